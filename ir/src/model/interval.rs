//! The result interval of one operation, from the intervals of its operands.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::chosen::operation;
use super::float::{adjacent, floats_around, root_of};
use super::perfect::perfect_result_set;
use super::results::{Results, greatest, is_less, least};
use super::round::{confine, over, root_between, times};
use crate::{
    Check, Factor, Function, Kind, NodeId, Op, Overflow, Rational, Relation, Rounding, Subtype,
    Table, Type, Value,
};

/// An operation that is not monotonic is tried on each value of an operand that has no more.
const MOST_TRIED: usize = 16;

/// The number that a finite value stands for, not in lowest terms.
fn real(ty: &Type, value: &Value) -> Rational {
    match value {
        Value::Count(count) => times(&count.clone().into(), ty.small()),
        Value::Float(float) => Rational::from_float(*float).expect("intervals are finite"),
    }
}

/// The ends of an interval as numbers, each once. `None` if it is undefined.
fn ends(ty: &Type, interval: &Results) -> Option<Vec<Rational>> {
    let bounds = interval.bounds()?;
    Some(bounds[usize::from(bounds[0] == bounds[1])..].iter().map(|it| real(ty, it)).collect())
}

/// `combine` of each of `left` with each of `right`. A product or a quotient is monotonic in each
/// operand, so its extremes are among these.
fn corners(
    left: &[Rational],
    right: &[Rational],
    combine: fn(&Rational, &Rational) -> Rational,
) -> Vec<Rational> {
    left.iter().flat_map(|left| right.iter().map(move |right| combine(left, right))).collect()
}

/// One node, with the intervals of those before it.
pub(super) struct Operation<'a> {
    pub(super) function: &'a Function,
    pub(super) id: NodeId,
    pub(super) operands: &'a [Results],
    /// Gains each check that may fail.
    pub(super) checks: &'a mut Vec<Check>,
}

impl<'a> Operation<'a> {
    pub(super) fn results(mut self) -> Results {
        self.interval().unwrap_or_else(|| self.undefined())
    }

