//! Subprogram declarations (RM 6.1, 6.6).

use std::rc::Rc;

use crate::resolve::state::{Callable, CallableId, Entity, Ghost, Target, Unfinished};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Completion, Declaration, Ident, Operator, Specification};
use crate::typed::{Body, Mode, Parameter, Profile, Subprogram, SubprogramId, TypeKind};
use crate::{Diagnostic, library, quote};

impl Resolver {
    pub(super) fn subprogram(
        &mut self,
        subprogram: &syntax::Subprogram,
        declaration: &Declaration,
    ) -> Resolved<()> {
        let syntax::Subprogram { specification, completion } = subprogram;
        let name = &specification.name;
        match (completion, self.scopes.declared_here(name).last().map(|it| &it.entity)) {
            (Completion::Separate, _) => return self.subunit(name),
            (
                Completion::Body(_) | Completion::Expression(_) | Completion::Null,
                Some(&Entity::Generic(generic)),
            ) => {
                return self.generic_body(generic, declaration);
            }
            (_, Some(Entity::Poisoned { cause, is_overloadable: false, .. })) => {
                return Err(cause.clone());
            }
            _ => {}
        }
        let steps = self.budget.steps();
        let profile = self.profile(&specification.parameters, specification.result.as_ref())?;
        let cost = self.budget.steps() - steps;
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
        if self.has_true_aspect(declaration, "no_return")? {
            self.subprograms.forbid_return(self.subprogram_of(id));
        }
        if let Err(cause) = self.check_aspects(declaration) {
            let subprogram = self.subprogram_of(id);
            self.program[subprogram].body = Body::Unavailable(cause.clone());
            self.errors.report(&cause);
            self.subprograms.refuse(subprogram, cause);
        }
        match (completion, self.import(&declaration.aspects)) {
            (Completion::Abstract, _) => {
                let cause = Diagnostic::unsupported(&name.span, "abstract subprograms");
                self.set_body(self.subprogram_of(id), Body::Unavailable(cause));
            }
            (Completion::Declared, Some(body)) if matches!(&body, Body::Intrinsic(it) if it == "same_bits") => {
                self.unchecked_conversion(self.subprogram_of(id), body)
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
        let outer = self.scopes.replace_unfinished(Unfinished::default());
        let profile = self.parameters_and_result(parameters, result);
        self.scopes.replace_unfinished(outer);
        profile
    }

    fn parameters_and_result(
        &mut self,
        parameters: &[syntax::Parameter],
        result: Option<&syntax::Expr>,
    ) -> Resolved<Profile> {
        let mut profile = Profile::default();
        for parameter in parameters {
            for name in &parameter.names {
                let is_new = self.scopes.begin_declaration(name).is_none();
                require(is_new, &name.span, "two parameters have this name")?;
            }
            let subtype = self.subtype_mark(&parameter.mark)?;
            let mode = match parameter.mode {
                syntax::Mode::In => Mode::In,
                syntax::Mode::InOut => Mode::InOut,
                syntax::Mode::Out => Mode::Out,
            };
            for name in &parameter.names {
                self.budget.spend(1, &name.span)?;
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
        let steps = self.budget.steps();
        let profile = self.profile(&specification.parameters, specification.result.as_ref())?;
        self.new_subprogram(&specification.name, profile, self.budget.steps() - steps)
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
        self.subprograms.await_body(next);
        Ok(id)
    }

    pub fn add_subprogram(&mut self, name: &Ident, profile: Profile, body: Body) -> SubprogramId {
        let (span, parent) = (name.span.clone(), self.body.subprogram());
        self.ghosts
            .note(Ghost::Subprogram(SubprogramId(self.program.subprograms.len())), self.context);
        Subprogram {
            name: span.text().to_owned(),
            profile,
            parameters: Vec::new(),
            parent,
            body,
            primitive: if self.is_predefined(&span) { library::primitive(&span) } else { None },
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
            let is_inequality =
                is_boolean && &*name.key == "\"/=\"" && !self.context.is_in_instance();
            require(
                !is_inequality,
                &name.span,
                "declare \"=\" instead, which declares \"/=\" too",
            )?;
        }
        let view = Callable { default_cost, ..self.view_named(name, Rc::new(profile), target) };
        let id = self.callables.add(view.clone());
        self.declare(name, Entity::Callable(id))?;
        self.note_primitive(id, &name.span)?;
        if is_boolean && &*name.key == "\"=\"" {
            let name = Ident { key: "\"/=\"".into(), span: name.span.clone() };
            let target = Target::Negation(id);
            let negation = self.callables.add(Callable {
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
        let callable = &self.callables[id];
        let ([ty, other], Target::Subprogram(subprogram)) =
            (&self.parameter_types(&callable.profile)[..], callable.target)
        else {
            return;
        };
        if ty == other && self.types[*ty].primitives.contains(&id) {
            self.types[*ty].equality = Some(subprogram);
            if let TypeKind::Record(record) = &mut self.program[*ty].kind {
                record.equality = Some(subprogram);
            }
        }
    }

    /// The subprograms called `name` in the innermost region that still lack a body.
    pub fn awaiting_body(&self, name: &Ident) -> impl Iterator<Item = CallableId> {
        let callables =
            self.scopes.declared_here(name).iter().filter_map(|it| it.entity.as_callable());
        callables.filter(|id| matches!(self.callables[*id].target, Target::Subprogram(it) if self.subprograms.awaits_body(it)))
    }

    /// The earlier declaration that a body with this name and profile completes.
    fn completed(&mut self, name: &Ident, profile: &Profile) -> Resolved<Option<CallableId>> {
        self.budget.spend(self.scopes.declared_here(name).len() / 8, &name.span)?;
        let found = self.awaiting_body(name).find(|id| {
            self.visibility().are_type_conformant(&self.callables[*id].profile, profile)
        });
        let Some(earlier) = found.map(|id| &self.callables[id]) else { return Ok(None) };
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
}
