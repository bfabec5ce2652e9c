//! From a group's bodies to a summary of each member at which it can be entered.

use cranelift_entity::EntityRef;

use super::diagnose;
use super::formula::{Measure, Order, Polynomial, Size};
use super::local::{Context, Knowledge, run_meaning};
use super::recurrence::{CallId, InstanceId, Part, Quantity, Recurrence, SplitLimit};
use super::rules::{Keys, Ledger, Target, lengths_by_first_call};
use super::search::{self, Attempt};
use super::summary::{Extent, Reach, Summary};
use crate::size_change::Descent;
use crate::{FuncId, Group, descent};

/// A group is split into at most so many instances for each member, and a few more.
const INSTANCES_PER_MEMBER: usize = 3;
const SPARE_INSTANCES: usize = 32;
/// Where it is polynomial already, the calls are limited in the same way, since one member may have hundreds.
const SPARE_CALLS: usize = 512;

/// `entries` says of each function whether it can be called from outside its group.
pub(super) fn summaries(context: Context<'_>, group: &Group, entries: &[bool]) -> Vec<(FuncId, Summary)> {
    let plain = Recurrence::plain(context, group, entries);
    if !group.is_recursive() {
        return vec![(group.members[0], without_recursion(&plain))];
    }
    let mut found = with_recursion(&plain);
    // Splitting peels the first round off a loop, which loosens constants, so it is a second resort.
    let is_polynomial = found.iter().all(|(_, summary)| summary.is_polynomial());
    let limit = SplitLimit {
        instances: INSTANCES_PER_MEMBER * group.members.len() + SPARE_INSTANCES,
        calls: if is_polynomial {
            INSTANCES_PER_MEMBER * plain.calls.len() + SPARE_CALLS
        } else {
            usize::MAX
        },
    };
    let passes_a_constant =
        |call: CallId| plain.site(call).knowledge.iter().any(|known| matches!(known, Knowledge::Constant(_)));
    let passes_constants = plain.calls.keys().any(passes_a_constant);
    let may_gain = |summary: &Summary| passes_constants || !group.descends && !summary.is_polynomial();
    if found.iter().any(|(_, summary)| may_gain(summary))
        && let Some(split) = Recurrence::split(context, group, entries, limit)
    {
        for ((_, known), (_, mut other)) in found.iter_mut().zip(with_recursion(&split)) {
            if (other.growth(), other.calls.order()) < (known.growth(), known.calls.order()) {
                std::mem::swap(known, &mut other);
            }
            for (result, also) in known.results.iter_mut().zip(&other.results) {
                *result = result.and(also);
            }
        }
    }
    found
}

fn without_recursion(recurrence: &Recurrence<'_>) -> Summary {
    let (ledger, id) = (Ledger::new(recurrence), InstanceId::new(0));
    let body = &recurrence.instances[id].body;
    let charged = |resource| {
        (0..body.charges.len())
            .map(|position| ledger.charged_locally(id, position, resource))
            .collect::<Vec<_>>()
    };
    let made = body.made.iter().map(|extent| extent.length.clone());
    let mut summary = Summary {
        results: body.results().expect("some path is possible"),
        calls: ledger.calls_without_recursion(id),
        longest: greatest(made.chain(charged(|summary| &summary.longest))),
        cells: greatest(charged(|summary| &summary.cells)).plus(&Size::constant(body.variables)),
        reach: body.reach.clone(),
        inlined_steps: (!recurrence.instances[id].function.has_guard()).then_some(body.steps),
        obstacle: None,
    };
    apply_meaning(recurrence, id, &mut summary);
    summary.obstacle = (!summary.is_polynomial()).then(|| diagnose::in_straight_code(&ledger)).flatten();
    summary
}

fn with_recursion(recurrence: &Recurrence<'_>) -> Vec<(FuncId, Summary)> {
    let attempts = search::attempts(recurrence);
    let ledger = &attempts[0].ledger;
    let mut reach = Reach::default();
    for instance in recurrence.instances.values() {
        reach.include(&instance.body.reach);
    }
    reach.may_diverge |=
        !ledger.terminates() && descent(recurrence.context.program, recurrence.group) != Descent::Holds;

    // A table alone does not make a recursion end: a call may wait for itself.
    let keys = ledger.keys();
    let by_tables = keys.as_ref().filter(|_| !reach.may_diverge).map(|keys| ledger.calls_loop_by_loop(keys));
    let mut calls = vec![Size::UNKNOWN; recurrence.instances.len()];
    for counts in attempts.iter().map(|attempt| attempt.ledger.calls()).chain(by_tables).flatten() {
        for (known, count) in calls.iter_mut().zip(counts) {
            *known = known.and(&count.into());
        }
    }
    let is_linear = calls.iter().any(|calls| calls.order() == Some(Order::LINEAR));
    let is_constant = |quantity: &Quantity| ledger.size(*quantity).order() == Some(Order::CONSTANT);
    let results =
        recurrence.quantities().into_iter().filter(|quantity| matches!(quantity.part, Part::Result(_)));
    let lengths_vary = results
        .filter(|quantity| quantity.measure == Measure::Length)
        .any(|quantity| !is_constant(&quantity));
    let shared = Shared {
        attempts: &attempts,
        guessed_lengths: lengths_vary.then(|| search::guess(&attempts, Target::Lengths)).flatten(),
        guessed_calls: is_linear.then(|| search::guess(&attempts, Target::Calls)).flatten(),
        calls,
        body_cost: if keys.is_some() { ledger.cost_of_a_body() } else { Size::UNKNOWN },
        keys,
        longest: longest(ledger),
        cells: cells(ledger),
        reach,
    };
    let mut summaries = Vec::new();
    let mut obstacle = None;
    for (id, instance) in recurrence.instances.iter().filter(|(_, instance)| instance.is_entry) {
        let mut summary = shared.summary(id);
        apply_meaning(recurrence, id, &mut summary);
        if !summary.is_polynomial() {
            summary.obstacle = obstacle
                .get_or_insert_with(|| diagnose::in_recursion(&attempts[0], !shared.reach.may_diverge))
                .clone();
        }
        summaries.push((instance.id, summary));
    }
    for (position, instance) in recurrence.instances.values().filter(|instance| instance.is_entry).enumerate()
    {
        let lengths = lengths_by_first_call(instance, &summaries);
        for (result, length) in summaries[position].1.results.iter_mut().zip(lengths) {
            result.length = result.length.and(&length);
        }
    }
    summaries
}

