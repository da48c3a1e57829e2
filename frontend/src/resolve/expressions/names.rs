//! Names of values and of their parts (RM 4.1).

use super::node;
use super::readings::Want;
use crate::resolve::state::{Entity, Ghost, How, Operand, Reading, Shape, Site, poison_among};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, ExprKind as Syntax, Ident, last_name};
use crate::typed::{Expr, ExprKind, TypeId};
use crate::{Diagnostic, nearest, quote};

impl Resolver {
    pub(super) fn name_readings(&mut self, name: &syntax::Expr) -> Resolved<Vec<Reading>> {
        if let Some(entities) = self.meant_by(name)? {
            return self.entity_readings(name, &entities);
        }
        match &name.kind {
            Syntax::Selected { prefix, selector } => self.field_readings(prefix, selector),
            Syntax::Dereference(prefix) => self.dereference_readings(prefix),
            Syntax::Attribute { prefix, name: attribute } => {
                let ty = self.attribute_type(prefix, attribute, &[], &name.span)?;
                Ok(vec![Reading::plain(ty.map_or(Shape::Access, Shape::Type))])
            }
            Syntax::Apply { prefix, arguments } => self.apply_readings(name, prefix, arguments),
            _ => unreachable!("a direct name denotes something"),
        }
    }

    /// What `name` denotes, less the overloads that it does not mean in its generic's text.
    fn meant_by(&mut self, name: &syntax::Expr) -> Resolved<Option<Vec<Entity>>> {
        match (self.denoted(name)?, last_name(name)) {
            (Some(all), Some(last)) => self.bound_among(&Site::of(name), &last.key, all).map(Some),
            (denoted, _) => Ok(denoted),
        }
    }

    fn entity_readings(
        &mut self,
        name: &syntax::Expr,
        entities: &[Entity],
    ) -> Resolved<Vec<Reading>> {
        let ty = match entities {
            [Entity::Object(id)] => self.type_of(self.program[*id].subtype),
            [Entity::Number(number)] => number.ty,
            [Entity::Discriminant(_, ty)] => *ty,
            [] if last_name(name).is_some_and(|it| it.key.starts_with('\'')) => {
                return Ok(vec![Reading::plain(Shape::Character)]);
            }
            [only] if !only.is_overloadable() => {
                let message =
                    format!("{} is {}, not a value", quote(name.span.text()), only.noun());
                return Err(Diagnostic::illegal(&name.span, message));
            }
            _ => {
                let fitting = self.fitting_callables(entities, &[], &name.span)?;
                if fitting.is_empty() {
                    return Err(self.no_call(name, entities, &[], &name.span));
                }
                return Ok(fitting.into_iter().map(|id| self.call_of(id)).collect());
            }
        };
        self.types.check_usable(ty)?;
        Ok(vec![Reading::plain(Shape::Type(ty))])
    }

    /// The types that `prefix` can have.
    fn prefix_types(&mut self, prefix: &syntax::Expr) -> Resolved<Vec<TypeId>> {
        Ok(self.readings_of(prefix)?.iter().filter_map(|it| it.shape.ty()).collect())
    }

    pub(super) fn field_index(&self, record: TypeId, name: &Ident) -> Option<usize> {
        let index = *self.program.record(record)?.indices.get(&name.key)?;
        if index < self.visible_fields(record).len() { Some(index) } else { None }
    }

    fn field_readings(
        &mut self,
        prefix: &syntax::Expr,
        selector: &Ident,
    ) -> Resolved<Vec<Reading>> {
        let types = self.prefix_types(prefix)?;
        let mut readings = Vec::new();
        for &ty in &types {
            let record = self.dereferenced(ty);
            self.types.check_usable(record)?;
            if let Some(field) = self.field_index(record, selector) {
                let shape = Shape::Type(self.type_of(self.visible_fields(record)[field].subtype));
                readings.push(Reading { shape, how: How::Part(ty) });
            }
        }
        if readings.is_empty() {
            let message = format!(
                "{} has no component {}",
                quote(prefix.span.text()),
                quote(selector.span.text())
            );
            let fields = types.iter().flat_map(|ty| self.visible_fields(self.dereferenced(*ty)));
            let error = Diagnostic::illegal(&selector.span, message);
            return Err(match nearest(&selector.key, fields.map(|it| it.name.as_str())) {
                Some(near) => error.help(format!("did you mean {}?", quote(near))),
                None => error,
            });
        }
        Ok(readings)
    }

    fn dereference_readings(&mut self, prefix: &syntax::Expr) -> Resolved<Vec<Reading>> {
        let mut readings = Vec::new();
        for ty in self.prefix_types(prefix)? {
            if let Some(designated) = self.designated(ty) {
                self.types.check_usable(self.type_of(designated))?;
                readings.push(Reading {
                    shape: Shape::Type(self.type_of(designated)),
                    how: How::Part(ty),
                });
            }
            readings.extend(self.indirect_reading(ty, &[], &prefix.span)?);
        }
        if readings.is_empty() {
            let message = format!("{} is not an access value", quote(prefix.span.text()));
            return Err(Diagnostic::illegal(&prefix.span, message));
        }
        Ok(readings)
    }

