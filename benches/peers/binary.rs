//! The `fixed` crate, which has only smalls that are powers of two.

use fixed::traits::Fixed;
use fixed::types::{I1F15, I4F28, I16F16};

use crate::Contest;

fn enter<T: Fixed<Bits: TryFrom<i128> + Into<i128>>, const N: usize>(
    contest: &mut Contest,
    function: impl Fn([T; N]) -> Option<T>,
) {
    let from_count = |count: i128| T::from_bits(count.try_into().ok().expect("the count fits"));
    let columns = std::array::from_fn(|index| contest.column(index, from_count));
    contest.enter_by_row("fixed", columns, |value| value.to_bits().into(), function);
}

/// A literal, rounded down as the workload's are.
fn literal<T: Fixed>(value: f64) -> T {
    let unit = T::DELTA.to_num::<f64>();
    T::from_num((value / unit).floor() * unit)
}

pub fn crossfade(contest: &mut Contest) {
    enter(contest, |[a, b, mix]: [I1F15; 3]| {
        a.checked_mul(mix)?.checked_add(b.checked_mul(I1F15::MAX.checked_sub(mix)?)?)
    });
}

pub fn cubic(contest: &mut Contest) {
    let [c0, c1, c2, c3] = [0.9996, 1.0011, 0.5367, 0.1737].map(literal::<I4F28>);
    enter(contest, |[x]: [I4F28; 1]| {
        [c2, c1, c0].into_iter().try_fold(c3, |sum, next| sum.checked_mul(x)?.checked_add(next))
    });
}

pub fn control(contest: &mut Contest) {
    let [kp, ki, limit] = [1.8, 0.05, 100.0].map(literal::<I16F16>);
    enter(contest, |[goal, seen, sum]: [I16F16; 3]| {
        let output = kp.checked_mul(goal.checked_sub(seen)?)?.checked_add(ki.checked_mul(sum)?)?;
        Some(output.min(limit).max(-limit))
    });
}

pub fn ratio(contest: &mut Contest) {
    enter(contest, |[a, b]: [I16F16; 2]| a.checked_div(b));
}
