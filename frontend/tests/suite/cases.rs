//! The one-line cases.

use std::fmt::Write;

use fixlift_frontend::{Diagnostics, parse_program};
use fixlift_ir::Modes;

use crate::{function, result};

pub const SHARED: &str = include_str!("../cases/shared.ads");
pub const FACTS: &str = include_str!("../cases/facts.txt");
pub const ACCEPTED: &str = include_str!("../cases/accepted.txt");
pub const REJECTED: &str = include_str!("../cases/rejected.txt");

pub fn lines(file: &str) -> impl Iterator<Item = &str> {
    file.lines().filter(|line| !line.is_empty() && !line.starts_with("--"))
}

/// A main subprogram with `declarations` on its second line.
pub fn main_with(declarations: &str) -> String {
    format!("with Shared; use Shared; procedure Main is\n{declarations}\nbegin null; end Main;\n")
}

pub fn resolve(declarations: &str) -> Result<(), Diagnostics> {
    parse_program("main.adb", &(main_with(declarations) + SHARED), Modes::default()).map(drop)
}

#[test]
fn facts_hold() {
    let mut wrong = String::new();
    for fact in lines(FACTS) {
        let text = format!(
            "{SHARED} with Shared; use Shared; package P is function F return Boolean is (\n{fact}\n); end P;"
        );
        match function(&text, "F").map(|it| result(&it)) {
            Ok(truth) if truth.eq_ignore_ascii_case("true") => {}
            Ok(other) => writeln!(wrong, "{other}: {fact}").unwrap(),
            Err(error) => writeln!(wrong, "{error}").unwrap(),
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn legal_declarations_are_accepted() {
    let errors: Vec<_> =
        lines(ACCEPTED).filter_map(|it| Some(resolve(it).err()?.to_string())).collect();
    assert!(errors.is_empty(), "{}", errors.join("\n"));
}

#[test]
fn the_rest_are_rejected_with_a_reason() {
    let (rejected, accepted): (Vec<_>, Vec<_>) =
        lines(REJECTED).map(|it| (it, resolve(it))).partition(|it| it.1.is_err());
    let messages: Vec<_> = rejected.into_iter().map(|it| it.1.unwrap_err().to_string()).collect();
    insta::assert_snapshot!("rejected", messages.join("\n\n"));
    assert!(accepted.is_empty(), "{accepted:#?}");
}
