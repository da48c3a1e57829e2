//! New arrays and records: aggregates, string literals and default values.

use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_frontend::Diagnostic;
use fixlift_frontend::typed::{
    Constraint, Expr, Interval, Item, Range, Row, SubtypeId, TypeId, TypeKind,
};
use fixlift_ir::Layout;
use fixlift_lowering::embed::value_type;

use super::exception::Fault;
use super::subtype::depends_on_discriminant;
use super::{Bounds, Emitter, Operand, View};
use crate::layout::elementary;

/// One dimension of an aggregate in the making.
#[derive(Clone, Copy)]
struct Target<'b> {
    ty: TypeId,
    address: Value,
    /// Those of this dimension and the later ones.
    bounds: &'b [Bounds],
    item_size: Value,
}

impl Emitter<'_, '_> {
    pub fn string(&mut self, ty: TypeId, range: &Range, characters: &[u32]) -> View {
        let bounds = vec![self.range(range)];
        self.check_index_bounds(ty, &bounds);
        let width = self.layout(self.program[self.array(ty).component].ty).bytes();
        let bytes: Vec<u8> = (characters.iter())
            .flat_map(|character| character.to_le_bytes().into_iter().take(width))
            .collect();
        let address = self.static_data(&bytes);
        View::array(address, bounds)
    }

    fn static_data(&mut self, bytes: &[u8]) -> Value {
        let Some(address) = self.image.memory.reserve(bytes.len()) else {
            self.refuse(Diagnostic::limit(&self.span, "the program's constants fill its memory"));
            return self.word(0);
        };
        self.image.memory.write(address, bytes);
        self.word(address)
    }

    pub fn array_aggregate(&mut self, ty: TypeId, ranges: &[Range], row: &Row) -> View {
        let bounds: Vec<_> = ranges.iter().map(|range| self.range(range)).collect();
        self.check_index_bounds(ty, &bounds);
        let size = self.array_size(ty, &bounds);
        let address = self.push(size);
        self.row(ty, address, &bounds, row);
        View::array(address, bounds)
    }

    fn row(&mut self, ty: TypeId, address: Value, bounds: &[Bounds], row: &Row) {
        let target = Target { ty, address, bounds, item_size: self.array_size(ty, &bounds[1..]) };
        let (length, given) = (self.length(bounds[0]), self.word(row.positional.len()));
        let fits = self.at_most(given, length, Layout::U64);
        self.check(fits, Fault::Length);
        for (offset, item) in row.positional.iter().enumerate() {
            let offset = self.word(offset);
            self.put_item(target, offset, item);
        }
        for (intervals, item) in &row.named {
            for interval in intervals {
                self.fill_interval(target, interval, item);
            }
        }
        let Some(item) = &row.others else { return };
        let named: Vec<_> = row.named.iter().flat_map(|(it, _)| it.iter().cloned()).collect();
        let remaining = self.builder.ins().isub(length, given);
        self.repeat(remaining, |this, offset| {
            let offset = this.builder.ins().iadd(offset, given);
            let index = this.advance(bounds[0].low, offset);
            let is_named = this.is_among(index, bounds[0].layout, &named);
            let is_other = this.not(is_named);
            this.when(is_other, |this| this.put_item(target, offset, item));
        });
    }

    fn fill_interval(&mut self, target: Target, interval: &Interval, item: &Item) {
        let whole = target.bounds[0];
        let part = self.positions(interval.start(), interval.end(), whole.layout);
        self.check_within(part, whole);
        let start = self.distance(whole.low, part.low);
        if interval.start() == interval.end() {
            return self.put_item(target, start, item);
        }
        let length = self.length(part);
        self.repeat(length, |this, offset| {
            let offset = this.builder.ins().iadd(start, offset);
            this.put_item(target, offset, item);
        });
    }

    fn put_item(&mut self, target: Target, offset: Value, item: &Item) {
        if self.is_refused() {
            return;
        }
        let address = self.item(target.address, offset, target.item_size);
        match item {
            Item::Row(row) => self.row(target.ty, address, &target.bounds[1..], row),
            Item::Component(value) => {
                self.initialize_with(address, self.array(target.ty).component, &[], value);
            }
        }
    }

    /// Stores the first value of a component, whose record has the discriminants `outer`.
    fn initialize_with(
        &mut self,
        address: Value,
        subtype: SubtypeId,
        outer: &[Value],
        value: &Expr,
    ) {
        self.with_temporaries(|this| {
            let mut operand = this.evaluate(value);
            if depends_on_discriminant(&this.program[subtype].constraint)
                || matches!(operand, Operand::Reference(_))
            {
                operand = this.constrain(operand, subtype, outer);
            }
            this.write(address, &operand, value.ty);
        });
    }

