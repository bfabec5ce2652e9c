//! The nearest thing to each kernel in GMP.

#![expect(unsafe_code, reason = "GMP is a C library")]

use std::ffi::{c_int, c_ulong};
use std::hint::black_box;
use std::mem::MaybeUninit;

use cbcc_runtime::Number;

use super::Work;

#[repr(C)]
struct Integer {
    allocated: c_int,
    size: c_int,
    limbs: *mut u64,
}

// SAFETY: these are the declarations of `gmp.h`. Every `Integer` has been initialised by GMP.
#[link(name = "gmp")]
unsafe extern "C" {
    safe fn __gmpz_init(result: &mut MaybeUninit<Integer>);
    fn __gmpz_clear(integer: &mut Integer);
    fn __gmpz_import(
        result: &mut Integer,
        count: usize,
        order: c_int,
        size: usize,
        endian: c_int,
        nails: usize,
        limbs: *const u64,
    );
    safe fn __gmpz_set_ui(result: &mut Integer, value: c_ulong);
    safe fn __gmpz_add(result: &mut Integer, x: &Integer, y: &Integer);
    safe fn __gmpz_xor(result: &mut Integer, x: &Integer, y: &Integer);
    fn __gmpz_ior(result: *mut Integer, x: *const Integer, y: &Integer);
    safe fn __gmpz_mul(result: &mut Integer, x: &Integer, y: &Integer);
    safe fn __gmpz_mul_2exp(result: &mut Integer, x: &Integer, bits: c_ulong);
    safe fn __gmpz_cmp(x: &Integer, y: &Integer) -> c_int;
    safe fn __gmpz_fdiv_ui(x: &Integer, divisor: c_ulong) -> c_ulong;
}

pub fn work(kernel: &str, arguments: &[Number], expected: &Number) -> Option<Work<'static>> {
    let run: fn(&mut Integer, &[Integer], u64) = match kernel {
        "add" => |result, x, _| __gmpz_add(result, &x[0], &x[1]),
        "xor" => |result, x, _| __gmpz_xor(result, &x[0], &x[1]),
        "mul" => |result, x, _| __gmpz_mul(result, &x[0], &x[1]),
        "mod5" => |result, x, _| __gmpz_set_ui(result, __gmpz_fdiv_ui(&x[0], 5)),
        "compare" => {
            |result, x, _| __gmpz_set_ui(result, [1, 0, 2][(__gmpz_cmp(&x[0], &x[1]).signum() + 1) as usize])
        }
        "ex" => |result, x, first_bits| __gmpz_mul_2exp(result, &x[1], 1 << first_bits),
        "append" => |result, x, first_bits| {
            __gmpz_mul_2exp(result, &x[1], first_bits);
            let result = &raw mut *result;
            // SAFETY: GMP lets a result be an operand too.
            unsafe { __gmpz_ior(result, result, &x[0]) }
        },
        _ => return None,
    };
    let (first_bits, arguments): (u64, Vec<Integer>) =
        (arguments[0].bits(), arguments.iter().map(Integer::from).collect());
    let evaluate = move || {
        let mut result = Integer::zero();
        run(&mut result, black_box(&arguments), first_bits);
        result
    };
    assert_eq!(__gmpz_cmp(&evaluate(), &Integer::from(expected)), 0, "GMP differs on {kernel}");
    Some(Box::new(move || drop(black_box(evaluate()))))
}

impl Integer {
    fn zero() -> Self {
        let mut integer = MaybeUninit::uninit();
        __gmpz_init(&mut integer);
        // SAFETY: GMP has just filled it in.
        unsafe { integer.assume_init() }
    }
}

impl From<&Number> for Integer {
    fn from(number: &Number) -> Self {
        let (mut integer, limbs) = (Self::zero(), number.view().limbs().collect::<Vec<u64>>());
        // SAFETY: there are so many limbs of 8 bytes, the least significant first.
        unsafe { __gmpz_import(&mut integer, limbs.len(), -1, 8, 0, 0, limbs.as_ptr()) };
        integer
    }
}

impl Drop for Integer {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        unsafe { __gmpz_clear(self) }
    }
}
