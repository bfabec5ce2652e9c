//! Adds up a cost over the whole tree of calls.
//!
//! Calls that belong to no level form no loop, so they are unfolded into their callers. Each unfolded
//! body then either makes no call of a level, and is an *exit*, or is a *step*. If no path makes two such
//! calls the tree is a chain, with one exit and as many steps of each level as that level counts. If a
//! path makes up to `k`, and a chain has at most `d`, there are at most `k^d` exits and `k^d` steps.
//!
//! A group that has been split may be several loops. Each is then added up by itself, callees first, and
//! a call that leaves a loop costs the total of the one that it enters.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;

use super::levels::Pace;
use super::{Keys, Ledger};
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
    /// If the group has a table, which then answers each call but the first with its key.
    keys: Option<&'p Keys>,
}

/// The costs that have been added up so far.
struct Sums {
    /// By instance: its strongly connected component, and the paths through its unfolded body.
    component_of: Vec<usize>,
    unfolded: Vec<Paths>,
    /// By component, the most that a call into it costs.
    totals: Vec<Polynomial>,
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
    /// For each instance, the recursive calls that a run from there makes, in this group and in those that
    /// it calls.
    pub fn calls(&self) -> Option<Vec<Polynomial>> {
        self.count_calls(None)
    }

    /// The same for a tabulated group that has been split. Some of its loops may have few keys, and others
    /// need no table.
    pub fn calls_loop_by_loop(&self, keys: &Keys) -> Option<Vec<Polynomial>> {
        let is_split = self.recurrence.instances.len() > self.recurrence.group.members.len();
        if is_split { self.count_calls(Some(keys)) } else { None }
    }

    fn count_calls(&self, keys: Option<&Keys>) -> Option<Vec<Polynomial>> {
        let charge = |instance, position| {
            self.charged(instance, position, |summary| &summary.calls).best().map(Maximum::polynomial)
        };
        let event =
            |event| if matches!(event, Event::Call(_)) { Polynomial::one() } else { Polynomial::default() };
        self.totals(&Prices { event: &event, charge: &charge, keys })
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

    /// The same, as [`Ledger::resolve_roughly`] gives it.
    pub fn charged_roughly(
        &self,
        instance: InstanceId,
        position: usize,
        resource: fn(&Summary) -> &Size,
    ) -> Size {
        self.resolve_roughly(instance, &self.charged_locally(instance, position, resource))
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
        let totals =
            self.totals(&Prices { event, charge: &|_, _| Some(Polynomial::default()), keys: None })?;
        Some(totals.iter().fold(Polynomial::default(), |most, total| most.join(total)))
    }

    /// By instance.
    fn totals(&self, prices: &Prices<'_>) -> Option<Vec<Polynomial>> {
        let (depth, recurrence) = (self.depth()?, self.recurrence);
        let idle = recurrence.calls.iter().filter(|(id, _)| matches!(self.paces[id.index()], Pace::Idle(_)));
        let mut order = graph::sinks_first(
            recurrence.instances.len(),
            idle.map(|(_, call)| (call.from.index(), call.to.index())),
        )?;
        let edges = recurrence.calls.values().map(|call| (call.from.index(), call.to.index()));
        let component_of = graph::component_of(&graph::components(order.len(), edges));
        order.sort_by_key(|&position| component_of[position]);
        let mut sums = Sums {
            component_of: component_of.clone(),
            unfolded: vec![Paths::default(); order.len()],
            totals: Vec::new(),
        };
        for members in order.chunk_by(|&one, &other| component_of[one] == component_of[other]) {
            let mut all = Paths::default();
            for id in members.iter().copied().map(InstanceId::new) {
                sums.unfolded[id.index()] =
                    self.paths(id, &recurrence.instances[id].body.work, prices, &sums)?;
                all = all.or(sums.unfolded[id.index()].clone());
            }
            let by_table = prices.keys.filter(|_| all.fan_out > 1).map(|keys| {
                &self.bodies_of_a_loop(keys, members.iter().copied().map(InstanceId::new)) * &all.most()
            });
            sums.totals.push(by_table.or_else(|| self.total_of_a_loop(all, &depth))?);
        }
        Some(component_of.iter().map(|&component| sums.totals[component].clone()).collect())
    }

    /// The cost of a tree whose unfolded bodies each take one of `all` these paths.
    fn total_of_a_loop(&self, all: Paths, depth: &Polynomial) -> Option<Polynomial> {
        let exit = all.exit.unwrap_or_default();
        if all.fan_out > 1 {
            let step = all.steps.values().fold(Polynomial::default(), |most, cost| most.join(cost));
            return Some(&Polynomial::exponential(all.fan_out, depth) * &(&exit + &step));
        }
        let steps = all.steps.iter().map(|(&level, cost)| Some(self.counts[level].as_ref()? * cost));
        Some(&Polynomial::sum(steps.collect::<Option<Vec<_>>>()?) + &exit)
    }

    fn paths(&self, id: InstanceId, work: &[Work], prices: &Prices<'_>, sums: &Sums) -> Option<Paths> {
        let mut paths = Paths::exit(Polynomial::default());
        for item in work {
            let next = match item {
                Work::Leaf(position) => Paths::exit((prices.event)(Event::Return(id, *position))),
                Work::Charge(position) => Paths::exit((prices.charge)(id, *position)?),
                Work::Choice(choices) => {
                    let each: Option<Vec<Paths>> =
                        choices.iter().map(|choice| self.paths(id, choice, prices, sums)).collect();
                    each?.into_iter().fold(Paths::default(), Paths::or)
                }
                Work::Site(position) => {
                    let call = self.recurrence.instances[id].departure(*position);
                    let cost = (prices.event)(Event::Call(call));
                    let callee = self.recurrence.calls[call].to.index();
                    match self.paces[call.index()] {
                        _ if sums.component_of[callee] != sums.component_of[id.index()] => {
                            Paths::exit(&cost + &sums.totals[sums.component_of[callee]])
                        }
                        Pace::Strict(level) => {
                            Paths { exit: None, steps: [(level, cost)].into(), fan_out: 1 }
                        }
                        _ => Paths::exit(cost).then(&sums.unfolded[callee]),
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
