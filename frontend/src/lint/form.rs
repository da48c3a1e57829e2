//! The Ada to write in place of an expression that loses digits.
//!
//! Sums, products and quotients are brought to `P / Q`, where `P` and `Q` are computed without loss in
//! types that are declared for the purpose. The one division is left for the conversion around it,
//! which rounds it once (RM G.2.3).

use std::collections::{BTreeMap, HashSet};
use std::ptr;

use fixlift_ir::text::print_exact;
use fixlift_ir::{BigInt, Kind, Rational, Type};
use num_traits::{One, Pow, Signed, Zero};

use super::magnitude::Magnitude;
use super::reach::computed;
use super::subject::Subject;
use super::text::is_primary;
use crate::Warning;
use crate::typed::{BinaryOp, Expr, ExprKind, Factor, UnaryOp};
use crate::with_stack;

const MOST_DIGITS: usize = 38;
const MOST_BITS: u64 = 126;
/// Up to this scale a decimal type stands in for a binary one.
const SHORT_SCALE: u32 = 4;
/// The longest operand that a form may have. Cross-multiplying can double it at each level.
const MOST_BYTES: usize = 2_000;

/// An expression to write, and the types that it needs.
pub(super) struct Form {
    pub declarations: Vec<String>,
    pub expression: String,
}

impl Form {
    /// A call of an instance of the function `generic` of `Fixlift`, for these types.
    pub fn instance(generic: &str, types: &[&str], arguments: &[&str]) -> Self {
        let verb = generic.split('_').next().unwrap_or(generic);
        let name = format!("{verb}_{}", types.join("_"));
        Self {
            declarations: vec![format!(
                "function {name} is new Fixlift.{generic} ({});",
                types.join(", ")
            )],
            expression: format!("{name} ({})", arguments.join(", ")),
        }
    }

    /// Adds the form to `warning`, whose marked text it replaces.
    pub fn advise(self, warning: Warning, purpose: &str) -> Warning {
        let warning = warning.with_help(format!("{purpose}, write `{}`", self.expression));
        let declare = |warning: Warning, it| warning.with_help(format!("and declare `{it}`"));
        let warning = self.declarations.iter().fold(warning, declare);
        if self.declarations.iter().any(|it| it.contains(" new Fixlift.")) {
            return warning.with_help("and put `with Fixlift;` before the unit");
        }
        warning
    }
}

/// Ada text whose value is exact.
#[derive(Clone)]
struct Term {
    text: String,
    class: Class,
    magnitude: Magnitude,
}

#[derive(Clone, PartialEq)]
enum Class {
    /// A static real, or a value of one of the user's fixed-point types.
    Factor,
    /// A value of the type with this name, which the form declares.
    Declared(String),
    /// An integer or a product, which must be converted to become a factor.
    Untyped,
}

struct Fraction {
    numerator: Term,
    denominator: Option<Term>,
}

impl From<Term> for Fraction {
    fn from(numerator: Term) -> Self {
        Self { numerator, denominator: None }
    }
}

/// Writes one form. A method gives `None` where no type is wide enough, or the text is not to be had.
pub(super) struct Writer<'s, 'p> {
    subject: &'s Subject<'p>,
    /// The operands that are to be computed without loss. The others are repeated as they stand.
    opened: &'s HashSet<*const Expr>,
    /// By name. A name gives the whole definition, so that several forms can stand in one package.
    declarations: BTreeMap<String, String>,
}

impl<'s, 'p> Writer<'s, 'p> {
    pub fn new(subject: &'s Subject<'p>, opened: &'s HashSet<*const Expr>) -> Self {
        Self { subject, opened, declarations: BTreeMap::new() }
    }

    pub fn finish(self, expression: String) -> Form {
        let declare = |(name, definition)| format!("type {name} is {definition};");
        Form { declarations: self.declarations.into_iter().map(declare).collect(), expression }
    }

    /// The unrounded value of the operation `expr`, to be the operand of a conversion.
    pub fn unrounded(&mut self, expr: &'p Expr) -> Option<String> {
        let Fraction { numerator, denominator } = self.open(expr)?;
        let Some(denominator) = denominator else { return Some(numerator.text) };
        Some(format!("{} / {}", self.factor(numerator)?, self.factor(denominator)?))
    }

    /// The name of the subtype that the operation `expr` rounds to, and its unrounded value.
    pub fn operation(&mut self, expr: &'p Expr) -> Option<(String, String)> {
        if let Some((conversion, operand)) = self.subject.conversion(expr) {
            let name = match conversion.rsplit_once('\'') {
                Some((name, attribute)) if attribute.eq_ignore_ascii_case("round") => name,
                _ => &conversion,
            };
            return Some((name.to_owned(), operand));
        }
        Some((self.subject.ty(expr).name().to_owned(), self.unrounded(expr)?))
    }

