//! Ties instructions to the operations that they serve, through Cranelift's source locations.

use cranelift_codegen::ir::{self, SourceLoc};
use fixlift_ir::{Check, Op};
use fixlift_lowering::Plan;

use super::{Entry, source_text};
use crate::offline::one_line;

/// The location of an instruction that belongs to no node.
const NO_NODE: u32 = (1 << 28) - 1;
/// Added to the location of the last instruction of a cold block.
pub(super) const COLD: u32 = 1 << 28;
/// Added to the location of the branch that closes the loop of the fast path.
pub(super) const CLOSES_LOOP: u32 = 1 << 29;

/// The entry with a location on every instruction, so that code can be told from constants and hot from cold.
/// Locations have no effect on the code.
pub(super) fn marked(plan: &Plan, entry: Entry) -> ir::Function {
    let mut function = entry.of(plan);
    let layout = &function.layout;
    let closing = entry.fast_path(&function).map(|(_, last)| last);
    let instructions: Vec<_> = (layout.blocks())
        .flat_map(|block| {
            let mark = match layout.is_cold(block) {
                true => COLD,
                false if closing == Some(block) => CLOSES_LOOP,
                false => 0,
            };
            let last = layout.last_inst(block);
            layout.block_insts(block).map(move |it| (it, if Some(it) == last { mark } else { 0 }))
        })
        .collect();
    for (instruction, mark) in instructions {
        let location = function.srcloc(instruction).bits().min(NO_NODE);
        function.set_srcloc(instruction, SourceLoc::new(location | mark));
    }
    function
}

/// The node that an instruction serves, given its location and those after it.
///
/// An instruction that the optimiser made, or that fetches an argument or a constant, is placed just
/// before its first use, and so goes with what follows.
pub(super) fn served_node(plan: &Plan, locations: impl Iterator<Item = SourceLoc>) -> Option<u32> {
    locations.filter(|location| !location.is_default()).find_map(|location| {
        let node = location.bits() & NO_NODE;
        let Some(id) = plan.function.node_at(node as usize) else { return Some(NO_NODE) };
        match plan.function[id].op {
            Op::Parameter(_) | Op::Constant { .. } => None,
            // All that is left of it is to bring the result to its width.
            Op::CheckRange { .. } if !plan.step(id).keeps(Check::Range) => Some(NO_NODE),
            _ => Some(node),
        }
    })
}

/// The comment above the instructions of one node, or of none.
pub(super) fn caption(plan: &Plan, node: u32) -> String {
    let Some(id) = plan.function.node_at(node as usize) else { return "; bookkeeping".to_owned() };
    match &plan.function[id].op {
        Op::CheckRange { operand, subtype } => {
            format!("; {id}  check that {operand} is in {}", one_line(subtype.name()))
        }
        _ => format!("; {id}  {}", source_text(plan.function, id)),
    }
}
