//! Subprogram declarations and bodies (RM 6.1, 6.3, 6.6, 6.7, 6.8).

use std::collections::HashMap;
use std::rc::Rc;

use crate::resolve::entity::{Callable, CallableId, Entity, Target};
use crate::resolve::expressions::{Operand, Operator};
use crate::resolve::scope::RegionId;
use crate::resolve::{Frame, Resolved, Resolver, require};
use crate::syntax::{self, Completion, Declaration, Ident, Specification};
use crate::typed::{
    Block, Body, Mode, ObjectId, ObjectKind, Parameter, Profile, Statement, StatementKind,
    Subprogram, SubprogramId, TypeKind,
};
use crate::{Diagnostic, quote};

impl Resolver {
    pub(super) fn subprogram(
        &mut self,
        subprogram: &syntax::Subprogram,
        declaration: &Declaration,
    ) -> Resolved<()> {
        let syntax::Subprogram { specification, completion } = subprogram;
        let name = &specification.name;
        match (completion, self.declared_here(name).last().map(|it| &it.entity)) {
            (Completion::Separate, _) => return self.subunit(name),
            (
                Completion::Body(_) | Completion::Expression(_) | Completion::Null,
                Some(&Entity::Generic(generic)),
            ) => {
                return self.generic_body(generic, declaration);
            }
            (_, Some(Entity::Poisoned { cause, is_overloadable: false })) => {
                return Err(cause.clone());
            }
            _ => {}
        }
        let steps = self.steps;
        let profile = self.profile(&specification.parameters, specification.result.as_ref())?;
        let cost = self.steps - steps;
        let completed = if matches!(completion, Completion::Declared) {
            None
        } else {
            self.completed(name, &profile)?
        };
        if let Completion::Renaming(renamed) = completion {
            return match (self.renamed_target(renamed, &profile), completed) {
                (Ok(target), None) => self.declare_callable(name, profile, target, cost).map(drop),
                (target, completed) => {
                    let id =
                        completed.map_or_else(|| self.new_subprogram(name, profile, cost), Ok)?;
                    self.forwarding_body(id, target);
                    Ok(())
                }
            };
        }
        let id = completed.map_or_else(|| self.new_subprogram(name, profile, cost), Ok)?;
        if declaration.aspects.iter().any(|it| &*it.name.key == "no_return" && it.value.is_none()) {
            self.nonreturning.insert(self.subprogram_of(id));
        }
        if let Err(cause) = self.check_aspects(declaration) {
            let subprogram = self.subprogram_of(id);
            self.program[subprogram].body = Body::Unavailable(cause.clone());
            self.report(&cause);
            self.unusable.insert(subprogram, cause);
        }
        match (completion, self.import(&declaration.aspects)) {
            (Completion::Abstract, _) => {
                let cause = Diagnostic::unsupported(&name.span, "abstract subprograms");
                self.set_body(self.subprogram_of(id), Body::Unavailable(cause));
            }
            (Completion::Declared, Some(body)) => self.set_body(self.subprogram_of(id), body),
            (Completion::Declared, None) => {
                self.await_elaboration(self.subprogram_of(id), &name.span)
            }
            _ => self.subprogram_body(id, specification, completion),
        }
        Ok(())
    }

    pub fn profile(
        &mut self,
        parameters: &[syntax::Parameter],
        result: Option<&syntax::Expr>,
    ) -> Resolved<Profile> {
        // The name of a parameter is hidden in all the rest of its profile.
        self.with(
            |it| &mut it.unfinished,
            HashMap::new(),
            |this| this.parameters_and_result(parameters, result),
        )
    }

    fn parameters_and_result(
        &mut self,
        parameters: &[syntax::Parameter],
        result: Option<&syntax::Expr>,
    ) -> Resolved<Profile> {
        let mut profile = Profile::default();
        for parameter in parameters {
            for name in &parameter.names {
                let is_new = self.unfinished.insert(name.key.clone(), self.scope.len()).is_none();
                require(is_new, &name.span, "two parameters have this name")?;
            }
            let subtype = self.subtype_mark(&parameter.mark)?;
            let mode = match parameter.mode {
                syntax::Mode::In => Mode::In,
                syntax::Mode::InOut => Mode::InOut,
                syntax::Mode::Out => Mode::Out,
            };
            for name in &parameter.names {
                self.spend(1, &name.span)?;
                let default = parameter.default.as_ref().map(|default| {
                    require(
                        mode == Mode::In,
                        &default.span,
                        "only an `in` parameter can have a default",
                    )?;
                    self.default_expression(default, subtype)
                });
                let (name, default) = (name.span.text().to_owned(), default.transpose()?);
                profile.parameters.push(Parameter { name, subtype, mode, default });
            }
        }
        profile.result = result.map(|it| self.subtype_mark(it)).transpose()?;
        Ok(profile)
    }

