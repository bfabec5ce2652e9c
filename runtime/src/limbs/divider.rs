//! Chooses how to divide, from the divisors that an evaluation has used.

use super::divide::divide;
use crate::metering::{Meter, Stop};

/// What it remembers counts against a meter, which it must not outlive.
#[derive(Default)]
pub(crate) struct Divider {
    #[cfg(target_arch = "x86_64")]
    barrett: super::barrett::Barrett,
}

impl Divider {
    /// As [`divide`].
    #[inline]
    pub fn divide(
        &self,
        meter: &Meter,
        quotient: &mut [u64],
        dividend: &mut [u64],
        divisor: &[u64],
    ) -> Result<(), Stop> {
        #[cfg(target_arch = "x86_64")]
        if self.barrett.try_divide(meter, quotient, dividend, divisor)? {
            return Ok(());
        }
        divide(meter, quotient, dividend, divisor)
    }
}
