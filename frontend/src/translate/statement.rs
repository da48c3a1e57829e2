//! Statements. A jump sets a flag, and all that it skips is put in a branch on that flag.

use std::rc::Rc;

use super::branch::Guard;
use super::state::Target;
use super::value::{Scalar, Symbolic};
use super::{Translated, Translator};
use crate::typed::{Block, Expr, ExprKind, ObjectId, ObjectKind, Statement, StatementKind};

impl<'p> Translator<'p> {
    pub fn statements(&mut self, statements: &'p [Statement]) -> Translated<()> {
        let mut guards = Vec::new();
        self.open_statements(statements, &mut guards)?;
        self.close(guards, None)
    }

    /// Translates `statements`, and leaves the branches around the last of them open.
    pub fn open_statements(
        &mut self,
        statements: &'p [Statement],
        guards: &mut Vec<Guard>,
    ) -> Translated<()> {
        for statement in statements {
            if !self.guard(guards)? {
                break;
            }
            self.at(&statement.span, |this| this.statement(statement))?;
        }
        Ok(())
    }

    pub fn open_block(&mut self, block: &'p Block) -> Translated<Vec<Guard>> {
        if let Some(handler) = block.handlers.iter().find_map(|it| it.statements.first()) {
            return self.at(&handler.span, |this| Err(this.lacks("exception handlers")));
        }
        let mut guards = Vec::new();
        self.open_statements(&block.declarations, &mut guards)?;
        self.open_statements(&block.statements, &mut guards)?;
        self.forget(&block.declarations);
        self.forget(&block.statements);
        Ok(guards)
    }

    /// Ends the life of the objects that `statements` declare, so that nothing merges them.
    pub fn forget(&mut self, statements: &[Statement]) {
        for statement in statements {
            if let StatementKind::Declare(object) = &statement.kind {
                self.state.variables.remove(object);
            }
        }
    }

    fn statement(&mut self, statement: &'p Statement) -> Translated<()> {
        match &statement.kind {
            StatementKind::Declare(object) => self.declare(*object),
            StatementKind::Evaluate(expr) => self.expression(expr).map(drop),
            StatementKind::Assign { target, value } => {
                let place = self.place(target)?;
                let value = self.copied(value, false)?;
                self.assign(&place, &value)
            }
            StatementKind::Call(call) => self.call(call).map(drop),
            StatementKind::If { arms, otherwise } => self.if_arms(arms, otherwise).map(drop),
            StatementKind::Case(case) => self.case(case, |this, body| this.arm(body)).map(drop),
            StatementKind::Loop(statement) => self.loop_statement(statement),
            StatementKind::Block(block) => {
                self.open_block(block).and_then(|it| self.close(it, None))
            }
            StatementKind::Exit(label) => self.jump(Target::exit(*label)),
            StatementKind::Return(value) => {
                self.state.result = value.as_ref().map(|value| self.defined(value)).transpose()?;
                self.jump(Target::Return)
            }
            StatementKind::Raise(raise) => {
                self.raise(raise).and_then(|()| self.jump(Target::Return))
            }
            StatementKind::Label(_) => Ok(()),
            StatementKind::Goto(_) => Err(self.lacks("goto statements")),
            StatementKind::Reraise => Err(self.lacks("exception handlers")),
        }
    }

    pub fn jump(&mut self, target: Target) -> Translated<()> {
        self.state.jumps.insert(target, Scalar::truth(true));
        Ok(())
    }

    /// The value of `expr`, which is used if it is a scalar.
    pub fn defined(&mut self, expr: &'p Expr) -> Translated<Symbolic> {
        match self.program.scalar(expr.ty) {
            Some(_) => self.scalar(expr).map(Into::into),
            None => self.expression(expr),
        }
    }

    /// The value of `expr` for a variable. A scalar that is copied to or from a temporary, as an
    /// `out` parameter is, need not have been assigned.
    fn copied(&mut self, expr: &'p Expr, is_for_temporary: bool) -> Translated<Symbolic> {
        let mut source = expr;
        while let ExprKind::Constrain { value, .. }
        | ExprKind::Convert { value, .. }
        | ExprKind::Retype(value) = &source.kind
        {
            source = value;
        }
        match source.kind {
            ExprKind::Object(id) if is_for_temporary || self.program[id].name.is_empty() => {
                match self.object(id)? {
                    Symbolic::Partial(partial) => self.branch(
                        &partial.is_assigned,
                        |this| this.defined(expr),
                        |_| Ok(Symbolic::Undefined),
                    ),
                    nothing @ (Symbolic::Undefined | Symbolic::Unused) => Ok(nothing),
                    _ => self.defined(expr),
                }
            }
            _ if is_for_temporary => self.expression(expr),
            _ => self.defined(expr),
        }
    }

    fn declare(&mut self, id: ObjectId) -> Translated<()> {
        let object = &self.program[id];
        let value = match &object.kind {
            ObjectKind::Renaming(name) if self.is_variable(name) => {
                Symbolic::Alias(Rc::new(self.place(name)?))
            }
            ObjectKind::Declared(Some(value)) if object.name.is_empty() => {
                self.copied(value, true)?
            }
            ObjectKind::Declared(Some(value)) | ObjectKind::Renaming(value) => {
                self.expression(value)?
            }
            _ => self.default_value(object.subtype)?,
        };
        self.state.variables.insert(id, value);
        Ok(())
    }

    pub fn arm(&mut self, body: &'p [Statement]) -> Translated<Symbolic> {
        self.statements(body).map(|()| Symbolic::Unused)
    }

    fn if_arms(
        &mut self,
        arms: &'p [(Expr, Vec<Statement>)],
        otherwise: &'p [Statement],
    ) -> Translated<Symbolic> {
        let [(condition, body), rest @ ..] = arms else { return self.arm(otherwise) };
        let condition = self.scalar(condition)?;
        self.branch(&condition, |this| this.arm(body), |this| this.if_arms(rest, otherwise))
    }
}
