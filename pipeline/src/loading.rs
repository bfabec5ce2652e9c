//! From text to the IR as it is first written: by the frontend for `.cbc`, and directly for `.cbir`.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use cbcc_frontend::{
    Code, Diagnostic, Import, Loader, Module, Request, Sources, Span, capacity, normalise_name,
};
use cbcc_ir::{FuncId, Kind, Op, Program, text};

use crate::error::{Error, ErrorKind};

/// What a text is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `.cbc`
    Source,
    /// `.cbir`
    Ir,
}

/// Given a path and the most bytes to accept, gives the file's one real path and its text.
pub type Reader<'a> = &'a dyn Fn(&Path, u64) -> io::Result<(PathBuf, String)>;

/// A program that has no errors, before any pass has run.
pub(crate) struct Loaded {
    pub sources: Sources,
    pub warnings: Vec<Diagnostic>,
    pub module: Option<Module>,
    pub ir: Program,
    /// Where each definition is. They are the first functions of the IR, in order.
    pub spans: Vec<Span>,
    /// In `.cbir`, the functions whose recursion goes through inner groups, with the kind of the whole.
    pub enclosing: Vec<(FuncId, Kind)>,
    /// The files that were read.
    pub paths: Vec<PathBuf>,
}

impl Loaded {
    pub fn open(path: &Path, read: Reader<'_>, request: &Request<'_>) -> Result<Self, Error> {
        // A name is for messages, and loses the bytes of a path that are not UTF-8. So the paths are kept.
        let opened: RefCell<Vec<(String, PathBuf)>> = RefCell::default();
        let open = |path: &Path| {
            let (real, text) = read(path, capacity::SOURCE_BYTES as u64)?;
            let name = path.display().to_string();
            opened.borrow_mut().push((name.clone(), path.into()));
            io::Result::Ok(Import { name, identity: format!("{real:?}"), text })
        };
        let import = |importer: &str, relative: &str| {
            let importer = opened.borrow().iter().find(|(name, _)| name == importer).cloned();
            let (_, importer) = importer.unwrap_or_default();
            // With no folder in front, a reader might take `-` for standard input.
            let folder = importer.parent().unwrap_or(Path::new(""));
            open(&folder.join(if relative == "-" { "./-" } else { relative }))
                .map_err(|error| error.to_string())
        };
        let root = open(path).map_err(|error| {
            let is_limit = matches!(error.kind(), io::ErrorKind::FileTooLarge | io::ErrorKind::OutOfMemory);
            let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Input };
            Error::new(kind, format!("cannot read {}: {error}", path.display()))
        })?;
        let loaded = match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("cbir") => Self::ir(root, request),
            Some(_) => Self::source(root, &import, request),
            // A pipe has no extension to say what it holds.
            None => Self::source(root.clone(), &import, request)
                .or_else(|error| Self::ir(root, request).map_err(|_| error)),
        }?;
        Ok(Self { paths: opened.into_inner().into_iter().map(|(_, path)| path).collect(), ..loaded })
    }

    pub fn parse(text: &str, notation: Notation, request: &Request<'_>) -> Result<Self, Error> {
        let root = Import { name: "source".into(), identity: String::new(), text: text.into() };
        let refuse = |_: &str, _: &str| Err("a program that is not in a file can import only `std`".into());
        match notation {
            Notation::Source => Self::source(root, &refuse, request),
            Notation::Ir => Self::ir(root, request),
        }
    }

    fn source(root: Import, loader: Loader<'_>, request: &Request<'_>) -> Result<Self, Error> {
        let (mut sources, mut warnings) = (Sources::default(), Vec::new());
        let module = cbcc_frontend::load_with(root, loader, request, &mut sources, &mut warnings)
            .map_err(|error| Error::new(ErrorKind::Input, error.0))?;
        let module = module.ok_or_else(|| Error::rejected(&sources, &warnings))?;
        let ir = cbcc_frontend::translate(&module);
        let spans = module.definitions.values().map(|definition| definition.span).collect();
        Ok(Self {
            sources,
            warnings,
            module: Some(module),
            ir,
            spans,
            enclosing: Vec::new(),
            paths: Vec::new(),
        })
    }

    fn ir(root: Import, request: &Request<'_>) -> Result<Self, Error> {
        if request.expression.is_some() {
            return Err(Error::new(
                ErrorKind::Input,
                "an expression can use a .cbc file, but not a .cbir file",
            ));
        }
        let mut sources = Sources::default();
        let file = sources.add(root.name, &root.text);
        let diagnostic = |error: text::ParseError| {
            Diagnostic::error(
                if error.is_limit { Code::Limit } else { Code::InvalidIr },
                Span::new(file, error.span),
                error.message,
            )
        };
        let text::Parsed { program: mut ir, spans, mut enclosing } = text::parse(&sources.file(file).text)
            .map_err(|errors| {
                Error::rejected(&sources, &errors.into_iter().map(diagnostic).collect::<Vec<_>>())
            })?;
        for (oracle, target) in request.bindings {
            bind(&mut ir, oracle, target).map_err(|message| Error::new(ErrorKind::Input, message))?;
            enclosing.clear();
        }
        let spans = spans.into_iter().map(|range| Span::new(file, range)).collect();
        Ok(Self { sources, warnings: Vec::new(), module: None, ir, spans, enclosing, paths: Vec::new() })
    }
}

/// Turns each call of the oracle `name` into a call of the function `target`.
fn bind(program: &mut Program, name: &str, target: &str) -> Result<(), String> {
    let found = program.oracles.iter().find(|(_, oracle)| oracle.name == normalise_name(name));
    let (oracle, wanted) = found.ok_or_else(|| format!("there is no oracle `{name}`"))?;
    let callee =
        program.find(&normalise_name(target)).ok_or_else(|| format!("there is no definition `{target}`"))?;
    let given = &program.functions[callee];
    if (wanted.normal, wanted.params.len()) != (given.normal, given.arity()) {
        return Err(format!(
            "`{}` does not take the arguments of the oracle `{name}`",
            text::signature(given)
        ));
    }
    if given.width() != 1 {
        return Err(format!("`{target}` gives a tuple, and the oracle `{name}` one number"));
    }
    for function in program.functions.values_mut() {
        // The bound program may have cycles that the file does not declare, so its kinds are found afresh.
        function.claim = Kind::General;
        function.body.visit_mut(&mut |step| {
            if matches!(step.op, Op::Oracle(called, _) if called == oracle) {
                step.op = Op::Call(callee, step.op.operands().to_vec());
            }
        });
    }
    Ok(())
}
