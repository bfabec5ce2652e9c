//! The files that the editor has open, which hide those on disk, and the standard library.

use std::cell::OnceCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{env, fs};

use cbcc_frontend::capacity;
use lsp_types::Uri;
use tempfile::{NamedTempFile, TempDir};

use crate::addresses;
use crate::file::File;

/// The library is in no file until somebody wants to see it.
const STD_URI: &str = "cbcc:/std";

#[derive(Default)]
pub struct Workspace {
    open: Vec<Rc<File>>,
    std: OnceCell<Rc<File>>,
    /// Stands in for a cache folder that cannot be written.
    scratch: OnceCell<TempDir>,
}

impl Workspace {
    /// Opens a file, or gives it a new text.
    pub fn set(&mut self, uri: Uri, text: &str) -> Rc<File> {
        self.close(&uri);
        let file = Rc::new(File::new(uri, text));
        self.open.push(file.clone());
        file
    }

    pub fn close(&mut self, uri: &Uri) {
        self.open.retain(|file| file.uri != *uri);
    }

    pub fn open_files(&self) -> &[Rc<File>] {
        &self.open
    }

    pub fn open_file(&self, uri: &Uri) -> Option<&Rc<File>> {
        self.open.iter().find(|file| file.uri == *uri)
    }

    /// The file at `path`, as the editor has it if it is open.
    pub fn read(&self, path: &Path) -> io::Result<Rc<File>> {
        let identity = addresses::identity(path);
        let exact = self.open.iter().find(|file| file.path == path);
        if let Some(file) = exact.or_else(|| self.open.iter().find(|file| file.identity == identity)) {
            return Ok(file.clone());
        }
        if path.is_relative() {
            return Err(io::Error::other("a program that is not in a file can import only `std`"));
        }
        // Reading a pipe or a device may never end.
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        let (_, text) = cbcc_driver::read_source(path, capacity::SOURCE_BYTES as u64)?;
        let folder = addresses::identity(path.parent().unwrap_or(path));
        let uri = addresses::uri_of(&folder.join(path.file_name().unwrap_or_default()));
        // An editor takes the mark off a file when it opens it.
        Ok(Rc::new(File::new(uri, text.trim_start_matches('\u{feff}'))))
    }

    /// What an `import` of `importer` names.
    pub fn import(&self, importer: &File, path: Option<&str>) -> Option<Rc<File>> {
        match path {
            Some(path) => self.read(&importer.path.parent()?.join(path)).ok(),
            None => Some(self.std()),
        }
    }

    /// `file`, then what it imports, then what those import, and so on. Each file comes once.
    pub fn layers(&self, file: &Rc<File>) -> Vec<Vec<Rc<File>>> {
        let mut seen = vec![file.identity.clone()];
        let (mut layers, mut layer) = (Vec::new(), vec![file.clone()]);
        while !layer.is_empty() && seen.len() <= capacity::IMPORTS {
            let mut next = Vec::new();
            for importer in &layer {
                for imported in importer.imports().filter_map(|(_, path)| self.import(importer, path)) {
                    if !seen.contains(&imported.identity) {
                        seen.push(imported.identity.clone());
                        next.push(imported);
                    }
                }
            }
            layers.push(std::mem::replace(&mut layer, next));
        }
        layers
    }

    /// A URI at which the editor can open `file`.
    pub fn uri_to_show(&self, file: &File) -> io::Result<Uri> {
        if !is_std(file) {
            return Ok(file.uri.clone());
        }
        let cached = cache_folder().and_then(|folder| write_std(&folder, &file.text.plain).ok());
        let path = match (cached, self.scratch.get()) {
            (Some(path), _) => path,
            (None, Some(scratch)) => write_std(scratch.path(), &file.text.plain)?,
            (None, None) => {
                let scratch = TempDir::new()?;
                write_std(self.scratch.get_or_init(|| scratch).path(), &file.text.plain)?
            }
        };
        Ok(addresses::uri_of(&path))
    }

    fn std(&self) -> Rc<File> {
        let read = || File::new(STD_URI.parse().expect("it is a URI"), &cbcc_frontend::std_text());
        self.std.get_or_init(|| Rc::new(read())).clone()
    }
}

pub fn is_std(file: &File) -> bool {
    file.uri.as_str() == STD_URI
}

fn cache_folder() -> Option<PathBuf> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(".cache")))?.join("cbcc"))
}

/// Each version of the library has its own folder, so that two versions of `cbcc` can run at once.
fn write_std(folder: &Path, text: &str) -> io::Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let folder = folder.join(format!("{:016x}", hasher.finish()));
    let path = folder.join("std.cbc");
    if fs::read_to_string(&path).is_ok_and(|written| written == text) {
        return Ok(path);
    }
    fs::create_dir_all(&folder)?;
    let mut file = NamedTempFile::new_in(&folder)?;
    file.write_all(text.as_bytes())?;
    // Changing the copy would change nothing.
    let mut permissions = file.as_file().metadata()?.permissions();
    permissions.set_readonly(true);
    file.as_file().set_permissions(permissions)?;
    file.persist(&path)?;
    Ok(path)
}
