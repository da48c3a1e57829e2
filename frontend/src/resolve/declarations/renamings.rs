//! Renamings of objects and subprograms (RM 8.5).

use crate::resolve::expressions::Want;
use crate::resolve::state::{Attribute, Entity, Site, Target, poison_among};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{Expr, ExprKind, Ident, last_name};
use crate::typed::Profile;
use crate::{Diagnostic, quote};

impl Resolver {
    pub(super) fn object_renaming(
        &mut self,
        name: &Ident,
        mark: Option<&Expr>,
        renamed: &Expr,
    ) -> Resolved<()> {
        let subtype = mark.map(|it| self.subtype_mark(it)).transpose()?;
        let want = subtype.map_or(Want::Class(Class::ANY), |it| Want::Type(self.type_of(it)));
        let operand = self.resolve(renamed, want, None)?;
        if let Some(object) = self.as_object(renamed)? {
            return self.declare(name, Entity::Object(object));
        }
        let is_static = operand.value().is_some();
        let mut value = self.materialise(operand)?;
        let is_name = crate::resolve::expressions::is_name(renamed);
        let is_conversion = matches!(&renamed.kind, ExprKind::Apply { prefix, .. } if self.as_subtype(prefix)?.is_some());
        if !is_name || is_conversion {
            // It is a value, and must not change with the variable that it was read from.
            value = self.evaluated_once(value);
        }
        let object = self.renaming(name.span.text(), value, &name.span);
        if is_static {
            self.note_static(object);
        }
        self.declare(name, Entity::Object(object))
    }

    /// What the subprogram `name` with the types and modes of `profile` is.
    pub fn renamed_target(&mut self, name: &Expr, profile: &Profile) -> Resolved<Target> {
        self.target_at(Site::of(name), name, profile)
    }

    /// The same, for a name whose place in the text does not tell where it is looked up.
    pub fn target_at(&mut self, site: Site, name: &Expr, profile: &Profile) -> Resolved<Target> {
        let span = &name.span;
        let (key, entities) = match &name.kind {
            ExprKind::Attribute { prefix, name } => {
                return self.renamed_attribute(prefix, name, profile);
            }
            ExprKind::String(text) => {
                let key = format!("\"{}\"", text.to_lowercase());
                let entities = self.visibility().lookup(&key);
                (key, entities)
            }
            ExprKind::Character(character) => (format!("'{character}'"), Vec::new()),
            _ => match (self.denoted(name)?, last_name(name)) {
                (Some(entities), Some(last)) => (last.key.to_string(), entities),
                _ => {
                    return Err(Diagnostic::unsupported(
                        span,
                        "renaming a subprogram through an access value",
                    ));
                }
            },
        };
        let entities = self.bound_among(&site, &key, entities)?;
        let callables = entities.iter().filter_map(Entity::as_callable);
        let fitting: Vec<_> = callables
            .filter(|it| self.are_mode_conformant(&self.callables[*it].profile, profile))
            .collect();
        require(fitting.len() < 2, span, &format!("{} is ambiguous", quote(span.text())))?;
        if let Some(only) = fitting.first() {
            self.bind(site, Some(*only))?;
            self.require_no_ghost(self.calls_ghost(*only), span)?;
            // A renaming of a renaming skips the middle one, so that chains stay short.
            return Ok(match self.callables[*only].target {
                renamed @ Target::Through(_) if !self.callables[*only].is_implicit => renamed,
                _ => Target::Through(*only),
            });
        }
        let character = key
            .strip_prefix('\'')
            .and_then(|it| it.chars().next())
            .filter(|_| profile.parameters.is_empty());
        if let Some(position) =
            character.zip(self.result_type(profile)).and_then(|(it, ty)| self.position_of(it, ty))
        {
            return Ok(Target::Literal(position as usize));
        }
        let region = self.selecting_region(name)?;
        let Some(operator) = self.predefined_operator(&key, profile, region, span)? else {
            let message =
                format!("no visible {} has these parameter and result types", quote(span.text()));
            return Err(
                poison_among(&entities).unwrap_or_else(|| Diagnostic::illegal(span, message))
            );
        };
        self.bind(site, None).map(|()| Target::Operator(operator))
    }

    fn renamed_attribute(
        &mut self,
        prefix: &Expr,
        name: &Ident,
        profile: &Profile,
    ) -> Resolved<Target> {
        let attribute = Attribute::named(&name.key)
            .ok_or_else(|| Diagnostic::unsupported(&name.span, "this attribute as a subprogram"))?;
        let subtype = self.subtype_mark(prefix)?;
        let own = self.attribute_profile(subtype, attribute, name)?;
        require(
            self.are_mode_conformant(&own, profile),
            &name.span,
            "this attribute has other parameter or result types",
        )?;
        Ok(Target::Attribute(subtype, attribute))
    }

    /// What `target` leads to, through renamings and derivations.
    pub fn ultimate_target(&self, mut target: Target) -> Target {
        while let Target::Through(id) = target {
            target = self.callables[id].target;
        }
        target
    }
}
