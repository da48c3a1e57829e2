//! The functions that a package offers for evaluation.

use std::collections::HashMap;

use fixlift_ir::Span;

use super::entity::{CallableId, Entity, Target};
use super::scope::RegionId;
use super::{Resolved, Resolver};
use crate::typed::{Mode, SubprogramId};
use crate::with_stack;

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
    pub fn declared_functions(&mut self, package: RegionId) -> Vec<DeclaredFunction> {
        let mut functions = Vec::new();
        self.list_functions(package, "", true, &mut functions);
        number_overloads(&mut functions);
        functions
    }

    fn list_functions(
        &mut self,
        region: RegionId,
        prefix: &str,
        is_visible: bool,
        list: &mut Vec<DeclaredFunction>,
    ) {
        let until = self.region(region).specification_until;
        let declared = self.region(region).names.values().flatten().filter(|it| it.moment < until);
        let mut declared: Vec<_> = declared.cloned().collect();
        declared.sort_by_key(|it| it.moment);
        for declared in declared {
            let name = format!("{prefix}{}", declared.span.text());
            let mut is_listed = is_visible && declared.moment < self.region(region).visible_until;
            if let Some(inner) = self.nested_package(&declared) {
                with_stack(|| self.list_functions(inner, &format!("{name}."), is_listed, list));
            }
            let subprogram = match declared.entity {
                Entity::Callable(id) if self.is_declared_function(id) => {
                    is_listed &= self.has_scalar_profile(id);
                    self.usable_subprogram(id)
                }
                Entity::Poisoned { cause, .. }
                    if self.failed_functions.contains(&declared.moment) =>
                {
                    Err(cause)
                }
                _ => continue,
            };
            list.push(DeclaredFunction { name, span: declared.span, is_listed, subprogram });
        }
    }

    fn is_declared_function(&self, id: CallableId) -> bool {
        let callable = self.callable(id);
        callable.profile.result.is_some()
            && !callable.is_implicit
            && !matches!(callable.target, Target::Literal(_))
    }

    fn has_scalar_profile(&self, id: CallableId) -> bool {
        let profile = &self.callable(id).profile;
        let mut types = self.parameter_types(profile).into_iter().chain(self.result_type(profile));
        types.all(|ty| self.program.scalar(ty).is_some())
            && profile.parameters.iter().all(|it| it.mode == Mode::In)
    }

    /// The subprogram for `id`, unless one of its types has failed since it was declared.
    fn usable_subprogram(&mut self, id: CallableId) -> Resolved<SubprogramId> {
        let profile = &self.callable(id).profile;
        let mut types = self.parameter_types(profile).into_iter().chain(self.result_type(profile));
        types.try_for_each(|ty| self.check_usable(ty))?;
        Ok(self.as_subprogram(id))
    }
}
