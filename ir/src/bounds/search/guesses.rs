//! Guesses linear bounds, for induction to check.
//!
//! A guess starts from what the exits give. If each step adds no more than it takes off the arguments
//! that drive the loop, the bound is the exit's *joined* with the total of those arguments, and not added
//! to it. For a sum, the exits give `|x| + 1` and `|y| + 1`, either argument drives the loop, and the
//! guess `max(|x|, |y|) + 1` holds.

use cranelift_entity::EntityRef;

use super::Attempt;
use crate::bounds::formula::{Maximum, Measure, Order, Polynomial, Size, Symbol, Term};
use crate::bounds::recurrence::{InstanceId, Recurrence};
use crate::bounds::rules::{Course, Hypothesis, Ledger, Target};

/// A larger group makes do with the bounds of the other rules.
const MAX_INSTANCES: usize = 64;
/// How often a guess is enlarged by what the bodies give under it.
const ROUNDS: usize = 3;

/// How the total that drives the loop enters a guess.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Widening {
    /// Not at all: the steps add nothing.
    None,
    /// Beside the exits that are constants, and joined with the others.
    Beside,
    /// Joined with the exits that are constants, for a loop that takes bits off all that an exit gives.
    Constants,
    /// So many times, joined with every exit.
    Joined(u8),
    /// Not at all, but the exits that are constants are added to the others. That is for a loop which takes
    /// off a safe value what it adds to the result.
    Raised,
}

