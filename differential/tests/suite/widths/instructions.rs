//! Each lane instruction against the interpreter, in blocks of every length that it may have.

use fixlift_backend::Target;
use fixlift_differential::setting;
use fixlift_ir::Function;
use fixlift_lowering::Plan;
use fixlift_lowering::block::{Lane, LaneOp};

use crate::blocks::{block_of, candidates, edge_rows, interpreted, may_differ_in_nan, profile};
use crate::machine::{self, Job, Placement, Program};

const BLOCK_ROWS: [u32; 5] = [4, 8, 16, 32, 64];

struct Instruction {
    op: LaneOp,
    operands: Vec<Lane>,
    lane: Lane,
}

impl Instruction {
    /// The forms that the verifier allows: blocks of each length, on columns and on registers.
    fn plans<'f>(&self, function: &'f Function, target: &Target) -> Vec<Plan<'f>> {
        let (plan, mut plans) = (Plan::new(function, target), Vec::new());
        for (rows, is_computed) in BLOCK_ROWS.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            let mut block = block_of(function, self.op, &self.operands, self.lane, is_computed);
            block.rows = rows;
            plans.extend(plan.with_block(block));
        }
        plans
    }

    fn job(&self, plan: &Plan, rows: &[Vec<u128>]) -> Job {
        let mut columns = Vec::new();
        for (index, lane) in self.operands.iter().enumerate() {
            let mut bytes = Vec::new();
            for row in rows {
                bytes.extend_from_slice(&row[index].to_le_bytes()[..lane.bytes() as usize]);
            }
            columns.push((bytes, Placement::End));
        }
        columns.push((vec![0xee; rows.len() * self.lane.bytes() as usize], Placement::End));
        Program::new(&plan.fast_path_alone()).job(&columns, rows.len(), 1)
    }

    fn judge(&self, rows: &[Vec<u128>], expected: &[u128], found: &[u8]) -> Result<(), String> {
        let is_nan = |bits: u128| match self.lane {
            Lane::F32 => f32::from_bits(bits as u32).is_nan(),
            _ => self.lane == Lane::F64 && f64::from_bits(bits as u64).is_nan(),
        };
        let found = found.chunks(self.lane.bytes() as usize);
        for ((row, &expected), found) in rows.iter().zip(expected).zip(found) {
            let found = found.iter().rfold(0, |high, &byte| high << 8 | u128::from(byte));
            if found != expected
                && !(may_differ_in_nan(self.op) && is_nan(found) && is_nan(expected))
            {
                return Err(format!("{row:x?} gives {found:x}, not {expected:x}"));
            }
        }
        Ok(())
    }
}

/// Each instruction is run in two of its forms, or with `FIXLIFT_FORMS` in that many.
pub fn hold_each_to_the_interpreter(target: &Target) {
    let count = setting("FIXLIFT_FORMS").unwrap_or(2);
    let mut random = fastrand::Rng::with_seed(setting("FIXLIFT_SEED").unwrap_or(0));
    let (mut trials, mut jobs) = (Vec::new(), Vec::new());
    for (op, operands, lane) in candidates() {
        let function = profile(&operands, lane);
        let instruction = Instruction { op, operands, lane };
        let plans = instruction.plans(&function, target);
        let Some(first) = plans.first() else { continue };
        let block = |plan: &Plan| plan.fast_path().vector().unwrap().block.clone();
        let (rows, first_block) = (edge_rows(op, &instruction.operands), block(first));
        let expected = rows.iter().map(|row| interpreted(first, &first_block, row).unwrap()[0]);
        let expected = Vec::from_iter(expected);
        let mut order = Vec::from_iter(0..plans.len());
        random.shuffle(&mut order);
        order.truncate(count);
        jobs.extend(order.iter().map(|&form| instruction.job(&plans[form], &rows)));
        let blocks = Vec::from_iter(order.iter().map(|&form| block(&plans[form])));
        trials.push((instruction, rows, expected, blocks));
    }
    assert!(trials.len() >= 200, "only {} instructions pass the verifier", trials.len());
    println!("{} instructions in {} forms", trials.len(), jobs.len());

    let (mut outcomes, mut faults) = (machine::run(target, jobs).into_iter(), Vec::new());
    for (instruction, rows, expected, blocks) in &trials {
        for (block, outcome) in blocks.iter().zip(&mut outcomes) {
            let verdict = outcome
                .and_then(|it| instruction.judge(rows, expected, it.regions.last().unwrap()));
            faults.extend(
                verdict.err().map(|why| format!("{why}, in {} rows of\n{block}", block.rows)),
            );
        }
    }
    assert!(faults.is_empty(), "{} forms fail on {target}:\n{}", faults.len(), faults.join("\n"));
}
