//! Declares native functions, and compiles their bodies in batches on all cores.

use std::cmp::Reverse;
use std::fmt::Write;
use std::sync::Mutex;

use cbcc_runtime::abi::{Context, Helper};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function, Signature, UserFuncName, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId as Native, Linkage, Module, ModuleReloc};
use rustc_hash::{FxHashMap, FxHashSet};

use super::emitter::{Emitter, detour_stub, words_signature};
use super::target::{CodegenError, Generate, Listing};

/// Native stack for the return address and alignment of one frame.
const FRAME_OVERHEAD: u64 = 64;
/// So many instructions wait for the compiler at most, which bounds their memory.
const BATCH_INSTRUCTIONS: usize = 200_000;
/// Fewer instructions than this do not pay for a thread.
const THREAD_INSTRUCTIONS: usize = 300;
/// As much stack as a main thread has.
const THREAD_STACK_BYTES: usize = 8 << 20;
/// The address space that a thread's stack and heap may take. Under a tight limit, compiling needs it more.
const THREAD_ROOM_BYTES: usize = 128 << 20;

/// Defines native functions in a module. Their code is there after [`Definer::flush`].
pub struct Definer<'m> {
    pub module: &'m mut dyn Module,
    builder_context: FunctionBuilderContext,
    /// Callees come before their callers.
    waiting: Vec<Waiting>,
    waiting_instructions: usize,
    /// The native stack that each compiled function needs, its callees included.
    stack_bytes: FxHashMap<Native, u64>,
    /// The helpers whose stubs the latest function calls, and those whose stubs have been defined.
    wanted_detours: Vec<Helper>,
    detours: FxHashSet<Helper>,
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
            wanted_detours: Vec::new(),
            detours: FxHashSet::default(),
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
        self.define_detours()?;
        if self.waiting_instructions > BATCH_INSTRUCTIONS {
            self.flush()?;
        }
        Ok(id)
    }

    /// Defines the stubs that the code so far has declared.
    fn define_detours(&mut self) -> Generate<()> {
        for helper in std::mem::take(&mut self.wanted_detours) {
            let (name, signature) = detour_stub(helper);
            if self.detours.insert(helper) {
                let id = self.module.declare_function(&name, Linkage::Local, &signature)?;
                self.fill(id, signature, |emitter, params| {
                    let results = emitter.helper(helper, &params[1..]);
                    emitter.store_words(&results, params[0], Context::RESULTS);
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
        self.wanted_detours.append(&mut emitter.detours);
        let callees = emitter.end();
        self.list_clif(id, &function, &callees);

        self.waiting_instructions += function.dfg.num_insts();
        let mut context = cranelift_codegen::Context::for_function(function);
        context.set_disasm(matches!(self.listing, Some((Listing::Assembly, _))));
        self.waiting.push(Waiting { id, context, callees });
        Ok(())
    }

    fn compile_waiting(&mut self) -> Generate<()> {
        let wanted = self.waiting.len().min(self.waiting_instructions / THREAD_INSTRUCTIONS);
        let mut contexts: Vec<_> = self.waiting.iter_mut().map(|waiting| &mut waiting.context).collect();
        // Largest first, so that the threads end together.
        contexts.sort_by_key(|context| Reverse(context.func.dfg.num_insts()));
        let (isa, queue) = (self.module.isa(), Mutex::new(contexts.into_iter()));
        let next = || queue.lock().expect("nothing panics under the lock").next();
        let work = || {
            while let Some(context) = next() {
                if let Err(error) = context.compile(isa, &mut ControlPlane::default()) {
                    return Err(CodegenError(format!("{:?}", error.inner)));
                }
            }
            Ok(())
        };
        if wanted <= 1 {
            return work();
        }
        let mut threads = wanted.min(std::thread::available_parallelism().map_or(1, usize::from));
        while threads > 1 && !has_room(threads * THREAD_ROOM_BYTES) {
            threads /= 2;
        }
        std::thread::scope(|scope| {
            let mut others = Vec::new();
            for _ in 1..threads {
                // If the system refuses a thread, the others do its share.
                let builder = std::thread::Builder::new().stack_size(THREAD_STACK_BYTES);
                others.extend(builder.spawn_scoped(scope, work));
            }
            work()?;
            for other in others {
                other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            }
            Ok(())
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
        let mut named = assembly.to_owned();
        for (reference, name) in function.params.user_named_funcs() {
            if name.namespace == 0 {
                let name = symbol(self.module, Native::from_u32(name.index));
                named = named.replace(&format!("User({reference})"), &name);
                named = named.replace(&format!(" {reference}+0"), &format!(" {name}"));
            }
        }
        _ = writeln!(text, "{}:\n{named}", symbol(self.module, id));
    }
}

/// Whether the system would grant so much memory. None of it is touched.
fn has_room(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let granted = trial.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(trial);
    granted
}

fn symbol(module: &dyn Module, id: Native) -> String {
    module.declarations().get_function_decl(id).linkage_name(id).into_owned()
}
