//! Bounds on the work of resolution, so that no text can make it hang.

use std::cell::Cell;

use fixlift_ir::{Rational, Span};

use crate::Diagnostic;

/// The most steps of work. Generic instances and default expressions are copied, and overloads
/// multiply, so a short text can ask for any amount.
const MOST_STEPS: usize = 1_000_000;
/// The most bits in the numerator or the denominator of a static value.
const MOST_BITS: u64 = 40_000;
/// Reducing a fraction takes quadratic time. This bounds the sum of the squares of the lengths.
const MOST_STATIC_WORK: u64 = 12 * MOST_BITS * MOST_BITS;
/// Static values up to this length count as steps instead.
const SHORT_BITS: u64 = 512;
const MOST_SUGGESTIONS: usize = 40;

pub fn bits(value: &Rational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

#[derive(Default)]
pub struct Budget {
    steps: usize,
    static_work: u64,
    suggestions: Cell<usize>,
    /// The one report that the steps have run out, which every later request gets too.
    exhaustion: Option<Diagnostic>,
}

impl Budget {
    /// Counts work against the limit.
    pub fn spend(&mut self, steps: usize, span: &Span) -> Result<(), Diagnostic> {
        self.steps += steps;
        if self.steps <= MOST_STEPS {
            return Ok(());
        }
        let message = format!(
            "resolving names, overloads, defaults and instances takes more than {MOST_STEPS} steps"
        );
        Err(self.exhaustion.get_or_insert_with(|| Diagnostic::limit(span, message)).clone())
    }

    /// Counts an operation on a static value of this length against the limits.
    pub fn spend_on_static(&mut self, bits: u64, span: &Span) -> Result<(), Diagnostic> {
        if bits <= SHORT_BITS {
            return self.spend((bits / 32 + bits * bits / 4096) as usize, span);
        }
        if bits > MOST_BITS {
            return Err(Diagnostic::limit(
                span,
                format!("a static value has more than {MOST_BITS} bits"),
            ));
        }
        self.static_work += bits * bits;
        if self.static_work > MOST_STATIC_WORK {
            let message = format!("too many static values have more than {SHORT_BITS} bits");
            return Err(Diagnostic::limit(span, message));
        }
        Ok(())
    }

    /// Counts a search for a near name, and says whether it is still worth its time.
    pub fn may_suggest(&self) -> bool {
        self.suggestions.update(|count| count + 1);
        self.suggestions.get() <= MOST_SUGGESTIONS
    }

    pub fn steps(&self) -> usize {
        self.steps
    }
}
