//! A row with the model's outcome, against which each piece of code is held.

use fixlift_ir::{Check, Failure, Function, Mode, NodeId, Op, Value, model};

use super::{Code, Found, Mismatch};
use crate::inputs::{MOST_REPEATS, Row, outcome_within};

/// What lies in memory that no code may write.
pub(super) const UNTOUCHED: u8 = 0xa5;

pub(super) type Compared<T = ()> = Result<T, Box<Mismatch>>;

pub(super) struct Case<'f> {
    function: &'f Function,
    pub row: Row,
    pub bits: Vec<u128>,
    pub expected: Result<Vec<Value>, Failure>,
    /// What memory must hold for each output after the row, even if it raises.
    after: Vec<u128>,
}

/// The arguments as a batch holds them. A state has only the one NaN that code delivers.
pub(super) fn bits_of_row(function: &Function, row: &[Value]) -> Vec<u128> {
    let arguments = function.parameters().iter().zip(row);
    let bits = arguments.map(|(parameter, value)| {
        let layout = parameter.subtype.ty().layout();
        if parameter.is_state() { value.canonical().to_bits(layout) } else { value.to_bits(layout) }
    });
    bits.collect()
}

/// Those of `arguments` that are for parameters of this mode.
pub(super) fn of_mode<T: Clone>(function: &Function, mode: Mode, arguments: &[T]) -> Vec<T> {
    let arguments = function.parameters().iter().zip(arguments);
    arguments.filter(|(it, _)| it.mode == mode).map(|(_, argument)| argument.clone()).collect()
}

impl<'f> Case<'f> {
    /// `None` if the row's loops are too long for the model.
    pub fn new(function: &'f Function, row: Row) -> Option<Self> {
        let expected = outcome_within(function, &row, MOST_REPEATS)?;
        let bits = bits_of_row(function, &row);
        let after = match &expected {
            Ok(values) => (function.outputs().iter().zip(values))
                .map(|(output, value)| value.canonical().to_bits(output.subtype.ty().layout()))
                .collect(),
            Err(_) => {
                let untouched =
                    vec![u128::from_le_bytes([UNTOUCHED; 16]); function.results().len()];
                [untouched, of_mode(function, Mode::InOut, &bits)].concat()
            }
        };
        Some(Self { function, row, bits, expected, after })
    }

    /// Whether each argument lies in its subtype, as the entries of an object require.
    pub fn is_valid(&self) -> bool {
        let is_argument = |it: &Failure| matches!(self.function[it.node].op, Op::Parameter(_));
        !self.expected.as_ref().is_err_and(is_argument)
    }

    pub fn state_before(&self) -> Vec<Value> {
        of_mode(self.function, Mode::InOut, &self.row)
    }

    pub fn state_after(&self) -> Vec<Value> {
        match &self.expected {
            Ok(outputs) => outputs[self.function.results().len()..].to_vec(),
            Err(_) => self.state_before(),
        }
    }

    /// What memory holds for a result before the row. It is wrong, so that no row passes without a
    /// store.
    pub fn preset(&self, result: usize) -> u128 {
        if self.expected.is_ok() { !self.after[result] } else { self.after[result] }
    }

    /// Checks that the standard permits the model's own outcome.
    pub fn compare_with_standard(&self) -> Compared {
        let permitted = model::permitted_within(self.function, &self.row, MOST_REPEATS);
        for (output, permitted) in permitted.into_iter().enumerate() {
            let outcome = self.expected.as_ref().map(|it| it[output].clone()).map_err(|it| *it);
            if !permitted.contains(&outcome) {
                return Err(self.mismatch(Found::NotPermitted { output, permitted }));
            }
        }
        Ok(())
    }

    /// Compares the results of a row that the code let pass.
    pub fn compare_results(&self, code: Code, bits: impl Fn(usize) -> u128) -> Compared {
        let results = 0..self.function.results().len();
        match results.clone().find(|&it| self.expected.is_err() || self.differs(it, bits(it))) {
            Some(output) => Err(self.wrong_output(code, output, bits(output))),
            None if self.expected.is_err() => Err(self.mismatch(Found::Passed(code))),
            None => Ok(()),
        }
    }

    /// Compares the state after the row.
    pub fn compare_state(&self, code: Code, bits: impl Fn(usize) -> u128) -> Compared {
        let (results, states) = (self.function.results().len(), self.function.next_states().len());
        match (0..states).find(|&state| self.differs(results + state, bits(state))) {
            Some(state) => Err(self.wrong_output(code, results + state, bits(state))),
            None => Ok(()),
        }
    }

    /// Compares the results and the state of a single call that passed.
    pub fn compare_outputs(&self, code: Code, bits: &[u128]) -> Compared {
        self.compare_results(code, |result| bits[result])?;
        self.compare_state(code, |state| bits[self.function.results().len() + state])
    }

    /// Checks that the results of a row that was not finished are as they were.
    pub fn compare_untouched(&self, code: Code, bits: impl Fn(usize) -> u128) -> Compared {
        let mut results = 0..self.function.results().len();
        match results.find(|&it| (bits(it) ^ self.preset(it)) & self.mask(it) != 0) {
            Some(output) => Err(self.mismatch(Found::Stored { code, output })),
            None => Ok(()),
        }
    }

    pub fn compare_failure(
        &self,
        code: Code,
        check: Option<Check>,
        node: Option<NodeId>,
    ) -> Compared {
        let agrees = self.expected.as_ref().is_err_and(|expected| {
            check.is_none_or(|it| it == expected.check) && node.is_none_or(|it| it == expected.node)
        });
        if agrees { Ok(()) } else { Err(self.mismatch(Found::Raised { code, check, node })) }
    }

    fn mask(&self, output: usize) -> u128 {
        u128::MAX >> (128 - self.function.outputs()[output].subtype.ty().layout().bits())
    }

    fn differs(&self, output: usize, bits: u128) -> bool {
        (bits ^ self.after[output]) & self.mask(output) != 0
    }

    fn wrong_output(&self, code: Code, output: usize, bits: u128) -> Box<Mismatch> {
        let value = Value::from_bits(bits, self.function.outputs()[output].subtype.ty().layout());
        self.mismatch(Found::Output { code, output, value })
    }

    fn mismatch(&self, found: Found) -> Box<Mismatch> {
        let (row, expected) = (self.row.clone(), self.expected.clone());
        Box::new(Mismatch { row, expected, found, sequence: Vec::new() })
    }
}
