//! Where each variable is used for the last time. There an engine can move its value, or release it.

use std::collections::BTreeSet;

use cbcc_ir::{Block, Function, Op, Step, Var};

pub(crate) struct Liveness {
    /// By the first variable that a step defines.
    steps: Vec<Deaths>,
}

#[derive(Clone, Default)]
struct Deaths {
    /// The variables that the step uses, and nothing after it does.
    operands: Vec<Var>,
    /// The step's own variables that nothing uses.
    unused: Vec<Var>,
    arms: Vec<Arm>,
}

#[derive(Clone)]
struct Arm {
    /// What is no longer needed on entering it.
    entering: Vec<Var>,
    /// The variables among its results that are not needed after it.
    results: Vec<Var>,
}

impl Liveness {
    pub fn of(function: &Function) -> Self {
        let mut liveness = Self { steps: vec![Deaths::default(); function.vars as usize] };
        liveness.block(function, &function.body, &mut BTreeSet::new());
        liveness
    }

    /// The variables whose last use is in `step`. For a conditional, that includes its arms.
    pub fn dying_at(&self, step: &Step) -> &[Var] {
        &self.steps[step.var.index()].operands
    }

    /// The variables that `step` defines and nothing uses.
    pub fn unused(&self, step: &Step) -> &[Var] {
        &self.steps[step.var.index()].unused
    }

    /// The variables that are not needed once the conditional `step` has chosen this arm.
    pub fn dying_into(&self, step: &Step, arm: usize) -> &[Var] {
        &self.steps[step.var.index()].arms[arm].entering
    }

    /// The variables whose last use is as a result of this arm.
    pub fn dying_out_of(&self, step: &Step, arm: usize) -> &[Var] {
        &self.steps[step.var.index()].arms[arm].results
    }

    /// Turns the variables that are live after `block` into those live before it.
    fn block(&mut self, function: &Function, block: &Block, live: &mut BTreeSet<Var>) {
        live.extend(block.results.iter().filter_map(|result| result.var()));
        for step in block.steps.iter().rev() {
            let mut deaths = Deaths::default();
            for var in step.vars() {
                if !live.remove(&var) {
                    deaths.unused.push(var);
                }
            }
            let mut used: Vec<Var> = step.op.operands().iter().filter_map(|atom| atom.var()).collect();
            if let Op::Guarded { .. } = step.op {
                used.extend((0..function.arity() as u32).map(Var));
            }
            let mut arms = Vec::new();
            if let Op::Case(case) = &step.op {
                for (_, arm) in case.arms() {
                    let mut before = live.clone();
                    self.block(function, arm, &mut before);
                    used.extend(before.difference(live));
                    let results = arm.results.iter().filter_map(|result| result.var());
                    arms.push((before, results.filter(|var| !live.contains(var)).collect()));
                }
            }
            for var in used {
                if live.insert(var) {
                    deaths.operands.push(var);
                }
            }
            for (before, results) in arms {
                deaths.arms.push(Arm { entering: live.difference(&before).copied().collect(), results });
            }
            self.steps[step.var.index()] = deaths;
        }
    }
}
