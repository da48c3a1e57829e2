//! Arrays: indexing, slices, conversion, and the operators of RM 4.5.1, 4.5.3 and 4.5.6.

use cranelift_codegen::ir::{InstBuilder, Value, types};
use fixlift_frontend::typed::{ArrayType, BinaryOp, Expr, Range, TypeId};
use fixlift_ir::Layout;

use super::exception::Fault;
use super::{Bounds, Emitter, View};

impl<'a> Emitter<'_, 'a> {
    pub fn array(&self, ty: TypeId) -> &'a ArrayType {
        self.program.array(ty).expect("the typed tree has an array type here")
    }

    pub fn component_size(&mut self, ty: TypeId) -> Value {
        self.capacity(self.array(ty).component, &[])
    }

    pub fn component_count(&mut self, bounds: &[Bounds]) -> Value {
        let mut count = self.word(1);
        for bounds in bounds {
            let length = self.length(*bounds);
            count = self.multiply_sizes(count, length);
        }
        count
    }

    pub fn array_size(&mut self, ty: TypeId, bounds: &[Bounds]) -> Value {
        let (count, size) = (self.component_count(bounds), self.component_size(ty));
        self.multiply_sizes(count, size)
    }

    pub fn have_same_lengths(&mut self, left: &[Bounds], right: &[Bounds]) -> Value {
        let tests = left.iter().zip(right).map(|(left, right)| {
            let (left, right) = (self.length(*left), self.length(*right));
            match (self.known(left), self.known(right)) {
                (Some(left), Some(right)) => self.truth(left == right),
                _ => self.same(left, right),
            }
        });
        let tests = tests.collect();
        self.all(tests)
    }

    pub fn check_lengths(&mut self, left: &[Bounds], right: &[Bounds]) {
        let holds = self.have_same_lengths(left, right);
        self.check(holds, Fault::Length);
    }

    pub fn index(&mut self, array: &Expr, indices: &[Expr]) -> View {
        let view = self.view(array);
        let mut offset = self.word(0);
        for (index, bounds) in indices.iter().zip(view.bounds) {
            let index = self.elementary(index);
            let is_within = self.contains(bounds, index);
            self.check(is_within, Fault::Index);
            let (column, length) = (self.distance(bounds.low, index), self.length(bounds));
            offset = self.item(column, offset, length);
        }
        let size = self.component_size(array.ty);
        let address = self.item(view.address, offset, size);
        self.view_at(address, self.array(array.ty).component, &[])
    }

    pub fn slice(&mut self, array: &Expr, range: &Range) -> View {
        let (whole, part) = (self.view(array), self.range(range));
        self.check_within(part, whole.bounds[0]);
        // The bounds of a null slice may lie anywhere.
        let has_values = self.at_most(part.low, part.high, part.layout);
        let start = self.builder.ins().select(has_values, part.low, whole.bounds[0].low);
        let (offset, size) =
            (self.distance(whole.bounds[0].low, start), self.component_size(array.ty));
        View::array(self.item(whole.address, offset, size), vec![part])
    }

    pub fn convert_array(&mut self, array: &Expr, ty: TypeId) -> View {
        let view = self.view(array);
        let indices = self.array(array.ty).indices.iter().zip(&self.array(ty).indices);
        let bounds = view.bounds.iter().zip(indices).map(|(bounds, (from, to))| {
            let (from, to) = (self.program[*from].ty, self.program[*to].ty);
            let [low, high] = [bounds.low, bounds.high].map(|it| self.convert_scalar(it, from, to));
            Bounds { low, high, layout: self.layout(to) }
        });
        let bounds: Vec<_> = bounds.collect();
        self.check_index_bounds(ty, &bounds);
        View::array(view.address, bounds)
    }

    pub fn catenate(&mut self, left: &Expr, right: &Expr) -> View {
        let ty = left.ty;
        let operands = [self.view(left), self.view(right)];
        let lengths = operands.each_ref().map(|operand| self.length(operand.bounds[0]));
        let bounds =
            self.catenation_bounds(ty, operands.each_ref().map(|it| it.bounds[0]), lengths);
        let component_size = self.component_size(ty);
        let [left_size, right_size] = lengths.map(|it| self.multiply_sizes(it, component_size));
        let size = self.add_sizes(left_size, right_size);
        let address = self.push(size);
        let middle = self.builder.ins().iadd(address, left_size);
        self.copy(address, operands[0].address, left_size);
        self.copy(middle, operands[1].address, right_size);
        View::array(address, vec![bounds])
    }

    /// RM 4.5.3(5-8). If the left operand is null, the result is the right one.
    fn catenation_bounds(
        &mut self,
        ty: TypeId,
        [left, right]: [Bounds; 2],
        lengths: [Value; 2],
    ) -> Bounds {
        let array = self.array(ty);
        let index = self.range_of(array.indices[0]);
        let low = if array.declared_constrained { index.low } else { left.low };
        let length = self.add_sizes(lengths[0], lengths[1]);
        self.when(lengths[0], |this| {
            let room = this.length(Bounds { low, ..index });
            let fits = this.at_most(length, room, Layout::U64);
            this.check(fits, Fault::Range);
        });
        let distance = self.builder.ins().iadd_imm_s(length, -1);
        let high = self.advance(low, distance);
        let [low, high] = [(low, right.low), (high, right.high)]
            .map(|(joined, alone)| self.builder.ins().select(lengths[0], joined, alone));
        Bounds { low, high, ..index }
    }

    pub fn array_not(&mut self, operand: &Expr) -> View {
        let array = self.view(operand);
        self.map_booleans(operand.ty, &array, |this, truth, _| this.not(truth))
    }

    pub fn array_logical(&mut self, operator: BinaryOp, left: &Expr, right: &Expr) -> View {
        let (first, second) = (self.view(left), self.view(right));
        self.check_lengths(&first.bounds, &second.bounds);
        self.map_booleans(left.ty, &first, |this, left, offset| {
            let address = this.builder.ins().iadd(second.address, offset);
            let right = this.load(types::I8, address, 0);
            match operator {
                BinaryOp::And => this.builder.ins().band(left, right),
                BinaryOp::Or => this.builder.ins().bor(left, right),
                _ => this.builder.ins().bxor(left, right),
            }
        })
    }

    /// An array with the bounds of `array`, made by `rule` from each component and its offset.
    fn map_booleans(
        &mut self,
        ty: TypeId,
        array: &View,
        rule: impl FnOnce(&mut Self, Value, Value) -> Value,
    ) -> View {
        let count = self.component_count(&array.bounds);
        let (result, range) = (self.push(count), self.range_of(self.array(ty).component));
        self.repeat(count, |this, offset| {
            let [source, target] =
                [array.address, result].map(|it| this.builder.ins().iadd(it, offset));
            let truth = this.load(types::I8, source, 0);
            let truth = rule(this, truth, offset);
            let is_within = this.contains(range, truth);
            this.check(is_within, Fault::Range);
            this.store(truth, target, 0);
        });
        View::array(result, array.bounds.clone())
    }
}
