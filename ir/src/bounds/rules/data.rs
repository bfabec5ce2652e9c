//! How large arguments and results can get.
//!
//! Take a set of quantities, and for each place that gives one its value a bound. A term of such a bound
//! is *clean* if it speaks of nothing in the set, *tame* if it adds one quantity of the set to a clean
//! rest, and else *wild*. If none is wild, trace any value back through the one datum of each term. The
//! trail ends at an argument of the entry or at a clean term, and has gained each rest on its way.
//!
//! In `f(s(n), a, b) = f(n, b, a + b)` the bounds are `|b|` and `max(|a|, |b|) + 1`. Each call adds at
//! most 1, and there are at most `|n|` of them, so neither is ever longer than `max(|a|, |b|) + |n|`.
//!
//! A trail through arguments alone goes down one chain of calls, and a trail through results alone comes
//! up one, so the levels say how often it meets each call. A trail through both can wander all over the
//! tree of calls, but enters and leaves each at most once.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::levels::Pace;
use super::{Ledger, Refused};
use crate::bounds::formula::{Maximum, Measure, Order, Polynomial, Size, Subject, Symbol, Term};
use crate::bounds::recurrence::{CallId, Event, Inflow, Part, Quantity};

/// Some quantities, each with the position of the bound to use for each of its inflows.
pub(in crate::bounds) type Claim = Vec<(Quantity, Vec<usize>)>;

/// What is gained where, on a trail.
#[derive(Default)]
struct Gains {
    /// At events, for a trail through the whole tree.
    at_events: BTreeMap<Event, Polynomial>,
    /// At calls, for a trail along one chain.
    at_calls: BTreeMap<CallId, Polynomial>,
}

