//! Rewrites of the IR, and the order that they run in. The verifier runs after each that changes anything,
//! so a broken pass names itself.
//!
//! No pass puts a second recursive call on a path. One that costs a recursion its table, or a copy of that
//! recursion, is undone. So the bounds on the normalised program hold for the optimised one.

mod appends;
mod constant_calls;
mod constant_results;
mod constants;
mod copies;
mod dead_arguments;
mod dead_results;
mod delay;
mod equal_arguments;
mod inline;
mod invariants;
mod last_bits;
mod laws;
mod merge_tests;
mod order;
mod remainders;
mod shortcuts;
mod simplify;
mod sink;
mod specialise;
mod split;
mod substitute;
mod tables;
mod tail_calls;
mod unroll;

use crate::Optimisation::{
    Branchless, DeadArguments, Inline, KnownBranches, Laws, Meanings, Specialise, Unroll,
};
use crate::{Atom, FuncId, Group, Groups, Kind, Optimisation, Optimisations, Program, VerifyError, verify};
use constant_calls::Evaluator;
use inline::Policy;
use invariants::Invariants;
use shortcuts::Shortcuts;
use split::By;
use tables::Originals;
use unroll::Unroller;

/// Passes that make work for each other, as inlining, the laws of arithmetic and constants do, take so many turns.
const TURNS: usize = 6;

/// Tidies a translated proof into the form that verdicts and bounds are stated on: structural
/// leftovers vanish, unused arguments go, and safe copies are seen through.
///
/// Every function that the user defined stays, under its name, and no call becomes a primitive.
pub fn normalise(program: &mut Program) -> Result<Groups, VerifyError> {
    let mut run = Run::new(program, "translation")?;
    run.clear_leftovers(Policy::HelpersAndForwarders)?;
    let mut shortcuts = Shortcuts::new(run.program);
    // Each may make an argument a constant, or leave one unused, and so make work for the others.
    for _ in 0..TURNS {
        let mut changed = run.pass("shortcuts", |program, groups| shortcuts.run(program, groups))?;
        changed |= run.pass("equal arguments", |program, _| equal_arguments::run(program))?;
        changed |= run.pass("constant results", constant_results::run)?;
        if !changed {
            break;
        }
        run.pass("dead arguments", |program, _| dead_arguments::run(program))?;
        run.inline_helpers(Policy::HelpersAndForwarders)?;
    }
    run.pass("inline parts", |program, groups| {
        inline::against_branching(program, groups) && drop_unused_helpers(program)
    })?;
    run.prepare_tables()?;
    for by in [By::Zeros, By::Anything] {
        if run.pass("split", |program, groups| {
            split::run(program, groups, by) && drop_unused_helpers(program)
        })? {
            run.prepare_tables()?;
        }
    }
    run.pass("shortcuts", |program, groups| shortcuts.run(program, groups) && drop_unused_helpers(program))?;
    Ok(run.groups)
}

/// As [`normalise`], for a translation of bitwise proofs. Those have a copy of a function for each constant
/// already, and release 0.1.0 stated its bounds after just these passes.
pub fn normalise_bitwise(program: &mut Program) -> Result<Groups, VerifyError> {
    let mut run = Run::new(program, "translation")?;
    run.clear_leftovers(Policy::Helpers)?;
    run.prepare_tables()?;
    Ok(run.groups)
}

/// Makes a normalised program faster. The defined functions keep their ids and their values. Any other may
/// no longer be called, or be right only for the calls that it gets.
pub fn optimise(program: &mut Program, enabled: Optimisations) -> Result<Groups, VerifyError> {
    let first_fallback = program.functions.len();
    let mut run = Optimiser { run: Run::new(program, "normalise")?, enabled };
    run.run.forgives_primitives = enabled.has(Meanings) || enabled.has(Laws);
    run.copying_pass(Meanings, "meanings", substitute::run)?;
    let fallbacks = first_fallback..run.run.program.functions.len();
    let is_fallback = |id: FuncId| fallbacks.contains(&id.index());
    let (mut evaluator, mut unroller, mut invariants) =
        (Evaluator::new(), Unroller::new(), Invariants::new());
    for _ in 0..TURNS {
        // Inlining does all that it can in one turn, so it alone calls for no other.
        run.pass(Inline, "inline", |program, groups| inline::run(program, groups, Policy::Speed))?;
        let mut changed = run.pass(KnownBranches, "constant calls", |program, _| evaluator.run(program))?;
        changed |= run.pass(Laws, "laws", laws::run)?;
        changed |= run.pass(Branchless, "tail calls", tail_calls::run)?;
        changed |= run.copying_pass(Unroll, "unroll", |program, groups, originals| {
            unroller.run(program, groups, originals, &is_fallback)
        })? || run.copying_pass(Specialise, "invariants", |program, groups, originals| {
            invariants.run(program, groups, originals, &is_fallback)
        })?;
        if !changed {
            break;
        }
    }
    run.pass(KnownBranches, "merge tests", |program, _| merge_tests::run(program))?;
    run.pass(KnownBranches, "sink", |program, _| sink::run(program))?;
    if run.copying_pass(Specialise, "specialise", specialise::run)? {
        run.pass(KnownBranches, "constant calls", |program, _| evaluator.run(program))?;
    }
    run.pass(Inline, "inline", |program, groups| inline::run(program, groups, Policy::Speed))?;
    run.pass(DeadArguments, "dead results", |program, _| dead_results::run(program))?;
    run.pass(DeadArguments, "dead arguments", |program, _| dead_arguments::run(program))?;
    run.pass(Branchless, "last bits", |program, _| last_bits::run(program))?;
    run.pass(KnownBranches, "delay", delay::run)?;
    run.pass(Laws, "remainders", |program, _| remainders::run(program))?;
    run.pass(Laws, "appends", appends::run)?;
    Ok(run.run.groups)
}

