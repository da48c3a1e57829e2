//! How a function is computed: its plan, its error bounds and its code. This is `fixlift inspect`.
//!
//! ```
//! use fixlift::inspect::{Entry, Plan};
//! use fixlift::{Modes, Package, Target};
//!
//! let text = "
//!     package Shop is
//!        type Money is delta 0.01 digits 12;
//!        function Half (Bill : Money) return Money is (Money'Round (Bill * 0.5));
//!     end Shop;";
//! let half = Package::parse("shop.ads", text, Modes::default())?.function("Half")?;
//! let plan = Plan::new(&half, &Target::new(Some("aarch64-unknown-linux-gnu"), None)?);
//!
//! assert!(!plan.can_raise());
//! assert_eq!(plan.error_bounds()[0].guaranteed(), Some("0.005"));
//! println!("{plan}\n{}", plan.assembly(Entry::Batch)?);
//! # Ok::<(), fixlift::Error>(())
//! ```

use std::fmt;

use fixlift_audit::inspect::{self, Palette, Report};
use fixlift_ir::text::print_exact;
use fixlift_lowering::plan;

use crate::{Error, ErrorKind, Function, Result, Target};

/// All that was decided for a function on a target. It displays as `fixlift inspect` prints it.
///
/// It describes the entries of an object, which trust their arguments to lie in their subtypes. A
/// [`Kernel`](crate::Kernel) runs the same arithmetic after a check of each argument.
pub struct Plan<'a> {
    function: &'a Function,
    inner: fixlift_lowering::Plan<'a>,
    palette: Palette,
}

/// One of the entries of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Entry {
    /// The code for one row.
    Scalar,
    /// The loop over columns.
    Batch,
}

impl Entry {
    fn inner(self) -> inspect::Entry {
        match self {
            Self::Scalar => inspect::Entry::Scalar,
            Self::Batch => inspect::Entry::Batch,
        }
    }
}

impl<'a> Plan<'a> {
    /// Plans `function` for any target, whether or not this machine can run its code.
    pub fn new(function: &'a Function, target: &Target) -> Self {
        let target = target.with_modes(function.modes());
        let inner = fixlift_lowering::Plan::new(&function.inner, &target);
        Self { function, inner, palette: Palette::default() }
    }

    /// Whether its text and its listings have ANSI colours, for a terminal.
    #[must_use]
    pub fn with_colours(mut self, coloured: bool) -> Self {
        self.palette = if coloured { Palette::COLOURED } else { Palette::default() };
        self
    }

    /// Whether any check is kept. If none is, no arguments within their subtypes can raise; a check
    /// that is kept may still be impossible to fail.
    pub fn can_raise(&self) -> bool {
        self.inner.can_raise()
    }

    /// A bound for each result, in order. With state it is for one row, whose state counts as exact.
    pub fn error_bounds(&self) -> Vec<ErrorBound> {
        let mut bounds = self.bounds_of_outputs();
        bounds.truncate(self.inner.function().results().len());
        bounds
    }

    /// How each scalar of the `in out` parameters is carried from row to row, in order.
    pub fn states(&self) -> Vec<StatePlan> {
        let bounds = self.bounds_of_outputs().split_off(self.inner.function().results().len());
        let states = bounds.into_iter().zip(self.inner.state_kinds());
        states.map(|(bound, &kind)| StatePlan { kind: StateKind::of(kind), bound }).collect()
    }

    fn bounds_of_outputs(&self) -> Vec<ErrorBound> {
        let outputs = self.inner.function().outputs().iter();
        let bounds = outputs.zip(inspect::error_bounds_of(&self.inner)).map(|(output, bound)| {
            let guaranteed = bound.guaranteed.ok().as_ref().map(print_exact);
            ErrorBound { result: output.name.clone(), guaranteed }
        });
        bounds.collect()
    }

    /// The whole plan as a JSON object: an element of what `inspect --format json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&Report::new(&self.inner)).expect("a report is plain data")
    }

    /// The vector code of the batch loop before it is encoded, or why there is none.
    pub fn block(&self) -> String {
        inspect::block(&self.inner, self.palette)
    }

    /// An entry as optimised Cranelift IR, with each source operation above its instructions.
    pub fn clif(&self, entry: Entry) -> Result<String> {
        inspect::clif(&self.inner, entry.inner(), self.palette)
            .map_err(Error::of(ErrorKind::Target))
    }

    /// An entry's machine code, disassembled, with each source operation above its instructions.
    pub fn assembly(&self, entry: Entry) -> Result<String> {
        inspect::assembly(&self.inner, entry.inner(), self.palette)
            .map_err(Error::of(ErrorKind::Target))
    }
}

impl fmt::Display for Plan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Report::new(&self.inner).to_text(self.palette))
    }
}

impl fmt::Debug for Plan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Plan").field(self.function).finish()
    }
}

/// One scalar of an `in out` parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StatePlan {
    kind: StateKind,
    bound: ErrorBound,
}

impl StatePlan {
    /// The name as Ada writes it, such as `Account.Balance`.
    pub fn name(&self) -> &str {
        self.bound.result()
    }

    /// How it depends on the rows before.
    pub fn kind(&self) -> StateKind {
        self.kind
    }

    /// The bound of its value after one row, whose state counts as exact.
    pub fn error_bound(&self) -> &ErrorBound {
        &self.bound
    }
}

/// How a state depends on the rows before. This affects only speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StateKind {
    /// No row changes it.
    Constant,
    /// It is what an input was some rows before, so vector code can read it from there.
    DelayLine,
    /// It is a sum, a minimum or a maximum that nothing else reads, so lanes and threads can share it.
    Total,
    /// Its rows must run in order.
    Feedback,
}

impl StateKind {
    fn of(kind: plan::StateKind) -> Self {
        match kind {
            plan::StateKind::Constant => Self::Constant,
            plan::StateKind::Delay { .. } => Self::DelayLine,
            plan::StateKind::Total(_) => Self::Total,
            plan::StateKind::Running(_) | plan::StateKind::Feedback => Self::Feedback,
        }
    }
}

/// How far one result can lie from the value of its expression in real numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorBound {
    result: String,
    guaranteed: Option<String>,
}

impl ErrorBound {
    /// The name of the result. That of a function is the function's.
    pub fn result(&self) -> &str {
        &self.result
    }

    /// An exact number in the result's units, such as `"0.005"` or `"1/300"`, that holds for each
    /// call on finite arguments that returns. If there is none, the plan's text says why.
    pub fn guaranteed(&self) -> Option<&str> {
        self.guaranteed.as_deref()
    }
}