    /// `expr` as the operand of a function of `Fixlift`, and the name of its type. That is a decimal
    /// type; an integer or a static value gets one for the purpose.
    pub fn decimal_operand(&mut self, expr: &'p Expr) -> Option<(String, String)> {
        let (term, ty) = (self.operand(expr)?.numerator, self.subject.ty(expr));
        match ty.kind() {
            Kind::Decimal { .. } => Some((term.text, ty.name().to_owned())),
            _ => self.as_decimal(&term),
        }
    }

    /// As [`Self::decimal_operand`], for an operand of a product or a quotient.
    pub fn decimal_factor(&mut self, factor: &'p Factor) -> Option<(String, String)> {
        match factor {
            Factor::Value(value) => self.decimal_operand(value),
            Factor::Exact(value) => self.as_decimal(&number(value)),
        }
    }

    fn as_decimal(&mut self, term: &Term) -> Option<(String, String)> {
        let name = self.decimal(&term.magnitude)?;
        Some((converted(term, &name), name))
    }

    /// The name of a decimal type that holds every value of this magnitude.
    pub fn decimal(&mut self, magnitude: &Magnitude) -> Option<String> {
        let (name, definition) = decimal_type(magnitude)?;
        self.declarations.insert(name.clone(), definition);
        Some(name)
    }

    /// Declares an ordinary fixed-point type with the small and the base range of `ty`.
    pub fn ordinary_twin(&mut self, ty: &Type) -> Option<String> {
        let [first, last] = [ty.first(), ty.last()].map(|it| ty.real(it));
        let [small, first, last] = [ty.small(), &first?, &last?].map(real_literal);
        let name = format!("Ordinary_{}", ty.name());
        let definition = format!("delta {small} range {first} .. {last} with Small => {small}");
        self.declarations.insert(name.clone(), definition);
        Some(name)
    }

    fn operand(&mut self, expr: &'p Expr) -> Option<Fraction> {
        if self.opened.contains(&ptr::from_ref(expr)) {
            let mut fraction = with_stack(|| self.open(expr))?;
            self.narrow(&mut fraction, expr)?;
            return Some(fraction);
        }
        // The resolver's own temporaries have text that is not theirs alone.
        if matches!(expr.kind, ExprKind::Object(id) if self.subject.program[id].name.is_empty()) {
            return None;
        }
        let (mut text, mut class) = (self.subject.texts.code(&expr.span)?, Class::Factor);
        if self.subject.ty(expr).is_integer() {
            if text.bytes().all(|it| it.is_ascii_digit() || it == b'_') {
                text += ".0";
            } else {
                class = Class::Untyped;
            }
        }
        Some(Term { text, class, magnitude: self.subject.magnitudes.of(expr)?.clone() }.into())
    }

    /// The exact value needs no more room than `expr` had, where that did not raise.
    fn narrow(&self, fraction: &mut Fraction, expr: &Expr) -> Option<()> {
        let mut bound = &self.subject.magnitudes.of(expr)?.bound + self.subject.ty(expr).small();
        if let Some(denominator) = &fraction.denominator {
            bound *= &denominator.magnitude.bound;
        }
        let own = &mut fraction.numerator.magnitude.bound;
        *own = bound.min(own.clone());
        Some(())
    }