    pub fn record_aggregate(&mut self, ty: TypeId, fields: &[(usize, Expr)]) -> View {
        let record = self.record(ty);
        let (discriminants, others) = fields.split_at(record.discriminants);
        let discriminants: Vec<_> =
            discriminants.iter().map(|(_, it)| self.elementary(it)).collect();
        let address = self.push_record(ty, &discriminants);
        let addresses = self.start_record(address, ty, &discriminants);
        for (index, value) in others {
            self.initialize_with(
                addresses[*index],
                record.fields[*index].subtype,
                &discriminants,
                value,
            );
        }
        View::at(address)
    }

    fn push_record(&mut self, ty: TypeId, discriminants: &[Value]) -> Value {
        self.check_dependent_constraints(ty, discriminants);
        let size = self.offset_of_field(ty, self.record(ty).fields.len(), discriminants);
        self.push_zeros(size)
    }

    fn push_zeros(&mut self, size: Value) -> Value {
        let address = self.push(size);
        self.clear(address, size);
        address
    }

    /// Stores the discriminants, and returns the address of each field.
    fn start_record(&mut self, address: Value, ty: TypeId, discriminants: &[Value]) -> Vec<Value> {
        let addresses = self.field_addresses(address, ty, discriminants);
        for (value, address) in discriminants.iter().zip(&addresses) {
            self.store(*value, *address, 0);
        }
        addresses
    }

    /// A value initialised by default. What has no default is zero, which every base range holds.
    pub fn default_value(&mut self, id: SubtypeId) -> Operand {
        let ty = self.program[id].ty;
        if let Some(layout) = elementary(self.program, ty) {
            return Operand::Elementary(self.bits(value_type(layout), 0));
        }
        let outer = self.discriminants.clone();
        if self.program.record(ty).is_some() {
            let discriminants = self.default_discriminants(id, &outer);
            let address = self.push_record(ty, &discriminants);
            self.initialize_fields(address, ty, discriminants);
            return Operand::Reference(View::at(address));
        }
        let bounds = self.index_bounds(ty, &self.program[id].constraint, &outer);
        let size = self.array_size(ty, &bounds);
        let address = self.push_zeros(size);
        self.initialize(address, id, &outer);
        Operand::Reference(View::array(address, bounds))
    }

    fn default_discriminants(&mut self, id: SubtypeId, outer: &[Value]) -> Vec<Value> {
        let subtype = &self.program[id];
        if subtype.constraint != Constraint::None {
            return self.discriminant_values(subtype.ty, &subtype.constraint, outer);
        }
        let record = self.record(subtype.ty);
        let defaults = record.fields[..record.discriminants].iter().flat_map(|it| &it.default);
        defaults.map(|default| self.elementary(default)).collect()
    }

    /// Applies the defaults of a subtype to the zeros at `address`.
    fn initialize(&mut self, address: Value, id: SubtypeId, outer: &[Value]) {
        let subtype = &self.program[id];
        if !self.has_record(subtype.ty) || self.is_refused() {
            return;
        }
        fixlift_frontend::with_stack(|| match self.program.array(subtype.ty) {
            Some(array) => {
                let bounds = self.index_bounds(subtype.ty, &subtype.constraint, outer);
                let (count, size) =
                    (self.component_count(&bounds), self.component_size(subtype.ty));
                self.repeat(count, |this, offset| {
                    let component = this.item(address, offset, size);
                    this.initialize(component, array.component, &[]);
                });
            }
            None => {
                let discriminants = self.default_discriminants(id, outer);
                self.check_dependent_constraints(subtype.ty, &discriminants);
                self.initialize_fields(address, subtype.ty, discriminants);
            }
        });
    }

    /// Whether `ty` is a record, or an array with records in it.
    fn has_record(&self, mut ty: TypeId) -> bool {
        while let Some(array) = self.program.array(ty) {
            ty = self.program[array.component].ty;
        }
        matches!(self.program[ty].kind, TypeKind::Record(_))
    }

    fn initialize_fields(&mut self, address: Value, ty: TypeId, discriminants: Vec<Value>) {
        // Defaults are emitted in place, so one that allocates its own record would never end.
        if self.initializing.contains(&ty) {
            return self
                .unsupported("a component's default that creates a record of the same type");
        }
        self.initializing.push(ty);
        let addresses = self.start_record(address, ty, &discriminants);
        let outer = std::mem::replace(&mut self.discriminants, discriminants.clone());
        for (field, address) in
            self.record(ty).fields.iter().zip(addresses).skip(discriminants.len())
        {
            let exists = self.has_field(ty, field, &discriminants);
            self.when(exists, |this| match &field.default {
                Some(value) => this.initialize_with(address, field.subtype, &discriminants, value),
                None => this.initialize(address, field.subtype, &discriminants),
            });
        }
        self.discriminants = outer;
        self.initializing.pop();
    }
}
