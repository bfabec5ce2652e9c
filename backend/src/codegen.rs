//! From the IR to Cranelift, for the JIT and for object files alike.
//!
//! A group becomes one native function, in which a recursive call is a jump (`unit`). What must be
//! remembered across one goes on a stack in the heap (`frames`). So the native stack holds one frame
//! for each group on a path of calls, and its size is known at compile time.
//!
//! A number is two machine words, and a prefix only changes one of them (`strings`). A value is either
//! owned, and then released after its last use, or borrowed from a caller (`ownership`).

mod body;
mod boolean;
mod calls;
mod clock;
mod emitter;
mod fold;
mod frames;
mod ownership;
mod parts;
mod pending;
mod strings;
mod table;
mod transducer;
mod unit;
mod words;

use std::fmt::Write;

use cbcc_ir::strategy::{Strategy, strategies};
use cbcc_ir::{FuncId, Group, Groups, Optimisations, Program};
use cbcc_runtime::abi::{Context, Helper};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Signature, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId as Native, FuncOrDataId, Linkage, Module, ModuleError};
use emitter::{Emitter, detour_stub};
use ownership::Mode;
use rustc_hash::FxHashMap;

/// Native stack for the return address and alignment of one frame.
const FRAME_OVERHEAD: u64 = 64;

/// Which processors the code must run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cpu {
    /// Every one of the host's architecture.
    Baseline,
    /// This machine's.
    Native,
}

/// A form in which to show code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// Cranelift's IR, as generated.
    Clif,
    /// Machine instructions.
    Assembly,
}

/// Native code could not be made.
#[derive(Debug, thiserror::Error)]
#[error("cannot generate native code: {0}")]
pub struct CodegenError(pub(crate) String);

type Generate<T> = Result<T, CodegenError>;

/// A function with the signature of [`cbcc_runtime::abi::Code`].
pub(crate) struct Compiled {
    pub function: Native,
    pub stack_bytes: u64,
}

/// How to call an IR function from another group.
///
/// The native function takes the context, the selector if there is one, and two words for each used
/// parameter, padded to `words`. It returns an owned number, or 0 as its data word after a stop.
#[derive(Clone, Copy)]
struct Callable {
    function: Native,
    selector: Option<usize>,
    words: usize,
}

/// What is known about the program, and about the code made so far.
struct Plan<'p> {
    program: &'p Program,
    groups: &'p Groups,
    enabled: Optimisations,
    /// By function and parameter.
    modes: Vec<Vec<Mode>>,
    callables: FxHashMap<FuncId, Callable>,
}

/// One group, as code generation sees it.
#[derive(Clone, Copy)]
struct Subject<'a> {
    plan: &'a Plan<'a>,
    group: &'a Group,
    strategy: &'a Strategy,
}

/// Defines native functions in a module.
struct Definer<'m> {
    module: &'m mut dyn Module,
    context: cranelift_codegen::Context,
    builder_context: FunctionBuilderContext,
    /// The native stack that each function needs, its callees included.
    stack_bytes: FxHashMap<Native, u64>,
    listing: Option<(Listing, String)>,
}

pub(crate) struct Generator<'a> {
    definer: Definer<'a>,
    plan: Plan<'a>,
    strategies: Vec<Strategy>,
}

pub(crate) fn isa(cpu: Cpu, position_independent: bool) -> Generate<OwnedTargetIsa> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "speed"),
        ("is_pic", if position_independent { "true" } else { "false" }),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("preserve_frame_pointers", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        // Nothing unwinds through generated code.
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).expect("Cranelift has these settings");
    }
    let host = target_lexicon::Triple::host();
    if host.default_calling_convention() == Ok(target_lexicon::CallingConvention::WindowsFastcall) {
        return Err(CodegenError("the runtime returns numbers in two registers, which this system's C convention does not; use `--engine interp`".into()));
    }
    let builder =
        cranelift_native::builder_with_options(cpu == Cpu::Native).map_err(|why| CodegenError(why.into()))?;
    builder.finish(settings::Flags::new(flags)).map_err(|error| CodegenError(error.to_string()))
}

