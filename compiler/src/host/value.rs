//! `'Value` (RM 3.5(52-55)).

use fixlift_ir::text::{Inexact, ReadOptions, Reader, is_number, parse_literal};
use fixlift_ir::{Kind, Type, Value};

use super::{image, latin_1};

/// The value in the base range of `ty` that `text` spells.
pub(super) fn value(ty: &Type, text: &[u8]) -> Option<Value> {
    let text = latin_1(text);
    let text = text.trim_matches(' ');
    let wanted = image::literal(text);
    let position = match ty.kind() {
        Kind::Boolean => ["FALSE", "TRUE"].iter().position(|name| *name == wanted),
        Kind::Enumeration { literals } => {
            literals.iter().position(|it| image::literal(it) == wanted)
        }
        Kind::Character => {
            let mut codes = (0..=u16::MAX).take(1 << ty.layout().bits());
            codes.position(|code| image::literal(&image::character(code)) == wanted)
        }
        _ => return number(ty, text),
    };
    position.map(Value::from_count)
}

fn number(ty: &Type, text: &str) -> Option<Value> {
    // Colons may replace both number signs of a based literal (RM J.2).
    let text = &if text.contains('#') { text.to_owned() } else { text.replace(':', "#") };
    let magnitude = text.strip_prefix(['+', '-']).unwrap_or(text);
    if ty.is_integer() && parse_literal(magnitude).ok()?.is_real {
        return None;
    }
    // Excess digits are dropped, as in any other conversion to a decimal type.
    let options = ReadOptions { inexact: Inexact::Truncate, ..ReadOptions::default() };
    // The reader of data also knows words such as `inf`, which are no literals.
    if !is_number(text) {
        return None;
    }
    Reader::new(ty, options).read(text).ok()
}