    /// Declares a subprogram whose body is yet to come.
    pub fn subprogram_declaration(
        &mut self,
        specification: &Specification,
    ) -> Resolved<CallableId> {
        let steps = self.steps;
        let profile = self.profile(&specification.parameters, specification.result.as_ref())?;
        self.new_subprogram(&specification.name, profile, self.steps - steps)
    }

    fn new_subprogram(
        &mut self,
        name: &Ident,
        profile: Profile,
        default_cost: usize,
    ) -> Resolved<CallableId> {
        let next = SubprogramId(self.program.subprograms.len());
        let id =
            self.declare_callable(name, profile.clone(), Target::Subprogram(next), default_cost)?;
        let missing = Diagnostic::illegal(
            &name.span,
            format!("{} has no body", quote(name.span.text())),
        )
        .help(
            "write `is (Expression)` before its `;`, or give it a body in the package's .adb file",
        );
        self.add_subprogram(name, profile, Body::Unavailable(missing));
        self.bodiless.insert(next);
        Ok(id)
    }

    fn add_subprogram(&mut self, name: &Ident, profile: Profile, body: Body) -> SubprogramId {
        let (span, parent) = (name.span.clone(), self.frame.subprogram);
        Subprogram {
            name: span.text().to_owned(),
            profile,
            parameters: Vec::new(),
            parent,
            body,
            span,
        }
        .add_to(&mut self.program)
    }

    /// Declares a view of `target`; with an `"="`, also its `"/="`.
    pub fn declare_callable(
        &mut self,
        name: &Ident,
        profile: Profile,
        target: Target,
        default_cost: usize,
    ) -> Resolved<CallableId> {
        let is_boolean = self.result_type(&profile) == Some(self.standard.boolean);
        if name.key.starts_with('"') {
            let is_plain =
                profile.parameters.iter().all(|it| it.default.is_none() && it.mode == Mode::In);
            require(
                is_plain,
                &name.span,
                "an operator has only `in` parameters, without defaults",
            )?;
            let exists = Operator::named(&name.key, profile.parameters.len()).is_some();
            require(exists, &name.span, "this operator takes another number of operands")?;
            let is_inequality = is_boolean && &*name.key == "\"/=\"" && self.instance_depth == 0;
            require(
                !is_inequality,
                &name.span,
                "declare \"=\" instead, which declares \"/=\" too",
            )?;
        }
        let view = Callable { default_cost, ..self.view_named(name, Rc::new(profile), target) };
        let id = self.add_callable(view.clone());
        self.declare(name, Entity::Callable(id))?;
        self.note_primitive(id, &name.span)?;
        if is_boolean && &*name.key == "\"=\"" {
            let name = Ident { key: "\"/=\"".into(), span: name.span.clone() };
            let target = Target::Negation(id);
            let negation = self.add_callable(Callable {
                key: name.key.clone(),
                target,
                is_implicit: true,
                ..view
            });
            self.declare(&name, Entity::Callable(negation))?;
            self.note_primitive(negation, &name.span)?;
            self.note_equality(id);
        }
        Ok(id)
    }

    /// A primitive `"="` of a record type also compares it as a component (RM 4.5.2).
    fn note_equality(&mut self, id: CallableId) {
        let callable = self.callable(id);
        let ([ty, other], Target::Subprogram(subprogram)) =
            (&self.parameter_types(&callable.profile)[..], callable.target)
        else {
            return;
        };
        if ty == other && self.info(*ty).primitives.contains(&id) {
            self.info_mut(*ty).equality = Some(subprogram);
            if let TypeKind::Record(record) = &mut self.program[*ty].kind {
                record.equality = Some(subprogram);
            }
        }
    }

