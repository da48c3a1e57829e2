//! Functions without Ada.

use std::sync::atomic::{AtomicU64, Ordering};

use fixlift_ir::text::excerpt;
use fixlift_ir::{Factor, IllTyped, Logical, Mode, NodeId, Overflow, Relation};
use fixlift_runtime::same_name;

use super::types::exact;
use crate::{
    Error, ErrorKind, Function, Modes, NumberOptions, ParameterMode, Result, Rounding, Shape, Type,
};

/// A value that a [`Builder`] has computed. It can be used any number of times, in that builder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expression {
    builder: u64,
    node: NodeId,
}

/// An operand of a product or a quotient: an [`Expression`], or the text of a number that stays
/// exact, as Ada's `universal_real` does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Operand<'a> {
    /// A value of any numeric type.
    Expression(Expression),
    /// A number such as `"1.19"` or `"1/3"`.
    Exact(&'a str),
}

impl From<Expression> for Operand<'_> {
    fn from(expression: Expression) -> Self {
        Self::Expression(expression)
    }
}

impl<'a> From<&'a str> for Operand<'a> {
    fn from(number: &'a str) -> Self {
        Self::Exact(number)
    }
}

/// Builds a [`Function`] one operation at a time, and refuses what is ill-typed.
///
/// Operations are evaluated in the order in which they are added, used or not. Each checks that its
/// result fits the type's layout. Its range is checked only by [`Builder::convert`], and where it
/// becomes a result, a state or a variable of a loop.
///
/// A `rounding` of `None` is Ada's: the [`Modes`]' for an ordinary fixed-point result, toward zero
/// for a decimal one, to the nearest for a real value that becomes an integer.
///
/// ```
/// use fixlift::{Builder, Modes, Relation, Rounding, Type};
///
/// let money = Type::decimal("Money", 12, 2)?;
/// let mut builder = Builder::new("Interest", Modes::default());
/// let balance = builder.parameter("Balance", &money)?;
/// let zero = builder.literal(&money, "0")?;
/// let is_credit = builder.compare(Relation::Greater, balance, zero)?;
/// let interest = builder.if_else(
///     is_credit,
///     |builder| builder.multiply(balance, "0.03/12", &money, Rounding::Even),
///     |_| Ok(zero),
/// )?;
/// let function = builder.finish(interest, &money)?;
///
/// assert_eq!(function.evaluate(&["1002.00"])?, "2.50");
/// assert_eq!(function.evaluate(&["-50.00"])?, "0.00");
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    id: u64,
    /// Those that it started with.
    modes: Modes,
    inner: fixlift_ir::Builder,
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident($($operand:ident),*) => $inner:ident($($first:expr)?);)*) => {$(
        $(#[$doc])*
        pub fn $name(&mut self, $($operand: Expression),*) -> Result<Expression> {
            $(let $operand = self.node($operand)?;)*
            self.add_node(|inner| inner.$inner($($first,)? $($operand),*))
        }
    )*};
}

impl Builder {
    /// Starts a function.
    pub fn new(name: &str, modes: Modes) -> Self {
        static BUILDERS: AtomicU64 = AtomicU64::new(0);
        let id = BUILDERS.fetch_add(1, Ordering::Relaxed);
        Self { id, modes, inner: fixlift_ir::Builder::new(name, None, modes.inner()) }
    }

    /// Sets the modes of the operations that are added from now on.
    pub fn set_modes(&mut self, modes: Modes) {
        self.inner.set_modes(modes.inner());
    }

    /// Declares the next parameter. All come before the first operation.
    pub fn parameter(&mut self, name: &str, ty: &Type) -> Result<Expression> {
        self.add_node(|inner| inner.parameter(name, &ty.0, None))
    }

    /// Declares the next parameter as `in out`, and gives its value before the row. It keeps that
    /// unless another is [delivered](Builder::deliver).
    pub fn state(&mut self, name: &str, ty: &Type) -> Result<Expression> {
        Ok(self.declare(name, ParameterMode::InOut, ty)?[0])
    }

    /// Declares the next parameter, of any mode and of a [`Type`] or a [`Shape`], and gives each
    /// scalar in it. An `out` parameter gives none, and may be declared after operations.
    pub fn declare(
        &mut self,
        name: &str,
        mode: ParameterMode,
        shape: impl Into<Shape>,
    ) -> Result<Vec<Expression>> {
        if self.inner.formals().iter().any(|formal| same_name(&formal.name, name)) {
            let message = format!("there is already a parameter `{}`", excerpt(name));
            return Err(Error::new(ErrorKind::Type, message));
        }
        let nodes = self.inner.formal(name, mode.inner(), &shape.into().inner, &[]);
        Ok(self.expressions(nodes.map_err(Error::of(ErrorKind::Type))?))
    }

