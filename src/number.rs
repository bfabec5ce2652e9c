//! The numbers that functions take and give.

use std::fmt;
use std::str::FromStr;

use cbcc_runtime::Format;
use num_bigint::BigUint;

use crate::{Error, ErrorKind};

/// A natural number of any size.
///
/// ```
/// use cbcc::{BigUint, Number};
///
/// let number: Number = "0x1_0000".parse()?;
/// assert_eq!(number, Number::from(65536_u32));
/// assert_eq!(number.to_le_bytes(), [0, 0, 1]);
/// assert_eq!(BigUint::from(&number), BigUint::from(65536_u32));
/// assert_eq!(u32::try_from(&number)?, 65536);
/// assert!(u16::try_from(&number).is_err());
/// assert_eq!(format!("{number} {number:#x}"), "65536 0x10000");
/// # Ok::<(), cbcc::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(pub(crate) cbcc_runtime::Number);

impl Number {
    /// The number with these bytes, least significant first.
    pub fn from_le_bytes(bytes: &[u8]) -> Self {
        Self(cbcc_runtime::Number::from_le_bytes(bytes))
    }

    /// The number with these bytes, most significant first.
    pub fn from_be_bytes(bytes: &[u8]) -> Self {
        Self::from_le_bytes(&bytes.iter().rev().copied().collect::<Vec<u8>>())
    }

    /// Its bytes, least significant first. 0 has none.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        self.0.to_le_bytes()
    }

    /// Its bytes, most significant first. 0 has none.
    pub fn to_be_bytes(&self) -> Vec<u8> {
        self.to_le_bytes().into_iter().rev().collect()
    }

    /// The text with these bytes: the number whose bits are a 1 and then theirs.
    ///
    /// ```
    /// use cbcc::Number;
    ///
    /// assert_eq!(Number::from_text("ab"), Number::from(0x1_61_62_u32));
    /// assert_eq!(Number::from_text("ab").to_text().unwrap(), b"ab");
    /// assert_eq!(Number::from(5_u8).to_text(), None);
    /// ```
    pub fn from_text(bytes: impl AsRef<[u8]>) -> Self {
        Self(cbcc_runtime::Number::try_from_text(bytes.as_ref()).expect("the system has memory for a copy"))
    }

    /// The bytes of the text that it is. `None` unless its bits are a 1 and then whole bytes.
    pub fn to_text(&self) -> Option<Vec<u8>> {
        let text = self.0.view().text()?;
        let mut bytes = Vec::with_capacity(text.len() as usize);
        text.write_to(&mut bytes).expect("a vector takes any bytes");
        Some(bytes)
    }

    /// Its length in bits, which is 0 for 0.
    pub fn bits(&self) -> u64 {
        self.0.bits()
    }
}

macro_rules! integer_conversions {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Number {
            fn from(integer: $integer) -> Self {
                Self(cbcc_runtime::Number::from_limbs(&[integer as u64, (integer as u128 >> 64) as u64]))
            }
        }

        impl TryFrom<&Number> for $integer {
            type Error = Error;

            fn try_from(number: &Number) -> Result<Self, Error> {
                if number.bits() > Self::BITS.into() {
                    let message = format!("a number of {} bits does not fit in {}", number.bits(), stringify!($integer));
                    return Err(Error::new(ErrorKind::Input, message));
                }
                Ok(number.0.view().limbs().rfold(0, |high: u128, limb| high << 64 | u128::from(limb)) as Self)
            }
        }
    )*};
}

integer_conversions!(u8, u16, u32, u64, u128, usize);

impl From<&BigUint> for Number {
    fn from(number: &BigUint) -> Self {
        Self(cbcc_runtime::Number::from_limbs(&number.to_u64_digits()))
    }
}

impl From<BigUint> for Number {
    fn from(number: BigUint) -> Self {
        Self::from(&number)
    }
}

impl From<&Number> for BigUint {
    fn from(number: &Number) -> Self {
        Self::from_bytes_le(&number.to_le_bytes())
    }
}

impl From<Number> for BigUint {
    fn from(number: Number) -> Self {
        Self::from(&number)
    }
}

impl FromStr for Number {
    type Err = Error;

    /// Reads `42`, `0b1010` or `0xff`, with `_` anywhere after the first digit.
    fn from_str(text: &str) -> Result<Self, Error> {
        text.parse()
            .map(Self)
            .map_err(|why| Error::new(ErrorKind::Input, format!("`{text:.40}` is not a numeral: {why}")))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, out)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.to_literal())
    }
}

impl fmt::LowerHex for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad_integral(true, "0x", &self.0.to_text(Format::Hex)[2..])
    }
}

impl fmt::Binary for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad_integral(true, "0b", &self.0.to_text(Format::Bin)[2..])
    }
}
