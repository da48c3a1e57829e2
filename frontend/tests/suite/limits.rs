//! Texts at and beyond the limits. Each runs on a small stack.

use fixlift_frontend::{Category, Diagnostics};

use crate::{function, result};

/// The number of nodes of the function `F` among `declarations`.
fn nodes(declarations: String) -> Result<usize, Diagnostics> {
    let work = move || {
        function(&format!("package P is {declarations} end P;"), "F").map(|it| it.nodes().len())
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap()
}

fn returning(expression: &str) -> String {
    format!("function F (X : Integer) return Integer is ({expression});")
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

#[track_caller]
fn assert_refused(declarations: String, words: &str) {
    let errors = nodes(declarations).unwrap_err();
    let error = errors.iter().next().unwrap();
    assert!(error.category() == Category::Limit && error.message().contains(words), "{errors}");
    assert!(errors.to_string().len() < 2_000, "the input is quoted at length");
}

#[test]
fn long_and_deep_texts_within_the_limits_are_taken() {
    assert!(nodes(returning(&format!("X{}", " + X".repeat(10_000)))).unwrap() > 10_000);
    assert!(
        nodes(returning(&format!("{}X{}", "abs (".repeat(900), ")".repeat(900)))).unwrap() > 900
    );
    let arms = numbered(2_000, |n| format!("elsif X = {n} then {n} "));
    assert!(nodes(returning(&format!("if X = 0 then 0 {arms} else X"))).unwrap() > 2_000);
    let calls = numbered(2_000, |n| {
        format!("function G{n} (X : Integer) return Integer is (G{} (X) + 1);", n - 1)
    });
    let text = format!(
        "function G0 (X : Integer) return Integer is (X); {calls} {}",
        returning("G2000 (X)")
    );
    assert!(nodes(text).unwrap() > 2_000);
    assert!(nodes(returning("X + 10**9000 / 10**8999")).is_ok());
}

/// A search through all the names for each would take more steps than are allowed.
#[test]
fn thousands_of_names_are_associated() {
    let count = 8_000;
    let declared = numbered(count, |n| format!("N{n} : Integer := 0; "));
    let associations = numbered(count, |n| format!("n{} => {n}, ", count + 1 - n));
    let text = format!(
        "package P is
            type R is record {declared} Last : Integer; end record;
            function G ({declared} Last : Integer) return Integer is (N2 + Last);
            V : constant R := ({associations} Last => 5);
            function F return Integer is (G ({associations} Last => V.N1 * V.Last));
         end P;"
    );
    assert_eq!(result(&function(&text, "F").unwrap()), (7_999 + 8_000 * 5).to_string());
}

#[test]
fn size_and_nesting() {
    assert_refused(" ".repeat(2 << 20), "2 MiB");
    assert_refused(returning(&format!("{}X{}", "(".repeat(100_000), ")".repeat(100_000))), "1000");
    assert_refused(returning(&format!("X{}", "+X".repeat(60_000))), "50000 operators");
    assert_refused(format!("{} : Integer;", "X".repeat(2_000)), "1024 characters");
}

#[test]
fn static_values() {
    assert_refused(returning("1E10001"), "exponent");
    assert_refused(returning(&"9".repeat(10_001)), "10000 characters");
    assert_refused(returning("2**1_000_000_000"), "40000 bits");
    let squares = numbered(40, |n| format!("N{n} : constant := N{0} * N{0};", n - 1));
    assert_refused(format!("N0 : constant := 3; {squares} {}", returning("N40")), "40000 bits");
    assert_refused(
        returning(&format!("X{}", " + 1E9000 / 1E8999".repeat(1_000))),
        "too many static values",
    );
}

#[test]
fn work_that_doubles_at_each_level() {
    let calls = numbered(60, |n| {
        format!("function G{n} (X : Integer) return Integer is (G{0} (G{0} (X)) + 1);", n - 1)
    });
    let text = format!(
        "function G0 (X : Integer) return Integer is (X); {calls} {}",
        returning("G60 (X)")
    );
    assert_refused(text, "after inlining");
    let defaults = numbered(60, |n| {
        format!("function G{n} (X : Integer := G{0} + G{0}) return Integer is (X);", n - 1)
    });
    assert_refused(
        format!("function G0 return Integer is (1); {defaults} {}", returning("G60")),
        "steps",
    );
    let heirs = numbered(2000, |n| format!("type T{n} is new T{};", n - 1));
    let text = format!("type T0 is range 1 .. 2; function G (A : T0) return T0; {heirs}");
    assert_refused(text + &returning("X"), "steps");
    let declares = (0..40).fold("X".to_owned(), |inner, n| {
        format!("(declare C{n} : constant Integer := {inner}; begin C{n})")
    });
    assert_refused(returning(&declares), "steps");
}

#[test]
fn types_within_each_other() {
    let using = |depth: usize| {
        format!(
            "function F (X : Integer) return Integer is (declare V : constant T{depth} := (others => <>); begin X);"
        )
    };
    let nest = |depth: usize, around: &str| {
        let types = numbered(depth, |n| {
            format!("type T{n} is {};", around.replace('#', &format!("T{}", n - 1)))
        });
        format!("subtype T0 is Integer; {types} {}", using(depth))
    };
    let (record, array) = ("record C : #; end record", "array (1 .. 1) of #");
    for around in [record, array] {
        assert!(nodes(nest(256, around)).is_ok());
        assert_refused(nest(257, around), "256 deep");
    }
    assert_refused(nest(10_000, record), "256 deep");
    assert_refused(nest(129, "array (Boolean, Boolean) of #"), "256 deep");
    // Completed from the outside in, each type is shallow when it is declared.
    let private = numbered(300, |n| format!("type T{n} is private;"));
    let full =
        numbered(300, |n| format!("type T{} is record C : T{}; end record;", 301 - n, 300 - n));
    assert_refused(
        format!("subtype T0 is Integer; {private} private {full} {}", using(300)),
        "256 deep",
    );
}
