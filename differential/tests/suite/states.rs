//! State: which kind each is taken for, and that the fast kinds give what the plain loop gives.

use fixlift_audit::inputs::Row;
use fixlift_audit::verify::Subject;
use fixlift_backend::{Batch, Kernel, OnFailure, States, Target};
use fixlift_ir::{BigInt, Function, Value};
use fixlift_lowering::{Caller, Plan};
use fixlift_runtime::Buffer;

use crate::ada::given;
use crate::targets;

fn kinds(function: &Function) -> String {
    let plan = Plan::new(function, &Target::host().unwrap());
    Vec::from_iter(plan.state_kinds().iter().map(ToString::to_string)).join("; ")
}

#[test]
fn the_kind_of_one_state() {
    let (sum, least, greatest) = ("total: sum", "total: minimum", "total: maximum");
    let cases = [
        ("null;", "constant"),
        ("S := X;", "delay line, 1 row back"),
        ("S := 7;", "delay line, 1 row back"),
        ("S := S + X;", sum),
        ("S := X * X + S;", sum),
        ("S := S - X + 1;", sum),
        ("if X > 0 then S := S + 1; end if;", sum),
        ("if X > 0 then S := S + X; else S := S - Y; end if;", sum),
        ("S := T'Min (S, X);", least),
        ("S := T'Max (X + Y, S);", greatest),
        ("if X > S then S := X; end if;", greatest),
        ("if S >= X then S := X; end if;", least),
        ("S := (if X < S then S else X);", greatest),
        ("if Y > 0 then S := T'Max (S, X); end if;", greatest),
    ];
    for (statements, expected) in cases {
        let given = given("type T is range -1_000_000 .. 1_000_000;");
        let procedure = given.procedure("S : in out T; X, Y : T", statements);
        assert_eq!(kinds(&procedure), expected, "{statements}");
    }
}

#[test]
fn what_depends_on_the_order_of_its_terms_is_no_total() {
    let near_misses = [
        "S := X - S;",
        "S := S + S;",
        "S := S + X + S / 2;",
        "S := T'Min (S + X, 100);",
        "S := T'Max (T'Min (S, X), Y);",
        "S := Small (S + X);",
        "if S < 100 then S := S + X; end if;",
        "if X = 0 then S := 0; else S := S + X; end if;",
        "if X > 0 then S := X; end if;",
        "if X > S then S := Y; end if;",
        "if X > S then S := S + 1; end if;",
        "if X /= S then S := X; end if;",
        "if X > S then S := X; elsif X < -9 then raise Constraint_Error; end if;",
    ];
    for statements in near_misses {
        let given = given("type T is range -1000 .. 1000; subtype Small is T range -9 .. 9;");
        let kinds = kinds(&given.procedure("S : in out T; X, Y : T", statements));
        assert!(kinds.starts_with("feedback"), "{statements} is taken for {kinds}");
    }
}

#[test]
fn the_kinds_of_states_that_meet() {
    let running = "feedback: a running sum that is read";
    let cases = [
        ("S : in out Word; X : Word", "S := S + X;", "total: wrapping sum"),
        ("S : in out Float; X : Float", "S := S + X;", "feedback"),
        ("S : in out T; X : T; Y : out T", "S := S + X; Y := S;", running),
        ("S : in out T; X : T; Y : out T", "Y := S; S := S + X;", running),
        (
            "S, M : in out T; X : T",
            "S := S + X; M := T'Max (M, S);",
            &format!("{running}; feedback"),
        ),
        ("S, K : in out T; X : T", "S := S + K * X;", "total: sum; constant"),
        ("S, D : in out T; X : T", "S := S + D; D := X;", "total: sum; delay line, 1 row back"),
        (
            "A, B : in out T; X : T",
            "A := B; B := X;",
            "delay line, 2 rows back; delay line, 1 row back",
        ),
        ("A, B : in out T", "declare C : T := A; begin A := B; B := C; end;", "feedback; feedback"),
    ];
    for (parameters, statements, expected) in cases {
        let given = given("type T is range -1000 .. 1000; type Word is mod 2**32;");
        assert_eq!(kinds(&given.procedure(parameters, statements)), expected, "{statements}");
    }
}

