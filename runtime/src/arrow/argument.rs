//! From an array to a column of arguments, by the rules of text.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, Float16Type, Float32Type,
    Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, UInt8Type, UInt16Type, UInt32Type,
    UInt64Type,
};
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::DataType;
use fixlift_backend::Column;
use fixlift_ir::text::{ReadError, Reader};
use fixlift_ir::{BigInt, Layout, Rational};

use crate::{Buffer, CellError, CellReader, Status};

type Converted = Result<u128, CellError>;

pub(super) enum Argument<'a> {
    Borrowed(Column<'a>),
    Owned(Buffer),
}

impl<'a> Argument<'a> {
    /// `None` if the array's type does not convert. Raises the status of each row that has no value.
    pub(super) fn of(
        array: &'a dyn Array,
        reader: &CellReader,
        statuses: &mut [Status],
    ) -> Option<Self> {
        let borrowed = borrow(array, reader.reader()).map(Self::Borrowed);
        if let Some(argument) = borrowed.or_else(|| resize(array, reader.reader()).map(Self::Owned))
        {
            for (status, is_valid) in statuses.iter_mut().zip(array.nulls().into_iter().flatten()) {
                *status = (*status).max(if is_valid { Status::Done } else { Status::Empty });
            }
            return Some(argument);
        }
        let mut bits = Vec::with_capacity(array.len());
        convert(array, reader, &mut |converted| {
            bits.push(converted.unwrap_or_else(|error| {
                statuses[bits.len()] = reader.status(error).max(statuses[bits.len()]);
                0
            }));
        })?;
        Some(Self::Owned(Buffer::from_bits(reader.reader().ty().layout(), &bits)))
    }

    pub(super) fn column(&self) -> Column<'_> {
        match self {
            Self::Borrowed(column) => *column,
            Self::Owned(buffer) => buffer.column(),
        }
    }
}

/// The array's own values, if they have the type's layout and count in its unit.
fn borrow<'a>(array: &'a dyn Array, reader: &Reader) -> Option<Column<'a>> {
    let has_scale = |scale: i8| reader.counts_in_scale(scale.into());
    Some(match (array.data_type(), reader.ty().layout()) {
        (DataType::Float32, Layout::F32) => values::<Float32Type>(array).into(),
        (DataType::Float64, Layout::F64) => values::<Float64Type>(array).into(),
        (&DataType::Decimal32(_, scale), Layout::I32) if has_scale(scale) => {
            values::<Decimal32Type>(array).into()
        }
        (&DataType::Decimal64(_, scale), Layout::I64) if has_scale(scale) => {
            values::<Decimal64Type>(array).into()
        }
        (&DataType::Decimal128(_, scale), Layout::I128) if has_scale(scale) => {
            values::<Decimal128Type>(array).into()
        }
        (integer, _) if !integer.is_integer() || !has_scale(0) => return None,
        (DataType::Int8, Layout::I8) => values::<Int8Type>(array).into(),
        (DataType::Int16, Layout::I16) => values::<Int16Type>(array).into(),
        (DataType::Int32, Layout::I32) => values::<Int32Type>(array).into(),
        (DataType::Int64, Layout::I64) => values::<Int64Type>(array).into(),
        (DataType::UInt8, Layout::U8) => values::<UInt8Type>(array).into(),
        (DataType::UInt16, Layout::U16) => values::<UInt16Type>(array).into(),
        (DataType::UInt32, Layout::U32) => values::<UInt32Type>(array).into(),
        (DataType::UInt64, Layout::U64) => values::<UInt64Type>(array).into(),
        _ => return None,
    })
}

/// The array's values in the type's layout, if they count in its unit and all fit, be they null or
/// not. Most decimal arrays have 128 bits, and most types fewer.
fn resize(array: &dyn Array, reader: &Reader) -> Option<Buffer> {
    fn to<T: Copy + Into<i128>>(counts: &[T], layout: Layout) -> Option<Buffer> {
        macro_rules! resized {
            ($element:ty) => {{
                let mut all_fit = true;
                let resized = counts.iter().map(|&count| {
                    let count: i128 = count.into();
                    all_fit &= i128::from(count as $element) == count;
                    count as $element
                });
                let resized = resized.collect();
                if all_fit { Some(resized) } else { None }
            }};
        }
        match layout {
            Layout::I8 => resized!(i8).map(Buffer::I8),
            Layout::I16 => resized!(i16).map(Buffer::I16),
            Layout::I32 => resized!(i32).map(Buffer::I32),
            Layout::I64 => resized!(i64).map(Buffer::I64),
            Layout::I128 => resized!(i128).map(Buffer::I128),
            _ => None,
        }
    }
    let (layout, has_scale) = (reader.ty().layout(), |it: i8| reader.counts_in_scale(it.into()));
    match *array.data_type() {
        DataType::Int32 if has_scale(0) => to(values::<Int32Type>(array), layout),
        DataType::Int64 if has_scale(0) => to(values::<Int64Type>(array), layout),
        DataType::Decimal32(_, it) if has_scale(it) => to(values::<Decimal32Type>(array), layout),
        DataType::Decimal64(_, it) if has_scale(it) => to(values::<Decimal64Type>(array), layout),
        DataType::Decimal128(_, it) if has_scale(it) => to(values::<Decimal128Type>(array), layout),
        _ => None,
    }
}

