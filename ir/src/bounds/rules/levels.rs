//! How long a chain of recursive calls can be.
//!
//! A *region* is a set of calls, at first all of them. A [`Ranking`] is a total of some parameters that
//! no call of the region raises. The calls that lower it can then occur only as often as it was large
//! when the chain came into the region. They form a *level* and are deleted, and each loop that is left
//! is a region of its own.
//!
//! In `grid(s(i), 0) = grid(i, n)` and `grid(i, s(j)) = grid(i, j)`, no call raises `|i|`, so the first
//! occurs at most `|i|` times. In the loop that is left, `|j|` falls. A chain comes into that loop once at
//! the start and once after each call of the first level, with `|j|` at most `max(|j|, |n|)`.
//!
//! If no loop is left at the end, no chain is infinite, whether or not the sizes could be bounded.

use std::collections::BTreeSet;
use std::ops::Range;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::{Ledger, Refused};
use crate::bounds::formula::{Measure, Polynomial};
use crate::bounds::recurrence::{CallId, InstanceId, Part, Quantity, Threads};
use crate::graph;

/// Some normal or safe parameters of each instance, and what their total does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::bounds) struct Ranking {
    pub params: BTreeSet<(InstanceId, usize)>,
    pub course: Course,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::bounds) enum Course {
    /// The total in this measure falls.
    Falls(Measure),
    /// Each instance has one parameter, whose value rises, but only while it is under some limit.
    Rises,
}

#[derive(Clone)]
pub(super) struct Region {
    pub calls: Vec<CallId>,
    /// The level that left it over. The whole group has none.
    pub within: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Level {
    /// Each with the calls that move it strictly.
    rankings: Vec<(Ranking, Vec<CallId>)>,
    within: Option<usize>,
}

/// How often a call can occur in a chain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pace {
    Unknown,
    /// It is one of this level's.
    Strict(usize),
    /// It is on no loop once this level is deleted, so it occurs at most once between two calls of that
    /// level or of those that enclose it.
    Idle(usize),
}

impl Ranking {
    pub fn params_of(&self, instance: InstanceId) -> impl Iterator<Item = usize> {
        self.params.range((instance, 0)..=(instance, usize::MAX)).map(|&(_, param)| param)
    }
}

