//! The functions of `cbcc.h`, which says who owns what. Their callers uphold what it asks of pointers.
//!
//! They run inside someone else's program, so every allocation may fail and every pointer may be null.

use std::alloc::{Layout, alloc};
use std::ffi::{CStr, c_char, c_int};
use std::time::Duration;
use std::{ptr, slice};

use cbcc_driver::Budget;
use cbcc_runtime::abi::Entry;
use cbcc_runtime::{Format, Limits, Meter, NO_ORACLES, Number, NumeralError, Stop};

const OK: c_int = 0;
const BAD_ARGUMENT: c_int = 1;
const TIMEOUT: c_int = 2;
const OUT_OF_MEMORY: c_int = 3;

/// A `cbcc_number *` that its holder must free.
type Owned = Option<Box<Number>>;

#[repr(C)]
struct CLimits {
    timeout_seconds: f64,
    max_memory_bytes: usize,
}

unsafe extern "C" {
    fn malloc(bytes: usize) -> *mut u8;
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_from_u64(number: u64) -> Owned {
    boxed(Number::try_from_limbs(&[number]).ok()?)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_from_bytes(bytes: *const u8, count: usize) -> Owned {
    // SAFETY: there are `count` bytes.
    let bytes = unsafe { borrowed(bytes, count) }?;
    boxed(Number::try_from_le_bytes(bytes).ok()?)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_from_text(bytes: *const u8, count: usize) -> Owned {
    // SAFETY: there are `count` bytes.
    let bytes = unsafe { borrowed(bytes, count) }?;
    boxed(Number::try_from_text(bytes).ok()?)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_parse(text: *const c_char, result: *mut Owned) -> c_int {
    // SAFETY: `result` is writable, unless it is null.
    let Some([result]) = (unsafe { cleared(result, 1) }) else { return BAD_ARGUMENT };
    if text.is_null() {
        return BAD_ARGUMENT;
    }
    // SAFETY: `text` is a C string.
    let Ok(text) = unsafe { CStr::from_ptr(text) }.to_str() else { return BAD_ARGUMENT };
    match text.parse() {
        Ok(number) => *result = boxed(number),
        Err(NumeralError::Stopped(_)) => {}
        Err(_) => return BAD_ARGUMENT,
    }
    if result.is_some() { OK } else { OUT_OF_MEMORY }
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_free(number: Owned) {
    drop(number);
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_bits(number: Option<&Number>) -> u64 {
    number.map_or(0, Number::bits)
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
unsafe extern "C" fn cbcc_number_to_bytes(number: Option<&Number>, bytes: *mut u8, capacity: usize) -> usize {
    let Some(number) = number else { return 0 };
    let needed = number.bits().div_ceil(8) as usize;
    // SAFETY: there is room for `capacity` bytes.
    if let Some(room) = unsafe { room(bytes, capacity, needed) } {
        number.view().write_le_bytes(room);
    }
    needed
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_number_to_text(
    number: Option<&Number>,
    bytes: *mut u8,
    capacity: usize,
    count: *mut usize,
) -> c_int {
    let Some(text) = number.and_then(|number| number.view().text()).filter(|_| !count.is_null()) else {
        return BAD_ARGUMENT;
    };
    let needed = text.len() as usize;
    // SAFETY: `count` is writable, and there is room for `capacity` bytes.
    unsafe {
        count.write(needed);
        if let Some(mut room) = room(bytes, capacity, needed) {
            text.write_to(&mut room).expect("the room is as long as the text");
        }
    }
    OK
}

#[unsafe(no_mangle)]
extern "C" fn cbcc_number_to_string(number: Option<&Number>, base: c_int) -> *mut u8 {
    let format = match base {
        10 => Format::Dec,
        16 => Format::Hex,
        2 => Format::Bin,
        _ => return ptr::null_mut(),
    };
    let meter = Meter::new(Limits::NONE);
    let Some(Ok(text)) = number.map(|number| number.format(format, &meter)) else { return ptr::null_mut() };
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
    results: *mut Owned,
) -> c_int {
    // SAFETY: there is a place for each component of the result, unless the pointer is null.
    let Some(places) = (unsafe { cleared(results, entry.width as usize) }) else { return BAD_ARGUMENT };
    let Some(budget) = limits.map_or(Some(Budget::default()), CLimits::budget) else { return BAD_ARGUMENT };
    // SAFETY: the array has a pointer for each argument, and one that is not null is a reference.
    let arguments: &[&Number] = unsafe {
        if slice::from_raw_parts(arguments, entry.arity as usize).iter().any(Option::is_none) {
            return BAD_ARGUMENT;
        }
        slice::from_raw_parts(arguments.cast(), entry.arity as usize)
    };
    // SAFETY: the entry is a generated one.
    let evaluation = match unsafe { entry.call(arguments, budget.start(), NO_ORACLES) } {
        Ok(evaluation) => evaluation,
        Err(Stop::Time) => return TIMEOUT,
        Err(_) => return OUT_OF_MEMORY,
    };
    for (place, number) in places.iter_mut().zip(evaluation.results) {
        *place = boxed(number);
    }
    if places.iter().any(Option::is_none) {
        places.fill_with(|| None);
        return OUT_OF_MEMORY;
    }
    OK
}

impl CLimits {
    /// `None` if the timeout is no time.
    fn budget(&self) -> Option<Budget> {
        let Self { timeout_seconds: seconds, max_memory_bytes: bytes } = *self;
        if seconds.is_nan() || seconds < 0.0 {
            return None;
        }
        let timeout = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0);
        Some(Budget { timeout, memory: (bytes > 0).then_some(bytes) })
    }
}

/// As `Box::new`, which would abort where this gives `None`.
fn boxed(number: Number) -> Owned {
    // SAFETY: the memory has the layout that a box frees it with, and is written before it is one.
    unsafe {
        let place = ptr::NonNull::new(alloc(Layout::new::<Number>()).cast::<Number>())?;
        place.write(number);
        Some(Box::from_raw(place.as_ptr()))
    }
}

/// # Safety
/// `bytes` is null, or has `count` bytes.
unsafe fn borrowed<'a>(bytes: *const u8, count: usize) -> Option<&'a [u8]> {
    if bytes.is_null() {
        return (count == 0).then_some(&[]);
    }
    // SAFETY: the caller's promise.
    Some(unsafe { slice::from_raw_parts(bytes, count) })
}

/// The first `needed` bytes of a caller's buffer, if it has so many.
///
/// # Safety
/// `bytes` is null, or has room for `capacity` bytes.
unsafe fn room<'a>(bytes: *mut u8, capacity: usize, needed: usize) -> Option<&'a mut [u8]> {
    if bytes.is_null() || capacity < needed {
        return None;
    }
    // SAFETY: the caller's promise. C may leave the bytes uninitialised, so they are cleared first.
    unsafe {
        bytes.write_bytes(0, needed);
        Some(slice::from_raw_parts_mut(bytes, needed))
    }
}

/// A caller's places for results, each set to null.
///
/// # Safety
/// `places` is null, or has room for `count` pointers.
unsafe fn cleared<'a>(places: *mut Owned, count: usize) -> Option<&'a mut [Owned]> {
    if places.is_null() {
        return None;
    }
    // SAFETY: the caller's promise, and zero bytes are `None`.
    unsafe {
        places.write_bytes(0, count);
        Some(slice::from_raw_parts_mut(places, count))
    }
}
