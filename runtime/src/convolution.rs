//! Multiplication of long digit strings, by a number-theoretic transform modulo 2^64 - 2^32 + 1.

use std::cell::OnceCell;

use crate::vectors::vectorised;
use crate::{Meter, Stack, Stop};

const PRIME: u64 = 0xffff_ffff_0000_0001;
/// 2^64 modulo the prime.
const WRAP: u64 = 0xffff_ffff;
/// Generates the multiplicative group.
const GENERATOR: u64 = 7;
/// Digits are below 2^20, so a sum of this many products stays below the prime.
const MAX_TERMS: usize = 1 << 23;
/// Up to this many digits, the schoolbook method is faster.
const SCHOOLBOOK: usize = 128;
/// A transform of this size stays in the first-level cache, and is done level by level.
const CACHED: usize = 1 << 10;

/// A number that many others, none of them longer, are multiplied by. It is transformed only once.
pub(crate) struct Multiplier<'m> {
    meter: &'m Meter,
    /// Least significant first.
    pub digits: Stack<'m, u32>,
    transform: OnceCell<Transform<'m>>,
}

struct Transform<'m> {
    /// Already divided by its length, which the way back would otherwise have to do.
    spectrum: Stack<'m, u64>,
    twiddles: Stack<'m, u64>,
    inverse_twiddles: Stack<'m, u64>,
}

impl<'m> Multiplier<'m> {
    pub fn new(meter: &'m Meter, digits: Stack<'m, u32>) -> Self {
        Self { meter, digits, transform: OnceCell::new() }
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
        let transform = match self.transform.get() {
            Some(known) => known,
            None => self.transformed().map(|fresh| self.transform.get_or_init(|| fresh))?,
        };
        let mut products = spectrum(self.meter, other, &transform.twiddles)?;
        products
            .iter_mut()
            .zip(transform.spectrum.iter())
            .for_each(|(product, &own)| *product = mul(*product, own));
        backward(self.meter, &mut products, &transform.inverse_twiddles, 0)?;
        Ok(products)
    }

    fn transformed(&self) -> Result<Transform<'m>, Stop> {
        let size = (self.digits.len() + self.digits.len().min(MAX_TERMS)).next_power_of_two() as u64;
        if size > 1 << 32 {
            return Err(Stop::Memory);
        }
        let root = power(GENERATOR, (PRIME - 1) / size);
        let (twiddles, inverse_twiddles) =
            (powers_of(self.meter, root, size)?, powers_of(self.meter, power(root, size - 1), size)?);
        let mut spectrum = spectrum(self.meter, &self.digits, &twiddles)?;
        let inverse_size = PRIME - (PRIME - 1) / size;
        spectrum.iter_mut().for_each(|value| *value = mul(*value, inverse_size));
        Ok(Transform { spectrum, twiddles, inverse_twiddles })
    }
}

/// The first `size / 2` powers of `root` in bit-reversed order, so that each block needs only one.
fn powers_of(meter: &Meter, root: u64, size: u64) -> Result<Stack<'_, u64>, Stop> {
    let mut powers = Stack::filled(meter, size as usize / 2, 1)?;
    for filled in (0..powers.len().ilog2()).map(|level| 1 << level) {
        let step = power(root, size / 4 / filled as u64);
        let (known, next) = powers.split_at_mut(filled);
        next.iter_mut().zip(known.iter()).for_each(|(next, &known)| *next = mul(known, step));
    }
    Ok(powers)
}

fn spectrum<'m>(meter: &'m Meter, digits: &[u32], twiddles: &[u64]) -> Result<Stack<'m, u64>, Stop> {
    let mut values = Stack::filled(meter, 2 * twiddles.len(), 0)?;
    values.iter_mut().zip(digits).for_each(|(value, &digit)| *value = digit.into());
    forward(meter, &mut values, twiddles, 0).map(|()| values)
}

