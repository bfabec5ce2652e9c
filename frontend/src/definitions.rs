//! Gathers items into definitions, and works out what each name means in each file.

mod scopes;
mod spelling;
mod widths;

use cranelift_entity::{PrimaryMap, entity_impl};

use scopes::{Own, Scope};
pub use spelling::Spelling;

use crate::imports::Files;
use crate::library::Helper;
use crate::names::{Namer, argument_list, counted, plain, positional};
use crate::syntax::{Clause, Expr, ItemKind, Name, Pattern, PatternKind, Proof};
use crate::{Code, Diagnostic, FileId, NodeId, Sequent, Sources, Span};

/// Names a definition.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DefId(u32);
entity_impl!(DefId, "def");

/// A `fn`, `proof` or `oracle`, one side of a `test`, or a requested expression.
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
    /// As a closed expression: one side of a `test`, or the requested one.
    Test,
}

/// A `test` item of the root file.
#[derive(Clone, Debug)]
pub struct Test {
    /// Its two sides, as definitions with no arguments.
    pub sides: [DefId; 2],
    /// From the first side to the second.
    pub span: Span,
    /// How each component of its value was written.
    pub spellings: Vec<Spelling>,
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
    /// The requested expression.
    pub expression: Option<DefId>,
    /// By file.
    pub scopes: Vec<Scope>,
    files: &'a Files,
    sources: &'a Sources,
}

impl<'a> Definitions<'a> {
    pub fn gather(files: &'a Files, sources: &'a Sources, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let (list, bodies, tests, scopes) = (PrimaryMap::new(), PrimaryMap::new(), Vec::new(), Vec::new());
        let mut all = Self { list, bodies, tests, last: None, expression: None, scopes, files, sources };
        let ids = || (0..files.list.len()).map(FileId);
        let own: Vec<Own> = ids().map(|file| all.gather_file(file, diagnostics)).collect();
        all.scopes = ids().map(|file| all.scope(file, &own, diagnostics)).collect();
        if let Some(expr) = &files.expression {
            let mut scope = all.scopes[FileId::ROOT.0].clone();
            all.add_std(&mut scope, &own, |_| true);
            all.scopes.push(scope);
            all.expression = Some(all.define_closed("expression", expr));
        }
        for (id, body) in &all.bodies {
            if let Body::Clauses(clauses) = body {
                all.list[id].params = parameter_names(clauses);
            }
        }
        all.infer_widths();
        all.complete_tests(diagnostics);
        all
    }

    /// The library's function behind an operator, if the program has that operator.
    pub fn helper(&self, helper: Helper) -> Option<DefId> {
        Some(self.scopes[self.files.std?.0].get(helper.name())?[0])
    }

    fn gather_file(&mut self, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Own {
        let mut own = Own::default();
        for item in &self.files.list[file.0].items {
            let (name, form, sequent, body) = match &item.kind {
                ItemKind::Clause(clause) => {
                    (&clause.name, Form::Equations, clause.patterns.sequent(), Body::Clauses(vec![clause]))
                }
                ItemKind::Proof(proof) => {
                    let root = &proof.parts[0];
                    (&root.name, Form::Proof, root.sequent.expect("a root has a sequent"), Body::Proof(proof))
                }
                ItemKind::Oracle(name, params) => (name, Form::Oracle, params.sequent(), Body::Oracle),
                ItemKind::Broken(Some(name)) => (name, Form::Equations, Sequent::of(0, 0), Body::Broken),
                ItemKind::Test(left, right) if file == FileId::ROOT => {
                    let sides = [left, right].map(|side| self.define_closed("test", side));
                    self.tests.push(Test { sides, span: left.span.to(right.span), spellings: Vec::new() });
                    continue;
                }
                ItemKind::Test(..) | ItemKind::Import(_) | ItemKind::Broken(None) => continue,
            };
            let is_built_in = matches!(name.text.as_str(), "p" | "cond")
                || matches!(plain(&name.text).as_str(), "s0" | "s1");
            if form != Form::Proof && is_built_in {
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
            if let ItemKind::Oracle(_, params) = &item.kind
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

    /// Checks that the sides of each test have one width, and notes how they were written.
    fn complete_tests(&mut self, diagnostics: &mut Vec<Diagnostic>) {
        for index in 0..self.tests.len() {
            let [Body::Expression(left), Body::Expression(right)] =
                self.tests[index].sides.map(|side| &self.bodies[side])
            else {
                continue;
            };
            let (Some(width), Some(other)) = (self.width_of(left), self.width_of(right)) else { continue };
            if width != other {
                let message =
                    format!("this test compares {} with {}", width_in_words(width), width_in_words(other));
                diagnostics.push(Diagnostic::error(Code::Tuple, self.tests[index].span, message));
            }
            self.tests[index].spellings = spelling::spellings([left, right], width);
        }
    }

    fn define_closed(&mut self, name: &str, expr: &'a Expr) -> DefId {
        let name = Name { text: name.into(), span: expr.span };
        self.define(&name, Form::Test, Sequent::of(0, 0), Body::Expression(expr))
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
}

/// `a number`, `a tuple of 2`.
pub(crate) fn width_in_words(width: usize) -> String {
    if width == 1 { "a number".into() } else { format!("a tuple of {width}") }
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
pub fn parameter_names(clauses: &[&Clause]) -> Vec<String> {
    let sequent = clauses[0].patterns.sequent();
    let named = |position: usize| {
        let variables = clauses.iter().filter_map(|clause| longest_prefix(&clause.patterns.items[position]));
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

/// The variable that names the longest prefix in a pattern, and how many parts are taken off before it.
fn longest_prefix(mut pattern: &Pattern) -> Option<(&Name, usize)> {
    let mut depth = 0;
    loop {
        pattern = match &pattern.kind {
            PatternKind::Variable(name) | PatternKind::Named(name, _) if name.text != "_" => {
                return Some((name, depth));
            }
            PatternKind::Named(_, inner) | PatternKind::Parenthesised(inner) => inner,
            PatternKind::Succ(_, inner) | PatternKind::Extended(inner, _) => {
                depth += 1;
                inner
            }
            _ => return None,
        };
    }
}
