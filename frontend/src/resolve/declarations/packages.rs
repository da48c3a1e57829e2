//! Package specifications and bodies (RM 7.1, 7.2).

use super::forward_aspects;
use crate::resolve::state::{CurrentBody, Entity, Ghost, RegionId};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Completion, Declaration, DeclarationKind, Ident};
use crate::typed::StatementKind;
use crate::{Diagnostic, quote};

impl Resolver {
    pub(super) fn package_declaration(&mut self, package: &syntax::Package) -> Resolved<()> {
        let region = self.scopes.new_region(Some(&package.name));
        self.declare(&package.name, Entity::Package(region))?;
        self.package_specification(package, region);
        Ok(())
    }

    pub fn package_specification(&mut self, package: &syntax::Package, region: RegionId) {
        self.ghosts.note(Ghost::Package(region), self.context);
        self.inside(region, |this| {
            let types = this.types.next_id();
            this.scopes.begin_visible_part();
            this.basic_declarations(&package.visible);
            this.scopes.begin_private_part();
            this.basic_declarations(&package.private);
            this.scopes.end_specification();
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
        match self.scopes.declared_here(name).last().map(|it| it.entity.clone()) {
            Some(Entity::Generic(generic)) => self.generic_body(generic, declaration),
            Some(Entity::Package(region)) => {
                require(
                    !self.scopes[region].has_body(),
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
        self.scopes.note_body(region);
        let ((), failure) = self.in_body(CurrentBody::within(self.body.subprogram()), |this| {
            this.inside(region, |this| {
                this.declarative_part(&body.declarations);
                if let Some(first) = body.statements.first() {
                    let block = this.handled_statements(Vec::new(), body);
                    this.emit(StatementKind::Block(block), &first.span);
                }
            });
        });
        if let Some(cause) = failure {
            self.body.fail(cause);
        }
    }
}
