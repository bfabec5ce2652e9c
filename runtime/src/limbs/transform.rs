//! Convolution by a number-theoretic transform.
//!
//! A string of digits is a polynomial. Its *spectrum* is its values at the powers of a root of unity,
//! and the spectrum of a product is the product of the spectra. The coefficients that come back are
//! exact as long as they are below the prime.

use super::field::{GENERATOR, PRIME, add, mul, mul_by_halves, power, sub};
use crate::cpu::vectorised;
use crate::metering::{Meter, RUN_WORDS, Stack, Stop};

/// A transform of this size stays in the first-level cache, and is done level by level.
const CACHED: usize = 1 << 10;

/// What all transforms of one size share.
pub(crate) struct Transform<'m> {
    meter: &'m Meter,
    twiddles: Stack<'m, u64>,
    inverse_twiddles: Stack<'m, u64>,
}

impl<'m> Transform<'m> {
    /// For products of at most `terms` coefficients.
    pub fn new(meter: &'m Meter, terms: u64) -> Result<Self, Stop> {
        let size = terms.next_power_of_two().max(2);
        if size > 1 << 32 || usize::try_from(size).is_err() {
            return Err(Stop::Memory);
        }
        let root = power(GENERATOR, (PRIME - 1) / size);
        let twiddles = powers_of(meter, root, size)?;
        let inverse_twiddles = powers_of(meter, power(root, size - 1), size)?;
        Ok(Self { meter, twiddles, inverse_twiddles })
    }

    pub fn spectrum(&self, mut digits: impl Iterator<Item = u64>) -> Result<Stack<'m, u64>, Stop> {
        let size = 2 * self.twiddles.len();
        let mut values = Stack::new(self.meter);
        values.reserve(size)?;
        while values.len() < size {
            let run = (size - values.len()).min(RUN_WORDS);
            values.as_vec().extend((0..run).map(|_| digits.next().unwrap_or(0)));
            self.meter.spend(run as u64)?;
        }
        forward(self.meter, &mut values, &self.twiddles, 0)?;
        Ok(values)
    }

    /// Turns a spectrum into the coefficients of its product with `other`, or else of its square.
    pub fn convolve(&self, spectrum: &mut [u64], other: Option<&[u64]>) -> Result<(), Stop> {
        // The way back multiplies everything by the size.
        let inverse_size = PRIME - (PRIME - 1) / spectrum.len() as u64;
        for (index, run) in spectrum.chunks_mut(RUN_WORDS).enumerate() {
            let other = other.map(|other| &other[index * RUN_WORDS..][..run.len()]);
            vectorised(
                #[inline(always)]
                |is_wide| {
                    let times = |x, y| if is_wide { mul_by_halves(x, y) } else { mul(x, y) };
                    for place in 0..run.len() {
                        let factor = other.map_or(run[place], |other| other[place]);
                        run[place] = times(times(run[place], factor), inverse_size);
                    }
                },
            );
            self.meter.spend(run.len() as u64)?;
        }
        backward(self.meter, spectrum, &self.inverse_twiddles, 0)
    }
}

/// The first `size / 2` powers of `root` in bit-reversed order, so that each block needs only one.
fn powers_of(meter: &Meter, root: u64, size: u64) -> Result<Stack<'_, u64>, Stop> {
    let mut powers = Stack::new(meter);
    powers.reserve(size as usize / 2)?;
    powers.push(1)?;
    while powers.len() < size as usize / 2 {
        let known = powers.len();
        let step = power(root, size / 4 / known as u64);
        for index in 0..known {
            powers.push(mul(powers[index], step))?;
            meter.spend(1)?;
        }
    }
    Ok(powers)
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
