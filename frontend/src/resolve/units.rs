//! Library units (RM 10): each is resolved when first needed, and its body as soon as possible.

use std::collections::HashSet;
use std::mem;
use std::sync::Arc;

use fixlift_ir::{Modes, Span};

use super::functions::{DeclaredFunction, LeftOut};
use super::standard::predefined_name;
use super::state::{
    CallableId, Declared, Entity, MOST_UNITS, Ordinal, RegionId, Scope, Unfinished, Unit, unit_key,
};
use super::{Resolved, Resolver};
use crate::sources::{Part, Sources, UnitName, file_name_of};
use crate::syntax::{Association, CompilationUnit, DeclarationKind, Ident};
use crate::typed::{Body, Program, SubtypeId};
use crate::{Diagnostic, Diagnostics, quote, with_stack};

/// Resolves the package `name` and what it needs. Errors stay with the functions that they affect.
pub(crate) fn resolve_package(
    sources: Sources,
    name: &[Ident],
    modes: Modes,
) -> Resolved<(Program, Vec<DeclaredFunction>, Vec<LeftOut>)> {
    let mut resolver = Resolver::new(sources, modes, false);
    let unit = resolver.unit(name)?;
    let region = resolver.package_of(&unit)?;
    let (functions, left_out) = resolver.declared_functions(region);
    Ok((resolver.program, functions, left_out))
}

/// Resolves the library units `names`, and a call of the last that is a main subprogram.
pub(crate) fn resolve_program(
    sources: Sources,
    names: &[UnitName],
    modes: Modes,
) -> Result<Program, Diagnostics> {
    let mut resolver = Resolver::new(sources, modes, true);
    let units: Resolved<Vec<_>> = names.iter().map(|name| resolver.unit(name)).collect();
    let called = units.and_then(|units| resolver.call_main(&units));
    for index in 0..resolver.program.subprograms.len() {
        if let Body::Unavailable(cause) = resolver.program.subprograms[index].body.clone() {
            // After an error, bodies may be missing because resolution never reached them.
            if resolver.errors.is_empty() {
                resolver.errors.report(&cause);
            }
        }
    }
    Diagnostics::check(resolver.errors.into_list())?;
    called?;
    resolver.program.elaboration.extend(resolver.output);
    Ok(resolver.program)
}

fn last(name: &[Ident]) -> &Ident {
    name.last().expect("a unit's name has an identifier")
}

fn withed(unit: &CompilationUnit) -> impl Iterator<Item = &UnitName> {
    let clauses = unit.context.iter().map(|clause| &clause.kind);
    clauses
        .filter_map(|it| if let DeclarationKind::With(names) = it { Some(names) } else { None })
        .flatten()
}

impl Resolver {
    /// The unit `name`, resolved. If that fails, its declaration is poisoned.
    fn unit(&mut self, name: &[Ident]) -> Resolved<Unit> {
        let span = &last(name).span;
        self.budget.spend(name.len(), span)?;
        if self.units.is_in_progress(name) {
            let message =
                format!("{} depends on itself through `with` clauses", quote(span.text()));
            return Err(Diagnostic::illegal(span, message));
        }
        if let Some(unit) = self.units.get(name) {
            return Ok(unit.clone());
        }
        if !self.units.has_room_for(name) {
            return Err(Diagnostic::limit(span, format!("more than {MOST_UNITS} library units")));
        }
        let home = self.scopes.new_region(None);
        let (parent, scope) = self.parent_scope(name)?;
        self.scopes.add_with(home, parent, home);
        let unit =
            Unit { home, parent, scope: scope.inside(home, Ordinal::END), name: name.to_vec() };
        self.units.begin(&unit);
        self.at_library_level(&unit.scope, |this| with_stack(|| this.first_part(&unit)));
        self.units.finish(&unit);
        self.resolve_ready_bodies();
        Ok(unit)
    }

