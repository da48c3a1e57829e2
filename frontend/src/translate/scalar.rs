//! Adding scalar operations to the function, or folding them.

use fixlift_ir::{
    Builder, Check, Function, IllTyped, Interval, Logical, NodeId, Op, Relation, Subtype, Type,
    Value, model, relation_holds,
};

use super::value::{Scalar, Symbolic};
use super::{Translated, Translator};
use crate::Diagnostic;
use crate::typed::{Bound, Constraint, SubtypeId};

/// What one evaluation by the model counts as, against the step limit.
const STEPS_TO_FOLD: usize = 24;

type Build<'a> = &'a dyn Fn(&mut Builder, &[NodeId]) -> Result<NodeId, IllTyped>;

impl Translator<'_> {
    pub fn node(&mut self, scalar: &Scalar) -> Translated<NodeId> {
        let constant = match scalar {
            Scalar::Computed { node, .. } => return Ok(*node),
            Scalar::Constant(constant) => constant,
        };
        let builder = self.builder.at(constant.span.as_ref().unwrap_or(&self.span).clone());
        let node = builder.constant(&constant.ty, constant.value.clone(), constant.written.clone());
        self.built(node)
    }

    pub fn type_of(&self, scalar: &Scalar) -> Type {
        match scalar {
            Scalar::Constant(constant) => constant.ty.clone(),
            Scalar::Computed { node, .. } => self.builder.node(*node).ty.clone(),
        }
    }

    /// Uses `value`. A path that has not assigned it fails the range check (RM 13.9.1).
    pub fn expect_scalar(&mut self, value: Symbolic) -> Translated<Scalar> {
        match value {
            Symbolic::Scalar(scalar) => Ok(scalar),
            Symbolic::Partial(partial) => {
                if self.positions(&partial.is_assigned) != Interval::point(1) {
                    self.require(&partial.is_assigned)?;
                }
                Ok(partial.value.clone())
            }
            Symbolic::Undefined | Symbolic::Unused => Err(self.undefined()),
            Symbolic::Composite(_) | Symbolic::Alias(_) => {
                unreachable!("the resolver has checked that it is a scalar")
            }
        }
    }

    pub fn undefined(&self) -> Diagnostic {
        self.lacks("reading a variable before it is assigned").help("give it an initial value")
    }

    /// The result of the operation that `build` makes of `operands`.
    pub fn apply(&mut self, operands: &[&Scalar], build: Build) -> Translated<Scalar> {
        let folded = self.fold(operands, build)?;
        match folded {
            Some((ty, value)) if ty.is_discrete() || self.is_elaborating => {
                return Ok(Scalar::constant(&ty, value));
            }
            None if self.is_elaborating => return Err(self.lacks("constants that fail a check")),
            _ => {}
        }
        let mark = self.builder.mark();
        let nodes = operands.iter().map(|it| self.node(it)).collect::<Translated<Vec<_>>>()?;
        self.operations += 1;
        let node = build(self.builder.at(self.span.clone()), &nodes);
        let node = self.built(node)?;
        Ok(Scalar::Computed {
            node: self.shared(node, mark),
            known: folded.map(|(_, value)| value),
        })
    }

    /// The model's result, if the operands are known and no check fails.
    fn fold(&mut self, operands: &[&Scalar], build: Build) -> Translated<Option<(Type, Value)>> {
        let Some(values) = operands.iter().map(|it| it.known()).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        self.spend(STEPS_TO_FOLD)?;
        let mut builder = Builder::new("", None, self.program.modes);
        let nodes = (operands.iter().zip(values))
            .map(|(operand, value)| builder.constant(&self.type_of(operand), value.clone(), None))
            .collect::<Result<Vec<_>, _>>();
        let result = self.built(nodes.and_then(|nodes| build(&mut builder, &nodes)))?;
        let ty = builder.node(result).ty.clone();
        let function = self.built(builder.finish(result, &Subtype::base(&ty)))?;
        let value = model::evaluate(&function, &[]).ok();
        if self.is_elaborating && !self.has_rounded {
            self.has_rounded = operands.iter().any(|it| it.written().is_some())
                || value.as_ref().is_some_and(|value| is_rounded(&function, value));
        }
        Ok(value.map(|value| (ty, value)))
    }

    /// The positions that a discrete value can have, whatever the arguments. They bound the turns
    /// of a loop, and show which arms of a `case` are never taken.
    pub fn positions(&mut self, scalar: &Scalar) -> Interval {
        match (scalar.known_position(), scalar) {
            (Some(position), _) => Interval::point(position.clone()),
            (None, Scalar::Computed { node, .. }) => {
                self.ranges.of(self.builder.body(), *node).expect("the node is discrete").clone()
            }
            (None, Scalar::Constant(_)) => unreachable!("a discrete constant has a position"),
        }
    }

    /// The counts that a value can have under the conditions around this place, unless it is
    /// floating-point.
    pub fn counts_here(&mut self, scalar: &Scalar) -> Translated<Option<Interval>> {
        if let Some(value) = scalar.known() {
            return Ok(value.count().cloned().map(Interval::point));
        }
        // Only a node of this branch has a range that the conditions have narrowed.
        let (mark, node) = (self.builder.mark(), self.node(scalar)?);
        let copy = self.builder.min(node, node);
        let copy = self.built(copy)?;
        let counts = self.ranges.of(self.builder.body(), copy).cloned();
        self.rewind_nodes(mark);
        Ok(counts)
    }

    /// The truth of a relation between discrete values, if their positions settle it.
    pub fn settled_truth(&mut self, relation: Relation, operands: [&Scalar; 2]) -> Option<bool> {
        if !self.type_of(operands[0]).is_discrete() {
            return None;
        }
        let [left, right] = operands.map(|it| self.positions(it));
        let (least, greatest) = (left.min.cmp(&right.max), left.max.cmp(&right.min));
        // A counter that has passed its bound is never equal to it again, which would end no loop.
        if matches!(relation, Relation::Equal | Relation::NotEqual)
            && !(least.is_eq() && greatest.is_eq())
        {
            return None;
        }
        let [at_least, at_greatest] =
            [least, greatest].map(|it| relation_holds(relation, Some(it)));
        if at_least == at_greatest { Some(at_least) } else { None }
    }

    pub fn compare(
        &mut self,
        relation: Relation,
        left: &Scalar,
        right: &Scalar,
    ) -> Translated<Scalar> {
        self.apply(&[left, right], &|it, nodes| it.compare(relation, nodes[0], nodes[1]))
    }

    pub fn equal(&mut self, left: &Scalar, right: &Scalar) -> Translated<Scalar> {
        self.compare(Relation::Equal, left, right)
    }

    pub fn negation(&mut self, truth: &Scalar) -> Translated<Scalar> {
        if let Scalar::Computed { node, known: None } = truth
            && let Op::Not { operand } = self.builder.node(*node).op
        {
            return Ok(Scalar::of(operand));
        }
        self.apply(&[truth], &|it, nodes| it.not(nodes[0]))
    }

    pub fn both(&mut self, left: Scalar, right: Scalar) -> Translated<Scalar> {
        match (left.known_truth(), right.known_truth()) {
            (Some(false), _) | (_, Some(true)) => Ok(left),
            (Some(true), _) | (_, Some(false)) => Ok(right),
            _ => self.apply(&[&left, &right], &|it, n| it.logical(Logical::And, n[0], n[1])),
        }
    }

    pub fn within(&mut self, value: &Scalar, [low, high]: &[Scalar; 2]) -> Translated<Scalar> {
        if low.known().is_some() && low.known() == high.known() {
            return self.equal(value, low);
        }
        self.apply(&[value, low, high], &|it, nodes| it.within(nodes[0], nodes[1], nodes[2]))
    }

    pub fn either(&mut self, left: Scalar, right: Scalar) -> Translated<Scalar> {
        match (left.known_truth(), right.known_truth()) {
            (Some(true), _) | (_, Some(false)) => Ok(left),
            (Some(false), _) | (_, Some(true)) => Ok(right),
            _ => self.apply(&[&left, &right], &|it, n| it.logical(Logical::Or, n[0], n[1])),
        }
    }

    /// Fails the range check unless `condition` holds.
    pub fn require(&mut self, condition: &Scalar) -> Translated<()> {
        self.state.has_raised |= condition.known_truth() == Some(false);
        self.apply(&[condition], &|it, nodes| it.require(nodes[0], Check::Range)).map(drop)
    }

    pub fn fail(&mut self) -> Translated<()> {
        self.require(&Scalar::truth(false))
    }

    pub fn bound(&mut self, bound: &Bound, ty: &Type) -> Translated<Scalar> {
        match bound {
            Bound::Static(value) => Ok(Scalar::constant(ty, value.clone())),
            Bound::Object(object) => self.object(*object).and_then(|it| self.expect_scalar(it)),
            Bound::Discriminant(_) => Err(self.lacks("discriminants")),
        }
    }

    /// The range of a scalar subtype, unless that is static.
    pub fn dynamic_range(&mut self, id: SubtypeId) -> Translated<Option<[Scalar; 2]>> {
        let subtype = &self.program[id];
        match &subtype.constraint {
            Constraint::Range(bounds) if bounds.values().is_none() => {
                let ty = self.scalar_type(subtype.ty)?;
                Ok(Some([self.bound(&bounds.low, ty)?, self.bound(&bounds.high, ty)?]))
            }
            _ => Ok(None),
        }
    }

    pub fn check_range(&mut self, value: Scalar, id: SubtypeId) -> Translated<Scalar> {
        if let Some(range) = self.dynamic_range(id)? {
            let is_within = self.within(&value, &range)?;
            self.require(&is_within)?;
        } else if let Some(subtype) = self.program[id].static_scalar() {
            return self.apply(&[&value], &|it, nodes| it.check_range(nodes[0], subtype));
        }
        Ok(value)
    }
}

/// Whether `value` may differ from the exact result of one operation on constants.
fn is_rounded(operation: &Function, value: &Value) -> bool {
    let (id, ty) = (operation.result(), operation.result_subtype().ty());
    let constant = |operand: NodeId| match &operation[operand].op {
        Op::Constant { value, .. } => Some(value),
        _ => None,
    };
    let is_discrete = operation.types().all(Type::is_discrete);
    if is_discrete || !operation[id].op.operands().all(|it| constant(it).is_some()) {
        return false;
    }
    match model::exact_result(operation, id, &|it| constant(it).expect("it was just seen")) {
        Some(exact) => exact.ok() != ty.real(value),
        None => {
            ty.is_float()
                && matches!(
                    operation[id].op,
                    Op::Add { .. } | Op::Subtract { .. } | Op::Power { .. }
                )
        }
    }
}
