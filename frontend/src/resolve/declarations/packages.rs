//! Package specifications and bodies (RM 7.1, 7.2).

use super::forward_aspects;
use crate::resolve::entity::Entity;
use crate::resolve::ghosts::Ghost;
use crate::resolve::scope::RegionId;
use crate::resolve::{Frame, Resolved, Resolver, require};
use crate::syntax::{self, Completion, Declaration, DeclarationKind, Ident};
use crate::typed::StatementKind;
use crate::{Diagnostic, quote};

impl Resolver {
    pub(super) fn package_declaration(&mut self, package: &syntax::Package) -> Resolved<()> {
        let region = self.new_region(Some(&package.name));
        self.declare(&package.name, Entity::Package(region))?;
        self.package_specification(package, region);
        Ok(())
    }

    pub fn package_specification(&mut self, package: &syntax::Package, region: RegionId) {
        self.region_mut(region).is_package = true;
        self.ghosts.note(Ghost::Package(region));
        self.inside(region, |this| {
            let types = this.type_infos.len();
            this.basic_declarations(&package.visible);
            this.region_mut(region).visible_until = this.next_moment();
            this.basic_declarations(&package.private);
            this.region_mut(region).specification_until = this.next_moment();
            this.check_types_completed(types, true);
            this.check_constants_completed();
        });
    }

    fn basic_declarations(&mut self, declarations: &[Declaration]) {
        let declarations = forward_aspects::as_clauses(declarations);
        for (index, declaration) in declarations.iter().enumerate() {
            let is_body = match &declaration.kind {
                DeclarationKind::Subprogram(it) => {
                    matches!(it.completion, Completion::Body(_) | Completion::Separate)
                }
                kind => matches!(kind, DeclarationKind::PackageBody { .. }),
            };
            match declaration.unit_name().filter(|_| is_body) {
                None => self.declaration_before(declaration, &declarations[index + 1..]),
                Some(name) => {
                    let cause = Diagnostic::illegal(
                        &name.span,
                        "a package specification cannot hold a body",
                    )
                    .help("declare it here, and move the body to the package's .adb file");
                    self.reject(declaration, cause);
                }
            }
        }
    }

    pub(super) fn package_completion(
        &mut self,
        name: &Ident,
        body: Option<&syntax::Body>,
        declaration: &Declaration,
    ) -> Resolved<()> {
        let Some(body) = body else { return self.subunit(name) };
        match self.declared_here(name).last().map(|it| it.entity.clone()) {
            Some(Entity::Generic(generic)) => self.generic_body(generic, declaration),
            Some(Entity::Package(region)) => {
                require(
                    !self.region(region).has_body,
                    &name.span,
                    "this package already has a body",
                )?;
                self.package_body(region, body);
                Ok(())
            }
            Some(Entity::Poisoned { cause, .. }) => Err(cause),
            _ => {
                let message = format!(
                    "there is no specification of package {} before this body",
                    quote(name.span.text())
                );
                Err(Diagnostic::illegal(&name.span, message))
            }
        }
    }

    pub fn package_body(&mut self, region: RegionId, body: &syntax::Body) {
        self.region_mut(region).has_body = true;
        let frame = Frame { subprogram: self.frame.subprogram, ..Frame::default() };
        let failure = self.with(
            |it| &mut it.frame,
            frame,
            |this| {
                this.inside(region, |this| {
                    this.declarative_part(&body.declarations);
                    if let Some(first) = body.statements.first() {
                        let block = this.handled_statements(Vec::new(), body);
                        this.emit(StatementKind::Block(block), &first.span);
                    }
                });
                this.frame.failure.take()
            },
        );
        self.frame.failure = self.frame.failure.take().or(failure);
    }
}
