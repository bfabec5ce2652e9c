//! Groups whose results have a small finite range.
//!
//! Such a group is an automaton that reads from the high end. Its state is what each member returns
//! on the prefixes read so far. The states are those that follow from the results on a few small
//! arguments. A run that starts from any other finds that out, and is left to ordinary code.
//!
//! ```text
//! fn parity(x) = case x { zero => 0, even => parity(p(x)), odd => not(parity(p(x))) }
//! ```
//!
//! Here the first state is 0. Running the body with 0 in place of the recursive call gives 0 for an even
//! `x` and 1 for an odd one, and running it with 1 gives no new result. So there are two states.
//!
//! Each transition is what the body itself gives, whatever the rest of the input is. So by induction on
//! the length, the state after a prefix is the members' results on that prefix.

use cbcc_runtime::abi::MAX_INPUTS;

use super::inputs::{Inputs, inputs_that_matter, project, refuse_outer_loop, symbols_per_lookup};
use super::symbolic::{Assumptions, Run, Stuck, Symbol, evaluate};
use crate::{ClassId, Flow, FuncId, Group, Groups, Program, Suffix};

const MAX_MEMBERS: usize = 16;
const MAX_STATES: usize = 256;
const MAX_RESULT: u64 = u32::MAX as u64;
/// The most bits of each input that one recursive call may consume, and of all inputs together.
const MAX_STRIDE: usize = 4;
const MAX_SYMBOL_BITS: usize = 6;
/// Arguments up to this size are tried to find the first states.
const SAMPLES: u64 = 16;

/// An automaton that computes every member of a group from the high end.
#[derive(Clone, Debug)]
pub struct Fold {
    /// What it reads. Parameters are given by their class in the group's [`Flow`].
    pub inputs: Inputs<ClassId>,
    /// For each state, the result of each member.
    pub states: Vec<Vec<u64>>,
    /// Whether some step has no use for the state, so that the program may end before it has read it all.
    pub may_end: bool,
    /// The bits of each input in a symbol.
    stride: usize,
    /// By state and symbol.
    transitions: Vec<Vec<usize>>,
}

impl Fold {
    /// The automaton for `group`, if it has one.
    pub(crate) fn find(program: &Program, groups: &Groups, group: &Group, flow: &Flow) -> Option<Self> {
        let used: Vec<ClassId> = flow.classes.keys().filter(|&class| flow.classes[class].width > 0).collect();
        let steady = |&class: &ClassId| flow.classes[class].has_one_origin() && !flow.classes[class].zeroed;
        let complete = |&id: &FuncId| flow.used_params(id).count() == used.len();
        if group.members.len() > MAX_MEMBERS
            || !used.iter().all(steady)
            || !group.members.iter().all(complete)
        {
            return None;
        }
        let classes: Vec<ClassId> = used.into_iter().filter(|&class| flow.classes[class].dropped).collect();
        let explorer = Explorer { program, groups, group, flow, classes };
        let seeds = explorer.seeds();
        if seeds.is_empty() || explorer.classes.is_empty() {
            return None;
        }
        let widest = MAX_STRIDE.min(MAX_SYMBOL_BITS / explorer.classes.len());
        (1..=widest).find_map(|stride| explorer.explore(seeds.clone(), stride))
    }

    /// Whether it may start from results that the program itself would never compute.
    pub fn speculates(&self) -> bool {
        self.may_end || self.states[0].len() > 1
    }

    /// The bits of each input that one lookup in [`Fold::table`] takes.
    pub fn table_width(&self) -> usize {
        self.stride
            * symbols_per_lookup(self.states.len(), self.stride * self.inputs.read.len(), 32 / self.stride)
    }

    /// The runtime's table: for each state and each chunk of the inputs, the next state's first row.
    pub fn table(&self) -> Vec<u16> {
        let (width, inputs, stride) = (self.table_width(), self.inputs.read.len(), self.stride);
        let mut table = Vec::new();
        for first in 0..self.states.len() {
            for chunk in 0..1 << (width * inputs) {
                let mut state = first;
                for position in (0..width).step_by(stride).rev() {
                    let bits = |input: usize| chunk >> (input * width + position) & ((1 << stride) - 1);
                    let symbol: usize = (0..inputs).map(|input| bits(input) << (input * stride)).sum();
                    state = self.transitions[state][symbol];
                }
                table.push((state << (width * inputs)) as u16);
            }
        }
        table
    }
}

