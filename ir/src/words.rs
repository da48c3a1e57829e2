//! Words for what a function computes, as headers and reports show them.

use crate::text::print_exact;
use crate::{BigInt, Formal, Function, Kind, Mode, Rational, Type};

/// The subprogram's profile, as Ada writes it.
pub fn profile(function: &Function) -> String {
    let (returned, formals): (Vec<_>, Vec<_>) =
        function.formals().iter().partition(|formal| formal.mode == Mode::Return);
    let mode = |formal: &Formal| match formal.mode {
        Mode::In | Mode::Uniform | Mode::Return => "",
        Mode::InOut => "in out ",
        Mode::Out => "out ",
    };
    let mut groups = Vec::new();
    for group in formals.chunk_by(|a, b| a.shape == b.shape && mode(a) == mode(b)) {
        let names = Vec::from_iter(group.iter().map(|formal| formal.name.as_str())).join(", ");
        groups.push(format!("{names} : {}{}", mode(group[0]), group[0].shape.name()));
    }
    let (name, groups) = (function.name(), groups.join("; "));
    let parameters = if groups.is_empty() { groups } else { format!(" ({groups})") };
    match returned.first() {
        Some(result) => format!("function {name}{parameters} return {}", result.shape.name()),
        None => format!("procedure {name}{parameters}"),
    }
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
        if character == ' ' || character.is_ascii_graphic() || character.is_alphanumeric() {
            line.push(character)
        } else {
            line.extend(character.escape_unicode())
        }
    }
    line
}
