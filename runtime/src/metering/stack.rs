//! A vector whose memory counts against the limit, for frames and tables.

use std::ops::{Deref, DerefMut};

use super::meter::{Meter, Stop};

/// A growable array that reports a [`Stop`] where a `Vec` would abort.
pub struct Stack<'m, T> {
    items: Vec<T>,
    meter: &'m Meter,
}

impl<'m, T> Stack<'m, T> {
    /// An empty stack, which has allocated nothing.
    pub fn new(meter: &'m Meter) -> Self {
        Self { items: Vec::new(), meter }
    }

    /// A stack of `count` copies of `item`.
    pub fn filled(meter: &'m Meter, count: usize, item: T) -> Result<Self, Stop>
    where
        T: Clone,
    {
        let mut stack = Self::new(meter);
        stack.reserve(count)?;
        stack.items.resize(count, item);
        Ok(stack)
    }

    /// Makes room for `extra` more items.
    #[inline]
    pub fn reserve(&mut self, extra: usize) -> Result<(), Stop> {
        if self.items.capacity() - self.items.len() < extra {
            self.meter.grow(&mut self.items, extra)?;
        }
        Ok(())
    }

    /// Adds an item on top.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), Stop> {
        self.reserve(1)?;
        self.items.push(item);
        Ok(())
    }

    /// Adds copies of `items` on top.
    pub fn extend_from_slice(&mut self, items: &[T]) -> Result<(), Stop>
    where
        T: Clone,
    {
        self.reserve(items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    /// Removes the top item.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    /// Keeps the lowest `len` items.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    /// For writing into reserved room. The capacity must stay as it is.
    pub(crate) fn as_vec(&mut self) -> &mut Vec<T> {
        &mut self.items
    }
}

impl<T> Deref for Stack<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Stack<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<T> Drop for Stack<'_, T> {
    fn drop(&mut self) {
        self.meter.give_back(self.items.capacity() * size_of::<T>());
    }
}
