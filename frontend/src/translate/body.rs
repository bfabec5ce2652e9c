//! Runs the rules of one function on operands, and gathers the steps that they make.

use std::sync::Arc;

use cbcc_ir::{Atom, Block, Case, FuncId, Op, OracleId, Origin, Primitive, Step, Suffix, Var};
use cbcc_runtime::Number;

use super::functions::Functions;
use crate::elaborate::Cause;
use crate::kernel::rules;
use crate::{Node, NodeId, Prefix, Rule, Span, capacity};

/// Past this nesting or this many steps, the rest of a subproof becomes a function of its own. On a cycle
/// that would hide from the analyses where its arguments come from, so it happens later there.
const MAX_DEPTH: usize = 32;
const MAX_STEPS: usize = 200;
const MAX_DEPTH_ON_CYCLE: usize = 64;
const MAX_STEPS_ON_CYCLE: usize = 1000;

/// Gives the function `id` the body that the subproof at `node` computes.
pub(super) fn define(functions: &mut Functions<'_>, id: FuncId, node: NodeId) {
    let function = &functions.program.functions[id];
    let (context, arity) = (function.param_atoms(), function.arity());
    let mut body =
        Body { functions, id, head: Some(node), arity, vars: arity as u32, depth: 0, steps: Vec::new() };
    let results = body.values(node, context, false);
    let (steps, vars) = (body.steps, body.vars);
    let function = &mut functions.program.functions[id];
    (function.body, function.vars) = (Block { steps, results }, vars);
}

struct Body<'a, 'm> {
    functions: &'a mut Functions<'m>,
    id: FuncId,
    /// The function's own node, until its rule has been run.
    head: Option<NodeId>,
    arity: usize,
    vars: u32,
    depth: usize,
    /// Those of the block being built.
    steps: Vec<Step>,
}

/// What running one rule leads to.
enum Next {
    Premise(usize),
    Results(Vec<Atom>),
}

impl Body<'_, '_> {
    fn block(&mut self, node: NodeId, context: Vec<Atom>, repeats: bool) -> Block {
        let outer = std::mem::take(&mut self.steps);
        let results = self.values(node, context, repeats);
        Block { steps: std::mem::replace(&mut self.steps, outer), results }
    }

    /// Adds the steps of the subproof at `at`, and gives its results. It `repeats` if it is also elsewhere.
    fn values(&mut self, mut at: NodeId, mut context: Vec<Atom>, mut repeats: bool) -> Vec<Atom> {
        let module = self.functions.module;
        let (mut successors, mut outermost) = (Vec::new(), None);
        let mut span = module.origins[at.index()].span;
        self.depth += 1;
        let mut results = loop {
            let node = &module.checked.derivation().nodes[at];
            if self.head.take().is_none() {
                let is_shared = self.functions.is_shared(at);
                if is_shared && !self.is_worth_repeating(at, &context) || self.overflows(at, node, &context) {
                    if node.sequent.boxed {
                        // Its result ignores the safe arguments, and must be seen to.
                        context[node.sequent.normal..].fill(Atom::ZERO);
                    }
                    let callee = self.functions.function_at(at, self.id, &context);
                    break self.push(Op::Call(callee, context), node.sequent.width, Some(span));
                }
                repeats |= is_shared;
            }
            self.functions.repeats = self.functions.repeats.saturating_sub(repeats.into());
            span = module.origins[at.index()].span;
            match node.rule {
                Rule::Succ(bit) => {
                    successors.push(bit);
                    outermost.get_or_insert(span);
                }
                Rule::Numeral(index) => {
                    successors.reverse();
                    let number =
                        module.checked.derivation().numerals[index as usize].followed_by(&successors);
                    successors.clear();
                    break vec![self.constant(number)];
                }
                _ => {}
            }
            match self.rule(node, &mut context, span, repeats) {
                Next::Premise(position) => at = node.premises()[position],
                Next::Results(results) => break results,
            }
        };
        self.depth -= 1;
        successors.reverse();
        results[0] = self.append(results[0], &successors, outermost);
        results
    }

    /// Whether to translate a shared subproof again here. As a function it would be a member of the
    /// recursion with a computed argument, and then the recursion could not be tabulated.
    fn is_worth_repeating(&self, at: NodeId, context: &[Atom]) -> bool {
        let module = self.functions.module;
        let is_computed = |atom: &Atom| atom.var().is_some_and(|var| var.index() >= self.arity);
        module.checked.is_on_cycle(at)
            && context.iter().any(is_computed)
            && !module.landmarks.contains_key(&at)
            && module.origins[at.index()].cause != Cause::Rule
            && !module.is_expanded
            && !module.is_bitwise()
            && self.functions.repeats > 0
            && !self.is_full(at, context)
    }

    fn overflows(&self, at: NodeId, node: &Node, context: &[Atom]) -> bool {
        let is_too_deep_a_prefix = |prefix: Prefix| matches!(context[prefix.position()], Atom::Place(place) if place.drop as usize > capacity::DEPTH_BITS);
        match node.rule {
            Rule::Look(prefix) | Rule::Equal(prefix, _) | Rule::Drop(prefix) | Rule::Field(prefix, _)
                if is_too_deep_a_prefix(prefix) =>
            {
                true
            }
            _ => node.premises().len() > 1 && self.is_full(at, context),
        }
    }

