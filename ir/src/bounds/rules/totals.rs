//! Adds up a cost over the whole tree of calls.
//!
//! Calls that belong to no level form no loop, so they are unfolded into their callers. Each unfolded
//! body then either makes no call of a level, and is an *exit*, or is a *step*. If no path makes two such
//! calls the tree is a chain, with one exit and as many steps of each level as that level counts. If a
//! path makes up to `k`, and a chain has at most `d`, there are at most `k^d` exits and `k^d` steps.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;

use super::Ledger;
use super::levels::Pace;
use crate::bounds::formula::{Maximum, Polynomial, Size, Symbol};
use crate::bounds::local::Work;
use crate::bounds::recurrence::{Event, InstanceId};
use crate::bounds::summary::Summary;
use crate::graph;

/// The cost of the paths through an unfolded body, without what lies inside the calls of levels.
#[derive(Clone, Default)]
struct Paths {
    /// The most for a path that makes no such call, if there is one.
    exit: Option<Polynomial>,
    /// By level, the most for a path that makes a call of it.
    steps: BTreeMap<usize, Polynomial>,
    /// The most such calls on one path.
    fan_out: u64,
}

/// What each thing on a path costs. `None` if that is not known.
struct Prices<'p> {
    event: &'p dyn Fn(Event) -> Polynomial,
    charge: &'p dyn Fn(InstanceId, usize) -> Option<Polynomial>,
}

impl Paths {
    fn exit(cost: Polynomial) -> Self {
        Self { exit: Some(cost), ..Self::default() }
    }

    fn or(mut self, other: Self) -> Self {
        self.exit = self.exit.into_iter().chain(other.exit).reduce(|one, other| one.join(&other));
        for (level, cost) in other.steps {
            let known = self.steps.entry(level).or_default();
            *known = known.join(&cost);
        }
        Self { fan_out: self.fan_out.max(other.fan_out), ..self }
    }

    fn then(&self, next: &Self) -> Self {
        let exit = self.exit.as_ref().zip(next.exit.as_ref()).map(|(first, second)| first + second);
        let mut both =
            Self { exit, steps: BTreeMap::new(), fan_out: self.fan_out.saturating_add(next.fan_out) };
        for (stepping, other) in [(self, next.most()), (next, self.most())] {
            let steps = stepping.steps.iter().map(|(&level, cost)| (level, cost + &other)).collect();
            both = both.or(Self { steps, ..Self::default() });
        }
        both
    }

    fn most(&self) -> Polynomial {
        self.exit.iter().chain(self.steps.values()).fold(Polynomial::default(), |most, cost| most.join(cost))
    }
}

