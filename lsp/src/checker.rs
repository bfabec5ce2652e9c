//! One check of one file, as `cbcc check` would make it, but of the texts that the editor has.

mod reading;
mod reuse;
mod salvage;
mod wording;

use std::io::{self, BufRead, Read, Write};
use std::rc::Rc;

use cbcc_frontend::{Diagnostic, FileId, Span};
use cbcc_pipeline::{Analysed, Error, Item, Requirement};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Range};
use reading::Reading;
use salvage::Salvage;

use crate::file::File;
use crate::findings::{Findings, Stage, Task, Verdicts};
use crate::workspace::Workspace;
use crate::{addresses, diagnostics, names};

/// Reads a task from standard input, and writes its findings to standard output as they grow.
///
/// The process ends at once if standard input is closed, so that no check outlives its server.
pub fn check() -> io::Result<()> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    if !line.ends_with('\n') {
        return Ok(());
    }
    let task: Task = serde_json::from_str(&line)?;
    std::thread::spawn(|| {
        _ = io::stdin().read(&mut [0]);
        std::process::exit(0);
    });
    let mut workspace = Workspace::default();
    for (uri, text) in task.open {
        workspace.set(uri, &text);
    }
    let root = workspace.open_file(&task.root).ok_or_else(|| io::Error::other("the task has no root"))?;
    Check { reading: Reading::new(&workspace), workspace: &workspace, root, findings: Findings::default() }
        .run(task.earlier)
}

struct Check<'w> {
    workspace: &'w Workspace,
    root: &'w Rc<File>,
    reading: Reading<'w>,
    findings: Findings,
}

impl Check<'_> {
    fn run(mut self, earlier: Verdicts) -> io::Result<()> {
        let loaded = self.reading.load(self.root, |file| file.text.plain.clone());
        self.findings.read = self.reading.identities().iter().map(|path| addresses::uri_of(path)).collect();
        match &loaded {
            Ok(program) => self.add_from(program, program.warnings()),
            Err(error) => self.add_error(error),
        }
        self.report(Stage::Loaded)?;

        let mut salvage = Salvage::new(&self.reading, self.root);
        let Some(mut program) = loaded.map_or_else(|error| salvage.load(error), Some) else {
            return self.report(Stage::Finished);
        };
        let spoiled = salvage.into_spoiled();
        let mut verdicts = reuse::still_true(earlier, &self.reading.files());
        verdicts.by_name.retain(|name, _| !spoiled.contains(name));
        let is_new = |item: &Item| item.is_listed && !verdicts.by_name.contains_key(&item.name);
        program.focus(is_new);
        let new: Vec<&Item> = program.items().iter().filter(|item| is_new(item)).collect();
        self.add_from(&program, &program.shortfalls(&new, Requirement::Total));
        self.report(Stage::Diagnosed)?;

        verdicts.by_name.extend(new.iter().map(|item| (item.name.clone(), wording::of(&program, item))));
        self.findings.verdicts = verdicts;
        self.report(Stage::Judged)?;

        for name in self.root.tree().items.iter().flat_map(names::uses) {
            let verdicts = &mut self.findings.verdicts.by_name;
            // Without a spoiled definition, its name might mean one in another file.
            let is_imported = !spoiled.contains(name) && self.root.definition(name).is_none();
            if is_imported
                && !verdicts.contains_key(name)
                && let Ok(item) = program.find(Some(name))
            {
                verdicts.insert(name.into(), wording::of(&program, item));
            }
        }
        self.report(Stage::Finished)
    }

    fn report(&mut self, stage: Stage) -> io::Result<()> {
        self.findings.stage = stage;
        io::stdout().write_all((serde_json::to_string(&self.findings)? + "\n").as_bytes())
    }

    fn add_error(&mut self, error: &Error) {
        let reports = error.reports();
        if reports.is_empty() {
            let failure = diagnostics::plain(Range::default(), DiagnosticSeverity::ERROR, error.to_string());
            self.findings.diagnostics.push(failure);
        }
        let name_of =
            |file| Some(reports.iter().find(|report| report.diagnostic.span.file == file)?.file.as_str());
        for report in reports {
            self.add(&report.diagnostic, &name_of);
        }
    }

    fn add_from(&mut self, program: &Analysed, found: &[Diagnostic]) {
        for diagnostic in found {
            self.add(diagnostic, &|file| Some(program.sources().file(file).name.as_str()));
        }
    }

    /// An error in another file is shown at the `import` that leads there, and a warning is that file's own.
    fn add<'n>(&mut self, found: &Diagnostic, name_of: &dyn Fn(FileId) -> Option<&'n str>) {
        let file_of = |span: Span| match span.file {
            FileId::ROOT => Some(self.root.clone()),
            other => self.reading.file_named(name_of(other)?),
        };
        let locate = |span| Some(diagnostics::location(&*file_of(span)?, span));
        if found.span.file == FileId::ROOT {
            let shown = diagnostics::converted(found, self.root.text.range(found.span), locate);
            self.findings.diagnostics.push(shown);
        } else if found.is_error() {
            let file = file_of(found.span);
            let range = file.as_ref().and_then(|file| self.import_of(file)).unwrap_or_default();
            let mut shown = diagnostics::converted(found, range, locate);
            if let Some((file, location)) = file.zip(locate(found.span)) {
                shown.message =
                    format!("in {}:{}: {}", file.name(), location.range.start.line + 1, shown.message);
                let place = DiagnosticRelatedInformation { location, message: found.message.clone() };
                shown.related_information.get_or_insert_default().insert(0, place);
            }
            self.findings.diagnostics.push(shown);
        }
    }

    /// The root file's `import` that leads to `target` soonest.
    fn import_of(&self, target: &File) -> Option<Range> {
        let distance = |(span, path)| {
            let layers = self.workspace.layers(&self.workspace.import(self.root, path)?);
            let has_target =
                |layer: &Vec<Rc<File>>| layer.iter().any(|file| file.identity == target.identity);
            Some((layers.iter().position(has_target)?, span))
        };
        let (_, span) = self.root.imports().filter_map(distance).min()?;
        Some(self.root.text.range(span))
    }
}
