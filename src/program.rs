//! A checked program and its definitions.

use std::fmt;
use std::path::Path;

use cbcc_pipeline::{Analysed, Complexity, Item, Notation, reports};
use num_bigint::BigUint;

use crate::{Compiler, Diagnostic, Error, Function, Requirement, Verdict};

/// A program that has no errors. Its definitions may still be of any complexity.
pub struct Program(Analysed);

/// One of a program's functions or proofs.
#[derive(Clone, Copy)]
pub struct Definition<'p> {
    program: &'p Analysed,
    item: &'p Item,
}

impl Program {
    /// Checks `.cbc` text. It may `import std`, and cannot read any file.
    ///
    /// ```
    /// let error = cbcc::Program::parse("fn half(s0(x)) = x").unwrap_err();
    /// assert_eq!(error.diagnostics()[0].message, "no clause of `half` matches `half(0)`");
    /// ```
    pub fn parse(source: &str) -> Result<Self, Error> {
        Analysed::parse(source, Notation::Source, &[]).map(Self).map_err(Error::of_stage)
    }

    /// Verifies `.cbir` text.
    pub fn parse_ir(source: &str) -> Result<Self, Error> {
        Analysed::parse(source, Notation::Ir, &[]).map(Self).map_err(Error::of_stage)
    }

    /// Checks a `.cbc` file with all that it imports, or a `.cbir` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Analysed::open(path.as_ref(), &cbcc_driver::read_source, &[]).map(Self).map_err(Error::of_stage)
    }

    /// The definitions of the program's own file, in order.
    pub fn definitions(&self) -> impl Iterator<Item = Definition<'_>> {
        self.0.items().iter().filter(|item| item.is_listed).map(|item| Definition { program: &self.0, item })
    }

    /// The definition with this name, which may be an imported one.
    pub fn definition(&self, name: &str) -> Result<Definition<'_>, Error> {
        Ok(Definition { program: &self.0, item: self.0.find(Some(name)).map_err(Error::of_stage)? })
    }

    /// The definition called `main`, or else the last.
    pub fn main(&self) -> Result<Definition<'_>, Error> {
        Ok(Definition { program: &self.0, item: self.0.find(None).map_err(Error::of_stage)? })
    }

    /// What is probably a mistake, such as a clause that can never match.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        reports(self.0.sources(), self.0.warnings()).iter().map(Diagnostic::of).collect()
    }
}

impl<'p> Definition<'p> {
    /// Its name.
    pub fn name(&self) -> &'p str {
        &self.item.name
    }

    /// The numbers of its normal and of its safe arguments.
    pub fn arity(&self) -> (usize, usize) {
        let function = &self.program.ir().functions[self.item.function];
        (function.normal, function.arity() - function.normal)
    }

    /// How many numbers it gives: 1, or the size of its tuple.
    pub fn width(&self) -> usize {
        self.program.width(self.item)
    }

    /// What has been proved about it.
    pub fn verdict(&self) -> Verdict {
        Verdict::of(self.program.verdict(self.item))
    }

    /// Fails, with the loop that is at fault, unless it meets `requirement`.
    pub fn require(&self, requirement: Requirement) -> Result<(), Error> {
        self.program.require(self.item, requirement.inner()).map_err(Error::of_stage)
    }

    /// A bound on the length of its result, or of each component, for arguments of at most these lengths.
    ///
    /// `None` if none is proved, if it is astronomical or depends on an oracle, or if the count of
    /// lengths is wrong.
    ///
    /// ```
    /// let program = cbcc::Program::parse("import std")?;
    /// assert_eq!(program.definition("smash")?.length_bound(&[10, 20]), Some(201_u32.into()));
    /// # Ok::<(), cbcc::Error>(())
    /// ```
    pub fn length_bound(&self, lengths: &[u64]) -> Option<BigUint> {
        self.evaluate(self.program.cost(self.item).length.as_ref()?, lengths)
    }

    /// As [`Definition::length_bound`], for the number of recursive calls.
    pub fn call_bound(&self, lengths: &[u64]) -> Option<BigUint> {
        self.evaluate(self.program.cost(self.item).calls.as_ref()?, lengths)
    }

    /// As [`Definition::length_bound`], for the bytes that a run holds at one time. There is one only in
    /// polynomial space, and it does not hold for [`Engine::Proof`](crate::Engine::Proof).
    pub fn space_bound(&self, lengths: &[u64]) -> Option<BigUint> {
        self.evaluate(self.program.cost(self.item).space.as_ref()?, lengths)
    }

    /// Compiles it to native code. It must be total, and use no oracle.
    pub fn compile(&self) -> Result<Function, Error> {
        self.compiler().compile()
    }

    /// Starts to compile it with other choices.
    pub fn compiler(&self) -> Compiler<'p> {
        Compiler::new(self.program, self.item)
    }

    fn evaluate(&self, bound: &cbcc_ir::bounds::Bound, lengths: &[u64]) -> Option<BigUint> {
        let applies = lengths.len() == self.program.arity(self.item)
            && self.program.complexity(self.item) <= Complexity::Elementary;
        applies.then(|| bound.at(&lengths.iter().map(|&length| length.into()).collect::<Vec<_>>()).ok())?
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.definitions()).finish()
    }
}

impl fmt::Debug for Definition<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.item.signature)
    }
}
