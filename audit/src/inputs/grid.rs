//! Every combination of some values for each parameter.

use fixlift_ir::{Function, Subtype, Value};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Row;
use super::domain::Domain;

/// A numbered set of rows, in which the last parameter varies fastest.
pub struct Grid {
    axes: Vec<Axis>,
    rows: u64,
}

enum Axis {
    Counts { first: BigInt, len: u64 },
    Listed(Vec<Value>),
}

impl Grid {
    /// Every input of `function`, if it has at most `limit`.
    pub fn of_all_inputs(function: &Function, limit: u64) -> Option<Self> {
        Self::new(function, limit, |subtype| match subtype.counts() {
            Some((first, last)) => {
                let len = (last - first + 1u8).max(BigInt::ZERO).to_u64()?;
                Some(Axis::Counts { first: first.clone(), len })
            }
            None => all_floats(subtype, limit).map(Axis::Listed),
        })
    }

    /// Every edge of each parameter against every edge of the others, if that makes at most
    /// `limit` rows. Some of the edges lie just outside their subtypes.
    pub fn of_edges(function: &Function, limit: u64) -> Option<Self> {
        Self::new(function, limit, |subtype| Some(Axis::Listed(Domain::new(subtype).edges())))
    }

    fn new(
        function: &Function,
        limit: u64,
        axis: impl Fn(&Subtype) -> Option<Axis>,
    ) -> Option<Self> {
        let axes = function.parameters().iter().map(|parameter| axis(&parameter.subtype));
        let axes: Vec<Axis> = axes.collect::<Option<_>>()?;
        let rows = axes.iter().try_fold(1u64, |rows, axis| rows.checked_mul(axis.len()))?;
        (rows <= limit).then_some(Self { axes, rows })
    }

    /// The number of rows.
    pub fn row_count(&self) -> u64 {
        self.rows
    }

    /// The row with a number below [`Grid::row_count`].
    pub fn row(&self, mut number: u64) -> Row {
        let mut row = Row::with_capacity(self.axes.len());
        for axis in self.axes.iter().rev() {
            let index = number % axis.len();
            number /= axis.len();
            row.push(match axis {
                Axis::Counts { first, .. } => Value::Count(first + index),
                Axis::Listed(values) => values[index as usize].clone(),
            });
        }
        row.reverse();
        row
    }

    /// The rows in order.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.rows).map(|number| self.row(number))
    }
}

impl Axis {
    fn len(&self) -> u64 {
        match self {
            Self::Counts { len, .. } => *len,
            Self::Listed(values) => values.len() as u64,
        }
    }
}

fn all_floats(subtype: &Subtype, limit: u64) -> Option<Vec<Value>> {
    let domain = Domain::new(subtype);
    let len = (&domain.last - &domain.first + 1u8).to_u64().filter(|&len| len <= limit)?;
    let negative_zero = Some(Value::Float(-0.0)).filter(|zero| subtype.contains(zero));
    Some((0..len).map(|index| domain.value(&domain.first + index)).chain(negative_zero).collect())
}
