//! The arithmetic of `std`, and a user's own, beside a library of big numbers.

use cbcc_pipeline::Engine;
use cbcc_runtime::Number;

use crate::Chosen;
use crate::common::integer::LIBRARY;
use crate::common::operations::Operation;
use crate::common::subject::{Subject, random};
use crate::report::{duration, figure, race_two, row, table};

/// An operation, and the definition that does it.
pub struct Definition {
    pub name: &'static str,
    file: &'static str,
    entry: &'static str,
    operation: Operation,
    /// The lengths in bits to measure it at. Growth is from the first.
    pub sizes: &'static [u64],
}

const fn library(
    name: &'static str,
    entry: &'static str,
    operation: Operation,
    sizes: &'static [u64],
) -> Definition {
    Definition { name, file: "library", entry, operation, sizes }
}

const fn schoolbook(name: &'static str, entry: &'static str, operation: Operation) -> Definition {
    Definition { name, file: "schoolbook", entry, operation, sizes: &[2048, 16_384] }
}

pub const DEFINITIONS: [Definition; 14] = [
    library("mul", "product", Operation::Multiply, &[16_384, 256, 2048, 1 << 22]),
    library("div", "quotient", Operation::Divide, &[16_384, 256, 2048, 1 << 22]),
    library("rem", "modulo", Operation::Remainder, &[16_384, 2048]),
    schoolbook("mul, schoolbook", "product", Operation::Multiply),
    schoolbook("div, schoolbook", "quotient", Operation::Divide),
    schoolbook("rem, schoolbook", "modulo", Operation::Remainder),
    library("pow_mod", "power", Operation::PowerModulo, &[2048, 256]),
    library("gcd", "divisor", Operation::Gcd, &[2048, 1 << 18]),
    library("sqrt", "root", Operation::Root, &[16_384]),
    library("add", "sum", Operation::Add, &[1 << 20]),
    library("count_ones", "ones", Operation::CountOnes, &[1 << 20]),
    library("x % 5", "modulo_five", Operation::ModuloFive, &[1 << 20]),
    library("length", "bits", Operation::Length, &[1 << 20]),
    library("compare", "order", Operation::Compare, &[1 << 20]),
];

impl Definition {
    /// It with random operands of so many bits, but for a dividend, which has twice as many.
    pub fn subject(&self, bits: u64) -> Subject {
        let arguments = match self.operation {
            Operation::Divide | Operation::Remainder => vec![random(2 * bits, 1), random(bits, 2)],
            // The library is fastest with an odd modulus, which is also the usual kind.
            Operation::PowerModulo => vec![random(bits, 1), random(bits, 2), odd(bits, 3)],
            Operation::Root | Operation::CountOnes | Operation::ModuloFive | Operation::Length => {
                vec![random(bits, 1)]
            }
            _ => vec![random(bits, 1), random(bits, 2)],
        };
        Subject::new(&format!("benches/programs/{}.cbc", self.file), self.entry, arguments)
    }
}

pub fn odd(bits: u64, seed: u64) -> Number {
    random(bits - 1, seed).followed_by(&[true])
}

pub fn print(is_chosen: Chosen<'_>) {
    table("Arithmetic", &["operation", "bits", "jit", &format!("jit / {LIBRARY}")]);
    for definition in DEFINITIONS.iter().filter(|definition| is_chosen(definition.name)) {
        let mut sizes = definition.sizes.to_vec();
        sizes.sort_unstable();
        for bits in sizes {
            let subject = definition.subject(bits);
            let (expected, theirs) = definition.operation.in_library(&subject.arguments);
            let figures = match subject.checked(Engine::Jit, &expected) {
                Some(ours) => {
                    let (ours, theirs) = race_two(&ours, &theirs);
                    [duration(ours), figure(ours / theirs)]
                }
                None => ["too slow".into(), "-".into()],
            };
            row(&[[code(definition.name), size(bits)], figures].concat());
        }
    }
}

/// A name with what comes before any comma set as code.
pub fn code(name: &str) -> String {
    match name.split_once(',') {
        Some((code, rest)) => format!("`{code}`,{rest}"),
        None => format!("`{name}`"),
    }
}

pub fn size(bits: u64) -> String {
    if bits > 1 << 16 { format!("2^{}", bits.ilog2()) } else { bits.to_string() }
}
