//! Turns the rows of some arms into a graph of tests.
//!
//! A state holds the arms that may still match, and what is known of each subject. Its test is one that
//! the first of those arms needs, and a subject's bits are tested from its end upwards, so that what is
//! known of it is three numbers. Paths that are left with the same work share a state. For
//!
//! ```text
//! fn f(rest ++ "a") = ...    fn f(rest ++ [c]) = ...    fn f(_) = ...
//! ```
//!
//! the graph asks whether there is a ninth bit, and then whether the last eight are 97.
//!
//! The search runs twice. The *exact* one tests single bits, and takes only paths that some number takes,
//! so it finds the missing cases and the unreachable arms. The other makes the graph that is used.

mod example;
mod search;

use std::sync::Arc;

use cbcc_ir::graph;
use num_bigint::BigUint;

use super::rows::{Row, View};
use crate::Span;
use crate::numbers::length;

/// One node of the graph. The first is the root.
pub(super) enum Decision {
    /// Tests the last bit of a subject less `depth` bits, and goes on to the decision for 0, even or odd.
    Look { subject: usize, depth: usize, next: [usize; 3], span: Span },
    /// Compares a subject less `depth` bits, or the last `width` bits of that, with a constant. It goes on
    /// to the first decision if they differ.
    Equal {
        subject: usize,
        depth: usize,
        width: Option<usize>,
        value: Arc<BigUint>,
        next: [usize; 2],
        span: Span,
    },
    /// An arm, and the value of each bit that it names.
    Arm(usize, Vec<(usize, bool)>),
    /// No arm matches.
    Nothing,
    /// No number leads here.
    Impossible,
}

pub(super) struct Compiled {
    pub decisions: Vec<Decision>,
    /// For each arm, the length that each subject has at least on every path to it.
    pub least: Vec<Vec<usize>>,
    /// A pattern for each column, which together no arm matches.
    pub missing: Option<Vec<String>>,
    pub unreachable: Vec<usize>,
}

/// Compiles the arms. One without rows can match nothing. `None` if the budget runs out.
pub(super) fn compile(arms: &[Option<&[Row]>], subjects: &[View], budget: &mut usize) -> Option<Compiled> {
    let rows: Vec<&[Row]> = arms.iter().map(|rows| rows.unwrap_or_default()).collect();
    let possible = (0..arms.len()).filter(|&arm| arms[arm].is_some()).collect();
    let exact = search::run(&rows, subjects, possible, true, budget)?;
    let mut reached = vec![false; arms.len()];
    for decision in &exact.decisions {
        if let Decision::Arm(arm, _) = decision {
            reached[*arm] = true;
        }
    }
    let leaf = exact.decisions.iter().position(|decision| matches!(decision, Decision::Nothing));
    let columns = subjects.iter().take_while(|subject| subject.width.is_none()).count();
    let missing =
        leaf.map(|leaf| (0..columns).map(|column| example::pattern(&exact, leaf, column)).collect());
    let (live, unreachable) = (0..arms.len()).partition(|&arm| reached[arm]);
    let decisions = search::run(&rows, subjects, live, false, budget)?.decisions;
    let least = least_lengths(&decisions, arms.len(), subjects.len());
    Some(Compiled { decisions, least, missing, unreachable })
}

impl Decision {
    fn next(&self) -> &[usize] {
        match self {
            Self::Look { next, .. } => next,
            Self::Equal { next, .. } => next,
            Self::Arm(..) | Self::Nothing | Self::Impossible => &[],
        }
    }

    /// The subject that it tests, and the length that this outcome shows it to have at least.
    fn shows(&self, outcome: usize) -> Option<(usize, usize)> {
        match self {
            _ if outcome == 0 => None,
            Self::Look { subject, depth, .. } => Some((*subject, depth + 1)),
            Self::Equal { subject, depth, width: None, value, .. } => Some((*subject, depth + length(value))),
            _ => None,
        }
    }
}

fn least_lengths(decisions: &[Decision], arms: usize, subjects: usize) -> Vec<Vec<usize>> {
    let edges = decisions
        .iter()
        .enumerate()
        .flat_map(|(from, decision)| decision.next().iter().map(move |&to| (from, to)));
    let order = graph::sinks_first(decisions.len(), edges).expect("each test leaves less to do");
    let mut at_decision: Vec<Option<Vec<usize>>> = vec![None; decisions.len()];
    let mut at_arm = vec![None; arms];
    for index in order.into_iter().rev() {
        let here = at_decision[index].take().unwrap_or_else(|| vec![0; subjects]);
        for (outcome, &next) in decisions[index].next().iter().enumerate() {
            let mut there = here.clone();
            if let Some((subject, least)) = decisions[index].shows(outcome) {
                there[subject] = there[subject].max(least);
            }
            meet(&mut at_decision[next], there);
        }
        if let Decision::Arm(arm, _) = decisions[index] {
            meet(&mut at_arm[arm], here);
        }
    }
    at_arm.into_iter().map(Option::unwrap_or_default).collect()
}

fn meet(so_far: &mut Option<Vec<usize>>, mut path: Vec<usize>) {
    for (least, &other) in path.iter_mut().zip(so_far.iter().flatten()) {
        *least = other.min(*least);
    }
    *so_far = Some(path);
}
