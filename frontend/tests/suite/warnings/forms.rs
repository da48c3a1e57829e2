//! The help of each warning is followed to the letter, and must lead to the result that was wanted.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use fastrand::Rng;
use fixlift_frontend::Package;
use fixlift_ir::text::print;
use fixlift_ir::{BigInt, Function, Modes, Overflow, Rational, Rounding, Value, model};
use num_traits::Signed;

use super::{assert_quiet, overflow, rounding, text, warnings};

/// The arguments, by the names of [`super::PARAMETERS`].
struct Arguments {
    a: Rational,
    b: Rational,
    r: Rational,
    q: Rational,
    n: Rational,
    m: Rational,
    x: Rational,
    y: Rational,
}

struct Case {
    result: &'static str,
    definition: &'static str,
    modes: Modes,
    /// How the wanted result comes from the exact one.
    rounding: Rounding,
    exact: fn(Arguments) -> Rational,
}

fn ratio(numerator: i64, denominator: i64) -> Rational {
    Rational::new(numerator.into(), denominator.into())
}

fn rounded(definition: &'static str, exact: fn(Arguments) -> Rational) -> Case {
    Case {
        result: "Money",
        definition,
        modes: Modes::default(),
        rounding: Rounding::Nearest,
        exact,
    }
}

fn finer(result: &'static str, definition: &'static str, exact: fn(Arguments) -> Rational) -> Case {
    Case { result, rounding: Rounding::Truncate, ..rounded(definition, exact) }
}

fn lost_digits() -> Vec<Case> {
    vec![
        rounded("Money'Round (A / N)", |v| v.a / v.n),
        rounded("money'round ( ( A -- (\n / Months ) )", |v| v.a / ratio(12, 1)),
        rounded("Money'Round (A * (R * N / 365))", |v| v.a * v.r * v.n / ratio(365, 1)),
        rounded("Money'Round (A * (Yearly / 12))", |v| v.a * ratio(675, 120_000)),
        rounded("Money'Round (A * (Yearly / 7))", |v| v.a * ratio(675, 70_000)),
        rounded("Money'Round (Money (Q * A) * (1.0 - R))", |v| v.q * v.a * (ratio(1, 1) - v.r)),
        rounded("Money'Round (Money (A * Q))", |v| v.a * v.q),
        rounded("Money'Round (B + A * R)", |v| v.b + v.a * v.r),
        rounded("Money'Round (Money'(A * R) - 0.25)", |v| v.a * v.r - ratio(1, 4)),
        rounded("Money'Round (Money ((A + B) * (Third)) * R)", |v| (v.a + v.b) * v.r / ratio(3, 1)),
        rounded("Money'Round ((0.5 + 0.7) * (A / N))", |v| ratio(12, 10) * v.a / v.n),
        rounded("Money'Round (Money (R) * A)", |v| v.r * v.a),
        rounded("Money'Round (Money (A / Q) * R)", |v| v.a / v.q * v.r),
        rounded("Money'Round (A / (Q / N))", |v| v.a / v.q * v.n),
        rounded("Money'Round (A / N + B / M)", |v| v.a / v.n + v.b / v.m),
        rounded("Money'Round (A / N - B / N)", |v| (v.a - v.b) / v.n),
        rounded("Money'Round (A - A / 10)", |v| v.a * ratio(9, 10)),
        rounded("Money'Round (-(A / N) * M)", |v| -v.a / v.n * v.m),
        rounded("Money'Round (abs (A / N))", |v| (v.a / v.n).abs()),
        rounded("Money'Round (Money'Min (B, A / 3))", |v| v.b.min(v.a / ratio(3, 1))),
        rounded("Money'Round (Money'Max (B / 4, A / N))", |v| (v.b / ratio(4, 1)).max(v.a / v.n)),
        rounded("Money'Round (Q8 (X * Y) * A)", |v| v.x * v.y * v.a),
        rounded("Money'Round (X / N)", |v| v.x / v.n),
        rounded("Money (Cash'Round (A / N))", |v| v.a / v.n),
        rounded("Money'Round (if M > 0 then A / N else B)", |v| {
            if v.m.is_positive() { v.a / v.n } else { v.b }
        }),
        rounded("Money'Round (A * Rate'(if M > 0 then R / 12 else R))", |v| {
            v.a * v.r / ratio(if v.m.is_positive() { 12 } else { 1 }, 1)
        }),
        rounded("G : constant Money := Q * A;\nbegin return Money'Round (G * R);", |v| {
            v.q * v.a * v.r
        }),
        rounded("Part : Rate; begin Part := R / N;\nreturn Money'Round (A * Part);", |v| {
            v.a * v.r / v.n
        }),
        finer("Factor", "Factor (R / 12)", |v| v.r / ratio(12, 1)),
        finer("Factor", "(A / N) * R", |v| v.a / v.n * v.r),
        finer("Q20", "Q20 (X / 2 + Y / 2)", |v| (v.x + v.y) / ratio(2, 1)),
        Case {
            rounding: Rounding::Even,
            ..finer("Long_Float", "Long_Float (A / N)", |v| v.a / v.n)
        },
        // No type holds these products, so each step is rounded.
        Case {
            result: "Wide",
            ..rounded("Wide'Round (Wide (Wide'Last / Wide (Q + 100.0)) * R)", |v| {
                let small = ratio(1, 1_000_000_000_000_000_000);
                let last = Rational::from(BigInt::from(10).pow(38) - 1);
                (last / (v.q + ratio(100, 1))).round() * small * v.r
            })
        },
    ]
}

