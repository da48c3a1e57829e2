//! The batch loop around its blocks: every length, and a failure in every lane.

use fixlift_audit::inputs::{Family, Row, Sampler};
use fixlift_audit::verify::{self, Selection, Subject};
use fixlift_backend::Target;
use fixlift_ir::{Function, Modes, model};

use crate::ada::{ASSORTED, WORKLOADS, functions};
use crate::targets;

/// Each benchmark kernel, on one of the targets in turn.
fn for_each_kernel(test: impl Fn(&Function, &Subject, &Target)) {
    let all = [WORKLOADS, ASSORTED].into_iter().flat_map(|text| functions(text, Modes::default()));
    for ((_, function), target) in all.zip(targets().iter().cycle()) {
        test(&function, &Subject::compile(&function, target).unwrap(), target);
    }
}

fn some_rows(function: &Function, count: usize, wanted: impl Fn(&Row) -> bool) -> Vec<Row> {
    let rows = Sampler::new(function, 0).rows(Family::Random, 200);
    Vec::from_iter(rows.into_iter().filter(wanted)).into_iter().cycle().take(count).collect()
}

#[test]
fn every_length_around_the_block() {
    for_each_kernel(|function, subject, target| {
        let block = subject.block_rows();
        let rows = some_rows(function, 3 * block + 1, |row| subject.block_finishes(row));
        assert!(!rows.is_empty(), "no row of {} reaches its block", function.name());
        let around = (1..=3).flat_map(|blocks| blocks * block - 1..=blocks * block + 1);
        for length in (0..block.min(18)).chain(around) {
            let compared = subject.compare(&rows[..length]);
            compared.unwrap_or_else(|why| panic!("{length} rows on {target}: {why:?}\n{function}"));
        }
    });
}

#[test]
fn a_failure_in_each_lane() {
    for_each_kernel(|function, subject, target| {
        // `compare` gives each failing row the next lane of a block of passing ones.
        let block = subject.block_rows();
        let mut rows = some_rows(function, block, |row| subject.block_finishes(row));
        let mut failing = Sampler::new(function, 0).rows(Family::Edges, 200);
        failing.retain(|row| model::evaluate(function, row).is_err());
        rows.extend(failing.iter().take(3).flat_map(|row| vec![row.clone(); block]));
        let tally =
            subject.compare(&rows).unwrap_or_else(|why| panic!("{target}: {why:?}\n{function}"));
        assert_eq!(tally.passed(), block as u64);
    });
}

#[test]
fn the_benchmark_kernels_verify() {
    for_each_kernel(|function, subject, target| {
        let selection = Selection::sample(subject, 1024, 0);
        let verdict = verify::verify(&selection, std::num::NonZero::<usize>::MIN, &|_| {});
        let tally = verdict.unwrap_or_else(|why| panic!("{target}: {why:?}\n{function}")).single;
        assert!(tally.in_blocks > 100, "{} seldom reaches its block: {tally:?}", function.name());
    });
}
