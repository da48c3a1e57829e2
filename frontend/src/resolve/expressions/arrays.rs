//! Array aggregates and string literals (RM 4.2, 4.3.3).

use fixlift_ir::{BigInt, Relation, Span, Value};

use super::{Applicable, Choice, node};
use crate::resolve::choices::{check_disjoint, first_gap};
use crate::resolve::state::{Operand, Operands};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, ExprKind as Syntax};
use crate::typed::{ArrayType, BinaryOp, Expr, ExprKind, Item, Range, Row, SubtypeId, TypeId};
use crate::{Diagnostic, with_stack};

/// An array aggregate in the making.
struct Aggregate<'a> {
    array: ArrayType,
    applicable: Applicable<'a>,
    /// The bounds of each dimension, as its first subaggregate gives them.
    bounds: Vec<Option<Range>>,
}

impl Resolver {
    pub(super) fn string_literal(
        &mut self,
        text: &str,
        ty: TypeId,
        applicable: Applicable,
        span: &Span,
    ) -> Resolved<Operand> {
        let array = self.array(ty).expect("a string literal has an array type").clone();
        let component = self.type_of(array.component);
        self.budget.spend(text.len() / 16, span)?;
        let characters = self.string_positions(text, component, span)?;
        let bounds = self.positional_range(
            array.indices[0],
            applicable.map(|it| &it[0]),
            characters.len(),
            span,
        );
        let scalar = self.program[array.component].static_scalar();
        if scalar
            .is_some_and(|it| characters.iter().all(|code| it.contains(&Value::from_count(*code))))
        {
            return Ok(
                node(ExprKind::String { bounds: Box::new(bounds), characters }, ty, span).into()
            );
        }
        let row = Box::new(self.character_row(text, array.component, span)?);
        Ok(node(ExprKind::Array { bounds: vec![bounds], row }, ty, span).into())
    }

    fn character_row(&mut self, text: &str, component: SubtypeId, span: &Span) -> Resolved<Row> {
        self.budget.spend(text.len(), span)?;
        let ty = self.type_of(component);
        let items = self.string_positions(text, ty, span)?.into_iter().map(|position| {
            Item::Component(self.constrain(Expr::at_position(position, ty, span), component))
        });
        Ok(Row { positional: items.collect(), ..Row::default() })
    }

    /// As under GNAT, a `String` holds the bytes of its source, so UTF-8 is printed as UTF-8.
    fn string_positions(&self, text: &str, ty: TypeId, span: &Span) -> Resolved<Vec<u32>> {
        if self.types[ty].root == self.standard.character && !self.sources.is_latin_1(span.file()) {
            return Ok(text.bytes().map(u32::from).collect());
        }
        text.chars().map(|it| self.character_position(it, ty, span)).collect()
    }

    /// `text`, which is ASCII, as a `String`.
    pub fn message(&self, text: &str, span: &Span) -> Expr {
        let [low, high] =
            [1, text.len()].map(|it| Expr::at_position(it, self.standard.integer, span));
        let characters = text.bytes().map(u32::from).collect();
        node(
            ExprKind::String { bounds: Box::new(Range { low, high }), characters },
            self.standard.string,
            span,
        )
    }

    /// The range of `count` values that starts where `applicable` does, or else where `index` does.
    pub(super) fn positional_range(
        &self,
        index: SubtypeId,
        applicable: Option<&Range>,
        count: usize,
        span: &Span,
    ) -> Range {
        let (ty, universal) = (self.type_of(index), self.standard.universal_integer);
        let low = applicable.map_or_else(
            || self.bound_expr(&self.bounds(index).low, ty, span),
            |it| it.low.clone(),
        );
        let offset = BigInt::from(count) - 1;
        let high = match low.position().map(|it| it + &offset) {
            Some(high) if self.representation(ty).holds(&Value::Count(BigInt::clone(&high))) => {
                Expr::at_position(high, ty, span)
            }
            Some(_) => self.constraint_error(ty, span),
            None => {
                let offset = Expr::at_position(offset, universal, span);
                self.convert(self.convert(low.clone(), universal).binary(BinaryOp::Add, offset), ty)
            }
        };
        Range { low, high }
    }

    pub(super) fn array_aggregate(
        &mut self,
        expr: &syntax::Expr,
        ty: TypeId,
        applicable: Applicable,
    ) -> Resolved<Operand> {
        let array = self.array(ty).expect("it was found to be an array").clone();
        if let (Syntax::Aggregate(associations), [_]) = (&expr.kind, &array.indices[..])
            && let [only] = &associations[..]
            && let Syntax::Iterated { parameter, value } = &only.value.kind
        {
            return self.iterated_aggregate(parameter, value, ty, &expr.span);
        }
        let mut aggregate =
            Aggregate { bounds: vec![None; array.indices.len()], array, applicable };
        let row = Box::new(self.row(expr, 0, &mut aggregate)?);
        let bounds = aggregate
            .bounds
            .into_iter()
            .map(|it| it.expect("each dimension has a subaggregate"))
            .collect();
        Ok(node(ExprKind::Array { bounds, row }, ty, &expr.span).into())
    }

