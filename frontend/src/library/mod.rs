//! The predefined environment, written in Ada.

mod units;

use std::sync::LazyLock;

use fixlift_ir::SourceFile;

pub(crate) use self::units::text;
use crate::parser;
use crate::syntax::CompilationUnit;

/// The part of package `Standard` that Ada text can declare.
pub(crate) fn standard() -> &'static CompilationUnit {
    static STANDARD: LazyLock<CompilationUnit> = LazyLock::new(|| {
        let file = SourceFile::new("standard.ads", include_str!("../../library/standard.ads"));
        parser::parse(&file).units.pop().expect("standard.ads holds a package")
    });
    &STANDARD
}
