//! The static choices of case constructs, variants and aggregates (RM 3.8.1, 5.4).

use fixlift_ir::text::print;
use fixlift_ir::{BigInt, Span, Value};

use super::expressions::{Choice, Want, is_name};
use super::state::{Form, Operand};
use super::types::Class;
use super::{Resolved, Resolver, require};
use crate::Diagnostic;
use crate::syntax::{self, Alternative, ExprKind as Syntax};
use crate::typed::{Case, ExprKind, Interval, SubtypeId, TypeId};

/// Sorts `choices`, and checks that no value is in two of them.
pub(super) fn check_disjoint(choices: &mut [(Interval, Span)]) -> Resolved<()> {
    choices.sort_by(|left, right| left.0.start().cmp(right.0.start()));
    match choices.windows(2).find(|pair| pair[1].0.start() <= pair[0].0.end()) {
        Some(pair) => Err(Diagnostic::illegal(&pair[1].1, "two choices cover the same value")
            .related(&pair[0].1, "the other choice")),
        None => Ok(()),
    }
}

/// The parts of `whole` that the sorted `choices` leave out.
fn gaps(choices: &[(Interval, Span)], whole: &Interval) -> Vec<Interval> {
    let (mut next, mut gaps) = (whole.start().clone(), Vec::new());
    for (choice, _) in choices {
        gaps.push(next.clone()..=BigInt::min(choice.start() - 1, whole.end().clone()));
        next = next.max(choice.end() + 1);
    }
    gaps.push(next..=whole.end().clone());
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

pub(super) fn first_gap(choices: &[(Interval, Span)], whole: &Interval) -> Option<Interval> {
    gaps(choices, whole).into_iter().next()
}

impl Resolver {
    /// The value of a discrete type that has this position, as text.
    pub fn image_of(&self, position: &BigInt, ty: TypeId) -> String {
        let value = Value::Count(position.clone());
        let text = if self.representation(ty).holds(&value) {
            print(self.envelope(self.types[ty].base), &value)
        } else {
            position.to_string()
        };
        crate::quote(&text)
    }

    /// The positions that a static choice covers; there may be none.
    pub fn static_choice(&mut self, choice: &syntax::Expr, ty: TypeId) -> Resolved<Interval> {
        let (low, high) = match self.choice(choice, ty)? {
            Choice::Value(value) => (value.clone(), value),
            Choice::Range(range) => (range.low, range.high),
        };
        require(
            low.value().and(high.value()).is_some(),
            &choice.span,
            "this choice must be static",
        )?;
        let (low, high) = (self.materialise(low)?, self.materialise(high)?);
        let positions = low.position().zip(high.position());
        let outside =
            || Diagnostic::illegal(&choice.span, "this choice lies outside the range of its type");
        positions.map(|(low, high)| low.clone()..=high.clone()).ok_or_else(outside)
    }

    /// The values of each alternative, which together must cover `subtype` once.
    pub fn covering_choices(
        &mut self,
        alternatives: &[&[syntax::Expr]],
        subtype: SubtypeId,
        span: &Span,
    ) -> Resolved<Vec<Vec<Interval>>> {
        let ty = self.type_of(subtype);
        let base = self.envelope(self.types[ty].base);
        let positions = |it: &fixlift_ir::Subtype| {
            let (first, last) = it.counts().expect("the type is discrete");
            first.clone()..=last.clone()
        };
        let (everything, required) =
            (positions(base), positions(self.program[subtype].static_scalar().unwrap_or(base)));
        let (mut all, mut values, mut has_others) = (Vec::new(), Vec::new(), false);
        for (index, choices) in alternatives.iter().enumerate() {
            let mut own = Vec::new();
            for choice in *choices {
                if matches!(choice.kind, Syntax::Others) {
                    has_others = true;
                    require(
                        index + 1 == alternatives.len() && choices.len() == 1,
                        &choice.span,
                        "`others` must come last, and alone",
                    )?;
                    continue;
                }
                let interval = self.static_choice(choice, ty)?;
                if !interval.is_empty() {
                    // An instance may know a narrower subtype than its generic did.
                    let is_inside =
                        required.contains(interval.start()) && required.contains(interval.end());
                    require(
                        is_inside || self.context.is_in_instance(),
                        &choice.span,
                        "this choice lies outside the subtype of the value",
                    )?;
                    all.push((interval.clone(), choice.span.clone()));
                    own.push(interval);
                }
            }
            values.push(own);
        }
        check_disjoint(&mut all)?;
        match (values.last_mut(), first_gap(&all, &required)) {
            (Some(last), _) if has_others => *last = gaps(&all, &everything),
            (_, Some(gap)) => {
                return Err(Diagnostic::illegal(
                    span,
                    format!("no choice covers {}", self.image_of(gap.start(), ty)),
                )
                .help("add a choice for it, or end with `when others`"));
            }
            _ => {}
        }
        Ok(values)
    }

    /// The selector of a case construct, and the values of each alternative.
    pub fn case_choices<T>(
        &mut self,
        selector: &syntax::Expr,
        alternatives: &[Alternative<T>],
    ) -> Resolved<(Operand, Vec<Vec<Interval>>)> {
        let mut operand = self.resolve(selector, Want::Class(Class::DISCRETE), None)?;
        let has_subtype = is_name(selector) || matches!(selector.kind, Syntax::Qualified { .. });
        let nominal = match (&operand.form, &selector.kind) {
            (_, Syntax::Qualified { mark, .. }) => self.as_subtype(mark)?,
            (_, Syntax::Apply { prefix, .. }) if self.as_subtype(prefix)?.is_some() => {
                self.as_subtype(prefix)?
            }
            (Form::Computed(value), _) if has_subtype => self.program.nominal_subtype(value),
            _ => self.as_object(selector)?.map(|it| self.program[it].subtype),
        };
        let subtype = nominal
            .filter(|it| self.type_of(*it) == operand.ty)
            .unwrap_or(self.types[operand.ty].base);
        let choices: Vec<_> = alternatives.iter().map(|it| it.choices.as_slice()).collect();
        let has_others =
            choices.iter().copied().flatten().any(|it| matches!(it.kind, Syntax::Others));
        if self.is_run && !has_others && operand.value().is_none() {
            // A variable that was never assigned may lie outside its subtype, and so outside the choices.
            operand = self
                .materialise(operand)?
                .wrapped(|value| ExprKind::Constrain { value, subtype })
                .into();
        }
        Ok((operand, self.covering_choices(&choices, subtype, &selector.span)?))
    }

    pub fn case<T>(
        &mut self,
        selector: Operand,
        values: Vec<Vec<Interval>>,
        mut bodies: Vec<T>,
    ) -> Resolved<Case<T>> {
        let otherwise = bodies.pop().expect("a case has an alternative");
        Ok(Case {
            selector: self.materialise(selector)?,
            arms: values.into_iter().zip(bodies).collect(),
            otherwise,
        })
    }
}
