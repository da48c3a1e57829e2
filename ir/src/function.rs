//! The expression IR.
//!
//! A function is a flat list of nodes in the order of evaluation. A node is evaluated, used or not,
//! exactly when the conditions of its [`Scope`] hold; the first check to fail is the one reported.
//! A loop is a run of nodes from an [`Op::Loop`] to its [`Op::Repeat`].
//!
//! Nodes are scalars. A record or array is a [`Formal`], which has a parameter or an output for each
//! scalar in it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use crate::{Check, Failure, Formal, Mode, NodeId, Op, Span, Subtype, Type, Value};

/// Names a scope of one function. A scope has a higher index than its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(pub(crate) u32);

impl ScopeId {
    /// The scope's place in [`Body::scopes`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One branch of a conditional. Scopes nest, and apart from constants their nodes are adjacent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The enclosing scope, if there is one.
    pub parent: Option<ScopeId>,
    /// A Boolean node.
    pub condition: NodeId,
    /// The value that the condition has in this scope.
    pub holds: bool,
}

/// One operation of a function.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it computes.
    pub op: Op,
    /// The type of its value.
    pub ty: Type,
    /// The branch that it belongs to; `None` if it is always evaluated.
    pub scope: Option<ScopeId>,
    /// The source text that it came from.
    pub span: Option<Span>,
}

/// A scalar that a function is given: a formal parameter, or a part of one.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// The name as Ada writes it: `X`, `Point.X` or `Taps(0)`.
    pub name: String,
    /// The subtype that an argument must lie in.
    pub subtype: Subtype,
    /// The node that stands for the argument.
    pub node: NodeId,
    /// The value of its default expression, if it has a static one. A state starts from it.
    pub default: Option<Value>,
    /// The mode of its formal: `In`, `Uniform` or `InOut`.
    pub mode: Mode,
    /// Its formal's place among [`Function::formals`].
    pub formal: usize,
    /// Where it lies in its formal, in bytes.
    pub offset: usize,
}

impl Parameter {
    /// Whether it is carried from each row to the next.
    pub fn is_state(&self) -> bool {
        self.mode == Mode::InOut
    }

    /// What a state starts from: its default, or else zero, which may lie outside its subtype.
    pub fn initial_value(&self) -> Value {
        let zero =
            if self.subtype.ty().is_float() { Value::Float(0.0) } else { Value::from_count(0) };
        self.default.clone().unwrap_or(zero)
    }
}

/// A scalar that a function delivers: a result, or the next value of a state.
#[derive(Clone, Debug)]
pub struct Output {
    /// The name of its column.
    pub name: String,
    /// The subtype that it lies in.
    pub subtype: Subtype,
    /// The node that has the value. It lies in no branch, and has passed the subtype's check.
    pub node: NodeId,
    /// Its formal's place among [`Function::formals`].
    pub formal: usize,
    /// Where it lies in its formal, in bytes.
    pub offset: usize,
}

/// The nodes of a function, which may still be growing.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) scopes: Vec<Scope>,
}

impl Body {
    /// The parameters in order. Their nodes come before all but constants.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The parameters that a batch has a column or one value for: all but the states.
    pub fn inputs(&self) -> impl Iterator<Item = &Parameter> + Clone {
        self.parameters.iter().filter(|parameter| !parameter.is_state())
    }

    /// The parameters that are carried from each row to the next.
    pub fn states(&self) -> impl Iterator<Item = &Parameter> + Clone {
        self.parameters.iter().filter(|parameter| parameter.is_state())
    }

    /// Whether there is a loop.
    pub fn has_loops(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.op, Op::Loop))
    }

    /// The nodes in the order of evaluation.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (NodeId, &Node)> + DoubleEndedIterator {
        self.nodes.iter().enumerate().map(|(index, node)| (NodeId(index as u32), node))
    }

    /// The node at this place in the order of evaluation.
    pub fn node_at(&self, index: usize) -> Option<NodeId> {
        (index < self.nodes.len()).then_some(NodeId(index as u32))
    }

    /// The types of the nodes, each once, in the order of their first use.
    pub fn types(&self) -> impl Iterator<Item = &Type> {
        let mut seen = HashSet::new();
        self.nodes.iter().map(|node| &node.ty).filter(move |ty| seen.insert(*ty))
    }

    /// The scopes, parents first.
    pub fn scopes(&self) -> &[Scope] {
        &self.scopes
    }
}

/// A well-typed function or procedure. Only a [`Builder`](crate::Builder) makes one.
#[derive(Clone, Debug)]
pub struct Function {
    pub(crate) name: String,
    pub(crate) span: Option<Span>,
    pub(crate) body: Body,
    pub(crate) formals: Vec<Formal>,
    pub(crate) outputs: Vec<Output>,
    pub(crate) precomputed: Vec<Span>,
}

impl std::ops::Deref for Function {
    type Target = Body;

    fn deref(&self) -> &Body {
        &self.body
    }
}

impl Function {
    /// The name as declared.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The place of the declaration.
    pub fn span(&self) -> Option<&Span> {
        self.span.as_ref()
    }

    /// The formal parameters in the order of their declaration, and last what a function returns.
    pub fn formals(&self) -> &[Formal] {
        &self.formals
    }

