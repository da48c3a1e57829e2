//! The ways to understand an expression (RM 8.6), and those that are known so far.

use std::collections::HashMap;
use std::rc::Rc;

use super::entity::CallableId;
use crate::syntax::Expr;
use crate::typed::TypeId;

/// One way to understand an expression.
#[derive(Clone, Copy)]
pub(in crate::resolve) struct Reading {
    pub shape: Shape,
    pub how: How,
}

/// The types that an expression can have under one reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::resolve) enum Shape {
    /// This type; if it is universal, any of its class.
    Type(TypeId),
    /// `universal_fixed`: any fixed-point type, or under a conversion any numeric type.
    Product,
    /// Any fixed-point type.
    Fixed,
    Character,
    String,
    Aggregate,
    /// Any access type.
    Access,
    /// Any type that designates this one.
    Allocator(TypeId),
    /// Any type at all.
    Raise,
    /// None: it is a call of a procedure.
    Procedure,
}

/// What the syntax alone does not say about a reading.
#[derive(Clone, Copy)]
pub(in crate::resolve) enum How {
    Plain,
    Call(CallableId),
    /// A call through a value of this access type.
    Indirect(TypeId),
    /// A predefined operator with these operand types; `None` stands for the result's.
    Predefined([Option<TypeId>; 2]),
    /// A component, a slice or a dereference of a prefix of this type.
    Part(TypeId),
}

impl Reading {
    pub fn plain(shape: Shape) -> Self {
        Self { shape, how: How::Plain }
    }
}

impl Shape {
    pub fn ty(self) -> Option<TypeId> {
        if let Self::Type(ty) = self { Some(ty) } else { None }
    }
}

/// The readings of the nodes of the outermost expression being resolved, by address. Outside an
/// expression none are kept.
#[derive(Default)]
pub(in crate::resolve) struct Readings(Option<HashMap<*const Expr, Rc<[Reading]>>>);

impl Readings {
    pub fn kept() -> Self {
        Self(Some(HashMap::new()))
    }

    pub fn are_kept(&self) -> bool {
        self.0.is_some()
    }

    pub fn get(&self, expr: &Expr) -> Option<Rc<[Reading]>> {
        self.0.as_ref()?.get(&std::ptr::from_ref(expr)).cloned()
    }

    pub fn keep(&mut self, expr: &Expr, readings: &Rc<[Reading]>) {
        if let Some(known) = &mut self.0 {
            known.insert(expr, Rc::clone(readings));
        }
    }
}
