//! Finds the order in which quantities can be bounded, and which of each inflow's bounds to use.
//!
//! Sizes and counts need each other: an inner loop is counted once its counter is bounded, and what that
//! loop accumulates is bounded once it is counted. So the two take turns. Polynomial bounds are sought
//! first, since a quantity keeps the first bound that it gets.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bounds::formula::{Maximum, Measure, Order, Polynomial, Subject, Symbol};
use crate::bounds::recurrence::{CallId, Event, Inflow, Quantity};
use crate::bounds::rules::{Claim, Ledger};
use crate::graph;

/// The turns that sizes and counts may take, and the rounds within one tangle of quantities.
const MAX_TURNS: usize = 64;
const MAX_ROUNDS: usize = 32;

/// What a turn will settle for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    Polynomial,
    Tame,
    Wild,
}

/// Bounds all that it can. Returns whether it got to the end.
pub(super) fn settle(ledger: &mut Ledger<'_>) -> bool {
    let mut open = ledger.recurrence().quantities();
    let every_source = |quantity: Quantity| {
        let inflows = ledger.recurrence().inflows(quantity);
        inflows
            .iter()
            .flat_map(|inflow| {
                inflow
                    .extent
                    .by(quantity.measure)
                    .bounds()
                    .iter()
                    .flat_map(|bound| sources(ledger, inflow, bound))
            })
            .collect()
    };
    let tangles = components(&open, &every_source);
    for _ in 0..MAX_TURNS {
        let counted = ledger.count_levels();
        open.retain(|&quantity| !ledger.has(quantity));
        let is_done =
            ledger.depth().is_some() && open.iter().all(|quantity| quantity.measure == Measure::Value);
        let demands: &[Demand] =
            if is_done { &[Demand::Polynomial] } else { &[Demand::Polynomial, Demand::Tame, Demand::Wild] };
        if is_done && !counted {
            return true;
        }
        let sized = demands.iter().any(|&demand| turn(ledger, &tangles, demand));
        if !sized && !ledger.count_levels() {
            return true;
        }
    }
    false
}

/// Returns whether anything was bounded.
fn turn(ledger: &mut Ledger<'_>, tangles: &[Vec<Quantity>], demand: Demand) -> bool {
    let mut progress = false;
    for tangle in tangles {
        for _ in 0..MAX_ROUNDS {
            let is_open = |quantity: &Quantity| {
                !ledger.has(*quantity) && (demand != Demand::Wild || quantity.measure == Measure::Length)
            };
            let open: Vec<Quantity> = tangle.iter().copied().filter(is_open).collect();
            if open.is_empty() || !round(ledger, open, demand) {
                break;
            }
            progress = true;
            // What is bounded now may make a tame bound possible.
            if demand == Demand::Wild {
                return true;
            }
        }
    }
    progress
}

/// Takes the greatest set in which each inflow has a usable bound, and bounds it piece by piece.
fn round(ledger: &mut Ledger<'_>, open: Vec<Quantity>, demand: Demand) -> bool {
    let mut set: FxHashSet<Quantity> = open.iter().copied().collect();
    let mut choices: FxHashMap<Quantity, Vec<usize>> = FxHashMap::default();
    let mut users: FxHashMap<Quantity, Vec<Quantity>> = FxHashMap::default();
    let mut uses: FxHashSet<(Quantity, Quantity)> = FxHashSet::default();
    let mut pending = open.clone();
    while let Some(quantity) = pending.pop() {
        if !set.contains(&quantity) {
            continue;
        }
        let inflows = ledger.recurrence().inflows(quantity);
        let chosen =
            inflows.iter().map(|inflow| choose(ledger, inflow, quantity.measure, &set, demand)).collect();
        if let Some(chosen) = chosen {
            choices.insert(quantity, chosen);
            for source in chosen_sources(ledger, quantity, &choices) {
                // Each repeat here would be chosen for again, and add repeats of its own.
                if uses.insert((source, quantity)) {
                    users.entry(source).or_default().push(quantity);
                }
            }
        } else {
            set.remove(&quantity);
            pending.extend(users.remove(&quantity).unwrap_or_default());
        }
    }
    let usable: Vec<Quantity> = open.into_iter().filter(|quantity| set.contains(quantity)).collect();
    let pieces = components(&usable, &|quantity| chosen_sources(ledger, quantity, &choices));
    let mut progress = false;
    for piece in pieces {
        let claim: Claim = piece.iter().map(|quantity| (*quantity, choices[quantity].clone())).collect();
        progress |=
            ledger.bound_tame(&claim).is_ok() || demand == Demand::Wild && ledger.bound_wild(&claim).is_ok();
    }
    progress
}

