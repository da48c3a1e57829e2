//! Builds a function one operation at a time, and refuses what is ill-typed.

mod composed;
mod formals;
mod loops;
mod rewind;

use std::sync::Arc;

use crate::{
    Body, Check, Factor, Formal, Kind, Logical, Modes, Node, NodeId, Op, Output, Overflow,
    Rational, Relation, Rounding, Scope, ScopeId, Span, Subtype, Table, Type, Value, model,
};
use loops::OpenLoop;
pub use rewind::Mark;

/// The scalars that one record or array may have as a formal.
pub const MAX_SCALARS: usize = 4096;

/// Scale factors are multiplied out in machine code. This holds any `Long_Float` value.
const MAX_UNIVERSAL_BITS: u64 = 1280;

/// Why an operation cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum IllTyped {
    #[error("expected a value of type {expected}, found one of type {found}")]
    Mismatch { expected: String, found: String },
    #[error("`{operator}` is not defined for type {ty}")]
    Undefined { operator: &'static str, ty: String },
    #[error("a constant lies outside the base range of {ty}")]
    ConstantOutside { ty: String },
    #[error("a product or quotient needs an operand that is not a universal constant")]
    BothUniversal,
    #[error(
        "the numerator and the denominator of a constant operand are limited to {MAX_UNIVERSAL_BITS} bits"
    )]
    UniversalTooLong,
    #[error(
        "the smalls of a root and of its operand have a ratio of more than {MAX_UNIVERSAL_BITS} bits"
    )]
    RootScale,
    #[error("a floating-point result is always rounded to nearest even")]
    FloatRounding,
    #[error("{0} is not a value of this function, or is used outside its branch")]
    NotVisible(NodeId),
    #[error("parameters must be declared before the first operation")]
    LateParameter,
    #[error("each branch that is entered must be left, once")]
    UnbalancedBranch,
    #[error("a table needs an entry")]
    EmptyTable,
    #[error("a subprogram needs a result or an `in out` parameter")]
    NoResult,
    #[error("`{0}` has no value for the caller")]
    Undelivered(String),
    #[error("`{0}` passes nothing to the caller, or has done so already")]
    NotDeliverable(String),
    #[error("{0} has a part with no components, or an index that is not discrete")]
    EmptyComposite(String),
    #[error("{0} has more than {MAX_SCALARS} scalars")]
    TooManyScalars(String),
    #[error("expected {expected} values, found {found}")]
    ValueCount { expected: usize, found: usize },
    #[error("each loop must end once, in the branch where it started")]
    UnbalancedLoop,
    #[error("no value can be wrapped or saturated into {0}, whose range is null")]
    NullRange(String),
}

type Built = Result<NodeId, IllTyped>;

/// Builds a [`Function`](crate::Function). Operations are evaluated in the order in which they are added.
///
/// Where a method takes an optional rounding, `None` stands for the one that the language and the
/// builder's [`Modes`] give to the result type, and `'Round` is `Some(Rounding::Nearest)`.
/// No method but [`Builder::check_range`] and those that are given a subtype checks one.
#[derive(Clone, Debug)]
pub struct Builder {
    name: String,
    declared_at: Option<Span>,
    modes: Modes,
    body: Body,
    formals: Vec<Formal>,
    /// What has been delivered through each formal.
    delivered: Vec<Vec<Output>>,
    loops: Vec<OpenLoop>,
    is_open: Vec<bool>,
    scope: Option<ScopeId>,
    span: Option<Span>,
    has_operation: bool,
    precomputed: Vec<Span>,
}

impl Builder {
    /// Starts a function, which `declared_at` places in the source.
    pub fn new(name: &str, declared_at: Option<Span>, modes: Modes) -> Self {
        Self {
            name: name.to_owned(),
            declared_at,
            modes,
            body: Body::default(),
            formals: Vec::new(),
            delivered: Vec::new(),
            loops: Vec::new(),
            is_open: Vec::new(),
            scope: None,
            span: None,
            has_operation: false,
            precomputed: Vec::new(),
        }
    }

    /// Sets the source text of the nodes added from now on.
    pub fn at(&mut self, span: impl Into<Option<Span>>) -> &mut Self {
        self.span = span.into();
        self
    }

