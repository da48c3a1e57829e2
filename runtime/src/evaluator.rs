//! Runs a subprogram on a batch of rows, some of which may already be known to have no result.

use fixlift_backend::{
    Batch, Column, CompileError, Kernel, OnFailure, RowFailure, States, Target, Totals,
};
use fixlift_ir::{Failure, Function, Mode, Parameter, Value, model};

use crate::buffer::{set_value_at, value_at};
use crate::outcome::{first_stop, unusual};
use crate::{Buffer, OnError, Outcomes, Status};

/// What computes the results.
#[derive(Clone)]
pub enum Engine {
    /// Machine code for this target, which is the host.
    Jit(Target),
    /// The exact reference model.
    Model,
}

/// The state that a batch starts from, and leaves behind.
#[derive(Debug)]
pub struct Carried<'a> {
    /// One for each key. Without keys, that of key 0 is used.
    pub states: &'a mut States,
    /// The key of each row, exactly if the evaluator is [keyed](Evaluator::keyed).
    pub keys: Option<&'a [u32]>,
    /// Which row is the [first to stop](Outcomes::first_stop) the run. The outcomes end with that
    /// row, and the state is the one that it met.
    pub on_error: OnError,
}

/// A subprogram, ready to run on any thread.
pub struct Evaluator {
    function: Function,
    kernel: Option<Kernel>,
}

const SHAPED: &str = "the arguments were made for this function";

impl Evaluator {
    /// Compiles `function`, unless the engine is the model.
    pub fn new(function: Function, engine: &Engine) -> Result<Self, CompileError> {
        Self::compiled_by(Kernel::compile, function, engine)
    }

    /// Likewise, for batches in which a key picks each row's state.
    pub fn keyed(function: Function, engine: &Engine) -> Result<Self, CompileError> {
        Self::compiled_by(Kernel::compile_keyed, function, engine)
    }

    fn compiled_by(
        compile: fn(&Function, &Target) -> Result<Kernel, CompileError>,
        function: Function,
        engine: &Engine,
    ) -> Result<Self, CompileError> {
        let kernel = match engine {
            Engine::Jit(target) => Some(compile(&function, target)?),
            Engine::Model => None,
        };
        Ok(Self { function, kernel })
    }

    /// The function that is run.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// The machine code, unless the engine is the model.
    pub fn kernel(&self) -> Option<&Kernel> {
        self.kernel.as_ref()
    }

    /// Runs one row, which has a value for each parameter and state, and gives its
    /// [outputs](Function::outputs).
    pub fn call(&self, arguments: &[Value]) -> Result<Vec<Value>, Failure> {
        match &self.kernel {
            Some(kernel) => kernel.call(arguments).expect(SHAPED),
            None => model::call(&self.function, arguments),
        }
    }

    /// Runs the rows whose status is [`Status::Done`] so far. The others keep their status, whatever
    /// their values are. Neither they nor the rows that raise change the state.
    ///
    /// # Panics
    ///
    /// Unless each [input](fixlift_ir::Body::inputs) has a column of its layout, as long as
    /// `statuses` or with one value if it is uniform; and `carried` suits the function's states.
    pub fn run(
        &self,
        columns: &[Column],
        statuses: Vec<Status>,
        carried: Option<Carried>,
    ) -> Outcomes {
        let code = |batch: Batch, on_failure| match &self.kernel {
            Some(kernel) => Some(kernel.run(batch, on_failure).expect(SHAPED)),
            None => Some(run_model(&self.function, batch, on_failure)),
        };
        self.run_by(code, columns, statuses, carried).expect("only a part is refused")
    }

    /// As [`Evaluator::run`], for a part of the rows; `None` where [`Totals::run`] gives that.
    pub fn run_part(
        &self,
        totals: &Totals,
        columns: &[Column],
        statuses: Vec<Status>,
        part: Carried,
    ) -> Option<Outcomes> {
        let code = |batch: Batch, on_failure| totals.run(batch, on_failure).expect(SHAPED);
        self.run_by(code, columns, statuses, Some(part))
    }

    fn run_by(
        &self,
        code: impl FnOnce(Batch, OnFailure) -> Option<Vec<RowFailure>>,
        columns: &[Column],
        mut statuses: Vec<Status>,
        carried: Option<Carried>,
    ) -> Option<Outcomes> {
        let on_error = carried.as_ref().map(|it| it.on_error);
        // Running a row in vain is cheaper than taking it out, where that is quick and leaves no trace.
        let runs_all = carried.is_none() && self.kernel.is_some() && !self.function.has_loops();
        if let Some(stop) = on_error.and_then(|it| first_stop(&statuses, it)) {
            statuses.truncate(stop + 1);
        }
        let live = if runs_all { None } else { live_rows(&statuses) };
        let (states, keys) = carried.map_or((None, None), |it| (Some(it.states), it.keys));

        let picked = live.as_ref().map(|live| Picked::new(&self.function, columns, keys, live));
        let (inputs, keys) = match &picked {
            Some(it) => (it.inputs.iter().map(Buffer::column).collect(), it.keys.as_deref()),
            None => (columns.to_vec(), keys),
        };
        let rows = live.as_ref().map_or(statuses.len(), Vec::len);
        let layouts = self.function.results().iter().map(|it| it.subtype.ty().layout());
        let mut results = Vec::from_iter(layouts.map(|layout| Buffer::zeroed(layout, rows)));
        let places = &mut Vec::from_iter(results.iter_mut().map(Buffer::column_mut));
        let stops = on_error == Some(OnError::Stop);
        let failures = code(
            Batch { rows, inputs: &inputs, results: places, states, keys },
            if stops { OnFailure::Stop } else { OnFailure::Continue },
        )?;

        if let Some(live) = &live {
            results.iter_mut().for_each(|column| column.spread(live, statuses.len()));
        }
        let mut outcomes = Outcomes { results, statuses };
        for RowFailure { row, failure } in failures {
            let row = live.as_ref().map_or(row, |live| live[row]);
            if outcomes.statuses[row] == Status::Done {
                outcomes.statuses[row] = failure.check.into();
            }
            if stops {
                outcomes.truncate(row + 1);
            }
        }
        Some(outcomes)
    }
}

