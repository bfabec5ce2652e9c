//! The data of the IR.
//!
//! A body is a tree of blocks in which every intermediate value has a variable of its own. A prefix
//! costs nothing at run time, so it is an operand and not a step. Code is shared only through calls.

use std::sync::Arc;

use cbcc_runtime::Number;
use cbcc_runtime::layout::INLINE_BITS;
use cranelift_entity::{PrimaryMap, entity_impl};

use crate::{Kind, Outcome};

/// Names a function of a [`Program`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FuncId(u32);
entity_impl!(FuncId, "fn");

/// A variable of one function. The parameters come first, normal before safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// Functions and the oracles that they may call.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Every function, in no particular order.
    pub functions: PrimaryMap<FuncId, Function>,
    /// Indexed by [`Op::Oracle`].
    pub oracles: Vec<Oracle>,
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
    /// Whether the user defined it. Passes keep such a function and its signature.
    pub defined: bool,
    /// The weakest kind that its group may have. The verifier checks this.
    pub claim: Kind,
    /// Every variable is below this.
    pub vars: u32,
    /// What it computes.
    pub body: Block,
}

/// Steps in order, and the value that they lead to.
#[derive(Clone, Debug)]
pub struct Block {
    /// Each may use the variables of those before it, and of enclosing blocks.
    pub steps: Vec<Step>,
    /// The block's value.
    pub result: Atom,
}

/// `let var = op`.
#[derive(Clone, Debug)]
pub struct Step {
    /// Defined here and nowhere else.
    pub var: Var,
    /// Its value.
    pub op: Op,
}

/// A computation.
#[derive(Clone, Debug)]
pub enum Op {
    /// A constant too long for an [`Atom`].
    Const(Arc<Number>),
    /// One or more applications of `s0` and `s1`.
    Append(Atom, Suffix),
    /// A call.
    Call(FuncId, Vec<Atom>),
    /// A call that gives 0 unless its normal arguments are a strictly smaller permutation of prefixes
    /// of this function's, and, with `safe_too`, its safe ones are a permutation of prefixes.
    Guarded {
        /// It has the arity of the caller.
        callee: FuncId,
        /// Normal, then safe.
        args: Vec<Atom>,
        /// Set in the algebra B⊂, clear in NB⊂.
        safe_too: bool,
    },
    /// A call of the oracle with this index.
    Oracle(usize, Vec<Atom>),
    /// A conditional.
    Case(Box<Case>),
}

/// A test of a number's last bit.
#[derive(Clone, Debug)]
pub struct Case {
    /// The number tested.
    pub on: Atom,
    /// Runs if it is 0.
    pub zero: Block,
    /// Runs otherwise, unless `odd` does.
    pub nonzero: Block,
    /// Runs if it is odd. `None` where the bit does not matter.
    pub odd: Option<Block>,
}

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    /// A constant below 2^63.
    Const(u64),
    /// A prefix of a variable.
    Place(Place),
}

/// `p` applied `drop` times to `var`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The whole.
    pub var: Var,
    /// The bits left off its end.
    pub drop: u32,
}

/// Up to [`Suffix::MAX`] bits to append. The last is the lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Suffix {
    /// Zero above `len`.
    pub bits: u64,
    /// How many bits there are.
    pub len: u32,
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
        let mut renamed = vec![FuncId(0); self.functions.len()];
        for (id, function) in self.functions.iter().filter(|(id, _)| reached[id.index()]) {
            renamed[id.index()] = part.functions.push(function.clone());
        }
        for function in part.functions.values_mut() {
            function.body.visit_mut(&mut |step| {
                if let Op::Call(callee, _) | Op::Guarded { callee, .. } = &mut step.op {
                    *callee = renamed[callee.index()];
                }
            });
        }
        (part, roots.iter().map(|root| renamed[root.index()]).collect())
    }
}

impl FuncId {
    /// Its position among the program's functions.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Var {
    /// Its number, which for a parameter is its position.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Function {
    /// A function that returns 0, to be given a body.
    pub fn new(name: String, params: Vec<String>, normal: usize, claim: Kind) -> Self {
        let vars = params.len() as u32;
        Self { name, params, normal, defined: false, claim, vars, body: Block::of(Atom::ZERO) }
    }

    /// The number of parameters.
    pub fn arity(&self) -> usize {
        self.params.len()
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
}

impl Block {
    /// A block with no steps.
    pub fn of(result: Atom) -> Self {
        Self { steps: Vec::new(), result }
    }

    /// Visits every step, a conditional before the steps inside it.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Step)) {
        for step in &self.steps {
            visitor(step);
            if let Op::Case(case) = &step.op {
                case.arms().for_each(|(_, arm)| arm.visit(visitor));
            }
        }
    }

    /// As [`Block::visit`], to change steps.
    pub fn visit_mut(&mut self, visitor: &mut impl FnMut(&mut Step)) {
        for step in &mut self.steps {
            visitor(step);
            if let Op::Case(case) = &mut step.op {
                case.arms_mut().for_each(|arm| arm.visit_mut(visitor));
            }
        }
    }

    /// Visits every operand and result.
    pub fn visit_atoms(&self, visitor: &mut impl FnMut(Atom)) {
        self.steps.iter().for_each(|step| step.op.visit_atoms(visitor));
        visitor(self.result);
    }