    /// Sets the modes of the nodes added from now on.
    pub fn set_modes(&mut self, modes: Modes) {
        self.modes = modes;
    }

    /// Adds a place to [`Function::precomputed`](crate::Function::precomputed).
    pub fn note_precomputed(&mut self, span: Span) {
        self.precomputed.push(span);
    }

    /// The nodes so far.
    pub fn body(&self) -> &Body {
        &self.body
    }

    /// The number of nodes so far.
    pub fn node_count(&self) -> usize {
        self.body.nodes.len()
    }

    /// A node that this builder made.
    pub fn node(&self, id: NodeId) -> &Node {
        &self.body.nodes[id.index()]
    }

    /// A constant, which any branch may use. `written` is the exact value that was rounded to it.
    pub fn constant(&mut self, ty: &Type, value: Value, written: Option<Rational>) -> Built {
        if !ty.holds(&value) {
            return Err(IllTyped::ConstantOutside { ty: ty.name().to_owned() });
        }
        let written = written.filter(|written| ty.real(&value).as_ref() != Some(written));
        Ok(self.push_leaf(Op::Constant { value, written }, ty))
    }

    /// The constant that the number `exact` becomes in a numeric type.
    pub fn literal(&mut self, ty: &Type, exact: Rational) -> Built {
        require(ty.is_numeric(), "literal", ty)?;
        let value = model::round_to(&exact, ty, self.rounding(ty, None)?, Overflow::Trap)
            .map_err(|_| IllTyped::ConstantOutside { ty: ty.name().to_owned() })?;
        self.constant(ty, value, Some(exact))
    }

    /// `True` or `False`.
    pub fn truth(&mut self, truth: bool) -> NodeId {
        self.push_leaf(Op::Constant { value: truth.into(), written: None }, &Type::boolean())
    }

    /// `-operand`.
    pub fn negate(&mut self, operand: NodeId) -> Built {
        let ty = self.operands("-", Type::is_numeric, [operand])?;
        self.push(Op::Negate { operand, overflow: self.overflow(&ty) }, ty)
    }

    /// `abs operand`.
    pub fn abs(&mut self, operand: NodeId) -> Built {
        let ty = self.operands("abs", Type::is_numeric, [operand])?;
        self.push(Op::Abs { operand, overflow: self.overflow(&ty) }, ty)
    }

    /// `left + right`.
    pub fn add(&mut self, left: NodeId, right: NodeId) -> Built {
        let ty = self.operands("+", Type::is_numeric, [left, right])?;
        self.push(Op::Add { left, right, overflow: self.overflow(&ty) }, ty)
    }

    /// `left - right`.
    pub fn subtract(&mut self, left: NodeId, right: NodeId) -> Built {
        let ty = self.operands("-", Type::is_numeric, [left, right])?;
        self.push(Op::Subtract { left, right, overflow: self.overflow(&ty) }, ty)
    }

    /// `ty (left * right)`. Floating-point operands must both have the result's type; fixed-point,
    /// integer and universal ones mix freely.
    pub fn multiply(
        &mut self,
        left: impl Into<Factor>,
        right: impl Into<Factor>,
        ty: &Type,
        rounding: Option<Rounding>,
    ) -> Built {
        let (left, right) = (left.into(), right.into());
        let (rounding, overflow) = self.product_rules("*", [&left, &right], ty, rounding)?;
        self.push(Op::Multiply { left, right, rounding, overflow }, ty.clone())
    }

    /// `ty (left / right)`, with operands as for [`Builder::multiply`].
    pub fn divide(
        &mut self,
        left: impl Into<Factor>,
        right: impl Into<Factor>,
        ty: &Type,
        rounding: Option<Rounding>,
    ) -> Built {
        let (left, right) = (left.into(), right.into());
        let (rounding, overflow) = self.product_rules("/", [&left, &right], ty, rounding)?;
        self.push(Op::Divide { left, right, rounding, overflow }, ty.clone())
    }

