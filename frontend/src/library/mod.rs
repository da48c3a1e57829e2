//! The predefined environment, written in Ada.

mod units;

use std::sync::LazyLock;

use fixlift_ir::{SourceFile, Span};

pub(crate) use self::units::text;
use crate::syntax::CompilationUnit;
use crate::typed::Primitive;
use crate::{nearest, parser};

/// The name and the text of each file of the package `Fixlift`, which any Ada compiler can build.
pub const GENERICS: [(&str, &str); 2] = [
    ("fixlift.ads", include_str!("../../library/fixlift.ads")),
    ("fixlift.adb", include_str!("../../library/fixlift.adb")),
];

/// The operation of the function whose declaration in a predefined unit has this `name`.
pub(crate) fn primitive(name: &Span) -> Option<Primitive> {
    match name.file().name() {
        "fixlift.ads" if name.text().ends_with("_To_Step") => Some(Primitive::RoundToStep),
        "fixlift.ads" => match name.text().split_once('_')?.0 {
            "Round" => Some(Primitive::Round),
            "Multiply" => Some(Primitive::Multiply),
            "Divide" => Some(Primitive::Divide),
            "Sqrt" => Some(Primitive::Sqrt),
            "Saturate" => Some(Primitive::Saturate),
            "Wrap" => Some(Primitive::Wrap),
            _ => None,
        },
        "ada-numerics-generic_elementary_functions.ads" if name.text() == "Sqrt" => {
            Some(Primitive::Sqrt)
        }
        _ => None,
    }
}

/// The file of `Fixlift` that `text` is a copy of, whatever its line ends.
pub(crate) fn original(text: &str) -> Option<(&'static str, &'static str)> {
    GENERICS.into_iter().find(|(_, original)| original.lines().eq(text.lines()))
}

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
