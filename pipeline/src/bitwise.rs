//! Gives equations on bits the better of their two readings, the compact one and the bitwise one.
//!
//! Both compute the same function, so each thing is taken from the reading that serves it best, and from the
//! compact one on a tie.
//!
//! - The *proof* is the bitwise one if that meets a further condition, or spares a run the binding of an oracle.
//! - The *code* is the bitwise one if it has the better [`Rank`], both with and without the proofs of meanings.
//!   The bounds on calls and memory are those of the code, so every engine runs what is chosen here.
//! - A bound on the result's length holds of the function, whichever code runs.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use cbcc_frontend::{Condition, DefId, Form, Module};
use cbcc_ir::bounds::{Bound, Cost, Costs};
use cbcc_ir::{FuncId, graph};

use crate::analysed::{Analysed, Item};
use crate::reading::Reading;
use crate::verdict::{Complexity, System};

/// How good one reading's code is. In each field the best is the least.
#[derive(Clone, Copy)]
struct Rank {
    complexity: Complexity,
    degree: u64,
    is_progressing: bool,
    /// How many oracles its proof reaches, and how many its IR does.
    in_proof: usize,
    in_ir: usize,
}

impl Rank {
    fn is_best(self) -> bool {
        (self.complexity, self.degree, self.in_proof) == (Complexity::Polynomial, 0, 0)
    }

    /// Each oracle that a proof reaches must be bound for a run, so doing without one outweighs speed.
    fn against(self, compact: Self) -> Ordering {
        let spares_a_binding = self.is_progressing && self.in_proof < compact.in_proof;
        if spares_a_binding || self.in_ir < compact.in_ir && self.complexity <= compact.complexity {
            return Ordering::Less;
        }
        (self.complexity, self.degree).cmp(&(compact.complexity, compact.degree))
    }
}

/// The costs of some definitions in either reading.
type CostsIn<'a, 'c> = &'a dyn Fn(&'c Reading) -> &'c Costs;

/// What has been chosen for one definition.
#[derive(Default)]
pub(crate) struct Choice {
    runs_bitwise: OnceLock<bool>,
    /// Its cost, where the bound on length is from the reading that does not run.
    cost: OnceLock<Box<Cost>>,
}

impl Analysed {
    /// The module with the proof of a definition that its verdict speaks of.
    pub(crate) fn best_proof(&self, item: &Item) -> Option<(&Arc<Module>, DefId)> {
        let (compact, id) = self.module().zip(item.definition)?;
        let (verdict, oracles) = (compact.checked.verdict(id.root()), oracle_count(compact, id));
        let gains = |bitwise: &&Arc<Module>| {
            let other = bitwise.checked.verdict(id.root());
            other.gains_on(verdict)
                || other.holds(Condition::Progressing) && oracle_count(bitwise, id) < oracles
        };
        if verdict.all_hold() && oracles == 0 {
            return Some((compact, id));
        }
        let bitwise = self.bitwise_reading(item).and_then(|reading| reading.module.as_ref());
        Some((bitwise.filter(gains).unwrap_or(compact), id))
    }

    /// For each of `entries`, what [`Analysed::judged_code`] gives. A run waits for this, so the sketches go first.
    pub(crate) fn best_code(&self, entries: &[&Item]) -> Vec<&Reading> {
        let is_open =
            |item: &&Item| self.has_bitwise_proof(item) && self.choice(item).runs_bitwise.get().is_none();
        let open: Vec<&Item> = entries.iter().copied().filter(is_open).collect();
        for (item, gains) in open.iter().zip(self.gain_in_sketches(&open)) {
            if !gains {
                self.choice(item).runs_bitwise.get_or_init(|| false);
            }
        }
        entries.iter().map(|item| self.judged_code(item)).collect()
    }

    /// The reading whose IR is to be run.
    pub(crate) fn judged_code(&self, item: &Item) -> &Reading {
        let gains = || {
            self.should_run_bitwise(item, &|reading| self.costs_in(reading, item))
                && self.gain_in_sketches(&[item])[0]
        };
        let runs_bitwise = *self.choice(item).runs_bitwise.get_or_init(gains);
        runs_bitwise.then(|| self.bitwise_reading(item)).flatten().unwrap_or(self.compact())
    }

