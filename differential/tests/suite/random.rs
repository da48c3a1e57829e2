//! Random functions over all types, operations and modes.

use fixlift_differential::for_all_cases;
use fixlift_runtime::verify::Selection;

use crate::{compare, targets};

const ROWS: u64 = 192;

#[test]
fn random_functions_agree_with_the_model() {
    let targets = targets();
    for_all_cases(200, |case, function| {
        let rows = Selection::sample(function, ROWS, case.seed).rows(0..ROWS);
        // Half go to this machine's own CPU, and the rest in turn to the older ones.
        let turn = (case.seed % (2 * targets.len() as u64 - 2)) as usize;
        compare(function, targets.get(turn).unwrap_or(&targets[0]), &rows).map(drop)
    });
}
