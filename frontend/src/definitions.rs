//! Gathers items into definitions, and works out what each name means in each file.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::imports::File;
use crate::names::{Namer, argument_list, counted, plain, positional};
use crate::syntax::{Clause, Expr, Item, Name, Proof};
use crate::{Code, Diagnostic, FileId, NodeId, Sequent, Sources, Span, suggest};

/// After this many errors, no more time goes into suggestions.
const MAX_SUGGESTIONS: usize = 100;

/// Names a definition.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DefId(u32);
entity_impl!(DefId, "def");

/// A `fn`, `proof` or `oracle`, or one side of a `test`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its name in its own file.
    pub name: String,
    /// Where that name first stands.
    pub span: Span,
    /// How it was written.
    pub form: Form,
    /// What it proves.
    pub sequent: Sequent,
    /// A name for each argument, taken from the patterns where they give one.
    pub params: Vec<String>,
}

/// How a definition was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// As `fn` clauses.
    Equations,
    /// As a `proof`.
    Proof,
    /// As an `oracle`.
    Oracle,
    /// As one side of a `test`.
    Test,
}

/// A `test` item of the root file.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    /// Its two sides, as definitions with no arguments.
    pub sides: [DefId; 2],
    /// From the first side to the second.
    pub span: Span,
}

impl DefId {
    /// The conclusion of its coderivation. The first nodes are the definitions' roots, in order.
    pub fn root(self) -> NodeId {
        NodeId::at(self.index())
    }

    /// Its position among the definitions.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Definition {
    /// `name(x, y; z)`.
    pub fn signature(&self) -> String {
        format!("{}({})", self.name, argument_list(&self.params, self.sequent.normal))
    }
}

