//! What the resolver knows of each type beyond what the typed tree holds.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use fixlift_ir::{Rational, Span};

use super::entity::{CallableId, RegionId};
use super::region::Ordinal;
use super::scopes::Scopes;
use crate::typed::{
    Constraint, Expr, Program, SubprogramId, Subtype, SubtypeId, Type, TypeId, TypeKind,
};
use crate::{Diagnostic, quote};

#[derive(Clone)]
pub struct TypeInfo {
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
    pub partial_views: Vec<PartialView>,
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

/// A private type declaration (RM 7.3).
#[derive(Clone, Copy)]
pub struct PartialView {
    pub region: RegionId,
    /// The place of the full declaration, once there is one.
    pub completed_at: Option<Ordinal>,
    pub is_limited: bool,
}

/// Only [`Self::add`] makes a type, so each type of the program has an entry.
#[derive(Default)]
pub struct Types {
    infos: Vec<TypeInfo>,
    vectors: Vec<TypeId>,
    discriminant_uses: usize,
}

impl Index<TypeId> for Types {
    type Output = TypeInfo;

    fn index(&self, ty: TypeId) -> &TypeInfo {
        &self.infos[ty.0]
    }
}

impl IndexMut<TypeId> for Types {
    fn index_mut(&mut self, ty: TypeId) -> &mut TypeInfo {
        &mut self.infos[ty.0]
    }
}

impl Types {
    /// A type, with its first and base subtypes, yet to be defined.
    pub fn add(
        &mut self,
        program: &mut Program,
        name: &str,
        span: &Span,
        region: RegionId,
        owner: Option<SubprogramId>,
    ) -> TypeId {
        let ty = Type { name: name.to_owned(), kind: TypeKind::Opaque }.add_to(program);
        let [base, first] = [format!("{name}'Base"), name.to_owned()].map(|name| {
            Subtype { name, ty, constraint: Constraint::None, scalar: None }.add_to(program)
        });
        self.infos.push(TypeInfo {
            span: span.clone(),
            region,
            owner,
            earlier_subprograms: program.subprograms.len(),
            first,
            base,
            root: ty,
            primitives: Vec::new(),
            equality: None,
            partial_views: Vec::new(),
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

    /// The type that will be added next.
    pub fn next_id(&self) -> TypeId {
        TypeId(self.infos.len())
    }

    /// Notes a use of `ty`, after which its representation cannot change (RM 13.14).
    pub fn freeze(&mut self, ty: TypeId) {
        self[ty].is_frozen = true;
    }

    pub fn note_vector(&mut self, ty: TypeId) {
        self.vectors.push(ty);
    }

    /// The one-dimensional array types, any of which a catenation may give.
    pub fn vectors(&self) -> &[TypeId] {
        &self.vectors
    }

    pub fn note_discriminant_use(&mut self) {
        self.discriminant_uses += 1;
    }

    /// How often a discriminant has been named in its record.
    pub fn discriminant_uses(&self) -> usize {
        self.discriminant_uses
    }

    /// Makes `ty` a private type that `region` declares.
    pub fn make_private(&mut self, ty: TypeId, region: RegionId, is_limited: bool) {
        self[ty].partial_views.push(PartialView { region, completed_at: None, is_limited });
        if is_limited {
            self[ty].limited_parts.push(ty);
        }
    }

    pub fn make_record(&mut self, ty: TypeId, is_limited: bool) {
        self[ty].is_limited_record = is_limited;
        if is_limited {
            self[ty].limited_parts.push(ty);
        }
    }

    /// Completes and gives the private declaration of `ty` in `region`, if it awaits that.
    pub fn complete_private(
        &mut self,
        ty: TypeId,
        region: RegionId,
        at: Ordinal,
    ) -> Option<PartialView> {
        let view = self[ty].partial_views.first_mut()?;
        if view.completed_at.is_some() || view.region != region {
            return None;
        }
        view.completed_at = Some(at);
        Some(*view)
    }

    /// The private declarations that hide the structure of `ty` at the current place.
    pub fn partial_views(&self, ty: TypeId, scopes: &Scopes) -> impl Iterator<Item = &PartialView> {
        self[ty].partial_views.iter().filter(move |view| {
            let sight = scopes.sight_of(view.region).zip(view.completed_at);
            sight.is_none_or(|(until, completed_at)| until <= completed_at)
                && !scopes.actual_types().any(|(_, actual)| actual == (ty, true))
        })
    }

    pub fn is_limited(&self, ty: TypeId, scopes: &Scopes) -> bool {
        self[ty].limited_parts.iter().any(|part| {
            self[*part].is_limited_record
                || self.partial_views(*part, scopes).any(|view| view.is_limited)
        })
    }

    /// Poisons `ty`, if `subtype` is its first subtype.
    pub fn poison_first_subtype(&mut self, ty: TypeId, subtype: SubtypeId, cause: &Diagnostic) {
        if self[ty].first == subtype {
            self[ty].poison.get_or_insert_with(|| cause.clone());
        }
    }

    /// Poisons the types of `region`, from `start` on, that lack a full declaration, and says why.
    /// If `may_wait`, a package body may still complete an incomplete type.
    pub fn poison_incomplete(
        &mut self,
        region: RegionId,
        start: TypeId,
        may_wait: bool,
    ) -> Vec<Diagnostic> {
        let mut causes = Vec::new();
        for info in self.infos[start.0..].iter_mut().filter(|it| it.region == region) {
            let can_wait = may_wait && info.partial_views.is_empty();
            if info.awaits_completion && !can_wait && info.poison.is_none() {
                let message = format!("{} has no full declaration", quote(info.span.text()));
                causes.push(info.poison.insert(Diagnostic::illegal(&info.span, message)).clone());
            }
        }
        causes
    }

    pub fn check_usable(&self, ty: TypeId) -> Result<(), Diagnostic> {
        self[ty].poison.clone().map_or(Ok(()), Err)
    }
}
