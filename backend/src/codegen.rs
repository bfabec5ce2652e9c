//! From the IR to Cranelift, for the JIT and for object files alike.
//!
//! A group becomes one native function, in which a recursive call is a jump or a round of a loop. What
//! must be remembered across one goes on a stack in the heap. So the native stack holds one frame for
//! each group on a path of calls, and its size is known at compile time.
//!
//! Each folder uses only those above it here:
//!
//! | folder | its job |
//! |---|---|
//! | `machine` | native functions, words and branches |
//! | `values` | numbers as integers or strings, and the primitives |
//! | `calling` | how groups call each other, and who owns an argument |
//! | `state` | what a running group keeps: variables, frames, tables |
//! | `automata` | many bits at once |
//! | `body` | the steps of one function |
//! | `groups` | the loops around bodies, for each strategy |

mod automata;
mod body;
mod calling;
mod groups;
mod machine;
mod state;
mod values;

use calling::subject::Shared;
use cbcc_ir::plan::widths::{Range, Repr};
use cbcc_ir::{FuncId, Groups, Optimisations, Program};
use cranelift_codegen::ir::{Signature, Value};
use cranelift_module::{FuncId as Native, Linkage, Module};
use machine::definer::Definer;
use machine::emitter::{Emitter, words_signature};
use machine::target::Generate;
pub(crate) use machine::target::isa;
pub use machine::target::{CodegenError, Cpu, Listing};
use values::datum::{Datum, Operand};

/// A function with the signature of [`cbcc_runtime::abi::Code`].
pub(crate) struct Compiled {
    pub function: Native,
    pub stack_bytes: u64,
}

pub(crate) struct Generator<'a> {
    definer: Definer<'a>,
    program: &'a Program,
    groups: &'a Groups,
    enabled: Optimisations,
}

impl<'a> Generator<'a> {
    pub fn new(
        module: &'a mut dyn Module,
        program: &'a Program,
        groups: &'a Groups,
        enabled: Optimisations,
        listing: Option<Listing>,
    ) -> Self {
        Self { definer: Definer::new(module, listing), program, groups, enabled }
    }

    /// Compiles the whole program, and a function for the host to call for each of `entries`.
    pub fn entries(&mut self, entries: &[FuncId]) -> Generate<Vec<Compiled>> {
        let mut shared = Shared::new(self.program, self.groups, entries, self.enabled);
        let is_entered = shared.entered(entries);
        for (id, group) in &self.groups.list {
            let entered: Vec<FuncId> =
                group.members.iter().copied().filter(|id| is_entered[id.index()]).collect();
            if !entered.is_empty() {
                let callables = groups::define(&mut self.definer, shared.subject(id), &entered)?;
                shared.callables.extend(entered.into_iter().zip(callables));
            }
        }
        let mut functions = Vec::new();
        for (index, &id) in entries.iter().enumerate() {
            functions.push(self.entry(&shared, index, id)?);
        }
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
    fn entry(&mut self, shared: &Shared<'_>, index: usize, id: FuncId) -> Generate<Native> {
        let name = format!("{}.entry{index}", self.program.functions[id].name);
        let signature = words_signature(self.definer.module.isa().default_call_conv(), 3, 0);
        self.definer.define_as(&name, Linkage::Local, signature, |emitter, params| {
            let mut arguments = Vec::new();
            for param in shared.params(id) {
                let number = Datum::String(emitter.load_number(params[1], 16 * param.index as i32));
                arguments.push(match param.repr {
                    Repr::String => number,
                    repr => emitter.convert(Operand::borrowed(number, Range::ANY), repr),
                });
            }
            let shapes = shared.widths(id).results();
            let results = shared.callables[&id].call(emitter, &arguments, shapes);
            for ((result, shape), offset) in results.into_iter().zip(shapes).zip((0..).step_by(16)) {
                let number = emitter.own(Operand::given(result, shape.limit));
                emitter.store_number(number, params[2], offset);
            }
            emitter.finish_with(&[]);
            Ok(())
        })
    }
}