/// The text behind a definition.
pub(crate) enum Body<'a> {
    Clauses(Vec<&'a Clause>),
    Proof(&'a Proof),
    Oracle,
    Expression(&'a Expr),
    /// Some of its text has an error that has been reported.
    Broken,
}

pub(crate) struct Definitions<'a> {
    pub list: PrimaryMap<DefId, Definition>,
    pub bodies: PrimaryMap<DefId, Body<'a>>,
    pub tests: Vec<Test>,
    /// The definition that the root file's last `fn` or `proof` item belongs to.
    pub last: Option<DefId>,
    /// By file. A name with several meanings is ambiguous.
    pub scopes: Vec<FxHashMap<String, Vec<DefId>>>,
    files: &'a [File],
    sources: &'a Sources,
}

impl<'a> Definitions<'a> {
    pub fn gather(files: &'a [File], sources: &'a Sources, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let (list, bodies) = (PrimaryMap::new(), PrimaryMap::new());
        let mut all =
            Self { list, bodies, tests: Vec::new(), last: None, scopes: Vec::new(), files, sources };
        let own: Vec<_> = (0..files.len()).map(|file| all.gather_file(FileId(file), diagnostics)).collect();
        all.scopes = (0..files.len()).map(|file| all.scope(FileId(file), &own, diagnostics)).collect();
        for (id, body) in &all.bodies {
            if let Body::Clauses(clauses) = body {
                all.list[id].params = parameter_names(clauses);
            }
        }
        all
    }

    /// The definition that `name` means where it stands. An error has been reported if there is none.
    pub fn find(&self, name: &Name, others: &[&str], diagnostics: &mut Vec<Diagnostic>) -> Option<DefId> {
        let scope = &self.scopes[name.span.file.0];
        match scope.get(&name.text).map(Vec::as_slice) {
            Some(&[id]) => return Some(id).filter(|&id| !matches!(self.bodies[id], Body::Broken)),
            Some(&[first, second, ..]) => diagnostics.push(self.clash(&name.text, name.span, first, second)),
            _ if self.files[name.span.file.0].incomplete => {}
            _ => {
                let candidates = scope.keys().map(String::as_str).chain(others.iter().copied());
                let suggestion =
                    (diagnostics.len() < MAX_SUGGESTIONS).then(|| suggest(&name.text, candidates)).flatten();
                let error = Diagnostic::error(
                    Code::UnknownName,
                    name.span,
                    format!("`{}` is not defined", name.text),
                );
                diagnostics.push(if crate::imports::std_defines(&name.text) {
                    error.help("the standard library has it: add `import std`")
                } else {
                    error.suggesting(suggestion)
                });
            }
        }
        None
    }

    fn gather_file(&mut self, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> FxHashMap<String, DefId> {
        let mut own = FxHashMap::default();
        for item in &self.files[file.0].items {
            let (name, form, sequent, body) = match item {
                Item::Clause(clause) => {
                    (&clause.name, Form::Equations, clause.patterns.sequent(), Body::Clauses(vec![clause]))
                }
                Item::Proof(proof) => {
                    let root = &proof.parts[0];
                    (&root.name, Form::Proof, root.sequent.expect("a root has a sequent"), Body::Proof(proof))
                }
                Item::Oracle(name, params) => (name, Form::Oracle, params.sequent(), Body::Oracle),
                Item::Broken(name) => (name, Form::Equations, Sequent::of(0, 0), Body::Broken),
                Item::Test(left, right) if file == FileId::ROOT => {
                    let name = |side: &Expr| Name { text: "test".into(), span: side.span };
                    let sides = [left, right].map(|side| {
                        self.define(&name(side), Form::Test, Sequent::of(0, 0), Body::Expression(side))
                    });
                    self.tests.push(Test { sides, span: left.span.to(right.span) });
                    continue;
                }
                Item::Test(..) | Item::Import(..) => continue,
            };
            if form != Form::Proof
                && (matches!(name.text.as_str(), "p" | "cond")
                    || matches!(plain(&name.text).as_str(), "s0" | "s1"))
            {
                let error =
                    Diagnostic::error(Code::DuplicateName, name.span, format!("`{}` is built in", name.text));
                diagnostics.push(error.help("choose another name"));
                continue;
            }
            let id = match own.get(&name.text) {
                Some(&id) => {
                    diagnostics.extend(self.extend(id, name, sequent, body));
                    id
                }
                None => *own.entry(name.text.clone()).or_insert(self.define(name, form, sequent, body)),
            };
            if let Item::Oracle(_, params) = item
                && self.list[id].sequent == sequent
            {
                let mut namer = Namer::default();
                self.list[id].params =
                    params.items.iter().map(|param| namer.claim(&param.text, "")).collect();
            } else if file == FileId::ROOT {
                self.last = Some(id);
            }
        }
        own
    }

    fn define(&mut self, name: &Name, form: Form, sequent: Sequent, body: Body<'a>) -> DefId {
        let params = positional("x", sequent.normal).chain(positional("y", sequent.safe)).collect();
        self.bodies.push(body);
        self.list.push(Definition { name: name.text.clone(), span: name.span, form, sequent, params })
    }

    /// Adds a further item with the name of `id`, which only a clause may be.
    fn extend(&mut self, id: DefId, name: &Name, sequent: Sequent, body: Body<'a>) -> Option<Diagnostic> {
        let first = &self.list[id];
        let error = match (&mut self.bodies[id], body) {
            (Body::Clauses(clauses), Body::Clauses(more)) if sequent == first.sequent => {
                clauses.extend(more);
                return None;
            }
            (Body::Broken, _) | (_, Body::Broken) => None,
            (Body::Clauses(_), Body::Clauses(more)) => {
                let message = format!("this clause of `{}` has {}", name.text, arity_in_words(sequent));
                let error = Diagnostic::error(Code::Arity, more[0].head, message);
                Some(error.label(first.span, format!("the first has {}", arity_in_words(first.sequent))))
            }
            _ => {
                let error = Diagnostic::error(
                    Code::DuplicateName,
                    name.span,
                    format!("`{}` is defined twice", name.text),
                );
                Some(
                    error
                        .label(first.span, "first here")
                        .help("functions, proofs and oracles share one name space"),
                )
            }
        };
        self.bodies[id] = Body::Broken;
        error
    }

    /// A file's own names win, then those of its imports, then those of theirs, and so on.
    fn scope(
        &self,
        file: FileId,
        own: &[FxHashMap<String, DefId>],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> FxHashMap<String, Vec<DefId>> {
        let mut scope: FxHashMap<String, Vec<DefId>> =
            own[file.0].iter().map(|(name, &id)| (name.clone(), vec![id])).collect();
        let mut seen = vec![false; self.files.len()];
        seen[file.0] = true;
        let mut layer = self.files[file.0].imports.clone();
        while !layer.is_empty() {
            layer.retain(|(import, _)| !std::mem::replace(&mut seen[import.0], true));
            let mut found: FxHashMap<String, Vec<DefId>> = FxHashMap::default();
            for &(import, span) in &layer {
                let is_std = |file: FileId| self.files[file.0].is_std;
                let mut names: Vec<_> =
                    own[import.0].iter().filter(|(name, _)| !scope.contains_key(*name)).collect();
                names.retain(|(name, _)| !(is_std(import) && name.starts_with('_')));
                names.sort_by_key(|(_, id)| **id);
                for (name, &id) in names {
                    let meanings = found.entry(name.clone()).or_default();
                    // A clash with the standard library, or further away, is an error only if the name is used.
                    if let Some(&other) = meanings.iter().find(|&&other| !is_std(self.list[other].span.file))
                        && span.file == file
                        && !is_std(import)
                    {
                        diagnostics.push(self.clash(name, span, other, id));
                    }
                    meanings.push(id);
                }
            }
            scope.extend(found);
            layer = layer.iter().flat_map(|(import, _)| self.files[import.0].imports.clone()).collect();
        }
        scope
    }

    fn clash(&self, name: &str, span: Span, first: DefId, second: DefId) -> Diagnostic {
        let [first, second] = [first, second].map(|id| &self.sources.file(self.list[id].span.file).name);
        Diagnostic::error(
            Code::Import,
            span,
            format!("imports clash: `{name}` is defined in both {first} and {second}"),
        )
        .help(format!("rename one of them, or define `{name}` in this file, since a file's own names win"))
    }
}

/// `1 normal argument and 2 safe ones`.
pub(crate) fn arity_in_words(sequent: Sequent) -> String {
    match sequent {
        Sequent { normal: 0, safe: 0, .. } => "no arguments".into(),
        Sequent { normal, safe: 0, .. } => counted(normal, "normal argument"),
        Sequent { normal: 0, safe, .. } => counted(safe, "safe argument"),
        Sequent { normal, safe, .. } => {
            format!("{} and {}", counted(normal, "normal argument"), counted(safe, "safe one"))
        }
    }
}

/// For each position, the variable that names the most of it in any clause.
fn parameter_names(clauses: &[&Clause]) -> Vec<String> {
    let sequent = clauses[0].patterns.sequent();
    let named = |position: usize| {
        let variables = clauses.iter().flat_map(|clause| &clause.patterns.items[position].variables);
        variables.min_by_key(|(_, depth)| *depth).map(|(name, _)| name.text.as_str())
    };
    let mut namer = Namer::default();
    let given: Vec<Option<String>> =
        (0..sequent.arity()).map(|position| Some(namer.claim(named(position)?, "'"))).collect();
    let defaults = positional("x", sequent.normal).chain(positional("y", sequent.safe));
    given
        .into_iter()
        .zip(defaults)
        .map(|(given, default)| given.unwrap_or_else(|| namer.claim(&default, "'")))
        .collect()
}
