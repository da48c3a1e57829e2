//! The memory of a running program: one block, which the system backs only where it is touched.
//!
//! ```text
//! | Registers | arrays and records, as a stack -> top ... limit <- allocated objects | statics |
//! ```
#![expect(unsafe_code, reason = "generated code shares this memory, so Rust holds no reference")]

use std::alloc::{self, Layout};
use std::ptr::NonNull;

const BYTES: usize = 1 << 30;

/// As in GNAT, a longer exception message is cut short.
const MESSAGE_BYTES: usize = 200;

/// The state that generated code and the host both read and write.
#[repr(C)]
pub struct Registers {
    /// The first free address.
    pub top: usize,
    /// The end of the free addresses.
    pub limit: usize,
    /// A subprogram entered with the stack pointer below this raises `Storage_Error`.
    pub stack_limit: usize,
    /// The address of the [`Host`](crate::host::Host).
    pub host: usize,
    /// The exception being propagated.
    pub occurrence: Occurrence,
}

/// `Ada.Exceptions.Exception_Occurrence`, which is declared with the same components.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Occurrence {
    /// One more than the exception's id; 0 ends the program without any handler being run.
    pub identity: u32,
    /// One more than the index of the service that raised it, or 0.
    pub origin: u32,
    pub length: u32,
    pub message: [u8; MESSAGE_BYTES],
}

impl Occurrence {
    pub fn new(identity: u32, origin: u32, text: &[u8]) -> Self {
        let length = text.len().min(MESSAGE_BYTES);
        let mut message = [0; MESSAGE_BYTES];
        message[..length].copy_from_slice(&text[..length]);
        Self { identity, origin, length: length as u32, message }
    }

    pub fn text(&self) -> &[u8] {
        &self.message[..MESSAGE_BYTES.min(self.length as usize)]
    }
}

pub struct Memory(NonNull<Registers>);

// SAFETY: a `Memory` owns its block, as a `Box` would.
unsafe impl Send for Memory {}

impl Memory {
    const LAYOUT: Layout = match Layout::from_size_align(BYTES, align_of::<Registers>()) {
        Ok(layout) => layout,
        Err(_) => panic!("the size is fixed, and small enough"),
    };

    pub fn new() -> Option<Self> {
        // SAFETY: the size is not zero.
        let mut memory = Self(NonNull::new(unsafe { alloc::alloc_zeroed(Self::LAYOUT) })?.cast());
        let start = memory.address();
        let registers = memory.registers();
        (registers.top, registers.limit) = (start + size_of::<Registers>(), start + BYTES);
        Some(memory)
    }

    /// The address of the registers.
    pub fn address(&self) -> usize {
        self.0.as_ptr().expose_provenance()
    }

    pub fn registers(&mut self) -> &mut Registers {
        // SAFETY: the block is aligned, large enough, and any bytes are valid `Registers`. Generated
        // code runs on this thread, and never while Rust code holds this borrow.
        unsafe { self.0.as_mut() }
    }

    /// The address of `size` zero bytes that last as long as the memory. Only before the run.
    pub fn reserve(&mut self, size: usize) -> Option<usize> {
        let Registers { top, limit, .. } = self.registers();
        *limit = limit.checked_sub(size).filter(|lowered| lowered >= top)?;
        Some(*limit)
    }

    /// Copies `bytes` to the top of the stack of arrays and records, and returns their address.
    pub fn push(&mut self, bytes: &[u8]) -> Option<usize> {
        let Registers { top, limit, .. } = self.registers();
        let address = *top;
        *top = Some(address + bytes.len()).filter(|raised| raised <= limit)?;
        self.write(address, bytes);
        Some(address)
    }

    /// # Panics
    ///
    /// Unless the bytes at `address` lie in this memory.
    pub fn write(&mut self, address: usize, bytes: &[u8]) {
        let offset = address.wrapping_sub(self.address());
        assert!(offset <= BYTES && bytes.len() <= BYTES - offset);
        // SAFETY: the target was just checked to lie in the block.
        unsafe { self.0.cast::<u8>().add(offset).as_ptr().copy_from(bytes.as_ptr(), bytes.len()) };
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: `new` allocated the block with this layout.
        unsafe { alloc::dealloc(self.0.as_ptr().cast(), Self::LAYOUT) };
    }
}
