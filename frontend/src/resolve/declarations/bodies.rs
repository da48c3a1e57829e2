//! Subprogram bodies, and the reasons for missing ones (RM 6.3, 6.7, 6.8).

use std::rc::Rc;

use fixlift_ir::Span;

use crate::Diagnostic;
use crate::resolve::state::{
    Callable, CallableId, Context, CurrentBody, Entity, Operand, RegionId, Target,
};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{Completion, Ident, Specification};
use crate::typed::{
    Block, Body, Mode, ObjectId, ObjectKind, Profile, Statement, StatementKind, Subprogram,
    SubprogramId,
};

impl Resolver {
    pub(super) fn subprogram_of(&self, id: CallableId) -> SubprogramId {
        let Target::Subprogram(subprogram) = self.callables[id].target else {
            unreachable!("only a subprogram has a body")
        };
        subprogram
    }

    pub(super) fn set_body(&mut self, id: SubprogramId, body: Body) {
        if let Body::Unavailable(cause) = &body {
            self.errors.report(cause);
        }
        if self.program[id].parameters.is_empty() {
            self.in_body(CurrentBody::of(id), |this| this.add_parameters(id, &[]));
        }
        self.program[id].body = self.subprograms.finish_body(id, body);
    }

    /// Makes the objects that stand for the parameters of `id`, which are called `names`.
    pub(super) fn add_parameters(&mut self, id: SubprogramId, names: &[&Ident]) -> Vec<ObjectId> {
        let Subprogram { profile, span, .. } = &self.program[id];
        let parameters: Vec<_> =
            profile.parameters.iter().map(|it| (it.name.clone(), it.subtype, it.mode)).collect();
        let whole = span.clone();
        let objects = parameters.into_iter().enumerate().map(|(index, (name, subtype, mode))| {
            let span = names.get(index).map_or(&whole, |it| &it.span);
            self.add_object(&name, subtype, ObjectKind::Parameter, mode == Mode::In, span)
        });
        let objects: Vec<_> = objects.collect();
        self.program[id].parameters.clone_from(&objects);
        objects
    }

    /// Gives `id` the body that `step` builds, or else the first error in that.
    pub(super) fn define_body(
        &mut self,
        id: SubprogramId,
        step: impl FnOnce(&mut Self) -> Resolved<Block>,
    ) {
        self.subprograms.begin_body(id);
        let context = Context { is_in_body: true, ..self.context };
        let (block, failure) = self.in_body(CurrentBody::of(id), |this| this.within(context, step));
        let block = block.inspect_err(|cause| self.errors.report(cause));
        let body = failure.map_or(block, Err);
        self.set_body(id, body.map_or_else(Body::Unavailable, Body::Block));
        self.check_no_return(id);
        self.elaborate_body(id);
    }

    pub fn subprogram_body(
        &mut self,
        id: CallableId,
        specification: &Specification,
        completion: &Completion,
    ) {
        let id = self.subprogram_of(id);
        let names: Vec<_> = specification.parameters.iter().flat_map(|it| &it.names).collect();
        let contents = |this: &mut Self| {
            for (name, object) in names.iter().zip(this.add_parameters(id, &names)) {
                this.declare(name, Entity::Object(object))?;
            }
            match (completion, this.program[id].profile.result) {
                (Completion::Expression(expr), Some(result)) => {
                    let kind = StatementKind::Return(Some(this.value_of(expr, result)?));
                    Ok(Block {
                        statements: vec![Statement { kind, span: expr.span.clone() }],
                        ..Block::default()
                    })
                }
                (Completion::Body(body), result) => {
                    let block = this.block(body)?;
                    let returns = result.is_none() || !this.body.lacks_return();
                    require(
                        returns,
                        &specification.name.span,
                        "a function needs a `return` statement",
                    )?;
                    Ok(block)
                }
                _ => Ok(Block::default()),
            }
        };
        self.define_body(id, |this| this.nested(Some(&specification.name), contents));
    }

    /// Completes `id` with a body that only calls `target`.
    pub(super) fn forwarding_body(&mut self, id: CallableId, target: Resolved<Target>) {
        let subprogram = self.subprogram_of(id);
        let view = self.callables[id].clone();
        self.forward(subprogram, view, target);
    }

    fn forward(&mut self, id: SubprogramId, view: Callable, target: Resolved<Target>) {
        self.define_body(id, |this| {
            let (span, result) = (view.span.clone(), view.profile.result);
            let callee = this.callables.add(Callable { target: target?, ..view });
            let objects = this.add_parameters(id, &[]);
            let arguments =
                objects.into_iter().map(|it| Operand::from(this.object_expr(it, &span))).collect();
            let (statements, ()) = this.collect(|this| {
                if let Some((value, result)) = this.invoke(callee, arguments, &span)?.zip(result) {
                    let value = this.materialise(value)?;
                    this.emit(StatementKind::Return(Some(this.constrain(value, result))), &span);
                }
                Ok(())
            })?;
            Ok(Block { statements, ..Block::default() })
        });
    }

    /// A subprogram that does what the view `id` does.
    pub fn as_subprogram(&mut self, id: CallableId) -> SubprogramId {
        let mut view = self.callables[id].clone();
        if let Target::Subprogram(subprogram) = view.target {
            return subprogram;
        }
        // The subtypes in a renaming mean nothing: those of the renamed subprogram hold (RM 8.5.4).
        let mut profile = Profile::clone(&view.profile);
        if let Target::Subprogram(renamed) = self.ultimate_target(view.target)
            && self.visibility().are_type_conformant(&self.program[renamed].profile, &profile)
        {
            let renamed = &self.program[renamed].profile;
            profile
                .parameters
                .iter_mut()
                .zip(&renamed.parameters)
                .for_each(|(own, it)| own.subtype = it.subtype);
            profile.result = renamed.result;
        }
        view.profile = Rc::new(profile.clone());
        let name = Ident { key: view.key.clone(), span: view.span.clone() };
        let subprogram = self.add_subprogram(&name, profile, Body::Block(Block::default()));
        self.forward(subprogram, view.clone(), Ok(view.target));
        subprogram
    }

    /// Makes `cause` the reason why the subprograms called `name` have no body yet.
    pub(super) fn blame_missing_body(&mut self, name: &Ident, cause: &Diagnostic) {
        for id in self.awaiting_body(name).map(|id| self.subprogram_of(id)).collect::<Vec<_>>() {
            self.program[id].body = Body::Unavailable(cause.clone());
        }
    }

    /// Gives each subprogram in `region` that lacks a body the `cause` for its name as the reason.
    pub fn blame_missing_bodies(&mut self, region: RegionId, cause: &dyn Fn(&Span) -> Diagnostic) {
        let declared: Vec<_> = self.scopes[region].declarations().cloned().collect();
        for declared in declared {
            if let Some(Target::Subprogram(id)) =
                declared.entity.as_callable().map(|id| self.callables[id].target)
                && self.subprograms.awaits_body(id)
            {
                self.program[id].body = Body::Unavailable(cause(&declared.span));
            } else if let Some(inner) = self.scopes.nested_package(&declared) {
                crate::with_stack(|| self.blame_missing_bodies(inner, cause));
            }
        }
    }
}
