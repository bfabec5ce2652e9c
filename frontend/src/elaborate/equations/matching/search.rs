//! The search through the states of a match.

use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::Decision;
use crate::Span;
use crate::elaborate::equations::rows::{Row, RowBit, View};

/// Numerals no longer than this are told apart bit by bit, as the states of an automaton must be.
const SHORT_NUMERAL_BITS: usize = 4;
/// More constants than this are first split by their bits, so that no chain of comparisons is long.
const MAX_COMPARISONS: usize = 16;

pub(super) struct Graph {
    pub decisions: Vec<Decision>,
    /// The decision that first led to each, and by which outcome.
    pub parents: Vec<Option<(usize, usize)>>,
}

/// What is known of a subject.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Known {
    /// The bits below this depth are as the arms that are left want them.
    done: usize,
    least: usize,
    most: usize,
}

/// The work that is left.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// `None` once every arm is satisfied with the subject.
    subjects: Vec<Option<Known>>,
    /// The arms that may still match, each with the bits that it has named.
    arms: Vec<(usize, Vec<(usize, bool)>)>,
}

enum Test<'a> {
    /// Whether the subject has a bit at this depth.
    Length(usize),
    /// The same, and which it is.
    Bit(usize),
    /// Whether these bits are as this row has them.
    Run(Range<usize>, &'a Row),
}

struct Search<'a> {
    arms: &'a [&'a [Row]],
    is_exact: bool,
    /// For each subject, whether its constants are compared whole.
    compares: Vec<bool>,
    /// `None` is the impossible state.
    numbers: FxHashMap<Option<State>, usize>,
    states: Vec<Option<State>>,
    parents: Vec<Option<(usize, usize)>>,
}

pub(super) fn run(
    arms: &[&[Row]],
    subjects: &[View],
    live: Vec<usize>,
    is_exact: bool,
    budget: &mut usize,
) -> Option<Graph> {
    let mut compares = vec![false; subjects.len()];
    for row in arms.iter().copied().flatten().filter(|_| !is_exact) {
        let longest = row.runs.iter().map(Range::len).max().unwrap_or(0);
        let is_sparse = longest > SHORT_NUMERAL_BITS && longest > arms.len().ilog2() as usize + 2;
        compares[row.subject] |= row.is_textual || is_sparse;
    }
    let (numbers, states, parents) = (FxHashMap::default(), Vec::new(), Vec::new());
    let mut search = Search { arms, is_exact, compares, numbers, states, parents };
    let unknown = |view: &View| Some(Known { done: 0, least: 0, most: view.width.unwrap_or(usize::MAX) });
    let mut start = State { subjects: subjects.iter().map(unknown).collect(), arms: Vec::new() };
    for arm in live {
        if arms[arm].iter().all(|row| start.subjects[row.subject].is_some_and(|known| known.allows(row))) {
            start.arms.push((arm, Vec::new()));
        }
    }
    search.number(Some(start), None);

    let mut decisions = Vec::new();
    while let Some(state) = search.states.get_mut(decisions.len()).map(Option::take) {
        let Some(state) = state else {
            decisions.push(Decision::Impossible);
            continue;
        };
        let cells: usize = state.arms.iter().map(|(arm, named)| arms[*arm].len() + named.len()).sum();
        *budget = std::mem::take(budget).checked_sub(16 + subjects.len() + cells)?;
        decisions.push(search.decide(&state, decisions.len()));
    }
    Some(Graph { decisions, parents: search.parents })
}

impl Known {
    /// Whether a number of such a length may match `row`.
    fn allows(self, row: &Row) -> bool {
        row.least <= self.most && !(row.ends && row.least < self.least)
    }

    fn satisfies(self, row: &Row) -> bool {
        row.bits_from(self.done).is_empty() && row.least <= self.least && !(row.ends && row.least < self.most)
    }
}