    /// `ty'Base (operand)` between numeric types; between discrete types, the value with the same
    /// position, which also serves for `'Pos` and `'Val`.
    pub fn convert(&mut self, operand: NodeId, ty: &Type, rounding: Option<Rounding>) -> Built {
        let from = self.visible(operand)?.clone();
        let convertible =
            (from.is_numeric() && ty.is_numeric()) || (from.is_discrete() && ty.is_discrete());
        if !convertible {
            return Err(mismatch(ty, &from));
        }
        if from == *ty {
            return Ok(operand);
        }
        let from_float =
            (from.is_float() && *ty.kind() == Kind::Ordinary).then_some(Rounding::Nearest);
        let rounding = self.rounding(ty, rounding.or(from_float))?;
        self.push(
            Op::Convert { operand, rounding, overflow: self.conversion_overflow(ty) },
            ty.clone(),
        )
    }

    /// `left mod right`.
    pub fn modulo(&mut self, left: NodeId, right: NodeId) -> Built {
        let ty = self.operands("mod", Type::is_integer, [left, right])?;
        self.push(Op::Modulo { left, right }, ty)
    }

    /// `left rem right`.
    pub fn remainder(&mut self, left: NodeId, right: NodeId) -> Built {
        let ty = self.operands("rem", Type::is_integer, [left, right])?;
        self.push(Op::Remainder { left, right }, ty)
    }

    /// `base ** exponent`, with a signed exponent of at most 32 bits.
    pub fn power(&mut self, base: NodeId, exponent: NodeId) -> Built {
        let ty = self.operands("**", |ty| ty.is_integer() || ty.is_float(), [base])?;
        self.operands(
            "**",
            |ty| *ty.kind() == Kind::Signed && ty.layout().bits() <= 32,
            [exponent],
        )?;
        self.push(Op::Power { base, exponent, overflow: self.overflow(&ty) }, ty)
    }

    /// `ty (sqrt (operand))`. A floating-point operand must have the result's type; fixed-point and
    /// integer types mix freely.
    pub fn sqrt(&mut self, operand: NodeId, ty: &Type, rounding: Option<Rounding>) -> Built {
        let from = self.operands("sqrt", Type::is_numeric, [operand])?;
        require(ty.is_numeric(), "sqrt", ty)?;
        if from.is_float() || ty.is_float() {
            same(ty, &from)?;
        }
        if is_too_long(&(from.small() / (ty.small() * ty.small()))) {
            return Err(IllTyped::RootScale);
        }
        let (rounding, overflow) = (self.rounding(ty, rounding)?, self.conversion_overflow(ty));
        self.push(Op::Sqrt { operand, rounding, overflow }, ty.clone())
    }

    /// `'Succ` if `upward`, else `'Pred`, of any scalar type.
    pub fn adjacent(&mut self, operand: NodeId, upward: bool) -> Built {
        let ty = self.visible(operand)?.clone();
        if ty.is_float() {
            return self.push(Op::Adjacent { operand, upward, overflow: self.overflow(&ty) }, ty);
        }
        // An enumeration has no arithmetic, and a modular type may lack the value 1.
        let has_one = ty.is_numeric() && ty.holds(&Value::from_count(1));
        if ty.is_modular() && !has_one {
            return Ok(operand);
        }
        let counter = if has_one {
            ty.clone()
        } else {
            Subtype::signed("Position", i64::MIN, i64::MAX).expect("64 bits").ty().clone()
        };
        let position = self.convert(operand, &counter, None)?;
        let one = self.constant(&counter, Value::from_count(1), None)?;
        let moved = if upward { self.add(position, one) } else { self.subtract(position, one) }?;
        self.convert(moved, &ty, None)
    }

    /// `left relation right`.
    pub fn compare(&mut self, relation: Relation, left: NodeId, right: NodeId) -> Built {
        self.operands("=", |_| true, [left, right])?;
        self.push(Op::Compare { relation, left, right }, Type::boolean())
    }

    /// `operand in low .. high`.
    pub fn within(&mut self, operand: NodeId, low: NodeId, high: NodeId) -> Built {
        let above = self.compare(Relation::GreaterOrEqual, operand, low)?;
        let below = self.compare(Relation::LessOrEqual, operand, high)?;
        self.logical(Logical::And, above, below)
    }

    /// `left and right`, `left or right` or `left xor right`.
    pub fn logical(&mut self, operator: Logical, left: NodeId, right: NodeId) -> Built {
        let ty = self.operands("and", has_logical_operators, [left, right])?;
        self.push(Op::Logical { operator, left, right }, ty)
    }

