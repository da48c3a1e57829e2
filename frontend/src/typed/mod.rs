//! The typed tree: a resolved program in which nothing is left implicit.
//!
//! Names, overloading, packages, private views and generics are gone. What remains is tables of
//! types, subtypes, objects, subprograms and exceptions, and statements that refer to them:
//!
//! - A declaration is a [`StatementKind::Declare`], or nothing if it needs no code.
//! - A static expression is one [`ExprKind::Literal`], already rounded.
//! - No value has a universal type, save the exact [`Factor`] of a fixed product.
//! - Each subtype check that does not depend on the target object is an [`ExprKind::Constrain`].
//! - A bound known only at run time is kept in a hidden constant; see [`Bound`].
//! - Default and named arguments, copying of parameters, `for ... of`, quantified expressions and
//!   most attributes are rewritten in simpler terms.

mod entities;
mod expressions;
mod statements;
mod types;

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

pub use entities::*;
pub use expressions::*;
use fixlift_ir::Modes;
pub use statements::*;
pub use types::*;

/// Library units, resolved.
#[derive(Debug, Default)]
pub struct Program {
    /// The rounding and overflow rules under which it was resolved.
    pub modes: Modes,
    /// Indexed by [`TypeId`].
    pub types: Vec<Type>,
    /// Indexed by [`SubtypeId`].
    pub subtypes: Vec<Subtype>,
    /// Indexed by [`ObjectId`].
    pub objects: Vec<Object>,
    /// Indexed by [`SubprogramId`].
    pub subprograms: Vec<Subprogram>,
    /// Indexed by [`ExceptionId`].
    pub exceptions: Vec<Exception>,
    /// The constants that a default or an expression function can name before they have a value.
    pub deferred_constants: BTreeSet<ObjectId>,
    /// The elaboration of the library units, in order, and then the call of the main subprogram.
    pub elaboration: Vec<Statement>,
}

macro_rules! tables {
    ($($id:ident => $table:ident: $item:ident,)*) => {$(
        #[doc = concat!("The index of one [`", stringify!($item), "`] of a [`Program`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub usize);

        impl Index<$id> for Program {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0]
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.0]
            }
        }

        impl $item {
            /// Appends this to its table.
            pub fn add_to(self, program: &mut Program) -> $id {
                program.$table.push(self);
                $id(program.$table.len() - 1)
            }
        }
    )*};
}

tables! {
    TypeId => types: Type,
    SubtypeId => subtypes: Subtype,
    ObjectId => objects: Object,
    SubprogramId => subprograms: Subprogram,
    ExceptionId => exceptions: Exception,
}

impl Program {
    /// The class, small and base range of `ty`, if it is a scalar type.
    pub fn scalar(&self, ty: TypeId) -> Option<&fixlift_ir::Type> {
        match &self[ty].kind {
            TypeKind::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }

    /// The details of `ty`, if it is an array type.
    pub fn array(&self, ty: TypeId) -> Option<&ArrayType> {
        match &self[ty].kind {
            TypeKind::Array(array) => Some(array),
            _ => None,
        }
    }

    /// The details of `ty`, if it is a record type.
    pub fn record(&self, ty: TypeId) -> Option<&RecordType> {
        match &self[ty].kind {
            TypeKind::Record(record) => Some(record),
            _ => None,
        }
    }

    /// The subtype declared for the object or function result that `name` denotes.
    ///
    /// Slices and computed values have none: their bounds are their own.
    pub fn nominal_subtype(&self, name: &Expr) -> Option<SubtypeId> {
        match &name.kind {
            ExprKind::Object(object) => Some(self[*object].subtype),
            ExprKind::Index { array, .. } => Some(self.array(array.ty)?.component),
            ExprKind::Field { record, field } => {
                Some(self.record(record.ty)?.fields[*field].subtype)
            }
            ExprKind::Dereference(access) => match self[access.ty].kind {
                TypeKind::Access(designated) => Some(designated),
                _ => None,
            },
            ExprKind::Constrain { subtype, .. } | ExprKind::Qualify { subtype, .. } => {
                Some(*subtype)
            }
            ExprKind::Call(call) => self.profile(&call.callee)?.result,
            _ => None,
        }
    }

    /// The parameters and result of what `callee` calls.
    pub fn profile(&self, callee: &Callee) -> Option<&Profile> {
        match callee {
            Callee::Direct(subprogram) => Some(&self[*subprogram].profile),
            Callee::Indirect(access) => match &self[access.ty].kind {
                TypeKind::AccessSubprogram(profile) => Some(profile),
                _ => None,
            },
        }
    }
}
