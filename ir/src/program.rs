//! The data of the IR.
//!
//! A body is a tree of blocks in which every intermediate value has a variable of its own. A prefix
//! costs nothing at run time, so it is an operand and not a step. Code is shared only through calls.

mod atom;
mod block;
mod guard;
mod ids;
mod primitive;

use std::fmt;

pub use atom::{Atom, Place, Suffix, Var};
pub use block::{Block, Branch, Case, Op, Origin, Step};
use cranelift_entity::PrimaryMap;
pub use guard::Guard;
pub use ids::{FuncId, OracleId};
pub use primitive::Primitive;

/// The most results of one function.
pub const MAX_WIDTH: usize = 64;

/// Functions and the oracles that they may call.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Every function, in no particular order.
    pub functions: PrimaryMap<FuncId, Function>,
    /// Those that are not bound to a function.
    pub oracles: PrimaryMap<OracleId, Oracle>,
}

/// A function that is supplied when the program runs.
#[derive(Clone, Debug)]
pub struct Oracle {
    /// Its name in the source.
    pub name: String,
    /// The names of its parameters.
    pub params: Vec<String>,
    /// How many of them are normal.
    pub normal: usize,
}

/// One function.
#[derive(Clone, Debug)]
pub struct Function {
    /// Unique in the program.
    pub name: String,
    /// The names of the parameters.
    pub params: Vec<String>,
    /// How many of them are normal.
    pub normal: usize,
    /// How many of its first normal, and of its first safe, parameters are those of enclosing recursions.
    pub inherited: (usize, usize),
    /// Whether the user defined it. Passes keep such a function and its signature.
    pub defined: bool,
    /// The weakest kind that its group may have. The verifier checks this.
    pub claim: Kind,
    /// Every variable is below this.
    pub vars: u32,
    /// What it computes.
    pub body: Block,
}

impl Program {
    /// The function with this name.
    pub fn find(&self, name: &str) -> Option<FuncId> {
        self.functions.iter().find(|(_, function)| function.name == name).map(|(id, _)| id)
    }

    /// The name of the function or oracle that `op` calls, and its number of normal parameters.
    pub(crate) fn target(&self, op: &Op) -> Option<(&str, usize)> {
        if let Op::Oracle(oracle, _) = op {
            return Some((&self.oracles[*oracle].name, self.oracles[*oracle].normal));
        }
        op.callee().map(|callee| (self.functions[callee].name.as_str(), self.functions[callee].normal))
    }

    /// The part of the program that `roots` reach, and their ids in it.
    pub fn reachable(&self, roots: &[FuncId]) -> (Self, Vec<FuncId>) {
        let mut reached = vec![false; self.functions.len()];
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id.index()], true) {
                pending.extend(self.functions[id].body.callees());
            }
        }
        let mut part = Self { functions: PrimaryMap::new(), oracles: self.oracles.clone() };
        let mut renamed = vec![FuncId::from_u32(0); self.functions.len()];
        for (id, function) in self.functions.iter().filter(|(id, _)| reached[id.index()]) {
            renamed[id.index()] = part.functions.push(function.clone());
        }
        for function in part.functions.values_mut() {
            function.rename_callees(|callee| renamed[callee.index()]);
        }
        (part, roots.iter().map(|root| renamed[root.index()]).collect())
    }

    /// Adds the functions of a program that has the same oracles, under new names. Returns how far their ids move.
    pub fn append(&mut self, other: &Self) -> u32 {
        let start = self.functions.len() as u32;
        for function in other.functions.values() {
            let mut function = Function { name: format!("{}.appended", function.name), ..function.clone() };
            function.rename_callees(|callee| FuncId::from_u32(start + callee.as_u32()));
            self.functions.push(function);
        }
        start
    }

    /// The call graph, by the indices of functions.
    pub fn call_edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.functions.iter().flat_map(|(id, function)| {
            function.body.callees().into_iter().map(move |callee| (id.index(), callee.index()))
        })
    }
}

impl Function {
    /// A function that returns 0, to be given a body.
    pub fn new(name: String, params: Vec<String>, normal: usize, claim: Kind) -> Self {
        let vars = params.len() as u32;
        Self {
            name,
            params,
            normal,
            inherited: (0, 0),
            defined: false,
            claim,
            vars,
            body: Block::of(Atom::ZERO),
        }
    }

    /// The number of parameters.
    pub fn arity(&self) -> usize {
        self.params.len()
    }

    /// The number of its results.
    pub fn width(&self) -> usize {
        self.body.results.len()
    }

    /// The parameters as operands.
    pub fn param_atoms(&self) -> Vec<Atom> {
        (0..self.arity() as u32).map(|index| Var(index).into()).collect()
    }

    /// For each parameter, whether the body mentions it.
    pub fn used_params(&self) -> Vec<bool> {
        let mut used = vec![self.has_guard(); self.arity()];
        self.body.visit_atoms(&mut |atom| {
            if let Some(used) = atom.var().and_then(|var| used.get_mut(var.index())) {
                *used = true;
            }
        });
        used
    }

    /// Whether the body has a guarded call, whose meaning depends on the exact parameters.
    pub fn has_guard(&self) -> bool {
        let mut found = false;
        self.body.visit(&mut |step| found |= matches!(step.op, Op::Guarded { .. }));
        found
    }

    fn rename_callees(&mut self, renamed: impl Fn(FuncId) -> FuncId) {
        self.body.visit_mut(&mut |step| {
            if let Op::Call(callee, _) | Op::Guarded { callee, .. } = &mut step.op {
                *callee = renamed(*callee);
            }
        });
    }
}

/// What a group's recursive calls pass. The best kind is the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Prefixes, for normal and for safe arguments: the algebra B⊂.
    Prefix,
    /// Prefixes for normal arguments and anything for safe ones: the algebra NB⊂.
    Nested,
    /// Anything.
    General,
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Prefix => "prefix",
            Self::Nested => "nested",
            Self::General => "general",
        })
    }
}
