//! The subprograms that a package offers as kernels, and those that it cannot offer.

use std::collections::HashMap;

use fixlift_ir::Span;

use super::state::{CallableId, Entity, Failed, RegionId};
use super::{Resolved, Resolver};
use crate::syntax::{Declaration, DeclarationKind, UnitKind};
use crate::typed::{Expr, Mode, SubprogramId};
use crate::{quote, with_stack};

/// A function or a procedure that a package's specification declares.
#[derive(Debug)]
pub(crate) struct DeclaredFunction {
    /// Its name as declared; within a nested package, after that package's name and a dot.
    pub name: String,
    pub span: Span,
    pub is_procedure: bool,
    /// Whether it is a visible function, not known to take or give anything but scalars, by `in`.
    pub is_scalar: bool,
    /// Whether the package offers it without being asked for its name.
    pub is_listed: bool,
    pub subprogram: Resolved<SubprogramId>,
    /// For each `in out` parameter, what an aspect of its type gives to a new variable.
    pub implicit_values: Vec<Option<Expr>>,
}

/// A subprogram of a package's visible part that is no function of scalars, or a unit there whose
/// subprograms are not known.
#[derive(Debug)]
pub(crate) struct LeftOut {
    pub name: String,
    pub span: Span,
    pub reason: String,
    /// Its index among the declared subprograms, if it is one.
    pub function: Option<usize>,
}

#[derive(Default)]
struct Listing {
    functions: Vec<DeclaredFunction>,
    left_out: Vec<LeftOut>,
}

impl Listing {
    fn leave_out(&mut self, name: String, span: &Span, reason: impl Into<String>) {
        let (span, reason) = (span.clone(), reason.into());
        self.left_out.push(LeftOut { name, span, reason, function: None });
    }

    /// Leaves out what the text of a generic unit declares, which only an instance resolves.
    fn leave_out_generic(&mut self, name: String, span: &Span, unit: &Declaration, reason: &str) {
        match &unit.kind {
            DeclarationKind::Generic(generic) => {
                self.leave_out_generic(name, span, &generic.unit, reason);
            }
            DeclarationKind::Package(package) => {
                for inner in &package.visible {
                    let Some(own) = inner.unit_name() else { continue };
                    let name = format!("{name}.{}", own.span.text());
                    let reason = "it is declared in a generic package";
                    with_stack(|| self.leave_out_generic(name, &own.span, inner, reason));
                }
            }
            DeclarationKind::Instantiation(it) if it.kind == UnitKind::Package => {
                self.leave_out(name, span, "it is an instance within a generic package");
            }
            DeclarationKind::PackageRenaming { .. } => {}
            _ => self.leave_out(name, span, reason),
        }
    }
}

/// Appends `#1`, `#2` and so on to names that several subprograms have: to the functions first, and
/// then to the procedures. A function keeps the plain name if it is the only one, or the only
/// function of scalars. So no procedure ever changes the name of a function, or its C symbol.
fn number_overloads(functions: &mut [DeclaredFunction]) {
    let mut places: HashMap<_, Vec<_>> = HashMap::new();
    for (index, function) in functions.iter().enumerate() {
        places.entry(function.name.to_lowercase()).or_default().push(index);
    }
    for mut overloads in places.into_values().filter(|it| it.len() > 1) {
        overloads.sort_by_key(|index| functions[*index].is_procedure);
        let those = |wanted: fn(&DeclaredFunction) -> bool| {
            Vec::from_iter(overloads.iter().copied().filter(|index| wanted(&functions[*index])))
        };
        let plain =
            [those(|it| !it.is_procedure), those(|it| it.is_scalar && it.subprogram.is_ok())];
        for (number, index) in (1..).zip(overloads) {
            if !plain.iter().any(|it| *it == [index]) {
                functions[index].name += &format!("#{number}");
            }
        }
    }
}

