//! Joins a program's code with the support code: to a static library by itself, and to an executable
//! or a shared library through the system's C compiler.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use cbcc_backend::{Cpu, Exports};
use cbcc_driver::reason;
use cbcc_pipeline::{Error, Lowered};

use super::scratch::Scratch;

/// The runtime, `main` and the C API, as the build script compiled them.
const SUPPORT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/support.o"));
/// The names that the support code defines or uses, one on each line.
pub const SUPPORT_SYMBOLS: &str = include_str!(concat!(env!("OUT_DIR"), "/support-symbols.txt"));

const IS_APPLE: bool = cfg!(target_vendor = "apple");

/// The object file of some entries.
pub fn object(lowered: &Lowered, cpu: Cpu, exports: &Exports<'_>) -> Result<Vec<u8>, Error> {
    let (program, groups) = (lowered.program(), lowered.groups());
    Ok(cbcc_backend::object(program, groups, lowered.entries(), lowered.enabled(), cpu, exports)?)
}

pub fn static_library(code: &[u8]) -> Result<Vec<u8>> {
    Ok(cbcc_backend::archive(&[("program.o", code), ("cbcc_support.o", SUPPORT)])?)
}

/// Makes an executable in `scratch`, and gives its path.
pub fn executable(code: &[u8], scratch: &Scratch) -> Result<PathBuf> {
    link("an executable", code, &[], scratch)
}

/// Makes a library in `scratch` that exports only `names` and the functions of `cbcc.h`.
pub fn shared_library(
    code: &[u8],
    names: &[String],
    file_name: &OsStr,
    scratch: &Scratch,
) -> Result<PathBuf> {
    let is_api = |name: &&str| name.starts_with("cbcc_number_") || name.starts_with("cbcc_status_");
    let exported: Vec<&str> =
        names.iter().map(String::as_str).chain(SUPPORT_SYMBOLS.lines().filter(is_api)).collect();
    let mut flags: Vec<OsString> = Vec::new();
    let mut for_linker = |option: &str, value: OsString| {
        flags.extend(["-Xlinker".into(), option.into(), "-Xlinker".into(), value]);
    };
    if IS_APPLE {
        let list = scratch.write("exports", format!("_{}\n", exported.join("\n_")))?;
        for_linker("-exported_symbols_list", list.into());
        for_linker("-install_name", Path::new("@rpath").join(file_name).into());
        flags.push("-dynamiclib".into());
    } else {
        let script =
            scratch.write("exports", format!("{{ global: {}; local: *; }};\n", exported.join("; ")))?;
        for_linker("--version-script", script.into());
        flags.push("-shared".into());
    }
    link("a shared library", code, &flags, scratch)
}

/// Whether there is a C compiler to link with.
pub fn is_there() -> bool {
    compiler().is_ok_and(|mut compiler| compiler.arg("--version").stdin(Stdio::null()).output().is_ok())
}

fn link(what: &str, code: &[u8], flags: &[OsString], scratch: &Scratch) -> Result<PathBuf> {
    let mut compiler = compiler()?;
    let output = scratch.path("linked");
    compiler.args([scratch.write("program.o", code)?, scratch.write("support.o", SUPPORT)?]);
    compiler.arg("-o").arg(&output).args(flags);
    if IS_APPLE {
        compiler.arg("-Wl,-dead_strip");
    } else {
        compiler.args(["-Wl,--gc-sections", "-Wl,-S", "-Wl,-z,noexecstack", "-pthread", "-ldl", "-lm"]);
    }
    let name = compiler.get_program().to_string_lossy().into_owned();
    match scratch.run(&mut compiler) {
        Ok(linked) if linked.status.success() && output.is_file() => Ok(output),
        Ok(linked) => {
            bail!("`{name}` could not link {what}:\n{}", String::from_utf8_lossy(&linked.stderr).trim_end())
        }
        Err(error) if error.kind() == ErrorKind::NotFound => bail!(
            "building {what} needs a C compiler to link with, and `{name}` was not found; \
             install gcc or clang, or set CC"
        ),
        Err(error) => bail!("cannot run `{name}`: {}", reason(&error)),
    }
}

/// `CC` is a command with options, as for `make`. A path with spaces in it needs no quotes if it is alone.
fn compiler() -> Result<Command> {
    let setting = std::env::var_os("CC").unwrap_or_default();
    let Some(line) = setting.to_str().filter(|_| !Path::new(&setting).is_file()) else {
        return Ok(Command::new(setting));
    };
    let words = shlex::split(line).with_context(|| format!("CC has a quote that is not closed: {line}"))?;
    let mut command = Command::new(words.first().map_or("cc", String::as_str));
    command.args(words.iter().skip(1));
    Ok(command)
}
