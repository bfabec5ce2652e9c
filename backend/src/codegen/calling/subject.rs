//! What is known about the program, and about the code made so far.

use cbcc_ir::plan::Plan;
use cbcc_ir::plan::lookup::Lookup;
use cbcc_ir::plan::widths::{Repr, Widths};
use cbcc_ir::strategy::Strategy;
use cbcc_ir::{FuncId, Function, Group, GroupId, Groups, Optimisations, Program, Var};
use rustc_hash::FxHashMap;

use super::convention::{Callable, reprs, words_of};
use super::ownership::{Mode, modes};

/// What holds for every group.
pub struct Shared<'p> {
    pub program: &'p Program,
    pub groups: &'p Groups,
    pub enabled: Optimisations,
    /// For the groups that have been compiled.
    pub callables: FxHashMap<FuncId, Callable>,
    plan: Plan,
    /// By function.
    params: Vec<Vec<Param>>,
}

/// A parameter that is really passed.
#[derive(Clone, Copy)]
pub struct Param {
    pub index: usize,
    pub repr: Repr,
    pub is_owned: bool,
}

/// One group, as code generation sees it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub shared: &'a Shared<'a>,
    pub group: &'a Group,
    pub strategy: &'a Strategy,
}

impl<'p> Shared<'p> {
    pub fn new(program: &'p Program, groups: &'p Groups, entries: &[FuncId], enabled: Optimisations) -> Self {
        let plan = Plan::of(program, groups, entries, enabled);
        let mut params = Vec::new();
        for (id, modes) in program.functions.keys().zip(modes(program, groups, &plan, enabled)) {
            let param = |(index, mode)| {
                let repr = plan.widths(id).shape(Var(index as u32)).repr;
                (mode != Mode::Unused).then_some(Param { index, repr, is_owned: mode == Mode::Owned })
            };
            params.push(modes.into_iter().enumerate().filter_map(param).collect());
        }
        Self { program, groups, enabled, callables: FxHashMap::default(), plan, params }
    }

    pub fn subject(&self, group: GroupId) -> Subject<'_> {
        Subject { shared: self, group: &self.groups.list[group], strategy: self.plan.strategy(group) }
    }

    /// By function, whether it is called from outside its group, by code that can run.
    pub fn entered(&self, entries: &[FuncId]) -> Vec<bool> {
        let mut is_entered = vec![false; self.program.functions.len()];
        for entry in entries {
            is_entered[entry.index()] = true;
        }
        for group in self.groups.list.values().rev() {
            if group.members.iter().any(|id| is_entered[id.index()]) {
                for &id in &group.members {
                    for callee in self.widths(id).possible_callees(&self.function(id).body) {
                        is_entered[callee.index()] |= !self.groups.together(callee, id);
                    }
                }
            }
        }
        is_entered
    }

    pub fn function(&self, id: FuncId) -> &'p Function {
        &self.program.functions[id]
    }

    pub fn widths(&self, id: FuncId) -> &Widths {
        self.plan.widths(id)
    }

    pub fn lookup(&self, id: FuncId, var: Var) -> Option<&Lookup> {
        self.plan.lookup(id, var)
    }

    pub fn params(&self, id: FuncId) -> &[Param] {
        &self.params[id.index()]
    }

    pub fn param_reprs(&self, id: FuncId) -> Vec<Repr> {
        self.params(id).iter().map(|param| param.repr).collect()
    }

    pub fn result_reprs(&self, id: FuncId) -> Vec<Repr> {
        reprs(self.widths(id).results())
    }

    /// The most words that the arguments of one of `functions` take.
    pub fn param_words(&self, functions: &[FuncId]) -> usize {
        functions.iter().map(|&id| words_of(&self.param_reprs(id))).max().unwrap_or(0)
    }

    /// The most words that the results of one of `functions` take.
    pub fn result_words(&self, functions: &[FuncId]) -> usize {
        functions.iter().map(|&id| words_of(&self.result_reprs(id))).max().unwrap_or(0)
    }
}

impl Param {
    pub fn var(self) -> Var {
        Var(self.index as u32)
    }
}

impl Subject<'_> {
    pub fn name(&self) -> &str {
        &self.shared.function(self.group.members[0]).name
    }
}
