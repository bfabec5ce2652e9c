//! Products: the schoolbook method, then Karatsuba's, then a transform, as the factors get longer.

use std::ptr;

use super::rows::{add, add_multiple, compare, subtract};
use super::transform::Transform;
use crate::metering::{Meter, Scratch, Stop};
#[cfg(target_arch = "x86_64")]
use {super::ifma, crate::cpu::Feature};

/// From so many limbs in the shorter factor, vectors beat single words where the CPU can multiply them.
#[cfg(any(test, target_arch = "x86_64"))]
pub const VECTORS: usize = 8;
/// Likewise for each method, without such vectors and with them.
pub const KARATSUBA: usize = 32;
pub const KARATSUBA_ON_VECTORS: usize = 224;
pub const TRANSFORM: usize = 6000;
pub const TRANSFORM_ON_VECTORS: usize = 24_000;

/// The schoolbook method takes the longer factor in pieces of so many limbs.
const PIECE: usize = 256;
#[cfg(target_arch = "x86_64")]
const _: () = assert!(KARATSUBA_ON_VECTORS <= PIECE && PIECE <= ifma::MAX_LIMBS);

/// Sets `product`, which is as long as `x` and `y` together. One slice given twice is squared, which is faster.
pub(crate) fn multiply(meter: &Meter, product: &mut [u64], x: &[u64], y: &[u64]) -> Result<(), Stop> {
    debug_assert_eq!(product.len(), x.len() + y.len());
    let (long, short) = if x.len() >= y.len() { (x, y) } else { (y, x) };
    let (karatsuba_from, transform_from) =
        if has_vectors() { (KARATSUBA_ON_VECTORS, TRANSFORM_ON_VECTORS) } else { (KARATSUBA, TRANSFORM) };
    if short.len() < karatsuba_from && long.len() <= PIECE {
        schoolbook(product, long, short);
        meter.spend((long.len() * short.len() / 4) as u64)
    } else if short.len() < karatsuba_from {
        by_pieces(meter, product, long, short, PIECE)
    } else if short.len() <= long.len().div_ceil(2) {
        by_pieces(meter, product, long, short, short.len())
    } else if short.len() < transform_from {
        karatsuba(meter, product, long, short)
    } else {
        by_transform(meter, product, long, short)
    }
}

#[inline]
fn has_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    return Feature::Avx512.is_present();
    #[cfg(not(target_arch = "x86_64"))]
    false
}

fn schoolbook(product: &mut [u64], long: &[u64], short: &[u64]) {
    let is_square = ptr::eq(long, short);
    #[cfg(target_arch = "x86_64")]
    if short.len() >= VECTORS && has_vectors() {
        // SAFETY: the CPU has just reported the feature.
        return unsafe {
            if is_square { ifma::square(product, long) } else { ifma::multiply(product, long, short, 0) }
        };
    }
    product[..long.len()].fill(0);
    if is_square {
        return square(product, long);
    }
    for (place, &factor) in short.iter().enumerate() {
        product[place + long.len()] = add_multiple(&mut product[place..][..long.len()], long, factor);
    }
}

/// Sums the products of different limbs once, and then doubles that and adds the squares.
/// The low half of `product` is 0.
fn square(product: &mut [u64], x: &[u64]) {
    for (place, &factor) in x.iter().enumerate() {
        let above = &x[place + 1..];
        product[place + x.len()] = add_multiple(&mut product[2 * place + 1..][..above.len()], above, factor);
    }
    let (mut shifted_out, mut carry) = (0, false);
    for ([low, high], &limb) in product.as_chunks_mut().0.iter_mut().zip(x) {
        let (square_low, square_high) = limb.carrying_mul(limb, 0);
        let (twice_low, twice_high) = (*low << 1 | shifted_out, *high << 1 | *low >> 63);
        shifted_out = *high >> 63;
        (*low, carry) = twice_low.carrying_add(square_low, carry);
        (*high, carry) = twice_high.carrying_add(square_high, carry);
    }
}

