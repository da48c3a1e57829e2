//! A generator of kernels of the kinds that people write, so that speed is judged on kernels that
//! nobody has tuned for.
//!
//! Each kernel belongs to a field, with that field's types and sizes of values. The generator keeps a
//! bound on each value, and takes only operations that leave it in range, so no row raises.

use fastrand::Rng;

const TYPES: &str = "\
   type Q7 is delta 2.0**(-7) range -1.0 .. 1.0 - 2.0**(-7);
   type Q15 is delta 2.0**(-15) range -1.0 .. 1.0 - 2.0**(-15);
   type Q8 is delta 2.0**(-8) range -128.0 .. 128.0 - 2.0**(-8);
   type Q16 is delta 2.0**(-16) range -32_768.0 .. 32_768.0 - 2.0**(-16);
   type Q24 is delta 2.0**(-24) range -128.0 .. 128.0 - 2.0**(-24);
   type Q31 is delta 2.0**(-31) range -1.0 .. 1.0 - 2.0**(-31);
   type Q32 is delta 2.0**(-32) range -2.0**31 .. 2.0**31 - 2.0**(-32);
   type Q60 is delta 2.0**(-60) range -8.0 .. 8.0 - 2.0**(-60);
   type Cents is delta 0.01 digits 9;
   type Money is delta 0.01 digits 15;
   type Amount is delta 0.0001 digits 18;
   type Rate is delta 0.0001 digits 5;
   type Quote is delta 1.0E-8 digits 12;
   type Ledger is delta 1.0E-6 digits 38;
   type Token is delta 1.0E-18 digits 38;
   subtype Count is Integer range 0 .. 100_000;
";

/// The types and the values of one field of use.
struct Field {
    value: &'static str,
    /// The type of gains, rates and weights.
    factor: &'static str,
    is_decimal: bool,
    /// The size of the arguments, and the most that the type of values holds.
    size: f64,
    limit: f64,
}

const fn field(
    value: &'static str,
    factor: &'static str,
    is_decimal: bool,
    size: f64,
    limit: f64,
) -> Field {
    Field { value, factor, is_decimal, size, limit }
}

const FIELDS: [Field; 16] = [
    field("Q7", "Q7", false, 0.45, 0.95),
    field("Q15", "Q15", false, 0.45, 0.99),
    field("Q15", "Q15", false, 0.95, 0.99),
    field("Q8", "Q15", false, 20.0, 127.0),
    field("Q16", "Q16", false, 500.0, 32_000.0),
    field("Q24", "Q24", false, 10.0, 127.0),
    field("Q31", "Q31", false, 0.45, 0.99),
    field("Q32", "Q32", false, 5000.0, 2e9),
    field("Q60", "Q60", false, 1.5, 7.9),
    field("Cents", "Rate", true, 5000.0, 9e6),
    field("Money", "Rate", true, 1e5, 9e12),
    field("Money", "Quote", true, 1e8, 9e12),
    field("Amount", "Quote", true, 1e7, 9e13),
    field("Amount", "Rate", true, 1e13, 9e13),
    field("Ledger", "Ledger", true, 1e7, 9e31),
    field("Token", "Token", true, 1e9, 9e19),
];

/// Ada text, and the greatest size of its value.
struct Term {
    text: String,
    size: f64,
}

struct Kernel<'a> {
    random: &'a mut Rng,
    field: &'a Field,
    /// Each parameter's type and range.
    parameters: Vec<(&'static str, String)>,
}

/// The package `Fresh`, with `count` functions and the ranges of their inputs.
pub fn package(seed: u64, count: usize) -> String {
    let mut random = Rng::with_seed(seed);
    let mut text = format!("package Fresh is\n{TYPES}");
    for index in 0..count {
        let field = &FIELDS[random.usize(..FIELDS.len())];
        let depth = random.u32(1..=3);
        let mut kernel = Kernel { random: &mut random, field, parameters: Vec::new() };
        let body = kernel.operation(depth).text;
        let (mut inputs, mut formals) = (Vec::new(), Vec::new());
        for (place, (ty, range)) in kernel.parameters.iter().enumerate() {
            inputs.push(format!("P{place} {range}"));
            formals.push(format!("P{place} : {ty}"));
        }
        let (inputs, formals, ty) = (inputs.join(", "), formals.join("; "), field.value);
        text += &format!("\n   --  inputs: {inputs}\n");
        text += &format!("   function {ty}_{index} ({formals}) return {ty} is\n     ({body});\n");
    }
    text + "end Fresh;\n"
}

