//! Stops returning the components of a tuple that no caller uses.

use super::order::{callees_first, keeps_signature};
use super::simplify::tidy;
use crate::{Atom, Block, FuncId, Op, Program, Var};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    if program.functions.values().all(|function| function.width() == 1) {
        return false;
    }
    let used = used_results(program);
    if !used.iter().flatten().any(|&is_used| !is_used) {
        return false;
    }
    for (id, function) in &mut program.functions {
        let mut is_used = used[id.index()].iter();
        function.body.results.retain(|_| is_used.next() == Some(&true));
        let mut renamed: Vec<Atom> = (0..function.vars).map(|var| Var(var).into()).collect();
        function.body.visit_mut(&mut |step| {
            let Op::Call(callee, _) = step.op else { return };
            let mut kept = 0;
            for (var, &is_used) in step.vars().zip(&used[callee.index()]) {
                renamed[var.index()] = if is_used { Var(step.var.0 + kept).into() } else { Atom::ZERO };
                kept += u32::from(is_used);
            }
            step.width = kept;
        });
        rename(&mut function.body, &renamed);
    }
    // The first rebuilding finds the unused results of conditionals, and the second drops them.
    for id in program.functions.keys().chain(program.functions.keys()).collect::<Vec<FuncId>>() {
        tidy(program, id);
    }
    true
}

/// By function and component. Each function keeps at least one.
fn used_results(program: &Program) -> Vec<Vec<bool>> {
    let (keeps, order) = (keeps_signature(program), callees_first(program));
    let mut used: Vec<Vec<bool>> =
        program.functions.values().map(|function| vec![true; function.width()]).collect();
    for &id in order.iter().filter(|id| !keeps[id.index()] && program.functions[**id].width() > 1) {
        used[id.index()].fill(false);
    }
    let mut pending = order.clone();
    while let Some(id) = pending.pop() {
        let (function, wanted) = (&program.functions[id], used[id.index()].clone());
        let mut search =
            Search { vars: vec![false; function.vars as usize], used: &mut used, pending: &mut pending };
        search.block(&function.body, &wanted);
    }
    for components in used.iter_mut().filter(|components| !components.contains(&true)) {
        components[0] = true;
    }
    used
}

struct Search<'a> {
    vars: Vec<bool>,
    used: &'a mut [Vec<bool>],
    pending: &'a mut Vec<FuncId>,
}

impl Search<'_> {
    fn block(&mut self, block: &Block, wanted: &[bool]) {
        for (&result, _) in block.results.iter().zip(wanted).filter(|(_, wanted)| **wanted) {
            self.atom(result);
        }
        for step in block.steps.iter().rev() {
            let wanted: Vec<bool> = step.vars().map(|var| self.vars[var.index()]).collect();
            if !wanted.contains(&true) {
                continue;
            }
            for &operand in step.op.operands() {
                self.atom(operand);
            }
            match &step.op {
                Op::Case(case) => {
                    for (_, arm) in case.arms() {
                        self.block(arm, &wanted);
                    }
                }
                Op::Call(callee, _) => self.want(*callee, &wanted),
                _ => {}
            }
        }
    }

    fn want(&mut self, callee: FuncId, wanted: &[bool]) {
        let mut is_new = false;
        for (used, &wanted) in self.used[callee.index()].iter_mut().zip(wanted) {
            is_new |= wanted && !*used;
            *used |= wanted;
        }
        if is_new {
            self.pending.push(callee);
        }
    }

    fn atom(&mut self, atom: Atom) {
        if let Some(var) = atom.var() {
            self.vars[var.index()] = true;
        }
    }
}

fn rename(block: &mut Block, renamed: &[Atom]) {
    let replace = |atoms: &mut [Atom]| {
        for atom in atoms {
            if let Atom::Place(place) = *atom {
                *atom = renamed[place.var.index()].prefix(place.drop);
            }
        }
    };
    for step in &mut block.steps {
        replace(step.op.operands_mut());
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                rename(arm, renamed);
            }
        }
    }
    replace(&mut block.results);
}
