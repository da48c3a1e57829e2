//! Where C puts the scalar entry's arguments.
//!
//! A 128-bit argument that finds only one integer register left goes on the stack. The x86-64 psABI
//! then gives that register to a later argument, and AAPCS64 leaves it unused. Cranelift does the
//! opposite on each, so its signature lists the arguments in an order that makes up for that.

use cranelift_codegen::isa::CallConv::AppleAarch64;
use fixlift_ir::Layout;

use super::parameter_layouts;
use crate::{Architecture, Plan};

/// For each parameter of [`scalar`](super::scalar)'s signature, its place in the C prototype, where
/// the results' pointers are last. `None` stands for a register that is not used.
pub fn scalar_places(plan: &Plan) -> Vec<Option<usize>> {
    let layouts: Vec<_> = parameter_layouts(plan.function())
        .chain(plan.function().results().iter().map(|_| Layout::U64))
        .collect();
    let mut places: Vec<_> = (0..layouts.len()).map(Some).collect();
    let architecture = plan.target().features().architecture;
    let (registers, pairs_are_even) = match architecture {
        Architecture::X86_64 => (6, false),
        Architecture::Aarch64 => (8, plan.target().isa().default_call_conv() != AppleAarch64),
    };
    let words = |place: usize| match layouts[place] {
        layout if layout.is_float() => 0,
        layout => layout.bits().div_ceil(64),
    };
    let mut used = 0;
    for place in 0..layouts.len() {
        if words(place) == 2 && used == registers - 1 {
            let filler = match architecture {
                Architecture::X86_64 => (place..layouts.len()).find(|&later| words(later) == 1),
                Architecture::Aarch64 => None,
            };
            places.retain(|&other| other != filler);
            places.insert(place, filler);
            break;
        }
        let skipped = if words(place) == 2 && pairs_are_even { used % 2 } else { 0 };
        used += skipped + words(place);
    }
    places
}
