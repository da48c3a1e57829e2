use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{Rational, Subtype, Value};

fn ratio(text: &str) -> Rational {
    text.parse().unwrap()
}

fn ordinary(delta: &str, small: Option<&str>, bound: &str) -> Subtype {
    Subtype::ordinary("T", ratio(delta), small.map(ratio), -ratio(bound), ratio(bound)).unwrap()
}

fn decimal(scale: i32, digits: u32) -> Subtype {
    Subtype::decimal("T", scale, digits).unwrap()
}

/// Reads `text` and prints the value again.
fn reprint(subtype: &Subtype, inexact: Inexact, text: &str) -> Result<String, ReadError> {
    let value = Reader::new(subtype.ty(), ReadOptions { raw: false, inexact }).read(text)?;
    Ok(print(subtype, &value))
}

#[test]
fn literals_of_the_reference_manual() {
    for (text, value, is_real) in [
        ("1E6", "1000000", false),
        ("123_456", "123456", false),
        ("3.14159_26", "31415926/10000000", true),
        ("1.34E-12", "134/100000000000000", true),
        ("2#1111_1111#", "255", false),
        ("016#0ff#", "255", false),
        ("16#E#E1", "224", false),
        ("16#F.FF#E+2", "4095", true),
        ("2:1.1111_1111_1110:E11", "4095", true),
    ] {
        assert_eq!(parse_literal(text), Ok(Literal { value: ratio(value), is_real }), "{text}");
    }
}

#[test]
fn malformed_literals() {
    use NumberError::*;
    for (text, error) in [
        ("", MissingDigit),
        (".5", MissingDigit),
        ("5.", MissingDigit),
        ("-5", MissingDigit),
        ("1e", MissingDigit),
        ("1__0", Underscore),
        ("1_.0", Underscore),
        ("1._0", Underscore),
        ("17#1#", Base),
        ("99999999999#1#", Base),
        ("8#18#", DigitOutsideBase { digit: '8', base: 8 }),
        ("16#FF:", Unclosed),
        ("1E-0", NegativeExponent),
        ("1.0E10001", ExponentTooLarge),
        ("1.0E99999999999999999999", ExponentTooLarge),
        ("1.5€", Unexpected('€')),
        (&"1".repeat(MAX_NUMBER_LENGTH + 1), TooLong),
    ] {
        assert_eq!(parse_literal(text), Err(error), "{text}");
    }
}

#[test]
fn data_is_looser_than_literals() {
    for (text, value) in [("+.5", "1/2"), ("-5.", "-5"), ("25e-1", "5/2"), ("-2#1.1#", "-3/2")] {
        assert_eq!(parse_number(text), Ok(ratio(value)));
    }
    for text in [".", "-", "--1", "1.2.3", "10:10:", "e5"] {
        assert!(parse_number(text).is_err(), "{text}");
    }
}

#[test]
fn values_read_and_print() {
    use Inexact::*;
    let (money, float) = (decimal(2, 4), Subtype::float("T", 6).unwrap());
    let colour = Subtype::enumeration("T", vec!["Red".into(), "'r'".into()]).unwrap();
    for (subtype, inexact, text, expected) in [
        (&money, Refuse, "1.5", Ok("1.50")),
        (&money, Refuse, "-0.0100", Ok("-0.01")),
        (&money, Refuse, "1.005", Err(ReadError::Inexact)),
        (&money, Round, "-1.005", Ok("-1.01")),
        (&money, Truncate, "-1.009", Ok("-1.00")),
        (&money, Refuse, "327.68", Err(ReadError::OutOfRange)),
        (&decimal(-2, 4), Refuse, "1.2e3", Ok("1200")),
        (&decimal(5, 2), Refuse, "1e-5", Ok("0.00001")),
        // The small is 1/128: 0.01 is 1 count, and 2 counts need a third digit.
        (&ordinary("1/100", None, "1"), Refuse, "0.01", Ok("0.01")),
        (&ordinary("1/100", None, "1"), Refuse, "0.0156", Ok("0.016")),
        (&ordinary("1/2", None, "9"), Truncate, "-0.25", Ok("-0.5")),
        // Just above a tie of binary32, which a detour through binary64 would land on.
        (&float, Refuse, "1.00000005960464477539062500001", Ok("1.0000001")),
        (&float, Refuse, "-0", Ok("-0.0")),
        (&float, Refuse, "-Infinity", Ok("-inf")),
        (&float, Refuse, "1e39", Err(ReadError::OutOfRange)),
        (&Subtype::boolean(), Refuse, "TRUE", Ok("True")),
        (&Subtype::boolean(), Refuse, "2", Err(ReadError::NoSuchLiteral)),
        (&Subtype::character("T"), Refuse, "'é'", Ok("é")),
        (&Subtype::character("T"), Refuse, "€", Err(ReadError::NoSuchLiteral)),
        (&colour, Refuse, "RED", Ok("Red")),
        (&colour, Refuse, "r", Ok("'r'")),
        (&colour, Refuse, "R", Err(ReadError::NoSuchLiteral)),
    ] {
        assert_eq!(reprint(subtype, inexact, text), expected.map(str::to_owned), "{text}");
    }
}

