//! Words for what a function computes, as headers and reports show them.

use crate::text::print_exact;
use crate::{BigInt, Function, Kind, Rational, Type};

/// The function's profile, as Ada writes it.
pub fn profile(function: &Function) -> String {
    let groups = function.parameters().chunk_by(|left, right| left.subtype == right.subtype);
    let groups: Vec<_> = groups
        .map(|group| {
            let names: Vec<_> = group.iter().map(|parameter| parameter.name.as_str()).collect();
            format!("{} : {}", names.join(", "), group[0].subtype.name())
        })
        .collect();
    let parameters =
        if groups.is_empty() { String::new() } else { format!(" ({})", groups.join("; ")) };
    format!("function {}{parameters} return {}", function.name(), function.result_subtype().name())
}

/// The type's class, in the standard's words.
pub fn class(ty: &Type) -> &'static str {
    match ty.kind() {
        Kind::Ordinary => "ordinary fixed",
        Kind::Decimal { .. } => "decimal",
        Kind::Signed => "signed integer",
        Kind::Modular { .. } => "modular",
        Kind::Boolean | Kind::Character | Kind::Enumeration { .. } => "enumeration",
        Kind::Float => "floating point",
    }
}

/// An exact number in its shortest plain form: `0.01`, `1.0E-18`, `1/128`, `2**(-31)` or `5/4096`.
pub fn number(value: &Rational) -> String {
    let one = BigInt::from(1);
    let (term, sign) =
        if *value.numer() == one { (value.denom(), "-") } else { (value.numer(), "") };
    let is_power = value.is_integer() || *value.numer() == one;
    let (digits, twos) = (term.to_string(), term.trailing_zeros().unwrap_or(0));
    if is_power && digits.len() > 7 && digits.trim_end_matches('0') == "1" {
        return format!("1.0E{sign}{}", digits.len() - 1);
    }
    if is_power && twos > 10 && *term == one << twos {
        return if sign.is_empty() { format!("2**{twos}") } else { format!("2**(-{twos})") };
    }
    let (decimal, ratio) = (print_exact(value), value.to_string());
    if decimal.len() <= ratio.len() + 1 { decimal } else { ratio }
}

/// Users' text on one line, with an escape for each character that a terminal or an editor might obey.
pub fn one_line(text: &str) -> String {
    let mut line = String::new();
    for character in text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").chars() {
        match character == ' ' || character.is_ascii_graphic() || character.is_alphanumeric() {
            true => line.push(character),
            false => line.extend(character.escape_unicode()),
        }
    }
    line
}
