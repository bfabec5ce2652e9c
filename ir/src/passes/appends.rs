//! Appends several short fields to a string at once.
//!
//! In `x ++ [a, b]` the two bytes are first joined in a machine integer, which is far cheaper than a second
//! append. `(x·2^j + a)·2^k + b` is `x·2^(j + k) + (a·2^k + b)`, where `a` and `b` are cut to their widths.

use rustc_hash::{FxHashMap, FxHashSet};

use super::order::with_primitives;
use super::simplify::tidy;
use crate::Primitive::{Join, Low};
use crate::{Atom, Block, Groups, Op, Program, Step, Var};

const WORD: u64 = 64;

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let mut changed = false;
    for id in with_primitives(program) {
        let function = &mut program.functions[id];
        let mut uses = vec![0; function.vars as usize];
        function.body.visit_atoms(&mut |atom| {
            if let Some(var) = atom.var() {
                uses[var.index()] += 1;
            }
        });
        // A recursion that puts back the fields that it took off becomes one copy, if it keeps that form.
        let (mut recursive, mut taken, mut copies) =
            (FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
        let is_param = |atom: Atom| atom.var().is_some_and(|var| var.index() < function.arity());
        function.body.visit(&mut |step| match &step.op {
            Op::Call(callee, _) if groups.together(*callee, id) => {
                recursive.extend(step.vars().map(Atom::from))
            }
            Op::Primitive(Low, operands) if is_param(operands[0]) => _ = taken.insert(Atom::from(step.var)),
            Op::Primitive(Join, operands)
                if recursive.contains(&operands[0]) && taken.contains(&operands[1]) =>
            {
                copies.insert(step.var);
            }
            _ => {}
        });
        let (before, may_fuse) = (function.vars, |var: Var| uses[var.index()] == 1 && !copies.contains(&var));
        fuse(&mut function.body, &may_fuse, &mut function.vars);
        if function.vars > before {
            tidy(program, id);
            changed = true;
        }
    }
    changed
}

/// What a step appends to, the field, and its width.
fn appended(op: &Op) -> Option<(Atom, Atom, u64)> {
    match *op {
        Op::Append(base, suffix) => Some((base, Atom::Const(suffix.bits), suffix.len.into())),
        Op::Primitive(Join, ref operands) => match operands[..] {
            [base, field, Atom::Const(width)] => Some((base, field, width)),
            _ => None,
        },
        _ => None,
    }
}

fn fuse(block: &mut Block, may_fuse: &dyn Fn(Var) -> bool, vars: &mut u32) {
    // The appends that nothing but a later one may use, each with its place among the new steps.
    let mut places: FxHashMap<Atom, usize> = FxHashMap::default();
    for mut step in std::mem::take(&mut block.steps) {
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                fuse(arm, may_fuse, vars);
            }
        }
        if let Some((inner, second, second_width)) = appended(&step.op)
            && let Some(&place) = places.get(&inner)
            && let Some((base, first, first_width)) = appended(&block.steps[place].op)
            && first_width.saturating_add(second_width) <= WORD
            && first.var().or(second.var()).is_some()
        {
            block.steps[place].op = Op::Primitive(Low, vec![first, Atom::Const(first_width)]);
            let both = Op::Primitive(Join, vec![inner, second, Atom::Const(second_width)]);
            block.steps.push(Step { origin: step.origin, ..Step::new(Var(*vars), both) });
            step.op =
                Op::Primitive(Join, vec![base, Var(*vars).into(), Atom::Const(first_width + second_width)]);
            *vars += 1;
        }
        if appended(&step.op).is_some() && may_fuse(step.var) {
            places.insert(step.var.into(), block.steps.len());
        }
        block.steps.push(step);
    }
}
