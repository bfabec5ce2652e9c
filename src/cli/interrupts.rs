//! Puts off Ctrl-C and its like while there are temporary files, so that none is left behind.
//!
//! The handler only notes the signal. When the guard is dropped, after the files, the signal is raised
//! again, and so the process still ends as its parent expects.

#![cfg_attr(unix, expect(unsafe_code, reason = "signal handlers are set through C"))]

use std::sync::atomic::{AtomicI32, Ordering};

/// The signal that has come, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);

/// Signals wait while this lives. It holds each signal with the handler that it had before.
pub struct Postponed(Vec<(i32, usize)>);

impl Postponed {
    /// Whether the user has asked to stop.
    pub fn is_interrupted(&self) -> bool {
        PENDING.load(Ordering::Relaxed) != 0
    }

    #[cfg(not(unix))]
    pub fn start() -> Self {
        Self(Vec::new())
    }

    #[cfg(unix)]
    pub fn start() -> Self {
        extern "C" fn note(signal: i32) {
            PENDING.store(signal, Ordering::Relaxed);
        }
        let mut replaced = Vec::new();
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXFSZ] {
            // SAFETY: the handler only stores to an atomic. A signal that was ignored stays so.
            unsafe {
                match libc::signal(signal, note as extern "C" fn(i32) as usize) {
                    libc::SIG_IGN => _ = libc::signal(signal, libc::SIG_IGN),
                    before => replaced.push((signal, before)),
                }
            }
        }
        Self(replaced)
    }
}

#[cfg(unix)]
impl Drop for Postponed {
    fn drop(&mut self) {
        // SAFETY: each handler is the one that was there before.
        unsafe {
            for &(signal, before) in &self.0 {
                libc::signal(signal, before);
            }
            if self.is_interrupted() {
                libc::raise(PENDING.load(Ordering::Relaxed));
            }
        }
    }
}
