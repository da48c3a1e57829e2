//! Calls, and the passing of their arguments (RM 6.4.1).

use std::collections::HashSet;
use std::mem;

use fixlift_ir::Span;

use super::arguments::bind_parameters;
use super::node;
use crate::resolve::state::{CallableId, Form, How, Operand, Shape, Site, Target};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, ExprKind as Syntax, Operator, UnaryOperator};
use crate::typed::{
    Block, Call, Callee, Expr, ExprKind, Mode, ObjectKind, Parameter, Profile, StatementKind,
    TypeId,
};
use crate::{Diagnostic, quote, with_stack};

impl Resolver {
    /// Emits a procedure call statement.
    pub fn procedure_call(&mut self, call: &syntax::Expr) -> Resolved<()> {
        self.remembering(|this| {
            let all = this.readings_of(call)?;
            let mut readings: Vec<_> =
                all.iter().copied().filter(|it| it.shape == Shape::Procedure).collect();
            for ty in all.iter().filter_map(|it| it.shape.ty()) {
                if let Some(reading) = this
                    .indirect_reading(ty, &[], &call.span)?
                    .filter(|it| it.shape == Shape::Procedure)
                {
                    let access = this.expression(call, ty)?;
                    if readings.is_empty() {
                        return this.indirect_call(access, &[], &call.span).map(drop);
                    }
                    readings.push(reading);
                }
            }
            match readings[..] {
                [only] => {
                    let is_ghost = matches!(only.how, How::Call(id) if this.calls_ghost(id));
                    this.unless_ghost(is_ghost, |this| this.call_reading(call, only.how).map(drop))
                }
                [] => Err(Diagnostic::illegal(
                    &call.span,
                    format!("{} is not a call of a procedure", quote(call.span.text())),
                )
                .help("a value must be used: assign it with `:=`")),
                _ => Err(this.ambiguity(call, &readings)),
            }
        })
    }

    /// The result of a function; the call of a procedure is emitted.
    pub(super) fn call_reading(
        &mut self,
        call: &syntax::Expr,
        how: How,
    ) -> Resolved<Option<Operand>> {
        let (name, arguments) = match &call.kind {
            Syntax::Apply { prefix, arguments } => (&**prefix, arguments.as_slice()),
            _ => (call, &[][..]),
        };
        if let How::Call(id) = how {
            self.bind(Site::of(call), Some(id))?;
            self.require_no_ghost(self.calls_ghost(id), &call.span)?;
        }
        match (how, &call.kind) {
            (How::Call(id), Syntax::Unary { operand, .. }) => {
                self.call_with(id, &[Some(operand)], &call.span)
            }
            (How::Call(id), Syntax::Binary { left, right, .. }) => {
                self.call_with(id, &[Some(left), Some(right)], &call.span)
            }
            (How::Call(id), _) => self.call(id, arguments, &call.span),
            (How::Indirect(ty), _) => {
                let access = match &name.kind {
                    Syntax::Dereference(access) if self.can_have_type(access, ty)? => access,
                    _ => name,
                };
                let access = self.expression(access, ty)?;
                self.indirect_call(access, arguments, &call.span)
            }
            _ => unreachable!("it was read as a call"),
        }
    }

    pub fn call(
        &mut self,
        id: CallableId,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        let given = bind_parameters(&self.callables[id].profile, arguments, span)?;
        self.call_with(id, &given, span)
    }

    fn call_with(
        &mut self,
        id: CallableId,
        given: &[Option<&syntax::Expr>],
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        if given.iter().any(Option::is_none) {
            self.budget.spend(self.callables[id].default_cost, span)?;
        }
        let profile = self.callables[id].profile.clone();
        let arguments = self.arguments(&profile, given)?;
        self.invoke(id, arguments, span)
    }

    fn indirect_call(
        &mut self,
        access: Expr,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        let profile = self.designated_profile(access.ty).expect("it was read as a call").clone();
        let arguments = self.arguments(&profile, &bind_parameters(&profile, arguments, span)?)?;
        self.finish_call(Callee::Indirect(Box::new(access)), &profile, arguments, span)
    }

    fn arguments(
        &mut self,
        profile: &Profile,
        given: &[Option<&syntax::Expr>],
    ) -> Resolved<Vec<Operand>> {
        let arguments = profile.parameters.iter().zip(given).map(|(parameter, given)| {
            match (given, parameter.mode) {
                (None, _) => Ok(parameter.default.clone().expect("it was found to fit").into()),
                (Some(value), Mode::In) => self.operand_for(value, parameter.subtype),
                (Some(name), _) => {
                    self.variable(name, Some(self.type_of(parameter.subtype))).map(Operand::from)
                }
            }
        });
        let arguments = arguments.collect::<Resolved<Vec<_>>>()?;
        self.check_no_aliases(profile, &arguments)?;
        Ok(arguments)
    }

    /// An elementary variable is copied back, so it may stand for only one `out` or `in out`
    /// parameter (RM 6.4.1). In a generic's text its type may have been private.
    fn check_no_aliases(&self, profile: &Profile, arguments: &[Operand]) -> Resolved<()> {
        let mut written = HashSet::new();
        for (parameter, argument) in profile.parameters.iter().zip(arguments) {
            let is_elementary = self.scalar(argument.ty).is_some() || self.is_access(argument.ty);
            if let Form::Computed(Expr { kind: ExprKind::Object(variable), .. }) = argument.form
                && parameter.mode != Mode::In
                && is_elementary
                && !self.context.is_in_instance()
            {
                let message = "this variable is already an `out` or `in out` argument of this call";
                require(written.insert(variable), &argument.span, message)?;
            }
        }
        Ok(())
    }

