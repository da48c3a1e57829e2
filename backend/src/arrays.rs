//! Rows as C holds them: an array for each formal.

use fixlift_ir::{Function, Layout};
use fixlift_lowering::Caller;
use fixlift_lowering::memory::{Element, Memory, Place};

/// An array for each formal of a function. That of a uniform or `in out` one has one element, which
/// every row has.
#[derive(Clone, Debug)]
pub struct Arrays {
    pub(crate) memory: Memory,
    pub(crate) rows: usize,
    /// Whole cells, for C's strictest alignment.
    arrays: Vec<Vec<u128>>,
    parameters: Vec<Layout>,
    outputs: Vec<Layout>,
}

impl Arrays {
    /// Zeros for `rows` rows.
    pub fn new(function: &Function, rows: usize) -> Self {
        let memory = Memory::new(function, Caller::C);
        let arrays = memory.regions.iter().map(|region| {
            let elements = if region.element == Element::OfRow { rows } else { 1 };
            vec![0; (elements * region.bytes).div_ceil(size_of::<u128>())]
        });
        Self {
            arrays: arrays.collect(),
            memory,
            rows,
            parameters: function.parameters().iter().map(|it| it.subtype.ty().layout()).collect(),
            outputs: function.outputs().iter().map(|it| it.subtype.ty().layout()).collect(),
        }
    }

    /// Sets every byte, and so the padding too.
    pub fn fill(&mut self, byte: u8) {
        self.arrays.iter_mut().for_each(|array| array.fill(u128::from_le_bytes([byte; 16])));
    }

    /// Sets the argument of a parameter in `row` to the low bytes of `bits`.
    pub fn set_argument(&mut self, parameter: usize, row: usize, bits: u128) {
        self.set(self.memory.parameters[parameter], self.parameters[parameter], row, bits);
    }

    /// Sets an output in `row`, as to see whether it is stored.
    pub fn set_output(&mut self, output: usize, row: usize, bits: u128) {
        self.set(self.memory.outputs[output], self.outputs[output], row, bits);
    }

    /// The bytes of an output in `row`, as the low ones of the result.
    pub fn output(&self, output: usize, row: usize) -> u128 {
        let place = self.memory.outputs[output];
        let (cell, shift) = self.position(place, row);
        self.arrays[place.region][cell] >> shift & mask(self.outputs[output])
    }

    /// The start of each array.
    pub fn pointers(&mut self) -> Vec<*mut u8> {
        self.arrays.iter_mut().map(|array| array.as_mut_ptr().cast()).collect()
    }

    /// The first cell of a formal, which holds all of a scalar.
    pub(crate) fn first_cell(&self, formal: usize) -> u128 {
        self.arrays[formal][0]
    }

    fn set(&mut self, place: Place, layout: Layout, row: usize, bits: u128) {
        let (cell, shift) = self.position(place, row);
        let cell = &mut self.arrays[place.region][cell];
        *cell = *cell & !(mask(layout) << shift) | (bits & mask(layout)) << shift;
    }

    /// A scalar is aligned to its size, so it lies within one cell.
    fn position(&self, place: Place, row: usize) -> (usize, usize) {
        assert!(row < self.rows.max(1), "there is no row {row}");
        let offset = row * self.memory.regions[place.region].stride() + place.offset;
        (offset / size_of::<u128>(), 8 * (offset % size_of::<u128>()))
    }
}

fn mask(layout: Layout) -> u128 {
    u128::MAX >> (128 - layout.bits())
}
