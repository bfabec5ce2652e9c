//! The words that may stand at a place, the nearest first. The editor picks those that match what is typed.

use cbcc_frontend::syntax::Item;
use cbcc_frontend::{Span, rule_names};
use lsp_types::request::Completion;
use lsp_types::{
    CompletionItem, CompletionItemKind as Kind, CompletionParams, CompletionTextEdit, Documentation, Range,
    TextEdit,
};
use rustc_hash::FxHashSet;

use super::{Answer, Context};
use crate::file::File;
use crate::names::{BUILT_INS, Scope, labels, variables};

const ITEM_WORDS: [&str; 5] = ["fn", "test", "proof", "import", "oracle"];
const EXPRESSION_WORDS: [&str; 6] = ["let", "in", "if", "then", "else", "case"];

pub fn completion(context: &Context<'_>, params: CompletionParams) -> Answer<Completion> {
    let file = context.file;
    let offset = file.text.offset(params.text_document_position.position);
    let line = &file.text.plain[file.text.line_start(file.text.line_of(offset))..offset];
    let mut items = match line.trim_start().strip_prefix("import ").map(str::trim_start) {
        _ if around(&file.tree().comments, offset).is_some() => Vec::new(),
        Some(typed) => imports(file, typed, offset),
        None if is_in_quotes(file, offset) => Vec::new(),
        None => words(context, file.item_at(offset), offset),
    };
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:06}"));
    }
    Ok(Some(items.into()))
}

fn words(context: &Context<'_>, item: Option<&Item>, offset: usize) -> Vec<CompletionItem> {
    let (file, mut words) = (context.file, Vec::new());
    let is_in_proof = item.is_some_and(|item| file.first_word(item) == "proof");
    match item {
        Some(item) if is_in_proof => {
            words.extend(labels(item).iter().map(|label| word(&label.name.text, Kind::VARIABLE)));
            words.extend(rule_names().map(|rule| word(rule, Kind::CONSTRUCTOR)));
        }
        Some(item) => {
            let mut seen = FxHashSet::default();
            // The word that is being typed is no suggestion.
            for name in
                variables(file, item, offset).iter().rev().filter(|name| name.span.end as usize != offset)
            {
                if seen.insert(&name.text) {
                    words.push(word(&name.text, Kind::VARIABLE));
                }
            }
        }
        None => {}
    }
    for definition in Scope::of(context.workspace, file).all() {
        let comment = Some(definition.comment()).filter(|comment| !comment.is_empty());
        let (detail, documentation) = (Some(definition.signature()), comment.map(Documentation::String));
        words.push(CompletionItem { detail, documentation, ..word(&definition.name().text, Kind::FUNCTION) });
    }
    if !is_in_proof {
        for (name, signature, _) in BUILT_INS {
            words.push(CompletionItem { detail: Some(signature.into()), ..word(name, Kind::FUNCTION) });
        }
    }
    let keywords: &[&str] = if is_in_proof { &["where"] } else { &EXPRESSION_WORDS };
    words.extend(keywords.iter().chain(&ITEM_WORDS).map(|keyword| word(keyword, Kind::KEYWORD)));
    words
}

/// What may go on from `import` and `typed`: `std`, or the files and folders of a path.
fn imports(file: &File, typed: &str, offset: usize) -> Vec<CompletionItem> {
    let Some(path) = typed.strip_prefix('"') else { return vec![word("std", Kind::MODULE)] };
    if path.contains('"') || file.path.is_relative() {
        return Vec::new();
    }
    let (folder, start) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let range = Range::new(file.text.position(offset - start.len()), file.text.position(offset));
    let entries = file.path.parent().and_then(|own| own.join(folder).read_dir().ok());
    let mut items = Vec::new();
    for entry in entries.into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let item = match entry.path() {
            path if name.starts_with('.') || path == file.path => continue,
            path if path.is_dir() => word(&format!("{name}/"), Kind::FOLDER),
            _ if name.ends_with(".cbc") => word(&name, Kind::FILE),
            _ => continue,
        };
        let edit = CompletionTextEdit::Edit(TextEdit::new(range, item.label.clone()));
        items.push(CompletionItem { text_edit: Some(edit), ..item });
    }
    items.sort_by(|one, other| one.label.cmp(&other.label));
    items
}

fn is_in_quotes(file: &File, offset: usize) -> bool {
    let is_quoted =
        |token: Span| file.spelling(token).starts_with(['"', '\'']) && offset < token.end as usize;
    around(&file.tree().tokens, offset).is_some_and(is_quoted)
}

/// The one of `spans` that holds the character before `offset`.
fn around(spans: &[Span], offset: usize) -> Option<Span> {
    let before = &spans[..spans.partition_point(|span| (span.start as usize) < offset)];
    before.last().copied().filter(|span| offset <= span.end as usize)
}

fn word(label: &str, kind: Kind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..Default::default() }
}
