//! All declarative regions, and those that enclose the current place (RM 8.1, 8.2).

use std::collections::HashMap;
use std::mem;
use std::ops::Index;
use std::sync::Arc;

use super::entity::{Entity, RegionId};
use super::region::{Declared, Instance, Ordinal, Region, Use};
use crate::syntax::Ident;
use crate::typed::{Label, TypeId};

/// A region that encloses some place.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub region: RegionId,
    /// Its declarations from here on are out of sight. An instance sees what its generic saw.
    pub until: Ordinal,
}

/// The regions that enclose some place, from package `Standard` inward.
#[derive(Clone, Default)]
pub struct Scope(Vec<Open>);

impl Scope {
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    /// The scope inside `region`, which sees its declarations before `until`.
    pub fn inside(mut self, region: RegionId, until: Ordinal) -> Self {
        self.0.push(Open { region, until });
        self
    }

    /// The same with a body's context clause, which lies just outside the innermost region.
    pub fn with_context(mut self, context: RegionId) -> Self {
        self.0.insert(self.0.len() - 1, Open { region: context, until: Ordinal::END });
        self
    }
}

/// The names whose declarations have begun and not ended, each with the depth of its scope.
#[derive(Default)]
pub struct Unfinished(HashMap<Arc<str>, usize>);

/// Declarations are only ever added, each with a greater ordinal than the last. So a [`Scope`] that
/// was frozen keeps its meaning.
#[derive(Default)]
pub struct Scopes {
    regions: Vec<Region>,
    current: Scope,
    unfinished: Unfinished,
    next: Ordinal,
    labels: usize,
}

impl Index<RegionId> for Scopes {
    type Output = Region;

    fn index(&self, id: RegionId) -> &Region {
        &self.regions[id.0]
    }
}

/// The current place.
impl Scopes {
    pub fn current(&self) -> &Scope {
        &self.current
    }

    /// The current scope, blind to all later declarations.
    pub fn frozen(&self) -> Scope {
        let freeze = |open: &Open| Open { until: open.until.min(self.next), ..*open };
        Scope(self.current.0.iter().map(freeze).collect())
    }

    /// Package `Standard` alone, as far as it is seen from here.
    pub fn library_level(&self) -> Scope {
        Scope(self.current.0[..1].to_vec())
    }

    /// Moves to `scope`, and gives the one that was left.
    pub fn switch_to(&mut self, scope: Scope) -> Scope {
        mem::replace(&mut self.current, scope)
    }

    pub fn enter(&mut self, region: RegionId) {
        self.current.0.push(Open { region, until: Ordinal::END });
    }

    pub fn leave(&mut self) {
        self.current.0.pop();
    }

    /// The innermost region.
    pub fn here(&self) -> RegionId {
        self.enclosing().next_back().expect("package Standard encloses everything")
    }

    pub fn innermost(&self) -> &Region {
        &self[self.here()]
    }

    /// The enclosing regions, the outermost first.
    pub fn enclosing(&self) -> impl DoubleEndedIterator<Item = RegionId> {
        self.current.0.iter().map(|open| open.region)
    }

    pub(super) fn open_regions(&self) -> &[Open] {
        &self.current.0
    }

    /// If `region` encloses the current place, where the sight of its declarations ends.
    pub fn sight_of(&self, region: RegionId) -> Option<Ordinal> {
        self.current.0.iter().rfind(|open| open.region == region).map(|open| open.until)
    }

    pub fn is_open(&self, region: RegionId) -> bool {
        self.sight_of(region).is_some()
    }

    /// The enclosing subprogram, block or loop that `name` names: directly, or as declared in `outer`.
    pub fn enclosing_named(&self, name: &Ident, outer: Option<RegionId>) -> Option<RegionId> {
        let is_named = |id: &RegionId| self[*id].name().is_some_and(|it| it.key == name.key);
        match outer {
            Some(outer) => self.enclosing().skip_while(|id| *id != outer).skip(1).find(is_named),
            None => self.enclosing().rfind(is_named),
        }
    }

