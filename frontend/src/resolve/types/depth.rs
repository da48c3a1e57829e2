//! How deeply types lie within each other. Whatever walks the components of a type must come to an
//! end, and before the stack does.

use std::collections::{BTreeSet, VecDeque};

use fixlift_ir::Span;

use crate::resolve::{Resolved, Resolver};
use crate::typed::{TypeId, TypeKind};
use crate::{Diagnostic, quote};

/// How deeply arrays and records may lie within each other. Later passes recurse over them.
const DEEPEST_TYPE: usize = 256;

impl Resolver {
    /// Checks the type that has just been defined, and those that came to contain it while it was
    /// private. If that fails, none of them can be used.
    pub fn check_depth(&mut self, ty: TypeId, span: &Span) -> Resolved<()> {
        let Err(cause) = self.deepen(ty, span) else { return Ok(()) };
        self.program[ty].kind = TypeKind::Opaque;
        let mut pending = vec![ty];
        while let Some(next) = pending.pop() {
            let info = &mut self.types[next];
            info.poison.get_or_insert_with(|| cause.clone());
            pending.append(&mut info.containers);
        }
        Err(cause)
    }

    fn deepen(&mut self, ty: TypeId, span: &Span) -> Resolved<()> {
        if self.program.array(ty).is_none() && self.program.record(ty).is_none() {
            return Ok(());
        }
        let mut deepest = 0;
        for component in BTreeSet::from_iter(self.component_types(ty)) {
            self.types[component].containers.push(ty);
            deepest = deepest.max(self.types[component].depth);
        }
        let mut pending = VecDeque::from([(ty, deepest)]);
        while let Some((next, within)) = pending.pop_front() {
            let depth = within + self.program.array(next).map_or(1, |it| it.indices.len());
            if depth <= self.types[next].depth {
                continue;
            }
            self.types[next].depth = depth;
            self.budget.spend(self.types[next].containers.len(), span)?;
            let containers = &self.types[next].containers;
            if containers.contains(&ty) {
                return Err(Diagnostic::illegal(
                    span,
                    format!("{} contains itself", quote(span.text())),
                ));
            }
            if depth > DEEPEST_TYPE {
                let message = format!(
                    "arrays and records lie more than {DEEPEST_TYPE} deep within each other"
                );
                return Err(Diagnostic::limit(span, message));
            }
            pending.extend(containers.iter().map(|it| (*it, depth)));
        }
        Ok(())
    }
}
