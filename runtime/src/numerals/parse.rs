//! Reading numerals.

use std::fmt;
use std::str::FromStr;

use super::radix::{BINARY, BINARY_WIDTH, DECIMAL, DECIMAL_WIDTH, convert};
use crate::metering::{Limits, Meter, Stack, Stop};
use crate::strings::Number;

/// Why some text is not a numeral.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumeralError {
    /// There is no digit.
    Empty,
    /// This character is no digit in this base.
    Digit(char, u32),
    /// There was not the time or memory to convert it.
    Stopped(Stop),
}

impl Number {
    /// Reads `42`, `0b1010` or `0xff`, with `_` anywhere after the first digit.
    pub fn parse(text: &str, meter: &Meter) -> Result<Self, NumeralError> {
        let after_zero = text.strip_prefix('0').map(|rest| rest.trim_start_matches('_').as_bytes());
        let (radix, body) = match after_zero {
            Some([b'x' | b'X', rest @ ..]) => (16, &text[text.len() - rest.len()..]),
            Some([b'b' | b'B', rest @ ..]) => (2, &text[text.len() - rest.len()..]),
            _ if text.starts_with('_') => return Err(NumeralError::Digit('_', 10)),
            _ => (10, text),
        };
        if let Some(wrong) = body.chars().find(|&c| c != '_' && !c.is_digit(radix)) {
            return Err(NumeralError::Digit(wrong, radix));
        }
        let mut digits = body.bytes().rev().filter_map(|byte| char::from(byte).to_digit(radix)).peekable();
        if digits.peek().is_none() {
            return Err(NumeralError::Empty);
        }
        let number = match radix {
            10 => from_decimal(meter, digits),
            _ => pack(meter, digits, radix.ilog2()),
        };
        number.map_err(NumeralError::Stopped)
    }
}

fn from_decimal(meter: &Meter, digits: impl Iterator<Item = u32>) -> Result<Number, Stop> {
    let mut groups = Stack::new(meter);
    for (place, digit) in digits.enumerate() {
        if place % DECIMAL_WIDTH == 0 {
            meter.spend(DECIMAL_WIDTH as u64)?;
            groups.push(0)?;
        }
        groups[place / DECIMAL_WIDTH] += digit * 10_u32.pow((place % DECIMAL_WIDTH) as u32);
    }
    let binary = convert::<DECIMAL, BINARY>(meter, &groups)?;
    pack(meter, binary.iter().copied(), BINARY_WIDTH as u32)
}

/// The number with these digits of `width` bits, least significant first.
fn pack(meter: &Meter, digits: impl Iterator<Item = u32>, width: u32) -> Result<Number, Stop> {
    let mut limbs = Stack::new(meter);
    let (mut waiting, mut count) = (0_u128, 0);
    for digit in digits {
        waiting |= u128::from(digit) << count;
        count += width;
        if count >= 64 {
            meter.spend(16)?;
            limbs.push(waiting as u64)?;
            (waiting, count) = (waiting >> 64, count - 64);
        }
    }
    limbs.push(waiting as u64)?;
    Number::try_from_limbs(&limbs)
}

impl FromStr for Number {
    type Err = NumeralError;

    fn from_str(text: &str) -> Result<Self, NumeralError> {
        Self::parse(text, &Meter::new(Limits::NONE))
    }
}

impl fmt::Display for NumeralError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => out.write_str("it has no digits"),
            Self::Digit('-' | '−', _) => out.write_str("there are no negative numbers"),
            Self::Digit('.', 10) => out.write_str("there are no fractions, and digits are grouped with `_`"),
            Self::Digit(',', _) => {
                out.write_str("digits are grouped with `_`, and arguments are separated by spaces")
            }
            Self::Digit('e' | 'E', 10) => {
                out.write_str("there is no exponent notation, so write all the digits")
            }
            Self::Digit(wrong, radix) => {
                let base = match radix {
                    2 => "binary",
                    16 => "hexadecimal",
                    _ => "decimal",
                };
                write!(out, "`{}` is not a {base} digit", wrong.escape_debug())
            }
            Self::Stopped(Stop::Time) => out.write_str("the time limit passed while it was read"),
            Self::Stopped(_) => out.write_str("there is not enough memory to read it"),
        }
    }
}

impl std::error::Error for NumeralError {}
