//! Expands derived rules into the paper's.
//!
//! The paper has one way to see a bit, which is to take it off. So the expansion is the same graph,
//! specialised to finite knowledge: each argument is a *rest*, which is in the sequent or is absent, and
//! some bits after it, which only the choice of node remembers. `look[1, 1]` on `x` takes two bits off by
//! `cond_box`, and goes on in one of four copies of its premises, where `x` is its rest followed by those
//! bits. `drop` forgets bits, and takes off more if it must. A field or a constant is bits with no rest.
//!
//! An argument is put together again, by a cut, only off every cycle. So each cycle of the expansion
//! follows one of the original, and adds conditionals and exchanges alone: it is as safe and as
//! left-leaning. A thread that loses infinitely many bits takes all but finitely many off its rest, so it is
//! as progressing too. Where a derived rule is on no cycle itself, `gadgets` does it with nothing to remember.

mod gadgets;

use rustc_hash::FxHashMap;

use super::builder::{Build, Builder, Origin, TooLarge, exchanges};
use crate::kernel::rules;
use crate::{Checked, Node, NodeId, Rule, Sequent, Span};

/// What one argument of an original node is in a copy.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Argument {
    has_rest: bool,
    /// The bits still to be taken off the rest and forgotten.
    owed: u32,
    /// The bits after the rest, the last first.
    bits: Vec<bool>,
}

const WHOLE: Argument = Argument { has_rest: true, owed: 0, bits: Vec::new() };

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    node: NodeId,
    arguments: Vec<Argument>,
}

/// Replaces all that `entry` reaches, in `builder`, which holds a copy of what `checked` does.
pub(super) fn expand(
    checked: &Checked,
    builder: &mut Builder,
    entry: NodeId,
    most_rules: usize,
) -> Build<()> {
    let mut limit = builder.derivation.nodes.len() + most_rules;
    let mut expansion = Expansion {
        checked,
        builder,
        copies: FxHashMap::default(),
        pending: Vec::new(),
        spare: 16 * most_rules,
    };
    expansion.copy(State {
        node: entry,
        arguments: vec![WHOLE; checked.derivation().nodes[entry].sequent.arity()],
    })?;
    while let Some((hole, state)) = expansion.pending.pop() {
        // A numeral is spelt out when it is written.
        if let Rule::Numeral(index) = expansion.original(&state).rule {
            limit = limit.saturating_sub(checked.derivation().numerals[index as usize].bits() as usize);
        }
        if expansion.builder.derivation.nodes.len() > limit {
            return Err(TooLarge::Rules(expansion.span(&state)));
        }
        expansion.step(hole, state)?;
    }
    Ok(())
}

struct Expansion<'a> {
    checked: &'a Checked,
    builder: &'a mut Builder,
    copies: FxHashMap<State, NodeId>,
    pending: Vec<(NodeId, State)>,
    /// How many more arguments and bits the states may hold.
    spare: usize,
}

impl Argument {
    fn constant(bits: impl IntoIterator<Item = bool>) -> Self {
        let mut bits = Vec::from_iter(bits);
        while bits.last() == Some(&false) {
            bits.pop();
        }
        Self { has_rest: false, owed: 0, bits }
    }

    /// Whether it takes more bits off the rest to know the last `count`.
    fn lacks(&self, count: usize) -> bool {
        self.has_rest && self.bits.len() < count
    }

    fn drop(&mut self, count: usize) {
        let remembered = count.min(self.bits.len());
        self.bits.drain(..remembered);
        self.owed = if self.has_rest { (count - remembered) as u32 } else { 0 };
    }
}

impl State {
    fn is_whole(&self) -> bool {
        self.arguments.iter().all(|argument| *argument == WHOLE)
    }

    /// The position in the copy's sequent of the argument at `position` in the original's.
    fn place(&self, position: usize) -> usize {
        self.arguments[..position].iter().filter(|argument| argument.has_rest).count()
    }

    fn with(&self, position: usize, argument: Argument) -> Self {
        let mut state = self.clone();
        state.arguments[position] = argument;
        state
    }

    fn premise(&self, node: &Node, position: usize, new: Argument) -> Self {
        let mut arguments = self.arguments.clone();
        rules::carry(node.rule, node.sequent, position, &mut arguments, new);
        Self { node: node.premises()[position], arguments }
    }
}