    fn parent_scope(&mut self, name: &[Ident]) -> Resolved<(RegionId, Scope)> {
        if name.len() == 1 {
            return Ok((RegionId::STANDARD, self.scopes.library_level()));
        }
        let parent = with_stack(|| self.unit(&name[..name.len() - 1]))?;
        let region = self.package_of(&parent)?;
        Ok((region, parent.scope.inside(region, self.scopes[region].specification_end())))
    }

    /// Runs `step` as if nothing else had begun, and adds what it emits to the elaboration.
    fn at_library_level(&mut self, scope: &Scope, step: impl FnOnce(&mut Self)) {
        let unfinished = self.scopes.replace_unfinished(Unfinished::default());
        let outer = (
            mem::take(&mut self.body),
            mem::take(&mut self.context),
            mem::take(&mut self.output),
            mem::take(&mut self.readings),
        );
        self.seeing(scope, step);
        self.program.elaboration.append(&mut self.output);
        (self.body, self.context, self.output, self.readings) = outer;
        self.scopes.replace_unfinished(unfinished);
    }

    /// A subtype of a predefined package, which need not be visible.
    pub fn predefined_subtype(
        &mut self,
        package: &[&str],
        key: &str,
        span: &Span,
    ) -> Resolved<SubtypeId> {
        let unit = self.unit(&package.iter().copied().map(predefined_name).collect::<Vec<_>>())?;
        let region = self.package_of(&unit)?;
        match self.visibility().lookup_in(region, key)[..] {
            [Entity::Subtype(subtype)]
                if self.is_predefined(&self.types[self.type_of(subtype)].span) =>
            {
                Ok(subtype)
            }
            _ => Err(Diagnostic::unsupported(
                span,
                format!("a replacement for {}", quote(&package.join("."))),
            )),
        }
    }

    /// Resolves a unit's specification, or its body if it has no other part.
    fn first_part(&mut self, unit: &Unit) {
        let resolved = self.sources.declaration_of(&unit.name).map(|(text, part)| {
            self.context_clause(&text);
            self.declarations(std::slice::from_ref(&text.item));
            if part == Part::Specification {
                self.units.await_body(unit);
            }
        });
        if let Err(cause) = resolved {
            self.errors.report(&cause);
            self.poison(last(&unit.name), &cause, false);
        }
    }

    /// Resolves a context clause into the innermost region.
    fn context_clause(&mut self, unit: &CompilationUnit) {
        for clause in &unit.context {
            let DeclarationKind::With(names) = &clause.kind else {
                self.declarations(std::slice::from_ref(clause));
                continue;
            };
            for name in names {
                for length in 1..=name.len().min(MOST_UNITS + 1) {
                    self.with_unit(&name[..length]);
                }
            }
        }
    }

    fn with_unit(&mut self, name: &[Ident]) {
        let here = self.scopes.here();
        match self.unit(name) {
            Ok(unit) => self.scopes.add_with(here, unit.parent, unit.home),
            Err(cause) => {
                self.errors.report(&cause);
                if name.len() == 1 && self.scopes.declared_here(&name[0]).is_empty() {
                    self.poison(&name[0], &cause, false);
                }
            }
        }
    }

    fn resolve_ready_bodies(&mut self) {
        let mut index = self.units.waiting_bodies().len();
        while index > 0 {
            index -= 1;
            let body = self.sources.find(&self.units.waiting_bodies()[index].name, Part::Body);
            if matches!(&body, Ok(Some(body)) if self.must_wait(body, &mut HashSet::new())) {
                continue;
            }
            let unit = self.units.stop_waiting(index);
            self.unit_body(&unit, body);
            index = self.units.waiting_bodies().len();
        }
    }

