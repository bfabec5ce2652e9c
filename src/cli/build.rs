//! `cbcc build`

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use cbcc_backend::Exports;
use cbcc_pipeline::{Analysed, Item};

use super::c_names::c_names;
use super::loading::{admit, load};
use super::options::Build;
use super::scratch::Scratch;
use super::writing::{Destination, write_files};
use super::{header, linker};

pub fn build(options: &Build) -> Result<()> {
    let output = &options.output;
    let shared_stem = shared_stem(output);
    let is_library = options.lib || shared_stem.is_some();
    ensure!(
        is_library || options.entries.len() <= 1,
        "an executable has one entry; add --lib for a library with several"
    );
    ensure!(is_library || options.prefix.is_none(), "--prefix is for the names in a library; add --lib");
    let program = load(&options.input, &options.entries)?;
    let entries = entries(&program, options)?;
    let destination = Destination::new(output, program.paths())?;
    let is_source = output.extension().is_some_and(|extension| extension == "cbc" || extension == "cbir");
    ensure!(
        !(is_source && output.exists()),
        "{} is a source file, so it cannot be the output",
        output.display()
    );
    if is_library {
        return library(&program, &entries, options, &destination, shared_stem);
    }
    let lowered = program.lower(&entries, options.tuning.enabled(), false)?;
    let code = linker::object(&lowered, options.cpu.into(), &Exports::Main(&entries[0].signature))?;
    let executable = {
        let scratch = Scratch::new()?;
        fs::read(linker::executable(&code, &scratch)?)?
    };
    write_files(&[(&destination, &executable)], true)
}

/// The definitions to build, each once.
fn entries<'p>(program: &'p Analysed, options: &Build) -> Result<Vec<&'p Item>> {
    let mut entries: Vec<&Item> = Vec::new();
    for name in &options.entries {
        let entry = program.find(Some(name))?;
        if entries.iter().all(|known| known.function != entry.function) {
            entries.push(entry);
        }
    }
    if entries.is_empty() {
        entries.push(program.find(None)?);
    }
    for entry in &entries {
        admit(program, entry, &options.admission)?;
    }
    Ok(entries)
}

fn library(
    program: &Analysed,
    entries: &[&Item],
    options: &Build,
    destination: &Destination,
    shared_stem: Option<&Path>,
) -> Result<()> {
    let output = &options.output;
    let stem = shared_stem.or(output.file_stem().map(Path::new)).unwrap_or(Path::new(""));
    let names = c_names(entries, options.prefix.as_deref(), &stem.to_string_lossy())?;
    // Nothing can stand beside a pipe or a device.
    let header_path = output.with_file_name(stem).with_added_extension("h");
    let header_place = destination.is_file().then(|| header_destination(program, output, &header_path));
    let header_place = header_place.transpose()?;

    let lowered = program.lower(entries, options.tuning.enabled(), false)?;
    let code = linker::object(&lowered, options.cpu.into(), &Exports::Functions(&names))?;
    let library = if shared_stem.is_some() {
        let scratch = Scratch::new()?;
        fs::read(linker::shared_library(&code, &names, output.file_name().unwrap_or_default(), &scratch)?)?
    } else {
        linker::static_library(&code)?
    };
    let header = header::header(program, entries, &names);
    let mut files = vec![(destination, library.as_slice())];
    files.extend(header_place.as_ref().map(|place| (place, header.as_bytes())));
    write_files(&files, false)
}

fn header_destination(program: &Analysed, output: &Path, header: &Path) -> Result<Destination> {
    // Some file systems ignore case.
    let is_same = header.as_os_str().eq_ignore_ascii_case(output);
    ensure!(!is_same, "the library cannot be {}, because its header goes there", output.display());
    ensure!(
        header::may_replace(header),
        "the library's header would replace {}, which cbcc did not write; move it, or choose another output",
        header.display()
    );
    Destination::new(header, program.paths())
}

/// `libf`, if the output is a shared library such as `libf.so`, `libf.so.1.2` or `libf.dylib`.
fn shared_stem(output: &Path) -> Option<&Path> {
    let mut name = Path::new(output.file_name()?);
    while name.extension()?.as_encoded_bytes().iter().all(u8::is_ascii_digit) {
        name = Path::new(name.file_stem()?);
    }
    let extension = name.extension()?;
    name.file_stem().map(Path::new).filter(|_| extension == "so" || extension == "dylib")
}
