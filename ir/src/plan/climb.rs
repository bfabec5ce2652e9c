//! Recursions that need no frames, because the way down can be retraced.
//!
//! ```text
//! fn sum(x) = case p[8](x) { zero => 0, nonzero => @add(sum(p[8](x)), @low(x, 8)) }
//! ```
//!
//! Every recursive call drops the same bits from the same parameters. So the arguments at each level
//! follow from those at the level below, by taking those bits back, and a frame would hold nothing new.
//! Native code runs the body in three passes:
//!
//! 1. **down**, where only the tests that decide whether it recurses are run. If long arguments always
//!    recurse, one division skips most of the way;
//! 2. once at the **bottom**, without the arms that recurse;
//! 3. **up**, once for each level, with the last results in place of the recursive call.
//!
//! Functions are pure, so a test comes out the same each time. The tests run twice, so they must be of
//! bounded effort. Everything else runs once, as in the program.

use rustc_hash::FxHashMap;

use super::automata::Leap;
use super::effort::Effort;
use crate::{
    Atom, Block, Branch, Case, Facts, FuncId, Function, Group, Op, Primitive, Program, Source, Step, Var,
};

/// How a group of one function climbs.
#[derive(Clone, Debug)]
pub struct Climb {
    /// The parameters that get shorter. There is at least one.
    pub moving: Vec<Moving>,
    /// If every moving parameter has this many bits, the body recurses.
    pub sure: Option<u64>,
    /// The function cut down to its tests. It gives 1 if the body recurses, and 0 if not.
    pub probe: Function,
    /// The index in `moving` of the parameter whose dropped bits each level only appends to its result.
    /// The whole way up is then one copy.
    pub copied: Option<usize>,
    /// By parameter, whether the way up has no use for it, so that the bottom may consume it.
    pub is_spare: Vec<bool>,
    /// Takes many steps of the way up at once.
    pub leap: Option<Leap>,
}

/// A parameter that gets shorter.
#[derive(Clone, Copy, Debug)]
pub struct Moving {
    /// Its position.
    pub param: usize,
    /// The bits that each call drops.
    pub drop: u32,
    /// Whether the tests show that it has that many. If not, it may run out and stay 0.
    pub is_exact: bool,
}

impl Climb {
    /// The climb of a group that makes progress, if it has one.
    pub(super) fn find(program: &Program, group: &Group, effort: &Effort<'_>) -> Option<Self> {
        let [id] = group.members[..] else { return None };
        let function = &program.functions[id];
        if group.branching || function.has_guard() {
            return None;
        }
        let mut definitions = FxHashMap::default();
        function.body.visit(&mut |step| {
            if let Op::Primitive(primitive, operands) = &step.op {
                definitions.insert(step.var, (*primitive, &operands[..]));
            }
        });
        let body = Body { id, moving: moving(function, id, group)?, definitions };

        let mut probe = Function { body: body.probe(&function.body), ..function.clone() };
        remove_unused(&mut probe.body, &mut vec![false; function.vars as usize]);
        effort.of_block(id, &probe.body)?;
        let sure = body.sure(&function.body);
        let copied = (0..body.moving.len()).find(|&index| body.copies(&function.body, body.moving[index]));
        let mut is_spare = vec![true; function.arity()];
        if copied.is_none() {
            // The way up would share such a string, so a long one would be copied where frames change it in place.
            if sure.is_none() && body.extends_moving(&function.body) {
                return None;
            }
            for moving in &body.moving {
                is_spare[moving.param] = false;
            }
            body.mark_read(&function.body, &mut is_spare);
        }
        Some(Self { moving: body.moving, sure, probe, copied, is_spare, leap: None })
    }
}

/// The position of the step of `block` that holds a call of `function`. In a climb there is at most one.
pub fn recursing_step(block: &Block, function: FuncId) -> Option<usize> {
    block.steps.iter().position(|step| match &step.op {
        Op::Case(case) => case.arms().any(|(_, arm)| recursing_step(arm, function).is_some()),
        op => op.callee() == Some(function),
    })
}

/// Whether every path through `block` calls `function`.
pub fn always_recurses(block: &Block, function: FuncId) -> bool {
    recursing_step(block, function).is_some_and(|index| match &block.steps[index].op {
        Op::Case(case) => case.arms().all(|(_, arm)| always_recurses(arm, function)),
        _ => true,
    })
}

fn moving(function: &Function, id: FuncId, group: &Group) -> Option<Vec<Moving>> {
    let (mut moving, is_used) = (Vec::new(), function.used_params());
    for param in (0..function.arity()).filter(|&param| is_used[param]) {
        let source @ Source::Param(from, drop) = group.calls[0].args[param] else { return None };
        if from != param || group.calls.iter().any(|call| call.args[param] != source) {
            return None;
        }
        if drop > 0 {
            moving.push(Moving { param, drop, is_exact: true });
        }
    }
    Facts::default().visit(&function.body, &mut |step, facts| {
        for moving in moving.iter_mut().filter(|_| step.op.callee() == Some(id)) {
            moving.is_exact &= facts.min_len(Var(moving.param as u32)) >= moving.drop;
        }
    });
    (!moving.is_empty()).then_some(moving)
}

