//! Ties instructions to the operations that they serve, through Cranelift's source locations.

use cranelift_codegen::ir::{self, Opcode, SourceLoc};
use fixlift_ir::words::one_line;
use fixlift_ir::{Check, Op};
use fixlift_lowering::Plan;
use fixlift_lowering::entry::Emitted;

use super::{Entry, source_text};

/// The location of an instruction that belongs to no node.
pub(super) const NO_NODE: u32 = (1 << 28) - 1;
/// Added to the location of the last instruction of a cold block.
pub(super) const COLD: u32 = 1 << 28;
/// Added to the location of the branch that closes the loop of the fast path.
pub(super) const CLOSES_LOOP: u32 = 1 << 29;

/// The entry with a location on every instruction, so that code can be told from constants and hot from cold.
/// Locations have no effect on the code.
pub(super) fn marked(plan: &Plan, entry: Entry) -> Emitted {
    let mut emitted = entry.of(plan);
    let Emitted { function, fast_paths, .. } = &mut emitted;
    let layout = &function.layout;
    let closing = fast_paths.first().map(|(_, last)| *last);
    let instructions: Vec<_> = (layout.blocks())
        .flat_map(|block| {
            let mark = if layout.is_cold(block) {
                COLD
            } else if closing == Some(block) {
                CLOSES_LOOP
            } else {
                0
            };
            let last = layout.last_inst(block);
            layout.block_insts(block).map(move |it| (it, if Some(it) == last { mark } else { 0 }))
        })
        .collect();
    for (instruction, mark) in instructions {
        let own = function.srcloc(instruction);
        let location = if own.is_default() { inherited(function, instruction) } else { own };
        function.set_srcloc(instruction, SourceLoc::new(location.bits().min(NO_NODE) | mark));
    }
    emitted
}

/// Storing a value, or gathering its failure bits, goes with the operation that made it.
fn inherited(function: &ir::Function, instruction: ir::Inst) -> SourceLoc {
    let value =
        match (function.dfg.insts[instruction].opcode(), function.dfg.inst_args(instruction)) {
            (Opcode::Store, [value, _]) | (Opcode::Bor, [_, value]) => *value,
            _ => return SourceLoc::default(),
        };
    function.dfg.value_def(value).inst().map(|it| function.srcloc(it)).unwrap_or_default()
}

/// The node that an instruction serves, given its location and those after it.
///
/// An instruction that the optimiser made, or that fetches an argument or a constant, is placed just
/// before its first use, and so goes with what follows.
pub(super) fn served_node(plan: &Plan, locations: impl Iterator<Item = SourceLoc>) -> Option<u32> {
    locations.filter(|location| !location.is_default()).find_map(|location| {
        let node = location.bits() & NO_NODE;
        let Some(mut id) = plan.function().node_at(node as usize) else { return Some(NO_NODE) };
        // All that is left of a check that was removed is to bring its operand to its width.
        while let Op::CheckRange { operand, .. } = plan.function()[id].op
            && !plan.step(id).keeps(Check::Range)
        {
            id = operand;
        }
        let is_fetched = matches!(plan.function()[id].op, Op::Parameter(_) | Op::Constant { .. });
        if is_fetched { None } else { Some(id.index() as u32) }
    })
}

/// The comment above the instructions of one node, or of none.
pub(super) fn caption(plan: &Plan, node: u32) -> String {
    let Some(id) = plan.function().node_at(node as usize) else {
        return "; bookkeeping".to_owned();
    };
    match &plan.function()[id].op {
        Op::CheckRange { operand, subtype } => {
            format!("; {id}  check that {operand} is in {}", one_line(subtype.name()))
        }
        _ => format!("; {id}  {}", source_text(plan.function(), id)),
    }
}
