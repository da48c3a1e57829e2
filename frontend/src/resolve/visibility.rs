//! Which declarations a name can denote at the current place (RM 8.3, 8.4).

use super::entity::Entity;
use super::scope::{Declared, RegionId, Use};
use super::{Resolved, Resolver};
use crate::syntax::{Expr, ExprKind, Ident};
use crate::typed::{ExceptionId, ObjectId, SubtypeId, TypeId};
use crate::{Diagnostic, quote, with_stack};

impl Resolver {
    /// The declarations of `key` in `region` before the moment `until`, the latest first.
    pub fn declarations_of(&self, region: RegionId, key: &str, until: usize) -> Vec<&Declared> {
        let of = |region| self.region(region).names.get(key).into_iter().flatten().rev();
        let scope = if self.region(region).has_children { &self.scope[..] } else { &[] };
        let withs = scope.iter().flat_map(|open| &self.region(open.region).withs);
        let units = withs.filter(|(parent, _)| *parent == region).flat_map(|(_, home)| of(*home));
        of(region).filter(|declared| declared.moment < until).chain(units).collect()
    }

    pub fn use_clauses(&self) -> impl Iterator<Item = &Use> {
        self.scope.iter().flat_map(|open| {
            let clauses = self.region(open.region).uses.iter();
            clauses.filter(|(moment, _)| *moment < open.until).map(|(_, clause)| clause)
        })
    }

    /// The declarations of `key` that the expanded name `Region.Key` can denote.
    pub fn lookup_in(&self, region: RegionId, key: &str) -> Vec<Entity> {
        let (from, until) = match self.open(region) {
            Some(open) => (0, open.until),
            None => (self.region(region).visible_from, self.region(region).visible_until),
        };
        let mut declarations = self.declarations_of(region, key, until);
        declarations.retain(|declared| declared.moment >= from);
        let mut found = Vec::new();
        self.add_unhidden(&mut found, declarations);
        found
    }

    fn add_unhidden(&self, found: &mut Vec<Entity>, declarations: Vec<&Declared>) {
        // Explicit declarations of one region are never homographs, so only implicit ones need to
        // be compared with their neighbours.
        let inner = found.len();
        for Declared { entity, .. } in declarations {
            let is_explicit =
                matches!(entity, Entity::Callable(id) if !self.callable(*id).is_implicit);
            let rivals = if is_explicit { &found[..inner] } else { &found[..] };
            let is_repeat = |it: &Entity| are_same(it, entity);
            if !rivals.iter().any(|it| self.are_homographs(it, entity))
                && !found.last().is_some_and(is_repeat)
            {
                found.push(entity.clone());
            }
        }
    }

    /// The declarations of `key` that are directly visible: one, or any number of overloadable ones.
    pub fn lookup(&self, key: &str) -> Vec<Entity> {
        let mut found = Vec::new();
        for open in self.scope.iter().rev() {
            let mut declarations = self.declarations_of(open.region, key, open.until);
            // Within itself, a generic subprogram is overloadable.
            declarations.retain(|it| found.is_empty() || !matches!(it.entity, Entity::Generic(_)));
            let hides_outer = declarations.iter().any(|it| !it.entity.is_overloadable());
            self.add_unhidden(&mut found, declarations);
            if hides_outer {
                return found;
            }
        }
        let used = self.potentially_use_visible(key);
        if used.len() == 1 || used.iter().all(Entity::is_overloadable) {
            let immediate = found.len();
            for entity in used {
                if !found[..immediate].iter().any(|it| self.are_homographs(it, &entity)) {
                    found.push(entity);
                }
            }
        }
        found
    }

    pub fn potentially_use_visible(&self, key: &str) -> Vec<Entity> {
        let mut used: Vec<Entity> = Vec::new();
        for clause in self.use_clauses() {
            let mut entities = match clause {
                Use::Package(region) => self.lookup_in(*region, key),
                Use::Type { ty, all } if *all || key.starts_with('"') => {
                    let mut entities = self.lookup_in(self.info(*ty).region, key);
                    let primitives = &self.info(*ty).primitives;
                    entities
                        .retain(|it| matches!(it, Entity::Callable(id) if primitives.contains(id)));
                    entities
                }
                _ => continue,
            };
            entities.retain(|entity| !used.iter().any(|it| are_same(it, entity)));
            used.extend(entities);
        }
        used
    }

    /// Whether the predefined operators of `ty` are directly visible.
    pub fn sees_operators_of(&self, ty: TypeId) -> bool {
        let region = self.info(ty).region;
        let names_it = |clause: &Use| match clause {
            Use::Package(used) => *used == region,
            Use::Type { ty: used, .. } => *used == ty,
            Use::Poisoned(_) => false,
        };
        // An instance has the operators of its actual types, wherever those are declared.
        self.open(region).is_some()
            || self.instance_with(ty).is_some()
            || self.use_clauses().any(names_it)
    }

