//! A compiler's own loop, in its own Cranelift function, with fixlift's arithmetic as the body.
//!
//! `cargo run --example embed`
#![expect(unsafe_code, reason = "it calls the code that it generates")]

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use fixlift::embed::cranelift_codegen::ir::{AbiParam, InstBuilder, types::I64};
use fixlift::embed::cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use fixlift::embed::{self, OnFailure};
use fixlift::{Builder, Modes, Rounding, Target, Type};

/// What `grow` returns if a check fails.
const RAISED: i64 = -1;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // One year at 3.75%, with banker's rounding. fixlift plans the scaling and the checks.
    let money = Type::decimal("Money", 12, 2)?;
    let mut year = Builder::new("Year", Modes::default());
    let balance = year.parameter("Balance", &money)?;
    let interest = year.multiply(balance, "0.0375", &money, Rounding::Even)?;
    let total = year.add(balance, interest)?;
    let year = year.finish(total, &money)?;

    // fn grow(balance, years) -> balance
    let target = Target::host()?;
    let mut module =
        JITModule::new(JITBuilder::with_isa(target.isa().clone(), default_libcall_names()));
    let mut context = module.make_context();
    let cents = AbiParam::new(embed::value_type(&money));
    context.func.signature.params = vec![cents, AbiParam::new(I64)];
    context.func.signature.returns = vec![cents];

    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let [entry, test, body, done, handler] = [(); 5].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let arguments: Vec<_> = builder.block_params(entry).iter().map(|&it| it.into()).collect();
    builder.ins().jump(test, &arguments);

    builder.switch_to_block(test);
    let balance = builder.append_block_param(test, cents.value_type);
    let years = builder.append_block_param(test, I64);
    builder.ins().brif(years, body, &[], done, &[]);

    builder.switch_to_block(body);
    let next = embed::emit(&mut builder, &target, &year, &[balance], |_, failure| {
        println!("kept the {} check", failure.check());
        OnFailure::Branch(handler)
    })?;
    let years = builder.ins().iadd_imm_s(years, -1);
    builder.ins().jump(test, &[next.into(), years.into()]);

    builder.switch_to_block(done);
    builder.ins().return_(&[balance]);

    builder.switch_to_block(handler);
    let raised = builder.ins().iconst(cents.value_type, RAISED);
    builder.ins().return_(&[raised]);
    builder.seal_all_blocks();
    builder.finalize(target.isa().frontend_config());

    let id = module.declare_anonymous_function(&context.func.signature)?;
    module.define_function(id, &mut context)?;
    module.finalize_definitions()?;
    // SAFETY: the function was built with this signature, and `module` outlives the calls.
    let grow: extern "C" fn(i64, i64) -> i64 =
        unsafe { std::mem::transmute(module.get_finalized_function(id)) };

    for years in [1, 30, 1000] {
        match grow(money.parse("1000.00")?, years) {
            RAISED => println!("after {years} years: Constraint_Error"),
            balance => println!("after {years} years: {}", money.format(balance)?),
        }
    }
    Ok(())
}
