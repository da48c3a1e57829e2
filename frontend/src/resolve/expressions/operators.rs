//! Which operators, declared or predefined (RM 4.5), an operation can mean.

use fixlift_ir::Span;

use super::bind_arguments;
use super::products::inexact_factor;
use crate::Diagnostic;
use crate::resolve::state::{
    CallableId, Entity, How, Operand, Reading, RegionId, Shape, Site, TypeInfo, poison_among,
};
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{
    BinaryOperator as Binary, Expr, ExprKind, Operator, last_name, unparenthesized,
};
use crate::typed::{Mode, Profile, TypeId};

/// An operator with its operands, in infix or in prefix notation.
pub(super) struct Operation<'a> {
    pub operator: Operator,
    pub operands: Vec<&'a Expr>,
    /// The package in an expanded name such as `P."+"`.
    region: Option<RegionId>,
    pub symbol: &'a Span,
    site: Site,
}

impl Resolver {
    /// The operation that `expr` is, if a predefined operator could take its operands.
    pub(super) fn operation<'a>(&mut self, expr: &'a Expr) -> Resolved<Option<Operation<'a>>> {
        let (operator, operands, region, symbol) = match &expr.kind {
            ExprKind::Unary { operator, operator_span, operand } => {
                (Operator::Unary(*operator), vec![&**operand], None, operator_span)
            }
            ExprKind::Binary { operator, operator_span, left, right } => {
                (Operator::Binary(*operator), vec![&**left, right], None, operator_span)
            }
            ExprKind::Apply { prefix, arguments } => {
                let operator =
                    last_name(prefix).and_then(|it| Operator::named(&it.key, arguments.len()));
                let Some(operator) = operator else { return Ok(None) };
                let names = &["Left", "Right"][2 - arguments.len()..];
                let Ok(operands) = bind_arguments(names, arguments, &expr.span) else {
                    return Ok(None);
                };
                (
                    operator,
                    operands.into_iter().flatten().collect(),
                    self.selecting_region(prefix)?,
                    &prefix.span,
                )
            }
            _ => return Ok(None),
        };
        Ok(Some(Operation { operator, operands, region, symbol, site: Site::of(expr) }))
    }

    /// The region before the last dot of an expanded name.
    pub fn selecting_region(&mut self, name: &Expr) -> Resolved<Option<RegionId>> {
        match &name.kind {
            ExprKind::Selected { prefix, .. } => self.region_named(prefix),
            _ => Ok(None),
        }
    }

    pub(super) fn operator_readings(&mut self, expr: &Expr) -> Resolved<Vec<Reading>> {
        let operation = self.operation(expr)?.expect("it has an operator");
        let entities = self.visibility().lookup(operation.operator.key());
        self.budget.spend(self.scopes.lookup_cost(entities.len() / 4), &expr.span)?;
        let entities = self.bound_among(&operation.site, operation.operator.key(), entities)?;
        let arguments: Vec<_> = operation.operands.iter().map(|it| Some(*it)).collect();
        let mut declared = Vec::new();
        for id in entities.iter().filter_map(Entity::as_callable) {
            let profile = self.callables[id].profile.clone();
            if profile.parameters.len() == arguments.len()
                && self.misfit(&profile, &arguments)?.is_none()
            {
                declared.push(id);
            }
        }
        self.with_predefined(&operation, declared, &entities)
    }

    /// The readings of an operation that the operators `declared`, among `entities`, fit.
    pub(super) fn with_predefined(
        &mut self,
        operation: &Operation,
        mut declared: Vec<CallableId>,
        entities: &[Entity],
    ) -> Resolved<Vec<Reading>> {
        if let Some(failed) = entities.iter().find(|it| !it.is_overloadable()) {
            return Err(poison_among(std::slice::from_ref(failed))
                .expect("nothing else has an operator's name"));
        }
        let operands = operation.operands.iter().map(|it| Ok((*it, self.shapes_of(it)?)));
        let operands = operands.collect::<Resolved<Vec<_>>>()?;
        let shapes: Vec<_> = operands.iter().map(|(_, shapes)| shapes.as_slice()).collect();
        let (mut readings, mut hidden) = (Vec::new(), None);
        let predefined = if self.is_bound_to_declaration(&operation.site) {
            Vec::new()
        } else {
            self.predefined_readings(operation.operator, &shapes, operation.symbol)?
        };
        for reading in predefined {
            let owner = self.owner_of(&reading);
            if owner.is_some_and(|ty| !self.has_visible_operators(ty, operation.region)) {
                hidden = hidden.or(owner);
                continue;
            }
            let rival = declared
                .iter()
                .position(|it| self.is_homograph_of(&self.callables[*it].profile, &reading));
            // A `use` clause cannot hide what is visible without it.
            let is_open = |region| operation.region.is_none() && self.scopes.is_open(region);
            match rival.zip(owner) {
                Some((rival, ty))
                    if is_open(self.types[ty].region)
                        && !is_open(self.callables[declared[rival]].region) =>
                {
                    declared.remove(rival);
                }
                Some(_) => continue,
                None => {}
            }
            readings.push(reading);
        }
        readings.extend(declared.into_iter().map(|id| self.call_of(id)));
        if !readings.is_empty() {
            return Ok(readings);
        }
        Err(poison_among(entities)
            .or_else(|| hidden.and(self.failed_use()))
            .or_else(|| hidden.map(|ty| self.hidden_operator(ty, operation.symbol)))
            .unwrap_or_else(|| self.no_operator(operation.operator, &operands, operation.symbol)))
    }

    /// Where an operand's type has its own fixed-point `"*"` or `"/"`, the predefined one needs a
    /// conversion (RM 4.5.5). Otherwise a forgotten `use type` would silently change the rounding.
    pub(super) fn check_product_is_not_redefined(
        &mut self,
        expr: &Expr,
        reading: Reading,
    ) -> Resolved<()> {
        let (Shape::Product, How::Predefined(operands), 0) =
            (reading.shape, reading.how, self.context.instance_depth)
        else {
            return Ok(());
        };
        let operation = self.operation(unparenthesized(expr))?.filter(|it| it.region.is_none());
        let Some(Operation { operator, symbol, .. }) = operation else { return Ok(()) };
        for ty in operands.into_iter().flatten() {
            let TypeInfo { region, primitives, .. } = &self.types[ty];
            let until = self.scopes[*region].specification_end();
            let is_rival = |id: CallableId| {
                let operands = self.parameter_types(&self.callables[id].profile);
                primitives.contains(&id) && operands.into_iter().all(|it| self.is_fixed(it))
            };
            let declared = self.scopes.declarations_of(*region, operator.key(), until);
            if let Some(own) =
                declared.iter().find(|it| it.entity.as_callable().is_some_and(is_rival))
            {
                let (name, key) = (self.type_name(ty), operator.key());
                let message =
                    format!("{name} has its own {key}, so the predefined one needs a conversion");
                return Err(Diagnostic::illegal(symbol, message)
                    .related(&own.span, "declared here")
                    .help("a `use type` clause makes that one visible; for the predefined one, write `T (...)`"));
            }
        }
        Ok(())
    }

    fn has_visible_operators(&self, ty: TypeId, region: Option<RegionId>) -> bool {
        region.map_or_else(
            || self.visibility().sees_operators_of(ty),
            |region| self.types[ty].region == region,
        )
    }

    /// The specific type with which a predefined operator is declared, if the operands give it.
    fn owner_of(&self, reading: &Reading) -> Option<TypeId> {
        let owner = match (reading.shape, reading.how) {
            (Shape::Type(ty), How::Predefined([Some(left), _])) if ty == self.standard.boolean => {
                left
            }
            (shape, _) => shape.ty()?,
        };
        if self.is_universal(owner) { None } else { Some(owner) }
    }

    fn is_homograph_of(&self, profile: &Profile, reading: &Reading) -> bool {
        let (Shape::Type(result), How::Predefined(operands)) = (reading.shape, reading.how) else {
            return false;
        };
        let mut parameters = profile.parameters.iter().zip(operands);
        self.result_type(profile) == Some(result)
            && parameters
                .all(|(parameter, ty)| self.type_of(parameter.subtype) == ty.unwrap_or(result))
    }

    /// The predefined operator with this symbol and profile, if one is visible.
    pub fn predefined_operator(
        &mut self,
        key: &str,
        profile: &Profile,
        region: Option<RegionId>,
        span: &Span,
    ) -> Resolved<Option<Operator>> {
        let operator = Operator::named(key, profile.parameters.len());
        let (Some(operator), Some(result)) = (operator, self.result_type(profile)) else {
            return Ok(None);
        };
        let shapes: Vec<_> =
            self.parameter_types(profile).into_iter().map(|ty| [Shape::Type(ty)]).collect();
        let shapes: Vec<_> = shapes.iter().map(|it| it.as_slice()).collect();
        let exists = self.predefined_readings(operator, &shapes, span)?.iter().any(|it| {
            it.shape == Shape::Type(result)
                && self.owner_of(it).is_some_and(|ty| self.has_visible_operators(ty, region))
        });
        Ok(Some(operator)
            .filter(|_| exists && profile.parameters.iter().all(|it| it.mode == Mode::In)))
    }

    /// Whether `expr` is a real literal, a named number or an attribute of type `universal_real`.
    fn is_real_number(&mut self, expr: &Expr) -> Resolved<bool> {
        let is_primary = matches!(
            unparenthesized(expr).kind,
            ExprKind::Number { .. }
                | ExprKind::Identifier(_)
                | ExprKind::Selected { .. }
                | ExprKind::Attribute { .. }
        );
        Ok(is_primary && self.shapes_of(expr)? == [Shape::Type(self.standard.universal_real)])
    }

    /// Such a `number` as a value of `ty`, but not yet rounded.
    fn signed_number(&mut self, number: &Expr, ty: TypeId) -> Resolved<Operand> {
        let rounded = self.operand(number, ty)?;
        Ok(rounded
            .unrounded()
            .map_or(rounded.clone(), |it| Operand::exact(it.clone(), ty, &rounded.span)))
    }

    /// Builds `expr`, a predefined operation with these operand types, for a result of type `ty`.
    pub(super) fn predefined_operation(
        &mut self,
        expr: &Expr,
        types: [Option<TypeId>; 2],
        ty: TypeId,
    ) -> Resolved<Operand> {
        let operation = self.operation(expr)?.expect("it was read as an operation");
        self.bind(operation.site.clone(), None)?;
        let is_power = operation.operator == Operator::Binary(Binary::Power);
        let is_mixed = types.contains(&Some(self.standard.universal_integer)) && self.is_real(ty);
        if !self.is_universal(ty) && (is_mixed || (is_power && self.is_fixed(ty))) {
            return Err(self.only_for_numbers(expr, operation.operator, ty));
        }
        // Two real numbers multiply exactly, whatever fixed-point type the result is to have.
        let multiplies =
            matches!(operation.operator, Operator::Binary(Binary::Multiply | Binary::Divide));
        let is_root = multiplies && self.is_fixed(ty) && types == [None; 2];
        // A sign belongs to its literal, or `floor` and `ceiling` would round that the wrong way.
        let is_signed_number = match operation.operands[..] {
            [operand] if self.is_fixed(ty) => self.is_real_number(operand)?,
            _ => false,
        };
        let own = if is_root { self.standard.universal_real } else { ty };
        if types.contains(&None)
            && !self.is_universal(own)
            && !self.has_visible_operators(own, operation.region)
        {
            return Err(self.hidden_operator(own, operation.symbol));
        }
        if is_signed_number {
            let operand = self.signed_number(operation.operands[0], ty)?;
            return self.apply_operator(operation.operator, vec![operand], ty, &expr.span);
        }
        let operands = operation
            .operands
            .iter()
            .zip(types)
            .map(|(it, ty)| self.operand(it, ty.unwrap_or(own)));
        let operands = operands.collect::<Resolved<Vec<_>>>()?;
        let result = self.apply_operator(operation.operator, operands, own, &expr.span)?;
        if is_root && result.value().is_none() {
            return Err(inexact_factor(&expr.span));
        }
        Ok(result)
    }
}
