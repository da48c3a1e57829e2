//! Compiles a kernel for each of many tax rates, shares it between threads, and drops it.
//!
//! The argument is the number of kernels. Memory does not grow with it.

use std::{env, thread};

use fixlift::{Column, Kernel, Modes, Package};

const THREADS: usize = 4;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kernels: u32 = env::args().nth(1).map_or(Ok(20), |text| text.parse())?;
    let package = Package::parse("invoice.ads", include_str!("invoice.ads"), Modes::default())?;
    let charge = package.function("Charge")?.with_argument("Discount", "0.1")?;

    let prices: Vec<i64> = (1..=10_000).collect();
    let mut charges = vec![0_i64; prices.len()];
    let mut total = 0;
    for rate in 0..kernels {
        let kernel = Kernel::compile(&charge.with_argument("Tax", &format!("{rate}e-4"))?)?;
        run_in_parallel(&kernel, &prices, &mut charges)?;
        total += charges.iter().sum::<i64>();
    }
    println!("{kernels} kernels charged {}", charge.result_type().format(total)?);
    Ok(())
}

fn run_in_parallel(kernel: &Kernel, prices: &[i64], charges: &mut [i64]) -> fixlift::Result<()> {
    let rows = prices.len().div_ceil(THREADS);
    thread::scope(|scope| {
        let workers: Vec<_> = (prices.chunks(rows).zip(charges.chunks_mut(rows)))
            .map(|(prices, charges)| scope.spawn(|| kernel.run(&[Column::new(prices)], charges)))
            .collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("a kernel does not panic"))
    })
}
