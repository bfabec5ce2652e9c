//! The one place where a diagnostic becomes text.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use cbcc_frontend::{Diagnostic, FileId, Severity, Sources, Span};

/// A longer place is marked by its start.
const MAX_MARKED_BYTES: usize = 400;

/// The diagnostic, with the lines of source that it speaks of.
pub(crate) fn render(sources: &Sources, diagnostic: &Diagnostic, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut marks: Vec<(Span, Option<&str>)> =
        diagnostic.labels.iter().map(|(span, label)| (*span, Some(label.as_str()))).collect();
    if !marks.iter().any(|&(span, _)| span == diagnostic.span) {
        marks.insert(0, (diagnostic.span, None));
    }
    let mut files: Vec<FileId> = marks.iter().map(|(span, _)| span.file).collect();
    files.sort_by_key(|&file| (file != diagnostic.span.file, file));
    files.dedup();
    let snippet = |id: FileId| {
        let file = sources.file(id);
        let mark = |&(span, label): &(Span, Option<_>)| {
            let (range, kind) = (
                span.range(),
                if span == diagnostic.span { AnnotationKind::Primary } else { AnnotationKind::Context },
            );
            kind.span(
                range.start..file.text.floor_char_boundary(range.end.min(range.start + MAX_MARKED_BYTES)),
            )
            .label(label)
        };
        Snippet::source(&file.text)
            .path(&file.name)
            .annotations(marks.iter().filter(|(span, _)| span.file == id).map(mark))
    };
    let group = Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.code.name()))
        .elements(files.into_iter().map(snippet))
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.help.iter().map(|help| Level::HELP.message(help)));
    if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}