    /// For each of `items`, whether its bitwise code is the better one where no meanings are proved.
    fn gain_in_sketches(&self, items: &[&Item]) -> Vec<bool> {
        let roots: Vec<FuncId> = items.iter().map(|item| item.function).collect();
        let sketches = [OnceCell::new(), OnceCell::new()];
        let gains = |item: &&Item| {
            self.should_run_bitwise(item, &|reading| {
                let sketch = &sketches[usize::from(self.is_compact(reading))];
                sketch.get_or_init(|| Costs::sketch(&reading.ir, &reading.groups, &roots))
            })
        };
        items.iter().map(gains).collect()
    }

    /// What the analysis proves about a definition's cost.
    pub fn cost(&self, item: &Item) -> &Cost {
        let cost_in = |reading| cost_of(self.costs_in(reading, item), item);
        let code = self.judged_code(item);
        let cost = cost_in(code);
        if cost.length.as_ref().is_none_or(|length| length.degree() == Some(0)) {
            return cost;
        }
        let other = if self.is_compact(code) { self.bitwise_reading(item) } else { Some(self.compact()) };
        let is_shorter = |other: &&Cost| {
            degree(other.length.as_ref()) < degree(cost.length.as_ref())
                && other.oracles.iter().all(|oracle| cost.oracles.contains(oracle))
        };
        match other.map(cost_in).filter(is_shorter) {
            Some(other) => self
                .choice(item)
                .cost
                .get_or_init(|| Box::new(Cost { length: other.length.clone(), ..cost.clone() })),
            None => cost,
        }
    }

    fn should_run_bitwise<'c>(&'c self, item: &Item, costs: CostsIn<'_, 'c>) -> bool {
        let Some((module, id)) = self.module().zip(item.definition).filter(|_| self.has_bitwise_proof(item))
        else {
            return false;
        };
        let order = self.compare_code(item, costs);
        if module.definitions[id].form != Form::Test || order.is_ne() {
            return order.is_lt();
        }
        // Any cost is a constant for a closed expression, so it follows the definitions that it uses.
        let orders: Vec<Ordering> =
            self.items_reached(item).into_iter().map(|callee| self.compare_code(callee, costs)).collect();
        orders.contains(&Ordering::Less) && !orders.contains(&Ordering::Greater)
    }

    /// How the bitwise code of a definition compares with the compact. `Equal` if there is nothing to gain.
    fn compare_code<'c>(&'c self, item: &Item, costs: CostsIn<'_, 'c>) -> Ordering {
        let compare = || {
            let compact = rank(self.compact(), costs(self.compact()), item).filter(|rank| !rank.is_best())?;
            let bitwise = self.bitwise_reading(item)?;
            Some(rank(bitwise, costs(bitwise), item)?.against(compact))
        };
        compare().unwrap_or(Ordering::Equal)
    }

    fn items_reached(&self, item: &Item) -> Vec<&Item> {
        let ir = self.ir();
        let reached = graph::postorder(ir.functions.len(), ir.call_edges(), [item.function.index()]);
        reached.into_iter().filter_map(|index| self.items().get(index)).collect()
    }

    fn is_compact(&self, reading: &Reading) -> bool {
        std::ptr::eq(reading, self.compact())
    }
}

/// `None` if the definition is not among `costs`.
fn rank(reading: &Reading, costs: &Costs, item: &Item) -> Option<Rank> {
    let ((module, id), cost) = (reading.module.as_ref().zip(item.definition)?, costs.get(item.function)?);
    let system = System::of_proof(module, id);
    let (complexity, is_progressing) =
        (system.guarantee().min(cost.growth.into()), system != System::Regular);
    let (in_proof, in_ir) = (oracle_count(module, id), cost.oracles.len());
    Some(Rank { complexity, degree: degree(cost.calls.as_ref()), is_progressing, in_proof, in_ir })
}

fn cost_of<'a>(costs: &'a Costs, item: &Item) -> &'a Cost {
    costs.get(item.function).expect("the item is among the roots")
}

/// The greatest number stands for no degree.
fn degree(bound: Option<&Bound>) -> u64 {
    bound.and_then(Bound::degree).unwrap_or(u64::MAX)
}

fn oracle_count(module: &Module, id: DefId) -> usize {
    if module.oracles.is_empty() { 0 } else { module.oracles_reached(id).len() }
}