impl Kernel<'_> {
    /// A new parameter, or one of this type and range that there is already.
    fn parameter(&mut self, ty: &'static str, range: String) -> String {
        let wanted = (ty, range);
        let known = self.parameters.iter().rposition(|it| *it == wanted);
        let reuses = self.parameters.len() >= 4 || self.random.u32(..4) == 0;
        let place = known.filter(|_| reuses).unwrap_or(self.parameters.len());
        if place == self.parameters.len() {
            self.parameters.push(wanted);
        }
        format!("P{place}")
    }

    fn value(&mut self) -> Term {
        let size = self.field.size;
        Term { text: self.parameter(self.field.value, format!("-{size:.2} .. {size:.2}")), size }
    }

    fn factor(&mut self) -> String {
        self.parameter(self.field.factor, "0.30 .. 0.95".to_owned())
    }

    /// A constant that every type has exactly: a multiple of a quarter.
    fn level(&mut self, size: f64) -> Term {
        let size = (size * (0.3 + self.random.f64() / 2.0) * 4.0).floor().max(1.0) / 4.0;
        Term { text: format!("{size:.2}"), size }
    }

    fn term(&mut self, depth: u32) -> Term {
        if depth == 0 || self.random.u32(..4) == 0 { self.value() } else { self.operation(depth) }
    }

    /// A product or a quotient, in the type of values.
    fn scaled(&mut self, text: &str, size: f64) -> Term {
        let rounds = if self.field.is_decimal && self.random.bool() { "'Round" } else { "" };
        Term { text: format!("{}{rounds} ({text})", self.field.value), size }
    }

    fn operation(&mut self, depth: u32) -> Term {
        let (ty, limit) = (self.field.value, self.field.limit);
        let Term { text, size } = self.term(depth - 1);
        match self.random.u32(..12) {
            0..=2 => {
                let other = self.term(depth - 1);
                let sign = if self.random.bool() || other.text == text { '+' } else { '-' };
                if size + other.size < limit {
                    return Term {
                        text: format!("({text} {sign} {})", other.text),
                        size: size + other.size,
                    };
                }
                Term {
                    text: format!("({text} / 2 {sign} {} / 2)", other.text),
                    size: size.max(other.size),
                }
            }
            3 => {
                let weight = if self.field.is_decimal {
                    format!("0.{:03}", self.random.u32(1..1000))
                } else {
                    format!("{}", f64::from(self.random.u32(1..64)) / 64.0)
                };
                self.scaled(&format!("{text} * {weight}"), size)
            }
            4 if size * 4.0 < limit => {
                let factor = self.factor();
                self.scaled(&format!("{text} / {factor}"), size * 4.0)
            }
            5 if self.field.is_decimal && self.random.bool() => {
                let count = self.parameter("Count", "1 .. 50".to_owned());
                if size * 50.0 < limit && self.random.bool() {
                    return Term { text: format!("({text} * {count})"), size: size * 50.0 };
                }
                Term { text: format!("({text} / {count})"), size }
            }
            5 => {
                let divisor = [2, 3, 4, 5, 10, 12, 100][self.random.usize(..7)];
                Term { text: format!("({text} / {divisor})"), size }
            }
            6 => {
                let level = self.level(size);
                Term { text: format!("{ty}'Max (-{0}, {ty}'Min ({0}, {text}))", level.text), size }
            }
            7 => {
                let (tested, level) = (self.value().text, self.level(self.field.size).text);
                let other = self.term(depth - 1);
                let text = format!("(if {tested} > {level} then {text} else {})", other.text);
                Term { text: format!("{ty}'{text}"), size: size.max(other.size) }
            }
            8 => Term { text: format!("(abs {text})"), size },
            _ => {
                let factor = self.factor();
                self.scaled(&format!("{text} * {factor}"), size)
            }
        }
    }
}
