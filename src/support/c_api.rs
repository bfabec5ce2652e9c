//! The functions of `cbcc.h`, which says who owns what. Their callers uphold what it asks of pointers.

use std::ffi::{CStr, c_char, c_int};
use std::time::Duration;
use std::{ptr, slice};

use cbcc_runtime::abi::Entry;
use cbcc_runtime::{Format, Limits, Meter, NO_ORACLES, Number, NumeralError, Stop};

use crate::driver::Budget;

const OK: c_int = 0;
const BAD_ARGUMENT: c_int = 1;
const TIMEOUT: c_int = 2;
const OUT_OF_MEMORY: c_int = 3;

#[repr(C)]
struct CLimits {
    timeout_seconds: f64,
    max_memory_bytes: usize,
}

unsafe extern "C" {
    fn malloc(bytes: usize) -> *mut u8;
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_from_u64(number: u64) -> Box<Number> {
    Box::new(number.into())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_from_bytes(bytes: *const u8, count: usize) -> Box<Number> {
    // SAFETY: there are `count` bytes.
    let bytes = if count == 0 { &[] } else { unsafe { slice::from_raw_parts(bytes, count) } };
    Box::new(Number::from_le_bytes(bytes))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_parse(text: *const c_char, result: *mut *mut Number) -> c_int {
    // SAFETY: `text` is a C string and `result` is writable, unless they are null.
    unsafe {
        let text = (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy());
        let status = |error| if let NumeralError::Stopped(_) = error { OUT_OF_MEMORY } else { BAD_ARGUMENT };
        deliver(result, || text.ok_or(BAD_ARGUMENT)?.parse().map_err(status))
    }
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_free(number: Option<Box<Number>>) {
    drop(number);
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_bits(number: &Number) -> u64 {
    number.bits()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_to_u64(number: Option<&Number>, result: *mut u64) -> c_int {
    let Some(small) = number.and_then(|number| number.view().to_u64()).filter(|_| !result.is_null()) else {
        return BAD_ARGUMENT;
    };
    // SAFETY: `result` is writable.
    unsafe { result.write(small) };
    OK
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_to_bytes(number: &Number, bytes: *mut u8, capacity: usize) -> usize {
    let needed = number.bits().div_ceil(8) as usize;
    if needed <= capacity {
        let digits = number.view().limbs().flat_map(u64::to_le_bytes).take(needed);
        // SAFETY: there is room for `capacity` bytes.
        digits.enumerate().for_each(|(index, byte)| unsafe { bytes.add(index).write(byte) });
    }
    needed
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_to_string(number: &Number, base: c_int) -> *mut u8 {
    let format = [(10, Format::Dec), (16, Format::Hex), (2, Format::Bin)]
        .into_iter()
        .find(|&(known, _)| known == base);
    let meter = Meter::new(Limits::NONE);
    let Some(Ok(text)) = format.map(|(_, format)| number.format(format, &meter)) else {
        return ptr::null_mut();
    };
    // SAFETY: the allocation has room for the text and its terminator.
    unsafe {
        let copy = malloc(text.len() + 1);
        if !copy.is_null() {
            copy.copy_from_nonoverlapping(text.as_ptr(), text.len());
            copy.add(text.len()).write(0);
        }
        copy
    }
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_status_message(status: c_int) -> *const c_char {
    let message = match status {
        OK => c"ok",
        BAD_ARGUMENT => c"bad argument",
        TIMEOUT => c"the time limit was reached",
        OUT_OF_MEMORY => c"the memory limit was reached",
        _ => c"unknown status",
    };
    message.as_ptr()
}

/// What each of a library's functions calls, with its own entry and an array of its arguments.
#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_call(
    entry: &Entry,
    arguments: *const Option<&Number>,
    limits: Option<&CLimits>,
    result: *mut *mut Number,
) -> c_int {
    let evaluate = || {
        // SAFETY: the array has a pointer for each argument.
        let arguments = unsafe { slice::from_raw_parts(arguments, entry.arity as usize) };
        let arguments = arguments.iter().copied().collect::<Option<Vec<&Number>>>().ok_or(BAD_ARGUMENT)?;
        let (seconds, bytes) =
            limits.map_or((0.0, 0), |limits| (limits.timeout_seconds, limits.max_memory_bytes));
        if seconds.is_nan() || seconds < 0.0 {
            return Err(BAD_ARGUMENT);
        }
        let budget = Budget {
            timeout: Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0),
            memory: (bytes > 0).then_some(bytes),
        };
        // SAFETY: the entry is a generated one.
        let outcome = unsafe { entry.call(&arguments, budget.start(), NO_ORACLES) };
        outcome
            .map(|outcome| outcome.results[0].clone())
            .map_err(|stop| if stop == Stop::Time { TIMEOUT } else { OUT_OF_MEMORY })
    };
    // SAFETY: `result` is writable, unless it is null.
    unsafe { deliver(result, evaluate) }
}

/// Stores the new number, or null on failure, and gives the status.
///
/// # Safety
/// `result` is null or writable.
unsafe fn deliver(result: *mut *mut Number, make: impl FnOnce() -> Result<Number, c_int>) -> c_int {
    if result.is_null() {
        return BAD_ARGUMENT;
    }
    let (number, status) = make()
        .map_or_else(|status| (ptr::null_mut(), status), |number| (Box::into_raw(Box::new(number)), OK));
    // SAFETY: just checked.
    unsafe { result.write(number) };
    status
}
