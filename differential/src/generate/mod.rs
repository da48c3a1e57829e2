//! Grows a random function as a chain, in which each step takes the value of the one before.
//!
//! Types drawn blindly would make nearly every result zero or an overflow. So each value carries a
//! guess at its magnitude, and most result types are made to measure.

mod conditions;
mod formals;
mod loops;
mod operations;
mod state;
mod types;

use fastrand::Rng;
use fixlift_audit::inputs::{Family, Sampler};
use fixlift_ir::model::call_within;
use fixlift_ir::{
    BigInt, Builder, Function, IllTyped, Interval, Modes, NodeId, Overflow, Rounding, Subtype,
    Type, Value,
};

/// A node that the next operation may use.
#[derive(Clone)]
struct Term {
    node: NodeId,
    ty: Type,
    /// About the binary logarithm of its greatest magnitude.
    magnitude: i32,
}

type Made = Result<Term, IllTyped>;

#[derive(Clone)]
struct Generator {
    rng: Rng,
    builder: Builder,
    visible: Vec<Term>,
    declared: Vec<Subtype>,
    /// No type is wider: vector code needs a whole function to be narrow.
    widest: u32,
    has_floats: bool,
    /// Whether modes and roundings vary between operations, as only an embedder can have them.
    mixes_modes: bool,
    depth: u32,
    /// How many more loops may lie within each other.
    loops_left: u32,
    /// The `out` formals that were declared before the first operation.
    undelivered: Vec<usize>,
    composites: usize,
}

/// A function from scalars to a scalar, without loops.
pub(crate) fn function(seed: u64, steps: usize) -> Function {
    Generator::new(seed).function(steps).expect("the generator makes well-typed operations")
}

