//! Cuts Arrow IPC into its messages. The readers of `arrow_ipc` take a stream that is cut within
//! a length for a whole one, and trust a file's lengths.

use std::io::Read;

use arrow_buffer::Buffer;
use arrow_ipc::root_as_message;

use crate::files::columnar::guard::damaged;
use crate::files::columnar::nesting;
use crate::files::error::Error;

/// Stands before the length of each message, since Arrow 0.15.
pub(super) const MARKER: [u8; 4] = [0xff; 4];
/// Beyond this, memory is taken only as the bytes arrive, since a length may be false.
const TRUSTED_BYTES: u64 = 64 << 20;

pub(super) struct Message {
    /// A flatbuffer that has been verified.
    metadata: Vec<u8>,
    pub(super) body: Buffer,
}

impl Message {
    pub(super) fn metadata(&self) -> arrow_ipc::Message<'_> {
        root_as_message(&self.metadata).expect("it was verified when it was read")
    }
}

pub(super) enum Next {
    Message(Message),
    /// The mark that ends a stream.
    End,
    /// The bytes end where a message could start.
    Nothing,
}

pub(super) fn next(name: &str, input: &mut impl Read) -> Result<Next, Error> {
    let cut = || damaged(name, "the stream ends inside a message");
    let mut up_to = |length: u64| {
        let mut bytes = Vec::with_capacity(length.min(TRUSTED_BYTES) as usize);
        input.by_ref().take(length).read_to_end(&mut bytes).map_err(Error::reading(name))?;
        Ok::<_, Error>(bytes)
    };
    let mut word = up_to(4)?;
    if word.is_empty() {
        return Ok(Next::Nothing);
    }
    if word == MARKER {
        word = up_to(4)?;
    }
    let length = i32::from_le_bytes(word.try_into().map_err(|_| cut())?);
    if length == 0 {
        return Ok(Next::End);
    }
    let mut exactly = |length: i64| {
        let length = u64::try_from(length).map_err(|_| damaged(name, "a length is negative"))?;
        let bytes = up_to(length)?;
        if (bytes.len() as u64) < length { Err(cut()) } else { Ok(bytes) }
    };
    let metadata = exactly(length.into())?;
    let verified = root_as_message(&metadata).map_err(|error| nesting::unverified(name, error))?;
    let body = Buffer::from_vec(exactly(verified.bodyLength())?);
    Ok(Next::Message(Message { metadata, body }))
}
