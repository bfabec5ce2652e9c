//! Changing base in O(n log² n) time.
//!
//! Both directions convert the two halves of a number and join them with one multiplication in the
//! target base, so neither needs division. This is written here because the crate can have no
//! dependencies: see its manifest.

use super::multiplier::Multiplier;
use crate::metering::{Meter, Stack, Stop};

/// Digits in base 10^6 and in base 2^20 are nearly the same size.
pub(super) const DECIMAL: u64 = 1_000_000;
pub(super) const BINARY: u64 = 1 << 20;
pub(super) const DECIMAL_WIDTH: usize = DECIMAL.ilog10() as usize;
pub(super) const BINARY_WIDTH: u64 = BINARY.ilog2() as u64;

/// Pieces of this many digits are converted directly. A little under a power of two, so that
/// products, which may grow slightly, fill their transforms.
const PIECE: usize = 31;

type Digits<'m> = Stack<'m, u32>;

/// Rewrites `digits` from base `FROM` to base `TO`, both least significant first, with no zeros on top.
pub(super) fn convert<'m, const FROM: u64, const TO: u64>(
    meter: &'m Meter,
    digits: &[u32],
) -> Result<Digits<'m>, Stop> {
    // `powers[k]` is FROM^(PIECE * 2^k).
    let mut powers: Stack<'m, Multiplier<'m>> = Stack::new(meter);
    while PIECE << powers.len() < digits.len() {
        let next = match powers.last() {
            Some(power) => join::<TO>(meter, &[], &power.digits, power)?,
            None => {
                let mut first = [0; PIECE + 1];
                first[PIECE] = 1;
                horner::<FROM, TO>(meter, &first)?
            }
        };
        powers.push(Multiplier::new(meter, next))?;
    }
    halves::<FROM, TO>(meter, digits, &powers)
}

fn halves<'m, const FROM: u64, const TO: u64>(
    meter: &'m Meter,
    digits: &[u32],
    powers: &[Multiplier<'m>],
) -> Result<Digits<'m>, Stop> {
    let Some((power, smaller)) = powers.split_last() else { return horner::<FROM, TO>(meter, digits) };
    let (low, high) = digits.split_at(digits.len().min(PIECE << smaller.len()));
    let low = halves::<FROM, TO>(meter, low, smaller)?;
    if high.is_empty() {
        return Ok(low);
    }
    join::<TO>(meter, &low, &halves::<FROM, TO>(meter, high, smaller)?, power)
}

/// `low + high * power`, where `low` and `high` are at most `power`.
fn join<'m, const BASE: u64>(
    meter: &'m Meter,
    low: &[u32],
    high: &[u32],
    power: &Multiplier<'m>,
) -> Result<Digits<'m>, Stop> {
    let mut sum = Stack::filled(meter, high.len() + power.digits.len(), 0)?;
    sum[..low.len()].copy_from_slice(low);
    power.add_product::<BASE>(high, &mut sum)?;
    while sum.last() == Some(&0) {
        sum.pop();
    }
    Ok(sum)
}

fn horner<'m, const FROM: u64, const TO: u64>(meter: &'m Meter, digits: &[u32]) -> Result<Digits<'m>, Stop> {
    let mut result = Digits::new(meter);
    for &digit in digits.iter().rev() {
        let mut carry = u64::from(digit);
        for place in result.iter_mut() {
            carry += u64::from(*place) * FROM;
            *place = (carry % TO) as u32;
            carry /= TO;
        }
        while carry != 0 {
            result.push((carry % TO) as u32)?;
            carry /= TO;
        }
    }
    Ok(result)
}