    /// The results, and then the next states.
    pub fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    /// The outputs that a batch has a column for. There may be none.
    pub fn results(&self) -> &[Output] {
        &self.outputs[..self.outputs.len() - self.states().count()]
    }

    /// The value of each of the [states](Body::states) after the call.
    pub fn next_states(&self) -> &[Output] {
        &self.outputs[self.results().len()..]
    }

    /// Whether this is a function from scalar `in` parameters to one scalar.
    pub fn is_scalar_function(&self) -> bool {
        self.formals
            .iter()
            .all(|it| it.shape.is_scalar() && matches!(it.mode, Mode::In | Mode::Return))
    }

    /// The node of the first output.
    pub fn result(&self) -> NodeId {
        self.outputs[0].node
    }

    /// The subtype of the first output.
    pub fn result_subtype(&self) -> &Subtype {
        &self.outputs[0].subtype
    }

    /// The places that name a constant or a table whose own computation was rounded. The nodes hold
    /// only the outcome, so the error bound takes that as exact.
    pub fn precomputed(&self) -> &[Span] {
        &self.precomputed
    }

    /// The function with `value` for the parameter at `index`. A state starts from it; any other
    /// parameter becomes that constant. Nodes keep their ids. Fails as a call would if the value
    /// lies outside the subtype.
    pub fn with_argument(&self, index: usize, value: Value) -> Result<Self, Failure> {
        self.with_arguments(BTreeMap::from([(index, value)]))
    }

    /// As [`Function::with_argument`], for several parameters by their indices.
    pub fn with_arguments(&self, mut values: BTreeMap<usize, Value>) -> Result<Self, Failure> {
        let mut function = self.clone();
        let Body { parameters, nodes, .. } = &mut function.body;
        for (index, mut parameter) in std::mem::take(parameters).into_iter().enumerate() {
            let Parameter { subtype, node, .. } = &parameter;
            match values.remove(&index) {
                Some(value) if !subtype.ty().holds(&value) || !subtype.contains(&value) => {
                    return Err(Failure { check: Check::Range, node: *node });
                }
                Some(value) if !parameter.is_state() => {
                    nodes[node.index()].op = Op::Constant { value, written: None };
                    continue;
                }
                Some(value) => parameter.default = Some(value),
                None => {}
            }
            nodes[parameter.node.index()].op = Op::Parameter(parameters.len());
            parameters.push(parameter);
        }
        assert!(values.is_empty(), "each index is that of a parameter");
        function.drop_unused_formals();
        Ok(function)
    }

    /// The function with the `in` formal at `formal` passed once for all rows. `None` if that formal
    /// has another mode.
    pub fn with_uniform(&self, formal: usize) -> Option<Self> {
        if !matches!(self.formals[formal].mode, Mode::In | Mode::Uniform) {
            return None;
        }
        let mut function = self.clone();
        function.formals[formal].mode = Mode::Uniform;
        for parameter in function.body.parameters.iter_mut().filter(|it| it.formal == formal) {
            parameter.mode = Mode::Uniform;
        }
        Some(function)
    }

    /// The function with a further `out` formal for each `in out` one, which shows the state after
    /// the row.
    pub fn showing_state(&self) -> Self {
        let mut function = self.clone();
        let mut shown = self.next_states().to_vec();
        for parts in shown.chunk_by_mut(|left, right| left.formal == right.formal) {
            let formal = Formal { mode: Mode::Out, ..self.formals[parts[0].formal].clone() };
            parts.iter_mut().for_each(|part| part.formal = function.formals.len());
            function.formals.push(formal);
        }
        function.outputs = [self.results(), &shown, self.next_states()].concat();
        function
    }

    /// The function with an `in` and an `out` formal for each `in out` one, so that no row depends
    /// on another. It has the same outputs.
    pub fn without_state(&self) -> Self {
        let mut function = self.showing_state();
        function.outputs.truncate(self.outputs.len());
        for parameter in function.body.parameters.iter_mut().filter(|it| it.is_state()) {
            parameter.mode = Mode::In;
            function.formals[parameter.formal].mode = Mode::In;
        }
        function
    }

    /// The function with its checks and its state, but no result. `None` if it has no state.
    pub fn without_results(&self) -> Option<Self> {
        self.states().next()?;
        let mut function = Self { outputs: self.next_states().to_vec(), ..self.clone() };
        function.drop_unused_formals();
        Some(function)
    }

    /// Removes the formals that no parameter or output is part of.
    fn drop_unused_formals(&mut self) {
        let parameters = self.body.parameters.iter_mut().map(|it| &mut it.formal);
        let uses =
            Vec::from_iter(parameters.chain(self.outputs.iter_mut().map(|it| &mut it.formal)));
        let kept = Vec::from_iter(BTreeSet::from_iter(uses.iter().map(|formal| **formal)));
        for formal in uses {
            *formal = kept.partition_point(|other| other < formal);
        }
        self.formals = kept.into_iter().map(|formal| self.formals[formal].clone()).collect();
    }
}

impl std::ops::Index<NodeId> for Body {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl std::ops::Index<ScopeId> for Body {
    type Output = Scope;

    fn index(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.index()]
    }
}