    fn open(&mut self, expr: &'p Expr) -> Option<Fraction> {
        if let Some(source) = self.subject.source_of(expr) {
            let is_movable = match expr.kind {
                ExprKind::Object(id) => self.subject.can_move(source, id, &expr.span),
                ExprKind::Block { .. } => false,
                _ => true,
            };
            return if is_movable { self.operand(source) } else { None };
        }
        match &expr.kind {
            ExprKind::Literal { written, .. } => Some(static_fraction(written.as_ref()?)),
            ExprKind::Convert { value, .. } => self.operand(value),
            ExprKind::Unary(operator, value) => {
                let value = self.operand(value)?;
                self.unary(*operator, value)
            }
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (self.operand(left)?, self.operand(right)?);
                match operator {
                    BinaryOp::Add => self.sum(left, "+", right),
                    BinaryOp::Subtract => self.sum(left, "-", right),
                    BinaryOp::Divide => self.quotient(left, right),
                    BinaryOp::Min => self.extreme("Min", left, right),
                    BinaryOp::Max => self.extreme("Max", left, right),
                    _ => None,
                }
            }
            ExprKind::Product { left, right, .. } => {
                let (left, right) = self.factors(expr, left, right)?;
                let numerator = self.times(left.numerator, Some(right.numerator))?;
                self.over(numerator, [left.denominator, right.denominator])
            }
            ExprKind::Quotient { left, right, .. } => {
                let (left, right) = self.factors(expr, left, right)?;
                self.quotient(left, right)
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = self.subject.texts.code(&condition.span)?;
                let (then, otherwise) = (self.operand(then)?, self.operand(otherwise)?);
                self.choice(&condition, then, otherwise)
            }
            _ => None,
        }
    }

    fn factors(
        &mut self,
        whole: &Expr,
        left: &'p Factor,
        right: &'p Factor,
    ) -> Option<(Fraction, Fraction)> {
        let texts = &self.subject.texts;
        let exact =
            |text, value| Term { text, class: Class::Factor, magnitude: Magnitude::of(value) };
        let first = match left {
            Factor::Value(value) => self.operand(value)?,
            Factor::Exact(value) => {
                exact(texts.left_operand(&whole.span, &computed(right)?.span)?, value).into()
            }
        };
        let second = match right {
            Factor::Value(value) => self.operand(value)?,
            Factor::Exact(value) => {
                exact(texts.right_operand(&whole.span, &computed(left)?.span)?, value).into()
            }
        };
        Some((first, second))
    }

    fn quotient(&mut self, left: Fraction, right: Fraction) -> Option<Fraction> {
        let numerator = self.times(left.numerator, right.denominator)?;
        Some(Fraction {
            numerator,
            denominator: Some(self.times(right.numerator, left.denominator)?),
        })
    }

    fn unary(&mut self, operator: UnaryOp, value: Fraction) -> Option<Fraction> {
        let mut apply = |symbol: &str, term: Term| {
            let name = self.declare(&term.magnitude)?;
            let text = format!("{symbol}{}", converted(&term, &name));
            Some(Term { text, class: Class::Declared(name), ..term })
        };
        match (operator, value.denominator) {
            (UnaryOp::Negate, denominator) => {
                Some(Fraction { numerator: apply("-", value.numerator)?, denominator })
            }
            (UnaryOp::Abs, None) => Some(apply("abs ", value.numerator)?.into()),
            (UnaryOp::Abs, Some(denominator)) => Some(Fraction {
                numerator: apply("abs ", value.numerator)?,
                denominator: Some(apply("abs ", denominator)?),
            }),
            _ => None,
        }
    }

    /// The numerators of two fractions over one denominator, and that.
    fn align(&mut self, left: Fraction, right: Fraction) -> Option<([Term; 2], Option<Term>)> {
        let [first, second] = [&left, &right].map(|it| it.denominator.as_ref().map(|it| &it.text));
        if first == second {
            return Some(([left.numerator, right.numerator], left.denominator));
        }
        let first = self.times(left.numerator, right.denominator.clone())?;
        let second = self.times(right.numerator, left.denominator.clone())?;
        let first = self.over(first, [left.denominator, right.denominator])?;
        Some(([first.numerator, second], first.denominator))
    }

    fn sum(&mut self, left: Fraction, symbol: &str, right: Fraction) -> Option<Fraction> {
        let ([left, right], denominator) = self.align(left, right)?;
        let magnitude = left.magnitude.plus(&right.magnitude);
        let numerator =
            self.combine([left, right], magnitude, |_, x, y| format!("{x} {symbol} {y}"))?;
        Some(Fraction { numerator, denominator })
    }

    fn extreme(&mut self, attribute: &str, left: Fraction, right: Fraction) -> Option<Fraction> {
        let (mut numerators, mut denominator) = self.align(left, right)?;
        // Only over a positive denominator do the numerators have the order of the fractions.
        let is_numeral = |it: &Term| it.text.bytes().all(|it| b"0123456789_.".contains(&it));
        if let Some(signed) = denominator.clone().filter(|it| !is_numeral(it)) {
            for term in numerators.iter_mut().chain(&mut denominator) {
                *term = self.times(term.clone(), Some(signed.clone()))?;
            }
        }
        let magnitude = numerators[0].magnitude.or(&numerators[1].magnitude);
        let numerator =
            self.combine(numerators, magnitude, |ty, x, y| format!("{ty}'{attribute} ({x}, {y})"))?;
        Some(Fraction { numerator, denominator })
    }

    fn choice(&mut self, condition: &str, then: Fraction, otherwise: Fraction) -> Option<Fraction> {
        let mut choose = |terms: [Term; 2]| {
            let magnitude = terms[0].magnitude.or(&terms[1].magnitude);
            self.combine(terms, magnitude, |_, x, y| format!("(if {condition} then {x} else {y})"))
        };
        let numerator = choose([then.numerator, otherwise.numerator])?;
        let denominators = [then.denominator, otherwise.denominator];
        if denominators.iter().all(Option::is_none) {
            return Some(numerator.into());
        }
        let denominators = denominators.map(|it| it.unwrap_or_else(|| number(&Rational::one())));
        Some(Fraction { numerator, denominator: Some(choose(denominators)?) })
    }

    /// An operation on two values of one type, which has room for `magnitude`.
    fn combine(
        &mut self,
        terms: [Term; 2],
        magnitude: Magnitude,
        write: impl FnOnce(&str, String, String) -> String,
    ) -> Option<Term> {
        let name = self.declare(&magnitude)?;
        let text = write(&name, converted(&terms[0], &name), converted(&terms[1], &name));
        Some(Term { text, class: Class::Declared(name), magnitude })
    }

    /// `numerator` over the product of two denominators.
    fn over(&mut self, numerator: Term, denominators: [Option<Term>; 2]) -> Option<Fraction> {
        let denominator = match denominators {
            [Some(left), right] => Some(self.times(left, right)?),
            [None, right] => right,
        };
        Some(Fraction { numerator, denominator })
    }

    fn times(&mut self, left: Term, right: Option<Term>) -> Option<Term> {
        let Some(right) = right else { return Some(left) };
        if left.text == "1.0" {
            return Some(right);
        }
        let magnitude = left.magnitude.times(&right.magnitude);
        let text = format!("{} * {}", self.factor(left)?, self.factor(right)?);
        Some(Term { text, class: Class::Untyped, magnitude })
    }

    /// `term` as an operand of `*` or `/`.
    fn factor(&mut self, term: Term) -> Option<String> {
        if term.text.len() > MOST_BYTES {
            return None;
        }
        if term.class == Class::Untyped {
            return Some(converted(&term, &self.declare(&term.magnitude)?));
        }
        Some(parenthesized(&term.text))
    }

    /// The name of a type that holds every value of this magnitude.
    fn declare(&mut self, magnitude: &Magnitude) -> Option<String> {
        let (name, definition) = decimal_type(magnitude).or_else(|| ordinary_type(magnitude))?;
        self.declarations.insert(name.clone(), definition);
        Some(name)
    }
}

