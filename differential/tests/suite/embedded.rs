//! Arithmetic in an embedder's own function, where a failed check takes a hardware trap.

use std::os::unix::process::ExitStatusExt;

use cranelift_codegen::ir::{self, AbiParam, InstBuilder, TrapCode, types};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use fixlift_ir::{Builder, Check, Function, Modes, Subtype, Value, model};
use fixlift_lowering::Target;
use fixlift_lowering::embed::{OnFailure, emit};

use crate::toolchain::Toolchain;

const SIGILL: i32 = 4;

fn trap_code(check: Check) -> TrapCode {
    TrapCode::unwrap_user(40 + check as u8)
}

fn quotient() -> Function {
    let amount = Subtype::decimal("Amount", 4, 18).unwrap();
    let mut builder = Builder::new("Quotient", None, Modes::default());
    let [a, b] = ["A", "B"].map(|name| builder.parameter(name, &amount, None).unwrap());
    let result = builder.divide(a, b, amount.ty(), None).unwrap();
    builder.finish(result, &amount).unwrap()
}

fn compile(function: &Function, target: &Target) -> CompiledCode {
    let mut code = ir::Function::new();
    code.signature.call_conv = target.isa().default_call_conv();
    code.signature.params = vec![AbiParam::new(types::I64); 2];
    code.signature.returns = vec![AbiParam::new(types::I64)];
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut code, &mut scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let operands = builder.block_params(entry).to_vec();
    let result = emit(&mut builder, target, function, &operands, |_, failure| {
        OnFailure::Trap(trap_code(failure.check))
    });
    builder.ins().return_(&result.unwrap());
    builder.seal_all_blocks();
    builder.finalize(target.isa().frontend_config());
    let mut context = Context::for_function(code);
    context.compile(&**target.isa(), &mut Default::default()).unwrap();
    context.take_compiled_code().unwrap()
}

/// Runs a row that passes and one for each check, each in a process of its own.
fn traps_where_the_model_fails(toolchain: &Toolchain) {
    let function = quotient();
    let code = compile(&function, &toolchain.target("baseline"));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("quotient.bin"), code.code_buffer()).unwrap();
    std::fs::write(folder.path().join("trap.c"), include_str!("c/trap.c")).unwrap();

    let big = 10i64.pow(17);
    let mut failed = Vec::new();
    for row in [[-70_000, 30_000], [big, 1], [big, 500], [1, 0]] {
        let mut program = toolchain.link(folder.path(), &["trap.c"]);
        let program = program.current_dir(folder.path()).args(row.map(|it| it.to_string()));
        let output = program.output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        match model::evaluate(&function, &row.map(Value::from_count)) {
            Ok(value) => assert_eq!(printed.trim(), value.count().unwrap().to_string()),
            Err(failure) => {
                assert_eq!(output.status.signal(), Some(SIGILL), "{row:?}: {printed}");
                let is_hit = |offset| printed == format!("trap at {offset}\n");
                let trap = code.buffer.traps().iter().find(|trap| is_hit(trap.offset));
                assert_eq!(trap.map(|trap| trap.code), Some(trap_code(failure.check)), "{row:?}");
                failed.push(failure.check);
            }
        }
    }
    assert_eq!(failed, [Check::Overflow, Check::Range, Check::DivisionByZero]);
}

#[test]
fn failed_checks_trap_on_the_host() {
    traps_where_the_model_fails(&Toolchain::HOST);
}

#[test]
#[ignore = "needs qemu-aarch64 and aarch64-linux-gnu-gcc"]
fn failed_checks_trap_on_aarch64() {
    traps_where_the_model_fails(&Toolchain::AARCH64);
}
