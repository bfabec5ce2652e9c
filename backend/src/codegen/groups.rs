//! The native functions for a group, with one module for each way of running it.

mod climb;
mod fill;
mod fold;
mod parts;
mod whole;

use cbcc_ir::FuncId;
use cbcc_ir::strategy::{Recursion, Tabulation};

use super::calling::convention::Callable;
use super::calling::subject::Subject;
use super::machine::definer::Definer;
use super::machine::target::Generate;

/// Compiles a group, and gives the way to call each of `entered`.
pub fn define(
    definer: &mut Definer<'_>,
    subject: Subject<'_>,
    entered: &[FuncId],
) -> Generate<Vec<Callable>> {
    let strategy = subject.strategy;
    match (&strategy.fold, &strategy.recursion) {
        (Some(automaton), _) => fold::define(definer, subject, automaton, entered),
        (_, Recursion::Climb(plan)) => Ok(vec![climb::define(definer, subject, plan)?]),
        (_, Recursion::Table(Tabulation { fill: Some(plan), .. })) => {
            fill::define(definer, subject, plan, entered)
        }
        _ if strategy.large => parts::define(definer, subject, entered),
        _ => whole::define(definer, subject, entered, false),
    }
}
