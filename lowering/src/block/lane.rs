//! The types of the lanes of a vector.

use std::fmt;

use fixlift_ir::{Interval, Layout};

/// The type of one row's part of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant is the Cranelift type of its name")]
pub enum Lane {
    I8,
    I16,
    I32,
    I64,
    F32,
    F64,
}

impl Lane {
    /// Every lane.
    pub const ALL: [Self; 6] = [Self::I8, Self::I16, Self::I32, Self::I64, Self::F32, Self::F64];

    /// The size in bits.
    pub fn bits(self) -> u32 {
        match self {
            Self::I8 => 8,
            Self::I16 => 16,
            Self::I32 | Self::F32 => 32,
            Self::I64 | Self::F64 => 64,
        }
    }

    /// The size in bytes.
    pub fn bytes(self) -> u32 {
        self.bits() / 8
    }

    /// Whether this is an IEEE format.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The narrowest integer lane with at least this many bits.
    pub(crate) fn integer(bits: u32) -> Option<Self> {
        [Self::I8, Self::I16, Self::I32, Self::I64].into_iter().find(|lane| lane.bits() >= bits)
    }

    /// The integer lane of the same size.
    pub fn as_integer(self) -> Self {
        Self::integer(self.bits()).expect("no lane is wider than 64 bits")
    }

    /// The lane of a column; for a 128-bit one, of each of its words.
    pub(crate) fn of(layout: Layout) -> Self {
        match layout {
            Layout::F32 => Self::F32,
            Layout::F64 => Self::F64,
            _ => Self::integer(layout.bits()).unwrap_or(Self::I64),
        }
    }

    /// The bits of a floating-point lane's significand.
    pub(crate) const fn precision(self) -> u32 {
        if matches!(self, Self::F32) { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS }
    }

    /// The counts that a floating-point lane is used for: those that [`Lane::magic`] can round.
    pub(crate) fn whole_numbers(self) -> Interval {
        Interval::signed(self.precision() - 1)
    }

    /// `1.5 * 2^(precision - 1)`. Adding it to a value among [`Lane::whole_numbers`] gives a sum
    /// whose last bit is worth 1. So the value is rounded to nearest even, and the sum's bits are
    /// this number's plus the rounded value.
    pub(crate) const fn magic(self) -> f64 {
        (3u64 << (self.precision() - 2)) as f64
    }

    pub(crate) fn holds(self, range: &Interval) -> bool {
        if self.is_float() {
            self.whole_numbers().covers(range)
        } else {
            range.bits() <= self.bits()
        }
    }

    /// The bits of a floating-point lane with the value nearest to `value`.
    pub(crate) fn float_bits(self, value: f64) -> u64 {
        if self == Self::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
    }

    pub(crate) fn all_ones(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    pub(crate) fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }
}

impl fmt::Display for Lane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_float() { 'f' } else { 'i' }, self.bits())
    }
}
