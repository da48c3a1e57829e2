//! fixlift's arithmetic inside somebody else's Cranelift function.

use cranelift_codegen::ir::{Block, InstBuilder, TrapCode, Type, Value};
use cranelift_frontend::FunctionBuilder;
use fixlift_ir::{Failure, Function};

pub use crate::emit::value_type;
use crate::emit::{Row, Tables, branch_if, emit_row};
use crate::{Target, plan};

/// What a failed check does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnFailure {
    /// Branches to this block, which has no parameters and is not sealed yet.
    Branch(Block),
    /// Takes a hardware trap with this code.
    Trap(TrapCode),
}

/// Why nothing was emitted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum EmbedError {
    #[error("the builder is not in a block")]
    NoBlock,
    #[error("expected {expected} operands, found {found}")]
    OperandCount { expected: usize, found: usize },
    #[error("the operand for {parameter} must have type {expected}, but has type {found}")]
    OperandType { parameter: String, expected: Type, found: Type },
}

/// Emits `function` at the builder's position and returns its [outputs](Function::outputs).
///
/// There is an operand for each parameter, of the [`value_type`] of its layout. Each must lie in
/// its parameter's subtype; if not, the result is meaningless, but no instruction faults.
///
/// `on_failure` is asked once for each check that can fail, and may create blocks but not switch to
/// one. After a branch the builder is in a new, sealed block. The instructions take the builder's
/// current source location.
pub fn emit(
    builder: &mut FunctionBuilder,
    target: &Target,
    function: &Function,
    operands: &[Value],
    mut on_failure: impl FnMut(&mut FunctionBuilder, Failure) -> OnFailure,
) -> Result<Vec<Value>, EmbedError> {
    check_operands(builder, function, operands)?;
    let code = plan::row_code(function, target);
    let tables = Tables::in_frame(builder, function, code.lookups());
    let row = Row { code: &code, tables: &tables, marks_nodes: false };
    Ok(emit_row(builder, row, operands, &mut |builder, fails, failure| match on_failure(
        builder, failure,
    ) {
        OnFailure::Branch(handler) => branch_if(builder, fails, handler),
        OnFailure::Trap(code) => {
            builder.ins().trapnz(fails, code);
        }
    }))
}

fn check_operands(
    builder: &FunctionBuilder,
    function: &Function,
    operands: &[Value],
) -> Result<(), EmbedError> {
    builder.current_block().ok_or(EmbedError::NoBlock)?;
    let parameters = function.parameters();
    if operands.len() != parameters.len() {
        return Err(EmbedError::OperandCount { expected: parameters.len(), found: operands.len() });
    }
    for (parameter, &operand) in parameters.iter().zip(operands) {
        let expected = value_type(parameter.subtype.ty().layout());
        let found = builder.func.dfg.value_type(operand);
        if found != expected {
            return Err(EmbedError::OperandType {
                parameter: parameter.name.clone(),
                expected,
                found,
            });
        }
    }
    Ok(())
}
