//! Big numbers from GMP.

#![expect(unsafe_code, reason = "GMP is a C library")]

use std::cmp::Ordering;
use std::ffi::{c_int, c_ulong};
use std::mem::MaybeUninit;

use cbcc_runtime::Number;

pub const LIBRARY: &str = "GMP";

/// `mpz_t`. None here is negative.
#[repr(C)]
pub struct Integer {
    allocated: c_int,
    size: c_int,
    limbs: *mut u64,
}

// SAFETY: these are the declarations of `gmp.h`. Every `Integer` has been initialised by GMP. Those that
// take pointers do so because a result may be an operand too.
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
    safe fn __gmpz_getlimbn(x: &Integer, index: isize) -> u64;
    safe fn __gmpz_set_ui(result: &mut Integer, value: c_ulong);
    fn __gmpz_add(result: *mut Integer, x: *const Integer, y: *const Integer);
    fn __gmpz_xor(result: *mut Integer, x: *const Integer, y: *const Integer);
    fn __gmpz_mul(result: *mut Integer, x: *const Integer, y: *const Integer);
    fn __gmpz_tdiv_q(result: *mut Integer, x: *const Integer, y: *const Integer);
    fn __gmpz_tdiv_r(result: *mut Integer, x: *const Integer, y: *const Integer);
    fn __gmpz_gcd(result: *mut Integer, x: *const Integer, y: *const Integer);
    fn __gmpz_tdiv_q_ui(result: *mut Integer, x: *const Integer, divisor: c_ulong) -> c_ulong;
    safe fn __gmpz_mul_2exp(result: &mut Integer, x: &Integer, bits: c_ulong);
    safe fn __gmpz_powm(result: &mut Integer, base: &Integer, exponent: &Integer, modulus: &Integer);
    safe fn __gmpz_sqrt(result: &mut Integer, x: &Integer);
    safe fn __gmpz_cmp(x: &Integer, y: &Integer) -> c_int;
    safe fn __gmpz_fdiv_ui(x: &Integer, divisor: c_ulong) -> c_ulong;
    safe fn __gmpz_popcount(x: &Integer) -> c_ulong;
    safe fn __gmpz_sizeinbase(x: &Integer, base: c_int) -> usize;
}

/// Defines each operation with a fresh result, and with its first operand as the result.
macro_rules! binary {
    ($($fresh:ident $(, $assign:ident)? = $function:ident;)*) => {$(
        pub fn $fresh(&self, other: &Self) -> Self {
            // SAFETY: all three are initialised.
            Self::made_by(|result| unsafe { $function(result, self, other) })
        }

        $(pub fn $assign(&mut self, other: &Self) {
            let own = &raw mut *self;
            // SAFETY: as above.
            unsafe { $function(own, own, other) }
        })?
    )*};
}

impl Integer {
    binary! {
        add, add_assign = __gmpz_add;
        xor = __gmpz_xor;
        multiply, multiply_assign = __gmpz_mul;
        divide = __gmpz_tdiv_q;
        remainder, remainder_assign = __gmpz_tdiv_r;
        gcd = __gmpz_gcd;
    }

    pub fn word(word: u64) -> Self {
        Self::made_by(|result| __gmpz_set_ui(result, word))
    }

    pub fn square_assign(&mut self) {
        let own = &raw mut *self;
        // SAFETY: it is initialised.
        unsafe { __gmpz_mul(own, own, own) }
    }

    /// Divides in place, and gives the remainder.
    pub fn divide_by_word(&mut self, divisor: u64) -> u64 {
        let own = &raw mut *self;
        // SAFETY: it is initialised.
        unsafe { __gmpz_tdiv_q_ui(own, own, divisor) }
    }

    pub fn remainder_by_word(&self, divisor: u64) -> u64 {
        __gmpz_fdiv_ui(self, divisor)
    }

    pub fn shifted(&self, bits: u64) -> Self {
        Self::made_by(|result| __gmpz_mul_2exp(result, self, bits))
    }

    pub fn power_modulo(&self, exponent: &Self, modulus: &Self) -> Self {
        Self::made_by(|result| __gmpz_powm(result, self, exponent, modulus))
    }

    pub fn root(&self) -> Self {
        Self::made_by(|result| __gmpz_sqrt(result, self))
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        __gmpz_cmp(self, other).cmp(&0)
    }

    pub fn count_ones(&self) -> u64 {
        __gmpz_popcount(self)
    }

    pub fn is_zero(&self) -> bool {
        self.size == 0
    }

    pub fn bits(&self) -> u64 {
        if self.is_zero() { 0 } else { __gmpz_sizeinbase(self, 2) as u64 }
    }

    pub fn to_number(&self) -> Number {
        Number::from_limbs(
            &(0..self.size as isize).map(|index| __gmpz_getlimbn(self, index)).collect::<Vec<_>>(),
        )
    }

    fn made_by(set: impl FnOnce(&mut Self)) -> Self {
        let mut integer = MaybeUninit::uninit();
        __gmpz_init(&mut integer);
        // SAFETY: GMP has just filled it in.
        let mut integer = unsafe { integer.assume_init() };
        set(&mut integer);
        integer
    }
}

impl From<&Number> for Integer {
    fn from(number: &Number) -> Self {
        let limbs: Vec<u64> = number.view().limbs().collect();
        // SAFETY: there are so many limbs of 8 bytes, the least significant first.
        Self::made_by(|result| unsafe { __gmpz_import(result, limbs.len(), -1, 8, 0, 0, limbs.as_ptr()) })
    }
}

impl Drop for Integer {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        unsafe { __gmpz_clear(self) }
    }
}