/// A subprogram that may have composites, several results, uniform parameters, state and loops.
pub(crate) fn subprogram(seed: u64, steps: usize) -> Function {
    Generator::new(seed).subprogram(steps).expect("the generator makes well-typed operations")
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            builder: Builder::new("Kernel", None, random_modes(&mut rng)),
            visible: Vec::new(),
            declared: Vec::new(),
            widest: [8, 16, 16, 32, 32, 32, 64, 64, 64, 128, 128, 128][rng.usize(..12)],
            has_floats: rng.u8(..4) == 0,
            mixes_modes: rng.u8(..4) == 0,
            depth: 0,
            loops_left: 0,
            undelivered: Vec::new(),
            composites: 0,
            rng,
        }
    }

    fn function(mut self, steps: usize) -> Result<Function, IllTyped> {
        let narrows_result = self.one_in(4);
        let mut term = self.parameters()?;
        for _ in 0..steps {
            term = self.lively_step(&term)?;
        }
        let result = if narrows_result {
            self.subtype_of(&Subtype::base(&term.ty))
        } else {
            self.first_subtype(&term.ty)
        };
        self.builder.finish(term.node, &result)
    }

    fn subprogram(mut self, steps: usize) -> Result<Function, IllTyped> {
        let recipes = self.recipes();
        // A loop rules out vector code, which totals and delay lines are there to reach.
        if self.one_in(if recipes.is_empty() { 2 } else { 6 }) {
            self.loops_left = 2;
        }
        let states = self.formals(&recipes)?;
        let mut term = self.visible[0].clone();
        for _ in 0..steps.div_ceil(1 + usize::from(!recipes.is_empty())) {
            term = self.lively_step(&term)?;
        }
        if self.loops_left > 0 && !self.builder.body().has_loops() {
            term = self.looped(&term)?;
        }
        let term = self.advance(&states, term)?;
        self.finish(&term, !states.is_empty())
    }

    /// A step, taken again if it leaves a result that hardly varies: that would hide the faults of
    /// the steps before it and starve those after it. Some such steps are kept, to be tested too.
    fn lively_step(&mut self, term: &Term) -> Made {
        loop {
            let mut trial = self.clone();
            let next = trial.step(term)?;
            if trial.one_in(12) || trial.varies(&next)? {
                *self = trial;
                return Ok(next);
            }
            self.rng = trial.rng;
        }
    }

    fn varies(&self, term: &Term) -> Result<bool, IllTyped> {
        let mut trial = self.clone();
        trial.deliver_early_results(term)?;
        let function = trial.builder.finish(term.node, &Subtype::base(&term.ty))?;
        let rows = Sampler::new(&function, 0).rows(Family::Random, 12);
        let outcomes = rows.iter().flat_map(|row| call_within(&function, row, 64));
        let mut results =
            Vec::from_iter(outcomes.map(|it| it[function.results().len() - 1].clone()));
        results.dedup();
        Ok(results.len() >= 3 || rows[0].is_empty())
    }

    fn parameters(&mut self) -> Made {
        let count = if self.one_in(60) { 0 } else { self.pick(&[1, 2, 2, 2, 3, 3, 4, 9]) };
        for index in 0..count {
            let subtype = self.parameter_subtype();
            let node = self.builder.parameter(&format!("P{index}"), &subtype, None)?;
            self.term(node, types::magnitude_of(&subtype));
        }
        if count == 0 {
            let subtype = self.type_for(None, true);
            self.constant(subtype.ty())?;
        }
        Ok(self.visible[0].clone())
    }

    fn parameter_subtype(&mut self) -> Subtype {
        let first_subtype = self.type_for(None, true);
        match self.rng.u8(..8) {
            0..=2 => self.subtype_of(&first_subtype),
            3 => Subtype::base(first_subtype.ty()),
            _ => first_subtype,
        }
    }

    fn term(&mut self, node: NodeId, magnitude: i32) -> Term {
        let ty = self.builder.node(node).ty.clone();
        let magnitude = magnitude.min(types::magnitude_of(&Subtype::base(&ty))).clamp(-300, 300);
        let term = Term { node, ty, magnitude };
        self.visible.push(term.clone());
        term
    }

    fn constant(&mut self, ty: &Type) -> Made {
        let value = self.value_in(&Subtype::base(ty));
        let real = ty.real(&value).expect("constants are finite");
        let magnitude = types::logarithm(&real);
        let written = real + ty.small() / BigInt::from(self.rng.i8(2..=5));
        let literal = self.one_in(3).then(|| self.builder.literal(ty, written).ok()).flatten();
        let node = literal.map_or_else(|| self.builder.constant(ty, value, None), Ok)?;
        Ok(self.term(node, magnitude))
    }

    /// A second operand of type `ty`.
    fn partner(&mut self, ty: &Type) -> Made {
        match (self.rng.u8(..8), self.any_term(|it| it == ty)) {
            (0..=1, _) => self.constant(ty),
            (2..=5, Some(term)) => Ok(term),
            _ => {
                let other = self.any_term(|_| true).expect("there is a first term");
                self.coerce(&other, ty)
            }
        }
    }

    fn any_term(&mut self, wanted: impl Fn(&Type) -> bool) -> Option<Term> {
        let terms: Vec<_> = self.visible.iter().filter(|term| wanted(&term.ty)).collect();
        self.rng.choice(terms).cloned()
    }

    /// Converts to any type, through an integer where Ada needs `'Pos` or `'Val`.
    fn coerce(&mut self, term: &Term, ty: &Type) -> Made {
        let is_direct = (term.ty.is_numeric() && ty.is_numeric())
            || (term.ty.is_discrete() && ty.is_discrete());
        if !is_direct {
            let position = self.integer_type(16);
            let position = self.coerce(term, position.ty())?;
            return self.coerce(&position, ty);
        }
        let rounding = self.rounding(ty);
        let node = self.builder.convert(term.node, ty, rounding)?;
        Ok(self.term(node, term.magnitude))
    }

    /// Brings `term` into the type of `subtype`, scaled if need be so that it still varies and leaves
    /// about `spare` bits of that subtype unused.
    fn resized(&mut self, term: &Term, subtype: &Subtype, spare: i32) -> Made {
        let ty = subtype.ty();
        if !has_counts(&term.ty) || !has_counts(ty) {
            return self.coerce(term, ty);
        }
        let least = types::logarithm(ty.small()) + 1;
        let wanted = (types::magnitude_of(subtype) - spare).max(least);
        let range = Interval::of_subtype(subtype);
        if range.is_some_and(|it| spare == 0 && !it.is_signed()) || ty.is_modular() {
            let overflow = if ty.is_modular() { Overflow::Wrap } else { Overflow::Saturate };
            let node = self.builder.confine(term.node, subtype, None, overflow);
            return node.map(|it| self.term(it, wanted)).or_else(|_| self.coerce(term, ty));
        }
        if (least..=wanted).contains(&term.magnitude) {
            return self.coerce(term, ty);
        }
        let factor = types::power(2, wanted - term.magnitude);
        let node = self.builder.multiply(term.node, factor, ty, None)?;
        Ok(self.term(node, wanted))
    }

    fn rounding(&mut self, ty: &Type) -> Option<Rounding> {
        match self.rng.u8(..4) {
            _ if ty.is_float() => None,
            0 => Some(Rounding::Nearest),
            1 | 2 if self.mixes_modes => Some(self.pick(Rounding::ALL)),
            _ => None,
        }
    }

    fn first_subtype(&self, ty: &Type) -> Subtype {
        let declared = self.declared.iter().find(|subtype| subtype.ty() == ty);
        declared.cloned().unwrap_or_else(|| Subtype::base(ty))
    }

    fn constant_of(&mut self, ty: &Type, value: Value) -> Result<NodeId, IllTyped> {
        self.builder.constant(ty, value, None)
    }

    fn one_in(&mut self, chances: u32) -> bool {
        self.rng.u32(..chances) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }
}

/// Whether `ty` is a fixed-point or an integer type.
fn has_counts(ty: &Type) -> bool {
    ty.is_fixed() || ty.is_integer()
}

fn random_modes(rng: &mut Rng) -> Modes {
    Modes {
        rounding: Rounding::ALL[rng.usize(..Rounding::ALL.len())],
        overflow: [Overflow::Trap, Overflow::Trap, Overflow::Wrap, Overflow::Saturate]
            [rng.usize(..4)],
    }
}
