//! Any text as a number: the short cuts agree with the grammar, and what is printed reads back.
#![no_main]

use std::sync::LazyLock;

use fixlift_ir::text::{
    Inexact, Printer, ReadOptions, Reader, is_number, parse_literal, parse_number,
};
use fixlift_ir::{Rational, Subtype};

static TYPES: LazyLock<Vec<Subtype>> = LazyLock::new(|| {
    let ratio = |text: &str| text.parse::<Rational>().unwrap();
    let ordinary = |small, bound| {
        Subtype::ordinary("T", ratio(small), Some(ratio(small)), -ratio(bound), ratio(bound))
    };
    let declared = [
        Subtype::decimal("T", 2, 12),
        Subtype::decimal("T", 0, 2),
        Subtype::decimal("T", 4, 9),
        Subtype::decimal("T", 18, 18),
        Subtype::decimal("T", 19, 38),
        Subtype::decimal("T", -3, 9),
        Subtype::decimal("T", 45, 20),
        ordinary("1/32768", "1"),
        ordinary("1/4294967296", "1000000000"),
        ordinary("3/7", "1000000"),
        ordinary("1/1000", "10"),
        ordinary("1/170141183460469231731687303715884105728", "1"),
        Subtype::signed("T", i64::MIN, i64::MAX),
        Subtype::signed("T", i128::MIN, i128::MAX),
        Subtype::modular("T", u128::MAX),
        Subtype::modular("T", 1000),
        Subtype::float("T", 6),
        Subtype::float("T", 15),
    ];
    declared.into_iter().map(Result::unwrap).collect()
});

libfuzzer_sys::fuzz_target!(|input: (u8, u8, &str)| {
    let (choice, flags, text) = input;
    let number = parse_number(text);
    assert!(number.is_err() || is_number(text));
    if let (Ok(literal), false) = (parse_literal(text), text.contains(':')) {
        assert_eq!(Ok(literal.value), number);
    }

    let subtype = &TYPES[usize::from(choice) % TYPES.len()];
    let (raw, layout) = (flags & 4 != 0, subtype.ty().layout());
    let inexact = [Inexact::Refuse, Inexact::Round, Inexact::Truncate][usize::from(flags % 3)];
    let reader = Reader::new(subtype.ty(), ReadOptions { raw, inexact });
    let value = reader.read(text);
    let (plain, row) = (reader.read_plain(text.as_bytes(), b'.'), format!("99999,-1.5,é,{text}"));
    let cell = row.len() - text.len()..row.len();
    assert_eq!(plain, reader.read_plain_in(row.as_bytes(), cell, b'.'));
    if let Some(bits) = plain {
        assert_eq!(value.as_ref().map(|value| value.to_bits(layout)), Ok(bits));
    }
    match value {
        Ok(value) => {
            let (printer, mut written) = (Printer::new(subtype, raw), Vec::new());
            printer.write(value.to_bits(layout), b'.', &mut written);
            let printed = printer.print(&value);
            assert_eq!(printed.as_bytes(), written);
            assert_eq!(reader.read(&printed), Ok(value));
        }
        Err(error) => assert!(reader.explain(text, error).len() < 500),
    }
});