    /// The enclosing subprogram, block or loop that `name` names: directly, or as declared in `outer`.
    fn enclosing_region(&self, name: &Ident, outer: Option<RegionId>) -> Option<RegionId> {
        let is_named =
            |id: &RegionId| self.region(*id).name.as_ref().is_some_and(|it| it.key == name.key);
        let mut regions = self.scope.iter().map(|open| open.region);
        match outer {
            Some(outer) => regions.skip_while(|id| *id != outer).skip(1).find(is_named),
            None => regions.rfind(is_named),
        }
    }

    /// The region of the generic formals, if `body` is that of an enclosing generic subprogram.
    fn formals_of(&self, body: RegionId) -> Option<RegionId> {
        let outer = self.scope.windows(2).find(|pair| pair[1].region == body)?[0].region;
        (self.region(outer).instance.is_some() && !self.region(outer).is_package).then_some(outer)
    }

    /// The region that `prefix` names, if a dot after it would make an expanded name.
    pub fn region_named(&mut self, prefix: &Expr) -> Resolved<Option<RegionId>> {
        let Some((entities, outer)) = self.denoted_in(prefix)? else { return Ok(None) };
        Ok(match (&entities[..], last_name(prefix)) {
            ([Entity::Package(region)], _) => Some(*region),
            ([Entity::Callable(_) | Entity::Loop(_) | Entity::Block, ..], Some(name)) => {
                self.enclosing_region(name, outer)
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
                let base = Entity::Subtype(self.info(self.type_of(subtype)).base);
                return Ok(Some((vec![base], None)));
            }
            ExprKind::Unsupported(construct) => return Err(construct.into()),
            _ => return Ok(None),
        };
        let mut found =
            region.map_or_else(|| self.lookup(&ident.key), |it| self.lookup_in(it, &ident.key));
        if let Some(formals) =
            region.and_then(|it| self.formals_of(it)).filter(|_| found.is_empty())
        {
            found = self.lookup_in(formals, &ident.key);
        }
        self.spend_on_lookup(found.len(), &ident.span)?;
        match found.as_slice() {
            _ if ident.key.starts_with(['"', '\'']) => Ok(()),
            [] => Err(self.not_visible(ident, region)),
            [Entity::Poisoned { cause, .. }] => Err(cause.clone()),
            [Entity::Unsupported(feature)] => Err(Diagnostic::unsupported(&ident.span, *feature)),
            [Entity::Subtype(subtype)] => {
                self.note_use_of(self.type_of(*subtype));
                self.check_usable(self.type_of(*subtype))
            }
            _ => Ok(()),
        }?;
        Ok(Some((found, region)))
    }

    /// `name`, unless it stands in its own declaration.
    fn finished<'a>(&self, name: &'a Ident) -> Resolved<&'a Ident> {
        let is_redeclared = |depth: usize| {
            self.scope
                .iter()
                .skip(depth)
                .any(|it| self.region(it.region).names.contains_key(&name.key))
        };
        if self.unfinished.get(&name.key).is_none_or(|depth| is_redeclared(*depth)) {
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

/// The identifier that ends a direct or an expanded name.
pub(super) fn last_name(name: &Expr) -> Option<&Ident> {
    match &name.kind {
        ExprKind::Identifier(ident) | ExprKind::Selected { selector: ident, .. } => Some(ident),
        _ => None,
    }
}

/// The cause of the first poisoned declaration among overloads.
pub(super) fn poison_among(entities: &[Entity]) -> Option<Diagnostic> {
    entities.iter().find_map(|entity| match entity {
        Entity::Poisoned { cause, .. } => Some(cause.clone()),
        _ => None,
    })
}

/// Whether two entities are one declaration, reached in two ways.
fn are_same(left: &Entity, right: &Entity) -> bool {
    match (left, right) {
        (Entity::Callable(left), Entity::Callable(right)) => left == right,
        (Entity::Object(left), Entity::Object(right)) => left == right,
        (Entity::Number(left), Entity::Number(right)) => std::rc::Rc::ptr_eq(left, right),
        (Entity::Subtype(left), Entity::Subtype(right)) => left == right,
        (Entity::Exception(left), Entity::Exception(right)) => left == right,
        (Entity::Package(left), Entity::Package(right)) => left == right,
        (Entity::Generic(left), Entity::Generic(right)) => left == right,
        (Entity::Poisoned { cause: left, .. }, Entity::Poisoned { cause: right, .. }) => {
            left == right
        }
        _ => false,
    }
}
