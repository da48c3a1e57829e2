//! The functions that a package offers for evaluation, and the subprograms that it cannot offer.

use std::collections::HashMap;

use fixlift_ir::Span;

use super::state::{CallableId, Entity, Failed, RegionId};
use super::{Resolved, Resolver};
use crate::syntax::{Declaration, DeclarationKind, UnitKind};
use crate::typed::{Mode, SubprogramId};
use crate::{quote, with_stack};

/// A function that a package's specification declares.
#[derive(Debug)]
pub(crate) struct DeclaredFunction {
    /// Its name as declared; within a nested package, after that package's name and a dot.
    pub name: String,
    pub span: Span,
    /// Whether it is visible, and not known to take or give anything but scalars.
    pub is_listed: bool,
    pub subprogram: Resolved<SubprogramId>,
}

/// A subprogram of a package's visible part that cannot be a kernel, or a unit there whose
/// subprograms are not known.
#[derive(Debug)]
pub(crate) struct LeftOut {
    pub name: String,
    pub span: Span,
    pub reason: String,
    /// Its index among the declared functions, if it is one.
    function: Option<usize>,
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

/// Appends `#1`, `#2` and so on to names that several functions have. If only one of them can be
/// evaluated, it keeps the plain name.
fn number_overloads(functions: &mut [DeclaredFunction]) {
    let mut places: HashMap<_, Vec<_>> = HashMap::new();
    for (index, function) in functions.iter().enumerate() {
        places.entry(function.name.to_lowercase()).or_default().push(index);
    }
    for overloads in places.into_values().filter(|it| it.len() > 1) {
        let is_usable =
            |index: &&usize| functions[**index].is_listed && functions[**index].subprogram.is_ok();
        let usable: Vec<_> = overloads.iter().filter(is_usable).copied().collect();
        for (number, index) in (1..).zip(overloads).filter(|(_, index)| usable != [*index]) {
            functions[index].name += &format!("#{number}");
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
            let (subprogram, is_kernel) = match &declared.entity {
                Entity::Callable(id) if self.callables[*id].is_declared() => {
                    let is_function = self.callables[*id].profile.result.is_some();
                    let obstacle = self.why_no_kernel(*id);
                    let is_kernel = obstacle.is_none();
                    if let Some(reason) = obstacle.filter(|_| is_own) {
                        let function =
                            if is_function { Some(listing.functions.len()) } else { None };
                        let (name, span) = (name.clone(), span.clone());
                        listing.left_out.push(LeftOut { name, span, reason, function });
                    }
                    if !is_function {
                        continue;
                    }
                    (self.usable_subprogram(*id), is_kernel)
                }
                Entity::Poisoned { cause, kind: Failed::Function, .. } => {
                    (Err(cause.clone()), true)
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
            let (span, is_listed) = (span.clone(), is_visible && is_kernel);
            listing.functions.push(DeclaredFunction { name, span, is_listed, subprogram });
        }
    }

    /// A kernel is a function from scalars to a scalar.
    fn why_no_kernel(&self, id: CallableId) -> Option<String> {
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