/// A program that has been verified as it stands, and its groups.
struct Run<'a> {
    program: &'a mut Program,
    groups: Groups,
    /// A primitive may take a safe value where the function that it stands for did, but no kind allows that.
    forgives_primitives: bool,
}

impl<'a> Run<'a> {
    fn new(program: &'a mut Program, made_by: &str) -> Result<Self, VerifyError> {
        Ok(Self { groups: verified(program, made_by)?, program, forgives_primitives: false })
    }

    /// Runs a pass, which says whether it changed anything.
    fn pass(
        &mut self,
        name: &str,
        pass: impl FnOnce(&mut Program, &Groups) -> bool,
    ) -> Result<bool, VerifyError> {
        let changed = pass(self.program, &self.groups);
        if changed {
            self.verify(name)?;
        }
        Ok(changed)
    }

    /// Removes what the structural rules and the sharing of subproofs have left.
    fn clear_leftovers(&mut self, policy: Policy) -> Result<(), VerifyError> {
        for _ in 0..2 {
            self.pass("dead arguments", |program, _| dead_arguments::run(program))?;
            self.pass("copies", |program, _| copies::run(program))?;
            self.inline_helpers(policy)?;
        }
        Ok(())
    }

    /// It also simplifies each body, whether or not it inlines a call.
    fn inline_helpers(&mut self, policy: Policy) -> Result<bool, VerifyError> {
        self.pass("inline helpers", |program, groups| {
            inline::run(program, groups, policy);
            drop_unused_helpers(program)
        })
    }

    /// Removes what would keep a branching recursion from having a table.
    fn prepare_tables(&mut self) -> Result<bool, VerifyError> {
        self.pass("dead arguments", |program, _| dead_arguments::run(program))?;
        self.pass("inline for tabulation", |program, groups| {
            inline::for_tabulation(program, groups) && drop_unused_helpers(program)
        })
    }

    /// Verifies the program after a pass has changed it. Returns the groups from before.
    fn verify(&mut self, name: &str) -> Result<Groups, VerifyError> {
        if self.forgives_primitives && self.program.functions.values().any(order::has_primitive) {
            for function in self.program.functions.values_mut() {
                function.claim = Kind::General;
            }
        }
        Ok(std::mem::replace(&mut self.groups, verified(self.program, name)?))
    }
}

struct Optimiser<'a> {
    run: Run<'a>,
    enabled: Optimisations,
}

impl Optimiser<'_> {
    /// As [`Optimiser::copying_pass`], for a pass that adds no function.
    fn pass(
        &mut self,
        optimisation: Optimisation,
        name: &str,
        pass: impl FnOnce(&mut Program, &Groups) -> bool,
    ) -> Result<bool, VerifyError> {
        self.copying_pass(optimisation, name, |program, groups, _| pass(program, groups))
    }

    /// Runs a pass if it is enabled, and undoes it if it costs a group, or a copy of one, its table.
    fn copying_pass(
        &mut self,
        optimisation: Optimisation,
        name: &str,
        pass: impl FnOnce(&mut Program, &Groups, &mut Originals) -> bool,
    ) -> Result<bool, VerifyError> {
        if !self.enabled.has(optimisation) {
            return Ok(false);
        }
        let Run { program, groups, .. } = &mut self.run;
        let saved = groups.list.values().any(Group::is_tabulated).then(|| program.clone());
        let (count, mut originals) = (program.functions.len(), Originals::new());
        if !pass(program, groups, &mut originals) {
            return Ok(false);
        }
        assert_eq!(count + originals.len(), program.functions.len(), "`{name}` says what it has copied");
        empty_unused(program);
        let before = self.run.verify(name)?;
        match (tables::lost(&before, self.run.program, &self.run.groups, &originals).first(), saved) {
            (None, _) => Ok(true),
            (Some(_), Some(saved)) => {
                (*self.run.program, self.run.groups) = (saved, before);
                Ok(false)
            }
            (Some(&function), None) => {
                let culprit = &self.run.program.functions[function].name;
                let message =
                    format!("after the pass `{name}`, `{culprit}` makes more recursive calls on a path");
                Err(VerifyError { function, message })
            }
        }
    }
}

fn verified(program: &Program, pass: &str) -> Result<Groups, VerifyError> {
    verify(program)
        .map_err(|error| VerifyError { message: format!("after the pass `{pass}`, {error}"), ..error })
}

/// Returns `true`, since ids may have changed.
fn drop_unused_helpers(program: &mut Program) -> bool {
    *program = program.reachable(&order::defined(program)).0;
    true
}

/// Empties the functions that are no longer called, so that they cost nothing and widen no range.
fn empty_unused(program: &mut Program) {
    let mut is_used = vec![false; program.functions.len()];
    for id in order::callees_first(program) {
        is_used[id.index()] = true;
    }
    for (_, function) in program.functions.iter_mut().filter(|(id, _)| !is_used[id.index()]) {
        simplify::reduce_to(function, vec![Atom::ZERO; function.width()]);
    }
}