    fn row(
        &mut self,
        expr: &syntax::Expr,
        dimension: usize,
        aggregate: &mut Aggregate,
    ) -> Resolved<Row> {
        let (index, span) = (aggregate.array.indices[dimension], &expr.span);
        let applicable = aggregate.applicable.map(|it| &it[dimension]);
        let associations = match &expr.kind {
            Syntax::Aggregate(associations) if !associations.is_empty() => associations,
            Syntax::String(text) if dimension + 1 == aggregate.bounds.len() => {
                let row = self.character_row(text, aggregate.array.component, span)?;
                let range = self.positional_range(index, applicable, row.positional.len(), span);
                self.agree(&mut aggregate.bounds[dimension], range, span);
                return Ok(row);
            }
            _ => return Err(Diagnostic::illegal(span, "expected an array aggregate")),
        };
        // Their errors say more than that of mixing positions and names would.
        if let Some(iterated) = associations
            .iter()
            .find(|it| matches!(it.value.kind, Syntax::Iterated { .. } | Syntax::Unsupported(_)))
        {
            self.readings_of(&iterated.value)?;
        }
        let (given, others) = split_others(associations)?;
        let is_positional = given.iter().all(|it| it.choices.is_empty());
        let is_named = given.iter().all(|it| !it.choices.is_empty());
        require(
            is_positional || is_named,
            span,
            "an array aggregate cannot mix positions and names",
        )?;
        let mut row = Row::default();
        let range = if is_positional {
            for association in given {
                row.positional.push(self.item(&association.value, dimension, aggregate)?);
            }
            Some(self.positional_range(index, applicable, given.len(), span))
        } else {
            self.named_items(given, others.is_some(), dimension, aggregate, &mut row)?
        };
        let range = match others {
            None => range.expect("without `others` the choices give the bounds"),
            Some(value) => {
                row.others = Some(Box::new(self.item(value, dimension, aggregate)?));
                applicable.cloned().ok_or_else(|| {
                    Diagnostic::illegal(span, "nothing here gives the bounds for `others`")
                        .help("write the range in its place, or name a constrained subtype, as in `T'(others => ...)`")
                })?
            }
        };
        self.agree(&mut aggregate.bounds[dimension], range, span);
        Ok(row)
    }

    /// Adds named associations to `row`. Returns their range, unless `others` follows.
    fn named_items(
        &mut self,
        given: &[Association],
        has_others: bool,
        dimension: usize,
        aggregate: &mut Aggregate,
        row: &mut Row,
    ) -> Resolved<Option<Range>> {
        let ty = self.type_of(aggregate.array.indices[dimension]);
        if let ([Association { choices, value }], false) = (given, has_others)
            && let [choice] = &choices[..]
        {
            let range = match self.choice(choice, ty)? {
                Choice::Range(range) => self.materialise_range(range)?,
                Choice::Value(index) => {
                    let index = self.materialise(index)?;
                    let index = self.evaluated_once(index);
                    Range { low: index.clone(), high: index }
                }
            };
            let range = Range {
                low: self.evaluated_once(range.low),
                high: self.evaluated_once(range.high),
            };
            row.others = Some(Box::new(self.item(value, dimension, aggregate)?));
            return Ok(Some(range));
        }
        let mut all = Vec::new();
        for Association { choices, value } in given {
            let mut intervals = Vec::new();
            for choice in choices {
                let interval = self.static_choice(choice, ty)?;
                require(
                    !interval.is_empty(),
                    &choice.span,
                    "a null range must be the aggregate's only choice",
                )?;
                all.push((interval.clone(), choice.span.clone()));
                intervals.push(interval);
            }
            row.named.push((intervals, self.item(value, dimension, aggregate)?));
        }
        check_disjoint(&mut all)?;
        if has_others {
            return Ok(None);
        }
        let ((first, span), (last, _)) = (&all[0], &all[all.len() - 1]);
        if let Some(gap) = first_gap(&all, &(first.start().clone()..=last.end().clone())) {
            let message =
                format!("the aggregate has no value for index {}", self.image_of(gap.start(), ty));
            return Err(Diagnostic::illegal(span, message));
        }
        let [low, high] =
            [first.start(), last.end()].map(|it| Operand::whole(it.clone(), ty, span));
        self.materialise_range(Operands { low, high }).map(Some)
    }

    fn item(
        &mut self,
        value: &syntax::Expr,
        dimension: usize,
        aggregate: &mut Aggregate,
    ) -> Resolved<Item> {
        if dimension + 1 < aggregate.bounds.len() {
            return with_stack(|| self.row(value, dimension + 1, aggregate)).map(Item::Row);
        }
        let component = aggregate.array.component;
        match value.kind {
            Syntax::Box => self.default_value(component, &value.span).map(Item::Component),
            _ => self.value_of(value, component).map(Item::Component),
        }
    }

    /// Takes `range` as the bounds of a dimension, or checks that it equals those.
    fn agree(&mut self, bounds: &mut Option<Range>, range: Range, span: &Span) {
        let Some(first) = bounds else {
            *bounds = Some(range);
            return;
        };
        for (own, other) in [(&first.low, range.low), (&first.high, range.high)] {
            if own.position().is_none() || own.position() != other.position() {
                let differs = self.comparison(Relation::NotEqual, own.clone(), other, span);
                self.raise_if(differs);
            }
        }
    }
}

/// The associations before `others`, and the value for that.
pub(super) fn split_others(
    associations: &[Association],
) -> Resolved<(&[Association], Option<&syntax::Expr>)> {
    let is_others = |choice: &&syntax::Expr| matches!(choice.kind, Syntax::Others);
    let (given, others) = match associations.split_last() {
        Some((last, given)) if matches!(&last.choices[..], [only] if is_others(&only)) => {
            (given, Some(&last.value))
        }
        _ => (associations, None),
    };
    match given.iter().flat_map(|it| &it.choices).find(is_others) {
        Some(misplaced) => {
            Err(Diagnostic::illegal(&misplaced.span, "`others` must come last, and alone"))
        }
        None => Ok((given, others)),
    }
}
