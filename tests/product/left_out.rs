//! No command passes over a subprogram in silence, and no gate takes that for safety.

use std::io;

use serde_json::Value;

use crate::support::{Folder, Run};

const MIXED: &str = "package Mixed is
   type Pair is access Integer;
   function Same (X : Integer) return Integer is (X);
   function Ratio (A, B : Integer) return Integer is (A / B);
   function Sum (X : Integer) return Integer is (X);
   function Sum (X : Pair) return Integer is (X.all);
   procedure Reset is null;
   generic type T is range <>; function Twice (X : T) return T;
   package Inner is function Same (B : Boolean) return Boolean is (B); end Inner;
end Mixed;";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("skipped.ads", include_str!("skipped.ads"));
    folder.write("gate.ads", include_str!("gate.ads")).write("mixed.ads", MIXED);
    folder.write("steps.ads", "package Steps is procedure Step; end Steps;");
    folder.write("empty.ads", "package Empty is end Empty;");
    folder.write("safe.ads", "package Safe is function F return Integer is (1); end Safe;");
    folder
}

#[test]
fn each_command_names_what_it_leaves_out() {
    let folder = folder();
    for command in ["inspect", "verify --sample --rows 10", "build -o out.o"] {
        let run = |arguments: &str| folder.run(&format!("{command} {arguments}"));
        run("skipped.ads")
            .remarks("skipped.ads:5:20: Scale is left out: unsupported: parameters and results");
        run("mixed.ads").fails(0, &["Sum#2 is left", "Reset is left", "Twice is left"]);
        run("gate.ads").fails(2, &["Root is left out: it cannot be compiled"]);
        run("steps.ads").fails(2, &["Step is left out", "no function or procedure"]);

        assert_eq!(run("skipped.ads Half").fails(0, &[]), "");
        assert!(!run("mixed.ads sum").fails(0, &["Sum#2 is left out"]).contains("Reset"));
        run("mixed.ads Reset").fails(2, &["Reset", "no `out` or `in out` parameter"]);
    }
}

#[test]
fn functions_that_one_declaration_spoils_are_each_named() {
    let text = "package P is
        type T is new Unknown;
        function First (X : T) return T is (X);
        function Second (X : T) return T is (X);
    end P;";
    let run = Folder::new().write("p.ads", text).run("inspect p.ads");
    let said = run.fails(2, &["First is left out", "Second is left out"]);
    assert_eq!(said.matches("`Unknown` is not declared").count(), 1, "{said}");
}

#[test]
fn the_gate_passes_only_what_was_analysed_and_cannot_raise() {
    let folder = folder();
    let gate = |arguments: &str| folder.run(&format!("inspect --deny raise {arguments}"));
    for arguments in
        ["safe.ads", "skipped.ads Half", "mixed.ads Same Inner.Same", "mixed.ads Ratio --set B=2"]
    {
        assert!(gate(arguments).succeeds().contains("Cannot raise"));
    }
    for (arguments, why) in [
        ("invoice.ads", "Charge can raise"),
        ("invoice.ads --emit asm", "Charge can raise"),
        ("mixed.ads Same Ratio --format json", "Ratio can raise"),
        ("skipped.ads", "Scale was not analysed"),
        ("gate.ads", "Root was not analysed"),
        ("gate.ads Root", "Root was not analysed"),
        ("steps.ads", "Step was not analysed"),
        ("mixed.ads Twice", "Twice was not analysed"),
        ("mixed.ads Sum", "Sum#2 was not analysed"),
    ] {
        gate(arguments).fails(1, &[why]);
    }
    gate("empty.ads").fails(2, &["no function"]);
    gate("absent.ads").fails(2, &["absent.ads"]);
    gate("mixed.ads Same Sane").fails(2, &["Sane"]);
}

#[test]
fn a_reader_that_has_gone_does_not_open_the_gate() {
    let folder = folder();
    for (arguments, status) in
        [("invoice.ads --deny raise", 1), ("skipped.ads --deny raise", 1), ("gate.ads", 2)]
    {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = folder.command(&format!("inspect {arguments}")).stdout(writer).output();
        let stderr = Run::from(output.unwrap()).fails(status, &[]);
        assert!(!stderr.contains("cannot write"), "{stderr}");
    }
}

/// So `jq -e 'all(.can_raise | not)'` fails.
#[test]
fn in_json_what_is_left_out_comes_last_and_can_raise() {
    for (source, name, status) in [("skipped.ads", "Scale", 0), ("gate.ads", "Root", 2)] {
        let run = folder().run(&format!("inspect {source} --format json"));
        assert_eq!(run.status, Some(status));
        let objects: Vec<Value> = serde_json::from_str(&run.stdout).unwrap();
        let [plan, left_out] = &objects[..] else { panic!("{}", run.stdout) };
        assert_eq!([&plan["can_raise"], &left_out["can_raise"]], [false, true]);
        assert_eq!(left_out["function"], name);
        assert!(plan["left_out"].is_null() && left_out["left_out"].is_string());
        for (key, value) in plan.as_object().unwrap() {
            assert_eq!(left_out.get(key).map(Value::is_array), Some(value.is_array()), "{key}");
        }
    }
}
