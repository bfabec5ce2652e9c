//! Questions about the shape of a block, which passes and both engines ask.

use rustc_hash::FxHashMap;

use crate::{Atom, Block, Op, Suffix, Var};

/// What a block does with a step's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Continuation {
    /// It appends this suffix, perhaps an empty one, and that is the block's result.
    Append(Suffix),
    /// Something else.
    Other,
}

impl Block {
    /// What becomes of the value of the step at `index`.
    pub fn continuation(&self, index: usize) -> Continuation {
        let value = Atom::from(self.steps[index].var);
        match &self.steps[index + 1..] {
            [] if self.steps[index].gives(&self.results) => Continuation::Append(Suffix::default()),
            [last] if last.gives(&self.results) && self.steps[index].width == 1 => match last.op {
                Op::Append(to, suffix) if to == value => Continuation::Append(suffix),
                _ => Continuation::Other,
            },
            _ => Continuation::Other,
        }
    }
}

/// Compares two blocks up to the names of their variables and the bits that they append.
///
/// If that is all they differ in, this lists the appends of `one` whose bits differ, each with the
/// suffix that `other` has there.
pub fn differences(one: &Block, other: &Block) -> Option<Vec<(Var, Suffix)>> {
    let mut comparison = Comparison::default();
    comparison.blocks(one, other).then_some(comparison.suffixes)
}

#[derive(Default)]
struct Comparison {
    renamed: FxHashMap<Var, Var>,
    suffixes: Vec<(Var, Suffix)>,
}

impl Comparison {
    fn blocks(&mut self, one: &Block, other: &Block) -> bool {
        one.steps.len() == other.steps.len()
            && one.steps.iter().zip(&other.steps).all(|(one, other)| {
                self.renamed.extend(one.vars().zip(other.vars()));
                let (left, right) = (one.op.operands(), other.op.operands());
                one.width == other.width
                    && left.len() == right.len()
                    && left.iter().zip(right).all(|(&left, &right)| self.atoms(left, right))
                    && self.ops(one.var, &one.op, &other.op)
            })
            && one.results.len() == other.results.len()
            && one.results.iter().zip(&other.results).all(|(&one, &other)| self.atoms(one, other))
    }

    fn ops(&mut self, var: Var, one: &Op, other: &Op) -> bool {
        match (one, other) {
            (Op::Const(one), Op::Const(other)) => one == other,
            (Op::Append(_, one), Op::Append(_, other)) => {
                self.suffixes.extend((one != other).then_some((var, *other)));
                one.len == other.len
            }
            (Op::Call(one, _), Op::Call(other, _)) => one == other,
            (Op::Oracle(one, _), Op::Oracle(other, _)) => one == other,
            (Op::Primitive(one, _), Op::Primitive(other, _)) => one == other,
            (Op::Case(one), Op::Case(other)) => {
                one.odd.is_some() == other.odd.is_some()
                    && one.arms().zip(other.arms()).all(|((_, one), (_, other))| self.blocks(one, other))
            }
            _ => false,
        }
    }

    fn atoms(&self, one: Atom, other: Atom) -> bool {
        match (one, other) {
            (Atom::Place(one), Atom::Place(other)) => {
                one.drop == other.drop && *self.renamed.get(&one.var).unwrap_or(&one.var) == other.var
            }
            _ => one == other,
        }
    }
}
