//! The limits on data: what is within one works, and what is past one is refused in a few words.

use crate::support::Folder;

const HEADER: &str = "Price,Discount,Tax";
const MIB: usize = 1 << 20;

#[track_caller]
fn accepted(input: String) {
    let run = Folder::new().pipe("eval invoice.ads Charge --result-only", input);
    assert_eq!(run.succeeds(), "Charge\n1.00\n");
}

#[track_caller]
fn refused(input: String, words: &[&str]) {
    let message = Folder::new().pipe("eval invoice.ads Charge", input).fails(2, words);
    assert!(message.len() < 400, "{message}");
}

#[test]
fn length_of_a_cell() {
    accepted(format!("{HEADER},Note\n1,0,0,{}\n", "x".repeat(MIB)));
    refused(format!("{HEADER},Note\n1,0,0,{}\n", "x".repeat(MIB + 1)), &["line 2", "1 MiB"]);
}

#[test]
fn length_of_a_row() {
    let cell = format!(",{}", "x".repeat(MIB - 1));
    accepted(format!("{HEADER}{}\n1,0,0{}\n", ",Note".repeat(7), cell.repeat(7)));
    refused(format!("{HEADER}{}\n1,0,0{}\n", ",Note".repeat(8), cell.repeat(8)), &["8 MiB"]);
    refused("x".repeat(10 * MIB), &["line 1", "8 MiB"]);
    refused(format!("{HEADER}\n\"{}", "1,0,0\n".repeat(2 * MIB)), &["line 2", "8 MiB", "quote"]);
}

#[test]
fn number_of_columns() {
    let table = |columns: usize| format!("{HEADER}{0}\n1,0,0{0}\n", ",x".repeat(columns - 3));
    accepted(table(65_536));
    refused(table(65_537), &["line 1", "65536 columns"]);
}

#[test]
fn size_of_a_number() {
    accepted(format!("{HEADER}\n1.{},0e10000,0\n", "0".repeat(9998)));
    refused(format!("{HEADER}\n1.{},0,0\n", "0".repeat(9999)), &["10000 characters"]);
    refused(format!("{HEADER}\n1e-999999999999,0,0\n"), &["exponent", "10000"]);
}

#[test]
fn rows_above_the_header() {
    accepted(format!("{}{HEADER}\n1,0,0\n", "Title\n".repeat(100)));
    refused(format!("{}{HEADER}\n1,0,0\n", "Title\n".repeat(101)), &["no column `Price`"]);
}

#[test]
fn messages_quote_little_and_no_control_characters() {
    refused(format!("{HEADER}\n\x1b[2J{},0,0\n", "x".repeat(5000)), &["`\\u{1b}[2Jxxx"]);
    refused(format!("{}\n", "Column,".repeat(5000)), &["and 4989 more"]);
}

/// One copy of the function for each default would take the better part of an hour.
#[test]
fn number_of_defaults() {
    let defaults = String::from_iter((0..50_000).map(|at| format!("P{at} : Integer := {at}; ")));
    let text = format!(
        "package P is function F ({defaults} X : Integer) return Integer is (X + P49999 - P1); end P;"
    );
    let run = Folder::new().write("p.ads", text).pipe("eval p.ads F --result-only", "X,P1\n3,2\n");
    assert_eq!(run.succeeds(), "F\n50000\n");
}
