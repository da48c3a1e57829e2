//! The block by itself. Its interpreter stands between the model and the machine code, so the
//! planner is tested for every target without a JIT, and the encoder an instruction at a time.

use std::sync::atomic::{AtomicU64, Ordering};

use fixlift_audit::inputs::{Family, Sampler};
use fixlift_backend::{Batch, Kernel, OnFailure, Target};
use fixlift_differential::for_all_cases;
use fixlift_ir::{Builder, Function, Layout, Modes, Relation, Rounding, Subtype, Value, model};
use fixlift_lowering::block::{
    Address, Binary, Block, Guard, Instruction, Lane, LaneOp, Malformed, Reg, Shift, Store, Unary,
};
use fixlift_lowering::plan::{FastPath, Obstacle, WhyScalar};
use fixlift_lowering::{Caller, Plan};
use fixlift_runtime::{Buffer, bits_of};

use crate::ada::given;
use crate::targets;

/// Enough to fill the widest registers with bytes.
const ROWS: u32 = 64;

/// These need not run here.
fn planned_targets() -> [Target; 5] {
    let x86 = |cpu| Target::new(Some("x86_64-unknown-linux-gnu"), Some(cpu)).unwrap();
    let arm = Target::new(Some("aarch64-unknown-linux-gnu"), Some("baseline")).unwrap();
    [x86("baseline"), x86("x86-64-v2"), x86("x86-64-v3"), x86("x86-64-v4"), arm]
}

fn low_bits(value: &Value, subtype: &Subtype) -> u128 {
    let layout = subtype.ty().layout();
    value.to_bits(layout) & u128::MAX >> (128 - layout.bits())
}

/// The bits of each output for one row, unless the block falls back.
pub fn interpreted(plan: &Plan, block: &Block, arguments: &[u128]) -> Option<Vec<u128>> {
    let places = plan.memory();
    let mut memory = vec![vec![0; 16]; block.steps.len()];
    for (bits, place) in arguments.iter().zip(&places.parameters) {
        memory[place.region] = bits.to_le_bytes().to_vec();
    }
    if !block.interpret(plan.function(), &mut memory, 0, 1) {
        return None;
    }
    let outputs = places.outputs.iter().map(|place| memory[place.region][..].try_into().unwrap());
    Some(outputs.map(u128::from_le_bytes).collect())
}

fn column(pointer: usize, lane: Lane) -> Address {
    Address { pointer, offset: 0, stride: lane.bytes() }
}

#[test]
fn planned_blocks_give_the_models_results_or_fall_back() {
    let (targets, finished) = (planned_targets(), AtomicU64::new(0));
    for_all_cases(200, |case, function| {
        let mut sampler = Sampler::new(function, case.seed);
        let rows = Vec::from_iter(Family::ALL.into_iter().flat_map(|it| sampler.rows(it, 12)));
        if function.states().next().is_some() {
            return Ok(());
        }
        let expected = Vec::from_iter(rows.iter().map(|row| model::call(function, row)));
        let plans =
            targets.iter().map(|target| Plan::for_caller(function, target, Caller::Columns));
        for plan in plans.flat_map(|plan| [plan.general_first(), Some(plan)]).flatten() {
            let target = plan.target();
            let Some(block) = plan.fast_path().vector().map(|it| &it.block) else { continue };
            block
                .verify(function, plan.memory(), target.features())
                .map_err(|it| format!("{it}\n{block}"))?;
            for (row, expected) in rows.iter().zip(&expected) {
                let arguments = row.iter().zip(function.parameters());
                let arguments = Vec::from_iter(arguments.map(|(it, of)| low_bits(it, &of.subtype)));
                let Some(found) = interpreted(&plan, block, &arguments) else { continue };
                let expected = expected.as_ref().map(|values| {
                    let outputs = values.iter().zip(function.outputs());
                    Vec::from_iter(outputs.map(|(it, of)| low_bits(&it.canonical(), &of.subtype)))
                });
                if expected.as_ref() != Ok(&found) {
                    return Err(format!(
                        "{target}: {row:?} gives {found:?}, not {expected:?}\n{block}"
                    ));
                }
                finished.fetch_add(1, Ordering::Relaxed);
            }
        }
        Ok(())
    });
    assert!(finished.into_inner() > 0, "no block finished a row");
}

