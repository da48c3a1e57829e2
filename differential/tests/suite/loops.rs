//! Loops that are counted at run time, and the limit that ends them.
//!
//! The model would take minutes over ten million turns. So the code is held to the stated limit, and
//! the model to the same rule at a small one.

use std::sync::LazyLock;

use fixlift_audit::inputs::MOST_REPEATS;
use fixlift_audit::verify::Subject;
use fixlift_backend::{Batch, Entries, Kernel, OnFailure, States, Target};
use fixlift_ir::{
    Builder, Check, Function, LOOP_LIMIT, Mode, Modes, NodeId, Relation, Shape, Subtype, Value,
    model,
};
use fixlift_lowering::Plan;

fn integer() -> Subtype {
    static LONG: LazyLock<Subtype> =
        LazyLock::new(|| Subtype::signed("Long", i64::MIN, i64::MAX).unwrap());
    LONG.clone()
}

fn number(builder: &mut Builder, count: i64) -> NodeId {
    builder.constant(integer().ty(), Value::from_count(count), None).unwrap()
}

/// A loop that repeats `repeats` times, and so has one turn more. Each takes a sum through `turn`.
fn repeating(
    builder: &mut Builder,
    repeats: NodeId,
    sum: NodeId,
    turn: impl FnOnce(&mut Builder, NodeId) -> NodeId,
) -> NodeId {
    let variables = builder.start_loop(&[(repeats, integer()), (sum, integer())]).unwrap();
    let (zero, one) = (number(builder, 0), number(builder, 1));
    let sum = turn(builder, variables[1]);
    let left = builder.subtract(variables[0], one).unwrap();
    let goes_on = builder.compare(Relation::NotEqual, variables[0], zero).unwrap();
    builder.repeat(goes_on, &[left, sum]).unwrap();
    sum
}

fn counted(builder: &mut Builder, sum: NodeId) -> NodeId {
    let one = number(builder, 1);
    builder.add(sum, one).unwrap()
}

fn of_two(body: impl FnOnce(&mut Builder, [NodeId; 2], NodeId) -> NodeId) -> Function {
    let mut builder = Builder::new("Turns", None, Modes::default());
    let arguments = ["A", "B"].map(|name| builder.parameter(name, &integer(), None).unwrap());
    let zero = number(&mut builder, 0);
    let turns = body(&mut builder, arguments, zero);
    builder.finish(turns, &integer()).unwrap()
}

/// `calls` gives, for a limit, arguments with their result; or with `None` if they pass that limit.
fn is_limited(function: &Function, calls: impl Fn(i64) -> Vec<([i64; 2], Option<i64>)>) {
    let expected = |turns: Option<i64>| turns.ok_or(Check::LoopLimit);
    for (arguments, turns) in calls(100) {
        let outcome = model::call_within(function, &arguments.map(Value::from_count), 100);
        let turns = expected(turns).map(|it| vec![Value::from_count(it)]);
        assert_eq!(outcome.map_err(|it| it.check), turns, "the model on {arguments:?}");
    }
    let target = Target::host().unwrap();
    let kernel = Kernel::compile(function, &target).unwrap();
    let entries = Entries::from_plan(&Plan::new(function, &target)).unwrap();
    for (arguments, turns) in calls(LOOP_LIMIT as i64) {
        let row = arguments.map(Value::from_count);
        let outcome = kernel.call(&row).unwrap().map_err(|it| it.check);
        assert_eq!(outcome, expected(turns).map(|it| vec![Value::from_count(it)]), "{arguments:?}");
        let outcome = entries.call(&row).unwrap();
        assert_eq!(outcome, expected(turns).map(|it| vec![it as u128]), "{arguments:?}");
    }
}

#[test]
fn loops_in_turn_share_the_limit() {
    let function = of_two(|builder, [a, b], zero| {
        let sum = repeating(builder, a, zero, counted);
        repeating(builder, b, sum, counted)
    });
    is_limited(&function, |limit| {
        vec![
            ([0, 0], Some(2)),
            ([limit, 0], Some(limit + 2)),
            ([limit + 1, 0], None),
            ([limit - 7, 7], Some(limit + 2)),
            ([limit - 7, 8], None),
            // It would count down for ever.
            ([-1, 0], None),
        ]
    });
}

#[test]
fn loops_within_each_other_share_the_limit() {
    let function = of_two(|builder, [a, b], zero| {
        repeating(builder, a, zero, |builder, sum| repeating(builder, b, sum, counted))
    });
    // Each turn but the first follows one repeat, of the inner loop or of the outer.
    is_limited(&function, |limit| {
        let (half, tenth) = (limit / 2, limit / 10);
        vec![([9, tenth - 1], Some(limit)), ([limit, 0], Some(limit + 1)), ([1, half], None)]
    });
}

#[test]
fn a_loop_in_a_branch_that_is_not_taken_has_no_turns() {
    let function = of_two(|builder, [a, b], zero| {
        let is_taken = builder.compare(Relation::Greater, a, zero).unwrap();
        builder.enter(is_taken, true).unwrap();
        let endless = number(builder, -1);
        let sum = repeating(builder, endless, zero, counted);
        builder.leave().unwrap();
        let sum = builder.select(is_taken, sum, zero).unwrap();
        repeating(builder, b, sum, counted)
    });
    is_limited(&function, |limit| vec![([0, limit], Some(limit + 1)), ([1, 0], None)]);
}

#[test]
fn each_row_has_the_whole_limit_and_one_past_it_leaves_the_state() {
    let mut builder = Builder::new("Count", None, Modes::default());
    let sum = builder.formal("Sum", Mode::InOut, &Shape::Scalar(integer()), &[]).unwrap()[0];
    let repeats = builder.parameter("Repeats", &integer(), None).unwrap();
    let sum = repeating(&mut builder, repeats, sum, counted);
    builder.deliver(0, &[sum]).unwrap();
    let procedure = builder.build().unwrap();

    let limit = LOOP_LIMIT as i64;
    let (column, mut states) = ([limit, limit + 1, 2, limit], States::new(&procedure).unwrap());
    let inputs = [column[..].into()];
    let batch = Batch { rows: 4, states: Some(&mut states), ..Batch::new(&inputs, &mut []) };
    let kernel = Kernel::compile(&procedure, &Target::host().unwrap()).unwrap();
    let failures = kernel.run(batch, OnFailure::Continue).unwrap();
    let failures = Vec::from_iter(failures.iter().map(|it| (it.row, it.failure.check)));
    assert_eq!(failures, [(1, Check::LoopLimit)]);
    assert_eq!(states.get(0), [Value::from_count(2 * (limit + 1) + 3)]);
}

#[test]
fn verify_counts_the_rows_that_are_too_long_for_the_model() {
    let function = of_two(|builder, [a, b], _| repeating(builder, a, b, counted));
    let subject = Subject::compile(&function, &Target::host().unwrap()).unwrap();
    let most = MOST_REPEATS as i64;
    let rows = [[most, 0], [most + 1, 0], [-1, 0], [-1, i64::MAX - 3]];
    let tally = subject.compare(&rows.map(|row| row.map(Value::from_count).to_vec())).unwrap();
    assert_eq!((tally.rows, tally.raised, tally.left_out), (2, 1, 2));
}