impl<'a> Generator<'a> {
    pub fn new(
        module: &'a mut dyn Module,
        program: &'a Program,
        groups: &'a Groups,
        enabled: Optimisations,
        listing: Option<Listing>,
    ) -> Self {
        let strategies = strategies(program, groups, enabled);
        let modes = ownership::modes(program, groups, &strategies, enabled);
        let definer = Definer {
            context: module.make_context(),
            module,
            builder_context: FunctionBuilderContext::new(),
            stack_bytes: FxHashMap::default(),
            listing: listing.map(|kind| (kind, String::new())),
        };
        Self {
            definer,
            plan: Plan { program, groups, enabled, modes, callables: FxHashMap::default() },
            strategies,
        }
    }

    /// Compiles the whole program, and a function for the host to call for each of `entries`.
    pub fn entries(&mut self, entries: &[FuncId]) -> Generate<Vec<Compiled>> {
        let Plan { program, groups, .. } = self.plan;
        let mut called = vec![false; program.functions.len()];
        entries.iter().for_each(|entry| called[entry.index()] = true);
        for (id, function) in &program.functions {
            function
                .body
                .callees()
                .into_iter()
                .for_each(|callee| called[callee.index()] |= !groups.together(callee, id));
        }
        for (group, strategy) in groups.list.iter().zip(&self.strategies) {
            let subject = Subject { plan: &self.plan, group, strategy };
            let entered: Vec<FuncId> =
                group.members.iter().copied().filter(|id| called[id.index()]).collect();
            let callables = match &strategy.fold {
                _ if entered.is_empty() => continue,
                Some(automaton) => fold::define(&mut self.definer, subject, automaton, &entered)?,
                None if strategy.large => parts::define(&mut self.definer, subject, &entered)?,
                None => unit::define(&mut self.definer, subject, &entered)?,
            };
            self.plan.callables.extend(entered.into_iter().zip(callables));
        }
        self.definer.define_detours()?;
        entries.iter().enumerate().map(|(index, &id)| self.entry(index, id)).collect()
    }

    pub fn module(&mut self) -> &mut dyn Module {
        self.definer.module
    }

    /// Defines a function that is none of the program's.
    pub fn define(
        &mut self,
        name: &str,
        linkage: Linkage,
        signature: Signature,
        body: impl FnOnce(&mut Emitter<'_>, &[Value]) -> Generate<()>,
    ) -> Generate<Native> {
        self.definer.define_as(name, linkage, signature, body)
    }

    pub fn into_listing(self) -> String {
        self.definer.listing.map(|(_, text)| text).unwrap_or_default()
    }

    /// The host's arguments are frozen, so they need no counting even where the callee owns them.
    fn entry(&mut self, index: usize, id: FuncId) -> Generate<Compiled> {
        let name = format!("{}.entry{index}", self.plan.program.functions[id].name);
        let signature = words_signature(self.definer.module.isa().default_call_conv(), 2, 2);
        let function = self.definer.define_as(&name, Linkage::Local, signature, |emitter, params| {
            let arguments: Vec<_> = self
                .plan
                .used_params(id)
                .map(|(param, _)| emitter.load_number(params[1], 16 * param as i32))
                .collect();
            let result = emitter.call_group(self.plan.callables[&id], &arguments);
            emitter.finish_with(&result.words());
            Ok(())
        })?;
        Ok(Compiled { function, stack_bytes: self.definer.stack_bytes[&function] })
    }
}

impl Plan<'_> {
    /// The parameters that a function is really passed.
    fn used_params(&self, id: FuncId) -> impl Iterator<Item = (usize, Mode)> {
        self.modes[id.index()].iter().copied().enumerate().filter(|&(_, mode)| mode != Mode::Unused)
    }
}

impl Subject<'_> {
    fn name(&self) -> &str {
        &self.plan.program.functions[self.group.members[0]].name
    }
}