/// A function whose parameters and result are any bits of these lanes. Only its profile is used.
pub fn profile(operands: &[Lane], result: Lane) -> Function {
    let any_bits = |lane: Lane| Subtype::modular("Bits", 1u128 << lane.bits()).unwrap();
    let mut builder = Builder::new("Instruction", None, Modes::default());
    for (index, &lane) in operands.iter().enumerate() {
        builder.parameter(&format!("P{index}"), &any_bits(lane), None).unwrap();
    }
    let result = any_bits(result);
    let zero = builder.constant(result.ty(), Value::from_count(0), None).unwrap();
    builder.finish(zero, &result).unwrap()
}

/// A block of `op` alone. Its operand `n` is `Reg(2 * n + 1)`: a column, or with `is_computed` a
/// value in registers, since an encoder may fuse an operation with its load.
pub fn block_of(
    function: &Function,
    op: LaneOp,
    operands: &[Lane],
    lane: Lane,
    is_computed: bool,
) -> Block {
    let mut instructions = Vec::new();
    let mut push = |op, lane| {
        instructions.push(Instruction { op, lane, node: function.results()[0].node });
        Reg(instructions.len() as u32 - 1)
    };
    for (index, &lane) in operands.iter().enumerate() {
        let loaded = push(LaneOp::Load(column(index, lane)), lane.as_integer());
        match (lane.is_float(), is_computed) {
            (true, _) => push(LaneOp::Unary(Unary::Reinterpret, loaded), lane),
            (false, true) => push(LaneOp::Binary(Binary::Or, loaded, loaded), lane),
            (false, false) => push(LaneOp::Load(column(index, lane)), lane),
        };
    }
    let mut result = push(op, lane);
    if lane.is_float() {
        result = push(LaneOp::Unary(Unary::Reinterpret, result), lane.as_integer());
    }
    let stores = vec![Store { address: column(operands.len(), lane), values: vec![result] }];
    let steps = operands.iter().chain([&lane]).map(|lane| lane.bytes()).chain([0]).collect();
    Block { rows: ROWS, instructions, guards: Vec::new(), stores, steps, scratch_bytes: 0 }
}

/// Every operation, with the lanes of its operands and of its result. The verifier refuses most.
pub fn candidates() -> Vec<(LaneOp, Vec<Lane>, Lane)> {
    use Binary::{
        Add, AddSaturating, And, Divide, Multiply, Or, Subtract, SubtractSaturating, Xor,
    };
    use Relation::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let mut unary = vec![Unary::LowHalves, Unary::Reinterpret, Unary::Convert];
    unary.extend([Unary::TruncateToInteger, Unary::Negate, Unary::Abs, Unary::Not, Unary::Sqrt]);
    unary.extend(Rounding::ALL.iter().map(|&it| Unary::Round(it)));
    for shift in [Shift::Left, Shift::RightSigned, Shift::RightUnsigned] {
        unary.extend([1, 7, 33].map(|bits| Unary::Shift(shift, bits)));
    }
    let mut binary = vec![Add, Subtract, Multiply, Divide, AddSaturating, SubtractSaturating];
    binary.extend([And, Or, Xor, Binary::MultiplyFractions, Binary::WithSign, Binary::Exceeds]);
    for is_signed in [false, true] {
        unary.extend([Unary::Widen { is_signed }, Unary::Pack { is_signed }]);
        binary.extend([Binary::Min { is_signed }, Binary::Max { is_signed }]);
        binary.extend([Binary::MultiplyWide { is_signed }, Binary::MultiplyHigh { is_signed }]);
        let relations = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
        binary.extend(relations.map(|relation| Binary::Compare { relation, is_signed }));
    }
    let [a, b, c] = [1, 3, 5].map(Reg);
    let mut all = Vec::new();
    for from in Lane::ALL {
        for to in Lane::ALL {
            all.extend(unary.iter().map(|&op| (LaneOp::Unary(op, a), vec![from], to)));
            all.extend(binary.iter().map(|&op| (LaneOp::Binary(op, a, b), vec![from; 2], to)));
            all.push((LaneOp::MultiplyPairs([a, b], [c, a]), vec![from; 3], to));
        }
        all.push((LaneOp::MultiplyAdd(a, b, c), vec![from; 3], from));
        let select = LaneOp::Select { mask: a, then: b, otherwise: c };
        all.push((select, vec![from.as_integer(), from, from], from));
    }
    all
}

