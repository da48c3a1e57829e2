//! The subprogram that becomes the kernel: its formals, their defaults, and what it delivers.

use std::sync::Arc;

use fixlift_ir::{
    self as ir, Array, Function, Kind, Layout, MAX_SCALARS, NodeId, Record, Shape, Subtype, Type,
    Value,
};

use super::value::{Dimension, Scalar, Symbolic};
use super::{Translated, Translator, ill_typed};
use crate::typed::{
    ArrayType, Body, Expr, ExprKind, Mode, Parameter, RecordType, Statement, StatementKind,
    SubprogramId, SubtypeId, TypeKind,
};
use crate::{Diagnostic, quote};

impl<'p> Translator<'p> {
    /// `implicit` is as for [`super::subprogram`].
    pub fn kernel(
        mut self,
        id: SubprogramId,
        implicit: &'p [Option<Expr>],
    ) -> Translated<Function> {
        let subprogram = &self.program[id];
        let profile = &subprogram.profile;
        if profile.result.is_none() && profile.parameters.iter().all(|it| it.mode == Mode::In) {
            return Err(self.lacks("procedures with no `out` or `in out` parameter"));
        }
        let result = profile.result.map(|it| self.shape(it)).transpose()?;
        let mut arguments = Vec::new();
        for (index, parameter) in profile.parameters.iter().enumerate() {
            let object = subprogram.parameters.get(index);
            self.span = object.map_or(&subprogram.span, |it| &self.program[*it].span).clone();
            arguments.push(self.formal(parameter, implicit.get(index).and_then(Option::as_ref))?);
        }
        let value = self.outermost_call(id, arguments)?;
        let returned_at = self.span.clone();
        for (index, object) in subprogram.parameters.iter().enumerate() {
            if profile.parameters[index].mode == Mode::In {
                continue;
            }
            self.span = self.program[*object].span.clone();
            let (value, formal) = (self.object(*object)?, self.builder.formals()[index].clone());
            let nodes = self.delivered(&value, &formal.name, &formal.shape)?;
            let delivered = self.builder.at(self.span.clone()).deliver(index, &nodes);
            self.built(delivered)?;
        }
        self.span = returned_at;
        let function = match result {
            Some(shape) => {
                let nodes = self.delivered(&value, &subprogram.name, &shape)?;
                self.builder.at(self.span.clone());
                self.builder.finish_with(&nodes, &shape)
            }
            None => self.builder.build(),
        };
        function.map_err(|error| ill_typed(&self.span, &error))
    }

    fn outermost_call(
        &mut self,
        id: SubprogramId,
        arguments: Vec<Symbolic>,
    ) -> Translated<Symbolic> {
        let subprogram = &self.program[id];
        let expr = sole_returned_value(&subprogram.body).filter(|_| subprogram.primitive.is_none());
        let Some(expr) = expr else {
            self.span = subprogram.span.clone();
            return self.inline(id, arguments);
        };
        self.bind_parameters(id, arguments)?;
        self.span = expr.span.clone();
        match &expr.kind {
            // Finishing the function makes this very check.
            ExprKind::Constrain { value, subtype }
                if Some(*subtype) == subprogram.profile.result
                    && self.program.scalar(expr.ty).is_some() =>
            {
                self.scalar(value).map(Into::into)
            }
            _ => self.defined(expr),
        }
    }

    /// Declares `parameter`, and gives the value that it has at first.
    fn formal(
        &mut self,
        parameter: &'p Parameter,
        implicit: Option<&'p Expr>,
    ) -> Translated<Symbolic> {
        let shape = self.shape(parameter.subtype)?;
        let (mode, default) = match parameter.mode {
            // A default that cannot be computed now only means that the argument must be given.
            Mode::In => {
                let default = parameter.default.as_ref();
                (
                    ir::Mode::In,
                    default.and_then(|it| self.elaborate(|this| this.expression(it)).ok()),
                )
            }
            // But a state would start from zero instead.
            Mode::InOut => {
                let initial = self.elaborate(|this| match implicit {
                    Some(initial) => this.expression(initial),
                    None => this.default_value(parameter.subtype),
                });
                (ir::Mode::InOut, Some(initial?))
            }
            Mode::Out => (ir::Mode::Out, None),
        };
        let scalars = default.iter().flat_map(Symbolic::scalars);
        let defaults = Vec::from_iter(scalars.map(|it| it.as_scalar()?.known().cloned()));
        let builder = self.builder.at(self.span.clone());
        let nodes = builder.formal(&parameter.name, mode, &shape, &defaults);
        Ok(assemble(&shape, &mut self.built(nodes)?.into_iter()))
    }

    /// The node of each scalar of `value`, which goes to the caller as `name`.
    fn delivered(
        &mut self,
        value: &Symbolic,
        name: &str,
        shape: &Shape,
    ) -> Translated<Vec<NodeId>> {
        let (mut scalars, mut nodes) = (value.scalars().into_iter(), Vec::new());
        for part in shape.parts(name) {
            let scalar = match scalars.next().unwrap_or(&Symbolic::Unused) {
                Symbolic::Undefined => {
                    let message = format!("{} is never assigned", quote(&part.name));
                    return Err(Diagnostic::unsupported(&self.span, message)
                        .help("assign it; only an `in out` parameter keeps an earlier value"));
                }
                Symbolic::Unused => Scalar::filler(part.subtype.ty()),
                scalar => self.expect_scalar(scalar.clone())?,
            };
            nodes.push(self.node(&scalar)?);
        }
        Ok(nodes)
    }

