//! The `jit` engine: native code for the host CPU, in memory that the handle owns.

#![expect(unsafe_code, reason = "this is the boundary between Rust and generated code")]

use std::sync::Mutex;

use cbcc_ir::{FuncId, Groups, Optimisations, Program};
use cbcc_runtime::abi::{Entry, Evaluation, Helper};
use cbcc_runtime::{Limits, Number, Oracles, Stop};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};

use crate::codegen::{self, CodegenError, Cpu, Generator};

/// Address space to reserve: a base, and so much for each function or step. Only what is used is mapped.
/// One arena keeps all the code within reach of 32-bit offsets.
const ARENA_BYTES: usize = 1 << 20;
const ARENA_BYTES_PER_STEP: usize = 4 << 10;
const ARENA_BYTES_PER_GROUP: usize = 512 << 10;
const MAX_ARENA_BYTES: usize = 2000 << 20;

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
    ) -> Result<Self, CodegenError> {
        let mut builder = JITBuilder::with_isa(
            codegen::isa(Cpu::Native, false)?,
            cranelift_module::default_libcall_names(),
        );
        builder.symbols(Helper::ALL.iter().map(|helper| (helper.symbol(), helper.address())));
        let arena = ArenaMemoryProvider::new_with_size(arena_bytes(program, groups));
        builder.memory_provider(Box::new(
            arena.map_err(|error| CodegenError(format!("no memory for code: {error}")))?,
        ));
        let mut memory = Memory(Mutex::new(Some(JITModule::new(builder))));
        let module = memory.module().as_mut().expect("the module is there until the drop");

        let compiled = Generator::new(module, program, groups, enabled, None).entries(entries)?;
        module.finalize_definitions()?;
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

fn arena_bytes(program: &Program, groups: &Groups) -> usize {
    let mut bytes = ARENA_BYTES
        + ARENA_BYTES_PER_GROUP * groups.list.values().filter(|group| group.is_recursive()).count();
    for function in program.functions.values() {
        // A step may save or pass every value in scope.
        let per_step = ARENA_BYTES_PER_STEP + 64 * function.vars.min(4096) as usize;
        bytes += per_step;
        function.body.visit(&mut |step| {
            bytes += per_step + 128 * step.op.operands().len();
            if let cbcc_ir::Op::Const(number) = &step.op {
                bytes += number.bits() as usize / 8;
            }
        });
    }
    bytes.min(MAX_ARENA_BYTES)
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
