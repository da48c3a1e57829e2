//! Reading and writing variables and their components.

use std::rc::Rc;
use std::sync::Arc;

use fixlift_ir::{BigInt, Subtype, Table, Value};

use super::value::{Composite, Dimension, Place, Scalar, Selector, Symbolic};
use super::{COPIES_IN_A_STEP, Translated, Translator};
use crate::Diagnostic;
use crate::typed::{Expr, ExprKind, ObjectId};

/// How many entries a table may have that is indexed by a computed value.
const MAX_TABLE_ENTRIES: usize = 4_096;

impl<'p> Translator<'p> {
    pub fn object(&mut self, id: ObjectId) -> Translated<Symbolic> {
        match self.state.variables.get(&id).cloned() {
            None => self.library_constant(id),
            Some(Symbolic::Alias(place)) => self.read(&place),
            Some(value) => Ok(value),
        }
    }

    fn read(&mut self, place: &Place) -> Translated<Symbolic> {
        let whole = self.object(place.object)?;
        place.path.iter().try_fold(whole, |value, selector| self.component(&value, selector))
    }

    pub fn is_variable(&self, name: &Expr) -> bool {
        match &name.kind {
            ExprKind::Object(id) => {
                !self.program[*id].constant
                    || matches!(self.state.variables.get(id), Some(Symbolic::Alias(_)))
            }
            ExprKind::Index { array: whole, .. }
            | ExprKind::Slice { array: whole, .. }
            | ExprKind::Field { record: whole, .. }
            | ExprKind::Retype(whole) => self.is_variable(whole),
            ExprKind::Constrain { value, .. } => {
                self.program.scalar(name.ty).is_none() && self.is_variable(value)
            }
            _ => false,
        }
    }

    pub fn place(&mut self, name: &'p Expr) -> Translated<Place> {
        self.at(&name.span, |this| match &name.kind {
            ExprKind::Object(id) => match this.state.variables.get(id) {
                Some(Symbolic::Alias(place)) => Ok(Place::clone(place)),
                Some(_) => Ok(Place { object: *id, path: Vec::new() }),
                None => Err(this.library_variable(*id)),
            },
            ExprKind::Field { record, field } => {
                let mut place = this.place(record)?;
                place.path.push(Selector::Known(*field));
                Ok(place)
            }
            ExprKind::Index { array, indices } => {
                let mut place = this.place(array)?;
                let array = this.read(&place)?;
                place.path.push(this.selector(&array, indices)?);
                Ok(place)
            }
            ExprKind::Slice { array, range } => {
                let mut place = this.place(array)?;
                let array = this.read(&place)?;
                place.path.push(this.slice_selector(&array, range)?);
                Ok(place)
            }
            ExprKind::Constrain { value, subtype } => {
                let mut place = this.place(value)?;
                let variable = this.read(&place)?;
                let (Some(array), Some(new)) =
                    (variable.as_composite(), this.dimensions(*subtype)?)
                else {
                    return Ok(place);
                };
                match (&array.dimensions[..], &new[..]) {
                    (old, new) if old == new => {}
                    ([old], [part]) => {
                        let fits = old.length() == part.length();
                        this.require(&Scalar::truth(fits))?;
                        let start = Some(Scalar::position(&this.offsets, &old.first));
                        let start = start.filter(|_| fits && part.length() > 0);
                        place.path.push(Selector::Slice { start, part: part.clone() });
                    }
                    _ => return Err(this.lacks("matrices passed as variables with other bounds")),
                }
                Ok(place)
            }
            ExprKind::Retype(value) if this.program.scalar(name.ty).is_none() => this.place(value),
            _ => Err(this.lacks("conversions and access values as variables")),
        })
    }

    pub fn assign(&mut self, place: &Place, value: &Symbolic) -> Translated<()> {
        // Taking the value out leaves it unshared, so that it changes in place.
        let mut whole = self.state.variables.remove(&place.object).unwrap_or(Symbolic::Undefined);
        self.store(&mut whole, &place.path, value)?;
        self.state.variables.insert(place.object, whole);
        Ok(())
    }

