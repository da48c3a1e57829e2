//! The expression IR as text, with every value as its count of small.

use std::fmt::{self, Display, Formatter};

use crate::{Factor, Function, Kind, Logical, Op, Relation, Subtype, Value};

impl Display for Relation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Equal => "=",
            Self::NotEqual => "/=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        })
    }
}

impl Display for Logical {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::And => "and",
            Self::Or => "or",
            Self::Xor => "xor",
        })
    }
}

impl Display for Factor {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node(node) => write!(f, "{node}"),
            Self::Universal(value) => write!(f, "({value})"),
        }
    }
}

/// The operation and its operands, without its rounding and its overflow rule.
impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parameter(index) => write!(f, "parameter {index}"),
            Self::Constant { value, .. } => write!(f, "constant {}", raw(value)),
            Self::Negate { operand, .. } => write!(f, "-{operand}"),
            Self::Abs { operand, .. } => write!(f, "abs {operand}"),
            Self::Add { left, right, .. } => write!(f, "{left} + {right}"),
            Self::Subtract { left, right, .. } => write!(f, "{left} - {right}"),
            Self::Multiply { left, right, .. } => write!(f, "{left} * {right}"),
            Self::Divide { left, right, .. } => write!(f, "{left} / {right}"),
            Self::Convert { operand, .. } => write!(f, "convert {operand}"),
            Self::Modulo { left, right } => write!(f, "{left} mod {right}"),
            Self::Remainder { left, right } => write!(f, "{left} rem {right}"),
            Self::Power { base, exponent, .. } => write!(f, "{base} ** {exponent}"),
            Self::Adjacent { operand, upward: true, .. } => write!(f, "'Succ ({operand})"),
            Self::Adjacent { operand, upward: false, .. } => write!(f, "'Pred ({operand})"),
            Self::Compare { relation, left, right } => write!(f, "{left} {relation} {right}"),
            Self::Logical { operator, left, right } => write!(f, "{left} {operator} {right}"),
            Self::Not { operand } => write!(f, "not {operand}"),
            Self::Min { left, right } => write!(f, "'Min ({left}, {right})"),
            Self::Max { left, right } => write!(f, "'Max ({left}, {right})"),
            Self::Select { condition, then, otherwise } => {
                write!(f, "if {condition} then {then} else {otherwise}")
            }
            Self::CheckRange { operand, subtype } => {
                write!(f, "check {operand} in {}", subtype.name())
            }
            Self::Require { condition, .. } => write!(f, "check {condition}"),
            Self::Lookup { table, index } => {
                write!(f, "entry {index} of a table of {}", table.entries.len())
            }
            Self::Sqrt { operand, .. } => write!(f, "sqrt {operand}"),
            Self::Confine { operand, subtype, overflow } => {
                write!(f, "{overflow} {operand} into {}", subtype.name())
            }
            Self::Loop => f.write_str("loop"),
            Self::Variable { initial, .. } => write!(f, "variable, at first {initial}"),
            Self::Carry { variable, value } => write!(f, "next {variable} is {value}"),
            Self::Repeat { start, condition } => write!(f, "repeat from {start} if {condition}"),
        }
    }
}

/// All that is needed to build the function again: its types, then a line for each node.
impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let results = Vec::from_iter(self.results().iter().map(|it| it.node.to_string()));
        writeln!(f, "function {} return {}", self.name(), results.join(", "))?;
        for (state, next) in self.states().zip(self.next_states()) {
            writeln!(f, "  state {} becomes {}", state.node, next.node)?;
        }
        for ty in self.types() {
            write!(f, "  type {}: {:?}", ty.name(), ty.layout())?;
            match ty.kind() {
                Kind::Ordinary => writeln!(f, ", small {}", ty.small())?,
                kind => writeln!(f, ", {kind:?}")?,
            }
        }
        for (id, node) in self.nodes() {
            write!(f, "  {id}: {} = {}", node.ty.name(), node.op)?;
            match &node.op {
                Op::Parameter(index) => write_range(f, &self.parameters()[*index].subtype)?,
                Op::CheckRange { subtype, .. }
                | Op::Confine { subtype, .. }
                | Op::Variable { subtype, .. } => write_range(f, subtype)?,
                Op::Require { check, .. } => write!(f, ", else {}", check.name())?,
                Op::Lookup { table, .. } => {
                    let entries: Vec<_> = table.entries.iter().map(raw).collect();
                    write!(f, " from {}: {}", table.first, entries.join(" "))?;
                }
                _ => {}
            }
            node.op.rounding().iter().try_for_each(|rounding| write!(f, ", {rounding}"))?;
            node.op.overflow().iter().try_for_each(|overflow| write!(f, ", {overflow}"))?;
            let innermost = node.scope.map(|scope| self[scope]);
            for scope in std::iter::successors(innermost, |it| Some(self[it.parent?])) {
                write!(f, " [{}{}]", if scope.holds { "" } else { "not " }, scope.condition)?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

fn write_range(f: &mut Formatter<'_>, subtype: &Subtype) -> fmt::Result {
    if !subtype.is_constrained() {
        return Ok(());
    }
    write!(f, " ({} .. {})", raw(subtype.first()), raw(subtype.last()))
}

fn raw(value: &Value) -> String {
    match value {
        Value::Count(count) => count.to_string(),
        Value::Float(float) => format!("{float:?}"),
    }
}