impl Definer<'_> {
    /// Defines a function for generated code to call, which takes the context and `params` more words.
    fn define(
        &mut self,
        name: &str,
        params: usize,
        results: usize,
        body: impl FnOnce(&mut Emitter<'_>, &[Value]) -> Generate<()>,
    ) -> Generate<Native> {
        // This convention passes and returns more words in registers than C's.
        self.define_as(
            name,
            Linkage::Local,
            words_signature(CallConv::Tail, 1 + params, results),
            |emitter, params| body(emitter, &params[1..]),
        )
    }

    /// Defines the stubs that the code so far has declared.
    fn define_detours(&mut self) -> Generate<()> {
        for &helper in Helper::ALL {
            let (name, signature) = detour_stub(helper);
            if let Some(FuncOrDataId::Func(id)) = self.module.get_name(&name) {
                self.fill(id, &name, signature, |emitter, params| {
                    let results = emitter.helper(helper, &params[1..]);
                    results
                        .into_iter()
                        .zip((Context::RESULTS..).step_by(8))
                        .for_each(|(word, offset)| emitter.store(word, params[0], offset));
                    emitter.finish_with(&[]);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn define_as(
        &mut self,
        name: &str,
        linkage: Linkage,
        signature: Signature,
        body: impl FnOnce(&mut Emitter<'_>, &[Value]) -> Generate<()>,
    ) -> Generate<Native> {
        // No C name has a dot, and the number keeps ours apart.
        let symbol = if linkage == Linkage::Local {
            format!("{name}.{}", self.stack_bytes.len())
        } else {
            name.into()
        };
        let id = self.module.declare_function(&symbol, linkage, &signature)?;
        self.fill(id, &symbol, signature, body)
    }

    fn fill(
        &mut self,
        id: Native,
        symbol: &str,
        signature: Signature,
        body: impl FnOnce(&mut Emitter<'_>, &[Value]) -> Generate<()>,
    ) -> Generate<Native> {
        let incoming = 8 * signature.params.len() as u64;
        self.module.clear_context(&mut self.context);
        self.context.func.signature = signature;
        self.context.func.name = cranelift_codegen::ir::UserFuncName::user(0, id.as_u32());
        let builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        let (mut emitter, params) = Emitter::start(builder, self.module);
        body(&mut emitter, &params)?;
        let callees = emitter.end();

        if let Some((Listing::Clif, text)) = &mut self.listing {
            _ = writeln!(text, "; {symbol}");
            for &callee in &callees {
                _ = writeln!(
                    text,
                    ";   u0:{} is {}",
                    callee.as_u32(),
                    self.module.declarations().get_function_decl(callee).linkage_name(callee)
                );
            }
            _ = writeln!(text, "{}", self.context.func.display());
        }
        self.context.set_disasm(matches!(self.listing, Some((Listing::Assembly, _))));
        self.module.define_function(id, &mut self.context)?;
        let code = self.context.compiled_code().expect("the function has just been compiled");
        if let (Some((_, text)), Some(assembly)) = (&mut self.listing, &code.vcode) {
            let name_of = |callee: &Native| {
                self.module.declarations().get_function_decl(*callee).linkage_name(*callee).into_owned()
            };
            let references =
                self.context.func.params.user_named_funcs().iter().filter(|(_, name)| name.namespace == 0);
            let named = references.fold(assembly.clone(), |assembly, (reference, name)| {
                let name = name_of(&Native::from_u32(name.index));
                assembly
                    .replace(&format!("User({reference})"), &name)
                    .replace(&format!(" {reference}+0"), &format!(" {name}"))
            });
            _ = writeln!(text, "{symbol}:\n{named}");
        }
        let frame = code.buffer.frame_layout().map_or(0, |layout| u64::from(layout.frame_to_fp_offset));
        let deepest =
            callees.iter().filter_map(|callee| self.stack_bytes.get(callee)).max().copied().unwrap_or(0);
        self.stack_bytes.insert(id, FRAME_OVERHEAD + incoming + frame + deepest);
        Ok(id)
    }
}

fn words_signature(convention: CallConv, params: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); params],
        returns: vec![AbiParam::new(I64); results],
        call_conv: convention,
    }
}

impl From<ModuleError> for CodegenError {
    fn from(error: ModuleError) -> Self {
        Self(format!("{error:?}"))
    }
}