    fn store(&mut self, whole: &mut Symbolic, path: &[Selector], new: &Symbolic) -> Translated<()> {
        let ([selector, rest @ ..], Symbolic::Composite(composite)) = (path, &mut *whole) else {
            *whole = match whole.as_composite() {
                Some(old) => self.with_dimensions(new.clone(), old.dimensions.clone())?,
                None => new.clone(),
            };
            return Ok(());
        };
        if Rc::strong_count(composite) > 1 {
            self.spend(composite.components.len() / COPIES_IN_A_STEP)?;
        }
        let composite = Rc::make_mut(composite);
        match selector {
            Selector::Nowhere => {}
            Selector::Slice { start, part } => {
                let mut slice = self.slice(composite, start.as_ref(), part)?;
                self.store(&mut slice, rest, new)?;
                if let (Some(start), Some(slice)) = (start, slice.as_composite()) {
                    self.store_slice(composite, start, &slice.components)?;
                }
            }
            Selector::Known(offset) => self.store(&mut composite.components[*offset], rest, new)?,
            Selector::Computed { index, first } => {
                for (offset, component) in composite.components.iter_mut().enumerate() {
                    let mut changed = component.clone();
                    self.store(&mut changed, rest, new)?;
                    *component = self.where_equal(index, &(first + offset), &changed, component)?;
                }
            }
        }
        Ok(())
    }

    fn store_slice(
        &mut self,
        array: &mut Composite,
        start: &Scalar,
        new: &[Symbolic],
    ) -> Translated<()> {
        let Composite { dimensions, components } = array;
        if let Some(offset) = start.known_position().and_then(|it| dimensions[0].offset(it)) {
            components[offset..][..new.len()].clone_from_slice(new);
            return Ok(());
        }
        for offset in 0..=components.len() - new.len() {
            for (component, new) in components[offset..].iter_mut().zip(new) {
                *component =
                    self.where_equal(start, &(&dimensions[0].first + offset), new, component)?;
            }
        }
        Ok(())
    }

    fn slice(
        &mut self,
        array: &Composite,
        start: Option<&Scalar>,
        part: &Dimension,
    ) -> Translated<Symbolic> {
        let (Composite { dimensions, components }, part) = (array, vec![part.clone()]);
        let length = self.component_count(&part)?;
        let offset = start.and_then(|it| dimensions[0].offset(it.known_position()?));
        let components = match (start, offset) {
            (None, _) => vec![components.first().cloned().unwrap_or(Symbolic::Undefined); length],
            (_, Some(offset)) => components[offset..][..length].to_vec(),
            (Some(start), None) => (components.windows(components.len() - length + 1))
                .map(|items| self.pick(&Vec::from_iter(items), start, &dimensions[0].first))
                .collect::<Translated<_>>()?,
        };
        Ok(Symbolic::composite(part, components))
    }

    fn where_equal(
        &mut self,
        index: &Scalar,
        position: &BigInt,
        then: &Symbolic,
        otherwise: &Symbolic,
    ) -> Translated<Symbolic> {
        self.chained += 1;
        let is_equal = self.equal(index, &Scalar::position(&self.type_of(index), position))?;
        let condition = self.condition(&is_equal)?;
        self.merge(condition, then, otherwise)
    }

    /// Evaluates `indices`, and checks them against the bounds of `array`.
    pub fn selector(&mut self, array: &Symbolic, indices: &'p [Expr]) -> Translated<Selector> {
        let dimensions = &array.as_composite().ok_or_else(|| self.undefined())?.dimensions;
        let indices = indices.iter().map(|it| self.scalar(it)).collect::<Translated<Vec<_>>>()?;
        let indices = (indices.into_iter().zip(dimensions))
            .map(|(index, dimension)| self.relative(index, dimension))
            .collect::<Translated<Vec<_>>>()?;
        let mut known_offset = Some(0);
        for (index, dimension) in indices.iter().zip(dimensions) {
            let offset = index.known_position().map(|position| dimension.offset(position));
            if offset == Some(None) || dimension.length() == 0 {
                return self.fail().map(|()| Selector::Nowhere);
            }
            let known = known_offset.zip(offset.flatten());
            known_offset = known.map(|(outer, offset)| outer * dimension.length() + offset);
        }
        if let Some(offset) = known_offset {
            return Ok(Selector::Known(offset));
        }
        let indices = (indices.iter().zip(dimensions))
            .map(|(index, dimension)| self.check_index(index, dimension))
            .collect::<Translated<Vec<_>>>()?;
        Ok(match (&indices[..], &dimensions[..]) {
            ([index], [only]) => {
                Selector::Computed { index: index.clone(), first: only.first.clone() }
            }
            _ => Selector::Computed { index: self.flatten(&indices, dimensions)?, first: 0.into() },
        })
    }

