//! Decides which strings a function owns, and which it only borrows from its caller.
//!
//! Borrowing needs no counting. Owning lets a function work in place, and is a must where a tail call
//! leaves no caller behind to release the value.

use cbcc_ir::plan::Plan;
use cbcc_ir::plan::widths::{Repr, Widths};
use cbcc_ir::strategy::Recursion;
use cbcc_ir::{
    Atom, Block, Continuation, FuncId, Group, Groups, Kind, Op, Optimisation, Optimisations, Primitive,
    Program, Step, Suffix, Var,
};
use cbcc_runtime::layout::INLINE_BITS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// It is not passed at all.
    Unused,
    /// So is every integer.
    Borrowed,
    Owned,
}

/// The mode of each parameter of each function.
pub fn modes(program: &Program, groups: &Groups, plan: &Plan, enabled: Optimisations) -> Vec<Vec<Mode>> {
    let mode = |used: bool| if used { Mode::Borrowed } else { Mode::Unused };
    let mut modes: Vec<Vec<Mode>> = program
        .functions
        .values()
        .map(|function| function.used_params().into_iter().map(mode).collect())
        .collect();
    for (id, group) in &groups.list {
        let recursion = &plan.strategy(id).recursion;
        // A table knows a string by its storage, so the caller must keep every argument alive.
        if let Recursion::Table(table) = recursion {
            for (member, &tape) in group.members.iter().zip(table.tapes.iter().flatten()) {
                modes[member.index()][tape] = Mode::Owned;
            }
            continue;
        }
        let mut callers: Vec<Vec<FuncId>> = vec![Vec::new(); group.members.len()];
        for call in &group.calls {
            callers[groups.member_index(call.callee)].push(call.caller);
        }
        let mut pending = group.members.clone();
        while let Some(id) = pending.pop() {
            let may_own = may_own(program, group, recursion, id, enabled);
            let widths = plan.widths(id);
            let mut search =
                Search { groups, plan, recursion, id, widths, may_own, modes: &modes, found: Vec::new() };
            search.block(&program.functions[id].body, true);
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
pub fn as_tail(recursion: &Recursion, continuation: Continuation) -> Option<Suffix> {
    match continuation {
        Continuation::Append(suffix) if suffix.len == 0 || matches!(recursion, Recursion::Loop { .. }) => {
            Some(suffix)
        }
        _ => None,
    }
}

/// By parameter, whether consuming it is reason enough to own it.
fn may_own(
    program: &Program,
    group: &Group,
    recursion: &Recursion,
    id: FuncId,
    enabled: Optimisations,
) -> Vec<bool> {
    let function = &program.functions[id];
    let may_own = |param: usize| match recursion {
        _ if !enabled.has(Optimisation::Reuse) => false,
        Recursion::Climb(climb) => climb.is_spare[param],
        // A safe recursion only reads its normal arguments, which is quicker if they are borrowed.
        _ => !group.is_recursive() || group.kind == Kind::General || param >= function.normal,
    };
    (0..function.arity()).map(may_own).collect()
}

struct Search<'a> {
    groups: &'a Groups,
    plan: &'a Plan,
    recursion: &'a Recursion,
    id: FuncId,
    widths: &'a Widths,
    may_own: Vec<bool>,
    modes: &'a [Vec<Mode>],
    /// Borrowed parameters that should be owned.
    found: Vec<(FuncId, usize)>,
}

impl Search<'_> {
    fn block(&mut self, block: &Block, is_last: bool) {
        for (index, step) in block.steps.iter().enumerate() {
            let is_tail = is_last && as_tail(self.recursion, block.continuation(index)).is_some();
            match &step.op {
                Op::Append(base, _) => self.consume_for(step, &[*base]),
                Op::Primitive(Primitive::Add | Primitive::And | Primitive::Or | Primitive::Xor, operands) => {
                    self.consume_for(step, operands);
                }
                Op::Primitive(_, operands) => self.consume_for(step, &operands[..1]),
                Op::Case(case) => {
                    for (_, arm) in case.arms() {
                        self.block(arm, is_tail);
                    }
                }
                Op::Call(callee, args) => self.call(*callee, args, is_tail),
                Op::Const(_) | Op::Guarded { .. } | Op::Oracle(..) => {}
            }
        }
        for &result in &block.results {
            self.consume(result);
        }
    }

    fn call(&mut self, callee: FuncId, args: &[Atom], is_tail: bool) {
        let is_jump = is_tail && self.groups.together(callee, self.id);
        for (param, &arg) in args.iter().enumerate() {
            let is_string = self.plan.widths(callee).shape(Var(param as u32)).repr == Repr::String;
            match self.modes[callee.index()][param] {
                Mode::Owned => self.consume(arg),
                Mode::Borrowed if is_jump && is_string && self.may_need_release(arg) => {
                    self.found.push((callee, param))
                }
                Mode::Borrowed | Mode::Unused => {}
            }
        }
    }

    /// Whether the string for this argument may be one that nobody else keeps alive.
    fn may_need_release(&self, arg: Atom) -> bool {
        let Some(var) = arg.var() else { return false };
        match self.widths.shape(var).repr {
            Repr::String => self.modes[self.id.index()].get(var.index()) != Some(&Mode::Borrowed),
            _ => self.widths.range(arg).high.bits() > INLINE_BITS,
        }
    }

    /// A step can reuse the storage of these operands, if it makes a string.
    fn consume_for(&mut self, step: &Step, operands: &[Atom]) {
        if self.widths.shape(step.var).repr == Repr::String {
            for &operand in operands {
                self.consume(operand);
            }
        }
    }

    fn consume(&mut self, atom: Atom) {
        if let Some(var) = atom.var()
            && self.may_own.get(var.index()) == Some(&true)
            && self.modes[self.id.index()][var.index()] == Mode::Borrowed
            && self.widths.shape(var).repr == Repr::String
        {
            self.found.push((self.id, var.index()));
        }
    }
}
