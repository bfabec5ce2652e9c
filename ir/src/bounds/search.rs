//! Looks for claims that the [`rules`](super::rules) accept. Nothing here is trusted.

mod data;
mod guesses;
mod levels;

pub(super) use guesses::guess;

use super::recurrence::Recurrence;
use super::rules::Ledger;

/// What one way of choosing levels has established.
pub(super) struct Attempt<'r> {
    pub ledger: Ledger<'r>,
    /// Whether the search stopped before it had tried everything.
    pub gave_up: bool,
}

/// At least one attempt. There are more where a loop may end with any of several arguments.
pub(super) fn attempts<'r>(recurrence: &'r Recurrence<'r>) -> Vec<Attempt<'r>> {
    let mut start = Ledger::new(recurrence);
    // A split group may be several loops, or none. For one loop this is refused, and changes nothing.
    if start.open_regions().next().is_some() {
        _ = start.rank(0, Vec::new());
    }
    let mut attempts = levels::attempts(start);
    for attempt in &mut attempts {
        attempt.gave_up |= !data::settle(&mut attempt.ledger);
    }
    attempts
}
