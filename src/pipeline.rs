//! The stages, joined. Each is a type that only the one before it makes.
//!
//! ```text
//! text ─load→ Analysed ─lower→ Lowered ─→ Executable
//! ```

use std::path::Path;
use std::sync::{Arc, OnceLock};

use cbcc_backend::{Interpreter, Jit};
use cbcc_frontend::{
    Code, DefId, Diagnostic, FileId, Form, Import, Loader, Module, NodeId, Sources, Span, limits,
    normalise_name, suggest,
};
use cbcc_ir::bounds::{self, Cost};
use cbcc_ir::{FuncId, Groups, Op, Optimisations, Program, passes, text};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Limits, Number, Oracles, Stop};

use crate::judge::IrFlaws;
use crate::{Engine, Error, ErrorKind, driver};

/// What a text is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `.cbc`
    Source,
    /// `.cbir`
    Ir,
}

/// A program that has been checked and translated.
pub struct Analysed {
    /// Its files.
    pub sources: Sources,
    /// Its warnings.
    pub warnings: Vec<Diagnostic>,
    /// Its proofs. A `.cbir` file has none.
    pub module: Option<Arc<Module>>,
    /// Its IR, normalised. Verdicts and bounds speak of this.
    pub ir: Program,
    /// The groups of that IR.
    pub groups: Groups,
    /// Its definitions, indexed as the module's are.
    pub items: Vec<Item>,
    costs: OnceLock<Vec<Cost>>,
    /// For a `.cbir` file, by group.
    pub(crate) ir_flaws: OnceLock<Vec<IrFlaws>>,
}

/// A definition.
#[derive(Clone, Debug)]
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

/// The optimised IR of some entries, and nothing that they do not reach.
pub struct Lowered {
    /// The functions.
    pub program: Program,
    /// Their groups.
    pub groups: Groups,
    /// The entries, in the order asked for.
    pub entries: Vec<FuncId>,
}

/// Some entries, ready to be called.
pub enum Executable {
    /// As native code.
    Jit(Box<Jit>),
    /// As the interpreter's instructions.
    Interp(Interpreter),
    /// As the roots of their coderivations.
    Proof(Arc<Module>, Vec<NodeId>),
}

impl Analysed {
    /// Reads a file and its imports. Each of `bindings` makes an oracle stand for a definition.
    pub fn open(path: &Path, bindings: &[(String, String)]) -> Result<Self, Error> {
        let root = read(path).map_err(|error| {
            let kind = if error.kind() == std::io::ErrorKind::FileTooLarge {
                ErrorKind::Limit
            } else {
                ErrorKind::Input
            };
            Error::new(kind, format!("cannot read {}: {}", path.display(), driver::reason(&error)))
        })?;
        let loader = |importer: &str, path: &str| {
            read(&Path::new(importer).parent().unwrap_or(Path::new("")).join(path))
                .map_err(|error| driver::reason(&error))
        };
        let is_ir = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cbir"));
        Self::load(root, if is_ir { Notation::Ir } else { Notation::Source }, &loader, bindings)
    }

    /// Reads a text that may import only `std`.
    pub fn parse(text: &str, notation: Notation, bindings: &[(String, String)]) -> Result<Self, Error> {
        let root = Import { name: "source".into(), identity: String::new(), text: text.into() };
        Self::load(
            root,
            notation,
            &|_, _| Err("a program that is not in a file can import only `std`".into()),
            bindings,
        )
    }

