//! One group's bodies, as the inequalities that the rules work on.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::formula::{Maximum, Measure, Size, Subject, Symbol};
use super::local::{self, Body, Context, Knowledge, Site};
use super::summary::Extent;
use crate::{FuncId, Function, Group};

/// Lengths that are assumed of arguments are cut down to this, which keeps the instances few.
const MAX_ASSUMED_BITS: u64 = 64;
/// Up to so many entries get names of their own, which keeps their bounds apart but makes formulas longer.
const MAX_SEPARATE_ENTRIES: usize = 3;

/// Names an [`Instance`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct InstanceId(u32);
entity_impl!(InstanceId, "instance");

/// Names a [`Call`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct CallId(u32);
entity_impl!(CallId, "call");

pub(super) struct Recurrence<'a> {
    pub context: Context<'a>,
    pub group: &'a Group,
    /// The members come first, in order, with nothing assumed.
    pub instances: PrimaryMap<InstanceId, Instance<'a>>,
    pub calls: PrimaryMap<CallId, Call>,
}

/// How large a split recurrence may get.
#[derive(Clone, Copy)]
pub(super) struct SplitLimit {
    pub instances: usize,
    pub calls: usize,
}

/// A member, under some assumptions about its arguments.
pub(super) struct Instance<'a> {
    pub id: FuncId,
    pub function: &'a Function,
    /// By parameter.
    pub assumed: Vec<Knowledge>,
    pub body: Body,
    /// Whether the group can be entered here.
    pub is_entry: bool,
    /// The calls that lead here, and those made from here.
    pub arrivals: Vec<CallId>,
    departures: Range<usize>,
    /// A name for each parameter, which those that are passed for each other share.
    pub columns: Vec<Subject>,
    /// What bounds call each parameter's value on entry. One solution serves every entry, since the names
    /// that an entry does not have are 0 there. Where there are many entries, these are the columns.
    pub on_entry: Vec<Subject>,
}

/// A recursive call.
pub(super) struct Call {
    pub from: InstanceId,
    pub to: InstanceId,
    /// By measure and argument.
    threads: [Vec<Threads>; 2],
}

/// The caller's parameters that an argument is at most.
#[derive(Clone, Default)]
pub(super) struct Threads {
    /// Each with whether the argument is strictly less.
    pub sources: Vec<(usize, bool)>,
    pub is_zero: bool,
}

/// A size to find a bound for, which holds throughout a run of the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Quantity {
    pub instance: InstanceId,
    pub part: Part,
    pub measure: Measure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Part {
    Param(usize),
    Result(usize),
}

/// One of the places that give a quantity its value.
#[derive(Clone, Copy)]
pub(super) struct Inflow<'r> {
    /// The instance whose symbols `extent` is in.
    pub within: InstanceId,
    pub extent: &'r Extent,
    pub event: Event,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Event {
    Call(CallId),
    /// The leaf at this position of an instance is reached.
    Return(InstanceId, usize),
}

impl<'a> Recurrence<'a> {
    /// With one instance for each member.
    pub fn plain(context: Context<'a>, group: &'a Group, entries: &[bool]) -> Self {
        Self::explore(context, group, entries, None).expect("there is no limit")
    }

    /// With an instance for each combination of constants and lengths that the calls are known to pass.
    /// `None` if that takes more than `limit`.
    pub fn split(
        context: Context<'a>,
        group: &'a Group,
        entries: &[bool],
        limit: SplitLimit,
    ) -> Option<Self> {
        Self::explore(context, group, entries, Some(limit))
    }

