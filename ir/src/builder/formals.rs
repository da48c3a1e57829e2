//! What a function is given, and what it delivers.

use super::{Builder, Built, IllTyped, MAX_SCALARS};
use crate::{Formal, Function, Mode, NodeId, Op, Output, Parameter, Part, Shape, Subtype, Value};

impl Builder {
    /// Declares the next formal as a scalar `in` parameter.
    pub fn parameter(&mut self, name: &str, subtype: &Subtype, default: Option<Value>) -> Built {
        Ok(self.formal(name, Mode::In, &Shape::Scalar(subtype.clone()), &[default])?[0])
    }

    /// Declares the next formal, and gives the node of each of its [parts](Shape::parts); a result
    /// has none. `defaults` is for the first of the parts.
    pub fn formal(
        &mut self,
        name: &str,
        mode: Mode,
        shape: &Shape,
        defaults: &[Option<Value>],
    ) -> Result<Vec<NodeId>, IllTyped> {
        if self.has_operation && !mode.is_result() {
            return Err(IllTyped::LateParameter);
        }
        match shape.scalar_count() {
            None => return Err(IllTyped::EmptyComposite(shape.name().to_owned())),
            Some(..=MAX_SCALARS) => {}
            Some(_) => return Err(IllTyped::TooManyScalars(shape.name().to_owned())),
        }
        let formal = self.formals.len();
        self.formals.push(Formal { name: name.to_owned(), mode, shape: shape.clone() });
        self.delivered.push(Vec::new());
        if mode.is_result() {
            return Ok(Vec::new());
        }
        let mut nodes = Vec::new();
        for Part { name, subtype, offset } in shape.parts(name) {
            let node = self.push_leaf(Op::Parameter(self.body.parameters.len()), subtype.ty());
            let default = defaults.get(nodes.len()).cloned().flatten();
            self.body.parameters.push(Parameter {
                name,
                subtype,
                node,
                default,
                mode,
                formal,
                offset,
            });
            nodes.push(node);
        }
        Ok(nodes)
    }

    /// The formals so far.
    pub fn formals(&self) -> &[Formal] {
        &self.formals
    }

    /// Checks a value for each part of the formal at `formal`, and passes them to the caller. An
    /// `in out` formal that gets none stays as it was.
    pub fn deliver(&mut self, formal: usize, values: &[NodeId]) -> Result<(), IllTyped> {
        self.check_balance()?;
        let Formal { name, mode, shape } = &self.formals[formal];
        if matches!(mode, Mode::In | Mode::Uniform) || !self.delivered[formal].is_empty() {
            return Err(IllTyped::NotDeliverable(name.clone()));
        }
        let parts = shape.parts(name);
        if parts.len() != values.len() {
            return Err(IllTyped::ValueCount { expected: parts.len(), found: values.len() });
        }
        let mut outputs = Vec::new();
        for (Part { name, subtype, offset }, &value) in parts.into_iter().zip(values) {
            let node = self.check_range(value, &subtype)?;
            outputs.push(Output { name, subtype, node, formal, offset });
        }
        self.delivered[formal] = outputs;
        Ok(())
    }

    /// Checks that `value` lies in `subtype`, and delivers it through a new scalar `out` parameter.
    pub fn result(&mut self, name: &str, value: NodeId, subtype: &Subtype) -> Result<(), IllTyped> {
        self.check_balance()?;
        super::same(subtype.ty(), self.visible(value)?)?;
        self.formal(name, Mode::Out, &Shape::Scalar(subtype.clone()), &[])?;
        self.deliver(self.formals.len() - 1, &[value])
    }

    /// Checks that `result` lies in `subtype`, and returns it.
    pub fn finish(self, result: NodeId, subtype: &Subtype) -> Result<Function, IllTyped> {
        self.finish_with(&[result], &Shape::Scalar(subtype.clone()))
    }

    /// Checks a value for each part of `shape`, and returns them.
    pub fn finish_with(mut self, values: &[NodeId], shape: &Shape) -> Result<Function, IllTyped> {
        self.formal(&self.name.clone(), Mode::Return, shape, &[])?;
        self.deliver(self.formals.len() - 1, values)?;
        self.build()
    }

    /// The subprogram, with what has been delivered.
    pub fn build(self) -> Result<Function, IllTyped> {
        self.check_balance()?;
        let Self { name, declared_at: span, body, formals, delivered, precomputed, .. } = self;
        let (mut outputs, mut next_states) = (Vec::new(), Vec::new());
        for (index, (formal, parts)) in formals.iter().zip(delivered).enumerate() {
            match formal.mode {
                Mode::In | Mode::Uniform => {}
                Mode::InOut if parts.is_empty() => {
                    next_states
                        .extend(body.states().filter(|it| it.formal == index).map(unchanged));
                }
                Mode::InOut => next_states.extend(parts),
                Mode::Out | Mode::Return if parts.is_empty() => {
                    return Err(IllTyped::Undelivered(formal.name.clone()));
                }
                Mode::Out | Mode::Return => outputs.extend(parts),
            }
        }
        outputs.extend(next_states);
        if outputs.is_empty() {
            return Err(IllTyped::NoResult);
        }
        Ok(Function { name, span, body, formals, outputs, precomputed })
    }

    fn check_balance(&self) -> Result<(), IllTyped> {
        if self.scope.is_some() {
            return Err(IllTyped::UnbalancedBranch);
        }
        if !self.loops.is_empty() {
            return Err(IllTyped::UnbalancedLoop);
        }
        Ok(())
    }
}

fn unchanged(state: &Parameter) -> Output {
    let Parameter { name, subtype, node, formal, offset, .. } = state.clone();
    Output { name, subtype, node, formal, offset }
}
