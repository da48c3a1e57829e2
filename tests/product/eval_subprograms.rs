//! `fixlift eval` with records, arrays, several results and state, on a few rows.

use std::sync::Arc;

use arrow_array::{Int32Array, StringArray};
use fixlift::files::Job;
use fixlift::{ErrorKind, Modes, Package};

use crate::columnar::{assert_holds, decimals, write};
use crate::support::{Run, with_ledger};

/// Runs a subprogram of `Ledger` in machine code and in the model, which must not differ at all.
#[track_caller]
fn eval(arguments: &str, input: &str) -> Run {
    let folder = with_ledger();
    let run = folder.pipe(&format!("eval ledger.ads {arguments}"), input);
    assert_eq!(run, folder.pipe(&format!("eval ledger.ads {arguments} --engine model"), input));
    run
}

#[test]
fn a_record_or_array_is_a_column_for_each_scalar() {
    let header = "\"M(1,1)\",\"m (1, 2)\",\"M(2,1)\", p.x ,Up";
    let run = eval("Times --set M(2,2)=4 --column P.Y=up", &format!("{header}\n1,2,3,10,100\n"));
    assert_eq!(run.succeeds(), format!("{header},Times.X,Times.Y\n1,2,3,10,100,210,430\n"));
    eval("Times", "M(1,1),M(1,2),M(2,1),M(2,2),P.X,P.Y\n1,2,3,4,5,6\n")
        .fails(2, &["no column `M(1,1)`", "needs quotes", "--set \"M(1,1)\"=VALUE"]);
    eval("Times --set P=1", "").fails(2, &["no parameter `P`", "P.X"]);
}

#[test]
fn several_results_are_written_marked_and_named() {
    let input = "Bill,Guests\n10,3\n1,0\n,2\n";
    let output = "Bill,Guests,Share,Rest,error\n10,3,3.33,0.01,\n1,0,,,division_by_zero\n,2,,,\n";
    assert_eq!(eval("Split --on-error mark", input).succeeds(), output);
    let input = "Bill;Guests\n1000;3\n;2\n";
    for (flags, header) in [
        ("", "Share,Rest"),
        ("--result-name rest=Tip", "Share,Tip"),
        ("--result-name A --result-name B,C", "A,\"B,C\""),
    ] {
        let run = eval(&format!("Split --raw --result-only {flags}"), input);
        assert_eq!(run.succeeds(), format!("{header}\n333,1\n\"\",\n"));
    }
    eval("Split --result-name A", input).fails(2, &["--result-name", "2 results, not 1"]);
    eval("Split --result-name Rst=A", input).fails(2, &["did you mean Rest?"]);
}

#[test]
fn several_results_are_columns_of_their_own_types() {
    let folder = with_ledger();
    let columns = [
        ("Bill", decimals([Some(1000), Some(100), None], 8, 2)),
        ("Guests", Arc::new(Int32Array::from(vec![3, 0, 2]))),
        ("Share", decimals([Some(333), None, None], 8, 2)),
        ("Rest", decimals([Some(1), None, None], 8, 2)),
        ("error", Arc::new(StringArray::from(vec![None, Some("division_by_zero"), None]))),
    ];
    folder.write("in.csv", "Bill,Guests\n10,3\n1,0\n,2\n");
    for from in ["csv", "parquet", "arrow"] {
        if from != "csv" {
            write(&folder, &format!("in.{from}"), &columns[..2]);
        }
        for to in ["parquet", "arrow"] {
            let (flag, first) = if from == "csv" { ("--result-only", 2) } else { ("", 0) };
            let arguments =
                format!("eval ledger.ads Split in.{from} -o out.{to} --on-error mark {flag}");
            folder.run(&arguments).succeeds();
            assert_holds(&folder, &format!("out.{to}"), &columns[first..]);
        }
    }
}

#[test]
fn a_row_that_raises_or_is_empty_leaves_the_state_as_it_was() {
    let input = "Amount\n5\n999999\nNA\nx\n-1.50\n";
    let output = "Amount,Balance,error\n5,6.00,\n999999,,range\nNA,,\nx,,unreadable\n-1.50,4.50,\n";
    assert_eq!(eval("Post --set Balance=1 --on-error mark", input).succeeds(), output);

    let run = eval("Post --set Balance=1", input);
    assert_eq!(run.stdout, "Amount,Balance\n5,6.00\n");
    run.fails(1, &["line 3", "with Amount = 999999\n  in the state Balance = 6.00\n"]);
    eval("Post --raw", "Amount\n5\n99999999\n").fails(1, &["in the state Balance = 5\n"]);
    eval("Post", "Amount\n5\n1e9\n").fails(1, &["Amount lies outside", "Balance = 5.00"]);
}

