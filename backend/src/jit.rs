//! The `jit` engine: native code for the host CPU, in memory that the handle owns.

#![expect(unsafe_code, reason = "this is the boundary between Rust and generated code")]

mod staged;

use std::io;
use std::sync::Mutex;

use cbcc_ir::{FuncId, Groups, Optimisations, Program};
use cbcc_runtime::abi::{Entry, Evaluation, Helper};
use cbcc_runtime::{Limits, Number, Oracles, Stop};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use region::Protection;
use staged::Staged;

use crate::codegen::{self, CodegenError, Cpu, Generator};

/// Why there is no code to run.
#[derive(Debug, thiserror::Error)]
pub enum JitError {
    /// It could not be made.
    #[error(transparent)]
    Codegen(#[from] CodegenError),
    /// The system refused so many bytes for it.
    #[error("the system's own memory limit was reached: it refused {0} bytes for native code")]
    NoMemory(usize),
    /// The system forbids making memory executable.
    #[error("this system does not let a process run code that it has made; use `--engine interp`")]
    Forbidden,
}

/// Compiled functions. They can be called from several threads at once.
pub struct Jit {
    entries: Vec<Entry>,
    _memory: Memory,
}

/// Frees the code when dropped, which a module does not do itself. The lock is only there to be `Sync`.
struct Memory(Mutex<Option<JITModule>>);

impl Jit {
    /// Compiles `entries` and all that they reach.
    pub fn new(
        program: &Program,
        groups: &Groups,
        entries: &[FuncId],
        enabled: Optimisations,
    ) -> Result<Self, JitError> {
        let isa = codegen::isa(Cpu::Native, false)?;
        let mut staged = Staged::new(isa.clone());
        let compiled = Generator::new(&mut staged, program, groups, enabled, None).entries(entries)?;

        let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
        builder.symbols(Helper::ALL.iter().map(|helper| (helper.symbol(), helper.address())));
        builder.memory_provider(Box::new(arena(staged.arena_bytes(region::page::size()))?));
        let mut memory = Memory(Mutex::new(Some(JITModule::new(builder))));
        let module = memory.module().as_mut().expect("the module is there until the drop");
        staged.replay(module)?;
        module.finalize_definitions().map_err(CodegenError::from)?;

        let entry = |(compiled, &id): (codegen::Compiled, &FuncId)| Entry {
            // SAFETY: the generator gives every entry function this signature, in the host's C convention.
            code: unsafe {
                std::mem::transmute::<*const u8, cbcc_runtime::abi::Code>(
                    module.get_finalized_function(compiled.function),
                )
            },
            arity: program.functions[id].arity() as u64,
            width: program.functions[id].width() as u64,
            stack_bytes: compiled.stack_bytes,
        };
        Ok(Self { entries: compiled.into_iter().zip(entries).map(entry).collect(), _memory: memory })
    }

    /// Evaluates the entry with this index.
    pub fn call(
        &self,
        entry: usize,
        arguments: &[&Number],
        limits: Limits,
        oracles: Oracles<'_>,
    ) -> Result<Evaluation, Stop> {
        // SAFETY: the code came from our generator, and lives as long as `self`.
        unsafe { self.entries[entry].call(arguments, limits, oracles) }
    }
}

/// An arena panics where the system refuses it something, so all that it will ask for is tried first.
fn arena(bytes: usize) -> Result<ArenaMemoryProvider, JitError> {
    let trial = region::alloc(bytes, Protection::READ_WRITE).map_err(|_| JitError::NoMemory(bytes))?;
    // SAFETY: the memory is ours, and nothing uses it.
    match unsafe { region::protect(trial.as_ptr::<u8>(), trial.len(), Protection::READ_EXECUTE) } {
        Ok(()) => drop(trial),
        Err(region::Error::SystemCall(error)) if error.kind() == io::ErrorKind::OutOfMemory => {
            return Err(JitError::NoMemory(bytes));
        }
        Err(_) => return Err(JitError::Forbidden),
    }
    ArenaMemoryProvider::new_with_size(bytes).map_err(|_| JitError::NoMemory(bytes))
}

impl Memory {
    fn module(&mut self) -> &mut Option<JITModule> {
        self.0.get_mut().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(module) = self.module().take() {
            // SAFETY: calls borrow the `Jit`, so none is running, and no address of its code escapes.
            unsafe { module.free_memory() }
        }
    }
}
