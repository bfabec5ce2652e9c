//! Finds the functions that only append to one safe parameter, their tape.
//!
//! Such a function's result is its tape followed by a suffix that depends on the other arguments alone.
//! The tape is never tested or shortened, and each version of it is used once, to make the next. So
//! whatever an earlier call appended is still there to be copied.

use crate::analysis::demand::{Demand, demanded_params};
use crate::{Atom, Block, FuncId, Groups, Op, Program, Var};

/// For each function, its tape if it has one.
pub(crate) fn tapes(program: &Program, groups: &Groups) -> Vec<Option<usize>> {
    let lengthens = demanded_params(program, Demand::Length);
    let mut tapes = vec![None; program.functions.len()];
    for group in groups.list.values() {
        for &id in &group.members {
            let function = &program.functions[id];
            let mut candidates =
                (function.normal..function.arity()).filter(|&param| lengthens[id.index()][param]);
            tapes[id.index()] = candidates.next().filter(|_| candidates.next().is_none());
        }
        let holds = |&id: &FuncId| {
            let function = &program.functions[id];
            tapes[id.index()].is_some_and(|tape| {
                let mut check = Check {
                    tapes: &tapes,
                    members: &group.members,
                    versions: vec![false; function.vars as usize],
                };
                check.versions[tape] = true;
                check.block(&function.body, Var(tape as u32)) == Some(Gives::Tape)
            })
        };
        if !group.members.iter().all(holds) {
            for id in &group.members {
                tapes[id.index()] = None;
            }
        }
    }
    tapes
}

#[derive(Clone, Copy, PartialEq)]
enum Gives {
    /// The latest version of the tape.
    Tape,
    /// Another value, with the tape left as it was.
    Other,
}

struct Check<'a> {
    tapes: &'a [Option<usize>],
    members: &'a [FuncId],
    /// Which variables are versions of the tape.
    versions: Vec<bool>,
}

impl Check<'_> {
    fn block(&mut self, block: &Block, first: Var) -> Option<Gives> {
        let mut latest = first;
        for step in &block.steps {
            let position = match &step.op {
                Op::Append(base, _) => self.is_version(*base).then_some(0),
                Op::Call(callee, _) if self.members.binary_search(callee).is_ok() => {
                    Some(self.tapes[callee.index()]?)
                }
                Op::Call(callee, args) => {
                    self.tapes[callee.index()].filter(|&tape| self.is_version(args[tape]))
                }
                Op::Guarded { .. } => return None,
                Op::Const(_) | Op::Oracle(..) | Op::Primitive(..) | Op::Case(_) => None,
            };
            let fits = |(index, &atom): (usize, &Atom)| {
                if Some(index) == position { atom == latest.into() } else { !self.is_version(atom) }
            };
            if !step.op.operands().iter().enumerate().all(fits) {
                return None;
            }
            let gives = match &step.op {
                Op::Case(case) => {
                    let arms = case
                        .arms()
                        .map(|(_, arm)| self.block(arm, latest))
                        .collect::<Option<Vec<Gives>>>()?;
                    Some(arms[0]).filter(|first| arms.iter().all(|arm| arm == first))?
                }
                _ if position.is_some() => Gives::Tape,
                _ => Gives::Other,
            };
            if gives == Gives::Tape {
                latest = step.var;
                self.versions[latest.index()] = true;
            }
        }
        let [result] = block.results[..] else { return None };
        match result {
            result if result == latest.into() => Some(Gives::Tape),
            result => (latest == first && !self.is_version(result)).then_some(Gives::Other),
        }
    }

    fn is_version(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| self.versions[var.index()])
    }
}
