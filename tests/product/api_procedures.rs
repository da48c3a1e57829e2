//! The public API on procedures: several results, state, keys, uniform parameters and loops.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Decimal128Type;
use arrow_array::{Int64Array, RecordBatch, StringArray};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use fixlift::embed::cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, types};
use fixlift::embed::cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use fixlift::embed::{self, OnFailure};
use fixlift::{
    ArrowOptions, ArrowRows, Builder, Check, Column, ErrorKind, Expression, Function, Kernel,
    Modes, Package, ParameterMode, Relation, Rounding, Rows, Shape, State, Target, Type,
};

const SHOP: &str = "
package Shop is
   type Money is delta 0.01 digits 10;
   type Rate is delta 0.01 digits 3;
   type Till is record
      Takings : Money := 1.0;
      Sales : Natural := 0;
   end record;
   procedure Sell (Net : Money; T : in out Till; Tax : Rate; Vat, Gross : out Money);
   procedure Split (Net : Money; Half, Rest : out Money);
   procedure Halve (Turns : in out Long_Integer; X : Long_Integer; Odd : out Long_Integer);
   procedure Count (N : in out Positive);
   function Mean (T : Till) return Money is (T.Takings / T.Sales);
end Shop;
package body Shop is
   procedure Sell (Net : Money; T : in out Till; Tax : Rate; Vat, Gross : out Money) is
   begin
      Vat := Net * Tax;
      Gross := Net + Vat;
      T := (T.Takings + Gross, T.Sales + 1);
   end Sell;
   procedure Split (Net : Money; Half, Rest : out Money) is
   begin
      Half := Net / 2;
      Rest := Net - Half;
   end Split;
   procedure Halve (Turns : in out Long_Integer; X : Long_Integer; Odd : out Long_Integer) is
   begin
      Odd := X;
      while Odd mod 2 = 0 loop
         Odd := Odd / 2;
         Turns := Turns + 1;
      end loop;
   end Halve;
   procedure Count (N : in out Positive) is
   begin
      N := N + 1;
   end Count;
end Shop;";
const MOST_CENTS: i64 = 9_999_999_999;

fn shop(name: &str) -> Function {
    Package::parse("shop.ada", SHOP, Modes::default()).unwrap().function(name).unwrap()
}

fn compiled(function: &Function) -> (Kernel, State) {
    shareable((Kernel::compile(function).unwrap(), State::new(function).unwrap()))
}

/// These traits are part of the API, and a private field could take them away unseen.
fn shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe>(value: T) -> T {
    value
}

