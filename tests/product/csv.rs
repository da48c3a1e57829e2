//! CSV as people save it.

use crate::support::{Folder, Run, invoice_table, with_kinds};

const CLEAN: &str = "Item,Price,Discount,Tax\nCaf\u{e9},1249.00,0.125,0.19\nChair,-189.50,0.5,0\n";
const RESULTS: &str = "Charge\n1300.53\n-94.75\n";

fn eval(flags: &str, input: impl AsRef<[u8]>) -> Run {
    Folder::new().pipe(&format!("eval invoice.ads Charge {flags}"), input)
}

fn utf_16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn any_encoding_and_line_end_gives_the_clean_output() {
    let (clean, marked) = (eval("", CLEAN).succeeds(), format!("\u{feff}{CLEAN}"));
    for input in [
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(CLEAN, u16::to_le_bytes),
        marked.into_bytes(),
        CLEAN.chars().map(|it| it as u8).collect(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace('\n', "\r\r\n").into_bytes(),
        CLEAN.trim_end().into(),
        format!("\n\n{CLEAN},,,\n \n,,,\r\n\x1a").into_bytes(),
        format!("Invoices, 2nd quarter\n,,,\nPrice list\n{CLEAN}").into_bytes(),
        format!("sep=,\n{CLEAN}").into_bytes(),
    ] {
        assert_eq!(eval("", &input).succeeds(), clean, "{}", input.escape_ascii());
    }
}

#[test]
fn any_spelling_gives_the_clean_results() {
    for input in [
        "Price;Discount;Tax\n1249,00;0,125;0,19\n-189,5;0,5;0\n",
        "Price;Discount;Tax\n1.249,00;0,125;0,19\n\u{2212}189,5;,5;0\n",
        "Price;Discount;Tax\n1.249;0,125;0,19\n-189,5;0,5;0\n",
        "Price;Discount;Tax\n1249.00;0.125;0.19\n-189.5;0.5;0\n",
        "Price\tDiscount\tTax\n1\u{a0}249,00\t0,125\t0,19\n-189,50\t0,5\t0\n",
        "Price|Discount|Tax\n1'249.00|.125|+0.19\n-189.50|5e-1|0.\n",
        "sep=:\r\nPrice:Discount:Tax\r\n1249:1.25E-1:0.19\r\n-189.50:0.5:0\r\n",
        "Price,Discount,Tax\n\"1,249\",0.125,0.19\n-189.50,0.5,0\n",
        "Price,Discount,Tax\n\"1249,00\",\"0,125\",\"0,19\"\n\"-189,50\",\"0,5\",0\n",
        "\"PRICE\" , discount ,\" Tax\"\n 1249.00 , \"0.125\" ,0.19\t\n-189.50, 0.5, 0\n",
        "Tax,Note,Discount,Price,\n0.19,\"a\n\"\"b\"\", c\",0.125,1249,\n0,2\" nail,0.5,-189.5,\n",
    ] {
        assert_eq!(eval("--result-only", input).succeeds(), RESULTS, "{input}");
    }
}

#[test]
fn the_output_keeps_the_separator_the_mark_and_the_text() {
    for (row, result) in [
        (" \"a;\r\nb\" ;007,50;0;0,1", ";8,25"),
        ("x\t1,234.50\t0\t0", "\t1234.50"),
        ("=1+1,\"7,5\",0,0", ",\"7,50\""),
    ] {
        let separator = &result[..1];
        let header = ["Item", "Price", "Discount", "Tax"].join(separator);
        let output = eval("", format!("{header}\n{row}\n")).succeeds();
        assert_eq!(output, format!("{header}{separator}Charge\n{row}{result}\n"));
    }
}

#[test]
fn the_extension_of_the_output_can_change_the_separator() {
    let folder = Folder::new();
    folder.write("in.csv", "Item,Price,Discount,Tax\n\"a,b\",1,0,0\nc\td,2,0,0\n");
    folder.run("eval invoice.ads Charge in.csv -o out.tsv").succeeds();
    let expected =
        "Item\tPrice\tDiscount\tTax\tCharge\na,b\t1\t0\t0\t1.00\n\"c\td\"\t2\t0\t0\t2.00\n";
    assert_eq!(folder.read("out.tsv"), expected);
}

#[test]
fn words_for_a_missing_value_are_empty() {
    for word in ["NA", "NULL", "null", "#N/A", " ", "\"\""] {
        let output = eval("", format!("Price,Discount,Tax\n{word},0,0\n")).succeeds();
        assert_eq!(output, format!("Price,Discount,Tax,Charge\n{word},0,0,\n"));
    }
}

#[test]
fn one_column_keeps_its_empty_rows_and_its_decimal_commas() {
    let run = with_kinds().pipe("eval kinds.ads Square --result-only", "X\n1,5\n\n2\n\n");
    assert_eq!(run.succeeds(), "Square\n2.25\n\"\"\n4.00\n");
}

#[test]
fn an_ambiguous_number_stops_even_a_marking_run_until_a_flag_settles_it() {
    for (input, cell, by_point, by_comma) in [
        ("Price,Discount,Tax\n\"1,230\",0,0\n", "`1,230`", "1230.00", "1.23"),
        ("Price;Discount;Tax\n1.230;0;0\n", "`1.230`", "1.23", "1230.00"),
        ("Item;Price;Discount;Tax\n1.1;1.230;0;0\n", "`1.230`", "1.23", "1230.00"),
        ("Price\tDiscount\tTax\tShelves\n1.230\t0\t0\t1,2\n", "`1.230`", "1.23", "1230.00"),
    ] {
        for flags in ["", "--on-error mark"] {
            eval(flags, input).fails(2, &["line 2", "`Price`", cell, "--decimal-mark"]);
        }
        for (mark, result) in [("point", by_point), ("comma", by_comma)] {
            let output = eval(&format!("--result-only --decimal-mark {mark}"), input).succeeds();
            assert_eq!(output, format!("Charge\n{result}\n"));
        }
    }
}

#[test]
fn commas_that_may_lie_within_numbers_are_not_taken_for_separators() {
    let same = |flags: &str, input: &str| {
        with_kinds().pipe(&format!("eval kinds.ads Same_Money --result-only {flags}"), input)
    };
    for (input, separator) in [
        ("X, EUR;Item\n19,99;Lamp\n", "';'"),
        ("Item;Net, X\nLamp;19,99\n", "';'"),
        ("Title\nX, net|X, gross\n19,99|23,79\n", "'|'"),
        ("X, EUR\tItem\n19,99\tLamp\n", "tab"),
    ] {
        same("--on-error mark", input).fails(2, &[&format!("--separator {separator}")]);
    }
    for (flags, input, result) in [
        ("--separator ;", "X, net;X\n19,99;23,79\n", "23.79"),
        ("--separator ,", "X,Bin;Shelf\n19,7;2\n", "19.00"),
        ("", "X,Size;Colour\n19,L;red\n", "19.00"),
        ("", "X;Weight, kg\n19,99;2,5\n", "19.99"),
    ] {
        assert_eq!(same(flags, input).succeeds(), format!("Same_Money\n{result}\n"));
    }
}

#[test]
fn a_title_is_not_the_header_even_if_it_lacks_only_columns_with_defaults() {
    for (flags, title) in [("--set X=1.50", "Orders,,"), ("", "X,,")] {
        let command = format!("eval kinds.ads Scaled --result-only {flags}");
        let run = with_kinds().pipe(&command, format!("{title}\nItem,X,Factor\nLamp,1.50,3\n"));
        assert_eq!(run.succeeds(), "Scaled\n4.50\n");
    }
}

#[test]
fn a_row_of_data_is_not_taken_for_the_header() {
    let same = |column: &str, input: &str| {
        let command = format!("eval kinds.ads Same_Money --result-only --column X={column}");
        with_kinds().pipe(&command, input)
    };
    let bare = "1|15519|17|24386.67|0.04\n2|6731|36|58958.28|0.09\n3|6|7|10210.96|0.10\n";
    for (column, input, line) in [
        ("6", bare, "line 3"),
        ("1", bare, "line 1"),
        ("6", "5\n6\n7\n", "line 2"),
        ("2", "Item,Count\nLamp,1\nDesk,2\nChair,3\n", "line 3"),
        ("Net", "Kind,Amount\nNet,1\n", "line 2"),
    ] {
        same(column, input).fails(2, &[line, "looks like data"]);
    }
    for (column, input, note) in [
        ("1", "0,1,2\n4,5,6\n", "numbers for names"),
        ("2024", "Item,2023,2024\nLamp,4,5\n", "numbers for names"),
        ("2024", "Sales,Net,Net\nItem,2023,2024\nLamp,4,5\n", "is on line 2"),
        ("Net", "Account,4711\nDate,Net\n2024-01-01,5\n", "is on line 2"),
    ] {
        let run = same(column, input);
        assert_eq!(run.stdout, "Same_Money\n5.00\n");
        run.remarks(note);
    }
}

#[test]
fn any_number_of_empty_rows_is_left_out_at_the_end_and_kept_before_it() {
    let (header, row) = ("Price,Discount,Tax,Note\n", "1,0,0,a\n");
    let filler = ",,,\r\n".repeat(100_000) + &",,, \n".repeat(30_000);
    assert_eq!(
        eval("--result-only", format!("{header}{row}{filler}")).succeeds(),
        "Charge\n1.00\n"
    );
    eval("", format!("{CLEAN}Total,1,0,0\n{filler}")).remarks("looks like a total");

    let output = eval("--result-only", format!("{header}{filler}{row}{filler}")).succeeds();
    assert!(output == format!("Charge\n{}1.00\n", "\"\"\n".repeat(130_000)));
    eval("", format!("{header}{filler}x,0,0,a\n")).fails(2, &["line 130002:"]);
}

#[test]
fn a_header_with_a_line_break_can_be_named_as_suggested() {
    let input = "\"Price\nEUR\",Discount,Tax\n1,0,0\n";
    eval("", input).fails(2, &["no column `Price`", "--column Price=\"Price EUR\""]);
    assert_eq!(eval("--result-only --column Price=Price_EUR", input).succeeds(), "Charge\n1.00\n");
    eval("", "\"Price,Discount,Tax\n1,0,0\n").fails(2, &["line 1", "never closed"]);
}

#[test]
fn a_stray_mark_does_not_make_thousands_of_the_other_cells() {
    for input in [
        "Price,Discount,Tax\n1.250,0,0\n3.120,0,0\n\"2,5\",0,0\n",
        "Price;Discount;Tax\n1,250;0;0\n3,120;0;0\n2.5;0;0\n",
    ] {
        eval("", input).fails(2, &["line 2", "ambiguous", "--decimal-mark"]);
    }
    let input = "Price;Discount;Tax\n1.250;0;0\n3.120;0;0\n2,5;0;0\n";
    assert_eq!(eval("--result-only", input).succeeds(), "Charge\n1250.00\n3120.00\n2.50\n");
}

#[test]
fn a_point_that_is_presumed_between_tabs_gets_a_note() {
    eval("", "Price\tDiscount\tTax\n1.230\t0\t0\n").remarks("--decimal-mark comma");
}

#[test]
fn a_cell_that_is_no_number_is_never_taken_for_one() {
    for cell in ["$5", "5%", "(5)", "5-", "1.2.3", "1 2", "\"1,2,3\"", "\"2,5\"", "-", ".", "nan"] {
        let input = format!("Price,Discount,Tax\n1.5,0.5,0.5\n{cell},0,0\n");
        eval("", input).fails(2, &["line 3", "column `Price`"]);
    }
}

#[test]
fn errors_give_the_line_as_an_editor_counts() {
    let head = "Title\r\n\r\nNote,Price,Discount,Tax\r\n\"a\r\nb\",1,0,0\r\n\r\n";
    eval("", format!("{head}\"c\nd\",1,x,0\r\n")).fails(2, &["line 8:", "`Discount`"]);
    eval("", format!("{head}c,1,0\r\n")).fails(2, &["line 7:", "4 cells, but this row has 3"]);
    eval("", format!("{head}\"c,1,0,0\r\n")).fails(2, &["line 7:", "never closed"]);
    eval("", format!("{head}\"c,1,0,0\n2\" nail,1,0,0\n")).fails(2, &["line 7:", "quote"]);
    let mixed = [CLEAN.as_bytes(), b"Caf\xe9,1,0,0\n"].concat();
    eval("", mixed).fails(2, &["line 4:", "UTF-8", "--encoding"]);
}

#[test]
fn a_ragged_row_is_marked_and_keeps_its_text() {
    let output =
        eval("--on-error mark", "Price,Discount,Tax\n1,0\n1,000.50,0,0\n1,0,0\n").succeeds();
    let rows = "1,0,,,unreadable\n1,000.50,\"0,0\",,unreadable\n1,0,0,1.00,\n";
    assert_eq!(output, format!("Price,Discount,Tax,Charge,error\n{rows}"));
}

#[test]
fn what_the_user_may_not_expect_gets_a_note() {
    for (input, words) in [
        (format!("{CLEAN}TOTAL:,1059.50,0,0\n"), "looks like a total"),
        (format!("Title\n\n{CLEAN}"), "is on line 3"),
        (CLEAN.replace("Item", "charge"), "already has a column Charge"),
    ] {
        eval("", input).remarks(words);
    }
    eval("", b"Item,Price,Discount,Tax\n\xc4,1,0,0\n").remarks("Windows-1252");
    eval("--on-error mark", CLEAN.replace("Item", "Error")).remarks("already has a column error");
}

#[test]
fn another_code_page_can_be_named() {
    let output = eval("--encoding windows-1251", b"Item,Price,Discount,Tax\n\xc4\xe0,1,0,0\n");
    assert!(output.succeeds().ends_with("\n\u{414}\u{430},1,0,0,1.00\n"));
    let output = eval("--encoding latin-1", b"Item,Price,Discount,Tax\n\xc4,1,0,0\n");
    assert!(output.succeeds().ends_with("\n\u{c4},1,0,0,1.00\n"));
}

#[test]
fn what_is_not_a_table_is_called_by_its_name() {
    eval("", "").fails(2, &["empty"]);
    eval("", b"PK\x03\x04\x14\0").fails(2, &["workbook"]);
    eval("", b"\x1f\x8b\x08\0").fails(2, &["gzip"]);
    eval("", "1,0,0\n2,0,0\n").fails(2, &["no column `Price`"]);
    assert_eq!(eval("", "Price,Discount,Tax").succeeds(), "Price,Discount,Tax,Charge\n");
}

/// The ends of chunks fall within quotes, line ends and characters.
#[test]
fn long_files_are_cut_between_rows() {
    let (input, output) = invoice_table(30_000);
    let with_notes = |table: &str, line_end: &str| -> String {
        let note = |row: usize| match row % 3 {
            0 => "\u{1f4b6}".repeat(row % 7 + 1),
            _ => format!("\"{}\"", "\u{e9},\"\"\r\n".repeat(row % 5)),
        };
        table.lines().enumerate().map(|(row, it)| format!("{},{it}{line_end}", note(row))).collect()
    };
    let (input, output) = (with_notes(&input, "\r\n"), with_notes(&output, "\n"));
    assert!(eval("", &input).succeeds() == output);
    assert!(eval("", utf_16(&format!("\u{feff}{input}"), u16::to_le_bytes)).succeeds() == output);
    let line = format!("line {}:", input.lines().count() + 1);
    eval("", input + ",x,0,0").fails(2, &[&line]);
}

#[test]
fn a_code_page_may_show_only_late_in_a_file() {
    let rows = format!("{},1,0,0\n", "x".repeat(1000)).repeat(1500);
    let input = [b"Item,Price,Discount,Tax\n", rows.as_bytes(), b"\x80,1,0,0\n"].concat();
    assert!(eval("", input).succeeds().ends_with("\n\u{20ac},1,0,0,1.00\n"));
}
