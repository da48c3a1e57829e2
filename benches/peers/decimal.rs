//! `rust_decimal`, whose 96 bits are too few for the 38-digit workloads.

use rust_decimal::{Decimal, RoundingStrategy};

use crate::Contest;

/// The result has the scale of the first argument.
fn enter<const N: usize>(
    contest: &mut Contest,
    scales: [u32; N],
    function: impl Fn([Decimal; N]) -> Option<Decimal>,
) {
    let columns = std::array::from_fn(|index| {
        contest.column(index, |count| Decimal::from_i128_with_scale(count, scales[index]))
    });
    let to_count = |mut value: Decimal| {
        value.rescale(scales[0]);
        value.mantissa()
    };
    contest.enter_by_row("rust_decimal", columns, to_count, function);
}

fn round(value: Decimal, scale: u32) -> Decimal {
    value.round_dp_with_strategy(scale, RoundingStrategy::MidpointAwayFromZero)
}

pub fn charge(contest: &mut Contest) {
    enter(contest, [2, 4, 4], |[price, discount, tax]| {
        let net = round(price.checked_mul(Decimal::ONE.checked_sub(discount)?)?, 2);
        Some(round(net.checked_mul(Decimal::ONE.checked_add(tax)?)?, 2))
    });
}

pub fn exchange(contest: &mut Contest) {
    enter(contest, [4, 10], |[value, fx]| Some(round(value.checked_mul(fx)?, 4)));
}

pub fn exchange_back(contest: &mut Contest) {
    enter(contest, [4, 10], |[value, fx]| Some(round(value.checked_div(fx)?, 4)));
}
