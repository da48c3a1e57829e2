//! Arrow IPC files and streams.

mod message;
mod read;
mod write;

pub(super) use read::open;
pub(super) use write::create;
