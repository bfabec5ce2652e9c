//! Which functions are in use, and the order that passes take them in.

use crate::{FuncId, Function, Op, Program, Var, graph};

pub(super) fn defined(program: &Program) -> Vec<FuncId> {
    program.functions.iter().filter(|(_, function)| function.defined).map(|(id, _)| id).collect()
}

/// The functions in use, each after its callees except where a loop closes.
pub(super) fn callees_first(program: &Program) -> Vec<FuncId> {
    let ids: Vec<FuncId> = program.functions.keys().collect();
    let roots = defined(program).into_iter().map(FuncId::index);
    graph::postorder(ids.len(), program.call_edges(), roots).into_iter().map(|index| ids[index]).collect()
}

/// Those of them that have a primitive.
pub(super) fn with_primitives(program: &Program) -> Vec<FuncId> {
    let mut functions = callees_first(program);
    functions.retain(|&id| has_primitive(&program.functions[id]));
    functions
}

/// For each function, how many calls of it the functions in `users` make.
pub(super) fn call_counts(program: &Program, users: &[FuncId]) -> Vec<usize> {
    let mut counts = vec![0; program.functions.len()];
    for callee in users.iter().flat_map(|&id| program.functions[id].body.callees()) {
        counts[callee.index()] += 1;
    }
    counts
}

/// For each function, whether its parameters and results must stay as they are: the user defined it, or a
/// guard relates it to another.
pub(super) fn keeps_signature(program: &Program) -> Vec<bool> {
    let mut keeps: Vec<bool> = program
        .functions
        .values()
        .map(|function| function.defined || function.has_guard() || function.inherited != (0, 0))
        .collect();
    for function in program.functions.values() {
        function.body.visit(&mut |step| {
            if let Op::Guarded { callee, .. } = step.op {
                keeps[callee.index()] = true;
            }
        });
    }
    keeps
}

/// The variables that primitives define. Code with any is work on words, and not an automaton on bits.
pub(super) fn made_by_primitives(function: &Function) -> Vec<Var> {
    let mut vars = Vec::new();
    function.body.visit(&mut |step| {
        if let Op::Primitive(..) = step.op {
            vars.push(step.var);
        }
    });
    vars.sort_unstable();
    vars
}

pub(super) fn has_primitive(function: &Function) -> bool {
    !made_by_primitives(function).is_empty()
}
