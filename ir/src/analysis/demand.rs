//! Which parameters a function's result depends on. One that is only passed around a loop does not count.

use crate::{Atom, Block, FuncId, Function, Op, Program};

/// The sense of "depends".
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    /// The result's value may change with it.
    Value,
    /// Its bits may become part of the result, so that it adds to the length. Being tested does not count.
    Length,
}

/// For each function, whether the result depends on each parameter.
pub(crate) fn demanded_params(program: &Program, demand: Demand) -> Vec<Vec<bool>> {
    let mut callers: Vec<Vec<FuncId>> = vec![Vec::new(); program.functions.len()];
    for (id, function) in &program.functions {
        for callee in function.body.callees() {
            callers[callee.index()].push(id);
        }
    }
    let mut params: Vec<Vec<bool>> =
        program.functions.values().map(|function| vec![false; function.arity()]).collect();
    let mut pending: Vec<FuncId> = program.functions.keys().collect();
    let mut queued = vec![true; pending.len()];
    while let Some(id) = pending.pop() {
        queued[id.index()] = false;
        let function = &program.functions[id];
        let mut search =
            Search { function, params: &params, demand, vars: vec![false; function.vars as usize] };
        search.block(&function.body);
        let found = &search.vars[..function.arity()];
        if found != params[id.index()] {
            params[id.index()] = found.to_vec();
            pending.extend(
                callers[id.index()]
                    .iter()
                    .filter(|caller| !std::mem::replace(&mut queued[caller.index()], true)),
            );
        }
    }
    params
}

struct Search<'a> {
    function: &'a Function,
    params: &'a [Vec<bool>],
    demand: Demand,
    vars: Vec<bool>,
}

impl Search<'_> {
    fn block(&mut self, block: &Block) {
        for &result in &block.results {
            self.atom(result);
        }
        for step in block.steps.iter().rev() {
            if !step.vars().any(|var| self.vars[var.index()]) {
                continue;
            }
            match &step.op {
                Op::Call(callee, args) => {
                    let demanded =
                        args.iter().zip(&self.params[callee.index()]).filter(|(_, demanded)| **demanded);
                    for (&atom, _) in demanded {
                        self.atom(atom);
                    }
                }
                Op::Case(case) => {
                    if self.demand == Demand::Value {
                        self.atom(case.on);
                    }
                    for (_, arm) in case.arms() {
                        self.block(arm);
                    }
                }
                op => {
                    for &atom in op.operands() {
                        self.atom(atom);
                    }
                    if matches!(op, Op::Guarded { .. }) {
                        self.vars[..self.function.arity()].fill(true);
                    }
                }
            }
        }
    }

    fn atom(&mut self, atom: Atom) {
        if let Some(var) = atom.var() {
            self.vars[var.index()] = true;
        }
    }
}
