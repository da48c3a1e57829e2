//! The block, before any encoder has seen it.

use fixlift_lowering::Plan;
use fixlift_lowering::plan::{FastPath, VectorPlan, WhyScalar};

use super::{Entry, Palette, source_text, styled};

/// The vector code of the batch loop's fast path, or why there is none.
pub fn block(plan: &Plan, palette: Palette) -> String {
    let title = styled(palette.heading, format!("; {}", Entry::Batch.title(plan)));
    match plan.fast_path() {
        FastPath::Vector(VectorPlan { block, general: None, .. }) => format!("{title}\n{block}"),
        FastPath::Vector(VectorPlan { block, general: Some(general), .. }) => {
            format!("{title}\n{block}; where that falls back, for any values:\n{}", general.block)
        }
        FastPath::Scalar { why, .. } => format!("{title}\n; no block: {}\n", explained(plan, *why)),
    }
}

/// Why the fast path is not vector code, unless it is.
pub(super) fn why_scalar(plan: &Plan) -> Option<String> {
    match plan.fast_path() {
        FastPath::Vector(_) => None,
        FastPath::Scalar { why, .. } => Some(explained(plan, *why)),
    }
}

fn explained(plan: &Plan, why: WhyScalar) -> String {
    match why {
        WhyScalar::Slower => "vector code would take more instructions a row".to_owned(),
        WhyScalar::Obstacle(node, obstacle) => {
            format!("at {node}, `{}`, {obstacle}", source_text(plan.function(), node))
        }
    }
}
