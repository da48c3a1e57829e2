//! Subtype indications and constraints (RM 3.2.2), and the checks that elaborate them.

use fixlift_ir::{self as ir, Rational, Relation, Span, Value};

use super::class::Class;
use super::scalar::greatest_decimal;
use crate::resolve::expressions::bind_arguments;
use crate::resolve::state::{Operand, Operands};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, SubtypeIndication};
use crate::typed::{
    Bound, Bounds, Constraint, Expr, ExprKind, Range, Statement, StatementKind, Subtype, SubtypeId,
    TypeId,
};
use crate::{Diagnostic, quote};

impl Resolver {
    pub fn subtype_indication(&mut self, indication: &SubtypeIndication) -> Resolved<SubtypeId> {
        let mark = self.subtype_mark(&indication.mark)?;
        let span = &indication.span;
        match &indication.constraint {
            None => Ok(mark),
            Some(syntax::Constraint::Range(range)) => self.range_constraint(mark, range),
            Some(syntax::Constraint::Composite(associations)) => {
                self.composite_constraint(mark, associations, span)
            }
            Some(syntax::Constraint::Delta { delta, range }) => {
                let subtype = self.delta_constraint(mark, delta)?;
                range.as_ref().map_or(Ok(subtype), |range| self.range_constraint(subtype, range))
            }
            Some(syntax::Constraint::Digits { digits, range }) => {
                self.digits_constraint(mark, digits, range.as_ref())
            }
        }
    }

    /// A copy of `subtype` under a new name.
    pub fn renamed_subtype(&mut self, subtype: SubtypeId, name: &str) -> SubtypeId {
        let old = &self.program[subtype];
        let scalar = old.scalar.as_ref().map(|scalar| scalar.renamed(name));
        Subtype { name: name.to_owned(), scalar, ..old.clone() }.add_to(&mut self.program)
    }

    /// A copy of `subtype` with another constraint.
    pub fn reconstrained(&mut self, subtype: SubtypeId, constraint: Constraint) -> SubtypeId {
        Subtype { constraint, ..self.program[subtype].clone() }.add_to(&mut self.program)
    }

    /// The IR's view of a subtype that is known to be scalar.
    pub fn envelope(&self, subtype: SubtypeId) -> &ir::Subtype {
        self.program[subtype].scalar.as_ref().expect("the subtype was checked to be scalar")
    }

    fn with_envelope(&mut self, subtype: SubtypeId, scalar: ir::Subtype) -> SubtypeId {
        Subtype { scalar: Some(scalar), ..self.program[subtype].clone() }.add_to(&mut self.program)
    }

    fn range_constraint(&mut self, mark: SubtypeId, range: &syntax::Expr) -> Resolved<SubtypeId> {
        let ty = self.type_of(mark);
        require(self.scalar(ty).is_some(), &range.span, "only a scalar subtype can have a range")?;
        let operands = self.range_operands(range, Some(ty))?;
        self.range_subtype(mark, operands)
    }

    /// The subtype of `parent` with this range, whose compatibility is checked.
    pub fn range_subtype(&mut self, parent: SubtypeId, range: Operands) -> Resolved<SubtypeId> {
        let bounds = self.compatible_bounds(range, parent)?;
        let envelope = self.envelope(parent);
        let scalar = match bounds.values() {
            None => envelope.clone(),
            Some((low, high)) => {
                let constrain =
                    |of: &ir::Subtype| of.constrain(envelope.name(), low.clone(), high.clone());
                (constrain(envelope).or_else(|_| constrain(&ir::Subtype::base(envelope.ty()))))
                    .expect("a literal lies in its base range")
            }
        };
        let subtype = self.with_envelope(parent, scalar);
        self.program[subtype].constraint = Constraint::Range(bounds);
        Ok(subtype)
    }

    fn delta_constraint(&mut self, mark: SubtypeId, delta: &syntax::Expr) -> Resolved<SubtypeId> {
        let ty = self.type_of(mark);
        let is_ordinary = self.is_fixed(ty) && !self.is_decimal(ty);
        require(
            is_ordinary,
            &delta.span,
            "only an ordinary fixed-point subtype can have a delta constraint",
        )?;
        let value = self.static_value(delta, Class::REAL)?;
        require(value > Rational::default(), &delta.span, "a delta must be positive")?;
        if self.envelope(mark).delta().is_some_and(|old| value < *old) {
            self.always_raises(&delta.span, "this delta is finer than the subtype's")?;
        }
        Ok(self.with_envelope(mark, self.envelope(mark).with_delta(value)))
    }

