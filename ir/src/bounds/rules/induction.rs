//! Checks a guessed bound by induction on the run.
//!
//! The other rules add the most that an exit gives to the most that the steps add, though what the steps
//! have taken off an argument is no longer there at the exit. For an insertion, with a step
//! `insert(rest ++ [c], b) = insert(rest, b) ++ [c]` and an exit of `|list| + 8` bits, they give
//! `9·|list| + 8`, and sorting would seem exponential.
//!
//! Guess `|list| + 8`. If each recursive call that returns obeys it, the step gives
//! `(|list| - 8 + 8) + 8`, which obeys it too. So every call that returns does.

use cranelift_entity::EntityRef;

use super::totals::cost_of;
use super::{Ledger, Refused};
use crate::bounds::formula::{Floors, Maximum, Measure, NO_FLOORS, Size, Subject, Symbol};
use crate::bounds::recurrence::InstanceId;

/// What is guessed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::bounds) enum Target {
    /// The length of each component of the result.
    Lengths,
    /// The recursive calls made, as the only component.
    Calls,
}

/// By instance and component, a bound in the instance's own parameters, or `None` for no claim.
pub(in crate::bounds) type Hypothesis = Vec<Vec<Option<Maximum>>>;

impl Ledger<'_> {
    /// The rule. Gives the hypothesis back as sizes, if every path keeps it.
    pub fn induct(&self, target: Target, hypothesis: &Hypothesis) -> Result<Vec<Vec<Size>>, Refused> {
        // A credit could make a bound negative, and two formulas that were cut short could differ.
        let is_sound =
            |bound: &Maximum| bound.terms().iter().all(|term| term.credit() == 0 && term.sum().is_explicit());
        let mut holds = hypothesis.iter().flatten().flatten().all(is_sound);
        for id in self.recurrence.instances.keys() {
            self.outcomes(target, hypothesis, id, &mut |component, size, floors| {
                if let Some(claimed) = &hypothesis[id.index()][component] {
                    holds &= size.bounds().iter().any(|bound| bound.is_below(claimed, floors));
                }
            });
        }
        let sizes =
            |bounds: &Vec<Option<Maximum>>| bounds.iter().map(|bound| Size::of(bound.clone())).collect();
        if holds { Ok(hypothesis.iter().map(sizes).collect()) } else { Err(Refused) }
    }

    /// Visits what each path of an instance gives for each component, if its recursive calls obey the
    /// hypothesis, with the floors that hold on that path.
    pub fn outcomes(
        &self,
        target: Target,
        hypothesis: &Hypothesis,
        id: InstanceId,
        visit: &mut dyn FnMut(usize, Size, Floors<'_>),
    ) {
        let instance = &self.recurrence.instances[id];
        // An argument speaks only of the results of earlier sites.
        let mut promised: Vec<Vec<Size>> = Vec::new();
        for (position, site) in instance.body.sites.iter().enumerate() {
            let argument = |symbol: Symbol| {
                let size =
                    symbol.param().map_or(Size::UNKNOWN, |param| site.args[param].size(symbol.measure));
                self.with_results(&size, target, id, &promised)
            };
            let callee = self.recurrence.calls[instance.departure(position)].to;
            let sizes =
                hypothesis[callee.index()].iter().map(|bound| Size::of(bound.clone()).substitute(&argument));
            // The bounds on the arguments of a call that was not made may be anything, even negative.
            let or_nothing = |size: Size| if site.is_optional { size.or(&Size::constant(0)) } else { size };
            promised.push(sizes.map(or_nothing).collect());
        }
        if target == Target::Calls {
            let site = |position: usize| promised[position][0].plus(&Size::constant(1));
            let charge = |position| {
                self.with_results(
                    &self.charged_locally(id, position, |summary| &summary.calls),
                    target,
                    id,
                    &[],
                )
            };
            return visit(0, cost_of(&instance.body.work, &site, &charge), NO_FLOORS);
        }
        for leaf in &instance.body.leaves {
            for (component, result) in leaf.results.iter().enumerate() {
                visit(component, self.with_results(&result.length, target, id, &promised), &|symbol| {
                    leaf.floors.of(symbol)
                });
            }
        }
    }

    /// Puts what is promised for each recursive result. A constant that bounds it throughout serves too.
    fn with_results(&self, size: &Size, target: Target, id: InstanceId, promised: &[Vec<Size>]) -> Size {
        size.substitute(&|symbol| {
            let Subject::Result { site, component } = symbol.subject else { return symbol.into() };
            let constant = self
                .size(self.recurrence.quantity(id, symbol))
                .as_constant()
                .map_or(Size::UNKNOWN, Size::constant);
            let position = site as usize - self.recurrence.instances[id].departure(0).index();
            match promised
                .get(position)
                .filter(|_| target == Target::Lengths && symbol.measure == Measure::Length)
            {
                Some(sizes) => sizes[usize::from(component)].and(&constant),
                None => constant,
            }
        })
    }
}
