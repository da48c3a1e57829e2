//! State on many threads: the outcome is that of a plain loop over the rows, which is written out here.

use std::fmt::Write;
use std::fs;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int32Array};

use crate::columnar::{assert_holds, write};
use crate::support::{Folder, Run, with_ledger};

/// Several chunks of CSV, and several row groups and batches.
const ROWS: usize = 45_000;
const LAST: i32 = 1_000_000;
const KEYS: usize = 4;

/// The key, `X` and `Parts`. A key of 0 is a null.
type Row = (usize, Option<i32>, i32);

/// Small terms that cancel out, some of them empty.
fn quiet_rows() -> Vec<Row> {
    let mut random = fastrand::Rng::with_seed(11);
    let row = |_| {
        (random.usize(..KEYS), Some(random.i32(-99..=99)).filter(|x| x % 37 != 1), random.i32(1..4))
    };
    (0..ROWS).map(row).collect()
}

/// A folder with the rows as `in.csv`, `in.parquet` and `in.arrow`.
fn folder_of(rows: &[Row]) -> Folder {
    let key = |row: &Row| Some(row.0 as i32).filter(|&key| key > 0);
    let (folder, mut text) = (with_ledger(), "K,X,Parts,Note\n".to_owned());
    for row in rows {
        let [key, x] = [key(row), row.1].map(|it| it.map_or(String::new(), |it| it.to_string()));
        writeln!(text, "{key},{x},{},-------", row.2).unwrap();
    }
    let columns = [
        ("K", integers(rows.iter().map(key))),
        ("X", integers(rows.iter().map(|row| row.1))),
        ("Parts", integers(rows.iter().map(|row| Some(row.2)))),
    ];
    write(folder.write("in.csv", text), "in.parquet", &columns);
    write(&folder, "in.arrow", &columns);
    folder
}

fn integers(values: impl Iterator<Item = Option<i32>>) -> ArrayRef {
    Arc::new(Int32Array::from_iter(values))
}

#[derive(Clone, Copy)]
struct Tally {
    sum: i32,
    least: i32,
    rows: i32,
}

impl Tally {
    /// `Ledger.Book`; `None` for an empty cell.
    fn book(&mut self, (_, x, parts): Row) -> Option<Result<i32, &'static str>> {
        let Some(part) = x?.checked_div(parts) else { return Some(Err("division_by_zero")) };
        if (self.sum + part).abs() > LAST {
            return Some(Err("range"));
        }
        *self = Self { sum: self.sum + part, least: self.least.min(part), rows: self.rows + 1 };
        Some(Ok(part))
    }
}

/// What the plain loop gives for `Book`, as the command writes it.
#[derive(Default)]
struct Expected {
    marked: String,
    last: String,
    /// The first row that raises, and the state that it meets.
    stop: Option<(usize, String)>,
}

fn plain_loop(rows: &[Row], start: i32, is_keyed: bool) -> Expected {
    let mut expected = Expected { marked: "Part,error\n".to_owned(), ..Expected::default() };
    let (mut tallies, mut order) = ([Tally { sum: start, least: LAST, rows: 0 }; KEYS], Vec::new());
    for (index, &row) in rows.iter().enumerate() {
        let key = if is_keyed { row.0 } else { 0 };
        if !order.contains(&key) {
            order.push(key);
        }
        expected.marked += &match tallies[key].book(row) {
            None => ",\n".to_owned(),
            Some(Ok(part)) => format!("{part},\n"),
            Some(Err(check)) => {
                let Tally { sum, least, rows } = tallies[key];
                let state =
                    format!("in the state T.Sum = {sum}, T.Least = {least}, T.Rows = {rows}\n");
                expected.stop.get_or_insert((index, state));
                format!(",{check}\n")
            }
        };
    }
    expected.last = "T.Sum,T.Least,T.Rows\n".to_owned();
    for Tally { sum, least, rows } in order.into_iter().map(|key| tallies[key]) {
        writeln!(expected.last, "{sum},{least},{rows}").unwrap();
    }
    expected
}

/// The run on one thread, which those on two and seven must equal.
#[track_caller]
fn on_any_threads(folder: &Folder, arguments: &str) -> Run {
    let [one, two, seven] = [1, 2, 7]
        .map(|threads| folder.run(&format!("eval ledger.ads {arguments} --threads {threads}")));
    assert!(
        one == two && one == seven,
        "{arguments}: {}{}{}",
        one.stderr,
        two.stderr,
        seven.stderr
    );
    one
}

