//! What each name means in each file.

use rustc_hash::FxHashMap;

use super::{Body, DefId, Definitions};
use crate::syntax::{Name, word_hint};
use crate::{Code, Diagnostic, FileId, Span, library, suggest};

/// After this many errors, no more time goes into suggestions.
const MAX_SUGGESTIONS: usize = 100;

/// A name with several meanings is ambiguous.
pub(crate) type Scope = FxHashMap<String, Vec<DefId>>;
/// The definitions that one file makes.
pub(super) type Own = FxHashMap<String, DefId>;

impl Definitions<'_> {
    /// The definition that `name` means where it stands, if it has exactly one and that is not broken.
    pub fn meaning(&self, name: &Name) -> Option<DefId> {
        match self.scopes[name.span.file.0].get(&name.text)?[..] {
            [id] if !matches!(self.bodies[id], Body::Broken) => Some(id),
            _ => None,
        }
    }

    /// As [`Self::meaning`], but an error has been reported if there is none. `others` may be suggested.
    pub fn find(&self, name: &Name, others: &[&str], diagnostics: &mut Vec<Diagnostic>) -> Option<DefId> {
        let file = self.files.list.get(name.span.file.0).unwrap_or(&self.files.list[FileId::ROOT.0]);
        match self.scopes[name.span.file.0].get(&name.text).map(Vec::as_slice) {
            Some(&[first, second, ..]) => diagnostics.push(self.clash(&name.text, name.span, first, second)),
            None if !file.incomplete => diagnostics.push(self.unknown(name, others, diagnostics.len())),
            _ => {}
        }
        self.meaning(name)
    }

    fn unknown(&self, name: &Name, others: &[&str], errors: usize) -> Diagnostic {
        let error =
            Diagnostic::error(Code::UnknownName, name.span, format!("`{}` is not defined", name.text));
        if errors >= MAX_SUGGESTIONS {
            return error;
        }
        if library::public_names().any(|known| known == name.text) {
            return error.help("the standard library has it: add `import std`");
        }
        if name.text == "if" {
            return error.help("a choice is `if c then a else b`");
        }
        if let Some(hint) = word_hint(&name.text) {
            return error.help(hint);
        }
        let mut candidates: Vec<&str> = self.scopes[name.span.file.0].keys().map(String::as_str).collect();
        candidates.extend(others);
        let imports_std = |file: &crate::imports::File| file.imports.iter().any(|&(id, _)| self.is_std(id));
        if self.files.list.get(name.span.file.0).is_none_or(imports_std) {
            for known in library::public_names() {
                candidates.push(known);
            }
        }
        error.suggesting(suggest(&name.text, candidates))
    }

    /// A file's own names win, then those of its imports, then those of theirs, and so on.
    pub(super) fn scope(&self, file: FileId, own: &[Own], diagnostics: &mut Vec<Diagnostic>) -> Scope {
        let mut scope: Scope = own[file.0].iter().map(|(name, &id)| (name.clone(), vec![id])).collect();
        let mut seen = vec![false; own.len()];
        seen[file.0] = true;
        let mut layer = self.files.list[file.0].imports.clone();
        while !layer.is_empty() {
            let (mut found, mut next, mut has_std) = (Scope::default(), Vec::new(), false);
            for (import, span) in layer {
                if std::mem::replace(&mut seen[import.0], true) {
                    continue;
                }
                if self.is_std(import) {
                    has_std = true;
                    continue;
                }
                next.extend(&self.files.list[import.0].imports);
                let mut names: Vec<_> =
                    own[import.0].iter().filter(|(name, _)| !scope.contains_key(*name)).collect();
                names.sort_by_key(|(_, id)| **id);
                for (name, &id) in names {
                    let meanings = found.entry(name.clone()).or_default();
                    // A clash further away is an error only if the name is used.
                    if !meanings.is_empty() && span.file == file {
                        diagnostics.push(self.clash(name, span, meanings[0], id));
                    }
                    meanings.push(id);
                }
            }
            scope.extend(found);
            if has_std {
                self.add_std(&mut scope, own, |span| !library::yields(span));
            }
            layer = next;
        }
        if self.files.std.is_some_and(|std| seen[std.0]) {
            self.add_std(&mut scope, own, |_| true);
        }
        scope
    }

    /// Adds the library's public names that are still free, and whose places `accept` accepts.
    pub(super) fn add_std(&self, scope: &mut Scope, own: &[Own], accept: fn(Span) -> bool) {
        let Some(std) = self.files.std else { return };
        for (name, &id) in &own[std.0] {
            if !name.starts_with('_') && accept(self.list[id].span) {
                scope.entry(name.clone()).or_insert_with(|| vec![id]);
            }
        }
    }

    fn is_std(&self, file: FileId) -> bool {
        self.files.std == Some(file)
    }

    fn clash(&self, name: &str, span: Span, first: DefId, second: DefId) -> Diagnostic {
        let [first, second] = [first, second].map(|id| &self.sources.file(self.list[id].span.file).name);
        let message = format!("imports clash: `{name}` is defined in both {first} and {second}");
        Diagnostic::error(Code::Import, span, message).help(format!(
            "rename one of them, or define `{name}` in this file, since a file's own names win"
        ))
    }
}
