//! What compiling costs, what rows that raise cost, and what a second thread gains.
#![expect(missing_docs, reason = "criterion's macros write the entry points")]

use std::fmt::Write;
use std::thread;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fixlift_backend::Kernel;
use fixlift_benches::{ROWS, WORKLOADS, host};
use fixlift_frontend::Package;
use fixlift_ir::Modes;

fn compile(text: &str, name: &str) -> Kernel {
    let package = Package::parse("timed.ads", text, Modes::default()).expect("it is legal");
    let function = package.function(name).expect("it has the function");
    Kernel::compile(&function, &host()).expect("the function compiles")
}

/// From the text of the whole package to callable code for one function.
fn compile_workloads(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    for name in WORKLOADS.names() {
        group.bench_function(name, |bencher| bencher.iter(|| compile(WORKLOADS.text, name)));
    }
}

/// A chain of checked sums and products, each different and each needing the one before.
fn chain(operations: usize) -> String {
    let mut text = "package Long is type T is delta 0.0001 digits 9;
        function Chain (X, Y : T) return T is (declare V0 : constant T := X;\n"
        .to_owned();
    for step in 1..=operations / 4 {
        let sum = format!("T (V{} * Y) + {step}.25 - T'Round (X * 0.{step}1)", step - 1);
        writeln!(text, "V{step} : constant T := {sum};").expect("a string takes any text");
    }
    text + &format!("begin V{}); end Long;", operations / 4)
}

fn compile_long_functions(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile operations");
    group.sample_size(10);
    for operations in [100, 1_000, 10_000] {
        let text = chain(operations);
        group.throughput(Throughput::Elements(operations as u64));
        group.bench_function(BenchmarkId::from_parameter(operations), |bencher| {
            bencher.iter(|| compile(&text, "Chain"))
        });
    }
}

/// A zero divisor, or a price outside its subtype, in a share of the rows, at random.
fn raising_rows(criterion: &mut Criterion) {
    let spoilt = [("Ratio", 1, 0), ("Charge", 0, i64::MAX.into()), ("Units", 1, 0)];
    for (name, column, count) in spoilt {
        let mut group = criterion.benchmark_group(format!("raising/{name}"));
        group.throughput(Throughput::Elements(ROWS as u64));
        for percent in [0, 1, 100] {
            let mut workload = WORKLOADS.workload(name, Modes::default());
            let raising = ROWS * percent / 100;
            let mut rows: Vec<_> = (0..ROWS).collect();
            fastrand::Rng::with_seed(2).shuffle(&mut rows);
            rows[..raising].iter().for_each(|&row| workload.counts[column][row] = count);
            let mut job = workload.job();
            assert_eq!(job.run(), raising);
            group.bench_function(format!("{percent}%"), |bencher| bencher.iter(|| job.run()));
        }
    }
}

/// The same rows in all, on one thread and shared between two.
fn threads(criterion: &mut Criterion) {
    const BATCHES: usize = 64;
    for name in ["Charge", "Valuation", "Units"] {
        let mut group = criterion.benchmark_group(format!("threads/{name}"));
        group.throughput(Throughput::Elements((BATCHES * ROWS) as u64)).sample_size(20);
        let workload = WORKLOADS.workload(name, Modes::default());
        for count in [1, 2] {
            let mut jobs: Vec<_> = (0..count).map(|_| workload.job()).collect();
            let mut run_all = || {
                thread::scope(|scope| {
                    for job in &mut jobs {
                        scope.spawn(|| (0..BATCHES / count).for_each(|_| assert_eq!(job.run(), 0)));
                    }
                })
            };
            group.bench_function(BenchmarkId::from_parameter(count), |it| it.iter(&mut run_all));
        }
    }
}

criterion_group!(benches, compile_workloads, compile_long_functions, raising_rows, threads);
criterion_main!(benches);