    /// Gives an `out` or `in out` parameter its value: one for each scalar in it, checked against
    /// its range. This is done once, outside any branch or loop.
    pub fn deliver(&mut self, parameter: &str, values: &[Expression]) -> Result<()> {
        let values = self.nodes(values)?;
        let formal = self.inner.formals().iter().position(|formal| {
            matches!(formal.mode, Mode::Out | Mode::InOut) && same_name(&formal.name, parameter)
        });
        let Some(formal) = formal else {
            let message =
                format!("there is no `out` or `in out` parameter `{}`", excerpt(parameter));
            return Err(Error::new(ErrorKind::Type, message));
        };
        self.inner.deliver(formal, &values).map_err(Error::of(ErrorKind::Type))
    }

    /// A constant: a number, which is rounded to `ty` as Ada rounds a literal, or else a word such
    /// as `True`.
    pub fn literal(&mut self, ty: &Type, text: &str) -> Result<Expression> {
        if ty.0.ty().is_numeric() {
            let number = exact(text)?;
            return self.add_node(|inner| inner.literal(ty.0.ty(), number));
        }
        let outside = || format!("`{}` lies outside {}", excerpt(text), ty.name());
        let value = ty
            .base_value(text, NumberOptions::default())?
            .ok_or_else(|| Error::new(ErrorKind::Data, outside()))?;
        self.add_node(|inner| inner.constant(ty.0.ty(), value, None))
    }

    operations! {
        /// `-operand`.
        negate(operand) => negate();
        /// `abs operand`.
        abs(operand) => abs();
        /// `left + right`, which have one type.
        add(left, right) => add();
        /// `left - right`, which have one type.
        subtract(left, right) => subtract();
        /// `left mod right` of integers: it has the sign of `right`.
        modulo(left, right) => modulo();
        /// `left rem right` of integers: it has the sign of `left`.
        remainder(left, right) => remainder();
        /// An integer or a float to the power of a signed integer of at most 32 bits.
        power(base, exponent) => power();
        /// The lesser of two values of one type.
        min(left, right) => min();
        /// The greater of two values of one type.
        max(left, right) => max();
        /// `left and right`, of Boolean or modular values. For a short circuit see
        /// [`Builder::if_else`].
        and(left, right) => logical(Logical::And);
        /// `left or right`, of Boolean or modular values.
        or(left, right) => logical(Logical::Or);
        /// `left xor right`, of Boolean or modular values.
        xor(left, right) => logical(Logical::Xor);
        /// `not operand`, of a Boolean or modular value.
        not(operand) => not();
    }

