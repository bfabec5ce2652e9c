//! Moves a costly step into the one arm that uses its value, so that the other arms skip it.
//!
//! A clock that is built only for a fallback is the usual case. Nothing is copied, and recursive calls stay.

use rustc_hash::FxHashMap;

use super::order::with_primitives;
use crate::Primitive::{Equal, Length, Less, Low};
use crate::{Atom, Block, Groups, Op, Program, Step, Var};

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program, groups: &Groups) -> bool {
    let mut changed = false;
    for id in with_primitives(program) {
        let function = &mut program.functions[id];
        let may_move = |op: &Op| match op {
            Op::Call(callee, _) => !groups.together(*callee, id),
            // These are cheap, and delaying them would keep a long operand alive.
            Op::Primitive(Low | Length | Less | Equal, _) => false,
            Op::Const(_) | Op::Append(..) | Op::Primitive(..) => true,
            Op::Guarded { .. } | Op::Oracle(..) | Op::Case(_) => false,
        };
        let mut plan = Plan {
            may_move: &may_move,
            blocks: Vec::new(),
            users: vec![None; function.vars as usize],
            moves: FxHashMap::default(),
        };
        plan.block(&function.body, None);
        if !plan.moves.is_empty() {
            let mut arriving = vec![Vec::new(); plan.blocks.len()];
            carry_out(&mut function.body, &plan.moves, &mut 0, &mut arriving);
            changed = true;
        }
    }
    changed
}

/// Blocks are numbered as they are met going backward through the body.
struct Plan<'a> {
    may_move: &'a dyn Fn(&Op) -> bool,
    /// For each block, the one that it is within.
    blocks: Vec<Option<usize>>,
    /// By variable, the innermost block that has all its uses.
    users: Vec<Option<usize>>,
    /// The block that each step moves to.
    moves: FxHashMap<Var, usize>,
}

impl Plan<'_> {
    fn block(&mut self, block: &Block, outer: Option<usize>) {
        let own = self.blocks.len();
        self.blocks.push(outer);
        self.uses(&block.results, own);
        for step in block.steps.iter().rev() {
            let users = step.vars().filter_map(|var| self.users[var.index()]);
            let home =
                users.reduce(|one, other| self.enclosing(one, other)).filter(|_| (self.may_move)(&step.op));
            if let Some(home) = home.filter(|&home| home != own) {
                self.moves.insert(step.var, home);
            }
            self.uses(step.op.operands(), home.unwrap_or(own));
            if let Op::Case(case) = &step.op {
                for (_, arm) in case.arms() {
                    self.block(arm, Some(own));
                }
            }
        }
    }

    fn uses(&mut self, atoms: &[Atom], block: usize) {
        for var in atoms.iter().filter_map(|atom| atom.var()) {
            self.users[var.index()] =
                Some(self.users[var.index()].map_or(block, |other| self.enclosing(block, other)));
        }
    }

    /// A block has a greater number than those that it is within.
    fn enclosing(&self, mut one: usize, mut other: usize) -> usize {
        while one != other {
            (one, other) = (one.min(other), self.blocks[one.max(other)].unwrap_or(0));
        }
        one
    }
}

/// Numbers the blocks as the plan did. A step leaves its block before those within that are looked at.
fn carry_out(
    block: &mut Block,
    moves: &FxHashMap<Var, usize>,
    count: &mut usize,
    arriving: &mut [Vec<Step>],
) {
    let mut steps = std::mem::take(&mut arriving[*count]);
    *count += 1;
    for step in std::mem::take(&mut block.steps) {
        match moves.get(&step.var) {
            Some(&home) => arriving[home].push(step),
            None => steps.push(step),
        }
    }
    for step in steps.iter_mut().rev() {
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                carry_out(arm, moves, count, arriving);
            }
        }
    }
    block.steps = steps;
}
