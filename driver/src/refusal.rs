//! Makes the system's refusal of memory a limit like any other, in code that cannot report it.
//!
//! An evaluation gets a refusal as a value. The compiler does not. The code that maps stacks panics, with
//! the system's error in its message. Rust's collections abort without a panic, and the thread's `errno` is
//! then still `ENOMEM`. Any other panic is a fault of ours, whatever an earlier refusal has left in `errno`.
//! Only a whole program may call this, never a library.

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

    const ENOMEM: c_int = 12;
    const SIG_DFL: usize = 0;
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
            if tells_of_a_refusal(details.payload_as_str().unwrap_or_default()) {
                exit();
            }
            // SAFETY: this only restores what the signal did before, for an abort that follows the panic.
            unsafe { signal(SIGABRT, SIG_DFL) };
            usual(details);
        }));
    }

    /// It allocates nothing, since there may be no memory.
    fn tells_of_a_refusal(message: &str) -> bool {
        message.contains("(os error 12)")
    }

    extern "C" fn exit_if_refused(_signal: c_int) {
        if io::Error::last_os_error().raw_os_error() == Some(ENOMEM) {
            exit();
        }
    }

    fn exit() -> ! {
        // SAFETY: the message has that many bytes, and neither function takes a lock or allocates.
        unsafe {
            write(STDERR, MESSAGE.as_ptr(), MESSAGE.len());
            _exit(LIMIT.into())
        }
    }
}