    /// Calls `id` with an argument of each parameter's type.
    pub fn invoke(
        &mut self,
        id: CallableId,
        arguments: Vec<Operand>,
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        self.budget.spend(1 + arguments.len(), span)?;
        let result_type = self.result_type(&self.callables[id].profile);
        let ty = || result_type.expect("only a function can be this");
        let result = match self.callables[id].target {
            Target::Literal(position) => Some(Operand::whole(position, ty(), span)),
            Target::Operator(operator) => {
                Some(self.apply_operator(operator, arguments, ty(), span)?)
            }
            Target::Attribute(subtype, attribute) => {
                Some(self.apply_attribute(subtype, attribute, arguments, span)?)
            }
            Target::Negation(equality) => {
                let equal = with_stack(|| self.invoke(equality, arguments, span))?;
                Some(self.apply_operator(
                    Operator::Unary(UnaryOperator::Not),
                    Vec::from_iter(equal),
                    ty(),
                    span,
                )?)
            }
            Target::Through(other) => {
                let types = self.parameter_types(&self.callables[other].profile);
                let arguments = arguments
                    .into_iter()
                    .zip(types)
                    .map(|(it, ty)| self.retype_operand(it, ty))
                    .collect();
                with_stack(|| self.invoke(other, arguments, span))?
            }
            Target::Subprogram(subprogram) => {
                let profile = self.signature(&self.program[subprogram].profile);
                self.finish_call(Callee::Direct(subprogram), &profile, arguments, span)?
            }
        };
        Ok(result.map(|it| self.retype_operand(it, ty())))
    }

    /// `profile` without its defaults.
    fn signature(&self, profile: &Profile) -> Profile {
        let bare = |it: &Parameter| Parameter { name: String::new(), default: None, ..*it };
        Profile {
            parameters: profile.parameters.iter().map(bare).collect(),
            result: profile.result,
        }
    }

    fn retype_operand(&self, operand: Operand, ty: TypeId) -> Operand {
        match operand.form {
            Form::Computed(expr) => self.convert(expr, ty).into(),
            Form::Exact(_) => Operand { ty, ..operand },
        }
    }

    fn finish_call(
        &mut self,
        callee: Callee,
        profile: &Profile,
        operands: Vec<Operand>,
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        let (mut statements, result) = self.collect(|this| {
            let (mut arguments, mut copies) = (Vec::new(), Vec::new());
            for (parameter, operand) in profile.parameters.iter().zip(operands) {
                let ty = this.type_of(parameter.subtype);
                this.types.check_usable(ty)?;
                let argument = this.materialise(operand)?;
                let is_composite =
                    this.program.array(ty).is_some() || this.program.record(ty).is_some();
                arguments.push(if parameter.mode == Mode::In || is_composite {
                    this.constrain(argument, parameter.subtype)
                } else {
                    this.copy_in(argument, parameter, &mut copies)
                });
            }
            let call = Call { callee, arguments };
            let result = match this.result_type(profile) {
                Some(ty) if copies.is_empty() => Some(node(ExprKind::Call(call), ty, span)),
                Some(ty) => Some(this.evaluated_once(node(ExprKind::Call(call), ty, span))),
                None => {
                    this.emit(StatementKind::Call(call), span);
                    None
                }
            };
            for copy in copies {
                this.emit(copy, span);
            }
            Ok(result)
        })?;
        if let Some(result) = result {
            return Ok(Some(result.after(statements).into()));
        }
        match statements.len() {
            1 => self.output.append(&mut statements),
            _ => self.emit(StatementKind::Block(Block { statements, ..Block::default() }), span),
        }
        Ok(None)
    }

    /// The temporary that stands for an elementary variable during a call. Adds the assignment
    /// that copies it back to `copies`.
    fn copy_in(
        &mut self,
        mut argument: Expr,
        parameter: &Parameter,
        copies: &mut Vec<StatementKind>,
    ) -> Expr {
        let (ty, span) = (argument.ty, argument.span.clone());
        let slot = under_conversions(&mut argument);
        let variable = self.alias(mem::replace(slot, node(ExprKind::Null, ty, &span)));
        *slot = variable.clone();
        let initial = match parameter.mode {
            Mode::InOut => Some(self.constrain(argument, parameter.subtype)),
            _ if self.types[variable.ty].root == self.types[ty].root => {
                Some(self.retype(variable.clone(), ty))
            }
            _ => None,
        };
        let temporary =
            self.new_object("", parameter.subtype, ObjectKind::Declared(initial), false, &span);
        let copy = self.object_expr(temporary, &span);
        let value = self.for_assignment(self.convert(copy.clone(), variable.ty), &variable);
        copies.push(StatementKind::Assign { target: variable, value });
        copy
    }

    /// `value` with the check that an assignment to `target` does not make itself.
    pub fn for_assignment(&self, value: Expr, target: &Expr) -> Expr {
        let is_elementary =
            self.program.array(value.ty).is_none() && self.program.record(value.ty).is_none();
        match self.program.nominal_subtype(target) {
            Some(subtype) if is_elementary => self.constrain(value, subtype),
            _ => value,
        }
    }
}

fn under_conversions(mut expr: &mut Expr) -> &mut Expr {
    while matches!(
        expr.kind,
        ExprKind::Retype(_) | ExprKind::Constrain { .. } | ExprKind::Convert { .. }
    ) {
        let (ExprKind::Retype(value)
        | ExprKind::Constrain { value, .. }
        | ExprKind::Convert { value, .. }) = &mut expr.kind
        else {
            unreachable!("just matched")
        };
        expr = value;
    }
    expr
}
