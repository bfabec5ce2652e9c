//! Gives the pipeline the workspace's files, and remembers which it asked for.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use cbcc_frontend::Request;
use cbcc_pipeline::{Analysed, Error};

use crate::addresses;
use crate::file::File;
use crate::workspace::Workspace;

pub struct Reading<'w> {
    workspace: &'w Workspace,
    /// Each path that was asked for, and its file if it has one.
    asked: RefCell<Vec<(PathBuf, Option<Rc<File>>)>>,
}

impl<'w> Reading<'w> {
    pub fn new(workspace: &'w Workspace) -> Self {
        Self { workspace, asked: RefCell::default() }
    }

    /// Loads the program in which each file has the text that `text_of` gives it.
    pub fn load(&self, root: &File, text_of: impl Fn(&File) -> String) -> Result<Analysed, Error> {
        let read = |path: &Path, _| {
            // A second load must see what the first did, whatever has happened on disk.
            let known = self
                .asked
                .borrow()
                .iter()
                .find(|(asked, _)| asked == path)
                .and_then(|(_, file)| file.clone());
            let file = known.map_or_else(|| self.workspace.read(path), Ok);
            self.asked.borrow_mut().push((path.into(), file.as_ref().ok().cloned()));
            file.map(|file| (file.identity.clone(), text_of(&file)))
        };
        // Of `std`, only what the program reaches is checked.
        Analysed::open_with(&root.path, &read, &Request { entries: Some(&[]), ..Request::default() })
    }

    /// The file that the pipeline's messages call `name`.
    pub fn file_named(&self, name: &str) -> Option<Rc<File>> {
        self.asked.borrow().iter().find(|(path, _)| path.display().to_string() == name)?.1.clone()
    }

    /// Each file that was read, once.
    pub fn files(&self) -> Vec<Rc<File>> {
        let mut files: Vec<Rc<File>> =
            self.asked.borrow().iter().filter_map(|(_, file)| file.clone()).collect();
        files.sort_by(|one, other| one.identity.cmp(&other.identity));
        files.dedup_by(|one, other| one.identity == other.identity);
        files
    }

    /// Those of the paths on disk that were asked for, even in vain.
    pub fn identities(&self) -> Vec<PathBuf> {
        let asked = self.asked.borrow();
        asked
            .iter()
            .filter(|(path, _)| path.is_absolute())
            .map(|(path, _)| addresses::identity(path))
            .collect()
    }
}
