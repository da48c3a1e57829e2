//! Statements.

use cranelift_codegen::ir::{Block, InstBuilder, Value};
use fixlift_frontend::typed::{
    Case, Expr, Label, Loop, ObjectId, Range, Scheme, Statement, StatementKind,
};
use fixlift_lowering::embed::value_type;

use super::{Emitter, Operand};

impl Emitter<'_, '_> {
    /// What they declare stays on the stack, until the enclosing statement ends.
    pub fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            if let StatementKind::Label(label) = statement.kind {
                self.labels.insert(label, (self.builder.create_block(), self.marks.len()));
            }
        }
        for statement in statements {
            self.at(&statement.span, |this| match &statement.kind {
                _ if this.is_refused() => {}
                StatementKind::Declare(object) => this.declare(*object),
                StatementKind::Label(label) => this.go_on_in(this.labels[label].0, &[]),
                kind => this.with_temporaries(|this| this.statement(kind)),
            });
        }
    }

    fn statement(&mut self, kind: &StatementKind) {
        match kind {
            StatementKind::Evaluate(expr) => drop(self.evaluate(expr)),
            StatementKind::Assign { target, value } => self.assign(target, value),
            StatementKind::Call(call) => drop(self.call(call)),
            StatementKind::If { arms, otherwise } => self.if_statement(arms, otherwise),
            StatementKind::Case(case) => self.case_statement(case),
            StatementKind::Loop(statement) => self.loop_statement(statement),
            StatementKind::Exit(label) => self.leave_for(self.labels[label].0, &[]),
            StatementKind::Goto(label) => self.goto(*label),
            StatementKind::Block(block) => self.block(block),
            StatementKind::Return(value) => self.return_statement(value.as_ref()),
            StatementKind::Raise(raise) => self.raise(raise),
            StatementKind::Reraise => self.reraise(),
            StatementKind::Declare(_) | StatementKind::Label(_) => {
                unreachable!("these belong to their list of statements")
            }
        }
    }

    fn goto(&mut self, label: Label) {
        let (block, depth) = self.labels[&label];
        // Counting an allocation keeps the mark from being dropped as unused.
        self.allocations += 1;
        self.release(self.marks[depth]);
        self.leave_for(block, &[]);
    }

    fn condition(&mut self, condition: &Expr) -> Value {
        self.with_temporaries(|this| this.elementary(condition))
    }

    fn arm(&mut self, is_chosen: Value, body: &[Statement], end: Block) {
        let next = self.builder.create_block();
        self.branch_if(is_chosen, false, next);
        self.statements(body);
        self.jump(end, &[]);
        self.builder.switch_to_block(next);
    }

    fn if_statement(&mut self, arms: &[(Expr, Vec<Statement>)], otherwise: &[Statement]) {
        let end = self.builder.create_block();
        for (condition, body) in arms {
            let holds = self.condition(condition);
            self.arm(holds, body, end);
        }
        self.statements(otherwise);
        self.go_on_in(end, &[]);
    }

    fn case_statement(&mut self, case: &Case<Vec<Statement>>) {
        let (selector, end) = (self.elementary(&case.selector), self.builder.create_block());
        for (values, body) in &case.arms {
            let is_covered = self.is_among(selector, self.layout(case.selector.ty), values);
            self.arm(is_covered, body, end);
        }
        self.statements(&case.otherwise);
        self.go_on_in(end, &[]);
    }

    fn loop_statement(&mut self, Loop { label, scheme, body }: &Loop) {
        let (head, end) = (self.builder.create_block(), self.builder.create_block());
        self.labels.insert(*label, (end, self.marks.len()));
        if let Scheme::For { parameter, range, reverse } = scheme {
            self.for_loop(*parameter, range, *reverse, body, [head, end]);
        } else {
            self.go_on_in(head, &[]);
            if let Scheme::While(condition) = scheme {
                let holds = self.condition(condition);
                self.branch_if(holds, false, end);
            }
            self.with_temporaries(|this| this.statements(body));
            self.jump(head, &[]);
        }
        self.builder.switch_to_block(end);
    }

    fn for_loop(
        &mut self,
        parameter: ObjectId,
        range: &Range,
        reverse: bool,
        body: &[Statement],
        [head, end]: [Block; 2],
    ) {
        let range = self.range(range);
        let has_values = self.at_most(range.low, range.high, range.layout);
        self.branch_if(has_values, false, end);
        let (first, last) = if reverse { (range.high, range.low) } else { (range.low, range.high) };
        let current = self.builder.append_block_param(head, value_type(range.layout));
        self.go_on_in(head, &[first]);
        self.set_cell(parameter, &Operand::Elementary(current));
        self.with_temporaries(|this| this.statements(body));
        // Testing before the step keeps the last value of a base range from overflowing.
        let is_done = self.same(current, last);
        self.branch_if(is_done, true, end);
        let step = self.bits(value_type(range.layout), if reverse { u128::MAX } else { 1 });
        let next = self.builder.ins().iadd(current, step);
        self.jump(head, &[next]);
    }
}
