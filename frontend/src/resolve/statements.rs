//! Statements and exception handlers (RM 5, 6.5, 11).

use std::collections::HashSet;
use std::mem;

use fixlift_ir::Span;

use super::expressions::Want;
use super::state::Entity;
use super::{Resolved, Resolver, require};
use crate::syntax::{self, ExprKind as Syntax, Ident, StatementKind as Kind, unparenthesized};
use crate::typed::{
    Block, ExceptionId, Expr, Handler, ObjectKind, Range, Statement, StatementKind,
};
use crate::{Diagnostic, with_stack};

impl Resolver {
    /// The inside of a block or a subprogram body, in the innermost region.
    pub fn block(&mut self, body: &syntax::Body) -> Resolved<Block> {
        let (declarations, ()) = self.collect(|this| {
            this.declarative_part(&body.declarations);
            Ok(())
        })?;
        Ok(self.handled_statements(declarations, body))
    }

    pub fn handled_statements(
        &mut self,
        declarations: Vec<Statement>,
        body: &syntax::Body,
    ) -> Block {
        let statements = self.statements(&body.statements);
        let (mut handlers, mut handled) = (Vec::new(), HashSet::new());
        for (index, handler) in body.handlers.iter().enumerate() {
            let is_last = index + 1 == body.handlers.len();
            match self.nested(None, |this| this.handler(handler, is_last, &mut handled)) {
                Ok(handler) => handlers.push(handler),
                Err(cause) => self.fail_body(cause),
            }
        }
        Block { declarations, statements, handlers }
    }

    fn handler(
        &mut self,
        handler: &syntax::Handler,
        is_last: bool,
        handled: &mut HashSet<ExceptionId>,
    ) -> Resolved<Handler> {
        let mut exceptions = Vec::new();
        for choice in &handler.choices {
            if matches!(choice.kind, Syntax::Others) {
                require(
                    is_last && handler.choices.len() == 1,
                    &choice.span,
                    "`others` must come last, and alone",
                )?;
                continue;
            }
            let exception = self.exception_name(choice)?;
            require(
                !handled.contains(&exception),
                &choice.span,
                "an earlier handler already takes this exception",
            )?;
            exceptions.push(exception);
        }
        handled.extend(&exceptions);
        let mut occurrence = None;
        if let Some(name) = &handler.occurrence {
            let subtype = self.predefined_subtype(
                &["Ada", "Exceptions"],
                "exception_occurrence",
                &name.span,
            )?;
            let object = self.add_object(
                name.span.text(),
                subtype,
                ObjectKind::Declared(None),
                true,
                &name.span,
            );
            self.declare(name, Entity::Object(object))?;
            occurrence = Some(object);
        }
        self.body.enter_handler();
        let statements = self.statements(&handler.statements);
        self.body.leave_handler();
        Ok(Handler { exceptions, occurrence, statements })
    }

    /// A sequence of statements. One that fails makes the enclosing subprogram unusable.
    pub fn statements(&mut self, statements: &[syntax::Statement]) -> Vec<Statement> {
        let mut labels = 0;
        for statement in statements {
            if let Kind::Label(name) = &statement.kind {
                let label = self.scopes.new_label();
                self.body.add_label(label);
                labels += 1;
                self.declare(name, Entity::Label(label))
                    .unwrap_or_else(|cause| self.fail_body(cause));
            }
        }
        let outer = mem::take(&mut self.output);
        for statement in statements {
            with_stack(|| self.statement(statement)).unwrap_or_else(|cause| self.fail_body(cause));
        }
        self.body.drop_labels(labels);
        mem::replace(&mut self.output, outer)
    }

