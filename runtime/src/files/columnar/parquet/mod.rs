//! Parquet files.

mod read;
mod shared_file;
mod splice;
mod write;

pub(super) use read::ParquetFile;
pub(super) use splice::splice;
pub(super) use write::with_notes;
