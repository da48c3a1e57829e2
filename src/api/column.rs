//! Slices of values.

use fixlift_ir::Layout;

/// A Rust type that holds values in memory: an integer of 8 to 128 bits, `f32` or `f64`.
///
/// There is one for each [`Layout`]. A Boolean is a `u8` that is 0 or 1.
pub trait Element: sealed::Element + Copy + Default + Send + Sync + 'static {
    /// The layout of the types whose values this holds.
    const LAYOUT: Layout;
}

pub(super) mod sealed {
    use fixlift_backend::{Column, ColumnMut};

    pub trait Element: Sized {
        fn column(slice: &[Self]) -> Column<'_>;
        fn column_mut(slice: &mut [Self]) -> ColumnMut<'_>;
        fn from_low_bits(bits: u128) -> Self;
    }
}

macro_rules! elements {
    ($($layout:ident($element:ty)),*) => {$(
        impl Element for $element {
            const LAYOUT: Layout = Layout::$layout;
        }

        impl sealed::Element for $element {
            fn column(slice: &[Self]) -> fixlift_backend::Column<'_> {
                slice.into()
            }

            fn column_mut(slice: &mut [Self]) -> fixlift_backend::ColumnMut<'_> {
                slice.into()
            }

            fn from_low_bits(bits: u128) -> Self {
                Self::from_le_bytes(std::array::from_fn(|index| bits.to_le_bytes()[index]))
            }
        }
    )*};
}

elements! {
    I8(i8), I16(i16), I32(i32), I64(i64), I128(i128),
    U8(u8), U16(u16), U32(u32), U64(u64), U128(u128),
    F32(f32), F64(f64)
}

/// The values of one parameter, borrowed from a slice of any [`Element`].
#[derive(Clone, Copy, Debug)]
pub struct Column<'a>(pub(super) fixlift_backend::Column<'a>);

impl<'a> Column<'a> {
    /// Borrows `values`.
    pub fn new<T: Element>(values: &'a [T]) -> Self {
        Self(T::column(values))
    }
}

impl<'a, T: Element> From<&'a [T]> for Column<'a> {
    fn from(values: &'a [T]) -> Self {
        Self::new(values)
    }
}
