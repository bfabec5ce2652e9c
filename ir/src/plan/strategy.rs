//! Chooses how native code runs each group, from the group's structure alone.

use std::cell::OnceCell;
use std::fmt;

use super::tape::tapes;
use crate::automata::{Fold, Sink, Transducer};
use crate::bounds::{self, Bound};
use crate::{
    Block, Continuation, Flow, FuncId, Group, Groups, Kind, Op, Optimisation, Optimisations, Program, Source,
};

/// A group with more steps than this is compiled in parts, without the faster strategies.
pub const LARGE_GROUP: usize = 1500;
/// The members that are tried as the head of a transducer.
const HEADS_TRIED: usize = 4;

/// How one group runs.
#[derive(Clone, Debug)]
pub struct Strategy {
    /// What a recursive call becomes.
    pub recursion: Recursion,
    /// The classes of its parameters.
    pub flow: Flow,
    /// Whether it is compiled in parts.
    pub large: bool,
    /// Takes many steps at once from the low end.
    pub transducer: Option<(Transducer, Stepping)>,
    /// Takes many steps at once from the high end.
    pub fold: Option<Fold>,
}

/// What a recursive call becomes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Recursion {
    /// There is none.
    None,
    /// A jump. Bits to append afterwards are kept until the loop ends.
    Loop,
    /// A jump, with a frame on the heap unless it is a tail call.
    Frames,
    /// A look in a table, and on a miss a jump with a frame.
    Table {
        /// Whether a call's cell follows from the lengths of its arguments.
        dense: bool,
        /// For each member, the parameter that it only appends to. If these are given, a cell holds
        /// where the call's suffix lies in that string, and otherwise the call's result.
        tapes: Option<Vec<usize>>,
    },
}

/// How a transducer takes many steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stepping {
    /// It only counts down, so it takes them all at once.
    Skip,
    /// Boolean operations and a carry chain, on whole words.
    Words,
    /// Table lookups.
    Table,
}

/// The strategy for each of `groups`.
pub fn strategies(program: &Program, groups: &Groups, enabled: Optimisations) -> Vec<Strategy> {
    let (tapes, costs) = (tapes(program, groups), OnceCell::new());
    let strategy = |group: &Group| {
        let flow = Flow::of(program, group);
        let size: usize = group.members.iter().map(|&id| program.functions[id].body.size() + 1).sum();
        let large = size > LARGE_GROUP && group.members.len() > 1;
        let tapes = group.members.iter().map(|id| tapes[id.index()]).collect::<Option<Vec<usize>>>();
        let recursion =
            recursion(program, groups, group, &flow, tapes.filter(|_| enabled.has(Optimisation::Suffixes)));
        let recursion = match recursion {
            Recursion::Loop if large => Recursion::Frames,
            Recursion::Table { dense, tapes } => {
                Recursion::Table { dense: dense && !large && enabled.has(Optimisation::DenseTables), tapes }
            }
            other => other,
        };
        let mut strategy = Strategy { recursion, flow, large, transducer: None, fold: None };
        if !large
            && group.kind != Kind::General
            && !matches!(strategy.recursion, Recursion::None | Recursion::Loop)
            && enabled.has(Optimisation::Folds)
        {
            let is_cheap = |id: &FuncId| {
                let cost = &costs.get_or_init(|| bounds::costs(program, groups))[id.index()];
                let is_linear = |bound: &Option<Bound>| {
                    bound.as_ref().and_then(Bound::degree).is_some_and(|degree| degree <= 1)
                };
                cost.oracles.is_empty() && is_linear(&cost.length) && is_linear(&cost.calls)
            };
            // Work that the program would not have done must end soon, and have no effect.
            let harmless = |fold: &Fold| !fold.speculates || calls_only(program, groups, group, is_cheap);
            strategy.fold = Fold::find(program, groups, group, &strategy.flow).filter(harmless);
        }
        if !large
            && matches!(strategy.recursion, Recursion::Loop | Recursion::Frames)
            && strategy.fold.is_none()
        {
            strategy.transducer = transducer(program, groups, group, &strategy, enabled);
        }
        strategy
    };
    groups.list.values().map(strategy).collect()
}