    fn digits_constraint(
        &mut self,
        mark: SubtypeId,
        digits: &syntax::Expr,
        range: Option<&syntax::Expr>,
    ) -> Resolved<SubtypeId> {
        let (ty, span) = (self.type_of(mark), &digits.span);
        let has_digits = self.is_decimal(ty) || self.is_float(ty);
        require(
            has_digits,
            span,
            "only a decimal or floating-point subtype can have a digits constraint",
        )?;
        let most = self.envelope(mark).digits().unwrap_or_default();
        let count = self.static_count(digits)?;
        if count > most {
            self.always_raises(span, "this is more digits than the subtype has")?;
        }
        let count = count.min(most);
        let subtype = self.with_envelope(mark, self.envelope(mark).with_digits(count));
        let subtype = range.map_or(Ok(subtype), |range| self.range_constraint(subtype, range))?;
        if !self.is_decimal(ty) {
            return Ok(subtype);
        }
        let last = self.representation(ty).small() * greatest_decimal(count);
        let [low, high] = [-&last, last].map(|bound| Operand::exact(bound, ty, span));
        if range.is_none() {
            return self.range_subtype(subtype, Operands { low, high });
        }
        let implied = self.range_subtype(self.types[ty].base, Operands { low, high })?;
        self.check_compatible(&self.bounds(subtype), implied, span)?;
        Ok(subtype)
    }

    /// Notes that elaboration raises `Constraint_Error` here. Outside a subprogram that would go
    /// unseen unless the program is run, so then it is an error.
    fn always_raises(&mut self, span: &Span, why: &str) -> Resolved<()> {
        if !self.is_run && self.body.subprogram().is_none() {
            return Err(Diagnostic::request(
                Some(span),
                format!("this declaration raises Constraint_Error: {why}"),
            ));
        }
        let raise = self.constraint_error(self.standard.boolean, span);
        self.emit(StatementKind::Evaluate(raise), span);
        Ok(())
    }

    /// An index or a discriminant constraint, perhaps on an access subtype.
    pub fn composite_constraint(
        &mut self,
        mark: SubtypeId,
        associations: &[Association],
        span: &Span,
    ) -> Resolved<SubtypeId> {
        let constrained = self.designated(self.type_of(mark)).unwrap_or(mark);
        let ty = self.type_of(constrained);
        let name = quote(&self.program[mark].name);
        let is_composite = self.array(ty).is_some() || !self.discriminants(ty).is_empty();
        require(is_composite, span, &format!("{name} has neither indices nor discriminants"))?;
        let is_free =
            [mark, constrained].iter().all(|it| self.program[*it].constraint == Constraint::None);
        require(is_free, span, &format!("{name} is already constrained"))?;
        let constraint = match self.array(ty) {
            Some(array) => self.index_constraint(&array.indices.clone(), associations, span)?,
            None => self.discriminant_constraint(ty, associations, span)?,
        };
        Ok(self.reconstrained(mark, constraint))
    }

    fn index_constraint(
        &mut self,
        indices: &[SubtypeId],
        ranges: &[Association],
        span: &Span,
    ) -> Resolved<Constraint> {
        let fits = indices.len() == ranges.len() && ranges.iter().all(|it| it.choices.is_empty());
        require(
            fits,
            span,
            &format!("this array needs one range for each of its {} indices", indices.len()),
        )?;
        let bounds = indices.iter().zip(ranges).map(|(index, range)| {
            let operands = self.range_operands(&range.value, Some(self.type_of(*index)))?;
            self.compatible_bounds(operands, *index)
        });
        bounds.collect::<Resolved<_>>().map(Constraint::Index)
    }

    fn discriminant_constraint(
        &mut self,
        ty: TypeId,
        associations: &[Association],
        span: &Span,
    ) -> Resolved<Constraint> {
        let discriminants = self.discriminants(ty).to_vec();
        let names: Vec<_> = discriminants.iter().map(|it| it.name.as_str()).collect();
        let given = bind_arguments(&names, associations, span)?;
        let mut values = Vec::new();
        for (discriminant, given) in discriminants.iter().zip(given) {
            let message = format!("discriminant {} needs a value", quote(&discriminant.name));
            let given = given.ok_or_else(|| Diagnostic::illegal(span, message))?;
            let value = self.expression(given, self.type_of(discriminant.subtype))?;
            values.push(value);
        }
        // A constraint that depends on a discriminant is checked for each object (RM 3.8).
        let is_per_object = values.iter().any(|it| matches!(it.kind, ExprKind::Discriminant(_)));
        let bounds = values.into_iter().zip(&discriminants).map(|(value, discriminant)| {
            self.bound(if is_per_object {
                value
            } else {
                self.constrain(value, discriminant.subtype)
            })
        });
        Ok(Constraint::Discriminants(bounds.collect()))
    }

