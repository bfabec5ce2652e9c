//! Numbers the places where values pass between functions. Both analyses keep one fact for each.
//!
//! Most parameters have a slot of their own. Those of a class with one origin share one, so that native
//! code can keep the origin in one place. So do the results of the members of a group that have as many,
//! since a tail call makes one member's results another's.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::{Flow, FuncId, Groups, Program};

/// A parameter or a result of a function.
#[derive(Clone, Copy)]
pub(crate) enum Port {
    Param(usize),
    Result(usize),
}

pub(crate) struct Slots {
    /// By function.
    params: Vec<Vec<usize>>,
    results: Vec<Vec<usize>>,
    /// By slot, the functions that have it as a parameter or a result, and those that call these.
    owners: Vec<Vec<FuncId>>,
    callers: Vec<Vec<FuncId>>,
    is_param: Vec<bool>,
}

impl Slots {
    pub fn of(program: &Program, groups: &Groups, flows: &[Flow]) -> Self {
        let none = vec![Vec::new(); program.functions.len()];
        let (mut params, mut results, mut is_param) = (none.clone(), none, Vec::new());
        let mut fresh = |param: bool| {
            is_param.push(param);
            is_param.len() - 1
        };
        for (group, flow) in groups.list.values().zip(flows) {
            let (mut of_class, mut of_width) = (FxHashMap::default(), FxHashMap::default());
            for &id in &group.members {
                let function = &program.functions[id];
                let mut shared = vec![None; function.arity()];
                for (param, class) in flow.used_params(id) {
                    if flow.classes[class].has_one_origin() {
                        shared[param] = Some(*of_class.entry(class).or_insert_with(|| fresh(true)));
                    }
                }
                params[id.index()] =
                    shared.into_iter().map(|slot| slot.unwrap_or_else(|| fresh(true))).collect();
                let own = || (0..function.width()).map(|_| fresh(false)).collect::<Vec<usize>>();
                results[id.index()] = of_width.entry(function.width()).or_insert_with(own).clone();
            }
        }
        let mut owners = vec![Vec::new(); is_param.len()];
        let mut callers = owners.clone();
        for (id, function) in &program.functions {
            for &slot in params[id.index()].iter().chain(&results[id.index()]) {
                owners[slot].push(id);
            }
            for callee in function.body.callees() {
                for &slot in params[callee.index()].iter().chain(&results[callee.index()]) {
                    if callers[slot].last() != Some(&id) {
                        callers[slot].push(id);
                    }
                }
            }
        }
        Self { params, results, owners, callers, is_param }
    }

    pub fn count(&self) -> usize {
        self.is_param.len()
    }

    pub fn params(&self, function: FuncId) -> &[usize] {
        &self.params[function.index()]
    }

    pub fn results(&self, function: FuncId) -> &[usize] {
        &self.results[function.index()]
    }

    pub fn at(&self, function: FuncId, port: Port) -> usize {
        match port {
            Port::Param(param) => self.params(function)[param],
            Port::Result(position) => self.results(function)[position],
        }
    }

    /// The functions that take a value out of a slot.
    pub fn readers(&self, slot: usize) -> &[FuncId] {
        if self.is_param[slot] { &self.owners[slot] } else { &self.callers[slot] }
    }

    /// The functions that put a value into it.
    pub fn writers(&self, slot: usize) -> &[FuncId] {
        if self.is_param[slot] { &self.callers[slot] } else { &self.owners[slot] }
    }
}

/// The functions that an analysis has to look at again.
pub(crate) struct Worklist {
    queue: VecDeque<FuncId>,
    is_queued: Vec<bool>,
}

impl Worklist {
    /// Every function, callers first.
    pub fn of_all(groups: &Groups) -> Self {
        let queue: VecDeque<FuncId> =
            groups.list.values().rev().flat_map(|group| &group.members).copied().collect();
        Self { is_queued: vec![true; queue.len()], queue }
    }

    pub fn add(&mut self, functions: &[FuncId]) {
        for &function in functions {
            if !std::mem::replace(&mut self.is_queued[function.index()], true) {
                self.queue.push_back(function);
            }
        }
    }

    pub fn take(&mut self) -> Option<FuncId> {
        let function = self.queue.pop_front()?;
        self.is_queued[function.index()] = false;
        Some(function)
    }
}
