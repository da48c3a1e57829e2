//! Aspects that name a later declaration of their list (RM 13.1.1).

use std::borrow::Cow;
use std::collections::HashMap;

use super::clauses::REPRESENTATION;
use crate::Diagnostic;
use crate::syntax::{Aspect, Declaration, DeclarationKind as Kind, Expr, ExprKind, Ident};

/// `declarations`, with each such aspect of [`REPRESENTATION`] made a clause that follows the last
/// declaration that it names.
pub(super) fn as_clauses(declarations: &[Declaration]) -> Cow<'_, [Declaration]> {
    let is_movable = |aspect: &Aspect| REPRESENTATION.contains(&&*aspect.name.key);
    if !declarations.iter().flat_map(|it| &it.aspects).any(is_movable) {
        return Cow::Borrowed(declarations);
    }
    let places: HashMap<&str, usize> = (declarations.iter().enumerate().rev())
        .flat_map(|(place, it)| declared_names(it).iter().map(move |name| (&*name.key, place)))
        .collect();
    let mut clauses = vec![Vec::new(); declarations.len()];
    let mut ordered = Vec::new();
    for (place, mut declaration) in declarations.iter().cloned().enumerate() {
        if let Kind::Type(declared) = &declaration.kind {
            declaration.aspects.retain(|aspect| {
                let Some(value) = aspect.value.as_ref().filter(|_| is_movable(aspect)) else {
                    return true;
                };
                let last = direct_names(value).filter_map(|it| places.get(&*it).copied()).max();
                let Some(last) = last.filter(|last| *last > place) else { return true };
                clauses[last].push(clause(&declared.name, &aspect.name, value));
                false
            });
        }
        ordered.push(declaration);
        ordered.append(&mut clauses[place]);
    }
    Cow::Owned(ordered)
}

/// Any other aspect is resolved where it stands. This is the true diagnostic if a later declaration
/// is the `cause` of its failure.
pub(super) fn refusal(
    failed: &Declaration,
    later: &[Declaration],
    cause: &Diagnostic,
) -> Option<Diagnostic> {
    let span = cause.span()?;
    let mut values = failed.aspects.iter().filter_map(|it| it.value.as_ref());
    values.find(|it| it.span.range().contains(&span.range().start))?;
    let mut names = later.iter().flat_map(declared_names);
    let name = names.find(|it| it.span.text().eq_ignore_ascii_case(span.text()))?;
    Some(
        Diagnostic::unsupported(span, "an aspect that names a later declaration")
            .related(&name.span, "declared here"),
    )
}

/// The names in `declaration` that a static expression can use.
fn declared_names(declaration: &Declaration) -> &[Ident] {
    match &declaration.kind {
        Kind::Number { names, .. } => names,
        Kind::Object(object) => &object.names,
        Kind::Type(declaration) => std::slice::from_ref(&declaration.name),
        Kind::Subtype { name, .. } => std::slice::from_ref(name),
        _ => &[],
    }
}

/// The words of `value` in lower case, less selectors, attributes and the digits of literals.
fn direct_names(value: &Expr) -> impl Iterator<Item = String> {
    let names = value.span.text().split(|it: char| !it.is_alphanumeric() && !"_.'#".contains(it));
    names.filter_map(|name| name.split(['.', '\'']).next()).map(str::to_lowercase)
}

fn clause(ty: &Ident, attribute: &Ident, value: &Expr) -> Declaration {
    let entity = Expr { kind: ExprKind::Identifier(ty.clone()), span: ty.span.clone() };
    let span = attribute.span.to(&value.span);
    let kind = Kind::AttributeClause { entity, attribute: attribute.clone(), value: value.clone() };
    Declaration { kind, aspects: Vec::new(), span }
}