    fn ty(&self) -> &'a Type {
        &self.function[self.id].ty
    }

    fn op(&self) -> &'a Op {
        &self.function[self.id].op
    }

    fn of(&self, node: NodeId) -> &'a Results {
        &self.operands[node.index()]
    }

    fn may_fail(&mut self, check: Check) {
        if !self.checks.contains(&check) {
            self.checks.push(check);
        }
    }

    /// Anything may come of an operand that has no interval.
    fn undefined(&mut self) -> Results {
        if self.op().overflow() == Some(Overflow::Trap) {
            self.may_fail(Check::outside_base_of(self.ty()));
        }
        if matches!(self.op(), Op::Convert { .. }) && !self.ty().is_float() {
            self.may_fail(Check::Range);
        }
        Results::of_type(self.ty())
    }

    /// `None` where the standard defines no interval.
    fn interval(&mut self) -> Option<Results> {
        let (ty, op) = (self.ty(), self.op());
        let wraps_around = ty.is_modular() && op.overflow() == Some(Overflow::Wrap);
        Some(match op {
            Op::Parameter(_) | Op::Variable { .. } => unreachable!("the caller knows the value"),
            Op::Loop => Results::only(&true.into()),
            Op::Carry { value: operand, .. } | Op::Repeat { condition: operand, .. } => {
                self.of(*operand).clone()
            }
            Op::Sqrt { operand, .. } => self.root(*operand)?,
            Op::Confine { operand, subtype, overflow } => {
                self.confined(self.of(*operand).bounds()?, subtype, *overflow)
            }
            Op::Constant { written: Some(written), value } if ty.is_numeric() => {
                self.literal(written, value)
            }
            Op::Constant { value, .. } => Results::only(value),
            _ if wraps_around => self.try_each(),
            Op::Negate { .. } | Op::Abs { .. } | Op::Add { .. } | Op::Subtract { .. } => {
                self.adding()?
            }
            Op::Multiply { left, right, .. } => {
                let exact = corners(&self.factor(left)?, &self.factor(right)?, times);
                self.deliver(&exact)
            }
            Op::Divide { left, right, .. } => {
                let exact = corners(&self.factor(left)?, &self.divisor(right)?, over);
                self.deliver(&exact)
            }
            Op::Convert { operand, .. } => self.deliver(&self.factor(&Factor::Node(*operand))?),
            Op::Power { base, exponent, .. } if ty.is_float() => {
                self.float_power(self.of(*base), self.of(*exponent))?
            }
            Op::Adjacent { operand, upward, .. } => {
                let [low, high] = self.of(*operand).bounds()?.map(|bound| match bound {
                    Value::Float(float) => Value::Float(adjacent(*float, *upward, ty.layout())),
                    Value::Count(_) => unreachable!("only floating-point types have this"),
                });
                self.fit(low, high)
            }
            Op::Compare { relation, left, right } => {
                truth_values(*relation, self.of(*left).bounds()?, self.of(*right).bounds()?)
            }
            Op::Min { left, right } | Op::Max { left, right } => {
                let pick = if matches!(op, Op::Min { .. }) { least } else { greatest };
                let ([a, b], [c, d]) = (self.of(*left).bounds()?, self.of(*right).bounds()?);
                Results::Between(pick(a.clone(), c.clone()), pick(b.clone(), d.clone()))
            }
            Op::Select { condition, then, otherwise } => [(true, then), (false, otherwise)]
                .into_iter()
                .filter(|(truth, _)| self.of(*condition).contains(&(*truth).into()))
                .fold(Results::Nothing, |hull, (_, arm)| hull.hull(self.of(*arm).clone())),
            Op::CheckRange { operand, subtype } => {
                self.checked(self.of(*operand), [subtype.first(), subtype.last()], Check::Range)
            }
            Op::Lookup { table, index } => self.lookup(table, self.of(*index)),
            Op::Modulo { .. }
            | Op::Remainder { .. }
            | Op::Power { .. }
            | Op::Logical { .. }
            | Op::Not { .. }
            | Op::Require { .. } => self.try_each(),
        })
    }

    /// A literal of an ordinary fixed-point or floating-point type may become either neighbour.
    fn literal(&self, written: &Rational, value: &Value) -> Results {
        let ty = self.ty();
        if !ty.is_float() && *ty.kind() != Kind::Ordinary {
            return Results::only(value);
        }
        let [low, high] = around(written, ty, Rounding::Nearest);
        let [low, high] = [greatest(low, ty.first().clone()), least(high, ty.last().clone())];
        Results::between(low, high).hull(Results::only(value))
    }

    /// The adding operators and `abs`, which are exact for all but floating-point types.
    fn adding(&mut self) -> Option<Results> {
        let number = |value: &Value| match value {
            Value::Count(count) => Rational::from(count.clone()),
            Value::Float(_) => real(self.ty(), value),
        };
        let bounds = |node: &NodeId| Some(self.of(*node).bounds()?.map(number));
        let sum = |a: Rational, b: Rational| {
            if self.ty().is_float() { a + b } else { (a.numer() + b.numer()).into() }
        };
        let [low, high] = match self.op() {
            Op::Add { left, right, .. } => {
                let ([a, b], [c, d]) = (bounds(left)?, bounds(right)?);
                [sum(a, c), sum(b, d)]
            }
            Op::Subtract { left, right, .. } => {
                let ([a, b], [c, d]) = (bounds(left)?, bounds(right)?);
                [sum(a, -d), sum(b, -c)]
            }
            op => match bounds(&op.operands().next()?)? {
                [a, b] if matches!(op, Op::Negate { .. }) || b.is_negative() => [-b, -a],
                [a, b] if a.is_negative() => [Rational::zero(), b.max(-a)],
                unchanged => unchanged,
            },
        };
        Some(if self.ty().is_float() {
            self.deliver(&[low, high])
        } else {
            self.fit(Value::Count(low.into_raw().0), Value::Count(high.into_raw().0))
        })
    }

    /// The root is monotonic, and is delivered as a conversion of its exact value would be.
    fn root(&mut self, operand: NodeId) -> Option<Results> {
        let ty = &self.function[operand].ty;
        let zero = if ty.is_float() { Value::Float(0.0) } else { Value::from_count(0) };
        let squares = self.checked(self.of(operand), [&zero, ty.last()], Check::Range);
        self.of(operand).bounds()?;
        let Some(squares) = squares.bounds() else { return Some(Results::Nothing) };
        let roots = squares.map(|square| match square {
            Value::Float(square) => root_of(*square),
            Value::Count(_) => root_between(&real(ty, square), self.ty().small()),
        });
        Some(self.deliver(&roots))
    }

    /// Saturation is monotonic, and so is wrapping between two of its jumps.
    fn confined(&self, ends: [&Value; 2], subtype: &Subtype, overflow: Overflow) -> Results {
        let bounds = subtype.counts().expect("the builder checked the type");
        let [low, high] = ends.map(|end| end.count().expect("the builder checked the type"));
        let [first, last] = [low, high]
            .map(|end| confine(end.clone(), bounds, overflow).expect("it does not trap"));
        let span = last.count().zip(first.count()).map(|(last, first)| last - first);
        if overflow == Overflow::Saturate || span == Some(high - low) {
            return Results::Between(first, last);
        }
        Results::Between(subtype.first().clone(), subtype.last().clone())
    }

    fn factor(&self, factor: &Factor) -> Option<Vec<Rational>> {
        match factor {
            Factor::Universal(value) => Some(vec![value.clone()]),
            Factor::Node(node) => ends(&self.function[*node].ty, self.of(*node)),
        }
    }

    /// The ends of a divisor's negative part and of its positive part.
    fn divisor(&mut self, factor: &Factor) -> Option<Vec<Rational>> {
        let mut ends = self.factor(factor)?;
        let (has_negative, has_positive) = (ends[0].is_negative(), ends.last()?.is_positive());
        if ends[0].is_positive() || ends.last()?.is_negative() {
            return Some(ends);
        }
        let ty = factor.node().map(|node| &self.function[node].ty);
        if ty.is_some_and(Type::is_float) {
            return None;
        }
        self.may_fail(Check::DivisionByZero);
        ends.retain(|end| !end.is_zero());
        ends.extend(ty.filter(|_| has_negative).map(|ty| -ty.small()));
        ends.extend(ty.filter(|_| has_positive).map(|ty| ty.small().clone()));
        Some(ends)
    }

    /// The results of an operation whose exact value lies among these.
    fn deliver(&mut self, exact: &[Rational]) -> Results {
        let rounding = self.op().rounding().unwrap_or(Rounding::Even);
        match enclose(exact, self.ty(), rounding) {
            Some([low, high]) => self.fit(low, high),
            None => Results::Nothing,
        }
    }

    /// The last paragraph of G.2.3: where a permitted result lies outside the base range, the
    /// operation may raise if `'Machine_Overflows`, and may otherwise deliver anything.
    fn fit(&mut self, low: Value, high: Value) -> Results {
        let ty = self.ty();
        if !is_less(&low, ty.first()) && !is_less(ty.last(), &high) {
            return Results::Between(low, high);
        }
        if self.op().overflow() != Some(Overflow::Trap) {
            return Results::of_type(ty);
        }
        let check = Check::outside_base_of(ty);
        self.checked(&Results::Between(low, high), [ty.first(), ty.last()], check)
    }

    /// The part of `interval` that passes a check against two bounds.
    fn checked(&mut self, interval: &Results, [first, last]: [&Value; 2], check: Check) -> Results {
        let bounds = interval.bounds();
        if bounds.is_none_or(|[low, high]| is_less(low, first) || is_less(last, high)) {
            self.may_fail(check);
        }
        let [low, high] = bounds.unwrap_or([first, last]);
        let (low, high) = (greatest(low.clone(), first.clone()), least(high.clone(), last.clone()));
        if is_less(&high, &low) { Results::Nothing } else { Results::between(low, high) }
    }

    /// The rules applied to each product of the power, and to the division that a negative
    /// exponent adds. The products may be associated in any way; this is by repeated squaring.
    fn float_power(&mut self, base: &Results, exponent: &Results) -> Option<Results> {
        let ty = self.ty();
        let combine = |left: &Results, right: &Results, combine| {
            let exact = corners(&ends(ty, left)?, &ends(ty, right)?, combine);
            enclose(&exact, ty, Rounding::Even).map(|[low, high]| Results::between(low, high))
        };
        let one = Results::only(&Value::Float(1.0));
        let mut hull = Results::Nothing;
        for exponent in each_count(exponent)? {
            let mut power = one.clone();
            let mut square = base.clone();
            for bit in 0..exponent.bits() {
                if bit > 0 {
                    square = combine(&square, &square, times)?;
                }
                if exponent.magnitude().bit(bit) {
                    power = combine(&power, &square, times)?;
                }
            }
            if exponent.is_negative() {
                let divisor = Some(&power).filter(|it| !it.contains(&Value::Float(0.0)))?;
                power = combine(&one, divisor, over)?;
            }
            hull = hull.hull(power);
        }
        Some(hull).filter(|hull| *hull != Results::AnyFloat)
    }

    fn lookup(&mut self, table: &Table, index: &Results) -> Results {
        let bounds =
            [table.first.clone(), &table.first + table.entries.len() - 1].map(Value::Count);
        let inside = self.checked(index, bounds.each_ref(), Check::Range);
        let offset = |bound: &Value| (bound.count()? - &table.first).to_usize();
        let Some([Some(low), Some(high)]) = inside.bounds().map(|it| it.map(offset)) else {
            return Results::Nothing;
        };
        table.entries[low..=high].iter().map(Results::only).fold(Results::Nothing, Results::hull)
    }

    /// An exact operation on discrete values, tried on each value of its operands.
    fn try_each(&mut self) -> Results {
        let mut operands = self.op().operands();
        let left = operands.next().expect("the operation has an operand");
        let right = operands.next().unwrap_or(left);
        let Some((lefts, rights)) = each_count(self.of(left)).zip(each_count(self.of(right)))
        else {
            match self.op() {
                Op::Divide { .. } | Op::Modulo { .. } | Op::Remainder { .. } => {
                    self.may_fail(Check::DivisionByZero);
                }
                Op::Power { .. } => self.may_fail(Check::Range),
                _ => {}
            }
            return self.undefined();
        };
        let mut hull = Results::Nothing;
        for a in lefts.into_iter().map(Value::Count) {
            for b in rights.iter().cloned().map(Value::Count) {
                match operation(self.function, self.id, &|it| if it == left { &a } else { &b }) {
                    Ok(value) => hull = hull.hull(Results::only(&value)),
                    Err(check) => self.may_fail(check),
                }
            }
        }
        hull
    }
}

