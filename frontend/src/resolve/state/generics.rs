//! The generic units, and what their templates settle for every instance (RM 12.3).

use std::collections::{HashMap, HashSet};
use std::ops::Index;
use std::sync::Arc;

use fixlift_ir::Span;

use super::entity::GenericId;
use super::scopes::Scope;
use crate::Diagnostic;
use crate::syntax::{
    self, Declaration, DeclarationKind as Kind, Expr, ExprKind, Formal, Ident, UnitKind, last_name,
};

#[derive(Clone)]
pub struct Generic {
    text: Arc<syntax::Generic>,
    scope: Scope,
    body: Option<(Declaration, Scope)>,
    /// An instantiation that came before any body.
    early_instance: Option<Ident>,
    is_nonreturning: bool,
}

impl Generic {
    pub fn new(text: &Arc<syntax::Generic>, scope: Scope, is_nonreturning: bool) -> Self {
        Self { text: Arc::clone(text), scope, body: None, early_instance: None, is_nonreturning }
    }

    pub fn name(&self) -> &Ident {
        self.unit().unit_name().expect("the parser reads a package or a subprogram")
    }

    pub fn formals(&self) -> &[Formal] {
        &self.text.formals
    }

    pub fn unit(&self) -> &Declaration {
        &self.text.unit
    }

    /// What its declaration sees.
    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// Its body, and what that sees.
    pub fn body(&self) -> Option<&(Declaration, Scope)> {
        self.body.as_ref()
    }

    /// Whether it has `No_Return`, which its instances take on.
    pub fn is_nonreturning(&self) -> bool {
        self.is_nonreturning
    }
}

/// A place that names an overloadable entity.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Site {
    name: Span,
    /// For the default `is <>`, the instantiation at which it is looked up.
    instance: Option<Span>,
}

impl Site {
    pub fn name(&self) -> &Span {
        &self.name
    }

    /// That of an operation, a call or a name.
    pub fn of(expr: &Expr) -> Self {
        let name = match &expr.kind {
            ExprKind::Unary { operator_span, .. } | ExprKind::Binary { operator_span, .. } => {
                operator_span
            }
            ExprKind::Apply { prefix, .. } => last_name(prefix).map_or(&prefix.span, |it| &it.span),
            _ => last_name(expr).map_or(&expr.span, |it| &it.span),
        };
        Self { name: name.clone(), instance: None }
    }

    /// That of the default `is <>` of `formal`.
    pub fn of_default(formal: &Span, instance: &Span) -> Self {
        Self { name: formal.clone(), instance: Some(instance.clone()) }
    }
}

#[derive(Default)]
pub struct Generics {
    units: Vec<Generic>,
    /// Each generic whose template has been begun, by its name, with the first error in it.
    templates: HashMap<Span, Option<Diagnostic>>,
    /// The name in the declaration that each site means; `None` for a predefined operator.
    bindings: HashMap<Site, Option<Span>>,
    /// The expressions that are not static in their template.
    nonstatic: HashSet<Span>,
    formal_uses: usize,
}

impl Index<GenericId> for Generics {
    type Output = Generic;

    fn index(&self, id: GenericId) -> &Generic {
        &self.units[id.0]
    }
}

impl Generics {
    /// The generic that will be added next.
    pub fn next_id(&self) -> GenericId {
        GenericId(self.units.len())
    }

    pub fn add(&mut self, generic: Generic) {
        self.units.push(generic);
    }

    /// `first`, and those that have been added after it.
    pub fn since(&self, first: GenericId) -> impl Iterator<Item = GenericId> + use<> {
        (first.0..self.units.len()).map(GenericId)
    }

    pub fn set_body(
        &mut self,
        id: GenericId,
        body: &Declaration,
        scope: Scope,
    ) -> Result<(), Diagnostic> {
        let generic = &mut self.units[id.0];
        let span = &body.unit_name().expect("a body has a name").span;
        if generic.body.is_some() {
            return Err(Diagnostic::illegal(span, "this generic unit already has a body"));
        }
        if kind_of(body) != kind_of(generic.unit()) {
            return Err(Diagnostic::illegal(
                span,
                "the generic unit of this name is of another kind",
            ));
        }
        generic.body = Some((body.clone(), scope));
        generic.early_instance.as_ref().map_or(Ok(()), |instance| Err(before_body(instance)))
    }

    /// Notes the instance `name`. If the generic gets a body later, that is refused.
    pub fn note_instance(&mut self, id: GenericId, name: &Ident) {
        let generic = &mut self.units[id.0];
        if generic.body.is_none() {
            generic.early_instance.get_or_insert_with(|| name.clone());
        }
    }

    pub fn forbid_return(&mut self, id: GenericId) {
        self.units[id.0].is_nonreturning = true;
    }

    pub fn has_template(&self, generic: &Ident) -> bool {
        self.templates.contains_key(&generic.span)
    }

    pub fn begin_template(&mut self, generic: &Ident) {
        self.templates.insert(generic.span.clone(), None);
    }

    pub fn fail_template(&mut self, generic: &Ident, cause: Diagnostic) {
        self.templates.insert(generic.span.clone(), Some(cause));
    }

    /// Why the template of `generic` has not bound `site`.
    pub fn why_unbound(&self, generic: &Ident, site: &Site) -> Diagnostic {
        self.templates[&generic.span].clone().unwrap_or_else(|| made_alike(&site.name))
    }

    /// Binds `site` to the name in a declaration, or else to a predefined operator.
    pub fn bind(&mut self, site: Site, declaration: Option<Span>) {
        self.bindings.insert(site, declaration);
    }

    pub fn binding(&self, site: &Site) -> Binding<'_> {
        match self.bindings.get(site) {
            None => Binding::Unbound,
            Some(None) => Binding::Predefined,
            Some(Some(name)) => Binding::Declaration(name),
        }
    }

    pub fn note_nonstatic(&mut self, expression: &Span) {
        self.nonstatic.insert(expression.clone());
    }

    pub fn is_nonstatic(&self, expression: &Span) -> bool {
        self.nonstatic.contains(expression)
    }

    pub fn note_formal_use(&mut self) {
        self.formal_uses += 1;
    }

    /// How often a formal type has been named, or an expression has had one.
    pub fn formal_uses(&self) -> usize {
        self.formal_uses
    }
}

/// What a site means in its template.
#[derive(PartialEq, Eq)]
pub enum Binding<'a> {
    Unbound,
    /// A predefined operator.
    Predefined,
    /// The declaration that has this name.
    Declaration(&'a Span),
}

pub fn kind_of(unit: &Declaration) -> UnitKind {
    match &unit.kind {
        Kind::Subprogram(it) if it.specification.result.is_some() => UnitKind::Function,
        Kind::Subprogram(_) => UnitKind::Procedure,
        _ => UnitKind::Package,
    }
}

/// Overloads that differ in a generic's text may not differ once its formal types are replaced.
pub fn made_alike(span: &Span) -> Diagnostic {
    Diagnostic::unsupported(span, "overloads that an instance's actual types do not tell apart")
}

pub fn before_body(instance: &Ident) -> Diagnostic {
    Diagnostic::unsupported(&instance.span, "an instantiation before the generic unit's body")
}
