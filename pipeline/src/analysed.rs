//! The first stage: a program that has been checked, translated and normalised.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use cbcc_frontend::{
    Code, DefId, Diagnostic, FileId, Form, Module, Request, Sources, Span, normalise_name, suggest,
};
use cbcc_ir::bounds::Costs;
use cbcc_ir::{FuncId, Group, GroupId, Groups, Kind, Op, OracleId, Program, text};

use crate::bitwise::Choice;
use crate::error::{Error, ErrorKind};
use crate::flaws::Flaws;
use crate::loading::{Loaded, Notation, Reader};
use crate::reading::Reading;

/// A program that has been checked and translated. Its costs are worked out when they are first asked for.
pub struct Analysed {
    sources: Sources,
    warnings: Vec<Diagnostic>,
    paths: Vec<PathBuf>,
    compact: Reading,
    /// Made when a definition that has a bitwise proof first might gain from it.
    bitwise: OnceLock<Option<Reading>>,
    items: Vec<Item>,
    /// By item.
    choices: Vec<Choice>,
    /// The items whose costs are worked out together. At first they are the root file's.
    focus: Vec<FuncId>,
    /// In `.cbir`, the functions whose recursion goes through inner groups, with the kind of the whole.
    enclosing: Vec<(FuncId, Kind)>,
    flaws: OnceLock<Flaws>,
}

/// A definition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Item {
    /// Its name in its own file.
    pub name: String,
    /// Such as `add(x, y)`.
    pub signature: String,
    /// Where it is.
    pub span: Span,
    /// Its function in the IR.
    pub function: FuncId,
    /// Its definition in the module.
    pub definition: Option<DefId>,
    /// Whether it is a `fn` or `proof` of the root file.
    pub is_listed: bool,
}

impl Analysed {
    /// Reads a file and its imports. Each of `bindings` makes an oracle stand for a definition.
    pub fn open(path: &Path, read: Reader<'_>, bindings: &[(String, String)]) -> Result<Self, Error> {
        Self::open_with(path, read, &Request { bindings, ..Request::default() })
    }

    /// As [`Analysed::open`], with an expression too, or with only the part of `std` that is needed.
    pub fn open_with(path: &Path, read: Reader<'_>, request: &Request<'_>) -> Result<Self, Error> {
        Self::new(Loaded::open(path, read, request)?)
    }

    /// Reads a text that may import only `std`.
    pub fn parse(text: &str, notation: Notation, bindings: &[(String, String)]) -> Result<Self, Error> {
        Self::new(Loaded::parse(text, notation, &Request { bindings, ..Request::default() })?)
    }

    /// As [`Analysed::open_with`], for `.cbc` text that may import only `std`.
    pub fn parse_with(text: &str, request: &Request<'_>) -> Result<Self, Error> {
        Self::new(Loaded::parse(text, Notation::Source, request)?)
    }

    fn new(Loaded { sources, warnings, module, ir, spans, enclosing, paths }: Loaded) -> Result<Self, Error> {
        let compact = Reading::new(module, ir, spans.len())?;
        let mut items = Vec::new();
        for ((function, code), span) in compact.ir.functions.iter().zip(spans) {
            let (name, signature) = (code.name.clone(), text::signature(code));
            let is_listed = span.file == FileId::ROOT;
            items.push(Item { name, signature, span, function, definition: None, is_listed });
        }
        for (id, definition) in compact.module.iter().flat_map(|module| &module.definitions) {
            let item = &mut items[id.index()];
            item.name = definition.name.clone();
            item.signature = definition.signature();
            item.definition = Some(id);
            item.is_listed &= matches!(definition.form, Form::Equations | Form::Proof);
        }
        let choices = items.iter().map(|_| Choice::default()).collect();
        let (bitwise, focus, flaws) = (OnceLock::new(), Vec::new(), OnceLock::new());
        let mut program =
            Self { sources, warnings, paths, compact, bitwise, items, choices, focus, enclosing, flaws };
        program.focus(|item| item.span.file == FileId::ROOT);
        Ok(program)
    }

    /// The text of its files.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// What is probably a mistake.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The files that were read.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Its compact proofs. A `.cbir` file has none.
    pub fn module(&self) -> Option<&Arc<Module>> {
        self.compact.module.as_ref()
    }

    /// Its proofs, for a command that cannot do without them.
    pub fn proofs(&self) -> Result<&Arc<Module>, Error> {
        self.module()
            .ok_or_else(|| Error::new(ErrorKind::Input, "a .cbir file has no proofs; this needs a .cbc file"))
    }

    /// The module with the proof of `item` that its verdict speaks of.
    pub fn proof_of(&self, item: &Item) -> Result<&Arc<Module>, Error> {
        self.best_proof(item).map_or_else(|| self.proofs(), |(module, _)| Ok(module))
    }

    /// The IR of its compact proofs, normalised.
    pub fn ir(&self) -> &Program {
        &self.compact.ir
    }

    /// The groups of that IR.
    pub fn groups(&self) -> &Groups {
        &self.compact.groups
    }

