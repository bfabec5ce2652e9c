//! Answers requests. One that needs a verdict may wait a little for it, while others go ahead.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use lsp_server::{ErrorCode, Request, RequestId, Response, ResponseError};
use lsp_types::request::{Initialize, InlayHintRequest, Request as _, Shutdown};
use lsp_types::{InitializeResult, ServerInfo, Uri};
use serde_json::{Value, json};

use super::{Phase, Server};
use crate::answers::{self, Context, NoAnswer, failure};
use crate::findings::Stage;
use crate::workspace::Workspace;

pub struct Waiting {
    request: Request,
    until: Instant,
}

impl Server<'_> {
    pub(super) fn request(&mut self, mut request: Request) -> io::Result<()> {
        let result = match (self.phase, request.method.as_str()) {
            (Phase::New, Initialize::METHOD) => {
                self.capabilities =
                    request.params.get_mut("capabilities").map(Value::take).unwrap_or_default();
                self.phase = Phase::Running;
                let info =
                    ServerInfo { name: "cbcc".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
                Ok(json!(InitializeResult { capabilities: answers::capabilities(), server_info: Some(info) }))
            }
            (Phase::New, _) => Err(failure(ErrorCode::ServerNotInitialized, "`initialize` must come first")),
            (Phase::Running, Initialize::METHOD) => {
                Err(failure(ErrorCode::InvalidRequest, "it has been initialised"))
            }
            (Phase::Running, Shutdown::METHOD) => {
                for Waiting { request, .. } in std::mem::take(&mut self.waiting) {
                    self.answer(request, Instant::now())?;
                }
                self.documents.clear();
                (self.workspace, self.phase) = (Workspace::default(), Phase::ShutDown);
                Ok(Value::Null)
            }
            (Phase::Running, _) => return self.answer(request, Instant::now() + self.checker.patience),
            (Phase::ShutDown, _) => Err(failure(ErrorCode::InvalidRequest, "it has been shut down")),
        };
        self.respond(request.id, result)
    }

    /// Tries each request that waits. Gives the time when it is next needed.
    pub(super) fn tend_requests(&mut self) -> io::Result<Option<Instant>> {
        for Waiting { request, until } in std::mem::take(&mut self.waiting) {
            self.answer(request, until)?;
        }
        Ok(self.waiting.iter().map(|waiting| waiting.until).min())
    }

    pub(super) fn cancel(&mut self, id: &RequestId) -> io::Result<()> {
        self.abandon(|request| request.id == *id, &failure(ErrorCode::RequestCanceled, "it was cancelled"))
    }

    /// The places in a request mean nothing once its file has changed.
    pub(super) fn outdate_requests(&mut self, uri: &Uri) -> io::Result<()> {
        let why = failure(ErrorCode::ContentModified, "the file has changed");
        self.abandon(|request| uri_in(request) == Some(uri.as_str()), &why)
    }

    fn abandon(&mut self, is_meant: impl Fn(&Request) -> bool, why: &ResponseError) -> io::Result<()> {
        let abandoned: Vec<Waiting> =
            self.waiting.extract_if(.., |waiting| is_meant(&waiting.request)).collect();
        for Waiting { request, .. } in abandoned {
            self.respond(request.id, Err(why.clone()))?;
        }
        Ok(())
    }

    /// Answers now, or else makes the request wait, but not past `until`.
    fn answer(&mut self, request: Request, until: Instant) -> io::Result<()> {
        let Some(answerer) = answers::answerer(&request.method) else {
            let unknown =
                failure(ErrorCode::MethodNotFound, format!("cbcc does not answer {}", request.method));
            return self.respond(request.id, Err(unknown));
        };
        let Some(uri) = uri_in(&request) else {
            return self.respond(request.id, Err(failure(ErrorCode::InvalidParams, "it names no file")));
        };
        let Some(document) = self.documents.get(uri) else {
            return self.respond(request.id, Ok(Value::Null));
        };
        let context = Context {
            workspace: &self.workspace,
            file: &document.file,
            findings: &document.findings,
            may_wait: Instant::now() < until,
            nests_symbols: self.editor_can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
        };
        // An answer changes nothing, so after a fault in one all is as it was.
        let result = match catch_unwind(AssertUnwindSafe(|| answerer(&context, &request))) {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(NoAnswer::Failed(error))) => Err(error),
            Ok(Err(NoAnswer::NotYet)) => {
                self.waiting.push(Waiting { request, until });
                return Ok(());
            }
            Err(_) => Err(failure(ErrorCode::InternalError, "cbcc has a fault; its log says where")),
        };
        if request.method == InlayHintRequest::METHOD && document.findings.stage < Stage::Judged {
            self.document(uri).has_old_hints = true;
        }
        self.respond(request.id, result)
    }

    fn respond(&mut self, id: RequestId, response_result: Result<Value, ResponseError>) -> io::Result<()> {
        self.send(Response { id, response_result })
    }
}

fn uri_in(request: &Request) -> Option<&str> {
    request.params.pointer("/textDocument/uri")?.as_str()
}
