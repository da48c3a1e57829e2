//! Matching arguments with parameters (RM 6.4).

use std::cell::LazyCell;
use std::collections::HashMap;

use fixlift_ir::Span;

use super::mismatch::MOST_CANDIDATES;
use super::readings::Want;
use crate::resolve::state::{CallableId, Entity, How, Reading, Shape, poison_among};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{Association, Expr, ExprKind, Ident};
use crate::typed::{Profile, TypeId};
use crate::{Diagnostic, nearest, quote};

/// The argument for each of the parameters `names`, where one is given.
pub(in crate::resolve) fn bind_arguments<'a>(
    names: &[&str],
    arguments: &'a [Association],
    span: &Span,
) -> Resolved<Vec<Option<&'a Expr>>> {
    let mut given = vec![None; names.len()];
    // Of two formal subprograms with one name, the first is meant.
    let indices: LazyCell<HashMap<_, _>, _> = LazyCell::new(|| {
        names.iter().enumerate().rev().map(|(index, name)| (name.to_lowercase(), index)).collect()
    });
    let mut has_named = false;
    for (position, Association { choices, value }) in arguments.iter().enumerate() {
        if choices.is_empty() {
            require(!has_named, &value.span, "a positional argument cannot follow a named one")?;
            let too_many = || {
                Diagnostic::illegal(
                    span,
                    format!("too many arguments: there is room for {}", names.len()),
                )
            };
            *given.get_mut(position).ok_or_else(too_many)? = Some(value);
        }
        for choice in choices {
            has_named = true;
            let name = match &choice.kind {
                ExprKind::Identifier(name) => name.clone(),
                ExprKind::String(text) => Ident {
                    key: format!("\"{}\"", text.to_lowercase()).into(),
                    span: choice.span.clone(),
                },
                _ => {
                    return Err(Diagnostic::illegal(
                        &choice.span,
                        "expected the name of a parameter",
                    ));
                }
            };
            let index = *indices.get(&*name.key).ok_or_else(|| unknown_name(&name, names))?;
            if given[index].replace(value).is_some() {
                return Err(Diagnostic::illegal(
                    &choice.span,
                    format!("{} is given twice", quote(names[index])),
                ));
            }
        }
    }
    Ok(given)
}

fn unknown_name(name: &Ident, names: &[&str]) -> Diagnostic {
    let error = Diagnostic::illegal(
        &name.span,
        format!("there is no parameter {}", quote(name.span.text())),
    );
    match nearest(&name.key, names.iter().copied()) {
        Some(near) => error.help(format!("did you mean {}?", quote(near))),
        None => error,
    }
}

pub(super) fn bind_parameters<'a>(
    profile: &Profile,
    arguments: &'a [Association],
    span: &Span,
) -> Resolved<Vec<Option<&'a Expr>>> {
    let names: Vec<_> = profile.parameters.iter().map(|it| it.name.as_str()).collect();
    bind_arguments(&names, arguments, span)
}

impl Resolver {
    /// The first parameter whose argument is missing or cannot have its type.
    pub(super) fn misfit(
        &mut self,
        profile: &Profile,
        given: &[Option<&Expr>],
    ) -> Resolved<Option<usize>> {
        for (index, (parameter, given)) in profile.parameters.iter().zip(given).enumerate() {
            let fits = match given {
                Some(argument) => self.can_have_type(argument, self.type_of(parameter.subtype))?,
                None => parameter.default.is_some(),
            };
            if !fits {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    fn takes(
        &mut self,
        profile: &Profile,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<bool> {
        let has_named = arguments.iter().any(|it| !it.choices.is_empty());
        let names_in_a_step = if has_named { 4 } else { 16 };
        self.budget.spend((profile.parameters.len() + arguments.len()) / names_in_a_step, span)?;
        for argument in arguments {
            if self.is_range(&argument.value)? {
                return Ok(false);
            }
        }
        match bind_parameters(profile, arguments, span) {
            Ok(given) => Ok(self.misfit(profile, &given)?.is_none()),
            Err(_) => Ok(false),
        }
    }

    /// Those of `entities` that can be called with `arguments`.
    pub(super) fn fitting_callables(
        &mut self,
        entities: &[Entity],
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Vec<CallableId>> {
        let mut fitting = Vec::new();
        for id in entities.iter().filter_map(Entity::as_callable) {
            let profile = self.callables[id].profile.clone();
            if self.takes(&profile, arguments, span)? {
                fitting.push(id);
            }
        }
        Ok(fitting)
    }

    pub(super) fn call_of(&self, id: CallableId) -> Reading {
        Reading { shape: self.result_shape(&self.callables[id].profile), how: How::Call(id) }
    }

    fn result_shape(&self, profile: &Profile) -> Shape {
        self.result_type(profile).map_or(Shape::Procedure, Shape::Type)
    }

    /// A call through a value of type `ty`, if that designates subprograms that take `arguments`.
    pub(super) fn indirect_reading(
        &mut self,
        ty: TypeId,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Option<Reading>> {
        let Some(profile) = self.designated_profile(ty).cloned() else { return Ok(None) };
        let reading = Reading { shape: self.result_shape(&profile), how: How::Indirect(ty) };
        Ok(if self.takes(&profile, arguments, span)? { Some(reading) } else { None })
    }

    /// Why none of `entities`, which `name` denotes, can be called with `arguments`.
    pub(super) fn no_call(
        &mut self,
        name: &Expr,
        entities: &[Entity],
        arguments: &[Association],
        span: &Span,
    ) -> Diagnostic {
        if let Some(cause) = poison_among(entities).or_else(|| self.failed_use()) {
            return cause;
        }
        let text = quote(name.span.text());
        let callables: Vec<_> = entities.iter().filter_map(Entity::as_callable).collect();
        if let [only] = callables[..]
            && let Err(error) = self.check_arguments(only, arguments, span)
        {
            return error.related(&self.callables[only].span, "declared here");
        }
        let mut given = Vec::new();
        for argument in arguments.iter().take(MOST_CANDIDATES) {
            match self.choice_shapes(&argument.value) {
                Ok(shapes) => given.push(self.describe(&shapes)),
                Err(error) => return error,
            }
        }
        let given = if given.is_empty() { "no arguments".to_owned() } else { given.join(" and ") };
        let error = Diagnostic::illegal(span, format!("no {text} takes {given}"));
        let shown = callables.iter().rev().take(MOST_CANDIDATES);
        shown.fold(error, |error, id| {
            error.related(&self.callables[*id].span, "this one does not fit")
        })
    }

    fn check_arguments(
        &mut self,
        id: CallableId,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<()> {
        let profile = self.callables[id].profile.clone();
        let given = bind_parameters(&profile, arguments, span)?;
        let Some(index) = self.misfit(&profile, &given)? else { return Ok(()) };
        let parameter = &profile.parameters[index];
        match given[index] {
            Some(argument) => {
                self.select(argument, Want::Type(self.type_of(parameter.subtype))).map(drop)
            }
            None => Err(Diagnostic::illegal(
                span,
                format!("parameter {} needs an argument", quote(&parameter.name)),
            )),
        }
    }
}
