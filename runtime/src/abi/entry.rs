//! Calling generated code.

use super::context::{Context, Thrift};
use super::thread;
use crate::layout::Raw;
use crate::metering::{Limits, Stop, vec_with_capacity};
use crate::strings::{Heap, Number, Oracles, Value};

/// Code that needs more native stack than this runs on a thread of its own.
const BORROWED_STACK: u64 = 64 << 10;
/// Native stack for the helpers and oracles, on such a thread.
const HELPER_STACK: usize = 2 << 20;

/// Borrows the arguments, and stores the owned results, which mean nothing after a stop.
pub type Code = unsafe extern "C" fn(context: *mut Context<'_>, arguments: *const Raw, results: *mut Raw);

/// A compiled function, as generated code lays it out.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Entry {
    /// Its address.
    pub code: Code,
    /// The number of arguments.
    pub arity: u64,
    /// The number of results.
    pub width: u64,
    /// An upper bound on the native stack that the code uses. Recursion adds nothing to it.
    pub stack_bytes: u64,
}

/// A result, with what it took.
#[derive(Debug)]
pub struct Evaluation {
    /// The function's value, or the components of its tuple.
    pub results: Vec<Number>,
    /// The most bytes of strings, frames and tables that were held at once.
    pub peak_bytes: usize,
    /// The strings that were never released. Always 0, unless an engine has a fault.
    pub leaked: usize,
}

impl Evaluation {
    /// Ends an evaluation, all of whose other values are gone.
    pub fn of<'h>(
        values: impl IntoIterator<Item = Value<'h>, IntoIter: ExactSizeIterator>,
        heap: &'h Heap,
    ) -> Result<Self, Stop> {
        let values = values.into_iter();
        let mut results = vec_with_capacity(values.len())?;
        for value in values {
            results.push(value.into_number(heap)?);
        }
        Ok(Self { results, peak_bytes: heap.meter().peak(), leaked: heap.live_buffers() })
    }
}

impl Entry {
    /// Evaluates the function.
    ///
    /// # Safety
    /// The entry describes live code from `cbcc`'s code generator.
    pub unsafe fn call(
        &self,
        arguments: &[&Number],
        limits: Limits,
        oracles: Oracles<'_>,
    ) -> Result<Evaluation, Stop> {
        assert_eq!(arguments.len() as u64, self.arity);
        // SAFETY: passed on from the caller.
        let run = || unsafe { self.call_on_this_thread(arguments, limits, oracles) };
        if self.stack_bytes <= BORROWED_STACK {
            return run();
        }
        thread::with_stack(self.stack_bytes as usize + HELPER_STACK, run)?
    }

    /// # Safety
    /// As for `call`, and the thread has enough stack.
    unsafe fn call_on_this_thread(
        &self,
        arguments: &[&Number],
        limits: Limits,
        oracles: Oracles<'_>,
    ) -> Result<Evaluation, Stop> {
        let mut numbers = vec_with_capacity(arguments.len() + self.width as usize)?;
        numbers.extend(arguments.iter().map(|number| number.view().raw()));
        numbers.resize(arguments.len() + self.width as usize, Raw::NONE);
        let (arguments, results) = numbers.split_at_mut(arguments.len());

        let mut thrift = Thrift::MayReserve;
        loop {
            let heap = Heap::new(limits.clone());
            let mut context = Context::new(&heap, oracles, thrift);
            // SAFETY: the code is ours, and gets as many arguments and results as it takes.
            unsafe { (self.code)(&raw mut context, arguments.as_ptr(), results.as_mut_ptr()) };
            match context.stop {
                // Room for cells that may never be used must not cost the answer. The function is pure, so
                // it can start again.
                Some(Stop::Memory | Stop::SystemMemory) if context.stopped_with_reserves => {
                    thrift = Thrift::TakesWhatItUses;
                }
                Some(stop) => return Err(stop),
                None => {
                    drop(context);
                    // SAFETY: the code has handed the results over. The arguments, which they may share,
                    // outlive them.
                    return Evaluation::of(results.iter().map(|&raw| unsafe { Value::from_raw(raw) }), &heap);
                }
            }
        }
    }
}
