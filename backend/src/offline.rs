//! What objects and listings share: code that is not run here, and words for what it computes.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{CompiledCode, Context, ir};
use fixlift_ir::text::print_exact;
use fixlift_ir::{BigInt, Function, Kind, Rational, Type};

use crate::{CompileError, Target};

/// The machine code of a self-contained function, for any target.
pub(crate) fn compile(
    function: ir::Function,
    target: &Target,
) -> Result<CompiledCode, CompileError> {
    let mut context = Context::for_function(function);
    let compiled = context.compile(&**target.isa(), &mut ControlPlane::default());
    compiled.map_err(|error| CompileError::Codegen(format!("{:?}", error.inner)))?;
    let code = context.take_compiled_code().expect("it was just compiled");
    match code.buffer.relocs().first() {
        Some(outside) => Err(CompileError::Codegen(format!("the code needs {:?}", outside.target))),
        None => Ok(code),
    }
}

/// The function's profile, as Ada writes it.
pub(crate) fn profile(function: &Function) -> String {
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
pub(crate) fn class(ty: &Type) -> &'static str {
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
pub(crate) fn number(value: &Rational) -> String {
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
pub(crate) fn one_line(text: &str) -> String {
    let mut line = String::new();
    for character in text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").chars() {
        match character == ' ' || character.is_ascii_graphic() || character.is_alphanumeric() {
            true => line.push(character),
            false => line.extend(character.escape_unicode()),
        }
    }
    line
}
