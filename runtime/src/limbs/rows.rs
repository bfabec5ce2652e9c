//! The linear steps of schoolbook arithmetic.

use std::cmp::Ordering;

#[cfg(target_arch = "x86_64")]
use {super::adx, crate::cpu::Feature};

/// The limbs without the zeros on top.
pub(super) fn trimmed(limbs: &[u64]) -> &[u64] {
    &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
}

pub(super) fn compare(x: &[u64], y: &[u64]) -> Ordering {
    let (x, y) = (trimmed(x), trimmed(y));
    x.len().cmp(&y.len()).then_with(|| x.iter().rev().cmp(y.iter().rev()))
}

/// Adds `x`, which is no longer than `sum`, and gives the carry.
pub(super) fn add(sum: &mut [u64], x: &[u64]) -> bool {
    ripple(sum, x, u64::carrying_add)
}

/// Subtracts `x`, which is no longer than `difference`, and gives the borrow.
pub(super) fn subtract(difference: &mut [u64], x: &[u64]) -> bool {
    ripple(difference, x, u64::borrowing_sub)
}

#[inline(always)]
fn ripple(target: &mut [u64], x: &[u64], step: impl Fn(u64, u64, bool) -> (u64, bool)) -> bool {
    let (low, high) = target.split_at_mut(x.len());
    // Within a block of fixed size, the carry stays in the CPU's flag.
    let ((blocks, rest), (x_blocks, x_rest)) = (low.as_chunks_mut::<8>(), x.as_chunks::<8>());
    let mut carry = false;
    for (block, x_block) in blocks.iter_mut().zip(x_blocks) {
        for (limb, &other) in block.iter_mut().zip(x_block) {
            (*limb, carry) = step(*limb, other, carry);
        }
    }
    for (limb, &other) in rest.iter_mut().zip(x_rest) {
        (*limb, carry) = step(*limb, other, carry);
    }
    for limb in high {
        if !carry {
            break;
        }
        (*limb, carry) = step(*limb, 0, carry);
    }
    carry
}

/// Adds `x · factor` to `sum`, which is as long as `x`, and gives the limb that is carried out.
#[inline(always)]
pub(super) fn add_multiple(sum: &mut [u64], x: &[u64], factor: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if Feature::Adx.is_present() {
        // SAFETY: the CPU has just reported the feature.
        return unsafe { adx::row::<false>(sum, x, factor) };
    }
    let mut carry = 0;
    for (limb, &digit) in sum.iter_mut().zip(x) {
        (*limb, carry) = digit.carrying_mul_add(factor, *limb, carry);
    }
    carry
}

/// Subtracts `x · factor` from `difference`, which is as long as `x`, and gives the limb that is borrowed.
#[inline(always)]
pub(super) fn subtract_multiple(difference: &mut [u64], x: &[u64], factor: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if Feature::Adx.is_present() {
        // SAFETY: the CPU has just reported the feature.
        return unsafe { adx::row::<true>(difference, x, factor) };
    }
    let mut borrow = 0;
    for (limb, &digit) in difference.iter_mut().zip(x) {
        // The complement turns it into an addition: d - p = !(!d + p).
        let sum;
        (sum, borrow) = digit.carrying_mul_add(factor, !*limb, borrow);
        *limb = !sum;
    }
    borrow
}

/// Shifts left by fewer than 64 bits, and gives those that fall out.
pub(super) fn shift_left(limbs: &mut [u64], shift: u32) -> u64 {
    let mut below = 0;
    for limb in limbs {
        (*limb, below) = (*limb << shift | below, *limb >> 1 >> (63 - shift));
    }
    below
}

/// Shifts right by fewer than 64 bits.
pub(super) fn shift_right(limbs: &mut [u64], shift: u32) {
    let mut above = 0;
    for limb in limbs.iter_mut().rev() {
        (*limb, above) = (*limb >> shift | above, *limb << 1 << (63 - shift));
    }
}

#[inline(always)]
pub(super) fn double(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}
