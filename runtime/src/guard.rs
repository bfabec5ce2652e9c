//! The run-time test of a guarded recursive call.

use crate::{Meter, Stop, View};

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
    let mut longest_first: Vec<usize> = (0..arguments.len()).collect();
    longest_first.sort_by_key(|&argument| std::cmp::Reverse(arguments[argument].bits()));
    let (mut origins, mut taken) = (vec![0; arguments.len()], vec![false; parameters.len()]);
    for argument in longest_first {
        let mut own_kind = if argument < normal { 0..normal } else { normal..parameters.len() };
        meter.spend(own_kind.len() as u64 * (1 + arguments[argument].bits() / 64))?;
        let Some(origin) = own_kind
            .find(|&parameter| !taken[parameter] && arguments[argument].is_prefix_of(parameters[parameter]))
        else {
            return Ok(None);
        };
        (origins[argument], taken[origin]) = (origin, true);
    }
    Ok(Some(origins))
}
