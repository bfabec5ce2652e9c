//! Numbers the distinct calls of a tabulated group.

use super::meter::{Meter, Stop};
use super::stack::Stack;

const EMPTY: usize = usize::MAX;

/// A hash set of keys of one width, which gives each the next free index.
///
/// The standard map would allocate each key, and its growth could not be metered.
pub struct KeyIndex<'m> {
    meter: &'m Meter,
    width: usize,
    keys: Stack<'m, u64>,
    /// Open addressing, at most half full.
    buckets: Stack<'m, usize>,
}

impl<'m> KeyIndex<'m> {
    /// An empty set of keys of `width` words, which is at least 1.
    pub fn new(meter: &'m Meter, width: usize) -> Self {
        Self { meter, width, keys: Stack::new(meter), buckets: Stack::new(meter) }
    }

    /// The words in a key.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The index of `key`. A new key gets the number of keys seen before it.
    pub fn index_of(&mut self, key: &[u64]) -> Result<usize, Stop> {
        debug_assert_eq!(key.len(), self.width);
        if 2 * self.keys.len() >= self.buckets.len() * self.width {
            self.rehash()?;
        }
        let bucket = self.bucket_of(key);
        if self.buckets[bucket] == EMPTY {
            let index = self.keys.len() / self.width;
            self.keys.extend_from_slice(key)?;
            self.buckets[bucket] = index;
        }
        Ok(self.buckets[bucket])
    }

    fn key(&self, index: usize) -> &[u64] {
        &self.keys[index * self.width..][..self.width]
    }

    fn bucket_of(&self, key: &[u64]) -> usize {
        let mut hash = 0_u64;
        for word in key {
            hash = (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        let mut bucket = (hash >> (64 - self.buckets.len().ilog2())) as usize;
        while self.buckets[bucket] != EMPTY && self.key(self.buckets[bucket]) != key {
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
        bucket
    }

    #[cold]
    fn rehash(&mut self) -> Result<(), Stop> {
        self.buckets = Stack::filled(self.meter, (2 * self.buckets.len()).max(32), EMPTY)?;
        for index in 0..self.keys.len() / self.width {
            let bucket = self.bucket_of(self.key(index));
            self.buckets[bucket] = index;
            self.meter.spend(8)?;
        }
        Ok(())
    }
}