impl<'a> Search<'a> {
    fn row(&self, arm: usize, subject: usize) -> Option<&'a Row> {
        let rows = self.arms[arm];
        rows.binary_search_by_key(&subject, |row| row.subject).ok().map(|index| &rows[index])
    }

    /// The rows of `arm` that still need a test.
    fn open_rows(&self, state: &State, arm: usize) -> impl Iterator<Item = (&'a Row, Known)> {
        let rows = self.arms[arm].iter().filter_map(|row| Some((row, state.subjects[row.subject]?)));
        rows.filter(|(row, known)| !known.satisfies(row))
    }

    fn decide(&mut self, state: &State, here: usize) -> Decision {
        let Some((arm, named)) = state.arms.first() else { return Decision::Nothing };
        let Some((row, known)) = self.open_rows(state, *arm).next() else {
            return Decision::Arm(*arm, named.clone());
        };
        let (subject, span) = (row.subject, row.span);
        let (depth, outcomes) = match self.test(state, row, known) {
            Test::Run(range, row) => return self.compare(state, here, range, row, span),
            Test::Length(depth) => {
                let longer = Known { least: known.least.max(depth + 1), ..known };
                let longer = self.after(state, subject, longer, |_| false);
                (depth, [longer.clone(), longer])
            }
            Test::Bit(depth) => {
                let with_bit = |bit: bool| {
                    // An even number has a further bit, but to use that would make `s[_]` look at its bit.
                    let least = known.least.max(depth + 1 + usize::from(self.is_exact && !bit));
                    self.after(state, subject, Known { done: depth + 1, least, ..known }, |_| bit)
                };
                (depth, [with_bit(false), with_bit(true)])
            }
        };
        let shorter = self.after(state, subject, Known { most: known.most.min(depth), ..known }, |_| false);
        let [even, odd] = outcomes;
        let next = [(0, shorter), (1, even), (2, odd)]
            .map(|(outcome, state)| self.number(state, Some((here, outcome))));
        Decision::Look { subject, depth, next, span }
    }

    /// The next test of the subject of `first`, which is a row of the first arm.
    fn test(&self, state: &State, first: &Row, known: Known) -> Test<'a> {
        let rows = state.arms.iter().filter_map(|(arm, _)| self.row(*arm, first.subject));
        let next_bits: Vec<(usize, &Row)> =
            rows.filter_map(|row| Some((row.bits_from(known.done).first()?.0, row))).collect();
        let lowest = next_bits.iter().copied().min_by_key(|&(depth, _)| depth);
        let compares = self.compares[first.subject] && next_bits.len() <= MAX_COMPARISONS;
        let run = lowest.filter(|_| compares).and_then(|(depth, row)| {
            Some((depth..row.runs.iter().find(|run| run.contains(&depth))?.end, row))
        });
        if first.bits_from(known.done).is_empty() {
            let depth = if first.least > known.least { first.least - 1 } else { first.least };
            let is_wanted_anyway = run.is_none() && lowest.is_some_and(|(lowest, _)| lowest == depth);
            return if is_wanted_anyway { Test::Bit(depth) } else { Test::Length(depth) };
        }
        match run {
            Some((range, row)) if reaches_the_top(&range, row) || range.end <= known.least => {
                Test::Run(range, row)
            }
            Some((_, row)) => Test::Length(row.least - 1),
            None => Test::Bit(lowest.map_or(0, |(depth, _)| depth)),
        }
    }

    fn compare(
        &mut self,
        state: &State,
        here: usize,
        range: Range<usize>,
        row: &Row,
        span: Span,
    ) -> Decision {
        let (subject, is_whole) = (row.subject, reaches_the_top(&range, row));
        let bit = |depth: usize| row.bit(depth) == Some(RowBit::Fixed(true));
        let mut known = state.subjects[subject].expect("the subject is open");
        known.done = range.end;
        if is_whole {
            (known.least, known.most) = (range.end, range.end);
        }
        let same = self.after(state, subject, known, bit);

        let wanted = &row.bits_from(range.start)[..range.len()];
        let wants_the_same = |other: &Row| {
            other.bits_from(range.start).starts_with(wanted) && (!is_whole || reaches_the_top(&range, other))
        };
        let mut different = state.clone();
        different.arms.retain(|(arm, _)| !self.row(*arm, subject).is_some_and(wants_the_same));

        let mut value = BigUint::ZERO;
        for depth in range.clone().rev().filter(|&depth| bit(depth)) {
            value.set_bit((depth - range.start) as u64, true);
        }
        let next = [self.number(Some(different), Some((here, 0))), self.number(same, Some((here, 1)))];
        let width = (!is_whole).then_some(range.len());
        Decision::Equal { subject, depth: range.start, width, value: Arc::new(value), next, span }
    }

    /// The state once `known` holds of `subject`, where `bit` gives the bits that have just been seen.
    fn after(
        &self,
        state: &State,
        subject: usize,
        known: Known,
        bit: impl Fn(usize) -> bool,
    ) -> Option<State> {
        if known.least > known.most {
            return None;
        }
        let done = state.subjects[subject]?.done;
        let mut next = State { subjects: state.subjects.clone(), arms: Vec::new() };
        next.subjects[subject] = Some(known);
        'arms: for (arm, named) in &state.arms {
            let mut named = named.clone();
            if let Some(row) = self.row(*arm, subject) {
                if !known.allows(row) {
                    continue;
                }
                for &(depth, wanted) in
                    row.bits_from(done).iter().take_while(|(depth, _)| *depth < known.done)
                {
                    match wanted {
                        RowBit::Named(variable) => named.push((variable, bit(depth))),
                        RowBit::Fixed(wanted) if wanted != bit(depth) => continue 'arms,
                        RowBit::Fixed(_) => {}
                    }
                }
            }
            next.arms.push((*arm, named));
        }
        Some(next)
    }

    fn number(&mut self, mut state: Option<State>, parent: Option<(usize, usize)>) -> usize {
        if let Some(state) = &mut state {
            self.forget_what_is_settled(state);
        }
        *self.numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.parents.push(parent);
            self.states.len() - 1
        })
    }

    fn forget_what_is_settled(&self, state: &mut State) {
        let mut open = vec![None; state.subjects.len()];
        for index in 0..state.arms.len() {
            state.arms[index].1.sort_unstable();
            let mut is_sure = true;
            for (row, known) in self.open_rows(state, state.arms[index].0) {
                (open[row.subject], is_sure) = (Some(known), false);
            }
            if is_sure {
                state.arms.truncate(index + 1);
                break;
            }
        }
        state.subjects = open;
    }
}

/// Whether the bits in `range` are all that `row` leaves of its number, and begin with a 1.
fn reaches_the_top(range: &Range<usize>, row: &Row) -> bool {
    row.ends && row.least == range.end && row.bit(range.end - 1) == Some(RowBit::Fixed(true))
}