/// What the runs of one exploration have shown, besides their results.
#[derive(Default)]
struct Findings {
    assumed: Assumptions,
    may_end: bool,
}

struct Explorer<'a> {
    program: &'a Program,
    groups: &'a Groups,
    group: &'a Group,
    flow: &'a Flow,
    /// The classes that get shorter.
    classes: Vec<ClassId>,
}

impl Explorer<'_> {
    /// The results where one input has run out, and the other arguments are small.
    fn seeds(&self) -> Vec<Vec<u64>> {
        let mut seeds = Vec::new();
        for &ended in &self.classes {
            for sample in 0..SAMPLES {
                let result = |&id: &FuncId| {
                    let args = self.args(id, 0, |class| if class == ended { 0 } else { sample });
                    evaluate(self.program, id, &args).filter(|&result| result <= MAX_RESULT)
                };
                if let Some(state) = self.group.members.iter().map(result).collect::<Option<Vec<u64>>>()
                    && !seeds.contains(&state)
                {
                    seeds.push(state);
                }
            }
        }
        seeds
    }

    fn explore(&self, mut states: Vec<Vec<u64>>, stride: usize) -> Option<Fold> {
        let (mut findings, mut rows) = (Findings::default(), Vec::new());
        while let Some(state) = states.get(rows.len()).cloned() {
            let mut row = Vec::new();
            for symbol in 0..1_u64 << (stride * self.classes.len()) {
                let bits = |input| Suffix {
                    bits: symbol >> (input * stride) & ((1 << stride) - 1),
                    len: stride as u32,
                };
                let last: Vec<Suffix> = (0..self.classes.len()).map(bits).collect();
                let mut next = Vec::new();
                for &member in &self.group.members {
                    next.push(self.result(member, &state, &last, &mut findings)?);
                }
                if !states.contains(&next) {
                    states.push(next.clone());
                }
                row.extend(states.iter().position(|known| *known == next));
                if states.len() > MAX_STATES {
                    return None;
                }
            }
            rows.push(row);
        }
        let read = inputs_that_matter(&rows, self.classes.len(), stride);
        let Assumptions { margin, nonzero } = findings.assumed;
        let inputs = Inputs {
            params: self.classes.clone(),
            read: read.iter().map(|&input| self.classes[input]).collect(),
            margin,
            nonzero: nonzero.into_iter().map(|class| ClassId::from_u32(class as u32)).collect(),
        };
        (read.len() <= MAX_INPUTS).then(|| Fold {
            inputs,
            states,
            may_end: findings.may_end,
            stride,
            transitions: project(&rows, &read, stride),
        })
    }

    /// What `member` returns on inputs that end in `last`, where the members return `state` on the rest.
    fn result(&self, member: FuncId, state: &[u64], last: &[Suffix], findings: &mut Findings) -> Option<u64> {
        let (stride, mut recurses) = (last[0].len, false);
        let mut intercept = |callee, args: &[Symbol]| {
            if !self.groups.together(callee, member) {
                return refuse_outer_loop(self.groups, callee, args);
            }
            let rest = self.symbols(callee, stride);
            if self.flow.used_params(callee).all(|(param, _)| args[param] == rest[param]) {
                recurses = true;
                return Some(Ok(Symbol::Const(state[self.groups.member_index(callee)])));
            }
            args.iter()
                .any(|arg| matches!(*arg, Symbol::Input(_, drop) if drop > stride))
                .then_some(Err(Stuck::Unknown))
        };
        let mut run = Run::new(self.program, last, &mut intercept);
        let Ok(Symbol::Const(result @ ..=MAX_RESULT)) = run.enter(member, self.symbols(member, 0)) else {
            return None;
        };
        findings.assumed.extend(run.assumed);
        findings.may_end |= !recurses;
        Some(result)
    }

    fn symbols(&self, member: FuncId, drop: u32) -> Vec<Symbol> {
        self.args(member, Symbol::Const(0), |class| {
            match self.classes.iter().position(|&input| input == class) {
                Some(input) => Symbol::Input(input, drop),
                None => Symbol::Carried(class.index(), Suffix::default()),
            }
        })
    }

    fn args<T: Clone>(&self, member: FuncId, unused: T, of_class: impl Fn(ClassId) -> T) -> Vec<T> {
        let mut args = vec![unused; self.program.functions[member].arity()];
        for (param, class) in self.flow.used_params(member) {
            args[param] = of_class(class);
        }
        args
    }
}