    pub fn check_index(&mut self, index: &Scalar, dimension: &Dimension) -> Translated<Scalar> {
        let base = Subtype::base(&self.type_of(index));
        let [first, last] = [&dimension.first, &dimension.last].map(|it| Value::Count(it.clone()));
        let bounds = base.constrain("the array's index range", first, last).unwrap_or(base);
        self.apply(&[index], &|builder, nodes| builder.check_range(nodes[0], &bounds))
    }

    /// The offset of a component of an array with several dimensions.
    fn flatten(&mut self, indices: &[Scalar], dimensions: &[Dimension]) -> Translated<Scalar> {
        let ty = &self.offsets.clone();
        let mut offset = Scalar::position(ty, &0.into());
        for (index, dimension) in indices.iter().zip(dimensions) {
            let length = Scalar::position(ty, &dimension.length().into());
            let first = Scalar::position(ty, &dimension.first);
            offset = self.apply(&[&offset, &length, index, &first], &|builder, nodes| {
                let row = builder.multiply(nodes[0], nodes[1], ty, None)?;
                let position = builder.convert(nodes[2], ty, None)?;
                let column = builder.subtract(position, nodes[3])?;
                builder.add(row, column)
            })?;
        }
        Ok(offset)
    }

    pub fn component(&mut self, whole: &Symbolic, selector: &Selector) -> Translated<Symbolic> {
        let whole = whole.as_composite().ok_or_else(|| self.undefined())?;
        let components = &whole.components;
        match selector {
            Selector::Known(offset) => Ok(components[*offset].clone()),
            Selector::Slice { start, part } => self.slice(whole, start.as_ref(), part),
            Selector::Nowhere => Ok(components.first().cloned().unwrap_or(Symbolic::Undefined)),
            Selector::Computed { index, first } => {
                self.pick(&components.iter().collect::<Vec<_>>(), index, first)
            }
        }
    }

    /// `items[index - first]`: a look-up in a table of constants, else a chain of selects.
    fn pick(
        &mut self,
        items: &[&Symbolic],
        index: &Scalar,
        first: &BigInt,
    ) -> Translated<Symbolic> {
        if items.len() > MAX_TABLE_ENTRIES {
            let message = format!("a look-up table has more than {MAX_TABLE_ENTRIES} entries");
            return Err(Diagnostic::limit(&self.span, message));
        }
        self.spend(items.len())?;
        if let Some(parts) = items.iter().map(|it| it.as_composite()).collect::<Option<Vec<_>>>() {
            return self.pick_each_component(&parts, index, first);
        }
        let known = items.iter().map(|item| item.as_scalar()?.known().cloned());
        if let (Some(entries), Some(entry)) = (known.collect(), items[0].as_scalar()) {
            let scalars = || items.iter().filter_map(|item| item.as_scalar());
            let written =
                scalars().enumerate().filter_map(|(at, it)| Some((at, it.written()?.clone())));
            let table =
                self.share(Table { first: first.clone(), entries, written: written.collect() });
            let ty = self.type_of(entry);
            if scalars().any(|it| matches!(it, Scalar::Computed { .. })) {
                self.note_precomputed();
            }
            let entry =
                self.apply(&[index], &|builder, nodes| builder.lookup(&table, &ty, nodes[0]));
            return entry.map(Into::into);
        }
        items.iter().enumerate().skip(1).try_fold(items[0].clone(), |picked, (offset, item)| {
            self.where_equal(index, &(first + offset), item, &picked)
        })
    }

    fn pick_each_component(
        &mut self,
        items: &[&Composite],
        index: &Scalar,
        first: &BigInt,
    ) -> Translated<Symbolic> {
        let components = (0..items[0].components.len()).map(|offset| {
            let column: Vec<_> = items.iter().map(|item| &item.components[offset]).collect();
            self.pick(&column, index, first)
        });
        Ok(Symbolic::composite(items[0].dimensions.clone(), components.collect::<Translated<_>>()?))
    }

    /// One copy of each table, however often it is read.
    fn share(&mut self, table: Table) -> Arc<Table> {
        let recent = self.tables.iter().rev().take(64).find(|known| ***known == table).cloned();
        recent.unwrap_or_else(|| {
            self.tables.push(Arc::new(table));
            Arc::clone(&self.tables[self.tables.len() - 1])
        })
    }
}
