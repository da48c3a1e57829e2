//! CSV as people save it.
//!
//! The start of the file settles its form. The rest is decoded and cut into chunks by one thread at
//! a time, and the chunks are split, read, computed and formatted in parallel. The `csv` crate would
//! not do: it copies cells without their quotes and padding, and we pass rows through as they were.

mod block;
mod chunks;
mod decode;
mod header;
mod landmarks;
mod open;
mod rows;
mod table;
mod write;

#[cfg(feature = "columnar")]
pub(super) use block::{Block, key_cells};
pub use rows::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROW_BYTES};
pub(super) use table::Table;
pub(super) use write::RowWriter;
