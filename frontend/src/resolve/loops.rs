//! Loops, and the expressions that become loops (RM 4.3.3, 4.5.8, 5.5, 5.7).

use fixlift_ir::Span;

use super::expressions::node;
use super::state::{Entity, Operand};
use super::types::Class;
use super::{Resolved, Resolver};
use crate::Diagnostic;
use crate::syntax::{self, Ident, IterationScheme, LoopParameter};
use crate::typed::{
    ArrayType, Constraint, Expr, ExprKind, Label, Loop, ObjectKind, Scheme, Statement,
    StatementKind, TypeId, UnaryOp,
};

impl Resolver {
    pub fn loop_statement(
        &mut self,
        name: Option<&Ident>,
        scheme: &IterationScheme,
        body: &[syntax::Statement],
    ) -> Resolved<StatementKind> {
        let label = self.scopes.new_label();
        name.iter().try_for_each(|name| self.declare(name, Entity::Loop(label)))?;
        let statements = |this: &mut Self| {
            this.body.enter_loop(label);
            let statements = this.statements(body);
            this.body.leave_loop();
            statements
        };
        self.nested(name, |this| {
            let scheme = match scheme {
                IterationScheme::For(parameter) => {
                    return this.for_loop(label, parameter, |this| Ok(statements(this)));
                }
                IterationScheme::While(condition) => Scheme::While(this.condition(condition)?),
                IterationScheme::Forever => Scheme::Forever,
            };
            Ok(StatementKind::Loop(Loop { label, scheme, body: statements(this) }))
        })
    }

    /// Declares `parameter` in the innermost region, and makes its loop around `body`.
    fn for_loop(
        &mut self,
        label: Label,
        parameter: &LoopParameter,
        body: impl FnOnce(&mut Self) -> Resolved<Vec<Statement>>,
    ) -> Resolved<StatementKind> {
        if parameter.over_elements {
            return self.element_loop(label, parameter, body);
        }
        let LoopParameter { name, domain, .. } = parameter;
        let subtype = self.declaring(name, |this| this.discrete_subtype(domain))?;
        let ty = self.type_of(subtype);
        self.require_class(ty, Class::DISCRETE, &domain.span)?;
        let range = self.bounds_range(&self.bounds(subtype), ty, &domain.span);
        let object =
            self.add_object(name.span.text(), subtype, ObjectKind::LoopParameter, true, &name.span);
        self.declare(name, Entity::Object(object))?;
        let scheme = Scheme::For { parameter: object, range, reverse: parameter.is_reverse };
        Ok(StatementKind::Loop(Loop { label, scheme, body: body(self)? }))
    }

    /// `for ... of`: one loop for each dimension of the array.
    fn element_loop(
        &mut self,
        label: Label,
        parameter: &LoopParameter,
        body: impl FnOnce(&mut Self) -> Resolved<Vec<Statement>>,
    ) -> Resolved<StatementKind> {
        let LoopParameter { name, domain, is_reverse, .. } = parameter;
        let span = &domain.span;
        let array = self.expression_in(domain, Class::ANY)?;
        let array = self.alias(self.dereference(array));
        let definition = self.array(array.ty).cloned().ok_or_else(|| {
            Diagnostic::illegal(span, "only an array can follow `of`")
                .help("for a range, write `in`")
        })?;
        let counters = definition.indices.iter().map(|index| {
            self.add_object(
                "",
                self.types[self.type_of(*index)].base,
                ObjectKind::LoopParameter,
                true,
                span,
            )
        });
        let counters: Vec<_> = counters.collect();
        let indices = counters.iter().map(|it| self.object_expr(*it, span)).collect();
        let element = node(
            ExprKind::Index { array: Box::new(array.clone()), indices },
            self.type_of(definition.component),
            span,
        );
        let (mut statements, inner) = self.collect(|this| {
            let object = this.renaming(name.span.text(), element, &name.span);
            this.declare(name, Entity::Object(object))?;
            body(this)
        })?;
        statements.extend(inner);
        for (dimension, counter) in counters.into_iter().enumerate().rev() {
            let scheme = Scheme::For {
                parameter: counter,
                range: self.array_range(&array, dimension),
                reverse: *is_reverse,
            };
            let label = if dimension == 0 { label } else { self.scopes.new_label() };
            statements = vec![Statement {
                kind: StatementKind::Loop(Loop { label, scheme, body: statements }),
                span: span.clone(),
            }];
        }
        Ok(statements.remove(0).kind)
    }

