//! Turns patterns into a graph of tests, each of one bit.
//!
//! The tests are exactly those of trying the arms top down and their patterns left to right, with none
//! made twice. Paths that are left with the same work share it.

use rustc_hash::FxHashMap;

use super::budget::Budget;
use crate::Span;
use crate::elaborate::builder::Build;
use crate::elaborate::equations::body::{Arm, Match};
use crate::elaborate::equations::matching;
use crate::elaborate::equations::rows::RowBit;

pub(super) struct Graph {
    /// The first is the root.
    pub decisions: Vec<Decision>,
    /// By arm and column.
    pub patterns: Vec<Vec<Pattern>>,
}

pub(super) struct Pattern {
    /// The last bit first.
    pub bits: Vec<Bit>,
    /// Whether nothing may be left after them.
    pub ends: bool,
    span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Bit {
    Fixed(bool),
    Any,
    /// A variable that the arm uses.
    Named(usize),
}

/// Variables for bits, each with its value.
type NamedBits = Vec<(usize, bool)>;

pub(super) enum Decision {
    /// Tests a column less `depth` bits, and goes on to the decision for 0, even or odd.
    Test {
        column: usize,
        depth: usize,
        next: [usize; 3],
        span: Span,
    },
    Arm(usize, NamedBits),
    /// No number leads here.
    Impossible,
}

/// The work that is left.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// For each column, how many bits are tested. `None` once no arm cares.
    depths: Vec<Option<usize>>,
    /// The arms that may still match.
    arms: Vec<(usize, NamedBits)>,
}

struct Search<'a> {
    patterns: &'a [Vec<Pattern>],
    numbers: FxHashMap<State, usize>,
    states: Vec<State>,
}

impl Graph {
    /// `is_used` is by variable.
    pub fn new(cases: &Match, is_used: &[bool], budget: &mut Budget) -> Build<Self> {
        let columns = cases.tested.len();
        let patterns: Vec<Vec<Pattern>> =
            cases.arms.iter().map(|arm| Pattern::of_arm(arm, columns, is_used)).collect();
        let reachable = cases.decisions.iter().filter_map(|decision| match decision {
            matching::Decision::Arm(arm, _) => Some((*arm, NamedBits::new())),
            _ => None,
        });
        let mut arms: Vec<(usize, NamedBits)> = reachable.collect();
        arms.sort_unstable();
        arms.dedup();

        let mut search = Search { patterns: &patterns, numbers: FxHashMap::default(), states: Vec::new() };
        search.number(State { depths: vec![Some(0); columns], arms });
        let mut decisions = Vec::new();
        while let Some(state) = search.states.get(decisions.len()).cloned() {
            budget.spend(state.arms.iter().map(|(_, named)| 1 + columns + named.len()).sum())?;
            decisions.push(search.decide(&state));
        }
        Ok(Self { decisions, patterns })
    }
}

impl Pattern {
    fn of_arm(arm: &Arm, columns: usize, is_used: &[bool]) -> Vec<Self> {
        let anything = || Self { bits: Vec::new(), ends: false, span: arm.body.span };
        let mut patterns: Vec<Self> = std::iter::repeat_with(anything).take(columns).collect();
        for row in &arm.rows {
            let mut bits = vec![Bit::Any; row.least];
            for &(depth, bit) in &row.bits {
                if let RowBit::Fixed(bit) = bit {
                    bits[depth] = Bit::Fixed(bit);
                }
            }
            patterns[row.subject] = Self { bits, ends: row.ends, span: row.span };
        }
        for &(variable, view) in &arm.variables {
            if view.width.is_some() && is_used[variable] {
                patterns[view.column].bits[view.depth] = Bit::Named(variable);
            }
        }
        patterns
    }

    /// Whether it says anything about a number less `depth` bits.
    fn reaches(&self, depth: usize) -> bool {
        depth < self.bits.len() + usize::from(self.ends)
    }
}

impl Search<'_> {
    fn decide(&mut self, state: &State) -> Decision {
        let Some((arm, named)) = state.arms.first() else { return Decision::Impossible };
        let Some((column, depth)) = self.next_test(state, *arm) else {
            return Decision::Arm(*arm, named.clone());
        };
        let next =
            [None, Some(false), Some(true)].map(|bit| self.number(self.after(state, column, depth, bit)));
        Decision::Test { column, depth, next, span: self.patterns[*arm][column].span }
    }

    fn next_test(&self, state: &State, arm: usize) -> Option<(usize, usize)> {
        let mut open =
            state.depths.iter().enumerate().filter_map(|(column, depth)| Some((column, (*depth)?)));
        open.find(|&(column, depth)| self.patterns[arm][column].reaches(depth))
    }

    /// The state once `column` less `depth` bits is found to end in `bit`, or to be 0.
    fn after(&self, state: &State, column: usize, depth: usize, bit: Option<bool>) -> State {
        let survivor = |(arm, named): &(usize, NamedBits)| {
            let pattern = &self.patterns[*arm][column];
            let mut named = named.clone();
            match (pattern.bits.get(depth), bit) {
                (Some(Bit::Named(variable)), Some(bit)) => named.push((*variable, bit)),
                (Some(Bit::Fixed(wanted)), Some(bit)) if *wanted == bit => {}
                (Some(Bit::Any), Some(_)) | (None, None) => {}
                (None, Some(_)) if !pattern.ends => {}
                _ => return None,
            }
            named.sort_unstable();
            Some((*arm, named))
        };
        let mut depths = state.depths.clone();
        depths[column] = bit.map(|_| depth + 1);
        State { depths, arms: state.arms.iter().filter_map(survivor).collect() }
    }

    /// The position of `state`, once it has forgotten all that can no longer matter.
    fn number(&mut self, mut state: State) -> usize {
        if let Some(sure) = state.arms.iter().position(|&(arm, _)| self.next_test(&state, arm).is_none()) {
            state.arms.truncate(sure + 1);
        }
        for (column, depth) in state.depths.iter_mut().enumerate() {
            depth.take_if(|depth| {
                !state.arms.iter().any(|&(arm, _)| self.patterns[arm][column].reaches(*depth))
            });
        }
        *self.numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.states.len() - 1
        })
    }
}