    /// Replaces `var` by `value` throughout.
    pub fn substitute(&mut self, var: Var, value: Atom) {
        let replace = |atom: &mut Atom| match *atom {
            Atom::Place(place) if place.var == var => *atom = value.prefix(place.drop),
            _ => {}
        };
        self.visit_mut(&mut |step| {
            step.op.operands_mut().iter_mut().for_each(replace);
            if let Op::Case(case) = &mut step.op {
                case.arms_mut().for_each(|arm| replace(&mut arm.result));
            }
        });
        replace(&mut self.result);
    }

    /// The target of each call, with repeats.
    pub fn callees(&self) -> Vec<FuncId> {
        let mut callees = Vec::new();
        self.visit(&mut |step| callees.extend(step.op.callee()));
        callees
    }

    /// The number of steps, those of inner blocks included.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    /// How deep conditionals nest.
    pub fn depth(&self) -> usize {
        let depth = |step: &Step| match &step.op {
            Op::Case(case) => 1 + case.arms().map(|(_, arm)| arm.depth()).max().unwrap_or(0),
            _ => 0,
        };
        self.steps.iter().map(depth).max().unwrap_or(0)
    }
}

impl Op {
    /// The operands, without those inside a conditional's arms.
    pub fn operands(&self) -> &[Atom] {
        match self {
            Self::Const(_) => &[],
            Self::Append(atom, _) => std::slice::from_ref(atom),
            Self::Call(_, args) | Self::Guarded { args, .. } | Self::Oracle(_, args) => args,
            Self::Case(case) => std::slice::from_ref(&case.on),
        }
    }

    fn operands_mut(&mut self) -> &mut [Atom] {
        match self {
            Self::Const(_) => &mut [],
            Self::Append(atom, _) => std::slice::from_mut(atom),
            Self::Call(_, args) | Self::Guarded { args, .. } | Self::Oracle(_, args) => args,
            Self::Case(case) => std::slice::from_mut(&mut case.on),
        }
    }

    /// Visits the operands, and everything inside a conditional's arms.
    pub fn visit_atoms(&self, visitor: &mut impl FnMut(Atom)) {
        self.operands().iter().for_each(|&atom| visitor(atom));
        if let Self::Case(case) = self {
            case.arms().for_each(|(_, arm)| arm.visit_atoms(visitor));
        }
    }

    /// The function called, if this is a call.
    pub fn callee(&self) -> Option<FuncId> {
        match *self {
            Self::Call(callee, _) | Self::Guarded { callee, .. } => Some(callee),
            _ => None,
        }
    }
}

impl Case {
    /// Each arm, with what taking it shows.
    pub fn arms(&self) -> impl Iterator<Item = (Outcome, &Block)> {
        let second = if self.odd.is_some() { Outcome::Even } else { Outcome::NonZero };
        let odd = self.odd.iter().map(|odd| (Outcome::Odd, odd));
        [(Outcome::Zero, &self.zero), (second, &self.nonzero)].into_iter().chain(odd)
    }

    /// Each arm, to change it.
    pub fn arms_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        [&mut self.zero, &mut self.nonzero].into_iter().chain(&mut self.odd)
    }

    /// The arm that runs on this outcome, or `None` if that takes the bit to decide.
    pub fn arm(&self, outcome: Outcome) -> Option<&Block> {
        match (outcome, &self.odd) {
            (Outcome::Zero, _) => Some(&self.zero),
            (Outcome::NonZero, Some(_)) => None,
            (Outcome::Odd, Some(odd)) => Some(odd),
            _ => Some(&self.nonzero),
        }
    }
}

impl Atom {
    /// The constant 0.
    pub const ZERO: Self = Self::Const(0);

    /// `number` as an operand, if it is short enough.
    pub fn constant(number: &Number) -> Option<Self> {
        (number.bits() <= INLINE_BITS).then(|| Self::Const(number.view().low_word()))
    }

    /// This value without its last `drop` bits.
    pub fn prefix(self, drop: u32) -> Self {
        match self {
            Self::Const(number) => Self::Const(number.checked_shr(drop).unwrap_or(0)),
            Self::Place(place) => Self::Place(Place {
                drop: place.drop.checked_add(drop).expect("under 2^32 bits are dropped"),
                ..place
            }),
        }
    }

    /// The variable that this is a prefix of.
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Const(_) => None,
            Self::Place(place) => Some(place.var),
        }
    }
}

impl From<Var> for Atom {
    fn from(var: Var) -> Self {
        Self::Place(Place { var, drop: 0 })
    }
}

impl Suffix {
    /// The most bits in one suffix.
    pub const MAX: u32 = 32;

    /// A single bit.
    pub fn bit(bit: bool) -> Self {
        Self { bits: bit.into(), len: 1 }
    }

    /// Splits bits, most significant first, into suffixes to append in turn.
    pub fn split(bits: &[bool]) -> impl Iterator<Item = Self> {
        bits.chunks(Self::MAX as usize).map(|chunk| Self {
            bits: chunk.iter().fold(0, |bits, &bit| bits << 1 | u64::from(bit)),
            len: chunk.len() as u32,
        })
    }

    /// These bits and then `next`, if they fit.
    pub fn then(self, next: Self) -> Option<Self> {
        let len = self.len + next.len;
        (len <= Self::MAX).then(|| Self { bits: self.bits << next.len | next.bits, len })
    }

    /// The same bits in the opposite order.
    pub fn reversed(self) -> Self {
        Self { bits: self.bits.reverse_bits().checked_shr(64 - self.len).unwrap_or(0), len: self.len }
    }

    /// `number` followed by these bits, if that fits an [`Atom`].
    pub fn after(self, number: u64) -> Option<u64> {
        (number.leading_zeros() > self.len).then(|| number << self.len | self.bits)
    }
}
