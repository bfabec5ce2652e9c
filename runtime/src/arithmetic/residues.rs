//! Remainders by one word, on the stored words themselves.
//!
//! A word's place is a power of B = 2^64, and that power may be replaced by its own remainder. In base 10,
//! 1234 has the same remainder by 7 as 1·6 + 2·2 + 3·3 + 4. So long numbers need products, not divisions.

use crate::cpu::{Lanes, vectorised};
use crate::limbs::WordDivisor;
use crate::metering::{Meter, RUN_WORDS, Stop};
use crate::strings::View;

/// From so many words, a remainder is worth folding four words at a time, if the divisor has room to spare.
pub(super) const FOLDED: usize = 12;
const FOLDED_DIVISOR_BITS: u32 = 61;
/// Likewise in so many independent columns, which the compiler turns into vectors.
pub(super) const IN_COLUMNS: usize = 256;
const COLUMNS: usize = 32;
const COLUMN_DIVISOR_BITS: u32 = 30;

/// Any word but 0, ready to take remainders by.
#[derive(Clone, Copy)]
struct Modulus {
    shifted: WordDivisor,
    shift: u64,
}

/// `x mod divisor`, or 0 if `divisor` is 0.
pub fn remainder_by_word(meter: &Meter, x: View<'_>, divisor: u64) -> Result<u64, Stop> {
    if divisor == 0 {
        return Ok(0);
    } else if divisor.is_power_of_two() {
        return Ok(x.low_word() & (divisor - 1));
    } else if let Some(double) = x.to_u128() {
        return Ok((double % u128::from(divisor)) as u64);
    }
    let shift = u64::from(divisor.leading_zeros());
    let modulus = Modulus { shifted: WordDivisor::new(divisor << shift), shift };
    let mut remainder = 0;
    for run in x.whole_words().chunks(RUN_WORDS) {
        remainder = if run.len() >= IN_COLUMNS && divisor >> COLUMN_DIVISOR_BITS == 0 {
            modulus.in_columns(remainder, run)
        } else if run.len() >= FOLDED && divisor >> FOLDED_DIVISOR_BITS == 0 {
            modulus.folded(remainder, run)
        } else {
            modulus.word_by_word(remainder, run)
        };
        meter.spend(run.len() as u64)?;
    }
    let last = u128::from(remainder) << (x.bits() % 64) | u128::from(x.tail());
    Ok(modulus.reduce((last >> 64) as u64, last as u64))
}

impl Modulus {
    /// The remainder of two words, where `high` is one already.
    #[inline(always)]
    fn reduce(self, high: u64, low: u64) -> u64 {
        self.shifted.divide(high.funnel(low, self.shift), low << self.shift).1 >> self.shift
    }

    #[inline(always)]
    fn times(self, x: u64, y: u64) -> u64 {
        let (low, high) = x.carrying_mul(y, 0);
        self.reduce(high, low)
    }

    /// Like the two methods after it, gives the remainder of `remainder` followed by `words`.
    fn word_by_word(self, remainder: u64, words: &[u64]) -> u64 {
        let mut shifted = remainder << self.shift;
        for &word in words {
            shifted = self.shifted.divide(shifted | 0.funnel(word, self.shift), word << self.shift).1;
        }
        shifted >> self.shift
    }

    /// Multiplies each word by the remainder of its power of B. Five such products fit in two words, so
    /// nothing is divided until the end.
    fn folded(self, remainder: u64, words: &[u64]) -> u64 {
        let first = self.reduce(1, 0);
        let second = self.reduce(first, 0);
        let (third, fourth) = (self.reduce(second, 0), self.times(second, second));
        let fifth = self.reduce(fourth, 0);
        let times = |word: u64, power: u64| u128::from(word) * u128::from(power);
        let (blocks, rest) = words.as_chunks();
        let mut sum = u128::from(remainder);
        for &[a, b, c, d] in blocks {
            let block = times(a, third) + times(b, second) + times(c, first) + u128::from(d);
            sum = block + times(sum as u64, fourth) + times((sum >> 64) as u64, fifth);
        }
        for &word in rest {
            sum = u128::from(word) + times(sum as u64, first) + times((sum >> 64) as u64, second);
        }
        self.word_by_word(0, &[(sum >> 64) as u64, sum as u64])
    }

    /// Folds every `COLUMNS`th word into one, with products of half words. The columns are then the words
    /// of a short number with the same remainder.
    fn in_columns(self, remainder: u64, words: &[u64]) -> u64 {
        let half = self.reduce(0, 1 << 32);
        let mut row = self.reduce(1, 0);
        for _ in 0..COLUMNS.ilog2() {
            row = self.times(row, row);
        }
        let powers = [half, row, self.times(row, half)].map(|power| power as u32);
        let (rows, rest) = words.as_chunks::<COLUMNS>();
        let mut columns = [0; COLUMNS];
        columns[COLUMNS - 1] = remainder;
        let columns = vectorised(
            #[inline(always)]
            move |_| {
                let [half, row, row_and_half] = powers.map(u64::from);
                for words in rows {
                    for (sum, word) in columns.iter_mut().zip(words) {
                        let before = (*sum >> 32) * row_and_half + (*sum & 0xffff_ffff) * row;
                        *sum = before + (word >> 32) * half + (word & 0xffff_ffff);
                    }
                }
                columns
            },
        );
        self.folded(self.folded(0, &columns), rest)
    }
}
