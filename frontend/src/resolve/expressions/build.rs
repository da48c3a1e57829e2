//! Making nodes of the typed tree.

use fixlift_ir::{BigInt, Relation, Span, Value};

use crate::resolve::state::{Ghost, Operand};
use crate::resolve::{Resolved, Resolver};
use crate::typed::{
    BinaryOp, Constraint, Expr, ExprKind, Object, ObjectId, ObjectKind, Raise, Statement,
    StatementKind, SubtypeId, TypeId,
};

pub(in crate::resolve) fn node(kind: ExprKind, ty: TypeId, span: &Span) -> Expr {
    Expr { kind, ty, span: span.clone() }
}

impl Expr {
    /// The value of a discrete type that has this position.
    pub(in crate::resolve) fn at_position(
        position: impl Into<BigInt>,
        ty: TypeId,
        span: &Span,
    ) -> Self {
        node(ExprKind::Literal { value: Value::from_count(position), written: None }, ty, span)
    }

    /// The position of a discrete literal.
    pub(in crate::resolve) fn position(&self) -> Option<&BigInt> {
        if let ExprKind::Literal { value, .. } = &self.kind { value.count() } else { None }
    }

    /// A node of the same type and text, around this one.
    pub(in crate::resolve) fn wrapped(self, wrap: impl FnOnce(Box<Self>) -> ExprKind) -> Self {
        let (ty, span) = (self.ty, self.span.clone());
        Self { kind: wrap(Box::new(self)), ty, span }
    }

    pub(in crate::resolve) fn typed(mut self, ty: TypeId) -> Self {
        self.ty = ty;
        self
    }

    pub(in crate::resolve) fn binary(self, operator: BinaryOp, right: Self) -> Self {
        self.wrapped(|left| ExprKind::Binary(operator, left, Box::new(right)))
    }

    /// `(if self then then else otherwise)`
    pub(in crate::resolve) fn select(self, then: Self, otherwise: Self) -> Self {
        let (condition, otherwise) = (Box::new(self), Box::new(otherwise));
        then.wrapped(|then| ExprKind::If { condition, then, otherwise })
    }

    pub(in crate::resolve) fn after(self, statements: Vec<Statement>) -> Self {
        if statements.is_empty() {
            self
        } else {
            self.wrapped(|value| ExprKind::Block { statements, value })
        }
    }
}

impl Resolver {
    /// `value` seen as `ty`, which has the same representation.
    pub fn retype(&self, value: Expr, ty: TypeId) -> Expr {
        if value.ty == ty || matches!(value.kind, ExprKind::Literal { .. } | ExprKind::Null) {
            return value.typed(ty);
        }
        value.wrapped(ExprKind::Retype).typed(ty)
    }

    /// `value` in the base range of `ty`.
    pub fn convert(&self, value: Expr, ty: TypeId) -> Expr {
        if self.types[value.ty].root == self.types[ty].root || self.is_access(ty) {
            return self.retype(value, ty);
        }
        value.wrapped(|value| ExprKind::Convert { value, round: false }).typed(ty)
    }

    /// `value`, converted to a subtype of its type.
    pub fn constrain(&self, value: Expr, subtype: SubtypeId) -> Expr {
        let target = &self.program[subtype];
        let cannot_fail = match (&value.kind, target.static_scalar()) {
            (ExprKind::Literal { value, .. }, Some(scalar)) => scalar.contains(value),
            _ => self
                .program
                .nominal_subtype(&value)
                .is_some_and(|it| self.statically_match(it, subtype)),
        };
        // Whoever stores a component checks the constraints that depend on discriminants.
        if cannot_fail || target.constraint == Constraint::None || self.is_per_object(subtype) {
            return value;
        }
        value.wrapped(|value| ExprKind::Constrain { value, subtype })
    }

    pub fn comparison(&self, relation: Relation, left: Expr, right: Expr, span: &Span) -> Expr {
        node(
            ExprKind::Compare(relation, Box::new(left), Box::new(right)),
            self.standard.boolean,
            span,
        )
    }

