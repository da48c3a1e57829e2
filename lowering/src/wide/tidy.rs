//! Drops the instructions that nothing needs, and moves out of the loop those that never change.

use super::code::{Code, Field, Instruction, Location};

/// An instruction, with those before it that only feed it.
fn groups(instructions: &[Instruction]) -> impl DoubleEndedIterator<Item = &[Instruction]> {
    instructions.split_inclusive(|instruction| !instruction.feeds_next)
}

pub(super) fn tidy(code: &mut Code) {
    let mut is_needed = vec![false; code.homes.len()];
    code.stores.iter().flat_map(Instruction::uses).for_each(|used| is_needed[used.index()] = true);
    let all = std::mem::take(&mut code.body);
    let mut needed = Vec::new();
    for group in groups(&all).rev() {
        if group[group.len() - 1].result.is_none_or(|result| is_needed[result.index()]) {
            group
                .iter()
                .flat_map(Instruction::uses)
                .for_each(|used| is_needed[used.index()] = true);
            needed.push(group);
        }
    }

    let varies = |location| matches!(location, Location::Column { is_invariant: false, .. });
    let homes = code.homes.iter();
    let mut is_invariant =
        Vec::from_iter(homes.map(|home| home.is_some_and(|it| !varies(it.location))));
    for group in needed.into_iter().rev() {
        let stays = |instruction: &Instruction| {
            instruction.uses().all(|used| is_invariant[used.index()])
                && !matches!(instruction.rm, Field::Memory(location) if varies(location))
        };
        match group[group.len() - 1].result {
            Some(result) if group.iter().all(stays) => {
                is_invariant[result.index()] = true;
                code.setup.extend(group);
            }
            _ => code.body.extend(group),
        }
    }
}
