//! Multiplication of long digit strings, by a number-theoretic transform modulo 2^64 - 2^32 + 1.

use crate::{Meter, Stack, Stop};

const PRIME: u64 = 0xffff_ffff_0000_0001;
/// 2^64 modulo the prime.
const WRAP: u64 = 0xffff_ffff;
/// Generates the multiplicative group.
const GENERATOR: u64 = 7;
/// Digits are below 2^20, so a sum of this many products stays below the prime.
const MAX_TERMS: usize = 1 << 23;
/// Up to this many digits, the schoolbook method is faster.
const SCHOOLBOOK: usize = 96;

/// Adds `left * right` to `sum`, which has room for it. Digits go least significant first.
pub(crate) fn multiply_add<const BASE: u64>(
    meter: &Meter,
    sum: &mut [u32],
    left: &[u32],
    right: &[u32],
) -> Result<(), Stop> {
    for (block, left) in left.chunks(MAX_TERMS).enumerate() {
        let products = convolve(meter, left, right)?;
        let mut products = products.iter();
        let mut carry = 0;
        for digit in &mut sum[block * MAX_TERMS..] {
            carry += u64::from(*digit) + products.next().unwrap_or(&0);
            *digit = (carry % BASE) as u32;
            carry /= BASE;
        }
    }
    Ok(())
}

fn convolve<'m>(meter: &'m Meter, left: &[u32], right: &[u32]) -> Result<Stack<'m, u64>, Stop> {
    if left.len().min(right.len()) <= SCHOOLBOOK {
        let mut products = Stack::filled(meter, left.len() + right.len(), 0)?;
        for (shift, &factor) in left.iter().enumerate() {
            for (product, &digit) in products[shift..].iter_mut().zip(right) {
                *product += u64::from(factor) * u64::from(digit);
            }
        }
        meter.spend((left.len() * right.len()) as u64)?;
        return Ok(products);
    }
    let size = (left.len() + right.len() - 1).next_power_of_two();
    if size > 1 << 32 {
        return Err(Stop::Memory);
    }
    let root = power(GENERATOR, (PRIME - 1) / size as u64);
    let mut twiddles = Stack::filled(meter, size / 2, 1)?;
    fill_twiddles(&mut twiddles, root);
    let spectrum = |digits: &[u32]| {
        let mut values = Stack::filled(meter, size, 0)?;
        values.iter_mut().zip(digits).for_each(|(value, &digit)| *value = digit.into());
        forward(meter, &mut values, &twiddles, 0).map(|()| values)
    };
    let (mut products, other) = (spectrum(left)?, spectrum(right)?);
    let scale = PRIME - (PRIME - 1) / size as u64;
    products
        .iter_mut()
        .zip(other.iter())
        .for_each(|(product, &other)| *product = mul(mul(*product, other), scale));
    fill_twiddles(&mut twiddles, power(root, size as u64 - 1));
    backward(meter, &mut products, &twiddles, 0)?;
    Ok(products)
}

/// The powers of `root` in bit-reversed order, so that each block of the transform needs only one.
fn fill_twiddles(twiddles: &mut [u64], root: u64) {
    let mut filled = 1;
    while filled < twiddles.len() {
        let step = power(root, (twiddles.len() / filled / 2) as u64);
        let (known, next) = twiddles.split_at_mut(filled);
        next.iter_mut().zip(known.iter()).for_each(|(next, &known)| *next = mul(known, step));
        filled *= 2;
    }
}

fn forward(meter: &Meter, values: &mut [u64], twiddles: &[u64], block: usize) -> Result<(), Stop> {
    let (low, high) = values.split_at_mut(values.len() / 2);
    for (low, high) in low.iter_mut().zip(high.iter_mut()) {
        let turned = mul(*high, twiddles[block]);
        (*low, *high) = (add(*low, turned), sub(*low, turned));
    }
    if low.len() > 1 {
        meter.spend(low.len() as u64)?;
        forward(meter, low, twiddles, 2 * block)?;
        forward(meter, high, twiddles, 2 * block + 1)?;
    }
    Ok(())
}

fn backward(meter: &Meter, values: &mut [u64], twiddles: &[u64], block: usize) -> Result<(), Stop> {
    let (low, high) = values.split_at_mut(values.len() / 2);
    if low.len() > 1 {
        backward(meter, low, twiddles, 2 * block)?;
        backward(meter, high, twiddles, 2 * block + 1)?;
        meter.spend(low.len() as u64)?;
    }
    for (low, high) in low.iter_mut().zip(high) {
        (*low, *high) = (add(*low, *high), mul(sub(*low, *high), twiddles[block]));
    }
    Ok(())
}

fn power(base: u64, exponent: u64) -> u64 {
    (0..64 - exponent.leading_zeros())
        .rev()
        .fold(1, |result, bit| mul(mul(result, result), if exponent >> bit & 1 == 1 { base } else { 1 }))
}

#[inline]
fn sub(left: u64, right: u64) -> u64 {
    let (difference, borrowed) = left.overflowing_sub(right);
    std::hint::select_unpredictable(borrowed, difference.wrapping_add(PRIME), difference)
}

#[inline]
fn add(left: u64, right: u64) -> u64 {
    sub(left, PRIME - right)
}

#[inline]
fn mul(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    let (low, high) = (product as u64, (product >> 64) as u64);
    let low = if low >= PRIME { low - PRIME } else { low };
    // 2^96 is -1 modulo the prime.
    add(sub(low, high >> 32), (high & WRAP) * WRAP)
}