fn unused_modes() -> Vec<Case> {
    let under = |mode, result, definition, exact| Case {
        result,
        modes: rounding(mode),
        rounding: mode,
        ..rounded(definition, exact)
    };
    let saturating = |result, definition, exact| Case {
        modes: overflow(Overflow::Saturate),
        ..finer(result, definition, exact)
    };
    fn clamp(value: Rational) -> Rational {
        value.clamp(ratio(0, 1), ratio(50, 1))
    }
    vec![
        under(Rounding::Nearest, "Money", "A * R", |v| v.a * v.r),
        under(Rounding::Nearest, "Money", "A / N", |v| v.a / v.n),
        under(Rounding::Even, "Money", "Money'Round (A * 0.5)", |v| v.a / ratio(2, 1)),
        under(Rounding::Floor, "Money", "Money (Q)", |v| v.q),
        under(Rounding::Ceiling, "Integer", "Integer (A)", |v| v.a),
        under(Rounding::Floor, "Integer", "N / M", |v| v.n / v.m),
        under(Rounding::Nearest, "Integer", "N / M", |v| v.n / v.m),
        saturating("Small_Change", "A + B", |v| clamp(v.a + v.b)),
        Case {
            modes: overflow(Overflow::Wrap),
            ..finer("Small_Change", "A + B", |v| {
                let (sum, period) = (v.a + v.b, ratio(5_001, 100));
                &sum - (&sum / &period).floor() * period
            })
        },
        saturating("Money", "Small_Change (A * R)", |v| clamp(v.a * v.r)),
        saturating("Integer", "N * 1_000_000_000", |v| {
            let [first, last] = [i32::MIN, i32::MAX].map(|it| ratio(it.into(), 1));
            (v.n * ratio(1_000_000_000, 1)).clamp(first, last)
        }),
    ]
}

/// Counts for each parameter, none of them zero.
fn rows() -> Vec<Vec<Value>> {
    let mut rng = Rng::with_seed(0);
    let mut count = |most: i64| rng.i64(1..=most) * if rng.bool() { 1 } else { -1 };
    let mut row = || [99_999, 99_999, 9_999, 9_999, 9, 9, 2_000, 2_000].map(&mut count);
    (0..60).map(|_| row().map(Value::from_count).to_vec()).collect()
}

impl Case {
    fn text(&self) -> String {
        text(self.result, self.definition)
    }

    fn function(&self, text: &str) -> Function {
        let function = Package::parse("p.ads", text, self.modes).and_then(|it| it.function("F"));
        function.unwrap_or_else(|why| panic!("{why}"))
    }

