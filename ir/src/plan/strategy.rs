//! The ways in which native code can run a group.

use std::fmt;

use super::automata::{Fold, Transducer};
use super::climb::Climb;
use super::fill::Fill;
use super::widths::Port;
use crate::{Flow, FuncId, Group, Op, Program};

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
#[derive(Clone, Debug)]
pub enum Recursion {
    /// There is none.
    None,
    /// A jump.
    Loop {
        /// Whether some call has bits appended to its result. They are kept until the loop ends.
        appends: bool,
    },
    /// The results of the last round of a loop that starts at the bottom.
    Climb(Box<Climb>),
    /// A jump, with a frame on the heap unless it is a tail call.
    Frames,
    /// A look in a table, and on a miss a jump with a frame.
    Table(Tabulation),
}

/// How a group's calls are tabulated.
#[derive(Clone, Debug)]
pub struct Tabulation {
    /// Whether a call's cell follows from the lengths of its arguments.
    pub dense: bool,
    /// By class, a number that divides all that any call drops from it.
    pub strides: Vec<u32>,
    /// For each member, the parameter that it only appends to. If these are given, a cell holds
    /// where the call's suffix lies in that string, and otherwise the call's results.
    pub tapes: Option<Vec<usize>>,
    /// How to do without the recursion, where that turns out to need many cells.
    pub fill: Option<Fill>,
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

impl Strategy {
    /// The parameters and results that have to be strings, since their lengths or storage are worked on.
    pub(super) fn pinned(&self, program: &Program, group: &Group) -> Vec<(FuncId, Port)> {
        let has_automaton = self.transducer.is_some() || self.fold.is_some();
        let mut pinned = Vec::new();
        for &id in &group.members {
            let function = &program.functions[id];
            let mut with_guard = Vec::new();
            function.body.visit(&mut |step| {
                if let Op::Guarded { callee, .. } = step.op {
                    with_guard.extend([id, callee]);
                }
            });
            for owner in with_guard {
                pinned.extend((0..program.functions[owner].arity()).map(|param| (owner, Port::Param(param))));
            }
            for (param, class) in self.flow.used_params(id) {
                let varies = !self.flow.classes[class].is_invariant();
                if has_automaton
                    || varies && matches!(self.recursion, Recursion::Table(_) | Recursion::Climb(_))
                {
                    pinned.push((id, Port::Param(param)));
                }
            }
            let appends = match &self.recursion {
                Recursion::Loop { appends } => *appends,
                Recursion::Table(table) => table.tapes.is_some(),
                _ => false,
            };
            if has_automaton || appends {
                pinned.extend((0..function.width()).map(|position| (id, Port::Result(position))));
            }
            if let Recursion::Table(Tabulation { tapes: Some(tapes), .. }) = &self.recursion {
                let member = group.members.binary_search(&id).expect("it is a member");
                pinned.push((id, Port::Param(tapes[member])));
            }
        }
        pinned
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let states = |count: usize| format!("{count} state{}", if count == 1 { "" } else { "s" });
        if let Some(fold) = &self.fold {
            let (states, width) = (states(fold.states.len()), fold.table_width());
            return write!(out, "folds: an automaton of {states}, {width} bits a step from the high end");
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
            Recursion::Loop { .. } => "a loop, one call a step",
            Recursion::Climb(climb) if let Some(leap) = &climb.leap => {
                return write!(out, "leaps: {}", leap.kind);
            }
            Recursion::Climb(climb) if climb.copied.is_some() => {
                "climbs: a search down, and one copy back up"
            }
            Recursion::Climb(_) => "climbs: a loop from the bottom up, with no frames",
            Recursion::Frames => "a loop with frames on the heap",
            Recursion::Table(Tabulation { tapes: Some(_), .. }) => {
                "suffixes: each distinct suffix is computed once, then copied"
            }
            Recursion::Table(Tabulation { fill: Some(_), .. }) => {
                "fills: a table filled in order, with no frames"
            }
            Recursion::Table(Tabulation { dense: true, .. }) => {
                "dense-tables: calls are tabulated by their lengths"
            }
            Recursion::Table(_) => "calls are tabulated in a hash table",
        })
    }
}
