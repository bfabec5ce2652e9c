//! Random programs and arguments. The fuzz targets use these too.

pub mod automata;
pub mod equations;
pub mod large;
pub mod meaning;
pub mod notation;
pub mod proofs;
pub mod shrinking;
mod spelling;
pub mod tangles;

use cbcc::BigUint;
use rand::Rng;

/// A number of exactly `bits` bits: random, all ones, a power of two, or made of long runs.
pub fn number(rng: &mut impl Rng, bits: u64) -> BigUint {
    let change = [0.5, 0.5, 0.0, 0.02][rng.random_range(0..4)];
    let (mut number, mut bit) = (BigUint::ZERO, rng.random());
    for position in (0..bits).rev() {
        number.set_bit(position, bit || position + 1 == bits);
        bit ^= rng.random_bool(change);
    }
    number
}

/// Numbers of up to `most` bits.
pub fn arguments(rng: &mut impl Rng, count: usize, most: u64) -> Vec<BigUint> {
    let argument = |_| {
        let bits = rng.random_range(0..=most);
        number(rng, bits)
    };
    (0..count).map(argument).collect()
}

/// `a, b; c`
fn list(items: &[String], normal: usize) -> String {
    format!("{}; {}", items[..normal].join(", "), items[normal..].join(", "))
}
