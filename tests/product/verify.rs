//! `fixlift verify`. That it finds faults is shown in `differential/tests/suite/planted.rs`.

use crate::support::Folder;

const SMALL: &str = "package Small is
   type Tiny is range -8 .. 7;
   type Colour is (Red, Green, Blue);
   function Quotient (A, B : Tiny) return Tiny is (A / B);
   function Mix (C : Colour; X : Float) return Float is (if C = Red then X else X * X);
end Small;";

fn with_small() -> Folder {
    let folder = Folder::new();
    folder.write("small.ads", SMALL);
    folder
}

#[test]
fn each_function_gets_a_line_that_says_what_was_done() {
    let run = with_small().run("verify small.ads --rows 300");
    assert_eq!(run.stderr, "", "there is no progress bar without a terminal");
    let output = run.succeeds();
    let [quotient, mix] = output.lines().collect::<Vec<_>>()[..] else { panic!("{output}") };
    // Sixteen rows divide by zero, and -8 / -1 is out of range.
    assert!(quotient.starts_with("Quotient  ok  exhaustive, every input: 256 rows, 17 raised"));
    assert!(mix.starts_with("Mix       ok  sampled") && mix.contains(" 300 rows"), "{mix}");
}

#[test]
fn the_seed_chooses_the_rows_and_the_threads_do_not() {
    let folder = Folder::new();
    let [one, two, other] =
        ["--seed 1 --threads 1", "--seed 1 --threads 2", "--seed 2"].map(|flags| {
            folder.run(&format!("verify invoice.ads charge --rows 1100 {flags}")).succeeds()
        });
    assert_eq!(one, two);
    assert_ne!(one, other);
}

#[test]
fn a_sample_can_be_asked_for() {
    let output = with_small().run("verify small.ads Quotient --sample --rows 50").succeeds();
    assert!(output.contains("sampled") && output.contains(" 50 rows"), "{output}");
}

#[test]
fn one_row_can_hold_whatever_memory_can() {
    let folder = with_small();
    for row in ["0,1.5", "200,NaN", "2,-inf", "1,1e30"] {
        let output = folder.run(&format!("verify small.ads Mix --row={row}")).succeeds();
        assert_eq!(output, "Mix  ok  on this row\n");
    }
    folder.run("verify small.ads Quotient --row -8,-1").succeeds();
    folder.run("verify small.ads Mix --row 256,1").fails(2, &["C needs", "8 bits", "256"]);
    folder.run("verify small.ads Mix --row 1").fails(2, &["expected 2 arguments"]);
}

#[test]
fn a_function_that_cannot_be_compiled_is_not_passed_over() {
    let folder = Folder::new();
    let text = "package P is
       function Endless (N : Natural) return Natural is (if N = 0 then 0 else Endless (N - 1));
       function Same (B : Boolean) return Boolean is (B);
    end P;";
    let run = folder.write("p.ads", text).run("verify p.ads");
    assert!(run.stdout.starts_with("Same  ok"), "{run:?}");
    run.fails(2, &["p.ads:2", "cannot be compiled"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_a_progress_bar() {
    use std::fs::File;
    use std::io::Read;

    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

    let terminal = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&terminal).and_then(|()| unlockpt(&terminal)).unwrap();
    let device = ptsname(&terminal, []).unwrap().into_string().unwrap();
    let folder = with_small();
    let mut command = folder.command("verify small.ads Quotient");
    command.env("TERM", "xterm").stderr(File::options().write(true).open(device).unwrap());
    let child = command.spawn().unwrap();
    drop(command);
    let mut screen = Vec::new();
    // Once the other side is closed, a terminal gives an error for its end.
    let _ = File::from(terminal).read_to_end(&mut screen);
    let screen = String::from_utf8(screen).unwrap();
    assert!(screen.contains("Quotient") && screen.contains("100%"), "{screen}");
    assert!(child.wait_with_output().unwrap().stdout.starts_with(b"Quotient  ok"));
}

fn with_stream() -> Folder {
    let folder = Folder::new();
    folder.write("stream.ads", include_str!("stream.ads"));
    folder
}

#[test]
fn state_and_uniform_parameters_are_tried_in_sequences() {
    let output = with_stream().run("verify stream.ads --rows 600").succeeds();
    let [add, rise, post, line] = output.lines().collect::<Vec<_>>()[..] else {
        panic!("{output}")
    };
    for summary in [add, rise, post] {
        assert!(
            summary.contains("; in sequences: ") && !summary.contains(" 0 on the"),
            "{summary}"
        );
    }
    assert!(add.ends_with("in parts that merged") && !post.contains("merged"), "{output}");
    assert!(!line.contains("sequences"), "{line}");

    let line = with_stream().run("verify stream.ads Line --rows 200 --uniform Tax").succeeds();
    assert!(line.contains("; in sequences: "), "{line}");
}

#[test]
fn a_sequence_can_be_given() {
    let folder = with_stream();
    let output = folder.run("verify stream.ads Post --row=999999999990,5/5/-7").succeeds();
    assert_eq!(output, "Post  ok  on these rows\n");
    folder.run("verify stream.ads Post --row=0,5/1,2").fails(2, &["row 2", "expected 1 arguments"]);
}

#[test]
fn a_subprogram_none_of_whose_rows_could_be_tried_is_not_ok() {
    let folder = Folder::new();
    folder.write(
        "spin.ads",
        "package Spin is function Forever (X : Integer) return Integer; end Spin;
         package body Spin is
            function Forever (X : Integer) return Integer is
               N : Integer := X;
            begin
               while N = X loop N := Integer'Max (N, X); end loop;
               return N;
            end Forever;
         end Spin;",
    );
    folder.run("verify spin.ads Forever --rows 20").fails(2, &["nothing of Forever was verified"]);
}