    fn is_full(&self, at: NodeId, context: &[Atom]) -> bool {
        let on_cycle = self.functions.module.checked.is_on_cycle(at);
        let (depth, steps) =
            if on_cycle { (MAX_DEPTH_ON_CYCLE, MAX_STEPS_ON_CYCLE) } else { (MAX_DEPTH, MAX_STEPS) };
        self.depth > depth || self.vars as usize > steps + context.len()
    }

    fn rule(&mut self, node: &Node, context: &mut Vec<Atom>, span: Span, repeats: bool) -> Next {
        let numerals = &self.functions.module.checked.derivation().numerals;
        let operand = |prefix: Prefix| context[prefix.position()].prefix(prefix.depth);
        let mut new = Atom::ZERO;
        match node.rule {
            Rule::Id => return Next::Results(std::mem::take(context)),
            Rule::Zero => return Next::Results(vec![Atom::ZERO]),
            Rule::Oracle(index) => {
                let call = Op::Oracle(OracleId::from_u32(index), std::mem::take(context));
                return Next::Results(self.push(call, 1, Some(span)));
            }
            Rule::CutN(_) | Rule::CutBox(_) => {
                let results = self.values(node.premises()[0], context.clone(), repeats);
                let place = if let Rule::CutN(_) = node.rule { context.len() } else { 0 };
                context.splice(place..place, results);
                return Next::Premise(1);
            }
            Rule::CondBox => return self.test(node, context[0], context, repeats),
            Rule::CondN => return self.test(node, context[context.len() - 1], context, repeats),
            Rule::Look(prefix) => return self.test(node, operand(prefix), context, repeats),
            Rule::Equal(prefix, index) => {
                let (tested, number) = (operand(prefix), self.constant(numerals[index as usize].clone()));
                let same = self.push(Op::Primitive(Primitive::Equal, vec![tested, number]), 1, Some(span))[0];
                return self.test(node, same, context, repeats);
            }
            Rule::Drop(prefix) => context[prefix.position()] = operand(prefix),
            Rule::Field(prefix, width) => {
                let low = Op::Primitive(Primitive::Low, vec![operand(prefix), Atom::Const(width.into())]);
                new = self.push(low, 1, Some(span))[0];
            }
            Rule::Constant(index) => new = self.constant(numerals[index as usize].clone()),
            _ => {}
        }
        rules::carry(node.rule, node.sequent, 0, context, new);
        Next::Premise(0)
    }

    /// A conditional, or a derived rule that chooses its premise by `on`.
    fn test(&mut self, node: &Node, on: Atom, context: &mut Vec<Atom>, repeats: bool) -> Next {
        let premises = node.distinct_premises();
        let enter = |context: &mut Vec<Atom>, position: usize| match node.rule {
            Rule::CondBox if position > 0 => context[0] = on.prefix(1),
            Rule::CondN if position > 0 => context[node.sequent.arity() - 1] = on.prefix(1),
            rule => rules::carry(rule, node.sequent, position, context, Atom::ZERO),
        };
        // The verifier would not count a bit that comes off a constant as progress.
        if let Atom::Const(number) = on {
            let position = (number.min(1) + number % 2).min(premises.len() as u64 - 1) as usize;
            enter(context, position);
            return Next::Premise(position);
        }
        let mut arms = Vec::new();
        for (position, &premise) in premises.iter().enumerate() {
            let mut context = context.clone();
            enter(&mut context, position);
            arms.push(self.block(premise, context, repeats));
        }
        let gives = |arm: &Block, number| arm.steps.is_empty() && arm.results == [Atom::Const(number)];
        if matches!(node.rule, Rule::Equal(..)) && gives(&arms[0], 0) && gives(&arms[1], 1) {
            return Next::Results(vec![on]);
        }
        let (zero, nonzero, odd) = (arms.remove(0), arms.remove(0), arms.pop());
        Next::Results(self.push(
            Op::Case(Box::new(Case { on, zero, nonzero, odd })),
            node.sequent.width,
            None,
        ))
    }

    fn append(&mut self, mut value: Atom, bits: &[bool], span: Option<Span>) -> Atom {
        if let (Atom::Const(number), [_, ..]) = (value, bits) {
            return self.constant(Number::from(number).followed_by(bits));
        }
        for suffix in Suffix::split(bits) {
            value = self.push(Op::Append(value, suffix), 1, span)[0];
        }
        value
    }

    fn constant(&mut self, number: Number) -> Atom {
        Atom::constant(&number).unwrap_or_else(|| self.push(Op::Const(Arc::new(number)), 1, None)[0])
    }

    fn push(&mut self, op: Op, width: usize, span: Option<Span>) -> Vec<Atom> {
        let origin = span.map(|span| Origin { file: span.file.0 as u32, start: span.start, end: span.end });
        let step = Step { width: width as _, origin, ..Step::new(Var(self.vars), op) };
        self.vars += width as u32;
        let results = step.vars().map(Atom::from).collect();
        self.steps.push(step);
        results
    }
}
