//! Time and memory limits, and the meter that enforces them during one evaluation.

use std::alloc::{Layout, alloc_zeroed};
use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::spares::Spares;

/// Steps between two looks at the deadline.
const FUEL: i64 = 1 << 14;
/// Long strings are read and written in runs of this many words, with a look at the deadline between them.
pub(crate) const RUN_WORDS: usize = 1 << 18;

/// Told the memory in use, in bytes, thousands of times a second while an evaluation runs.
pub type Watcher = Arc<dyn Fn(usize) + Send + Sync>;

/// What one evaluation may use.
#[derive(Clone)]
pub struct Limits {
    /// When it must have ended.
    pub deadline: Option<Instant>,
    /// The most bytes of strings, frames and tables that it may hold at once.
    pub memory: usize,
    /// Who follows its progress.
    pub watcher: Option<Watcher>,
}

impl Limits {
    /// No limit but the system's.
    pub const NONE: Self = Self { deadline: None, memory: usize::MAX, watcher: None };

    /// Limits whose time starts now.
    pub fn starting_now(timeout: Option<Duration>, memory: usize) -> Self {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Self { deadline, memory, watcher: None }
    }
}

/// Why an evaluation ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The deadline passed.
    Time,
    /// It needed more than the memory limit.
    Memory,
    /// The system refused memory that was within the limit.
    SystemMemory,
    /// An oracle failed.
    Oracle,
}

/// Counts steps and bytes against [`Limits`].
#[repr(C)]
pub struct Meter {
    /// First, so that generated code finds it at offset 0.
    fuel: Cell<i64>,
    used: Cell<usize>,
    peak: Cell<usize>,
    limits: Limits,
    /// Working space that waits to be reused. It counts as used, but is freed before it would cost a stop.
    pub(super) scratch: Spares,
    pub(super) blanks: Spares,
}

impl Meter {
    /// A meter with nothing used.
    pub fn new(limits: Limits) -> Self {
        Self {
            fuel: Cell::new(FUEL),
            used: Cell::new(0),
            peak: Cell::new(0),
            limits,
            scratch: Spares::default(),
            blanks: Spares::default(),
        }
    }

    /// Accounts for about `steps` nanoseconds of work, and now and then checks the deadline.
    #[inline]
    pub fn spend(&self, steps: u64) -> Result<(), Stop> {
        let fuel = self.fuel.get() - steps as i64;
        self.fuel.set(fuel);
        if fuel < 0 { self.refuel() } else { Ok(()) }
    }

    /// The most bytes that were in use at once.
    pub fn peak(&self) -> usize {
        self.peak.get()
    }

    #[cold]
    pub(crate) fn refuel(&self) -> Result<(), Stop> {
        self.fuel.set(FUEL);
        if let Some(watcher) = &self.limits.watcher {
            watcher(self.used.get());
        }
        match self.limits.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Stop::Time),
            _ => Ok(()),
        }
    }

    /// The bytes that may still be claimed.
    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.limits.memory - (self.used.get() - self.scratch.bytes() - self.blanks.bytes())
    }

    #[inline]
    pub(crate) fn claim(&self, bytes: usize) -> Result<(), Stop> {
        if bytes > self.limits.memory - self.used.get() {
            if bytes > self.room() {
                return Err(Stop::Memory);
            }
            self.free_spares();
        }
        self.used.set(self.used.get() + bytes);
        self.peak.set(self.peak.get().max(self.used.get()));
        Ok(())
    }

    /// Whether it keeps the room of a table that has been closed.
    pub(crate) fn holds_blanks(&self) -> bool {
        self.blanks.bytes() > 0
    }

    #[cold]
    fn free_spares(&self) {
        while let Some(words) = self.scratch.take().or_else(|| self.blanks.take()) {
            self.free_words(words);
        }
    }

    #[inline]
    pub(crate) fn give_back(&self, bytes: usize) {
        self.used.set(self.used.get() - bytes);
    }

    /// Makes room for `extra` more items in `items`, whose whole capacity this meter has been charged for.
    #[cold]
    pub(crate) fn grow<T>(&self, items: &mut Vec<T>, extra: usize) -> Result<(), Stop> {
        let (capacity, size) = (items.capacity(), size_of::<T>());
        let needed = items.len().saturating_add(extra).saturating_sub(capacity);
        if needed == 0 {
            return Ok(());
        }
        // Near the limit growth slows down, so that spare capacity is never what exhausts it.
        let more = needed.max((capacity / 2).max(256 / size).min(self.room() / size / 2));
        self.claim(more.saturating_mul(size))?;
        if items.try_reserve_exact((capacity - items.len()).saturating_add(more)).is_err() {
            self.give_back(more.saturating_mul(size));
            return Err(Stop::SystemMemory);
        }
        Ok(())
    }

    /// Claims `count` zeros, whose memory the system supplies only when it is touched.
    pub(crate) fn zeroed_words(&self, count: usize) -> Result<Box<[u64]>, Stop> {
        let layout = Layout::array::<u64>(count).map_err(|_| Stop::Memory)?;
        if count == 0 {
            return Ok(Box::default());
        }
        self.claim(layout.size())?;
        // SAFETY: the layout is that of a box of `count` words, which the zeros initialise.
        unsafe {
            let words = alloc_zeroed(layout).cast::<u64>();
            if words.is_null() {
                self.give_back(layout.size());
                return Err(Stop::SystemMemory);
            }
            Ok(Box::from_raw(std::ptr::slice_from_raw_parts_mut(words, count)))
        }
    }

    pub(crate) fn free_words(&self, words: Box<[u64]>) {
        self.give_back(size_of_val(words.into_vec().as_slice()));
    }
}

/// Room for a list that is too short to count against the limit, such as a call's arguments.
pub(crate) fn vec_with_capacity<T>(capacity: usize) -> Result<Vec<T>, Stop> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity).map_err(|_| Stop::SystemMemory)?;
    Ok(items)
}
