//! GNAT's verdict on the one-line cases.

use std::fs;
use std::process::{Command, Output};

use fixlift_frontend::Category;
use tempfile::TempDir;

use crate::cases::{ACCEPTED, FACTS, REJECTED, SHARED, lines, main_with, resolve};

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("shared.ads"), SHARED).unwrap();
    folder
}

fn gnatmake(folder: &TempDir, main: &str, flags: &[&str]) -> Output {
    fs::write(folder.path().join("main.adb"), main).unwrap();
    let mut command = Command::new("gnatmake");
    command
        .current_dir(folder)
        .args(["-q", "-f", "-gnat2022", "-gnatws"])
        .args(flags)
        .arg("main.adb");
    command.output().expect("GNAT is installed")
}

#[test]
#[ignore = "needs GNAT"]
fn the_facts_hold_for_gnat() {
    let checks: String = lines(FACTS)
        .map(|fact| {
            format!(
                "if not ({fact}) then Ada.Text_IO.Put_Line (\"{}\"); end if;\n",
                fact.replace('"', "\"\"")
            )
        })
        .collect();
    let main = format!(
        "with Ada.Text_IO; with Shared; use Shared; procedure Main is begin\n{checks}end Main;"
    );
    let folder = folder();
    let built = gnatmake(&folder, &main, &[]);
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let run = Command::new(folder.path().join("main")).output().unwrap();
    assert!(
        run.status.success() && run.stdout.is_empty(),
        "{}",
        String::from_utf8_lossy(&[run.stdout, run.stderr].concat())
    );
}

#[test]
#[ignore = "needs GNAT"]
fn gnat_agrees_on_what_is_illegal() {
    let folder = folder();
    let disagrees = |line: &&str| {
        let is_illegal =
            resolve(line).is_err_and(|all| all.iter().any(|it| it.category() == Category::Illegal));
        gnatmake(&folder, &main_with(line), &["-u", "-gnatc"]).status.success() == is_illegal
    };
    let disputed: Vec<_> = lines(ACCEPTED).chain(lines(REJECTED)).filter(disagrees).collect();
    assert!(disputed.is_empty(), "{disputed:#?}");
}