impl<'a> Expansion<'a> {
    fn original(&self, state: &State) -> &'a Node {
        &self.checked.derivation().nodes[state.node]
    }

    fn span(&self, state: &State) -> Span {
        self.builder.origins[state.node.index()].span
    }

    /// The node for `state`. Where nothing is remembered, that is the original's, which gets a new rule.
    fn copy(&mut self, state: State) -> Build<NodeId> {
        if let Some(&copy) = self.copies.get(&state) {
            return Ok(copy);
        }
        let size: usize = state.arguments.iter().map(|argument| 1 + argument.bits.len() / 16).sum();
        self.spare = self.spare.checked_sub(size).ok_or(TooLarge::Rules(self.span(&state)))?;
        let (sequent, mut copy) = (self.original(&state).sequent, state.node);
        if !state.is_whole() {
            let normal = state.place(sequent.normal);
            let safe = state.place(sequent.arity()) - normal;
            copy = self.builder.hole(Sequent { normal, safe, ..sequent }, self.span(&state))?;
        }
        self.copies.insert(state.clone(), copy);
        self.pending.push((copy, state));
        Ok(copy)
    }

    fn link(&mut self, hole: NodeId, state: State) -> Build<()> {
        let (span, target) = (self.span(&state), self.copy(state)?);
        self.builder.fill(hole, Rule::Link, &[target], Origin::at(span));
        Ok(())
    }

    fn step(&mut self, hole: NodeId, state: State) -> Build<()> {
        let node = self.original(&state);
        if let Some(position) = state.arguments.iter().position(|argument| argument.owed > 0) {
            return self.take_bit(hole, &state, position);
        }
        if !self.checked.is_on_cycle(state.node) && !node.rule.is_structural() && !self.needs_branches(node) {
            if let Some(position) = state.arguments.iter().position(|argument| *argument != WHOLE) {
                return self.put_together(hole, &state, position);
            }
            if self.gadget(hole, &state)? {
                return Ok(());
            }
        }
        let numerals = &self.checked.derivation().numerals;
        let bits_of = |index: u32| (0..).map_while(move |depth| numerals[index as usize].view().bit(depth));
        let (mut premise, mut new) = (0, WHOLE);
        match node.rule {
            Rule::Look(prefix) => {
                let (argument, depth) = (&state.arguments[prefix.position()], prefix.depth as usize);
                if argument.lacks(depth + 1) {
                    return self.take_bit(hole, &state, prefix.position());
                }
                premise = argument.bits.get(depth).map_or(0, |&bit| 1 + usize::from(bit));
            }
            Rule::Equal(prefix, index) => {
                let argument = &state.arguments[prefix.position()];
                let seen = argument.bits.get(prefix.depth as usize..).unwrap_or_default();
                let agrees = seen.iter().copied().eq(bits_of(index).take(seen.len()));
                if agrees && argument.has_rest {
                    return self.take_bit(hole, &state, prefix.position());
                }
                premise = usize::from(agrees && seen.len() as u64 == numerals[index as usize].bits());
            }
            Rule::Field(prefix, width) => {
                let (argument, depth) = (&state.arguments[prefix.position()], prefix.depth as usize);
                if argument.lacks(depth + width as usize) {
                    return self.take_bit(hole, &state, prefix.position());
                }
                new = Argument::constant(argument.bits.iter().copied().skip(depth).take(width as usize));
            }
            Rule::Constant(index) => new = Argument::constant(bits_of(index)),
            Rule::Drop(prefix) => {
                let mut next = state.premise(node, 0, new);
                next.arguments[prefix.position()].drop(prefix.depth as usize);
                return self.link(hole, next);
            }
            _ => return self.paper_rule(hole, state),
        }
        self.link(hole, state.premise(node, premise, new))
    }

    /// One of the paper's rules. It is left out if all that it acts on is remembered.
    fn paper_rule(&mut self, hole: NodeId, mut state: State) -> Build<()> {
        let node = self.original(&state);
        let Sequent { normal, .. } = node.sequent;
        let has_rest = |position: usize| state.arguments[position].has_rest;
        let last = state.arguments.len().saturating_sub(1);
        let rule = match node.rule {
            Rule::CondBox | Rule::CondN => {
                let position = if node.rule == Rule::CondBox { 0 } else { last };
                if state.arguments[position] != WHOLE {
                    let premise =
                        state.arguments[position].bits.first().map_or(0, |&bit| 1 + usize::from(bit));
                    state.arguments[position].drop(1);
                    return self.link(hole, state.premise(node, premise, WHOLE));
                }
                node.rule
            }
            Rule::WeakBox | Rule::BoxL | Rule::ContrBox if !has_rest(0) => Rule::Link,
            Rule::WeakN | Rule::ContrN if !has_rest(last) => Rule::Link,
            Rule::SwapBox(index) | Rule::SwapN(index) => {
                let start = if matches!(node.rule, Rule::SwapN(_)) { normal } else { 0 };
                let position = start + index as usize;
                let index = (state.place(position) - state.place(start)) as u32;
                match node.rule {
                    _ if !has_rest(position) || !has_rest(position + 1) => Rule::Link,
                    Rule::SwapN(_) => Rule::SwapN(index),
                    _ => Rule::SwapBox(index),
                }
            }
            rule => rule,
        };
        let mut premises = Vec::new();
        for position in 0..node.premises().len() {
            premises.push(self.copy(state.premise(node, position, WHOLE))?);
        }
        self.builder.fill(hole, rule, &premises, self.builder.origins[state.node.index()]);
        Ok(())
    }

    /// Takes a bit off the rest of an argument, and tries the same node again.
    fn take_bit(&mut self, hole: NodeId, state: &State, position: usize) -> Build<()> {
        let (argument, span) = (&state.arguments[position], self.span(state));
        let there = exchanges(self.builder.sequent(hole), state.place(position));
        let rule = if position < self.original(state).sequent.normal { Rule::CondBox } else { Rule::CondN };
        let fetched = self.builder.chain(hole, there.iter().copied(), span)?;
        let mut premises = vec![self.copy(state.with(position, Argument::constant(argument.bits.clone())))?];
        for bit in [false, true] {
            let mut shorter = argument.clone();
            match argument.owed {
                0 => shorter.bits.push(bit),
                _ if bit => break,
                _ => shorter.owed -= 1,
            }
            let premise = self.builder.premise(fetched, rule, 1, span)?;
            let back = self.builder.chain(premise, there.iter().rev().copied(), span)?;
            self.link(back, state.with(position, shorter))?;
            premises.push(premise);
        }
        premises.resize(3, premises[1]);
        self.builder.fill(fetched, rule, &premises, Origin::at(span));
        Ok(())
    }
}
