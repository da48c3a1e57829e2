//! Parquet files.
//!
//! The `parquet` crate decodes and encodes the values. It trusts what a footer says of the pages, so
//! [`footer`] and [`pages`] check that first.

mod footer;
mod groups;
mod pages;
mod read;
mod shared_file;
mod sink;
mod splice;
mod thrift;
mod write;

pub(super) use groups::run_unwritten;
pub(super) use read::ParquetFile;
pub(super) use sink::create;
pub(super) use splice::splice;
