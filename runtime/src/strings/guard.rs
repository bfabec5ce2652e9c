//! The run-time test of a guarded recursive call.

use std::cmp::Reverse;

use super::view::View;
use crate::metering::{Meter, Stop, vec_with_capacity};

/// Tests the arguments of a guarded call against the caller's `parameters`.
///
/// The first `normal` arguments must be a strictly smaller permutation of prefixes of the first
/// `normal` parameters, and the other arguments a permutation of prefixes of the other parameters.
/// If they are, this gives for each argument the parameter that it is a prefix of.
pub fn match_prefixes(
    meter: &Meter,
    arguments: &[View<'_>],
    parameters: &[View<'_>],
    normal: usize,
) -> Result<Option<Vec<usize>>, Stop> {
    let length = |views: &[View<'_>]| views[..normal].iter().map(|view| view.bits()).sum::<u64>();
    if length(arguments) >= length(parameters) {
        return Ok(None);
    }
    // Two arguments fit nested or disjoint sets of parameters, so serving the longest first never fails
    // where a matching exists.
    let mut longest_first = list(arguments.len(), |argument| argument)?;
    longest_first.sort_unstable_by_key(|&argument| (Reverse(arguments[argument].bits()), argument));
    let (mut origins, mut taken) = (list(arguments.len(), |_| 0)?, list(parameters.len(), |_| false)?);
    for argument in longest_first {
        let mut own_kind = if argument < normal { 0..normal } else { normal..parameters.len() };
        meter.spend(own_kind.len() as u64 * (1 + arguments[argument].bits() / 64))?;
        let fits =
            |&parameter: &usize| !taken[parameter] && arguments[argument].is_prefix_of(parameters[parameter]);
        let Some(origin) = own_kind.find(fits) else { return Ok(None) };
        (origins[argument], taken[origin]) = (origin, true);
    }
    Ok(Some(origins))
}

fn list<T>(count: usize, item: impl Fn(usize) -> T) -> Result<Vec<T>, Stop> {
    let mut items = vec_with_capacity(count)?;
    items.extend((0..count).map(item));
    Ok(items)
}
