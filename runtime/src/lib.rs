//! Internal to fixlift: columns, batches, threads and file formats.

pub mod verify;