    /// `not operand`.
    pub fn not(&mut self, operand: NodeId) -> Built {
        let ty = self.operands("not", has_logical_operators, [operand])?;
        self.push(Op::Not { operand }, ty)
    }

    /// `'Min (left, right)`.
    pub fn min(&mut self, left: NodeId, right: NodeId) -> Built {
        let ty = self.operands("'Min", |_| true, [left, right])?;
        self.push(Op::Min { left, right }, ty)
    }

    /// `'Max (left, right)`.
    pub fn max(&mut self, left: NodeId, right: NodeId) -> Built {
        let ty = self.operands("'Max", |_| true, [left, right])?;
        self.push(Op::Max { left, right }, ty)
    }

    /// Opens a branch: until [`Builder::leave`], nodes are evaluated only if `condition` is `holds`.
    pub fn enter(&mut self, condition: NodeId, holds: bool) -> Result<(), IllTyped> {
        self.operands("if", Type::is_boolean, [condition])?;
        self.body.scopes.push(Scope { parent: self.scope, condition, holds });
        self.is_open.push(true);
        self.scope = Some(ScopeId(self.body.scopes.len() as u32 - 1));
        Ok(())
    }

    /// Closes the innermost branch. From here on only [`Builder::select`] can use its nodes.
    pub fn leave(&mut self) -> Result<(), IllTyped> {
        let scope = self.scope.ok_or(IllTyped::UnbalancedBranch)?;
        if self.loops.last().is_some_and(|open| self.node(open.start).scope == Some(scope)) {
            return Err(IllTyped::UnbalancedLoop);
        }
        self.is_open[scope.index()] = false;
        self.scope = self.body.scopes[scope.index()].parent;
        Ok(())
    }

    /// `(if condition then then else otherwise)`. Each value is either visible here, or made
    /// directly in a closed branch in which this very condition picks it.
    ///
    /// `a and then b` is `select(a, b, truth(false))`, with `b` built in the branch where `a` holds.
    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> Built {
        self.operands("if", Type::is_boolean, [condition])?;
        let ty = self.arm(then, condition, true)?.clone();
        same(&ty, self.arm(otherwise, condition, false)?)?;
        self.push(Op::Select { condition, then, otherwise }, ty)
    }

    /// The operand, checked to lie in `subtype`.
    pub fn check_range(&mut self, operand: NodeId, subtype: &Subtype) -> Built {
        same(subtype.ty(), self.visible(operand)?)?;
        if !subtype.is_constrained() {
            return Ok(operand);
        }
        self.push(Op::CheckRange { operand, subtype: subtype.clone() }, subtype.ty().clone())
    }

    /// Fails `check` unless `condition` is true.
    pub fn require(&mut self, condition: NodeId, check: Check) -> Built {
        let ty = self.operands("check", Type::is_boolean, [condition])?;
        self.push(Op::Require { condition, check }, ty)
    }

    /// `table (index)`, whose entries have type `ty`.
    pub fn lookup(&mut self, table: &Arc<Table>, ty: &Type, index: NodeId) -> Built {
        self.operands("index", Type::is_discrete, [index])?;
        if table.entries.is_empty() {
            return Err(IllTyped::EmptyTable);
        }
        if !table.entries.iter().all(|entry| ty.holds(entry)) {
            return Err(IllTyped::ConstantOutside { ty: ty.name().to_owned() });
        }
        self.push(Op::Lookup { table: Arc::clone(table), index }, ty.clone())
    }

    fn push_leaf(&mut self, op: Op, ty: &Type) -> NodeId {
        self.body.nodes.push(Node { op, ty: ty.clone(), scope: None, span: self.span.clone() });
        NodeId(self.body.nodes.len() as u32 - 1)
    }

    fn push(&mut self, op: Op, ty: Type) -> Built {
        self.has_operation = true;
        let id = self.push_leaf(op, &ty);
        self.body.nodes[id.index()].scope = self.scope;
        Ok(id)
    }

    fn is_in(&self, scope: Option<ScopeId>) -> bool {
        scope.is_none_or(|scope| self.is_open[scope.index()])
    }

