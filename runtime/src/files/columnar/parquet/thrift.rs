//! Enough of Thrift's compact protocol to pick integers out of Parquet's structures. The `parquet`
//! crate keeps its own reader, and its page headers, to itself.

use std::io::{self, Read};

/// Far more than Parquet's structures nest.
const MAX_DEPTH: usize = 32;

const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const MAP: u8 = 11;
const STRUCT: u8 = 12;
const UUID: u8 = 13;

/// The header of a struct's field, whose value comes next.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) id: i64,
    kind: u8,
}

impl Field {
    pub(super) fn is_list(self) -> bool {
        self.kind == LIST
    }
}

pub(super) struct Reader<R>(pub(super) R);

impl<R: Read> Reader<R> {
    /// The field after the one numbered `last`, or `None` at the end of the struct.
    fn field(&mut self, last: i64) -> io::Result<Option<Field>> {
        let byte = self.byte()?;
        let id = match byte >> 4 {
            _ if byte == 0 => return Ok(None),
            0 => self.integer()?,
            delta => last.wrapping_add(delta.into()),
        };
        Ok(Some(Field { id, kind: byte & 0xf }))
    }

    /// Reads a struct up to the value of its field `id`, which must be there.
    pub(super) fn seek_field(&mut self, id: i64) -> io::Result<()> {
        let mut last = 0;
        loop {
            let field = self.field(last)?.ok_or(io::ErrorKind::InvalidData)?;
            if field.id == id {
                return Ok(());
            }
            self.skip(field)?;
            last = field.id;
        }
    }

    /// Reads a struct. `visit` must read or skip the value of each field.
    pub(super) fn fields(
        &mut self,
        mut visit: impl FnMut(&mut Self, Field) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut last = 0;
        while let Some(field) = self.field(last)? {
            visit(self, field)?;
            last = field.id;
        }
        Ok(())
    }

    /// Reads a struct, and has `visit` read or skip each field of the structs that lie at `path`
    /// within it. A step of the path is the number of a field with a struct, or a list of them.
    pub(super) fn structs_at(
        &mut self,
        path: &[i64],
        visit: &mut impl FnMut(&mut Self, Field) -> io::Result<()>,
    ) -> io::Result<()> {
        let Some((&id, rest)) = path.split_first() else { return self.fields(visit) };
        self.fields(|reader, field| {
            if field.id != id {
                return reader.skip(field);
            }
            let count = if field.is_list() { reader.list()?.0 } else { 1 };
            (0..count).try_for_each(|_| reader.structs_at(rest, visit))
        })
    }

    /// Reads a struct for the integer in its field `id`.
    pub(super) fn integer_field(&mut self, id: i64) -> io::Result<Option<i64>> {
        let mut found = None;
        self.fields(|reader, field| {
            if field.id != id {
                return reader.skip(field);
            }
            found = Some(reader.integer()?);
            Ok(())
        })?;
        Ok(found)
    }

    /// The length of the list that comes next, and the kind of its elements.
    pub(super) fn list(&mut self) -> io::Result<(u64, u8)> {
        let byte = self.byte()?;
        let length = if byte >> 4 == 0xf { self.varint()? } else { (byte >> 4).into() };
        Ok((length, byte & 0xf))
    }

    pub(super) fn integer(&mut self) -> io::Result<i64> {
        let zigzag = self.varint()?;
        Ok((zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
    }

    pub(super) fn skip(&mut self, field: Field) -> io::Result<()> {
        self.skip_field(field, 0)
    }

    fn skip_field(&mut self, field: Field, depth: usize) -> io::Result<()> {
        match field.kind {
            // A field's header holds its truth, whereas in a list that takes a byte.
            TRUE | FALSE => Ok(()),
            kind => self.skip_value(kind, depth),
        }
    }

    fn skip_value(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        if depth > MAX_DEPTH {
            return Err(io::ErrorKind::InvalidData.into());
        }
        match kind {
            TRUE | FALSE | BYTE => self.skip_bytes(1),
            I16..=I64 => self.varint().map(drop),
            DOUBLE => self.skip_bytes(8),
            UUID => self.skip_bytes(16),
            BINARY => self.varint().and_then(|length| self.skip_bytes(length)),
            LIST | SET => {
                let (length, kind) = self.list()?;
                (0..length).try_for_each(|_| self.skip_value(kind, depth + 1))
            }
            MAP => {
                let length = self.varint()?;
                let kinds = if length > 0 { self.byte()? } else { 0 };
                (0..length).try_for_each(|_| {
                    self.skip_value(kinds >> 4, depth + 1)?;
                    self.skip_value(kinds & 0xf, depth + 1)
                })
            }
            STRUCT => self.fields(|reader, field| reader.skip_field(field, depth + 1)),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    fn skip_bytes(&mut self, length: u64) -> io::Result<()> {
        if io::copy(&mut self.0.by_ref().take(length), &mut io::sink())? < length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(())
    }

    fn varint(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(io::ErrorKind::InvalidData.into())
    }

    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.0.read_exact(&mut byte)?;
        Ok(byte[0])
    }
}
