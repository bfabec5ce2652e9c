//! Object files, from the same code generator as the JIT.
//!
//! An object imports the runtime's helpers, and one of two functions from the support code that it is
//! linked with: `cbcc_main` for an executable, and `cbcc_call` for a library.

use std::io::Cursor;
use std::mem::offset_of;

use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember, write_archive_to_stream};
use cbcc_ir::{FuncId, Function, Groups, Optimisations, Program};
use cbcc_runtime::abi::Entry;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, Signature, Type};
use cranelift_module::{DataDescription, DataId, Linkage, Module};
use cranelift_object::{ObjectBuilder, ObjectModule};

use crate::codegen::{self, CodegenError, Compiled, Cpu, Generator, Listing};

/// What an object file offers the linker.
pub enum Exports<'a> {
    /// `main`, which runs the one entry. The text is passed on to `cbcc_main`.
    Main(&'a str),
    /// A C function for each entry, with these names.
    Functions(&'a [String]),
}

/// An object file with `entries` and all that they reach.
pub fn object(
    program: &Program,
    groups: &Groups,
    entries: &[FuncId],
    enabled: Optimisations,
    cpu: Cpu,
    exports: &Exports<'_>,
) -> Result<Vec<u8>, CodegenError> {
    let mut module = module(cpu)?;
    let mut generator = Generator::new(&mut module, program, groups, enabled, None);
    for (index, compiled) in generator.entries(entries)?.into_iter().enumerate() {
        let function = &program.functions[entries[index]];
        let entry = describe(generator.module(), &compiled, function)?;
        match exports {
            Exports::Main(about) => export_main(&mut generator, entry, about)?,
            Exports::Functions(names) => {
                export_function(&mut generator, entry, &names[index], function.arity())?
            }
        }
    }
    module.finish().emit().map_err(|error| CodegenError(error.to_string()))
}

/// The code of `entry` and all that it reaches, as text.
pub fn listing(
    program: &Program,
    groups: &Groups,
    entry: FuncId,
    enabled: Optimisations,
    cpu: Cpu,
    kind: Listing,
) -> Result<String, CodegenError> {
    let mut module = module(cpu)?;
    let mut generator = Generator::new(&mut module, program, groups, enabled, Some(kind));
    generator.entries(&[entry])?;
    Ok(generator.into_listing())
}

/// A static library of named object files.
pub fn archive(objects: &[(&str, &[u8])]) -> std::io::Result<Vec<u8>> {
    let members: Vec<_> = objects
        .iter()
        .map(|&(name, bytes)| NewArchiveMember::new(bytes, &DEFAULT_OBJECT_READER, name.into()))
        .collect();
    let kind = if cfg!(target_vendor = "apple") { ArchiveKind::Darwin } else { ArchiveKind::Gnu };
    let mut out = Cursor::new(Vec::new());
    write_archive_to_stream(&mut out, &members, kind, false, None)?;
    Ok(out.into_inner())
}

fn module(cpu: Cpu) -> Result<ObjectModule, CodegenError> {
    Ok(ObjectModule::new(ObjectBuilder::new(
        codegen::isa(cpu, true)?,
        "cbcc",
        cranelift_module::default_libcall_names(),
    )?))
}

/// Lays out an [`Entry`] as data.
fn describe(
    module: &mut dyn Module,
    compiled: &Compiled,
    function: &Function,
) -> Result<DataId, CodegenError> {
    let mut bytes = vec![0; size_of::<Entry>()];
    bytes[offset_of!(Entry, arity)..][..8].copy_from_slice(&(function.arity() as u64).to_ne_bytes());
    bytes[offset_of!(Entry, width)..][..8].copy_from_slice(&(function.width() as u64).to_ne_bytes());
    bytes[offset_of!(Entry, stack_bytes)..][..8].copy_from_slice(&compiled.stack_bytes.to_ne_bytes());
    let mut data = DataDescription::new();
    data.define(bytes.into());
    data.set_align(align_of::<Entry>() as u64);
    let code = module.declare_func_in_data(compiled.function, &mut data);
    data.write_function_addr(offset_of!(Entry, code) as u32, code);
    let id = module.declare_anonymous_data(false, false)?;
    module.define_data(id, &data)?;
    Ok(id)
}

/// A C signature that returns an `int`.
fn signature(module: &dyn Module, params: &[Type]) -> Signature {
    let mut signature = module.make_signature();
    signature.params.extend(params.iter().copied().map(AbiParam::new));
    signature.returns.push(AbiParam::new(I32));
    signature
}

/// `int main(int argc, char **argv) { return cbcc_main(argc, argv, &entry, about); }`
fn export_main(generator: &mut Generator<'_>, entry: DataId, about: &str) -> Result<(), CodegenError> {
    let module = generator.module();
    let (inner, outer) = (signature(module, &[I32, I64, I64, I64]), signature(module, &[I32, I64]));
    let support = module.declare_function("cbcc_main", Linkage::Import, &inner)?;
    generator.define("main", Linkage::Export, outer, |emitter, params| {
        let about = emitter.constant_data([about.as_bytes(), &[0]].concat())?;
        let entry = emitter.address_of(entry);
        let status = emitter.call(support, &[params[0], params[1], entry, about]);
        emitter.finish_with(&status);
        Ok(())
    })
}

/// `int name(numbers..., limits, result) { return cbcc_call(&entry, array of numbers, limits, result); }`
fn export_function(
    generator: &mut Generator<'_>,
    entry: DataId,
    name: &str,
    arity: usize,
) -> Result<(), CodegenError> {
    let module = generator.module();
    let (inner, outer) = (signature(module, &[I64; 4]), signature(module, &vec![I64; arity + 2]));
    let support = module.declare_function("cbcc_call", Linkage::Import, &inner)?;
    generator.define(name, Linkage::Export, outer, |emitter, params| {
        let (numbers, entry) = (emitter.spill(&params[..arity]), emitter.address_of(entry));
        let status = emitter.call(support, &[entry, numbers, params[arity], params[arity + 1]]);
        emitter.finish_with(&status);
        Ok(())
    })
}