impl Ledger<'_> {
    /// The rule for a set with no wild term.
    pub fn bound_tame(&mut self, claim: &Claim) -> Result<(), Refused> {
        let set: FxHashSet<Quantity> = claim.iter().map(|(quantity, _)| *quantity).collect();
        let (mut start, mut gains) = (self.at_entry(claim), Gains::default());
        for (inflow, bound) in self.chosen(claim)? {
            let is_datum = |symbol| set.contains(&self.recurrence.quantity(inflow.within, symbol));
            for term in bound.terms() {
                let (datum, rest) = term.split(&is_datum).ok_or(Refused)?;
                let rest = self.resolve(inflow.within, &rest.into());
                // A trail also ends at the result of a call that was not made, with a gain that no level counts.
                if datum.is_none_or(|datum| self.may_be_absent(datum)) {
                    start = start.or(&rest);
                }
                if let Some(datum) = datum {
                    gains.include(inflow.event, datum, &slowest(&rest)?);
                }
            }
        }
        let size = start.plus(&self.gained(claim, &gains).ok_or(Refused)?.into());
        self.record(claim, &size)
    }

    /// The rule for lengths that are at worst polynomial in each other. That is still elementary.
    ///
    /// If a step takes `x` to at most `k·x + c`, with `k >= 2`, then `n` steps give at most `(x + c)·k^n`.
    /// If it takes `x >= 1` to at most `c·x^d`, they give at most `(c·x)^((d + 1)^n)`.
    pub fn bound_wild(&mut self, claim: &Claim) -> Result<(), Refused> {
        let set: FxHashSet<Quantity> = claim.iter().map(|(quantity, _)| *quantity).collect();
        let (mut at_zero, mut at_one, mut degree, mut steps) =
            (Polynomial::default(), Polynomial::one(), 1, Gains::default());
        let mut slope = Some(2_u64);
        for (inflow, bound) in self.chosen(claim)? {
            let is_datum = |symbol| set.contains(&self.recurrence.quantity(inflow.within, symbol));
            for sum in bound.terms().iter().map(Term::sum) {
                let order =
                    sum.order_by(&|symbol| if is_datum(symbol) { Order::LINEAR } else { Order::CONSTANT });
                let Order::Degree(own) = order else { return Err(Refused) };
                if !sum.is_explicit() {
                    return Err(Refused);
                }
                let at = |data: u8| {
                    let fixed = sum.substitute(&|symbol| {
                        if is_datum(symbol) { Polynomial::constant(data) } else { symbol.into() }
                    });
                    slowest(&self.resolve(inflow.within, &fixed.into()))
                };
                (at_zero, at_one, degree) = (at_zero.join(&at(0)?), at_one.join(&at(1)?), degree.max(own));
                slope = slope.zip(constant_slope(sum, &is_datum)).map(|(one, other)| one.max(other));
                for datum in sum.symbols().into_iter().filter(|&symbol| is_datum(symbol)) {
                    steps.include(inflow.event, datum, &Polynomial::one());
                }
            }
        }
        let (start, steps) = (slowest(&self.at_entry(claim))?, self.gained(claim, &steps).ok_or(Refused)?);
        let size = match slope {
            Some(slope) => &(&start.join(&at_zero) + &at_zero) * &Polynomial::exponential(slope, &steps),
            None => {
                let base = &at_one * &start.join(&at_one);
                Polynomial::exponential(
                    2,
                    &(&base * &Polynomial::exponential(degree.saturating_add(1), &steps)),
                )
            }
        };
        self.record(claim, &size.into())
    }

    fn may_be_absent(&self, datum: Symbol) -> bool {
        matches!(datum.subject, Subject::Result { site, .. } if self.recurrence.site(CallId::new(site as usize)).is_optional)
    }

    /// Each inflow of the claim's quantities, with the bound chosen for it.
    fn chosen(&self, claim: &Claim) -> Result<Vec<(Inflow<'_>, &Maximum)>, Refused> {
        let mut chosen = Vec::new();
        for (quantity, positions) in claim {
            for (number, inflow) in self.recurrence.inflows(*quantity).into_iter().enumerate() {
                let bounds = inflow.extent.by(quantity.measure).bounds();
                chosen.push((
                    inflow,
                    positions.get(number).and_then(|&position| bounds.get(position)).ok_or(Refused)?,
                ));
            }
        }
        Ok(chosen)
    }

    /// The greatest of the claim's quantities on entry.
    fn at_entry(&self, claim: &Claim) -> Size {
        let mut terms = Vec::new();
        for (Quantity { instance, part, measure }, _) in claim {
            let instance = &self.recurrence.instances[*instance];
            if let (Part::Param(param), true) = (part, instance.is_entry) {
                terms.push(Term::new(instance.on_entry[*param].by(*measure).into(), 0));
            }
        }
        Maximum::of(terms).into()
    }

    /// All that one trail can gain.
    fn gained(&self, claim: &Claim, gains: &Gains) -> Option<Polynomial> {
        let is_param = |(quantity, _): &&(Quantity, _)| matches!(quantity.part, Part::Param(_));
        let params = claim.iter().filter(is_param).count();
        if gains.at_events.is_empty() {
            return Some(Polynomial::default());
        }
        if params > 0 && params < claim.len() {
            return self.total_over_tree(&|event| gains.at_events.get(&event).cloned().unwrap_or_default());
        }
        let mut by_pace: BTreeMap<Pace, Polynomial> = BTreeMap::new();
        for (call, gain) in &gains.at_calls {
            let pace = self.paces[call.index()];
            let known = by_pace.entry(pace).or_default();
            *known = if matches!(pace, Pace::Strict(_)) { known.join(gain) } else { &*known + gain };
        }
        let totals = by_pace.into_iter().map(|(pace, gain)| Some(&self.occurrences(pace)? * &gain));
        Some(Polynomial::sum(totals.collect::<Option<Vec<_>>>()?))
    }

    fn record(&mut self, claim: &Claim, size: &Size) -> Result<(), Refused> {
        if !size.is_known() {
            return Err(Refused);
        }
        for &(quantity, _) in claim {
            let by_length =
                if quantity.measure == Measure::Value { self.size(quantity) } else { Size::UNKNOWN };
            // What the length gives is only worth keeping if it is better.
            let is_better = by_length.order().is_some_and(|order| Some(order) < size.order());
            self.sizes.insert(quantity, if is_better { by_length } else { size.clone() });
        }
        Ok(())
    }
}

impl Gains {
    fn include(&mut self, event: Event, datum: Symbol, gain: &Polynomial) {
        if gain.is_zero() {
            return;
        }
        let known = self.at_events.entry(event).or_default();
        *known = known.join(gain);
        let call = match (event, datum.subject) {
            (Event::Call(call), _) => call,
            (_, Subject::Result { site, .. }) => CallId::new(site as usize),
            // A result that is made from a parameter of the set: the trail is one through the tree.
            _ => return,
        };
        let known = self.at_calls.entry(call).or_default();
        *known = known.join(gain);
    }
}

/// One polynomial for a size. A bound in normal parameters is preferred, since a recursion on safe values
/// must only ever add to them.
fn slowest(size: &Size) -> Result<Polynomial, Refused> {
    let best = size
        .bounds()
        .iter()
        .min_by_key(|bound| (!bound.is_normal() && bound.order() > Order::CONSTANT, bound.order()));
    best.map(Maximum::polynomial).ok_or(Refused)
}

/// The `k` for which `sum` is at most `k·x` and a rest, where each datum is at most `x`.
fn constant_slope(sum: &Polynomial, is_datum: &dyn Fn(Symbol) -> bool) -> Option<u64> {
    let (mut slope, mut rest) = (0_u64, sum.clone());
    for (symbol, coefficient) in sum.summands().filter(|&(symbol, _)| is_datum(symbol)) {
        slope = slope.saturating_add(coefficient);
        rest = rest.less(&(&Polynomial::constant(coefficient) * &symbol.into()));
    }
    (!rest.symbols().into_iter().any(is_datum)).then_some(slope)
}
