//! `verify` can fail: it finds faults that are planted in plans.

use std::num::NonZero;

use fixlift_audit::verify::{self, Code, Mismatch, Selection, Subject};
use fixlift_backend::{Kernel, Target, Totals};
use fixlift_ir::{
    Builder, Function, Mode, Modes, Overflow, Rational, Relation, Rounding, Shape, Subtype, Value,
};
use fixlift_lowering::Caller;
use fixlift_lowering::plan::{ConstantDivider, Divider, Division, Method, Plan};

use crate::ada::given;

/// Verifies the function once `plant` has changed each of its plans.
fn verify(
    function: &Function,
    plant: impl for<'f> Fn(Plan<'f>, Caller) -> Plan<'f>,
) -> Result<(), Box<Mismatch>> {
    let target = Target::host().unwrap();
    let [checked, trusting] = [Caller::Columns, Caller::C]
        .map(|caller| plant(Plan::for_caller(function, &target, caller), caller));
    verdict_on(&Subject::from_plans(&checked, &trusting).unwrap())
}

fn verdict_on(subject: &Subject) -> Result<(), Box<Mismatch>> {
    let (function, selection) = (subject.function(), Selection::new(subject, 2048, 0));
    let verdict = verify::verify(&selection, NonZero::new(2).unwrap(), &|_| {});
    if let Err(mismatch) = &verdict {
        let text = verify::write_rows(function, mismatch.rows());
        let rows = verify::read_rows(function, &text).unwrap();
        assert!(verify::verify_rows(subject, &rows).is_err(), "these rows alone repeat it");
    }
    verdict.map(drop)
}

fn faulty_code(verdict: Result<(), Box<Mismatch>>) -> Code {
    verdict.expect_err("the fault is found").found.code().expect("the model is right")
}

fn with_block_of<'f>(other: &Function, plan: &Plan<'f>, caller: Caller) -> Plan<'f> {
    let other = Plan::for_caller(other, plan.target(), caller);
    plan.with_block(other.fast_path().vector().expect("it has a block").block.clone()).unwrap()
}

/// Gives `right` the plan of a function of the same shape: first for one row, then for a block.
fn is_told_apart(right: &Function, wrong: &Function) {
    assert_eq!(verify(right, |plan, _| plan), Ok(()));
    let in_row = verify(right, |plan, caller| {
        let of_wrong = Plan::for_caller(wrong, plan.target(), caller);
        plan.with_steps(|steps| steps.clone_from_slice(of_wrong.steps()))
    });
    assert_eq!(faulty_code(in_row), Code::Scalar);
    for (planted_in, code) in [(Caller::Columns, Code::Kernel), (Caller::C, Code::Batch)] {
        let in_block = verify(right, |plan, caller| {
            if caller == planted_in { with_block_of(wrong, &plan, caller) } else { plan }
        });
        assert_eq!(faulty_code(in_block), code);
    }
}

#[test]
fn a_reciprocal_that_is_one_too_small() {
    // The first divides the signed product, and the second its magnitude.
    for product in ["A * B", "Money'Round (A * B)"] {
        let function =
            given("type Money is delta 0.01 digits 9; type Rate is delta 1.0E-8 digits 9;")
                .function(&format!("(A : Money; B : Rate) return Money is ({product})"));
        let verdict = verify(&function, |plan, _| {
            plan.with_steps(|steps| {
                for step in steps {
                    let Method::Scale(scaling) = &mut step.method else { continue };
                    match &mut scaling.division {
                        Division::Signed { multiplier, .. } => *multiplier -= 1,
                        Division::Magnitudes(Divider {
                            constant: Some(ConstantDivider::Reciprocal { multiplier, .. }),
                            ..
                        }) => *multiplier -= 1,
                        other => panic!("{product} has no reciprocal: {other:?}"),
                    }
                }
            })
        });
        assert_eq!(faulty_code(verdict), Code::Scalar, "{product}");
    }
}

#[test]
fn a_range_check_that_admits_one_count_too_many() {
    let [right, wrong] = ["1_234_567.88", "1_234_567.89"].map(|last| {
        given(&format!(
            "type Money is delta 0.01 digits 9; subtype Capped is Money range 0.0 .. {last};"
        ))
        .function("(A, B : Money) return Capped is (A + B)")
    });
    is_told_apart(&right, &wrong);
}

#[test]
fn a_rounding_that_is_wrong_only_on_ties() {
    let [right, wrong] = [Rounding::Even, Rounding::Nearest].map(|rounding| {
        given("type Q is delta 2.0**(-24) range -128.0 .. 128.0;")
            .rounding(rounding)
            .function("(A, B : Q) return Q is (A * B)")
    });
    is_told_apart(&right, &wrong);
}

#[test]
fn a_fault_on_one_input_is_found_by_trying_them_all_and_explained() {
    let [right, wrong] = ["0", "1"].map(|result| {
        given("type T is range 0 .. 99;").function(&format!(
            "(A, B : T) return T is (if A = 61 and B = 37 then {result} else A)"
        ))
    });
    let verdict = verify(&right, |plan, caller| with_block_of(&wrong, &plan, caller));
    assert_eq!(
        verdict.unwrap_err().explain(&right),
        ["on (A => 61, B => 37)", "the model gives 0", "but the batch loop of eval gives 1"]
    );
}

