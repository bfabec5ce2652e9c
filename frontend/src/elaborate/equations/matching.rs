//! Turns patterns into a graph of tests, each of one bit.
//!
//! The tests are exactly those of trying the arms top down and their patterns left to right, with none
//! made twice. Paths that are left with the same work share it.

use rustc_hash::FxHashMap;

use crate::Span;

/// Missing cases longer than this are shown as numerals or shortened.
const MAX_SHOWN_BITS: usize = 64;

/// One pattern.
pub(super) struct Row {
    /// The last bit first.
    pub bits: Vec<RowBit>,
    /// Whether nothing may be left after them.
    pub ends: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RowBit {
    Fixed(bool),
    Any,
    /// A variable that the arm uses.
    Named(usize),
}

/// The first decision is the root.
pub(super) type Decisions = Vec<Decision>;

pub(super) enum Decision {
    /// Tests a column less `depth` bits, and goes on to the decision for 0, even or odd.
    Test { column: usize, depth: usize, next: [usize; 3], span: Span },
    /// An arm, and the value of each bit that it names.
    Arm(usize, Vec<(usize, bool)>),
    /// No arm matches.
    Nothing,
    /// No number leads here.
    Impossible,
}

pub(super) struct Compiled {
    pub decisions: Decisions,
    /// A pattern for each column, which together no arm matches.
    pub missing: Option<Vec<String>>,
    pub unreachable: Vec<usize>,
}

impl Row {
    pub fn has_leading_zero(&self) -> bool {
        self.ends && self.bits.last() == Some(&RowBit::Fixed(false))
    }

    /// Whether the pattern says anything about a number less `depth` bits.
    fn reaches(&self, depth: usize) -> bool {
        depth < self.bits.len() + usize::from(self.ends)
    }
}

/// Compiles the arms, each a row for every column. `None` if the budget runs out.
pub(super) fn compile(arms: &[&[Row]], columns: usize, budget: &mut usize) -> Option<Compiled> {
    let (exact, parents) = Search::run(arms, columns, (0..arms.len()).collect(), true, budget)?;
    let mut reached = vec![false; arms.len()];
    for decision in &exact {
        if let Decision::Arm(arm, _) = decision {
            reached[*arm] = true;
        }
    }
    let missing = exact.iter().position(|decision| matches!(decision, Decision::Nothing));
    let missing =
        missing.map(|leaf| (0..columns).map(|column| example(&exact, &parents, leaf, column)).collect());
    let (live, unreachable) = (0..arms.len()).partition(|&arm| reached[arm]);
    // Knowing that an even number has another bit would make `s[_]` tell even from odd for nothing.
    let (decisions, _) = Search::run(arms, columns, live, false, budget)?;
    Some(Compiled { decisions, missing, unreachable })
}

/// The work that is left.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// For each column, the bits tested and whether more must follow. `None` once no arm cares.
    columns: Vec<Option<(usize, bool)>>,
    /// The arms that may still match, each with the bits that it has named.
    arms: Vec<(usize, Vec<(usize, bool)>)>,
}

/// The decision that first led to each, and by which outcome.
type Parents = Vec<Option<(usize, usize)>>;

struct Search<'a> {
    arms: &'a [&'a [Row]],
    numbers: FxHashMap<Option<State>, usize>,
    /// `None` is the impossible state.
    states: Vec<Option<State>>,
    parents: Parents,
}

