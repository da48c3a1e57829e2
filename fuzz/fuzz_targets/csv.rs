//! Any bytes as CSV: a short message, or UTF-8 whose rows give the same results again.
//!
//! Under `cfg(fuzzing)` the reader's chunks are tiny, so that short inputs cross their ends.
#![no_main]

use std::sync::LazyLock;

use fixlift_ir::{Builder, Function, Modes, Subtype};
use fixlift_runtime::files::{Job, evaluate_text};
use fixlift_runtime::{DecimalMark, Engine, OnError};

static QUOTIENT: LazyLock<Function> = LazyLock::new(|| {
    let money = Subtype::decimal("Money", 2, 12).unwrap();
    let mut builder = Builder::new("Q", None, Modes::default());
    let [left, right] = ["A", "B"].map(|name| builder.parameter(name, &money, None).unwrap());
    let quotient = builder.divide(left, right, money.ty(), None).unwrap();
    builder.finish(quotient, &money).unwrap()
});

const HEADERS: [&[u8]; 4] = [b"", b"A,B\n", b"A;B;C\r\n", b"\xef\xbb\xbfX\tB\tA\n"];
const SEPARATORS: [u8; 4] = [b',', b',', b';', b'\t'];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&flags, body)) = input.split_first() else { return };
    let text = [HEADERS[usize::from(flags & 3)], body].concat();
    let mut job = Job::new(QUOTIENT.clone(), Engine::Model);
    job.on_error = if flags & 4 == 0 { OnError::Stop } else { OnError::Mark };
    // What is found from the start of a file may differ once the file has more columns.
    let is_settled = flags & 8 != 0;
    if is_settled {
        job.csv.separator = Some(SEPARATORS[usize::from(flags & 3)]);
        job.decimal_mark = Some([DecimalMark::Point, DecimalMark::Comma][usize::from(flags >> 7)]);
    }
    let output = match evaluate_text(&job, &text) {
        Ok(output) => String::from_utf8(output).expect("the output is UTF-8"),
        Err(error) => return assert!(error.to_string().len() < 5000),
    };
    if is_settled && flags & 3 != 0 {
        job.result_only = true;
        let results = |text: &[u8]| {
            let results = String::from_utf8(evaluate_text(&job, text).unwrap()).unwrap();
            let numbers = results.lines().filter(|line| line.contains('.'));
            numbers.map(str::to_owned).collect::<Vec<_>>()
        };
        let (first, second) = (results(&text), results(output.as_bytes()));
        // A ragged row has been given the right width, and may now have a result.
        assert!(first == second || output.contains("unreadable"));
    }
});
