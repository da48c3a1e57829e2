//! Random functions over all types, operations and modes. Each is run on this architecture, and
//! compiled for the other.
//!
//! With `--nocapture` the test tells how much of the vector code its rows reach.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::Mutex;

use fixlift_audit::verify::{self, Selection, Subject, Tallies, Tally};
use fixlift_backend::Target;
use fixlift_backend::object::Library;
use fixlift_differential::{Case, for_all_cases, for_all_subprograms, setting};
use fixlift_ir::Function;
use fixlift_lowering::plan::StateKind;
use fixlift_lowering::{Caller, Plan};

use crate::targets;

/// A block can fall back on scalar code, so agreement alone says nothing of vector code.
#[derive(Debug, Default)]
struct Reach {
    functions: u64,
    rows: Tally,
    /// The functions that have a vector block and some row that does not raise.
    vectorised: u64,
    /// Those of them whose block finished some row.
    reached: u64,
    vectorised_rows: Tally,
    /// The functions reached, by what their blocks use.
    techniques: BTreeMap<String, u64>,
}

impl Reach {
    fn add(&mut self, plan: &Plan, tally: Tally) {
        self.functions += 1;
        self.rows += tally;
        if let Some(vector) = plan.fast_path().vector()
            && tally.passed() > 0
        {
            self.vectorised += 1;
            self.vectorised_rows += tally;
            self.reached += u64::from(tally.in_blocks > 0);
            for (_, technique, _) in vector.techniques.iter().filter(|_| tally.in_blocks > 0) {
                *self.techniques.entry(format!("{technique:?}")).or_default() += 1;
            }
        }
    }
}

/// Half of the cases go to this machine's own CPU, and the rest in turn to the older ones.
fn target_for(case: Case, targets: &[Target]) -> &Target {
    let turn = (case.seed % (2 * targets.len() as u64 - 2)) as usize;
    targets.get(turn).unwrap_or(&targets[0])
}

fn other_architecture() -> Target {
    let other = if cfg!(target_arch = "aarch64") { "x86_64" } else { "aarch64" };
    Target::new(Some(&format!("{other}-unknown-linux-gnu")), None).unwrap()
}

/// The optimiser can make an instruction that only one architecture can encode.
fn build(function: &Function, target: &Target) -> Result<(), String> {
    let functions = [("F".to_owned(), function.clone())];
    let library = Library { package: "Random", source: "generated", functions: &functions };
    library.build(target).map(drop).map_err(|it| format!("{target}: {it}"))
}

/// Compares a sample of `rows` single rows, and of as many in sequences.
fn compare(case: Case, function: &Function, target: &Target, rows: u64) -> Result<Tallies, String> {
    let subject = Subject::compile(function, target).map_err(|it| format!("{target}: {it}"))?;
    let selection = Selection::sample(&subject, rows, case.seed);
    verify::verify(&selection, NonZero::<usize>::MIN, &|_| {}).map_err(|mismatch| {
        let rows = verify::write_rows(function, mismatch.rows());
        format!("{target}: {}\nrows: {rows}", mismatch.explain(function).join("\n"))
    })
}

#[test]
fn random_functions_agree_with_the_model() {
    let (targets, foreign, reach) = (targets(), other_architecture(), Mutex::new(Reach::default()));
    let rows = setting("FIXLIFT_ROWS").unwrap_or(256);
    for_all_cases(200, |case, function| {
        let target = target_for(case, &targets);
        let tally = compare(case, function, target, rows)?.single;
        build(function, &foreign)?;
        let plan = Plan::new(function, target);
        reach.lock().unwrap().add(&plan, tally);
        Ok(())
    });
    let reach = reach.into_inner().unwrap();
    println!("{reach:#?}");
    if reach.functions >= 100 {
        assert!(reach.vectorised * 4 > reach.functions, "few functions have vector code");
        assert!(reach.reached * 100 > reach.vectorised * 95, "many vector blocks never finish");
        assert!(reach.vectorised_rows.in_blocks * 3 > reach.vectorised_rows.passed() * 2);
    }
}

/// The subprograms that have some feature.
#[derive(Debug, Default)]
struct Share {
    drawn: u64,
    /// Those with a vector block and some row that passes.
    vectorised: u64,
    /// Those of them whose block finished some row.
    reached: u64,
    rows: Tally,
}

#[test]
fn random_subprograms_agree_with_the_model() {
    let (targets, foreign) = (targets(), other_architecture());
    let shares = Mutex::new(BTreeMap::<_, Share>::new());
    let rows = setting("FIXLIFT_ROWS").unwrap_or(96);
    for_all_subprograms(200, |case, function| {
        let target = target_for(case, &targets);
        let Tallies { single: mut tally, in_sequences } = compare(case, function, target, rows)?;
        tally += in_sequences;
        build(function, &foreign)?;
        let plan = Plan::for_caller(function, target, Caller::Columns);
        let has = |wanted: fn(&StateKind) -> bool| plan.state_kinds().iter().any(wanted);
        let features = [
            ("all", true),
            ("composites", function.formals().iter().any(|it| !it.shape.is_scalar())),
            ("loops", function.has_loops()),
            ("state", has(|_| true)),
            ("totals", has(|kind| matches!(kind, StateKind::Total(_)))),
            ("delay lines", has(|kind| matches!(kind, StateKind::Delay { .. }))),
        ];
        let is_vectorised = plan.fast_path().vector().is_some() && tally.passed() > 0;
        let mut shares = shares.lock().unwrap();
        for (feature, _) in features.into_iter().filter(|(_, is_there)| *is_there) {
            let share = shares.entry(feature).or_default();
            share.drawn += 1;
            share.vectorised += u64::from(is_vectorised);
            share.reached += u64::from(is_vectorised && tally.in_blocks > 0);
            share.rows += tally;
        }
        Ok(())
    });
    let shares = shares.into_inner().unwrap();
    shares.iter().for_each(|(feature, share)| println!("{feature}: {share:?}"));
    // With fewer rows there is one sequence for each, and that often misses the blocks.
    if shares["all"].drawn >= 200 && rows >= 96 {
        for feature in ["composites", "totals", "delay lines"] {
            let Share { drawn, vectorised, reached, .. } = shares[feature];
            assert!(vectorised * 6 > drawn, "few with {feature} have vector code");
            assert!(reached * 3 > vectorised * 2, "many blocks with {feature} never finish");
        }
        let Tally { rows, merged, .. } = shares["totals"].rows;
        assert!(merged * 10 > rows, "few parts merge");
        let loops = shares["loops"].rows;
        assert!(loops.left_out * 10 < loops.rows, "many loops are too long for the model");
    }
}
