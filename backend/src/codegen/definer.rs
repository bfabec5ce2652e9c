//! Declares native functions, and compiles their bodies in batches on all cores.

use std::cmp::Reverse;
use std::fmt::Write;
use std::sync::Mutex;

use cbcc_runtime::abi::{Context, Helper};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Function, Signature, UserFuncName, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId as Native, FuncOrDataId, Linkage, Module, ModuleReloc};
use rustc_hash::FxHashMap;

use super::emitter::{Emitter, detour_stub};
use super::{CodegenError, Generate, Listing};

/// Native stack for the return address and alignment of one frame.
const FRAME_OVERHEAD: u64 = 64;
/// So many instructions wait for the compiler at most, which bounds their memory.
const BATCH_INSTRUCTIONS: usize = 200_000;
/// Fewer instructions than this do not pay for a thread.
const THREAD_INSTRUCTIONS: usize = 300;
/// As much stack as a main thread has.
const THREAD_STACK_BYTES: usize = 8 << 20;

/// Defines native functions in a module. Their code is there after [`Definer::flush`].
pub(super) struct Definer<'m> {
    pub module: &'m mut dyn Module,
    builder_context: FunctionBuilderContext,
    /// Callees come before their callers.
    waiting: Vec<Waiting>,
    waiting_instructions: usize,
    /// The native stack that each compiled function needs, its callees included.
    stack_bytes: FxHashMap<Native, u64>,
    listing: Option<(Listing, String)>,
}

struct Waiting {
    id: Native,
    context: cranelift_codegen::Context,
    callees: Vec<Native>,
}

impl<'m> Definer<'m> {
    pub fn new(module: &'m mut dyn Module, listing: Option<Listing>) -> Self {
        Self {
            module,
            builder_context: FunctionBuilderContext::new(),
            waiting: Vec::new(),
            waiting_instructions: 0,
            stack_bytes: FxHashMap::default(),
            listing: listing.map(|kind| (kind, String::new())),
        }
    }

