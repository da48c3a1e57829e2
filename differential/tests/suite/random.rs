//! Random functions over all types, operations and modes. Each is run on this architecture, and
//! compiled for the other.
//!
//! With `--nocapture` the test tells how much of the vector code its rows reach.

use std::collections::BTreeMap;
use std::sync::Mutex;

use fixlift_audit::verify::{Selection, Subject, Tally};
use fixlift_backend::Target;
use fixlift_backend::object::Library;
use fixlift_differential::{for_all_cases, setting};
use fixlift_lowering::Plan;

use crate::targets;

const USUAL_ROWS: u64 = 256;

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

#[test]
fn random_functions_agree_with_the_model() {
    let (targets, reach) = (targets(), Mutex::new(Reach::default()));
    let count = setting("FIXLIFT_ROWS").unwrap_or(USUAL_ROWS);
    let other = if cfg!(target_arch = "aarch64") { "x86_64" } else { "aarch64" };
    let foreign = Target::new(Some(&format!("{other}-unknown-linux-gnu")), None).unwrap();
    for_all_cases(200, |case, function| {
        // Half go to this machine's own CPU, and the rest in turn to the older ones.
        let turn = (case.seed % (2 * targets.len() as u64 - 2)) as usize;
        let target = targets.get(turn).unwrap_or(&targets[0]);
        let subject = Subject::compile(function, target).map_err(|it| format!("{target}: {it}"))?;
        let rows = Selection::sample(&subject, count, case.seed).rows(0..count);
        let tally = subject.compare(&rows).map_err(|mismatch| format!("{target}: {mismatch:?}"))?;
        // The optimiser can make an instruction that only one architecture can encode.
        let functions = [("F".to_owned(), function.clone())];
        let library = Library { package: "Random", source: "generated", functions: &functions };
        library.build(&foreign).map_err(|it| format!("{foreign}: {it}"))?;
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
