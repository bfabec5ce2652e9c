//! Keeps each open file's findings up to date, and publishes its diagnostics.
//!
//! A change throws away the findings of its file, and of each file that imports it. So a verdict is never
//! shown beside a text that it is not about.

use std::io;
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use lsp_server::Notification;
use lsp_types::notification::{Notification as _, PublishDiagnostics};
use lsp_types::request::InlayHintRefreshRequest;
use lsp_types::{
    Diagnostic, DiagnosticSeverity, DidChangeTextDocumentParams, DidChangeWatchedFilesParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, DidSaveTextDocumentParams,
    PublishDiagnosticsParams, Range, Uri,
};

use super::process::{News, Process};
use super::{Event, Server};
use crate::file::File;
use crate::findings::{Findings, Stage, Task, Verdicts};
use crate::text::Text;
use crate::{addresses, diagnostics};

/// No more checks start while so many are under way. A slow one does not count, or it would hold up others.
const MAX_STARTING: usize = 4;

pub struct Document {
    pub file: Rc<File>,
    version: i32,
    pub findings: Findings,
    /// Verdicts on an earlier text. They are never shown, but a check may find that some still hold.
    earlier: Verdicts,
    process: Option<Process>,
    /// What the editor has been told of these findings.
    published: Option<Vec<Diagnostic>>,
    /// Whether the editor has hints that these findings will outdate, and no reason to ask for new ones.
    pub has_old_hints: bool,
}

impl Document {
    fn new(file: Rc<File>, version: i32) -> Self {
        Self {
            file,
            version,
            findings: Findings::default(),
            earlier: Verdicts::default(),
            process: None,
            published: None,
            has_old_hints: false,
        }
    }

    fn may_import(&self, identity: &Path) -> bool {
        if self.findings.stage == Stage::Started {
            return self.process.is_some() && self.file.imports().any(|(_, path)| path.is_some());
        }
        self.file.identity != identity
            && self.findings.read.iter().any(|uri| addresses::path_of(uri) == identity)
    }

    fn recheck(&mut self) {
        self.renew(self.file.clone(), self.version);
        self.has_old_hints = true;
    }

    fn renew(&mut self, file: Rc<File>, version: i32) {
        let old = std::mem::replace(self, Self::new(file, version));
        self.earlier =
            if old.findings.verdicts.by_name.is_empty() { old.earlier } else { old.findings.verdicts };
    }

    /// Ends a check that cannot finish. What it has found still holds.
    fn give_up(&mut self, why: &str) {
        if self.findings.stage == Stage::Started {
            self.findings.diagnostics = diagnostics::of_syntax(&self.file);
        }
        if self.findings.stage < Stage::Judged {
            let message = format!("this file has no verdicts, and may have more errors: the check {why}");
            self.findings.diagnostics.push(diagnostics::plain(
                Range::default(),
                DiagnosticSeverity::WARNING,
                message,
            ));
        }
        (self.findings.stage, self.process) = (Stage::Finished, None);
    }
}

