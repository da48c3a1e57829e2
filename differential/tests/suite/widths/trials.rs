//! Calls that are gathered, run together, and held to the model.

use fixlift_backend::Target;
use fixlift_lowering::Plan;

use super::sequence::Sequence;
use crate::machine::{self, Job, Outcome, Placement, Program};

/// Where the columns of a call lie.
#[derive(Clone, Copy, Debug)]
pub enum Columns {
    /// Each starts after an unmapped page.
    AtStart,
    /// Each ends at one.
    AtEnd,
    /// Each starts another odd number of elements into a page.
    Unaligned,
}

struct Trial<'a> {
    name: &'a str,
    plan: &'a Plan<'a>,
    sequence: &'a Sequence<'a>,
    rows: usize,
    columns: Columns,
    /// Whether the code is the plan's [fast path alone](Plan::fast_path_alone).
    is_alone: bool,
}

#[derive(Default)]
pub struct Trials<'a> {
    trials: Vec<Trial<'a>>,
    jobs: Vec<Job>,
}

/// What the fast path did by itself with one sequence.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub given: usize,
    pub finished: usize,
}

impl<'a> Trials<'a> {
    /// Runs the whole code on the first rows of each sequence.
    pub fn add(
        &mut self,
        name: &'a str,
        plan: &'a Plan,
        calls: impl IntoIterator<Item = (&'a Sequence<'a>, usize, Columns)>,
    ) {
        let program = Program::new(plan);
        for (sequence, rows, columns) in calls.into_iter().filter(|call| call.0.len() > 0) {
            self.push(&program, Trial { name, plan, sequence, rows, columns, is_alone: false });
        }
    }

    /// Runs the fast path alone on the whole blocks of a sequence, up to the first that falls back.
    pub fn add_alone(&mut self, name: &'a str, plan: &'a Plan, sequence: &'a Sequence<'a>) {
        let (warm_up, block) = (plan.warm_up_rows() as usize, plan.fast_path().rows() as usize);
        let rows = warm_up + sequence.len().saturating_sub(warm_up) / block * block;
        // Delay lines are read from the rows of the warm-up, so those must have passed.
        if rows > warm_up && sequence.failures(warm_up).is_empty() {
            let trial =
                Trial { name, plan, sequence, rows, columns: Columns::AtEnd, is_alone: true };
            self.push(&Program::new(&plan.fast_path_alone()), trial);
        }
    }

    fn push(&mut self, program: &Program, trial: Trial<'a>) {
        let contents = trial.sequence.regions(trial.rows, trial.first(), trial.first());
        let regions = contents.into_iter().zip(&trial.plan.memory().regions).enumerate();
        let regions = regions.map(|(index, (bytes, region))| match trial.columns {
            Columns::AtStart => (bytes, Placement::Start),
            Columns::AtEnd => (bytes, Placement::End),
            Columns::Unaligned => (bytes, Placement::After((2 * index + 1) * region.bytes % 4096)),
        });
        let room = if trial.is_alone { 1 } else { trial.sequence.failures(trial.rows).len() + 1 };
        self.jobs.push(program.job(&Vec::from_iter(regions), trial.rows, room));
        self.trials.push(trial);
    }

    /// Panics unless every call does as the model does. Tells how far each fast path alone came.
    pub fn run(self, target: &Target) -> Vec<(&'a str, Reach)> {
        let (mut reaches, mut faults) = (Vec::new(), Vec::new());
        for (trial, outcome) in self.trials.iter().zip(machine::run(target, self.jobs)) {
            match outcome.and_then(|outcome| trial.judge(outcome)) {
                Ok(reach) => reaches.extend(trial.is_alone.then_some((trial.name, reach))),
                Err(why) => faults.push((trial, why)),
            }
        }
        if let Some((Trial { name, plan, rows, columns, is_alone, .. }, why)) = faults.first() {
            let mut names = Vec::from_iter(faults.iter().map(|fault| fault.0.name));
            names.dedup();
            let block = plan.fast_path().vector().map_or(String::new(), |it| it.block.to_string());
            panic!(
                "{name} on {target} for {:?}, {rows} rows {columns:?}, alone: {is_alone}: {why}\n\
                 {}{block}\nall that fail: {names:?}",
                plan.caller(),
                plan.function(),
            );
        }
        reaches
    }
}

impl Trial<'_> {
    fn first(&self) -> usize {
        if self.is_alone { self.plan.warm_up_rows() as usize } else { 0 }
    }

    /// Code may store anything between the components of a record that it writes.
    fn clear_padding(&self, regions: &mut [Vec<u8>]) {
        let memory = self.plan.memory();
        let mut is_padding =
            Vec::from_iter(memory.regions.iter().map(|it| vec![it.is_written; it.bytes]));
        for (output, place) in self.plan.function().outputs().iter().zip(&memory.outputs) {
            is_padding[place.region][place.offset..][..output.subtype.ty().layout().bytes()]
                .fill(false);
        }
        for (region, is_padding) in
            regions.iter_mut().zip(is_padding).filter(|it| it.1.contains(&true))
        {
            let bytes = region.iter_mut().zip(is_padding.iter().cycle());
            bytes.filter(|byte| *byte.1).for_each(|byte| *byte.0 = 0);
        }
    }

    fn judge(&self, mut outcome: Outcome) -> Result<Reach, String> {
        let (mut failures, mut end) = (outcome.failures(self.plan.function()), self.rows);
        if self.is_alone {
            end = failures.pop().map_or(end, |stop| stop.row);
        }
        let expected = self.sequence.failures(end);
        if failures != expected {
            return Err(format!("{failures:?} raise, and not {expected:?}"));
        }
        let mut expected = self.sequence.regions(self.rows, self.first(), end);
        self.clear_padding(&mut expected);
        self.clear_padding(&mut outcome.regions);
        for (index, (found, expected)) in outcome.regions.iter().zip(&expected).enumerate() {
            if found != expected {
                let bytes = self.plan.memory().regions[index].bytes;
                let elements = found.chunks(bytes).zip(expected.chunks(bytes));
                let (row, (found, expected)) =
                    elements.enumerate().find(|(_, it)| it.0 != it.1).unwrap();
                let arguments = self.sequence.row(row);
                return Err(format!(
                    "region {index} has {found:02x?} at {row}, and not {expected:02x?}, for {arguments:?}"
                ));
            }
        }
        Ok(Reach { given: self.rows - self.first(), finished: end - self.first() })
    }
}