/// Each count of a short interval.
fn each_count(interval: &Results) -> Option<Vec<BigInt>> {
    let [low, high] = interval.bounds()?.map(Value::count);
    let span = (high? - low?).to_usize().filter(|&span| span < MOST_TRIED)?;
    (0..=span).map(|offset| Some(low? + offset)).collect()
}

/// The least and the greatest result permitted for the value `exact`, whatever the base range.
fn around(exact: &Rational, ty: &Type, rounding: Rounding) -> [Value; 2] {
    if ty.is_float() {
        floats_around(exact, ty.layout()).map(Value::Float)
    } else {
        <[_; 2]>::from(perfect_result_set(exact, ty, rounding).into_inner()).map(Value::Count)
    }
}

fn enclose(exact: &[Rational], ty: &Type, rounding: Rounding) -> Option<[Value; 2]> {
    let intervals = exact.iter().map(|exact| around(exact, ty, rounding));
    intervals.reduce(|[a, b], [c, d]| [least(a, c), greatest(b, d)])
}

/// The truth values of a relation between any value from `a` to `b` and any from `c` to `d`.
fn truth_values(relation: Relation, [a, b]: [&Value; 2], [c, d]: [&Value; 2]) -> Results {
    let (less, greater) = (is_less(a, d), is_less(c, b));
    let equal = !is_less(b, c) && !is_less(d, a);
    let (may_hold, may_fail) = match relation {
        Relation::Equal => (equal, less || greater),
        Relation::NotEqual => (less || greater, equal),
        Relation::Less => (less, equal || greater),
        Relation::LessOrEqual => (less || equal, greater),
        Relation::Greater => (greater, less || equal),
        Relation::GreaterOrEqual => (greater || equal, less),
    };
    Results::Between((!may_fail).into(), may_hold.into())
}
