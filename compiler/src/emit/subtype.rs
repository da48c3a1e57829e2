//! Constraints: their bounds, the sizes that follow from them, and their checks.

use cranelift_codegen::ir::Value;
use fixlift_frontend::typed::{self, Bound, Constraint, Interval, SubtypeId, TypeId, TypeKind};
use fixlift_ir::{BigInt, Layout};

use super::exception::Fault;
use super::{Bounds, Emitter, Operand, View};
use crate::layout::{elementary, index_layouts};

impl Emitter<'_, '_> {
    /// How a value of a scalar or access type is held.
    pub fn layout(&self, ty: TypeId) -> Layout {
        elementary(self.program, ty).expect("the typed tree has an elementary type here")
    }

    /// `outer` has the values of the enclosing record's discriminants.
    pub fn bound(&mut self, bound: &Bound, layout: Layout, outer: &[Value]) -> Value {
        match bound {
            Bound::Static(value) => self.constant(value, layout),
            Bound::Object(object) => self.elementary_object(*object),
            Bound::Discriminant(index) => outer[*index],
        }
    }

    fn bounds(&mut self, bounds: &typed::Bounds, layout: Layout, outer: &[Value]) -> Bounds {
        let [low, high] = [&bounds.low, &bounds.high].map(|it| self.bound(it, layout, outer));
        Bounds { low, high, layout }
    }

    pub fn positions(&mut self, low: &BigInt, high: &BigInt, layout: Layout) -> Bounds {
        let [low, high] =
            [low, high].map(|it| self.constant(&fixlift_ir::Value::Count(it.clone()), layout));
        Bounds { low, high, layout }
    }

    /// Whether the discrete `value` lies in one of `intervals`.
    pub fn is_among(&mut self, value: Value, layout: Layout, intervals: &[Interval]) -> Value {
        let tests = intervals.iter().map(|interval| {
            let bounds = self.positions(interval.start(), interval.end(), layout);
            if interval.start() == interval.end() {
                self.same(bounds.low, value)
            } else {
                self.contains(bounds, value)
            }
        });
        let tests = tests.collect();
        self.any(tests)
    }

    /// The range of a scalar subtype. An access subtype's is every address.
    pub fn range_of(&mut self, id: SubtypeId) -> Bounds {
        let subtype = &self.program[id];
        let layout = self.layout(subtype.ty);
        let [low, high] = match (&subtype.constraint, self.program.scalar(subtype.ty)) {
            (Constraint::Range(bounds), _) => return self.bounds(bounds, layout, &[]),
            (_, Some(ty)) => [ty.first(), ty.last()].map(|it| self.constant(it, layout)),
            (_, None) => [0, usize::MAX].map(|it| self.word(it)),
        };
        Bounds { low, high, layout }
    }

    /// The bounds that `constraint` gives an array of type `ty`; none for any other constraint.
    pub fn index_bounds(
        &mut self,
        ty: TypeId,
        constraint: &Constraint,
        outer: &[Value],
    ) -> Vec<Bounds> {
        let Constraint::Index(bounds) = constraint else { return Vec::new() };
        let dimensions = bounds.iter().zip(index_layouts(self.program, ty));
        dimensions.map(|(bounds, layout)| self.bounds(bounds, layout, outer)).collect()
    }

    /// The discriminants that `constraint` gives a record of type `ty`.
    pub fn discriminant_values(
        &mut self,
        ty: TypeId,
        constraint: &Constraint,
        outer: &[Value],
    ) -> Vec<Value> {
        let Constraint::Discriminants(values) = constraint else { return Vec::new() };
        let values = values.iter().zip(&self.record(ty).fields);
        let program = self.program;
        values
            .map(|(it, field)| self.bound(it, self.layout(program[field.subtype].ty), outer))
            .collect()
    }

    /// The bytes that an object of a definite subtype takes, when the discriminants of the
    /// enclosing record may have any of the values in `outer`.
    pub fn capacity(&mut self, id: SubtypeId, outer: &[Bounds]) -> Value {
        let subtype = &self.program[id];
        if let Some(layout) = elementary(self.program, subtype.ty) {
            return self.word(layout.bytes());
        }
        if self.is_refused() {
            return self.word(0);
        }
        // A size never falls as a lower bound falls or an upper bound rises.
        let [lows, highs]: [Vec<_>; 2] =
            [outer.iter().map(|it| it.low).collect(), outer.iter().map(|it| it.high).collect()];
        fixlift_frontend::with_stack(|| match self.program.array(subtype.ty) {
            Some(_) => self.array_capacity(id, &lows, &highs),
            None => self.record_capacity(id, &lows, &highs),
        })
    }

    fn array_capacity(&mut self, id: SubtypeId, lows: &[Value], highs: &[Value]) -> Value {
        let typed::Subtype { ty, constraint, .. } = &self.program[id];
        let mut widest = self.index_bounds(*ty, constraint, lows);
        if depends_on_discriminant(constraint) {
            let highest = self.index_bounds(*ty, constraint, highs);
            for ((bounds, highest), index) in
                widest.iter_mut().zip(highest).zip(&self.array(*ty).indices)
            {
                let index_range = self.range_of(*index);
                *bounds = self.intersect(Bounds { high: highest.high, ..*bounds }, index_range);
            }
        }
        self.array_size(*ty, &widest)
    }

