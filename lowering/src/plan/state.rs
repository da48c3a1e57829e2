//! Tells apart the ways in which a state depends on the rows before it.
//!
//! A *total* is a sum, a minimum or a maximum of terms that do not depend on it, and which nothing
//! else reads. Its *chain* is the nodes that lead from its old value to its new one.

use std::collections::HashMap;

use fixlift_ir::{Function, Interval, Mode, NodeId, Op, Overflow, Relation, Subtype};

/// How a state is carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateKind {
    /// No row changes it.
    Constant,
    /// It is what an input or a constant was some rows before.
    Delay {
        /// That parameter or constant.
        source: NodeId,
        /// The number of rows.
        lag: u32,
    },
    /// It is a total, so its terms may be taken in any order.
    Total(Total),
    /// It would be a total, but something reads it on the way, so its rows run in order.
    Running(Total),
    /// Anything else. Its rows run in order.
    Feedback,
}

/// What a total makes of its terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    /// Their sum, which is checked, saturates or wraps at its bounds. Within them it is exact.
    Sum,
    /// Their sum modulo the size of its layout, with no check.
    WrappingSum,
    /// Their minimum.
    Least,
    /// Their maximum.
    Greatest,
}

/// The kind of each state, and the chains of the totals.
#[derive(Clone, Debug)]
pub(super) struct States {
    pub kinds: Vec<StateKind>,
    /// For each node, the total on whose chain it lies.
    chains: Vec<Option<usize>>,
}

impl States {
    pub fn of(function: &Function) -> Self {
        let mut kinds = copies(function);
        let mut search = Search::new(function, &kinds);
        if !search.starts.is_empty() {
            function.nodes().for_each(|(id, _)| search.visit(id));
        }
        search.links.resize(function.nodes().len(), None);
        search.visit_outputs();
        for (kind, found) in kinds.iter_mut().zip(&search.found) {
            match found.total {
                _ if found.is_broken || !found.is_closed => {}
                Some(total) if found.is_read => *kind = StateKind::Running(total),
                Some(total) => *kind = StateKind::Total(total),
                None => {}
            }
        }
        let on_chain = |link: &Option<Link>| {
            link.map(Link::state).filter(|&state| matches!(kinds[state], StateKind::Total(_)))
        };
        Self { chains: search.links.iter().map(on_chain).collect(), kinds }
    }

    /// The total whose value `node` depends on, and its index among the states.
    pub fn total_at(&self, node: NodeId) -> Option<(usize, Total)> {
        let state = self.chains[node.index()]?;
        let StateKind::Total(total) = self.kinds[state] else { unreachable!("it has a chain") };
        Some((state, total))
    }

    /// The rows that must have passed before each delay line can be read from its source.
    pub fn lag(&self) -> u32 {
        let lag = |kind: &StateKind| if let StateKind::Delay { lag, .. } = kind { *lag } else { 0 };
        self.kinds.iter().map(lag).max().unwrap_or(0)
    }
}

/// `node`, without the range checks around it.
fn unchecked(function: &Function, mut node: NodeId) -> NodeId {
    while let Op::CheckRange { operand, .. } = function[node].op {
        node = operand;
    }
    node
}

/// The states that only copy a value. Each other one is `Feedback` so far.
fn copies(function: &Function) -> Vec<StateKind> {
    let mut kinds = vec![StateKind::Feedback; function.next_states().len()];
    let mut followers: HashMap<NodeId, Vec<usize>> = HashMap::new();
    let mut pending = Vec::new();
    let nodes = Vec::from_iter(function.states().map(|state| state.node));
    for (state, next) in function.next_states().iter().enumerate() {
        let source = unchecked(function, next.node);
        match function[source].op {
            _ if source == nodes[state] => kinds[state] = StateKind::Constant,
            Op::Parameter(index) if function.parameters()[index].mode == Mode::InOut => {
                followers.entry(source).or_default().push(state);
            }
            Op::Parameter(_) | Op::Constant { .. } => pending.push((state, source, 1)),
            _ => {}
        }
    }
    while let Some((state, source, lag)) = pending.pop() {
        kinds[state] = StateKind::Delay { source, lag };
        let later = followers.remove(&nodes[state]).unwrap_or_default();
        pending.extend(later.into_iter().map(|follower| (follower, source, lag + 1)));
    }
    kinds
}

