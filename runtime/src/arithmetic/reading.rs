//! Operations that only read.

use std::cmp::Ordering;

use crate::cpu::vectorised;
use crate::metering::{Meter, RUN_WORDS, Stop};
use crate::strings::View;

/// Equal words are skipped so many at a time.
const BLOCK_WORDS: usize = 256;

/// The order of two numbers. It reads from the top, and only as far as they agree.
#[inline]
pub fn compare(meter: &Meter, x: View<'_>, y: View<'_>) -> Result<Ordering, Stop> {
    if x.bits() != y.bits() || x.raw().data == y.raw().data {
        return Ok(x.bits().cmp(&y.bits()));
    }
    match x.top().cmp(&y.top()) {
        Ordering::Equal => compare_alike(meter, x, y),
        order => Ok(order),
    }
}

fn compare_alike(meter: &Meter, x: View<'_>, y: View<'_>) -> Result<Ordering, Stop> {
    for (x_block, y_block) in x.whole_words().chunks(BLOCK_WORDS).zip(y.whole_words().chunks(BLOCK_WORDS)) {
        if x_block != y_block {
            return Ok(x_block.cmp(y_block));
        }
        meter.spend(x_block.len() as u64)?;
    }
    Ok(x.tail().cmp(&y.tail()))
}

/// The number of bits that are 1.
pub fn count_ones(meter: &Meter, x: View<'_>) -> Result<u64, Stop> {
    let mut count = u64::from(x.tail().count_ones());
    for run in x.whole_words().chunks(RUN_WORDS) {
        count += vectorised(
            #[inline(always)]
            |_| run.iter().map(|word| u64::from(word.count_ones())).sum::<u64>(),
        );
        meter.spend(run.len() as u64)?;
    }
    Ok(count)
}

/// The length of some number modulo 2^`len`, where `window(drop)` gives the last 64 bits of that number
/// once `drop` bits are dropped. It reads from the top, and only as far as the first 1.
#[inline(always)]
pub(super) fn significant_bits(
    meter: &Meter,
    mut len: u64,
    window: impl Fn(u64) -> u64,
) -> Result<u64, Stop> {
    while len > 0 {
        let drop = len.saturating_sub(64);
        let top = window(drop) << (64 - (len - drop));
        if top != 0 {
            return Ok(len - u64::from(top.leading_zeros()));
        }
        len = drop;
        meter.spend(2)?;
    }
    Ok(0)
}