    /// Its definitions, indexed as the module's are, and as the IR's first functions.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// The definition with this name. With none, it is `main`, or else the root file's last.
    pub fn find(&self, name: Option<&str>) -> Result<&Item, Error> {
        let file = &self.sources.file(FileId::ROOT).name;
        let missing = |message| Error::new(ErrorKind::Input, message);
        let Some(name) = name else {
            let last = match self.module() {
                Some(module) => module.last.map(|id| &self.items[id.index()]),
                None => self.items.last(),
            };
            let main = self.visible("main").filter(|main| main.span.file == FileId::ROOT);
            return main
                .or(last)
                .ok_or_else(|| missing(format!("{file} has no definition of its own to use as the entry")));
        };
        self.visible(&normalise_name(name)).ok_or_else(|| {
            let is_visible =
                |name: &&str| self.module().is_none_or(|module| module.scope.contains_key(*name));
            let names = self.items.iter().map(|item| item.name.as_str()).filter(is_visible);
            let hint =
                suggest(name, names).map_or(String::new(), |other| format!("; did you mean `{other}`?"));
            missing(format!("{file} has no definition `{name}`{hint}"))
        })
    }

    /// The expression of the [`Request`], as a definition with no arguments.
    pub fn expression(&self) -> Option<&Item> {
        Some(&self.items[self.module()?.expression?.index()])
    }

    /// The number of arguments that a definition takes.
    pub fn arity(&self, item: &Item) -> usize {
        self.ir().functions[item.function].arity()
    }

    /// The number of components of its result, which is 1 unless that is a tuple.
    pub fn width(&self, item: &Item) -> usize {
        self.ir().functions[item.function].width()
    }

    /// Says whose costs will be asked for, so that no time goes into the others.
    pub fn focus(&mut self, is_wanted: impl Fn(&Item) -> bool) {
        self.focus = self.items.iter().filter(|item| is_wanted(item)).map(|item| item.function).collect();
        self.compact.forget_focus();
        if let Some(Some(bitwise)) = self.bitwise.get_mut() {
            bitwise.forget_focus();
        }
    }

    /// The costs of a definition and of all that it calls.
    pub(crate) fn costs_in<'a>(&self, reading: &'a Reading, item: &Item) -> &'a Costs {
        reading.costs(item.function, &self.focus)
    }

    pub(crate) fn compact(&self) -> &Reading {
        &self.compact
    }

    pub(crate) fn choice(&self, item: &Item) -> &Choice {
        &self.choices[item.function.index()]
    }

    pub(crate) fn has_bitwise_proof(&self, item: &Item) -> bool {
        self.module().zip(item.definition).is_some_and(|(module, id)| module.has_bitwise_proof(id))
    }

    /// `None` unless `item` has a bitwise proof.
    pub(crate) fn bitwise_reading(&self, item: &Item) -> Option<&Reading> {
        let compact = self.module().filter(|_| self.has_bitwise_proof(item))?;
        let read = || {
            let module = compact.bitwise();
            let ir = cbcc_frontend::translate(&module);
            let reading = Reading::new(Some(module), ir, self.items.len());
            // Only a fault in a pass can fail here, and the compact reading is still right.
            debug_assert_eq!(reading.as_ref().err().map(Error::to_string), None);
            reading.ok()
        };
        self.bitwise.get_or_init(read).as_ref()
    }

    /// The first group that a definition reaches and `test` accepts.
    pub fn reached_group(
        &self,
        item: &Item,
        test: impl Fn(GroupId, &Group) -> bool,
    ) -> Option<(GroupId, &Group)> {
        let mut seen = vec![false; self.groups().list.len()];
        let mut pending = vec![self.groups().id_of(item.function)];
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut seen[id.index()], true) {
                continue;
            }
            let group = &self.groups().list[id];
            if test(id, group) {
                return Some((id, group));
            }
            for &member in &group.members {
                let callees = self.ir().functions[member].body.callees();
                pending.extend(callees.into_iter().map(|callee| self.groups().id_of(callee)));
            }
        }
        None
    }

    /// Fails if a definition reaches an oracle that `is_bound` does not accept, given its index.
    pub fn require_oracles(&self, item: &Item, is_bound: impl Fn(usize) -> bool) -> Result<(), Error> {
        let Some(oracle) = self.oracles_reached(item).into_iter().find(|&oracle| !is_bound(oracle)) else {
            return Ok(());
        };
        let name = &self.ir().oracles[OracleId::from_u32(oracle as u32)].name;
        let message = format!("`{}` uses the oracle `{name}`, which is not bound", item.name);
        let error = Diagnostic::error(Code::UnboundOracle, item.span, message)
            .help(format!("bind it to a definition with `--oracle {name}=NAME`"));
        Err(Error::rejected(&self.sources, &[error]))
    }

    /// For a `.cbir` file, which has no proofs to be judged by.
    pub(crate) fn flaws(&self) -> &Flaws {
        self.flaws.get_or_init(|| Flaws::of(self.ir(), self.groups(), &self.enclosing))
    }

    fn visible(&self, name: &str) -> Option<&Item> {
        match self.module() {
            Some(module) => module.scope.get(name).map(|id| &self.items[id.index()]),
            None => self.items.iter().find(|item| item.name == name),
        }
    }

    fn oracles_reached(&self, item: &Item) -> Vec<usize> {
        if self.ir().oracles.is_empty() {
            return Vec::new();
        }
        // The proof may call one whose answer the IR has no use for.
        if let Some((proof, id)) = self.best_proof(item) {
            let code = self.best_code(&[item])[0].module.as_ref();
            return code.into_iter().chain([proof]).flat_map(|module| module.oracles_reached(id)).collect();
        }
        let mut reached = Vec::new();
        for function in self.ir().reachable(&[item.function]).0.functions.values() {
            function.body.visit(&mut |step| {
                if let Op::Oracle(oracle, _) = step.op {
                    reached.push(oracle.index());
                }
            });
        }
        reached
    }
}
