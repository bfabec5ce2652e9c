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
mod definer;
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

use cbcc_ir::strategy::{Strategy, strategies};
use cbcc_ir::{FuncId, Group, Groups, Optimisations, Program};
use cranelift_codegen::ir::{Signature, Value};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_module::{FuncId as Native, Linkage, Module, ModuleError};
use definer::{Definer, words_signature};
use emitter::Emitter;
use ownership::Mode;
use rustc_hash::FxHashMap;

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
        Self {
            definer: Definer::new(module, listing),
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
        for (group, strategy) in groups.list.values().zip(&self.strategies) {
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
        let functions = entries
            .iter()
            .enumerate()
            .map(|(index, &id)| self.entry(index, id))
            .collect::<Generate<Vec<_>>>()?;
        self.definer.flush()?;
        let compiled = |function| Compiled { function, stack_bytes: self.definer.stack_bytes(function) };
        Ok(functions.into_iter().map(compiled).collect())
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
    ) -> Generate<()> {
        self.definer.define_as(name, linkage, signature, body)?;
        self.definer.flush()
    }

    pub fn into_listing(self) -> String {
        self.definer.into_listing()
    }

    /// The host's arguments are frozen, so they need no counting even where the callee owns them.
    fn entry(&mut self, index: usize, id: FuncId) -> Generate<Native> {
        let name = format!("{}.entry{index}", self.plan.program.functions[id].name);
        let signature = words_signature(self.definer.module.isa().default_call_conv(), 3, 0);
        self.definer.define_as(&name, Linkage::Local, signature, |emitter, params| {
            let arguments: Vec<_> = self
                .plan
                .used_params(id)
                .map(|(param, _)| emitter.load_number(params[1], 16 * param as i32))
                .collect();
            let result = emitter.call_group(self.plan.callables[&id], &arguments);
            emitter.store_number(result, params[2], 0);
            emitter.finish_with(&[]);
            Ok(())
        })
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

impl From<ModuleError> for CodegenError {
    fn from(error: ModuleError) -> Self {
        Self(format!("{error:?}"))
    }
}
