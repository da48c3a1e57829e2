//! Equality and order of composite and access values, and membership tests (RM 4.5.2).

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use fixlift_frontend::typed::{Choice, Expr, TypeId};
use fixlift_ir::{Layout, Relation};
use fixlift_lowering::embed::value_type;

use super::{Emitter, Operand, View};

impl Emitter<'_, '_> {
    pub fn compare(&mut self, relation: Relation, left: &Expr, right: &Expr) -> Value {
        let ty = left.ty;
        if matches!(relation, Relation::Equal | Relation::NotEqual) {
            let (left, right) = (self.evaluate(left), self.evaluate(right));
            let are_equal = self.equal(&left, &right, ty);
            return if relation == Relation::Equal { are_equal } else { self.not(are_equal) };
        }
        let (left, right) = (self.view(left), self.view(right));
        let (lesser, greater) = match relation {
            Relation::LessOrEqual | Relation::Greater => (&left, &right),
            _ => (&right, &left),
        };
        let is_at_most = self.array_at_most(lesser, greater, ty);
        match relation {
            Relation::Less | Relation::Greater => self.not(is_at_most),
            _ => is_at_most,
        }
    }

    /// Predefined equality.
    fn equal(&mut self, left: &Operand, right: &Operand, ty: TypeId) -> Value {
        match (left, right) {
            (Operand::Reference(left), Operand::Reference(right)) => {
                self.passes(|this, differ| match this.program.record(ty) {
                    Some(_) => this.match_fields(left, right, ty, differ),
                    None => this.match_elements(left, right, ty, differ),
                })
            }
            _ => self.same(left.word(), right.word()),
        }
    }

    /// Branches to `differ` unless two components are equal.
    fn match_components(&mut self, components: [View; 2], ty: TypeId, differ: Block) {
        if self.is_refused() {
            return;
        }
        let [left, right] = components.map(|component| self.read(component, ty));
        let are_equal = self.primitive_equal(left, right, ty);
        self.branch_if(are_equal, false, differ);
    }

    /// A record type's own `"="`, or else the predefined one.
    fn primitive_equal(&mut self, left: Operand, right: Operand, ty: TypeId) -> Value {
        match self.program.record(ty).and_then(|record| record.equality) {
            Some(function) => {
                self.with_temporaries(|this| this.call_with(function, &[left, right]))
            }
            None => fixlift_frontend::with_stack(|| self.equal(&left, &right, ty)),
        }
    }

    fn match_fields(&mut self, left: &View, right: &View, ty: TypeId, differ: Block) {
        let discriminants = self.discriminants_of(left, ty);
        // The right record's other fields are read only once its discriminants have matched.
        let lefts = self.field_addresses(left.address, ty, &discriminants);
        let rights = self.field_addresses(right.address, ty, &discriminants);
        for (field, addresses) in self.record(ty).fields.iter().zip(lefts.into_iter().zip(rights)) {
            let exists = self.has_field(ty, field, &discriminants);
            self.when(exists, |this| {
                let views = <[_; 2]>::from(addresses)
                    .map(|it| this.view_at(it, field.subtype, &discriminants));
                this.match_components(views, this.program[field.subtype].ty, differ);
            });
        }
    }

    /// Two arrays without components are equal, whatever their lengths.
    fn match_elements(&mut self, left: &View, right: &View, ty: TypeId, differ: Block) {
        let [count, other_count] = [left, right].map(|array| self.component_count(&array.bounds));
        let has_components = self.builder.ins().bor(count, other_count);
        self.when(has_components, |this| {
            let have_same_lengths = this.have_same_lengths(&left.bounds, &right.bounds);
            this.branch_if(have_same_lengths, false, differ);
        });
        let (component, size) = (self.array(ty).component, self.component_size(ty));
        self.repeat(count, |this, offset| {
            let views = [left, right].map(|array| {
                let address = this.item(array.address, offset, size);
                this.view_at(address, component, &[])
            });
            this.match_components(views, this.program[component].ty, differ);
        });
    }

    /// `left <= right`, in lexicographic order.
    fn array_at_most(&mut self, left: &View, right: &View, ty: TypeId) -> Value {
        let layout = self.layout(self.program[self.array(ty).component].ty);
        let [left_length, right_length] = [left, right].map(|array| self.length(array.bounds[0]));
        let (shared, size) =
            (self.builder.ins().umin(left_length, right_length), self.component_size(ty));
        let end = self.builder.create_block();
        let result = self.builder.append_block_param(end, types::I8);
        self.repeat(shared, |this, offset| {
            let [left, right] = [left, right].map(|array| {
                let address = this.item(array.address, offset, size);
                this.load(value_type(layout), address, 0)
            });
            let differ = this.builder.ins().icmp(IntCC::NotEqual, left, right);
            this.when(differ, |this| {
                let is_less = this.at_most(left, right, layout);
                this.leave_for(end, &[is_less]);
            });
        });
        let is_prefix = self.at_most(left_length, right_length, Layout::U64);
        self.go_on_in(end, &[is_prefix]);
        result
    }

    pub fn membership(&mut self, value: &Expr, choices: &[Choice]) -> Value {
        let operand = self.evaluate(value);
        let matches_none = self.passes(|this, found| {
            for choice in choices {
                let matches = match choice {
                    Choice::Value(other) => {
                        let other = this.evaluate(other);
                        this.primitive_equal(operand.clone(), other, value.ty)
                    }
                    Choice::Range(range) => {
                        let range = this.range(range);
                        this.contains(range, operand.word())
                    }
                    Choice::Subtype(subtype) => this.satisfies(&operand, *subtype, &[]),
                };
                this.branch_if(matches, true, found);
            }
        });
        self.not(matches_none)
    }
}
