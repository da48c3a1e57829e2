//! What all commands share.

use std::fs;
use std::path::Path;

use crate::support::Folder;

#[test]
fn the_help_has_an_example_of_each_command() {
    let help = Folder::new().run("--help").succeeds();
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let listed = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names: Vec<_> = listed.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"eval"), "{help}");
    for name in names.into_iter().filter(|&name| name != "help") {
        let example = format!("\n  fixlift {name} ");
        assert!(help.contains(&example), "{name}");
        assert!(
            Folder::new().run(&format!("{name} --help")).succeeds().contains(&example),
            "{name}"
        );
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(Folder::new().run(&format!("completions {shell}")).succeeds().contains("on-error"));
    }
}

#[test]
fn a_wrong_command_exits_with_2() {
    Folder::new().run("").fails(2, &["Usage"]);
    Folder::new().run("evla").fails(2, &["eval"]);
    Folder::new().run("eval invoice.ads Charge --rounding sideways").fails(2, &["ceiling"]);
    for command in ["verify invoice.ads --rows 0", "eval invoice.ads Charge --threads 0"] {
        Folder::new().run(command).fails(2, &["at least 1"]);
    }
}

/// The compiler keeps it from the private parts of the API, but not from the crates beneath.
#[test]
fn the_command_names_no_inner_crate() {
    let mut paths = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src/cli")];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            assert!(!fs::read_to_string(&path).unwrap().contains("fixlift_"), "{path:?}");
        }
    }
}

#[test]
fn generics_writes_the_package_and_replaces_nothing() {
    let folder = Folder::new();
    for _ in 0..2 {
        folder.run("generics src").succeeds();
    }
    assert!(folder.read("src/fixlift.ads").contains("function Multiply_Decimal"));
    assert!(folder.read("src/fixlift.adb").starts_with("package body Fixlift"));
    folder.write("fixlift.adb", "mine").run("generics .").fails(2, &["fixlift.adb", "differs"]);
    assert_eq!(folder.read("fixlift.adb"), "mine");
    assert!(!folder.path("fixlift.ads").exists());
    folder.run("generics invoice.csv").fails(2, &["cannot write"]);
}
