//! Printing numerals.

use std::fmt;
use std::str::FromStr;

use super::radix::{BINARY, BINARY_WIDTH, DECIMAL, DECIMAL_WIDTH, convert};
use crate::metering::{Limits, Meter, Stack, Stop};
use crate::strings::Number;
use crate::strings::layout::low_mask;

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

impl Number {
    /// The number as ASCII text, made within the limits of `meter`.
    pub fn format<'m>(&self, format: Format, meter: &'m Meter) -> Result<Stack<'m, u8>, Stop> {
        let mut text = Stack::new(meter);
        match (format, self.view().to_u64()) {
            (Format::Bits, _) => write_word(&mut text, self.bits())?,
            (Format::Hex, _) => self.write_bit_groups(meter, &mut text, b"0x", 4)?,
            (Format::Bin, _) => self.write_bit_groups(meter, &mut text, b"0b", 1)?,
            (Format::Dec, Some(small)) => write_word(&mut text, small)?,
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
        text.reserve(usize::try_from(prefix.len() as u64 + count).map_err(|_| Stop::Memory)?)?;
        text.extend_from_slice(prefix)?;
        for place in (0..count).rev() {
            meter.spend(1)?;
            text.push(b"0123456789abcdef"[self.bit_group(place, width) as usize])?;
        }
        Ok(())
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

fn write_word(text: &mut Stack<'_, u8>, word: u64) -> Result<(), Stop> {
    for place in (0..=word.max(1).ilog10()).rev() {
        text.push(b'0' + (word / 10_u64.pow(place) % 10) as u8)?;
    }
    Ok(())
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

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad_integral(true, "", &self.to_text(Format::Dec))
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_literal())
    }
}