    fn statement(&mut self, statement: &syntax::Statement) -> Resolved<()> {
        let span = &statement.span;
        self.budget.spend(1, span)?;
        let kind = match &statement.kind {
            Kind::Null => return Ok(()),
            Kind::Pragma(pragma) => return self.pragma(pragma),
            Kind::Call(call) => return self.procedure_call(call),
            Kind::Assignment { target, value } => {
                let is_ghost = self.names_ghost(target)?;
                return self.unless_ghost(is_ghost, |this| {
                    let kind = this.with_declarations(span, |this| this.assignment(target, value));
                    kind.map(|kind| this.emit(kind, span))
                });
            }
            Kind::If { branches, otherwise } => {
                let arms = branches.iter().map(|(condition, body)| {
                    Ok((self.condition(condition)?, self.statements(body)))
                });
                StatementKind::If {
                    arms: arms.collect::<Resolved<_>>()?,
                    otherwise: self.statements(otherwise),
                }
            }
            Kind::Case { selector, alternatives } => {
                let (selector, values) = self.case_choices(selector, alternatives)?;
                let bodies = alternatives.iter().map(|it| self.statements(&it.body)).collect();
                StatementKind::Case(self.case(selector, values, bodies)?)
            }
            Kind::Loop { name, scheme, body } => self
                .with_declarations(span, |this| this.loop_statement(name.as_ref(), scheme, body))?,
            Kind::Block { name, body } => {
                name.iter().try_for_each(|name| self.declare(name, Entity::Block))?;
                StatementKind::Block(self.nested(name.as_ref(), |this| this.block(body))?)
            }
            Kind::Exit { name, condition } => self.exit(name.as_ref(), condition.as_ref(), span)?,
            Kind::ExtendedReturn { object, body } => {
                self.nested(None, |this| this.extended_return(object, body))?
            }
            Kind::Return(value) => self.return_statement(value.as_ref(), span)?,
            Kind::Raise { exception: Some(exception), message } => {
                StatementKind::Raise(self.raise(exception, message.as_ref())?)
            }
            Kind::Raise { exception: None, .. } => {
                require(
                    self.body.is_in_handler(),
                    span,
                    "outside a handler, `raise` needs an exception",
                )?;
                StatementKind::Reraise
            }
            Kind::Label(name) => {
                match self.scopes.declared_here(name).last().map(|it| &it.entity) {
                    Some(Entity::Label(label)) => StatementKind::Label(*label),
                    _ => return Ok(()),
                }
            }
            Kind::Goto(name) => {
                let label = self.named(name, "a label", |it| {
                    if let Entity::Label(label) = it { Some(*label) } else { None }
                })?;
                require(
                    self.body.reaches(label),
                    &name.span,
                    "a `goto` cannot reach this label from here",
                )?;
                StatementKind::Goto(label)
            }
            Kind::Unsupported(construct) => return Err(construct.into()),
        };
        self.emit(kind, span);
        Ok(())
    }

    /// The statement that `step` builds, in a block with what that emits.
    fn with_declarations(
        &mut self,
        span: &Span,
        step: impl FnOnce(&mut Self) -> Resolved<StatementKind>,
    ) -> Resolved<StatementKind> {
        let (declarations, kind) = self.collect(step)?;
        if declarations.is_empty() {
            return Ok(kind);
        }
        let statements = vec![Statement { kind, span: span.clone() }];
        Ok(StatementKind::Block(Block { declarations, statements, handlers: Vec::new() }))
    }

