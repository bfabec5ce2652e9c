//! Numbers as digits in base 256.

use super::number::{Number, or_abort};
use super::view::View;
use crate::metering::Stop;

impl Number {
    /// The number with these bytes, least significant first.
    pub fn try_from_le_bytes(bytes: &[u8]) -> Result<Self, Stop> {
        let (whole, top) = bytes.as_chunks();
        let mut padded = [0; 8];
        padded[..top.len()].copy_from_slice(top);
        Self::from_limb_at(whole.len() + 1, |index| u64::from_le_bytes(*whole.get(index).unwrap_or(&padded)))
    }

    /// The number with these bytes, most significant first.
    pub fn try_from_be_bytes(bytes: &[u8]) -> Result<Self, Stop> {
        let (top, whole) = bytes.as_rchunks();
        let mut padded = [0; 8];
        padded[8 - top.len()..].copy_from_slice(top);
        Self::from_limb_at(whole.len() + 1, |index| {
            u64::from_be_bytes(if index < whole.len() { whole[whole.len() - 1 - index] } else { padded })
        })
    }

    /// As [`Self::try_from_le_bytes`].
    pub fn from_le_bytes(bytes: &[u8]) -> Self {
        or_abort(Self::try_from_le_bytes(bytes), bytes.len())
    }

    /// The bytes, least significant first, with no zeros on top.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.bits().div_ceil(8) as usize];
        self.view().write_le_bytes(&mut bytes);
        bytes
    }
}

impl View<'_> {
    /// Fills `bytes` with the lowest bytes, least significant first, and with zeros past the top.
    pub fn write_le_bytes(self, bytes: &mut [u8]) {
        let (whole, top) = bytes.as_chunks_mut();
        let mut rest = self;
        for limb in whole {
            *limb = rest.low_word().to_le_bytes();
            rest = rest.prefix(64);
        }
        top.copy_from_slice(&rest.low_word().to_le_bytes()[..top.len()]);
    }
}
