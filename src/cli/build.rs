//! `cbcc build`

use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cbcc::internal::driver::reason;
use cbcc::internal::{Analysed, Item, Lowered};
use cbcc_backend::{Cpu, Exports, archive};
use cbcc_ir::Optimisations;

use super::options::Build;
use super::output::write_files;
use super::{admit, header, load};

/// The runtime, `main` and the C API, as the build script compiled them.
const SUPPORT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/support.o"));

pub fn build(options: &Build) -> Result<()> {
    ensure!(
        options.lib || options.entries.len() <= 1,
        "an executable has one entry; add --lib for a library with several"
    );
    let program = load(&options.input)?;
    let mut entries: Vec<&Item> = Vec::new();
    for name in options
        .entries
        .iter()
        .map(|name| Some(name.as_str()))
        .chain(options.entries.is_empty().then_some(None))
    {
        let entry = program.find(name)?;
        admit(&program, entry, &options.admission)?;
        entries.extend(entries.iter().all(|known| known.function != entry.function).then_some(entry));
    }
    let (output, source, target) =
        (&options.output, &options.input.file, (options.tuning.enabled(), options.cpu.into()));
    if !options.lib {
        let folder = scratch_folder()?;
        let executable = fs::read(link(&program, entries[0], target, folder.path())?)?;
        return write_files(&[(output, &executable)], source, true);
    }
    let header_path = output.with_extension("h");
    ensure!(
        header_path != *output,
        "the library cannot be {}, because its header goes there",
        output.display()
    );
    let stem = output.file_stem().unwrap_or_default().to_string_lossy();
    let names = header::c_names(&entries, options.prefix.as_deref(), &stem)?;
    let code = object(&program, &entries, target, &Exports::Functions(&names))?;
    let library = archive(&[("program.o", &code), ("cbcc_support.o", SUPPORT)])?;
    write_files(
        &[(output, &library), (&header_path, header::header(&program, &entries, &names).as_bytes())],
        source,
        false,
    )
}

pub fn scratch_folder() -> Result<tempfile::TempDir> {
    tempfile::tempdir().map_err(|error| anyhow!("cannot make a temporary folder: {}", reason(&error)))
}

/// Whether there is a C compiler to link with.
pub fn can_link() -> bool {
    Command::new(linker()).arg("--version").output().is_ok()
}

/// Makes an executable in `folder`, and gives its path.
pub fn link(
    program: &Analysed,
    entry: &Item,
    target: (Optimisations, Cpu),
    folder: &Path,
) -> Result<PathBuf> {
    let [code, support, executable] = ["program.o", "support.o", "program"].map(|name| folder.join(name));
    fs::write(&code, object(program, &[entry], target, &Exports::Main(&entry.signature))?)
        .context("cannot write a temporary file")?;
    fs::write(&support, SUPPORT).context("cannot write a temporary file")?;
    let flags: &[&str] = if cfg!(target_vendor = "apple") {
        &["-Wl,-dead_strip"]
    } else {
        &["-Wl,--gc-sections", "-Wl,-S", "-pthread", "-ldl", "-lm"]
    };
    let (linker, shown) = (linker(), linker().to_string_lossy().into_owned());
    match Command::new(linker).args([&code, &support]).arg("-o").arg(&executable).args(flags).output() {
        Ok(linked) if linked.status.success() => Ok(executable),
        Ok(linked) => bail!(
            "`{shown}` could not link the executable:\n{}",
            String::from_utf8_lossy(&linked.stderr).trim_end()
        ),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            bail!(
                "building an executable needs a C compiler to link with, and `{shown}` was not found; install gcc or clang, or set CC"
            )
        }
        Err(error) => bail!("cannot run `{shown}`: {}", reason(&error)),
    }
}

fn linker() -> OsString {
    std::env::var_os("CC").filter(|name| !name.is_empty()).unwrap_or_else(|| "cc".into())
}

fn object(
    program: &Analysed,
    entries: &[&Item],
    (enabled, cpu): (Optimisations, Cpu),
    exports: &Exports<'_>,
) -> Result<Vec<u8>, cbcc::Error> {
    let Lowered { program, groups, entries } = program.lower(entries, enabled, false)?;
    Ok(cbcc_backend::object(&program, &groups, &entries, enabled, cpu, exports)?)
}