/// A sequence for one state and one input.
fn sequence(start: &BigInt, terms: &[i8]) -> Vec<Row> {
    terms.iter().map(|&term| vec![Value::Count(start.clone()), Value::from_count(term)]).collect()
}

/// The first row that raises, and the total that is left.
fn until_failure(kernel: &Kernel, start: &BigInt, terms: &[i8]) -> (Option<usize>, BigInt) {
    let function = kernel.function();
    let layout = function.parameters()[1].subtype.ty().layout();
    let bits = Vec::from_iter(terms.iter().map(|&term| term as u128));
    let column = Buffer::from_bits(layout, &bits);
    let mut states = States::starting_from(function, &[Value::Count(start.clone())]).unwrap();
    let (inputs, rows) = ([column.column()], terms.len());
    let batch = Batch { rows, states: Some(&mut states), ..Batch::new(&inputs, &mut []) };
    let failures = kernel.run(batch, OnFailure::Stop).unwrap();
    (failures.first().map(|it| it.row), states.get(0)[0].count().unwrap().clone())
}

#[test]
fn a_sum_raises_on_the_very_row_even_if_later_terms_would_bring_it_back() {
    let types =
        ["range -2**31 .. 2**31 - 1", "delta 0.01 digits 16", "range -2**127 .. 2**127 - 1"];
    for (definition, target) in types.into_iter().zip(targets().iter().cycle()) {
        let procedure = given(&format!("type T is {definition};"))
            .procedure("S : in out T; X : T", "S := S + X;");
        let (first, last) = procedure.parameters()[0].subtype.counts().unwrap();
        let (kernel, subject) =
            (Kernel::compile(&procedure, target), Subject::compile(&procedure, target));
        let (kernel, subject) = (kernel.unwrap(), subject.unwrap());
        for (bound, step) in [(last, 1), (first, -1)] {
            let terms = [[step; 200], [-step; 200]].concat();
            for room in 0..=200 {
                let start = bound - i32::from(step) * room;
                let expected = match room {
                    200 => (None, start.clone()),
                    _ => (Some(room as usize), bound.clone()),
                };
                assert_eq!(until_failure(&kernel, &start, &terms), expected, "{definition}");
                if room % 25 == 0 {
                    subject.compare_sequence(&sequence(&start, &terms)).unwrap();
                }
            }
        }
    }
}

#[test]
fn totals_far_from_their_bounds_run_in_blocks_and_merge() {
    let procedure =
        given("type T is delta 0.01 digits 16;").procedure("S : in out T; X : T", "S := S + X;");
    let subject = Subject::compile(&procedure, &Target::host().unwrap()).unwrap();
    assert!(subject.block_rows() > 1);
    let terms = Vec::from_iter((0..8 * subject.block_rows()).map(|row| (row * 37) as i8));
    let tally = subject.compare_sequence(&sequence(&BigInt::ZERO, &terms)).unwrap();
    assert_eq!([tally.in_blocks, tally.merged], [tally.rows; 2]);
}

#[test]
fn a_delay_line_skips_a_row_that_raises_and_warms_up_again() {
    let procedure = given("type T is range -100 .. 100; type Wide is range -1000 .. 1000;")
        .procedure(
            "A, B : in out T; X : T; Y : out Wide",
            "Y := Wide (A) - 2 * Wide (B) + Wide (X); A := B; B := X;",
        );
    for target in targets() {
        let plan = Plan::for_caller(&procedure, &target, Caller::Columns);
        let (warm_up, block) = (plan.warm_up_rows() as usize, plan.fast_path().rows() as usize);
        assert!(warm_up == 2 && block > 1, "{target}: {}", plan.fast_path());
        let subject = Subject::compile(&procedure, &target).unwrap();
        for failing in 0..warm_up + 2 * block {
            let input =
                |row: usize| if row == failing { 101 } else { (row * 37 % 201) as i32 - 100 };
            let rows = 0..failing + 1 + warm_up + 3 * block;
            let rows = rows.map(|row| [5, -7, input(row)].map(Value::from_count).to_vec());
            let tally = subject.compare_sequence(&Vec::from_iter(rows)).unwrap();
            let before = failing.saturating_sub(warm_up) / block;
            assert_eq!((tally.refused, tally.in_blocks as usize), (1, (before + 3) * block));
        }
    }
}
