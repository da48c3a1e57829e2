//! The public API, on Arrow arrays.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{ArrowPrimitiveType, Decimal128Type, Decimal256Type, Int8Type};
use arrow_array::*;
use fixlift::{ArrowOptions, Check, ErrorKind, Inexact, Kernel};

use crate::api::function_of_kinds;

fn kernel(name: &str) -> Kernel {
    Kernel::compile(&function_of_kinds(name)).unwrap()
}

fn counts(array: &ArrayRef) -> Vec<Option<i128>> {
    array.as_primitive::<Decimal128Type>().iter().collect()
}

macro_rules! decimal {
    ($array:ident, $digits:expr, $scale:expr, $($value:expr),*) => {
        &$array::from(vec![$($value),*]).with_precision_and_scale($digits, $scale).unwrap()
    };
}

#[test]
fn every_numeric_array_converts_exactly() {
    type Wide = <Decimal256Type as ArrowPrimitiveType>::Native;
    let wide = Wide::from_i128(100).wrapping_mul(Wide::from_i128(10).wrapping_pow(60));
    let arrays: [&dyn Array; 14] = [
        decimal!(Decimal32Array, 9, 0, 100),
        decimal!(Decimal64Array, 12, 2, 10_000),
        decimal!(Decimal64Array, 3, -2, 1),
        decimal!(Decimal128Array, 38, 30, 10_i128.pow(32)),
        decimal!(Decimal256Array, 76, 60, wide),
        &Int8Array::from(vec![100]),
        &Int64Array::from(vec![5, 100]).slice(1, 1),
        &UInt64Array::from(vec![100]),
        &Float32Array::from(vec![100.0]),
        &Float64Array::from(vec![100.0]),
        &StringArray::from(vec![" 1e2 "]),
        &LargeStringArray::from(vec!["100.000"]),
        &StringViewArray::from(vec!["+100"]),
        &["100"].into_iter().collect::<DictionaryArray<Int8Type>>(),
    ];
    let kernel = kernel("Same_Money");
    for array in arrays {
        let results = kernel.run_arrays(&[array], ArrowOptions::default()).unwrap();
        assert_eq!(counts(&results), [Some(10_000)], "{}", array.data_type());
    }
}

#[test]
fn numbers_follow_the_rules_of_text() {
    let (kernel, options) = (kernel("Same_Money"), ArrowOptions::default());
    let fine: &dyn Array = decimal!(Decimal128Array, 9, 3, 1250, 1005, -1005);
    let error = kernel.run_arrays(&[fine], options).unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::Data, Some(1)));
    for (inexact, count) in [(Inexact::Round, 101), (Inexact::Truncate, 100)] {
        let results = kernel.run_arrays(&[fine], options.with_inexact(inexact)).unwrap();
        assert_eq!(counts(&results), [125, count, -count].map(Some));
    }
    let outside: [&dyn Array; 5] = [
        decimal!(Decimal64Array, 18, 2, 10_i64.pow(12)),
        decimal!(Decimal128Array, 38, 2, (1 << 64) + 5),
        &UInt64Array::from(vec![u64::MAX]),
        &Float64Array::from(vec![f64::NAN]),
        &Float64Array::from(vec![1e300]),
    ];
    for array in outside {
        let error = kernel.run_arrays(&[array], options).unwrap_err();
        assert_eq!(error.check(), Some(Check::Range), "{}", array.data_type());
    }
}

#[test]
fn what_lies_under_a_null_never_raises() {
    let nulls = || Some([false, true, false].into_iter().collect());
    let guests = Int32Array::new(vec![0, 2, i32::MIN].into(), nulls());
    let narrow = Decimal64Array::new(vec![i64::MIN, 100, i64::MAX].into(), nulls());
    let wide = Decimal128Array::new(vec![i128::MIN, 100, i128::MAX].into(), nulls());
    let costs: [&dyn Array; 4] = [
        &narrow.with_precision_and_scale(12, 2).unwrap(),
        &wide.with_precision_and_scale(12, 2).unwrap(),
        &Float64Array::new(vec![f64::NAN, 1.0, 0.001].into(), nulls()),
        &Int8Array::from(vec![1; 3]),
    ];
    for cost in costs {
        let results =
            kernel("Share").run_arrays(&[cost, &guests], ArrowOptions::default()).unwrap();
        assert_eq!(counts(&results), [None, Some(50), None], "{}", cost.data_type());
    }
}

#[test]
fn results_have_the_nearest_arrow_type() {
    let cases: [(&str, &dyn Array); 4] = [
        ("Same_Truth", &BooleanArray::from(vec![Some(true), None, Some(false)])),
        ("Same_Count", &Int32Array::from(vec![Some(7), None])),
        ("Same_Float", &Float64Array::from(vec![0.1, -0.0])),
        ("Same_Huge", decimal!(Decimal128Array, 38, 18, 1 - 10_i128.pow(38))),
    ];
    for (name, array) in cases {
        assert_eq!(&*kernel(name).run_arrays(&[array], ArrowOptions::default()).unwrap(), array);
    }
    let raw: &dyn Array = &Int16Array::from(vec![-32768, 3]);
    let results = kernel("Same_Sample").run_arrays(&[raw], ArrowOptions::default().with_raw(true));
    assert_eq!(&*results.unwrap(), raw);
}

#[test]
fn arrays_that_do_not_fit_are_errors() {
    let (one, two) = (Int32Array::from(vec![1]), Int32Array::from(vec![1, 2]));
    let cases: [&[&dyn Array]; 3] = [&[&one], &[&one, &two], &[&one, &Date32Array::from(vec![1])]];
    for arrays in cases {
        let error = kernel("Share").run_arrays(arrays, ArrowOptions::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Arguments);
    }
}

#[test]
fn a_batch_gets_its_results_and_its_marks() {
    let guests: ArrayRef = Arc::new(Int32Array::from(vec![4, 0]));
    let batch =
        RecordBatch::try_from_iter([("guests", guests.clone()), ("Total Cost", guests.clone())]);
    let (batch, options) = (batch.unwrap(), ArrowOptions::default());
    assert_eq!(kernel("Share").run_batch(&batch, options).unwrap_err().row(), Some(1));
    assert_eq!(
        kernel("Square").run_batch(&batch, options).unwrap_err().kind(),
        ErrorKind::Arguments
    );

    let output = kernel("Share").run_batch(&batch, options.with_errors_marked(true)).unwrap();
    assert!(Arc::ptr_eq(output.column(0), &guests));
    assert_eq!(counts(&output["Share"]), [Some(100), None]);
    assert_eq!(
        Vec::from_iter(output["error"].as_string::<i32>()),
        [None, Some("division_by_zero")]
    );
}