#[test]
fn the_state_is_written_only_where_there_is_no_result() {
    let input = "Amount\n4\n7\n6\n";
    let output = "Amount,Paid\n4,True\n7,False\n6,True\n";
    assert_eq!(eval("Withdraw --set Balance=10.5", input).succeeds(), output);
    let run = eval("Withdraw --set Balance=10.5 --final --result-name Left", input);
    assert_eq!((&*run.stdout, &*run.stderr), ("Left\n0.50\n", ""));
    assert_eq!(eval("Count", "Item\nTea\nJam\n").succeeds(), "Item,N\nTea,1\nJam,2\n");
}

#[test]
fn a_state_starts_from_what_is_set_or_its_default_or_zero() {
    let run = eval("Add --set T.Rows=7 --final", "X,Parts\n");
    assert_eq!(run.succeeds(), "T.Sum,T.Least,T.Rows\n0,1000000,7\n");
    eval("Scale", "Factor\n2\n").fails(2, &["zero lies outside Positive", "--set Product=VALUE"]);
    assert_eq!(eval("Scale --set Product=3 --final", "Factor\n2\n5\n").succeeds(), "Product\n30\n");
    eval("Scale --set Product=0", "Factor\n2\n").fails(1, &["Product lies outside Positive"]);
}

#[test]
fn a_column_with_the_name_of_a_state_is_asked_about() {
    let input = "balance,Amount\n10,4\n1,2\n";
    for flags in ["", "--set Balance=0", "--final"] {
        let run = eval(&format!("Post {flags}"), input);
        assert_eq!(run.stdout, "");
        run.fails(2, &["a column `balance`", "--state per-row", "--state carry"]);
    }
    for (arguments, output) in [
        ("Post --state carry", "Balance\n4.00\n6.00\n"),
        ("Post --state per-row", "Balance\n14.00\n3.00\n"),
        ("Post --state per-row --set Balance=1", "Balance\n5.00\n3.00\n"),
        ("Post --column Amount=balance", "Balance\n10.00\n11.00\n"),
        ("Withdraw --state per-row", "Paid,Balance\nTrue,6.00\nFalse,1.00\n"),
    ] {
        assert_eq!(eval(&format!("{arguments} --result-only"), input).succeeds(), output);
    }
    eval("Post --column Balance=Old", input).fails(2, &["Balance is a state", "--state per-row"]);
    eval("Post --state per-row --final", input).fails(2, &["--final", "per-row"]);

    let (folder, column) = (with_ledger(), decimals([Some(1)], 8, 2));
    write(&folder, "in.parquet", &[("Balance", column.clone()), ("Amount", column)]);
    for output in ["out.parquet", "out.arrow", "out.csv"] {
        folder.run(&format!("eval ledger.ads Post in.parquet -o {output}")).fails(2, &["--state"]);
    }
}

#[test]
fn with_all_values_set_there_is_one_call() {
    for (arguments, output) in [
        ("Post --set Amount=2", "2.00\n"),
        ("Post --set Amount=2 --set Balance=0.5", "2.50\n"),
        ("Count --set N=4", "5\n"),
        ("Withdraw --set Amount=2 --set Balance=5", "True\n"),
        ("Withdraw --set Amount=2 --set Balance=5 --final", "3.00\n"),
        ("Split --set Bill=10 --set Guests=3", "Share,Rest\n3.33,0.01\n"),
        (
            "Split --set Bill=1 --set Guests=0 --on-error mark",
            "Share,Rest,error\n,,division_by_zero\n",
        ),
    ] {
        assert_eq!(eval(arguments, "").succeeds(), output, "{arguments}");
    }
    eval("Post --set Amount=999999 --set Balance=1", "")
        .fails(1, &["with Amount = 999999\n  in the state Balance = 1.00"]);
}

#[test]
fn keys_and_a_final_state_need_a_state() {
    eval("Split --by Bill", "").fails(2, &["Split has no `in out` parameter", "key"]);
    eval("Split --final", "").fails(2, &["Split has no `in out` parameter", "final"]);
    eval("Split --final --set Bill=1 --set Guests=1", "").fails(2, &["no `in out` parameter"]);
}

#[test]
fn a_job_counts_its_rows_and_refuses_a_uniform_input() {
    let folder = with_ledger();
    folder.write("in.csv", "Amount\n1\nNA\nx\n\"\"\n2\n");
    let post = Package::load(folder.path("ledger.ads"), Modes::default()).unwrap().function("Post");
    let job = |function| {
        Job::new(function).with_input(folder.path("in.csv")).with_output(folder.path("out.csv"))
    };
    let post = post.unwrap();
    let summary = job(&post).with_final_state(true).with_errors_marked(true).run().unwrap();
    assert_eq!((summary.rows, summary.empty, summary.marked), (5, 2, 1));
    assert_eq!(folder.read("out.csv"), "Balance\n3.00\n");
    let uniform = post.with_uniform("Amount").unwrap();
    assert_eq!(job(&uniform).run().unwrap_err().kind(), ErrorKind::Arguments);
}
