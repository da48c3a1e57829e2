//! Compiles a function from Ada text, and runs it on slices.

use fixlift::{Column, Kernel, Modes, Package};

fn main() -> fixlift::Result<()> {
    let package = Package::parse("invoice.ads", include_str!("invoice.ads"), Modes::default())?;
    // The tax is the same in every row, so the code is made for it.
    let charge = package.function("Charge")?.with_argument("Tax", "0.19")?;
    let kernel = Kernel::compile(&charge)?;

    // A value is its count of small: cents for Money, and 0.0001 for Rate.
    let prices: [i64; 3] = [1999, 999_999_999_999, 124_900];
    let discounts: [i32; 3] = [1000, 0, 1250];
    let mut charges = [0_i64; 3];
    let failures =
        kernel.run_all(&[Column::new(&prices), Column::new(&discounts)], &mut charges)?;

    for (row, &cents) in charges.iter().enumerate() {
        match failures.iter().find(|(failed, _)| *failed == row) {
            Some((_, failure)) => println!("failed the {} check", failure.check()),
            None => println!("{}", charge.result_type().format(cents)?),
        }
    }
    Ok(())
}
