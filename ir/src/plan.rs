//! How native code runs a program: what each recursion becomes, and how each value is held.
//!
//! The two depend on each other, so planning goes in three rounds:
//!
//! 1. bound every value from above, which needs no strategy ([`widths`]);
//! 2. choose each group's [`Strategy`]. Some work on the length and storage of an
//!    argument, and so need it to stay a string;
//! 3. give every other value the narrowest representation that its uses allow, and see which tables
//!    that lets us fill in order, which climbs can leap, and which conditionals we can look up.

pub mod automata;
mod choose;
mod choose_fills;
pub mod climb;
mod effort;
pub mod fill;
pub mod lookup;
mod progress;
pub mod strategy;
mod tape;
pub mod widths;

use automata::Leap;
use choose::Chooser;
use lookup::Lookup;
use rustc_hash::FxHashMap;
use strategy::{Recursion, Strategy};
use widths::{Limits, Shape, Widths};

use crate::{Flow, FuncId, GroupId, Groups, Optimisation, Optimisations, Program, Var};

/// Everything that the code generator is told about a program.
pub struct Plan {
    /// By group.
    strategies: Vec<Strategy>,
    /// By function.
    widths: Vec<Widths>,
    lookups: Vec<FxHashMap<Var, Lookup>>,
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
            let finder = choose_fills::Finder::new(program, groups, &strategies, &widths);
            let fills: Vec<_> = groups.list.keys().map(|group| finder.find(group)).collect();
            drop(finder);
            for (strategy, fill) in strategies.iter_mut().zip(fills) {
                if let Recursion::Table(table) = &mut strategy.recursion {
                    table.fill = fill;
                }
            }
        }
        if enabled.has(Optimisation::Leaps) {
            for (group, strategy) in groups.list.values().zip(&mut strategies) {
                if let Recursion::Climb(climb) = &mut strategy.recursion
                    && let ([moving], None) = (&climb.moving[..], climb.copied)
                {
                    let id = group.members[0];
                    climb.leap = Leap::find(program, id, (moving.param, moving.drop), &widths[id.index()]);
                }
            }
        }
        let mut lookups = vec![FxHashMap::default(); widths.len()];
        for (id, function) in program.functions.iter().filter(|_| enabled.has(Optimisation::Lookups)) {
            lookups[id.index()] = lookup::find(function, &widths[id.index()]);
        }
        Self { strategies, widths, lookups }
    }

    /// How a group runs.
    pub fn strategy(&self, group: GroupId) -> &Strategy {
        &self.strategies[group.index()]
    }

    /// What is known of a function's values, and how they are held.
    pub fn widths(&self, function: FuncId) -> &Widths {
        &self.widths[function.index()]
    }

    /// The table that stands for the conditional that defines `var`, if there is one.
    pub fn lookup(&self, function: FuncId, var: Var) -> Option<&Lookup> {
        self.lookups[function.index()].get(&var)
    }

    /// What a group got, in a line for people. `None` for straight code with no lookup.
    pub fn describe(&self, program: &Program, groups: &Groups, group: GroupId) -> Option<String> {
        let (strategy, members) = (self.strategy(group), &groups.list[group].members);
        let lookups: usize = members.iter().map(|id| self.lookups[id.index()].len()).sum();
        if matches!(strategy.recursion, Recursion::None) && lookups == 0 {
            return None;
        }
        let mut parts = vec![strategy.to_string()];
        let (function, widths) = (&program.functions[members[0]], self.widths(members[0]));
        let mut integers = Vec::new();
        for (param, _) in strategy.flow.used_params(members[0]) {
            if let Some(bits) = widths.shape(Var(param as u32)).repr.bits() {
                integers.push(format!("{}:{bits}", function.params[param]));
            }
        }
        if widths.results().iter().any(|shape| shape.repr.bits().is_some()) {
            let width = |shape: &Shape| shape.repr.bits().map_or("string".into(), |bits| bits.to_string());
            integers
                .push(format!("result:{}", widths.results().iter().map(width).collect::<Vec<_>>().join(",")));
        }
        if !integers.is_empty() {
            parts.push(format!("integers: {}", integers.join(" ")));
        }
        if lookups > 0 {
            parts.push(format!("lookups: {lookups}"));
        }
        Some(parts.join("; "))
    }
}
