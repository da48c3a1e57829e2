//! Changes the types of columns, however deep they lie in lists, maps and structs.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::temporal_conversions::MILLISECONDS_IN_DAY;
use arrow_array::types::{ByteViewType, Date64Type};
use arrow_array::{Array, ArrayRef, GenericByteViewArray, RecordBatch, UInt64Array, make_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{ArrowError, DataType, FieldRef, Schema};
use arrow_select::take::take;
use fixlift_ir::text::excerpt;

/// Gives the new type of a leaf, which is any type but a list, a map or a struct; or refuses it.
pub(super) trait Change: FnMut(&DataType) -> Option<DataType> {}

impl<F: FnMut(&DataType) -> Option<DataType>> Change for F {}

/// The schema with `change` made to each leaf in turn; or the name of a column that it refuses.
pub(super) fn schema(schema: &Schema, mut change: impl Change) -> Result<Schema, String> {
    let fields = schema.fields().iter();
    let fields = fields.map(|it| field(it, &mut change).ok_or_else(|| excerpt(it.name())));
    Ok(Schema::new_with_metadata(fields.collect::<Result<Vec<_>, _>>()?, schema.metadata().clone()))
}

pub(super) fn data_type(ty: &DataType, change: &mut impl Change) -> Option<DataType> {
    let mut inner = |it| field(it, change);
    Some(match ty {
        DataType::List(item) => DataType::List(inner(item)?),
        DataType::LargeList(item) => DataType::LargeList(inner(item)?),
        DataType::ListView(item) => DataType::ListView(inner(item)?),
        DataType::LargeListView(item) => DataType::LargeListView(inner(item)?),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(inner(item)?, *size),
        DataType::Map(entries, is_sorted) => DataType::Map(inner(entries)?, *is_sorted),
        DataType::Struct(fields) => {
            DataType::Struct(fields.iter().map(inner).collect::<Option<_>>()?)
        }
        leaf => change(leaf)?,
    })
}

fn field(field: &FieldRef, change: &mut impl Change) -> Option<FieldRef> {
    Some(Arc::new(field.as_ref().clone().with_data_type(data_type(field.data_type(), change)?)))
}

/// The leaves, in the order of Parquet's columns.
pub(super) fn leaves(of: &Schema) -> Vec<DataType> {
    let mut leaves = Vec::new();
    for column in of.fields() {
        data_type(column.data_type(), &mut |leaf: &DataType| {
            leaves.push(leaf.clone());
            Some(DataType::Null)
        });
    }
    leaves
}

/// The type of the values, however they are encoded.
pub(super) fn values_of(ty: &DataType) -> &DataType {
    match ty {
        DataType::Dictionary(_, values) => values_of(values),
        DataType::RunEndEncoded(_, values) => values_of(values.data_type()),
        _ => ty,
    }
}

/// Dictionaries and runs become their values, which may have more of them within.
pub(super) fn decoded(ty: &DataType, change: &mut dyn FnMut(&DataType) -> DataType) -> DataType {
    let mut leaf = |leaf: &DataType| {
        let values = values_of(leaf);
        Some(if values == leaf { change(leaf) } else { decoded(values, change) })
    };
    data_type(ty, &mut leaf).expect("no leaf is refused")
}

pub(super) fn without_dictionaries(of: &Schema) -> Schema {
    let plain = |ty: &DataType| decoded(ty, &mut DataType::clone);
    let plain = schema(of, |leaf: &DataType| match leaf {
        DataType::RunEndEncoded(_, values) if plain(values.data_type()) == *values.data_type() => {
            Some(leaf.clone())
        }
        _ => Some(plain(leaf)),
    });
    plain.expect("no leaf is refused")
}

/// The batch's columns in the types of `to`.
pub(super) fn columns(batch: &RecordBatch, to: &Schema) -> Result<Vec<ArrayRef>, ArrowError> {
    batch
        .columns()
        .iter()
        .zip(to.fields())
        .map(|(it, field)| column(it, field.data_type()))
        .collect()
}

/// The column as one of type `to`. A value that does not fit is an error, not a null.
pub(super) fn column(column: &ArrayRef, to: &DataType) -> Result<ArrayRef, ArrowError> {
    if column.data_type() == to {
        return Ok(Arc::clone(column));
    }
    cast_with_options(&own_items(column)?, to, &CastOptions { safe: false, ..Default::default() })
}

/// Whether a `date64` within the column has a time of day. Arrow forbids that, but writers let it
/// pass, and a cast to `date32` would drop it.
pub(super) fn has_part_of_a_day(column: &ArrayRef) -> Result<bool, ArrowError> {
    fn within(array: &dyn Array) -> bool {
        match array.as_primitive_opt::<Date64Type>() {
            Some(dates) => dates.iter().flatten().any(|it| it % MILLISECONDS_IN_DAY != 0),
            None => array.to_data().child_data().iter().any(|it| within(&make_array(it.clone()))),
        }
    }
    let mut has_dates = false;
    decoded(column.data_type(), &mut |leaf| {
        has_dates |= *leaf == DataType::Date64;
        DataType::Null
    });
    Ok(has_dates && within(&own_items(column)?))
}

/// A slice of a list still has the items of all the other rows, and each cast would convert them.
fn own_items(column: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    if column.data_type().is_nested() {
        take(column, &UInt64Array::from_iter_values(0..column.len() as u64), None)
    } else {
        Ok(Arc::clone(column))
    }
}

/// A slice of views still has the text of all the other rows, and an IPC file would get it each time.
pub(super) fn without_other_rows(column: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let without_views = data_type(column.data_type(), &mut |leaf: &DataType| {
        let may_have_views =
            matches!(leaf, DataType::Utf8View | DataType::BinaryView) || leaf.is_nested();
        if may_have_views { None } else { Some(DataType::Null) }
    });
    if without_views.is_some() { Ok(Arc::clone(column)) } else { own_text(own_items(column)?) }
}

fn own_text(column: ArrayRef) -> Result<ArrayRef, ArrowError> {
    fn shorter<T: ByteViewType>(views: &GenericByteViewArray<T>) -> ArrayRef {
        // Views can share their text, and then a copy for each would be the longer.
        let held: usize = views.data_buffers().iter().map(|it| it.len()).sum();
        Arc::new(if views.total_buffer_bytes_used() < held { views.gc() } else { views.clone() })
    }
    Ok(match column.data_type() {
        DataType::Utf8View => shorter(column.as_string_view()),
        DataType::BinaryView => shorter(column.as_binary_view()),
        ty if ty.is_nested() && !matches!(ty, DataType::Dictionary(..)) => {
            let data = column.to_data();
            let children = data.child_data().iter().map(|it| own_text(make_array(it.clone())));
            let children =
                children.map(|it| Ok(it?.to_data())).collect::<Result<_, ArrowError>>()?;
            make_array(data.into_builder().child_data(children).build()?)
        }
        _ => column,
    })
}
