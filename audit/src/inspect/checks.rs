//! Why each check is kept or removed.

use fixlift_ir::words::one_line;
use fixlift_ir::{BigInt, Check, NodeId, Op, Value};
use fixlift_lowering::Plan;
use fixlift_lowering::plan::{Fit, PlannedCheck, Verdict};
use serde::Serialize;

use super::report::value_text;

#[derive(Debug, Serialize)]
pub(super) struct CheckReport {
    pub check: &'static str,
    /// The subtype of a range check that is an operation of its own.
    pub subtype: Option<String>,
    pub kept: bool,
    pub reason: String,
}

impl CheckReport {
    pub(super) fn new(plan: &Plan, id: NodeId, planned: &PlannedCheck) -> Self {
        let kept = planned.verdict == Verdict::Kept;
        let verdict = planned.verdict.to_string();
        Self {
            check: planned.check.name(),
            subtype: match &plan.function()[id].op {
                Op::CheckRange { subtype, .. } => Some(one_line(subtype.name())),
                _ => None,
            },
            kept,
            reason: if kept {
                why_kept(plan, id, planned.check)
            } else {
                verdict.trim_start_matches("removed: ").to_owned()
            },
        }
    }

    /// Such as `overflow`, or `range of Money`.
    pub(super) fn name(&self) -> String {
        self.check.replace('_', " ") + &self.of_subtype()
    }

    /// Such as `overflow check`, or `range check of Money`.
    pub(super) fn title(&self) -> String {
        format!("{} check{}", self.check.replace('_', " "), self.of_subtype())
    }

    fn of_subtype(&self) -> String {
        // A subtype that has no name has a description.
        let name = self.subtype.as_ref().filter(|name| !name.contains(' '));
        name.map_or(String::new(), |subtype| format!(" of {subtype}"))
    }
}

/// Range analysis may overestimate, so it can say only what it could not rule out.
fn why_kept(plan: &Plan, id: NodeId, check: Check) -> String {
    let (node, step) = (&plan.function()[id], plan.step(id));
    let reason = match (&node.op, check, &step.fit, &step.unchecked) {
        _ if step.certain_failure() == Some(check) => "it always fails",
        (Op::Require { .. }, ..) => "the condition may be false",
        (_, Check::DivisionByZero, ..) => "the divisor may be zero",
        (_, Check::LoopLimit, ..) => "the turns are counted at run time",
        (Op::Sqrt { .. }, Check::Range, ..) => "the operand may be negative",
        (Op::Lookup { .. }, ..) => "the index may lie outside the table",
        (Op::Power { .. }, Check::Range, ..) => "the exponent may be negative",
        (Op::Convert { .. }, Check::Range, ..) if step.operands[0].is_none() => {
            "the operand may be infinite or not a number"
        }
        (.., Fit::CheckFinite, _) => "the result may not be finite",
        // For these two the planner stops looking once it is past the type's range.
        (Op::Power { .. }, ..) => "the power may be too large",
        (Op::Convert { .. }, ..) if step.operands[0].is_none() => "the operand may be too large",
        (.., Fit::Check { bounds, .. }, Some(counts)) => {
            let text = |count: &BigInt| value_text(&node.ty, &Value::Count(count.clone()));
            return match (counts.min < bounds.min, counts.max > bounds.max) {
                (true, true) => {
                    format!(
                        "the value is known only to lie in {} .. {}",
                        text(&counts.min),
                        text(&counts.max)
                    )
                }
                (true, false) => format!("the value may fall to {}", text(&counts.min)),
                (false, _) => format!("the value may rise to {}", text(&counts.max)),
            };
        }
        _ => "the value may lie outside",
    };
    reason.to_owned()
}
