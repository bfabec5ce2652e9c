//! `cbcc fmt`

use std::fs::{self, Metadata, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use cbcc_driver::{self as driver, Exit, LIMIT, REJECTED, STANDARD_INPUT, reason};
use cbcc_formatter::Refusal;
use cbcc_frontend::capacity;
use cbcc_pipeline::Error;
use similar::TextDiff;

use super::interrupts::Postponed;
use super::messages::{conclude, report_failure};
use super::options::Fmt;
use super::writing::{Destination, write_files};

/// After this, `--check` shows coarser differences.
const TIME_TO_COMPARE: Duration = Duration::from_secs(1);

/// A file that fails does not keep the others from being formatted.
pub fn fmt(options: &Fmt) -> Result<()> {
    let mut status = 0;
    for path in &options.files {
        if let Err(failure) = format_file(path, options.check) {
            status = status.max(report_failure(&failure));
        }
    }
    conclude("", status)
}

fn format_file(path: &Path, only_checks: bool) -> Result<()> {
    let name = path.display().to_string();
    let is_ir = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cbir"));
    ensure!(!is_ir, "cannot format {name}: only .cbc files have a layout");
    let bytes = driver::read_bytes(path, capacity::SOURCE_BYTES as u64).map_err(|error| {
        let failure = Exit::bad_input(format!("cannot read {name}: {error}"));
        if error.kind() == io::ErrorKind::FileTooLarge { Exit { status: LIMIT, ..failure } } else { failure }
    })?;
    let text = driver::decode(bytes.clone());
    let formatted = cbcc_formatter::format(&name, &text).map_err(|refusal| match refusal {
        Refusal::Syntax(sources, errors) => Error::rejected(&sources, &errors).into(),
        Refusal::Misread => anyhow!(
            "cannot format {name}: it would then be read differently, as a name that starts with `'` can be"
        ),
    })?;
    if only_checks {
        return if formatted == text {
            Ok(())
        } else {
            conclude(&differences(&name, &text, &formatted), REJECTED)
        };
    }
    let encoded = if formatted == text { Some(bytes) } else { driver::encode_like(&bytes, &formatted) };
    let encoded = encoded.ok_or_else(|| {
        anyhow!("cannot format {name}: some of its bytes would be lost, so save it as UTF-8 first")
    })?;
    if path.as_os_str() == STANDARD_INPUT {
        return Ok(driver::print(&encoded)?);
    }
    if formatted == text { Ok(()) } else { save(path, &encoded) }
}

fn differences(name: &str, text: &str, formatted: &str) -> String {
    let changes = TextDiff::configure().timeout(TIME_TO_COMPARE).diff_lines(text, formatted);
    changes.unified_diff().header(name, name).to_string()
}

/// Gives a file new contents. It keeps its owner, its permissions and all its names.
fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let destination = Destination::new(path, &[])?;
    ensure!(destination.is_file(), "cannot write {}: it is not an ordinary file", path.display());
    let unwritable = |error: io::Error| anyhow!("cannot write {}: {}", path.display(), reason(&error));
    let before = fs::metadata(path).map_err(unwritable)?;
    if !is_replaceable(path, &before) {
        return overwrite(path, bytes, before.len()).map_err(unwritable);
    }
    write_files(&[(&destination, bytes)], false)?;
    // Some file systems have no modes, and nothing is lost there.
    _ = fs::set_permissions(path, before.permissions());
    Ok(())
}

/// Whether a new file can take its place. That would have one name, and the owner of any new file there.
#[cfg(unix)]
fn is_replaceable(path: &Path, file: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;

    let new = || tempfile::tempfile_in(path.canonicalize().ok()?.parent()?).ok()?.metadata().ok();
    file.nlink() == 1 && new().is_some_and(|new| (new.uid(), new.gid()) == (file.uid(), file.gid()))
}

#[cfg(not(unix))]
fn is_replaceable(_: &Path, _: &Metadata) -> bool {
    true
}

/// Writes the end first. So a disk that is full says so before any of the old text is gone.
fn overwrite(path: &Path, bytes: &[u8], old_length: u64) -> io::Result<()> {
    let _signals = Postponed::start();
    let mut file = OpenOptions::new().write(true).open(path)?;
    let (start, growth) = bytes.split_at(bytes.len().min(old_length as usize));
    file.seek(SeekFrom::Start(old_length))?;
    if let Err(error) = file.write_all(growth).and_then(|()| file.sync_data()) {
        _ = file.set_len(old_length);
        return Err(error);
    }
    file.rewind()?;
    file.write_all(start)?;
    file.set_len(bytes.len() as u64)
}
