//! Names for random functions, and the runner that tries and shrinks them.

use std::fmt;
use std::str::FromStr;

use fixlift_ir::Function;
use proptest::prelude::{Strategy, any};
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};
use rayon::iter::{IntoParallelIterator, ParallelIterator};

use crate::generate;

const MOST_STEPS: usize = 6;
const SHARD_CASES: u32 = 25;

/// One random function. With fewer steps the same seed gives the first part of it, so the shortest
/// case that fails ends in the operation that is wrong.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    /// Chooses the types and the operations.
    pub seed: u64,
    /// The number of operations, where a whole conditional counts as one.
    pub steps: usize,
}

impl Case {
    /// Builds a function from scalars to a scalar, without loops.
    pub fn function(self) -> Function {
        generate::function(self.seed, self.steps)
    }

    /// Builds a subprogram that may have composites, several results, uniform parameters, state and
    /// loops.
    pub fn subprogram(self) -> Function {
        generate::subprogram(self.seed, self.steps)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.seed, self.steps)
    }
}

impl FromStr for Case {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (seed, steps) = text.split_once(':').ok_or(())?;
        Ok(Self { seed: seed.parse().map_err(drop)?, steps: steps.parse().map_err(drop)? })
    }
}

/// The cases that [`for_all_cases`] would try.
pub fn cases(usual_count: u32) -> Vec<Case> {
    if let Some(case) = setting("FIXLIFT_CASE") {
        return vec![case];
    }
    let draw = |mut runner: TestRunner| {
        (0..runner.config().cases)
            .map(move |_| strategy().new_tree(&mut runner).expect("no filter").current())
    };
    shards(usual_count).into_iter().map(TestRunner::new).flat_map(draw).collect()
}

/// Holds `property` on `usual_count` random functions, on every core, and panics with the shortest
/// case that fails.
///
/// The variables `FIXLIFT_KERNELS` and `FIXLIFT_SEED` change how many are tried and which;
/// `FIXLIFT_CASE` names a single one.
pub fn for_all_cases(
    usual_count: u32,
    property: impl Fn(Case, &Function) -> Result<(), String> + Sync,
) {
    for_all(usual_count, Case::function, property);
}

/// As [`for_all_cases`], on random [subprograms](Case::subprogram).
pub fn for_all_subprograms(
    usual_count: u32,
    property: impl Fn(Case, &Function) -> Result<(), String> + Sync,
) {
    for_all(usual_count, Case::subprogram, property);
}

fn for_all(
    usual_count: u32,
    build: fn(Case) -> Function,
    property: impl Fn(Case, &Function) -> Result<(), String> + Sync,
) {
    let holds = |case: Case| property(case, &build(case)).map_err(TestCaseError::fail);
    let outcome = match setting("FIXLIFT_CASE") {
        Some(case) => holds(case).map_err(|why| TestError::Fail(why.to_string().into(), case)),
        None => (shards(usual_count).into_par_iter())
            .try_for_each(|shard| TestRunner::new(shard).run(&strategy(), holds)),
    };
    match outcome {
        Ok(()) => {}
        Err(TestError::Abort(why)) => panic!("{why}"),
        Err(TestError::Fail(why, case)) => {
            panic!("{why}\n{}repeat with FIXLIFT_CASE={case}", build(case))
        }
    }
}

fn strategy() -> impl Strategy<Value = Case> {
    (any::<u64>().no_shrink(), 1..=MOST_STEPS).prop_map(|(seed, steps)| Case { seed, steps })
}

/// Each shard has a seed of its own, so the cases do not depend on the number of cores.
fn shards(usual_count: u32) -> Vec<Config> {
    let count = setting("FIXLIFT_KERNELS").unwrap_or(usual_count);
    let seed: u32 = setting("FIXLIFT_SEED").unwrap_or(0);
    let shard = |start: u32| Config {
        cases: SHARD_CASES.min(count - start),
        rng_seed: RngSeed::Fixed(u64::from(seed) << 32 | u64::from(start)),
        max_shrink_iters: 64,
        failure_persistence: None,
        ..Config::default()
    };
    (0..count).step_by(SHARD_CASES as usize).map(shard).collect()
}

/// The value of an environment variable, if it is set.
pub fn setting<T: FromStr>(variable: &str) -> Option<T> {
    let text = std::env::var(variable).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("cannot read {variable}={text}")))
}
