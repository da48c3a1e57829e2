//! Internal to fixlift: a small Ada compiler, which runs whole programs as machine code.
//!
//! The stages are `layout` (where each object lives), `emit` (the typed tree to Cranelift IR),
//! `jit` (to machine code, and the call of it) and `host` (what that code asks of Rust). All scalar
//! arithmetic comes from [`fixlift_lowering::embed`], as it would for any other embedder.
//!
//! This crate promises no stable API; use the `fixlift` crate instead.

mod effort;
mod emit;
mod host;
mod jit;
mod layout;
mod memory;

use std::fmt;
use std::io::{self, Read, Write};

use fixlift_frontend::Diagnostics;
pub use jit::run;

/// A program's standard input, output and error.
pub struct Streams<'a> {
    /// Read only when the program asks for input.
    pub input: &'a mut (dyn Read + Send),
    /// Flushed before input is read, before `error` is written and at the end.
    pub output: &'a mut (dyn Write + Send),
    /// Takes what the program writes to `Standard_Error`.
    pub error: &'a mut (dyn Write + Send),
}

/// An exception that ended a program. Prints as `raised NAME : file:line message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unhandled {
    name: String,
    place_and_message: String,
}

impl fmt::Display for Unhandled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "raised {} : {}", self.name, self.place_and_message)
    }
}

/// Why a program could not be run to its end.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    /// The program uses something that the compiler lacks, or exceeds a limit.
    #[error(transparent)]
    Refused(#[from] Diagnostics),
    /// The target is not this machine.
    #[error("this machine cannot run code for {0}")]
    ForeignTarget(String),
    /// Cranelift refused a function, or the system refused executable memory.
    #[error("cannot generate machine code: {0}")]
    Codegen(String),
    /// The system refused the program's memory or its stack.
    #[error("cannot reserve memory for the program")]
    OutOfMemory,
    /// A file or a standard stream failed.
    #[error("the program's input or output failed")]
    Io(#[from] io::Error),
}
