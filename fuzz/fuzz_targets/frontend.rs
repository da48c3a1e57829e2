//! Any text, as a package and as a program: a result or a diagnostic, and nothing else.
//!
//! The Ada files in `tests/programs`, `examples` and `frontend/library` make good seeds.

#![no_main]

use std::ops::Range;

use fixlift_frontend::{Diagnostics, Package, parse_program};
use fixlift_ir::Modes;
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

fn check(errors: &Diagnostics) {
    let text = errors.to_string();
    assert!(text.starts_with("error: "));
    // The resolver has let through an operation that the IR refuses.
    assert!(!errors.iter().any(|it| it.message().starts_with("this operation (")), "{text}");
}

fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    match Package::parse("fuzz.ads", &text, Modes::default()) {
        Ok(package) => package.functions().filter_map(|it| it.1.err()).for_each(|it| check(&it)),
        Err(errors) => check(&errors),
    }
    if let Err(errors) = parse_program("fuzz.adb", &text, Modes::default()) {
        check(&errors);
    }
});

// Changed bytes seldom get past the parser. So most mutations put one piece of the text in the
// place of another of its kind: a word, an operator, or what stands in parentheses or before a `;`.
fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let pieces = match random.u8(..8) {
        0..3 => runs(&data[..size], |byte| byte.is_ascii_alphanumeric() || byte == b'_'),
        3 => runs(&data[..size], |byte| b"+-*/<>=&".contains(&byte)),
        4 => runs(&data[..size], |byte| byte != b';'),
        5 | 6 => parenthesized(&data[..size]),
        _ => Vec::new(),
    };
    let (Some(old), Some(new)) = (random.choice(&pieces), random.choice(&pieces)) else {
        return fuzzer_mutate(data, size, max_size);
    };
    let text = [&data[..old.start], &data[new.clone()], &data[old.end..size]].concat();
    let size = text.len().min(max_size);
    data[..size].copy_from_slice(&text[..size]);
    size
});

fn runs(text: &[u8], belongs: fn(u8) -> bool) -> Vec<Range<usize>> {
    let mut end = 0;
    let ranges = text.chunk_by(|left, right| belongs(*left) == belongs(*right)).map(|run| {
        end += run.len();
        end - run.len()..end
    });
    ranges.filter(|run| belongs(text[run.start])).collect()
}

fn parenthesized(text: &[u8]) -> Vec<Range<usize>> {
    let (mut open, mut pieces) = (Vec::new(), Vec::new());
    for (at, byte) in text.iter().enumerate() {
        match byte {
            b'(' => open.push(at),
            b')' => pieces.extend(open.pop().map(|start| start..at + 1)),
            _ => {}
        }
    }
    pieces
}
