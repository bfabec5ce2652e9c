//! Stops passing arguments that no result depends on.
//!
//! A helper loses the parameter. One that the user defined, or that a guard relates to another, keeps its
//! signature and is passed 0.

use super::order::keeps_signature;
use super::simplify::{drop_unused_steps, simplified, tidy};
use crate::analysis::demand::{Demand, demanded_params};
use crate::{Atom, FuncId, Op, Program, Var};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    let live = demanded_params(program, Demand::Value);
    let keeps_signature = keeps_signature(program);
    let mut changed = false;
    for id in program.functions.keys().collect::<Vec<FuncId>>() {
        let mut passes_less = false;
        program.functions[id].body.visit_mut(&mut |step| {
            let Op::Call(callee, args) = &mut step.op else { return };
            let mut passed = Vec::with_capacity(args.len());
            for (&arg, &is_live) in args.iter().zip(&live[callee.index()]) {
                if is_live {
                    passed.push(arg);
                } else if keeps_signature[callee.index()] {
                    passed.push(Atom::ZERO);
                }
            }
            passes_less |= *args != passed;
            *args = passed;
        });
        if passes_less {
            drop_unused_steps(&mut program.functions[id]);
        }
        if !keeps_signature[id.index()] && live[id.index()].contains(&false) {
            drop_params(program, id, &live[id.index()]);
            changed = true;
        } else if passes_less {
            tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn drop_params(program: &mut Program, id: FuncId, live: &[bool]) {
    let mut function = program.functions[id].clone();
    let kept_before = |param: usize| live[..param].iter().filter(|&&live| live).count();
    let value = |param: usize| if live[param] { Var(kept_before(param) as u32).into() } else { Atom::ZERO };
    let mut is_live = live.iter();
    function.params.retain(|_| is_live.next() == Some(&true));
    function.normal = kept_before(function.normal);
    program.functions[id] =
        simplified(program, &function, (0..live.len()).map(value).collect(), &mut |_, _| false);
}
