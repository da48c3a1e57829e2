//! What to say about a name that denotes nothing.

use super::Resolver;
use super::state::{Ordinal, RegionId, Use};
use crate::syntax::Ident;
use crate::{Diagnostic, nearest, quote};

impl Resolver {
    /// Why a `use` clause that applies here has failed, if one has.
    pub fn failed_use(&self) -> Option<Diagnostic> {
        self.scopes
            .use_clauses()
            .find_map(|it| if let Use::Poisoned(cause) = it { Some(cause.clone()) } else { None })
    }

    /// Why `name` denotes nothing, directly or in `region`.
    pub fn not_visible(&self, name: &Ident, region: Option<RegionId>) -> Diagnostic {
        let text = quote(name.span.text());
        let illegal = |message: String| Diagnostic::illegal(&name.span, message);
        let Some(region) = region else {
            if let Some(cause) = self.failed_use() {
                return cause;
            }
            if self.visibility().potentially_use_visible(&name.key).len() > 1 {
                return illegal(format!(
                    "{text} is declared in several packages that `use` clauses name"
                ))
                .help("put the package's name and a dot before it");
            }
            let lacks_it = |clause: &Use| matches!(clause, Use::Package(it) if self.scopes[*it].lacks(&name.key));
            if self.scopes.use_clauses().any(lacks_it) {
                return Diagnostic::unsupported(
                    &name.span,
                    format!("{text} of the predefined library"),
                );
            }
            return self.suggest(illegal(format!("{text} is not declared")), name);
        };
        let package = self.scopes[region].name().map_or(String::new(), |it| quote(it.span.text()));
        if let Some(hidden) = self.scopes.declarations_of(region, &name.key, Ordinal::END).first() {
            return illegal(format!("{text} is not in the visible part of {package}"))
                .related(&hidden.span, "declared here");
        }
        if self.scopes[region].name().is_some_and(|it| self.is_predefined(&it.span)) {
            return Diagnostic::unsupported(&name.span, format!("{text} in package {package}"))
                .help("a child unit needs a `with` clause of its own");
        }
        let error = illegal(format!("{text} is not declared in {package}"));
        self.suggest_among(error, name, &[region])
    }

    fn suggest(&self, error: Diagnostic, name: &Ident) -> Diagnostic {
        if !self.budget.may_suggest() {
            return error;
        }

        if let Some(package) = self.scopes.package_declaring(&name.key) {
            let package = quote(package.span.text());
            return error
                .help(format!("package {package} declares it; name the package, or `use` it"));
        }
        let used = self
            .scopes
            .use_clauses()
            .filter_map(|it| if let Use::Package(region) = it { Some(*region) } else { None });
        let regions: Vec<_> = self.scopes.enclosing().rev().chain(used).collect();
        self.suggest_among(error, name, &regions)
    }

    fn suggest_among(&self, error: Diagnostic, name: &Ident, regions: &[RegionId]) -> Diagnostic {
        let declared = regions.iter().flat_map(|it| self.scopes[*it].declarations());
        let near = if self.budget.may_suggest() {
            nearest(&name.key, declared.map(|it| it.span.text()))
        } else {
            None
        };
        match near {
            Some(near) => error.help(format!("did you mean {}?", quote(near))),
            None => error.help("a name must be declared before it is used"),
        }
    }
}
