//! Finds the bytes that give a text its shape, 64 at a time and with few branches.
//!
//! Cells are short and differ in length, so a search for each one's end would mostly be mispredicted.

/// Appends the offset of each separator, line end and quote in `text`, which starts at `base`.
pub(super) fn find(text: &[u8], base: usize, separator: u8, offsets: &mut Vec<u32>) {
    let (windows, rest) = text.as_chunks();
    // A zero is no landmark.
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    for (index, window) in windows.iter().chain([&last]).enumerate() {
        let (start, mut mask) = ((base + 64 * index) as u32, mask(window, separator));
        let end = offsets.len() + mask.count_ones() as usize;
        // A fixed number at a time, and the surplus is dropped.
        while offsets.len() < end {
            offsets.extend_from_slice(&std::array::from_fn::<_, 12, _>(|_| {
                let offset = start + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
                offset
            }));
        }
        offsets.truncate(end);
    }
}

/// A bit for each byte that is a landmark. The compiler makes vector code of the comparisons.
#[inline]
fn mask(window: &[u8; 64], separator: u8) -> u64 {
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(window) {
        *flag = u8::from((byte == separator) | (byte == b'\n') | (byte == b'\r') | (byte == b'"'));
    }
    // The factor has the bits 56 - 7k, so it takes bit 8k to 56 + k. No two terms of the product
    // fall on one bit, so nothing carries.
    let gather =
        |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, word| mask << 8 | gather(word))
}
