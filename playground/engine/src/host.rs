//! The border with JavaScript: bytes in and bytes out. `playground/src/engine/worker.ts` is its other side.

#![expect(unsafe_code, reason = "this is the foreign interface")]

use std::cell::RefCell;
use std::panic;

use crate::Engine;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Copies the request, which has the length that `answer` was given, to `start`.
    fn read_request(start: *mut u8);
    fn write_answer(start: *const u8, length: usize);
    /// A trap follows, and the instance is not used again.
    fn write_panic(start: *const u8, length: usize);
}

thread_local! {
    static ENGINE: RefCell<Engine> = RefCell::default();
}

/// # Safety
/// `length` is that of the request which the host holds.
#[unsafe(no_mangle)]
unsafe extern "C" fn answer(length: usize) {
    panic::set_hook(Box::new(|details| {
        let message = details.to_string();
        // SAFETY: the host only reads these bytes.
        unsafe { write_panic(message.as_ptr(), message.len()) };
    }));
    let mut request = vec![0; length];
    // SAFETY: there is room for the request.
    unsafe { read_request(request.as_mut_ptr()) };
    let answer = ENGINE.with_borrow_mut(|engine| engine.answer(&request));
    // SAFETY: the host only reads these bytes.
    unsafe { write_answer(answer.as_ptr(), answer.len()) };
}
