//! `fixlift eval` and its flags.

use crate::support::{Folder, INVOICE_ADS, INVOICE_CSV, Run, invoice_table, with_kinds};

/// Runs a function of `kinds.ads` in machine code and in the model, which must not differ at all.
#[track_caller]
fn eval(arguments: &str, input: &str) -> Run {
    let folder = with_kinds();
    let run = folder.pipe(&format!("eval kinds.ads {arguments}"), input);
    assert_eq!(run, folder.pipe(&format!("eval kinds.ads {arguments} --engine model"), input));
    run
}

#[test]
fn the_example_gets_a_column_named_as_declared() {
    let results = [
        "Charge", "21.41", "1300.53", "9.04", "2.59", "339.27", "2.60", "-191.69", "12081.37",
        "50.00", "0.06",
    ];
    let rows = INVOICE_CSV.lines().zip(results).map(|(row, result)| format!("{row},{result}\n"));
    let run = Folder::new().run("eval invoice.ads cHARGE invoice.csv");
    assert_eq!(run, Run { status: Some(0), stdout: rows.collect(), stderr: String::new() });
}

#[test]
fn rows_keep_their_order_with_any_threads_and_any_cpu() {
    let (input, output) = invoice_table(40_000);
    for flags in ["--threads 1", "--threads 7", "--cpu baseline"] {
        let run = Folder::new().pipe(&format!("eval invoice.ads Charge {flags}"), &input);
        assert!(run.succeeds() == output, "{flags}");
    }
}

#[test]
fn the_first_row_that_raises_stops_the_run() {
    let run = eval("Share", "Total Cost,Guests\n10,3\n\n7.50,0\n1,-1\n");
    assert_eq!(run.stdout, "Total Cost,Guests,Share\n10,3,3.33\n");
    let words = ["line 4", "division by zero", "Total_Cost = 7.50, Guests = 0", "kinds.ads:11:"];
    run.fails(1, &words);
}

#[test]
fn the_first_such_row_is_named_whatever_thread_comes_first() {
    let (input, _) = invoice_table(30_000);
    let bad = "9999999999.99,0,0.5\n";
    let input = format!("{input}{}", bad.repeat(30_000));
    Folder::new().pipe("eval invoice.ads Charge --threads 8", input).fails(1, &["line 30002:"]);
}

#[test]
fn a_number_outside_its_subtype_raises_and_a_word_is_bad_data() {
    for outside in ["1001", "-1", "1e30", "1e9999"] {
        eval("Same_Count", &format!("X\n{outside}\n"))
            .fails(1, &["line 2", "range check", outside]);
    }
    eval("Same_Count", "X\n1\nten\n").fails(2, &["line 3", "column `X`", "`ten` is not a number"]);
}

#[test]
fn a_formatted_number_is_refused_for_what_the_format_added() {
    for (cell, cause) in [
        ("$5", "a currency sign"),
        ("5 €", "a currency sign"),
        ("-£5", "a currency sign"),
        ("19%", "0.19 for 19%"),
        ("(5)", "a minus sign"),
        ("(none)", "`(none)` is not a number\n"),
    ] {
        eval("Same_Count", &format!("X\n{cell}\n")).fails(2, &["line 2", cause]);
    }
}

#[test]
fn marks_name_the_check() {
    let input = "Total_Cost,Guests\n1,0\n1,1001\nx,1\n,0\n9,2\n";
    let output = "Total_Cost,Guests,Share,error\n1,0,,division_by_zero\n1,1001,,range\n\
                  x,1,,unreadable\n,0,,\n9,2,4.50,\n";
    assert_eq!(eval("Share --on-error mark", input).succeeds(), output);
    let run = eval("Square --on-error mark --result-only", "X\n1e9\n1e6\n2\n");
    assert_eq!(run.succeeds(), "Square,error\n,overflow\n,range\n4.00,\n");
}

#[test]
fn neither_an_empty_cell_nor_a_dead_branch_raises() {
    assert_eq!(
        eval("Share --result-only", "Total_Cost,Guests\n,0\n1,\n").succeeds(),
        "Share\n\"\"\n\"\"\n"
    );
    assert_eq!(eval("Safe --set B=0", "A\n1\n").succeeds(), "A,Safe\n1,0.00\n");
}

#[test]
fn raw_cells_are_counts() {
    assert_eq!(eval("Mix --raw", "A,B\n16384,-8192\n").succeeds(), "A,B,Mix\n16384,-8192,-4096\n");
    eval("Mix --raw", "A,B\n0.5,1\n").fails(2, &["not a whole count"]);
}

#[test]
fn modes_reach_the_arithmetic() {
    for (flags, results) in
        [("--overflow saturate", "-1\n32767"), ("--overflow wrap --rounding floor", "-2\n-32768")]
    {
        let run =
            eval(&format!("Mix --raw --result-only {flags}"), "A,B\n-3,16384\n-32768,-32768\n");
        assert_eq!(run.succeeds(), format!("Mix\n{results}\n"));
    }
}