    /// The names of the enclosing units and then `name`, in upper case and joined by dots.
    pub fn full_name(&self, name: &Ident) -> String {
        let mut names = vec![name.key.to_uppercase()];
        for region in self.current.0[1..].iter().rev().map(|open| &self[open.region]) {
            if let Some(instance) = &region.instance {
                names.push(instance.full_name.clone());
                break;
            }
            names.extend(region.name.iter().map(|name| name.key.to_uppercase()));
        }
        names.reverse();
        names.join(".")
    }

    /// The name of the subunit for the stub `name`. An instance counts as its generic.
    pub fn subunit_name(&self, name: &Ident) -> Vec<Ident> {
        let enclosing = self.enclosing().skip(1).filter_map(|id| {
            let own = self[id].name()?;
            Some(self[id].instance.as_ref().map_or(own, |instance| &instance.generic))
        });
        enclosing.chain([name]).cloned().collect()
    }
}

/// Regions and their declarations.
impl Scopes {
    pub fn new_region(&mut self, name: Option<&Ident>) -> RegionId {
        self.regions.push(Region::new(name));
        RegionId(self.regions.len() - 1)
    }

    /// A label that is greater than every earlier one.
    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub fn next_ordinal(&mut self) -> Ordinal {
        let ordinal = self.next;
        self.next.0 += 1;
        ordinal
    }

    fn innermost_mut(&mut self) -> &mut Region {
        let here = self.here();
        &mut self.regions[here.0]
    }

    /// Adds a declaration to the innermost region, whatever its homographs.
    pub fn add(&mut self, name: &Ident, entity: Entity) {
        let declared = Declared { entity, span: name.span.clone(), ordinal: self.next_ordinal() };
        self.innermost_mut().names.entry(name.key.clone()).or_default().push(declared);
    }

    /// Makes the latest declaration of `name` in the innermost region denote `entity`.
    pub fn redefine(&mut self, name: &Ident, entity: Entity) {
        let declared = self.innermost_mut().names.get_mut(&name.key).and_then(|it| it.last_mut());
        declared.expect("it is declared").entity = entity;
    }

    /// The declarations of `name` in the innermost region, the earliest first.
    pub fn declared_here(&self, name: &Ident) -> &[Declared] {
        self.innermost().named(&name.key)
    }

    /// The declarations of `key` in `region` before `until`, the latest first; then its child units
    /// of that name that are visible here.
    pub fn declarations_of(&self, region: RegionId, key: &str, until: Ordinal) -> Vec<&Declared> {
        let of = |region: RegionId| self[region].named(key).iter().rev();
        let scope = if self[region].has_children { self.open_regions() } else { &[] };
        let withs = scope.iter().flat_map(|open| &self[open.region].withs);
        let units = withs.filter(|(parent, _)| *parent == region).flat_map(|(_, home)| of(*home));
        of(region).filter(|declared| declared.ordinal < until).chain(units).collect()
    }

    /// Hides `name` while it is being declared (RM 8.3). Gives what [`Self::end_declaration`] needs,
    /// which is `None` unless that name was hidden already.
    pub fn begin_declaration(&mut self, name: &Ident) -> Option<usize> {
        self.unfinished.0.insert(name.key.clone(), self.current.depth())
    }

    pub fn end_declaration(&mut self, name: &Ident, outer: Option<usize>) {
        match outer {
            Some(depth) => self.unfinished.0.insert(name.key.clone(), depth),
            None => self.unfinished.0.remove(&name.key),
        };
    }

    pub fn replace_unfinished(&mut self, unfinished: Unfinished) -> Unfinished {
        mem::replace(&mut self.unfinished, unfinished)
    }

    /// Whether `name` stands in its own declaration, and no region within that declares it anew.
    pub fn is_being_declared(&self, name: &Ident) -> bool {
        self.unfinished.0.get(&name.key).is_some_and(|depth| {
            self.enclosing().skip(*depth).all(|id| self[id].named(&name.key).is_empty())
        })
    }
}

/// Packages, library units and their clauses.
impl Scopes {
    /// Makes the innermost region a package, whose visible part follows.
    pub fn begin_visible_part(&mut self) {
        self.innermost_mut().is_package = true;
    }

    pub fn begin_private_part(&mut self) {
        self.innermost_mut().visible_until = self.next_ordinal();
    }

    pub fn end_specification(&mut self) {
        self.innermost_mut().specification_until = self.next_ordinal();
    }

