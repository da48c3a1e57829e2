//! Seeded rows of several families.

use fastrand::Rng;
use fixlift_ir::{Function, Value};

use super::domain::Domain;
use super::{MOST_REPEATS, Row, outcome_within};

/// A kind of row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// Each argument is an edge of its subtype, or lies just outside.
    Edges,
    /// An exact result lies halfway between two multiples of small, on one, or next to either. For
    /// a root, its operand is the square of such a number.
    Ties,
    /// An operation is about to overflow, a check to fail, a divisor to vanish or a relation to turn.
    Boundaries,
    /// Each argument has a magnitude of its own, from one bit to all.
    Random,
    /// All rows have like magnitudes and none raises, as in real data. Batch code has its fastest
    /// paths for these.
    Typical,
}

impl Family {
    /// Every family.
    pub const ALL: [Self; 5] =
        [Self::Edges, Self::Ties, Self::Boundaries, Self::Random, Self::Typical];
}

/// Draws rows for one function. The same seed gives the same rows.
pub struct Sampler<'a> {
    pub(super) function: &'a Function,
    pub(super) domains: Vec<Domain>,
    pub(super) rng: Rng,
}

impl<'a> Sampler<'a> {
    /// A sampler for the parameters of `function`.
    pub fn new(function: &'a Function, seed: u64) -> Self {
        let domains = function.parameters().iter().map(|it| Domain::new(&it.subtype)).collect();
        Self { function, domains, rng: Rng::with_seed(seed) }
    }

    /// At most `count` rows of a family. There are fewer if a search finds too few, as it must for
    /// ties in a function that never rounds.
    pub fn rows(&mut self, family: Family, count: usize) -> Vec<Row> {
        match family {
            Family::Edges => self.edge_rows(count),
            Family::Ties => self.gather(count, Self::ties),
            Family::Boundaries => self.gather(count, Self::boundaries),
            Family::Random => (0..count).map(|_| self.random_row()).collect(),
            Family::Typical => self.typical_rows(count),
        }
    }

    /// At most `count` rows on both sides of the border of those for which `holds`, and ties near it.
    pub fn frontier_rows(&mut self, count: usize, holds: &dyn Fn(&Row) -> bool) -> Vec<Row> {
        self.gather(count, |this| this.frontier(holds))
    }

    fn gather(&mut self, count: usize, search: impl Fn(&mut Self) -> Option<Vec<Row>>) -> Vec<Row> {
        let mut rows = Vec::new();
        for _ in 0..count {
            if rows.len() < count && !self.domains.is_empty() {
                rows.extend(search(self).into_iter().flatten());
            }
        }
        rows.truncate(count);
        rows
    }

    fn edge_rows(&mut self, count: usize) -> Vec<Row> {
        let edges: Vec<_> = self.domains.iter().map(Domain::edges).collect();
        let mut pick = |edges: &Vec<Value>| edges[self.rng.usize(..edges.len())].clone();
        (0..count).map(|_| edges.iter().map(&mut pick).collect()).collect()
    }

    pub(super) fn random_row(&mut self) -> Row {
        let bits = self.random_magnitudes();
        self.row_of(&bits)
    }

    pub(super) fn random_magnitudes(&mut self) -> Vec<u32> {
        let magnitude = |domain: &Domain| match self.rng.u8(..5) {
            0 => domain.bits(),
            _ => self.rng.u32(..=domain.bits()),
        };
        self.domains.iter().map(magnitude).collect()
    }

    pub(super) fn row_of(&mut self, bits: &[u32]) -> Row {
        self.domains.iter().zip(bits).map(|(it, &bits)| it.random(&mut self.rng, bits)).collect()
    }

    fn typical_rows(&mut self, count: usize) -> Vec<Row> {
        let mut bits = self.random_magnitudes();
        let (mut rows, mut raised_in_turn) = (Vec::new(), 0);
        for _ in 0..2 * count {
            let row = self.row_of(&bits);
            if matches!(outcome_within(self.function, &row, MOST_REPEATS), Some(Ok(_))) {
                rows.push(row);
                raised_in_turn = 0;
            } else if raised_in_turn == 3 {
                bits = self.random_magnitudes();
                raised_in_turn = 0;
            } else {
                raised_in_turn += 1;
            }
            if rows.len() == count {
                break;
            }
        }
        rows
    }
}
