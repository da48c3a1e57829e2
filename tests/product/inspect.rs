//! `fixlift inspect`.

use serde_json::{Value, json};

use crate::support::{Folder, Run};

/// It does not vary with the host.
const MACHINE: &str = "--target x86_64-unknown-linux-gnu --cpu baseline";

const SURPRISING: &str = "package Surprising is
   type Price is delta 0.01 range 0.0 .. 100.0;
   type Sample is delta 2.0**(-15) range -1.0 .. 1.0;
   type Third is delta 1.0 / 3.0 range -10.0 .. 10.5 with Small => 1.0 / 3.0;

   function Fee (P : Price; Level : Sample) return Third is
     (if Price'(P * Level) > 0.3 then Third (P * Level) else 0.0);
   function Ratio (A, B : Sample) return Price is (A / Sample (B * B));
   function Larger (A, B : Sample) return Sample is (Sample'Max (A, B));
end Surprising;";

fn inspect(arguments: &str) -> Run {
    Folder::new()
        .write("surprising.ads", SURPRISING)
        .write("stream.ads", include_str!("stream.ads"))
        .run(&format!("inspect {arguments}"))
}

#[test]
fn the_plan_of_the_example() {
    insta::assert_snapshot!(inspect(&format!("invoice.ads charge {MACHINE}")).succeeds());
}

#[test]
fn surprises_and_each_kind_of_verdict() {
    insta::assert_snapshot!(inspect(&format!("surprising.ads {MACHINE}")).succeeds());
}

#[test]
fn a_listing_has_addresses_bytes_and_source_text() {
    let arguments = "invoice.ads --emit asm --target aarch64-unknown-linux-gnu --cpu baseline";
    insta::assert_snapshot!(inspect(arguments).succeeds());
}

#[test]
fn the_plan_as_json() {
    let text = inspect("surprising.ads --format json").succeeds();
    let plans: Value = serde_json::from_str(&text).unwrap();
    let [fee, ratio, larger] = &plans.as_array().unwrap()[..] else { panic!("{text}") };
    assert_eq!(fee["types"][0]["small"], "1/128");
    assert_eq!(fee["surprises"][0]["kind"], "small_is_not_delta");
    let operations = fee["operations"].as_array().unwrap().iter();
    let scales = Vec::from_iter(operations.filter_map(|it| it["scale"]["factor"].as_str()));
    assert_eq!(scales, ["2**(-15)", "3/4194304"]);
    assert_eq!([&ratio["can_raise"], &larger["can_raise"]], [true, false]);
    let exact = json!({"smalls": "0", "units": "0", "exact": "0"});
    assert_eq!(larger["error_bound"]["guaranteed"], exact);
    inspect("invoice.ads --format json --emit asm").fails(2, &["--emit plan"]);
}

#[test]
fn the_bound_counts_rounded_table_entries_and_says_what_it_leaves_out() {
    let text = "package P is
        type Gain is delta 0.0625 range 0.0 .. 4.0;
        type Volts is delta 0.0625 range 0.0 .. 1000.0;
        Gains : constant array (Boolean) of Gain := (0.26, 1.3);
        function Part (Whole : Gain; Parts : Integer) return Gain is (Whole / Parts);
        Half : constant Gain := Part (1.0, 2);
        Third : constant Gain := Part (1.0, 3);
        Twice : constant Gain := Third + Third;
        function Pick (High : Boolean) return Gain is (Gains (High));
        function Halve (X : Volts) return Volts is (Half * X);
        function Scale (X : Volts) return Volts is (Twice * X);
    end P;";
    let plans = Folder::new().write("p.ads", text).run("inspect p.ads --format json").succeeds();
    let plans: Value = serde_json::from_str(&plans).unwrap();
    let [_, pick, halve, scale] = &plans.as_array().unwrap()[..] else { panic!("{plans}") };
    assert_eq!(pick["error_bound"]["guaranteed"]["units"], "0.05");
    let message = "the table entry 1.3 is not representable in Gain, and became 1.25; one other \
                   entry moved by no more";
    assert_eq!(pick["surprises"][0]["message"], message);
    assert_eq!(halve["surprises"], json!([]));
    assert_eq!(scale["surprises"][0]["kind"], "precomputed");
}

#[test]
fn a_check_that_no_value_passes_is_a_surprise() {
    for (expression, check) in [
        ("Primes (I)", Some("range")),
        ("Index (I)", Some("range")),
        ("I * 2**30", Some("overflow")),
        ("I / (I * 0)", Some("division by zero")),
        ("Primes (I - 1)", None),
        ("if I = 5 then raise Constraint_Error else I", None),
    ] {
        let text = format!(
            "package P is
                subtype Index is Integer range 1 .. 3;
                subtype Beyond is Integer range 4 .. 9;
                Primes : constant array (Index) of Integer := (2, 3, 5);
                function F (I : Beyond) return Integer is ({expression});
            end P;"
        );
        let plan = Folder::new().write("p.ads", text).run("inspect p.ads").succeeds();
        let surprise = check.map(|check| format!("` always fails the {check} check"));
        assert_eq!(plan.contains("` always fails"), surprise.is_some(), "{plan}");
        assert!(surprise.is_none_or(|it| plan.contains(&it)), "{plan}");
    }
}

#[test]
fn a_place_in_another_file_has_that_files_name() {
    let folder = Folder::new();
    folder.write("p.ads", "package P is function F (A : Integer) return Integer; end P;");
    folder.write(
        "p.adb",
        "package body P is\nfunction F (A : Integer) return Integer is (-A); end P;",
    );
    assert!(folder.run("inspect p.ads").succeeds().contains("-A  (p.adb:2:45)"));
}

#[test]
fn each_entry_has_its_own_code() {
    for emit in ["clif", "asm"] {
        let [scalar, batch] = ["", "--entry batch"]
            .map(|entry| inspect(&format!("invoice.ads --emit {emit} {entry}")).succeeds());
        assert!(scalar.starts_with("; Charge, scalar entry") && !scalar.contains("fast path"));
        assert!(batch.starts_with("; Charge, batch entry") && batch.contains("; fast path"));
    }
}

#[test]
fn a_divisor_that_is_set_needs_no_divide() {
    let folder = Folder::new();
    folder.write(
        "p.ads",
        "package P is function F (A, B : Integer) return Integer is (A / B); end P;",
    );
    assert!(folder.run("inspect p.ads F").succeeds().contains("hardware divide"));
    assert!(folder.run("inspect p.ads F --set b=7").succeeds().contains("by the reciprocal"));
    folder.run("inspect p.ads F --set b=1E10").fails(1, &["Constraint_Error", "range"]);
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let folder = Folder::new();
    let is_coloured = |variables: &[&str]| {
        let mut command = folder.command("inspect invoice.ads --emit asm");
        command.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
        Run::from(command.output().unwrap()).succeeds().contains('\x1b')
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn source_text_cannot_steer_the_terminal() {
    let folder = Folder::new();
    let text =
        "package P is function F (A : Integer) return Integer is (A -- \u{202e}\n + 1); end P;";
    for emit in ["plan", "clif", "asm"] {
        let output = folder.write("p.ads", text).run(&format!("inspect p.ads --emit {emit}"));
        assert!(output.succeeds().is_ascii());
    }
}

#[test]
fn each_state_has_its_kind_and_each_output_its_bound() {
    insta::assert_snapshot!(inspect(&format!("stream.ads --uniform Tax {MACHINE}")).succeeds());
}

#[test]
fn states_and_results_as_json() {
    let text = inspect("stream.ads --format json --uniform tax").succeeds();
    let plans: Value = serde_json::from_str(&text).unwrap();
    let [add, rise, post, line] = &plans.as_array().unwrap()[..] else { panic!("{text}") };
    let facts =
        |state: &Value| json!(["name", "kind", "total", "source", "lag"].map(|key| &state[key]));
    assert_eq!(facts(&add["states"][0]), json!(["T.Vat", "total", "sum", null, null]));
    assert_eq!(facts(&add["states"][1]), json!(["T.Largest", "total", "maximum", null, null]));
    assert_eq!(facts(&rise["states"][3]), json!(["Past(3)", "delay_line", null, "X", 4]));
    assert_eq!(facts(&post["states"][0]), json!(["Balance", "feedback", "sum", null, null]));
    assert_eq!([&add["uniform"], &rise["uniform"]], [&json!(["Tax"]), &json!([])]);

    let units = |output: &Value| output["error_bound"]["guaranteed"]["units"].clone();
    let outputs = [&add["states"][0], &line["results"][0], &line["results"][1], line];
    assert_eq!(json!(outputs.map(units)), json!(["0.005", "0.005", "0", null]));
    inspect("stream.ads Add --uniform T").fails(2, &["--uniform"]);
}
