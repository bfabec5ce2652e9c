//! Multiplication of long strings of digits below 2^20, in any base.

use std::cell::OnceCell;

use crate::limbs::Transform;
use crate::metering::{Meter, Stack, Stop};

/// A sum of this many products of digits stays below the transform's prime.
const MAX_TERMS: usize = 1 << 23;
/// Up to this many digits, the schoolbook method is faster.
const SCHOOLBOOK: usize = 128;

/// A number that many others, none of them longer, are multiplied by. It is transformed only once.
pub(super) struct Multiplier<'m> {
    meter: &'m Meter,
    /// Least significant first.
    pub digits: Stack<'m, u32>,
    transformed: OnceCell<(Transform<'m>, Stack<'m, u64>)>,
}

impl<'m> Multiplier<'m> {
    pub fn new(meter: &'m Meter, digits: Stack<'m, u32>) -> Self {
        Self { meter, digits, transformed: OnceCell::new() }
    }

    /// Adds the product with `other` to `sum`, which has room for it.
    pub fn add_product<const BASE: u64>(&self, other: &[u32], sum: &mut [u32]) -> Result<(), Stop> {
        for (block, other) in other.chunks(MAX_TERMS).enumerate() {
            let products =
                if other.len() <= SCHOOLBOOK { self.schoolbook(other)? } else { self.convolve(other)? };
            let (mut products, mut carry) = (products.iter(), 0);
            for digit in &mut sum[block * MAX_TERMS..] {
                carry += u64::from(*digit) + products.next().unwrap_or(&0);
                *digit = (carry % BASE) as u32;
                carry /= BASE;
            }
        }
        Ok(())
    }

    fn schoolbook(&self, other: &[u32]) -> Result<Stack<'m, u64>, Stop> {
        let mut products = Stack::filled(self.meter, other.len() + self.digits.len(), 0)?;
        for (shift, &factor) in other.iter().enumerate() {
            for (product, &digit) in products[shift..].iter_mut().zip(self.digits.iter()) {
                *product += u64::from(factor) * u64::from(digit);
            }
            self.meter.spend(self.digits.len() as u64)?;
        }
        Ok(products)
    }

    fn convolve(&self, other: &[u32]) -> Result<Stack<'m, u64>, Stop> {
        let (transform, own) = match self.transformed.get() {
            Some(known) => known,
            None => {
                let terms = self.digits.len() + self.digits.len().min(MAX_TERMS);
                let transform = Transform::new(self.meter, terms as u64)?;
                let own = transform.spectrum(self.digits.iter().map(|&digit| digit.into()))?;
                self.transformed.get_or_init(|| (transform, own))
            }
        };
        let mut products = transform.spectrum(other.iter().map(|&digit| digit.into()))?;
        transform.convolve(&mut products, Some(own))?;
        Ok(products)
    }
}
