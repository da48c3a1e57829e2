//! Batch code for each width of vectors, between unmapped pages. AVX-512 runs in an emulator on a
//! machine that lacks it.

mod instructions;
mod kernels;
mod sequence;
mod trials;

use fixlift_backend::Target;
use fixlift_differential::{Case, cases};
use fixlift_ir::Function;
use fixlift_lowering::{Caller, Plan};

use kernels::Kernel;
use sequence::Sequence;
use trials::{Columns, Trials};

const CALLERS: [Caller; 2] = [Caller::Columns, Caller::C];
/// The random functions of one boot.
const CASES_AT_ONCE: usize = 250;

/// A CPU for each width that this machine has.
fn own_widths() -> Vec<Target> {
    let cpus = ["baseline", "x86-64-v3", "x86-64-v4"];
    let targets = cpus.into_iter().filter_map(|cpu| Target::new(None, Some(cpu)).ok());
    targets.filter(Target::runs_on_host).collect()
}

fn avx_512() -> Target {
    Target::new(Some("x86_64-unknown-linux-gnu"), Some("x86-64-v4")).unwrap()
}

/// Runs each kernel on every kind of length and place, and with rows that fall back. Returns the
/// names of those that have no vector code for some caller.
fn hold_to_the_model<'k>(kernels: &'k [Kernel], target: &Target) -> Vec<&'k str> {
    let plans = kernels.iter().flat_map(|kernel| {
        CALLERS.map(|caller| (kernel, Plan::for_caller(&kernel.function, target, caller)))
    });
    let plans = Vec::from_iter(plans);
    let sequences = Vec::from_iter(plans.iter().map(|(kernel, plan)| {
        let length = (plan.warm_up_rows() + 3 * plan.fast_path().rows().max(8)) as usize;
        let pool = [&kernel.rows[..100], &sequence::pool(&kernel.function, 0)].concat();
        let usual = Sequence::of(plan, kernel.rows[..length].iter().cloned());
        [usual, Sequence::calm(plan, &pool, length), Sequence::troubled(plan, &pool)]
    }));
    let mut trials = Trials::default();
    for ((kernel, plan), [usual, calm, troubled]) in plans.iter().zip(&sequences) {
        let (warm_up, block) = (plan.warm_up_rows() as usize, plan.fast_path().rows() as usize);
        let lengths = [0, warm_up + block - 1, warm_up + block, warm_up + 2 * block + 1];
        let at_end = lengths.map(|rows| (usual, rows, Columns::AtEnd));
        let others = [
            (usual, usual.len(), Columns::AtStart),
            (usual, usual.len() - 1, Columns::Unaligned),
            (troubled, troubled.len(), Columns::AtEnd),
        ];
        trials.add(&kernel.name, plan, at_end.into_iter().chain(others));
        if plan.fast_path().vector().is_some() {
            assert_eq!(calm.len(), usual.len(), "no row suits {} on {target}", kernel.name);
            trials.add_alone(&kernel.name, plan, calm);
        }
    }
    for (name, reach) in trials.run(target) {
        assert_eq!(reach.finished, reach.given, "the block of {name} falls back on {target}");
    }
    let scalar = plans.iter().filter(|(_, plan)| plan.fast_path().vector().is_none());
    let mut names = Vec::from_iter(scalar.map(|(kernel, _)| &kernel.name[..]));
    names.dedup();
    println!("scalar on {target}: {names:?}");
    names
}

fn benchmarks_agree(target: &Target) {
    let kernels = kernels::benchmarks();
    let scalar = hold_to_the_model(&kernels, target);
    assert!(2 * scalar.len() < kernels.len(), "{scalar:?} are scalar on {target}");
}

fn strains_agree(target: &Target) {
    let kernels = kernels::strains();
    let scalar = hold_to_the_model(&kernels, target);
    assert!(scalar.is_empty(), "{scalar:?} are scalar on {target}");
}

/// Random functions and subprograms. Only those with vector code are run.
fn random_kernels_agree(target: &Target, usual_count: u32) {
    let (mut kernels, mut with_state, mut reached, mut rows) = (0, 0, 0, 0);
    let cases = cases(usual_count);
    for cases in cases.chunks(CASES_AT_ONCE) {
        let both = |case: &Case| {
            [("function", case.function()), ("subprogram", case.subprogram())].map(
                |(kind, function)| {
                    (format!("the {kind} of FIXLIFT_CASE={case}"), case.seed, function)
                },
            )
        };
        let functions: Vec<(String, u64, Function)> = cases.iter().flat_map(both).collect();
        let plans = functions.iter().map(|(name, seed, function)| {
            (name, *seed, Plan::for_caller(function, target, CALLERS[*seed as usize % 2]))
        });
        let plans = Vec::from_iter(plans.filter(|it| it.2.fast_path().vector().is_some()));
        let sequences = Vec::from_iter(plans.iter().map(|(_, seed, plan)| {
            let pool = sequence::pool(plan.function(), *seed);
            let length = (plan.warm_up_rows() + plan.fast_path().rows().max(128)) as usize;
            let sampled = Sequence::sampled(plan, &pool, *seed);
            [Sequence::calm(plan, &pool, length), Sequence::troubled(plan, &pool), sampled]
        }));
        let mut trials = Trials::default();
        for ((name, _, plan), sequences) in plans.iter().zip(&sequences) {
            let places = [Columns::AtStart, Columns::AtEnd, Columns::Unaligned];
            trials.add(name, plan, sequences.iter().zip(places).map(|(it, at)| (it, it.len(), at)));
            trials.add_alone(name, plan, &sequences[0]);
        }
        let reaches = trials.run(target);
        kernels += plans.len();
        with_state += plans.iter().filter(|it| !it.2.state_kinds().is_empty()).count();
        reached += reaches.iter().filter(|(_, reach)| reach.finished > 0).count();
        rows += reaches.iter().map(|(_, reach)| reach.finished).sum::<usize>();
    }
    println!(
        "{target}: {kernels} kernels with vector code, {with_state} of them with state; \
         the blocks of {reached} finished {rows} rows by themselves"
    );
    if cases.len() >= 50 {
        assert!(2 * kernels > cases.len() && with_state > 0, "few kernels have vector code");
        assert!(4 * reached > 3 * kernels, "many vector blocks never finish");
    }
}

#[test]
fn the_benchmark_kernels_agree_on_each_width() {
    own_widths().iter().for_each(benchmarks_agree);
}

#[test]
fn straining_kernels_agree_on_each_width() {
    own_widths().iter().for_each(strains_agree);
}

#[test]
fn random_kernels_agree_on_the_widest() {
    random_kernels_agree(own_widths().last().unwrap(), 60);
}

#[test]
#[ignore = "needs bochs"]
fn each_instruction_agrees_on_avx_512() {
    instructions::hold_each_to_the_interpreter(&avx_512());
}

#[test]
#[ignore = "needs bochs"]
fn the_benchmark_kernels_agree_on_avx_512() {
    benchmarks_agree(&avx_512());
}

#[test]
#[ignore = "needs bochs"]
fn straining_kernels_agree_on_avx_512() {
    strains_agree(&avx_512());
}

#[test]
#[ignore = "needs bochs"]
fn random_kernels_agree_on_avx_512() {
    random_kernels_agree(&avx_512(), 150);
}
