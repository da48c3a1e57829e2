//! Owned columns, read and written as bits.

use std::ops::Range;

use fixlift_backend::{Column, ColumnMut};
use fixlift_ir::Layout;

macro_rules! cells {
    ($($layout:ident($element:ty)),*) => {
        #[derive(Clone)]
        pub(super) enum Cells {
            $($layout(Vec<$element>)),*
        }

        impl Cells {
            pub(super) fn zeroed(layout: Layout, rows: usize) -> Self {
                match layout {
                    $(Layout::$layout => Self::$layout(vec![Default::default(); rows])),*
                }
            }

            /// Gives each of `rows` the value whose bytes are the low bytes of `bits`.
            pub(super) fn fill(&mut self, rows: Range<usize>, bits: u128) {
                let bytes = bits.to_le_bytes();
                match self {
                    $(Self::$layout(cells) => {
                        let low = bytes.first_chunk().expect("no layout is wider");
                        cells[rows].fill(<$element>::from_le_bytes(*low));
                    })*
                }
            }

            /// The bytes of one value, with zeros above them.
            pub(super) fn bits(&self, row: usize) -> u128 {
                let mut bytes = [0; size_of::<u128>()];
                match self {
                    $(Self::$layout(cells) => {
                        bytes[..size_of::<$element>()].copy_from_slice(&cells[row].to_le_bytes());
                    })*
                }
                u128::from_le_bytes(bytes)
            }

            pub(super) fn column(&self, rows: Range<usize>) -> Column<'_> {
                match self {
                    $(Self::$layout(cells) => Column::$layout(&cells[rows])),*
                }
            }

            pub(super) fn column_mut(&mut self, rows: Range<usize>) -> ColumnMut<'_> {
                match self {
                    $(Self::$layout(cells) => ColumnMut::$layout(&mut cells[rows])),*
                }
            }
        }
    };
}

cells! {
    I8(i8), I16(i16), I32(i32), I64(i64), I128(i128),
    U8(u8), U16(u16), U32(u32), U64(u64), U128(u128),
    F32(f32), F64(f64)
}
