//! Makes the system's refusal of memory a limit like any other, in code that cannot report it.
//!
//! An evaluation gets a refusal as a value. The compiler does not: Rust's collections abort, and the code
//! that maps stacks panics. In both cases the thread's `errno` is still `ENOMEM`, which tells a refusal
//! from a fault of ours. Only a whole program may call this, never a library.

#![cfg_attr(unix, expect(unsafe_code, reason = "a signal handler may call only C's plainest functions"))]

/// From now on, an abort or a panic that a refusal of memory caused ends the process with [`crate::LIMIT`].
pub fn exit_when_memory_is_refused() {
    #[cfg(unix)]
    unix::install();
}

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::{io, panic};

    use crate::exit::LIMIT;

    const SIGABRT: c_int = 6;
    const STDERR: c_int = 2;
    const MESSAGE: &[u8] = b"error: the system's own memory limit was reached\n";

    unsafe extern "C" {
        fn signal(number: c_int, handler: usize) -> usize;
        fn write(file: c_int, bytes: *const u8, count: usize) -> isize;
        fn _exit(status: c_int) -> !;
    }

    pub fn install() {
        // SAFETY: the handler is safe at any moment. If it returns, `abort` goes on to end the process.
        unsafe { signal(SIGABRT, exit_if_refused as extern "C" fn(c_int) as usize) };
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            exit_if_refused(SIGABRT);
            usual(details);
        }));
    }

    extern "C" fn exit_if_refused(_signal: c_int) {
        if io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory {
            // SAFETY: the message has that many bytes, and neither function takes a lock or allocates.
            unsafe {
                write(STDERR, MESSAGE.as_ptr(), MESSAGE.len());
                _exit(LIMIT.into());
            }
        }
    }
}