/// Holds the totals of `rows` against the plain loop, and gives the row at which that stops.
#[track_caller]
fn check_totals(rows: &[Row], start: i32, is_keyed: bool) -> Option<usize> {
    let (folder, expected) = (folder_of(rows), plain_loop(rows, start, is_keyed));
    let flags =
        format!("--set T.Sum={start} --result-only {}", if is_keyed { "--by K" } else { "" });
    for (input, unit, first) in [("in.csv", "line", 2), ("in.parquet", "row", 1)] {
        let run = on_any_threads(&folder, &format!("Book {input} {flags} --on-error mark"));
        assert!(run.succeeds() == expected.marked, "{input}");
        let run = on_any_threads(&folder, &format!("Add {input} {flags} --on-error mark --final"));
        assert_eq!(run.succeeds(), expected.last, "{input}");
        if let Some((row, state)) = &expected.stop {
            on_any_threads(&folder, &format!("Add {input} {flags} --final"))
                .fails(1, &[&format!("{unit} {}:", row + first), state]);
        }
    }
    expected.stop.map(|(row, _)| row)
}

#[test]
fn totals_merge_around_empty_and_marked_rows() {
    let mut rows = quiet_rows();
    for row in [20_001, 20_002, 44_999] {
        rows[row] = (2, Some(-500), 0);
    }
    assert_eq!(check_totals(&rows, 0, false), Some(20_001));
    assert_eq!(check_totals(&rows, -7, true), Some(20_001));
}

#[test]
fn a_total_that_leaves_its_subtype_for_one_row_of_a_late_chunk_raises_there() {
    let mut rows = quiet_rows();
    // No term is large, and the chunk as a whole adds next to nothing.
    rows[31_000..31_100].fill((3, Some(1000), 1));
    rows[31_100..31_200].fill((3, Some(-1000), 1));
    for is_keyed in [false, true] {
        let stop = check_totals(&rows, LAST - 50_000, is_keyed);
        assert!(stop.is_some_and(|row| (31_020..31_080).contains(&row)), "{stop:?}");
    }
}

#[test]
fn a_total_may_reach_both_bounds_but_not_pass_them() {
    let mut rows = vec![(1, Some(0), 1); ROWS];
    for (row, x) in [(100, LAST), (15_000, -LAST), (15_001, -LAST), (40_000, -1), (40_001, 1)] {
        rows[row].1 = Some(x);
    }
    assert_eq!(check_totals(&rows, 0, false), Some(40_000));
}

#[test]
fn a_total_that_creeps_over_its_bound_raises_on_the_very_row() {
    let rows = Vec::from_iter(
        (0..ROWS).map(|row| (row % 2, Some(if row % 2 == 0 { -1 } else { -20 }), 1)),
    );
    // The odd rows have 400,000 to go, which takes 20,000 of them.
    assert_eq!(check_totals(&rows, -600_000, true), Some(40_001));
}

#[test]
fn feedback_and_delay_lines_cross_the_ends_of_chunks_in_every_format() {
    let rows = quiet_rows();
    let folder = folder_of(&rows);
    for by in ["", "--by K"] {
        let mut states = [([0; 3], 0); KEYS];
        let echo = |&(key, x, _): &Row| {
            let (past, level) = &mut states[if by.is_empty() { 0 } else { key }];
            (*past, *level) = ([x?, past[0], past[1]], past[2] + *level / 2);
            Some(*level)
        };
        let expected = [("Y", integers(rows.iter().map(echo)))];
        for (from, to) in [("csv", "arrow"), ("parquet", "parquet"), ("arrow", "parquet")] {
            let [one, two, seven] = [1, 2, 7].map(|threads| {
                let flags = format!("--result-only {by} --threads {threads}");
                folder
                    .run(&format!("eval ledger.ads Echo in.{from} -o out.{to} {flags}"))
                    .succeeds();
                fs::read(folder.path(&format!("out.{to}"))).unwrap()
            });
            assert!(one == two && one == seven, "{from} {by}");
            assert_holds(&folder, &format!("out.{to}"), &expected);
        }
    }
}

#[test]
fn a_chunk_that_takes_several_blocks_keeps_its_turn() {
    // Short rows are filled up to the header's width, so a chunk has far more cells than bytes.
    let (folder, cells) = (with_ledger(), ",".repeat(40));
    let rows = format!("1{cells}\n{}", "1\n".repeat(30)).repeat(3000);
    folder.write("in.csv", format!("Amount{cells}\n{rows}"));
    let run = on_any_threads(&folder, "Post in.csv --on-error mark --result-only").succeeds();
    let balances = run.lines().skip(1).filter(|line| *line != ",unreadable");
    assert!(balances.eq((1..=3000).map(|balance| format!("{balance}.00,"))));
}
