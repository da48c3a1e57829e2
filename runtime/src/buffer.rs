//! Owned columns, and the way between columns and the bits of their values.

use fixlift_backend::{Column, ColumnMut};
use fixlift_ir::{Layout, Value};

/// A machine type, as [`Value::to_bits`] sees it.
trait Bits: Copy {
    fn narrow(bits: u128) -> Self;
    fn widen(self) -> u128;
}

macro_rules! integer_bits {
    ($($integer:ty),*) => {$(
        impl Bits for $integer {
            fn narrow(bits: u128) -> Self {
                bits as Self
            }
            fn widen(self) -> u128 {
                self as u128
            }
        }
    )*};
}

integer_bits!(i8, i16, i32, i64, i128, u8, u16, u32, u64, u128);

impl Bits for f32 {
    fn narrow(bits: u128) -> Self {
        Self::from_bits(bits as u32)
    }
    fn widen(self) -> u128 {
        self.to_bits().into()
    }
}

impl Bits for f64 {
    fn narrow(bits: u128) -> Self {
        Self::from_bits(bits as u64)
    }
    fn widen(self) -> u128 {
        self.to_bits().into()
    }
}

macro_rules! buffers {
    ($($layout:ident($element:ty)),*) => {
        /// A column that owns its values.
        #[derive(Clone, Debug)]
        #[expect(missing_docs, reason = "each variant is the layout of its name")]
        pub enum Buffer {
            $($layout(Vec<$element>)),*
        }

        impl Buffer {
            /// `rows` zeros.
            pub fn zeroed(layout: Layout, rows: usize) -> Self {
                match layout {
                    $(Layout::$layout => Self::$layout(vec![Default::default(); rows])),*
                }
            }

            /// The values that have these bits.
            pub fn from_bits(layout: Layout, bits: &[u128]) -> Self {
                match layout {
                    $(Layout::$layout => {
                        Self::$layout(bits.iter().map(|&bits| Bits::narrow(bits)).collect())
                    })*
                }
            }

            /// The values that `column` has in these `rows`.
            pub(crate) fn picked(column: &Column, rows: &[usize]) -> Self {
                match column {
                    $(Column::$layout(values) => {
                        Self::$layout(rows.iter().map(|&row| values[row]).collect())
                    })*
                }
            }

            /// Moves each value to its place in `rows`, among `length` zeros.
            pub(crate) fn spread(&mut self, rows: &[usize], length: usize) {
                match self {
                    $(Self::$layout(values) => {
                        let mut spread = vec![Default::default(); length];
                        rows.iter().zip(&*values).for_each(|(&row, &value)| spread[row] = value);
                        *values = spread;
                    })*
                }
            }

            /// Keeps the first `rows` values.
            pub fn truncate(&mut self, rows: usize) {
                match self {
                    $(Self::$layout(values) => values.truncate(rows)),*
                }
            }

            /// The values, to read.
            pub fn column(&self) -> Column<'_> {
                match self {
                    $(Self::$layout(values) => Column::$layout(values)),*
                }
            }

            /// The values, to write.
            pub fn column_mut(&mut self) -> ColumnMut<'_> {
                match self {
                    $(Self::$layout(values) => ColumnMut::$layout(values)),*
                }
            }
        }

        /// The value in one row.
        pub fn value_at(column: &Column, row: usize) -> Value {
            match column {
                $(Column::$layout(values) => Value::from_bits(values[row].widen(), Layout::$layout)),*
            }
        }

        pub(crate) fn set_value_at(column: &mut ColumnMut, row: usize, value: &Value) {
            match column {
                $(ColumnMut::$layout(values) => {
                    values[row] = Bits::narrow(value.to_bits(Layout::$layout));
                })*
            }
        }

        /// The bits of each value.
        pub fn bits_of(column: &Column) -> Vec<u128> {
            match column {
                $(Column::$layout(values) => values.iter().map(|value| value.widen()).collect()),*
            }
        }
    };
}

buffers! {
    I8(i8), I16(i16), I32(i32), I64(i64), I128(i128),
    U8(u8), U16(u16), U32(u32), U64(u64), U128(u128),
    F32(f32), F64(f64)
}
