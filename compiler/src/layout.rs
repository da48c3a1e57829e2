//! Where objects live, and what stands for a value in registers.
//!
//! Every object has a *cell* in the frame of its subprogram, or in static memory at library level.
//! A cell holds the object's *parts*: a scalar or access value itself, or the address of something
//! else with what must be known about it. Components are packed without padding.

use cranelift_codegen::ir::{self, types};
use fixlift_frontend::typed::{
    Mode, ObjectId, ObjectKind, Parameter, Program, SubprogramId, TypeId, TypeKind,
};
use fixlift_ir::Layout;
use fixlift_lowering::embed::value_type;

/// Addresses, sizes and lengths. Every target has 64 bits.
pub const WORD: ir::Type = types::I64;

/// Each part of a cell has room for the widest scalar.
pub const PART_BYTES: usize = 16;

/// How a value of `ty` is held, unless it is an array or a record.
pub fn elementary(program: &Program, ty: TypeId) -> Option<Layout> {
    match &program[ty].kind {
        TypeKind::Scalar(scalar) => Some(scalar.layout()),
        TypeKind::Array(_) | TypeKind::Record(_) => None,
        TypeKind::Access(_) | TypeKind::AccessSubprogram(_) | TypeKind::Opaque => Some(Layout::U64),
    }
}

/// The layout of each index of `ty`; none unless it is an array type.
pub fn index_layouts(program: &Program, ty: TypeId) -> Vec<Layout> {
    let indices = program.array(ty).map_or(&[][..], |array| &array.indices);
    indices.iter().filter_map(|index| elementary(program, program[*index].ty)).collect()
}

/// The parts of a value, or of a reference to one. An array has its address and then its bounds; a
/// record has its address and whether it is constrained.
pub fn parts(program: &Program, ty: TypeId, by_reference: bool) -> Vec<ir::Type> {
    match elementary(program, ty) {
        Some(_) if by_reference => vec![WORD],
        Some(layout) => vec![value_type(layout)],
        None if program.record(ty).is_some() => vec![WORD, types::I8],
        None => {
            let bounds = index_layouts(program, ty).into_iter().flat_map(|it| [value_type(it); 2]);
            std::iter::once(WORD).chain(bounds).collect()
        }
    }
}

/// The parts in which an argument is passed.
pub fn parameter_parts(program: &Program, parameter: &Parameter) -> Vec<ir::Type> {
    parts(program, program[parameter.subtype].ty, parameter.mode != Mode::In)
}

/// Where one object's parts are.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub offset: usize,
    /// Whether a scalar or access object lies elsewhere, and the cell holds its address.
    pub by_reference: bool,
}

/// The cells of all objects.
pub struct Frames {
    cells: Vec<Cell>,
    /// By subprogram.
    sizes: Vec<usize>,
    has_nested_subprogram: Vec<bool>,
    pub library_size: usize,
}

impl Frames {
    pub fn of(program: &Program) -> Self {
        let mut by_reference: Vec<_> =
            program.objects.iter().map(|it| matches!(it.kind, ObjectKind::Renaming(_))).collect();
        let mut has_nested_subprogram = vec![false; program.subprograms.len()];
        for subprogram in &program.subprograms {
            for (object, formal) in subprogram.parameters.iter().zip(&subprogram.profile.parameters)
            {
                by_reference[object.0] = formal.mode != Mode::In;
            }
            if let Some(parent) = subprogram.parent {
                has_nested_subprogram[parent.0] = true;
            }
        }
        let (mut sizes, mut library_size) = (vec![0; program.subprograms.len()], 0);
        let cells = program.objects.iter().zip(by_reference).map(|(object, by_reference)| {
            let size = object.owner.map_or(&mut library_size, |owner| &mut sizes[owner.0]);
            let offset = *size;
            *size += PART_BYTES * parts(program, program[object.subtype].ty, by_reference).len();
            Cell { offset, by_reference }
        });
        Self { cells: cells.collect(), sizes, has_nested_subprogram, library_size }
    }

    pub fn cell(&self, object: ObjectId) -> Cell {
        self.cells[object.0]
    }

    pub fn size(&self, subprogram: SubprogramId) -> usize {
        self.sizes[subprogram.0]
    }

    /// Whether other subprograms can reach into this one's frame.
    pub fn is_shared(&self, subprogram: SubprogramId) -> bool {
        self.has_nested_subprogram[subprogram.0]
    }
}