fn edges(lane: Lane) -> Vec<u128> {
    let all_ones = u128::MAX >> (128 - lane.bits());
    if !lane.is_float() {
        let powers = [1, lane.bits() / 2 - 1, lane.bits() / 2, lane.bits() - 2, lane.bits() - 1];
        let near = powers.into_iter().flat_map(|power| [(1u128 << power) - 1, 1 << power]);
        return near
            .chain([0, all_ones / 3])
            .flat_map(|it| [it, it.wrapping_neg() & all_ones])
            .collect();
    }
    let layout = if lane == Lane::F32 { Layout::F32 } else { Layout::F64 };
    let sizes = [0.0, 1e-40, 5e-324, 0.1, 0.5, 1.0, 2.5, 16_777_217.0, 2_147_483_647.5];
    let sizes = sizes.into_iter().chain([2_147_483_648.0, 3e38, 1e308, f64::INFINITY, f64::NAN]);
    sizes.flat_map(|size| [size, -size]).map(|it| Value::Float(it).to_bits(layout)).collect()
}

/// Each edge of each operand against each of the others, where the instruction has one meaning.
pub fn edge_rows(op: LaneOp, operands: &[Lane]) -> Vec<Vec<u128>> {
    let mut rows = vec![Vec::new()];
    for (place, &lane) in operands.iter().enumerate() {
        let values = match op {
            LaneOp::Select { .. } if place == 0 => vec![0, u128::MAX >> (128 - lane.bits())],
            _ => edges(lane),
        };
        let extended =
            |row: &Vec<u128>| Vec::from_iter(values.iter().map(|&it| [&row[..], &[it]].concat()));
        rows = rows.iter().flat_map(extended).collect();
    }
    if matches!(op, LaneOp::Binary(Binary::MultiplyFractions, ..)) {
        rows.retain(|row| *row != [0x8000, 0x8000]);
    }
    if matches!(op, LaneOp::Binary(Binary::WithSign, ..)) {
        rows.retain(|row| row[1] != 0 || row[0] == 0);
    }
    rows.iter().cycle().take(rows.len().next_multiple_of(ROWS as usize)).cloned().collect()
}

fn encoded(plan: &Plan, rows: &[Vec<u128>]) -> Vec<u128> {
    let function = plan.function();
    let column = |(index, layout)| {
        Buffer::from_bits(layout, &Vec::from_iter(rows.iter().map(|row: &Vec<u128>| row[index])))
    };
    let layouts = function.parameters().iter().map(|it| it.subtype.ty().layout());
    let columns = Vec::from_iter(layouts.enumerate().map(column));
    let columns = Vec::from_iter(columns.iter().map(Buffer::column));
    let mut results = Buffer::zeroed(function.result_subtype().ty().layout(), rows.len());
    let kernel = Kernel::from_plan(&plan.fast_path_alone()).unwrap();
    assert_eq!(
        kernel.run(Batch::new(&columns, &mut [results.column_mut()]), OnFailure::Stop),
        Ok(Vec::new())
    );
    bits_of(&results.column())
}

/// Arithmetic may give any NaN. Other instructions move bits.
pub fn may_differ_in_nan(op: LaneOp) -> bool {
    use Binary::{Add, Divide, Multiply, Subtract};
    matches!(
        op,
        LaneOp::MultiplyAdd(..)
            | LaneOp::Unary(Unary::Convert | Unary::Round(_) | Unary::Sqrt, _)
            | LaneOp::Binary(Add | Subtract | Multiply | Divide, ..)
    )
}

#[test]
fn each_instruction_is_encoded_as_it_is_interpreted() {
    let mut tried = 0;
    for (target, is_computed) in targets().iter().zip([false, true].into_iter().cycle()) {
        for (op, operands, lane) in candidates() {
            let function = profile(&operands, lane);
            let mut block = block_of(&function, op, &operands, lane, is_computed);
            if target.features().has_wide_vectors() && is_computed {
                // Narrow values then fill only a part of their register.
                let widest = operands.iter().chain([&lane]).map(|lane| lane.bits()).max().unwrap();
                block.rows = target.features().vector_bits / widest;
            }
            let Ok(plan) = Plan::new(&function, target).with_block(block.clone()) else { continue };
            let is_nan = |bits: u128| match lane {
                Lane::F32 => f32::from_bits(bits as u32).is_nan(),
                _ => lane == Lane::F64 && f64::from_bits(bits as u64).is_nan(),
            };
            let rows = edge_rows(op, &operands);
            for (row, found) in rows.iter().zip(encoded(&plan, &rows)) {
                let expected = interpreted(&plan, &block, row).unwrap()[0];
                let agrees = found == expected
                    || (may_differ_in_nan(op) && is_nan(found) && is_nan(expected));
                assert!(agrees, "{target}: {row:x?} gives {found:x}, not {expected:x}\n{block}");
            }
            tried += 1;
        }
    }
    assert!(tried >= 400, "only {tried} instructions pass the verifier");
}