fn by_pieces(
    meter: &Meter,
    product: &mut [u64],
    long: &[u64],
    short: &[u64],
    size: usize,
) -> Result<(), Stop> {
    // Each piece's product overwrites the top of the one before, which is then added back.
    let mut overlap = Scratch::new(meter, short.len())?;
    product[..short.len()].fill(0);
    for (index, piece) in long.chunks(size).enumerate() {
        let part = &mut product[index * size..][..piece.len() + short.len()];
        overlap.copy_from_slice(&part[..short.len()]);
        multiply(meter, part, piece, short)?;
        add(part, &overlap);
    }
    Ok(())
}

/// With `x = x1·H + x0` and `y` likewise, the middle term `x0·y1 + x1·y0` is
/// `x0·y0 + x1·y1 - (x0 - x1)(y0 - y1)`. So three products of half the length do.
fn karatsuba(meter: &Meter, product: &mut [u64], x: &[u64], y: &[u64]) -> Result<(), Stop> {
    let half = x.len().div_ceil(2);
    let ((x0, x1), (y0, y1)) = (x.split_at(half), y.split_at(half));
    let mut cross = Scratch::new(meter, 2 * half + 1)?;
    let (x_gap, y_gap) = product[..2 * half].split_at_mut(half);
    let x_is_negative = distance(x_gap, x0, x1);
    let is_negative = if ptr::eq(x, y) {
        multiply(meter, &mut cross[..2 * half], x_gap, x_gap)?;
        false
    } else {
        let y_is_negative = distance(y_gap, y0, y1);
        multiply(meter, &mut cross[..2 * half], x_gap, y_gap)?;
        x_is_negative != y_is_negative
    };
    let (low, high) = product.split_at_mut(2 * half);
    multiply(meter, low, x0, y0)?;
    multiply(meter, high, x1, y1)?;

    // The middle term is worked out modulo B^(2·half + 1), which it is below. Since -c = !c + 1:
    cross[2 * half] = 0;
    if !is_negative {
        for limb in cross.iter_mut() {
            *limb = !*limb;
        }
        add(&mut cross, &[1]);
    }
    add(&mut cross, low);
    add(&mut cross, high);
    let upper = &mut product[half..];
    let fitting = cross.len().min(upper.len());
    add(upper, &cross[..fitting]);
    Ok(())
}

/// Sets `gap`, which is as long as `x`, to `|x - y|`, and tells whether `y` is the greater. It is no longer.
fn distance(gap: &mut [u64], x: &[u64], y: &[u64]) -> bool {
    let is_negative = compare(x, y).is_lt();
    let (greater, lesser) = if is_negative { (y, x) } else { (x, y) };
    gap[..greater.len()].copy_from_slice(greater);
    gap[greater.len()..].fill(0);
    subtract(gap, lesser);
    is_negative
}

fn by_transform(meter: &Meter, product: &mut [u64], long: &[u64], short: &[u64]) -> Result<(), Stop> {
    let count = |limbs: &[u64], width: u64| (64 * limbs.len() as u64).div_ceil(width);
    // The widest digits for which a coefficient, and the carry into it, stay below the prime.
    let mut width = 31;
    while u128::from(count(short, width)) << (2 * width) > 1 << 63 {
        width -= 1;
    }
    let transform = Transform::new(meter, count(long, width) + count(short, width))?;
    let mut coefficients = transform.spectrum(digits(long, width))?;
    if ptr::eq(long, short) {
        transform.convolve(&mut coefficients, None)?;
    } else {
        transform.convolve(&mut coefficients, Some(&transform.spectrum(digits(short, width))?))?;
    }

    let (mut coefficients, mut waiting, mut place) = (coefficients.iter(), 0_u128, 0);
    for limb in product {
        while place < 64 {
            waiting += u128::from(*coefficients.next().unwrap_or(&0)) << place;
            place += width;
        }
        *limb = waiting as u64;
        (waiting, place) = (waiting >> 64, place - 64);
        meter.spend(4)?;
    }
    Ok(())
}

/// The digits of `width` bits, least significant first.
fn digits(limbs: &[u64], width: u64) -> impl Iterator<Item = u64> {
    (0..(64 * limbs.len() as u64).div_ceil(width)).map(move |index| {
        let (limb, shift) = ((index * width / 64) as usize, index * width % 64);
        let above = limbs.get(limb + 1).copied().unwrap_or(0);
        (limbs[limb] >> shift | above << 1 << (63 - shift)) & ((1 << width) - 1)
    })
}
