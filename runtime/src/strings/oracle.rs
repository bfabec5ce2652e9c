//! Calls of the host's functions.

use super::heap::Heap;
use super::number::Number;
use super::value::Value;
use super::view::View;
use crate::metering::{Stop, vec_with_capacity};

/// Answers a call of the oracle with the given index. An oracle that fails returns [`Stop::Oracle`].
pub type Oracles<'a> = &'a (dyn Fn(usize, Vec<Number>) -> Result<Number, Stop> + Sync);

/// For programs that call no oracle.
pub const NO_ORACLES: Oracles<'static> = &|_, _| Err(Stop::Oracle);

impl<'h> Value<'h> {
    /// An oracle's answer, in `heap`. The copies of the arguments that it gets count against the limit.
    pub fn from_oracle(
        heap: &'h Heap,
        oracles: Oracles<'_>,
        oracle: usize,
        arguments: &[View<'_>],
    ) -> Result<Self, Stop> {
        // All are in the heap at once before any leaves it, so that their sum is what counts.
        let mut copies = vec_with_capacity(arguments.len())?;
        for &argument in arguments {
            copies.push(Self::copied(heap, argument)?);
        }
        let mut numbers = vec_with_capacity(arguments.len())?;
        for copy in copies {
            numbers.push(copy.into_number(heap)?);
        }
        let answer = oracles(oracle, numbers)?;
        // The oracle may have taken long.
        heap.meter().refuel()?;
        Self::copied(heap, answer.view())
    }
}