#[test]
fn of_two_shortest_texts_a_float_prints_the_even_one() {
    let float = Subtype::float("T", 6).unwrap();
    assert_eq!(print(&float, &Value::Float(346_365.625)), "346365.62");
    assert_eq!(print(&float, &Value::Float(346_365.875)), "346365.88");
}

#[test]
fn exact_numbers_print_in_full() {
    for (value, text) in
        [("1/128", "0.0078125"), ("-7/625", "-0.0112"), ("3", "3"), ("1/30", "1/30")]
    {
        assert_eq!(print_exact(&ratio(value)), text);
    }
}

#[test]
fn every_group_of_four_digits_is_written() {
    let printer = Printer::new(&decimal(0, 18), false);
    for value in (0..10_000).flat_map(|group| [group, group * 10_001]) {
        let mut text = Vec::new();
        printer.write(value, b'.', &mut text);
        assert_eq!(text, value.to_string().as_bytes());
    }
}

fn numeric_subtypes() -> impl Strategy<Value = Subtype> {
    prop::sample::select(vec![
        decimal(2, 2),
        decimal(4, 18),
        decimal(18, 38),
        decimal(38, 38),
        decimal(45, 9),
        decimal(-3, 9),
        ordinary("1/100", None, "100"),
        ordinary("1/100", Some("1/100"), "100"),
        ordinary("1/10", Some("1/1000"), "100"),
        ordinary("1/300", Some("1/300"), "1000000000"),
        ordinary("7/2", Some("7/2"), "1000000000000000000000000"),
        ordinary("1/2", Some("1/170141183460469231731687303715884105728"), "1"),
        Subtype::signed("T", i128::MIN, i128::MAX).unwrap(),
        Subtype::modular("T", crate::BigInt::from(1) << 128).unwrap(),
        Subtype::modular("T", 256).unwrap(),
        Subtype::float("T", 6).unwrap(),
        Subtype::float("T", 15).unwrap(),
    ])
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 10_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_short_cut_reads_as_the_grammar_does(
        subtype in numeric_subtypes(),
        raw: bool,
        inexact in prop::sample::select(vec![Inexact::Refuse, Inexact::Round, Inexact::Truncate]),
        text in "-?([0-9]{0,3}|[0-9.:/é-]{0,9}|[0-9]{0,12}|[0-9]{0,40})\\.?([059]{0,5}|[0-9]{0,40})[.e_]{0,1}",
    ) {
        let reader = Reader::new(subtype.ty(), ReadOptions { raw, inexact });
        let short = reader.read_plain(text.as_bytes(), b'.');
        prop_assert_eq!(short, reader.read_plain(text.replace('.', ",").as_bytes(), b','));
        let row = format!("-1.5,99999999999,{text},7");
        prop_assert_eq!(short, reader.read_plain_in(row.as_bytes(), 17..row.len() - 2, b'.'));
        if let Some(bits) = short {
            prop_assert_eq!(reader.read(&text).map(|it| it.to_bits(subtype.ty().layout())), Ok(bits));
        }
    }

    #[test]
    fn the_short_cut_takes_a_float_at_its_exact_value(
        subtype in numeric_subtypes(),
        inexact in prop::sample::select(vec![Inexact::Refuse, Inexact::Round, Inexact::Truncate]),
        (significand, shift, exponent) in (any::<i64>(), 10..64, -80..80),
    ) {
        let reader = Reader::new(subtype.ty(), ReadOptions { raw: false, inexact });
        let float = (significand >> shift) as f64 * 2f64.powi(exponent);
        if let Some(bits) = reader.read_binary(float) {
            let exact = reader.read_real(&Rational::from_float(float).unwrap());
            prop_assert_eq!(exact.map(|it| it.to_bits(subtype.ty().layout())), Ok(bits));
        }
    }

    #[test]
    fn printed_values_read_back(subtype in numeric_subtypes(), raw: bool, bits: i128, shift in 0..128) {
        let layout = subtype.ty().layout();
        let value = Value::from_bits((bits >> shift) as u128, layout);
        let printer = Printer::new(&subtype, raw);
        let (text, mut written) = (printer.print(&value), Vec::new());
        printer.write(value.to_bits(layout), b',', &mut written);
        prop_assert_eq!(String::from_utf8(written).unwrap(), text.replace('.', ","));
        let reader = Reader::new(subtype.ty(), ReadOptions { raw, ..ReadOptions::default() });
        prop_assert_eq!(reader.read(&text), Ok(value));
    }
}
