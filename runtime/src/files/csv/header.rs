//! Finds the header and the separator, and the decimal mark, from the start of a file.

use std::cmp::Reverse;

use super::rows::{Cell, Flawed, Rows, extent, is_blank};
use crate::Binding;
use crate::cell::is_missing;
use crate::files::job::CsvOptions;
use crate::notation::{Evidence, is_number_by_any_mark};

/// How many rows that are not blank may stand above the header.
const MAX_TITLE_ROWS: usize = 100;
/// Once this many rows have shown a decimal mark, no more are asked.
const CONVINCING_ROWS: usize = 200;

pub(super) struct Header {
    pub(super) separator: u8,
    pub(super) cells: Vec<Cell>,
    /// Where the rows below it start.
    pub(super) end: usize,
    /// The rows above it that are not blank.
    pub(super) titles: usize,
}

/// The separator that a first line such as `sep=;` declares, and the offset after that line.
pub(super) fn declared_separator(text: &[u8]) -> Option<(u8, usize)> {
    let length = memchr::memchr2(b'\n', b'\r', text)?;
    let line = &text[..length];
    let line = line.strip_prefix(b"\"").and_then(|it| it.strip_suffix(b"\"")).unwrap_or(line);
    let (word, &[separator, ref padding @ ..]) = line.split_at_checked(4)? else { return None };
    let is_declaration = word.eq_ignore_ascii_case(b"sep=")
        && CsvOptions::is_separator(separator)
        && padding.iter().all(|&byte| byte == separator || byte == b' ');
    if !is_declaration {
        return None;
    }
    Some((separator, length + 1 + usize::from(text[length..].starts_with(b"\r\n"))))
}

/// How many parameters a row has no column for: those without a default, and those with one.
type Lack = [usize; 2];

/// The first of the rows that lack the least, under any of `separators`. It may lack a column that
/// must be there, and then serves for the message. `None` if all rows are blank.
pub(super) fn find(
    text: &[u8],
    separators: &[u8],
    bindings: &[Binding],
) -> Result<Option<Header>, Flawed> {
    let mut found = Vec::new();
    let mut flaws = Vec::new();
    for &separator in separators {
        match best_row(text, separator, bindings) {
            Ok(best) => found.extend(best),
            Err(flaw) => flaws.push(flaw),
        }
    }
    let best = found.into_iter().min_by_key(|(lack, header)| {
        (*lack, extent(&header.cells).start, Reverse(header.cells.len()))
    });
    // A quoted cell looks flawed under any separator but its own.
    let best = best.filter(|([required, _], header)| {
        flaws.is_empty() || *required == 0 || header.cells.len() > 1
    });
    match (best, flaws.first()) {
        (None, Some(&flaw)) => Err(flaw),
        (best, _) => Ok(best.map(|(_, header)| header)),
    }
}

/// The first of the rows that lack the least.
fn best_row(
    text: &[u8],
    separator: u8,
    bindings: &[Binding],
) -> Result<Option<(Lack, Header)>, Flawed> {
    let mut rows = Rows::new(text, separator);
    let mut best: Option<(Lack, Header)> = None;
    let mut titles = 0;
    while !rows.is_at_end() && titles <= MAX_TITLE_ROWS && !matches!(best, Some(([0, 0], _))) {
        let mut cells = Vec::new();
        match rows.split(&mut cells) {
            Err(flaw) if best.is_none() => return Err(flaw),
            Err(_) => break,
            Ok(()) if is_blank(&cells, text) => continue,
            Ok(()) => {}
        }
        let is_named = |it: &Binding| cells.iter().any(|cell| it.matches(&cell.content(text)));
        let lack = [false, true].map(|is_optional| {
            bindings.iter().filter(|it| it.is_optional() == is_optional && !is_named(it)).count()
        });
        if best.as_ref().is_none_or(|(least, _)| lack < *least) {
            best = Some((lack, Header { separator, cells, end: rows.offset(), titles }));
        }
        titles += 1;
    }
    Ok(best)
}

