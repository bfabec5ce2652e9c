//! Finds the part of a broken program that can still be judged.
//!
//! A name is *spoiled* if one of its items has an error, or uses a spoiled name. The items of spoiled names
//! are overwritten with spaces, and the rest is loaded again. In
//!
//! ```text
//! fn f(x) = x +
//! fn g(x) = f(x)
//! fn h(x) = x
//! ```
//!
//! that leaves `h`, at its own place. A verdict depends only on what a definition reaches, and what is left
//! reaches nothing that was removed. So mending the errors will not change it. A name is spoiled in all files
//! at once, or removing one definition could uncover another of the same name.

use std::path::PathBuf;
use std::rc::Rc;

use cbcc_frontend::syntax::{Item, ItemKind};
use cbcc_frontend::{Span, normalise_name};
use cbcc_pipeline::{Analysed, Error};
use rustc_hash::FxHashSet;

use super::reading::Reading;
use crate::file::File;
use crate::names::{add_users, uses};

/// Errors of one stage hide those of the next, so a few rounds may be needed.
const MAX_ROUNDS: usize = 6;

pub struct Salvage<'a> {
    reading: &'a Reading<'a>,
    root: &'a File,
    files: Vec<Rc<File>>,
    spoiled: FxHashSet<String>,
    /// Each by the identity of its file, and where it starts.
    failed_imports: FxHashSet<(PathBuf, u32)>,
}

impl<'a> Salvage<'a> {
    pub fn new(reading: &'a Reading<'a>, root: &'a File) -> Self {
        let (spoiled, failed_imports) = (FxHashSet::default(), FxHashSet::default());
        Self { reading, root, files: reading.files(), spoiled, failed_imports }
    }

    /// What is left of a program that fails with `error`.
    pub fn load(&mut self, mut error: Error) -> Option<Analysed> {
        for file in self.files.clone() {
            self.spoil_unparsed(&file);
        }
        for _ in 0..MAX_ROUNDS {
            for report in error.reports().iter().filter(|report| report.diagnostic.is_error()) {
                let file = self.reading.file_named(&report.file)?;
                self.spoil(&file, file.item_at(report.diagnostic.span.start as usize)?);
            }
            self.spoil_users();
            match self.reading.load(self.root, |file| self.remains(file)) {
                Ok(program) => return Some(program),
                Err(next) if next.reports().is_empty() => return None,
                Err(next) => error = next,
            }
        }
        None
    }

    pub fn into_spoiled(self) -> FxHashSet<String> {
        self.spoiled
    }

    fn spoil(&mut self, file: &File, item: &Item) {
        self.spoiled.extend(item.name().map(|name| name.text.clone()));
        if file.first_word(item) == "import" {
            self.failed_imports.insert((file.identity.clone(), item.span.start));
        }
    }

    /// Text with no name may be the rest of the item before it, or a clause that lacks its `fn`.
    fn spoil_unparsed(&mut self, file: &File) {
        let items = &file.tree().items;
        for (index, item) in items.iter().enumerate() {
            let ItemKind::Broken(name) = &item.kind else { continue };
            self.spoil(file, item);
            if name.is_some() || matches!(file.first_word(item), "test" | "import") {
                continue;
            }
            let starts_line = |at: u32| file.text.plain[..at as usize].ends_with('\n');
            let is_new_item = starts_line(item.span.start) || file.first_word(item) == "fn";
            if index > 0 && !is_new_item {
                self.spoil(file, &items[index - 1]);
            }
            if is_new_item || index == 0 {
                let first_words = file.tokens_of(item).iter().take(2);
                self.spoiled.extend(first_words.map(|&token| normalise_name(file.spelling(token))));
            }
        }
    }

    fn spoil_users(&mut self) {
        // A file that is missing may define any name.
        for file in self.files.iter().filter(|_| !self.failed_imports.is_empty()) {
            let used = file.tree().items.iter().flat_map(uses);
            self.spoiled.extend(used.filter(|name| file.definition(name).is_none()).map(String::from));
        }
        add_users(&mut self.spoiled, &self.files);
    }

    /// The text of `file`, with spaces for its tests and for all that is spoiled.
    fn remains(&self, file: &File) -> String {
        let is_removed = |item: &&Item| match &item.kind {
            ItemKind::Test(..) | ItemKind::Broken(_) => true,
            ItemKind::Import(_) => self.failed_imports.contains(&(file.identity.clone(), item.span.start)),
            _ => item.name().is_some_and(|name| self.spoiled.contains(&name.text)),
        };
        let mut text = file.text.plain.clone();
        for span in file.tree().items.iter().filter(is_removed).map(|item| item.span).map(Span::range) {
            // The line end keeps the next item at the start of a line, if it was.
            text.replace_range(span.clone(), &(" ".repeat(span.len() - 1) + "\n"));
        }
        text
    }
}
