//! Whichever allocation the system refuses, the answer is a stop or still right, and nothing leaks.

#![expect(unsafe_code, reason = "an allocator is unsafe to implement, and so is generated code")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fmt::Debug;
use std::mem::transmute;

use cbcc_runtime::abi::{Context, Entry, Helper};
use cbcc_runtime::layout::Raw;
use cbcc_runtime::{
    Format, Heap, Limits, Meter, Number, NumeralError, Stop, TextBuilder, Value, arithmetic, match_prefixes,
};

thread_local! {
    /// The allocations that will still be granted to this thread.
    static GRANTS: Cell<usize> = const { Cell::new(usize::MAX) };
    static HELD: Cell<isize> = const { Cell::new(0) };
}

struct Stingy;

// SAFETY: it passes every request that it grants to the system.
unsafe impl GlobalAlloc for Stingy {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(left) = GRANTS.get().checked_sub(1) else { return std::ptr::null_mut() };
        GRANTS.set(left);
        HELD.set(HELD.get() + 1);
        // SAFETY: passed on from the caller.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - 1);
        // SAFETY: passed on from the caller.
        unsafe { System.dealloc(address, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Stingy = Stingy;

/// Grants `work` ever more allocations, until they are enough.
fn survives<T: PartialEq + Debug>(work: impl Fn() -> Result<T, Stop>) {
    let expected = work().unwrap();
    for grants in 0.. {
        let held = HELD.get();
        GRANTS.set(grants);
        let result = work();
        GRANTS.set(usize::MAX);
        match result {
            Err(stop) => assert_eq!((stop, HELD.get()), (Stop::SystemMemory, held)),
            Ok(result) => return assert!(result == expected && grants > 0),
        }
    }
}

fn long(limbs: u64) -> Number {
    Number::from_limbs(
        &(1..=limbs).map(|limb| limb.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ limbs).collect::<Vec<_>>(),
    )
}

#[test]
fn conversions() {
    let (number, bytes) = (long(100), [7; 100]);
    survives(|| number.try_clone());
    survives(|| Number::try_from_le_bytes(&bytes));
    survives(|| Number::try_from_be_bytes(&bytes));
    survives(|| {
        let mut text = TextBuilder::with_capacity(0)?;
        text.push(&bytes)?;
        text.push(&bytes)?;
        Ok(text.finish())
    });
    for format in [Format::Dec, Format::Hex] {
        let (meter, text) = (Meter::new(Limits::NONE), number.to_text(format));
        survives(|| Ok(*number.format(format, &meter)? == *text.as_bytes()));
        survives(|| match Number::parse(&text, &meter) {
            Err(NumeralError::Stopped(stop)) => Err(stop),
            parsed => Ok(parsed),
        });
    }
    survives(|| Ok(number.format(Format::Bits, &Meter::new(Limits::NONE))?.len()));
}

#[test]
fn arithmetic_and_guards() {
    let (x, y) = (long(700), long(300));
    for operation in [arithmetic::add, arithmetic::multiply, arithmetic::divide, arithmetic::gcd] {
        survives(|| {
            let heap = Heap::new(Limits::NONE);
            let result = operation(&heap, Value::borrowing(&x), Value::borrowing(&y))?;
            arithmetic::root(&heap, result)?.into_number(&heap)
        });
    }
    let (arguments, parameters) = ([y.view().prefix(1), x.view()], [x.view(), y.view()]);
    survives(|| match_prefixes(&Meter::new(Limits::NONE), &arguments, &parameters, 2));
}

/// As generated code would: asks an oracle, with a table open.
unsafe extern "C" fn code(context: *mut Context<'_>, arguments: *const Raw, results: *mut Raw) {
    type Open = unsafe extern "C" fn(*mut Context<'_>, u64, usize, usize, usize) -> usize;
    type Oracle = unsafe extern "C" fn(*mut Context<'_>, usize, *const Raw, usize) -> Raw;
    type Close = unsafe extern "C" fn(*mut Context<'_>);
    // SAFETY: these are the helpers' signatures, and there is one argument and one result.
    unsafe {
        if transmute::<*const u8, Open>(Helper::OpenCells.address())(context, 100, 1, 2, 1) != 0 {
            results.write(transmute::<*const u8, Oracle>(Helper::Oracle.address())(context, 0, arguments, 1));
            transmute::<*const u8, Close>(Helper::CloseCells.address())(context);
        }
    }
}

#[test]
fn calls_of_generated_code() {
    let (entry, argument) = (Entry { code, arity: 1, width: 1, stack_bytes: 0 }, long(10));
    let oracles = |_, arguments: Vec<Number>| arguments[0].try_clone();
    // SAFETY: the code keeps to what the code generator's does.
    survives(|| Ok(unsafe { entry.call(&[&argument], Limits::NONE, &oracles) }?.results));
}

#[test]
#[cfg_attr(not(unix), ignore = "only there does a thread start without Rust's allocator")]
fn code_that_needs_a_thread_of_its_own() {
    let (argument, oracles) = (long(10), |_, arguments: Vec<Number>| arguments[0].try_clone());
    let call = |stack_bytes| {
        let entry = Entry { code, arity: 1, width: 1, stack_bytes };
        GRANTS.set(0);
        // SAFETY: the code keeps to what the code generator's does.
        let evaluation = unsafe { entry.call(&[&argument], Limits::NONE, &oracles) };
        GRANTS.set(usize::MAX);
        evaluation.map(|evaluation| evaluation.results)
    };
    assert_eq!(call(1 << 20), Ok(vec![long(10)]));
    assert_eq!(call(1 << 60), Err(Stop::SystemMemory));
}