    /// `value` as part of a constraint: evaluated once, here.
    pub fn bound(&mut self, value: Expr) -> Bound {
        match &value.kind {
            ExprKind::Literal { value, .. } => Bound::Static(value.clone()),
            ExprKind::Discriminant(index) => Bound::Discriminant(*index),
            _ => {
                let object = self.temporary(value);
                self.program[object].captured = true;
                Bound::Object(object)
            }
        }
    }

    fn compatible_bounds(&mut self, range: Operands, within: SubtypeId) -> Resolved<Bounds> {
        let span = range.span();
        let (low, high) = (self.materialise(range.low)?, self.materialise(range.high)?);
        let bounds = Bounds { low: self.bound(low), high: self.bound(high) };
        self.check_compatible(&bounds, within, &span)?;
        Ok(bounds)
    }

    /// Checks that a range is null or lies in a subtype.
    fn check_compatible(
        &mut self,
        bounds: &Bounds,
        within: SubtypeId,
        span: &Span,
    ) -> Resolved<()> {
        if depends_on_discriminant([&bounds.low, &bounds.high]) {
            return Ok(());
        }
        if let (Some((low, high)), Some(scalar)) =
            (bounds.values(), self.program[within].static_scalar())
        {
            let is_null = low.compare(high).is_some_and(std::cmp::Ordering::is_gt);
            if is_null || (scalar.contains(low) && scalar.contains(high)) {
                return Ok(());
            }
            let why = format!("the range does not lie within {}", quote(scalar.name()));
            return self.always_raises(span, &why);
        }
        let Range { low, high } = self.bounds_range(bounds, self.type_of(within), span);
        let checks = [&low, &high].map(|bound| Statement {
            kind: StatementKind::Evaluate(self.constrain(bound.clone(), within)),
            span: span.clone(),
        });
        let is_not_null = self.comparison(Relation::LessOrEqual, low, high, span);
        self.emit(
            StatementKind::If { arms: vec![(is_not_null, checks.into())], otherwise: Vec::new() },
            span,
        );
        Ok(())
    }

    /// The range of a scalar subtype.
    pub fn bounds(&self, subtype: SubtypeId) -> Bounds {
        if let Constraint::Range(bounds) = &self.program[subtype].constraint {
            return bounds.clone();
        }
        let scalar = self.envelope(subtype);
        Bounds {
            low: Bound::Static(scalar.first().clone()),
            high: Bound::Static(scalar.last().clone()),
        }
    }

    pub fn bound_expr(&self, bound: &Bound, ty: TypeId, span: &Span) -> Expr {
        let (kind, own) = match bound {
            Bound::Static(value) => {
                (ExprKind::Literal { value: Value::clone(value), written: None }, ty)
            }
            Bound::Discriminant(index) => (ExprKind::Discriminant(*index), ty),
            // A derived type shares the constants that hold its parent's bounds.
            Bound::Object(object) => {
                (ExprKind::Object(*object), self.type_of(self.program[*object].subtype))
            }
        };
        self.retype(Expr { kind, ty: own, span: span.clone() }, ty)
    }

    pub fn bounds_range(&self, bounds: &Bounds, ty: TypeId, span: &Span) -> Range {
        Range {
            low: self.bound_expr(&bounds.low, ty, span),
            high: self.bound_expr(&bounds.high, ty, span),
        }
    }

    /// The bounds of each dimension, if `subtype` is a constrained array subtype.
    pub fn index_ranges(&self, subtype: SubtypeId, span: &Span) -> Option<Vec<Range>> {
        let Constraint::Index(bounds) = &self.program[subtype].constraint else { return None };
        let indices = &self.program.array(self.type_of(subtype))?.indices;
        let range = |(bounds, index): (&Bounds, &SubtypeId)| {
            self.bounds_range(bounds, self.type_of(*index), span)
        };
        Some(bounds.iter().zip(indices).map(range).collect())
    }

    /// Whether the constraint of `subtype` names a discriminant of an enclosing record.
    pub fn is_per_object(&self, subtype: SubtypeId) -> bool {
        match &self.program[subtype].constraint {
            Constraint::None => false,
            Constraint::Range(bounds) => depends_on_discriminant([&bounds.low, &bounds.high]),
            Constraint::Index(bounds) => {
                depends_on_discriminant(bounds.iter().flat_map(|it| [&it.low, &it.high]))
            }
            Constraint::Discriminants(values) => depends_on_discriminant(values),
        }
    }

    /// Whether two subtypes are known to be the same (RM 4.9.1).
    pub fn statically_match(&self, left: SubtypeId, right: SubtypeId) -> bool {
        let (left, right) = (&self.program[left], &self.program[right]);
        left.ty == right.ty && left.constraint == right.constraint
    }
}

fn depends_on_discriminant<'a>(bounds: impl IntoIterator<Item = &'a Bound>) -> bool {
    bounds.into_iter().any(|bound| matches!(bound, Bound::Discriminant(_)))
}
