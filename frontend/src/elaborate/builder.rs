//! Builds a derivation from the conclusion up, and remembers where each step came from.

mod finish;

use std::iter::repeat_n;

use cbcc_runtime::Number;
use cranelift_entity::PrimaryMap;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::kernel::rules;
use crate::numbers::to_number;
use crate::{Code, DefId, Definition, Derivation, Diagnostic, Node, NodeId, Rule, Sequent, Span, capacity};

#[derive(Clone, Default)]
pub(super) struct Builder {
    pub derivation: Derivation,
    /// By node.
    pub origins: Vec<Origin>,
    pub landmarks: FxHashMap<NodeId, Landmark>,
    numerals: FxHashMap<Number, u32>,
}

/// The place in the source that a step stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub span: Span,
    pub cause: Cause,
}

/// Why the elaborator made a step, for those that can break a condition or that a loop is told by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    /// Nothing to tell.
    Plumbing,
    /// The user wrote this rule.
    Rule,
    /// A name in a proof.
    Reference,
    /// A call in an equation.
    Call,
    /// A recursive result goes into a normal position of this definition.
    ResultInNormal(DefId),
    /// A recursive call of this definition gets a normal argument that is no prefix.
    ComputedNormal(DefId),
    /// A recursive call of this definition gets two arguments from one of the caller's.
    Repeated(DefId),
    /// A recursive call of this definition gets a safe argument that is no prefix.
    ComputedSafe(DefId),
    /// Another recursive call follows this one.
    EarlierCall,
    /// A computed value chooses a recursive call.
    ComputedTest,
}

/// A node that has a name: a definition's root, a label, or a copy of one of those.
#[derive(Clone, Debug)]
pub(crate) struct Landmark {
    pub name: String,
    /// The definition that it belongs to.
    pub owner: DefId,
    /// Empty for a label.
    pub params: Vec<String>,
    /// Whether other definitions can refer to it.
    pub is_global: bool,
}

/// A limit was reached at this place.
#[derive(Debug)]
pub(super) enum TooLarge {
    Rules(Span),
    Sequent(Span),
    Patterns(Span),
    Depth(Span),
}

pub(super) type Build<T> = Result<T, TooLarge>;

impl Origin {
    pub fn at(span: Span) -> Self {
        Self { span, cause: Cause::Plumbing }
    }
}

impl Builder {
    /// Starts with an unfinished root for each definition.
    pub fn new(definitions: &PrimaryMap<DefId, Definition>) -> Self {
        let mut builder = Self::default();
        for (id, Definition { name, span, sequent, params, .. }) in definitions {
            builder.push(*sequent, *span);
            builder.landmarks.insert(
                id.root(),
                Landmark { name: name.clone(), owner: id, params: params.clone(), is_global: true },
            );
        }
        builder
    }

    /// Goes on with a derivation that is complete.
    pub fn resume(
        derivation: Derivation,
        origins: Vec<Origin>,
        landmarks: FxHashMap<NodeId, Landmark>,
    ) -> Self {
        let numerals = derivation.numerals.iter().cloned().zip(0..).collect();
        Self { derivation, origins, landmarks, numerals }
    }

    /// A node whose rule is still to come.
    pub fn hole(&mut self, sequent: Sequent, span: Span) -> Build<NodeId> {
        if self.derivation.nodes.len() >= capacity::RULES {
            return Err(TooLarge::Rules(span));
        }
        if sequent.arity() > capacity::ARITY {
            return Err(TooLarge::Sequent(span));
        }
        Ok(self.push(sequent, span))
    }

    /// A hole for the premise at `position`, if `rule` is applied at `node`.
    pub fn premise(&mut self, node: NodeId, rule: Rule, position: usize, span: Span) -> Build<NodeId> {
        self.hole(rules::premise(rule, self.sequent(node), position), span)
    }

    pub fn fill(&mut self, node: NodeId, rule: Rule, premises: &[NodeId], origin: Origin) {
        self.derivation.nodes[node] = Node::new(rule, self.sequent(node), premises);
        self.origins[node.index()] = origin;
    }

    /// Applies `rule` at `node`, and returns holes for its premises.
    pub fn apply<const COUNT: usize>(
        &mut self,
        node: NodeId,
        rule: Rule,
        origin: Origin,
    ) -> Build<[NodeId; COUNT]> {
        let mut premises = [node; COUNT];
        for (position, premise) in premises.iter_mut().enumerate() {
            *premise = self.premise(node, rule, position, origin.span)?;
        }
        self.fill(node, rule, &premises, origin);
        Ok(premises)
    }