    /// The exact product, rounded once to `ty`. No hidden product can overflow.
    ///
    /// Fixed-point, integer and exact operands mix freely. Floats must both have the type `ty`.
    pub fn multiply<'a>(
        &mut self,
        left: impl Into<Operand<'a>>,
        right: impl Into<Operand<'a>>,
        ty: &Type,
        rounding: impl Into<Option<Rounding>>,
    ) -> Result<Expression> {
        let (left, right) = (self.factor(left.into())?, self.factor(right.into())?);
        self.add_node(|inner| inner.multiply(left, right, ty.0.ty(), chosen(rounding)))
    }

    /// The exact quotient, rounded once to `ty`, with operands as for [`Builder::multiply`].
    /// Integers of the type `ty` divide toward zero, unless a rounding is given.
    pub fn divide<'a>(
        &mut self,
        left: impl Into<Operand<'a>>,
        right: impl Into<Operand<'a>>,
        ty: &Type,
        rounding: impl Into<Option<Rounding>>,
    ) -> Result<Expression> {
        let (left, right) = (self.factor(left.into())?, self.factor(right.into())?);
        self.add_node(|inner| inner.divide(left, right, ty.0.ty(), chosen(rounding)))
    }

    /// The operand, rounded once to `ty` and checked against its range.
    pub fn convert(
        &mut self,
        operand: Expression,
        ty: &Type,
        rounding: impl Into<Option<Rounding>>,
    ) -> Result<Expression> {
        let operand = self.node(operand)?;
        self.add_node(|inner| {
            let converted = inner.convert(operand, ty.0.ty(), chosen(rounding))?;
            inner.check_range(converted, &ty.0)
        })
    }

    /// The operand, rounded once to `ty`, or else the nearer bound of its range. Both types are
    /// fixed-point or integer, and the range may have any width.
    ///
    /// ```
    /// use fixlift::{Builder, Modes, Type};
    ///
    /// let byte = Type::signed("Byte", 0, 255)?;
    /// let mut builder = Builder::new("Mix", Modes::default());
    /// let (a, b) = (builder.parameter("A", &byte)?, builder.parameter("B", &byte)?);
    /// let sum = builder.add(a, b)?;
    /// let mixed = builder.saturate(sum, &byte, None)?;
    /// assert_eq!(builder.finish(mixed, &byte)?.evaluate(&["200", "100"])?, "255");
    /// # Ok::<(), fixlift::Error>(())
    /// ```
    pub fn saturate(
        &mut self,
        operand: Expression,
        ty: &Type,
        rounding: impl Into<Option<Rounding>>,
    ) -> Result<Expression> {
        let operand = self.node(operand)?;
        self.add_node(|inner| inner.confine(operand, &ty.0, chosen(rounding), Overflow::Saturate))
    }

    /// As [`Builder::saturate`], but reduced modulo the number of values in the range. If that is no
    /// power of two, a rounded count of more than 128 bits fails the overflow check.
    pub fn wrap(
        &mut self,
        operand: Expression,
        ty: &Type,
        rounding: impl Into<Option<Rounding>>,
    ) -> Result<Expression> {
        let operand = self.node(operand)?;
        self.add_node(|inner| inner.confine(operand, &ty.0, chosen(rounding), Overflow::Wrap))
    }

    /// The multiple of `step` that `rounding` chooses, such as a price to 0.05. Both have one
    /// fixed-point or signed integer type. A step that is not positive fails the range check.
    pub fn round_to_step(
        &mut self,
        operand: Expression,
        step: Expression,
        rounding: Rounding,
    ) -> Result<Expression> {
        let (operand, step) = (self.node(operand)?, self.node(step)?);
        self.add_node(|inner| inner.round_to_step(operand, step, rounding.inner()))
    }

    /// The exact square root, rounded once to `ty`. A negative operand fails the range check.
    ///
    /// Fixed-point and integer types mix freely. A float must have the type `ty`.
    pub fn sqrt(
        &mut self,
        operand: Expression,
        ty: &Type,
        rounding: impl Into<Option<Rounding>>,
    ) -> Result<Expression> {
        let operand = self.node(operand)?;
        self.add_node(|inner| inner.sqrt(operand, ty.0.ty(), chosen(rounding)))
    }

    /// Whether `relation` holds between two values of one type.
    pub fn compare(
        &mut self,
        relation: Relation,
        left: Expression,
        right: Expression,
    ) -> Result<Expression> {
        let (left, right) = (self.node(left)?, self.node(right)?);
        self.add_node(|inner| inner.compare(relation, left, right))
    }

    /// The value of one of two branches. What is added in the branch that is not taken never raises,
    /// and what is added in a branch cannot be used after it.
    pub fn if_else(
        &mut self,
        condition: Expression,
        then: impl FnOnce(&mut Self) -> Result<Expression>,
        otherwise: impl FnOnce(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let condition = self.node(condition)?;
        let then = self.branch(condition, true, then)?;
        let otherwise = self.branch(condition, false, otherwise)?;
        let (then, otherwise) = (self.node(then)?, self.node(otherwise)?);
        self.add_node(|inner| inner.select(condition, then, otherwise))
    }

    /// A loop, with a variable for each of `initial`, and the values that they have after it.
    ///
    /// Both closures get the variables. While `condition` holds, `body` gives their next values, which
    /// are checked against their ranges. What is added in the body cannot be used after it. A row
    /// whose loops repeat more than ten million times fails with [`Check::LoopLimit`](crate::Check).
    ///
    /// ```
    /// use fixlift::{Builder, Modes, Relation, Rounding, Type};
    ///
    /// let (money, count) = (Type::decimal("Money", 12, 2)?, Type::signed("Count", 0, 100)?);
    /// let mut builder = Builder::new("Grown", Modes::default());
    /// let (sum, years) = (builder.parameter("Sum", &money)?, builder.parameter("Years", &count)?);
    /// let (zero, one) = (builder.literal(&count, "0")?, builder.literal(&count, "1")?);
    /// let last = builder.while_loop(
    ///     &[(sum, &money), (years, &count)],
    ///     |builder, now| builder.compare(Relation::Greater, now[1], zero),
    ///     |builder, now| {
    ///         let grown = builder.multiply(now[0], "1.1", &money, Rounding::Even)?;
    ///         Ok(vec![grown, builder.subtract(now[1], one)?])
    ///     },
    /// )?;
    /// assert_eq!(builder.finish(last[0], &money)?.evaluate(&["100", "3"])?, "133.10");
    /// # Ok::<(), fixlift::Error>(())
    /// ```
    pub fn while_loop(
        &mut self,
        initial: &[(Expression, &Type)],
        condition: impl FnOnce(&mut Self, &[Expression]) -> Result<Expression>,
        body: impl FnOnce(&mut Self, &[Expression]) -> Result<Vec<Expression>>,
    ) -> Result<Vec<Expression>> {
        let initial = initial.iter().map(|&(value, ty)| Ok((self.node(value)?, ty.0.clone())));
        let initial = initial.collect::<Result<Vec<_>>>()?;
        let nodes = self.inner.start_loop(&initial).map_err(Error::of(ErrorKind::Type))?;
        let variables = self.expressions(nodes.clone());
        let built = condition(self, &variables).and_then(|goes_on| {
            let goes_on = self.node(goes_on)?;
            let next = self.branch(goes_on, true, |builder| body(builder, &variables))?;
            let next = self.nodes(&next)?;
            self.inner.repeat(goes_on, &next).map_err(Error::of(ErrorKind::Type))
        });
        if built.is_err() {
            // A loop that is left open would hide this error behind that of the branch around it.
            let never = self.inner.truth(false);
            self.inner.repeat(never, &nodes).map_err(Error::of(ErrorKind::Type))?;
        }
        built.map(|()| variables)
    }

    /// The function that returns `result`, checked against the range of `ty`.
    pub fn finish(self, result: Expression, ty: &Type) -> Result<Function> {
        self.finish_with(&[result], ty)
    }

    /// The function that returns a record or an array, with a value for each scalar in it.
    pub fn finish_with(self, values: &[Expression], shape: impl Into<Shape>) -> Result<Function> {
        let values = self.nodes(values)?;
        let function = self.inner.finish_with(&values, &shape.into().inner);
        Ok(Function::new(function.map_err(Error::of(ErrorKind::Type))?, self.modes))
    }

    /// The procedure, each of whose `out` parameters has been [delivered](Builder::deliver).
    pub fn finish_procedure(self) -> Result<Function> {
        Ok(Function::new(self.inner.build().map_err(Error::of(ErrorKind::Type))?, self.modes))
    }

    fn branch<T>(
        &mut self,
        condition: NodeId,
        holds: bool,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.inner.enter(condition, holds).map_err(Error::of(ErrorKind::Type))?;
        let built = build(self);
        self.inner.leave().map_err(Error::of(ErrorKind::Type))?;
        built
    }

    fn expressions(&self, nodes: Vec<NodeId>) -> Vec<Expression> {
        nodes.into_iter().map(|node| Expression { builder: self.id, node }).collect()
    }

    fn nodes(&self, expressions: &[Expression]) -> Result<Vec<NodeId>> {
        expressions.iter().map(|&expression| self.node(expression)).collect()
    }

    fn node(&self, expression: Expression) -> Result<NodeId> {
        if expression.builder != self.id {
            return Err(Error::new(ErrorKind::Type, "the expression is another builder's"));
        }
        Ok(expression.node)
    }

    fn factor(&self, operand: Operand) -> Result<Factor> {
        match operand {
            Operand::Expression(expression) => self.node(expression).map(Factor::Node),
            Operand::Exact(number) => exact(number).map(Factor::Universal),
        }
    }

    fn add_node(
        &mut self,
        add: impl FnOnce(&mut fixlift_ir::Builder) -> Result<NodeId, IllTyped>,
    ) -> Result<Expression> {
        let node = add(&mut self.inner).map_err(Error::of(ErrorKind::Type))?;
        Ok(Expression { builder: self.id, node })
    }
}

fn chosen(rounding: impl Into<Option<Rounding>>) -> Option<fixlift_ir::Rounding> {
    rounding.into().map(Rounding::inner)
}
