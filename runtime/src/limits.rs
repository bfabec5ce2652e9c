//! Time and memory limits, and the meter that enforces them during one evaluation.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Steps between two looks at the clock.
const FUEL: i64 = 1 << 14;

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

    /// Limits whose clock starts now.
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
}

impl Meter {
    /// A meter with nothing used.
    pub fn new(limits: Limits) -> Self {
        Self { fuel: Cell::new(FUEL), used: Cell::new(0), peak: Cell::new(0), limits }
    }

    /// Accounts for about `steps` nanoseconds of work, and now and then looks at the clock.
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
        self.limits.memory - self.used.get()
    }

    #[inline]
    pub(crate) fn claim(&self, bytes: usize) -> Result<(), Stop> {
        if bytes > self.room() {
            return Err(Stop::Memory);
        }
        self.used.set(self.used.get() + bytes);
        self.peak.set(self.peak.get().max(self.used.get()));
        Ok(())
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
        items.try_reserve_exact(capacity + more - items.len()).map_err(|_| {
            self.give_back(more * size);
            Stop::SystemMemory
        })
    }
}