    fn load(
        root: Import,
        notation: Notation,
        loader: Loader<'_>,
        bindings: &[(String, String)],
    ) -> Result<Self, Error> {
        let (mut sources, mut warnings) = (Sources::default(), Vec::new());
        let (module, mut ir, spans) = match notation {
            Notation::Source => {
                let module = cbcc_frontend::load(root, loader, bindings, &mut sources, &mut warnings)
                    .map_err(|error| Error::new(ErrorKind::Input, error.0))?;
                let module = module.ok_or_else(|| Error::rejected(&sources, &warnings))?;
                let (ir, spans) = (
                    cbcc_frontend::translate(&module),
                    module.definitions.values().map(|definition| definition.span).collect(),
                );
                (Some(module), ir, spans)
            }
            Notation::Ir => {
                let (ir, spans) = read_ir(root, bindings, &mut sources)?;
                (None, ir, spans)
            }
        };
        let groups = passes::normalise(&mut ir)?;
        // The definitions are the first functions, in order, and no pass moves or drops them.
        let definitions = module
            .iter()
            .flat_map(|module| module.definitions.iter().map(Some))
            .chain(std::iter::repeat(None));
        let item = |function,
                    code: &cbcc_ir::Function,
                    span: Span,
                    definition: Option<(DefId, &cbcc_frontend::Definition)>| Item {
            name: definition.map_or(&code.name, |(_, definition)| &definition.name).clone(),
            signature: definition
                .map_or_else(|| text::signature(code), |(_, definition)| definition.signature()),
            span,
            function,
            definition: definition.map(|(id, _)| id),
            is_listed: span.file == FileId::ROOT
                && definition
                    .is_none_or(|(_, definition)| matches!(definition.form, Form::Equations | Form::Proof)),
        };
        let items = ir
            .functions
            .iter()
            .zip::<Vec<Span>>(spans)
            .zip(definitions)
            .map(|(((function, code), span), definition)| item(function, code, span, definition))
            .collect();
        Ok(Self {
            sources,
            warnings,
            module: module.map(Arc::new),
            ir,
            groups,
            items,
            costs: OnceLock::new(),
            ir_flaws: OnceLock::new(),
        })
    }

    /// The definition with this name. With none, it is `main`, or else the root file's last.
    pub fn find(&self, name: Option<&str>) -> Result<&Item, Error> {
        let visible = |name: &str| match &self.module {
            Some(module) => module.scope.get(name).map(|id| &self.items[id.index()]),
            None => self.items.iter().find(|item| item.name == name),
        };
        let file = &self.sources.file(FileId::ROOT).name;
        let Some(name) = name else {
            let last = self
                .module
                .as_ref()
                .map_or(self.items.last(), |module| module.last.map(|id| &self.items[id.index()]));
            let main = visible("main").filter(|main| main.span.file == FileId::ROOT);
            return main.or(last).ok_or_else(|| {
                Error::new(
                    ErrorKind::Input,
                    format!("{file} has no definition of its own to use as the entry"),
                )
            });
        };
        visible(&normalise_name(name)).ok_or_else(|| {
            let names =
                self.items.iter().map(|item| item.name.as_str()).filter(|name| {
                    self.module.as_ref().is_none_or(|module| module.scope.contains_key(*name))
                });
            let hint =
                suggest(name, names).map_or(String::new(), |other| format!("; did you mean `{other}`?"));
            Error::new(ErrorKind::Input, format!("{file} has no definition `{name}`{hint}"))
        })
    }

    /// The number of arguments that a definition takes.
    pub fn arity(&self, item: &Item) -> usize {
        self.ir.functions[item.function].arity()
    }

    /// What the analysis proves about a definition's cost.
    pub fn cost(&self, item: &Item) -> &Cost {
        &self.costs.get_or_init(|| bounds::costs(&self.ir, &self.groups))[item.function.index()]
    }

    /// Optimises `entries`. With `keep_names`, a definition stays even once all its calls are inlined.
    pub fn lower(
        &self,
        entries: &[&Item],
        enabled: Optimisations,
        keep_names: bool,
    ) -> Result<Lowered, Error> {
        let (mut program, mut roots) =
            self.ir.reachable(&entries.iter().map(|item| item.function).collect::<Vec<_>>());
        for (id, function) in program.functions.iter_mut() {
            if keep_names && function.defined {
                roots.push(id);
            }
            function.defined &= keep_names;
        }
        roots.iter().for_each(|&root| program.functions[root].defined = true);
        passes::optimise(&mut program, enabled)?;
        let (program, roots) = program.reachable(&roots);
        Ok(Lowered { groups: Groups::of(&program), program, entries: roots[..entries.len()].to_vec() })
    }

