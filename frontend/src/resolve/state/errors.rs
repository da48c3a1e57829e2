//! The diagnostics so far.

use std::cell::Cell;

use crate::{Category, Diagnostic};

/// After this many, further diagnostics are not listed.
const MOST_ERRORS: usize = 100;

/// In the order of their discovery, and each only once.
#[derive(Default)]
pub struct Errors {
    listed: Vec<Diagnostic>,
    tolerated: Cell<usize>,
}

impl Errors {
    pub fn report(&mut self, diagnostic: &Diagnostic) {
        if self.listed.len() < MOST_ERRORS && !self.listed.contains(diagnostic) {
            self.listed.push(diagnostic.clone());
        }
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// Notes a static expression that fails a check where that only raises.
    pub fn tolerate(&self) {
        self.tolerated.update(|count| count + 1);
    }

    pub fn tolerated(&self) -> usize {
        self.tolerated.get()
    }

    /// Those that can be trusted. What fixlift lacks may declare things implicitly, so after it
    /// legal text can look illegal.
    pub fn into_list(mut self) -> Vec<Diagnostic> {
        let mut has_lack = false;
        self.listed.retain(|error| {
            has_lack |= error.category() == Category::Unsupported;
            !has_lack || error.category() != Category::Illegal
        });
        self.listed
    }
}
