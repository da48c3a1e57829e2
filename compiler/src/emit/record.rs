//! Records. Their fields lie in order of declaration, those of every variant included, so an
//! offset depends only on the discriminants, which come first.

use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_frontend::typed::{Constraint, Field, RecordType, SubtypeId, TypeId, TypeKind};
use fixlift_lowering::embed::value_type;

use super::exception::Fault;
use super::subtype::depends_on_discriminant;
use super::{Bounds, Emitter, View};

impl<'a> Emitter<'_, 'a> {
    pub fn record(&self, ty: TypeId) -> &'a RecordType {
        self.program.record(ty).expect("the typed tree has a record type here")
    }

    /// Whether a variable of this subtype can change its discriminants.
    pub fn is_mutable(&self, id: SubtypeId) -> bool {
        let subtype = &self.program[id];
        let record = self.program.record(subtype.ty).filter(|record| record.discriminants > 0);
        subtype.constraint == Constraint::None
            && record.is_some_and(|it| it.fields[0].default.is_some())
    }

    pub fn discriminants_of(&mut self, record: &View, ty: TypeId) -> Vec<Value> {
        let RecordType { discriminants, fields, .. } = self.record(ty);
        let mut offset = 0;
        let values = fields[..*discriminants].iter().map(|field| {
            let layout = self.layout(self.program[field.subtype].ty);
            offset += layout.bytes();
            self.load(value_type(layout), record.address, offset - layout.bytes())
        });
        values.collect()
    }

    /// The bytes that the first `count` fields can take, with discriminants in these ranges.
    pub fn size_of_fields(&mut self, ty: TypeId, count: usize, discriminants: &[Bounds]) -> Value {
        let mut size = self.word(0);
        for field in &self.record(ty).fields[..count] {
            let field_size = self.field_capacity(field, discriminants);
            size = self.add_sizes(size, field_size);
        }
        size
    }

    fn field_capacity(&mut self, field: &Field, discriminants: &[Bounds]) -> Value {
        let mut discriminants = discriminants.to_vec();
        if depends_on_discriminant(&self.program[field.subtype].constraint) {
            // The values that select another variant must not make this field large.
            for condition in &field.conditions {
                let low = condition.values.iter().map(|it| it.start()).min();
                let high = condition.values.iter().map(|it| it.end()).max();
                let Some((low, high)) = low.zip(high) else { return self.word(0) };
                let range = &mut discriminants[condition.discriminant];
                let selecting = self.positions(low, high, range.layout);
                *range = self.intersect(*range, selecting);
            }
        }
        self.capacity(field.subtype, &discriminants)
    }

    fn as_ranges(&self, ty: TypeId, discriminants: &[Value]) -> Vec<Bounds> {
        let ranges = discriminants.iter().zip(&self.record(ty).fields).map(|(value, field)| {
            let layout = self.layout(self.program[field.subtype].ty);
            Bounds { low: *value, high: *value, layout }
        });
        ranges.collect()
    }

    pub fn offset_of_field(&mut self, ty: TypeId, index: usize, discriminants: &[Value]) -> Value {
        self.size_of_fields(ty, index, &self.as_ranges(ty, discriminants))
    }

    /// The address of each field of the record at `address`.
    pub fn field_addresses(
        &mut self,
        address: Value,
        ty: TypeId,
        discriminants: &[Value],
    ) -> Vec<Value> {
        let ranges = self.as_ranges(ty, discriminants);
        let mut offset = self.word(0);
        let addresses = self.record(ty).fields.iter().map(|field| {
            let (start, size) = (offset, self.field_capacity(field, &ranges));
            offset = self.add_sizes(start, size);
            self.builder.ins().iadd(address, start)
        });
        addresses.collect()
    }

    /// Whether a record with these discriminants has `field`.
    pub fn has_field(&mut self, ty: TypeId, field: &Field, discriminants: &[Value]) -> Value {
        let ranges = self.as_ranges(ty, discriminants);
        let tests = field.conditions.iter().map(|condition| {
            let Bounds { low: value, layout, .. } = ranges[condition.discriminant];
            self.is_among(value, layout, &condition.values)
        });
        let tests = tests.collect();
        self.all(tests)
    }

    pub fn select(&mut self, record: &View, ty: TypeId, index: usize) -> View {
        let field = &self.record(ty).fields[index];
        let discriminants = self.discriminants_of(record, ty);
        let exists = self.has_field(ty, field, &discriminants);
        self.check(exists, Fault::Discriminant);
        let offset = self.offset_of_field(ty, index, &discriminants);
        let address = self.builder.ins().iadd(record.address, offset);
        self.view_at(address, field.subtype, &discriminants)
    }

    /// Checks the constraints of the fields that exist and depend on a discriminant (RM 3.8(18)).
    pub fn check_dependent_constraints(&mut self, ty: TypeId, discriminants: &[Value]) {
        for field in &self.record(ty).fields {
            if depends_on_discriminant(&self.program[field.subtype].constraint) {
                let exists = self.has_field(ty, field, discriminants);
                self.when(exists, |this| this.check_compatible(field.subtype, discriminants));
            }
        }
    }

    fn check_compatible(&mut self, id: SubtypeId, outer: &[Value]) {
        let subtype = &self.program[id];
        let ty = match self.program[subtype.ty].kind {
            TypeKind::Access(designated) => self.program[designated].ty,
            _ => subtype.ty,
        };
        if self.program.array(ty).is_some() {
            let bounds = self.index_bounds(ty, &subtype.constraint, outer);
            return self.check_index_bounds(ty, &bounds);
        }
        let values = self.discriminant_values(ty, &subtype.constraint, outer);
        for (value, field) in values.into_iter().zip(&self.record(ty).fields) {
            let range = self.range_of(field.subtype);
            let holds = self.contains(range, value);
            self.check(holds, Fault::Range);
        }
    }
}
