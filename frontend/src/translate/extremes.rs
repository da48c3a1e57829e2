//! The least and the greatest position that a discrete value can have, whatever the arguments. They
//! bound the turns of a loop, and show which arms of a `case` are never taken.

use fixlift_ir::{BigInt, Factor, NodeId, Op, Relation, Rounding, Subtype, relation_holds};
use num_traits::Signed;

use super::Translator;
use super::value::{Dimension, Scalar};

impl Translator<'_> {
    pub fn extremes(&mut self, scalar: &Scalar) -> Dimension {
        match (scalar.known_position(), scalar) {
            (Some(position), _) => hull([position.clone()]),
            (None, Scalar::Computed { node, .. }) => self.extremes_at(*node),
            (None, Scalar::Constant(_)) => unreachable!("a discrete constant has a position"),
        }
    }

    /// The truth of a relation between discrete values, if their extremes settle it.
    pub fn settled_truth(&mut self, relation: Relation, operands: [&Scalar; 2]) -> Option<bool> {
        self.type_of(operands[0]).is_discrete().then_some(())?;
        let [left, right] = operands.map(|it| self.extremes(it));
        let (least, greatest) = (left.first.cmp(&right.last), left.last.cmp(&right.first));
        // A counter that has passed its bound is never equal to it again, which would end no loop.
        if matches!(relation, Relation::Equal | Relation::NotEqual)
            && !(least.is_eq() && greatest.is_eq())
        {
            return None;
        }
        let [at_least, at_greatest] =
            [least, greatest].map(|it| relation_holds(relation, Some(it)));
        (at_least == at_greatest).then_some(at_least)
    }

    fn extremes_at(&mut self, id: NodeId) -> Dimension {
        if let Some(known) = self.extremes.get(&id) {
            return known.clone();
        }
        let node = self.builder.node(id).clone();
        let base = Dimension::of(&Subtype::base(&node.ty)).expect("the node is discrete");
        // A result beyond the base range has raised, or has wrapped to anywhere.
        let exact = crate::with_stack(|| self.exact_extremes(&node.op));
        let found =
            exact.filter(|it| base.first <= it.first && it.last <= base.last).unwrap_or(base);
        self.extremes.insert(id, found.clone());
        found
    }

    fn exact_extremes(&mut self, op: &Op) -> Option<Dimension> {
        op.operands().all(|it| self.builder.node(it).ty.is_discrete()).then_some(())?;
        let operands: Vec<_> = op.operands().map(|it| self.extremes_at(it)).collect();
        let ends = |it: &Dimension| [it.first.clone(), it.last.clone()];
        // Each operation here is monotonic in either operand, so its extremes lie at the corners.
        let corners = |combine: &dyn Fn(&BigInt, &BigInt) -> BigInt| {
            let [left, right] = [&operands[0], &operands[1]].map(ends);
            Some(hull(left.iter().flat_map(|x| right.iter().map(move |y| combine(x, y)))))
        };
        match op {
            Op::Constant { value, .. } => Some(hull([value.count()?.clone()])),
            Op::Convert { .. } => Some(operands[0].clone()),
            Op::CheckRange { subtype, .. } => {
                let bounds = Dimension::of(subtype)?;
                Some(hull(
                    ends(&operands[0])
                        .map(|it| it.clamp(bounds.first.clone(), bounds.last.clone())),
                ))
            }
            Op::Select { .. } => Some(hull(operands[1..].iter().flat_map(ends))),
            Op::Add { .. } => corners(&|x, y| x + y),
            Op::Subtract { .. } => corners(&|x, y| x - y),
            Op::Min { .. } => corners(&|x, y| x.min(y).clone()),
            Op::Max { .. } => corners(&|x, y| x.max(y).clone()),
            Op::Multiply { left: Factor::Node(_), right: Factor::Node(_), .. } => {
                corners(&|x, y| x * y)
            }
            Op::Divide {
                left: Factor::Node(_),
                right: Factor::Node(_),
                rounding: Rounding::Truncate,
                ..
            } if operands[1].first.is_positive() => corners(&|x, y| x / y),
            Op::Modulo { .. } if operands[1].first.is_positive() => {
                Some(hull([BigInt::ZERO, &operands[1].last - 1]))
            }
            _ => None,
        }
    }
}

fn hull(positions: impl IntoIterator<Item = BigInt>) -> Dimension {
    let points = positions.into_iter().map(|it| Dimension { first: it.clone(), last: it });
    let all = points.reduce(|all, it| Dimension {
        first: all.first.min(it.first),
        last: all.last.max(it.last),
    });
    all.expect("there is a position")
}
