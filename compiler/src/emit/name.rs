//! Names: the objects that they denote, and reading and writing those.

use cranelift_codegen::ir::{InstBuilder, Value};
use fixlift_frontend::typed::{Expr, ExprKind, ObjectId, SubtypeId, TypeId};
use fixlift_lowering::embed::value_type;

use super::exception::Fault;
use super::{Bounds, Emitter, Operand, View};
use crate::layout::{self, WORD, elementary, index_layouts};

impl Emitter<'_, '_> {
    /// The parts that stand for `value` in a cell, in a call or where branches meet.
    pub fn split(&mut self, value: &Operand, ty: TypeId) -> Vec<Value> {
        let mut parts = vec![value.word()];
        if let Operand::Reference(view) = value {
            parts.extend(view.bounds.iter().flat_map(|bounds| [bounds.low, bounds.high]));
            if self.program.record(ty).is_some() {
                parts.push(view.is_constrained.unwrap_or_else(|| self.truth(true)));
            }
        }
        parts
    }

    /// The value that `parts` stand for.
    pub fn join(&self, parts: &[Value], ty: TypeId) -> Operand {
        match elementary(self.program, ty) {
            Some(_) => Operand::Elementary(parts[0]),
            None => Operand::Reference(self.join_view(parts, ty)),
        }
    }

    fn join_view(&self, parts: &[Value], ty: TypeId) -> View {
        let dimensions = parts[1..].chunks(2).zip(index_layouts(self.program, ty));
        View {
            address: parts[0],
            bounds: dimensions
                .map(|(ends, layout)| Bounds { low: ends[0], high: ends[1], layout })
                .collect(),
            is_constrained: self.program.record(ty).map(|_| parts[1]),
        }
    }

    pub fn cell(&mut self, id: ObjectId) -> Value {
        let offset = self.image.frames.cell(id).offset;
        match self.program[id].owner {
            None => self.word(self.image.library + offset),
            owner if owner == self.subprogram => {
                self.builder.ins().stack_addr(WORD, self.frame, offset as i32)
            }
            Some(owner) => {
                let entry = self.display_entry(owner);
                let frame = self.load(WORD, entry, 0);
                self.builder.ins().iadd_imm_u(frame, offset as i64)
            }
        }
    }

    pub fn set_cell(&mut self, id: ObjectId, value: &Operand) {
        let ty = self.program[self.program[id].subtype].ty;
        let (parts, cell) = (self.split(value, ty), self.cell(id));
        self.store_parts(&parts, cell);
    }

    fn object(&mut self, id: ObjectId) -> View {
        let (subtype, cell) = (self.program[id].subtype, self.cell(id));
        let ty = self.program[subtype].ty;
        if elementary(self.program, ty).is_some() && !self.image.frames.cell(id).by_reference {
            return View::at(cell);
        }
        let parts = self.load_parts(&layout::parts(self.program, ty, true), cell);
        let view = self.join_view(&parts, ty);
        if self.program.deferred_constants.contains(&id) {
            self.check(view.address, Fault::Premature);
        }
        view
    }

    pub fn elementary_object(&mut self, id: ObjectId) -> Value {
        let object = self.object(id);
        self.read(object, self.program[self.program[id].subtype].ty).word()
    }

    /// The object that `expr` denotes; a temporary, if it only has a value.
    pub fn view(&mut self, expr: &Expr) -> View {
        if let Some(view) = self.at(&expr.span, |this| this.name(expr)) {
            return view;
        }
        match self.evaluate(expr) {
            Operand::Reference(view) => view,
            Operand::Elementary(value) => {
                let size = self.word(self.layout(expr.ty).bytes());
                let address = self.push(size);
                self.store(value, address, 0);
                View::at(address)
            }
        }
    }

    /// The object that `expr` denotes, if it is a name.
    pub fn name(&mut self, expr: &Expr) -> Option<View> {
        Some(match &expr.kind {
            ExprKind::Object(id) => self.object(*id),
            ExprKind::Index { array, indices } => self.index(array, indices),
            ExprKind::Slice { array, range } => self.slice(array, range),
            ExprKind::Field { record, field } => {
                let view = self.view(record);
                self.select(&view, record.ty, *field)
            }
            ExprKind::Dereference(access) => {
                let designated = self.designated(access)?;
                let address = self.elementary(access);
                self.check(address, Fault::Access);
                self.designated_view(address, designated)
            }
            ExprKind::Retype(name) => self.name(name)?,
            _ => return None,
        })
    }

    /// The object that an access value other than null designates. It is always constrained.
    pub fn designated_view(&mut self, address: Value, subtype: SubtypeId) -> View {
        if !self.has_header(subtype) {
            return View { is_constrained: None, ..self.view_at(address, subtype, &[]) };
        }
        let (ty, header_size) = (self.program[subtype].ty, self.header_size(subtype));
        let header = self.builder.ins().iadd_imm_s(address, -(header_size as i64));
        let bounds = self.load_parts(&layout::parts(self.program, ty, true)[1..], header);
        self.join_view(&[vec![address], bounds].concat(), ty)
    }

    pub fn read(&mut self, object: View, ty: TypeId) -> Operand {
        match elementary(self.program, ty) {
            Some(layout) => Operand::Elementary(self.load(value_type(layout), object.address, 0)),
            None => Operand::Reference(object),
        }
    }

    /// Stores `value` without any check.
    pub fn write(&mut self, address: Value, value: &Operand, ty: TypeId) {
        match value {
            Operand::Elementary(value) => self.store(*value, address, 0),
            Operand::Reference(value) => {
                let size = self.size_of(value, ty);
                self.copy(address, value.address, size);
            }
        }
    }

    pub fn assign(&mut self, target: &Expr, value: &Expr) {
        let (variable, value) = (self.view(target), self.evaluate(value));
        match &value {
            Operand::Reference(record) if self.program.record(target.ty).is_some() => {
                let [old, new] = [&variable, record].map(|it| self.discriminants_of(it, target.ty));
                let tests =
                    old.into_iter().zip(new).map(|(old, new)| self.same(old, new)).collect();
                let are_same = self.all(tests);
                let is_constrained = variable.is_constrained.unwrap_or_else(|| self.truth(true));
                self.when(is_constrained, |this| this.check(are_same, Fault::Discriminant));
            }
            Operand::Reference(array) => self.check_lengths(&variable.bounds, &array.bounds),
            Operand::Elementary(_) => {}
        }
        self.write(variable.address, &value, target.ty);
    }
}
