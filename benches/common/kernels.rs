//! The kernels, and everyone who runs them. Each contender's result is checked before it is timed.

use cbcc_pipeline::Engine;
use cbcc_runtime::Number;

use super::by_bits;
use super::operations::Operation;
use super::subject::{Subject, Work, ones, random};

/// A definition from the examples, with arguments.
pub struct Kernel {
    pub subject: Subject,
    pub size: &'static str,
    /// The nearest thing in a library of big numbers.
    operation: Option<Operation>,
}

pub fn kernels() -> Vec<Kernel> {
    let kernel = |entry, file: &str, size, arguments, operation| Kernel {
        subject: Subject::new(&format!("examples/{file}.cbc"), entry, arguments),
        size,
        operation,
    };
    let pair = |bits| vec![random(bits, 1), random(bits, 2)];
    vec![
        kernel("add", "arithmetic", "2^20 bits", pair(1 << 20), Some(Operation::Add)),
        kernel("xor", "arithmetic", "2^20 bits", pair(1 << 20), Some(Operation::Xor)),
        kernel("append", "arithmetic", "2^20 bits", pair(1 << 20), Some(Operation::Append)),
        kernel("compare", "arithmetic", "2^20 bits", pair(1 << 20), Some(Operation::Compare)),
        kernel("mod5", "arithmetic", "2^20 bits", vec![random(1 << 20, 1)], Some(Operation::ModuloFive)),
        kernel("mul", "arithmetic", "8192 bits", pair(8192), Some(Operation::Multiply)),
        kernel(
            "ex",
            "paper_equations",
            "x of 24 bits",
            vec![ones(24), ones(1)],
            Some(Operation::Exponential),
        ),
        kernel("lcs", "prefixes", "500 bits", pair(500), None),
        kernel("ack", "paper_equations", "(3, 10)", vec![ones(3), ones(10)], None),
        kernel("reverse_onto", "arithmetic", "2^20 bits", vec![random(1 << 20, 1), ones(1)], None),
    ]
}

impl Kernel {
    /// Its result, and those who run it in this process, by name.
    pub fn contenders(&self) -> (Number, Vec<(&'static str, Work<'_>)>) {
        let Subject { entry, arguments, .. } = &self.subject;
        let (mut first, jit) = self.subject.compiled(Engine::Jit).expect("the JIT finishes every kernel");
        let expected = first.results.remove(0);
        let others = [
            ("interp", self.subject.checked(Engine::Interp, &expected)),
            // Rule by rule there is no table, so `lcs` would never end.
            ("proof", if *entry == "lcs" { None } else { self.subject.checked(Engine::Proof, &expected) }),
            ("rust", Some(by_bits::work(entry, arguments, &expected))),
            ("integers", by_bits::work_on_integers(entry, arguments, &expected)),
        ];
        let mut contenders = vec![("jit", jit)];
        contenders.extend(others.into_iter().filter_map(|(name, work)| Some((name, work?))));
        if let Some(operation) = self.operation {
            let (result, work) = operation.in_library(arguments);
            assert!(result == expected, "the library differs on {entry}");
            contenders.push(("library", work));
        }
        (expected, contenders)
    }
}
