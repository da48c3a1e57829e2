//! From results to an array that loses nothing of them.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Decimal32Array, Decimal64Array, Decimal128Array, Float32Array,
    Float64Array, Int8Array, Int16Array, Int32Array, Int64Array, StringArray, UInt8Array,
    UInt16Array, UInt32Array, UInt64Array,
};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{
    DECIMAL32_MAX_PRECISION, DECIMAL64_MAX_PRECISION, DECIMAL128_MAX_PRECISION, DataType,
};
use fixlift_ir::text::Printer;
use fixlift_ir::{BigInt, Kind, Layout, Rational, Subtype};

use crate::buffer::bits_of;
use crate::outcome::unusual;
use crate::{Buffer, Outcomes, Status};

/// Makes arrays of the results of one subtype. Their type depends on nothing else.
#[derive(Clone, Debug)]
pub struct ResultColumn {
    form: Form,
    layout: Layout,
    may_be_narrow: bool,
}

#[derive(Clone, Debug)]
enum Form {
    /// An integer or a float of the same layout.
    Native,
    Boolean,
    /// The count times `factor`.
    Decimal {
        precision: u8,
        scale: i8,
        factor: i128,
    },
    Text(Printer),
}

impl ResultColumn {
    /// If `raw`, a fixed-point result is its count of small.
    pub fn new(subtype: &Subtype, raw: bool) -> Self {
        let ty = subtype.ty();
        let is_count = ty.is_integer() || (raw && ty.is_fixed());
        let form = match ty.kind() {
            Kind::Boolean => Some(Form::Boolean),
            _ if ty.is_float() || (is_count && ty.layout().bits() <= 64) => Some(Form::Native),
            _ if is_count => decimal(subtype, &Rational::from_integer(1.into())),
            _ if ty.is_fixed() => decimal(subtype, ty.small()),
            _ => None,
        };
        let form = form.unwrap_or_else(|| Form::Text(Printer::new(subtype, raw)));
        Self { form, layout: ty.layout(), may_be_narrow: false }
    }

    /// The same column, but with decimals of 32 or 64 bits where that saves a copy. Few readers of
    /// Arrow know those, but in Parquet they come to the same.
    pub fn narrowed(self) -> Self {
        Self { may_be_narrow: true, ..self }
    }

    /// The type of the arrays.
    pub fn data_type(&self) -> DataType {
        self.array(Buffer::zeroed(self.layout, 0), None).data_type().clone()
    }

    /// An array of these values of the subtype.
    pub fn array(&self, results: Buffer, nulls: Option<NullBuffer>) -> ArrayRef {
        match self.form {
            Form::Native => native(results, nulls),
            Form::Boolean => {
                let truths = bits_of(&results.column()).into_iter().map(|bits| bits != 0);
                Arc::new(BooleanArray::new(truths.collect(), nulls))
            }
            Form::Decimal { precision, scale, factor } => {
                let is_narrow = self.may_be_narrow && factor == 1;
                let mantissas = match results {
                    Buffer::I32(counts) if is_narrow && precision <= DECIMAL32_MAX_PRECISION => {
                        let array = Decimal32Array::new(counts.into(), nulls);
                        return Arc::new(
                            array.with_data_type(DataType::Decimal32(precision, scale)),
                        );
                    }
                    Buffer::I64(counts) if is_narrow && precision <= DECIMAL64_MAX_PRECISION => {
                        let array = Decimal64Array::new(counts.into(), nulls);
                        return Arc::new(
                            array.with_data_type(DataType::Decimal64(precision, scale)),
                        );
                    }
                    Buffer::I128(counts) if factor == 1 => counts,
                    // Only what lies under a null can wrap.
                    _ => (bits_of(&results.column()).into_iter())
                        .map(|count| count.cast_signed().wrapping_mul(factor))
                        .collect(),
                };
                let array = Decimal128Array::new(mantissas.into(), nulls);
                Arc::new(array.with_data_type(DataType::Decimal128(precision, scale)))
            }
            Form::Text(ref printer) => {
                let is_done = |row: usize| nulls.as_ref().is_none_or(|it| it.is_valid(row));
                let rows = bits_of(&results.column()).into_iter().enumerate();
                let texts = rows.map(|(row, bits)| is_done(row).then(|| print(printer, bits)));
                Arc::new(texts.collect::<StringArray>())
            }
        }
    }
}

/// An array for each of `columns`, null in each row that has no results.
pub fn result_arrays(columns: &[ResultColumn], outcomes: Outcomes) -> Vec<ArrayRef> {
    let Outcomes { results, statuses } = outcomes;
    let mut nulls = None;
    if !unusual(&statuses).is_empty() {
        let is_done = |row: usize| statuses[row] == Status::Done;
        nulls = Some(BooleanBuffer::collect_bool(statuses.len(), is_done).into());
    }
    columns.iter().zip(results).map(|(column, it)| column.array(it, nulls.clone())).collect()
}

/// The `error` column: null in each row that has no mark.
pub fn marks(statuses: &[Status]) -> ArrayRef {
    Arc::new(statuses.iter().map(|status| status.mark()).collect::<StringArray>())
}

/// The decimal type that holds every multiple of `unit` in the subtype exactly, within what Parquet
/// and its readers take: up to 38 digits, and a scale from 0 to the precision.
fn decimal(subtype: &Subtype, unit: &Rational) -> Option<Form> {
    let mut scales =
        (0..=DECIMAL128_MAX_PRECISION).map(|it| (it, unit * BigInt::from(10).pow(it.into())));
    let (scale, factor) = scales.find(|(_, factor)| factor.is_integer())?;
    let (first, last) = subtype.counts()?;
    let factor = i128::try_from(factor.to_integer()).ok()?;
    let greatest = u128::try_from(first.magnitude().max(last.magnitude())).ok()?;
    let needed = greatest.max(1).checked_mul(factor.unsigned_abs())?.ilog10() + 1;
    let declared = subtype.digits().unwrap_or(0);
    let precision = u8::try_from(needed.max(declared)).ok()?.max(scale);
    let scale = scale.cast_signed();
    if precision > DECIMAL128_MAX_PRECISION {
        return None;
    }
    Some(Form::Decimal { precision, scale, factor })
}

fn native(results: Buffer, nulls: Option<NullBuffer>) -> ArrayRef {
    match results {
        Buffer::I8(values) => Arc::new(Int8Array::new(values.into(), nulls)),
        Buffer::I16(values) => Arc::new(Int16Array::new(values.into(), nulls)),
        Buffer::I32(values) => Arc::new(Int32Array::new(values.into(), nulls)),
        Buffer::I64(values) => Arc::new(Int64Array::new(values.into(), nulls)),
        Buffer::U8(values) => Arc::new(UInt8Array::new(values.into(), nulls)),
        Buffer::U16(values) => Arc::new(UInt16Array::new(values.into(), nulls)),
        Buffer::U32(values) => Arc::new(UInt32Array::new(values.into(), nulls)),
        Buffer::U64(values) => Arc::new(UInt64Array::new(values.into(), nulls)),
        Buffer::F32(values) => Arc::new(Float32Array::new(values.into(), nulls)),
        Buffer::F64(values) => Arc::new(Float64Array::new(values.into(), nulls)),
        Buffer::I128(_) | Buffer::U128(_) => unreachable!("Arrow has no 128-bit integer"),
    }
}

fn print(printer: &Printer, bits: u128) -> String {
    let mut text = Vec::new();
    printer.write(bits, b'.', &mut text);
    String::from_utf8(text).expect("values print as UTF-8")
}