    fn assignment(&mut self, name: &syntax::Expr, value: &syntax::Expr) -> Resolved<StatementKind> {
        let ty = self.assigned_type(name, value)?;
        let mut target = self.variable(name, ty)?;
        let is_conversion = matches!(&name.kind, Syntax::Apply { prefix, .. } if self.as_subtype(prefix)?.is_some());
        require(!is_conversion, &name.span, "a conversion cannot be assigned to")?;
        let is_limited = self.is_limited(target.ty) && !self.context.is_in_instance();
        require(!is_limited, &name.span, "a variable of a limited type cannot be assigned to")?;
        let mut bounds = None;
        if let Some(dimensions) =
            self.array(target.ty).map(|it| it.indices.len()).filter(|_| takes_bounds(value))
        {
            let nominal =
                self.program.nominal_subtype(&target).filter(|it| !self.is_per_object(*it));
            bounds = nominal.and_then(|it| self.index_ranges(it, &name.span));
            if bounds.is_none() {
                target = self.alias(target);
                bounds = Some(
                    (0..dimensions).map(|dimension| self.array_range(&target, dimension)).collect(),
                );
            }
        }
        let ty = target.ty;
        let resolve = |this: &mut Self| this.resolve(value, Want::Type(ty), bounds.as_deref());
        let value = if value.span.text().contains('@') {
            let symbol = Ident { key: "@".into(), span: name.span.clone() };
            let object = self.renaming("", target, &name.span);
            target = self.object_expr(object, &name.span);
            self.nested(None, |this| {
                this.declare(&symbol, Entity::Object(object)).and_then(|()| resolve(this))
            })?
        } else {
            resolve(self)?
        };
        let value = self.materialise(value)?;
        Ok(StatementKind::Assign { value: self.for_assignment(value, &target), target })
    }

    /// The range of one dimension of `array`, which is evaluated twice.
    pub fn array_range(&self, array: &Expr, dimension: usize) -> Range {
        let [low, high] = [false, true]
            .map(|is_last| self.array_bound(array.clone(), dimension, is_last, &array.span));
        Range { low, high }
    }

    fn extended_return(
        &mut self,
        declaration: &syntax::Declaration,
        body: &syntax::Body,
    ) -> Resolved<StatementKind> {
        let span = &declaration.span;
        let result = self.body.subprogram().and_then(|it| self.program[it].profile.result);
        let (syntax::DeclarationKind::Object(object), Some(result), None) =
            (&declaration.kind, result, self.body.returned())
        else {
            return Err(Diagnostic::illegal(span, "only a function's result can be declared so"));
        };
        let (declarations, ()) = self.collect(|this| this.declaration(declaration))?;
        let name = syntax::Expr {
            kind: Syntax::Identifier(object.names[0].clone()),
            span: object.names[0].span.clone(),
        };
        let returned = self.value_of(&name, result)?;
        self.body.enter_extended_return(returned);
        let inner = StatementKind::Block(self.handled_statements(Vec::new(), body));
        let last = self.return_statement(None, span);
        self.body.leave_extended_return();
        let statements = [inner, last?].map(|kind| Statement { kind, span: span.clone() }).into();
        Ok(StatementKind::Block(Block { declarations, statements, handlers: Vec::new() }))
    }

    fn return_statement(
        &mut self,
        value: Option<&syntax::Expr>,
        span: &Span,
    ) -> Resolved<StatementKind> {
        let subprogram = self
            .body
            .note_return()
            .ok_or_else(|| Diagnostic::illegal(span, "only a subprogram can `return`"))?;

        if let Some(returned) = self.body.returned() {
            require(value.is_none(), span, "the enclosing `return` already gives the result")?;
            return Ok(StatementKind::Return(Some(returned.clone())));
        }
        Ok(StatementKind::Return(match (value, self.program[subprogram].profile.result) {
            (Some(value), Some(result)) => Some(self.value_of(value, result)?),
            (None, None) => None,
            (Some(value), None) => {
                return Err(Diagnostic::illegal(&value.span, "a procedure returns no value"));
            }
            (None, Some(_)) => {
                return Err(Diagnostic::illegal(span, "a function must return a value"));
            }
        }))
    }
}

/// Whether `value` may take its bounds from the variable that it is assigned to.
fn takes_bounds(value: &syntax::Expr) -> bool {
    matches!(
        unparenthesized(value).kind,
        Syntax::Aggregate(_)
            | Syntax::String(_)
            | Syntax::If { .. }
            | Syntax::Case { .. }
            | Syntax::Declare { .. }
    )
}
