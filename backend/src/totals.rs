//! Totals over parts of the rows, which threads find side by side and then merge in order.

use fixlift_ir::{Function, Layout, Subtype, Value};
use fixlift_lowering::plan::Merge;
use fixlift_lowering::{Caller, Plan};

use crate::{Batch, CompileError, Kernel, OnFailure, RowFailure, ShapeError, States, Target};

/// Code for a part of the rows of a subprogram whose states are all totals or constants.
///
/// A part starts from [`Totals::start`], goes through [`Totals::run`], and is then
/// [merged](Totals::merge) once all rows before it have been. If either refuses, the part is run
/// again by the plain [`Kernel`] from the true state. Either way the outcome is the plain loop's.
#[derive(Debug)]
pub struct Totals {
    kernel: Kernel,
    merges: Vec<Merge>,
    rules: Vec<Rule>,
    depends_on_total: Vec<bool>,
}

/// How one state merges, on its bits. Its *rank* is its distance from its subtype's first value.
#[derive(Debug)]
struct Rule {
    first: u128,
    mask: u128,
    /// What a sum starts from.
    origin: u128,
    /// The ranks before a part for which that part holds.
    safe: std::ops::RangeInclusive<u128>,
}

impl Rule {
    fn new(subtype: &Subtype, merge: &Merge) -> Self {
        let layout = subtype.ty().layout();
        let (first, mask) = (subtype.first().to_bits(layout), u128::MAX >> (128 - layout.bits()));
        let (Merge::Sum { origin, window }, Some((low, high))) = (merge, subtype.counts()) else {
            return Self { first, mask, origin: 0, safe: 0..=u128::MAX };
        };
        let bits = |count| Value::Count(count).to_bits(Layout::U128);
        let safe = bits(origin - &window.min)..=bits(high - low - (&window.max - origin));
        Self { first, mask, origin: bits(origin.clone()), safe }
    }

    fn rank(&self, bits: u128) -> u128 {
        bits.wrapping_sub(self.first) & self.mask
    }
}

impl Totals {
    /// Compiles code for parts, with keys if `is_keyed`. `None` if the rows must run in order, or
    /// there is no state.
    pub fn compile(
        function: &Function,
        target: &Target,
        is_keyed: bool,
    ) -> Result<Option<Self>, CompileError> {
        let caller = if is_keyed { Caller::Keyed } else { Caller::Columns };
        let Some((plan, merges)) = Plan::for_part(function, target, caller) else {
            return Ok(None);
        };
        let rules = function.states().zip(&merges).map(|(it, merge)| Rule::new(&it.subtype, merge));
        Ok(Some(Self {
            kernel: Kernel::from_plan(&plan)?,
            rules: rules.collect(),
            merges,
            depends_on_total: function.nodes().map(|(id, _)| plan.depends_on_total(id)).collect(),
        }))
    }

    /// The state that a part starts from, with one key. `initial` is what every key starts from in
    /// the plain loop.
    ///
    /// # Panics
    ///
    /// Unless `initial` has a value of each state's subtype.
    pub fn start(&self, initial: &[Value]) -> States {
        let function = self.kernel.function();
        let mut values = Vec::new();
        for ((state, merge), initial) in function.states().zip(&self.merges).zip(initial) {
            values.push(match merge {
                Merge::Unchanged => initial.clone(),
                Merge::Sum { origin, .. } => Value::Count(origin.clone()),
                Merge::WrappingSum => Value::from_count(0),
                Merge::Least => state.subtype.last().clone(),
                Merge::Greatest => state.subtype.first().clone(),
            });
        }
        States::starting_from(function, &values).expect("each lies in its subtype")
    }

    /// As [`Kernel::run`]. `None` if a total went too far to tell what the plain loop would do; the
    /// results are then of no use.
    pub fn run(
        &self,
        batch: Batch,
        on_failure: OnFailure,
    ) -> Result<Option<Vec<RowFailure>>, ShapeError> {
        let failures = self.kernel.run(batch, on_failure)?;
        if failures.iter().any(|it| self.depends_on_total[it.failure.node.index()]) {
            return Ok(None);
        }
        Ok(Some(failures))
    }

    /// Merges key `k` of `part` into key `keys[k]` of `whole`, for each of `keys`, which are distinct.
    /// Returns false, with nothing changed, if a total is too near its bounds for that, or a
    /// constant is not the part's.
    pub fn merge(&self, whole: &mut States, part: &States, keys: &[u32]) -> bool {
        let keys = || keys.iter().map(|&key| key as usize).enumerate();
        let states = || self.merges.iter().zip(&self.rules).enumerate();
        for (state, (merge, rule)) in states() {
            let holds = |(own, key)| match merge {
                Merge::Unchanged => whole.bits(key, state) == part.bits(own, state),
                _ => rule.safe.contains(&rule.rank(whole.bits(key, state))),
            };
            if !keys().all(holds) {
                return false;
            }
        }
        for (own, key) in keys() {
            for (state, (merge, rule)) in states() {
                let (before, found) = (whole.bits(key, state), part.bits(own, state));
                let merged = match merge {
                    Merge::Unchanged => before,
                    Merge::Sum { .. } | Merge::WrappingSum => {
                        before.wrapping_add(found).wrapping_sub(rule.origin)
                    }
                    Merge::Least => std::cmp::min_by_key(before, found, |&it| rule.rank(it)),
                    Merge::Greatest => std::cmp::max_by_key(before, found, |&it| rule.rank(it)),
                };
                whole.set_bits(key, state, merged);
            }
        }
        true
    }
}