fn values<T: ArrowPrimitiveType>(array: &dyn Array) -> &[T::Native] {
    array.as_primitive::<T>().values()
}

/// Gives `take` each row's value, and never looks under a null. `None` if the type does not convert.
pub(super) fn convert(
    array: &dyn Array,
    cells: &CellReader,
    take: &mut impl FnMut(Converted),
) -> Option<()> {
    let reader = cells.reader();
    let text = |text| cells.read(text);
    let float = |float| from_float(float, reader);
    match *array.data_type() {
        DataType::Null => (0..array.len()).for_each(|_| take(Err(CellError::Empty))),
        DataType::Dictionary(_, ref values) => {
            convert(&arrow_cast::cast(array, values).ok()?, cells, take)?;
        }
        DataType::RunEndEncoded(_, ref values) => {
            convert(&arrow_cast::cast(array, values.data_type()).ok()?, cells, take)?;
        }
        DataType::Utf8 => each(array.as_string::<i32>(), text, take),
        DataType::LargeUtf8 => each(array.as_string::<i64>(), text, take),
        DataType::Utf8View => each(array.as_string_view(), text, take),
        DataType::Boolean if reader.ty().is_boolean() => {
            each(array.as_boolean(), |it| Ok(it.into()), take)
        }
        ref integer if integer.is_integer() && reader.ty().is_boolean() => {
            convert(&arrow_cast::cast(array, &DataType::Utf8).ok()?, cells, take)?;
        }
        _ if !reader.ty().is_numeric() => return None,
        DataType::Int8 => scaled::<Int8Type>(array, 0, reader, take),
        DataType::Int16 => scaled::<Int16Type>(array, 0, reader, take),
        DataType::Int32 => scaled::<Int32Type>(array, 0, reader, take),
        DataType::Int64 => scaled::<Int64Type>(array, 0, reader, take),
        DataType::UInt8 => scaled::<UInt8Type>(array, 0, reader, take),
        DataType::UInt16 => scaled::<UInt16Type>(array, 0, reader, take),
        DataType::UInt32 => scaled::<UInt32Type>(array, 0, reader, take),
        DataType::UInt64 => scaled::<UInt64Type>(array, 0, reader, take),
        DataType::Decimal32(_, scale) => scaled::<Decimal32Type>(array, scale, reader, take),
        DataType::Decimal64(_, scale) => scaled::<Decimal64Type>(array, scale, reader, take),
        DataType::Decimal128(_, scale) => scaled::<Decimal128Type>(array, scale, reader, take),
        DataType::Decimal256(_, scale) => {
            let wide = |it: arrow_buffer::i256| match it.to_i128() {
                Some(narrow) => from_decimal(narrow, scale, reader),
                None => {
                    from_any_decimal(BigInt::from_signed_bytes_le(&it.to_le_bytes()), scale, reader)
                }
            };
            each(array.as_primitive::<Decimal256Type>(), wide, take);
        }
        DataType::Float16 => each(array.as_primitive::<Float16Type>(), |it| float(it.into()), take),
        DataType::Float32 => each(array.as_primitive::<Float32Type>(), |it| float(it.into()), take),
        DataType::Float64 => each(array.as_primitive::<Float64Type>(), float, take),
        _ => return None,
    }
    Some(())
}

#[inline]
fn each<T>(
    values: impl IntoIterator<Item = Option<T>>,
    convert: impl Fn(T) -> Converted,
    take: &mut impl FnMut(Converted),
) {
    values.into_iter().for_each(|value| take(value.map_or(Err(CellError::Empty), &convert)));
}

fn scaled<T: ArrowPrimitiveType<Native: Into<i128>>>(
    array: &dyn Array,
    scale: i8,
    reader: &Reader,
    take: &mut impl FnMut(Converted),
) {
    each(array.as_primitive::<T>(), |value| from_decimal(value.into(), scale, reader), take);
}

#[inline]
fn from_decimal(mantissa: i128, scale: i8, reader: &Reader) -> Converted {
    let short = usize::try_from(scale).ok().and_then(|scale| reader.read_scaled(mantissa, scale));
    short.map_or_else(|| from_any_decimal(mantissa.into(), scale, reader), Ok)
}

#[inline(never)]
fn from_any_decimal(mantissa: BigInt, scale: i8, reader: &Reader) -> Converted {
    let power = BigInt::from(10).pow(scale.unsigned_abs().into());
    let exact = if scale < 0 {
        Rational::from_integer(mantissa * power)
    } else {
        Rational::new_raw(mantissa, power)
    };
    Ok(reader.read_real(&exact)?.to_bits(reader.ty().layout()))
}

fn from_float(float: f64, reader: &Reader) -> Converted {
    match reader.ty().layout() {
        Layout::F64 => Ok(float.to_bits().into()),
        Layout::F32 if (float as f32).is_finite() == float.is_finite() => {
            Ok((float as f32).to_bits().into())
        }
        layout => match reader.read_binary(float) {
            Some(bits) => Ok(bits),
            None => {
                let exact = Rational::from_float(float).ok_or(ReadError::OutOfRange)?;
                Ok(reader.read_real(&exact)?.to_bits(layout))
            }
        },
    }
}