    /// The text after its one warning has been acted on.
    fn mended(&self) -> String {
        let mut text = self.text();
        let warnings = warnings(&text, self.modes);
        let [warning] = warnings.iter().collect::<Vec<_>>()[..] else {
            panic!("{} has not one warning:\n{warnings}", self.definition)
        };
        let after = |words: &'static str| {
            warning.help().iter().filter_map(move |it| it.split_once(words)?.1.strip_suffix('`'))
        };
        let form = after("write `").next().unwrap_or_else(|| panic!("no form in {warning}"));
        text.replace_range(warning.span().range(), form);
        let declarations: String = after("declare `").collect();
        let clause =
            warning.help().iter().find_map(|it| it.strip_prefix("and put `")?.split('`').next());
        let clause = clause.unwrap_or_default();
        text.replace("package body P is", &format!("{clause} package body P is {declarations}"))
    }

    fn wanted(&self, function: &Function, row: &[Value]) -> Value {
        let reals =
            function.parameters().iter().zip(row).map(|(it, value)| it.subtype.ty().real(value));
        let reals: Vec<_> = reals.flatten().collect();
        let [a, b, r, q, n, m, x, y] = reals.try_into().unwrap();
        let exact = (self.exact)(Arguments { a, b, r, q, n, m, x, y });
        model::round_to(&exact, function.result_subtype().ty(), self.rounding, Overflow::Trap)
            .unwrap()
    }
}

#[test]
fn following_the_help_gives_the_wanted_result_and_ends_the_warning() {
    for case in lost_digits().into_iter().chain(unused_modes()) {
        let mended = case.mended();
        let [before, after] = [&case.text(), &mended].map(|it| case.function(it));
        let misses = |function: &Function| {
            let is_missed = |row: &Vec<Value>| {
                model::evaluate(function, row).ok() != Some(case.wanted(function, row))
            };
            rows().into_iter().find(is_missed)
        };
        assert!(misses(&before).is_some(), "{} was right as it stood", case.definition);
        assert_eq!(misses(&after), None, "{mended}");
        assert_quiet(&mended, Modes::default());
    }
}

/// GNAT has no modes, and may be a small away in a result that is not decimal. There it need only
/// accept the form.
#[test]
#[ignore = "needs GNAT"]
fn gnat_accepts_each_form_and_gives_the_wanted_result() {
    let (mut packages, mut checks) = (String::new(), String::new());
    for (number, case) in lost_digits().into_iter().chain(unused_modes()).enumerate() {
        let (mended, name) = (case.mended(), format!("P{number}"));
        writeln!(
            packages,
            "{}",
            mended
                .replace("with Fixlift;", "")
                .replace(" P is", &format!(" {name} is"))
                .replace("end P;", "end;")
        )
        .unwrap();
        let function = case.function(&mended);
        let needs_mode = case.modes != Modes::default() && !mended.contains("Fixlift");
        if needs_mode || ["Q20", "Long_Float"].contains(&case.result) {
            continue;
        }
        for row in rows() {
            let arguments = function.parameters().iter().zip(&row).map(|(it, value)| {
                let exact = it.subtype.ty().real(value).unwrap();
                let suffix =
                    if it.subtype.ty().is_fixed() && exact.is_integer() { ".0" } else { "" };
                fixlift_ir::text::print_exact(&exact) + suffix
            });
            let call = format!("{name}.F ({})", arguments.collect::<Vec<_>>().join(", "));
            let wanted = print(function.result_subtype(), &case.wanted(&function, &row));
            writeln!(
                checks,
                "declare use {name}; begin Check ({call} = {wanted}, \"{call}\"); end;"
            )
            .unwrap();
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let main = format!(
        "with Ada.Text_IO, Fixlift; procedure Main is\n{packages}
         procedure Check (Holds : Boolean; Call : String) is
         begin if not Holds then Ada.Text_IO.Put_Line (Call); end if; end Check;
         begin\n{checks}end Main;"
    );
    fs::write(folder.path().join("main.adb"), &main).unwrap();
    for (name, text) in fixlift_frontend::GENERICS {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let mut gnatmake = Command::new("gnatmake");
    gnatmake.current_dir(&folder).args(["-q", "-gnat2022", "-gnatws", "-gnatv", "main.adb"]);
    let built = gnatmake.output().expect("GNAT is installed");
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stdout));
    let run = Command::new(folder.path().join("main")).output().unwrap();
    let said = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    assert!(run.status.success() && said.is_empty(), "{said}");
}
