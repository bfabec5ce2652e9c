//! Clocked proofs: the paper's padding lemma, done on coderivations.
//!
//! Each step gets one normal argument, the clock, and its old arguments become safe. So a `_box` rule
//! becomes its `_n` rule, and no cycle is left with a `cut_box` or a `contr_box`. Some steps, enough to cut
//! every cycle, *tick*: they take a bit off the clock by `cond_box`, and give 0 if there is none. That makes
//! the proof safe and progressing, whatever it was before. The root computes the clock, off every cycle.
//!
//! The value is the same if the clock outlasts every branch. Both premises of a cut get the whole clock, so
//! it has to measure depth and not time. A branch goes round a loop at most as often as the IR makes recursive
//! calls, and the analysis of cost bounds those. The kernel vouches for the class and not for that length.

mod clock;

use cbcc_ir::bounds::Expression;

use super::builder::{Build, Builder, Landmark, Origin, exchanges};
use crate::names::Namer;
use crate::{Checked, DefId, NodeId, Prefix, Rule, Sequent, Span};
use clock::Clocks;

/// Normalising the IR may unroll a loop a little, or fold its last rounds away, so one call can stand for
/// more than one round.
const ROUNDS_PER_CALL: usize = 4;

/// Gives each of `entries` a clocked proof in `builder`, which holds a copy of what `checked` does.
pub(super) fn add_clocks(
    checked: &Checked,
    builder: &mut Builder,
    entries: &[(DefId, &Expression)],
) -> Build<()> {
    let ticks = ticking_steps(checked);
    let per_round = most_ticks_in_a_round(checked, &ticks);
    let copies = vec![None; ticks.len()];
    let mut clocking = Clocking { checked, builder, ticks, copies, pending: Vec::new() };
    let bodies = entries.iter().map(|(id, _)| clocking.copy(id.root())).collect::<Build<Vec<NodeId>>>()?;
    while let Some((original, copy)) = clocking.pending.pop() {
        clocking.step(original, copy)?;
    }
    let mut clocks = Clocks::default();
    for (&(id, calls), body) in entries.iter().zip(bodies) {
        let scale = Expression::Constant((ROUNDS_PER_CALL * per_round[checked.component(id.root())]).into());
        let rounds = Expression::Sum(vec![calls.clone(), Expression::Constant(1_u8.into())]);
        wind(builder, &mut clocks, id, &Expression::Product(vec![(scale, 1), (rounds, 1)]), body)?;
    }
    Ok(())
}

/// Marks some node of each cycle: those that a search from the roots comes back to.
fn ticking_steps(checked: &Checked) -> Vec<bool> {
    let nodes = &checked.derivation().nodes;
    let [mut ticks, mut is_seen, mut is_open] = [(); 3].map(|()| vec![false; nodes.len()]);
    for start in nodes.keys() {
        let mut path = Vec::from_iter((!is_seen[start.index()]).then_some((start, 0)));
        while let Some((node, position)) = path.pop() {
            let next = nodes[node].premises().get(position);
            (is_seen[node.index()], is_open[node.index()]) = (true, next.is_some());
            let Some(&premise) = next else { continue };
            path.push((node, position + 1));
            ticks[premise.index()] |= is_open[premise.index()];
            if !is_seen[premise.index()] {
                path.push((premise, 0));
            }
        }
    }
    ticks
}

/// By component, the most ticking steps on a path from it that passes none of them twice.
fn most_ticks_in_a_round(checked: &Checked, ticks: &[bool]) -> Vec<usize> {
    let nodes = &checked.derivation().nodes;
    let mut order: Vec<NodeId> = nodes.keys().collect();
    order.sort_by_key(|&node| checked.component(node));
    let mut most = Vec::new();
    // A component comes after those that it reaches.
    for members in order.chunk_by(|&one, &other| checked.together(one, other)) {
        let premises = members.iter().flat_map(|&node| nodes[node].premises());
        let beyond = premises.filter_map(|&premise| most.get(checked.component(premise)).copied()).max();
        most.push(beyond.unwrap_or(0) + members.iter().filter(|node| ticks[node.index()]).count());
    }
    most
}

struct Clocking<'a> {
    checked: &'a Checked,
    builder: &'a mut Builder,
    /// By original node.
    ticks: Vec<bool>,
    copies: Vec<Option<NodeId>>,
    pending: Vec<(NodeId, NodeId)>,
}

