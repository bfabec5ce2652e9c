//! Arithmetic modulo the prime 2^64 - 2^32 + 1, which has roots of unity of every order up to 2^32.

pub(super) const PRIME: u64 = 0xffff_ffff_0000_0001;
/// 2^64 modulo the prime.
const WRAP: u64 = 0xffff_ffff;
/// Generates the multiplicative group.
pub(super) const GENERATOR: u64 = 7;

pub(super) fn power(base: u64, exponent: u64) -> u64 {
    let mut result = 1;
    for bit in (0..64 - exponent.leading_zeros()).rev() {
        result = mul(result, result);
        if exponent >> bit & 1 == 1 {
            result = mul(result, base);
        }
    }
    result
}

#[inline(always)]
pub(super) fn sub(left: u64, right: u64) -> u64 {
    let difference = left.wrapping_sub(right);
    std::hint::select_unpredictable(left < right, difference.wrapping_add(PRIME), difference)
}

#[inline(always)]
pub(super) fn add(left: u64, right: u64) -> u64 {
    sub(left, PRIME - right)
}

#[inline(always)]
pub(super) fn mul(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    reduce(product as u64, (product >> 64) as u64)
}

/// As `mul`, from the 32-bit products that vector units have.
#[inline(always)]
pub(super) fn mul_by_halves(left: u64, right: u64) -> u64 {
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
