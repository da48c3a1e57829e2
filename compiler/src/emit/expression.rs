//! Expressions. Scalar arithmetic is handed to the lowering, one operation at a time.

use cranelift_codegen::ir::Value;
use fixlift_frontend::translate::{ScalarOperation, ill_typed};
use fixlift_frontend::typed::{BinaryOp, Case, Expr, ExprKind, Range, TypeId};
use fixlift_ir::{Builder, IllTyped, NodeId, Subtype, Type};
use fixlift_lowering::embed::{self, OnFailure};

use super::exception::{Failure, Fault};
use super::{Bounds, Emitter, Operand};
use crate::host::Service;
use crate::layout;

/// An operand as the lowering sees it: it plans better code for a constant.
enum Input<'p> {
    Constant(&'p fixlift_ir::Value),
    Computed(Value),
}

impl<'a> Emitter<'_, 'a> {
    pub fn elementary(&mut self, expr: &Expr) -> Value {
        self.evaluate(expr).word()
    }

    pub fn range(&mut self, range: &Range) -> Bounds {
        let [low, high] = [&range.low, &range.high].map(|bound| self.elementary(bound));
        Bounds { low, high, layout: self.layout(range.low.ty) }
    }

    pub fn evaluate(&mut self, expr: &Expr) -> Operand {
        self.at(&expr.span, |this| {
            if let Some(operation) = ScalarOperation::of(this.program, expr) {
                Operand::Elementary(this.scalar_operation(&operation))
            } else if let Some(object) = this.name(expr) {
                this.read(object, expr.ty)
            } else {
                this.value(expr)
            }
        })
    }

    /// An expression that is neither a name nor a scalar operation.
    fn value(&mut self, expr: &Expr) -> Operand {
        match &expr.kind {
            ExprKind::Retype(value) => self.evaluate(value),
            ExprKind::Constrain { value, subtype } => {
                let value = self.evaluate(value);
                self.constrain(value, *subtype, &self.discriminants.clone())
            }
            ExprKind::Qualify { value, subtype } => {
                let value = self.evaluate(value);
                let holds = self.satisfies(&value, *subtype, &self.discriminants.clone());
                self.check(holds, Fault::Index);
                value
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = self.elementary(condition);
                self.choose(expr.ty, condition, |it| it.evaluate(then), |it| it.evaluate(otherwise))
            }
            ExprKind::Case(case) => self.case_expression(expr.ty, case),
            ExprKind::Block { statements, value } => {
                self.statements(statements);
                self.evaluate(value)
            }
            ExprKind::Call(call) => {
                let parts = self.call(call);
                self.join(&parts, expr.ty)
            }
            ExprKind::Raise(raise) => {
                self.raise(raise);
                self.unreachable_value(expr.ty)
            }
            ExprKind::Default(subtype) => self.default_value(*subtype),
            _ if layout::elementary(self.program, expr.ty).is_some() => {
                Operand::Elementary(self.elementary_value(expr))
            }
            _ => self.composite_value(expr),
        }
    }

    fn elementary_value(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            ExprKind::Literal { value, .. } => self.constant(value, self.layout(expr.ty)),
            ExprKind::Null => self.word(0),
            ExprKind::Discriminant(index) => self.discriminants[*index],
            ExprKind::Binary(operator, left, right) => {
                let left = self.elementary(left);
                let needs_right =
                    if *operator == BinaryOp::AndThen { left } else { self.not(left) };
                let decided = |_: &mut Self| Operand::Elementary(left);
                self.choose(expr.ty, needs_right, |this| this.evaluate(right), decided).word()
            }
            ExprKind::Compare(relation, left, right) => self.compare(*relation, left, right),
            ExprKind::In { value, choices } => self.membership(value, choices),
            ExprKind::Allocate(initial) => self.allocate(expr, initial),
            ExprKind::Access(name) => self.access(expr, name),
            ExprKind::SubprogramAccess(subprogram) => self.entry(*subprogram),
            ExprKind::First { array, dimension } => self.view(array).bounds[*dimension].low,
            ExprKind::Last { array, dimension } => self.view(array).bounds[*dimension].high,
            ExprKind::Length { array, dimension } => {
                let bounds = self.view(array).bounds[*dimension];
                self.length(bounds)
            }
            ExprKind::Constrained(record) => {
                self.view(record).is_constrained.unwrap_or_else(|| self.truth(true))
            }
            ExprKind::Value(text) => {
                let service = Service::Value(self.scalar(expr.ty).clone(), self.span.clone());
                self.ask_host(service, text, expr.ty).word()
            }
            _ => unreachable!("no other expression has an elementary type"),
        }
    }

    fn composite_value(&mut self, expr: &Expr) -> Operand {
        Operand::Reference(match &expr.kind {
            ExprKind::Unary(_, operand) => self.array_not(operand),
            ExprKind::Binary(BinaryOp::Concatenate, left, right) => self.catenate(left, right),
            ExprKind::Binary(operator, left, right) => self.array_logical(*operator, left, right),
            ExprKind::Convert { value, .. } => self.convert_array(value, expr.ty),
            ExprKind::Array { bounds, row } => self.array_aggregate(expr.ty, bounds, row),
            ExprKind::String { bounds, characters } => self.string(expr.ty, bounds, characters),
            ExprKind::Record(fields) => self.record_aggregate(expr.ty, fields),
            ExprKind::Image { value, subtype } => {
                let subtype = self.program[*subtype].scalar.clone();
                let subtype = subtype.unwrap_or_else(|| Subtype::base(self.scalar(value.ty)));
                return self.ask_host(Service::Image(subtype), value, expr.ty);
            }
            _ => unreachable!("no other expression has a composite type"),
        })
    }

    fn unreachable_value(&mut self, ty: TypeId) -> Operand {
        let parts = layout::parts(self.program, ty, false);
        let parts: Vec<_> = parts.into_iter().map(|part| self.bits(part, 0)).collect();
        self.join(&parts, ty)
    }

    fn choose(
        &mut self,
        ty: TypeId,
        condition: Value,
        then: impl FnOnce(&mut Self) -> Operand,
        otherwise: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let (other, end) = (self.builder.create_block(), self.builder.create_block());
        let parts = layout::parts(self.program, ty, false).into_iter();
        let parts: Vec<_> = parts.map(|part| self.builder.append_block_param(end, part)).collect();
        self.branch_if(condition, false, other);
        let value = then(self);
        let value = self.split(&value, ty);
        self.jump(end, &value);
        self.builder.switch_to_block(other);
        let value = fixlift_frontend::with_stack(|| otherwise(self));
        let value = self.split(&value, ty);
        self.go_on_in(end, &value);
        self.join(&parts, ty)
    }

    fn case_expression(&mut self, ty: TypeId, case: &Case<Expr>) -> Operand {
        let selector = self.elementary(&case.selector);
        self.case_arms(ty, case, selector, 0)
    }

    fn case_arms(
        &mut self,
        ty: TypeId,
        case: &Case<Expr>,
        selector: Value,
        from: usize,
    ) -> Operand {
        let Some((values, arm)) = case.arms.get(from) else {
            return self.evaluate(&case.otherwise);
        };
        let is_covered = self.is_among(selector, self.layout(case.selector.ty), values);
        self.choose(
            ty,
            is_covered,
            |it| it.evaluate(arm),
            |it| it.case_arms(ty, case, selector, from + 1),
        )
    }

    fn scalar(&self, ty: TypeId) -> &'a Type {
        self.program.scalar(ty).expect("the typed tree has a scalar type here")
    }

    fn scalar_operation(&mut self, operation: &ScalarOperation) -> Value {
        let inputs = operation.operands.iter().map(|operand| {
            let input = match &operand.kind {
                ExprKind::Literal { value, .. } => Input::Constant(value),
                _ => Input::Computed(self.elementary(operand)),
            };
            (self.scalar(operand.ty), input)
        });
        let inputs: Vec<_> = inputs.collect();
        self.lower(&inputs, operation.ty, |builder, nodes| operation.build(builder, nodes))
    }

    pub fn convert_scalar(&mut self, value: Value, from: TypeId, to: TypeId) -> Value {
        let (input, ty) = ((self.scalar(from), Input::Computed(value)), self.scalar(to));
        self.lower(&[input], ty, |builder, nodes| builder.convert(nodes[0], ty, None))
    }

    /// Emits the operation that `build` makes of `inputs`, whose result has type `ty`.
    fn lower(
        &mut self,
        inputs: &[(&Type, Input)],
        ty: &Type,
        build: impl FnOnce(&mut Builder, &[NodeId]) -> Result<NodeId, IllTyped>,
    ) -> Value {
        let mut ir = Builder::new("", None, self.program.modes);
        let mut operands = Vec::new();
        let nodes = inputs.iter().map(|(ty, input)| match input {
            Input::Constant(value) => ir.constant(ty, (*value).clone(), None),
            Input::Computed(value) => {
                operands.push(*value);
                ir.parameter("", &Subtype::base(ty), None)
            }
        });
        let result = nodes.collect::<Result<Vec<_>, _>>().and_then(|nodes| build(&mut ir, &nodes));
        match result.and_then(|result| ir.finish(result, &Subtype::base(ty))) {
            Ok(function) if !self.is_refused() => return self.embed(&function, &operands),
            Ok(_) => {}
            Err(error) => self.refuse(ill_typed(&self.span, &error)),
        }
        self.bits(embed::value_type(ty.layout()), 0)
    }

    fn embed(&mut self, function: &fixlift_ir::Function, operands: &[Value]) -> Value {
        let Self { builder, image, failures, handler, span, .. } = self;
        let emitted = embed::emit(builder, image.target, function, operands, |builder, failed| {
            let failure = Failure::new(builder, failed.check.into(), *handler, span);
            let block = failure.block;
            failures.push(failure);
            OnFailure::Branch(block)
        });
        emitted.expect("each operand has the type of its parameter")[0]
    }
}
