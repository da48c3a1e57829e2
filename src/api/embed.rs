//! fixlift's arithmetic inside a Cranelift function of your own.
//!
//! Describe one operation or a whole expression as a [`Function`], and have [`emit`] put its
//! instructions at your builder's position. They need no library at run time.
//!
//! ```
//! use fixlift::embed::cranelift_codegen::ir::{AbiParam, Function, InstBuilder, TrapCode};
//! use fixlift::embed::cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
//! use fixlift::embed::{self, OnFailure};
//! use fixlift::{Builder, Modes, Rounding, Target, Type};
//!
//! let money = Type::decimal("Money", 12, 2)?;
//! let mut operation = Builder::new("Gross", Modes::default());
//! let net = operation.parameter("Net", &money)?;
//! let gross = operation.multiply(net, "1.19", &money, Rounding::Even)?;
//! let operation = operation.finish(gross, &money)?;
//!
//! let target = Target::host()?;
//! let (mut function, mut context) = (Function::new(), FunctionBuilderContext::new());
//! function.signature.params.push(AbiParam::new(embed::value_type(&money)));
//! function.signature.returns.push(AbiParam::new(embed::value_type(&money)));
//! let mut builder = FunctionBuilder::new(&mut function, &mut context);
//! let entry = builder.create_block();
//! builder.append_block_params_for_function_params(entry);
//! builder.switch_to_block(entry);
//!
//! let operands = builder.block_params(entry).to_vec();
//! let result = embed::emit(&mut builder, &target, &operation, &operands, |_, _| {
//!     OnFailure::Trap(TrapCode::INTEGER_OVERFLOW)
//! })?;
//! builder.ins().return_(&[result]);
//! builder.seal_all_blocks();
//! embed::cranelift_codegen::verify_function(&function, &**target.isa())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use cranelift_codegen::ir::{self, Value};
use cranelift_frontend::FunctionBuilder;
pub use fixlift_lowering::embed::OnFailure;
pub use {cranelift_codegen, cranelift_frontend};

use crate::{Error, ErrorKind, Failure, Function, Result, Target, Type};

/// The Cranelift type of the values of `ty`.
pub fn value_type(ty: &Type) -> ir::Type {
    fixlift_lowering::embed::value_type(ty.layout())
}

/// Emits `function` at the builder's position, and returns its result.
///
/// There is an operand for each parameter, of its [`value_type`]. Each must lie in its parameter's
/// range; if not, the result is meaningless, but no instruction faults.
///
/// `on_failure` is asked once for each check that can fail, and may create blocks but not switch to
/// one. After a branch the builder is in a new, sealed block. The instructions take the builder's
/// current source location.
///
/// # Errors
///
/// [`ErrorKind::Arguments`] if the operands do not fit the parameters, if the builder is in no
/// block, or if the function needs [`emit_all`]. Nothing has then been emitted.
pub fn emit<'a>(
    builder: &mut FunctionBuilder,
    target: &Target,
    function: &'a Function,
    operands: &[Value],
    on_failure: impl FnMut(&mut FunctionBuilder, Failure<'a>) -> OnFailure,
) -> Result<Value> {
    function.require_one_result("embed::emit_all")?;
    Ok(emit_all(builder, target, function, operands, on_failure)?[0])
}

/// As [`emit`], for any function. It returns the [results](Function::results), and then the
/// [states](Function::states) after the call.
///
/// Each state is among the operands, as it is among the [parameters](Function::parameters). Nothing
/// is stored, so the handler of a failed check still has the states from before the call. A loop
/// gets blocks of its own, which are sealed.
pub fn emit_all<'a>(
    builder: &mut FunctionBuilder,
    target: &Target,
    function: &'a Function,
    operands: &[Value],
    mut on_failure: impl FnMut(&mut FunctionBuilder, Failure<'a>) -> OnFailure,
) -> Result<Vec<Value>> {
    let function = &*function.inner;
    fixlift_lowering::embed::emit(builder, &target.0, function, operands, |builder, failure| {
        on_failure(builder, Failure::of(function, failure))
    })
    .map_err(Error::of(ErrorKind::Arguments))
}