impl Ledger<'_> {
    /// The recursive calls that a run makes, in this group and in those that it calls.
    pub fn calls(&self) -> Size {
        let charge = |instance, position| {
            self.charged(instance, position, |summary| &summary.calls).best().map(Maximum::polynomial)
        };
        let event =
            |event| if matches!(event, Event::Call(_)) { Polynomial::one() } else { Polynomial::default() };
        self.total(&Prices { event: &event, charge: &charge }).map_or(Size::UNKNOWN, Size::from)
    }

    /// The calls of a body that makes no recursive one, in its own parameters.
    pub fn calls_without_recursion(&self, id: InstanceId) -> Size {
        let charge = |position| self.charged_locally(id, position, |summary| &summary.calls).joined();
        cost_of(&self.recurrence.instances[id].body.work, &|_| Size::UNKNOWN, &charge).joined()
    }

    /// The most that one body costs, where each recursive call in it costs 1.
    pub(super) fn calls_of_one_body(&self) -> Option<Polynomial> {
        let mut most = Polynomial::default();
        for (id, instance) in &self.recurrence.instances {
            let charge = |position| self.charged(id, position, |summary| &summary.calls).joined();
            most = most
                .join(&cost_of(&instance.body.work, &|_| Size::constant(1), &charge).best()?.polynomial());
        }
        Some(most)
    }

    /// What a summary says of a call of another group, at the greatest arguments that it can get.
    pub fn charged(&self, instance: InstanceId, position: usize, resource: fn(&Summary) -> &Size) -> Size {
        self.resolve(instance, &self.charged_locally(instance, position, resource))
    }

    /// The same in the symbols of the caller's body.
    pub fn charged_locally(
        &self,
        instance: InstanceId,
        position: usize,
        resource: fn(&Summary) -> &Size,
    ) -> Size {
        let charge = &self.recurrence.instances[instance].body.charges[position];
        let argument = |symbol: Symbol| {
            charge.args[symbol.param().expect("a summary speaks of parameters")].size(symbol.measure).joined()
        };
        resource(self.recurrence.context.summary(charge.callee)).substitute(&argument)
    }

    pub(super) fn total_over_tree(&self, event: &dyn Fn(Event) -> Polynomial) -> Option<Polynomial> {
        self.total(&Prices { event, charge: &|_, _| Some(Polynomial::default()) })
    }

    fn total(&self, prices: &Prices<'_>) -> Option<Polynomial> {
        let (depth, recurrence) = (self.depth()?, self.recurrence);
        let idle = recurrence.calls.iter().filter(|(id, _)| matches!(self.paces[id.index()], Pace::Idle(_)));
        let order = graph::sinks_first(
            recurrence.instances.len(),
            idle.map(|(_, call)| (call.from.index(), call.to.index())),
        )?;
        let mut unfolded = vec![Paths::default(); order.len()];
        for position in order {
            let id = InstanceId::new(position);
            unfolded[position] = self.paths(id, &recurrence.instances[id].body.work, prices, &unfolded)?;
        }
        let all = unfolded.into_iter().fold(Paths::default(), Paths::or);
        let exit = all.exit.unwrap_or_default();
        if all.fan_out > 1 {
            let step = all.steps.values().fold(Polynomial::default(), |most, cost| most.join(cost));
            return Some(&Polynomial::exponential(all.fan_out, &depth) * &(&exit + &step));
        }
        let steps = all.steps.iter().map(|(&level, cost)| Some(self.counts[level].as_ref()? * cost));
        Some(&Polynomial::sum(steps.collect::<Option<Vec<_>>>()?) + &exit)
    }

    fn paths(&self, id: InstanceId, work: &[Work], prices: &Prices<'_>, unfolded: &[Paths]) -> Option<Paths> {
        let mut paths = Paths::exit(Polynomial::default());
        for item in work {
            let next = match item {
                Work::Leaf(position) => Paths::exit((prices.event)(Event::Return(id, *position))),
                Work::Charge(position) => Paths::exit((prices.charge)(id, *position)?),
                Work::Choice(choices) => {
                    let each: Option<Vec<Paths>> =
                        choices.iter().map(|choice| self.paths(id, choice, prices, unfolded)).collect();
                    each?.into_iter().fold(Paths::default(), Paths::or)
                }
                Work::Site(position) => {
                    let call = self.recurrence.instances[id].departure(*position);
                    let cost = (prices.event)(Event::Call(call));
                    match self.paces[call.index()] {
                        Pace::Strict(level) => {
                            Paths { exit: None, steps: [(level, cost)].into(), fan_out: 1 }
                        }
                        _ => Paths::exit(cost).then(&unfolded[self.recurrence.calls[call].to.index()]),
                    }
                }
            };
            paths = paths.then(&next);
        }
        Some(paths)
    }
}

/// The most that any path costs, given the cost of each site and of each charge.
pub(super) fn cost_of(work: &[Work], site: &dyn Fn(usize) -> Size, charge: &dyn Fn(usize) -> Size) -> Size {
    let mut total = Size::constant(0);
    for item in work {
        let next = match item {
            Work::Leaf(_) => continue,
            Work::Site(position) => site(*position),
            Work::Charge(position) => charge(*position),
            Work::Choice(choices) => {
                choices.iter().fold(Size::constant(0), |most, choice| most.or(&cost_of(choice, site, charge)))
            }
        };
        total = total.plus(&next);
    }
    total
}