/// By instance and component, the bounds that induction has accepted.
pub(in crate::bounds) fn guess(attempts: &[Attempt<'_>], target: Target) -> Option<Vec<Vec<Size>>> {
    let ledger = &attempts[0].ledger;
    let recurrence = ledger.recurrence();
    if recurrence.instances.len() > MAX_INSTANCES {
        return None;
    }
    let exits = exits(ledger, target);
    let mut accepted: Vec<Vec<Size>> =
        widths(recurrence, target).map(|width| vec![Size::UNKNOWN; width]).collect();
    let widenings: &[Widening] = match target {
        Target::Lengths => &[
            Widening::None,
            Widening::Constants,
            Widening::Beside,
            Widening::Joined(1),
            Widening::Joined(2),
            Widening::Raised,
        ],
        Target::Calls => &[Widening::Joined(1), Widening::Joined(2)],
    };
    let mut tried: Vec<Hypothesis> = Vec::new();
    for &widening in widenings {
        // Three widenings give bounds of other shapes than the rest, and a caller may need any.
        let is_wanted = |size: &Size| match widening {
            Widening::Beside if attempts.len() > 1 => true,
            Widening::Constants => !size.bounds().iter().any(Maximum::spares_safe_values),
            Widening::Raised => size.bounds().iter().all(has_a_normal_symbol),
            _ => !size.is_known(),
        };
        let mut hypothesis = Hypothesis::new();
        for ((id, instance), accepted) in recurrence.instances.iter().zip(&accepted) {
            let totals: Vec<Polynomial> = attempts.iter().map(|attempt| total(&attempt.ledger, id)).collect();
            let first = |(known, exits): (&Size, &Option<Maximum>)| {
                let exits = instance.in_params(&instance.columns, &exits.clone()?.into());
                if is_wanted(known) {
                    Some(widened(exits.best()?, &totals, widening))
                } else {
                    known.best().cloned()
                }
            };
            hypothesis.push(accepted.iter().zip(&exits).map(first).collect());
        }
        if !accepted.iter().flatten().any(is_wanted) || tried.contains(&hypothesis) {
            continue;
        }
        tried.push(hypothesis.clone());
        let sizes = settle(ledger, target, hypothesis).unwrap_or_default();
        for (known, size) in accepted.iter_mut().flatten().zip(sizes.iter().flatten()) {
            *known = known.and(size);
        }
    }
    Some(accepted)
}

fn widths(recurrence: &Recurrence<'_>, target: Target) -> impl Iterator<Item = usize> + Clone {
    recurrence
        .instances
        .values()
        .map(move |instance| if target == Target::Calls { 1 } else { instance.function.width() })
}

/// Enlarges a hypothesis until it holds. The components that still grow in the last round are given up.
fn settle(ledger: &Ledger<'_>, target: Target, mut hypothesis: Hypothesis) -> Option<Vec<Vec<Size>>> {
    for round in 0..2 * ROUNDS {
        let mut next = hypothesis.clone();
        for id in ledger.recurrence().instances.keys() {
            ledger.outcomes(target, &hypothesis, id, &mut |component, size, floors| {
                let claim = &mut next[id.index()][component];
                if claim
                    .as_ref()
                    .is_some_and(|claim| !size.bounds().iter().any(|bound| bound.is_below(claim, floors)))
                {
                    let more = size.best().filter(|bound| round < ROUNDS && bound.order() <= Order::LINEAR);
                    *claim = claim.as_ref().zip(more).map(|(claim, more)| claim.or(&more.without_credit()));
                }
            });
        }
        if next.iter().flatten().all(Option::is_none) {
            return None;
        }
        if next == hypothesis {
            return ledger.induct(target, &hypothesis).ok();
        }
        hypothesis = next;
    }
    None
}

/// For each component, what the paths that need no recursive call give, in columns.
fn exits(ledger: &Ledger<'_>, target: Target) -> Vec<Option<Maximum>> {
    let recurrence = ledger.recurrence();
    let widths = widths(recurrence, target);
    let mut exits = vec![Some(Maximum::constant(0)); widths.clone().max().unwrap_or(0)];
    // With 0 for each call, a step gives no more than it will under any hypothesis.
    let claim = (target == Target::Calls).then(|| Maximum::constant(0));
    let nothing: Hypothesis = widths.map(|width| vec![claim.clone(); width]).collect();
    for id in recurrence.instances.keys() {
        ledger.outcomes(target, &nothing, id, &mut |component, size, _| {
            // Of two bounds that are alike, the one that is no constant tends to hold further up too.
            let bounds = size.bounds().iter().filter(|bound| bound.order() <= Order::LINEAR);
            let Some(bound) =
                bounds.min_by_key(|bound| bound.as_constant().map_or(1, |constant| constant.min(2)))
            else {
                if size.is_known() {
                    exits[component] = None;
                }
                return;
            };
            let terms = bound
                .terms()
                .iter()
                .filter(|term| target == Target::Lengths || term.sum().as_constant().is_none());
            let own = in_columns(recurrence, id, &Maximum::of(terms.cloned()).without_credit());
            exits[component] = exits[component].as_ref().map(|known| known.or(&own));
        });
    }
    exits
}

fn in_columns(recurrence: &Recurrence<'_>, id: InstanceId, bound: &Maximum) -> Maximum {
    let columns = &recurrence.instances[id].columns;
    let renamed = |term: &Term| {
        Term::new(
            term.sum().substitute(&|symbol| {
                symbol.param().map_or(symbol, |param| columns[param].by(symbol.measure)).into()
            }),
            0,
        )
    };
    Maximum::of(bound.terms().iter().map(renamed))
}

/// The total length of the parameters that drive an instance's loops.
fn total(ledger: &Ledger<'_>, id: InstanceId) -> Polynomial {
    let instance = &ledger.recurrence().instances[id];
    let mut total = Polynomial::default();
    for (ranking, ..) in
        ledger.rankings().filter(|(ranking, ..)| ranking.course == Course::Falls(Measure::Length))
    {
        total = total.join(&Polynomial::sum(
            ranking.params_of(id).map(|param| instance.param(param).by(Measure::Length).into()),
        ));
    }
    total
}

/// Each exit takes a total that it already has a part of, if there is one.
fn widened(exits: &Maximum, totals: &[Polynomial], widening: Widening) -> Maximum {
    let rate = Polynomial::constant(match widening {
        Widening::None => return exits.clone(),
        Widening::Raised => return raised(exits),
        Widening::Beside | Widening::Constants => 1,
        Widening::Joined(rate) => rate,
    });
    let totals: Vec<Polynomial> = totals.iter().map(|total| &rate * total).collect();
    let mut terms = Vec::from_iter((widening == Widening::Constants).then(|| totals[0].clone()));
    for exit in exits.terms().iter().map(Term::sum) {
        let total = totals.iter().find(|total| total.less(exit) != **total).unwrap_or(&totals[0]);
        match (widening, exit.as_constant()) {
            (Widening::Beside, Some(_)) => terms.extend([exit.clone(), total.clone()]),
            (Widening::Constants, None) => terms.push(exit.clone()),
            _ => terms.push(exit.join(total)),
        }
    }
    Maximum::of(terms.into_iter().map(|sum| Term::new(sum, 0)))
}

/// Each exit with the greatest constant of any. Exits that need a normal parameter have nothing to gain.
fn raised(exits: &Maximum) -> Maximum {
    if has_a_normal_symbol(exits) {
        return exits.clone();
    }
    let sums = || exits.terms().iter().map(Term::sum);
    let constant = Polynomial::constant(sums().map(Polynomial::constant_term).max().unwrap_or(0));
    Maximum::of(sums().map(|sum| Term::new(sum.join(&constant), 0)))
}

fn has_a_normal_symbol(bound: &Maximum) -> bool {
    bound.symbols().into_iter().any(Symbol::is_normal)
}