    /// Whether `unit` depends on a specification that is still being resolved.
    fn must_wait(&mut self, unit: &CompilationUnit, seen: &mut HashSet<String>) -> bool {
        if self.budget.spend(1 + withed(unit).count(), &unit.item.span).is_err() {
            return false;
        }
        let mut needed =
            withed(unit).flat_map(|name| (1..=name.len()).map(|length| &name[..length]));
        needed.any(|name| match self.units.get(name) {
            Some(_) => self.units.is_in_progress(name),
            None => {
                seen.insert(unit_key(name))
                    && (self.sources.declaration_of(name))
                        .is_ok_and(|(unit, _)| with_stack(|| self.must_wait(&unit, seen)))
            }
        })
    }

    fn unit_body(&mut self, unit: &Unit, body: Resolved<Option<Arc<CompilationUnit>>>) {
        match body {
            Ok(None) => {
                let file = quote(&file_name_of(&unit.name, Part::Body));
                self.blame_missing_bodies(unit.home, &|subprogram| {
                    let message = format!("cannot find the body of {}", quote(subprogram.text()));
                    Diagnostic::request(Some(subprogram), message).help(format!(
                        "write `is (Expression)` before its `;`, or put the body in {file}"
                    ))
                });
            }
            Ok(Some(body)) => {
                let context = self.scopes.new_region(None);
                self.at_library_level(&unit.scope, |this| {
                    this.inside(context, |this| this.context_clause(&body))
                });
                self.at_library_level(&unit.scope.clone().with_context(context), |this| {
                    this.declarations(std::slice::from_ref(&body.item))
                });
            }
            Err(cause) => {
                self.errors.report(&cause);
                self.blame_missing_bodies(unit.home, &|_| cause.clone());
            }
        }
    }

    /// Resolves the subunit for the stub `name` in the stub's place.
    pub fn subunit(&mut self, name: &Ident) -> Resolved<()> {
        let path = self.scopes.subunit_name(name);
        let body = self.sources.find(&path, Part::Body)?.filter(|body| body.is_separate);
        let body = body.ok_or_else(|| self.sources.missing(&path, Part::Body))?;
        let context = self.scopes.new_region(None);
        // The units that it names are elaborated before everything that has begun to elaborate.
        let scope = self.scopes.current().clone();
        self.at_library_level(&scope, |this| {
            this.inside(context, |this| this.context_clause(&body))
        });
        self.seeing(&scope.with_context(context), |this| {
            this.declarations(std::slice::from_ref(&body.item))
        });
        Ok(())
    }

    fn declaration_of(&self, unit: &Unit) -> Option<&Declared> {
        self.scopes[unit.home].named(&last(&unit.name).key).last()
    }

    fn package_of(&self, unit: &Unit) -> Resolved<RegionId> {
        let span = &last(&unit.name).span;
        match self.declaration_of(unit).map(|it| &it.entity) {
            Some(Entity::Package(region)) => Ok(*region),
            Some(Entity::Poisoned { cause, .. }) => Err(cause.clone()),
            Some(Entity::Generic(_)) => {
                Err(Diagnostic::unsupported(span, "a generic unit in this place")
                    .help("instantiate it in a package, and name that package"))
            }
            _ => Err(Diagnostic::request(
                Some(span),
                format!("{} is not a package", quote(span.text())),
            )),
        }
    }

    fn main_subprogram(&self, unit: &Unit) -> Option<CallableId> {
        let Entity::Callable(id) = self.declaration_of(unit)?.entity else { return None };
        let profile = &self.callables[id].profile;
        if profile.parameters.is_empty() && profile.result.is_none() { Some(id) } else { None }
    }

    fn call_main(&mut self, units: &[Unit]) -> Resolved<()> {
        let main =
            units.iter().rev().find_map(|unit| self.main_subprogram(unit)).ok_or_else(|| {
                Diagnostic::request(None, "there is no main subprogram")
                    .help("a program needs a library procedure without parameters")
            })?;
        let span = self.callables[main].span.clone();
        let no_arguments: &[Association] = &[];
        self.call(main, no_arguments, &span).map(drop)
    }
}
