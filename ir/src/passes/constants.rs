//! Constants of any length, at compile time.

use std::sync::Arc;

use cbcc_runtime::Number;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::{Atom, Function, Op, Primitive, Var};

pub(super) fn to_big(number: &Number) -> BigUint {
    BigUint::from_bytes_le(&number.to_le_bytes())
}

pub(super) fn to_number(number: &BigUint) -> Arc<Number> {
    Arc::new(Number::from_limbs(&number.to_u64_digits()))
}

/// About how many bits [`Primitive::apply`] reads and writes. It is at least the length of the result.
pub(super) fn work(primitive: Primitive, operands: &[BigUint]) -> u64 {
    let bits: u64 = operands.iter().map(BigUint::bits).sum();
    let last = &operands[operands.len() - 1];
    match primitive {
        Primitive::ShiftLeft | Primitive::Join => {
            bits.saturating_add(u64::try_from(last).unwrap_or(u64::MAX))
        }
        Primitive::Multiply | Primitive::Divide | Primitive::Remainder | Primitive::Root => {
            bits.saturating_mul(1 + bits / 1024)
        }
        Primitive::Gcd => bits.saturating_mul(1 + bits / 4),
        _ => bits,
    }
}

/// The long constants of one body.
pub(super) struct Constants(FxHashMap<Var, Arc<Number>>);

impl Constants {
    pub fn of(function: &Function) -> Self {
        let mut found = FxHashMap::default();
        function.body.visit(&mut |step| {
            if let Op::Const(number) = &step.op {
                found.insert(step.var, Arc::clone(number));
            }
        });
        Self(found)
    }

    pub fn value(&self, atom: Atom) -> Option<BigUint> {
        match atom {
            Atom::Const(number) => Some(number.into()),
            Atom::Place(place) => Some(to_big(self.0.get(&place.var)?) >> place.drop),
        }
    }
}
