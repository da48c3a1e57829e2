//! The C header of an object.

mod clang;

use fixlift_ir::text::print;
use fixlift_ir::words::{class, number, one_line, profile};
use fixlift_ir::{Kind, Layout, Subtype};

use super::{Export, Library, names};
use crate::Target;

const CONVENTIONS: &str = "\
A fixed-point value is its count of small. Arguments must lie in their ranges.

A scalar entry returns 0 and sets *result, or returns the check that failed:
1 overflow, 2 range, 3 division by zero.

A batch entry returns the number of rows finished: `rows`, or the index of the
first row that raises. Results before that index are valid, and the others are
left as they were. A column needs only the alignment of its elements.

The result array may be the very array of an argument whose elements have the
same size. It must not overlap an argument in any other way.";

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
    let entries = exports.iter().map(|export| declarations(export, target));
    let parts = parts.into_iter().chain(types).chain(entries).chain([end]);
    parts.collect::<Vec<_>>().join("\n")
}

fn subtypes<'a>(exports: &[Export<'a>]) -> Vec<&'a Subtype> {
    let mut subtypes = Vec::new();
    for function in exports.iter().map(|export| export.plan.function()) {
        let parameters = function.parameters().iter().map(|parameter| &parameter.subtype);
        for subtype in parameters.chain([function.result_subtype()]) {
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

fn declarations(Export { symbol, plan }: &Export, target: &Target) -> String {
    let function = plan.function();
    let result = function.result_subtype().ty().layout();
    let layouts = function.parameters().iter().map(|it| it.subtype.ty().layout());
    let names = names::parameters(function.parameters().iter().map(|it| it.name.as_str()));
    let parameters = Vec::from_iter(layouts.zip(names));
    // ISO C has no 128-bit integers, and this keeps a pedantic compiler from saying so.
    let is_extended = is_wide(result) || parameters.iter().any(|(layout, _)| is_wide(*layout));
    let prefix = if is_extended { "__extension__ " } else { "" };
    let (mut values, mut columns) = (String::new(), String::new());
    for (layout, name) in &parameters {
        values += &format!("{} {name}, ", c_type(*layout));
        columns += &format!("const {} *{name}, ", c_type(*layout));
    }
    let mut notes = vec![profile(function)];
    notes.extend((!plan.can_raise()).then(|| "No check can fail.".to_owned()));
    let (notes, result, batch) = (comment(&notes), c_type(result), names::batch(symbol));
    let prototype = format!("int32_t {symbol}({values}{result} *result)");
    let scalar = if clang::may_miscall(target, &parameters) {
        clang::declaration(target, symbol, &parameters, &result, &prototype)
    } else {
        format!("{prefix}{prototype};\n")
    };
    format!("{notes}{scalar}{prefix}size_t {batch}({columns}{result} *result, size_t rows);\n")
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
