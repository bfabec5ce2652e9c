//! Runs work on a thread with a stack of a given size.
//!
//! Rust's threads allocate as they start, and abort if that is refused. A library must not, so on Unix the
//! thread comes straight from the system.

use crate::metering::Stop;

#[cfg(not(unix))]
pub(super) fn with_stack<T: Send>(bytes: usize, work: impl FnOnce() -> T + Send) -> Result<T, Stop> {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(bytes);
        let thread = builder.spawn_scoped(scope, work).map_err(|_| Stop::SystemMemory)?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

#[cfg(unix)]
pub(super) fn with_stack<T: Send>(bytes: usize, work: impl FnOnce() -> T + Send) -> Result<T, Stop> {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    let (mut work, mut outcome) = (Some(work), None);
    posix::run(bytes, &mut || outcome = work.take().map(|work| catch_unwind(AssertUnwindSafe(work))));
    Ok(outcome.ok_or(Stop::SystemMemory)?.unwrap_or_else(|panic| resume_unwind(panic)))
}

#[cfg(unix)]
mod posix {
    use std::ffi::{c_int, c_void};
    use std::ptr;

    /// Some systems want a stack of whole pages, and none has larger ones.
    const PAGE: usize = 64 << 10;

    type Work<'a> = &'a mut (dyn FnMut() + Send);

    /// Room for a `pthread_attr_t`, which has at most 64 bytes on the systems that get native code.
    #[repr(C, align(16))]
    struct Attributes([u8; 128]);

    unsafe extern "C" {
        fn pthread_attr_init(attributes: *mut Attributes) -> c_int;
        fn pthread_attr_setstacksize(attributes: *mut Attributes, bytes: usize) -> c_int;
        fn pthread_attr_destroy(attributes: *mut Attributes) -> c_int;
        fn pthread_create(
            thread: *mut usize,
            attributes: *const Attributes,
            start: unsafe extern "C" fn(*mut c_void) -> *mut c_void,
            argument: *mut c_void,
        ) -> c_int;
        fn pthread_join(thread: usize, result: *mut *mut c_void) -> c_int;
    }

    /// Runs `work` to its end, or not at all if the system refuses the thread.
    pub fn run(bytes: usize, mut work: Work<'_>) {
        let (mut attributes, mut thread) = (Attributes([0; _]), 0);
        // SAFETY: the attributes are used between their start and their end. The thread borrows `work`, and
        // is joined before that goes.
        unsafe {
            if pthread_attr_init(&raw mut attributes) != 0 {
                return;
            }
            let has_started = pthread_attr_setstacksize(&raw mut attributes, bytes.next_multiple_of(PAGE))
                == 0
                && pthread_create(&raw mut thread, &raw const attributes, start, (&raw mut work).cast()) == 0;
            if has_started && pthread_join(thread, ptr::null_mut()) != 0 {
                // It cannot fail on a thread of our own, and to return would leave that with a dangling borrow.
                std::process::abort();
            }
            pthread_attr_destroy(&raw mut attributes);
        }
    }

    unsafe extern "C" fn start(work: *mut c_void) -> *mut c_void {
        // SAFETY: `run` has passed this, and waits.
        let work = unsafe { &mut *work.cast::<Work<'_>>() };
        work();
        ptr::null_mut()
    }
}
