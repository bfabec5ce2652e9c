//! What a library of big numbers does in place of our definitions.

use std::hint::black_box;

use cbcc_runtime::Number;

use super::integer::Integer;
use super::subject::Work;

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Xor,
    /// The second operand followed by the first.
    Append,
    /// 0 if equal, 1 if less, and 2 if greater.
    Compare,
    ModuloFive,
    Multiply,
    /// The second operand followed by 2^|first| zeros.
    Exponential,
    Divide,
    Remainder,
    PowerModulo,
    Gcd,
    Root,
    CountOnes,
    Length,
}

impl Operation {
    /// Its result, and a way to work that out again. Converting the operands is no part of the work.
    pub fn in_library(self, arguments: &[Number]) -> (Number, Work<'static>) {
        let operands: Vec<Integer> = arguments.iter().map(Integer::from).collect();
        let result = self.apply(&operands).to_number();
        (result, Box::new(move || drop(black_box(self.apply(black_box(&operands))))))
    }

    fn apply(self, operands: &[Integer]) -> Integer {
        let (x, y) = (&operands[0], &operands[operands.len().min(2) - 1]);
        match self {
            Self::Add => x.add(y),
            Self::Xor => x.xor(y),
            Self::Append => {
                let mut result = y.shifted(x.bits());
                result.add_assign(x);
                result
            }
            Self::Compare => Integer::word([1, 0, 2][(x.compare(y) as i8 + 1) as usize]),
            Self::ModuloFive => Integer::word(x.remainder_by_word(5)),
            Self::Multiply => x.multiply(y),
            Self::Exponential => y.shifted(1 << x.bits()),
            Self::Divide => x.divide(y),
            Self::Remainder => x.remainder(y),
            Self::PowerModulo => x.power_modulo(y, &operands[2]),
            Self::Gcd => x.gcd(y),
            Self::Root => x.root(),
            Self::CountOnes => Integer::word(x.count_ones()),
            Self::Length => Integer::word(x.bits()),
        }
    }
}
