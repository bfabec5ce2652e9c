//! Decides which parameters a function owns, and which it only borrows from its caller.
//!
//! Borrowing needs no counting. Owning lets a function append in place, and is a must where a tail call
//! leaves no caller behind to release the value.

use cbcc_ir::strategy::{Recursion, Strategy};
use cbcc_ir::{
    Atom, Block, Continuation, FuncId, Groups, Kind, Op, Optimisation, Optimisations, Program, Suffix,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// It is not passed at all.
    Unused,
    Borrowed,
    Owned,
}

/// The mode of each parameter of each function.
pub(super) fn modes(
    program: &Program,
    groups: &Groups,
    strategies: &[Strategy],
    enabled: Optimisations,
) -> Vec<Vec<Mode>> {
    let mode = |used: bool| if used { Mode::Borrowed } else { Mode::Unused };
    let mut modes: Vec<Vec<Mode>> = program
        .functions
        .values()
        .map(|function| function.used_params().into_iter().map(mode).collect())
        .collect();
    for (group, strategy) in groups.list.values().zip(strategies) {
        // A table knows a string by its storage, so the caller must keep every argument alive.
        if let Recursion::Table { tapes, .. } = &strategy.recursion {
            group
                .members
                .iter()
                .zip(tapes.iter().flatten())
                .for_each(|(id, &tape)| modes[id.index()][tape] = Mode::Owned);
            continue;
        }
        let mut callers: Vec<Vec<FuncId>> = vec![Vec::new(); group.members.len()];
        group.calls.iter().for_each(|call| callers[groups.member_index(call.callee)].push(call.caller));
        let mut pending = group.members.clone();
        while let Some(id) = pending.pop() {
            let function = &program.functions[id];
            let views = if group.is_recursive() && group.kind != Kind::General { function.normal } else { 0 };
            let first_ownable = if enabled.has(Optimisation::Reuse) { views } else { function.arity() };
            let mut search = Search {
                groups,
                recursion: &strategy.recursion,
                id,
                first_ownable,
                modes: &modes,
                found: Vec::new(),
            };
            search.block(&function.body, true);
            for (owner, param) in search.found {
                if std::mem::replace(&mut modes[owner.index()][param], Mode::Owned) != Mode::Owned {
                    pending.push(owner);
                    pending.extend(&callers[groups.member_index(owner)]);
                }
            }
        }
    }
    modes
}

/// Whether a recursive call or a conditional, last in a block that is itself last, needs no frame.
/// If so, this gives the bits to append to its result.
pub(super) fn as_tail(recursion: &Recursion, continuation: Continuation) -> Option<Suffix> {
    match continuation {
        Continuation::Append(suffix) if suffix.len == 0 || *recursion == Recursion::Loop => Some(suffix),
        _ => None,
    }
}

struct Search<'a> {
    groups: &'a Groups,
    recursion: &'a Recursion,
    id: FuncId,
    /// Parameters before this one stay borrowed even where they are consumed.
    first_ownable: usize,
    modes: &'a [Vec<Mode>],
    /// Borrowed parameters that should be owned.
    found: Vec<(FuncId, usize)>,
}

impl Search<'_> {
    fn block(&mut self, block: &Block, is_last: bool) {
        for (index, step) in block.steps.iter().enumerate() {
            let is_tail = is_last && as_tail(self.recursion, block.continuation(index)).is_some();
            match &step.op {
                Op::Append(base, _) => self.consume(*base),
                Op::Case(case) => case.arms().for_each(|(_, arm)| self.block(arm, is_tail)),
                Op::Call(callee, args) => {
                    for (param, (&arg, mode)) in args.iter().zip(&self.modes[callee.index()]).enumerate() {
                        let is_owned = arg.var().is_some_and(|var| {
                            self.modes[self.id.index()].get(var.index()) != Some(&Mode::Borrowed)
                        });
                        match mode {
                            Mode::Owned => self.consume(arg),
                            Mode::Borrowed
                                if is_tail && is_owned && self.groups.together(*callee, self.id) =>
                            {
                                self.found.push((*callee, param))
                            }
                            Mode::Borrowed | Mode::Unused => {}
                        }
                    }
                }
                Op::Const(_) | Op::Guarded { .. } | Op::Oracle(..) | Op::Primitive(..) => {}
            }
        }
        self.consume(block.results[0]);
    }

    fn consume(&mut self, atom: Atom) {
        let param = atom.var().map(|var| var.index()).filter(|&param| param >= self.first_ownable);
        self.found.extend(
            param
                .filter(|&param| self.modes[self.id.index()].get(param) == Some(&Mode::Borrowed))
                .map(|param| (self.id, param)),
        );
    }
}
