//! A module that only keeps what is defined in it, so that the size of the code is known before any
//! memory is mapped for it.
//!
//! The JIT needs one mapping, to keep all code within reach of 32-bit offsets. A guess from the IR would
//! have to be hundreds of times too large to be safe, and `ulimit -v` counts what is only reserved.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleDeclarations, ModuleReloc, ModuleResult,
};

use crate::codegen::CodegenError;

/// The JIT may align anything this much, whatever it asks for.
const LEAST_ALIGNMENT: u64 = 16;
/// On aarch64 the JIT keeps room beside each call for a jump that reaches further.
const VENEER_BYTES: usize = 32;

pub(super) struct Staged {
    isa: OwnedTargetIsa,
    declarations: ModuleDeclarations,
    functions: Vec<Code>,
    data: Vec<(DataId, DataDescription)>,
}

struct Code {
    id: FuncId,
    alignment: u64,
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
}

impl Staged {
    pub fn new(isa: OwnedTargetIsa) -> Self {
        Self { isa, declarations: ModuleDeclarations::default(), functions: Vec::new(), data: Vec::new() }
    }

    /// An arena of this size holds everything.
    pub fn arena_bytes(&self, page_bytes: usize) -> usize {
        let padding = |alignment: u64| alignment.max(LEAST_ALIGNMENT) as usize;
        let code =
            |code: &Code| code.bytes.len() + VENEER_BYTES * code.relocations.len() + padding(code.alignment);
        let data =
            |(_, data): &(DataId, DataDescription)| data.init.size() + padding(data.align.unwrap_or(0));
        let sizes: Vec<usize> = self.functions.iter().map(code).chain(self.data.iter().map(data)).collect();
        // Code, constants and variables each get a segment. One that is full grows by the whole of the next
        // piece, in pages, so each may end with that much unused.
        let largest = sizes.iter().max().unwrap_or(&0);
        sizes.iter().sum::<usize>() + 3 * (largest + 2 * page_bytes)
    }

    /// Repeats it all in an empty module. Declarations keep their order, and so their ids.
    pub fn replay(mut self, module: &mut dyn Module) -> Result<(), CodegenError> {
        for (_, function) in self.declarations.get_functions() {
            match &function.name {
                Some(name) => module.declare_function(name, function.linkage, &function.signature)?,
                None => module.declare_anonymous_function(&function.signature)?,
            };
        }
        for (_, data) in self.declarations.get_data_objects() {
            match &data.name {
                Some(name) => module.declare_data(name, data.linkage, data.writable, data.tls)?,
                None => module.declare_anonymous_data(data.writable, data.tls)?,
            };
        }
        for code in self.functions {
            module.define_function_bytes(code.id, code.alignment, &code.bytes, &code.relocations)?;
        }
        self.data.sort_by_key(|&(id, _)| self.declarations.get_data_decl(id).writable);
        for (id, data) in self.data {
            module.define_data(id, &data)?;
        }
        Ok(())
    }
}

impl Module for Staged {
    fn isa(&self) -> &dyn TargetIsa {
        &*self.isa
    }

    fn declarations(&self) -> &ModuleDeclarations {
        &self.declarations
    }

    fn declare_function(
        &mut self,
        name: &str,
        linkage: Linkage,
        signature: &Signature,
    ) -> ModuleResult<FuncId> {
        Ok(self.declarations.declare_function(name, linkage, signature)?.0)
    }

    fn declare_anonymous_function(&mut self, signature: &Signature) -> ModuleResult<FuncId> {
        self.declarations.declare_anonymous_function(signature)
    }

    fn declare_data(
        &mut self,
        name: &str,
        linkage: Linkage,
        writable: bool,
        tls: bool,
    ) -> ModuleResult<DataId> {
        Ok(self.declarations.declare_data(name, linkage, writable, tls)?.0)
    }

    fn declare_anonymous_data(&mut self, writable: bool, tls: bool) -> ModuleResult<DataId> {
        self.declarations.declare_anonymous_data(writable, tls)
    }

    fn define_function_with_control_plane(
        &mut self,
        id: FuncId,
        context: &mut Context,
        control: &mut ControlPlane,
    ) -> ModuleResult<()> {
        context.compile(self.isa(), control)?;
        let buffer = &context.compiled_code().expect("it has just been compiled").buffer;
        let relocations: Vec<ModuleReloc> =
            buffer.relocs().iter().map(|at| ModuleReloc::from_mach_reloc(at, &context.func, id)).collect();
        self.define_function_bytes(id, buffer.alignment.into(), buffer.data(), &relocations)
    }

    fn define_function_bytes(
        &mut self,
        id: FuncId,
        alignment: u64,
        bytes: &[u8],
        relocations: &[ModuleReloc],
    ) -> ModuleResult<()> {
        self.functions.push(Code { id, alignment, bytes: bytes.into(), relocations: relocations.into() });
        Ok(())
    }

    fn define_data(&mut self, id: DataId, data: &DataDescription) -> ModuleResult<()> {
        self.data.push((id, data.clone()));
        Ok(())
    }
}