/// How a node depends on a state that may be a total.
#[derive(Clone, Copy)]
enum Link {
    /// It is that total so far.
    Value(usize),
    /// It compares the total so far with a term, as in `if X > Largest`.
    Test(Test),
    /// It is the term of such a test, checked in one of its branches.
    Term(usize),
}

#[derive(Clone, Copy)]
struct Test {
    state: usize,
    total: NodeId,
    term: NodeId,
    /// Whether the test holds for a term that is greater, and not for one that is less.
    holds_above: bool,
}

impl Link {
    fn state(self) -> usize {
        match self {
            Self::Value(state) | Self::Term(state) | Self::Test(Test { state, .. }) => state,
        }
    }
}

impl Test {
    /// The total that takes the term where the test is `holds`.
    fn taking_term(self, holds: bool) -> Total {
        if self.holds_above == holds { Total::Greatest } else { Total::Least }
    }
}

/// What is known of one state.
#[derive(Clone, Default)]
struct Found {
    total: Option<Total>,
    /// Its chain has operations of two kinds of total.
    is_broken: bool,
    /// Its next value is on its chain.
    is_closed: bool,
    /// Something off its chain depends on it.
    is_read: bool,
}

struct Search<'a> {
    function: &'a Function,
    subtypes: Vec<&'a Subtype>,
    starts: HashMap<NodeId, usize>,
    found: Vec<Found>,
    links: Vec<Option<Link>>,
    /// For each node, the totals that it has read. A chain that takes such a term feeds back.
    reads: Vec<Vec<usize>>,
}

impl<'a> Search<'a> {
    fn new(function: &'a Function, kinds: &[StateKind]) -> Self {
        let states = function.states().enumerate();
        let is_candidate = |state: usize, subtype: &Subtype| {
            kinds[state] == StateKind::Feedback && Interval::of_subtype(subtype).is_some()
        };
        Self {
            function,
            subtypes: function.states().map(|state| &state.subtype).collect(),
            starts: (states.filter(|(state, it)| is_candidate(*state, &it.subtype)))
                .map(|(state, it)| (it.node, state))
                .collect(),
            found: vec![Found::default(); kinds.len()],
            links: Vec::new(),
            reads: Vec::new(),
        }
    }

    fn link(&self, node: NodeId) -> Option<Link> {
        self.links[node.index()]
    }

    fn visit(&mut self, id: NodeId) {
        let node = &self.function[id];
        let mut reads = Vec::new();
        let mut link = self.starts.get(&id).map(|&state| Link::Value(state));
        let mut sources = Vec::from_iter(node.op.operands());
        let scopes = std::iter::successors(node.scope, |&scope| self.function[scope].parent);
        let conditions = scopes.map(|scope| self.function[scope]);
        match Vec::from_iter(conditions.filter(|it| self.link(it.condition).is_some()))[..] {
            [] => link = link.or_else(|| self.continued(&node.op)),
            [scope]
                if let Some(term) = self.checked_term(&node.op, scope.condition, scope.holds) =>
            {
                link = Some(term);
            }
            ref tests => sources.extend(tests.iter().map(|scope| scope.condition)),
        }
        for source in sources {
            reads.extend(&self.reads[source.index()]);
            if link.is_none()
                && let Some(read) = self.link(source)
            {
                self.found[read.state()].is_read = true;
                reads.push(read.state());
            }
        }
        reads.sort_unstable();
        reads.dedup();
        // Only the name of a state that runs in order anyway depends on this list.
        reads.truncate(MOST_READS);
        if let Some(link) = link
            && reads.contains(&link.state())
        {
            self.found[link.state()].is_broken = true;
        }
        self.links.push(link);
        self.reads.push(reads);
    }