/// What holds of a group wherever it is entered. The guesses are in each instance's own parameters.
struct Shared<'a> {
    attempts: &'a [Attempt<'a>],
    guessed_lengths: Option<Vec<Vec<Size>>>,
    guessed_calls: Option<Vec<Vec<Size>>>,
    /// By instance.
    calls: Vec<Size>,
    keys: Option<Keys>,
    body_cost: Size,
    longest: Size,
    cells: Size,
    reach: Reach,
}

impl Shared<'_> {
    fn summary(&self, entry: InstanceId) -> Summary {
        let ledger = &self.attempts[0].ledger;
        let at_entry = |size: &Size| ledger.recurrence().at_entry(entry, size);
        let guessed = |guesses: &Option<Vec<Vec<Size>>>, component: usize| {
            guesses.as_ref().map_or(Size::UNKNOWN, |sizes| sizes[entry.index()][component].clone())
        };
        let width = ledger.recurrence().instances[entry].function.width();
        let mut results = Vec::new();
        for component in 0..width {
            let [length, value] = Measure::BOTH.map(|measure| {
                let quantity = Quantity { instance: entry, part: Part::Result(component), measure };
                let bounded = self.attempts.iter().filter(|attempt| attempt.ledger.has(quantity));
                bounded
                    .fold(Size::UNKNOWN, |size, attempt| size.and(&at_entry(&attempt.ledger.size(quantity))))
            });
            results.push(Extent::new(guessed(&self.guessed_lengths, component).and(&length), value));
        }
        let mut calls = guessed(&self.guessed_calls, 0).joined().and(&at_entry(&self.calls[entry.index()]));
        let cells = at_entry(&self.cells).plus(&ledger.table_cells(self.keys.as_ref(), entry));
        if let Some(keys) = self.keys.as_ref().filter(|_| !self.reach.may_diverge) {
            calls = ledger.bodies(keys, entry).times(&at_entry(&self.body_cost)).and(&calls);
        }
        Summary {
            results,
            calls,
            longest: at_entry(&self.longest),
            cells,
            reach: self.reach.clone(),
            inlined_steps: None,
            obstacle: None,
        }
    }
}

/// The length of any number that a body or its callees make.
fn longest(ledger: &Ledger<'_>) -> Size {
    let mut sizes = Vec::new();
    for (id, instance) in &ledger.recurrence().instances {
        sizes.extend(
            instance.body.made.iter().map(|extent| ledger.resolve_roughly(id, &extent.length.joined())),
        );
        sizes.extend(
            (0..instance.body.charges.len())
                .map(|position| ledger.charged_roughly(id, position, |summary| &summary.longest)),
        );
    }
    greatest(sizes)
}

/// The variables of each body on a chain, and those of one callee.
fn cells(ledger: &Ledger<'_>) -> Size {
    let instances = &ledger.recurrence().instances;
    let mut callees = Vec::new();
    for (id, instance) in instances {
        callees.extend(
            (0..instance.body.charges.len())
                .map(|position| ledger.charged_roughly(id, position, |summary| &summary.cells)),
        );
    }
    let variables =
        Polynomial::constant(instances.values().map(|instance| instance.body.variables).max().unwrap_or(0));
    ledger.chain().map_or(Size::UNKNOWN, |chain| greatest(callees).plus(&(&chain * &variables).into()))
}

/// One polynomial above all of `sizes`.
fn greatest(sizes: impl IntoIterator<Item = Size>) -> Size {
    let mut greatest = Polynomial::default();
    for size in sizes {
        let Some(bound) = size.best() else { return Size::UNKNOWN };
        greatest = greatest.join(&bound.polynomial());
    }
    greatest.into()
}

/// A function that is proved to compute an operation has that operation's bounds.
fn apply_meaning(recurrence: &Recurrence<'_>, id: InstanceId, summary: &mut Summary) {
    let instance = &recurrence.instances[id];
    if let Some(results) = run_meaning(recurrence.context, instance.id) {
        for (known, exact) in summary.results.iter_mut().zip(results) {
            *known = exact.and(known);
        }
    }
    // The primitives take whole operands, where the recursion may have stopped at its clock.
    if recurrence.context.meanings.has(instance.id) {
        let lengths =
            (0..instance.function.arity()).map(|param| instance.param(param).by(Measure::Length).into());
        summary.longest = greatest([summary.longest.clone(), Polynomial::sum(lengths).into()]);
    }
    if let Some(param) = recurrence.context.meanings.at_most(instance.id) {
        let [length, value] = Measure::BOTH.map(|measure| instance.param(param).by(measure).into());
        summary.results[0] = Extent::new(length, value).and(&summary.results[0]);
    }
}
