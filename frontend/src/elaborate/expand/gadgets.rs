//! The parts of an expansion that lie on no cycle, and so may cut and copy freely.

use std::iter::repeat_n;

use super::{Expansion, State, WHOLE};
use crate::elaborate::builder::{Build, Origin, TooLarge, exchanges};
use crate::{Node, NodeId, Prefix, Rule, Sequent, Span, capacity};

impl Expansion<'_> {
    /// Makes an argument whole again by a cut, and tries the same node.
    pub(super) fn put_together(&mut self, hole: NodeId, state: &State, position: usize) -> Build<()> {
        let (argument, span, place) = (&state.arguments[position], self.span(state), state.place(position));
        let is_normal = position < self.original(state).sequent.normal;
        let (left, mut right) = self.cut_on(hole, argument.has_rest.then_some(place), is_normal, span)?;
        let leaf = self.builder.chain(left, argument.bits.iter().map(|&bit| Rule::Succ(bit)), span)?;
        self.builder.fill(leaf, if argument.has_rest { Rule::Id } else { Rule::Zero }, &[], Origin::at(span));
        if argument.has_rest {
            let old = place + usize::from(is_normal);
            let weakening = if is_normal { Rule::WeakBox } else { Rule::WeakN };
            let rules = exchanges(self.builder.sequent(right), old).into_iter().chain([weakening]);
            right = self.builder.chain(right, rules, span)?;
        }
        let back = exchanges(self.builder.sequent(right), place).into_iter().rev();
        let right = self.builder.chain(right, back, span)?;
        self.link(right, state.with(position, WHOLE))
    }

    /// Whether the node makes a normal field of a safe argument, which takes a branch for each value. Its
    /// bits must then be remembered even off every cycle.
    pub(super) fn needs_branches(&self, node: &Node) -> bool {
        let Rule::Field(prefix, _) = node.rule else { return false };
        let next = &self.checked.derivation().nodes[node.premises()[0]];
        next.rule != Rule::BoxL && prefix.position() >= node.sequent.normal
    }

    /// Expands a derived rule whose arguments are whole, with steps in proportion to its indices.
    /// Says whether the rule is one that has such an expansion.
    pub(super) fn gadget(&mut self, hole: NodeId, state: &State) -> Build<bool> {
        let (node, span) = (self.original(state), self.span(state));
        let (nodes, numerals) = (&self.checked.derivation().nodes, &self.checked.derivation().numerals);
        let (Rule::Look(prefix) | Rule::Equal(prefix, _) | Rule::Field(prefix, _)) = node.rule else {
            return Ok(false);
        };
        let mut premises = (0..node.premises().len()).map(|position| state.premise(node, position, WHOLE));
        if let Rule::Field(_, width) = node.rule {
            let mut next = premises.next().expect("it has a premise");
            let stays_normal = nodes[next.node].rule != Rule::BoxL;
            if !stays_normal {
                next = next.premise(&nodes[next.node], 0, WHOLE);
            }
            let (left, right) = self.cut_on(hole, Some(prefix.position()), stays_normal, span)?;
            self.field(left, prefix, width, span)?;
            return self.link(right, next).map(|()| true);
        }

        let targets = premises.map(|premise| self.copy(premise)).collect::<Build<Vec<NodeId>>>()?;
        let (left, mut at) = self.cut_on(hole, Some(prefix.position()), false, span)?;
        self.builder.fill(left, Rule::Id, &[], Origin::at(span));
        let mut weakened = Vec::new();
        for &target in &targets {
            weakened.push(self.builder.hole(self.builder.sequent(at), span)?);
            self.builder.fill(weakened[weakened.len() - 1], Rule::WeakN, &[target], Origin::at(span));
        }
        let last = if let Rule::Equal(_, index) = node.rule {
            let number = &numerals[index as usize];
            at = self.skip(at, prefix.depth, targets[usize::from(number.is_zero())], span)?;
            for bit in (0..).map_while(|depth| number.view().bit(depth)) {
                let next = self.builder.hole(self.builder.sequent(at), span)?;
                let [even, odd] = if bit { [weakened[0], next] } else { [next, weakened[0]] };
                self.builder.fill(at, Rule::CondN, &[targets[0], even, odd], Origin::at(span));
                at = next;
            }
            [targets[1], weakened[0], weakened[0]]
        } else {
            at = self.skip(at, prefix.depth, targets[0], span)?;
            [targets[0], weakened[1], weakened[if targets[1] == targets[2] { 1 } else { 2 }]]
        };
        self.builder.fill(at, Rule::CondN, &last, Origin::at(span));
        Ok(true)
    }

    /// Applies a cut. Its left premise is brought to `N => N` on the argument at `source`, or to `=> N`.
    fn cut_on(
        &mut self,
        hole: NodeId,
        source: Option<usize>,
        is_normal: bool,
        span: Span,
    ) -> Build<(NodeId, NodeId)> {
        let sequent @ Sequent { normal, safe, .. } = self.builder.sequent(hole);
        let cut = if is_normal { Rule::CutBox(1) } else { Rule::CutN(1) };
        let [left, right] = self.builder.apply(hole, cut, Origin::at(span))?;
        let mut rules = Vec::new();
        match source.filter(|&source| source >= normal) {
            Some(source) => {
                rules.extend(repeat_n(Rule::WeakN, sequent.arity() - 1 - source));
                rules.extend(
                    (0..(source - normal) as u32).rev().flat_map(|index| [Rule::SwapN(index), Rule::WeakN]),
                );
            }
            None => rules.extend(repeat_n(Rule::WeakN, safe)),
        }
        rules.extend(is_normal.then_some(Rule::BoxR));
        rules.extend(
            (0..normal).map(|position| if source == Some(position) { Rule::BoxL } else { Rule::WeakBox }),
        );
        Ok((self.builder.chain(left, rules, span)?, right))
    }

    /// Takes `count` bits off the last safe argument, or goes to `short` if they run out.
    fn skip(&mut self, mut at: NodeId, count: u32, short: NodeId, span: Span) -> Build<NodeId> {
        within_limit(count, span)?;
        for _ in 0..count {
            let next = self.builder.hole(self.builder.sequent(at), span)?;
            self.builder.fill(at, Rule::CondN, &[short, next, next], Origin::at(span));
            at = next;
        }
        Ok(at)
    }

    /// Proves `N => N` by the last `width` bits of its argument less the depth of `prefix`.
    fn field(&mut self, hole: NodeId, prefix: Prefix, width: u32, span: Span) -> Build<()> {
        within_limit(width, span)?;
        let (zero, origin) = (self.builder.hole(Sequent::of(0, 0), span)?, Origin::at(span));
        self.builder.fill(zero, Rule::Zero, &[], origin);
        let mut at = self.skip(hole, prefix.depth, zero, span)?;
        for _ in 0..width {
            let mut new = || self.builder.hole(Sequent::of(0, 1), span);
            let (next, even, odd) = (new()?, new()?, new()?);
            self.builder.fill(even, Rule::Succ(false), &[next], origin);
            self.builder.fill(odd, Rule::Succ(true), &[next], origin);
            self.builder.fill(at, Rule::CondN, &[zero, even, odd], origin);
            at = next;
        }
        self.builder.fill(at, Rule::WeakN, &[zero], origin);
        Ok(())
    }
}

fn within_limit(steps: u32, span: Span) -> Build<()> {
    if steps as usize > capacity::EXPANDED_RULES { Err(TooLarge::Rules(span)) } else { Ok(()) }
}
