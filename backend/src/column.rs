//! Slices whose element type is known at run time.

use fixlift_ir::Layout;

macro_rules! columns {
    ($($layout:ident($element:ty)),*) => {
        /// A column of arguments.
        #[derive(Clone, Copy, Debug)]
        #[expect(missing_docs, reason = "each variant is named after its layout")]
        pub enum Column<'a> {
            $($layout(&'a [$element])),*
        }

        /// A column for results.
        #[derive(Debug)]
        #[expect(missing_docs, reason = "each variant is named after its layout")]
        pub enum ColumnMut<'a> {
            $($layout(&'a mut [$element])),*
        }

        impl Column<'_> {
            pub(crate) fn raw(self) -> RawColumn {
                match self {
                    $(Self::$layout(slice) => RawColumn {
                        start: slice.as_ptr().cast_mut().cast(),
                        rows: slice.len(),
                        layout: Layout::$layout,
                    }),*
                }
            }
        }

        impl ColumnMut<'_> {
            pub(crate) fn raw(&mut self) -> RawColumn {
                match self {
                    $(Self::$layout(slice) => RawColumn {
                        start: slice.as_mut_ptr().cast(),
                        rows: slice.len(),
                        layout: Layout::$layout,
                    }),*
                }
            }
        }

        $(
            impl<'a> From<&'a [$element]> for Column<'a> {
                fn from(slice: &'a [$element]) -> Self {
                    Self::$layout(slice)
                }
            }

            impl<'a> From<&'a mut [$element]> for ColumnMut<'a> {
                fn from(slice: &'a mut [$element]) -> Self {
                    Self::$layout(slice)
                }
            }
        )*
    };
}

columns!(
    I8(i8),
    I16(i16),
    I32(i32),
    I64(i64),
    I128(i128),
    U8(u8),
    U16(u16),
    U32(u32),
    U64(u64),
    U128(u128),
    F32(f32),
    F64(f64)
);

/// A column as generated code sees it.
#[derive(Clone, Copy)]
pub(crate) struct RawColumn {
    pub start: *mut u8,
    pub rows: usize,
    pub layout: Layout,
}