    pub fn constraint_error(&self, ty: TypeId, span: &Span) -> Expr {
        node(ExprKind::Raise(Raise::FAILED_CHECK), ty, span)
    }

    /// Emits a check that raises `Constraint_Error` if `condition` holds.
    pub fn raise_if(&mut self, condition: Expr) {
        let span = condition.span.clone();
        let kind = StatementKind::Raise(Raise::FAILED_CHECK);
        let arms = vec![(condition, vec![Statement { kind, span: span.clone() }])];
        self.emit(StatementKind::If { arms, otherwise: Vec::new() }, &span);
    }

    /// An object of the enclosing subprogram, which no statement creates yet.
    pub fn add_object(
        &mut self,
        name: &str,
        subtype: SubtypeId,
        kind: ObjectKind,
        constant: bool,
        span: &Span,
    ) -> ObjectId {
        let (name, span) = (name.to_owned(), span.clone());
        let (owner, captured) = (self.body.subprogram(), self.context.is_in_default);
        self.ghosts.note(Ghost::Object(ObjectId(self.program.objects.len())), self.context);
        Object { name, subtype, kind, constant, aliased: false, owner, captured, span }
            .add_to(&mut self.program)
    }

    /// An object that is created here.
    pub fn new_object(
        &mut self,
        name: &str,
        subtype: SubtypeId,
        kind: ObjectKind,
        constant: bool,
        span: &Span,
    ) -> ObjectId {
        let object = self.add_object(name, subtype, kind, constant, span);
        self.emit(StatementKind::Declare(object), span);
        object
    }

    /// A constant that holds `value`, which is evaluated here.
    pub fn temporary(&mut self, value: Expr) -> ObjectId {
        let (subtype, span) = (self.types[value.ty].base, value.span.clone());
        self.new_object("", subtype, ObjectKind::Declared(Some(value)), true, &span)
    }

    /// An expression for `value`, evaluated here, that can be read repeatedly.
    pub fn evaluated_once(&mut self, value: Expr) -> Expr {
        if matches!(value.kind, ExprKind::Literal { .. }) {
            return value;
        }
        let span = value.span.clone();
        let object = self.temporary(value);
        self.object_expr(object, &span)
    }

    /// Another name for the object that `name`, evaluated here, denotes.
    pub fn renaming(&mut self, new_name: &str, name: Expr, span: &Span) -> ObjectId {
        let nominal = self.program.nominal_subtype(&name).filter(|it| !self.is_per_object(*it));
        let (subtype, constant) =
            (nominal.unwrap_or(self.types[name.ty].base), !self.is_variable(&name));
        self.new_object(new_name, subtype, ObjectKind::Renaming(name), constant, span)
    }

    /// A name for the same object as `name`, evaluated here, that can be used repeatedly.
    pub fn alias(&mut self, name: Expr) -> Expr {
        if matches!(name.kind, ExprKind::Object(_)) {
            return name;
        }
        let span = name.span.clone();
        let object = self.renaming("", name, &span);
        self.object_expr(object, &span)
    }

    pub fn object_expr(&mut self, id: ObjectId, span: &Span) -> Expr {
        let object = &mut self.program[id];
        object.captured |= self.context.is_in_default || object.owner != self.body.subprogram();
        let subtype = object.subtype;
        node(ExprKind::Object(id), self.type_of(subtype), span)
    }

    /// Runs `step`, and makes the statements that it emits a part of its result.
    pub fn scoped(
        &mut self,
        step: impl FnOnce(&mut Self) -> Resolved<Operand>,
    ) -> Resolved<Operand> {
        let (statements, operand) = self.collect(step)?;
        self.preceded(statements, operand)
    }

    pub fn preceded(&mut self, statements: Vec<Statement>, operand: Operand) -> Resolved<Operand> {
        if statements.is_empty() {
            return Ok(operand);
        }
        let (ty, span) = (operand.ty, operand.span.clone());
        Ok(Operand::computed(self.materialise(operand)?.after(statements), ty, &span))
    }
}