fn forward(meter: &Meter, values: &mut [u64], twiddles: &[u64], block: usize) -> Result<(), Stop> {
    let levels = if values.len() <= CACHED { values.len().ilog2() } else { 1 };
    for level in 0..levels {
        butterflies::<true>(values, &twiddles[block << level..][..1 << level]);
    }
    if values.len() > CACHED {
        let (low, high) = values.split_at_mut(values.len() / 2);
        forward(meter, low, twiddles, 2 * block)?;
        forward(meter, high, twiddles, 2 * block + 1)?;
    }
    meter.spend(values.len() as u64)
}

fn backward(meter: &Meter, values: &mut [u64], twiddles: &[u64], block: usize) -> Result<(), Stop> {
    if values.len() > CACHED {
        let (low, high) = values.split_at_mut(values.len() / 2);
        backward(meter, low, twiddles, 2 * block)?;
        backward(meter, high, twiddles, 2 * block + 1)?;
    }
    let levels = if values.len() <= CACHED { values.len().ilog2() } else { 1 };
    for level in (0..levels).rev() {
        butterflies::<false>(values, &twiddles[block << level..][..1 << level]);
    }
    meter.spend(values.len() as u64)
}

/// Splits `values` into a block for each twiddle, and combines the two halves of each.
fn butterflies<const FORWARD: bool>(values: &mut [u64], twiddles: &[u64]) {
    vectorised(
        #[inline(always)]
        |is_wide| {
            if is_wide {
                any_width::<FORWARD>(values, twiddles, mul_by_halves)
            } else {
                any_width::<FORWARD>(values, twiddles, mul)
            }
        },
    );
}

#[inline(always)]
fn any_width<const FORWARD: bool>(
    values: &mut [u64],
    twiddles: &[u64],
    mul: impl Fn(u64, u64) -> u64 + Copy,
) {
    // A block shorter than a vector is vectorised across blocks, for which its size must be a constant.
    match values.len() / twiddles.len() / 2 {
        1 => blocks::<FORWARD>(values, twiddles, 1, mul),
        2 => blocks::<FORWARD>(values, twiddles, 2, mul),
        4 => blocks::<FORWARD>(values, twiddles, 4, mul),
        8 => blocks::<FORWARD>(values, twiddles, 8, mul),
        half => blocks::<FORWARD>(values, twiddles, half, mul),
    }
}

#[inline(always)]
fn blocks<const FORWARD: bool>(
    values: &mut [u64],
    twiddles: &[u64],
    half: usize,
    mul: impl Fn(u64, u64) -> u64,
) {
    for (block, &twiddle) in values.chunks_exact_mut(2 * half).zip(twiddles) {
        let (low, high) = block.split_at_mut(half);
        for (low, high) in low.iter_mut().zip(high) {
            let turned = if FORWARD { mul(*high, twiddle) } else { *high };
            let difference = sub(*low, turned);
            (*low, *high) = (add(*low, turned), if FORWARD { difference } else { mul(difference, twiddle) });
        }
    }
}

fn power(base: u64, exponent: u64) -> u64 {
    (0..64 - exponent.leading_zeros())
        .rev()
        .fold(1, |result, bit| mul(mul(result, result), if exponent >> bit & 1 == 1 { base } else { 1 }))
}

#[inline(always)]
fn sub(left: u64, right: u64) -> u64 {
    let difference = left.wrapping_sub(right);
    std::hint::select_unpredictable(left < right, difference.wrapping_add(PRIME), difference)
}

#[inline(always)]
fn add(left: u64, right: u64) -> u64 {
    sub(left, PRIME - right)
}

#[inline(always)]
fn mul(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    reduce(product as u64, (product >> 64) as u64)
}

/// As `mul`, from the 32-bit products that vector units have.
#[inline(always)]
fn mul_by_halves(left: u64, right: u64) -> u64 {
    let [(a, b), (c, d)] = [left, right].map(|factor| (factor >> 32, factor & WRAP));
    let (lowest, outer) = (b * d, a * d);
    let middle = b * c + (lowest >> 32) + (outer & WRAP);
    reduce(middle << 32 | lowest & WRAP, a * c + (outer >> 32) + (middle >> 32))
}

#[inline(always)]
fn reduce(low: u64, high: u64) -> u64 {
    // 2^96 is -1 modulo the prime.
    add(sub(low.min(low.wrapping_sub(PRIME)), high >> 32), (high & WRAP) * WRAP)
}
