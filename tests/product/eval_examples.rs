//! The examples that `docs/eval.md` runs.

use std::process::Command;

use crate::support::{Folder, Run};

#[test]
fn the_low_pass_filter_is_its_difference_equation() {
    let folder = Folder::new();
    folder.write("filter.ads", include_str!("../../examples/filter.ads"));
    folder.write("filter.adb", include_str!("../../examples/filter.adb"));
    // A square wave of full scale overshoots, and so is clipped.
    let mut random = fastrand::Rng::with_seed(5);
    let wave = (0..3000).map(|at| if at / 25 % 2 == 0 { 32_767 } else { -32_768 });
    let samples = Vec::from_iter(wave.chain((0..40_000).map(|_| random.i64(-32_768..=32_767))));
    let [mut x1, mut x2, mut y1, mut y2] = [0; 4];
    let (mut input, mut output) = ("X\n".to_owned(), "X,Y\n".to_owned());
    for x in samples {
        let sum = 1105 * x + 2210 * x1 + 1105 * x2 + 18_727 * y1 - 6763 * y2;
        let y = (sum / 16_384).clamp(-32_768, 32_767);
        [x1, x2, y1, y2] = [x, x1, y, y1];
        input += &format!("{x}\n");
        output += &format!("{x},{y}\n");
    }
    assert!(output.contains(",32767\n") && output.contains(",-32768\n"));
    assert!(folder.pipe("eval filter.ads Low_Pass --raw", input).succeeds() == output);
}

#[test]
#[ignore = "needs Python"]
fn the_telco_job_agrees_with_pythons_decimals() {
    let folder = Folder::new();
    folder.write("telco.ads", include_str!("../../examples/telco.ads"));
    folder.write("telco.adb", include_str!("../../examples/telco.adb"));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/product/telco.py");
    let python = Command::new("python3").arg(script).current_dir(folder.path(".")).output();
    Run::from(python.unwrap()).succeeds();
    for (flags, expected) in [("", "rows.csv"), ("--by Customer --final", "customers.csv")] {
        let run = folder.run(&format!("eval telco.ads Bill calls.csv --threads 3 {flags}"));
        assert!(run.succeeds() == folder.read(expected), "{expected}");
    }
}
