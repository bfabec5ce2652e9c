//! What code is made for, and what can go wrong in making it.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_module::ModuleError;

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

pub type Generate<T> = Result<T, CodegenError>;

pub fn isa(cpu: Cpu, position_independent: bool) -> Generate<OwnedTargetIsa> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "speed"),
        ("is_pic", if position_independent { "true" } else { "false" }),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("preserve_frame_pointers", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        // A tuple may have more words than there are registers. Only our own code returns one.
        ("enable_multi_ret_implicit_sret", "true"),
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

impl From<ModuleError> for CodegenError {
    fn from(error: ModuleError) -> Self {
        Self(format!("{error:?}"))
    }
}
