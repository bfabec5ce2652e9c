//! Shows the time and memory of a long evaluation, where standard error is a terminal.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use cbcc_runtime::Watcher;

use crate::budget::size_in_words;
use crate::printing::takes_escapes;

/// Nothing is shown for this many tenths of a second.
const QUIET_TENTHS: u64 = 7;
const ERASE_LINE: &str = "\r\x1b[K";

/// On a terminal, the tenth of a second that was last shown, or 0.
pub(crate) struct Progress(Option<Arc<AtomicU64>>);

impl Progress {
    pub fn on_terminal() -> Self {
        Self(takes_escapes().then(Arc::default))
    }

    pub fn start(&self) -> Option<Watcher> {
        let (shown, started) = (self.0.clone()?, Instant::now());
        Some(Arc::new(move |bytes| {
            let tenths = started.elapsed().as_millis() as u64 / 100;
            if tenths >= QUIET_TENTHS && shown.swap(tenths, Ordering::Relaxed) != tenths {
                let line = format!(
                    "{ERASE_LINE}running: {}.{} s, {} of memory ",
                    tenths / 10,
                    tenths % 10,
                    size_in_words(bytes)
                );
                _ = io::stderr().write_all(line.as_bytes());
            }
        }))
    }

    pub fn clear(&self) {
        if self.0.as_ref().is_some_and(|shown| shown.swap(0, Ordering::Relaxed) != 0) {
            _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}
