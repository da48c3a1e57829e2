//! Times the batch entry that `fixlift build --cpu native` writes beside GNAT's code for the same
//! source, in one process and on the same rows.
//!
//! `cargo bench --features gnat --bench race [-- CHART.svg]`

mod chart;
mod gnat;

use std::error::Error;
use std::time::Instant;

use fixlift_backend::{Arrays, Entries};
use fixlift_benches::{ASSORTED, ROWS, Suite, WORKLOADS, Workload, counts_in, host};
use fixlift_ir::Modes;
use fixlift_lowering::Plan;
use fixlift_runtime::{Buffer, bits_of};

use gnat::Build;

const ROUNDS: usize = 40;
const CHECKED: [&[&str]; 2] = [&["-O2"], &["-O3", "-march=native"]];
const UNCHECKED: [&[&str]; 2] = [&["-O2", "-gnatp"], &["-O3", "-march=native", "-gnatp"]];

/// One function's times, in nanoseconds a row.
struct Lap {
    name: &'static str,
    checked: f64,
    unchecked: f64,
    fixlift: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let laps = race(WORKLOADS)?;
    race(ASSORTED)?;
    // Cargo adds `--bench`, and runs this in the crate's folder.
    if let Some(path) = std::env::args().skip(1).find(|argument| argument != "--bench") {
        std::fs::write(path, chart::draw(&laps)?)?;
    }
    Ok(())
}

fn race(suite: Suite) -> Result<Vec<Lap>, Box<dyn Error>> {
    let workloads: Vec<_> = suite.names().map(|it| suite.workload(it, Modes::default())).collect();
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
    let [checked, unchecked] = [|lap: &Lap| lap.checked, |lap: &Lap| lap.unchecked].map(|theirs| {
        let logarithms = laps.iter().map(|lap| (theirs(lap) / lap.fixlift).ln());
        (logarithms.sum::<f64>() / laps.len() as f64).exp()
    });
    println!("| Geometric mean | | | | {checked:.1} | {unchecked:.1} |\n");
    Ok(laps)
}

/// The best of several interleaved rounds, once the results are seen to agree.
fn time(
    suite: Suite,
    name: &'static str,
    workload: &Workload,
    builds: &[Build],
) -> Result<Lap, Box<dyn Error>> {
    let entries = Entries::from_plan(&Plan::new(&workload.function, &host()))?;
    let mut arrays = Arrays::new(&workload.function, ROWS);
    for (parameter, column) in workload.arguments().iter().enumerate() {
        for (row, bits) in bits_of(&column.column()).into_iter().enumerate() {
            arrays.set_argument(parameter, row, bits);
        }
    }
    let run = |entrant: usize, arrays: &mut Arrays| match builds.get(entrant) {
        Some(build) => build.run(&workload.function, arrays),
        None => assert_eq!(entries.run(arrays), ROWS),
    };
    let results = |entrant: usize| {
        let mut arrays = arrays.clone();
        run(entrant, &mut arrays);
        let bits = Vec::from_iter((0..ROWS).map(|row| arrays.output(0, row)));
        counts_in(Buffer::from_bits(workload.result_layout(), &bits).column())
    };

    let ours = results(builds.len());
    let slack = u128::from(suite.text.contains(&format!("GNAT computes {name} in floating point")));
    for entrant in 0..builds.len() {
        if results(entrant).iter().zip(&ours).any(|(a, b)| a.abs_diff(*b) > slack) {
            return Err(format!("GNAT and fixlift have other results for {name}").into());
        }
    }

    let mut best = [f64::INFINITY; 5];
    for (entrant, _) in (0..best.len()).cycle().zip(0..ROUNDS * best.len()) {
        run(entrant, &mut arrays);
        let start = Instant::now();
        run(entrant, &mut arrays);
        best[entrant] = best[entrant].min(start.elapsed().as_nanos() as f64 / ROWS as f64);
    }
    let (checked, unchecked) = (best[0].min(best[1]), best[2].min(best[3]));
    Ok(Lap { name, checked, unchecked, fixlift: best[4] })
}
