//! Object and number declarations, and deferred constants (RM 3.3, 7.4).

use std::rc::Rc;

use crate::resolve::state::{Entity, Operand};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Ident, ObjectSubtype};
use crate::typed::{
    Bound, Bounds, Constraint, Expr, ExprKind, ObjectId, ObjectKind, StatementKind, SubtypeId,
};
use crate::{Diagnostic, quote};

impl Resolver {
    pub(super) fn number_declaration(
        &mut self,
        names: &[Ident],
        value: &syntax::Expr,
    ) -> Resolved<()> {
        let value = self.declaring(&names[0], |this| this.static_operand(value, Class::NUMERIC))?;
        let ty = if self.is_integer(value.ty) {
            self.standard.universal_integer
        } else {
            self.standard.universal_real
        };
        let number = Rc::new(Operand { ty, written: None, ..value });
        names.iter().try_for_each(|name| self.declare(name, Entity::Number(Rc::clone(&number))))
    }

    pub(super) fn object_declaration(
        &mut self,
        name: &Ident,
        object: &syntax::Object,
    ) -> Resolved<()> {
        let (text, span) = (name.span.text(), &name.span);
        let subtype = match &object.subtype {
            ObjectSubtype::Indication(indication) => self.subtype_indication(indication)?,
            ObjectSubtype::Array(array) => {
                let ty = self.new_type(text, span);
                self.types[ty].is_anonymous = true;
                self.define_array(ty, array)?;
                self.check_depth(ty, span)?;
                self.types[ty].first
            }
        };
        let ty = self.type_of(subtype);
        if object.is_constant && object.initial.is_none() {
            return self.deferred_constant(name, subtype);
        }
        self.require_complete(ty, span)?;
        self.require_complete_parts(ty, span)?;
        self.types.freeze(ty);
        let (initial, is_static) = match &object.initial {
            Some(initial) => {
                let operand = self.operand_for(initial, subtype)?;
                let is_static =
                    operand.value().is_some() && !self.is_nonstatic_in_generic(&initial.span);
                let value = self.materialise(operand)?;
                self.require_not_copied(&value)?;
                (Some(self.constrain(value, subtype)), is_static)
            }
            None => {
                self.require_definite(subtype, span)?;
                self.budget.spend(self.types[ty].default_cost, span)?;
                (self.implicit_initial_value(subtype, span), false)
            }
        };
        let nominal = initial
            .as_ref()
            .filter(|_| object.is_constant && !object.is_aliased)
            .and_then(|it| self.string_subtype(it, subtype));
        let kind = ObjectKind::Declared(initial);
        let id = match self.completed_constant(name, subtype)? {
            Some(id) => {
                self.constants.complete(id);
                self.program[id].subtype = subtype;
                self.program[id].kind = kind;
                id
            }
            None => {
                let id = self.add_object(
                    text,
                    nominal.unwrap_or(subtype),
                    kind,
                    object.is_constant,
                    span,
                );
                self.declare(name, Entity::Object(id))?;
                id
            }
        };
        self.program[id].aliased = object.is_aliased;
        if is_static && object.is_constant && !object.is_aliased {
            self.note_static(id);
        }
        self.emit(StatementKind::Declare(id), span);
        Ok(())
    }

    /// Records the value of a constant, if it has passed its check and its subtype is static.
    pub fn note_static(&mut self, id: ObjectId) {
        let object = &self.program[id];
        let (ObjectKind::Declared(Some(initial)) | ObjectKind::Renaming(initial)) = &object.kind
        else {
            return;
        };
        if let (ExprKind::Literal { value, written }, Some(scalar)) =
            (&initial.kind, self.program[object.subtype].static_scalar())
            && scalar.ty().real(value).is_some()
        {
            let value = self.static_value_of(value, self.type_of(object.subtype), &object.span);
            let constant = Operand { written: written.clone(), ..value };
            self.constants.set_static_value(id, constant);
        }
    }

    /// The subtype of a static string constant, whose bounds are then static too.
    fn string_subtype(&mut self, initial: &Expr, declared: SubtypeId) -> Option<SubtypeId> {
        let ExprKind::String { bounds, .. } = &initial.kind else { return None };
        let bound =
            |it: &Expr| Some(Bound::Static(fixlift_ir::Value::Count(it.position()?.clone())));
        let bounds = Bounds { low: bound(&bounds.low)?, high: bound(&bounds.high)? };
        Some(self.reconstrained(declared, Constraint::Index(vec![bounds])))
    }

    fn require_not_copied(&self, value: &Expr) -> Resolved<()> {
        let is_object = matches!(
            value.kind,
            ExprKind::Object(_)
                | ExprKind::Index { .. }
                | ExprKind::Field { .. }
                | ExprKind::Dereference(_)
        );
        let is_copied = is_object && self.is_limited(value.ty) && !self.context.is_in_instance();
        require(!is_copied, &value.span, "a value of a limited type cannot be copied")
    }

    fn deferred_constant(&mut self, name: &Ident, subtype: SubtypeId) -> Resolved<()> {
        if !self.scopes.innermost().is_in_visible_part() {
            return Err(Diagnostic::illegal(&name.span, "a constant needs a value")
                .help("add `:= Value` before the `;`"));
        }
        let id = self.add_object(
            name.span.text(),
            subtype,
            ObjectKind::Declared(None),
            true,
            &name.span,
        );
        self.declare(name, Entity::Object(id))?;
        self.constants.defer(id, name, self.scopes.here());
        self.program.deferred_constants.insert(id);

        Ok(())
    }

    /// The deferred constant that a declaration of `name` completes, if there is one.
    fn completed_constant(
        &mut self,
        name: &Ident,
        subtype: SubtypeId,
    ) -> Resolved<Option<ObjectId>> {
        let Some(&Entity::Object(id)) = self.scopes.declared_here(name).last().map(|it| &it.entity)
        else {
            return Ok(None);
        };
        if !self.constants.is_deferred(id) || !self.scopes.innermost().is_past_visible_part() {
            return Ok(None);
        }
        let agrees = self.type_of(self.program[id].subtype) == self.type_of(subtype);
        require(agrees, &name.span, "the full declaration of this constant has another type")?;
        Ok(Some(id))
    }

    /// Reports the deferred constants of the innermost region that have no full declaration.
    pub(super) fn check_constants_completed(&mut self) {
        for name in self.constants.take_deferred_names(self.scopes.here()) {
            if let Some(Entity::Object(id)) =
                self.scopes.declared_here(&name).last().map(|it| &it.entity)
                && self.constants.is_deferred(*id)
            {
                let cause = Diagnostic::illegal(
                    &name.span,
                    format!("the constant {} has no value", quote(name.span.text())),
                )
                .help("add `:= Value` before the `;`, or declare it in full in the private part");
                self.poison(&name, &cause, false);
                self.fail_body(cause);
            }
        }
    }
}
