//! A coderivation as a finite graph of rule applications. Nothing here is checked: see [`crate::kernel`].

use std::fmt;

use cbcc_runtime::Number;
use cranelift_entity::{PrimaryMap, entity_impl};

/// Names a rule application.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);
entity_impl!(NodeId, "node");

/// The rule applications of every definition in a program.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    /// The graph.
    pub nodes: PrimaryMap<NodeId, Node>,
    /// Indexed by [`Rule::Numeral`].
    pub numerals: Vec<Number>,
    /// The sequent of each oracle, indexed by [`Rule::Oracle`].
    pub oracles: Vec<Sequent>,
}

/// One rule application.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The rule.
    pub rule: Rule,
    /// Its conclusion.
    pub sequent: Sequent,
    /// As many of these count as the rule has premises.
    slots: [NodeId; 3],
}

/// `[]N, ..., N, ... => N` or `=> []N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sequent {
    /// The number of normal arguments.
    pub normal: usize,
    /// The number of safe arguments.
    pub safe: usize,
    /// Whether the result type is `[]N`.
    pub boxed: bool,
}

/// An inference rule. `docs/language.md` gives the meaning of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// `id`
    Id,
    /// `zero`
    Zero,
    /// Short for the `s0` and `s1` steps over `zero` that build the numeral with this index.
    Numeral(u32),
    /// A leaf for the oracle with this index.
    Oracle(u32),
    /// `s0` or `s1`
    Succ(bool),
    /// `cut_n`
    CutN,
    /// `cut_box`
    CutBox,
    /// `weak_n`
    WeakN,
    /// `weak_box`
    WeakBox,
    /// `swap_n[i + 1]`
    SwapN(u32),
    /// `swap_box[i + 1]`
    SwapBox(u32),
    /// `box_l`
    BoxL,
    /// `box_r`
    BoxR,
    /// `cond_n`
    CondN,
    /// `cond_box`
    CondBox,
    /// `contr_n`
    ContrN,
    /// `contr_box`
    ContrBox,
    /// `dis`
    Dis,
    /// A `dis` that the user did not write: a name, or a call.
    Link,
}

impl NodeId {
    /// Its position among the nodes.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn at(index: usize) -> Self {
        Self(index as u32)
    }
}

impl Node {
    /// An application of `rule` to `premises`, of which there must be as many as it has.
    pub fn new(rule: Rule, sequent: Sequent, premises: &[NodeId]) -> Self {
        let mut slots = [NodeId(0); 3];
        slots[..rule.premise_count()].copy_from_slice(premises);
        Self { rule, sequent, slots }
    }

    /// The premises, from left to right.
    pub fn premises(&self) -> &[NodeId] {
        &self.slots[..self.rule.premise_count()]
    }

    /// The premises, with those of a conditional's two non-zero cases as one if they are the same.
    pub fn distinct_premises(&self) -> &[NodeId] {
        match self.premises() {
            [_, even, odd] if even == odd => &self.slots[..2],
            all => all,
        }
    }
}

impl Sequent {
    /// The sequent of a function with result type `N`.
    pub fn of(normal: usize, safe: usize) -> Self {
        Self { normal, safe, boxed: false }
    }

    /// The number of arguments.
    pub fn arity(self) -> usize {
        self.normal + self.safe
    }
}

impl Rule {
    /// The number of its premises.
    pub fn premise_count(self) -> usize {
        match self {
            Self::Id | Self::Zero | Self::Numeral(_) | Self::Oracle(_) => 0,
            Self::CutN | Self::CutBox => 2,
            Self::CondN | Self::CondBox => 3,
            _ => 1,
        }
    }
}

impl fmt::Display for Sequent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let types = [vec!["[]N"; self.normal], vec!["N"; self.safe]].concat().join(", ");
        let space = if types.is_empty() { "" } else { " " };
        write!(out, "{types}{space}=> {}", if self.boxed { "[]N" } else { "N" })
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::SwapN(index) => return write!(out, "swap_n[{}]", index + 1),
            Self::SwapBox(index) => return write!(out, "swap_box[{}]", index + 1),
            Self::Id => "id",
            Self::Zero => "zero",
            Self::Numeral(_) => "numeral",
            Self::Oracle(_) => "oracle",
            Self::Succ(false) => "s0",
            Self::Succ(true) => "s1",
            Self::CutN => "cut_n",
            Self::CutBox => "cut_box",
            Self::WeakN => "weak_n",
            Self::WeakBox => "weak_box",
            Self::BoxL => "box_l",
            Self::BoxR => "box_r",
            Self::CondN => "cond_n",
            Self::CondBox => "cond_box",
            Self::ContrN => "contr_n",
            Self::ContrBox => "contr_box",
            Self::Dis | Self::Link => "dis",
        })
    }
}
