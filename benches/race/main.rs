//! Times the batch entry that `fixlift build --cpu native` writes beside GNAT's code for the same
//! source, in one process and on the same rows.
//!
//! `cargo bench --features gnat --bench race [-- [CHART.svg] [SUITE...] [SEED]]`

mod chart;
mod gnat;

use std::error::Error;
use std::time::{Duration, Instant};

use fixlift_backend::{Arrays, Entries};
use fixlift_benches::{
    ASSORTED, BOOKS, FILLED, ROWS, SIGNAL, Suite, WORKLOADS, Workload, fresh, host,
};
use fixlift_ir::{Function, Modes, Value};
use fixlift_lowering::Plan;

use gnat::Build;

const ROUNDS: usize = 40;
/// A slow kernel gets fewer rounds: those that start within this time.
const PATIENCE: Duration = Duration::from_millis(400);
const FRESH_KERNELS: usize = 200;
const CHECKED: [&[&str]; 2] = [&["-O2"], &["-O3", "-march=native"]];
const UNCHECKED: [&[&str]; 2] = [&["-O2", "-gnatp"], &["-O3", "-march=native", "-gnatp"]];

/// One subprogram's times, in nanoseconds a row.
struct Lap {
    name: &'static str,
    checked: f64,
    unchecked: f64,
    fixlift: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    // Cargo adds `--bench`, and runs this in the crate's folder.
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let seed = arguments.iter().find_map(|argument| argument.parse().ok()).unwrap_or(1);
    let fresh =
        Suite { name: "fresh", text: fresh::package(seed, FRESH_KERNELS).leak(), body: None };
    let mut suites = vec![WORKLOADS, ASSORTED, FILLED, SIGNAL, BOOKS, fresh];
    let is_named = |suite: &Suite| arguments.iter().any(|argument| argument == suite.name);
    if suites.iter().any(is_named) {
        suites.retain(is_named);
    }
    let mut all = Vec::new();
    for suite in suites {
        let laps = race(suite)?;
        if let Some(path) = arguments.iter().find(|it| it.ends_with(".svg") && all.is_empty()) {
            std::fs::write(path, chart::draw(&laps)?)?;
        }
        all.extend(laps);
    }
    println!("All {} kernels: {}", all.len(), summary(&all));
    Ok(())
}

fn race(suite: Suite) -> Result<Vec<Lap>, Box<dyn Error>> {
    let mut package = suite.package(Modes::default());
    let workloads: Vec<_> = suite.names().map(|it| suite.workload_in(&mut package, it)).collect();
    let compile = |flags| Build::compile(suite, &workloads, flags);
    let builds: Vec<_> =
        CHECKED.into_iter().chain(UNCHECKED).map(compile).collect::<Result<_, _>>()?;

    println!("| Kernel | GNAT | GNAT, no checks | fixlift | × GNAT | × no checks |");
    println!("|---|--:|--:|--:|--:|--:|");
    let mut laps = Vec::new();
    for (name, workload) in suite.names().zip(&workloads) {
        let lap = time(suite, name, workload, &builds)?;
        let Lap { checked, unchecked, fixlift, .. } = lap;
        let ratios = format!("{:.1} | {:.1}", checked / fixlift, unchecked / fixlift);
        println!("| {name} | {checked:.2} | {unchecked:.2} | {fixlift:.2} | {ratios} |");
        laps.push(lap);
    }
    println!("\n{}: {}\n", suite.name, summary(&laps));
    Ok(laps)
}

fn summary(laps: &[Lap]) -> String {
    let against = |theirs: fn(&Lap) -> f64| {
        let ratios = || laps.iter().map(|lap| theirs(lap) / lap.fixlift);
        let mean = (ratios().map(f64::ln).sum::<f64>() / laps.len() as f64).exp();
        format!("geometric mean {mean:.1}, least {:.2}", ratios().fold(f64::INFINITY, f64::min))
    };
    let (checked, unchecked) = (against(|lap| lap.checked), against(|lap| lap.unchecked));
    format!("against GNAT, {checked}; with no checks, {unchecked}")
}

/// The best of several interleaved rounds, once the outputs are seen to agree.
fn time(
    suite: Suite,
    name: &'static str,
    workload: &Workload,
    builds: &[Build],
) -> Result<Lap, Box<dyn Error>> {
    let function = &workload.function;
    let entries = Entries::from_plan(&Plan::new(function, &host()))?;
    let mut arrays = workload.arrays();
    let run = |entrant: usize, arrays: &mut Arrays| {
        (function.results().len()..function.outputs().len())
            .for_each(|state| arrays.set_output(state, 0, 0));
        match builds.get(entrant) {
            Some(build) => build.run(function, arrays),
            None => assert_eq!(entries.run(arrays), ROWS, "{name} raised"),
        }
    };
    let [ours, theirs @ ..] = [builds.len(), 0, 1, 2, 3].map(|entrant| {
        let mut arrays = arrays.clone();
        run(entrant, &mut arrays);
        arrays
    });
    let slack = u8::from(suite.text.contains(&format!("GNAT computes {name} in floating point")));
    if theirs.iter().any(|theirs| differ(function, [&ours, theirs], slack)) {
        return Err(format!("GNAT and fixlift have other results for {name}").into());
    }

    let (mut best, first_round) = ([f64::INFINITY; 5], Instant::now());
    for _ in (0..ROUNDS).take_while(|&round| round < 3 || first_round.elapsed() < PATIENCE) {
        for (entrant, best) in best.iter_mut().enumerate() {
            run(entrant, &mut arrays);
            let start = Instant::now();
            run(entrant, &mut arrays);
            *best = best.min(start.elapsed().as_nanos() as f64 / ROWS as f64);
        }
    }
    let (checked, unchecked) = (best[0].min(best[1]), best[2].min(best[3]));
    Ok(Lap { name, checked, unchecked, fixlift: best[4] })
}

/// Whether any output is more than `slack` smalls apart.
fn differ(function: &Function, both: [&Arrays; 2], slack: u8) -> bool {
    let is_far = |bits: [u128; 2], layout| {
        let [ours, theirs] = bits.map(|bits| Value::from_bits(bits, layout).count().cloned());
        ours.zip(theirs).is_none_or(|(ours, theirs)| *(ours - theirs).magnitude() > slack.into())
    };
    function.outputs().iter().enumerate().any(|(index, output)| {
        let mut rows = (0..ROWS).map(|row| both.map(|arrays| arrays.output(index, row)));
        rows.any(|bits| bits[0] != bits[1] && is_far(bits, output.subtype.ty().layout()))
    })
}
