//! A program as the page holds it: some named texts, which may import each other.

use std::io;
use std::path::{Path, PathBuf};

use cbcc_frontend::Request;
use cbcc_pipeline::{Analysed, Error};
use serde::Deserialize;

#[derive(Deserialize, PartialEq)]
pub struct Program {
    files: Vec<File>,
    /// The name of the file to check.
    root: String,
    /// Each oracle that is bound, with the definition that it stands for.
    bindings: Vec<(String, String)>,
}

#[derive(Deserialize, PartialEq)]
struct File {
    name: String,
    text: String,
}

impl Program {
    pub fn load(&self) -> Result<Analysed, Error> {
        let read = |path: &Path, _most_bytes: u64| match self.file(&path.to_string_lossy()) {
            Some(file) => Ok((PathBuf::from(&file.name), file.text.clone())),
            None => Err(io::Error::other("the playground has no file of that name; `+` adds one")),
        };
        // Entries are the root file's own, so only as much of `std` is checked as the program reaches.
        let request = Request { bindings: &self.bindings, expression: None, entries: Some(&[]) };
        Analysed::open_with(Path::new(&self.root), &read, &request)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        Some(&self.file(name)?.text)
    }

    fn file(&self, path: &str) -> Option<&File> {
        self.files.iter().find(|file| file.name == path.trim_start_matches("./"))
    }
}
