//! Spells out a case that no arm matches.

use num_bigint::BigUint;

use super::Decision;
use super::search::Graph;
use crate::numbers::to_number;

/// A longer case is shown by its last bits.
const MAX_SHOWN_BITS: usize = 64;

/// A pattern for `column` that passes the tests on the way to `leaf`, in an exact graph.
pub(super) fn pattern(graph: &Graph, leaf: usize, column: usize) -> String {
    let (mut bits, mut least, mut is_bounded) = (Vec::new(), 0, false);
    for (parent, outcome) in std::iter::successors(graph.parents[leaf], |&(parent, _)| graph.parents[parent])
    {
        let Decision::Look { subject, depth, next, .. } = graph.decisions[parent] else { continue };
        if subject != column {
            continue;
        }
        is_bounded |= outcome == 0;
        if outcome > 0 {
            least = least.max(depth + 1);
        }
        if outcome > 0 && next[1] != next[2] {
            bits.push((depth, outcome == 2));
        }
    }
    let bit = |depth: usize| bits.iter().find(|(at, _)| *at == depth).map(|&(_, bit)| bit);
    if is_bounded && least <= MAX_SHOWN_BITS {
        let length = least + usize::from(least > 0 && bit(least - 1) == Some(false));
        let mut number = BigUint::ZERO;
        for depth in 0..length {
            number.set_bit(depth as u64, bit(depth).unwrap_or(depth + 1 == length));
        }
        return to_number(&number).to_literal();
    }
    let mut pattern = String::from(if least > MAX_SHOWN_BITS { "..." } else { "_" });
    for depth in (0..least.min(MAX_SHOWN_BITS)).rev() {
        let successor = bit(depth).map_or("s[_]", |bit| if bit { "s1" } else { "s0" });
        pattern = format!("{successor}({pattern})");
    }
    pattern
}
