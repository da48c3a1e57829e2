//! What a name can denote.

use std::rc::Rc;

use fixlift_ir::Span;

use super::Resolver;
use super::attributes::Attribute;
use super::expressions::{Operand, Operator};
use super::scope::RegionId;
use crate::Diagnostic;
use crate::typed::{ExceptionId, Label, ObjectId, Profile, SubprogramId, SubtypeId, TypeId};

#[derive(Clone)]
pub(super) enum Entity {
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
pub(super) enum Failed {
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
pub(super) struct GenericId(pub usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct CallableId(pub usize);

/// A view of something that can be called: a subprogram, an operator or an enumeration literal.
#[derive(Clone)]
pub(super) struct Callable {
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
pub(super) enum Target {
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

impl Resolver {
    pub fn callable(&self, id: CallableId) -> &Callable {
        &self.callables[id.0]
    }

    pub fn add_callable(&mut self, callable: Callable) -> CallableId {
        self.callables.push(callable);
        CallableId(self.callables.len() - 1)
    }

    pub fn type_of(&self, subtype: SubtypeId) -> TypeId {
        self.program[subtype].ty
    }

    pub fn parameter_types(&self, profile: &Profile) -> Vec<TypeId> {
        profile.parameters.iter().map(|parameter| self.type_of(parameter.subtype)).collect()
    }

    pub fn result_type(&self, profile: &Profile) -> Option<TypeId> {
        profile.result.map(|result| self.type_of(result))
    }

    /// Whether two profiles have the same parameter and result types (RM 6.3.1).
    pub fn are_type_conformant(&self, left: &Profile, right: &Profile) -> bool {
        left.parameters.len() == right.parameters.len()
            && self.result_type(left) == self.result_type(right)
            && (left.parameters.iter().zip(&right.parameters))
                .all(|(left, right)| self.type_of(left.subtype) == self.type_of(right.subtype))
    }

    /// Whether two profiles have the same types and modes.
    pub fn are_mode_conformant(&self, left: &Profile, right: &Profile) -> bool {
        self.are_type_conformant(left, right)
            && left.parameters.iter().zip(&right.parameters).all(|(l, r)| l.mode == r.mode)
    }

    /// Whether two profiles have the same modes and statically matching subtypes.
    pub fn are_subtype_conformant(&self, left: &Profile, right: &Profile) -> bool {
        let parameters = left.parameters.iter().zip(&right.parameters);
        let mut subtypes =
            parameters.map(|(l, r)| (l.subtype, r.subtype)).chain(left.result.zip(right.result));
        self.are_mode_conformant(left, right) && subtypes.all(|(l, r)| self.statically_match(l, r))
    }

    /// Whether two declarations of one name cannot be told apart (RM 8.3).
    pub fn are_homographs(&self, left: &Entity, right: &Entity) -> bool {
        match (left, right) {
            (Entity::Callable(left), Entity::Callable(right)) => self
                .are_type_conformant(&self.callable(*left).profile, &self.callable(*right).profile),
            _ => !left.is_overloadable() || !right.is_overloadable(),
        }
    }
}
