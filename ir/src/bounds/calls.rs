//! Bounds on the number of recursive calls. Only a guard can make them depend on a safe argument.

use rustc_hash::FxHashMap;

use super::Analysis;
use super::length::Arguments;
use super::measure::Measures;
use super::polynomial::Polynomial;
use crate::{Block, FuncId, Group, Op, Source};

/// The calls made along the paths through a body, without those made inside its shortening calls.
#[derive(Clone, Default)]
struct Paths {
    /// The most calls on a path that makes no shortening call, if there is one.
    exit: Option<Polynomial>,
    /// The most calls on any other path, and the most shortening calls among them.
    step: Option<(Polynomial, u64)>,
}

impl Paths {
    fn exit(calls: Polynomial) -> Self {
        Self { exit: Some(calls), step: None }
    }

    fn or(self, other: Self) -> Self {
        Self {
            exit: self.exit.into_iter().chain(other.exit).reduce(|one, other| one.join(&other)),
            step: self
                .step
                .into_iter()
                .chain(other.step)
                .reduce(|one, other| (one.0.join(&other.0), one.1.max(other.1))),
        }
    }

    fn then(&self, next: &Self) -> Self {
        let mut both = Self::default();
        for ((first, early), (second, late)) in
            self.kinds().flat_map(|first| next.kinds().map(move |second| (first, second)))
        {
            both = both.or(match early.saturating_add(late) {
                0 => Self::exit(first + second),
                width => Self { exit: None, step: Some((first + second, width)) },
            });
        }
        both
    }

    fn kinds(&self) -> impl Iterator<Item = (&Polynomial, u64)> {
        self.exit.iter().map(|calls| (calls, 0)).chain(self.step.iter().map(|(calls, width)| (calls, *width)))
    }

    fn map(&self, change: impl Fn(&Polynomial) -> Polynomial) -> Self {
        Self {
            exit: self.exit.as_ref().map(&change),
            step: self.step.as_ref().map(|(calls, width)| (change(calls), *width)),
        }
    }
}

impl Analysis<'_> {
    /// Fills in `calls` for the members of `group`.
    pub(super) fn bound_calls(&mut self, group: &Group, measures: &Measures<'_>, arguments: &Arguments) {
        let mut counter = Counter {
            analysis: self,
            measures,
            arguments,
            tabulated: group.is_tabulated(),
            members: FxHashMap::default(),
        };
        for &id in &measures.order {
            let paths = counter.block(id, &self.program.functions[id].body);
            counter.members.insert(id, paths);
        }
        let members = counter.members;
        if !group.is_recursive() {
            self.calls[group.members[0].index()] =
                members[&group.members[0]].exit.clone().unwrap_or_default();
            return;
        }
        let in_classes = |id: &FuncId| members[id].map(|calls| measures.in_classes(*id, calls));
        let all = group.members.iter().map(in_classes).fold(Paths::default(), Paths::or);
        let (exit, (step, width)) = (all.exit.unwrap_or_default(), all.step.unwrap_or_default());
        let total = if group.is_tabulated() {
            &self.distinct_calls(group, measures) * &step.join(&exit)
        } else if width <= 1 {
            measures.chain(&step, &[exit]).swap_remove(0)
        } else {
            &Polynomial::exponential(width, &measures.depths[0]) * &(&step + &exit)
        };
        group.members.iter().for_each(|&id| self.calls[id.index()] = measures.in_params(id, &total));
    }

    /// Bounds the bodies that run in a tabulated group: one for each key, and the first.
    fn distinct_calls(&self, group: &Group, measures: &Measures<'_>) -> Polynomial {
        let count = |count: usize| Polynomial::constant(count);
        let sources = || group.calls.iter().flat_map(|call| &call.args);
        let arity = group.members.iter().map(|&id| self.program.functions[id].arity()).max().unwrap_or(0);
        let constants = sources().filter(|source| matches!(source, Source::Const(1..))).count();
        let most_dropped = sources()
            .map(|source| if let Source::Param(_, drop) = source { *drop as usize } else { 0 })
            .max();
        let safe_prefixes = if sources().any(|source| matches!(source, Source::Guard | Source::Shifted(..))) {
            // Any prefix of any argument or short constant may pass the guard.
            &Polynomial::sum_of_lengths(0..measures.flow.classes.len()) + &count(64)
        } else {
            // No chain of calls is longer than this, which limits the bits that a safe argument loses.
            let chain = &(&measures.depths[0] + &count(1)) * &count(group.members.len());
            &(&chain * &count(most_dropped.unwrap_or(0))) + &count(1)
        };

        let keys = |&id: &FuncId| {
            measures.flow.used_params(id).fold(count(1), |keys, (param, number)| {
                let class = measures.flow.classes[number];
                let zero = count(class.zeroed.into());
                let values = if param < self.program.functions[id].normal {
                    let shorter = Polynomial::sum_of_lengths(class.dropped.then_some(number.index()));
                    &shorter + &count(class.width)
                } else if class.foreign {
                    &safe_prefixes * &count(arity + constants)
                } else {
                    &if class.dropped { safe_prefixes.clone() } else { count(1) } * &count(class.width)
                };
                &keys * &(&values + &zero)
            })
        };
        group.members.iter().map(keys).fold(count(1), |sum, keys| &sum + &keys)
    }
}

struct Counter<'a> {
    analysis: &'a Analysis<'a>,
    measures: &'a Measures<'a>,
    arguments: &'a Arguments,
    tabulated: bool,
    members: FxHashMap<FuncId, Paths>,
}

impl Counter<'_> {
    fn block(&self, id: FuncId, block: &Block) -> Paths {
        let one = || Polynomial::constant(1_u8);
        block.steps.iter().fold(Paths::exit(Polynomial::default()), |paths, step| {
            let arguments = || &self.arguments[&(id, step.var)];
            paths.then(&match (&step.op, step.op.callee()) {
                (Op::Case(case), _) => {
                    case.arms().map(|(_, arm)| self.block(id, arm)).fold(Paths::default(), Paths::or)
                }
                (_, None) => return paths,
                (_, Some(callee)) if !self.analysis.groups.together(callee, id) => {
                    Paths::exit(self.analysis.calls[callee.index()].substitute(arguments()))
                }
                (op, Some(_)) if self.tabulated || self.measures.shortens(id, step.var) => {
                    let refused = matches!(op, Op::Guarded { .. }).then(Polynomial::default);
                    Paths { exit: refused, step: Some((one(), 1)) }
                }
                (_, Some(callee)) => {
                    self.members[&callee].map(|calls| &calls.substitute(arguments()) + &one())
                }
            })
        })
    }
}
