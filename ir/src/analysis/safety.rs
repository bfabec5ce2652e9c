//! Follows safe arguments and recursive results through a body, to see if one reaches a normal position.

use crate::{Atom, Block, Function, Op, Primitive, Program};

/// The name of something that gets such a value in a normal position, if anything does.
pub(crate) fn leak<'p>(
    program: &'p Program,
    function: &Function,
    is_recursive: &dyn Fn(&Op) -> bool,
) -> Option<&'p str> {
    let mut marked = vec![false; function.vars as usize];
    marked[function.normal..function.arity()].fill(true);
    Spread { program, is_recursive, marked }.block(&function.body).err()
}

struct Spread<'p, 'a> {
    program: &'p Program,
    is_recursive: &'a dyn Fn(&Op) -> bool,
    /// By variable, whether it depends on a safe argument or a recursive result.
    marked: Vec<bool>,
}

impl<'p> Spread<'p, '_> {
    fn block(&mut self, block: &Block) -> Result<(), &'p str> {
        for step in &block.steps {
            let operands = step.op.operands();
            let (name, normal) = self.normal_positions(&step.op);
            if normal.iter().any(|&atom| self.is_marked(atom)) {
                return Err(name);
            }
            let depends = (self.is_recursive)(&step.op) || operands.iter().any(|&atom| self.is_marked(atom));
            for var in step.vars() {
                self.marked[var.index()] = depends && !is_bounded(&step.op);
            }
            let Op::Case(case) = &step.op else { continue };
            for (_, arm) in case.arms() {
                self.block(arm)?;
                for (var, &result) in step.vars().zip(&arm.results) {
                    self.marked[var.index()] |= self.is_marked(result);
                }
            }
        }
        Ok(())
    }

    /// What `op` applies, and the operands that must not be marked. A primitive may take a marked value
    /// only where a function with safe arguments could do the same, or gives only a bit.
    fn normal_positions<'o>(&self, op: &'o Op) -> (&'p str, &'o [Atom]) {
        let Op::Primitive(primitive, operands) = op else {
            let (name, normal) = self.program.target(op).unwrap_or_default();
            return (name, &op.operands()[..normal]);
        };
        let normal = match (primitive, &operands[..]) {
            (Primitive::Low | Primitive::Join | Primitive::ShiftLeft, [.., Atom::Const(_)]) => &[],
            (Primitive::Less | Primitive::Equal, _) => &[][..],
            (Primitive::ShiftRight, _) => &operands[1..],
            _ => operands,
        };
        (primitive.name(), normal)
    }

    fn is_marked(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| self.marked[var.index()])
    }
}

/// Whether `op` has only finitely many values, so that a conditional could have chosen among them.
fn is_bounded(op: &Op) -> bool {
    match op {
        Op::Primitive(Primitive::Low, operands) => matches!(operands[1], Atom::Const(_)),
        Op::Primitive(primitive, _) => matches!(primitive, Primitive::Less | Primitive::Equal),
        _ => false,
    }
}