#[test]
fn the_verifier_refuses_what_could_reach_outside_a_column_or_a_table() {
    let function =
        given("type T is array (0 .. 3) of Integer; Gains : constant T := (3, 1, 4, 1);")
            .function("(I : Integer) return Integer is (Gains (I))");
    let plan = Plan::new(&function, &planned_targets()[2]);
    let planned = &plan.fast_path().vector().expect("a look-up has vector code").block;
    let refusal = |change: &dyn Fn(&mut Block)| {
        let mut block = planned.clone();
        change(&mut block);
        plan.with_block(block).err()
    };
    let gather = planned.instructions.iter().position(|it| matches!(it.op, LaneOp::Gather { .. }));
    let gather = Reg(gather.unwrap() as u32);
    let LaneOp::Gather { table, offsets } = planned[gather].op else { unreachable!() };
    let LaneOp::Binary(_, _, last) = planned[offsets].op else { panic!("{planned}") };
    let with = |reg: Reg, op| refusal(&|block| block.instructions[reg.0 as usize].op = op);

    assert_eq!(refusal(&|_| {}), None);
    assert_eq!(with(last, LaneOp::Splat(4)), Some(Malformed::Operands(gather)));
    assert_eq!(
        with(gather, LaneOp::Gather { table, offsets: Reg(0) }),
        Some(Malformed::Operands(gather))
    );
    assert_eq!(
        with(gather, LaneOp::Gather { table, offsets: gather }),
        Some(Malformed::Order(gather))
    );
    let own = column(0, Lane::I32);
    for address in [
        column(2, Lane::I32),
        Address { offset: 1, ..own },
        Address { offset: 4, ..own },
        Address { stride: 8, ..own },
    ] {
        assert_eq!(with(Reg(0), LaneOp::Load(address)), Some(Malformed::Operands(Reg(0))));
    }
    assert_eq!(refusal(&|it| it.stores[0].address = own), Some(Malformed::Store(0)));
    assert_eq!(refusal(&|it| it.steps[0] = 8), Some(Malformed::Pointers));
    assert_eq!(
        refusal(&|it| it.instructions[0].lane = Lane::I64),
        Some(Malformed::Operands(Reg(0)))
    );
    assert_eq!(refusal(&|it| it.rows = 2), Some(Malformed::Rows(2)));
    assert_eq!(refusal(&|it| it.stores[0].values.push(gather)), Some(Malformed::Store(0)));
    let guard = Guard { lane: Lane::I8, bits: 1, values: vec![gather] };
    assert_eq!(refusal(&|it| it.guards = vec![guard.clone()]), Some(Malformed::Guard(0)));
}

#[test]
fn scalar_code_has_its_reason() {
    let types = "type Fine is delta 1.0E-30 digits 38; type Thirds is delta 3.0 range -99.0 .. 99.0 with Small => 3.0;";
    for (definition, expected) in [
        ("(C : Fine) return Float is (Float (C))", Obstacle::TooWide),
        ("(A : Float) return Thirds is (Thirds (A))", Obstacle::NoTechnique),
        ("(A, B : Integer) return Integer is (A ** B)", Obstacle::VariableExponent),
        ("(A : Float) return Float is (Float'Succ (A))", Obstacle::NoInstruction),
        ("(A : Positive) return Natural is (-A)", Obstacle::AlwaysFallsBack),
    ] {
        let function = given(types).function(definition);
        let plan = Plan::new(&function, &planned_targets()[2]);
        let FastPath::Scalar { why: WhyScalar::Obstacle(_, obstacle), .. } = plan.fast_path()
        else {
            panic!("{definition} meets no obstacle");
        };
        assert_eq!(*obstacle, expected, "{definition}");
    }
}