impl<'a> Search<'a> {
    fn run(
        arms: &'a [&'a [Row]],
        columns: usize,
        live: Vec<usize>,
        exact: bool,
        budget: &mut usize,
    ) -> Option<(Decisions, Parents)> {
        let mut search =
            Self { arms, numbers: FxHashMap::default(), states: Vec::new(), parents: Vec::new() };
        search.number(
            Some(State {
                columns: vec![Some((0, false)); columns],
                arms: live.into_iter().map(|arm| (arm, Vec::new())).collect(),
            }),
            None,
        );
        let mut decisions = Vec::new();
        while let Some(state) = search.states.get_mut(decisions.len()).map(Option::take) {
            let Some(state) = state else {
                decisions.push(Decision::Impossible);
                continue;
            };
            let cells: usize = state.arms.iter().map(|(_, named)| columns + named.len()).sum();
            let left = std::mem::take(budget).checked_sub(16 + cells)?;
            *budget = left;
            let here = decisions.len();
            decisions.push(match state.arms.first() {
                None => Decision::Nothing,
                Some((arm, named)) => match search.next_test(&state, *arm) {
                    None => Decision::Arm(*arm, named.clone()),
                    Some((column, depth)) => {
                        let next = [0, 1, 2].map(|outcome| {
                            search.number(search.after(&state, column, outcome, exact), Some((here, outcome)))
                        });
                        Decision::Test { column, depth, next, span: arms[*arm][column].span }
                    }
                },
            });
        }
        Some((decisions, search.parents))
    }

    fn next_test(&self, state: &State, arm: usize) -> Option<(usize, usize)> {
        let open = state
            .columns
            .iter()
            .enumerate()
            .filter_map(|(column, tested)| Some((column, tested.as_ref()?.0)));
        open.into_iter().find(|&(column, depth)| self.arms[arm][column].reaches(depth))
    }

    /// The state once `column` is found to be 0, even or odd.
    fn after(&self, state: &State, column: usize, outcome: usize, exact: bool) -> Option<State> {
        let (depth, must_go_on) = state.columns[column]?;
        let bit = outcome.checked_sub(1).map(|bit| bit == 1);
        if must_go_on && bit.is_none() {
            return None;
        }
        let survivor = |(arm, named): &(usize, Vec<(usize, bool)>)| {
            let row = &self.arms[*arm][column];
            let mut named = named.clone();
            match (row.bits.get(depth), bit) {
                (Some(RowBit::Named(variable)), Some(bit)) => named.push((*variable, bit)),
                (Some(RowBit::Fixed(wanted)), Some(bit)) if *wanted == bit => {}
                (Some(RowBit::Any), Some(_)) | (None, None) => {}
                (None, Some(_)) if !row.ends => {}
                _ => return None,
            }
            Some((*arm, named))
        };
        let mut columns = state.columns.clone();
        columns[column] = bit.map(|bit| (depth + 1, exact && !bit));
        Some(State { columns, arms: state.arms.iter().filter_map(survivor).collect() })
    }

    fn number(&mut self, mut state: Option<State>, parent: Option<(usize, usize)>) -> usize {
        if let Some(state) = &mut state {
            if let Some(sure) = state.arms.iter().position(|&(arm, _)| self.next_test(state, arm).is_none()) {
                state.arms.truncate(sure + 1);
            }
            state.arms.iter_mut().for_each(|(_, named)| named.sort_unstable());
            for (column, tested) in state.columns.iter_mut().enumerate() {
                tested.take_if(|(depth, _)| {
                    !state.arms.iter().any(|&(arm, _)| self.arms[arm][column].reaches(*depth))
                });
            }
        }
        *self.numbers.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.parents.push(parent);
            self.states.len() - 1
        })
    }
}

/// The pattern for `column` that the tests on the way to `leaf` amount to.
fn example(decisions: &Decisions, parents: &Parents, leaf: usize, column: usize) -> String {
    let path = std::iter::successors(parents[leaf], |&(parent, _)| parents[parent]);
    let on_column = |&(parent, _): &(usize, usize)| matches!(decisions[parent], Decision::Test { column: tested, .. } if tested == column);
    // The deepest test comes first.
    let outcomes: Vec<usize> = path.filter(on_column).map(|(_, outcome)| outcome).collect();
    let bits: Vec<bool> =
        outcomes.iter().filter(|&&outcome| outcome > 0).map(|&outcome| outcome == 2).collect();
    if outcomes.first() == Some(&0) {
        return cbcc_runtime::Number::ZERO.followed_by(&bits).to_literal();
    }
    let (hidden, shown) = bits.split_at(bits.len().saturating_sub(MAX_SHOWN_BITS));
    shown.iter().fold(if hidden.is_empty() { "_" } else { "..." }.into(), |inner, &bit| {
        format!("s{}({inner})", u8::from(bit))
    })
}