    fn apply_readings(
        &mut self,
        whole: &syntax::Expr,
        prefix: &syntax::Expr,
        arguments: &[Association],
    ) -> Resolved<Vec<Reading>> {
        let span = &whole.span;
        let entities = self.meant_by(prefix)?;
        if let Some([Entity::Subtype(subtype)]) = entities.as_deref() {
            return Ok(vec![Reading::plain(Shape::Type(self.type_of(*subtype)))]);
        }
        // After an object's image come indices, not arguments.
        if let Syntax::Attribute { prefix, name } = &prefix.kind
            && (!matches!(&*name.key, "image" | "img") || self.as_subtype(prefix)?.is_some())
        {
            let ty = self.attribute_type(prefix, name, arguments, span)?;
            return Ok(vec![Reading::plain(ty.map_or(Shape::Access, Shape::Type))]);
        }
        let Some(overloads) = entities.filter(|it| it.iter().all(Entity::is_overloadable)) else {
            let readings = self.indexing_readings(prefix, arguments, span)?;
            return if readings.is_empty() {
                Err(self.no_indexing(prefix, arguments, span))
            } else {
                Ok(readings)
            };
        };
        let fitting = self.fitting_callables(&overloads, arguments, span)?;
        if let Some(operation) = self.operation(whole)? {
            return self.with_predefined(&operation, fitting, &overloads);
        }
        let mut readings: Vec<_> = fitting.into_iter().map(|id| self.call_of(id)).collect();
        if !self.fitting_callables(&overloads, &[], span)?.is_empty() {
            readings.extend(self.indexing_readings(prefix, arguments, span)?);
        }
        if readings.is_empty() {
            return Err(poison_among(&overloads)
                .unwrap_or_else(|| self.no_call(prefix, &overloads, arguments, span)));
        }
        Ok(readings)
    }

    /// The readings of `prefix (arguments)` in which `prefix` is a value.
    fn indexing_readings(
        &mut self,
        prefix: &syntax::Expr,
        arguments: &[Association],
        span: &fixlift_ir::Span,
    ) -> Resolved<Vec<Reading>> {
        let mut readings = Vec::new();
        if let Syntax::Dereference(access) = &prefix.kind {
            for ty in self.prefix_types(access)? {
                readings.extend(self.indirect_reading(ty, arguments, span)?);
            }
            if !readings.is_empty() {
                return Ok(readings);
            }
        }
        for ty in self.prefix_types(prefix)? {
            readings.extend(self.indirect_reading(ty, arguments, span)?);
            let whole = self.dereferenced(ty);
            let Some(array) = self.array(whole).cloned() else { continue };
            if array.indices.len() != arguments.len()
                || arguments.iter().any(|it| !it.choices.is_empty())
            {
                continue;
            }
            let is_slice = self.is_slice(arguments)?;
            let mut fits = true;
            for (index, argument) in array.indices.iter().zip(arguments) {
                let shapes = self.choice_shapes(&argument.value)?;
                fits &= self.any_accepts(&shapes, self.type_of(*index));
            }
            let shape = Shape::Type(if is_slice { whole } else { self.type_of(array.component) });
            if fits {
                readings.push(Reading { shape, how: How::Part(ty) });
            }
        }
        Ok(readings)
    }

    fn is_slice(&mut self, arguments: &[Association]) -> Resolved<bool> {
        if let [only] = arguments { self.is_range(&only.value) } else { Ok(false) }
    }

    fn no_indexing(
        &mut self,
        prefix: &syntax::Expr,
        arguments: &[Association],
        span: &fixlift_ir::Span,
    ) -> Diagnostic {
        let types = self.prefix_types(prefix).unwrap_or_default();
        let text = quote(prefix.span.text());
        if types.iter().any(|ty| self.designated_profile(*ty).is_some()) {
            return Diagnostic::illegal(span, format!("these arguments do not fit {text}"));
        }
        let Some(array) = types.iter().find_map(|ty| self.array(self.dereferenced(*ty))).cloned()
        else {
            return Diagnostic::illegal(
                &prefix.span,
                format!("{text} is neither an array nor a function"),
            )
            .help("to multiply, write `*`");
        };
        let mut indices =
            array.indices.iter().zip(arguments).filter(|_| array.indices.len() == arguments.len());
        let wrong =
            indices.find_map(|(index, it)| self.choice(&it.value, self.type_of(*index)).err());
        wrong.unwrap_or_else(|| {
            Diagnostic::illegal(
                span,
                format!(
                    "{text} takes one index for each of its {} dimensions",
                    array.indices.len()
                ),
            )
        })
    }