#[test]
fn a_nan_that_keeps_its_sign() {
    let function = given("").overflow(Overflow::Wrap).function("(A : Float) return Float is (-A)");
    assert_eq!(verify(&function, |plan, _| plan), Ok(()));
    let verdict = verify(&function, |plan, _| {
        plan.with_steps(|steps| steps.iter_mut().for_each(|step| step.may_be_nan = false))
    });
    let [.., found] = verdict.unwrap_err().explain(&function);
    assert_eq!(found, "but the scalar entry gives another NaN, with the bits 0xffc00000");
}

#[test]
fn a_root_that_is_wrong_only_on_ties() {
    let [right, wrong] = [Rounding::Nearest, Rounding::HalfDown].map(|rounding| {
        let [quarter, zero, last] = [(1, 4), (0, 1), (1i64 << 44, 1)]
            .map(|(above, below)| Rational::new(above.into(), below.into()));
        let operand = Subtype::ordinary("Square", quarter, None, zero, last).unwrap();
        let result = Subtype::signed("Root", 0, i32::MAX).unwrap();
        let mut builder = Builder::new("Root", None, Modes::default());
        // A small tie would be met by chance.
        let operand =
            operand.constrain("Large", Value::from_count(1i64 << 40), operand.last().clone());
        let square = builder.parameter("X", &operand.unwrap(), None).unwrap();
        let root = builder.sqrt(square, result.ty(), Some(rounding)).unwrap();
        builder.finish(root, &result).unwrap()
    });
    is_told_apart(&right, &wrong);
}

#[test]
fn a_fault_in_the_second_result() {
    let [right, wrong] = [Rounding::Even, Rounding::Nearest].map(|rounding| {
        given("type Q is delta 2.0**(-24) range -128.0 .. 128.0;").rounding(rounding).procedure(
            "A, B : Q; Larger, Product : out Q",
            "Larger := Q'Max (A, B); Product := A * B;",
        )
    });
    is_told_apart(&right, &wrong);
}

#[test]
fn a_block_that_reads_a_delay_line_from_the_wrong_row() {
    let [right, wrong] = ["A", "B"].map(|tap| {
        given("type T is range -2**31 .. 2**31 - 1;").procedure(
            "A, B : in out T; X : T; Y : out T",
            &format!("Y := T'Max ({tap}, X); A := B; B := X;"),
        )
    });
    assert_eq!(verify(&right, |plan, _| plan), Ok(()));
    for (planted_in, code) in [(Caller::Columns, Code::Kernel), (Caller::C, Code::Batch)] {
        let verdict = verify(&right, |plan, caller| {
            if caller == planted_in { with_block_of(&wrong, &plan, caller) } else { plan }
        });
        assert_eq!(faulty_code(verdict), code);
    }
}

#[test]
fn a_total_that_is_wrong_in_one_kind_of_code_alone() {
    let integer = Subtype::signed("T", i32::MIN, i32::MAX).unwrap();
    let [right, wrong] = [Relation::Greater, Relation::GreaterOrEqual].map(|relation| {
        // Both must have the very same subtypes, to run on one state.
        let mut builder = Builder::new("Count", None, Modes::default());
        let count =
            builder.formal("N", Mode::InOut, &Shape::Scalar(integer.clone()), &[]).unwrap()[0];
        let input = builder.parameter("X", &integer, None).unwrap();
        let [limit, zero, one] = [1_234_567, 0, 1]
            .map(|count| builder.constant(integer.ty(), Value::from_count(count), None).unwrap());
        let is_counted = builder.compare(relation, input, limit).unwrap();
        let term = builder.select(is_counted, one, zero).unwrap();
        let count = builder.add(count, term).unwrap();
        builder.deliver(0, &[count]).unwrap();
        builder.build().unwrap()
    });
    let in_block = verify(&right, |plan, caller| with_block_of(&wrong, &plan, caller));
    let [call, model, found] = in_block.unwrap_err().explain(&right);
    assert!(
        call.ends_with("rows") && model.starts_with("the model leaves N => "),
        "{call} {model}"
    );
    assert!(found.starts_with("but the batch loop of eval leaves N => "), "{found}");

    let target = Target::host().unwrap();
    let subject = || Subject::compile(&right, &target).unwrap();
    let (mut keyed, mut parts, mut keyed_parts) = (subject(), subject(), subject());
    keyed.keyed = Kernel::compile_keyed(&wrong, &target).ok();
    parts.totals = Totals::compile(&wrong, &target, false).unwrap();
    keyed_parts.keyed_totals = Totals::compile(&wrong, &target, true).unwrap();
    let codes = [keyed, parts, keyed_parts].map(|subject| faulty_code(verdict_on(&subject)));
    assert_eq!(codes, [Code::Keyed, Code::Parts, Code::KeyedParts]);
}