/// Whether the header is more likely a row of data, in which a value happens to be a column's name.
/// Names can be numbers, such as years, so that alone does not tell.
pub(super) fn is_data(text: &[u8], header: &Header, bindings: &[Binding]) -> bool {
    let content = |cell: &Cell| cell.content(text);
    let is_number = |cell: &Cell| is_number_by_any_mark(content(cell).trim());
    let is_empty = |cell: &Cell| content(cell).trim().is_empty();
    if !header.cells.iter().any(is_number) {
        return false;
    }
    // Numbers that name all the columns come in order.
    if header.cells.iter().all(|cell| is_number(cell) || is_empty(cell)) {
        let values = header.cells.iter().map(|cell| content(cell).trim().replace(',', "."));
        let values: Vec<f64> = values.filter_map(|value| value.parse().ok()).collect();
        if !values.is_sorted_by(|a, b| a < b) && !values.is_sorted_by(|a, b| a > b) {
            return true;
        }
    }
    let is_named_by_word = (header.cells.iter())
        .any(|cell| !is_number(cell) && bindings.iter().any(|it| it.matches(&content(cell))));
    let mut above = Rows::new(&text[..extent(&header.cells).start], header.separator);
    let mut row = Vec::new();
    while !above.is_at_end() && above.split(&mut row).is_ok() {
        let is_like_it = row.iter().zip(&header.cells).any(|(a, b)| is_number(a) && is_number(b));
        let is_its_header = is_named_by_word && !row.iter().any(is_empty);
        if row.len() == header.cells.len() && (is_like_it || is_its_header) {
            return true;
        }
        row.clear();
    }
    false
}

/// Whether `separator` also splits the header that starts `text`, and a row like it in which it leaves
/// a number with a comma whole. Commas would cut `19,99;Lamp` in two, and `Price, net;Item` too.
pub(super) fn keeps_commas_in_numbers(text: &[u8], separator: u8) -> bool {
    let mut rows = Rows::new(text, separator);
    let mut rows = std::iter::from_fn(|| {
        let mut cells = Vec::new();
        if rows.is_at_end() {
            return None;
        }
        rows.split(&mut cells).ok()?;
        Some(cells)
    });
    let Some(header) = rows.next().filter(|it| it.len() > 1) else { return false };
    let mut cells = rows.take(CONVINCING_ROWS).filter(|it| it.len() == header.len()).flatten();
    cells.any(|cell| {
        text[cell.range()].contains(&b',') && is_number_by_any_mark(cell.content(text).trim())
    })
}

/// What the rows in `text` show of their decimal mark: in the columns `wanted`, and in those of
/// the others that hold nothing but numbers.
pub(super) fn weigh(text: &[u8], header: &Header, wanted: &[usize]) -> [Evidence; 2] {
    let mut columns = vec![Some(Evidence::default()); header.cells.len()];
    let mut own = Evidence::default();
    let (mut rows, mut cells) = (Rows::new(text, header.separator), Vec::new());
    for row in 0.. {
        cells.clear();
        let is_convinced = row >= CONVINCING_ROWS && !own.is_empty();
        if is_convinced || rows.is_at_end() || rows.split(&mut cells).is_err() {
            break;
        }
        if cells.len() != columns.len() {
            continue;
        }
        let has_mark = |cell: &&Cell| text[cell.range()].iter().any(|byte| b".,".contains(byte));
        for cell in wanted.iter().map(|&column| &cells[column]).filter(has_mark) {
            own.weigh(cell.content(text).trim());
        }
        if own.is_empty() && row < CONVINCING_ROWS {
            for (cell, column) in cells.iter().zip(&mut columns) {
                let content = cell.content(text);
                column.take_if(|it| !is_missing(content.trim()) && !it.weigh(content.trim()));
            }
        }
    }
    [own, columns.into_iter().flatten().fold(Evidence::default(), Evidence::plus)]
}