    /// A direct or expanded name that denotes an object, a number or a character.
    pub(super) fn named_value(&mut self, name: &syntax::Expr, ty: TypeId) -> Resolved<Operand> {
        let span = &name.span;
        Ok(match self.denoted(name)?.as_deref() {
            Some([Entity::Object(id)]) => {
                let is_early = self.constants.is_deferred(*id)
                    && self.is_evaluated_in(self.program[*id].owner);
                require(!is_early, span, "this constant is used before its full declaration")?;
                self.require_no_ghost(self.ghosts.contains(Ghost::Object(*id)), span)?;
                let object = self.object_expr(*id, span);
                match self.constants.static_value(*id) {
                    Some(value) => Operand { span: span.clone(), ..value.clone() },
                    None => object.into(),
                }
            }
            Some([Entity::Number(number)]) => {
                Operand { span: span.clone(), ..Operand::clone(number) }
            }
            Some([Entity::Discriminant(index, ty)]) => {
                self.types.note_discriminant_use();
                node(ExprKind::Discriminant(*index), *ty, span).into()
            }
            _ => {
                let character = last_name(name).and_then(|it| it.key.chars().nth(1));
                self.character(character.unwrap_or_default(), ty, span)?
            }
        })
    }

    /// `value`, or the object that it designates.
    pub fn dereference(&self, value: Expr) -> Expr {
        match self.designated(value.ty) {
            Some(designated) => {
                value.wrapped(ExprKind::Dereference).typed(self.type_of(designated))
            }
            None => value,
        }
    }

    /// A component, a slice or a dereference, whose prefix has the type `prefix_type`.
    pub(super) fn part(&mut self, name: &syntax::Expr, prefix_type: TypeId) -> Resolved<Expr> {
        let (Syntax::Selected { prefix, .. }
        | Syntax::Apply { prefix, .. }
        | Syntax::Dereference(prefix)) = &name.kind
        else {
            unreachable!("only these have a prefix")
        };
        let whole = self.expression(prefix, prefix_type)?;
        let whole = Box::new(self.dereference(whole));
        self.require_complete(whole.ty, &name.span)
            .or_else(|it| if self.is_private(whole.ty) { Ok(()) } else { Err(it) })?;
        let (kind, ty) = match (&name.kind, self.array(whole.ty).cloned()) {
            (Syntax::Selected { selector, .. }, _) => {
                let field =
                    self.field_index(whole.ty, selector).expect("it was read as a component");
                let ty = self.type_of(self.visible_fields(whole.ty)[field].subtype);
                (ExprKind::Field { record: whole, field }, ty)
            }
            (Syntax::Apply { arguments, .. }, Some(array)) if self.is_slice(arguments)? => {
                let range =
                    self.range_operands(&arguments[0].value, Some(self.type_of(array.indices[0])))?;
                let (range, ty) = (Box::new(self.materialise_range(range)?), whole.ty);
                (ExprKind::Slice { array: whole, range }, ty)
            }
            (Syntax::Apply { arguments, .. }, Some(array)) => {
                let indices = array.indices.iter().zip(arguments);
                let indices =
                    indices.map(|(index, it)| self.expression(&it.value, self.type_of(*index)));
                (
                    ExprKind::Index { array: whole, indices: indices.collect::<Resolved<_>>()? },
                    self.type_of(array.component),
                )
            }
            _ => return Ok(*whole),
        };
        Ok(node(kind, ty, &name.span))
    }

    /// Whether `name` denotes a variable, or a view conversion of one.
    pub fn is_variable(&self, mut name: &Expr) -> bool {
        loop {
            name = match &name.kind {
                ExprKind::Object(id) => return !self.program[*id].constant,
                ExprKind::Dereference(access) => return !self.types[access.ty].designates_constant,
                ExprKind::Field { record, field }
                    if *field >= self.discriminants(record.ty).len() =>
                {
                    record
                }
                ExprKind::Index { array, .. } | ExprKind::Slice { array, .. } => array,
                ExprKind::Retype(value)
                | ExprKind::Constrain { value, .. }
                | ExprKind::Convert { value, .. } => value,
                _ => return false,
            };
        }
    }

    /// The variable that `name` denotes, perhaps under a conversion.
    pub fn variable(&mut self, name: &syntax::Expr, ty: Option<TypeId>) -> Resolved<Expr> {
        let operand = self.resolve(name, ty.map_or(Want::Class(Class::ANY), Want::Type), None)?;
        let variable = self.materialise(operand)?;
        if is_name(name) && self.is_variable(&variable) {
            return Ok(variable);
        }
        let error = Diagnostic::illegal(
            &name.span,
            format!("{} is not a variable", quote(name.span.text())),
        );
        Err(match variable.kind {
            ExprKind::Object(id) if is_name(name) => error
                .related(&self.program[id].span, "declared here")
                .help("constants, loop parameters and `in` parameters cannot be changed"),
            _ => error,
        })
    }
}

/// Whether `expr` is a name that can denote a variable.
pub(in crate::resolve) fn is_name(expr: &syntax::Expr) -> bool {
    matches!(
        expr.kind,
        Syntax::Identifier(_)
            | Syntax::Selected { .. }
            | Syntax::Dereference(_)
            | Syntax::Apply { .. }
    )
}
