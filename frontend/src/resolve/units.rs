//! Library units (RM 10): each is resolved when first needed, and its body as soon as possible.

use std::collections::HashSet;
use std::mem;
use std::sync::Arc;

use fixlift_ir::{Modes, Span};

use super::entity::{CallableId, Entity};
use super::functions::{DeclaredFunction, LeftOut};
use super::scope::{Declared, FOREVER, Open, RegionId};
use super::standard::predefined_name;
use super::{Resolved, Resolver, require};
use crate::sources::{Part, Sources, UnitName, file_name_of};
use crate::syntax::{Association, CompilationUnit, DeclarationKind, Ident};
use crate::typed::{Body, Program, SubtypeId};
use crate::{Category, Diagnostic, Diagnostics, quote, with_stack};

/// The most library units in one program.
const MOST_UNITS: usize = 1_000;

#[derive(Clone)]
pub(super) struct Unit {
    /// The region that holds the unit's declaration and its context clause.
    home: RegionId,
    /// The region of its parent unit.
    parent: RegionId,
    /// The regions that enclose its declaration, ending in `home`.
    scope: Vec<Open>,
    name: UnitName,
    is_in_progress: bool,
}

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
                resolver.report(&cause);
            }
        }
    }
    // What fixlift lacks may declare things implicitly, so after it legal text can look illegal.
    let mut has_lack = false;
    resolver.errors.retain(|error| {
        has_lack |= error.category() == Category::Unsupported;
        !has_lack || error.category() != Category::Illegal
    });
    Diagnostics::check(resolver.errors)?;
    called?;
    resolver.program.elaboration.extend(resolver.output);
    Ok(resolver.program)
}