#[track_caller]
fn assert_refused(result: fixlift::Result<impl Debug>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

#[test]
fn a_procedure_lists_its_scalars_and_runs_in_the_model() {
    use ParameterMode::{In, InOut, Out, Uniform};
    let sell = shop("Sell").with_uniform("tax").unwrap();
    let all = sell.parameters().iter().chain(sell.results());
    assert_eq!(
        Vec::from_iter(all.map(|it| (it.name(), it.mode()))),
        [
            ("Net", In),
            ("T.Takings", InOut),
            ("T.Sales", InOut),
            ("Tax", Uniform),
            ("Vat", Out),
            ("Gross", Out)
        ]
    );
    assert_eq!(
        sell.evaluate_all(&["10", "5", "2", "0.19"]).unwrap(),
        ["1.90", "11.90", "16.90", "3"]
    );
    assert_eq!(shop("Mean").evaluate(&["10", "4"]).unwrap(), "2.50");
}

#[test]
fn methods_for_one_result_refuse_others() {
    for (name, words) in [("Split", "2 results"), ("Count", "a state")] {
        let (function, kind) = (shop(name), ErrorKind::Arguments);
        let (kernel, columns) = (Kernel::compile(&function).unwrap(), [Column::new(&[1_i64])]);
        assert_refused(function.evaluate(&["1"]), kind, words);
        assert_refused(kernel.run(&columns, &mut [0_i64]), kind, words);
        assert_refused(kernel.run_all(&columns, &mut [0_i64]), kind, words);
        let array = Int64Array::from(vec![1]);
        assert_refused(kernel.run_arrays(&[&array], ArrowOptions::default()), kind, words);
    }
}

#[test]
fn a_state_carries_over_whatever_the_runs_and_the_keys() {
    let (kernel, fresh) = compiled(&shop("Sell").with_uniform("Tax").unwrap());
    let mut random = fastrand::Rng::with_seed(2);
    for key_count in [1, 5] {
        let (mut state, mut tills) = (fresh.clone(), vec![(100, 0); key_count]);
        state.resize(key_count);
        for count in [0, 1, 700, 3, 64, 1001] {
            let tax = [random.i16(0..30)];
            let net = |row| if row % 300 == 299 { MOST_CENTS } else { random.i64(0..10_000) };
            let nets = Vec::from_iter((0..count).map(net));
            let keys = Vec::from_iter((0..count).map(|_| random.u32(..key_count as u32)));
            let (mut vats, mut grosses) = (vec![-1_i64; count], vec![-1_i64; count]);
            let rows = Rows::new(count).input(&nets).input(&tax).state(&mut state);
            let rows = rows.result(&mut vats).result(&mut grosses);
            let failures = kernel.run_all_rows(if key_count > 1 { rows.keys(&keys) } else { rows });

            let mut raised = Vec::new();
            for (row, net) in nets.iter().enumerate() {
                let (vat, till) = (net * i64::from(tax[0]) / 100, &mut tills[keys[row] as usize]);
                if till.0 + net + vat > MOST_CENTS {
                    assert_eq!((vats[row], grosses[row]), (-1, -1));
                    raised.push(row);
                    continue;
                }
                assert_eq!((vats[row], grosses[row]), (vat, net + vat));
                *till = (till.0 + net + vat, till.1 + 1);
            }
            assert_eq!(Vec::from_iter(failures.unwrap().iter().map(|it| it.0)), raised);
            for (key, till) in (0..).zip(&tills) {
                let takings = state.get_for::<i64>(key, "T.Takings").unwrap();
                assert_eq!((takings, state.get_for::<i32>(key, "t.sales").unwrap()), *till);
            }
        }
    }
}

#[test]
fn an_error_shows_the_state_that_its_row_met() {
    let (kernel, mut state) = compiled(&shop("Sell").with_uniform("Tax").unwrap());
    state.resize(2);
    let (mut vats, mut grosses) = ([0_i64; 3], [0_i64; 3]);
    let rows = Rows::new(3).input(&[200, MOST_CENTS, 5]).input(&[0_i16]).keys(&[1, 1, 1]);
    let error = kernel.run_rows(rows.result(&mut vats).result(&mut grosses).state(&mut state));
    assert_eq!(error.as_ref().unwrap_err().row(), Some(1));
    assert_refused(error, ErrorKind::Raised, "T.Takings = 3.00, T.Sales = 1, Tax = 0.00");
    assert_eq!((grosses, state.get_for(1, "T.Takings").unwrap()), ([200, 0, 0], 300_i64));
}

#[test]
fn a_state_stays_in_its_range_and_with_its_function() {
    let (count, wrong) = (shop("Count"), ErrorKind::Arguments);
    assert_refused(State::new(&count), ErrorKind::Raised, "N lies outside Positive");
    let (kernel, mut state) = compiled(&count.with_argument("N", "7").unwrap());
    kernel.run_rows(Rows::new(100).state(&mut state)).unwrap();
    assert_refused(state.set("N", 0_i32), ErrorKind::Raised, "N = 0");
    assert_refused(state.set("N", 1_i64), wrong, "held in I32");
    assert_refused(state.get::<i32>("M"), wrong, "no state `M`");
    assert_refused(state.get_for::<i32>(1, "N"), wrong, "key 1");
    assert_refused(kernel.run_rows(Rows::new(1)), wrong, "needs a state");
    assert_refused(kernel.run_rows(Rows::new(1).state(&mut state).keys(&[1])), wrong, "key 1");
    assert_refused(kernel.run_rows(Rows::new(2).state(&mut state).keys(&[0])), wrong, "one key");
    let mut other = State::new(&shop("Sell")).unwrap();
    assert_refused(kernel.run_rows(Rows::new(1).state(&mut other)), wrong, "made for it");
    let split = Kernel::compile(&shop("Split")).unwrap();
    assert_refused(split.run_rows(Rows::new(0).state(&mut state)), wrong, "takes no state");
    assert_refused(split.run_rows(Rows::new(1).input(&[1_i64])), wrong, "2 columns for results");
    state.resize(2);
    assert_eq!([0, 1].map(|key| state.get_for::<i32>(key, "N").unwrap()), [107, 7]);
}

fn nets(values: &[Option<i64>]) -> RecordBatch {
    RecordBatch::try_from_iter([("net", Arc::new(Int64Array::from(values.to_vec())) as _)]).unwrap()
}

fn cents(batch: &RecordBatch, name: &str) -> Vec<Option<i128>> {
    batch[name].as_primitive::<Decimal128Type>().iter().collect()
}

#[test]
fn arrow_has_several_results_state_keys_and_uniforms() {
    let (options, batch) =
        (ArrowOptions::default(), nets(&[Some(10), None, Some(99_999_999), Some(1)]));
    let split = Kernel::compile(&shop("Split")).unwrap().run_batch(&batch, options).unwrap();
    assert_eq!(cents(&split, "Rest"), [Some(500), None, Some(4_999_999_950), Some(50)]);

    let (kernel, mut state) = compiled(&shop("Sell").with_uniform("Tax").unwrap());
    state.resize(2);
    let (tax, keys) = (StringArray::from(vec!["0.5"]), [1, 0, 1, 0]);
    let rows = ArrowRows::new(&batch).input("tax", &tax).state(&mut state).keys(&keys);
    let output = kernel.run_arrow(rows, options.with_errors_marked(true)).unwrap();
    assert_eq!(cents(&output, "Gross"), [Some(1500), None, None, Some(150)]);
    assert_eq!(output["error"].as_string::<i32>().value(2), "range");
    let takings = |state: &State| [0, 1].map(|key| state.get_for::<i64>(key, "T.Takings").unwrap());
    assert_eq!(takings(&state), [250, 1600]);

    let rows = ArrowRows::new(&batch).input("Tax", &tax).state(&mut state).keys(&keys);
    assert_refused(kernel.run_arrow(rows, options), ErrorKind::Raised, "T.Takings = 31.00");
    assert_eq!(takings(&state), [250, 3100]);

    let refuse = |rows: ArrowRows, words| {
        assert_refused(kernel.run_arrow(rows, options), ErrorKind::Arguments, words);
    };
    let taxed = || ArrowRows::new(&batch).input("Tax", &tax);
    refuse(taxed(), "needs a state");
    refuse(taxed().input("tax", &tax), "given twice");
    refuse(taxed().input("T.Sales", &tax), "no input `T.Sales`");
    refuse(taxed().input("Net", &tax), "Net has 1 rows, but must have 4");
    refuse(taxed().state(&mut state).keys(&[0, 0, 2, 0]), "key 2");
    refuse(taxed().state(&mut state).keys(&[0]), "one key");
    refuse(ArrowRows::new(&batch).state(&mut state), "Tax is uniform");
    assert_eq!(takings(&state), [250, 3100]);
}

/// The result of `operation` on each of `arguments`, in the model and in machine code alike.
fn results(
    ty: &Type,
    arguments: &[&str],
    operation: impl FnOnce(&mut Builder, Expression) -> fixlift::Result<Expression>,
) -> String {
    let mut builder = Builder::new("F", Modes::default());
    let x = builder.parameter("X", ty).unwrap();
    let result = operation(&mut builder, x).unwrap();
    let function = builder.finish(result, ty).unwrap();
    let kernel = Kernel::compile(&function).unwrap();
    let outcome = |argument: &&str| {
        let mut count = [0_i32];
        let ran = kernel.run(&[Column::new(&[ty.parse::<i32>(argument).unwrap()])], &mut count);
        let outcomes = [function.evaluate(&[argument]), ran.and_then(|()| ty.format(count[0]))];
        let [model, code] =
            outcomes.map(|it| it.unwrap_or_else(|why| why.check().unwrap().to_string()));
        assert_eq!(model, code);
        model
    };
    Vec::from_iter(arguments.iter().map(outcome)).join(" ")
}

#[test]
fn the_builder_rounds_confines_and_takes_roots() {
    let money = Type::decimal("Money", 9, 2).unwrap();
    for (rounding, expected) in [
        (Rounding::Truncate, "0.20 0.30 -0.20 0.20"),
        (Rounding::Up, "0.30 0.40 -0.30 0.30"),
        (Rounding::Nearest, "0.30 0.40 -0.30 0.30"),
        (Rounding::Even, "0.20 0.40 -0.20 0.30"),
        (Rounding::HalfDown, "0.20 0.30 -0.20 0.30"),
        (Rounding::Floor, "0.20 0.30 -0.30 0.20"),
        (Rounding::Ceiling, "0.30 0.40 -0.20 0.30"),
    ] {
        let found = results(&money, &["0.25", "0.35", "-0.25", "0.26"], |builder, x| {
            let step = builder.literal(&money, "0.1")?;
            builder.round_to_step(x, step, rounding)
        });
        assert_eq!(found, expected, "{rounding}");
    }
    let root = results(&money, &["2", "4", "-1"], |it, x| it.sqrt(x, &money, Rounding::Up));
    assert_eq!(root, "1.42 2.00 range");
    let (hour, hours) = (money.subtype("Hour", "0", "23.99").unwrap(), ["-1", "5", "25.5"]);
    assert_eq!(results(&money, &hours, |it, x| it.wrap(x, &hour, None)), "23.00 5.00 1.50");
    assert_eq!(results(&money, &hours, |it, x| it.saturate(x, &hour, None)), "0.00 5.00 23.99");
}

#[test]
fn a_loop_may_have_no_turn_or_pass_its_limit() {
    let whole = Type::signed("Whole", -2_000_000_000, 2_000_000_000).unwrap();
    let doubling = |builder: &mut Builder, x| {
        let limit = builder.literal(&whole, "100")?;
        let goes_on = |it: &mut Builder, now: &[_]| it.compare(Relation::Less, now[0], limit);
        Ok(builder
            .while_loop(&[(x, &whole)], goes_on, |it, now| Ok(vec![it.add(now[0], now[0])?]))?[0])
    };
    assert_eq!(results(&whole, &["3", "500", "-1", "-3"], doubling), "192 500 range overflow");

    let (kernel, mut state) = compiled(&shop("Halve"));
    let mut odd = [0_i64; 3];
    let rows = Rows::new(3).input(&[24_i64, 0, 10]).result(&mut odd).state(&mut state);
    let failures = kernel.run_all_rows(rows).unwrap();
    assert_eq!(
        Vec::from_iter(failures.iter().map(|it| (it.0, it.1.check()))),
        [(1, Check::LoopLimit)]
    );
    assert_eq!((odd, state.get("Turns").unwrap()), ([3, 0, 5], 4_i64));
}

#[test]
fn the_builder_refuses_what_is_ill_formed() {
    let (ty, wrong) = (Type::signed("T", 1, 100).unwrap(), ErrorKind::Type);
    let row = Shape::array("Row", &ty, &ty).unwrap();
    assert_refused(Shape::array("Grid", &ty, &row), wrong, "more than 4096 scalars");
    assert_refused(Shape::array("A", &Type::float("F", 6).unwrap(), &ty), wrong, "not discrete");
    assert_refused(Shape::record("R", [("A", &ty), ("a", &ty)]), wrong, "two components");
    assert_refused(Shape::record("R", [("A", &ty); 0]), wrong, "no components");
    let deep = (0..100).try_fold(Shape::from(&ty), |inner, _| Shape::record("R", [("A", inner)]));
    assert_refused(deep, wrong, "nests");

    let mut builder = Builder::new("P", Modes::default());
    let x = builder.parameter("X", &ty).unwrap();
    builder.declare("Y", ParameterMode::Out, &row).unwrap();
    assert_refused(builder.state("y", &ty), wrong, "already a parameter");
    assert_refused(builder.deliver("X", &[x]), wrong, "no `out` or `in out` parameter");
    assert_refused(builder.deliver("Y", &[x]), wrong, "expected 100 values, found 1");
    let truth = builder.compare(Relation::Equal, x, x).unwrap();
    let looping = |it: &mut Builder| {
        Ok(it.while_loop(&[(x, &ty)], |_, _| Ok(truth), |_, _| Ok(Vec::new()))?[0])
    };
    assert_refused(builder.if_else(truth, looping, |_| Ok(x)), wrong, "expected 1 values, found 0");
    assert_refused(builder.finish_procedure(), wrong, "`Y` has no value");
}

#[test]
#[expect(unsafe_code, reason = "it calls the code that it generates")]
fn a_procedure_with_a_loop_is_embedded() {
    let (halve, target) = (shop("Halve"), Target::host().unwrap());
    let mut module =
        JITModule::new(JITBuilder::with_isa(target.isa().clone(), default_libcall_names()));
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    context.func.signature.params = vec![AbiParam::new(types::I64); 3];
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let [entry, done] = [(); 2].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let given = builder.block_params(entry).to_vec();
    let on_failure = |_: &mut FunctionBuilder, _| OnFailure::Branch(done);
    let one = embed::emit(&mut builder, &target, &halve, &given[..2], on_failure);
    assert_refused(one, ErrorKind::Arguments, "emit_all");
    let outputs = embed::emit_all(&mut builder, &target, &halve, &given[..2], on_failure).unwrap();
    for (offset, output) in [0, 8].into_iter().zip(outputs) {
        builder.ins().store(MemFlagsData::trusted(), output, given[2], offset);
    }
    builder.ins().jump(done, &[]);
    builder.switch_to_block(done);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(target.isa().frontend_config());
    let id = module.declare_anonymous_function(&context.func.signature).unwrap();
    module.define_function(id, &mut context).unwrap();
    module.finalize_definitions().unwrap();

    // SAFETY: the function was built with this signature, and `module` outlives the calls.
    let call: extern "C" fn(i64, i64, &mut [i64; 2]) =
        unsafe { std::mem::transmute(module.get_finalized_function(id)) };
    for (x, expected) in [(40, [5, 103]), (7, [7, 100]), (0, [-1, -1])] {
        let mut outputs = [-1; 2];
        call(100, x, &mut outputs);
        assert_eq!(outputs, expected);
    }
}
