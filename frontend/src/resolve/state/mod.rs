//! What resolution knows so far. Each part keeps its own invariants, and none knows the resolver.

mod attribute;
mod body;
mod budget;
mod constants;
mod context;
mod entity;
mod errors;
mod generics;
mod ghosts;
mod operand;
mod readings;
mod region;
mod scopes;
mod standard;
mod subprograms;
mod types;
mod units;
mod visibility;

pub(super) use self::attribute::Attribute;
pub(super) use self::body::CurrentBody;
pub(super) use self::budget::{Budget, bits};
pub(super) use self::constants::Constants;
pub(super) use self::context::{Context, Policy};
pub(super) use self::entity::{
    Callable, CallableId, Callables, Entity, Failed, GenericId, RegionId, Target, poison_among,
};
pub(super) use self::errors::Errors;
pub(super) use self::generics::{
    Binding, Generic, Generics, Site, before_body, kind_of, made_alike,
};
pub(super) use self::ghosts::{Ghost, Ghosts};
pub(super) use self::operand::{Form, Operand, Operands, order};
pub(super) use self::readings::{How, Reading, Readings, Shape};
pub(super) use self::region::{Declared, Instance, Ordinal, Use};
pub(super) use self::scopes::{Scope, Scopes, Unfinished};
pub(super) use self::standard::Standard;
pub(super) use self::subprograms::Subprograms;
pub(super) use self::types::{PartialView, TypeInfo, Types};
pub(super) use self::units::{MOST_UNITS, Unit, Units, unit_key};
pub(super) use self::visibility::Visibility;
