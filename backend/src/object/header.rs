//! The C header of an object.

mod clang;
mod composites;
mod prototype;

use std::collections::HashSet;

use fixlift_ir::text::print;
use fixlift_ir::words::{class, number, one_line, profile};
use fixlift_ir::{Kind, Layout, Mode, Shape, Subtype};
use fixlift_lowering::entry::Entry;

use super::{Export, Library, names};
use crate::Target;
use composites::Composites;
use prototype::Prototype;

const CONVENTIONS: &str = "\
A fixed-point value is its count of small. Arguments, and the values of
`in out` parameters, must lie in their ranges.

A scalar entry returns 0 and sets its results, or changes nothing and returns
the check that failed: 1 overflow, 2 range, 3 division by zero, 4 loop limit.
A result may be the very object of an `in` argument.

A batch entry returns the number of rows finished: `rows`, or the index of the
first row that raises. Results before that index are valid, and the others are
left as they were. A column needs only the alignment of its elements. An
`in out` parameter is one object, left as it was after the last row finished.

A result array may be the very array of an argument whose elements have the
same size. Nothing that an entry writes may overlap anything in any other way.";

pub(super) fn write(library: &Library, exports: &[Export], target: &Target) -> String {
    let modes = target.modes();
    let mut preface = vec![
        format!("Package {}, compiled by fixlift from {}", library.package, library.source),
        format!("for {target}, with rounding {} and overflow {}.", modes.rounding, modes.overflow),
        String::new(),
    ];
    preface.extend(CONVENTIONS.lines().map(str::to_owned));
    // Two headers that declare the same symbol cannot both be linked, so this guard is unique.
    let guard = format!("FIXLIFT_{}_H", exports[0].symbol.to_ascii_uppercase());
    let parts = [
        comment(&preface),
        format!("#ifndef {guard}\n#define {guard}\n"),
        "#include <stddef.h>\n#include <stdint.h>\n".to_owned(),
        "#ifdef __cplusplus\nextern \"C\" {\n#endif\n".to_owned(),
    ];
    let types = subtypes(exports).into_iter().map(|subtype| comment(&description(subtype)));
    let end = "#ifdef __cplusplus\n}\n#endif\n\n#endif\n".to_owned();
    let symbols = exports.iter().flat_map(|it| [it.symbol.clone(), names::batch(&it.symbol)]);
    let formals = exports.iter().flat_map(|export| export.plan.function().formals());
    let composites =
        Composites::new(library.package, HashSet::from_iter(symbols), formals.map(|it| &it.shape));
    let entries = exports.iter().map(|export| declarations(export, &composites, target));
    let parts = parts.into_iter().chain(types).chain(composites.definitions());
    let parts = parts.chain(entries).chain([end]);
    parts.collect::<Vec<_>>().join("\n")
}

fn subtypes<'a>(exports: &[Export<'a>]) -> Vec<&'a Subtype> {
    let mut subtypes = Vec::new();
    for function in exports.iter().map(|export| export.plan.function()) {
        let parameters = function.parameters().iter().map(|parameter| &parameter.subtype);
        for subtype in parameters.chain(function.results().iter().map(|result| &result.subtype)) {
            if !subtypes.contains(&subtype) {
                subtypes.push(subtype);
            }
        }
    }
    subtypes
}

fn description(subtype: &Subtype) -> Vec<String> {
    let ty = subtype.ty();
    let mut lines =
        vec![format!("{}: {}, held in {}", subtype.name(), class(ty), c_type(ty.layout()))];
    if ty.is_fixed() {
        lines.push(format!("small {}", number(ty.small())));
    }
    let [first, last] = [subtype.first(), subtype.last()].map(|bound| print(subtype, bound));
    lines.push(format!("range {first} .. {last}"));
    if let Some((first, last)) = subtype.counts().filter(|_| !ty.is_integer()) {
        lines.push(format!("held as {first} .. {last}"));
    }
    if let Kind::Enumeration { literals } = ty.kind() {
        let positions =
            literals.iter().enumerate().map(|(at, literal)| format!("{at} = {literal}"));
        lines.extend(positions.collect::<Vec<_>>().chunks(4).map(|some| some.join(", ")));
    }
    lines
}

fn declarations(export: &Export, composites: &Composites, target: &Target) -> String {
    let function = export.plan.function();
    let mut notes = vec![profile(function)];
    let uniforms = function.formals().iter().filter(|formal| formal.mode == Mode::Uniform);
    notes.extend(uniforms.map(|it| format!("A batch has one {} for all its rows.", it.name)));
    if !export.plan.can_raise() {
        notes.push("No check can fail.".to_owned());
    }
    let mut text = comment(&notes);
    for entry in [Entry::Scalar, Entry::Batch] {
        let prototype = Prototype::new(&export.symbol, function, entry, composites);
        text += &if clang::may_miscall(target, &prototype) {
            clang::declaration(target, &prototype)
        } else {
            format!("{}{prototype};\n", extension(prototype.is_extended))
        };
    }
    text
}

/// ISO C has no 128-bit integers, and this keeps a pedantic compiler from saying so.
fn extension(is_needed: bool) -> &'static str {
    if is_needed { "__extension__ " } else { "" }
}

/// Whether C spells this as a 128-bit integer.
fn is_extended(shape: &Shape) -> bool {
    matches!(shape, Shape::Scalar(subtype) if is_wide(subtype.ty().layout()))
}

fn is_wide(layout: Layout) -> bool {
    layout.bits() == 128
}

/// The C type that holds values of this layout.
pub fn c_type(layout: Layout) -> String {
    match layout {
        Layout::F32 => "float".to_owned(),
        Layout::F64 => "double".to_owned(),
        Layout::I128 => "__int128".to_owned(),
        Layout::U128 => "unsigned __int128".to_owned(),
        _ => format!("{}int{}_t", if layout.is_signed() { "" } else { "u" }, layout.bits()),
    }
}

/// A comment that no text can end early, nest in, or break with a trigraph.
fn comment(lines: &[String]) -> String {
    let inert = |line: &String| {
        let mut inert = String::new();
        for character in one_line(line).chars() {
            if matches!(
                (inert.chars().last(), character),
                (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')
            ) {
                inert.push(' ');
            }
            inert.push(character);
        }
        inert
    };
    let lines: Vec<_> = lines.iter().map(inert).collect();
    format!("/* {} */\n", lines.join("\n * ").replace(" * \n", " *\n"))
}
