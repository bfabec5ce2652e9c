//! Proves what functions compute, from their structure and never from a name.
//!
//! A *meaning* says that a function equals a small term of primitives, perhaps under a *guard* such as
//! "the clock is as long as each operand". Groups are taken callees first. For each, `search` runs it on
//! samples to suggest a statement, and `proof` decides whether to grant it. `docs/meanings.md` gives the
//! argument for each rule.

mod context;
mod lower;
mod proof;
mod search;
mod term;

use rustc_hash::FxHashMap;

use crate::{Atom, FuncId, Function, Group, Groups, Op, Primitive, Program};
use context::Context;
use term::{Statement, Term};

/// What is proved of the functions of one program.
#[derive(Clone, Debug)]
pub struct Meanings {
    statements: Vec<Option<Statement>>,
    exact: Vec<Option<Function>>,
}

/// How a function stands to the proofs about its callers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// It reaches no recursion, so its body already says what it computes.
    Plain,
    /// Every recursion that it reaches has a meaning.
    Understood,
    /// It reaches an oracle, a guarded call, or a recursion that has none.
    Opaque,
}

impl Meanings {
    /// The meanings of all functions. Each group has a fixed budget, so the work is linear in the program.
    pub fn of(program: &Program, groups: &Groups) -> Self {
        Self::reached_from(program, groups, &program.functions.keys().collect::<Vec<_>>())
    }

    /// As if no function had one.
    pub fn none(program: &Program) -> Self {
        let count = program.functions.len();
        Self { statements: vec![None; count], exact: vec![None; count] }
    }

    /// The meanings of `roots` and of all that they reach.
    pub fn reached_from(program: &Program, groups: &Groups, roots: &[FuncId]) -> Self {
        let count = program.functions.len();
        let mut is_reached = vec![false; count];
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id.index()], true) {
                pending.extend(program.functions[id].body.callees());
            }
        }
        let mut meanings = Self::none(program);
        let zeros = zero_arguments(program, groups);
        let mut standings = vec![Standing::Plain; count];
        for group in groups.list.values().filter(|group| is_reached[group.members[0].index()]) {
            let mut standing = standing_of_callees(program, group, &standings);
            if standing == Standing::Understood || standing == Standing::Plain && group.is_recursive() {
                let is_proved = meanings.add(program, group, &zeros);
                standing =
                    if is_proved || !group.is_recursive() { Standing::Understood } else { Standing::Opaque };
            }
            for id in &group.members {
                standings[id.index()] = standing;
            }
        }
        meanings
    }

    /// A body without calls that equals the function on all arguments. The function then always ends.
    pub fn exact(&self, id: FuncId) -> Option<&Function> {
        self.exact[id.index()].as_ref()
    }

    /// Whether primitives may run in the function's place, at least on some arguments.
    pub fn has(&self, id: FuncId) -> bool {
        self.statements[id.index()].is_some()
    }

    /// A parameter that the function's one result never exceeds, on any arguments.
    pub fn at_most(&self, id: FuncId) -> Option<usize> {
        let statement =
            self.statements[id.index()].as_ref().filter(|statement| statement.guard.is_empty())?;
        let modulus = match &statement.results[..] {
            [Term::PowerMod(parts)] => &parts[2],
            [Term::Apply(Primitive::Remainder, operands)] => &operands[1],
            _ => return None,
        };
        match *modulus {
            Term::Param(param) => Some(param),
            _ => None,
        }
    }

    /// A body that equals the function on all arguments, if `fallback` does where a guard fails.
    pub fn guarded(&self, program: &Program, id: FuncId, fallback: FuncId) -> Option<Function> {
        lower::lower(&program.functions[id], self.statements[id.index()].as_ref()?, Some(fallback))
    }

    /// Whether the statements about the members of `group` can be proved of `program`, which is another
    /// version of the one that they were found in. Those about other functions are taken on trust.
    pub fn still_hold(&self, program: &Program, group: &Group) -> bool {
        let mut proved = self.statements.clone();
        let claim = |&id: &FuncId| Some((id, proved[id.index()].take()?));
        let claims: Vec<(FuncId, Statement)> = group.members.iter().filter_map(claim).collect();
        proof::prove(
            &Context { program, group, proved: &proved, zeros: &FxHashMap::default() },
            &claims,
            &mut { proof::FUEL },
        )
    }

    /// Returns whether anything was proved.
    fn add(&mut self, program: &Program, group: &Group, zeros: &FxHashMap<FuncId, Vec<usize>>) -> bool {
        let found = search::statements(&Context { program, group, proved: &self.statements, zeros });
        let Some(proved) = found else { return false };
        for (id, statement) in proved {
            self.exact[id.index()] = lower::lower(&program.functions[id], &statement, None);
            self.statements[id.index()] = Some(statement);
        }
        true
    }
}

/// For each helper, the parameters that every call from outside its group passes 0.
fn zero_arguments(program: &Program, groups: &Groups) -> FxHashMap<FuncId, Vec<usize>> {
    let mut zeros: FxHashMap<FuncId, Vec<usize>> = FxHashMap::default();
    for (id, function) in &program.functions {
        function.body.visit(&mut |step| {
            if let Op::Call(callee, args) = &step.op
                && !program.functions[*callee].defined
                && !groups.together(*callee, id)
            {
                let params = zeros.entry(*callee).or_insert_with(|| (0..args.len()).collect());
                params.retain(|&param| args[param] == Atom::ZERO);
            }
        });
    }
    zeros
}

/// The worst standing of what the group calls. Its own members still count as plain.
fn standing_of_callees(program: &Program, group: &Group, standings: &[Standing]) -> Standing {
    let mut worst = Standing::Plain;
    for &id in &group.members {
        program.functions[id].body.visit(&mut |step| {
            worst = worst.max(match step.op {
                Op::Call(callee, _) => standings[callee.index()],
                Op::Guarded { .. } | Op::Oracle(..) => Standing::Opaque,
                _ => Standing::Plain,
            });
        });
    }
    worst
}
