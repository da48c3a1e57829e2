//! Statements. A jump sets a flag, and all that it skips is put in a branch on that flag.

use std::rc::Rc;

use super::branch::Guard;
use super::state::Target;
use super::value::{Dimension, Scalar, Symbolic};
use super::{Translated, Translator};
use crate::Diagnostic;
use crate::typed::{
    Block, Expr, ExprKind, Loop, ObjectId, ObjectKind, Range, Scheme, Statement, StatementKind,
};

/// The most turns of a loop whose end depends on the arguments. It allows for 80 years of months.
const MAX_OPEN_TURNS: usize = 1_024;

impl<'p> Translator<'p> {
    pub fn statements(&mut self, statements: &'p [Statement]) -> Translated<()> {
        let mut guards = Vec::new();
        self.open_statements(statements, &mut guards)?;
        self.close(guards, None)
    }

    /// Translates `statements`, and leaves the branches around the last of them open.
    fn open_statements(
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
            StatementKind::Loop(statement) => self.unroll(statement),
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

    fn jump(&mut self, target: Target) -> Translated<()> {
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

    fn arm(&mut self, body: &'p [Statement]) -> Translated<Symbolic> {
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

    fn unroll(&mut self, statement: &'p Loop) -> Translated<()> {
        let exit = Target::exit(statement.label);
        let mut guards = Vec::new();
        match &statement.scheme {
            Scheme::For { parameter, range, reverse } => {
                self.unroll_for(*parameter, range, *reverse, &statement.body, &mut guards)?;
            }
            scheme => {
                let condition = if let Scheme::While(it) = scheme { Some(it) } else { None };
                self.open_loops += 1;
                let unrolled = self.unroll_while(condition, exit, &statement.body, &mut guards);
                self.open_loops -= 1;
                unrolled?;
            }
        }
        self.forget(&statement.body);
        self.close(guards, Some(exit))
    }

    fn unroll_for(
        &mut self,
        parameter: ObjectId,
        range: &'p Range,
        reverse: bool,
        body: &'p [Statement],
        guards: &mut Vec<Guard>,
    ) -> Translated<()> {
        let ty = self.scalar_type(range.low.ty)?;
        let bounds = self.range(range)?;
        let is_static = Dimension::known(&bounds).is_some();
        let [low, high] = bounds.each_ref().map(|bound| self.positions(bound));
        let positions = Dimension { first: low.min, last: high.max };
        if !is_static && positions.length() > MAX_OPEN_TURNS {
            let turns = &positions.last - &positions.first + 1;
            let message =
                format!("this loop may take {turns} turns, and the most is {MAX_OPEN_TURNS}");
            return Err(
                Diagnostic::limit(&self.span, message).help("give its bounds narrower subtypes")
            );
        }
        for turn in 0..positions.length() {
            if !self.guard(guards)? {
                break;
            }
            self.spend(4)?;
            let position = if reverse { &positions.last - turn } else { &positions.first + turn };
            let position = Scalar::position(ty, &position);
            self.state.variables.insert(parameter, position.clone().into());
            if is_static {
                self.open_statements(body, guards)?;
            } else {
                let is_taken = self.within(&position, &bounds)?;
                self.branch(&is_taken, |this| this.arm(body), |_| Ok(Symbolic::Unused))?;
            }
        }
        self.state.variables.remove(&parameter);
        Ok(())
    }

    fn unroll_while(
        &mut self,
        condition: Option<&'p Expr>,
        exit: Target,
        body: &'p [Statement],
        guards: &mut Vec<Guard>,
    ) -> Translated<()> {
        while self.guard(guards)? {
            self.spend(4)?;
            if guards.len() > MAX_OPEN_TURNS {
                return Err(self.unbounded_loop());
            }
            if let Some(condition) = condition {
                let goes_on = self.scalar(condition)?;
                let leave = |this: &mut Self| this.jump(exit).map(|()| Symbolic::Unused);
                self.branch(&goes_on, |_| Ok(Symbolic::Unused), leave)?;
            }
            self.open_statements(body, guards)?;
        }
        Ok(())
    }

    fn unbounded_loop(&self) -> Diagnostic {
        self.lacks("loops without static bounds")
            .help("write `for Turn in 1 .. N loop exit when ...;`, with a constant N")
            .help(format!(
                "or compare a counter by `<` or `>=` with a bound whose subtype allows at most {MAX_OPEN_TURNS} turns"
            ))
    }
}
