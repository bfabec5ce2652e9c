//! Big numbers from `num-bigint`, which stands in where there is no GMP. See `gmp.rs`.

use std::cmp::Ordering;

use cbcc_runtime::Number;
use num_bigint::BigUint;

pub const LIBRARY: &str = "num-bigint";

pub struct Integer(BigUint);

macro_rules! binary {
    ($($fresh:ident $operator:tt $(, $assign:ident $assignment:tt)?;)*) => {$(
        pub fn $fresh(&self, other: &Self) -> Self {
            Self(&self.0 $operator &other.0)
        }

        $(pub fn $assign(&mut self, other: &Self) {
            self.0 $assignment &other.0;
        })?
    )*};
}

impl Integer {
    binary! {
        add +, add_assign +=;
        xor ^;
        multiply *, multiply_assign *=;
        divide /;
        remainder %, remainder_assign %=;
    }

    pub fn gcd(&self, other: &Self) -> Self {
        let (mut x, mut y) = (self.0.clone(), other.0.clone());
        while y.bits() != 0 {
            x %= &y;
            std::mem::swap(&mut x, &mut y);
        }
        Self(x)
    }

    pub fn word(word: u64) -> Self {
        Self(word.into())
    }

    pub fn square_assign(&mut self) {
        self.0 = &self.0 * &self.0;
    }

    pub fn divide_by_word(&mut self, divisor: u64) -> u64 {
        let remainder = self.remainder_by_word(divisor);
        self.0 /= divisor;
        remainder
    }

    pub fn remainder_by_word(&self, divisor: u64) -> u64 {
        u64::try_from(&self.0 % divisor).expect("it is less than the divisor")
    }

    pub fn shifted(&self, bits: u64) -> Self {
        Self(&self.0 << bits)
    }

    pub fn power_modulo(&self, exponent: &Self, modulus: &Self) -> Self {
        Self(self.0.modpow(&exponent.0, &modulus.0))
    }

    pub fn root(&self) -> Self {
        Self(self.0.sqrt())
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }

    pub fn count_ones(&self) -> u64 {
        self.0.count_ones()
    }

    pub fn is_zero(&self) -> bool {
        self.bits() == 0
    }

    pub fn bits(&self) -> u64 {
        self.0.bits()
    }

    pub fn to_number(&self) -> Number {
        Number::from_limbs(&self.0.to_u64_digits())
    }
}

impl From<&Number> for Integer {
    fn from(number: &Number) -> Self {
        Self(BigUint::from_bytes_le(&number.to_le_bytes()))
    }
}