    fn explore(
        context: Context<'a>,
        group: &'a Group,
        entries: &[bool],
        limit: Option<SplitLimit>,
    ) -> Option<Self> {
        let unknown = |id: FuncId| (id, vec![Knowledge::Long(0); context.program.functions[id].arity()]);
        let mut keys: Vec<(FuncId, Vec<Knowledge>)> = group.members.iter().map(|&id| unknown(id)).collect();
        let mut numbers: FxHashMap<_, usize> = keys.iter().cloned().zip(0..).collect();
        let mut all = Self { context, group, instances: PrimaryMap::new(), calls: PrimaryMap::new() };
        while let Some((id, assumed)) = keys.get(all.instances.len()).cloned() {
            let (from, first) = (all.instances.next_key(), all.calls.len());
            let is_entry = from.index() < group.members.len() && entries[id.index()];
            let function = &context.program.functions[id];
            // Once split, a helper with nothing assumed need not be reached at all.
            let is_idle = limit.is_some() && !is_entry && from.index() < group.members.len();
            let body = if is_idle { Body::default() } else { local::run(context, id, &assumed, first) };
            for site in &body.sites {
                let key = if limit.is_some() {
                    (site.callee, assumptions(site, &assumed))
                } else {
                    unknown(site.callee)
                };
                let is_fresh = |&known: &usize| {
                    limit.is_some() && known < group.members.len() && !entries[site.callee.index()]
                };
                let to = numbers.get(&key).copied().filter(|known| !is_fresh(known)).unwrap_or(keys.len());
                if to == keys.len() {
                    numbers.insert(key.clone(), to);
                    keys.push(key);
                }
                all.calls.push(Call { from, to: InstanceId::new(to), threads: threads(site, function) });
            }
            let departures = first..all.calls.len();
            all.instances.push(Instance {
                id,
                function,
                assumed,
                body,
                is_entry,
                arrivals: Vec::new(),
                departures,
                columns: Vec::new(),
                on_entry: Vec::new(),
            });
            if limit.is_some_and(|limit| keys.len() > limit.instances || all.calls.len() > limit.calls) {
                return None;
            }
        }
        for (id, call) in &all.calls {
            all.instances[call.to].arrivals.push(id);
        }
        all.name_columns();
        all.name_entries();
        Some(all)
    }

    /// Any naming is sound, as long as no two parameters of one instance share a name.
    fn name_columns(&mut self) {
        let mut fresh = 0;
        for start in self.instances.keys() {
            let mut pending = vec![(start, None)];
            while let Some((id, arrival)) = pending.pop() {
                let Instance { function, columns, .. } = &self.instances[id];
                if !columns.is_empty() || function.arity() == 0 {
                    continue;
                }
                let mut columns: Vec<Subject> = Vec::new();
                for param in 0..function.arity() {
                    let is_normal = param < function.normal;
                    let inherited = arrival.and_then(|call: CallId| self.inherited_column(call, param));
                    let fits = |column: &Subject| {
                        !columns.contains(column) && matches!(column, Subject::Normal(_)) == is_normal
                    };
                    columns.push(inherited.filter(fits).unwrap_or_else(|| {
                        fresh += 1;
                        if is_normal { Subject::Normal(fresh) } else { Subject::Safe(fresh) }
                    }));
                }
                self.instances[id].columns = columns;
                pending.extend(self.instances[id].departures().map(|call| (self.calls[call].to, Some(call))));
            }
        }
    }

    fn name_entries(&mut self) {
        let is_separate =
            self.instances.values().filter(|instance| instance.is_entry).count() <= MAX_SEPARATE_ENTRIES;
        let mut first = 0;
        for instance in self.instances.values_mut().filter(|instance| instance.is_entry) {
            let (normal, end) = (first + instance.function.normal, first + instance.function.arity());
            instance.on_entry = if is_separate {
                (first..end).map(|name| Subject::param(name, normal)).collect()
            } else {
                instance.columns.clone()
            };
            first = end;
        }
    }

    /// The column of the one parameter that an argument is made from, or else of that at its position.
    fn inherited_column(&self, call: CallId, param: usize) -> Option<Subject> {
        let symbols = self.site(call).args[param].length.bounds().iter().flat_map(Maximum::symbols);
        let sources: Vec<usize> = symbols.filter_map(Symbol::param).collect();
        let source = if sources.contains(&param) { param } else { sources.first().copied().unwrap_or(param) };
        self.instances[self.calls[call].from].columns.get(source).copied()
    }

    pub fn site(&self, call: CallId) -> &Site {
        let caller = &self.instances[self.calls[call].from];
        &caller.body.sites[call.index() - caller.departures.start]
    }

    /// The quantity that a symbol of an instance's body stands for.
    pub fn quantity(&self, within: InstanceId, Symbol { subject, measure }: Symbol) -> Quantity {
        let (instance, part) = match subject {
            Subject::Normal(param) | Subject::Safe(param) => (within, Part::Param(param as usize)),
            Subject::Result { site, component } => {
                (self.calls[CallId(site)].to, Part::Result(component.into()))
            }
        };
        Quantity { instance, part, measure }
    }

    pub fn quantities(&self) -> Vec<Quantity> {
        let mut all = Vec::new();
        for (instance, Instance { function, .. }) in &self.instances {
            for part in (0..function.arity()).map(Part::Param).chain((0..function.width()).map(Part::Result))
            {
                all.extend(Measure::BOTH.map(|measure| Quantity { instance, part, measure }));
            }
        }
        all
    }

