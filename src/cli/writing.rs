//! Writes the files that `-o` names: all of them whole or none, and never at the cost of other data.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use cbcc_driver::{self as driver, STANDARD_INPUT, reason};
use tempfile::NamedTempFile;

use super::interrupts::Postponed;

/// The system gives up on a longer chain of symbolic links too.
const MAX_LINKS: usize = 40;

/// A place that may be written to.
pub struct Destination {
    /// As the user named it.
    path: PathBuf,
    way: Way,
}

enum Way {
    StandardOutput,
    StandardError,
    /// A device, a pipe or a descriptor that the shell has opened. It keeps what it has.
    Append,
    /// An ordinary file, new or old, at the end of any symbolic links.
    Replace(PathBuf),
}

impl Destination {
    /// Refuses one of the program's `sources`, a folder, and a file that is protected.
    pub fn new(path: &Path, sources: &[PathBuf]) -> Result<Self> {
        let way = Way::of(path, sources)?;
        Ok(Self { path: path.into(), way })
    }

    /// Whether it is an ordinary file, which another can stand beside.
    pub fn is_file(&self) -> bool {
        matches!(self.way, Way::Replace(_))
    }
}

impl Way {
    fn of(path: &Path, sources: &[PathBuf]) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self::StandardOutput);
        }
        let existing = match path.metadata() {
            Ok(existing) => existing,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::behind_links(path)),
            Err(error) => return Err(unwritable(path, &error)),
        };
        let shown = path.display();
        ensure!(!existing.is_dir(), "cannot write {shown}: it is a folder");
        for source in sources.iter().filter(|_| existing.is_file()) {
            let source = if source.as_os_str() == STANDARD_INPUT { Path::new("/dev/stdin") } else { source };
            ensure!(
                !is_same_file(source, path),
                "{shown} is a source file of the program, so it cannot be the output"
            );
        }
        if is_same_file(Path::new("/dev/stdout"), path) {
            return Ok(Self::StandardOutput);
        }
        if is_same_file(Path::new("/dev/stderr"), path) {
            return Ok(Self::StandardError);
        }
        if !existing.is_file() {
            return Ok(Self::Append);
        }
        // Replacing a file asks only its folder's permission, so its own must be asked here.
        let is_denied = |error: io::Error| error.kind() == ErrorKind::PermissionDenied;
        if existing.permissions().readonly()
            || OpenOptions::new().write(true).open(path).is_err_and(is_denied)
        {
            bail!("cannot write {shown}: it is read-only");
        }
        Ok(Self::behind_links(path))
    }

    fn behind_links(path: &Path) -> Self {
        let mut path = path.to_path_buf();
        for _ in 0..MAX_LINKS {
            let folder = folder_of(&path);
            let is_system = |real: &PathBuf| real.starts_with("/proc") || real.starts_with("/dev/fd");
            if folder.canonicalize().ok().filter(is_system).is_some_and(|real| real.ends_with("fd")) {
                return Self::Append;
            }
            let Ok(target) = path.read_link() else { break };
            path = folder.join(target);
        }
        Self::Replace(path)
    }
}

/// Writes each ordinary file beside its place, and moves them all there only once all are complete.
pub fn write_files(files: &[(&Destination, &[u8])], is_executable: bool) -> Result<()> {
    for &(Destination { path, way }, bytes) in files {
        let written = match way {
            Way::StandardOutput => Ok(driver::print(bytes)?),
            Way::StandardError => io::stderr().write_all(bytes),
            Way::Append => OpenOptions::new().append(true).open(path).and_then(|mut to| to.write_all(bytes)),
            Way::Replace(_) => Ok(()),
        };
        written.map_err(|error| unwritable(path, &error))?;
    }
    let _signals = Postponed::start();
    let mut staged = Vec::new();
    for &(Destination { path, way }, bytes) in files {
        if let Way::Replace(target) = way {
            let file = stage(target, bytes, is_executable).map_err(|error| unwritable(path, &error))?;
            staged.push((file, target));
        }
    }
    for (file, target) in staged {
        file.persist(target).map_err(|error| unwritable(target, &error.error))?;
    }
    Ok(())
}

fn stage(target: &Path, bytes: &[u8], is_executable: bool) -> io::Result<NamedTempFile> {
    let existing = target.metadata().ok();
    let create = |path: &Path| create(path, existing.as_ref(), is_executable);
    let mut file = tempfile::Builder::new().make_in(folder_of(target), create)?;
    file.as_file_mut().write_all(bytes)?;
    Ok(file)
}

/// A file that replaces another may be read by the same people as before.
#[cfg(unix)]
fn create(path: &Path, replaced: Option<&Metadata>, is_executable: bool) -> io::Result<File> {
    use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};

    let with_execute = |mode: u32| if is_executable { mode | (mode & 0o444) >> 2 } else { mode };
    let mode = with_execute(replaced.map_or(0o666, |replaced| replaced.permissions().mode() & 0o666));
    let file = OpenOptions::new().write(true).create_new(true).mode(mode).open(path)?;
    if replaced.is_some() {
        // This undoes the umask. Some file systems have no modes, and nothing is lost there.
        _ = file.set_permissions(fs::Permissions::from_mode(mode));
    }
    Ok(file)
}

#[cfg(not(unix))]
fn create(path: &Path, _: Option<&Metadata>, _: bool) -> io::Result<File> {
    File::create_new(path)
}

#[cfg(unix)]
fn is_same_file(one: &Path, other: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    identity(one).is_some_and(|one| identity(other) == Some(one))
}

#[cfg(not(unix))]
fn is_same_file(one: &Path, other: &Path) -> bool {
    fs::canonicalize(one).is_ok_and(|one| fs::canonicalize(other).is_ok_and(|other| one == other))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn unwritable(path: &Path, error: &io::Error) -> anyhow::Error {
    anyhow!("cannot write {}: {}", path.display(), reason(error))
}