/// The rows that are to be run; `None` if all are.
fn live_rows(statuses: &[Status]) -> Option<Vec<usize>> {
    if unusual(statuses).is_empty() {
        return None;
    }
    Some((0..statuses.len()).filter(|&row| statuses[row] == Status::Done).collect())
}

/// A copy of some rows, without the gaps between them.
struct Picked {
    inputs: Vec<Buffer>,
    keys: Option<Vec<u32>>,
}

impl Picked {
    fn new(function: &Function, columns: &[Column], keys: Option<&[u32]>, rows: &[usize]) -> Self {
        let pick = |(input, column): (&Parameter, _)| {
            Buffer::picked(column, if input.mode == Mode::Uniform { &[0] } else { rows })
        };
        Self {
            inputs: function.inputs().zip(columns).map(pick).collect(),
            keys: keys.map(|keys| rows.iter().map(|&row| keys[row]).collect()),
        }
    }
}

/// What [`Kernel::run`] does, in the model.
fn run_model(function: &Function, mut batch: Batch, on_failure: OnFailure) -> Vec<RowFailure> {
    let mut failures = Vec::new();
    for row in 0..batch.rows {
        let value = |(input, column): (&Parameter, _)| {
            value_at(column, if input.mode == Mode::Uniform { 0 } else { row })
        };
        let inputs = Vec::from_iter(function.inputs().zip(batch.inputs).map(value));
        let key = batch.keys.map_or(0, |keys| keys[row] as usize);
        let mut state = batch.states.as_ref().map_or(Vec::new(), |states| states.get(key));
        match model::step(function, &mut state, &inputs) {
            Ok(results) => {
                for (column, result) in batch.results.iter_mut().zip(&results) {
                    set_value_at(column, row, result);
                }
                if let Some(states) = &mut batch.states {
                    states.set(key, &state).expect("a next state has passed its check");
                }
            }
            Err(failure) => {
                failures.push(RowFailure { row, failure });
                if on_failure == OnFailure::Stop {
                    break;
                }
            }
        }
    }
    failures
}

#[cfg(test)]
mod tests {
    use fixlift_ir::{Builder, Modes, Shape, Subtype};

    use super::*;

    /// `Total := Total + X + Fee; Before := Total'Old; Cost := Fee;` on -100 .. 100, with `Fee` uniform.
    fn post() -> Function {
        let small = Subtype::signed("Small", -100, 100).unwrap();
        let mut builder = Builder::new("Post", None, Modes::default());
        let formals = [("Total", Mode::InOut), ("X", Mode::In), ("Fee", Mode::Uniform)];
        let [total, x, fee] = formals.map(|(name, mode)| {
            builder.formal(name, mode, &Shape::Scalar(small.clone()), &[]).unwrap()[0]
        });
        let term = builder.add(x, fee).unwrap();
        let next = builder.add(total, term).unwrap();
        builder.deliver(0, &[next]).unwrap();
        builder.result("Before", total, &small).unwrap();
        builder.result("Cost", fee, &small).unwrap();
        builder.build().unwrap()
    }

    #[test]
    fn only_rows_with_results_change_the_state_of_their_key() {
        use Status::{Done, Empty, Range, Unreadable};
        let columns = [Column::I8(&[9, 50, 19, 99, 4, 50, 0]), Column::I8(&[1])];
        let (keys, given) =
            ([0, 0, 1, 0, 0, 1, 1], [Done, Empty, Done, Done, Done, Unreadable, Done]);
        let ends = [Done, Empty, Done, Range, Done, Unreadable, Done];
        for engine in [Engine::Jit(Target::host().unwrap()), Engine::Model] {
            let evaluator = Evaluator::keyed(post(), &engine).unwrap();
            for (on_error, rows, totals) in
                [(OnError::Mark, 7, [15, 21]), (OnError::Stop, 4, [10, 20])]
            {
                let mut states = States::new(evaluator.function()).unwrap();
                states.resize(2);
                let carried = Carried { states: &mut states, keys: Some(&keys), on_error };
                let outcomes = evaluator.run(&columns, given.to_vec(), Some(carried));
                assert_eq!(outcomes.statuses, ends[..rows]);
                assert_eq!([0, 1].map(|key| states.bits(key, 0)), totals);
                let bits = outcomes.bits();
                for (row, before) in [(0, 0), (2, 0), (4, 10), (6, 20)] {
                    assert!(row >= rows || [bits[0][row], bits[1][row]] == [before, 1], "{row}");
                }
            }
        }
    }
}
