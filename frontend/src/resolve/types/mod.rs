//! Types and subtypes (RM 3), and what may be known of a type at the current place.

mod composite;
mod declaration;
mod depth;
mod derived;
mod records;
mod scalar;
mod subtypes;

use std::collections::HashMap;
use std::rc::Rc;

use fixlift_ir::{self as ir, Kind, Rational, Span};

pub(super) use self::scalar::refusal;
use super::entity::CallableId;
use super::scope::RegionId;
use super::{Resolved, Resolver};
use crate::typed::{
    ArrayType, Constraint, Expr, Field, Profile, SubprogramId, Subtype, SubtypeId, Type, TypeId,
    TypeKind,
};
use crate::{Diagnostic, quote};

/// What the resolver knows of a type beyond what the typed tree holds.
#[derive(Clone)]
pub(super) struct TypeInfo {
    pub span: Span,
    /// The region that declares it and its predefined operators.
    pub region: RegionId,
    /// The subprogram that declares it.
    pub owner: Option<SubprogramId>,
    /// How many subprograms were declared before it.
    pub earlier_subprograms: usize,
    pub first: SubtypeId,
    /// Its unconstrained subtype.
    pub base: SubtypeId,
    /// Its ultimate ancestor.
    pub root: TypeId,
    /// The subprograms and literals that a type derived from it inherits.
    pub primitives: Vec<CallableId>,
    /// Its primitive `"="`, if one is declared.
    pub equality: Option<SubprogramId>,
    /// The private declarations that may hide its structure: its own, and its ancestors'.
    pub veils: Vec<Veil>,
    /// The types among itself and its parts that are declared limited.
    pub limited_parts: Vec<TypeId>,
    /// The private types among its parts that had no full declaration when it was declared.
    pub unfinished_parts: Vec<TypeId>,
    /// How many records and dimensions of arrays lie around its innermost scalar.
    pub depth: usize,
    /// The types with a component of this type, which grow deeper when a part of it is completed.
    pub containers: Vec<TypeId>,
    /// Whether it is the array type in an object's declaration, and has that object's name.
    pub is_anonymous: bool,
    /// Whether it is a formal type in its generic's own text, or is derived from one.
    pub is_formal: bool,
    pub is_limited_record: bool,
    pub has_unknown_discriminants: bool,
    /// Whether only an incomplete or a private declaration has been seen.
    pub awaits_completion: bool,
    /// Whether it has been used, so that its representation can no longer change.
    pub is_frozen: bool,
    /// For an access type: `access all` or `access constant`.
    pub is_general: bool,
    pub designates_constant: bool,
    /// Its `Size`, if that is specified.
    pub size: Option<u32>,
    /// Whether that comes from a parent whose range it narrows, and so holds only for its objects.
    pub has_narrowed_size: bool,
    pub machine_radix: u32,
    /// The position of each character literal of a declared enumeration.
    pub characters: Rc<HashMap<char, u32>>,
    /// The code of each literal, if an enumeration clause gives them.
    pub codes: Option<Vec<Rational>>,
    /// Its `Default_Value` or `Default_Component_Value`.
    pub default: Option<Expr>,
    /// The steps that copying the defaults of its components costs.
    pub default_cost: usize,
    /// Why its declaration, its completion or one of its clauses failed.
    pub poison: Option<Diagnostic>,
}

/// A private type declaration.
#[derive(Clone, Copy)]
pub(super) struct Veil {
    pub region: RegionId,
    /// The moment of the full declaration.
    pub lifted_at: usize,
    pub is_limited: bool,
}

/// A class of types, as a rule of the language demands it.
#[derive(Clone, Copy)]
pub(super) struct Class {
    /// Its description: "an integer type".
    pub name: &'static str,
    pub contains: fn(&Resolver, TypeId) -> bool,
}

