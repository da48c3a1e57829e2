//! The way from generated code into the host.
#![expect(unsafe_code, reason = "arguments arrive as raw addresses")]

use fixlift_ir::{Layout, Value};

use super::Host;
use crate::layout::PART_BYTES;
use crate::memory::Occurrence;

/// The address of the function that generated code calls for every service.
pub fn entry_address() -> usize {
    (enter as *const ()).expose_provenance()
}

/// # Safety
///
/// `host` is the running program's, and nothing else is using it. `block` holds the arguments of
/// the service at `index`, and has room for its result.
unsafe extern "C" fn enter(host: *mut Host, index: usize, block: *mut u8) -> bool {
    // SAFETY: the caller's promise.
    unsafe { &mut *host }.serve(index, Arguments { block, next: 0 })
}

/// A block of arguments. Only [`enter`] makes one, and a service reads and writes it just as its
/// declaration in the predefined library says; the safety of each method rests on that.
pub(super) struct Arguments {
    block: *mut u8,
    /// The index of the next part.
    next: usize,
}

impl Arguments {
    fn bits(&mut self, layout: Layout) -> u128 {
        let mut bytes = [0; PART_BYTES];
        // SAFETY: the next part holds a value with this layout.
        unsafe {
            self.block.add(PART_BYTES * self.next).copy_to(bytes.as_mut_ptr(), layout.bytes())
        };
        self.next += 1;
        u128::from_le_bytes(bytes)
    }

    fn address(&mut self) -> *const u8 {
        std::ptr::with_exposed_provenance(self.bits(Layout::U64) as usize)
    }

    pub fn scalar(&mut self, layout: Layout) -> Value {
        Value::from_bits(self.bits(layout), layout)
    }

    pub fn integer(&mut self) -> i32 {
        self.bits(Layout::I32) as i32
    }

    pub fn long_float(&mut self) -> f64 {
        f64::from_bits(self.bits(Layout::F64) as u64)
    }

    /// An `Integer` that is not negative.
    pub fn natural(&mut self) -> usize {
        self.integer().try_into().unwrap_or(0)
    }

    pub fn string(&mut self) -> Vec<u8> {
        let (address, first, last) = (self.address(), self.integer(), self.integer());
        match usize::try_from(i64::from(last) - i64::from(first) + 1) {
            // SAFETY: an array has as many components as its bounds say.
            Ok(length @ 1..) => unsafe { std::slice::from_raw_parts(address, length) }.to_vec(),
            _ => Vec::new(),
        }
    }

    pub fn occurrence(&mut self) -> Occurrence {
        // SAFETY: `Exception_Occurrence` has this layout, and any bytes are a valid `Occurrence`.
        unsafe { self.address().cast::<Occurrence>().read_unaligned() }
    }

    fn return_parts(self, parts: &[u128]) {
        for (index, part) in parts.iter().enumerate() {
            // SAFETY: the block has room for the result's parts.
            unsafe { self.block.add(PART_BYTES * index).cast::<u128>().write_unaligned(*part) };
        }
    }

    pub fn return_bits(self, bits: u128) {
        self.return_parts(&[bits]);
    }

    pub fn return_integer(self, integer: i32) {
        self.return_bits(integer as u128);
    }

    pub fn return_string(self, address: usize, length: usize) {
        self.return_parts(&[address as u128, 1, length as u128]);
    }
}