    /// All that gives a quantity its value, but for the call that enters the group.
    pub fn inflows(&self, Quantity { instance, part, .. }: Quantity) -> Vec<Inflow<'_>> {
        let Instance { arrivals, body, .. } = &self.instances[instance];
        match part {
            Part::Param(param) => {
                let argument = |&call: &CallId| Inflow {
                    within: self.calls[call].from,
                    extent: &self.site(call).args[param],
                    event: Event::Call(call),
                };
                arrivals.iter().map(argument).collect()
            }
            Part::Result(component) => {
                let leaves = body.leaves.iter().enumerate();
                leaves
                    .map(|(position, leaf)| Inflow {
                        within: instance,
                        extent: &leaf.results[component],
                        event: Event::Return(instance, position),
                    })
                    .collect()
            }
        }
    }

    /// Restates a bound that holds throughout a run in the parameters of the instance where it starts.
    pub fn at_entry(&self, entry: InstanceId, size: &Size) -> Size {
        self.instances[entry].in_params(&self.instances[entry].on_entry, size)
    }
}

impl Instance<'_> {
    pub fn departures(&self) -> impl Iterator<Item = CallId> + use<> {
        self.departures.clone().map(CallId::new)
    }

    /// The call that is its site at this position.
    pub fn departure(&self, site: usize) -> CallId {
        CallId::new(self.departures.start + site)
    }

    /// Restates a size in which `names` stand for the parameters. Any other name is 0.
    pub fn in_params(&self, names: &[Subject], size: &Size) -> Size {
        size.substitute(&|symbol| match names.iter().position(|&name| name == symbol.subject) {
            Some(param) => self.param(param).by(symbol.measure).into(),
            None => Size::constant(0),
        })
    }

    pub fn param(&self, position: usize) -> Subject {
        Subject::param(position, self.function.normal)
    }
}

impl Call {
    pub fn threads(&self, param: usize, measure: Measure) -> &Threads {
        &self.threads[measure as usize][param]
    }
}

/// What the callee may assume. A constant that is made from another is forgotten once it is no longer a
/// small one, or a counter would have an instance for each of its values.
fn assumptions(site: &Site, inherited: &[Knowledge]) -> Vec<Knowledge> {
    let has_constant = inherited.iter().any(|knowledge| matches!(knowledge, Knowledge::Constant(_)));
    let assumed = |(position, &knowledge): (usize, &Knowledge)| match knowledge {
        Knowledge::Constant(number)
            if number < 16 || !has_constant || site.above[position].is_some_and(|(_, more)| !more) =>
        {
            knowledge
        }
        Knowledge::Constant(_) => Knowledge::Long(1),
        Knowledge::Long(bits) if site.args[position].origin.is_some() => Knowledge::Long(bits.min(1)),
        Knowledge::Long(bits) => Knowledge::Long(bits.min(MAX_ASSUMED_BITS)),
    };
    site.knowledge.iter().enumerate().map(assumed).collect()
}

fn threads(site: &Site, caller: &Function) -> [Vec<Threads>; 2] {
    let of =
        |measure| site.args.iter().map(|arg| threads_of(arg.by(measure), measure, site, caller)).collect();
    let [mut by_length, mut by_value]: [Vec<Threads>; 2] = Measure::BOTH.map(of);
    for (length, value) in by_length.iter_mut().zip(&mut by_value) {
        // A number that is shorter is less, and one that is no greater is no longer.
        for &(source, _) in length.sources.iter().filter(|(_, is_strict)| *is_strict) {
            value.include(source, true);
        }
        for &(source, _) in &value.sources {
            length.include(source, false);
        }
    }
    [by_length, by_value]
}

fn threads_of(size: &Size, measure: Measure, site: &Site, caller: &Function) -> Threads {
    let mut threads = Threads { sources: Vec::new(), is_zero: size.as_constant() == Some(0) };
    let floors = |symbol| site.floors.of(symbol);
    // Constants come last, so that an argument is matched with the parameter that it is made from.
    let (constants, others): (Vec<&Maximum>, _) =
        size.bounds().iter().partition(|bound| bound.as_constant().is_some());
    for bound in others.into_iter().chain(constants) {
        let candidates: Vec<usize> = match bound.symbols()[..] {
            [] => (0..caller.arity()).filter(|&param| site.floors.at(param, measure) > 0).collect(),
            [only] => only.param().into_iter().collect(),
            _ => continue,
        };
        for param in candidates {
            let own = Maximum::from(Subject::param(param, caller.normal).by(measure));
            if bound.is_below(&own, &floors) {
                threads.include(param, bound.plus(&Maximum::constant(1)).is_below(&own, &floors));
            }
        }
    }
    threads
}

impl Threads {
    fn include(&mut self, source: usize, is_strict: bool) {
        match self.sources.iter_mut().find(|(known, _)| *known == source) {
            Some((_, known)) => *known |= is_strict,
            None => self.sources.push((source, is_strict)),
        }
    }
}
