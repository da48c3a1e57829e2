//! `'Image`, and the numeric formats of `Ada.Text_IO`, as GNAT prints them.

use fixlift_ir::{BigInt, Kind, Layout, Rational, Rounding, Subtype, Type, Value, model};
use num_traits::{Pow, Signed, ToPrimitive, Zero};

/// The characters from 0 to 31, and then from 127 to 159.
#[rustfmt::skip]
const CONTROL_NAMES: [&str; 65] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR", "SO",
    "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC", "FS",
    "GS", "RS", "US", "DEL", "RESERVED_128", "RESERVED_129", "BPH", "NBH", "RESERVED_132", "NEL",
    "SSA", "ESA", "HTS", "HTJ", "VTS", "PLD", "PLU", "RI", "SS2", "SS3", "DCS", "PU1", "PU2", "STS",
    "CCH", "MW", "SPA", "EPA", "SOS", "RESERVED_153", "SCI", "CSI", "ST", "OSC", "PM", "APC",
];

/// The widths of the parts of a real number (RM A.10.9). There is no exponent if `exp` is 0.
#[derive(Clone, Copy)]
pub(super) struct Format {
    pub fore: usize,
    pub aft: usize,
    pub exp: usize,
}

pub(super) fn image(subtype: &Subtype, value: &Value) -> String {
    let ty = subtype.ty();
    let position = value.count().and_then(BigInt::to_usize).unwrap_or_default();
    let number = match ty.kind() {
        Kind::Boolean => return if value.is_true() { "TRUE" } else { "FALSE" }.into(),
        Kind::Character => return character(position as u16),
        Kind::Enumeration { literals } => return literal(&literals[position]),
        Kind::Signed | Kind::Modular { .. } => based(value, 10),
        Kind::Ordinary | Kind::Decimal { .. } => {
            real(ty, value, Format { fore: 1, aft: subtype.aft().unwrap_or(1) as usize, exp: 0 })
        }
        Kind::Float => {
            let aft = subtype.digits().unwrap_or(1) as usize - 1;
            real(ty, value, Format { fore: 1, aft, exp: 3 })
        }
    };
    let is_signed =
        number.starts_with(['-', '+', 'N']) || value.count().is_some_and(BigInt::is_negative);
    if is_signed { number } else { format!(" {number}") }
}

pub(super) fn character(code: u16) -> String {
    match code {
        0..32 => CONTROL_NAMES[usize::from(code)].into(),
        127..160 => CONTROL_NAMES[usize::from(code) - 127 + 32].into(),
        173 => "SOFT_HYPHEN".into(),
        256.. => format!("Hex_{code:08X}"),
        _ => format!("'{}'", char::from(code as u8)),
    }
}

pub(super) fn literal(declared: &str) -> String {
    if declared.starts_with('\'') { declared.into() } else { declared.to_uppercase() }
}

/// An integer, as a based literal unless `base` is 10.
pub(super) fn based(value: &Value, base: u32) -> String {
    let count = value.count().expect("an integer has a count");
    let sign = if count.is_negative() { "-" } else { "" };
    let digits = count.magnitude().to_str_radix(base.clamp(2, 16)).to_uppercase();
    if base == 10 { format!("{sign}{digits}") } else { format!("{sign}{base}#{digits}#") }
}

pub(super) fn real(ty: &Type, value: &Value, Format { fore, aft, exp }: Format) -> String {
    let aft = aft.max(1);
    let Some(exact) = ty.real(value) else { return not_finite(value, Format { fore, aft, exp }) };
    let is_negative = match value {
        Value::Float(float) => float.is_sign_negative(),
        // GNAT looks for the sign among one more digit than it prints.
        Value::Count(_) if exp == 0 && *ty.kind() == Kind::Ordinary => {
            exact <= -power_of_ten(-1 - aft as i64)
        }
        Value::Count(count) => count.is_negative(),
    };
    // GNAT keeps twice a floating-point format's digits, and prints zeros beyond them.
    let magnitude = match ty.layout() {
        Layout::F32 => to_significant_digits(&exact.abs(), 12),
        Layout::F64 => to_significant_digits(&exact.abs(), 30),
        _ => exact.abs(),
    };
    let (mantissa, exponent) = if exp == 0 {
        (magnitude, String::new())
    } else {
        let rounded = to_significant_digits(&magnitude, aft + 1);
        let power = logarithm(&rounded);
        (rounded / power_of_ten(power), format!("E{power:+0exp$}"))
    };
    let digits = model::round(&(mantissa * power_of_ten(aft as i64)), Rounding::Nearest);
    let digits = format!("{digits:0>width$}", width = aft + 1);
    let (whole, fraction) = digits.split_at(digits.len() - aft);
    let whole = format!("{}{whole}", if is_negative { "-" } else { "" });
    format!("{whole:>fore$}.{fraction}{exponent}")
}

fn not_finite(value: &Value, Format { fore, aft, exp }: Format) -> String {
    let name = match value {
        Value::Float(f64::INFINITY) => "+Inf",
        Value::Float(f64::NEG_INFINITY) => "-Inf",
        _ => "NaN",
    };
    let width = fore + 1 + aft + if exp == 0 { 0 } else { exp + 1 };
    format!("{name:*<width$}")
}

fn power_of_ten(exponent: i64) -> Rational {
    Pow::pow(Rational::from_integer(10.into()), exponent)
}

/// The exponent of the leading decimal digit of `magnitude`, or 0 for zero.
fn logarithm(magnitude: &Rational) -> i64 {
    if magnitude.is_zero() {
        return 0;
    }
    // The counts of digits give the exponent, or one more.
    let digits = |integer: &BigInt| integer.to_string().len() as i64;
    let estimate = digits(magnitude.numer()) - digits(magnitude.denom());
    estimate - i64::from(*magnitude < power_of_ten(estimate))
}

fn to_significant_digits(magnitude: &Rational, digits: usize) -> Rational {
    let unit = power_of_ten(logarithm(magnitude) + 1 - digits as i64);
    unit.clone() * model::round(&(magnitude / unit), Rounding::Nearest)
}
