//! Text to syntax tree, by recursive descent. Functions are named after the rules that they read.

mod cursor;
mod declaration;
mod expression;
mod lexer;
mod name;
mod statement;
#[cfg(test)]
mod tests;
mod types;
mod unit;

use std::sync::Arc;

use fixlift_ir::SourceFile;

use crate::Diagnostic;
use crate::syntax::CompilationUnit;
use cursor::Parser;

/// What could be read of a file, and what was wrong with the rest.
pub struct Parsed {
    /// The units that were read to their end, less any item with an error.
    pub units: Vec<CompilationUnit>,
    /// The syntax errors, in order.
    pub errors: Vec<Diagnostic>,
}

/// Parses the compilation units of `file`.
pub fn parse(file: &Arc<SourceFile>) -> Parsed {
    let mut parser = match lexer::tokenize(file) {
        Ok(tokens) => Parser::new(file, tokens),
        Err(error) => return Parsed { units: Vec::new(), errors: vec![error] },
    };
    let mut units = Vec::new();
    let fatal = parser.compilation(&mut units).err();
    Parsed { units, errors: parser.errors.into_iter().chain(fatal).collect() }
}