    /// Defines a function for generated code to call, which takes the context and `params` more words.
    pub fn define(
        &mut self,
        name: &str,
        params: usize,
        results: usize,
        body: impl FnOnce(&mut Emitter<'_>, &[Value]) -> Generate<()>,
    ) -> Generate<Native> {
        // This convention passes and returns more words in registers than C's.
        let signature = words_signature(CallConv::Tail, 1 + params, results);
        self.define_as(name, Linkage::Local, signature, |emitter, params| body(emitter, &params[1..]))
    }

    pub fn define_as(
        &mut self,
        name: &str,
        linkage: Linkage,
        signature: Signature,
        body: impl FnOnce(&mut Emitter<'_>, &[Value]) -> Generate<()>,
    ) -> Generate<Native> {
        // No C name has a dot, and the number keeps ours apart.
        let number = self.stack_bytes.len() + self.waiting.len();
        let symbol = if linkage == Linkage::Local { format!("{name}.{number}") } else { name.into() };
        let id = self.module.declare_function(&symbol, linkage, &signature)?;
        self.fill(id, signature, body)?;
        Ok(id)
    }

    /// Defines the stubs that the code so far has declared.
    pub fn define_detours(&mut self) -> Generate<()> {
        for &helper in Helper::ALL {
            let (name, signature) = detour_stub(helper);
            if let Some(FuncOrDataId::Func(id)) = self.module.get_name(&name) {
                self.fill(id, signature, |emitter, params| {
                    let results = emitter.helper(helper, &params[1..]);
                    for (word, offset) in results.into_iter().zip((Context::RESULTS..).step_by(8)) {
                        emitter.store(word, params[0], offset);
                    }
                    emitter.finish_with(&[]);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// Compiles the functions that wait, and hands their code to the module.
    pub fn flush(&mut self) -> Generate<()> {
        self.compile_waiting()?;
        self.waiting_instructions = 0;
        for Waiting { id, context, callees } in std::mem::take(&mut self.waiting) {
            let code = context.compiled_code().expect("it has just been compiled");
            let buffer = &code.buffer;
            let relocations: Vec<_> = buffer
                .relocs()
                .iter()
                .map(|at| ModuleReloc::from_mach_reloc(at, &context.func, id))
                .collect();
            self.module.define_function_bytes(id, buffer.alignment.into(), buffer.data(), &relocations)?;
            if let Some(assembly) = &code.vcode {
                self.list_assembly(id, &context.func, assembly);
            }
            let incoming = 8 * context.func.signature.params.len() as u64;
            let frame = buffer.frame_layout().map_or(0, |layout| u64::from(layout.frame_to_fp_offset));
            let deepest = callees.iter().filter_map(|callee| self.stack_bytes.get(callee)).max();
            self.stack_bytes.insert(id, FRAME_OVERHEAD + incoming + frame + deepest.unwrap_or(&0));
        }
        Ok(())
    }

    pub fn stack_bytes(&self, compiled: Native) -> u64 {
        self.stack_bytes[&compiled]
    }

    pub fn into_listing(self) -> String {
        self.listing.map(|(_, text)| text).unwrap_or_default()
    }

    fn fill(
        &mut self,
        id: Native,
        signature: Signature,
        body: impl FnOnce(&mut Emitter<'_>, &[Value]) -> Generate<()>,
    ) -> Generate<()> {
        let mut function = Function::with_name_signature(UserFuncName::user(0, id.as_u32()), signature);
        let builder = FunctionBuilder::new(&mut function, &mut self.builder_context);
        let (mut emitter, params) = Emitter::start(builder, self.module);
        body(&mut emitter, &params)?;
        let callees = emitter.end();
        self.list_clif(id, &function, &callees);

        self.waiting_instructions += function.dfg.num_insts();
        let mut context = cranelift_codegen::Context::for_function(function);
        context.set_disasm(matches!(self.listing, Some((Listing::Assembly, _))));
        self.waiting.push(Waiting { id, context, callees });
        if self.waiting_instructions > BATCH_INSTRUCTIONS { self.flush() } else { Ok(()) }
    }

    fn compile_waiting(&mut self) -> Generate<()> {
        let wanted = self.waiting.len().min(self.waiting_instructions / THREAD_INSTRUCTIONS);
        let mut contexts: Vec<_> = self.waiting.iter_mut().map(|waiting| &mut waiting.context).collect();
        // Largest first, so that the threads end together.
        contexts.sort_by_key(|context| Reverse(context.func.dfg.num_insts()));
        let (isa, queue) = (self.module.isa(), Mutex::new(contexts.into_iter()));
        let next = || queue.lock().expect("nothing panics under the lock").next();
        let work = || {
            std::iter::from_fn(next).try_for_each(|context| {
                let compiled = context.compile(isa, &mut ControlPlane::default());
                compiled.map(drop).map_err(|error| CodegenError(format!("{:?}", error.inner)))
            })
        };
        if wanted <= 1 {
            return work();
        }
        let threads = wanted.min(std::thread::available_parallelism().map_or(1, usize::from));
        std::thread::scope(|scope| {
            // If the system refuses a thread, the others do its share.
            let spawn =
                |_| std::thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..threads).filter_map(spawn).collect();
            work()?;
            others
                .into_iter()
                .try_for_each(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    fn list_clif(&mut self, id: Native, function: &Function, callees: &[Native]) {
        let Some((Listing::Clif, text)) = &mut self.listing else { return };
        _ = writeln!(text, "; {}", symbol(self.module, id));
        for &callee in callees {
            _ = writeln!(text, ";   u0:{} is {}", callee.as_u32(), symbol(self.module, callee));
        }
        _ = writeln!(text, "{}", function.display());
    }

    fn list_assembly(&mut self, id: Native, function: &Function, assembly: &str) {
        let Some((_, text)) = &mut self.listing else { return };
        let references = function.params.user_named_funcs().iter().filter(|(_, name)| name.namespace == 0);
        let named = references.fold(assembly.to_owned(), |assembly, (reference, name)| {
            let name = symbol(self.module, Native::from_u32(name.index));
            assembly
                .replace(&format!("User({reference})"), &name)
                .replace(&format!(" {reference}+0"), &format!(" {name}"))
        });
        _ = writeln!(text, "{}:\n{named}", symbol(self.module, id));
    }
}

pub(super) fn words_signature(convention: CallConv, params: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); params],
        returns: vec![AbiParam::new(I64); results],
        call_conv: convention,
    }
}

fn symbol(module: &dyn Module, id: Native) -> String {
    module.declarations().get_function_decl(id).linkage_name(id).into_owned()
}