fn decimal_type(Magnitude { grain, bound }: &Magnitude) -> Option<(String, String)> {
    let power = |scale: u32| -> BigInt { Pow::pow(BigInt::from(10), scale) };
    let scale = (0..=MOST_DIGITS as u32).find(|it| (grain * power(*it)).is_integer())?;
    let is_binary = !(grain.denom() % 5u8).is_zero();
    let digits = (bound * power(scale)).ceil().to_integer().to_string().len().max(scale as usize);
    if digits > MOST_DIGITS || (is_binary && scale > SHORT_SCALE) {
        return None;
    }
    let name =
        if scale == 0 { format!("Whole_{digits}") } else { format!("Decimal_{digits}_{scale}") };
    let delta = real_literal(&Rational::new(1.into(), power(scale)));
    Some((name, format!("delta {delta} digits {digits}")))
}

fn ordinary_type(Magnitude { grain, bound }: &Magnitude) -> Option<(String, String)> {
    let (parts, bits) = (grain.denom(), bound.ceil().to_integer().bits());
    if parts.bits() + bits > MOST_BITS {
        return None;
    }
    let small = format!("1.0 / {parts}.0");
    let definition =
        format!("delta {small} range -2.0**{bits} .. 2.0**{bits} with Small => {small}");
    Some((format!("Fixed_{bits}_By_{parts}"), definition))
}

/// `term` as a value of the declared type `name`.
fn converted(term: &Term, name: &str) -> String {
    match &term.class {
        Class::Declared(own) if own == name => parenthesized(&term.text),
        _ => format!("{name} ({})", term.text),
    }
}

fn parenthesized(text: &str) -> String {
    if is_primary(text) { text.to_owned() } else { format!("({text})") }
}

fn number(value: &Rational) -> Term {
    Term { text: real_literal(value), class: Class::Factor, magnitude: Magnitude::of(value) }
}

/// A static value as one literal, or as a quotient of two if its decimal digits do not end.
fn static_fraction(value: &Rational) -> Fraction {
    if !print_exact(value).contains('/') {
        return number(value).into();
    }
    let [numerator, denominator] =
        [value.numer(), value.denom()].map(|it| number(&it.clone().into()));
    Fraction { numerator, denominator: Some(denominator) }
}

/// A static real expression for `value`.
fn real_literal(value: &Rational) -> String {
    let sign = if value.is_negative() { "-" } else { "" };
    let text = print_exact(&value.abs());
    match text.split_once('/') {
        Some((numerator, denominator)) => format!("{sign}{numerator}.0 / {denominator}.0"),
        None if text.contains('.') => format!("{sign}{text}"),
        None => format!("{sign}{text}.0"),
    }
}
