//! Verdicts and costs: in full under the pointer, and in brief beside each definition.

use lsp_types::request::{HoverRequest, InlayHintRequest};
use lsp_types::{
    Hover, HoverContents, HoverParams, InlayHint, InlayHintParams, InlayHintTooltip, MarkupContent,
    MarkupKind,
};

use super::{Answer, Context, NoAnswer};
use crate::findings::Stage;
use crate::names::{BUILT_INS, Meaning, Scope, meaning_at};

pub fn hover(context: &Context<'_>, params: HoverParams) -> Answer<HoverRequest> {
    let file = context.file;
    let offset = file.text.offset(params.text_document_position_params.position);
    let Some((span, meaning)) = meaning_at(file, offset) else { return Ok(None) };
    let text = match meaning {
        Meaning::Global(name) => of_definition(context, &name)?,
        Meaning::BuiltIn(index) => {
            let (_, signature, value) = BUILT_INS[index];
            Some(format!("{}\n\n{value}", code(signature)))
        }
        Meaning::Local(_) | Meaning::Import(_) => None,
    };
    Ok(text.map(|text| Hover {
        contents: HoverContents::Markup(markdown(text)),
        range: Some(file.text.range(span)),
    }))
}

fn of_definition(context: &Context<'_>, name: &str) -> Result<Option<String>, NoAnswer> {
    let scope = Scope::of(context.workspace, context.file);
    let Some(definition) = scope.find(name) else { return Ok(None) };
    let is_own = context.file.definition(name).is_some();
    let needed = if is_own { Stage::Judged } else { Stage::Finished };
    context.wait_for(needed)?;
    let verdict = match context.findings.verdicts.by_name.get(name) {
        _ if definition.file.first_word(definition.first()) == "oracle" => {
            "It is supplied when the program runs."
        }
        Some(verdict) => &verdict.full,
        None if context.findings.stage < needed => "Its verdict is still being worked out.",
        None => "It has no verdict until the errors that affect it are mended.",
    };
    let mut paragraphs = vec![code(&definition.signature()), verdict.into(), definition.comment()];
    if !is_own {
        paragraphs.push(format!("From `{}`.", definition.file.name()));
    }
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    Ok(Some(paragraphs.join("\n\n")))
}

/// Each stands at the end of its definition's first line, where it moves no code.
pub fn hints(context: &Context<'_>, params: InlayHintParams) -> Answer<InlayHintRequest> {
    context.wait_for(Stage::Judged)?;
    let (text, mut hints) = (&context.file.text, Vec::new());
    for name in context.file.definitions().map(|definition| definition.name()) {
        let Some(verdict) = context.findings.verdicts.by_name.get(&name.text) else { continue };
        let line = text.line_of(name.span.start as usize);
        if (params.range.start.line..=params.range.end.line).contains(&(line as u32)) {
            hints.push(InlayHint {
                position: text.position(text.line_start(line) + text.line(line).len()),
                label: verdict.brief.clone().into(),
                tooltip: Some(InlayHintTooltip::MarkupContent(markdown(verdict.full.clone()))),
                padding_left: Some(true),
                padding_right: None,
                kind: None,
                text_edits: None,
                data: None,
            });
        }
    }
    Ok(Some(hints))
}

fn code(text: &str) -> String {
    format!("```cbc\n{text}\n```")
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}