impl Ledger<'_> {
    /// The calls of each loop that has no level yet.
    pub fn open_regions(&self) -> impl Iterator<Item = &[CallId]> {
        self.open.iter().map(|region| region.calls.as_slice())
    }

    /// The rule. Makes a level of the calls that `rankings` move strictly in an open region. What is left
    /// over takes the last places among the open regions.
    pub fn rank(&mut self, region: usize, rankings: Vec<Ranking>) -> Result<(), Refused> {
        let calls = &self.open[region].calls;
        let (mut checked, mut strict) = (Vec::new(), BTreeSet::new());
        for ranking in rankings {
            let moved = self.strict_calls(calls, &ranking)?;
            strict.extend(moved.iter().copied());
            checked.push((ranking, moved));
        }
        let rest: Vec<CallId> = calls.iter().copied().filter(|call| !strict.contains(call)).collect();
        let loops = self.loops(&rest);
        if loops.len() == 1 && loops[0].len() == calls.len() {
            return Err(Refused);
        }
        let (Region { calls, within }, level) = (self.open.remove(region), self.levels.len());
        for call in calls {
            self.paces[call.index()] =
                if strict.contains(&call) { Pace::Strict(level) } else { Pace::Idle(level) };
        }
        for calls in loops {
            for call in &calls {
                self.paces[call.index()] = Pace::Unknown;
            }
            self.open.push(Region { calls, within: Some(level) });
        }
        self.levels.push(Level { rankings: checked, within });
        self.counts.push(None);
        Ok(())
    }

    /// Those of `calls` that move the ranking strictly. It is refused if one moves it the wrong way.
    pub fn strict_calls(&self, calls: &[CallId], ranking: &Ranking) -> Result<Vec<CallId>, Refused> {
        let mut strict = Vec::new();
        for &call in calls {
            let is_strict = match ranking.course {
                Course::Falls(measure) => self.lowers(call, ranking, measure)?,
                Course::Rises => self.raises(call, ranking)?,
            };
            if is_strict {
                strict.push(call);
            }
        }
        Ok(strict)
    }

    /// Each argument in the total must be 0, or at most a parameter in the total that no other has used.
    fn lowers(&self, id: CallId, ranking: &Ranking, measure: Measure) -> Result<bool, Refused> {
        let (call, site) = (&self.recurrence.calls[id], self.recurrence.site(id));
        let mut unused: Vec<usize> = ranking.params_of(call.from).collect();
        // A guard lowers the total length of all that it tests, if all of that is in the ranking.
        let is_whole = |tested: &Range<usize>| {
            measure == Measure::Length && tested.clone().all(|param| unused.contains(&param))
        };
        let guarded = site.guarded.clone().filter(is_whole);
        let mut is_strict = guarded.is_some();
        let guarded = guarded.unwrap_or_default();
        unused.retain(|param| !guarded.contains(param));
        let passed = ranking.params_of(call.to).filter(|param| !guarded.contains(param));
        let args: Vec<&Threads> =
            passed.map(|param| call.threads(param, measure)).filter(|threads| !threads.is_zero).collect();
        for (threads, source) in args.iter().zip(assign_sources(&args, &unused)) {
            let is_assigned =
                |&&(param, _): &&(usize, bool)| Some(param) == source && unused.contains(&param);
            let &(source, falls) = threads.sources.iter().find(is_assigned).ok_or(Refused)?;
            unused.retain(|&other| other != source);
            is_strict |= falls;
        }
        Ok(is_strict || unused.into_iter().any(|param| site.floors.at(param, measure) > 0))
    }

    fn raises(&self, id: CallId, ranking: &Ranking) -> Result<bool, Refused> {
        let (call, site) = (&self.recurrence.calls[id], self.recurrence.site(id));
        let [from, to] = [call.from, call.to].map(|instance| ranking.params_of(instance).collect::<Vec<_>>());
        let (&[from], &[to]) = (&from[..], &to[..]) else { return Err(Refused) };
        let (_, is_more) = site.above[to].filter(|&(source, _)| source == from).ok_or(Refused)?;
        let own = self.recurrence.instances[call.from].param(from);
        let has_limit = site.ceilings[from]
            .bounds()
            .iter()
            .any(|limit| limit.symbols().iter().all(|symbol| symbol.subject != own));
        Ok(is_more && has_limit)
    }

    /// The calls of each strongly connected component that has any.
    fn loops(&self, calls: &[CallId]) -> Vec<Vec<CallId>> {
        let mut numbers: FxHashMap<InstanceId, usize> = FxHashMap::default();
        let mut edges = Vec::new();
        for call in calls.iter().map(|&call| &self.recurrence.calls[call]) {
            let [from, to] = [call.from, call.to].map(|instance| {
                let fresh = numbers.len();
                *numbers.entry(instance).or_insert(fresh)
            });
            edges.push((from, to));
        }
        let components = graph::components(numbers.len(), edges.iter().copied());
        let (component, mut loops) = (graph::component_of(&components), vec![Vec::new(); components.len()]);
        for (&call, (from, to)) in calls.iter().zip(edges) {
            if component[from] == component[to] {
                loops[component[from]].push(call);
            }
        }
        loops.retain(|calls| !calls.is_empty());
        loops
    }

    /// Counts each level whose sizes are now known, and says whether there was one.
    pub fn count_levels(&mut self) -> bool {
        let mut progress = false;
        for level in 0..self.levels.len() {
            if self.counts[level].is_none() {
                self.counts[level] = self.count(level);
                progress |= self.counts[level].is_some();
            }
        }
        progress
    }

    fn count(&self, level: usize) -> Option<Polynomial> {
        let Level { rankings, within } = &self.levels[level];
        let mut depth = Polynomial::default();
        for (ranking, strict) in rankings {
            depth = &depth
                + &match ranking.course {
                    Course::Falls(measure) => self.greatest_total(ranking, measure, within.is_none())?,
                    Course::Rises => &self.greatest_limit(ranking, strict)? + &Polynomial::one(),
                };
        }
        Some(&self.visits(*within)? * &depth)
    }

    /// A chain comes into the whole group only with the entry's arguments.
    fn greatest_total(&self, ranking: &Ranking, measure: Measure, is_whole: bool) -> Option<Polynomial> {
        let mut totals: FxHashMap<InstanceId, Polynomial> = FxHashMap::default();
        for &(instance, param) in &ranking.params {
            let size = match &self.recurrence.instances[instance] {
                entry if is_whole && entry.is_entry => entry.on_entry[param].by(measure).into(),
                _ if is_whole => continue,
                _ => self.size(Quantity { instance, part: Part::Param(param), measure }).best()?.polynomial(),
            };
            let total = totals.entry(instance).or_default();
            *total = &*total + &size;
        }
        Some(totals.values().fold(Polynomial::default(), |greatest, total| greatest.join(total)))
    }

    fn greatest_limit(&self, ranking: &Ranking, strict: &[CallId]) -> Option<Polynomial> {
        let mut greatest = Polynomial::default();
        for &call in strict {
            let from = self.recurrence.calls[call].from;
            let limit = &self.recurrence.site(call).ceilings[ranking.params_of(from).next()?];
            greatest = greatest.join(&self.resolve(from, limit).best()?.polynomial());
        }
        Some(greatest)
    }

    /// One more than the calls of this level and of those that enclose it.
    fn visits(&self, level: Option<usize>) -> Option<Polynomial> {
        let mut visits = Polynomial::one();
        for enclosing in std::iter::successors(level, |&level| self.levels[level].within) {
            visits = &visits + self.counts[enclosing].as_ref()?;
        }
        Some(visits)
    }

    /// How often calls of this pace occur in a chain: all together if it is strict, and else each.
    pub(super) fn occurrences(&self, pace: Pace) -> Option<Polynomial> {
        match pace {
            Pace::Unknown => None,
            Pace::Strict(level) => self.counts[level].clone(),
            Pace::Idle(level) => self.visits(Some(level)),
        }
    }

    /// How often a call occurs in a chain.
    pub fn occurrences_of(&self, call: CallId) -> Option<Polynomial> {
        self.occurrences(self.paces[call.index()])
    }

    /// The calls of all levels that one chain can have.
    pub fn depth(&self) -> Option<Polynomial> {
        let counts: Option<Vec<Polynomial>> = self.counts.iter().cloned().collect();
        counts.filter(|_| self.open.is_empty()).map(Polynomial::sum)
    }

    /// Whether every chain of calls is finite. A rising value shows that only once its limit is bounded.
    pub fn terminates(&self) -> bool {
        let rises = |level: &Level| level.rankings.iter().any(|(ranking, _)| ranking.course == Course::Rises);
        self.open.is_empty()
            && self.levels.iter().zip(&self.counts).all(|(level, count)| count.is_some() || !rises(level))
    }

    /// Each ranking in use, with its strict calls and the count of its level.
    pub fn rankings(&self) -> impl Iterator<Item = (&Ranking, &[CallId], Option<&Polynomial>)> {
        let levels = self.levels.iter().zip(&self.counts);
        levels.flat_map(|(level, count)| {
            level.rankings.iter().map(|(ranking, strict)| (ranking, strict.as_slice(), count.as_ref()))
        })
    }
}

/// For as many of `args` as can have one, a source among `params` that no other has.
///
/// A constant is at most any parameter that is long enough, so the first that fits it may be the only one that
/// fits another argument.
fn assign_sources(args: &[&Threads], params: &[usize]) -> Vec<Option<usize>> {
    let sources = |threads: &&Threads| {
        threads.sources.iter().map(|&(source, _)| source).filter(|source| params.contains(source)).collect()
    };
    graph::assignment(&args.iter().map(sources).collect::<Vec<_>>())
}
