//! The one-line cases.

use std::fmt::Write;

use fixlift_frontend::{Diagnostics, Package, parse_program};
use fixlift_ir::{Modes, Overflow, Rounding};

use crate::{function, result};

pub const SHARED: &str = include_str!("../cases/shared.ads");
pub const FACTS: &str = include_str!("../cases/facts.txt");
pub const ACCEPTED: &str = include_str!("../cases/accepted.txt");
pub const REJECTED: &str = include_str!("../cases/rejected.txt");

pub fn lines(file: &str) -> impl Iterator<Item = &str> {
    file.lines().filter(|line| !line.is_empty() && !line.starts_with("--"))
}

/// A main subprogram with `declarations` on its second line.
pub fn main_with(declarations: &str) -> String {
    format!("with Shared; use Shared; procedure Main is\n{declarations}\nbegin null; end Main;\n")
}

pub fn resolve(declarations: &str) -> Result<(), Diagnostics> {
    parse_program("main.adb", &(main_with(declarations) + SHARED), Modes::default()).map(drop)
}

#[test]
fn facts_hold() {
    let mut wrong = String::new();
    for fact in lines(FACTS) {
        let text = format!(
            "{SHARED} with Shared; use Shared; package P is function F return Boolean is (\n{fact}\n); end P;"
        );
        match function(&text, "F").map(|it| result(&it)) {
            Ok(truth) if truth.eq_ignore_ascii_case("true") => {}
            Ok(other) => writeln!(wrong, "{other}: {fact}").unwrap(),
            Err(error) => writeln!(wrong, "{error}").unwrap(),
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn legal_declarations_are_accepted() {
    let errors: Vec<_> =
        lines(ACCEPTED).filter_map(|it| Some(resolve(it).err()?.to_string())).collect();
    assert!(errors.is_empty(), "{}", errors.join("\n"));
}

#[test]
fn the_rest_are_rejected_with_a_reason() {
    let (rejected, accepted): (Vec<_>, Vec<_>) =
        lines(REJECTED).map(|it| (it, resolve(it))).partition(|it| it.1.is_err());
    let messages: Vec<_> = rejected.into_iter().map(|it| it.1.unwrap_err().to_string()).collect();
    insta::assert_snapshot!("rejected", messages.join("\n\n"));
    assert!(accepted.is_empty(), "{accepted:#?}");
}

fn all_modes() -> impl Iterator<Item = Modes> {
    use Rounding::{Ceiling, Even, Floor, Nearest, Truncate};
    [Truncate, Nearest, Even, Floor, Ceiling].into_iter().flat_map(|rounding| {
        [Overflow::Trap, Overflow::Wrap, Overflow::Saturate]
            .map(|overflow| Modes { rounding, overflow })
    })
}

/// In every mode, the functions of `text` that are named `One.F` give what those named `Other.F` do.
#[track_caller]
fn assert_packages_agree(text: &str, count: usize) {
    for modes in all_modes() {
        let package = Package::parse("p.ads", text, modes).unwrap();
        for number in 0..count {
            let [one, other] = ["One", "Other"]
                .map(|it| result(&package.function(&format!("{it}.F{number}")).unwrap()));
            assert_eq!(one, other, "F{number} under {modes:?}");
        }
    }
}

fn functions(bodies: &[(&str, &str)]) -> String {
    let function = |(number, (ty, body))| format!("function F{number} return {ty} is ({body});\n");
    bodies.iter().copied().enumerate().map(function).collect()
}

#[test]
fn making_a_fixed_point_operand_constant_changes_no_result() {
    let bodies = [
        ("Money", "M - M / 12 * 11"),
        ("Money", "Money'Round (M / 7) * 7"),
        ("Money", "Money'Round (M * V) * 3"),
        ("Money", "Money'(M / V) * 3"),
        ("Volts", "V / 3 * 3"),
        ("Volts", "V + 0.1 - (-0.35)"),
        ("Volts", "Volts (T) * 9"),
        ("Volts", "Volts (F) * 9"),
        ("Volts", "Volts'(V * 0.3) * 9"),
        ("Volts", "Volts'Max (V, -0.1) * 9"),
        ("Volts", "-(if V < 0.0 then 0.1 else 0.2) * 9"),
        ("Third", "Third (V * V) - Third (0.5 / T)"),
        ("Integer", "Integer (V / 5 * 50) + Integer (M * T)"),
        ("Boolean", "V = -1.3 and V in -1.3 .. -1.3"),
        ("Roof", "Roof (M * M)"),
    ];
    let text = format!(
        "{SHARED} with Shared; use Shared; package P is
         function Same (X : Third) return Third is (X);
         subtype Roof is Volts'Base range Volt (0.0) .. Volts'Base'Last;
         package One is
            M : constant Money := 1000.01; V : constant Volts := -1.3;
            T : constant Third := 2.4; F : constant Float := 0.1;
            {0} end One;
         package Other is
            M : constant Money := Cash (1000.01); V : constant Volts := Volt (-1.3);
            T : constant Third := Same (2.4); F : constant Float := Flt (0.1);
            {0} end Other; end P;",
        functions(&bodies)
    );
    assert_packages_agree(&text, bodies.len());
}

#[test]
fn a_static_zero_has_the_sign_that_ieee_arithmetic_gives() {
    for (expression, expected) in [
        ("-0.0", "-0.0"),
        ("-1.0 + 1.0", "0.0"),
        ("(-0.0) + 0.0", "0.0"),
        ("(-0.0) ** 3", "-0.0"),
        ("(-0.0) ** 2", "0.0"),
        ("Flt (2.0) * (-0.0)", "-0.0"),
        ("Float'Ceiling (-0.5)", "-0.0"),
        ("Float'Max (-0.0, -1.0)", "-0.0"),
        ("Float'Max (-1.0, 0.0)", "0.0"),
        ("Float'Succ (Float'Pred (0.0))", "-0.0"),
        ("Float (-Money'(0.0))", "0.0"),
    ] {
        let text = format!(
            "{SHARED} with Shared; use Shared; package P is function F return Float is ({expression}); end P;"
        );
        assert_eq!(result(&function(&text, "F").unwrap()), expected, "{expression}");
    }
}

#[test]
fn what_is_not_static_in_a_generic_is_not_in_an_instance() {
    let bodies = [
        ("Boolean", "Step = Fix'Delta"),
        ("Fix", "(Fix'Base'Last + Step) / 2 - 1000.0"),
        ("Fix'Base", "Fix'Base (Most) / 64"),
        ("Integer", "Most + 1 - 1"),
        ("Integer", "Sum (Most, 1) - 1"),
        ("Flo", "Large + 1.0 + 1.0 - Large"),
        ("Boolean", "Tenth = 0.1"),
        ("Flo", "Tenth ** 7"),
        ("Flo", "Large / (Tenth - Tenth)"),
        ("Long_Float", "Long_Float (Tenth * Tenth)"),
    ];
    let text = format!(
        "{SHARED} with Shared; use Shared; package P is
         generic
            type Fix is delta <>; type Flo is digits <>;
            Step : Fix; Most : Integer; Large, Tenth : Flo;
            with function Sum (L, R : Integer) return Integer is \"+\";
         package G is {} end G;
         package One is new G (Volts, Float, 0.1, Integer'Last, 2.0**24, 0.1);
         package Other is new G (Volts, Float, Volt (0.1), Id (Integer'Last), Flt (2.0**24), Flt (0.1));
         end P;",
        functions(&bodies)
    );
    assert_packages_agree(&text, bodies.len());
}

#[test]
fn only_the_operators_of_a_formal_type_stop_being_static() {
    let text = "package P is
         generic type T is digits <>; package G is
            Exact : constant T := 2.0**24 + 1.0 + 1.0;
            function Formal return T is (16777216.0 + 1.0 + 1.0);
            function Own return Float is (16777216.0 + 1.0 + 1.0);
         end G;
         package I is new G (Float);
         Number : constant := I.Exact;
         function Declared return Float is (Number); end P;";
    let results = ["I.Formal", "I.Own", "Declared"].map(|it| result(&function(text, it).unwrap()));
    assert_eq!(results, ["16777216.0", "16777218.0", "16777218.0"]);
}

#[test]
fn the_help_for_a_long_count_leads_to_no_overflow() {
    let package = |declaration: &str, product: &str| {
        format!(
            "package P is type Money is delta 0.01 digits 18; {declaration}
             function Total (Price : Money; Count : Long_Integer) return Money is ({product});
             function F return Money is (Total (1.50, 5_000_000_000)); end P;"
        )
    };
    for (product, expected) in [
        ("Price * Count", "7500000000.00"),
        ("Count * Price", "7500000000.00"),
        ("Count / Price", "3333333333.33"),
        ("Price * 1_000_000_000 / Count", "0.30"),
    ] {
        let error = function(&package("", product), "F").unwrap_err().to_string();
        let (_, help) = error.split_once("help:").unwrap();
        let [_, declaration, _, count, _] = help.split('`').collect::<Vec<_>>()[..] else {
            panic!("{help}")
        };
        let mended = package(declaration, &product.replace("Count", count));
        assert_eq!(result(&function(&mended, "F").unwrap()), expected, "{mended}");
    }
}
