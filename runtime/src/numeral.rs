//! Numbers as text.

use std::fmt;
use std::str::FromStr;

use crate::layout::low_mask;
use crate::radix::{BINARY, DECIMAL, convert};
use crate::{Limits, Meter, Number, Stack, Stop};

const DECIMAL_WIDTH: usize = DECIMAL.ilog10() as usize;
const BINARY_WIDTH: u64 = BINARY.ilog2() as u64;

/// How to print a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// `255`
    #[default]
    Dec,
    /// `0xff`
    Hex,
    /// `0b11111111`
    Bin,
    /// The length, `8`.
    Bits,
}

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
        digits.peek().ok_or(NumeralError::Empty)?;
        match radix {
            10 => from_decimal(meter, digits),
            _ => pack(meter, digits, radix.ilog2()),
        }
        .map_err(NumeralError::Stopped)
    }

    /// The number as ASCII text, made within the limits of `meter`.
    pub fn format<'m>(&self, format: Format, meter: &'m Meter) -> Result<Stack<'m, u8>, Stop> {
        let mut text = Stack::new(meter);
        match (format, self.view().to_u64()) {
            (Format::Bits, _) => text.extend_from_slice(self.bits().to_string().as_bytes())?,
            (Format::Hex, _) => self.write_bit_groups(meter, &mut text, b"0x", 4)?,
            (Format::Bin, _) => self.write_bit_groups(meter, &mut text, b"0b", 1)?,
            (Format::Dec, Some(small)) => text.extend_from_slice(small.to_string().as_bytes())?,
            (Format::Dec, None) => self.write_decimal(meter, &mut text)?,
        }
        Ok(text)
    }

    /// The number as text.
    pub fn to_text(&self, format: Format) -> String {
        let meter = Meter::new(Limits::NONE);
        let text = self.format(format, &meter).expect("out of memory while printing a number");
        text.iter().copied().map(char::from).collect()
    }

    /// The number as it reads best in source text: short ones in decimal, long ones in hexadecimal.
    pub fn to_literal(&self) -> String {
        self.to_text(if self.bits() <= 32 { Format::Dec } else { Format::Hex })
    }

    fn write_bit_groups(
        &self,
        meter: &Meter,
        text: &mut Stack<'_, u8>,
        prefix: &[u8],
        width: u64,
    ) -> Result<(), Stop> {
        let count = self.bits().div_ceil(width).max(1);
        text.reserve(prefix.len() + count as usize)?;
        text.extend_from_slice(prefix)?;
        (0..count).rev().try_for_each(|place| {
            meter.spend(1)?;
            text.push(b"0123456789abcdef"[self.bit_group(place, width) as usize])
        })
    }

    fn write_decimal(&self, meter: &Meter, text: &mut Stack<'_, u8>) -> Result<(), Stop> {
        let mut binary = Stack::new(meter);
        for place in 0..self.bits().div_ceil(BINARY_WIDTH) {
            meter.spend(1)?;
            binary.push(self.bit_group(place, BINARY_WIDTH))?;
        }
        let decimal = convert::<BINARY, DECIMAL>(meter, &binary)?;
        text.reserve(decimal.len() * DECIMAL_WIDTH)?;
        for group in decimal.iter().rev() {
            for place in (0..DECIMAL_WIDTH as u32).rev() {
                let digit = (group / 10_u32.pow(place) % 10) as u8;
                if digit != 0 || !text.is_empty() {
                    text.push(b'0' + digit)?;
                }
            }
        }
        Ok(())
    }

    fn bit_group(&self, place: u64, width: u64) -> u32 {
        (self.view().prefix(place * width).low_word() & low_mask(width)) as u32
    }
}

fn from_decimal(meter: &Meter, digits: impl Iterator<Item = u32>) -> Result<Number, Stop> {
    let mut groups = Stack::new(meter);
    for (place, digit) in digits.enumerate() {
        if place % DECIMAL_WIDTH == 0 {
            groups.push(0)?;
        }
        groups[place / DECIMAL_WIDTH] += digit * 10_u32.pow((place % DECIMAL_WIDTH) as u32);
    }
    pack(meter, convert::<DECIMAL, BINARY>(meter, &groups)?.iter().copied(), BINARY_WIDTH as u32)
}

/// The number with these digits of `width` bits, least significant first.
fn pack(meter: &Meter, digits: impl Iterator<Item = u32>, width: u32) -> Result<Number, Stop> {
    let mut limbs = Stack::new(meter);
    let (mut waiting, mut count) = (0_u128, 0);
    for digit in digits {
        waiting |= u128::from(digit) << count;
        count += width;
        if count >= 64 {
            limbs.push(waiting as u64)?;
            (waiting, count) = (waiting >> 64, count - 64);
        }
    }
    limbs.push(waiting as u64)?;
    Ok(Number::from_limbs(&limbs))
}

impl FromStr for Number {
    type Err = NumeralError;

    fn from_str(text: &str) -> Result<Self, NumeralError> {
        Self::parse(text, &Meter::new(Limits::NONE))
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "dec" => Ok(Self::Dec),
            "hex" => Ok(Self::Hex),
            "bin" => Ok(Self::Bin),
            "bits" => Ok(Self::Bits),
            _ => Err("the formats are dec, hex, bin and bits".into()),
        }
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