fn recursion(
    program: &Program,
    groups: &Groups,
    group: &Group,
    flow: &Flow,
    tapes: Option<Vec<usize>>,
) -> Recursion {
    let tape_of = |id: FuncId| tapes.as_ref().map(|tapes| tapes[groups.member_index(id)]);
    let keyed = group.calls.iter().all(|call| {
        call.args
            .iter()
            .enumerate()
            .all(|(param, &source)| source != Source::Computed || Some(param) == tape_of(call.callee))
    });
    if group.branching && keyed {
        let indexable = |&id: &FuncId| {
            flow.used_params(id)
                .all(|(param, class)| Some(param) == tape_of(id) || flow.classes[class].has_one_origin())
        };
        return Recursion::Table { dense: group.members.iter().all(indexable), tapes };
    }
    let recursive = |op: &Op| op.callee().is_some_and(|callee| groups.together(callee, group.members[0]));
    if !group.is_recursive() {
        Recursion::None
    } else if group.members.iter().all(|&id| loops(&program.functions[id].body, true, &recursive)) {
        Recursion::Loop
    } else {
        Recursion::Frames
    }
}

/// Whether `group` asks no oracle, and `accept` holds of all else that it calls.
fn calls_only(program: &Program, groups: &Groups, group: &Group, accept: impl Fn(&FuncId) -> bool) -> bool {
    let mut holds = true;
    for &id in &group.members {
        program.functions[id].body.visit(&mut |step| {
            let outer = step.op.callee().filter(|&callee| !groups.together(callee, id));
            holds &= !matches!(step.op, Op::Oracle(..)) && outer.as_ref().is_none_or(&accept);
        });
    }
    holds
}

/// Whether nothing but appending follows any recursive call in `block`.
fn loops(block: &Block, is_last: bool, recursive: &impl Fn(&Op) -> bool) -> bool {
    block.steps.iter().enumerate().all(|(index, step)| {
        let is_last = is_last && block.continuation(index) != Continuation::Other;
        match &step.op {
            Op::Case(case) => case.arms().all(|(_, arm)| loops(arm, is_last, recursive)),
            // A guard makes arguments of its own, which must outlive the call.
            op => is_last && matches!(op, Op::Call(..)) || !recursive(op),
        }
    })
}

fn transducer(
    program: &Program,
    groups: &Groups,
    group: &Group,
    strategy: &Strategy,
    enabled: Optimisations,
) -> Option<(Transducer, Stepping)> {
    let candidates = group
        .members
        .iter()
        .take(HEADS_TRIED)
        .filter_map(|&head| Transducer::find(program, groups, &strategy.flow, head));
    // Bits for the result can wait in registers only where no frame comes between them.
    let usable =
        candidates.filter(|found| strategy.recursion == Recursion::Loop || found.sink != Some(Sink::Result));
    let best = usable.min_by_key(|found| found.states.len())?;
    let stepping = if !best.fits_words() || !enabled.has(Optimisation::Words) {
        enabled.has(Optimisation::Tables).then_some(Stepping::Table)?
    } else if best.states.len() == 1 && best.sink.is_none() && best.inputs.read.is_empty() {
        Stepping::Skip
    } else {
        Stepping::Words
    };
    Some((best, stepping))
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let states = |count: usize| format!("{count} state{}", if count == 1 { "" } else { "s" });
        if let Some(fold) = &self.fold {
            return write!(
                out,
                "folds: an automaton of {}, {} bits a step from the high end",
                states(fold.states.len()),
                fold.table_width()
            );
        }
        if let Some((transducer, stepping)) = &self.transducer {
            let states = states(transducer.states.len());
            return match stepping {
                Stepping::Skip => write!(out, "words: a countdown, taken in one step"),
                Stepping::Words => write!(out, "words: a transducer of {states}, 64 bits a step"),
                Stepping::Table => {
                    write!(out, "tables: a transducer of {states}, {} bits a step", transducer.table_width())
                }
            };
        }
        out.write_str(match &self.recursion {
            Recursion::None => "straight code",
            Recursion::Loop => "a loop, one call a step",
            Recursion::Frames => "a loop with frames on the heap",
            Recursion::Table { tapes: Some(_), .. } => {
                "suffixes: each distinct suffix is computed once, then copied"
            }
            Recursion::Table { dense: true, .. } => "dense-tables: calls are tabulated by their lengths",
            Recursion::Table { dense: false, .. } => "calls are tabulated in a hash table",
        })
    }
}
