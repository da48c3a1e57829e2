//! The short cut for what nearly every cell holds: a sign, digits and a point.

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
