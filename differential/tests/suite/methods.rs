//! Snapshots of the plan, the block, the Cranelift IR and the assembly of each function in `methods.ads`.
//!
//! `INSTA_UPDATE=always cargo test --workspace --test suite methods` writes them again, for
//! `git diff` to show.

use fixlift_audit::inspect::{self, Entry, Palette, Report};
use fixlift_audit::verify::{Selection, Subject};
use fixlift_backend::Target;
use fixlift_ir::{Function, Modes, Overflow, Rounding};
use fixlift_lowering::Plan;

use crate::ada::{functions, package};

const METHODS: &str = include_str!("methods.ads");
const ROWS: u64 = 400;

/// Neither depends on the host.
fn fixed_targets() -> [Target; 2] {
    [("x86_64-unknown-linux-gnu", "haswell"), ("aarch64-unknown-linux-gnu", "baseline")]
        .map(|(triple, cpu)| Target::new(Some(triple), Some(cpu)).unwrap())
}

/// Each function, compiled under the mode that ends its name.
pub fn cases() -> Vec<(Function, Modes)> {
    let case = |(name, function): (String, Function)| {
        let is_named = |mode: &str| name.to_lowercase().ends_with(&format!("_{mode}"));
        let rounding = Rounding::ALL.iter().copied().find(|it| is_named(it.name()));
        let overflow = Overflow::ALL.iter().copied().find(|it| is_named(it.name()));
        let modes = Modes {
            rounding: rounding.unwrap_or_default(),
            overflow: overflow.unwrap_or_default(),
        };
        match modes == Modes::default() {
            true => (function, modes),
            false => (package(METHODS, modes).function(&name).unwrap(), modes),
        }
    };
    functions(METHODS, Modes::default()).into_iter().map(case).collect()
}

/// The lines after the one that starts with `heading`, up to one that `ends` them.
fn section<'a>(text: &'a str, heading: &str, ends: impl Fn(&str) -> bool) -> Vec<&'a str> {
    let lines = text.lines().skip_while(|line| !line.starts_with(heading)).skip(1);
    let lines = Vec::from_iter(lines.take_while(|line| !ends(line)));
    assert!(!lines.is_empty(), "no {heading} in\n{text}");
    lines
}

/// The parts of `inspect` that show the method. What changes with any edit is left out: places in
/// the source, addresses and encodings.
fn parts(plan: &Plan) -> [String; 4] {
    let shows_lanes = plan.function().name().starts_with("Lanes");
    let entry = if shows_lanes { Entry::Batch } else { Entry::Scalar };
    let report = Report::new(plan).to_text(Palette::default());
    let operations = section(&report, "Operations", str::is_empty).into_iter();
    let operations = operations
        .filter(|line| shows_lanes || !line.trim_start().starts_with("batch"))
        .map(|line| line.rsplit_once("  (").map_or(line, |(operation, _)| operation));

    let code = |listing: &str, start| {
        let lines = match shows_lanes {
            true => section(listing, "; fast path", |line| line.starts_with("; end of")),
            false => section(listing, start, |line| line.starts_with("; constants")),
        };
        let lines = lines.into_iter().filter(|line| !line.is_empty());
        Vec::from_iter(lines.map(|it| it.split_once("  ; at").map_or(it, |it| it.0).to_owned()))
    };
    let block = match plan.fast_path().vector() {
        Some(vector) if shows_lanes => vector.block.to_string(),
        _ => String::new(),
    };
    let clif = if shows_lanes && plan.target().features().has_wide_vectors() {
        vec!["; Cranelift's code only calls the loop".to_owned()]
    } else {
        code(&inspect::clif(plan, entry, Palette::default()).unwrap(), "; ")
    };
    let assembly =
        code(&inspect::assembly(plan, entry, Palette::default()).unwrap(), "; code size");
    let instruction = |line: &String| match line.starts_with(';') {
        true => line.clone(),
        false => format!("    {}", Vec::from_iter(line.split_whitespace().skip(2)).join(" ")),
    };
    [
        Vec::from_iter(operations).join("\n"),
        block.trim_end().to_owned(),
        clif.join("\n"),
        Vec::from_iter(assembly.iter().map(instruction)).join("\n"),
    ]
}

#[test]
fn snapshots() {
    let mut settings = insta::Settings::clone_current();
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.set_snapshot_path("snapshots/methods");
    let _bound = settings.bind_to_scope();
    for (function, modes) in cases() {
        let [x86, arm] =
            fixed_targets().map(|it| parts(&Plan::new(&function, &it.with_modes(modes))));
        let mut text = String::new();
        for (title, (x86, arm)) in
            ["plan", "block", "clif", "asm"].into_iter().zip(x86.iter().zip(&arm))
        {
            if x86.is_empty() {
                continue;
            }
            text += &match x86 == arm {
                true => format!("== {title}, both targets\n{x86}\n\n"),
                false => format!("== {title}, x86-64\n{x86}\n\n== {title}, AArch64\n{arm}\n\n"),
            };
        }
        insta::assert_snapshot!(function.name().to_lowercase(), text);
    }
}

/// The other architecture's code is run by `called_from_c`, and by this test under qemu.
#[test]
fn each_agrees_with_the_model() {
    let target = fixed_targets().into_iter().find(Target::runs_on_host);
    let target = target.unwrap_or_else(|| Target::host().unwrap());
    for (function, _) in cases() {
        let subject = Subject::compile(&function, &target).unwrap();
        let compared = subject.compare(&Selection::sample(&subject, ROWS, 0).rows(0..ROWS));
        let tally = compared.unwrap_or_else(|why| panic!("{target}: {why:?}\n{function}"));
        assert!(tally.in_blocks > 0 || tally.passed() == 0, "{} misses its block", function.name());
    }
}

#[test]
fn every_method_has_a_case() {
    let in_a_row = "Constant Fails Copy Integer Flagged Select Float Lookup Scale Remainder Power \
        DivideAsFloats PackFloat UnpackFloat Shift Signed Reciprocal Long Hardware Paired Estimated \
        Check Wrap Reduce Saturate CheckFinite";
    let in_lanes = "Shift Short Direct Confirmed Corrected Bracket";
    for target in fixed_targets() {
        let (mut rows, mut lanes) = (String::new(), String::new());
        for (function, _) in cases() {
            let plan = Plan::new(&function, &target);
            match plan.fast_path().vector() {
                Some(vector) if function.name().starts_with("Lanes") => {
                    lanes += &format!("{:?}", vector.techniques);
                }
                _ => rows
                    .extend(plan.steps().iter().map(|it| format!("{:?} {:?} ", it.method, it.fit))),
            }
        }
        for (names, planned) in [(in_a_row, rows), (in_lanes, lanes)] {
            let words =
                Vec::from_iter(planned.split(|it: char| !it.is_alphanumeric() && it != '_'));
            let missing = Vec::from_iter(names.split(' ').filter(|name| !words.contains(name)));
            assert!(missing.is_empty(), "no case uses {missing:?} on {target}");
        }
    }
}
