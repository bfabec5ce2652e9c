//! The first stage: a program that has been checked, translated and normalised.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use cbcc_frontend::{
    Code, DefId, Diagnostic, FileId, Form, Module, Request, Sources, Span, normalise_name, suggest,
};
use cbcc_ir::bounds::{Cost, Costs};
use cbcc_ir::{FuncId, Group, GroupId, Groups, Kind, Op, OracleId, Program, passes, text};

use crate::error::{Error, ErrorKind};
use crate::flaws::Flaws;
use crate::loading::{Loaded, Notation, Reader};

/// A program that has been checked and translated. Its costs are worked out when they are first asked for.
pub struct Analysed {
    sources: Sources,
    warnings: Vec<Diagnostic>,
    paths: Vec<PathBuf>,
    module: Option<Arc<Module>>,
    ir: Program,
    groups: Groups,
    items: Vec<Item>,
    /// By item, whether its cost is worked out with the others'. At first that is so of the root file's.
    is_in_focus: Vec<bool>,
    own_costs: OnceLock<Costs>,
    /// By item, for one out of focus that is asked about.
    imported_costs: Vec<OnceLock<Costs>>,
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

    fn new(
        Loaded { sources, warnings, module, mut ir, spans, enclosing, paths }: Loaded,
    ) -> Result<Self, Error> {
        let groups = passes::normalise(&mut ir)?;
        // The definitions are the first functions, in order, and no pass moves or drops them.
        let mut items = Vec::new();
        for ((function, code), span) in ir.functions.iter().zip(spans) {
            let (name, signature) = (code.name.clone(), text::signature(code));
            let is_listed = span.file == FileId::ROOT;
            items.push(Item { name, signature, span, function, definition: None, is_listed });
        }
        for (id, definition) in module.iter().flat_map(|module| &module.definitions) {
            let item = &mut items[id.index()];
            item.name = definition.name.clone();
            item.signature = definition.signature();
            item.definition = Some(id);
            item.is_listed &= matches!(definition.form, Form::Equations | Form::Proof);
        }
        let (own_costs, flaws) = (OnceLock::new(), OnceLock::new());
        let imported_costs = items.iter().map(|_| OnceLock::new()).collect();
        let is_in_focus = items.iter().map(|item| item.span.file == FileId::ROOT).collect();
        Ok(Self {
            sources,
            warnings,
            paths,
            module: module.map(Arc::new),
            ir,
            groups,
            items,
            is_in_focus,
            own_costs,
            imported_costs,
            enclosing,
            flaws,
        })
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

    /// Its proofs. A `.cbir` file has none.
    pub fn module(&self) -> Option<&Arc<Module>> {
        self.module.as_ref()
    }

    /// Its proofs, for a command that cannot do without them.
    pub fn proofs(&self) -> Result<&Arc<Module>, Error> {
        self.module()
            .ok_or_else(|| Error::new(ErrorKind::Input, "a .cbir file has no proofs; this needs a .cbc file"))
    }

    /// Its IR, normalised. Verdicts and bounds speak of this.
    pub fn ir(&self) -> &Program {
        &self.ir
    }

    /// The groups of that IR.
    pub fn groups(&self) -> &Groups {
        &self.groups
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
            let last = match &self.module {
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
        self.ir.functions[item.function].arity()
    }

    /// The number of components of its result, which is 1 unless that is a tuple.
    pub fn width(&self, item: &Item) -> usize {
        self.ir.functions[item.function].width()
    }

    /// What the analysis proves about a definition's cost.
    pub fn cost(&self, item: &Item) -> &Cost {
        self.costs(item).get(item.function).expect("the item is among the roots")
    }

    /// Says whose costs will be asked for, so that no time goes into the others.
    pub fn focus(&mut self, is_wanted: impl Fn(&Item) -> bool) {
        (self.is_in_focus, self.own_costs) = (self.items.iter().map(is_wanted).collect(), OnceLock::new());
    }

    /// The costs of a definition and of all that it calls.
    pub(crate) fn costs(&self, item: &Item) -> &Costs {
        let analyse = |roots: &[FuncId]| Costs::of(&self.ir, &self.groups, roots);
        if !self.is_in_focus[item.function.index()] {
            return self.imported_costs[item.function.index()].get_or_init(|| analyse(&[item.function]));
        }
        let own = self.items.iter().filter(|item| self.is_in_focus[item.function.index()]);
        self.own_costs.get_or_init(|| analyse(&own.map(|item| item.function).collect::<Vec<_>>()))
    }

    /// The first group that a definition reaches and `test` accepts.
    pub fn reached_group(
        &self,
        item: &Item,
        test: impl Fn(GroupId, &Group) -> bool,
    ) -> Option<(GroupId, &Group)> {
        let mut seen = vec![false; self.groups.list.len()];
        let mut pending = vec![self.groups.id_of(item.function)];
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut seen[id.index()], true) {
                continue;
            }
            let group = &self.groups.list[id];
            if test(id, group) {
                return Some((id, group));
            }
            for &member in &group.members {
                let callees = self.ir.functions[member].body.callees();
                pending.extend(callees.into_iter().map(|callee| self.groups.id_of(callee)));
            }
        }
        None
    }

    /// Fails if a definition reaches an oracle that `is_bound` does not accept, given its index.
    pub fn require_oracles(&self, item: &Item, is_bound: impl Fn(usize) -> bool) -> Result<(), Error> {
        let Some(oracle) = self.oracles_reached(item).into_iter().find(|&oracle| !is_bound(oracle)) else {
            return Ok(());
        };
        let name = &self.ir.oracles[OracleId::from_u32(oracle as u32)].name;
        let message = format!("`{}` uses the oracle `{name}`, which is not bound", item.name);
        let error = Diagnostic::error(Code::UnboundOracle, item.span, message)
            .help(format!("bind it to a definition with `--oracle {name}=NAME`"));
        Err(Error::rejected(&self.sources, &[error]))
    }

    /// For a `.cbir` file, which has no proofs to be judged by.
    pub(crate) fn flaws(&self) -> &Flaws {
        self.flaws.get_or_init(|| Flaws::of(&self.ir, &self.groups, &self.enclosing))
    }

    fn visible(&self, name: &str) -> Option<&Item> {
        match &self.module {
            Some(module) => module.scope.get(name).map(|id| &self.items[id.index()]),
            None => self.items.iter().find(|item| item.name == name),
        }
    }

    fn oracles_reached(&self, item: &Item) -> Vec<usize> {
        if self.ir.oracles.is_empty() {
            return Vec::new();
        }
        // The proof may call one whose answer the IR has no use for.
        if let Some((module, id)) = self.module().zip(item.definition) {
            return module.oracles_reached(id);
        }
        let mut reached = Vec::new();
        for function in self.ir.reachable(&[item.function]).0.functions.values() {
            function.body.visit(&mut |step| {
                if let Op::Oracle(oracle, _) = step.op {
                    reached.push(oracle.index());
                }
            });
        }
        reached
    }
}
