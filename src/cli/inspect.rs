//! `fixlift inspect`.

use std::path::PathBuf;

use anyhow::{anyhow, ensure};
use clap::ValueEnum;
use serde_json::json;

use super::options::CompileOptions;
use super::parameters::{Assignment, assignment, specialise};
use super::selection::{Omission, Selection};
use super::uniform::make_uniform;
use super::{Outcome, report};
use crate::inspect::{self, Plan};
use crate::{Modes, NumberOptions, Package, Target};

/// Show how a function is computed: its plan, its Cranelift IR or its machine code
///
/// The plan gives the types, then each operation with its scale, rounding, range, method and checks.
/// It names the kind of each state, and ends with whether the subprogram can raise, and how far each
/// result can be from the exact value.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fixlift inspect invoice.ads Charge
  fixlift inspect invoice.ads Charge --format json
  fixlift inspect control.ads --deny raise > /dev/null
  fixlift inspect invoice.ads Charge --emit asm --entry batch --target aarch64-unknown-linux-gnu")]
pub(super) struct Arguments {
    /// An Ada package specification
    source: PathBuf,

    /// The subprograms to show [default: all]
    #[arg(value_name = "FUNCTION")]
    functions: Vec<String>,

    /// What to show
    #[arg(long, value_name = "WHAT", default_value = "plan")]
    emit: Emit,

    /// The entry whose code is shown; the plan covers both
    #[arg(long, default_value = "scalar")]
    entry: Entry,

    /// The form of the plan
    #[arg(long, default_value = "text")]
    format: Format,

    /// Exit with 1 unless each subprogram that is asked about was analysed, and cannot do this
    #[arg(long, value_name = "WHAT")]
    deny: Option<Denied>,

    /// Make a parameter a constant, as `eval --set` does
    #[arg(long, value_name = "PARAM=VALUE", value_parser = assignment, requires = "functions")]
    set: Vec<Assignment>,

    /// Pass a parameter once for all rows, as `build --uniform` does
    #[arg(long, value_name = "PARAM")]
    uniform: Vec<String>,

    /// The machine to compile for, such as aarch64-unknown-linux-gnu [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,

    #[command(flatten)]
    compile: CompileOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Emit {
    /// What was decided, and why
    Plan,
    /// The vector code of the batch loop, before it is encoded
    Block,
    /// Cranelift IR, optimised
    Clif,
    /// The encoded machine code, disassembled
    Asm,
}

#[derive(Clone, Copy, ValueEnum)]
enum Entry {
    /// The code for one row
    Scalar,
    /// The loop over columns
    Batch,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// For people
    Text,
    /// An array, with an object for each subprogram
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Denied {
    /// Raise Constraint_Error, given arguments in their subtypes
    Raise,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { emit, format, .. } = *arguments;
    ensure!(format == Format::Text || emit == Emit::Plan, "only `--emit plan` has a JSON form");
    let target = arguments.compile.target(arguments.target.as_deref())?;
    let modes = arguments.compile.modes();
    let package = Package::load(&arguments.source, modes)?;
    // A subprogram that cannot be analysed fails a `--deny`, whether or not it was named.
    let select = if arguments.deny.is_some() { Selection::new } else { Selection::of_usable };
    let mut selection = select(&package, &arguments.functions)?;
    selection.report_warnings(&package, arguments.compile.warnings());
    for (_, function) in &mut selection.functions {
        *function = specialise(function, &arguments.set, NumberOptions::default())?;
    }
    make_uniform(selection.functions.iter_mut().map(|(_, it)| it), &arguments.uniform)?;

    let (mut objects, mut denied) = (Vec::new(), Vec::new());
    for (index, (name, function)) in selection.functions.iter().enumerate() {
        let plan = Plan::new(function, &target).with_colours(true);
        if arguments.deny == Some(Denied::Raise) && plan.can_raise() {
            denied.push(format!("{name} can raise Constraint_Error"));
        }
        match format {
            Format::Json => objects.push(plan.to_json()),
            Format::Text => {
                let gap = if index == 0 { "" } else { "\n\n" };
                report::print(&format!("{gap}{}", text(&plan, arguments)?))?;
            }
        }
    }
    if format == Format::Json {
        objects.extend(selection.omissions.iter().map(|it| omission_json(it, &target, modes)));
        report::print(&json_array(&objects))?;
    }

    let reported = selection.report_omissions();
    if arguments.deny.is_some() {
        denied.extend(selection.omissions.iter().map(|it| format!("{} was not analysed", it.name)));
    }
    if denied.is_empty() {
        return reported.map(|()| Outcome::Done);
    }
    report::error(&anyhow!("`--deny raise` fails:\n  {}", denied.join("\n  ")));
    Ok(Outcome::Failed)
}

fn text(plan: &Plan, arguments: &Arguments) -> anyhow::Result<String> {
    let entry = match arguments.entry {
        Entry::Scalar => inspect::Entry::Scalar,
        Entry::Batch => inspect::Entry::Batch,
    };
    Ok(match arguments.emit {
        Emit::Plan => plan.to_string(),
        Emit::Block => plan.block(),
        Emit::Clif => plan.clif(entry)?,
        Emit::Asm => plan.assembly(entry)?,
    })
}

/// It has a plan's keys, and `can_raise` is true, so that no script takes it for one that is safe.
fn omission_json(omission: &Omission, target: &Target, modes: Modes) -> String {
    let Omission { name, position, reason, .. } = omission;
    let object = json!({
        "function": name,
        "left_out": reason,
        "profile": null,
        "position": position,
        "target": target.triple(),
        "cpu": target.cpu(),
        "rounding": modes.rounding.name(),
        "overflow": modes.overflow.name(),
        "types": [],
        "operations": [],
        "uniform": [],
        "results": [],
        "states": [],
        "batch": null,
        "why_scalar": null,
        "surprises": [],
        "can_raise": true,
        "error_bound": {"guaranteed": null, "why_none": reason, "conditional": null, "unless": []},
    });
    format!("{object:#}")
}

/// An indented array of `elements`, which are JSON and so have no line break within a string.
fn json_array(elements: &[String]) -> String {
    format!("[\n  {}\n]\n", elements.join(",\n").replace('\n', "\n  "))
}
