//! Numbers that find faults, stored in every way that an operand can be.

use num_bigint::BigUint;
use rand::Rng;
use rand::rngs::SmallRng;

use crate::{Heap, Number, Value};

pub fn power(exponent: u64) -> BigUint {
    BigUint::from(1_u8) << exponent
}

/// A number of exactly `bits` bits.
pub fn random(rng: &mut SmallRng, bits: u64) -> BigUint {
    from_limbs(bits, || rng.random())
}

/// Likewise, often with long runs of zeros and ones, and limbs near 0, 2^63 and 2^64.
pub fn awkward(rng: &mut SmallRng, bits: u64) -> BigUint {
    const LIMBS: [u64; 8] = [0, u64::MAX, 0, u64::MAX, 1, u64::MAX - 1, 1 << 63, u64::MAX >> 1];
    let (mut limb, style) = (0, rng.random_range(0..4));
    let number = from_limbs(bits + 64, || {
        limb = match (style, rng.random_range(0..10)) {
            (0, _) | (_, 0) => rng.random(),
            (1, _) | (_, 1) => LIMBS[rng.random_range(0..8)],
            _ => limb,
        };
        limb
    });
    // The runs line up with limbs, or with stored words.
    if bits == 0 || rng.random() { number >> 64 } else { number & (power(bits) - 1_u8) | power(bits - 1) }
}

fn from_limbs(bits: u64, mut limb: impl FnMut() -> u64) -> BigUint {
    let mut bytes = Vec::new();
    for _ in 0..bits.div_ceil(64) {
        bytes.extend(limb().to_le_bytes());
    }
    let number = BigUint::from_bytes_le(&bytes) >> (bits.wrapping_neg() % 64);
    number | power(bits) >> 1
}

pub fn big(value: &Value<'_>) -> BigUint {
    let mut bytes = vec![0; value.bits().div_ceil(8) as usize];
    value.view().write_le_bytes(&mut bytes);
    BigUint::from_bytes_le(&bytes)
}

pub fn in_heap<'h>(heap: &'h Heap, number: &BigUint) -> Value<'h> {
    Value::from_limbs(heap, &number.to_u64_digits(), 0).unwrap()
}

/// A number as a prefix of a longer one, so that stale bits follow it.
pub struct Operand {
    whole: Number,
    stale: u64,
    owners: Owners,
}

#[derive(Clone, Copy)]
enum Owners {
    Frozen,
    Sole,
    Shared,
}

impl Operand {
    pub fn new(rng: &mut SmallRng, number: &BigUint) -> Self {
        let stale = if rng.random_ratio(1, 3) { 0 } else { rng.random_range(1..130) };
        let after = if number.bits() == 0 || rng.random() {
            power(stale) - 1_u8
        } else {
            random(rng, stale + 1) - power(stale)
        };
        let whole = Number::from_le_bytes(&((number << stale) + after).to_bytes_le());
        Self { whole, stale, owners: [Owners::Frozen, Owners::Sole, Owners::Shared][rng.random_range(0..3)] }
    }

    /// Any other owner of its buffer goes to `others`, with the number that it must go on seeing.
    pub fn value<'h>(&'h self, heap: &'h Heap, others: &mut Vec<(Value<'h>, BigUint)>) -> Value<'h> {
        let whole = match self.owners {
            Owners::Frozen => Value::borrowing(&self.whole),
            Owners::Sole | Owners::Shared => Value::copied(heap, self.whole.view()).unwrap(),
        };
        if !matches!(self.owners, Owners::Sole) {
            others.push((whole.clone(), big(&whole)));
        }
        whole.into_prefix(self.stale)
    }
}
