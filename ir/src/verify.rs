//! The verifier. It trusts neither the translation nor the passes, and checks that:
//!
//! 1. every variable is defined once, and used only where its definition is in scope;
//! 2. every call has as many arguments as its target has parameters, and a guarded call's target has
//!    the caller's arity, or that of a recursion whose parameters the caller has inherited;
//!    a step binds as many variables as it has results, and a conditional's arms agree;
//! 3. constants and suffixes are within their sizes;
//! 4. each group has at least the kind that its functions claim. In a prefix or nested group:
//!    - a recursive call's normal arguments are 0 or prefixes of the caller's, each used at most once;
//!    - every cycle of calls shortens one that is shown not to be 0;
//!    - no safe argument and no recursive result reaches a normal position of any call;
//!    - in a prefix group, a recursive call's safe arguments are prefixes of the caller's arguments,
//!      or short constants.
//!
//!    A guard establishes at run time what it tests.

use std::fmt;

use crate::{Atom, Block, FuncId, Function, Groups, Guard, MAX_WIDTH, Op, Program, Step, Suffix};

/// A broken rule.
#[derive(Clone, Debug)]
pub struct VerifyError {
    /// Where it is broken.
    pub function: FuncId,
    /// A whole sentence that names the function.
    pub message: String,
}

/// Checks `program`, and returns its groups.
pub fn verify(program: &Program) -> Result<Groups, VerifyError> {
    match faults(program) {
        (Some(groups), faults) if faults.is_empty() => Ok(groups),
        (_, mut faults) => Err(faults.swap_remove(0)),
    }
}

/// The first fault of each function. If none has one, the groups, and a fault for each that misses its claim.
pub(crate) fn faults(program: &Program) -> (Option<Groups>, Vec<VerifyError>) {
    let mut faults = Vec::new();
    for (id, function) in &program.functions {
        let mut vars = vec![State::InScope; function.arity()];
        vars.resize(vars.len().max(function.vars as usize), State::Unseen);
        if let Err(fault) = (Scope { program, function, vars }).block(&function.body, function.width()) {
            faults.push(VerifyError { function: id, message: format!("`{}` {fault}", function.name) });
        }
    }
    if !faults.is_empty() {
        return (None, faults);
    }
    let groups = Groups::of(program);
    for group in groups.list.values() {
        let claim = group.members.iter().map(|&id| program.functions[id].claim).min();
        if let (Some(claim), Some((function, reason))) = (claim, &group.flaw)
            && claim < group.kind
        {
            let message = format!(
                "`{}` does not belong in a {claim} group: {reason}",
                program.functions[*function].name
            );
            faults.push(VerifyError { function: *function, message });
        }
    }
    (Some(groups), faults)
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    InScope,
    Ended,
}

struct Scope<'p> {
    program: &'p Program,
    function: &'p Function,
    vars: Vec<State>,
}

impl Scope<'_> {
    fn block(&mut self, block: &Block, width: usize) -> Result<(), &'static str> {
        if block.results.len() != width || !(1..=MAX_WIDTH).contains(&width) {
            return Err("has a block with the wrong number of results");
        }
        for step in &block.steps {
            step.op.operands().iter().try_for_each(|&atom| self.atom(atom))?;
            self.op(&step.op, step.width as usize)?;
            for var in step.vars() {
                match self.vars.get_mut(var.index()) {
                    Some(state @ State::Unseen) => *state = State::InScope,
                    _ => return Err("defines a variable twice, or one that it has not declared"),
                }
            }
        }
        block.results.iter().try_for_each(|&atom| self.atom(atom))?;
        for var in block.steps.iter().flat_map(Step::vars) {
            self.vars[var.index()] = State::Ended;
        }
        Ok(())
    }

    fn op(&mut self, op: &Op, width: usize) -> Result<(), &'static str> {
        let arity = |callee| {
            self.program.functions.get(callee).map(|callee: &Function| (callee.normal, callee.arity()))
        };
        let (holds, fault) = match op {
            Op::Case(case) => return case.arms().try_for_each(|(_, arm)| self.block(arm, width)),
            Op::Const(number) => (Atom::constant(number).is_none(), "has a short constant as a step"),
            Op::Append(_, Suffix { bits, len }) => {
                ((1..=Suffix::MAX).contains(len) && bits >> len == 0, "has a malformed suffix")
            }
            Op::Call(callee, args) => {
                (arity(*callee).is_some_and(|(_, all)| all == args.len()), "makes a call of the wrong arity")
            }
            Op::Guarded { callee, args, safe_too } => {
                let callee =
                    self.program.functions.get(*callee).filter(|callee| callee.arity() == args.len());
                let fits = |callee: &Function| {
                    let is_alike =
                        (callee.normal, callee.arity()) == (self.function.normal, self.function.arity());
                    (is_alike || self.function.inherited != (0, 0))
                        && Guard::of(self.function, callee, *safe_too).is_some()
                };
                (callee.is_some_and(fits), "makes a guarded call to a function of another arity")
            }
            Op::Oracle(oracle, args) => (
                self.program.oracles.get(*oracle).is_some_and(|oracle| oracle.params.len() == args.len()),
                "calls an oracle with the wrong arity",
            ),
            Op::Primitive(primitive, args) => {
                (primitive.arity() == args.len(), "applies a primitive to the wrong number of operands")
            }
        };
        if !holds {
            return Err(fault);
        }
        let results = op.callee().map_or(1, |callee| self.program.functions[callee].width());
        if results == width { Ok(()) } else { Err("binds the wrong number of results") }
    }

    fn atom(&self, atom: Atom) -> Result<(), &'static str> {
        match atom {
            Atom::Const(number) if number.leading_zeros() == 0 => Err("has a long constant as an operand"),
            Atom::Place(place) if self.vars.get(place.var.index()) != Some(&State::InScope) => {
                Err("uses a variable that is not in scope")
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for VerifyError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for VerifyError {}

#[cfg(test)]
mod tests;