    pub fn exit(
        &mut self,
        name: Option<&syntax::Expr>,
        condition: Option<&syntax::Expr>,
        span: &Span,
    ) -> Resolved<StatementKind> {
        let named = match name {
            Some(name) => Some(self.named(name, "a loop", |it| {
                if let Entity::Loop(label) = it { Some(*label) } else { None }
            })?),
            None => None,
        };
        let Some(label) = self.body.enclosing_loop(named) else {
            return Err(Diagnostic::illegal(span, "an `exit` must stand inside its loop"));
        };
        let kind = StatementKind::Exit(label);
        let Some(condition) = condition else { return Ok(kind) };
        let arms = vec![(self.condition(condition)?, vec![Statement { kind, span: span.clone() }])];
        Ok(StatementKind::If { arms, otherwise: Vec::new() })
    }

    /// `(for Name in Range => Value)`: a new array, and a loop that fills it.
    pub fn iterated_aggregate(
        &mut self,
        parameter: &LoopParameter,
        value: &syntax::Expr,
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        let LoopParameter { name, domain, .. } = parameter;
        let ArrayType { indices, component, .. } = self.array(ty).expect("it is an array").clone();
        if self.program.scalar(self.type_of(component)).is_none() {
            return Err(Diagnostic::unsupported(
                span,
                "an iterated association of components that are not scalars",
            ));
        }
        let index_type = self.type_of(indices[0]);
        let range = self.declaring(name, |this| this.range_operands(domain, Some(index_type)))?;
        let index = self.range_subtype(indices[0], range)?;
        let (bounds, label) = (self.bounds(index), self.scopes.new_label());
        let range = self.bounds_range(&bounds, index_type, span);
        let subtype = self.reconstrained(self.types[ty].base, Constraint::Index(vec![bounds]));
        let array = self.new_object("", subtype, ObjectKind::Declared(None), false, span);
        let counter =
            self.add_object(name.span.text(), index, ObjectKind::LoopParameter, true, &name.span);
        let value = self.in_expression_region(|this| {
            this.declare(name, Entity::Object(counter))?;
            this.value_of(value, component)
        })?;
        let (array, indices) =
            (self.object_expr(array, span), vec![self.object_expr(counter, span)]);
        let target =
            node(ExprKind::Index { array: Box::new(array.clone()), indices }, value.ty, span);
        let body =
            vec![Statement { kind: StatementKind::Assign { target, value }, span: span.clone() }];
        let scheme = Scheme::For { parameter: counter, range, reverse: false };
        self.emit(StatementKind::Loop(Loop { label, scheme, body }), span);
        Ok(array.into())
    }

    /// A loop that looks for a counterexample, or for a witness.
    pub fn quantified(
        &mut self,
        for_all: bool,
        parameter: &LoopParameter,
        predicate: &syntax::Expr,
        span: &Span,
    ) -> Resolved<Operand> {
        let boolean = self.standard.boolean;
        let truth = |it: bool| Expr::at_position(u8::from(it), boolean, span);
        let kind = ObjectKind::Declared(Some(truth(for_all)));
        let result = self.new_object("", self.types[boolean].base, kind, false, span);
        let (result, label) = (self.object_expr(result, span), self.scopes.new_label());
        let statement = |kind| Statement { kind, span: span.clone() };
        let test = |this: &mut Self| {
            let holds = this.condition(predicate)?;
            let decides =
                if for_all { holds.wrapped(|it| ExprKind::Unary(UnaryOp::Not, it)) } else { holds };
            let decide = [
                StatementKind::Assign { target: result.clone(), value: truth(!for_all) },
                StatementKind::Exit(label),
            ];
            Ok(vec![statement(StatementKind::If {
                arms: vec![(decides, decide.map(statement).into())],
                otherwise: Vec::new(),
            })])
        };
        let search = self.in_expression_region(|this| this.for_loop(label, parameter, test))?;
        self.emit(search, span);
        Ok(result.into())
    }
}
