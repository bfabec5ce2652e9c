//! Where each variable is used for the last time. There an engine can move its value, or release it.

use std::collections::BTreeSet;

use cbcc_ir::{Block, Function, Op, Step, Var};

pub(crate) struct Liveness {
    /// By the variable that a step defines.
    steps: Vec<Deaths>,
}

#[derive(Clone, Default)]
struct Deaths {
    /// The operands that nothing uses after the step.
    operands: Vec<Var>,
    /// Whether nothing uses the step's own value.
    unused: bool,
    /// For a conditional, what is no longer needed on entering each arm, and whether the variable of
    /// the arm's result is needed after it.
    arms: Vec<(Vec<Var>, bool)>,
}

impl Liveness {
    pub fn of(function: &Function) -> Self {
        let mut liveness = Self { steps: vec![Deaths::default(); function.vars as usize] };
        liveness.block(function, &function.body, &mut BTreeSet::new());
        liveness
    }

    /// The variables whose last use is as an operand of `step`, which is no conditional.
    pub fn dying_at(&self, step: &Step) -> &[Var] {
        &self.steps[step.var.index()].operands
    }

    /// Whether nothing uses the value of `step`.
    pub fn is_unused(&self, step: &Step) -> bool {
        self.steps[step.var.index()].unused
    }

    /// The variables that are not needed once the conditional `step` has chosen this arm.
    pub fn dying_into(&self, step: &Step, arm: usize) -> &[Var] {
        &self.steps[step.var.index()].arms[arm].0
    }

    /// Whether giving the arm's result is the last use of its variable.
    pub fn result_dies(&self, step: &Step, arm: usize) -> bool {
        !self.steps[step.var.index()].arms[arm].1
    }

    /// Turns the variables that are live after `block` into those live before it.
    fn block(&mut self, function: &Function, block: &Block, live: &mut BTreeSet<Var>) {
        live.extend(block.results[0].var());
        for step in block.steps.iter().rev() {
            let mut deaths = Deaths { unused: !live.remove(&step.var), ..Deaths::default() };
            let mut arms = Vec::new();
            if let Op::Case(case) = &step.op {
                for (_, arm) in case.arms() {
                    let mut before = live.clone();
                    self.block(function, arm, &mut before);
                    arms.push((before, arm.results[0].var().is_some_and(|var| live.contains(&var))));
                }
                arms.iter().for_each(|(before, _)| live.extend(before));
            }
            let guard = if let Op::Guarded { .. } = step.op { function.param_atoms() } else { Vec::new() };
            deaths.operands = step
                .op
                .operands()
                .iter()
                .chain(&guard)
                .filter_map(|atom| atom.var())
                .filter(|&var| live.insert(var))
                .collect();
            deaths.arms = arms
                .iter()
                .map(|(before, outlives)| (live.difference(before).copied().collect(), *outlives))
                .collect();
            self.steps[step.var.index()] = deaths;
        }
    }
}
