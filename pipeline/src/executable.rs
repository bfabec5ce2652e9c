//! The last stage: some entries, ready to be called.

use std::sync::Arc;

use cbcc_backend::Interpreter;
use cbcc_frontend::{Module, NodeId};
use cbcc_ir::{Groups, Optimisations};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Limits, Number, Oracles, Stop};

use crate::analysed::{Analysed, Item};
use crate::error::Error;
use crate::lowered::Lowered;

/// A way to evaluate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Native code for this CPU.
    #[cfg(feature = "native")]
    Jit,
    /// The IR's interpreter.
    Interp,
    /// The rules of the proof, applied one by one.
    Proof,
}

/// Some entries, ready to be called.
pub struct Executable(Code);

enum Code {
    #[cfg(feature = "native")]
    Jit(Box<cbcc_backend::Jit>),
    Interp(Box<Interpreter>),
    /// Each entry's coderivation, and its root there.
    Proof(Vec<(Arc<Module>, NodeId)>),
}

impl Analysed {
    /// Prepares `entries` for one engine.
    pub fn compile(
        &self,
        entries: &[&Item],
        engine: Engine,
        enabled: Optimisations,
    ) -> Result<Executable, Error> {
        if engine != Engine::Proof {
            return Executable::new(&self.lower(entries, enabled, false)?, engine);
        }
        self.proofs()?;
        let proofs = entries.iter().filter_map(|item| self.best_proof(item));
        Ok(Executable(Code::Proof(proofs.map(|(module, id)| (module.clone(), id.root())).collect())))
    }

    /// An interpreter for exactly the IR that the bounds speak of, whose count of calls they bound.
    pub fn counter(&self, entry: &Item) -> Interpreter {
        let (program, entries) = self.judged_code(entry).ir.reachable(&[entry.function]);
        Interpreter::new(&program, &Groups::of(&program), &entries)
    }
}

impl Executable {
    /// The IR has no proofs, so the interpreter stands in for that engine.
    pub(crate) fn new(lowered: &Lowered, engine: Engine) -> Result<Self, Error> {
        let (program, groups, entries) = (lowered.program(), lowered.groups(), lowered.entries());
        Ok(Self(match engine {
            #[cfg(feature = "native")]
            Engine::Jit => {
                Code::Jit(Box::new(cbcc_backend::Jit::new(program, groups, entries, lowered.enabled())?))
            }
            Engine::Interp | Engine::Proof => {
                Code::Interp(Box::new(Interpreter::new(program, groups, entries)))
            }
        }))
    }

    /// Evaluates the entry with this index, on as many arguments as it takes.
    pub fn call(
        &self,
        entry: usize,
        arguments: &[&Number],
        limits: Limits,
        oracles: Oracles<'_>,
    ) -> Result<Evaluation, Stop> {
        let evaluation = match &self.0 {
            #[cfg(feature = "native")]
            Code::Jit(jit) => jit.call(entry, arguments, limits, oracles)?,
            Code::Interp(interpreter) => interpreter.call(entry, arguments, limits, oracles)?.0,
            Code::Proof(proofs) => {
                let (module, root) = &proofs[entry];
                cbcc_frontend::evaluate(&module.checked, *root, arguments, limits, oracles)?
            }
        };
        debug_assert_eq!(evaluation.leaked, 0, "a string leaked");
        Ok(evaluation)
    }
}
