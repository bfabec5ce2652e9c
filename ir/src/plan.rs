//! How native code runs a program: what each recursion becomes, and how each value is held.
//!
//! The two depend on each other, so planning goes in three rounds:
//!
//! 1. bound every value from above, which needs no strategy ([`widths`]);
//! 2. choose each group's [`Strategy`](strategy::Strategy). Some work on the length and storage of an
//!    argument, and so need it to stay a string;
//! 3. give every other value the narrowest representation that its uses allow, and see which tables
//!    that lets us fill in order.

pub mod automata;
pub mod climb;
mod effort;
pub mod fill;
mod progress;
pub mod strategy;
mod tape;
pub mod widths;

use effort::Effort;
use fill::Fill;
use strategy::{Chooser, Recursion, Strategy};
use widths::{Limits, Repr, Widths};

use crate::{Flow, FuncId, GroupId, Groups, Optimisation, Optimisations, Program, Var};

/// Everything that the code generator is told about a program.
pub struct Plan {
    /// By group.
    strategies: Vec<Strategy>,
    /// By function.
    widths: Vec<Widths>,
}

impl Plan {
    /// The plan for a program that is called at `entries` only, with any arguments.
    pub fn of(program: &Program, groups: &Groups, entries: &[FuncId], enabled: Optimisations) -> Self {
        let flows: Vec<Flow> = groups.list.values().map(|group| Flow::of(program, group)).collect();
        let limits = Limits::of(program, groups, &flows, entries, enabled);

        let chooser = Chooser::new(program, groups, &limits, enabled);
        let mut strategies: Vec<Strategy> =
            groups.list.values().zip(flows).map(|(group, flow)| chooser.choose(group, flow)).collect();
        drop(chooser);
        let mut pinned = Vec::new();
        for (group, strategy) in groups.list.values().zip(&strategies) {
            pinned.extend(strategy.pinned(program, group));
        }
        let widths = limits.into_widths(program, groups, entries, pinned);

        if enabled.has(Optimisation::Fills) {
            let is_integer = |id: FuncId, var: Var| widths[id.index()].shape(var).repr != Repr::String;
            let effort = Effort::new(program, groups, &is_integer);
            for (group, strategy) in groups.list.values().zip(&mut strategies) {
                if let Recursion::Table(table) = &mut strategy.recursion {
                    let is_dense = table.dense && table.tapes.is_none();
                    let results = |&id: &FuncId| widths[id.index()].results();
                    let is_short =
                        group.members.iter().flat_map(results).all(|shape| shape.repr != Repr::String);
                    if is_dense && is_short && effort.is_bounded(group) {
                        table.fill = Fill::find(groups, group, &strategy.flow, &table.strides);
                    }
                }
            }
        }
        Self { strategies, widths }
    }

    /// How a group runs.
    pub fn strategy(&self, group: GroupId) -> &Strategy {
        &self.strategies[group.index()]
    }

    /// What is known of a function's values, and how they are held.
    pub fn widths(&self, function: FuncId) -> &Widths {
        &self.widths[function.index()]
    }

    /// What a recursive group got, in a line for people. `None` for any other.
    pub fn describe(&self, program: &Program, groups: &Groups, group: GroupId) -> Option<String> {
        let strategy = self.strategy(group);
        if matches!(strategy.recursion, Recursion::None) {
            return None;
        }
        let first = groups.list[group].members[0];
        let (function, widths) = (&program.functions[first], self.widths(first));
        let mut integers = Vec::new();
        for (param, _) in strategy.flow.used_params(first) {
            if let Some(bits) = widths.shape(Var(param as u32)).repr.bits() {
                integers.push(format!("{}:{bits}", function.params[param]));
            }
        }
        for (position, shape) in widths.results().iter().enumerate() {
            let name =
                if function.width() == 1 { "result".into() } else { format!("result {}", position + 1) };
            integers.extend(shape.repr.bits().map(|bits| format!("{name}:{bits}")));
        }
        if integers.is_empty() {
            return Some(strategy.to_string());
        }
        Some(format!("{strategy}; integers: {}", integers.join(", ")))
    }
}
