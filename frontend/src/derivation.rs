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
    /// Indexed by [`Rule::Numeral`], [`Rule::Equal`] and [`Rule::Constant`].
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

/// `[]N, ..., N, ... => N`, where the result may also be `[]N`, `(N, N)` or `([]N, []N)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sequent {
    /// The number of normal arguments.
    pub normal: usize,
    /// The number of safe arguments.
    pub safe: usize,
    /// Whether the results have the type `[]N`.
    pub boxed: bool,
    /// The number of results.
    pub width: usize,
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
    /// `cut_n[k]`, whose left premise gives `k` results.
    CutN(u8),
    /// `cut_box[k]`
    CutBox(u8),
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
    /// `look[i, d]`, a derived rule: `cond` on a prefix, which stays where it is.
    Look(Prefix),
    /// `equal[i, d, n]`, a derived rule: whether a prefix is the numeral with this index.
    Equal(Prefix, u32),
    /// `drop[i, d]`, a derived rule: an argument becomes its prefix.
    Drop(Prefix),
    /// `field[i, d, k]`, a derived rule: the last `k` bits of a prefix become a normal argument.
    Field(Prefix, u32),
    /// `constant[n]`, a derived rule: the numeral with this index becomes a normal argument.
    Constant(u32),
}

/// What a derived rule acts on: an argument without its last bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Prefix {
    /// Its position in the sequent, from 0.
    pub argument: u16,
    /// The bits left off.
    pub depth: u32,
}

impl Derivation {
    /// How a rule is written in a proof, with `numeral` to spell its numeral.
    pub fn spell(&self, rule: Rule, numeral: impl Fn(&Number) -> String) -> String {
        let numeral = |index: u32| numeral(&self.numerals[index as usize]);
        match rule {
            Rule::Numeral(index) | Rule::Constant(index) => format!("{rule}[{}]", numeral(index)),
            Rule::Equal(prefix, index) => format!("{rule}[{prefix}, {}]", numeral(index)),
            _ => rule.to_string(),
        }
    }

    /// Whether `rule` is a derived rule that makes a normal argument which may have bits.
    pub fn makes_bits(&self, rule: Rule) -> bool {
        match rule {
            Rule::Constant(index) => !self.numerals[index as usize].is_zero(),
            _ => matches!(rule, Rule::Field(..)),
        }
    }

    /// Which nodes `roots` reach.
    pub(crate) fn reached_from(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        let mut pending = Vec::from_iter(roots);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node.index()], true) {
                pending.extend(self.nodes[node].premises());
            }
        }
        reached
    }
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
        Self { normal, safe, boxed: false, width: 1 }
    }

    /// The same with this many results.
    pub fn giving(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// Its right side, where one result is written `one`.
    pub(crate) fn result_type(self, one: &str) -> String {
        if self.width == 1 { one.into() } else { format!("({})", vec![one; self.width].join(", ")) }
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
            Self::CutN(_) | Self::CutBox(_) | Self::Equal(..) => 2,
            Self::CondN | Self::CondBox | Self::Look(_) => 3,
            _ => 1,
        }
    }

    /// Whether it is short for some of the paper's rules, and can stand on a cycle.
    pub fn is_derived(self) -> bool {
        matches!(self, Self::Look(_) | Self::Equal(..) | Self::Drop(_) | Self::Field(..) | Self::Constant(_))
    }

    /// Whether it is a weakening or an exchange.
    pub fn is_structural(self) -> bool {
        matches!(self, Self::WeakN | Self::WeakBox | Self::SwapN(_) | Self::SwapBox(_))
    }
}

impl fmt::Display for Sequent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let types = [vec!["[]N"; self.normal], vec!["N"; self.safe]].concat().join(", ");
        let space = if types.is_empty() { "" } else { " " };
        write!(out, "{types}{space}=> {}", self.result_type(if self.boxed { "[]N" } else { "N" }))
    }
}

impl Prefix {
    /// The argument at `position`, less `depth` bits.
    pub fn new(position: usize, depth: usize) -> Self {
        Self { argument: position as u16, depth: depth as u32 }
    }

    /// The position of its argument, for indexing.
    pub fn position(self) -> usize {
        self.argument.into()
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, {}", self.position() + 1, self.depth)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::SwapN(index) => return write!(out, "swap_n[{}]", index + 1),
            Self::SwapBox(index) => return write!(out, "swap_box[{}]", index + 1),
            Self::CutN(width @ 2..) => return write!(out, "cut_n[{width}]"),
            Self::CutBox(width @ 2..) => return write!(out, "cut_box[{width}]"),
            Self::Look(prefix) => return write!(out, "look[{prefix}]"),
            Self::Drop(prefix) => return write!(out, "drop[{prefix}]"),
            Self::Field(prefix, bits) => return write!(out, "field[{prefix}, {bits}]"),
            Self::Equal(..) => "equal",
            Self::Constant(_) => "constant",
            Self::Id => "id",
            Self::Zero => "zero",
            Self::Numeral(_) => "numeral",
            Self::Oracle(_) => "oracle",
            Self::Succ(false) => "s0",
            Self::Succ(true) => "s1",
            Self::CutN(_) => "cut_n",
            Self::CutBox(_) => "cut_box",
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