    fn record_capacity(&mut self, id: SubtypeId, lows: &[Value], highs: &[Value]) -> Value {
        let typed::Subtype { ty, constraint, .. } = &self.program[id];
        let record = self.record(*ty);
        let discriminants = record.fields[..record.discriminants].iter();
        let mut ranges: Vec<_> = discriminants.map(|field| self.range_of(field.subtype)).collect();
        let [lows, highs] = [lows, highs].map(|it| self.discriminant_values(*ty, constraint, it));
        for (range, (low, high)) in ranges.iter_mut().zip(lows.into_iter().zip(highs)) {
            let given = Bounds { low, high, ..*range };
            *range = if low == high { given } else { self.intersect(given, *range) };
        }
        self.size_of_fields(*ty, record.fields.len(), &ranges)
    }

    /// The bytes that the value of the object takes.
    pub fn size_of(&mut self, object: &View, ty: TypeId) -> Value {
        match &self.program[ty].kind {
            TypeKind::Array(_) => self.array_size(ty, &object.bounds),
            TypeKind::Record(record) => {
                let discriminants = self.discriminants_of(object, ty);
                self.offset_of_field(ty, record.fields.len(), &discriminants)
            }
            _ => self.word(self.layout(ty).bytes()),
        }
    }

    /// The object of a definite subtype at `address`.
    pub fn view_at(&mut self, address: Value, id: SubtypeId, outer: &[Value]) -> View {
        let subtype = &self.program[id];
        let bounds = self.index_bounds(subtype.ty, &subtype.constraint, outer);
        View { address, bounds, is_constrained: self.is_mutable(id).then(|| self.truth(false)) }
    }

    /// Whether `value` meets the constraint of a subtype as it is, without sliding.
    pub fn satisfies(&mut self, value: &Operand, id: SubtypeId, outer: &[Value]) -> Value {
        let typed::Subtype { ty, constraint, .. } = &self.program[id];
        match (value, &self.program[*ty].kind) {
            _ if *constraint == Constraint::None => self.truth(true),
            (Operand::Reference(view), _) => self.has_constraint(view, *ty, constraint, outer),
            (Operand::Elementary(address), TypeKind::Access(designated)) => {
                self.passes(|this, fails| {
                    this.when(*address, |this| {
                        let (view, ty) = (
                            this.designated_view(*address, *designated),
                            this.program[*designated].ty,
                        );
                        let holds = this.has_constraint(&view, ty, constraint, outer);
                        this.branch_if(holds, false, fails);
                    });
                })
            }
            (Operand::Elementary(value), _) => {
                let range = self.range_of(id);
                self.contains(range, *value)
            }
        }
    }

    fn has_constraint(
        &mut self,
        view: &View,
        ty: TypeId,
        constraint: &Constraint,
        outer: &[Value],
    ) -> Value {
        let ends = |bounds: &[Bounds]| bounds.iter().flat_map(|it| [it.low, it.high]).collect();
        let (actual, wanted): (Vec<_>, Vec<_>) = match constraint {
            Constraint::Index(_) => {
                (ends(&view.bounds), ends(&self.index_bounds(ty, constraint, outer)))
            }
            _ => (self.discriminants_of(view, ty), self.discriminant_values(ty, constraint, outer)),
        };
        let tests =
            actual.into_iter().zip(wanted).map(|(it, wanted)| self.same(it, wanted)).collect();
        self.all(tests)
    }

    /// Converts `value` to a subtype of its type.
    pub fn constrain(&mut self, value: Operand, id: SubtypeId, outer: &[Value]) -> Operand {
        let subtype = &self.program[id];
        let fault = match (&subtype.constraint, &value) {
            (Constraint::None, _) => return value,
            (Constraint::Index(_), Operand::Reference(array)) => {
                let bounds = self.index_bounds(subtype.ty, &subtype.constraint, outer);
                self.check_lengths(&array.bounds, &bounds);
                return Operand::Reference(View::array(array.address, bounds));
            }
            (Constraint::Range(_), _) => Fault::Range,
            (Constraint::Index(_), _) => Fault::Index,
            (Constraint::Discriminants(_), _) => Fault::Discriminant,
        };
        let holds = self.satisfies(&value, id, outer);
        self.check(holds, fault);
        match value {
            Operand::Reference(record) => Operand::Reference(View::at(record.address)),
            elementary => elementary,
        }
    }

    /// Checks that `part` is null or lies within `whole`.
    pub fn check_within(&mut self, part: Bounds, whole: Bounds) {
        let has_values = self.at_most(part.low, part.high, part.layout);
        let ends = [part.low, part.high].map(|end| self.contains(whole, end));
        let (is_null, is_within) = (self.not(has_values), self.all(ends.to_vec()));
        let holds = self.any(vec![is_null, is_within]);
        self.check(holds, Fault::Range);
    }

    /// Checks `bounds` against the index subtypes of `ty`.
    pub fn check_index_bounds(&mut self, ty: TypeId, bounds: &[Bounds]) {
        for (bounds, index) in bounds.iter().zip(&self.array(ty).indices) {
            let index_range = self.range_of(*index);
            self.check_within(*bounds, index_range);
        }
    }
}

pub(super) fn depends_on_discriminant(constraint: &Constraint) -> bool {
    let is_discriminant = |bound: &Bound| matches!(bound, Bound::Discriminant(_));
    match constraint {
        Constraint::None | Constraint::Range(_) => false,
        Constraint::Index(bounds) => {
            bounds.iter().any(|it| is_discriminant(&it.low) || is_discriminant(&it.high))
        }
        Constraint::Discriminants(values) => values.iter().any(is_discriminant),
    }
}
