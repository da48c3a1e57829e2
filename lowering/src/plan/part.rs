//! Totals over a part of the rows, found before the rows in front of it are done.
//!
//! A part starts each sum from an *origin*, and raises as soon as it leaves a *window* around that.
//! If it stays inside, then started from any other value it would have stayed as close to that one.
//! So where that window, moved to the true value, lies within the subtype, no check on the sum
//! fails in the plain loop either, and the part's sum is just added. Otherwise it is run again.

use fixlift_ir::{BigInt, Function, Interval, Op};
use num_traits::Signed;

use super::state::{StateKind, States, Total};
use super::step::Step;

/// A window reaches one part in this many of the subtype to either side of its origin.
const WINDOWS: u8 = 16;

/// How a state over a part of the rows starts, and joins the state before that part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Merge {
    /// It starts from its true value, which no row changes.
    Unchanged,
    /// It starts from `origin`, and what it gains is added.
    Sum {
        /// Where it starts.
        origin: BigInt,
        /// The counts that it may pass through.
        window: Interval,
    },
    /// It starts from zero, and is added.
    WrappingSum,
    /// It starts from the last value of its subtype, and the lesser is kept.
    Least,
    /// It starts from the first value of its subtype, and the greater is kept.
    Greatest,
}

/// How each state merges; `None` unless all of them do.
pub(super) fn merges(function: &Function, states: &States, steps: &[Step]) -> Option<Vec<Merge>> {
    let mut changes = vec![Interval::point(0); states.kinds.len()];
    for ((id, node), step) in function.nodes().zip(steps) {
        let Some((state, Total::Sum)) = states.total_at(id) else { continue };
        let terms = |place: usize| step.operands[place].as_ref().expect("a sum has counts");
        let change = match node.op {
            Op::Add { left, .. } => terms(usize::from(states.total_at(left).is_some())).clone(),
            Op::Subtract { .. } => -terms(1),
            _ => continue,
        };
        changes[state] = changes[state].union(&change);
    }
    let mut merges = Vec::new();
    for ((kind, state), change) in states.kinds.iter().zip(function.states()).zip(changes) {
        merges.push(match kind {
            StateKind::Constant => Merge::Unchanged,
            StateKind::Total(Total::Sum) => sum(&Interval::of_subtype(&state.subtype)?, &change),
            StateKind::Total(Total::WrappingSum) => Merge::WrappingSum,
            StateKind::Total(Total::Least) => Merge::Least,
            StateKind::Total(Total::Greatest) => Merge::Greatest,
            StateKind::Delay { .. } | StateKind::Running(_) | StateKind::Feedback => return None,
        });
    }
    Some(merges)
}

/// A sum that cannot fall needs no room below its origin, so it merges even at its subtype's first
/// value, where a count starts.
fn sum(bounds: &Interval, changes: &Interval) -> Merge {
    let reach = (&bounds.max - &bounds.min) / WINDOWS;
    let origin: BigInt = (&bounds.min + &bounds.max) >> 1;
    let below = &reach * u8::from(changes.min.is_negative());
    let above = &reach * u8::from(changes.max.is_positive());
    Merge::Sum { window: Interval::new(&origin - below, &origin + above), origin }
}

/// For each node on the chain of a sum, its window.
pub(super) fn windows(
    function: &Function,
    states: &States,
    merges: &[Merge],
) -> Vec<Option<Interval>> {
    let window = |node| match &merges[states.total_at(node)?.0] {
        Merge::Sum { window, .. } => Some(window.clone()),
        Merge::Unchanged | Merge::WrappingSum | Merge::Least | Merge::Greatest => None,
    };
    function.nodes().map(|(node, _)| window(node)).collect()
}
