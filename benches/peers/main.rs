//! fixlift beside the checked operations of Rust's arithmetic crates, on the workloads that each
//! can express. A peer gets its rows in its own types beforehand, and must give the same results.
#![expect(missing_docs, reason = "criterion's macros write the entry points")]

mod arrow;
mod binary;
mod decimal;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main};
use fixlift_benches::{ROWS, WORKLOADS};
use fixlift_ir::{Modes, Rounding};

/// The benchmarks of one workload.
struct Contest<'a> {
    group: BenchmarkGroup<'a, WallTime>,
    /// For each parameter, its column as counts of small.
    counts: Vec<Vec<i128>>,
    expected: Vec<i128>,
}

impl<'a> Contest<'a> {
    /// Times fixlift, with the rounding that the peers have for ordinary fixed-point types.
    fn new(criterion: &'a mut Criterion, name: &str, rounding: Rounding) -> Self {
        let workload = WORKLOADS.workload(name, Modes { rounding, ..Modes::default() });
        let mut job = workload.job();
        assert_eq!(job.run(), 0, "{name} raised");
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(ROWS as u64));
        group.bench_function("fixlift", |bencher| bencher.iter(|| job.run()));
        Self { group, counts: workload.counts, expected: job.results() }
    }

    fn column<T>(&self, index: usize, from_count: impl Fn(i128) -> T) -> Vec<T> {
        self.counts[index].iter().copied().map(from_count).collect()
    }

    fn enter<R>(&mut self, peer: &str, results: &[i128], mut run: impl FnMut() -> R) {
        assert!(results == self.expected, "{peer} has other results");
        self.group.bench_function(peer, |bencher| bencher.iter(&mut run));
    }

    /// Enters a peer that works a row at a time, and stops at the first that fails.
    fn enter_by_row<T: Copy + Default, const N: usize>(
        &mut self,
        peer: &str,
        columns: [Vec<T>; N],
        to_count: impl Fn(T) -> i128,
        function: impl Fn([T; N]) -> Option<T>,
    ) {
        let columns = columns.each_ref().map(|column| &column[..ROWS]);
        let run = |results: &mut [T]| {
            for (row, result) in results[..ROWS].iter_mut().enumerate() {
                *result = function(columns.map(|column| column[row]))?;
            }
            Some(())
        };
        let mut results = vec![T::default(); ROWS];
        run(&mut results).expect("no row fails");
        let counts: Vec<_> = results.iter().copied().map(to_count).collect();
        self.enter(peer, &counts, || run(std::hint::black_box(&mut results)));
    }
}

fn decimals(criterion: &mut Criterion) {
    type Peer = fn(&mut Contest);
    let contests: [(&str, &[Peer]); 5] = [
        ("Charge", &[arrow::charge, decimal::charge]),
        ("Exchange", &[arrow::exchange, decimal::exchange]),
        ("Exchange_Back", &[arrow::exchange_back, decimal::exchange_back]),
        ("Valuation", &[arrow::valuation]),
        ("Units", &[arrow::units]),
    ];
    for (name, peers) in contests {
        let mut contest = Contest::new(criterion, name, Rounding::Truncate);
        peers.iter().for_each(|enter| enter(&mut contest));
    }
}

/// The `fixed` crate rounds products down, and quotients toward zero.
fn binary_fixed(criterion: &mut Criterion) {
    binary::crossfade(&mut Contest::new(criterion, "Crossfade", Rounding::Floor));
    binary::cubic(&mut Contest::new(criterion, "Cubic", Rounding::Floor));
    binary::control(&mut Contest::new(criterion, "Control", Rounding::Floor));
    binary::ratio(&mut Contest::new(criterion, "Ratio", Rounding::Truncate));
}

criterion_group!(benches, binary_fixed, decimals);
criterion_main!(benches);
