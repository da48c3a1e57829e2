//! Runs a function on an Arrow record batch whose columns have three different types.

use std::sync::Arc;

use fixlift::arrow_array::cast::AsArray;
use fixlift::arrow_array::types::Decimal128Type;
use fixlift::arrow_array::{
    Array, ArrayRef, Decimal64Array, Float64Array, RecordBatch, StringArray,
};
use fixlift::{ArrowOptions, Kernel, Modes, Package};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let package = Package::parse("invoice.ads", include_str!("invoice.ads"), Modes::default())?;
    let kernel = Kernel::compile(&package.function("Charge")?)?;

    // These have the layout and the scale of Money, so they are not copied.
    let prices = Decimal64Array::from(vec![Some(124_900), None, Some(845)]);
    let batch = RecordBatch::try_from_iter([
        ("price", Arc::new(prices.with_precision_and_scale(12, 2)?) as ArrayRef),
        ("discount", Arc::new(Float64Array::from(vec![0.125, 0.5, 0.0]))),
        ("tax", Arc::new(StringArray::from(vec!["0.19", "0.19", "exempt"]))),
    ])?;
    let batch = kernel.run_batch(&batch, ArrowOptions::default().with_errors_marked(true))?;

    let charges = batch["Charge"].as_primitive::<Decimal128Type>();
    for (row, error) in batch["error"].as_string::<i32>().iter().enumerate() {
        match charges.is_valid(row) {
            true => println!("{}", charges.value_as_string(row)),
            false => println!("no result: {}", error.unwrap_or("a null argument")),
        }
    }
    Ok(())
}