#[test]
fn extra_digits_need_a_flag() {
    let input = "X\n1.005\n-1.005\n1.2500\n";
    eval("Same_Money", input).fails(2, &["line 2", "`1.005`", "--inexact"]);
    for (mode, results) in [("round", "1.01\n-1.01\n1.25"), ("truncate", "1.00\n-1.00\n1.25")] {
        let run = eval(&format!("Same_Money --result-only --inexact {mode}"), input);
        assert_eq!(run.succeeds(), format!("Same_Money\n{results}\n"));
    }
}

#[test]
fn columns_can_be_chosen_and_named() {
    let run = eval("Safe --column a=Net --column B=net --result-name Ratio", "Net,net\n1,4\n");
    assert_eq!(run.succeeds(), "Net,net,Ratio\n1,4,0.25\n");
    eval("Same_Money", "x,X\n1,2\n").fails(2, &["columns 1 and 2", "--column"]);
    eval("Share", "Total_Cost,Gests\n1,2\n").fails(2, &["Guests", "did you mean `Gests`?"]);
    eval("Share --column Gests=N", "").fails(2, &["did you mean Guests?"]);
}

#[test]
fn a_default_stands_in_for_a_missing_column_and_says_so() {
    let run = eval("Scaled", "X\n1.25\n");
    assert!(run.stderr.contains("no column Factor"), "{}", run.stderr);
    assert_eq!(run.succeeds(), "X,Scaled\n1.25,2.50\n");
    assert_eq!(eval("Scaled", "X,Factor\n1.25,3\n").succeeds(), "X,Factor,Scaled\n1.25,3,3.75\n");
}

#[test]
fn a_parameter_can_be_set() {
    let run = eval("Share --set guests=3", "Total_Cost,Guests\n10,1\n");
    assert_eq!(run.succeeds(), "Total_Cost,Guests,Share\n10,1,3.33\n");
    assert_eq!(eval("Share --set Guests=3 --set Total_Cost=1_0.0", "").succeeds(), "3.33\n");
    eval("Share --set Guests=0 --set Total_Cost=1", "").fails(1, &["division", "Guests = 0"]);
    eval("Share --set Guests=1001", "Total_Cost\n1\n").fails(1, &["range check", "Guests"]);
    eval("Share --set Guests=few", "").fails(2, &["--set Guests", "`few`"]);
    eval("Share --set Guests=1 --set Guests=2", "").fails(2, &["more than once"]);
    let run = Folder::new().run("eval invoice.ads Charge invoice.csv --result-only --set Price=1 --set Discount=0 --set Tax=0");
    assert_eq!(run.succeeds(), format!("Charge\n{}", "1.00\n".repeat(10)));
}

#[test]
fn every_kind_of_type_is_read_and_printed() {
    for (function, cell, result) in [
        (
            "Huge",
            "-12345678901234567890.123456789012345678",
            "-12345678901234567890.123456789012345678",
        ),
        ("Money", "16#F.8#", "15.50"),
        ("Sample", "0.1", "0.10001"),
        ("Third", "0.5", "0.7"),
        ("Float", "0.30000000000000004", "0.30000000000000004"),
        ("Truth", "TRUE", "True"),
    ] {
        let run = eval(&format!("Same_{function} --set X={cell}"), "");
        assert_eq!(run.succeeds().trim_end(), result);
    }
    let run = eval("Pick --result-only", "Flag,G\n1,high\ntrue,NA\nfalse,High\n");
    assert_eq!(run.succeeds(), "Pick\nHigh\nNA\nLow\n");
}

#[test]
fn a_source_may_be_saved_in_any_usual_way() {
    let accented =
        format!("--  Caf\u{e9}\n{INVOICE_ADS}").replace('\n', "\r\n").replace("   ", "\t");
    let latin_1 = accented.chars().map(|it| it as u8).collect();
    for source in [format!("\u{feff}{accented}").into_bytes(), accented.into_bytes(), latin_1] {
        let folder = Folder::new();
        let arguments = "eval invoice.ads Charge --set Price=10 --set Discount=0.5 --set Tax=0.2";
        assert_eq!(folder.write("invoice.ads", source).run(arguments).succeeds(), "6.00\n");
    }
}

#[test]
fn what_cannot_be_had_is_named() {
    let folder = Folder::new();
    folder.run("eval absent.ads Charge").fails(2, &["absent.ads"]);
    folder.run("eval invoice.ads Chrage invoice.csv").fails(2, &["Chrage", "Charge"]);
    folder.run("eval invoice.ads Charge absent.csv").fails(2, &["cannot read absent.csv"]);
    folder.run("eval invoice.ads Charge .").fails(2, &["cannot read ."]);
    folder.run("eval invoice.ads Charge invoice.csv -o out.xlsx").fails(2, &["out.xlsx", ".csv"]);
    folder.run("eval invoice.ads Charge invoice.csv --threads 0").fails(2, &["--threads"]);
    folder.run("eval invoice.ads Charge invoice.csv --cpu z80").fails(2, &["z80"]);
}

#[test]
fn a_literal_that_became_zero_is_pointed_out() {
    let source = "package Adc is type Volts is delta 0.001 range 0.0 .. 10.0;
        function Read (N : Integer) return Volts is (N * 0.000805); end Adc;";
    let run = Folder::new().write("adc.ads", source).run("eval adc.ads Read --set N=2048");
    run.remarks("adc.ads:2:58: `0.000805` is below the small of Volts, and became zero");
}
