//! One file, with its syntax tree and its definitions. All of it holds for a broken text too.

use std::cell::OnceCell;
use std::path::PathBuf;

use cbcc_frontend::syntax::{self, Clause, Item, ItemKind, Name, Tree};
use cbcc_frontend::{Diagnostic, FileId, Span, parameter_names};
use cbcc_ir::text::argument_list;
use lsp_types::Uri;
use rustc_hash::FxHashMap;

use crate::addresses;
use crate::text::Text;

pub struct File {
    pub uri: Uri,
    /// Its imports are relative to this.
    pub path: PathBuf,
    pub identity: PathBuf,
    pub text: Text,
    parsed: OnceCell<Parsed>,
}

struct Parsed {
    tree: Tree,
    errors: Vec<Diagnostic>,
    /// The items of each definition, by index.
    definitions: Vec<Vec<usize>>,
    by_name: FxHashMap<String, usize>,
}

/// The items of a file that have one name.
#[derive(Clone, Copy)]
pub struct Definition<'f> {
    pub file: &'f File,
    items: &'f [usize],
}

impl File {
    pub fn new(uri: Uri, text: &str) -> Self {
        let path = addresses::path_of(&uri);
        Self {
            uri,
            identity: addresses::identity(&path),
            path,
            text: Text::new(text),
            parsed: OnceCell::new(),
        }
    }

    pub fn tree(&self) -> &Tree {
        &self.parsed().tree
    }

    pub fn syntax_errors(&self) -> &[Diagnostic] {
        &self.parsed().errors
    }

    /// In the order of their first items.
    pub fn definitions(&self) -> impl Iterator<Item = Definition<'_>> {
        self.parsed().definitions.iter().map(|items| Definition { file: self, items })
    }

    pub fn definition(&self, name: &str) -> Option<Definition<'_>> {
        let parsed = self.parsed();
        Some(Definition { file: self, items: &parsed.definitions[*parsed.by_name.get(name)?] })
    }

    /// Each `import`, with its path unless it is of `std`.
    pub fn imports(&self) -> impl Iterator<Item = (Span, Option<&str>)> {
        self.tree().items.iter().filter_map(|item| match &item.kind {
            ItemKind::Import(path) => Some((item.span, path.as_deref())),
            _ => None,
        })
    }

    /// The last item that starts at `offset` or before.
    pub fn item_at(&self, offset: usize) -> Option<&Item> {
        let items = &self.tree().items;
        items[..items.partition_point(|item| item.span.start as usize <= offset)].last()
    }

    pub fn tokens_of(&self, item: &Item) -> &[Span] {
        let tokens = &self.tree().tokens;
        let [first, end] =
            [item.span.start, item.span.end].map(|at| tokens.partition_point(|token| token.start < at));
        &tokens[first..end]
    }

    pub fn spelling(&self, span: Span) -> &str {
        &self.text.plain[span.range()]
    }

    /// `fn`, `proof` and so on, even if the item is broken.
    pub fn first_word(&self, item: &Item) -> &str {
        self.spelling(self.tokens_of(item)[0])
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    fn parsed(&self) -> &Parsed {
        self.parsed.get_or_init(|| {
            let mut errors = Vec::new();
            let tree = syntax::parse(FileId::ROOT, &self.text.plain, &mut errors);
            let (mut definitions, mut by_name) = (Vec::new(), FxHashMap::default());
            for (index, item) in tree.items.iter().enumerate() {
                let Some(name) = item.name() else { continue };
                let number = *by_name.entry(name.text.clone()).or_insert(definitions.len());
                if number == definitions.len() {
                    definitions.push(Vec::new());
                }
                definitions[number].push(index);
            }
            Parsed { tree, errors, definitions, by_name }
        })
    }
}

impl<'f> Definition<'f> {
    pub fn first(self) -> &'f Item {
        &self.file.tree().items[self.items[0]]
    }

    /// Where it is first named.
    pub fn name(self) -> &'f Name {
        self.first().name().expect("only named items make definitions")
    }

    /// Its first item, and those that follow it directly.
    pub fn extent(self) -> Span {
        let together = self.items.chunk_by(|one, next| one + 1 == *next).next().map_or(1, <[_]>::len);
        Span { end: self.file.tree().items[self.items[together - 1]].span.end, ..self.first().span }
    }

    /// `fn f(x; y)`, `proof f : N => N` or `oracle a(x)`.
    pub fn signature(self) -> String {
        let (first, name) = (self.first(), &self.name().text);
        match (&first.kind, &self.clauses()[..]) {
            (ItemKind::Proof(proof), _) => match proof.parts[0].sequent {
                Some(sequent) => format!("proof {name} : {sequent}"),
                None => format!("proof {name}"),
            },
            (ItemKind::Oracle(_, params), _) => {
                let names: Vec<String> = params.items.iter().map(|param| param.text.clone()).collect();
                format!("oracle {name}({})", argument_list(&names, params.normal))
            }
            (_, clauses @ [clause, ..]) => {
                format!("fn {name}({})", argument_list(&parameter_names(clauses), clause.patterns.normal))
            }
            _ => format!("{} {name}", self.file.first_word(first)),
        }
    }

    /// The comment on the lines just above it. Lines that start with `#:` are for tools.
    pub fn comment(self) -> String {
        let text = &self.file.text;
        let above = (0..text.line_of(self.first().span.start as usize)).rev();
        let comments = above.map_while(|line| text.line(line).trim_start().strip_prefix('#'));
        let mut lines: Vec<&str> = comments.take_while(|line| !line.starts_with(':')).collect();
        lines.reverse();
        lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
    }

    /// Those that parse, and that take the same arguments as the first of them.
    fn clauses(self) -> Vec<&'f Clause> {
        let mut clauses: Vec<&Clause> = Vec::new();
        for &index in self.items {
            if let ItemKind::Clause(clause) = &self.file.tree().items[index].kind
                && clauses.first().is_none_or(|first| first.patterns.sequent() == clause.patterns.sequent())
            {
                clauses.push(clause);
            }
        }
        clauses
    }
}

/// Whether a token is a name or a keyword.
pub fn is_name(token: &str) -> bool {
    let is_character = token.starts_with('\'') && token.ends_with('\'') && token.len() > 2;
    token.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '\'') && !is_character
}