    /// Applies rules of one premise each, one above another, and returns the last premise.
    pub fn chain(
        &mut self,
        mut node: NodeId,
        rules: impl IntoIterator<Item = Rule>,
        span: Span,
    ) -> Build<NodeId> {
        for rule in rules {
            [node] = self.apply(node, rule, Origin::at(span))?;
        }
        Ok(node)
    }

    /// Weakens every argument away.
    pub fn clear(&mut self, node: NodeId, span: Span) -> Build<NodeId> {
        let Sequent { normal, safe, .. } = self.sequent(node);
        self.chain(node, repeat_n(Rule::WeakN, safe).chain(repeat_n(Rule::WeakBox, normal)), span)
    }

    /// Closes a branch whose results are plain, with 0 for each.
    pub fn dead_end(&mut self, node: NodeId, span: Span) -> Build<()> {
        let (width, origin) = (self.sequent(node).width, Origin::at(span));
        let mut zero = self.clear(node, span)?;
        if width > 1 {
            let copies;
            [zero, copies] = self.apply(zero, Rule::CutN(1), origin)?;
            let tuple = self.chain(copies, repeat_n(Rule::ContrN, width - 1), span)?;
            self.fill(tuple, Rule::Id, &[], origin);
        }
        self.fill(zero, Rule::Zero, &[], origin);
        Ok(())
    }

    /// Applies a conditional whose case for 0 gives 0, and returns the one premise for its other cases.
    pub fn shorten(&mut self, node: NodeId, rule: Rule, span: Span) -> Build<NodeId> {
        let [zero, shorter] = self.split(node, rule, span)?;
        self.dead_end(zero, span).map(|()| shorter)
    }

    /// Applies a conditional that ignores its bit, and returns the premises for 0 and for the rest.
    pub fn split(&mut self, node: NodeId, rule: Rule, span: Span) -> Build<[NodeId; 2]> {
        let [zero, shorter] = [self.premise(node, rule, 0, span)?, self.premise(node, rule, 1, span)?];
        self.fill(node, rule, &[zero, shorter, shorter], Origin::at(span));
        Ok([zero, shorter])
    }

    /// Closes a branch with a constant.
    pub fn constant(&mut self, node: NodeId, number: &BigUint, span: Span) -> Build<()> {
        let node = self.clear(node, span)?;
        let rule = if number.bits() == 0 { Rule::Zero } else { Rule::Numeral(self.numeral(number)) };
        self.fill(node, rule, &[], Origin::at(span));
        Ok(())
    }

    /// The index of `number` among the numerals.
    pub fn numeral(&mut self, number: &BigUint) -> u32 {
        *self.numerals.entry(to_number(number)).or_insert_with_key(|number| {
            self.derivation.numerals.push(number.clone());
            self.derivation.numerals.len() as u32 - 1
        })
    }

    pub fn sequent(&self, node: NodeId) -> Sequent {
        self.derivation.nodes[node].sequent
    }

    /// Until it is filled a node is an oracle that does not exist, so the kernel would refuse it.
    fn push(&mut self, sequent: Sequent, span: Span) -> NodeId {
        self.origins.push(Origin::at(span));
        self.derivation.nodes.push(Node::new(Rule::Oracle(u32::MAX), sequent, &[]))
    }
}

/// The exchanges that bring the argument at `position` within reach. In reverse, they put it back.
pub(super) fn exchanges(sequent: Sequent, position: usize) -> Vec<Rule> {
    match position.checked_sub(sequent.normal) {
        None => (0..position as u32).rev().map(Rule::SwapBox).collect(),
        Some(index) => (index as u32..sequent.safe as u32 - 1).map(Rule::SwapN).collect(),
    }
}

impl From<TooLarge> for Diagnostic {
    fn from(too_large: TooLarge) -> Self {
        let (span, message, help) = match too_large {
            TooLarge::Rules(span) => (
                span,
                format!("the program expands past the limit of {} rule applications", capacity::RULES),
                "each step of a function pays for the values that are in use there, so split the largest functions",
            ),
            TooLarge::Depth(span) => (
                span,
                format!("this takes more than the limit of {} bits off one number", capacity::DEPTH_BITS),
                "shift by one count that is computed, as in `x >> 1024 * k`",
            ),
            TooLarge::Sequent(span) => (
                span,
                format!("the values in use here are past the arity limit of {}", capacity::ARITY),
                "move some of the work into another function",
            ),
            TooLarge::Patterns(span) => (
                span,
                format!(
                    "these patterns are past the pattern expansion limit of {} steps",
                    capacity::PATTERN_WORK
                ),
                "clauses that test many different arguments multiply, so test some of them in another function",
            ),
        };
        Self::error(Code::Limit, span, message).help(help)
    }
}
