//! The bodies of functions.

use std::sync::Arc;

use cbcc_runtime::Number;

use super::atom::{Atom, Suffix, Var};
use super::ids::{FuncId, OracleId};
use super::primitive::Primitive;

/// Steps in order, and the values that they lead to.
#[derive(Clone, Debug)]
pub struct Block {
    /// Each may use the variables of those before it, and of enclosing blocks.
    pub steps: Vec<Step>,
    /// The block's value, or the components of its tuple.
    pub results: Vec<Atom>,
}

/// `let var = op`.
#[derive(Clone, Debug)]
pub struct Step {
    /// The first of the variables that are defined here and nowhere else.
    pub var: Var,
    /// How many there are. Only a call or a conditional can have more than one.
    pub width: u32,
    /// Their values.
    pub op: Op,
    /// What it was made from, for messages.
    pub origin: Option<Origin>,
}

/// Some bytes of a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin {
    /// The file's position among those read. The file that the user named is 0.
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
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
    /// A call that gives 0 unless its arguments pass its [`Guard`](crate::Guard).
    Guarded {
        /// The function called.
        callee: FuncId,
        /// Normal, then safe.
        args: Vec<Atom>,
        /// Set in the algebra B⊂, clear in NB⊂.
        safe_too: bool,
    },
    /// A call of an oracle.
    Oracle(OracleId, Vec<Atom>),
    /// An operation on whole numbers.
    Primitive(Primitive, Vec<Atom>),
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

impl Block {
    /// A block with no steps.
    pub fn of(result: Atom) -> Self {
        Self { steps: Vec::new(), results: vec![result] }
    }

    /// Visits every step, a conditional before the steps inside it.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Step)) {
        for step in &self.steps {
            visitor(step);
            if let Op::Case(case) = &step.op {
                for (_, arm) in case.arms() {
                    arm.visit(visitor);
                }
            }
        }
    }

    /// As [`Block::visit`], to change steps.
    pub fn visit_mut(&mut self, visitor: &mut impl FnMut(&mut Step)) {
        for step in &mut self.steps {
            visitor(step);
            if let Op::Case(case) = &mut step.op {
                for arm in case.arms_mut() {
                    arm.visit_mut(visitor);
                }
            }
        }
    }

    /// Visits every operand and result.
    pub fn visit_atoms(&self, visitor: &mut impl FnMut(Atom)) {
        for step in &self.steps {
            step.op.visit_atoms(visitor);
        }
        for &result in &self.results {
            visitor(result);
        }
    }

    /// Replaces `var` by `value` throughout.
    pub fn substitute(&mut self, var: Var, value: Atom) {
        let replace = |atom: &mut Atom| match *atom {
            Atom::Place(place) if place.var == var => *atom = value.prefix(place.drop),
            _ => {}
        };
        self.visit_mut(&mut |step| {
            for atom in step.op.operands_mut() {
                replace(atom);
            }
            if let Op::Case(case) = &mut step.op {
                for atom in case.arms_mut().flat_map(|arm| &mut arm.results) {
                    replace(atom);
                }
            }
        });
        for atom in &mut self.results {
            replace(atom);
        }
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

    /// The most steps that `counts` accepts on any one path.
    pub fn most_on_a_path(&self, counts: &impl Fn(&Op) -> bool) -> usize {
        let count = |step: &Step| match &step.op {
            Op::Case(case) => case.arms().map(|(_, arm)| arm.most_on_a_path(counts)).max().unwrap_or(0),
            op => usize::from(counts(op)),
        };
        self.steps.iter().map(count).sum()
    }
}

impl Step {
    /// A step with one value and no origin.
    pub fn new(var: Var, op: Op) -> Self {
        Self { var, width: 1, op, origin: None }
    }

    /// The variables that it defines.
    pub fn vars(&self) -> impl DoubleEndedIterator<Item = Var> + ExactSizeIterator + use<> {
        (self.var.0..self.var.0 + self.width).map(Var)
    }

    /// Whether it defines `var`.
    pub fn defines(&self, var: Var) -> bool {
        (self.var.0..self.var.0 + self.width).contains(&var.0)
    }

    /// Whether `atoms` are exactly its variables, in order.
    pub fn gives(&self, atoms: &[Atom]) -> bool {
        self.vars().map(Atom::from).eq(atoms.iter().copied())
    }
}

impl Op {
    /// The operands, without those inside a conditional's arms.
    pub fn operands(&self) -> &[Atom] {
        match self {
            Self::Const(_) => &[],
            Self::Append(atom, _) => std::slice::from_ref(atom),
            Self::Call(_, args)
            | Self::Guarded { args, .. }
            | Self::Oracle(_, args)
            | Self::Primitive(_, args) => args,
            Self::Case(case) => std::slice::from_ref(&case.on),
        }
    }

    /// The operands, to change them.
    pub fn operands_mut(&mut self) -> &mut [Atom] {
        match self {
            Self::Const(_) => &mut [],
            Self::Append(atom, _) => std::slice::from_mut(atom),
            Self::Call(_, args)
            | Self::Guarded { args, .. }
            | Self::Oracle(_, args)
            | Self::Primitive(_, args) => args,
            Self::Case(case) => std::slice::from_mut(&mut case.on),
        }
    }

    /// Visits the operands, and everything inside a conditional's arms.
    pub fn visit_atoms(&self, visitor: &mut impl FnMut(Atom)) {
        for &atom in self.operands() {
            visitor(atom);
        }
        if let Self::Case(case) = self {
            for (_, arm) in case.arms() {
                arm.visit_atoms(visitor);
            }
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
    pub fn arms(&self) -> impl Iterator<Item = (Branch, &Block)> {
        let second = if self.odd.is_some() { Branch::Even } else { Branch::NonZero };
        let odd = self.odd.iter().map(|odd| (Branch::Odd, odd));
        [(Branch::Zero, &self.zero), (second, &self.nonzero)].into_iter().chain(odd)
    }

    /// Each arm, to change it.
    pub fn arms_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        [&mut self.zero, &mut self.nonzero].into_iter().chain(&mut self.odd)
    }

    /// The arm that runs on this outcome, or `None` if that takes the bit to decide.
    pub fn arm(&self, outcome: Branch) -> Option<&Block> {
        match (outcome, &self.odd) {
            (Branch::Zero, _) => Some(&self.zero),
            (Branch::NonZero, Some(_)) => None,
            (Branch::Odd, Some(odd)) => Some(odd),
            _ => Some(&self.nonzero),
        }
    }
}

/// The result of testing a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branch {
    /// It is 0.
    Zero,
    /// It is not 0.
    NonZero,
    /// It is even and not 0.
    Even,
    /// It is odd.
    Odd,
}

impl Branch {
    /// The outcome for a known number.
    pub fn of(number: u64) -> Self {
        if number == 0 { Self::Zero } else { Self::of_bit(number & 1 == 1) }
    }

    /// Whether a test of `number` can have this outcome.
    pub fn admits(self, number: u64) -> bool {
        self == Self::of(number) || self == Self::NonZero && number != 0
    }

    /// Whether some number has both outcomes.
    pub fn overlaps(self, other: Self) -> bool {
        (0..=2).any(|number| self.admits(number) && other.admits(number))
    }

    /// The outcome for a number that is not 0 and ends in `bit`.
    pub fn of_bit(bit: bool) -> Self {
        if bit { Self::Odd } else { Self::Even }
    }
}
