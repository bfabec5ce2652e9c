//! Drops the steps that no result depends on.

use crate::{Atom, Block, Op};

/// `used` is by variable, and has those that are used after `block`.
pub(super) fn remove(block: &mut Block, used: &mut [bool]) {
    mark(&block.results, used);
    for step in block.steps.iter_mut().rev() {
        let vars = step.vars();
        if !step.vars().any(|var| used[var.index()]) {
            continue;
        }
        mark(step.op.operands(), used);
        let Op::Case(case) = &mut step.op else { continue };
        let is_used: Vec<bool> = vars.map(|var| used[var.index()]).collect();
        for arm in case.arms_mut() {
            // The arms then agree on this result, and the next rebuilding drops it.
            for (result, _) in arm.results.iter_mut().zip(&is_used).filter(|(_, is_used)| !**is_used) {
                *result = Atom::ZERO;
            }
            remove(arm, used);
        }
    }
    block.steps.retain(|step| step.vars().any(|var| used[var.index()]));
}

fn mark(atoms: &[Atom], used: &mut [bool]) {
    for var in atoms.iter().filter_map(|atom| atom.var()) {
        used[var.index()] = true;
    }
}