impl Resolver {
    pub fn declared_functions(
        &mut self,
        package: RegionId,
    ) -> (Vec<DeclaredFunction>, Vec<LeftOut>) {
        let mut listing = Listing::default();
        self.list_functions(package, "", true, &mut listing);
        let Listing { mut functions, mut left_out } = listing;
        number_overloads(&mut functions);
        for it in &mut left_out {
            if let Some(index) = it.function {
                it.name.clone_from(&functions[index].name);
            }
        }
        (functions, left_out)
    }

    fn list_functions(
        &mut self,
        region: RegionId,
        prefix: &str,
        is_region_visible: bool,
        listing: &mut Listing,
    ) {
        for declared in self.scopes[region].specification() {
            let (name, span) = (format!("{prefix}{}", declared.span.text()), &declared.span);
            let is_visible = is_region_visible && self.scopes[region].exports(&declared);
            // The formals of an instance are declared elsewhere.
            let is_own = is_visible && !self.scopes[region].is_formal(&declared);
            if let Some(inner) = self.scopes.nested_package(&declared) {
                with_stack(|| self.list_functions(inner, &format!("{name}."), is_visible, listing));
            }
            let (subprogram, is_procedure, is_scalar) = match &declared.entity {
                Entity::Callable(id) if self.callables[*id].is_declared() => {
                    let is_procedure = self.callables[*id].profile.result.is_none();
                    let obstacle = self.why_not_scalar(*id);
                    let is_scalar = obstacle.is_none();
                    if let Some(reason) = obstacle.filter(|_| is_own) {
                        let function = Some(listing.functions.len());
                        let (name, span) = (name.clone(), span.clone());
                        listing.left_out.push(LeftOut { name, span, reason, function });
                    }
                    (self.usable_subprogram(*id), is_procedure, is_scalar)
                }
                Entity::Poisoned { cause, kind: Failed::Function, .. } => {
                    (Err(cause.clone()), false, true)
                }
                Entity::Poisoned { cause, kind: Failed::Unit, .. } if is_own => {
                    let reason = format!("its declaration is refused: {}", cause.message());
                    listing.leave_out(name, span, reason);
                    continue;
                }
                Entity::Generic(id) if is_own => {
                    let unit = self.generics[*id].unit();
                    listing.leave_out_generic(name, span, unit, "it is generic");
                    continue;
                }
                _ => continue,
            };
            let is_scalar = is_visible && is_scalar;
            listing.functions.push(DeclaredFunction {
                name,
                span: span.clone(),
                is_procedure,
                is_scalar,
                is_listed: is_scalar || is_own,
                implicit_values: subprogram
                    .as_ref()
                    .map_or(Vec::new(), |id| self.implicit_values(*id)),
                subprogram,
            });
        }
    }

    fn implicit_values(&self, id: SubprogramId) -> Vec<Option<Expr>> {
        let subprogram = &self.program[id];
        let values = subprogram.profile.parameters.iter().map(|it| match it.mode {
            Mode::InOut => self.implicit_initial_value(it.subtype, &subprogram.span),
            Mode::In | Mode::Out => None,
        });
        values.collect()
    }

    /// What keeps `id` from being a function from scalars to a scalar.
    fn why_not_scalar(&self, id: CallableId) -> Option<String> {
        let profile = &self.callables[id].profile;
        let is_scalar = |subtype| self.program.scalar(self.type_of(subtype)).is_some();
        let Some(result) = profile.result else { return Some("it is a procedure".to_owned()) };
        for parameter in &profile.parameters {
            let name = quote(&parameter.name);
            if !is_scalar(parameter.subtype) {
                return Some(format!("its parameter {name} is not a scalar"));
            }
            if parameter.mode != Mode::In {
                return Some(format!("its parameter {name} is not of mode `in`"));
            }
        }
        if !is_scalar(result) {
            return Some("its result is not a scalar".to_owned());
        }
        None
    }

    /// The subprogram for `id`, unless one of its types has failed since it was declared.
    fn usable_subprogram(&mut self, id: CallableId) -> Resolved<SubprogramId> {
        let profile = &self.callables[id].profile;
        let mut types = self.parameter_types(profile).into_iter().chain(self.result_type(profile));
        types.try_for_each(|ty| self.types.check_usable(ty))?;
        Ok(self.as_subprogram(id))
    }
}