    /// Prepares `entries` for one engine.
    pub fn compile(
        &self,
        entries: &[&Item],
        engine: Engine,
        enabled: Optimisations,
    ) -> Result<Executable, Error> {
        if engine == Engine::Proof {
            let roots = entries.iter().filter_map(|item| item.definition).map(DefId::root).collect();
            return Ok(Executable::Proof(self.proofs()?.clone(), roots));
        }
        let Lowered { program, groups, entries } = self.lower(entries, enabled, false)?;
        Ok(match engine {
            Engine::Interp => Executable::Interp(Interpreter::new(&program, &groups, &entries)),
            _ => Executable::Jit(Box::new(Jit::new(&program, &groups, &entries, enabled)?)),
        })
    }

    /// An interpreter for exactly the IR that the bounds speak of, whose count of calls they bound.
    pub fn counter(&self, entry: &Item) -> Interpreter {
        let (program, entries) = self.ir.reachable(&[entry.function]);
        Interpreter::new(&program, &Groups::of(&program), &entries)
    }

    /// The proofs, for a command that cannot do without them.
    pub fn proofs(&self) -> Result<&Arc<Module>, Error> {
        self.module
            .as_ref()
            .ok_or_else(|| Error::new(ErrorKind::Input, "a .cbir file has no proofs; this needs a .cbc file"))
    }
}

impl Executable {
    /// Evaluates the entry with this index, on as many arguments as it takes.
    pub fn call(
        &self,
        entry: usize,
        arguments: &[&Number],
        limits: Limits,
        oracles: Oracles<'_>,
    ) -> Result<Evaluation, Stop> {
        let outcome = match self {
            Self::Jit(jit) => jit.call(entry, arguments, limits, oracles),
            Self::Interp(interpreter) => {
                interpreter.call(entry, arguments, limits, oracles).map(|(outcome, _)| outcome)
            }
            Self::Proof(module, roots) => {
                cbcc_frontend::evaluate(&module.checked, roots[entry], arguments, limits, oracles)
            }
        };
        outcome.inspect(|outcome| debug_assert_eq!(outcome.leaked, 0, "a string leaked"))
    }
}

fn read(path: &Path) -> std::io::Result<Import> {
    let text = driver::read_text(path, limits::SOURCE_BYTES as u64)?;
    let identity = path.canonicalize().unwrap_or_else(|_| path.into()).display().to_string();
    Ok(Import { name: path.display().to_string(), identity, text })
}

/// The verified program in a `.cbir` text, and where each of its functions is.
fn read_ir(
    root: Import,
    bindings: &[(String, String)],
    sources: &mut Sources,
) -> Result<(Program, Vec<Span>), Error> {
    let file = sources.add(root.name, &root.text);
    let text::Parsed { mut program, spans } = text::parse(&sources.file(file).text).map_err(|error| {
        let code = if error.is_limit { Code::Limit } else { Code::InvalidIr };
        Error::rejected(sources, &[Diagnostic::error(code, Span::new(file, error.span), error.message)])
    })?;
    for (name, target) in bindings {
        let wrong = |message: String| Error::new(ErrorKind::Input, message);
        let oracle = program
            .oracles
            .iter()
            .find_map(|(id, oracle)| (oracle.name == normalise_name(name)).then_some(id))
            .ok_or_else(|| wrong(format!("there is no oracle `{name}`")))?;
        let callee = program
            .find(&normalise_name(target))
            .ok_or_else(|| wrong(format!("there is no definition `{target}`")))?;
        let (wanted, given) = (&program.oracles[oracle], &program.functions[callee]);
        if (wanted.normal, wanted.params.len()) != (given.normal, given.arity()) {
            return Err(wrong(format!(
                "`{}` does not take the arguments of the oracle `{name}`",
                text::signature(given)
            )));
        }
        for function in program.functions.values_mut() {
            // The bound program may have cycles that the file does not declare, so its kinds are found afresh.
            function.claim = cbcc_ir::Kind::General;
            function.body.visit_mut(&mut |step| {
                if matches!(step.op, Op::Oracle(called, _) if called == oracle) {
                    step.op = Op::Call(callee, step.op.operands().to_vec());
                }
            });
        }
    }
    Ok((program, spans.into_iter().map(|range| Span::new(file, range)).collect()))
}