fn remove_unused(block: &mut Block, is_used: &mut [bool]) {
    let mark = |is_used: &mut [bool], atoms: &[Atom]| {
        for var in atoms.iter().filter_map(|atom| atom.var()) {
            is_used[var.index()] = true;
        }
    };
    mark(is_used, &block.results);
    for step in block.steps.iter_mut().rev() {
        if step.vars().any(|var| is_used[var.index()]) {
            mark(is_used, step.op.operands());
            if let Op::Case(case) = &mut step.op {
                for arm in case.arms_mut() {
                    remove_unused(arm, is_used);
                }
            }
        }
    }
    block.steps.retain(|step| step.vars().any(|var| is_used[var.index()]));
}

struct Body<'a> {
    id: FuncId,
    moving: Vec<Moving>,
    /// The variables that primitives define.
    definitions: FxHashMap<Var, (Primitive, &'a [Atom])>,
}

impl Body<'_> {
    fn probe(&self, block: &Block) -> Block {
        let Some(index) = recursing_step(block, self.id) else { return Block::of(Atom::ZERO) };
        let step = &block.steps[index];
        let case = match &step.op {
            Op::Case(case) if !always_recurses(block, self.id) => case,
            _ => return Block::of(Atom::Const(1)),
        };
        let (zero, nonzero) = (self.probe(&case.zero), self.probe(&case.nonzero));
        let odd = case.odd.as_ref().map(|odd| self.probe(odd));
        let is_decided_alike = |odd: &Block| odd.steps.is_empty() && odd.results == nonzero.results;
        let odd = odd.filter(|odd| !is_decided_alike(odd));
        let test = Step::new(step.var, Op::Case(Box::new(Case { on: case.on, zero, nonzero, odd })));
        Block { steps: [&block.steps[..index], &[test]].concat(), results: vec![step.var.into()] }
    }

    /// A length of the moving parameters from which on `block` recurses.
    fn sure(&self, block: &Block) -> Option<u64> {
        let Op::Case(case) = &block.steps[recursing_step(block, self.id)?].op else { return Some(0) };
        let (mut length, is_zero) = self.when_long(case.on).unzip();
        for (branch, arm) in case.arms() {
            if is_zero.is_none_or(|is_zero| is_zero == (branch == Branch::Zero)) {
                length = length.max(Some(self.sure(arm)?));
            }
        }
        length
    }

    /// A length of the moving parameters that settles whether `atom` is 0, and whether it then is.
    fn when_long(&self, atom: Atom) -> Option<(u64, bool)> {
        let dropped = |atom: Atom| match atom {
            Atom::Place(place) if self.is_moving(atom) => Some(u64::from(place.drop)),
            _ => None,
        };
        if let Some(drop) = dropped(atom) {
            return Some((drop + 1, false));
        }
        let (primitive, long, constant, is_first) = match *self.definition(atom)? {
            (primitive, &[long, Atom::Const(constant)]) => (primitive, long, constant, true),
            (primitive, &[Atom::Const(constant), long]) => (primitive, long, constant, false),
            _ => return None,
        };
        let length = dropped(long)? + u64::from(64 - constant.leading_zeros()) + 1;
        match primitive {
            Primitive::Equal => Some((length, true)),
            Primitive::Less => Some((length, is_first)),
            _ => None,
        }
    }

    /// Whether each path that recurses gives the call's result followed by the bits dropped from `moving`.
    fn copies(&self, block: &Block, moving: Moving) -> bool {
        let Some(index) = recursing_step(block, self.id) else { return true };
        let (step, whole) = (&block.steps[index], Atom::from(Var(moving.param as u32)));
        let [result] = block.results[..] else { return false };
        if let Op::Case(case) = &step.op {
            return step.gives(&block.results) && case.arms().all(|(_, arm)| self.copies(arm, moving));
        }
        let Some(&(Primitive::Join, &[base, field, Atom::Const(count)])) = self.definition(result) else {
            return false;
        };
        let is_field = match self.definition(field) {
            Some(&(Primitive::Low, &[of, Atom::Const(kept)])) => of == whole && kept >= count,
            _ => field == whole,
        };
        base == step.var.into() && is_field && count == u64::from(moving.drop)
    }

    /// Whether some step appends to a prefix of a moving parameter.
    fn extends_moving(&self, block: &Block) -> bool {
        let mut found = false;
        block.visit(&mut |step| {
            let appends = matches!(step.op, Op::Append(..) | Op::Primitive(Primitive::Join, _));
            found |= appends && self.is_moving(step.op.operands()[0]);
        });
        found
    }

    /// Clears `is_spare` for the parameters that the paths that recurse do more with than pass on.
    fn mark_read(&self, block: &Block, is_spare: &mut [bool]) {
        let Some(recursing) = recursing_step(block, self.id) else { return };
        let mut read = block.results.clone();
        for (index, step) in block.steps.iter().enumerate() {
            if index != recursing {
                step.op.visit_atoms(&mut |atom| read.push(atom));
            } else if let Op::Case(case) = &step.op {
                read.push(case.on);
                for (_, arm) in case.arms() {
                    self.mark_read(arm, is_spare);
                }
            }
        }
        for var in read.into_iter().filter_map(Atom::var) {
            if let Some(is_spare) = is_spare.get_mut(var.index()) {
                *is_spare = false;
            }
        }
    }

    fn is_moving(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| self.moving.iter().any(|moving| moving.param == var.index()))
    }

    /// The primitive whose whole result `atom` is.
    fn definition(&self, atom: Atom) -> Option<&(Primitive, &[Atom])> {
        atom.var().filter(|&var| atom == var.into()).and_then(|var| self.definitions.get(&var))
    }
}
