//! Types and subtypes (RM 3), and what may be known of a type at the current place.

mod class;
mod composite;
mod declaration;
mod depth;
mod derived;
mod records;
mod scalar;
mod subtypes;

use fixlift_ir::{self as ir, Kind, Span};

pub(super) use self::class::Class;
pub(super) use self::scalar::refusal;
use super::Resolver;
use crate::quote;
use crate::typed::{ArrayType, Field, Profile, SubtypeId, TypeId, TypeKind};

impl Resolver {
    pub fn type_of(&self, subtype: SubtypeId) -> TypeId {
        self.program[subtype].ty
    }

    /// A type of the innermost region, with its first and base subtypes, yet to be defined.
    pub fn new_type(&mut self, name: &str, span: &Span) -> TypeId {
        self.types.add(&mut self.program, name, span, self.scopes.here(), self.body.subprogram())
    }

    /// The type's name, quoted for a message.
    pub fn type_name(&self, ty: TypeId) -> String {
        let name = quote(&self.program[ty].name);
        if self.types[ty].is_anonymous { format!("the anonymous type of {name}") } else { name }
    }

    /// Whether `ty` is a private type at the current place.
    pub fn is_private(&self, ty: TypeId) -> bool {
        self.types.partial_views(ty, &self.scopes).next().is_some()
    }

    pub fn is_limited(&self, ty: TypeId) -> bool {
        self.types.is_limited(ty, &self.scopes)
    }

    /// The structure of `ty`, as far as it is visible.
    pub fn view(&self, ty: TypeId) -> &TypeKind {
        if self.is_private(ty) { &TypeKind::Opaque } else { &self.program[ty].kind }
    }

    pub fn scalar(&self, ty: TypeId) -> Option<&ir::Type> {
        if let TypeKind::Scalar(scalar) = self.view(ty) { Some(scalar) } else { None }
    }

    /// The IR's type for `ty`, which is known to be scalar, whatever its view.
    pub fn representation(&self, ty: TypeId) -> &ir::Type {
        self.program.scalar(ty).expect("the type was checked to be scalar")
    }

    pub fn array(&self, ty: TypeId) -> Option<&ArrayType> {
        if let TypeKind::Array(array) = self.view(ty) { Some(array) } else { None }
    }

    /// The component type of a one-dimensional array type.
    pub fn vector_component(&self, ty: TypeId) -> Option<TypeId> {
        let vector = self.array(ty).filter(|array| array.indices.len() == 1);
        vector.map(|array| self.type_of(array.component))
    }

    /// The fields that can be named: of a private type, only the discriminants.
    pub fn visible_fields(&self, ty: TypeId) -> &[Field] {
        match self.program.record(ty) {
            Some(_) if self.is_private(ty) => self.discriminants(ty),
            Some(record) => &record.fields,
            None => &[],
        }
    }

    pub fn discriminants(&self, ty: TypeId) -> &[Field] {
        self.program.record(ty).map_or(&[], |record| &record.fields[..record.discriminants])
    }

    pub fn designated(&self, ty: TypeId) -> Option<SubtypeId> {
        if let TypeKind::Access(designated) = self.view(ty) { Some(*designated) } else { None }
    }

    pub fn designated_profile(&self, ty: TypeId) -> Option<&Profile> {
        if let TypeKind::AccessSubprogram(profile) = self.view(ty) { Some(profile) } else { None }
    }

    /// The type of a prefix of type `ty`, after any implicit dereference.
    pub fn dereferenced(&self, ty: TypeId) -> TypeId {
        self.designated(ty).map_or(ty, |designated| self.type_of(designated))
    }

    pub fn is_composite(&self, ty: TypeId) -> bool {
        matches!(self.view(ty), TypeKind::Array(_) | TypeKind::Record(_))
    }

    pub fn is_access(&self, ty: TypeId) -> bool {
        matches!(self.view(ty), TypeKind::Access(_) | TypeKind::AccessSubprogram(_))
    }

    pub fn is_boolean(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(ir::Type::is_boolean)
    }

    pub fn is_discrete(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(ir::Type::is_discrete)
    }

    pub fn is_integer(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(ir::Type::is_integer)
    }

    pub fn is_modular(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(ir::Type::is_modular)
    }

    /// Whether `ty` is a floating-point type or `universal_real`.
    pub fn is_float(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(ir::Type::is_float)
    }

    /// Whether `ty` is a specific fixed-point type.
    pub fn is_fixed(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(ir::Type::is_fixed)
    }

    pub fn is_decimal(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(|it| matches!(it.kind(), Kind::Decimal { .. }))
    }

    pub fn is_real(&self, ty: TypeId) -> bool {
        self.is_fixed(ty) || self.is_float(ty)
    }

    pub fn is_numeric(&self, ty: TypeId) -> bool {
        self.is_integer(ty) || self.is_real(ty)
    }

    pub fn is_universal(&self, ty: TypeId) -> bool {
        let standard = &self.standard;
        [standard.universal_integer, standard.universal_real].contains(&ty)
    }

    /// The position of a character literal in `ty`.
    pub fn position_of(&self, character: char, ty: TypeId) -> Option<u32> {
        let scalar = self.scalar(ty)?;
        match scalar.kind() {
            Kind::Character => {
                Some(u32::from(character)).filter(|code| code >> scalar.layout().bits() == 0)
            }
            Kind::Enumeration { .. } => self.types[ty].characters.get(&character).copied(),
            _ => None,
        }
    }

    pub fn is_character(&self, ty: TypeId) -> bool {
        self.scalar(ty).is_some_and(|it| {
            *it.kind() == Kind::Character || !self.types[ty].characters.is_empty()
        })
    }
}