    /// The subprograms called `name` in the innermost region that still lack a body.
    fn awaiting_body(&self, name: &Ident) -> impl Iterator<Item = CallableId> {
        let callables = self.declared_here(name).iter().filter_map(|it| it.entity.as_callable());
        callables.filter(|id| matches!(self.callable(*id).target, Target::Subprogram(it) if self.bodiless.contains(&it)))
    }

    /// The earlier declaration that a body with this name and profile completes.
    fn completed(&mut self, name: &Ident, profile: &Profile) -> Resolved<Option<CallableId>> {
        self.spend(self.declared_here(name).len() / 8, &name.span)?;
        let found = self
            .awaiting_body(name)
            .find(|id| self.are_type_conformant(&self.callable(*id).profile, profile));
        let Some(earlier) = found.map(|id| self.callable(id)) else { return Ok(None) };
        let is_repeated = |(earlier, own): (&Parameter, &Parameter)| {
            earlier.name.to_lowercase() == own.name.to_lowercase()
                && earlier.default.is_some() == own.default.is_some()
        };
        if self.are_subtype_conformant(&earlier.profile, profile)
            && earlier.profile.parameters.iter().zip(&profile.parameters).all(is_repeated)
        {
            return Ok(found);
        }
        Err(Diagnostic::illegal(
            &name.span,
            "this body does not repeat the names, modes, subtypes and defaults of its declaration",
        )
        .related(&earlier.span, "declared here"))
    }

    fn subprogram_of(&self, id: CallableId) -> SubprogramId {
        let Target::Subprogram(subprogram) = self.callable(id).target else {
            unreachable!("only a subprogram has a body")
        };
        subprogram
    }

    fn set_body(&mut self, id: SubprogramId, body: Body) {
        if let Body::Unavailable(cause) = &body {
            self.report(cause);
        }
        if self.program[id].parameters.is_empty() {
            self.with(|it| &mut it.frame.subprogram, Some(id), |this| this.add_parameters(id, &[]));
        }
        self.bodiless.remove(&id);
        self.program[id].body = self.unusable.remove(&id).map_or(body, Body::Unavailable);
    }

    /// Makes the objects that stand for the parameters of `id`, which are called `names`.
    fn add_parameters(&mut self, id: SubprogramId, names: &[&Ident]) -> Vec<ObjectId> {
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
    fn define_body(&mut self, id: SubprogramId, step: impl FnOnce(&mut Self) -> Resolved<Block>) {
        self.bodiless.remove(&id);
        let frame = Frame { subprogram: Some(id), may_return: true, ..Frame::default() };
        let body = self.with(
            |it| &mut it.frame,
            frame,
            |this| {
                let block = step(this).inspect_err(|cause| this.report(cause));
                this.frame.failure.take().map_or(block, Err)
            },
        );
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
                    let returns =
                        result.is_none() || this.frame.has_return || this.frame.failure.is_some();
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
    fn forwarding_body(&mut self, id: CallableId, target: Resolved<Target>) {
        let subprogram = self.subprogram_of(id);
        let view = self.callable(id).clone();
        self.forward(subprogram, view, target);
    }

    fn forward(&mut self, id: SubprogramId, view: Callable, target: Resolved<Target>) {
        self.define_body(id, |this| {
            let (span, result) = (view.span.clone(), view.profile.result);
            let callee = this.add_callable(Callable { target: target?, ..view });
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
        let mut view = self.callable(id).clone();
        if let Target::Subprogram(subprogram) = view.target {
            return subprogram;
        }
        // The subtypes in a renaming mean nothing: those of the renamed subprogram hold (RM 8.5.4).
        let mut profile = Profile::clone(&view.profile);
        if let Target::Subprogram(renamed) = self.ultimate_target(view.target)
            && self.are_type_conformant(&self.program[renamed].profile, &profile)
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

    /// Makes `cause` the reason why the subprograms of a package have no body.
    pub fn blame_missing_bodies(&mut self, region: RegionId, cause: &Diagnostic) {
        let declared: Vec<_> = self.region(region).names.values().flatten().cloned().collect();
        for declared in declared {
            if let Some(Target::Subprogram(id)) =
                declared.entity.as_callable().map(|id| self.callable(id).target)
                && self.bodiless.contains(&id)
            {
                self.program[id].body = Body::Unavailable(cause.clone());
            } else if let Some(inner) = self.nested_package(&declared) {
                crate::with_stack(|| self.blame_missing_bodies(inner, cause));
            }
        }
    }
}