impl Clocking<'_> {
    fn copy(&mut self, original: NodeId) -> Build<NodeId> {
        if let Some(copy) = self.copies[original.index()] {
            return Ok(copy);
        }
        let sequent = self.checked.derivation().nodes[original].sequent;
        let span = self.builder.origins[original.index()].span;
        let copy = self.builder.hole(Sequent::of(1, sequent.arity()).giving(sequent.width), span)?;
        if let Some(mut landmark) = self.builder.landmarks.get(&original).cloned() {
            if landmark.is_global {
                let mut namer = Namer::default();
                let params: Vec<String> =
                    landmark.params.iter().map(|param| namer.claim(param, "'")).collect();
                let params = [vec![namer.claim("clock", "'")], params].concat();
                landmark = Landmark { name: format!("{}_clocked", landmark.name), params, ..landmark };
            }
            self.builder.landmarks.insert(copy, landmark);
        }
        self.copies[original.index()] = Some(copy);
        self.pending.push((original, copy));
        Ok(copy)
    }

    /// The safe arguments of a copy are the original's arguments, in their order.
    fn step(&mut self, original: NodeId, mut hole: NodeId) -> Build<()> {
        let (node, origin) =
            (&self.checked.derivation().nodes[original], self.builder.origins[original.index()]);
        if self.ticks[original.index()] {
            hole = self.builder.shorten(hole, Rule::CondBox, origin.span)?;
        }
        let shifted = |prefix: Prefix| Prefix { argument: prefix.argument + 1, ..prefix };
        // The rule, and how many results of it are to go before the other arguments in its later premises.
        let (rule, to_front) = match node.rule {
            Rule::CutBox(width) => (Rule::CutN(width), width.into()),
            Rule::WeakBox => (Rule::WeakN, 0),
            Rule::ContrBox => (Rule::ContrN, 2),
            Rule::CondBox => (Rule::CondN, 1),
            Rule::SwapBox(index) => (Rule::SwapN(index), 0),
            Rule::SwapN(index) => (Rule::SwapN(index + node.sequent.normal as u32), 0),
            Rule::BoxL | Rule::BoxR => (Rule::Link, 0),
            Rule::Look(prefix) => (Rule::Look(shifted(prefix)), 0),
            Rule::Equal(prefix, numeral) => (Rule::Equal(shifted(prefix), numeral), 0),
            Rule::Drop(prefix) => (Rule::Drop(shifted(prefix)), 0),
            Rule::Field(prefix, width) => (Rule::Field(shifted(prefix), width), 1),
            rule @ Rule::Constant(_) => (rule, 1),
            rule => (rule, 0),
        };
        if matches!(node.rule, Rule::WeakBox | Rule::ContrBox | Rule::CondBox | Rule::BoxL) {
            hole = self.builder.chain(hole, exchanges(self.builder.sequent(hole), 1), origin.span)?;
        }
        if node.premises().is_empty() {
            let leaf = self.builder.chain(hole, [Rule::WeakBox], origin.span)?;
            match rule {
                Rule::Oracle(_) => self.builder.fill(leaf, Rule::Link, &[original], origin),
                _ => self.builder.fill(leaf, rule, &[], origin),
            }
            return Ok(());
        }
        let mut premises = Vec::new();
        for (position, &premise) in node.distinct_premises().iter().enumerate() {
            let target = self.copy(premise)?;
            if to_front == 0 || position == 0 && node.premises().len() > 1 {
                premises.push(target);
                continue;
            }
            let premise = self.builder.premise(hole, rule, position, origin.span)?;
            let mut last =
                self.builder.chain(premise, rule.is_derived().then_some(Rule::BoxL), origin.span)?;
            for _ in 0..to_front {
                last = move_last(self.builder, last, 0, origin.span)?;
            }
            self.builder.fill(last, Rule::Link, &[target], Origin::at(origin.span));
            premises.push(premise);
        }
        premises.resize(rule.premise_count(), premises[premises.len() - 1]);
        self.builder.fill(hole, rule, &premises, origin);
        Ok(())
    }
}

/// Has the root of `id` cut in a clock of `length` bits, make its arguments safe, and go on to `body`.
fn wind(
    builder: &mut Builder,
    clocks: &mut Clocks,
    id: DefId,
    length: &Expression,
    body: NodeId,
) -> Build<()> {
    let (mut root, sequent, span) = (id.root(), builder.sequent(id.root()), builder.origins[id.index()].span);
    let origin = Origin::at(span);
    let without_safe = || std::iter::repeat_n(Rule::WeakN, sequent.safe).chain([Rule::BoxR]);
    if sequent.boxed {
        // A boxed result ignores the safe arguments, so 0 will do for each.
        root = builder.chain(root, without_safe(), span)?;
        for _ in 0..sequent.safe {
            let [zero, rest] = builder.apply(root, Rule::CutN(1), origin)?;
            builder.dead_end(zero, span)?;
            root = rest;
        }
    }
    let [left, mut right] = builder.apply(root, Rule::CutBox(1), origin)?;
    let clock = builder.chain(left, without_safe(), span)?;
    let params = builder.landmarks[&id.root()].params[..sequent.normal].to_vec();
    builder.landmarks.insert(clock, Landmark { name: "clock".into(), owner: id, params, is_global: true });
    clocks.prove(builder, clock, length, (id, span))?;
    for position in 0..sequent.normal {
        right = builder.chain(right, [Rule::SwapBox(0), Rule::BoxL], span)?;
        right = move_last(builder, right, position, span)?;
    }
    builder.fill(right, Rule::Link, &[body], origin);
    Ok(())
}

/// Moves the last safe argument to this place among the safe ones.
fn move_last(builder: &mut Builder, node: NodeId, place: usize, span: Span) -> Build<NodeId> {
    let sequent = builder.sequent(node);
    builder.chain(node, exchanges(sequent, sequent.normal + place).into_iter().rev(), span)
}
