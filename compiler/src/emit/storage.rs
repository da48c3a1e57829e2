//! Storage for arrays and records, and the creation of objects.
//!
//! Their sizes may be known only at run time, so they lie on a stack of their own. Whatever a
//! statement pushes there is dropped at its end; a declaration or a function's result is first
//! moved down over the temporaries that went into making it.

use std::mem::offset_of;

use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_frontend::typed::{
    Constraint, Expr, ExprKind, ObjectId, ObjectKind, SubtypeId, TypeKind,
};
use fixlift_ir::Layout;

use super::exception::Fault;
use super::{Emitter, Operand, View};
use crate::layout::{PART_BYTES, WORD, elementary};
use crate::memory::Registers;

impl Emitter<'_, '_> {
    pub fn registers(&mut self) -> Value {
        self.word(self.image.memory.address())
    }

    pub fn register(&mut self, offset: usize) -> Value {
        let registers = self.registers();
        self.load(WORD, registers, offset)
    }

    fn set_register(&mut self, offset: usize, value: Value) {
        let registers = self.registers();
        self.store(value, registers, offset);
    }

    pub fn mark(&mut self) -> Value {
        self.register(offset_of!(Registers, top))
    }

    pub fn release(&mut self, mark: Value) {
        self.set_register(offset_of!(Registers, top), mark);
    }

    /// Emits `body`, and then drops what it has pushed.
    pub fn with_temporaries<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, allocations) = (self.mark(), self.allocations);
        self.marks.push(mark);
        let result = body(self);
        self.marks.pop();
        if self.allocations == allocations {
            let load = self.builder.func.dfg.value_def(mark).unwrap_inst();
            self.builder.func.layout.remove_inst(load);
        } else {
            self.release(mark);
        }
        result
    }

    /// Checks that there are `size` free bytes from `start` on. Returns the end of the free bytes.
    fn check_room(&mut self, start: Value, size: Value) -> Value {
        let limit = self.register(offset_of!(Registers, limit));
        let room = self.builder.ins().isub(limit, start);
        let fits = self.at_most(size, room, Layout::U64);
        self.check(fits, Fault::OutOfMemory);
        limit
    }

    /// Makes the `size` bytes at `start` the topmost on the stack.
    fn claim(&mut self, start: Value, size: Value) {
        self.allocations += 1;
        self.check_room(start, size);
        let top = self.builder.ins().iadd(start, size);
        self.release(top);
    }

    pub fn push(&mut self, size: Value) -> Value {
        let address = self.mark();
        self.claim(address, size);
        address
    }

    /// Moves `size` bytes of `value` down to `mark`, and drops all beyond `capacity` bytes there.
    pub fn keep(&mut self, value: View, size: Value, mark: Value, capacity: Value) -> View {
        self.claim(mark, capacity);
        self.copy(mark, value.address, size);
        View { address: mark, ..value }
    }

    /// Whether an access value that designates an object of this subtype finds the object's bounds
    /// just below it.
    pub fn has_header(&self, subtype: SubtypeId) -> bool {
        let subtype = &self.program[subtype];
        self.program.array(subtype.ty).is_some() && subtype.constraint == Constraint::None
    }

    pub fn header_size(&self, subtype: SubtypeId) -> usize {
        let array =
            self.program.array(self.program[subtype].ty).filter(|_| self.has_header(subtype));
        array.map_or(0, |array| 2 * PART_BYTES * array.indices.len())
    }

    /// Writes the bounds of `array` at `header`.
    fn write_header(&mut self, array: &View, header: Value) {
        let bounds: Vec<_> = array.bounds.iter().flat_map(|it| [it.low, it.high]).collect();
        self.store_parts(&bounds, header);
    }

    pub fn declare(&mut self, id: ObjectId) {
        let object = &self.program[id];
        let value = match (&object.kind, elementary(self.program, self.program[object.subtype].ty))
        {
            (ObjectKind::Renaming(name), _) => Operand::Reference(self.view(name)),
            (ObjectKind::Declared(Some(initial)), Some(_)) => {
                Operand::Elementary(self.with_temporaries(|this| this.elementary(initial)))
            }
            (ObjectKind::Declared(Some(initial)), None) => {
                let (mark, value) = (self.mark(), self.view(initial));
                Operand::Reference(self.create(id, value, mark))
            }
            _ => {
                let mark = self.mark();
                match self.default_value(object.subtype) {
                    Operand::Reference(value) => Operand::Reference(self.create(id, value, mark)),
                    zero => zero,
                }
            }
        };
        self.set_cell(id, &value);
    }

    /// Makes the array or record `id` at `mark`, with the value `initial`.
    fn create(&mut self, id: ObjectId, initial: View, mark: Value) -> View {
        let object = &self.program[id];
        let size = self.size_of(&initial, self.program[object.subtype].ty);
        if !object.constant && self.is_mutable(object.subtype) {
            let capacity = self.capacity(object.subtype, &[]);
            let is_constrained = Some(self.truth(false));
            return View { is_constrained, ..self.keep(initial, size, mark, capacity) };
        }
        let header_size = if object.aliased { self.header_size(object.subtype) } else { 0 };
        let header = self.word(header_size);
        let (start, capacity) =
            (self.builder.ins().iadd(mark, header), self.add_sizes(header, size));
        self.claim(mark, capacity);
        self.copy(start, initial.address, size);
        if header_size > 0 {
            self.write_header(&initial, mark);
        }
        View::array(start, initial.bounds)
    }

    /// An allocator. Its object lasts until the program ends.
    pub fn allocate(&mut self, allocator: &Expr, initial: &Expr) -> Value {
        let header_size = self.designated(allocator).map_or(0, |it| self.header_size(it));
        let value = self.view(initial);
        let size = self.size_of(&value, initial.ty);
        // Even objects without components need addresses of their own.
        let extra = self.word(header_size.max(1));
        let (total, top) = (self.add_sizes(size, extra), self.mark());
        let limit = self.check_room(top, total);
        let start = self.builder.ins().isub(limit, total);
        self.set_register(offset_of!(Registers, limit), start);
        if header_size > 0 {
            self.write_header(&value, start);
        }
        let address = self.builder.ins().iadd(start, extra);
        self.copy(address, value.address, size);
        address
    }

    pub fn designated(&self, access: &Expr) -> Option<SubtypeId> {
        match self.program[access.ty].kind {
            TypeKind::Access(designated) => Some(designated),
            _ => None,
        }
    }

    /// `name'Access`
    pub fn access(&mut self, attribute: &Expr, name: &Expr) -> Value {
        let is_bare_parameter = matches!(name.kind, ExprKind::Object(id)
            if !matches!(self.program[id].kind, ObjectKind::Declared(_)));
        let has_header = self.program.nominal_subtype(name).is_some_and(|it| self.has_header(it));
        let needs_header = self.designated(attribute).is_some_and(|it| self.has_header(it));
        if needs_header && (is_bare_parameter || !has_header) {
            self.unsupported(
                "access to an array that was not declared with an unconstrained subtype",
            );
        }
        self.view(name).address
    }
}
