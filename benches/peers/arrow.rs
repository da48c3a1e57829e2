//! The checked kernels of `arrow-arith`, each in the narrowest decimal type that holds its products.
//! A cast to a lower scale rounds ties away from zero, as `'Round` does.

use std::sync::Arc;

use arrow_arith::arithmetic::multiply_fixed_point_checked;
use arrow_arith::numeric::{add, div, mul, sub};
use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal64Type, Decimal128Type, Decimal256Type, DecimalType};
use arrow_array::{Array, ArrayRef, Decimal64Array, PrimitiveArray, Scalar};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{ArrowError, DataType};

use crate::Contest;

type Outcome = Result<ArrayRef, ArrowError>;

fn column<T: DecimalType<Native: TryFrom<i128>>>(
    contest: &Contest,
    index: usize,
    digits: u8,
    scale: i8,
) -> PrimitiveArray<T> {
    let values = contest.column(index, |count| count.try_into().ok().expect("the count fits"));
    let array = PrimitiveArray::from_iter_values(values);
    array.with_precision_and_scale(digits, scale).expect("Arrow has this type")
}

fn cast(array: &dyn Array, ty: DataType) -> Outcome {
    cast_with_options(array, &ty, &CastOptions { safe: false, ..CastOptions::default() })
}

fn enter(contest: &mut Contest, function: impl Fn() -> Outcome) {
    let results = function().expect("no row fails");
    let (DataType::Decimal64(_, scale)
    | DataType::Decimal128(_, scale)
    | DataType::Decimal256(_, scale)) = *results.data_type()
    else {
        panic!("the result is no decimal")
    };
    let results = cast(&results, DataType::Decimal128(38, scale)).expect("38 digits are enough");
    contest.enter("arrow-arith", results.as_primitive::<Decimal128Type>().values(), function);
}

pub fn charge(contest: &mut Contest) {
    let price = column::<Decimal64Type>(contest, 0, 12, 2);
    let [discount, tax] = [1, 2].map(|index| column::<Decimal64Type>(contest, index, 5, 4));
    let one = Decimal64Array::from(vec![10_000]).with_precision_and_scale(5, 4);
    let one = Scalar::new(one.expect("Arrow has this type"));
    enter(contest, || {
        let net = cast(&mul(&price, &sub(&one, &discount)?)?, DataType::Decimal64(12, 2))?;
        cast(&mul(&net, &add(&one, &tax)?)?, DataType::Decimal64(12, 2))
    });
}

fn currency(contest: &Contest) -> [PrimitiveArray<Decimal128Type>; 2] {
    [column(contest, 0, 18, 4), column(contest, 1, 18, 10)]
}

pub fn exchange(contest: &mut Contest) {
    let [value, fx] = currency(contest);
    enter(contest, || cast(&mul(&value, &fx)?, DataType::Decimal128(18, 4)));
}

/// A quotient is cut off four digits further on, which does not change how it rounds.
pub fn exchange_back(contest: &mut Contest) {
    let [value, fx] = currency(contest);
    enter(contest, || cast(&div(&value, &fx)?, DataType::Decimal128(18, 4)));
}

pub fn valuation(contest: &mut Contest) {
    let [quantity, price] = [0, 1].map(|index| column(contest, index, 38, 18));
    enter(contest, || Ok(Arc::new(multiply_fixed_point_checked(&quantity, &price, 18)?)));
}

/// No cast truncates. But scales of 14 make the quotient's 18, with the same counts.
pub fn units(contest: &mut Contest) {
    let [value, price] = [0, 1].map(|index| column::<Decimal256Type>(contest, index, 38, 14));
    enter(contest, || div(&value, &price));
}
