//! What a name can denote.

use std::ops::Index;
use std::rc::Rc;

use fixlift_ir::Span;

use super::attribute::Attribute;
use super::operand::Operand;
use crate::Diagnostic;
use crate::syntax::Operator;
use crate::typed::{ExceptionId, Label, ObjectId, Profile, SubprogramId, SubtypeId, TypeId};

#[derive(Clone)]
pub enum Entity {
    Object(ObjectId),
    /// A named number, of a universal type.
    Number(Rc<Operand>),
    Subtype(SubtypeId),
    /// A discriminant, named inside its record's definition.
    Discriminant(usize, TypeId),
    Callable(CallableId),
    Exception(ExceptionId),
    Package(RegionId),
    Generic(GenericId),
    Loop(Label),
    Block,
    Label(Label),
    /// What a declaration that failed would have declared.
    Poisoned {
        cause: Diagnostic,
        is_overloadable: bool,
        kind: Failed,
    },
    /// A predefined name that fixlift lacks.
    Unsupported(&'static str),
}

/// What kind of declaration failed, as far as a list of a package's subprograms must know.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failed {
    Function,
    /// Any other program unit: a procedure, a package, a generic unit, a task.
    Unit,
    Other,
}

impl Entity {
    pub fn is_overloadable(&self) -> bool {
        matches!(self, Self::Callable(_) | Self::Poisoned { is_overloadable: true, .. })
    }

    pub fn as_callable(&self) -> Option<CallableId> {
        if let Self::Callable(id) = self { Some(*id) } else { None }
    }

    /// The entity's kind, for messages.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Object(_) => "an object",
            Self::Number(..) => "a named number",
            Self::Subtype(_) => "a subtype",
            Self::Discriminant(..) => "a discriminant",
            Self::Callable(_) => "a subprogram or a literal",
            Self::Exception(_) => "an exception",
            Self::Package(_) => "a package",
            Self::Generic(_) => "a generic unit",
            Self::Loop(_) => "a loop",
            Self::Block => "a block",
            Self::Label(_) => "a label",
            Self::Poisoned { .. } | Self::Unsupported(_) => "unusable",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GenericId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RegionId(pub(super) usize);

impl RegionId {
    /// The first to be made.
    pub const STANDARD: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CallableId(usize);

/// A view of something that can be called: a subprogram, an operator or an enumeration literal.
#[derive(Clone)]
pub struct Callable {
    pub key: std::sync::Arc<str>,
    pub span: Span,
    pub profile: Rc<Profile>,
    pub target: Target,
    /// The region that declares it.
    pub region: RegionId,
    /// Whether it was declared implicitly, so that an explicit declaration overrides it.
    pub is_implicit: bool,
    /// The steps that copying its defaults costs.
    pub default_cost: usize,
}

impl Callable {
    /// Whether it is a subprogram that the text declares.
    pub fn is_declared(&self) -> bool {
        !self.is_implicit && !matches!(self.target, Target::Literal(_))
    }
}

/// What a call of a [`Callable`] does.
#[derive(Clone, Copy)]
pub enum Target {
    Subprogram(SubprogramId),
    /// The enumeration literal at this position.
    Literal(usize),
    /// Calls another view, converting between a derived type and its parent where they differ.
    Through(CallableId),
    /// The `"/="` of an `"="`.
    Negation(CallableId),
    /// A predefined operator, renamed.
    Operator(Operator),
    /// An attribute of a scalar subtype, renamed.
    Attribute(SubtypeId, Attribute),
}

#[derive(Default)]
pub struct Callables(Vec<Callable>);

impl Callables {
    pub fn add(&mut self, callable: Callable) -> CallableId {
        self.0.push(callable);
        CallableId(self.0.len() - 1)
    }
}

impl Index<CallableId> for Callables {
    type Output = Callable;

    fn index(&self, id: CallableId) -> &Callable {
        &self.0[id.0]
    }
}

/// The cause of the first poisoned declaration among overloads.
pub fn poison_among(entities: &[Entity]) -> Option<Diagnostic> {
    entities.iter().find_map(|entity| match entity {
        Entity::Poisoned { cause, .. } => Some(cause.clone()),
        _ => None,
    })
}
