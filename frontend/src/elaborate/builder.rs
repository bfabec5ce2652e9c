//! Builds a derivation from the conclusion up, and remembers where each step came from.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use crate::kernel::rules;
use crate::{Code, DefId, Definition, Derivation, Diagnostic, Node, NodeId, Rule, Sequent, Span, limits};

pub(super) struct Builder {
    pub derivation: Derivation,
    /// By node.
    pub origins: Vec<Origin>,
    pub landmarks: FxHashMap<NodeId, Landmark>,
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
    /// This parameter of this definition is tested, and then passed on with the tested bit.
    TestedAndPassed(DefId, usize),
}

/// A node that has a name: a definition's root, a label, or a function with some arguments fixed.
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
    Instances(Span),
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
        let mut builder =
            Self { derivation: Derivation::default(), origins: Vec::new(), landmarks: FxHashMap::default() };
        for (id, Definition { name, span, sequent, params, .. }) in definitions {
            builder.push(*sequent, *span);
            builder.landmarks.insert(
                id.root(),
                Landmark { name: name.clone(), owner: id, params: params.clone(), is_global: true },
            );
        }
        builder
    }

    /// A node whose rule is still to come.
    pub fn hole(&mut self, sequent: Sequent, span: Span) -> Build<NodeId> {
        if self.derivation.nodes.len() >= limits::RULES {
            return Err(TooLarge::Rules(span));
        }
        if sequent.arity() > limits::ARITY {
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

    pub fn sequent(&self, node: NodeId) -> Sequent {
        self.derivation.nodes[node].sequent
    }

    /// Until it is filled a node is an oracle that does not exist, so the kernel would refuse it.
    fn push(&mut self, sequent: Sequent, span: Span) -> NodeId {
        self.origins.push(Origin::at(span));
        self.derivation.nodes.push(Node::new(Rule::Oracle(u32::MAX), sequent, &[]))
    }
}

impl From<TooLarge> for Diagnostic {
    fn from(too_large: TooLarge) -> Self {
        let (span, message, help) = match too_large {
            TooLarge::Rules(span) => (
                span,
                format!("the program expands past the limit of {} rule applications", limits::RULES),
                "a proof can double for each bit that a clause names or rebuilds, and for each argument that a recursive call may pass as 0",
            ),
            TooLarge::Instances(span) => (
                span,
                format!("the program expands past the limit of {} instances of functions", limits::INSTANCES),
                "each argument that a recursive call may pass as 0 can double its proof, so give more of them a clause for 0",
            ),
            TooLarge::Sequent(span) => (
                span,
                format!("the values in use here are past the arity limit of {}", limits::ARITY),
                "move some of the work into another function",
            ),
            TooLarge::Patterns(span) => (
                span,
                format!(
                    "these patterns are past the pattern expansion limit of {} steps",
                    limits::PATTERN_WORK
                ),
                "each bit that a clause names and uses doubles it, so take fewer bits in one clause",
            ),
        };
        Self::error(Code::Limit, span, message).help(help)
    }
}