    /// The link of an operation that goes on with a chain. Every other one reads its operands.
    fn continued(&mut self, op: &Op) -> Option<Link> {
        let links = Vec::from_iter(op.operands().map(|operand| self.link(operand)));
        let (state, total) = match (op, &links[..]) {
            (Op::CheckRange { subtype, .. }, &[Some(Link::Value(state))]) => {
                return self.lets_all_pass(subtype, state).then_some(Link::Value(state));
            }
            (Op::Select { .. }, &[None, Some(Link::Value(state)), Some(Link::Value(other))]) => {
                return (state == other).then_some(Link::Value(state));
            }
            (&Op::Compare { relation, left, right }, &[Some(Link::Value(state)), None]) => {
                return test(state, left, right, !is_greater(relation)?);
            }
            (&Op::Compare { relation, left, right }, &[None, Some(Link::Value(state))]) => {
                return test(state, right, left, is_greater(relation)?);
            }
            (&Op::Select { then, otherwise, .. }, &[Some(Link::Test(test)), ..]) => {
                (test.state, self.picked(test, then, otherwise)?)
            }
            (
                Op::Add { overflow, .. } | Op::Subtract { overflow, .. },
                &[Some(Link::Value(state)), None],
            )
            | (Op::Add { overflow, .. }, &[None, Some(Link::Value(state))]) => {
                (state, self.sum(state, *overflow))
            }
            (
                Op::Min { .. },
                &[Some(Link::Value(state)), None] | &[None, Some(Link::Value(state))],
            ) => (state, Total::Least),
            (
                Op::Max { .. },
                &[Some(Link::Value(state)), None] | &[None, Some(Link::Value(state))],
            ) => (state, Total::Greatest),
            _ => return None,
        };
        self.note(state, total);
        Some(Link::Value(state))
    }

    /// A check on a chain must not depend on the order of the terms, short of the state's own.
    fn lets_all_pass(&self, subtype: &Subtype, state: usize) -> bool {
        let own = self.subtypes[state];
        subtype.contains(own.first()) && subtype.contains(own.last())
    }

    fn sum(&self, state: usize, overflow: Overflow) -> Total {
        let subtype = self.subtypes[state];
        let layout = subtype.ty().layout();
        let fills_layout = Interval::of_subtype(subtype) == Some(Interval::of_layout(layout));
        if overflow == Overflow::Wrap && fills_layout && layout.bits() <= 64 {
            return Total::WrappingSum;
        }
        Total::Sum
    }

    /// The total that a choice between the two sides of `test` makes.
    fn picked(&self, test: Test, then: NodeId, otherwise: NodeId) -> Option<Total> {
        let is_term = |arm| unchecked(self.function, arm) == unchecked(self.function, test.term);
        if is_term(then) && otherwise == test.total {
            return Some(test.taking_term(true));
        }
        (is_term(otherwise) && then == test.total).then(|| test.taking_term(false))
    }

    /// A total over fewer rows takes the branch with the term no less often, so it misses no check
    /// there. The other branch must have none.
    fn checked_term(&mut self, op: &Op, condition: NodeId, holds: bool) -> Option<Link> {
        let (&Op::CheckRange { operand, .. }, Link::Test(test)) = (op, self.link(condition)?)
        else {
            return None;
        };
        if unchecked(self.function, operand) != unchecked(self.function, test.term) {
            return None;
        }
        self.note(test.state, test.taking_term(holds));
        Some(Link::Term(test.state))
    }

    fn note(&mut self, state: usize, total: Total) {
        let found = &mut self.found[state];
        found.is_broken |= found.total.replace(total).is_some_and(|earlier| earlier != total);
    }

    fn visit_outputs(&mut self) {
        let results = self.function.results().len();
        for (index, output) in self.function.outputs().iter().enumerate() {
            match self.link(output.node) {
                Some(Link::Value(state)) if index == results + state => {
                    self.found[state].is_closed = true;
                }
                Some(link) => self.found[link.state()].is_read = true,
                None => {}
            }
        }
    }
}

/// The totals that one node is known to have read.
const MOST_READS: usize = 8;

fn test(state: usize, total: NodeId, term: NodeId, holds_above: bool) -> Option<Link> {
    Some(Link::Test(Test { state, total, term, holds_above }))
}

/// Whether an ordering holds where its left operand is the greater; `None` for `=` and `/=`.
fn is_greater(relation: Relation) -> Option<bool> {
    match relation {
        Relation::Greater | Relation::GreaterOrEqual => Some(true),
        Relation::Less | Relation::LessOrEqual => Some(false),
        Relation::Equal | Relation::NotEqual => None,
    }
}
