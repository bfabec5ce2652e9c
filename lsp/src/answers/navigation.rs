//! Where a name is defined, and what a file defines.

use cbcc_frontend::Span;
use lsp_server::ErrorCode;
use lsp_types::request::{DocumentSymbolRequest, GotoDefinition};
use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, GotoDefinitionParams, Location, Range, SymbolInformation,
    SymbolKind,
};

use super::{Answer, Context, NoAnswer, failure};
use crate::file::{Definition, File};
use crate::names::{Meaning, Scope, labels, meaning_at};

pub fn definition(context: &Context<'_>, params: GotoDefinitionParams) -> Answer<GotoDefinition> {
    let Context { workspace, file, .. } = *context;
    let place = |file: &File, range: Range| match workspace.uri_to_show(file) {
        Ok(uri) => Ok(Some(Location::new(uri, range).into())),
        Err(error) => {
            let message = format!("cannot write a copy of `std` to show: {}", cbcc_driver::reason(&error));
            Err(NoAnswer::Failed(failure(ErrorCode::RequestFailed, message)))
        }
    };
    match meaning_at(file, file.text.offset(params.text_document_position_params.position)) {
        Some((_, Meaning::Local(span))) => place(file, file.text.range(span)),
        Some((_, Meaning::Global(name))) => match Scope::of(workspace, file).find(&name) {
            Some(found) => place(found.file, found.file.text.range(found.name().span)),
            None => Ok(None),
        },
        Some((_, Meaning::Import(path))) => match workspace.import(file, path.as_deref()) {
            Some(imported) => place(&imported, Range::default()),
            None => Ok(None),
        },
        Some((_, Meaning::BuiltIn(_))) | None => Ok(None),
    }
}

pub fn symbols(context: &Context<'_>, _: DocumentSymbolParams) -> Answer<DocumentSymbolRequest> {
    let symbols: Vec<DocumentSymbol> = context.file.definitions().map(of_definition).collect();
    if context.nests_symbols {
        return Ok(Some(symbols.into()));
    }
    #[expect(deprecated, reason = "the type has no default")]
    let flat = |symbol: DocumentSymbol| SymbolInformation {
        name: symbol.name,
        kind: symbol.kind,
        location: Location::new(context.file.uri.clone(), symbol.range),
        tags: None,
        deprecated: None,
        container_name: None,
    };
    Ok(Some(symbols.into_iter().map(flat).collect::<Vec<_>>().into()))
}

fn of_definition(definition: Definition<'_>) -> DocumentSymbol {
    let (file, first) = (definition.file, definition.first());
    let kind = if file.first_word(first) == "oracle" { SymbolKind::INTERFACE } else { SymbolKind::FUNCTION };
    let labels = labels(first).iter().map(|label| symbol(file, label.name.span, SymbolKind::VARIABLE));
    DocumentSymbol {
        detail: Some(definition.signature()),
        range: file.text.range(definition.extent()),
        children: Some(labels.collect()),
        ..symbol(file, definition.name().span, kind)
    }
}

#[expect(deprecated, reason = "the type has no default")]
fn symbol(file: &File, name: Span, kind: SymbolKind) -> DocumentSymbol {
    let (range, name) = (file.text.range(name), file.spelling(name).into());
    DocumentSymbol {
        name,
        kind,
        range,
        selection_range: range,
        detail: None,
        tags: None,
        deprecated: None,
        children: None,
    }
}
