//! The constants that elaboration computes with, and their form in a proof.

use cbcc_runtime::Number;
use num_bigint::BigUint;

use crate::syntax::Literal;

pub(crate) fn to_big(number: &Number) -> BigUint {
    BigUint::from_bytes_le(&number.to_le_bytes())
}

pub(crate) fn to_number(big: &BigUint) -> Number {
    Number::from_limbs(&big.to_u64_digits())
}

pub(crate) fn value_of(literal: &Literal) -> BigUint {
    match literal {
        Literal::Numeral(numeral) => to_big(&numeral.value),
        Literal::Character(byte) => (*byte).into(),
        Literal::Text(bytes) => BigUint::from_bytes_be(&[&[1], bytes.as_slice()].concat()),
    }
}

/// `|number|`
pub(crate) fn length(number: &BigUint) -> usize {
    number.bits() as usize
}

/// The last `bits` bits of `number`.
pub(crate) fn low(number: &BigUint, bits: usize) -> BigUint {
    if length(number) <= bits { number.clone() } else { number - (number >> bits << bits) }
}

/// `k`, if `number` is `2^k`.
pub(crate) fn logarithm(number: &BigUint) -> Option<usize> {
    (number.count_ones() == 1).then(|| length(number) - 1)
}
