//! The run-time test of a guarded recursive call.

use crate::View;

/// Tests the arguments of a guarded call against the caller's `parameters`.
///
/// The first `normal` arguments must be a strictly smaller permutation of prefixes of the first
/// `normal` parameters, and the other arguments a permutation of prefixes of the other parameters.
/// If they are, this gives for each argument the parameter that it is a prefix of.
pub fn match_prefixes(arguments: &[View<'_>], parameters: &[View<'_>], normal: usize) -> Option<Vec<usize>> {
    let length = |views: &[View<'_>]| views[..normal].iter().map(|view| view.bits()).sum::<u64>();
    if length(arguments) >= length(parameters) {
        return None;
    }
    // Two arguments fit nested or disjoint sets of parameters, so serving the longest first never fails
    // where a matching exists.
    let mut longest_first: Vec<usize> = (0..arguments.len()).collect();
    longest_first.sort_by_key(|&argument| std::cmp::Reverse(arguments[argument].bits()));
    let mut origins = vec![usize::MAX; arguments.len()];
    for argument in longest_first {
        let mut own_kind = if argument < normal { 0..normal } else { normal..parameters.len() };
        origins[argument] = own_kind.find(|parameter| {
            !origins.contains(parameter) && arguments[argument].is_prefix_of(parameters[*parameter])
        })?;
    }
    Some(origins)
}
