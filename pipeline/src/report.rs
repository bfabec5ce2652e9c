//! Diagnostics that no longer need the program's sources to be shown.

use cbcc_frontend::{Code, Diagnostic, Position, Severity, Sources};

use crate::render::render;

/// Only so many diagnostics are kept, and fewer shown.
const MAX_KEPT: usize = 200;
const MAX_SHOWN: usize = 20;

/// A diagnostic, with its place worked out.
#[derive(Clone, Debug)]
pub struct Report {
    /// What was found.
    pub diagnostic: Diagnostic,
    /// The name of its file.
    pub file: String,
    /// Where in that file it starts.
    pub position: Position,
    /// With the source lines, plain and in colour.
    rendered: Option<Box<[String; 2]>>,
}

impl Report {
    /// `error`, `warning` or `note`.
    pub fn severity(&self) -> &'static str {
        match self.diagnostic.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }

    /// Its kind.
    pub fn code(&self) -> Code {
        self.diagnostic.code
    }
}

/// The diagnostics with their positions. Where there are too many, errors are kept before warnings.
pub fn reports(sources: &Sources, found: &[Diagnostic]) -> Vec<Report> {
    let mut found: Vec<&Diagnostic> = found.iter().collect();
    if found.len() > MAX_SHOWN {
        found.sort_by_key(|diagnostic| !diagnostic.is_error());
    }
    let locate = |(index, diagnostic): (usize, &Diagnostic)| Report {
        diagnostic: diagnostic.clone(),
        file: sources.file(diagnostic.span.file).name.clone(),
        position: sources.position(diagnostic.span),
        rendered: (index < MAX_SHOWN)
            .then(|| [false, true].map(|colour| render(sources, diagnostic, colour)).into()),
    };
    found.into_iter().take(MAX_KEPT).enumerate().map(locate).collect()
}

/// The reports as text for a terminal, each followed by a blank line.
pub fn show(reports: &[Report], colour: bool) -> String {
    let shown = reports.iter().filter_map(|report| report.rendered.as_ref());
    let mut text: String = shown.map(|rendered| format!("{}\n\n", rendered[usize::from(colour)])).collect();
    if reports.len() > MAX_SHOWN {
        text += &format!("only the first {MAX_SHOWN} problems are shown\n\n");
    }
    text
}
