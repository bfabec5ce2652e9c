//! The layout of `cbcc fmt`, as edits to the lines that change. So the cursor and the marks stay in place.

use std::time::Duration;

use lsp_types::request::Formatting;
use lsp_types::{DocumentFormattingParams, Range, TextEdit};
use similar::{DiffTag, TextDiff};

use super::{Answer, Context};

/// After this, the edits are coarser.
const TIME_TO_COMPARE: Duration = Duration::from_millis(20);

/// A file that does not parse gets no edits. Its diagnostics say why.
pub fn formatting(context: &Context<'_>, _: DocumentFormattingParams) -> Answer<Formatting> {
    let text = &context.file.text;
    let Ok(formatted) = cbcc_formatter::format("", &text.plain) else { return Ok(None) };
    let lines: Vec<&str> = formatted.split_inclusive('\n').collect();
    let changes = TextDiff::configure().timeout(TIME_TO_COMPARE).diff_lines(&text.plain, &formatted);
    let mut edits = Vec::new();
    for (tag, old, new) in changes.ops().iter().map(|change| change.as_tag_tuple()) {
        if tag != DiffTag::Equal {
            let [start, end] = [old.start, old.end].map(|line| text.position(text.line_start(line)));
            edits.push(TextEdit::new(
                Range::new(start, end),
                lines[new].concat().replace('\n', text.line_end),
            ));
        }
    }
    Ok(Some(edits))
}
