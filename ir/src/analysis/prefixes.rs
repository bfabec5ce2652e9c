//! Finds the variables that are always a prefix of one parameter, in that parameter's own storage.
//!
//! `chop(n; y)` gives `y`, 0, or `chop` of a prefix of `y`. Assume that each recursive call gives a
//! prefix of its `y`: then so does the body, and by induction every call that returns does. So a
//! recursion that passes `chop(0xff; x)` for `x` passes only prefixes, and a table can hold its calls.

use rustc_hash::FxHashMap;

use crate::{Atom, Block, Branch, Facts, FuncId, Function, Op, Primitive, Program, Step};

/// What a value is a prefix of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Whole {
    /// It is 0, which is a prefix of everything.
    Any,
    /// The parameter at this position, of which at least so many bits are gone.
    Param(usize, u32),
    Unknown,
}

/// For some functions, what each component of the result is a prefix of.
#[derive(Default)]
pub(super) struct Prefixes(FxHashMap<FuncId, Vec<Whole>>);

impl Whole {
    fn less(self, drop: u32) -> Self {
        if let Self::Param(param, gone) = self { Self::Param(param, gone.saturating_add(drop)) } else { self }
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Any, only) | (only, Self::Any) => only,
            (Self::Param(one, first), Self::Param(other, second)) if one == other => {
                Self::Param(one, first.min(second))
            }
            _ => Self::Unknown,
        }
    }
}

impl Prefixes {
    /// Adds the members of one group. Those that they call in other groups must be there to count.
    pub fn add_group(&mut self, program: &Program, members: &[FuncId]) {
        let mut callers: FxHashMap<FuncId, Vec<FuncId>> = FxHashMap::default();
        for &id in members {
            self.0.insert(id, vec![Whole::Any; program.functions[id].width()]);
            for callee in program.functions[id].body.callees() {
                callers.entry(callee).or_default().push(id);
            }
        }
        // Each answer only ever gets weaker, so this ends.
        let mut pending = members.to_vec();
        while let Some(id) = pending.pop() {
            let function = &program.functions[id];
            let variables = self.variables(function);
            let results = function.body.results.iter().zip(&self.0[&id]);
            let found: Vec<Whole> =
                results.map(|(&result, known)| known.or(of_atom(&variables, result))).collect();
            if found != self.0[&id] {
                self.0.insert(id, found);
                pending.extend(callers.get(&id).into_iter().flatten());
            }
        }
    }

    /// What each variable of `function` is a prefix of.
    pub fn variables(&self, function: &Function) -> Vec<Whole> {
        let mut variables: Vec<Whole> = (0..function.arity()).map(|param| Whole::Param(param, 0)).collect();
        variables.resize(function.vars as usize, Whole::Unknown);
        self.block(&function.body, &mut Facts::default(), &mut variables);
        variables
    }

    fn block(&self, block: &Block, facts: &mut Facts, variables: &mut [Whole]) {
        for step in &block.steps {
            for (var, whole) in step.vars().zip(self.step(step, facts, variables)) {
                variables[var.index()] = whole;
            }
        }
    }

    /// Nothing for a step that makes a new number.
    fn step(&self, step: &Step, facts: &mut Facts, variables: &mut [Whole]) -> Vec<Whole> {
        match &step.op {
            Op::Primitive(Primitive::ShiftRight, operands) => {
                let shifts = facts.outcome(operands[1]).is_some_and(|branch| branch != Branch::Zero);
                vec![of_atom(variables, operands[0]).less(shifts.into())]
            }
            Op::Call(callee, args) => {
                let at_args = |&whole: &Whole| match whole {
                    Whole::Param(param, gone) => of_atom(variables, args[param]).less(gone),
                    other => other,
                };
                self.0.get(callee).into_iter().flatten().map(at_args).collect()
            }
            Op::Case(case) => {
                let mut merged = vec![Whole::Any; step.width as usize];
                for (branch, arm) in case.arms() {
                    facts.push(case.on, branch);
                    self.block(arm, facts, variables);
                    facts.pop();
                    for (whole, &result) in merged.iter_mut().zip(&arm.results) {
                        *whole = whole.or(of_atom(variables, result));
                    }
                }
                merged
            }
            _ => Vec::new(),
        }
    }
}

pub(super) fn of_atom(variables: &[Whole], atom: Atom) -> Whole {
    match atom {
        Atom::ZERO => Whole::Any,
        Atom::Const(_) => Whole::Unknown,
        Atom::Place(place) => variables[place.var.index()].less(place.drop),
    }
}
