//! Takes a remainder from the quotient, where a body divides by one short constant for both.
//!
//! If `q = x / d` and `d < 2^k`, then `x % d` is `x - q·d`, and the last `k` bits of `x` and `q` give it.
//! That saves a pass over `x`. It is worked out beside the quotient, so in `digits(n / 10) ++ [n % 10]`
//! the recursive call waits with a digit in its frame, and not with `n`.

use rustc_hash::FxHashMap;

use super::order::callees_first;
use super::simplify::tidy;
use crate::Primitive::{self, Add, Divide, Low, Multiply, Remainder};
use crate::{Atom, Block, Op, Program, Step, Var};

/// Below this, the sum that gives the remainder fits in a word.
const MAX_DIVISOR: u64 = 1 << 31;

/// A dividend and a divisor.
type Division = (Atom, u64);

/// Returns whether anything changed.
pub(super) fn run(program: &mut Program) -> bool {
    let mut changed = false;
    for id in callees_first(program) {
        let (function, mut paired) = (&mut program.functions[id], Vec::new());
        find_pairs(&function.body, &mut FxHashMap::default(), &mut paired);
        if !paired.is_empty() {
            paired.sort_unstable();
            expand(&mut function.body, &paired, &mut function.vars);
            // This merges the second expansion of each pair into the first.
            tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn division(op: &Op) -> Option<(Primitive, Division)> {
    let Op::Primitive(primitive @ (Divide | Remainder), operands) = op else { return None };
    let &[dividend, Atom::Const(divisor @ 1..MAX_DIVISOR)] = &operands[..] else { return None };
    Some((*primitive, (dividend, divisor)))
}

/// Lists each quotient and remainder of which one is in the scope of the other.
fn find_pairs(block: &Block, in_scope: &mut FxHashMap<Division, (Primitive, Var)>, paired: &mut Vec<Var>) {
    let mut added = Vec::new();
    for step in &block.steps {
        if let Op::Case(case) = &step.op {
            for (_, arm) in case.arms() {
                find_pairs(arm, in_scope, paired);
            }
        }
        let Some((primitive, division)) = division(&step.op) else { continue };
        match in_scope.get(&division) {
            Some(&(earlier, var)) if earlier != primitive => paired.extend([var, step.var]),
            Some(_) => {}
            None => {
                in_scope.insert(division, (primitive, step.var));
                added.push(division);
            }
        }
    }
    for division in added {
        in_scope.remove(&division);
    }
}

/// Replaces each of the `paired` steps by steps that give both results.
fn expand(block: &mut Block, paired: &[Var], vars: &mut u32) {
    for mut step in std::mem::take(&mut block.steps) {
        if let Op::Case(case) = &mut step.op {
            for arm in case.arms_mut() {
                expand(arm, paired, vars);
            }
        }
        let Some((wanted, (dividend, divisor))) =
            division(&step.op).filter(|_| paired.binary_search(&step.var).is_ok())
        else {
            block.steps.push(step);
            continue;
        };
        let mut push = |primitive: Primitive, operands: [Atom; 2], is_wanted: bool| {
            let var = if is_wanted { step.var } else { Var(*vars) };
            *vars += u32::from(!is_wanted);
            block.steps.push(Step {
                origin: step.origin,
                ..Step::new(var, Op::Primitive(primitive, operands.into()))
            });
            Atom::from(var)
        };
        let bits = divisor.ilog2() + 1;
        let count = Atom::Const(bits.into());
        let last = push(Low, [dividend, count], false);
        let quotient = push(Divide, [dividend, Atom::Const(divisor)], wanted == Divide);
        let last_of_quotient = push(Low, [quotient, count], false);
        let negated = push(Multiply, [last_of_quotient, Atom::Const((1 << bits) - divisor)], false);
        let sum = push(Add, [last, negated], false);
        push(Low, [sum, count], wanted == Remainder);
    }
}
