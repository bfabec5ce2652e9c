//! What bounds the depth of a prefix or nested group.
//!
//! No recursive call makes the total length of a class of normal parameters grow. A *measure* is a set
//! of classes whose total falls at every call that shortens anything. Within a group, bounds are
//! polynomials whose variables are those totals.

use rustc_hash::FxHashSet;

use super::polynomial::Polynomial;
use crate::{Flow, FuncId, Group, Groups, Program, Var};

pub(super) struct Measures<'a> {
    program: &'a Program,
    pub flow: Flow,
    /// The members, each after those that it calls without shortening anything.
    pub order: Vec<FuncId>,
    /// Each bounds the number of shortening calls in any chain. There is at least one.
    pub depths: Vec<Polynomial>,
    shortening: FxHashSet<(FuncId, Var)>,
}

impl<'a> Measures<'a> {
    pub fn of(program: &'a Program, groups: &Groups, group: &Group) -> Self {
        let flow = Flow::of(program, group);
        let calls: Vec<_> = group.calls.iter().filter(|call| !call.shortened.is_empty()).collect();
        let mut shrunk: Vec<Vec<usize>> = calls
            .iter()
            .map(|call| {
                call.shortened.iter().map(|&param| flow.class_of(call.caller, param).index()).collect()
            })
            .collect();
        shrunk.sort();
        shrunk.dedup();
        let is_measure =
            |classes: &[usize]| shrunk.iter().all(|some| some.iter().any(|class| classes.contains(class)));
        let mut classes = shrunk.concat();
        classes.sort_unstable();
        classes.dedup();
        let mut measures: Vec<Vec<usize>> =
            classes.iter().map(|&class| vec![class]).filter(|single| is_measure(single)).collect();
        if measures.is_empty() {
            for index in (0..classes.len()).rev() {
                let class = classes.remove(index);
                if !is_measure(&classes) {
                    classes.insert(index, class);
                }
            }
            measures.push(classes);
        }
        Self {
            program,
            order: groups.unfolding_order(group).expect("every cycle of a prefix or nested group shortens"),
            depths: measures.into_iter().map(Polynomial::sum_of_lengths).collect(),
            shortening: calls.iter().map(|call| (call.caller, call.site)).collect(),
            flow,
        }
    }

    /// Whether the step that defines `site` is a recursive call that shortens an argument.
    pub fn shortens(&self, caller: FuncId, site: Var) -> bool {
        self.shortening.contains(&(caller, site))
    }

    /// Restates a bound in a member's normal parameters as one in the totals of classes.
    pub fn in_classes(&self, member: FuncId, bound: &Polynomial) -> Polynomial {
        let params = 0..self.program.functions[member].normal;
        bound.substitute(
            &params
                .map(|param| Polynomial::sum_of_lengths([self.flow.class_of(member, param).index()]))
                .collect::<Vec<_>>(),
        )
    }

    /// Restates a bound in the totals of classes as one in a member's parameters.
    pub fn in_params(&self, member: FuncId, bound: &Polynomial) -> Polynomial {
        let mut totals = vec![Polynomial::default(); self.flow.classes.len()];
        for param in 0..self.program.functions[member].arity() {
            let total = &mut totals[self.flow.class_of(member, param).index()];
            *total = &*total + &Polynomial::sum_of_lengths([param]);
        }
        bound.substitute(&totals)
    }

    /// Bounds a chain of calls that each add `step`, and that ends in one of `exits`.
    ///
    /// What a chain spends of its measure is no longer there at the exit. So the two are joined, not
    /// added, and each exit may use the measure that it overlaps most.
    pub fn chain(&self, step: &Polynomial, exits: &[Polynomial]) -> Vec<Polynomial> {
        let totals: Vec<Polynomial> = self.depths.iter().map(|depth| depth * step).collect();
        let overlapping = |exit: &Polynomial| totals.iter().find(|total| total.less(exit) != **total);
        let mut bounds: Vec<Polynomial> =
            exits.iter().filter_map(|exit| Some(overlapping(exit)?.join(exit))).collect();
        for exit in exits.iter().filter(|exit| overlapping(exit).is_none()) {
            if !totals.iter().any(|total| bounds.iter().any(|bound| total.join(exit).is_below(bound))) {
                bounds.push(totals[0].join(exit));
            }
        }
        bounds
    }
}
