//! The answer to each kind of request about a file.

mod completion;
mod formatting;
mod hover;
mod navigation;

use std::rc::Rc;

use lsp_server::{ErrorCode, Request, ResponseError};
use lsp_types::request::{
    self, Completion, DocumentSymbolRequest, Formatting, GotoDefinition, HoverRequest, InlayHintRequest,
    Request as _,
};
use lsp_types::{
    CompletionOptions, HoverProviderCapability, OneOf, SaveOptions, ServerCapabilities, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::Value;

use crate::file::File;
use crate::findings::{Findings, Stage};
use crate::workspace::Workspace;

/// What an answer is made from.
pub struct Context<'a> {
    pub workspace: &'a Workspace,
    pub file: &'a Rc<File>,
    /// Those of this very text.
    pub findings: &'a Findings,
    /// Whether an answer may be put off until the check knows more.
    pub may_wait: bool,
    /// Whether the editor can show symbols inside symbols.
    pub nests_symbols: bool,
}

/// Why there is no answer.
pub enum NoAnswer {
    NotYet,
    Failed(ResponseError),
}

type Answer<R> = Result<<R as request::Request>::Result, NoAnswer>;
type Answerer = fn(&Context<'_>, &Request) -> Result<Value, NoAnswer>;

pub fn capabilities() -> ServerCapabilities {
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(SaveOptions { include_text: Some(false) }.into()),
        ..Default::default()
    };
    ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        inlay_hint_provider: Some(OneOf::Left(true)),
        definition_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions::default()),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

/// What answers requests with this method.
pub fn answerer(method: &str) -> Option<Answerer> {
    Some(match method {
        HoverRequest::METHOD => |context, request| typed::<HoverRequest>(context, request, hover::hover),
        InlayHintRequest::METHOD => {
            |context, request| typed::<InlayHintRequest>(context, request, hover::hints)
        }
        GotoDefinition::METHOD => {
            |context, request| typed::<GotoDefinition>(context, request, navigation::definition)
        }
        DocumentSymbolRequest::METHOD => {
            |context, request| typed::<DocumentSymbolRequest>(context, request, navigation::symbols)
        }
        Completion::METHOD => {
            |context, request| typed::<Completion>(context, request, completion::completion)
        }
        Formatting::METHOD => {
            |context, request| typed::<Formatting>(context, request, formatting::formatting)
        }
        _ => return None,
    })
}

pub fn failure(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

fn typed<R: request::Request>(
    context: &Context<'_>,
    request: &Request,
    answer: fn(&Context<'_>, R::Params) -> Answer<R>,
) -> Result<Value, NoAnswer> {
    let failed = |code, error: serde_json::Error| NoAnswer::Failed(failure(code, error.to_string()));
    let params = serde_json::from_value(request.params.clone())
        .map_err(|why| failed(ErrorCode::InvalidParams, why))?;
    serde_json::to_value(answer(context, params)?).map_err(|why| failed(ErrorCode::InternalError, why))
}

impl Context<'_> {
    /// Puts the answer off if the check has not come so far, and there is time.
    fn wait_for(&self, stage: Stage) -> Result<(), NoAnswer> {
        if self.may_wait && self.findings.stage < stage { Err(NoAnswer::NotYet) } else { Ok(()) }
    }
}
