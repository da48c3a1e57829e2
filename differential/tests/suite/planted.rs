//! `verify` can fail: it finds faults that are planted in plans.

use std::num::NonZero;

use fixlift_audit::verify::{self, Code, Mismatch, Selection, Subject};
use fixlift_backend::Target;
use fixlift_ir::{Function, Overflow, Rounding};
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
    let subject = Subject::from_plans(&checked, &trusting).unwrap();
    let selection = Selection::new(&subject, 2048, 0);
    let verdict = verify::verify(&selection, NonZero::new(2).unwrap(), &|_| {});
    if let Err(mismatch) = &verdict {
        let text = verify::write_rows(function, mismatch.rows());
        let rows = verify::read_rows(function, &text).unwrap();
        assert!(verify::verify_rows(&subject, &rows).is_err(), "these rows alone repeat it");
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
