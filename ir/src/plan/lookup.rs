//! Conditionals that only compute something from one small number. Each becomes a load from a table.
//!
//! ```text
//! case c { 'a' => 1, 'e' => 1, 'i' => 1, 'o' => 1, 'u' => 1, _ => 0 }
//! ```
//!
//! If `c` is a byte, the table has 256 rows, each found by running the conditional. If `c` may be any
//! number but is only compared with constants, all numbers above the largest fare alike, and share the
//! last row. A chain of tests on data is mispredicted at every turn, and a load never is.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::widths::{Repr, Widths};
use crate::{Atom, Block, Branch, Function, Op, Primitive, Step, Var};

/// A conditional with fewer steps is as quick without a table. One with more takes too long to tabulate.
const STEPS: std::ops::RangeInclusive<usize> = 7..=1200;
const MAX_ROWS: u64 = 512;
/// The most steps before the conditional that are run with it.
const MAX_PRELUDE: usize = 16;
/// No value in a conditional that is tabulated has more bits.
const MAX_BITS: u64 = 128;

/// The table that stands for a conditional.
#[derive(Clone, Debug)]
pub struct Lookup {
    /// The number that picks the row. If it is past the end, the last row holds.
    pub on: Var,
    /// For each result, its last 64 bits in each row.
    pub columns: Vec<Vec<u64>>,
}

type Definitions<'a> = FxHashMap<Var, &'a Step>;

/// The lookups of a function, by the first variable of the conditional.
pub(super) fn find(function: &Function, widths: &Widths) -> FxHashMap<Var, Lookup> {
    let (mut found, mut definitions) = (FxHashMap::default(), Definitions::default());
    let mut pending = vec![&function.body];
    while let Some(block) = pending.pop() {
        for step in &block.steps {
            match &step.op {
                Op::Primitive(..) => _ = definitions.insert(step.var, step),
                Op::Case(case) => match tabulate(step, widths, &definitions) {
                    Some(lookup) => _ = found.insert(step.var, lookup),
                    None => {
                        let arms =
                            case.arms().enumerate().filter(|&(index, _)| widths.is_possible(step, index));
                        pending.extend(arms.map(|(_, (_, arm))| arm));
                    }
                },
                _ => {}
            }
        }
    }
    found
}

fn tabulate(step: &Step, widths: &Widths, definitions: &Definitions<'_>) -> Option<Lookup> {
    let mut survey = Survey::default();
    if step.vars().any(|var| widths.shape(var).repr > Repr::Word) {
        return None;
    }
    survey.step(step)?;
    if !STEPS.contains(&survey.steps) {
        return None;
    }

    // Goes back through the definitions of what the conditional reads, until they meet in one variable.
    let (read, mut prelude) = (survey.free(), Vec::new());
    let mut free = read.clone();
    while free.len() > 1 && prelude.len() < MAX_PRELUDE {
        let definition = *definitions.get(free.last()?)?;
        survey.step(definition)?;
        prelude.insert(0, definition.clone());
        free = survey.free();
    }
    let on = *free.first().filter(|on| free.len() == 1 && read.contains(on))?;

    let mut last = widths.range(on.into()).high.count();
    if let Some(Use::Compared(largest)) = survey.uses.get(&on) {
        last = last.min(largest + 1);
    }
    if last >= MAX_ROWS {
        return None;
    }
    let whole = Block {
        steps: [prelude, vec![step.clone()]].concat(),
        results: step.vars().map(Atom::from).collect(),
    };
    let mut columns = vec![Vec::new(); whole.results.len()];
    for row in 0..=last {
        let results = run(&whole, &mut FxHashMap::from_iter([(on, BigUint::from(row))]))?;
        for (column, result) in columns.iter_mut().zip(results) {
            column.push(result.iter_u64_digits().next().unwrap_or(0));
        }
    }
    Some(Lookup { on, columns })
}

/// What some steps do with a variable. The more general use is the greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// They only compare it with constants up to this.
    Compared(u64),
    Other,
}

#[derive(Default)]
struct Survey {
    steps: usize,
    uses: FxHashMap<Var, Use>,
    defined: BTreeSet<Var>,
}

impl Survey {
    /// `None` if the step makes a call, or has too many steps within it.
    fn step(&mut self, step: &Step) -> Option<()> {
        self.steps += 1;
        if self.steps > *STEPS.end() {
            return None;
        }
        self.defined.extend(step.vars());
        let how = match &step.op {
            Op::Call(..) | Op::Guarded { .. } | Op::Oracle(..) | Op::Const(_) => return None,
            Op::Primitive(Primitive::Less | Primitive::Equal, operands) => match operands[..] {
                [Atom::Const(constant), _] | [_, Atom::Const(constant)] => Use::Compared(constant),
                _ => Use::Other,
            },
            Op::Case(case) if case.odd.is_none() => Use::Compared(0),
            _ => Use::Other,
        };
        self.note(step.op.operands(), how);
        if let Op::Case(case) = &step.op {
            for (_, arm) in case.arms() {
                for step in &arm.steps {
                    self.step(step)?;
                }
                self.note(&arm.results, Use::Other);
            }
        }
        Some(())
    }

    fn note(&mut self, atoms: &[Atom], how: Use) {
        for atom in atoms {
            if let Atom::Place(place) = atom {
                let how = if place.drop == 0 { how } else { Use::Other };
                let known = self.uses.entry(place.var).or_insert(how);
                *known = how.max(*known);
            }
        }
    }

    fn free(&self) -> BTreeSet<Var> {
        self.uses.keys().copied().filter(|var| !self.defined.contains(var)).collect()
    }
}

/// The results of a block that makes no call. `None` if a value gets long, or is used before its step.
fn run(block: &Block, values: &mut FxHashMap<Var, BigUint>) -> Option<Vec<BigUint>> {
    for step in &block.steps {
        let operands = read(step.op.operands(), values)?;
        let results = match &step.op {
            Op::Append(_, suffix) => vec![&operands[0] << suffix.len | BigUint::from(suffix.bits)],
            Op::Primitive(Primitive::ShiftLeft | Primitive::Join, _)
                if *operands.last()? > MAX_BITS.into() =>
            {
                return None;
            }
            Op::Primitive(primitive, _) => vec![primitive.apply(&operands)?],
            Op::Case(case) if operands[0].bits() == 0 => run(&case.zero, values)?,
            Op::Case(case) => run(case.arm(Branch::of_bit(operands[0].bit(0)))?, values)?,
            _ => return None,
        };
        if results.iter().any(|result| result.bits() > MAX_BITS) {
            return None;
        }
        values.extend(step.vars().zip(results));
    }
    read(&block.results, values)
}

fn read(atoms: &[Atom], values: &FxHashMap<Var, BigUint>) -> Option<Vec<BigUint>> {
    let value = |atom: &Atom| match *atom {
        Atom::Const(number) => Some(number.into()),
        Atom::Place(place) => Some(values.get(&place.var)? >> place.drop),
    };
    atoms.iter().map(value).collect()
}
