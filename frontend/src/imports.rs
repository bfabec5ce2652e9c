//! Reads a file and all that it imports.

use crate::syntax::{self, Item};
use crate::{Code, Diagnostic, FileId, Sources, Span, deeper, limits};

/// The standard library, in the order that its parts read best.
const STD: &str = concat!(
    include_str!("../std/strings.cbc"),
    include_str!("../std/logic.cbc"),
    include_str!("../std/order.cbc"),
    include_str!("../std/arithmetic.cbc"),
    include_str!("../std/division.cbc"),
);
const STD_NAME: &str = "std";

/// A file to read.
#[derive(Clone, Debug)]
pub struct Import {
    /// What messages call it.
    pub name: String,
    /// The same for every path that leads to this file.
    pub identity: String,
    /// Its text.
    pub text: String,
}

/// Given the importing file's name and the path in the `import`, reads the file or says why it cannot.
pub type Loader<'a> = &'a dyn Fn(&str, &str) -> Result<Import, String>;

pub(crate) struct File {
    pub items: Vec<Item>,
    pub imports: Vec<(FileId, Span)>,
    pub is_std: bool,
    /// Whether some import failed, so that names may be missing through no fault of their users.
    pub incomplete: bool,
    identity: Option<String>,
}

/// Parses `root` and its imports. The files are indexed by their ids.
pub(crate) fn read(
    root: Import,
    loader: Loader<'_>,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<File> {
    let mut reader = Reader { loader, sources, diagnostics, files: Vec::new(), open: Vec::new() };
    reader.read(root.name, Some(root.identity), &root.text);
    reader.files
}

/// Whether `import std` would bring in `name`.
pub(crate) fn std_defines(name: &str) -> bool {
    !name.starts_with('_') && STD.contains(&format!("\nfn {name}("))
}

struct Reader<'a> {
    loader: Loader<'a>,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    files: Vec<File>,
    /// The files whose imports are being read, outermost first.
    open: Vec<FileId>,
}

impl Reader<'_> {
    /// The standard library has no identity.
    fn read(&mut self, name: String, identity: Option<String>, text: &str) -> FileId {
        let too_large = text.len() > limits::SOURCE_BYTES;
        let id = self.sources.add(name, if too_large { "" } else { text });
        if too_large {
            let message =
                format!("the file is past the source size limit of {} MiB", limits::SOURCE_BYTES >> 20);
            self.diagnostics.push(Diagnostic::error(Code::Limit, Span::new(id, 0..0), message));
        }
        let items = syntax::parse(id, &self.sources.file(id).text, self.diagnostics);
        self.files.push(File {
            items: Vec::new(),
            imports: Vec::new(),
            is_std: identity.is_none(),
            incomplete: too_large,
            identity,
        });
        self.open.push(id);
        for item in &items {
            let Item::Import(path, span) = item else { continue };
            match deeper(|| self.import(path.as_deref(), *span)) {
                Ok(imported) => {
                    self.files[id.0].imports.push((imported, *span));
                    self.files[id.0].incomplete |= self.files[imported.0].incomplete;
                }
                Err(error) => {
                    self.diagnostics.push(*error);
                    self.files[id.0].incomplete = true;
                }
            }
        }
        self.open.pop();
        self.files[id.0].items = items;
        id
    }

    fn import(&mut self, path: Option<&str>, span: Span) -> Result<FileId, Box<Diagnostic>> {
        let load = |path| {
            (self.loader)(&self.sources.file(span.file).name, path).map_err(|why| {
                Diagnostic::error(Code::Import, span, format!("cannot import \"{path}\": {why}"))
            })
        };
        let import = path.map(load).transpose()?;
        let identity = import.as_ref().map(|import| import.identity.clone());
        let known = self.files.iter().position(|file| file.identity == identity).map(FileId);
        if let Some(start) = self.open.iter().position(|&open| Some(open) == known) {
            let cycle = self.open[start..].iter().chain([&self.open[start]]);
            let names: Vec<&str> = cycle.map(|&file| self.sources.file(file).name.as_str()).collect();
            let error = Diagnostic::error(
                Code::Import,
                span,
                format!("the imports form a cycle: {}", names.join(" -> ")),
            );
            return Err(error.help("move what these files share into one that imports none of them").into());
        }
        match (known, import) {
            (Some(known), _) => Ok(known),
            _ if self.files.len() > limits::IMPORTS => Err(Diagnostic::error(
                Code::Limit,
                span,
                format!("this is past the limit of {} imported files", limits::IMPORTS),
            )
            .into()),
            (None, Some(import)) => Ok(self.read(import.name, identity, &import.text)),
            (None, None) => Ok(self.read(STD_NAME.into(), None, STD)),
        }
    }
}
