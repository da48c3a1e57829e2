//! Finds the rare rows: starts from a random one, and moves one argument until a node has a chosen
//! value. A search may miss; that costs time and never soundness, since any row is a valid test.

use fixlift_ir::{Factor, NodeId, Op, Rational, Value, model};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::{Row, SEARCHED_REPEATS, Sampler};

/// The secant method solves a linear case in one step, and a smooth one in a few.
const SECANT_STEPS: usize = 6;
/// The random rows that are tried for one inside a region.
const FRONTIER_STARTS: usize = 8;

impl Sampler<'_> {
    /// Rows around one on which a product, quotient, conversion or root is hardest to round.
    pub(super) fn ties(&mut self) -> Option<Vec<Row>> {
        let row = self.random_row();
        self.ties_near(row)
    }

    fn ties_near(&mut self, row: Row) -> Option<Vec<Row>> {
        let node = self.pick_node(|op| op.rounding().is_some())?;
        if let Op::Sqrt { operand, .. } = self.function[node].op {
            let square = self.square_near(node, &self.unrounded(operand, &row)?)?;
            return self.steer(row, operand, &square);
        }
        let exact = self.unrounded(node, &row)?;
        let spacing = self.spacing_near(node, &exact)?;
        if let Some((operand, goal)) = self.operand_for_tie(node, &row, &(&exact / &spacing))
            && self.rng.u8(..4) != 0
        {
            return self.steer(row, operand, &goal);
        }
        let halves = (exact / &spacing).floor().to_integer() * 2 + u8::from(self.rng.u8(..4) != 0);
        self.steer(row, node, &(spacing * Rational::new(halves, 2.into())))
    }

    /// The distance between the values of the node's type that lie around `exact`.
    fn spacing_near(&self, node: NodeId, exact: &Rational) -> Option<Rational> {
        let ty = &self.function[node].ty;
        if !ty.is_float() {
            return Some(ty.small().clone());
        }
        model::float_spacing(exact, ty.layout())
    }

    /// An operand, and a value for it near its own that makes the result a tie or all but one.
    ///
    /// The result is `x * a / b` spacings for the operand's count `x`, with `a` prime to `b`. Its
    /// fraction is `r / b` exactly when `x` is `r / a` modulo `b`.
    fn operand_for_tie(
        &mut self,
        node: NodeId,
        row: &Row,
        spacings: &Rational,
    ) -> Option<(NodeId, Rational)> {
        let operand = match &self.function[node].op {
            Op::Multiply { left: Factor::Node(_), right: Factor::Node(right), .. }
                if self.rng.bool() =>
            {
                *right
            }
            Op::Divide { left, .. } => left.node()?,
            op => op.operands().next()?,
        };
        let values = self.values(row);
        let count = values.get(operand.index())?.as_ref()?.count().filter(|it| !it.is_zero())?;
        let (a, b) = (spacings / count).into_raw();
        let centre = if self.rng.u8(..3) == 0 { BigInt::ZERO } else { &b / 2 };
        let r: BigInt = centre + [0, 0, 0, 1, -1][self.rng.usize(..5)];
        let x: BigInt = (r * a.mod_floor(&b).modinv(&b)? - count).mod_floor(&b) + count;
        let x = if x.abs() > (&x - &b).abs() { x - b } else { x };
        Some((operand, self.function[operand].ty.small() * x))
    }

    /// Rows on both sides of a place where the outcome, or the way to it, changes.
    pub(super) fn boundaries(&mut self) -> Option<Vec<Row>> {
        if self.rng.u8(..8) == 0 {
            return self.bisect_failure();
        }
        let node = self.pick_node(|op| op.operands().next().is_some())?;
        let row = self.random_row();
        let (node, goal) = self.boundary_of(node, &row)?;
        self.steer(row, node, &goal)
    }

    /// A node, and a value of it that is critical for `id`.
    fn boundary_of(&mut self, id: NodeId, row: &Row) -> Option<(NodeId, Rational)> {
        let node = &self.function[id];
        let upper = self.rng.bool();
        match &node.op {
            Op::Compare { left, right, .. } | Op::Min { left, right } | Op::Max { left, right } => {
                let (moved, fixed) = if upper { (*left, *right) } else { (*right, *left) };
                Some((moved, self.unrounded(fixed, row)?))
            }
            Op::CheckRange { operand, subtype } => Some((
                *operand,
                node.ty.real(if upper { subtype.last() } else { subtype.first() })?,
            )),
            Op::Confine { operand, subtype, .. } => {
                // A wrapped count jumps again after each further length of the subtype.
                let (first, last) = subtype.counts()?;
                let laps = [0, 0, 1, self.rng.u32(..).into(), self.rng.u64(..)];
                let beyond = (last - first + 1) * laps[self.rng.usize(..laps.len())];
                let count: BigInt = if upper { last + beyond } else { first - beyond };
                Some((*operand, node.ty.small() * count))
            }
            Op::Sqrt { operand, .. } => Some((*operand, self.critical_square(id, *operand)?)),
            Op::Lookup { table, index } => {
                Some((*index, (&table.first + if upper { table.entries.len() } else { 0 }).into()))
            }
            Op::Divide { right: Factor::Node(right), .. }
            | Op::Modulo { right, .. }
            | Op::Remainder { right, .. }
                if self.rng.u8(..3) == 0 =>
            {
                Some((*right, Rational::zero()))
            }
            // Batch code may try a narrower type first, whose range ends at a power of two.
            _ if !node.ty.is_float() && self.rng.u8(..3) == 0 => {
                let count = BigInt::one() << self.rng.u32(..node.ty.layout().bits());
                Some((id, node.ty.small() * if upper { count } else { -count }))
            }
            _ => Some((id, node.ty.real(if upper { node.ty.last() } else { node.ty.first() })?)),
        }
    }

    /// Two adjacent rows of which one raises, or raises elsewhere than the other.
    fn bisect_failure(&mut self) -> Option<Vec<Row>> {
        let (mut row, other) = (self.random_row(), self.random_row());
        let moved = self.rng.usize(..row.len());
        let failure_of = |row: &Row| model::call_within(self.function, row, SEARCHED_REPEATS).err();
        let failure = failure_of(&row);
        let goal = self.domains[moved].ordinal(&other[moved]);
        let ends_alike = |row: &Row| failure_of(row) == failure;
        (!self.push(&mut row, moved, goal, &ends_alike)).then(|| self.with_neighbours(row, moved))
    }

    /// Rows at the end of the region in which `holds`: one argument after another goes as far toward
    /// a bound as it can. Ties near that corner follow, since estimates are worst there.
    pub(super) fn frontier(&mut self, holds: &dyn Fn(&Row) -> bool) -> Option<Vec<Row>> {
        let mut row = (0..FRONTIER_STARTS).map(|_| self.random_row()).find(holds)?;
        let mut order: Vec<_> = (0..row.len()).collect();
        self.rng.shuffle(&mut order);
        let mut rows = Vec::new();
        for moved in order {
            let domain = &self.domains[moved];
            let bound = if self.rng.bool() { &domain.first } else { &domain.last };
            if !self.push(&mut row, moved, bound.clone(), holds) {
                rows.extend(self.with_neighbours(row.clone(), moved));
            }
        }
        rows.extend(self.ties_near(row.clone()).into_iter().flatten());
        rows.push(row);
        Some(rows)
    }

    /// Moves one argument to the ordinal `far`, if the row `holds` there as it does now. Otherwise
    /// moves it to a place between at which it is about to stop holding, and returns false.
    fn push(
        &self,
        row: &mut Row,
        moved: usize,
        mut far: BigInt,
        holds: &dyn Fn(&Row) -> bool,
    ) -> bool {
        let domain = &self.domains[moved];
        let mut near = domain.ordinal(&row[moved]);
        let mut holds_at = |ordinal: &BigInt| {
            row[moved] = domain.value(ordinal.clone());
            holds(row)
        };
        if holds_at(&far) {
            return true;
        }
        while (&far - &near).abs() > BigInt::one() {
            let middle = (&near + &far) / 2;
            let end = if holds_at(&middle) { &mut near } else { &mut far };
            *end = middle;
        }
        row[moved] = domain.value(near);
        false
    }

    /// Moves one argument until `node`, before it is rounded, is as near to `goal` as it gets.
    fn steer(&mut self, mut row: Row, node: NodeId, goal: &Rational) -> Option<Vec<Row>> {
        let moved = self.parameter_under(node)?;
        let other = self.random_row().swap_remove(moved);
        let domain = &self.domains[moved];
        let point = |row: &Row| Some((domain.real(&row[moved])?, self.unrounded(node, row)?));
        let (mut x0, mut y0) = point(&row)?;
        row[moved] = other;
        for _ in 0..SECANT_STEPS {
            let Some((x1, y1)) = point(&row).filter(|(_, y1)| *y1 != y0) else { break };
            let next = domain.nearest(&(&x1 + (goal - &y1) * (&x1 - x0) / (&y1 - y0)));
            if next == row[moved] {
                break;
            }
            (row[moved], x0, y0) = (next, x1, y1);
        }
        Some(self.with_neighbours(row, moved))
    }

    fn with_neighbours(&self, row: Row, moved: usize) -> Vec<Row> {
        let domain = &self.domains[moved];
        let shifted = |step: i8| {
            let mut row = row.clone();
            row[moved] = domain.value(domain.ordinal(&row[moved]) + step);
            row
        };
        let mut rows = Vec::from([-1, 0, 1].map(shifted));
        rows.dedup();
        rows
    }

    fn pick_node(&mut self, wanted: impl Fn(&Op) -> bool) -> Option<NodeId> {
        let nodes = self.function.nodes().filter(|(_, node)| wanted(&node.op));
        self.rng.choice(nodes.map(|(id, _)| id).collect::<Vec<_>>())
    }

    /// The index of a parameter that `node` depends on, by a random walk down its operands.
    fn parameter_under(&mut self, mut node: NodeId) -> Option<usize> {
        loop {
            let op = &self.function[node].op;
            if let Op::Parameter(index) = op {
                return Some(*index);
            }
            let varies = |it: &NodeId| !matches!(self.function[*it].op, Op::Constant { .. });
            node = self.rng.choice(op.operands().filter(varies).collect::<Vec<_>>())?;
        }
    }

    fn values(&self, row: &Row) -> Vec<Option<Value>> {
        let mut values = Vec::new();
        // A failure only cuts the list short.
        _ = model::trace_within(self.function, row, SEARCHED_REPEATS, &mut values);
        values
    }

    /// The number that `id` computes on `row`, before any rounding or check of its own.
    fn unrounded(&self, id: NodeId, row: &Row) -> Option<Rational> {
        let values = self.values(row);
        let value = |node: NodeId| values.get(node.index())?.as_ref();
        let real = |node: NodeId| self.function[node].ty.real(value(node)?);
        match &self.function[id].op {
            Op::Add { left, right, .. } => Some(real(*left)? + real(*right)?),
            Op::Subtract { left, right, .. } => Some(real(*left)? - real(*right)?),
            Op::Negate { operand, .. } => Some(-real(*operand)?),
            Op::CheckRange { operand, .. } => real(*operand),
            op if op.operands().all(|operand| value(operand).is_some()) => {
                let known = |node| value(node).expect("every operand has a value");
                model::exact_result(self.function, id, &known).map_or_else(|| real(id), Result::ok)
            }
            _ => real(id),
        }
    }
}
