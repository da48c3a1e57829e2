//! Batch code for each width of vectors, between unmapped pages. AVX-512 runs in an emulator on a
//! machine that lacks it.

mod instructions;
mod kernels;
mod sequence;
mod trials;

use fixlift_backend::Target;
use fixlift_differential::{Case, cases};
use fixlift_ir::Function;
use fixlift_lowering::block::{Binary, LaneOp};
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

/// The plan, and the plan with its general block first, so that each block meets every kind of row.
fn plans_of<'f>(function: &'f Function, target: &Target, caller: Caller) -> Vec<Plan<'f>> {
    let plan = Plan::for_caller(function, target, caller);
    [plan.general_first(), Some(plan)].into_iter().flatten().collect()
}

fn tell_of_rows_left_out(sequences: &[Sequence]) {
    let left_out: usize = sequences.iter().map(|sequence| sequence.left_out).sum();
    if left_out > 0 {
        let kept: usize = sequences.iter().map(Sequence::len).sum();
        println!("{kept} rows are run, and {left_out} left out for a fault of the emulator");
        assert!(10 * left_out < kept, "too many rows are left out");
    }
}

/// Runs each kernel on every kind of length and place, and with rows that fall back. Returns the
/// names of those that have no vector code for some caller.
fn hold_to_the_model<'k>(kernels: &'k [Kernel], target: &Target) -> Vec<&'k str> {
    let plans = kernels.iter().flat_map(|kernel| {
        let plans = CALLERS.map(|caller| plans_of(&kernel.function, target, caller));
        plans.into_iter().flatten().map(move |plan| (kernel, plan))
    });
    let plans = Vec::from_iter(plans);
    let sequences = Vec::from_iter(plans.iter().map(|(kernel, plan)| {
        let length = (plan.warm_up_rows() + 3 * plan.fast_path().rows().max(8)) as usize;
        let pool = [&kernel.rows[..100], &sequence::pool(&kernel.function, 0)].concat();
        let usual = Sequence::of(plan, &kernel.rows, length);
        [usual, Sequence::calm(plan, &pool, length), Sequence::troubled(plan, &pool)]
    }));
    tell_of_rows_left_out(sequences.as_flattened());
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
        let plans = functions.iter().flat_map(|(name, seed, function)| {
            let plans = plans_of(function, target, CALLERS[*seed as usize % 2]);
            plans.into_iter().map(move |plan| (name, *seed, plan))
        });
        let plans = Vec::from_iter(plans.filter(|it| it.2.fast_path().vector().is_some()));
        let sequences = Vec::from_iter(plans.iter().map(|(_, seed, plan)| {
            let pool = sequence::pool(plan.function(), *seed);
            let length = (plan.warm_up_rows() + plan.fast_path().rows().max(128)) as usize;
            let sampled = Sequence::sampled(plan, &pool, *seed);
            [Sequence::calm(plan, &pool, length), Sequence::troubled(plan, &pool), sampled]
        }));
        tell_of_rows_left_out(sequences.as_flattened());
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
        "{target}: {kernels} plans with vector code, {with_state} of them with state; \
         the blocks of {reached} finished {rows} rows by themselves"
    );
    if cases.len() >= 50 {
        assert!(2 * kernels > cases.len() && with_state > 0, "few kernels have vector code");
        assert!(4 * reached > 3 * kernels, "many vector blocks never finish");
    }
}

/// Runs a block in which one subtraction has become an addition.
fn run_a_planted_fault(target: &Target) {
    let kernels = kernels::strains();
    let Kernel { name, function, rows } = kernels.iter().find(|it| it.name == "Columns").unwrap();
    let plan = Plan::new(function, target);
    let mut block = plan.fast_path().vector().unwrap().block.clone();
    let result = block.stores.last().unwrap().values[0];
    let LaneOp::Binary(op @ Binary::Subtract, ..) = &mut block.instructions[result.0 as usize].op
    else {
        panic!("the last result is no difference")
    };
    *op = Binary::Add;
    // Its guards would notice that the sum is not the difference.
    block.guards.clear();
    let plan = plan.with_block(block).unwrap();
    let (sequence, mut trials) = (Sequence::of(&plan, rows, 100), Trials::default());
    trials.add(name, &plan, [(&sequence, sequence.len(), Columns::AtEnd)]);
    trials.run(target);
}

#[test]
#[should_panic = "region 19 has"]
fn a_planted_fault_is_found_on_the_widest() {
    run_a_planted_fault(own_widths().last().unwrap());
}

#[test]
#[ignore = "needs bochs"]
#[should_panic = "region 19 has"]
fn a_planted_fault_is_found_on_avx_512() {
    run_a_planted_fault(&avx_512());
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