fn key(name: &[Ident]) -> String {
    name.iter().map(|it| &*it.key).collect::<Vec<_>>().join(".")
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
        self.spend(name.len(), span)?;
        if let Some(unit) = self.units.get(&key(name)) {
            let message =
                format!("{} depends on itself through `with` clauses", quote(span.text()));
            return require(!unit.is_in_progress, span, &message).map(|()| unit.clone());
        }
        if self.units.len() + name.len() > MOST_UNITS {
            return Err(Diagnostic::limit(span, format!("more than {MOST_UNITS} library units")));
        }
        let home = self.new_region(None);
        let (parent, mut scope) = self.parent_scope(name)?;
        self.region_mut(home).withs.push((parent, home));
        self.region_mut(parent).has_children = true;
        scope.push(Open { region: home, until: FOREVER });
        let mut unit = Unit { home, parent, scope, name: name.to_vec(), is_in_progress: true };
        self.units.insert(key(name), unit.clone());
        self.at_library_level(unit.scope.clone(), |this| with_stack(|| this.first_part(name)));
        unit.is_in_progress = false;
        self.units.insert(key(name), unit.clone());
        self.resolve_ready_bodies();
        Ok(unit)
    }

    fn parent_scope(&mut self, name: &[Ident]) -> Resolved<(RegionId, Vec<Open>)> {
        if name.len() == 1 {
            return Ok((self.standard.region, self.scope[..1].to_vec()));
        }
        let parent = with_stack(|| self.unit(&name[..name.len() - 1]))?;
        let region = self.package_of(&parent)?;
        let mut scope = parent.scope;
        scope.push(Open { region, until: self.region(region).specification_until });
        Ok((region, scope))
    }

    /// Runs `step` as if nothing else had begun, and adds what it emits to the elaboration.
    fn at_library_level(&mut self, scope: Vec<Open>, step: impl FnOnce(&mut Self)) {
        let scope = mem::replace(&mut self.scope, scope);
        let outer = (
            mem::take(&mut self.frame),
            mem::take(&mut self.unfinished),
            mem::take(&mut self.output),
            mem::take(&mut self.readings),
            mem::take(&mut self.instance_depth),
            mem::take(&mut self.tolerates_static_failure),
            mem::take(&mut self.is_in_default),
            mem::take(&mut self.ghosts.is_within),
            mem::take(&mut self.nonstatic.is_current),
        );
        step(self);
        self.program.elaboration.append(&mut self.output);
        self.scope = scope;
        (
            self.frame,
            self.unfinished,
            self.output,
            self.readings,
            self.instance_depth,
            self.tolerates_static_failure,
            self.is_in_default,
            self.ghosts.is_within,
            self.nonstatic.is_current,
        ) = outer;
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
        match self.lookup_in(region, key)[..] {
            [Entity::Subtype(subtype)]
                if self.is_predefined(&self.info(self.type_of(subtype)).span) =>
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
    fn first_part(&mut self, name: &[Ident]) {
        let resolved = self.sources.declaration_of(name).map(|(unit, part)| {
            self.context(&unit);
            self.declarations(std::slice::from_ref(&unit.item));
            if part == Part::Specification {
                self.waiting_bodies.push(key(name));
            }
        });
        if let Err(cause) = resolved {
            self.report(&cause);
            self.poison(last(name), &cause, false);
        }
    }

    /// Resolves a context clause into the innermost region.
    fn context(&mut self, unit: &CompilationUnit) {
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
        let here = self.here();
        match self.unit(name) {
            Ok(unit) => self.region_mut(here).withs.push((unit.parent, unit.home)),
            Err(cause) => {
                self.report(&cause);
                if name.len() == 1 && self.declared_here(&name[0]).is_empty() {
                    self.poison(&name[0], &cause, false);
                }
            }
        }
    }

    fn resolve_ready_bodies(&mut self) {
        let mut index = self.waiting_bodies.len();
        while index > 0 {
            index -= 1;
            let unit = self.units[&self.waiting_bodies[index]].clone();
            let body = self.sources.find(&unit.name, Part::Body);
            if matches!(&body, Ok(Some(body)) if self.must_wait(body, &mut HashSet::new())) {
                continue;
            }
            self.waiting_bodies.remove(index);
            self.unit_body(&unit, body);
            index = self.waiting_bodies.len();
        }
    }

    /// Whether `unit` depends on a specification that is still being resolved.
    fn must_wait(&mut self, unit: &CompilationUnit, seen: &mut HashSet<String>) -> bool {
        if self.spend(1 + withed(unit).count(), &unit.item.span).is_err() {
            return false;
        }
        let mut needed =
            withed(unit).flat_map(|name| (1..=name.len()).map(|length| &name[..length]));
        needed.any(|name| match self.units.get(&key(name)) {
            Some(unit) => unit.is_in_progress,
            None => {
                seen.insert(key(name))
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
                // The body's own context clause lies just outside the unit's declaration.
                let mut scope = unit.scope.clone();
                let context = self.new_region(None);
                self.at_library_level(scope.clone(), |this| {
                    this.inside(context, |this| this.context(&body))
                });
                scope.insert(scope.len() - 1, Open { region: context, until: FOREVER });
                self.at_library_level(scope, |this| {
                    this.declarations(std::slice::from_ref(&body.item))
                });
            }
            Err(cause) => {
                self.report(&cause);
                self.blame_missing_bodies(unit.home, &|_| cause.clone());
            }
        }
    }

    /// Resolves the subunit for the stub `name` in the stub's place.
    pub fn subunit(&mut self, name: &Ident) -> Resolved<()> {
        let enclosing = self.scope[1..].iter().filter_map(|open| {
            let region = self.region(open.region);
            let own = region.name.as_ref()?;
            Some(region.instance.as_ref().map_or(own, |instance| &instance.generic).clone())
        });
        let path: Vec<_> = enclosing.chain([name.clone()]).collect();
        let body = self.sources.find(&path, Part::Body)?.filter(|body| body.is_separate);
        let body = body.ok_or_else(|| self.sources.missing(&path, Part::Body))?;
        let context = self.new_region(None);
        // The units that it names are elaborated before everything that has begun to elaborate.
        let scope = self.scope.clone();
        self.at_library_level(scope, |this| this.inside(context, |this| this.context(&body)));
        let mut scope = self.scope.clone();
        scope.insert(scope.len() - 1, Open { region: context, until: FOREVER });
        self.with(
            |it| &mut it.scope,
            scope,
            |this| this.declarations(std::slice::from_ref(&body.item)),
        );
        Ok(())
    }

    fn declaration_of(&self, unit: &Unit) -> Option<&Declared> {
        self.region(unit.home).names.get(&last(&unit.name).key)?.last()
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
        let profile = &self.callable(id).profile;
        (profile.parameters.is_empty() && profile.result.is_none()).then_some(id)
    }

    fn call_main(&mut self, units: &[Unit]) -> Resolved<()> {
        let main =
            units.iter().rev().find_map(|unit| self.main_subprogram(unit)).ok_or_else(|| {
                Diagnostic::request(None, "there is no main subprogram")
                    .help("a program needs a library procedure without parameters")
            })?;
        let span = self.callable(main).span.clone();
        let no_arguments: &[Association] = &[];
        self.call(main, no_arguments, &span).map(drop)
    }
}