impl Class {
    pub const ANY: Self = Self { name: "a value", contains: |_, _| true };
    pub const BOOLEAN: Self = Self { name: "a Boolean", contains: Resolver::is_boolean };
    pub const SCALAR: Self =
        Self { name: "a scalar type", contains: |it, ty| it.scalar(ty).is_some() };
    pub const DISCRETE: Self = Self { name: "a discrete type", contains: Resolver::is_discrete };
    pub const INTEGER: Self = Self { name: "an integer type", contains: Resolver::is_integer };
    pub const REAL: Self = Self { name: "a real type", contains: Resolver::is_real };
    pub const NUMERIC: Self = Self { name: "a numeric type", contains: Resolver::is_numeric };
}

impl Resolver {
    pub fn info(&self, ty: TypeId) -> &TypeInfo {
        &self.type_infos[ty.0]
    }

    pub fn info_mut(&mut self, ty: TypeId) -> &mut TypeInfo {
        &mut self.type_infos[ty.0]
    }

    /// A type of the innermost region, with its first and base subtypes, yet to be defined.
    pub fn new_type(&mut self, name: &str, span: &Span) -> TypeId {
        let ty = Type { name: name.to_owned(), kind: TypeKind::Opaque }.add_to(&mut self.program);
        let [base, first] = [format!("{name}'Base"), name.to_owned()].map(|name| {
            Subtype { name, ty, constraint: Constraint::None, scalar: None }
                .add_to(&mut self.program)
        });
        self.type_infos.push(TypeInfo {
            span: span.clone(),
            region: self.here(),
            owner: self.frame.subprogram,
            earlier_subprograms: self.program.subprograms.len(),
            first,
            base,
            root: ty,
            primitives: Vec::new(),
            equality: None,
            veils: Vec::new(),
            limited_parts: Vec::new(),
            unfinished_parts: Vec::new(),
            depth: 0,
            containers: Vec::new(),
            is_anonymous: false,
            is_formal: false,
            is_limited_record: false,
            has_unknown_discriminants: false,
            awaits_completion: false,
            is_frozen: false,
            is_general: false,
            designates_constant: false,
            size: None,
            has_narrowed_size: false,
            machine_radix: 2,
            characters: Rc::default(),
            codes: None,
            default: None,
            default_cost: 0,
            poison: None,
        });
        ty
    }

    /// Poisons the type of `subtype`, if that is its first subtype.
    pub fn poison_first_subtype(&mut self, subtype: SubtypeId, cause: &Diagnostic) {
        let info = self.info_mut(self.type_of(subtype));
        if info.first == subtype {
            info.poison.get_or_insert_with(|| cause.clone());
        }
    }

    pub fn check_usable(&self, ty: TypeId) -> Resolved<()> {
        self.info(ty).poison.clone().map_or(Ok(()), Err)
    }

    /// The type's name, quoted for a message.
    pub fn type_name(&self, ty: TypeId) -> String {
        let name = quote(&self.program[ty].name);
        if self.info(ty).is_anonymous { format!("the anonymous type of {name}") } else { name }
    }

    fn closed_veils(&self, ty: TypeId) -> impl Iterator<Item = &Veil> {
        self.info(ty).veils.iter().filter(move |veil| {
            self.open(veil.region).is_none_or(|open| open.until <= veil.lifted_at)
                && !self.actual_types().any(|(_, actual)| actual == (ty, true))
        })
    }

    /// Whether `ty` is a private type at the current place.
    pub fn is_private(&self, ty: TypeId) -> bool {
        self.closed_veils(ty).next().is_some()
    }

    /// The structure of `ty`, as far as it is visible.
    pub fn view(&self, ty: TypeId) -> &TypeKind {
        if self.is_private(ty) { &TypeKind::Opaque } else { &self.program[ty].kind }
    }

    pub fn is_limited(&self, ty: TypeId) -> bool {
        self.info(ty).limited_parts.iter().any(|part| {
            self.info(*part).is_limited_record
                || self.closed_veils(*part).any(|veil| veil.is_limited)
        })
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
            Kind::Enumeration { .. } => self.info(ty).characters.get(&character).copied(),
            _ => None,
        }
    }

    pub fn is_character(&self, ty: TypeId) -> bool {
        self.scalar(ty)
            .is_some_and(|it| *it.kind() == Kind::Character || !self.info(ty).characters.is_empty())
    }
}
