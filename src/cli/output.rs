//! Tables for people, and files that are written whole or not at all.

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use cbcc::internal::driver::{self, Exit, reason};
use tempfile::NamedTempFile;

/// A cell wider than this does not widen its column.
const MAX_COLUMN: usize = 44;

/// Rows with their columns lined up.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| Some(row.get(column)?.chars().count()))
            .filter(|&width| width <= MAX_COLUMN)
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String =
            row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// Prints a command's report and ends with `status`. A reader that has gone away does not turn a failure
/// into a success.
pub fn conclude(report: &str, status: u8) -> Result<()> {
    let printed = driver::print(report.as_bytes());
    match printed {
        Err(exit) if exit.status != 0 => Err(exit.into()),
        _ if status != 0 => Err(Exit::quiet(status).into()),
        _ => Ok(()),
    }
}

/// Writes each file beside its place, and moves them all there only once all are complete.
/// `source` is never overwritten.
pub fn write_files(files: &[(&Path, &[u8])], source: &Path, is_executable: bool) -> Result<()> {
    let failed = |path: &Path, error| anyhow!("cannot write {}: {}", path.display(), reason(&error));
    let mut staged = Vec::new();
    for &(path, bytes) in files {
        // Through a symbolic link, it is the target that gets replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        if source.canonicalize().is_ok_and(|source| source == target) {
            bail!("{} is the source file, so it cannot be the output", path.display());
        }
        if target.metadata().is_ok_and(|existing| !existing.is_file()) {
            fs::write(path, bytes).map_err(|error| failed(path, error))?;
        } else {
            staged.push((stage(&target, bytes, is_executable).map_err(|error| failed(path, error))?, target));
        }
    }
    staged.into_iter().try_for_each(|(file, target)| {
        file.persist(&target).map(drop).map_err(|error| failed(&target, error.error))
    })
}

fn stage(target: &Path, bytes: &[u8], is_executable: bool) -> std::io::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.metadata()?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if is_executable {
        0o777
    } else {
        0o666
    }));
    let mut file = builder.tempfile_in(folder)?;
    file.write_all(bytes)?;
    Ok(file)
}