    pub fn note_body(&mut self, package: RegionId) {
        self.regions[package.0].has_body = true;
    }

    pub fn note_lacking(&mut self, keys: impl Iterator<Item = Arc<str>>) {
        self.innermost_mut().lacking.extend(keys);
    }

    /// The package that `declared` declares, unless it only renames one.
    pub fn nested_package(&self, declared: &Declared) -> Option<RegionId> {
        let Entity::Package(inner) = declared.entity else { return None };
        if self[inner].name()?.span == declared.span { Some(inner) } else { None }
    }

    /// The name of the latest package that declares `key`.
    pub fn package_declaring(&self, key: &str) -> Option<&Ident> {
        let packages = self.regions.iter().filter(|it| it.is_package && !it.named(key).is_empty());
        packages.filter_map(Region::name).next_back()
    }

    /// Makes the child of `parent` that `home` holds visible inside `region`.
    pub fn add_with(&mut self, region: RegionId, parent: RegionId, home: RegionId) {
        self.regions[parent.0].has_children = true;
        self.regions[region.0].withs.push((parent, home));
    }

    pub fn add_use(&mut self, clause: Use) {
        let ordinal = self.next_ordinal();
        self.innermost_mut().uses.push((ordinal, clause));
    }

    /// Those that apply at the current place.
    pub fn use_clauses(&self) -> impl Iterator<Item = &Use> {
        self.current.0.iter().flat_map(|open| {
            let clauses = self[open.region].uses.iter();
            clauses.filter(|(ordinal, _)| *ordinal < open.until).map(|(_, clause)| clause)
        })
    }

    /// The steps that the search for a name takes here, if it gives `found` declarations.
    pub fn lookup_cost(&self, found: usize) -> usize {
        let (mut searched, mut searches) = (0, 1);
        for region in self.enclosing().map(|id| &self[id]) {
            searched += 1 + region.withs.len();
            searches += region.uses.len() + usize::from(region.has_children);
        }
        found * (1 + found / 64) + searched * searches / 16
    }
}

/// Instances.
impl Scopes {
    pub fn new_instance(&mut self, name: Option<&Ident>, instance: Instance) -> RegionId {
        let region = self.new_region(name);
        self.regions[region.0].instance = Some(instance);
        region
    }

    /// Adds an actual type to the instance that is the innermost region.
    pub fn add_actual_type(&mut self, ty: TypeId, is_full_view: bool) {
        let instance = self.innermost_mut().instance.as_mut().expect("formals lie in an instance");
        instance.actual_types.push((ty, is_full_view));
    }

    pub fn end_formals(&mut self, instance: RegionId) {
        self.regions[instance.0].visible_from = self.next;
    }

    /// The enclosing instances, the outermost first, each with its region.
    fn instances(&self) -> impl DoubleEndedIterator<Item = (RegionId, &Instance)> {
        self.enclosing().filter_map(|region| Some((region, self[region].instance.as_ref()?)))
    }

    pub fn innermost_instance(&self) -> Option<&Instance> {
        self.instances().next_back().map(|(_, instance)| instance)
    }

    /// Whether formal types here may be placeholders, whose representation means nothing.
    pub fn is_in_template(&self) -> bool {
        self.instances().any(|(_, it)| it.is_template)
    }

    /// The actual types of the enclosing instances, each with the instance's region.
    pub fn actual_types(&self) -> impl Iterator<Item = (RegionId, (TypeId, bool))> {
        self.instances()
            .flat_map(|(region, it)| it.actual_types.iter().map(move |ty| (region, *ty)))
    }

    /// The innermost enclosing instance that has `ty` as an actual type.
    pub fn instance_with(&self, ty: TypeId) -> Option<RegionId> {
        self.actual_types().filter(|(_, (actual, _))| *actual == ty).last().map(|it| it.0)
    }

    /// The region of the generic formals, if `body` is that of an enclosing generic subprogram.
    pub fn formals_of(&self, body: RegionId) -> Option<RegionId> {
        let outer = self.current.0.windows(2).find(|pair| pair[1].region == body)?[0].region;
        if self[outer].instance.is_some() && !self[outer].is_package { Some(outer) } else { None }
    }
}
