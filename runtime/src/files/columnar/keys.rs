//! The key of each row of a batch as bytes, and the way back to columns.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float16Type, Float32Type, Float64Type};
use arrow_array::{ArrayRef, ArrowPrimitiveType};
use arrow_row::{RowConverter, SortField};
use arrow_schema::{ArrowError, DataType, Field, Schema};
use fixlift_ir::text::excerpt;

use super::batches::BatchSource;
use super::guard::reading;
use super::retype;
use crate::files::error::Error;
use crate::files::job::Job;
use crate::files::keys::RowKeys;

/// The columns of one input that make up the key. There may be none.
pub(super) struct KeyColumns {
    name: String,
    /// Their places in the input.
    pub(super) columns: Vec<usize>,
    /// Dictionaries and runs are their values here, since each batch may encode those differently.
    pub(super) schema: Schema,
    converter: RowConverter,
}

impl KeyColumns {
    pub(super) fn new(job: &Job, source: &dyn BatchSource) -> Result<Self, Error> {
        let (name, input) = (source.name(), source.schema().fields());
        let headers = Vec::from_iter(input.iter().map(|field| field.name().clone()));
        let columns = job.key_columns(name, &headers)?;
        let (mut fields, mut order) = (Vec::new(), Vec::new());
        for &column in &columns {
            source.check_key(column)?;
            let field = &input[column];
            let ty = retype::decoded(field.data_type(), &mut DataType::clone);
            order.push(SortField::new(ty.clone()));
            if !RowConverter::supports_fields(&order[fields.len()..]) {
                let (header, ty) = (excerpt(field.name()), excerpt(&ty.to_string()));
                return Err(Error::file(
                    name,
                    format!("column `{header}` holds {ty}, which cannot be a key"),
                ));
            }
            // What is noted of an encoding does not hold for its values.
            let is_plain = ty == *field.data_type();
            fields.push(if is_plain {
                Field::clone(field)
            } else {
                Field::new(field.name(), ty, true)
            });
        }
        let converter = reading(name, || RowConverter::new(order))?;
        Ok(Self { name: name.to_owned(), columns, schema: Schema::new(fields), converter })
    }

    /// Gives `keys` the rows of `arrays`, which has one for each column.
    pub(super) fn read<'a>(
        &self,
        arrays: impl Iterator<Item = &'a ArrayRef>,
        keys: &mut RowKeys,
    ) -> Result<(), Error> {
        let rows = reading(&self.name, || {
            let plain = arrays.zip(self.schema.fields());
            let plain =
                plain.map(|(array, field)| retype::column(array, field.data_type()).map(canonical));
            self.converter.convert_columns(&plain.collect::<Result<Vec<_>, _>>()?)
        })?;
        rows.iter().for_each(|row| keys.push(row.as_ref()));
        Ok(())
    }

    /// The columns of `keys`, which came from [`KeyColumns::read`].
    pub(super) fn arrays<'a>(
        &self,
        keys: impl Iterator<Item = &'a [u8]>,
    ) -> Result<Vec<ArrayRef>, Error> {
        reading(&self.name, || {
            let (parser, keys) = (self.converter.parser(), Vec::from_iter(keys));
            let arrays = self.converter.convert_rows(keys.iter().map(|key| parser.parse(key)))?;
            let typed = arrays.iter().zip(self.schema.fields());
            typed
                .map(|(array, field)| retype::column(array, field.data_type()))
                .collect::<Result<_, ArrowError>>()
        })
    }
}

/// As in SQL, the two zeros of a float are one key, and so are all NaNs.
fn canonical(array: ArrayRef) -> ArrayRef {
    fn floats<T: ArrowPrimitiveType>(array: &ArrayRef, nan: T::Native) -> ArrayRef {
        let zero = T::Native::default();
        Arc::new(array.as_primitive::<T>().unary::<_, T>(|float| match float.partial_cmp(&zero) {
            None => nan,
            Some(order) if order.is_eq() => zero,
            Some(_) => float,
        }))
    }
    match array.data_type() {
        DataType::Float16 => {
            floats::<Float16Type>(&array, <Float16Type as ArrowPrimitiveType>::Native::NAN)
        }
        DataType::Float32 => floats::<Float32Type>(&array, f32::NAN),
        DataType::Float64 => floats::<Float64Type>(&array, f64::NAN),
        _ => array,
    }
}
