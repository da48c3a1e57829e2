//! Where C puts the arguments of an entry.
//!
//! A 128-bit argument that finds only one integer register left goes on the stack. The x86-64 psABI
//! then gives that register to a later argument, and AAPCS64 leaves it unused. Cranelift does the
//! opposite on each, so its signature lists the arguments in an order that makes up for that.

use cranelift_codegen::isa::CallConv::AppleAarch64;
use fixlift_ir::{Formal, Layout, Mode, Shape};

use crate::{Architecture, Plan};

/// One of the two functions that C calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    /// For one row.
    Scalar,
    /// For many.
    Batch,
}

impl Entry {
    /// The layout of `formal` if this entry takes it by value; it takes any other by pointer.
    pub fn by_value(self, formal: &Formal) -> Option<Layout> {
        match (&formal.shape, formal.mode, self) {
            (Shape::Scalar(subtype), Mode::Uniform, _)
            | (Shape::Scalar(subtype), Mode::In, Self::Scalar) => Some(subtype.ty().layout()),
            _ => None,
        }
    }

    /// The layout of each parameter of the C prototype: the formals, and the batch's count of rows.
    pub(super) fn layouts(self, plan: &Plan) -> Vec<Layout> {
        let formals = plan.function().formals().iter();
        let formals = formals.map(|formal| self.by_value(formal).unwrap_or(Layout::U64));
        formals.chain((self == Self::Batch).then_some(Layout::U64)).collect()
    }
}

/// For each parameter of the entry's Cranelift signature, its place in the C prototype. `None`
/// stands for a register that is not used.
pub fn places(plan: &Plan, entry: Entry) -> Vec<Option<usize>> {
    let layouts = entry.layouts(plan);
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
