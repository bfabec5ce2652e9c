//! The compiler's diagnostics, in the protocol's form.

use cbcc_frontend::{Diagnostic, Severity, Span};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Range};

use crate::file::File;

/// `found`, shown at `range`. A label is kept if `locate` knows its file.
pub fn converted(
    found: &Diagnostic,
    range: Range,
    locate: impl Fn(Span) -> Option<Location>,
) -> lsp_types::Diagnostic {
    let mut message = found.message.clone();
    for note in &found.notes {
        message += &format!("\nnote: {note}");
    }
    if let Some(help) = &found.help {
        message += &format!("\nhelp: {help}");
    }
    let related = |(span, label): &(Span, String)| {
        Some(DiagnosticRelatedInformation { location: locate(*span)?, message: label.clone() })
    };
    let severity = match found.severity {
        Severity::Error => DiagnosticSeverity::ERROR,
        Severity::Warning => DiagnosticSeverity::WARNING,
        Severity::Note => DiagnosticSeverity::INFORMATION,
    };
    lsp_types::Diagnostic {
        code: Some(NumberOrString::String(found.code.name().into())),
        related_information: Some(found.labels.iter().filter_map(related).collect()),
        ..plain(range, severity, message)
    }
}

pub fn plain(range: Range, severity: DiagnosticSeverity, message: String) -> lsp_types::Diagnostic {
    lsp_types::Diagnostic {
        range,
        severity: Some(severity),
        source: Some("cbcc".into()),
        message,
        ..Default::default()
    }
}

/// What is known of a file with no check at all.
pub fn of_syntax(file: &File) -> Vec<lsp_types::Diagnostic> {
    let locate = |span| Some(location(file, span));
    file.syntax_errors().iter().map(|error| converted(error, file.text.range(error.span), locate)).collect()
}

pub fn location(file: &File, span: Span) -> Location {
    Location::new(file.uri.clone(), file.text.range(span))
}
