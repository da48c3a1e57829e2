//! Runs an image in this process.
#![expect(unsafe_code, reason = "this is where generated code is called")]

use fixlift_lowering::entry::Report;
use region::Protection;

use super::image::{Access, Image};

type Function = unsafe extern "C" fn(usize, usize, usize, usize, usize) -> usize;

/// Calls the function of an image that [`Program::job`](super::Program::job) made.
pub fn run(image: &mut Image) -> usize {
    let mut memory = region::alloc(image.size(), Protection::NONE).unwrap();
    let base = memory.as_mut_ptr::<u8>();
    let [function, a, b, c, d, e] = image.relocate(base.expose_provenance());
    for piece in &image.pieces {
        let protection = match piece.access {
            Access::Read => Protection::READ,
            Access::Write => Protection::READ_WRITE,
            Access::Execute => Protection::READ_EXECUTE,
        };
        // SAFETY: each piece lies within the image's size, and nothing else uses this memory.
        unsafe {
            let (start, size) = (base.add(piece.offset), piece.bytes.len());
            region::protect(start, size, Protection::READ_WRITE).unwrap();
            start.copy_from_nonoverlapping(piece.bytes.as_ptr(), size);
            region::protect(start, size, protection).unwrap();
        }
    }
    // SAFETY: it is a reporting batch for this machine, with the memory that its plan asks for. If
    // it strays, it meets an unmapped page, which is what the tests look for.
    let returned = unsafe {
        let function = std::ptr::with_exposed_provenance::<u8>(function);
        std::mem::transmute::<*const u8, Function>(function)(a, b, c, d, e)
    };
    for piece in image.pieces.iter_mut().filter(|piece| piece.access == Access::Write) {
        // SAFETY: these are the pages that were mapped above.
        unsafe { base.add(piece.offset).copy_to(piece.bytes.as_mut_ptr(), piece.bytes.len()) };
    }
    returned
}

pub fn report(bytes: &[u8]) -> Report {
    assert_eq!(bytes.len(), size_of::<Report>());
    // SAFETY: a report is two integers, so any bytes of its size are one.
    unsafe { bytes.as_ptr().cast::<Report>().read_unaligned() }
}