impl Server<'_> {
    pub(super) fn opened(&mut self, params: DidOpenTextDocumentParams) -> io::Result<()> {
        let opened = params.text_document;
        self.set_text(opened.uri, opened.version, &opened.text)
    }

    pub(super) fn changed(&mut self, params: DidChangeTextDocumentParams) -> io::Result<()> {
        let Some(file) = self.workspace.open_file(&params.text_document.uri) else { return Ok(()) };
        let mut text = file.text.original();
        for change in params.content_changes {
            text = match change.range {
                Some(range) => Text::new(&text).edited(range, &change.text),
                None => change.text,
            };
        }
        self.set_text(params.text_document.uri, params.text_document.version, &text)
    }

    /// Not every editor watches files, so saving is a way to have imports read again.
    pub(super) fn saved(&mut self, params: DidSaveTextDocumentParams) -> io::Result<()> {
        if let Some(document) = self.documents.get_mut(params.text_document.uri.as_str())
            && document.file.imports().any(|(_, path)| path.is_some())
        {
            document.recheck();
        }
        Ok(())
    }

    pub(super) fn closed(&mut self, params: DidCloseTextDocumentParams) -> io::Result<()> {
        let uri = params.text_document.uri;
        let Some(document) = self.documents.remove(uri.as_str()) else { return Ok(()) };
        self.workspace.close(&uri);
        self.recheck_importers(&document.file.identity);
        self.outdate_requests(&uri)?;
        self.send_diagnostics(PublishDiagnosticsParams::new(uri, Vec::new(), None))
    }

    pub(super) fn changed_on_disk(&mut self, params: DidChangeWatchedFilesParams) -> io::Result<()> {
        for change in params.changes {
            self.recheck_importers(&addresses::identity(&addresses::path_of(&change.uri)));
        }
        Ok(())
    }

    fn set_text(&mut self, uri: Uri, version: i32, text: &str) -> io::Result<()> {
        self.outdate_requests(&uri)?;
        let file = self.workspace.set(uri, text);
        let document = self.documents.entry(file.uri.to_string());
        document.or_insert_with(|| Document::new(file.clone(), version)).renew(file.clone(), version);
        self.recheck_importers(&file.identity);
        Ok(())
    }

    fn recheck_importers(&mut self, identity: &Path) {
        for document in self.documents.values_mut().filter(|document| document.may_import(identity)) {
            document.recheck();
        }
    }

    /// Starts the checks that are wanted, and sees to slow ones. Gives the time when it is next needed.
    pub(super) fn tend_checks(&mut self) -> io::Result<Option<Instant>> {
        let (patience, time_limit) = (self.checker.patience, self.checker.time_limit);
        let processes = self.documents.values().filter_map(|document| document.process.as_ref());
        let mut starting = processes.filter(|process| process.started.elapsed() < patience).count();
        let mut due = Vec::new();
        // The file that was changed last comes first.
        for uri in
            self.workspace.open_files().iter().rev().map(|file| file.uri.to_string()).collect::<Vec<_>>()
        {
            let document = &self.documents[&uri];
            if document.process.is_none()
                && document.findings.stage == Stage::Started
                && starting < MAX_STARTING
            {
                starting += 1;
                self.start_check(&uri)?;
            }
            let document = self.document(&uri);
            let Some(started) = document.process.as_ref().map(|process| process.started) else { continue };
            if started.elapsed() >= time_limit {
                document.give_up(&format!("was stopped after {} s", time_limit.as_secs_f64()));
                self.publish(&uri)?;
            } else if started.elapsed() >= patience {
                due.push(started + time_limit);
                self.publish(&uri)?;
            } else {
                due.push(started + patience.min(time_limit));
            }
        }
        Ok(due.into_iter().min())
    }

    fn start_check(&mut self, uri: &str) -> io::Result<()> {
        let root = &self.documents[uri].file;
        let has_imports = root.text.plain.contains("import");
        let open = self.workspace.open_files().iter().filter(|file| has_imports || file.uri == root.uri);
        let task = Task {
            root: root.uri.clone(),
            earlier: self.documents[uri].earlier.clone(),
            open: open.map(|file| (file.uri.clone(), file.text.original())).collect(),
        };
        self.serial += 1;
        let (number, events) = (self.serial, self.events.clone());
        match Process::start(self.checker, task, number, move |news| {
            _ = events.send(Event::Check(number, news))
        }) {
            Ok(process) => self.document(uri).process = Some(process),
            Err(error) => {
                self.document(uri).give_up(&format!("could not be started: {}", cbcc_driver::reason(&error)));
                self.publish(uri)?;
            }
        }
        Ok(())
    }

    /// Takes in news from a check, unless that has been stopped.
    pub(super) fn hear(&mut self, number: u64, news: News) -> io::Result<()> {
        let is_source =
            |document: &&mut Document| document.process.as_ref().is_some_and(|own| own.number == number);
        let Some(document) = self.documents.values_mut().find(is_source) else { return Ok(()) };
        match news {
            News::Found(findings) => document.findings = findings,
            News::Ended if document.findings.stage == Stage::Finished => document.process = None,
            News::Ended => document.give_up("ended early, for want of memory or through a fault in cbcc"),
        }
        // Saying "no errors" before loops are judged would make their errors blink at each keystroke.
        let is_error = |found: &Diagnostic| found.severity == Some(DiagnosticSeverity::ERROR);
        if document.findings.stage >= Stage::Diagnosed || document.findings.diagnostics.iter().any(is_error) {
            let uri = document.file.uri.to_string();
            self.publish(&uri)?;
        }
        Ok(())
    }

    /// Tells the editor what is known of a file, if that is news.
    fn publish(&mut self, uri: &str) -> io::Result<()> {
        let document = self.document(uri);
        let found = match document.findings.stage {
            Stage::Started => diagnostics::of_syntax(&document.file),
            _ => document.findings.diagnostics.clone(),
        };
        let has_new_hints =
            document.findings.stage >= Stage::Judged && std::mem::take(&mut document.has_old_hints);
        if document.published.as_ref() != Some(&found) {
            document.published = Some(found.clone());
            let params =
                PublishDiagnosticsParams::new(document.file.uri.clone(), found, Some(document.version));
            self.send_diagnostics(params)?;
        }
        if has_new_hints && self.editor_can("/workspace/inlayHint/refreshSupport") {
            self.ask::<InlayHintRefreshRequest>(())?;
        }
        Ok(())
    }

    fn send_diagnostics(&mut self, params: PublishDiagnosticsParams) -> io::Result<()> {
        self.send(Notification::new(PublishDiagnostics::METHOD.into(), params))
    }

    pub(super) fn document(&mut self, uri: &str) -> &mut Document {
        self.documents.get_mut(uri).expect("it is open")
    }
}
