//! The predefined environment, written in Ada.

mod units;

use std::sync::LazyLock;

use fixlift_ir::SourceFile;

pub(crate) use self::units::text;
use crate::syntax::CompilationUnit;
use crate::{nearest, parser};

/// The part of package `Standard` that Ada text can declare.
pub(crate) fn standard() -> &'static CompilationUnit {
    static STANDARD: LazyLock<CompilationUnit> = LazyLock::new(|| {
        let file = SourceFile::new("standard.ads", include_str!("../../library/standard.ads"));
        parser::parse(&file).units.pop().expect("standard.ads holds a package")
    });
    &STANDARD
}

/// The unit beside the one in `file_name` whose own name that is most likely a misspelling of.
pub(crate) fn nearest_unit(file_name: &str) -> Option<CompilationUnit> {
    let (parent, own) = file_name.strip_suffix(".ads")?.rsplit_once('-')?;
    let siblings = units::FILES.iter().filter_map(|(name, _)| {
        name.strip_suffix(".ads")?.rsplit_once('-').filter(|it| it.0 == parent).map(|it| it.1)
    });
    let file_name = format!("{parent}-{}.ads", nearest(own, siblings)?);
    parser::parse(&SourceFile::new(&file_name, text(&file_name)?)).units.pop()
}
