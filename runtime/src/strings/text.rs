//! Texts: a leading 1, and then bytes.
//!
//! The stored words of a text are its bytes in order, one bit to the right. So either direction is one
//! pass, and needs no more than a small buffer.

use std::io;

use super::number::{Number, Unfinished};
use super::view::View;
use crate::cpu::{Lanes, vectorised};
use crate::metering::Stop;

/// The words that go to a writer at once.
const BUFFER_WORDS: usize = 2048;

/// Makes a text of bytes that arrive in pieces.
pub struct TextBuilder {
    /// Holds all the full words so far.
    buffer: Unfinished,
    /// The bits after them, from the top down, and then zeros.
    last: u64,
    /// In bits. It is odd, so `last` is never empty.
    len: u64,
}

impl TextBuilder {
    /// The empty text, with room for so many bytes. It grows if more come.
    pub fn with_capacity(bytes: u64) -> Result<Self, Stop> {
        let buffer = Unfinished::with_capacity(bytes.saturating_mul(8) | 1)?;
        Ok(Self { buffer, last: 1 << 63, len: 1 })
    }

    /// Appends `bytes`. If that fails, the text is unchanged.
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let needed = self.len + 8 * bytes.len() as u64;
        if needed > self.buffer.capacity() {
            self.buffer.resize(needed + needed / 4).or_else(|_| self.buffer.resize(needed))?;
        }
        let (whole, rest) = bytes.as_chunks();
        let filled = self.len % 64;
        let mut next = self.buffer.words().wrapping_add((self.len / 64) as usize);
        let mut last = self.last;
        let mut fill = |bits: u64| {
            // SAFETY: each word that is filled holds bits below `needed`.
            unsafe { next.write(last | bits >> filled) };
            (next, last) = (next.wrapping_add(1), bits << (64 - filled));
        };
        for &chunk in whole {
            fill(u64::from_be_bytes(chunk));
        }
        let mut padded = [0; 8];
        padded[..rest.len()].copy_from_slice(rest);
        if filled + 8 * rest.len() as u64 > 64 {
            fill(u64::from_be_bytes(padded));
        } else {
            last |= u64::from_be_bytes(padded) >> filled;
        }
        (self.last, self.len) = (last, needed);
        Ok(())
    }

    /// The text, as a number.
    pub fn finish(mut self) -> Number {
        if self.buffer.capacity() - self.len >= 64 {
            // If the system will not take the spare room back, it does no harm.
            _ = self.buffer.resize(self.len);
        }
        // SAFETY: the capacity is at least `len`, and this is the only word that is not yet written.
        unsafe {
            self.buffer.words().add((self.len / 64) as usize).write(self.last);
            self.buffer.finish(self.len)
        }
    }
}

impl Number {
    /// The text with these bytes.
    pub fn try_from_text(bytes: &[u8]) -> Result<Self, Stop> {
        let mut text = TextBuilder::with_capacity(bytes.len() as u64)?;
        text.push(bytes)?;
        Ok(text.finish())
    }
}

/// A number that is a text.
#[derive(Clone, Copy)]
pub struct Text<'a>(View<'a>);

impl<'a> View<'a> {
    /// The number as a text, if it is a 1 and then whole bytes.
    pub fn text(self) -> Option<Text<'a>> {
        (self.bits() % 8 == 1).then_some(Text(self))
    }
}

impl Text<'_> {
    /// The number of bytes.
    pub fn len(self) -> u64 {
        self.0.bits() / 8
    }

    /// Whether it has no bytes.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Writes the bytes.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_to(self, out: &mut (impl io::Write + ?Sized)) -> io::Result<()> {
        let mut buffer = [[0; 8]; BUFFER_WORDS];
        let words = self.0.whole_words();
        let pairs = words.len().saturating_sub(1);
        for start in (0..pairs).step_by(BUFFER_WORDS) {
            let chunks = &mut buffer[..BUFFER_WORDS.min(pairs - start)];
            vectorised(
                #[inline(always)]
                |_| {
                    for (chunk, pair) in chunks.iter_mut().zip(words[start..].windows(2)) {
                        *chunk = pair[0].funnel(pair[1], 1).to_be_bytes();
                    }
                },
            );
            out.write_all(chunks.as_flattened())?;
        }
        let left = (self.len() - 8 * pairs as u64) as usize;
        out.write_all(&self.0.low_double().to_be_bytes()[16 - left..])
    }
}
