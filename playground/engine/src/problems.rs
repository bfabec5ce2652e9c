//! Diagnostics, with their places as an editor in a browser counts them: in units of UTF-16.

use cbcc_frontend::{Diagnostic, Sources, Span};
use cbcc_pipeline::{Report, reports};
use serde::Serialize;

#[derive(Serialize)]
pub struct Problem {
    severity: &'static str,
    code: &'static str,
    message: String,
    place: Place,
    labels: Vec<Label>,
    notes: Vec<String>,
    help: Option<String>,
}

#[derive(Serialize)]
struct Label {
    place: Place,
    text: String,
}

#[derive(Serialize)]
pub struct Place {
    file: String,
    line: usize,
    from: usize,
    to: usize,
}

impl Problem {
    pub fn all(sources: &Sources, found: &[Diagnostic]) -> Vec<Self> {
        let problem = |report: &Report| {
            let label = |(span, text): &(Span, String)| Label::new(sources, *span, text);
            let labels = report.diagnostic.labels.iter().map(label).collect();
            Self::new(report, Place::of(sources, report.diagnostic.span), labels)
        };
        reports(sources, found).iter().map(problem).collect()
    }

    /// For a program that did not load, and so has no sources. Only places in the report's own file are
    /// known, and those only if the page has its `text`.
    pub fn of_rejected(report: &Report, text: Option<&str>) -> Self {
        let Some(text) = text else {
            let place = Place { file: report.file.clone(), line: report.position.line, from: 0, to: 0 };
            return Self::new(report, place, Vec::new());
        };
        let mut sources = Sources::default();
        let file = sources.add(report.file.clone(), text);
        let mut labels = Vec::new();
        for (span, text) in &report.diagnostic.labels {
            if span.file == report.diagnostic.span.file {
                labels.push(Label::new(&sources, Span { file, ..*span }, text));
            }
        }
        Self::new(report, Place::of(&sources, Span { file, ..report.diagnostic.span }), labels)
    }

    fn new(report: &Report, place: Place, labels: Vec<Label>) -> Self {
        let Diagnostic { code, message, notes, help, .. } = report.diagnostic.clone();
        Self { severity: report.severity(), code: code.name(), message, place, labels, notes, help }
    }
}

impl Label {
    fn new(sources: &Sources, span: Span, text: &str) -> Self {
        Self { place: Place::of(sources, span), text: text.into() }
    }
}

impl Place {
    pub fn of(sources: &Sources, span: Span) -> Self {
        let file = sources.file(span.file);
        let from = units(&file.text[..span.start as usize]);
        let to = from + units(sources.text(span));
        Self { file: file.name.clone(), line: sources.position(span).line, from, to }
    }
}

fn units(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.encode_utf16().count() }
}