    /// The subtype of a parameter, of the result, or of a component of one.
    fn shape(&mut self, id: SubtypeId) -> Translated<Shape> {
        self.spend(1)?;
        let shape = crate::with_stack(|| match &self.program[self.program[id].ty].kind {
            TypeKind::Scalar(_) => self.known_subtype(id).map(Shape::Scalar),
            TypeKind::Array(array) => self.array_shape(id, array),
            TypeKind::Record(record) => self.record_shape(id, record),
            TypeKind::Access(_) | TypeKind::AccessSubprogram(_) => {
                Err(self.no_formal("an access type", id))
            }
            TypeKind::Opaque => Err(self.no_formal("a type", id)),
        })?;
        match shape.scalar_count() {
            None => Err(self.no_formal("a type with no components", id)),
            Some(..=MAX_SCALARS) => Ok(shape),
            Some(_) => {
                let name = quote(shape.name());
                let message = format!(
                    "{name} has more than {MAX_SCALARS} scalars, the most for a parameter or a result"
                );
                Err(Diagnostic::limit(&self.span, message))
            }
        }
    }

    fn array_shape(&mut self, id: SubtypeId, array: &'p ArrayType) -> Translated<Shape> {
        let dimensions = self.dimensions(id)?.ok_or_else(|| {
            self.no_formal("an unconstrained array type", id)
                .help("call it from a subprogram whose subtypes have bounds")
        })?;
        let mut indices = Vec::new();
        for (Dimension { first, last, .. }, index) in dimensions.into_iter().zip(&array.indices) {
            let index = &self.program[*index];
            let base = Subtype::base(self.scalar_type(index.ty)?);
            let bounds = base.constrain(&index.name, Value::Count(first), Value::Count(last));
            indices.push(bounds.expect("the bounds are values of the type"));
        }
        let (name, component) = (self.program[id].name.clone(), self.shape(array.component)?);
        Ok(Shape::Array(Arc::new(Array { name, indices, component })))
    }

    fn record_shape(&mut self, id: SubtypeId, record: &'p RecordType) -> Translated<Shape> {
        if record.discriminants > 0 {
            return Err(self.no_formal("a type with discriminants or variants", id));
        }
        let components = (record.fields.iter())
            .map(|field| Ok((field.name.clone(), self.shape(field.subtype)?)))
            .collect::<Translated<_>>()?;
        Ok(Shape::Record(Arc::new(Record { name: self.program[id].name.clone(), components })))
    }

    /// A scalar subtype whose range does not depend on the arguments.
    pub fn known_subtype(&mut self, id: SubtypeId) -> Translated<Subtype> {
        let subtype = &self.program[id];
        let is_wide = |ty: &Type| *ty.kind() == Kind::Character && ty.layout() != Layout::U8;
        let Some(widest) = subtype.scalar.as_ref().filter(|it| !is_wide(it.ty())) else {
            return Err(self.no_formal("a type", id));
        };
        let Some(bounds) = self.dynamic_range(id)? else { return Ok(widest.clone()) };
        let known = bounds[0].known().zip(bounds[1].known());
        known
            .and_then(|(low, high)| widest.constrain(&subtype.name, low.clone(), high.clone()).ok())
            .ok_or_else(|| self.lacks("parameters and results whose range is not known"))
    }

    fn no_formal(&self, class: &str, id: SubtypeId) -> Diagnostic {
        let name = quote(&self.program[id].name);
        self.lacks(&format!("parameters and results of {class} such as {name}"))
    }
}

/// A value of `shape` whose scalars are `nodes`. Those that are left over have no value.
fn assemble(shape: &Shape, nodes: &mut dyn Iterator<Item = NodeId>) -> Symbolic {
    crate::with_stack(|| match shape {
        Shape::Scalar(_) => nodes.next().map_or(Symbolic::Undefined, |it| Scalar::of(it).into()),
        Shape::Record(record) => {
            let components = record.components.iter().map(|(_, shape)| assemble(shape, nodes));
            Symbolic::composite(Vec::new(), components.collect())
        }
        Shape::Array(array) => {
            let bounds = array.indices.iter().filter_map(Subtype::counts);
            let dimensions =
                bounds.map(|(first, last)| Dimension::fixed(first.clone(), last.clone()));
            let components =
                (0..array.lengths().product()).map(|_| assemble(&array.component, nodes));
            Symbolic::composite(dimensions.collect(), components.collect())
        }
    })
}

/// The expression of an expression function.
fn sole_returned_value(body: &Body) -> Option<&Expr> {
    let Body::Block(block) = body else { return None };
    match (&block.declarations[..], &block.statements[..], &block.handlers[..]) {
        ([], [Statement { kind: StatementKind::Return(value), .. }], []) => value.as_ref(),
        _ => None,
    }
}