/// The position of the bound that promises the slowest growth.
fn choose(
    ledger: &Ledger<'_>,
    inflow: &Inflow<'_>,
    measure: Measure,
    set: &FxHashSet<Quantity>,
    demand: Demand,
) -> Option<usize> {
    let mut best = None;
    for (position, bound) in inflow.extent.by(measure).bounds().iter().enumerate() {
        let Some((order, has_datum)) = promise(ledger, inflow, bound, set, demand) else { continue };
        if order == Order::Exponential && demand == Demand::Polynomial && measure == Measure::Length {
            continue;
        }
        // A datum is itself at least linear. On a tie, a bound that does without it is the safer one.
        let rank =
            (if has_datum { order.max(Order::LINEAR) } else { order }, has_datum && position > 0, position);
        best = Some(best.map_or(rank, |best| rank.min(best)));
    }
    best.map(|(.., position)| position)
}

/// The order of what a bound contributes, and whether it has a datum. `None` if it cannot be used yet.
fn promise(
    ledger: &Ledger<'_>,
    inflow: &Inflow<'_>,
    bound: &Maximum,
    set: &FxHashSet<Quantity>,
    demand: Demand,
) -> Option<(Order, bool)> {
    let quantity = |symbol| ledger.recurrence().quantity(inflow.within, symbol);
    let is_datum = |symbol| set.contains(&quantity(symbol));
    let order = |sum: &Polynomial| {
        let orders: Option<Vec<(Symbol, Order)>> = sum
            .symbols()
            .into_iter()
            .map(|symbol| {
                Some((
                    symbol,
                    if is_datum(symbol) { Order::LINEAR } else { ledger.size(quantity(symbol)).order()? },
                ))
            })
            .collect();
        let orders = orders?;
        Some(sum.order_by(&|symbol| {
            orders.iter().find(|(known, _)| *known == symbol).map_or(Order::Exponential, |&(_, order)| order)
        }))
    };
    let (mut worst, mut has_datum) = (Order::CONSTANT, false);
    for term in bound.terms() {
        let own = match term.split(&is_datum) {
            Some((None, rest)) => order(rest.sum())?,
            Some((Some(datum), rest)) => {
                has_datum = true;
                let repeats = || repeats(ledger, inflow.event, datum);
                if rest.sum().is_zero() { Order::CONSTANT } else { order(rest.sum())?.times(repeats()?) }
            }
            None if demand == Demand::Wild => order(term.sum()).map(|_| Order::Exponential)?,
            None => return None,
        };
        worst = worst.max(own);
    }
    Some((worst, has_datum))
}

/// How often a gain can be repeated along one chain.
fn repeats(ledger: &Ledger<'_>, event: Event, datum: Symbol) -> Option<Order> {
    let call = match (event, datum.subject) {
        (Event::Call(call), _) => call,
        (_, Subject::Result { site, .. }) => CallId::new(site as usize),
        _ => return Some(Order::CONSTANT),
    };
    ledger.occurrences_of(call).map(|count| count.order())
}

fn chosen_sources(
    ledger: &Ledger<'_>,
    quantity: Quantity,
    choices: &FxHashMap<Quantity, Vec<usize>>,
) -> Vec<Quantity> {
    let inflows = ledger.recurrence().inflows(quantity);
    let chosen = inflows.iter().zip(&choices[&quantity]);
    chosen
        .flat_map(|(inflow, &position)| {
            sources(ledger, inflow, &inflow.extent.by(quantity.measure).bounds()[position])
        })
        .collect()
}

fn sources(ledger: &Ledger<'_>, inflow: &Inflow<'_>, bound: &Maximum) -> Vec<Quantity> {
    bound.symbols().into_iter().map(|symbol| ledger.recurrence().quantity(inflow.within, symbol)).collect()
}

/// The strongly connected components of sorted `quantities`, each after its sources. A value comes after
/// its own length, on which it falls back.
fn components(quantities: &[Quantity], sources: &dyn Fn(Quantity) -> Vec<Quantity>) -> Vec<Vec<Quantity>> {
    let mut edges = Vec::new();
    for (position, &quantity) in quantities.iter().enumerate() {
        let length = Quantity { measure: Measure::Length, ..quantity };
        let found = sources(quantity)
            .into_iter()
            .chain([length])
            .filter_map(|source| quantities.binary_search(&source).ok());
        edges.extend(found.map(|source| (position, source)));
    }
    let components = graph::components(quantities.len(), edges);
    components
        .into_iter()
        .map(|component| component.into_iter().map(|position| quantities[position]).collect())
        .collect()
}
