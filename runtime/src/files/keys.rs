//! Numbers the distinct keys in the order of their first appearance.
//!
//! A key is the bytes that its format makes of a row's cells. Each thread numbers the keys of its own
//! rows, so the stage that runs in order meets each of them only once, and with its hash.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

/// Distinct keys, back to back.
#[derive(Default)]
pub(super) struct Keys {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    hashes: Vec<u64>,
    numbers: HashTable<u32>,
}

/// There are more keys than have a number.
#[derive(Debug, thiserror::Error)]
#[error("there are more keys than the limit of {}", u32::MAX)]
pub(super) struct TooManyKeys;

impl Keys {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn get(&self, number: usize) -> &[u8] {
        key_at(&self.bytes, &self.ends, number)
    }

    /// The number that each of the keys of `rows` has here. Those that are new are added.
    pub(super) fn add(&mut self, rows: &RowKeys) -> Result<Vec<u32>, TooManyKeys> {
        let own = &rows.distinct;
        u32::try_from(self.len() + own.len()).or(Err(TooManyKeys))?;
        Ok((0..own.len()).map(|key| self.number(own.get(key), own.hashes[key])).collect())
    }

    #[inline]
    fn number(&mut self, key: &[u8], hash: u64) -> u32 {
        let Self { bytes, ends, hashes, numbers } = self;
        let is_it = |&number: &u32| key_at(bytes, ends, number as usize) == key;
        match numbers.entry(hash, is_it, |&number| hashes[number as usize]) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(place) => {
                let number = *place.insert(ends.len() as u32).get();
                bytes.extend_from_slice(key);
                ends.push(bytes.len());
                hashes.push(hash);
                number
            }
        }
    }
}

fn key_at<'a>(bytes: &'a [u8], ends: &[usize], number: usize) -> &'a [u8] {
    &bytes[number.checked_sub(1).map_or(0, |before| ends[before])..ends[number]]
}

/// The keys of one batch.
pub(super) struct RowKeys {
    hasher: DefaultHashBuilder,
    distinct: Keys,
    /// The number of each row's key among those.
    pub(super) numbers: Vec<u32>,
}

impl RowKeys {
    /// All batches of a run must have the same `hasher`.
    pub(super) fn new(hasher: &DefaultHashBuilder) -> Self {
        Self { hasher: hasher.clone(), distinct: Keys::default(), numbers: Vec::new() }
    }

    /// Adds the next row.
    #[inline]
    pub(super) fn push(&mut self, key: &[u8]) {
        self.numbers.push(self.distinct.number(key, self.hasher.hash_one(key)));
    }

    pub(super) fn distinct(&self) -> usize {
        self.distinct.len()
    }
}
