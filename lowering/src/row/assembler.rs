//! Appends instructions to the code for one row.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use fixlift_ir::{Layout, NodeId};

use super::{Binary, Instruction, RowOp, Unary, Value};

pub(crate) struct Assembler {
    /// The node that new instructions serve.
    pub node: NodeId,
    pub instructions: Vec<Instruction>,
}

/// Methods named after their instructions, a group for each signature.
macro_rules! instructions {
    (
        unary { $($unary:ident: $Unary:ident),* }
        conversions { $($convert:ident: $Convert:ident),* }
        binary { $($binary:ident: $Binary:ident),* }
        immediates { $($immediate:ident: $Immediate:ident),* }
        overflowing { $($flagged:ident: $Flagged:ident),* }
    ) => {
        $(pub fn $unary(&mut self, operand: Value) -> Value {
            self.push(RowOp::Unary(Unary::$Unary, operand), self.layout(operand))
        })*
        $(pub fn $convert(&mut self, layout: Layout, operand: Value) -> Value {
            self.push(RowOp::Unary(Unary::$Convert, operand), layout)
        })*
        $(pub fn $binary(&mut self, left: Value, right: Value) -> Value {
            self.push(RowOp::Binary(Binary::$Binary, left, right), self.layout(left))
        })*
        $(pub fn $immediate(&mut self, left: Value, right: i64) -> Value {
            let right = self.iconst(self.layout(left), right);
            self.push(RowOp::Binary(Binary::$Immediate, left, right), self.layout(left))
        })*
        $(pub fn $flagged(&mut self, left: Value, right: Value) -> (Value, Value) {
            let result = self.push(RowOp::Binary(Binary::$Flagged, left, right), self.layout(left));
            (result, self.push(RowOp::Second(result), Layout::I8))
        })*
    };
}

impl Assembler {
    instructions! {
        unary { bnot: Bnot, ineg: Ineg, iabs: Iabs, clz: Clz, ctz: Ctz, fneg: Fneg, fabs: Fabs, sqrt: Sqrt }
        conversions {
            sextend: Sextend, uextend: Uextend, ireduce: Ireduce, bitcast: Bitcast,
            fcvt_from_sint: FcvtFromSint, fpromote: Fpromote, fdemote: Fdemote
        }
        binary {
            iadd: Iadd, isub: Isub, imul: Imul, udiv: Udiv, band: Band, bor: Bor, bxor: Bxor,
            ishl: Ishl, ushr: Ushr, umin: Umin, umax: Umax, smin: Smin, smax: Smax,
            fadd: Fadd, fsub: Fsub, fmul: Fmul, fdiv: Fdiv
        }
        immediates {
            iadd_imm: Iadd, band_imm: Band, bor_imm: Bor,
            ishl_imm: Ishl, ushr_imm: Ushr, sshr_imm: Sshr
        }
        overflowing {
            uadd_overflow: UaddOverflow, usub_overflow: UsubOverflow, sadd_overflow: SaddOverflow,
            ssub_overflow: SsubOverflow, smul_overflow: SmulOverflow
        }
    }

    pub fn layout(&self, value: Value) -> Layout {
        self.instructions[value.index()].layout
    }

    pub fn push(&mut self, op: RowOp, layout: Layout) -> Value {
        self.instructions.push(Instruction { op, layout, node: self.node });
        Value(self.instructions.len() as u32 - 1)
    }

    /// An integer of at most 64 bits.
    pub fn iconst(&mut self, layout: Layout, value: i64) -> Value {
        self.push(RowOp::Integer(value), layout)
    }

    pub fn fconst(&mut self, layout: Layout, value: f64) -> Value {
        self.push(RowOp::Float(value), layout)
    }

    pub fn iconcat(&mut self, low: Value, high: Value) -> Value {
        self.push(RowOp::Binary(Binary::Iconcat, low, high), Layout::I128)
    }

    pub fn isplit(&mut self, pair: Value) -> [Value; 2] {
        let low = self.push(RowOp::Unary(Unary::Isplit, pair), Layout::I64);
        [low, self.push(RowOp::Second(low), Layout::I64)]
    }

    pub fn icmp(&mut self, condition: IntCC, left: Value, right: Value) -> Value {
        self.push(RowOp::Binary(Binary::Icmp(condition), left, right), Layout::I8)
    }

    pub fn icmp_imm(&mut self, condition: IntCC, left: Value, right: i64) -> Value {
        let right = self.iconst(self.layout(left), right);
        self.icmp(condition, left, right)
    }

    pub fn fcmp(&mut self, condition: FloatCC, left: Value, right: Value) -> Value {
        self.push(RowOp::Binary(Binary::Fcmp(condition), left, right), Layout::I8)
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.push(RowOp::Select { condition, then, otherwise }, self.layout(then))
    }

    pub fn fma(&mut self, left: Value, right: Value, addend: Value) -> Value {
        self.push(RowOp::Fma(left, right, addend), self.layout(left))
    }
}
