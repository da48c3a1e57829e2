//! What direct and expanded names denote (RM 4.1, 4.1.3).

use super::state::{Entity, RegionId};
use super::{Resolved, Resolver};
use crate::syntax::{Expr, ExprKind, Ident, last_name};
use crate::typed::{ExceptionId, ObjectId, SubtypeId};
use crate::{Diagnostic, quote, with_stack};

impl Resolver {
    /// The region that `prefix` names, if a dot after it would make an expanded name.
    pub fn region_named(&mut self, prefix: &Expr) -> Resolved<Option<RegionId>> {
        let Some((entities, outer)) = self.denoted_in(prefix)? else { return Ok(None) };
        Ok(match (&entities[..], last_name(prefix)) {
            ([Entity::Package(region)], _) => Some(*region),
            ([Entity::Callable(_) | Entity::Loop(_) | Entity::Block, ..], Some(name)) => {
                self.scopes.enclosing_named(name, outer)
            }
            _ => None,
        })
    }

    /// What `name` denotes, if it is a direct or an expanded name. The list is empty only for an
    /// operator symbol, which may also denote a predefined operator.
    pub fn denoted(&mut self, name: &Expr) -> Resolved<Option<Vec<Entity>>> {
        Ok(self.denoted_in(name)?.map(|(entities, _)| entities))
    }

    /// As [`Self::denoted`], with the region that the prefix of an expanded name names.
    fn denoted_in(&mut self, name: &Expr) -> Resolved<Option<(Vec<Entity>, Option<RegionId>)>> {
        let (ident, region) = match &name.kind {
            ExprKind::Identifier(ident) => (self.finished(ident)?, None),
            ExprKind::Selected { prefix, selector } => {
                match with_stack(|| self.region_named(prefix))? {
                    Some(region) => (selector, Some(region)),
                    None => return Ok(None),
                }
            }
            ExprKind::Attribute { prefix, name } if &*name.key == "base" => {
                let subtype = with_stack(|| self.subtype_mark(prefix))?;
                self.scalar_prefix(subtype, name)?;
                let base = Entity::Subtype(self.types[self.type_of(subtype)].base);
                return Ok(Some((vec![base], None)));
            }
            ExprKind::Unsupported(construct) => return Err(construct.into()),
            _ => return Ok(None),
        };
        let mut found = region.map_or_else(
            || self.visibility().lookup(&ident.key),
            |it| self.visibility().lookup_in(it, &ident.key),
        );
        if let Some(formals) =
            region.and_then(|it| self.scopes.formals_of(it)).filter(|_| found.is_empty())
        {
            found = self.visibility().lookup_in(formals, &ident.key);
        }
        self.budget.spend(self.scopes.lookup_cost(found.len()), &ident.span)?;
        match found.as_slice() {
            _ if ident.key.starts_with(['"', '\'']) => Ok(()),
            [] => Err(self.not_visible(ident, region)),
            [Entity::Poisoned { cause, .. }] => Err(cause.clone()),
            [Entity::Unsupported(feature)] => Err(Diagnostic::unsupported(&ident.span, *feature)),
            [Entity::Subtype(subtype)] => {
                self.note_use_of(self.type_of(*subtype));
                self.types.check_usable(self.type_of(*subtype))
            }
            _ => Ok(()),
        }?;
        Ok(Some((found, region)))
    }

    /// `name`, unless it stands in its own declaration.
    fn finished<'a>(&self, name: &'a Ident) -> Resolved<&'a Ident> {
        if !self.scopes.is_being_declared(name) {
            return Ok(name);
        }
        let message = format!(
            "{} is being declared here, which hides its other meanings",
            quote(name.span.text())
        );
        Err(Diagnostic::illegal(&name.span, message).help(
            "choose another name, or put the name of the enclosing unit and a dot before this one",
        ))
    }

    /// What `name` denotes, if `select` accepts it as `wanted`.
    pub fn named<T>(
        &mut self,
        name: &Expr,
        wanted: &str,
        select: impl FnOnce(&Entity) -> Option<T>,
    ) -> Resolved<T> {
        let entity = self.denoted(name)?.and_then(|found| found.into_iter().next());
        entity.as_ref().and_then(select).ok_or_else(|| {
            let text = quote(name.span.text());
            let message = match entity {
                Some(entity) => format!("{text} is {}, not {wanted}", entity.noun()),
                None => format!("{text} is not the name of {wanted}"),
            };
            Diagnostic::illegal(&name.span, message)
        })
    }

    pub fn subtype_mark(&mut self, mark: &Expr) -> Resolved<SubtypeId> {
        if matches!(&mark.kind, ExprKind::Attribute { name, .. } if &*name.key == "class") {
            return Err(Diagnostic::unsupported(&mark.span, "tagged types"));
        }
        self.named(
            mark,
            "a subtype",
            |it| if let Entity::Subtype(id) = it { Some(*id) } else { None },
        )
    }

    /// The subtype that `name` denotes, if it denotes one.
    pub fn as_subtype(&mut self, name: &Expr) -> Resolved<Option<SubtypeId>> {
        Ok(match self.denoted(name)?.as_deref() {
            Some([Entity::Subtype(subtype)]) => Some(*subtype),
            _ => None,
        })
    }

    /// The object that `name` denotes, if it is the direct or expanded name of one.
    pub fn as_object(&mut self, name: &Expr) -> Resolved<Option<ObjectId>> {
        Ok(match self.denoted(name)?.as_deref() {
            Some([Entity::Object(object)]) => Some(*object),
            _ => None,
        })
    }

    pub fn package_name(&mut self, name: &Expr) -> Resolved<RegionId> {
        self.named(
            name,
            "a package",
            |it| if let Entity::Package(id) = it { Some(*id) } else { None },
        )
    }

    pub fn exception_name(&mut self, name: &Expr) -> Resolved<ExceptionId> {
        let select = |it: &Entity| if let Entity::Exception(id) = it { Some(*id) } else { None };
        self.named(name, "an exception", select)
    }
}