    /// The type of a node that has a value whenever the next node is evaluated.
    fn visible(&self, id: NodeId) -> Result<&Type, IllTyped> {
        let node = self.body.nodes.get(id.index()).filter(|node| self.is_in(node.scope));
        node.map(|node| &node.ty).ok_or(IllTyped::NotVisible(id))
    }

    /// The type of a node that has a value whenever `condition` is `holds`.
    fn arm(&self, id: NodeId, condition: NodeId, holds: bool) -> Result<&Type, IllTyped> {
        let is_picked = |scope: &Scope| {
            scope.condition == condition && scope.holds == holds && self.is_in(scope.parent)
        };
        match self.body.nodes.get(id.index()) {
            Some(Node { scope: Some(scope), ty, .. })
                if is_picked(&self.body.scopes[scope.index()]) =>
            {
                Ok(ty)
            }
            _ => self.visible(id),
        }
    }

    /// The one type of `operands`, for which `operator` must be defined.
    fn operands<const N: usize>(
        &self,
        operator: &'static str,
        is_defined: impl Fn(&Type) -> bool,
        operands: [NodeId; N],
    ) -> Result<Type, IllTyped> {
        let ty = self.visible(operands[0])?;
        require(is_defined(ty), operator, ty)?;
        operands.iter().try_for_each(|&operand| same(ty, self.visible(operand)?))?;
        Ok(ty.clone())
    }

    fn product_rules(
        &self,
        operator: &'static str,
        factors: [&Factor; 2],
        ty: &Type,
        rounding: Option<Rounding>,
    ) -> Result<(Rounding, Overflow), IllTyped> {
        let nodes = factors.iter().filter_map(|factor| factor.node());
        let types = nodes.map(|node| self.visible(node)).collect::<Result<Vec<_>, _>>()?;
        if types.is_empty() {
            return Err(IllTyped::BothUniversal);
        }
        if factors.iter().any(|factor| matches!(factor, Factor::Universal(it) if is_too_long(it))) {
            return Err(IllTyped::UniversalTooLong);
        }
        let is_own_operator = types == [ty, ty];
        require(ty.is_numeric(), operator, ty)?;
        for operand in &types {
            require(
                operand.is_numeric() && (is_own_operator || !operand.is_float()),
                operator,
                operand,
            )?;
        }
        if is_own_operator && ty.is_integer() {
            return Ok((rounding.unwrap_or(Rounding::Truncate), self.overflow(ty)));
        }
        Ok((self.rounding(ty, rounding)?, self.conversion_overflow(ty)))
    }

    fn rounding(&self, ty: &Type, chosen: Option<Rounding>) -> Result<Rounding, IllTyped> {
        match (ty.is_float(), chosen) {
            (true, Some(rounding)) if rounding != Rounding::Even => Err(IllTyped::FloatRounding),
            _ => Ok(chosen.unwrap_or(self.modes.rounding_into(ty))),
        }
    }

    fn overflow(&self, ty: &Type) -> Overflow {
        if ty.is_modular() { Overflow::Wrap } else { self.conversion_overflow(ty) }
    }

    fn conversion_overflow(&self, ty: &Type) -> Overflow {
        match self.modes.overflow {
            _ if ty.is_discrete() => Overflow::Trap,
            Overflow::Saturate if ty.is_float() => Overflow::Wrap,
            overflow => overflow,
        }
    }
}

fn is_too_long(factor: &Rational) -> bool {
    factor.numer().bits().max(factor.denom().bits()) > MAX_UNIVERSAL_BITS
}

fn has_logical_operators(ty: &Type) -> bool {
    ty.is_boolean() || ty.is_modular()
}

fn require(is_defined: bool, operator: &'static str, ty: &Type) -> Result<(), IllTyped> {
    if is_defined {
        Ok(())
    } else {
        Err(IllTyped::Undefined { operator, ty: ty.name().to_owned() })
    }
}

fn same(expected: &Type, found: &Type) -> Result<(), IllTyped> {
    if expected == found { Ok(()) } else { Err(mismatch(expected, found)) }
}

fn mismatch(expected: &Type, found: &Type) -> IllTyped {
    IllTyped::Mismatch { expected: expected.name().to_owned(), found: found.name().to_owned() }
}
