//! Reads a file, all that it imports, and the part of the standard library that they need.

use crate::library::{self, Mentions};
use crate::syntax::{self, Expr, Item, ItemKind};
use crate::{Code, Diagnostic, FileId, Sources, Span, capacity, deeper, normalise_name};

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

/// What is wanted of a program, besides its own definitions and tests.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request<'a> {
    /// Each makes an oracle stand for a definition.
    pub bindings: &'a [(String, String)],
    /// A closed expression, which sees what the root file sees, and then the standard library.
    pub expression: Option<&'a str>,
    /// The only names that will be looked up afterwards. The library's other functions are then left
    /// out, unless the program reaches them.
    pub entries: Option<&'a [String]>,
}

pub(crate) struct File {
    pub items: Vec<Item>,
    pub imports: Vec<(FileId, Span)>,
    /// Whether some import failed, so that names may be missing through no fault of their users.
    pub incomplete: bool,
    /// The standard library has none.
    identity: Option<String>,
}

/// The texts of a program, parsed.
pub(crate) struct Files {
    /// Indexed by [`FileId`].
    pub list: Vec<File>,
    pub std: Option<FileId>,
    /// The requested expression, whose file comes after all of `list`.
    pub expression: Option<Expr>,
}

/// Parses `root` and its imports.
pub(crate) fn read(
    root: Import,
    loader: Loader<'_>,
    request: &Request<'_>,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Files {
    let mut reader = Reader { loader, sources, diagnostics, files: Vec::new(), open: Vec::new() };
    reader.read(root.name, Some(root.identity), &root.text);
    let mut std = reader.files.iter().position(|file| file.identity.is_none()).map(FileId);
    let mut mentions = requested(request, std.is_some(), &reader.files);
    for file in reader.files.iter().filter(|file| file.identity.is_some()) {
        for item in &file.items {
            mentions.item(item);
        }
    }
    if std.is_none() && (mentions.has_operators || request.expression.is_some()) {
        if request.expression.is_none() {
            // The file's own names cannot mean the library's, since it is not imported.
            mentions.names.retain(|name| name.starts_with('_'));
        }
        std = Some(reader.read_std());
    }
    let expression = request.expression.and_then(|text| reader.read_expression(text));
    if let Some(expr) = &expression {
        mentions.expr(expr);
    }
    if let Some(std) = std {
        mentions.keep_reached(&mut reader.files[std.0].items);
    }
    Files { list: reader.files, std, expression }
}

/// The names that `request` may look up.
fn requested(request: &Request<'_>, imports_std: bool, files: &[File]) -> Mentions {
    let mut mentions = Mentions::default();
    let targets = request.bindings.iter().map(|(_, target)| target);
    for name in targets.chain(request.entries.unwrap_or_default()) {
        mentions.add(&normalise_name(name));
    }
    let defined = || files.iter().flat_map(|file| &file.items).filter_map(Item::name);
    // The hint for a name that does not exist is drawn from all that do.
    let has_unknown = mentions.names.iter().any(|name| defined().all(|known| known.text != *name));
    if imports_std && (request.entries.is_none() || has_unknown) {
        for name in library::public_names() {
            mentions.add(name);
        }
    }
    mentions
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
    fn read(&mut self, name: String, identity: Option<String>, text: &str) -> FileId {
        let too_large = text.len() > capacity::SOURCE_BYTES;
        let id = self.sources.add(name, if too_large { "" } else { text });
        if too_large {
            let message =
                format!("the file is past the source size limit of {} MiB", capacity::SOURCE_BYTES >> 20);
            self.diagnostics.push(Diagnostic::error(Code::Limit, Span::new(id, 0..0), message));
        }
        let items = syntax::parse(id, &self.sources.file(id).text, self.diagnostics).items;
        self.files.push(File { items: Vec::new(), imports: Vec::new(), incomplete: too_large, identity });
        self.open.push(id);
        for item in &items {
            let ItemKind::Import(path) = &item.kind else { continue };
            match deeper(|| self.import(path.as_deref(), item.span)) {
                Ok(imported) => {
                    self.files[id.0].imports.push((imported, item.span));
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

    fn read_std(&mut self) -> FileId {
        let id = self.read(library::NAME.into(), None, &library::text());
        self.sources.mark_std(id);
        id
    }

    fn read_expression(&mut self, text: &str) -> Option<Expr> {
        let id = self.sources.add("expression".into(), text);
        match syntax::parse_expression(id, &self.sources.file(id).text) {
            Ok(expr) => Some(expr),
            Err(error) => {
                self.diagnostics.push(*error);
                None
            }
        }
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
            let message = format!("the imports form a cycle: {}", names.join(" -> "));
            let help = "move what these files share into one that imports none of them";
            return Err(Diagnostic::error(Code::Import, span, message).help(help).into());
        }
        match (known, import) {
            (Some(known), _) => Ok(known),
            _ if self.files.len() > capacity::IMPORTS => {
                let message = format!("this is past the limit of {} imported files", capacity::IMPORTS);
                Err(Diagnostic::error(Code::Limit, span, message).into())
            }
            (None, Some(import)) => Ok(self.read(import.name, identity, &import.text)),
            (None, None) => Ok(self.read_std()),
        }
    }
}
