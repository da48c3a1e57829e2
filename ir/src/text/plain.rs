//! The short cut for what nearly every cell holds: a sign, digits and a point.

use std::ops::Range;

/// The number ±`mantissa` / 10^`fraction_digits`.
#[derive(Clone, Copy)]
pub(super) struct Plain {
    pub(super) is_negative: bool,
    pub(super) mantissa: u128,
    pub(super) fraction_digits: usize,
}

/// 10^19 < 2^64, so this many digits cannot overflow a word.
const WORD_DIGITS: usize = 19;
/// A longer text has more digits than any count, or leading zeros; the grammar takes those.
const LONGEST: usize = 48;

impl Plain {
    /// `None` for any other form of number, and for a mantissa beyond 128 bits.
    #[inline]
    pub(super) fn scan(text: &[u8], point: u8) -> Option<Self> {
        let is_negative = *text.first()? == b'-';
        let text = &text[usize::from(is_negative)..];
        let (mantissa, fraction_digits) = if text.len() <= WORD_DIGITS {
            let append = |value: u64, digit| Some(value * 10 + u64::from(digit));
            digits(text, point, append).map(|(mantissa, count)| (mantissa.into(), count))?
        } else if text.len() <= LONGEST {
            digits(text, point, |value: u128, it| value.checked_mul(10)?.checked_add(it.into()))?
        } else {
            return None;
        };
        Some(Self { is_negative, mantissa, fraction_digits })
    }

    /// As [`Plain::scan`] for `text[cell]`, but with no branch for each digit. `None` also if the
    /// number or the text before it is not such that one or two words can be loaded.
    #[inline(always)]
    pub(super) fn scan_words(text: &[u8], cell: Range<usize>, point: u8) -> Option<Self> {
        let is_negative = *text.get(cell.clone())?.first()? == b'-';
        let length = cell.len() - usize::from(is_negative);
        let (before, last) = text[..cell.end].split_last_chunk()?;
        let (mantissa, fraction_digits) = match length {
            1..=8 => match Word::scan(*last, length, point)? {
                Word { has_point: true, .. } if length == 1 => return None,
                word => (word.value, word.fraction_digits),
            },
            9..=16 => {
                let high = Word::scan(*before.last_chunk()?, length - 8, point)?;
                let low = Word::scan(*last, 8, point)?;
                if high.has_point && low.has_point {
                    return None;
                }
                let power = if low.has_point { 10_000_000 } else { 100_000_000 };
                let above = if high.has_point { high.fraction_digits + 8 } else { 0 };
                (high.value * power + low.value, above + low.fraction_digits)
            }
            _ => return None,
        };
        Some(Self { is_negative, mantissa: mantissa.into(), fraction_digits })
    }
}

/// Up to eight digits, of which one may be a point instead.
struct Word {
    value: u64,
    has_point: bool,
    fraction_digits: usize,
}

impl Word {
    /// Reads the last `length` of `bytes`, from 1 to 8.
    #[inline(always)]
    fn scan(bytes: [u8; 8], length: usize, point: u8) -> Option<Self> {
        const ONES: u64 = u64::MAX / 255;
        // A digit becomes its value, and what precedes the number becomes leading zeros.
        let word = (u64::from_le_bytes(bytes) ^ (ONES * 0x30)) & (u64::MAX << (64 - 8 * length));
        // Adding 0x76 sets the top bit of a byte from 10 on. Only one that has it already can carry.
        let others = (word.wrapping_add(ONES * 0x76) | word) & (ONES << 7);
        let mut digits = word;
        let mut fraction_digits = 0;
        if others != 0 {
            let shift = others.trailing_zeros() - 7;
            if others & (others - 1) != 0 || (word >> shift) as u8 != point ^ 0x30 {
                return None;
            }
            // The digits before the point move up over it.
            let whole = (1 << shift) - 1;
            digits = ((word & whole) << 8) | (word & (!whole << 8));
            fraction_digits = 7 - shift as usize / 8;
        }
        // Each step joins neighbouring lanes: 99, 9999 and 99999999 fit their halves.
        let pairs = (digits.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_ffff_0000_ffff;
        let value = fours.wrapping_mul(1 + (10_000 << 32)) >> 32;
        Some(Self { value, has_point: others != 0, fraction_digits })
    }
}

/// Folds the digits of `text`, and counts those after the point.
#[inline]
fn digits<T: Default>(
    text: &[u8],
    point: u8,
    append: impl Fn(T, u8) -> Option<T>,
) -> Option<(T, usize)> {
    let mut value = T::default();
    let mut after_point = None;
    for (index, &byte) in text.iter().enumerate() {
        match byte.wrapping_sub(b'0') {
            digit @ 0..10 => value = append(value, digit)?,
            _ if byte == point && after_point.is_none() => {
                after_point = Some(text.len() - index - 1);
            }
            _ => return None,
        }
    }
    (text.len() > usize::from(after_point.is_some())).then(|| (value, after_point.unwrap_or(0)))
}
