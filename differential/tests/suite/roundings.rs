//! The roundings and overflow rules that an operation can have of its own, worked by hand.

use fixlift_ir::{Builder, Modes, Overflow, Rounding, Subtype, Value};

use crate::ada::{assert_gives, given};

/// Counts of a quarter, and what each becomes with ties toward zero and away from zero always.
const QUARTERS: [(i32, i32, i32); 11] = [
    (0, 0, 0),
    (1, 0, 1),
    (2, 0, 1),
    (3, 1, 1),
    (4, 1, 1),
    (6, 1, 2),
    (10, 2, 3),
    (-1, 0, -1),
    (-2, 0, -1),
    (-7, -2, -2),
    (-10, -2, -3),
];

#[test]
fn half_down_and_up_in_each_way_to_divide() {
    let definitions = [
        "(A, B : T) return T is (A / B)",
        "(A, B : T) return T is (A / 4)",
        "(A, B : T) return T is (A * 0.25)",
        "(A, B : T) return T is (T (A * 3) / 12)",
        "(A, B : T) return T is (T (A * 25) * 0.01)",
    ];
    for (definition, bits) in
        definitions.into_iter().flat_map(|it| [15, 63, 127].map(|bits| (it, bits)))
    {
        let declaration = format!("type T is delta 1.0 range -2.0**{bits} .. 2.0**{bits} - 1.0;");
        let [half_down, up] =
            [Rounding::HalfDown, Rounding::Up].map(|it| given(&declaration).rounding(it));
        half_down.gives(definition, &QUARTERS.map(|(count, it, _)| format!("{count}, 4 => {it}")));
        up.gives(definition, &QUARTERS.map(|(count, _, it)| format!("{count}, 4 => {it}")));
    }
}

#[test]
fn to_a_step_in_each_mode() {
    let operands = ["0.25", "0.35", "0.26", "0.21", "-0.25", "-0.21"];
    let cases = [
        (Rounding::Truncate, "0.2 0.3 0.2 0.2 -0.2 -0.2"),
        (Rounding::Nearest, "0.3 0.4 0.3 0.2 -0.3 -0.2"),
        (Rounding::Even, "0.2 0.4 0.3 0.2 -0.2 -0.2"),
        (Rounding::HalfDown, "0.2 0.3 0.3 0.2 -0.2 -0.2"),
        (Rounding::Up, "0.3 0.4 0.3 0.3 -0.3 -0.3"),
        (Rounding::Floor, "0.2 0.3 0.2 0.2 -0.3 -0.3"),
        (Rounding::Ceiling, "0.3 0.4 0.3 0.3 -0.2 -0.2"),
    ];
    let money = Subtype::decimal("Money", 2, 9).unwrap();
    for (rounding, results) in cases {
        let mut builder = Builder::new("Stepped", None, Modes::default());
        let [x, step] = ["X", "Step"].map(|name| builder.parameter(name, &money, None).unwrap());
        let rounded = builder.round_to_step(x, step, rounding).unwrap();
        let calls =
            operands.iter().zip(results.split(' ')).map(|(x, it)| format!("{x}, 0.1 => {it}"));
        let refused = ["1, 0 => range", "1, -0.1 => range"].map(str::to_owned);
        let function = builder.finish(rounded, &money).unwrap();
        assert_gives(&function, rounding.name(), &Vec::from_iter(calls.chain(refused)));
    }
}

#[test]
fn into_a_subtype_of_any_width() {
    let integer = Subtype::signed("Integer", i32::MIN, i32::MAX).unwrap();
    let cases = [
        (-2048, 2047, Overflow::Wrap, ["2047 => 2047", "2048 => -2048", "-6145 => 2047"]),
        (-2048, 2047, Overflow::Saturate, ["2048 => 2047", "-2049 => -2048", "5 => 5"]),
        (-2048, 2047, Overflow::Trap, ["2047 => 2047", "2048 => range", "-2049 => range"]),
        (1, 12, Overflow::Wrap, ["13 => 1", "0 => 12", "-2147483648 => 4"]),
    ];
    for (first, last, overflow, calls) in cases {
        let part = integer.constrain("Part", Value::from_count(first), Value::from_count(last));
        let (part, mut builder) = (part.unwrap(), Builder::new("Confined", None, Modes::default()));
        let operand = builder.parameter("X", &integer, None).unwrap();
        let confined = builder.confine(operand, &part, None, overflow).unwrap();
        assert_gives(&builder.finish(confined, &part).unwrap(), overflow.name(), &calls);
    }
}
