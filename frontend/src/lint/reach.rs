//! The expressions that some code can evaluate, through calls, constants and defaults.

use std::collections::{HashMap, HashSet};

use crate::typed::{
    Block, Body, Bound, Call, Callee, Case, Choice, Constraint, Expr, ExprKind, Factor, Item, Mode,
    ObjectId, ObjectKind, Program, Raise, Range, Row, Scheme, Statement, StatementKind,
    SubprogramId, SubtypeId, TypeId, TypeKind,
};
use crate::with_stack;

pub(super) struct Reached<'p> {
    pub program: &'p Program,
    /// Each once, and before its operands.
    pub expressions: Vec<&'p Expr>,
    /// The values assigned to each variable; `None` for a write to a part, or through another name.
    writes: HashMap<ObjectId, Vec<Option<&'p Expr>>>,
    seen: HashSet<Entity>,
    follows_names: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Entity {
    Subprogram(SubprogramId),
    Object(ObjectId),
    Subtype(SubtypeId),
    Type(TypeId),
}

impl<'p> Reached<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (writes, seen) = Default::default();
        Self { program, expressions: Vec::new(), writes, seen, follows_names: true }
    }

    /// `expr` and all its operands, without what they name.
    pub fn parts(program: &'p Program, expr: &'p Expr) -> Vec<&'p Expr> {
        let mut reached = Self { follows_names: false, ..Self::new(program) };
        reached.expression(expr);
        reached.expressions
    }

    fn is_new(&mut self, entity: Entity) -> bool {
        self.follows_names && self.seen.insert(entity)
    }

    /// The only value that an object is ever given, if it has just one.
    pub fn definition(&self, id: ObjectId) -> Option<&'p Expr> {
        match (&self.program[id].kind, self.writes.get(&id).map(Vec::as_slice)) {
            (ObjectKind::Declared(Some(initial)), None) => Some(initial),
            (ObjectKind::Declared(None), Some([only])) => *only,
            _ => None,
        }
    }

    /// Whether an object keeps its first value for as long as it lives.
    pub fn is_unchanging(&self, id: ObjectId) -> bool {
        let object = &self.program[id];
        match object.kind {
            ObjectKind::Declared(_) => !self.writes.contains_key(&id),
            ObjectKind::Parameter | ObjectKind::LoopParameter => object.constant,
            ObjectKind::Renaming(_) => false,
        }
    }

    /// Adds a subprogram that is called from outside, and so may need its defaults.
    pub fn entry(&mut self, id: SubprogramId) {
        self.subprogram(id);
        for parameter in &self.program[id].profile.parameters {
            self.all(&parameter.default);
        }
    }

    fn subprogram(&mut self, id: SubprogramId) {
        if !self.is_new(Entity::Subprogram(id)) {
            return;
        }
        let subprogram = &self.program[id];
        let parameters = subprogram.profile.parameters.iter().map(|it| it.subtype);
        for subtype in parameters.chain(subprogram.profile.result) {
            self.subtype(subtype);
        }
        if let (Body::Block(block), None) = (&subprogram.body, subprogram.primitive) {
            self.block(block);
        }
    }

    fn object(&mut self, id: ObjectId) {
        if !self.is_new(Entity::Object(id)) {
            return;
        }
        let object = &self.program[id];
        self.subtype(object.subtype);
        match &object.kind {
            ObjectKind::Declared(initial) => self.all(initial),
            ObjectKind::Renaming(name) => {
                self.write(name, None);
                self.expression(name);
            }
            ObjectKind::Parameter | ObjectKind::LoopParameter => {}
        }
    }

    fn subtype(&mut self, id: SubtypeId) {
        if !self.is_new(Entity::Subtype(id)) {
            return;
        }
        let subtype = &self.program[id];
        let bounds = match &subtype.constraint {
            Constraint::None => Vec::new(),
            Constraint::Range(bounds) => vec![&bounds.low, &bounds.high],
            Constraint::Index(all) => all.iter().flat_map(|it| [&it.low, &it.high]).collect(),
            Constraint::Discriminants(values) => values.iter().collect(),
        };
        for bound in bounds {
            if let Bound::Object(object) = bound {
                with_stack(|| self.object(*object));
            }
        }
        with_stack(|| self.components(subtype.ty));
    }

    fn components(&mut self, ty: TypeId) {
        if !self.is_new(Entity::Type(ty)) {
            return;
        }
        match &self.program[ty].kind {
            TypeKind::Array(array) => self.subtype(array.component),
            TypeKind::Access(designated) => self.subtype(*designated),
            TypeKind::Record(record) => {
                for field in &record.fields {
                    self.subtype(field.subtype);
                    self.all(&field.default);
                }
                if let Some(equality) = record.equality {
                    self.subprogram(equality);
                }
            }
            TypeKind::Scalar(_) | TypeKind::AccessSubprogram(_) | TypeKind::Opaque => {}
        }
    }

    fn block(&mut self, block: &'p Block) {
        self.statements(&block.declarations);
        self.statements(&block.statements);
        for handler in &block.handlers {
            self.statements(&handler.statements);
        }
    }

    pub fn statements(&mut self, statements: &'p [Statement]) {
        for statement in statements {
            with_stack(|| self.statement(statement));
        }
    }

    fn statement(&mut self, statement: &'p Statement) {
        match &statement.kind {
            StatementKind::Declare(object) => self.object(*object),
            StatementKind::Evaluate(expr) => self.expression(expr),
            StatementKind::Assign { target, value } => {
                self.write(target, Some(value));
                self.all([target, value]);
            }
            StatementKind::Call(call) => self.call(call),
            StatementKind::If { arms, otherwise } => {
                for (condition, body) in arms {
                    self.expression(condition);
                    self.statements(body);
                }
                self.statements(otherwise);
            }
            StatementKind::Case(case) => {
                self.expression(&case.selector);
                arms(case).for_each(|body| self.statements(body));
            }
            StatementKind::Loop(statement) => {
                match &statement.scheme {
                    Scheme::Forever => {}
                    Scheme::While(condition) => self.expression(condition),
                    Scheme::For { range, .. } => self.range(range),
                }
                self.statements(&statement.body);
            }
            StatementKind::Block(block) => self.block(block),
            StatementKind::Return(value) => self.all(value),
            StatementKind::Raise(Raise { message, .. }) => self.all(message.as_deref()),
            StatementKind::Exit(_)
            | StatementKind::Label(_)
            | StatementKind::Goto(_)
            | StatementKind::Reraise => {}
        }
    }

    fn write(&mut self, mut target: &Expr, mut value: Option<&'p Expr>) {
        loop {
            target = match &target.kind {
                ExprKind::Object(id) => return self.writes.entry(*id).or_default().push(value),
                ExprKind::Index { array: whole, .. }
                | ExprKind::Slice { array: whole, .. }
                | ExprKind::Field { record: whole, .. }
                | ExprKind::Retype(whole)
                | ExprKind::Constrain { value: whole, .. }
                | ExprKind::Convert { value: whole, .. } => whole,
                _ => return,
            };
            value = None;
        }
    }

    fn call(&mut self, call: &'p Call) {
        self.all(&call.arguments);
        let parameters = self.program.profile(&call.callee).map_or(&[][..], |it| &it.parameters);
        for (parameter, argument) in parameters.iter().zip(&call.arguments) {
            if parameter.mode != Mode::In {
                self.write(argument, None);
            }
        }
        match &call.callee {
            Callee::Direct(subprogram) => self.subprogram(*subprogram),
            Callee::Indirect(access) => self.expression(access),
        }
    }

    fn range(&mut self, range: &'p Range) {
        self.all([&range.low, &range.high]);
    }

    fn all(&mut self, expressions: impl IntoIterator<Item = &'p Expr>) {
        expressions.into_iter().for_each(|it| self.expression(it));
    }

    fn expression(&mut self, expr: &'p Expr) {
        self.expressions.push(expr);
        with_stack(|| self.operands(expr));
    }

    fn operands(&mut self, expr: &'p Expr) {
        match &expr.kind {
            ExprKind::Literal { .. } | ExprKind::Null | ExprKind::Discriminant(_) => {}
            ExprKind::Object(object) => self.object(*object),
            ExprKind::Field { record: operand, .. }
            | ExprKind::Dereference(operand)
            | ExprKind::Unary(_, operand)
            | ExprKind::Convert { value: operand, .. }
            | ExprKind::Retype(operand)
            | ExprKind::Allocate(operand)
            | ExprKind::First { array: operand, .. }
            | ExprKind::Last { array: operand, .. }
            | ExprKind::Length { array: operand, .. }
            | ExprKind::Constrained(operand)
            | ExprKind::Image { value: operand, .. }
            | ExprKind::Value(operand) => self.expression(operand),
            ExprKind::Constrain { value, subtype } | ExprKind::Qualify { value, subtype } => {
                self.expression(value);
                self.subtype(*subtype);
            }
            ExprKind::Access(name) => {
                self.write(name, None);
                self.expression(name);
            }
            ExprKind::Index { array, indices } => {
                self.expression(array);
                self.all(indices);
            }
            ExprKind::Slice { array, range } => {
                self.expression(array);
                self.range(range);
            }
            ExprKind::Binary(_, left, right) | ExprKind::Compare(_, left, right) => {
                self.all([&**left, right]);
            }
            ExprKind::Product { left, right, .. } | ExprKind::Quotient { left, right, .. } => {
                self.all([left, right].into_iter().filter_map(computed));
            }
            ExprKind::In { value, choices } => {
                self.expression(value);
                for choice in choices {
                    match choice {
                        Choice::Value(other) => self.expression(other),
                        Choice::Range(range) => self.range(range),
                        Choice::Subtype(subtype) => self.subtype(*subtype),
                    }
                }
            }
            ExprKind::If { condition, then, otherwise } => {
                self.all([&**condition, then, otherwise]);
            }
            ExprKind::Case(case) => {
                self.expression(&case.selector);
                self.all(arms(case));
            }
            ExprKind::Block { statements, value } => {
                self.statements(statements);
                self.expression(value);
            }
            ExprKind::Call(call) => self.call(call),
            ExprKind::Raise(Raise { message, .. }) => self.all(message.as_deref()),
            ExprKind::Array { bounds, row } => {
                bounds.iter().for_each(|it| self.range(it));
                self.row(row);
            }
            ExprKind::String { bounds, .. } => self.range(bounds),
            ExprKind::Record(fields) => self.all(fields.iter().map(|(_, value)| value)),
            ExprKind::Default(subtype) => self.subtype(*subtype),
            ExprKind::SubprogramAccess(subprogram) => self.subprogram(*subprogram),
        }
    }

    fn row(&mut self, row: &'p Row) {
        let named = row.named.iter().map(|(_, item)| item);
        for item in row.positional.iter().chain(named).chain(row.others.as_deref()) {
            match item {
                Item::Component(value) => self.expression(value),
                Item::Row(row) => with_stack(|| self.row(row)),
            }
        }
    }
}

/// Every alternative of `case`.
pub(super) fn arms<T>(case: &Case<T>) -> impl Iterator<Item = &T> {
    case.arms.iter().map(|(_, arm)| arm).chain([&case.otherwise])
}

pub(super) fn computed(factor: &Factor) -> Option<&Expr> {
    match factor {
        Factor::Value(value) => Some(value),
        Factor::Exact(_) => None,
    }
}
