//! The server's one loop. It waits only for the next event, never for a check.

mod documents;
mod process;
mod requests;

use std::collections::HashMap;
use std::io::{self, BufRead, ErrorKind, Write};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use documents::Document;
use lsp_server::{Message, Notification, Request, RequestId};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, RegisterCapability};
use lsp_types::{CancelParams, NumberOrString, Registration, RegistrationParams};
pub use process::Checker;
use process::News;
use requests::Waiting;
use serde_json::{Value, json};

use crate::addresses;
use crate::workspace::Workspace;

/// How a session ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The editor asked the server to shut down.
    Orderly,
    /// It went away without asking.
    Abrupt,
}

enum Event {
    Message(Message),
    /// The editor has closed its end.
    Closed,
    /// From the check with this number.
    Check(u64, News),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    New,
    Running,
    ShutDown,
}

struct Server<'a> {
    output: &'a mut dyn Write,
    events: Sender<Event>,
    checker: &'a Checker,
    phase: Phase,
    /// What the editor said that it can do.
    capabilities: Value,
    workspace: Workspace,
    /// By URI.
    documents: HashMap<String, Document>,
    waiting: Vec<Waiting>,
    /// The last number given to a check, or to a request of the server's own.
    serial: u64,
}

/// Speaks the Language Server Protocol until the editor ends the session.
pub fn serve(
    input: impl BufRead + Send + 'static,
    output: &mut dyn Write,
    checker: &Checker,
) -> io::Result<Ending> {
    let (events, inbox) = mpsc::channel();
    let from_editor = events.clone();
    std::thread::Builder::new().spawn(move || listen(input, &from_editor))?;
    let mut server = Server {
        output,
        events,
        checker,
        phase: Phase::New,
        capabilities: Value::Null,
        workspace: Workspace::default(),
        documents: HashMap::new(),
        waiting: Vec::new(),
        serial: 0,
    };
    loop {
        // Timed work waits until all messages are read, so a burst of changes makes one check.
        let event = match inbox.try_recv() {
            Ok(event) => Some(event),
            Err(_) => {
                let due = [server.tend_checks()?, server.tend_requests()?].into_iter().flatten().min();
                let pause = due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
                inbox.recv_timeout(pause).ok()
            }
        };
        match event {
            Some(Event::Closed) => return Ok(server.ending()),
            Some(Event::Message(Message::Notification(note)))
                if note.method == notification::Exit::METHOD =>
            {
                return Ok(server.ending());
            }
            Some(Event::Message(Message::Notification(note))) => server.notification(note)?,
            Some(Event::Message(Message::Request(request))) => server.request(request)?,
            Some(Event::Check(number, news)) => server.hear(number, news)?,
            Some(Event::Message(Message::Response(_))) | None => {}
        }
    }
}

fn listen(mut input: impl BufRead, events: &Sender<Event>) {
    loop {
        match Message::read(&mut input) {
            Ok(Some(mut message)) => {
                mend_uri(&mut message);
                _ = events.send(Event::Message(message));
            }
            Err(error) if error.kind() == ErrorKind::InvalidData => {
                log(&format!("{:.200}", error.to_string()))
            }
            Ok(None) | Err(_) => break,
        }
    }
    _ = events.send(Event::Closed);
}

fn mend_uri(message: &mut Message) {
    if let Message::Request(Request { params, .. }) | Message::Notification(Notification { params, .. }) =
        message
        && let Some(Value::String(uri)) = params.pointer_mut("/textDocument/uri")
    {
        *uri = addresses::mended(uri);
    }
}

/// Editors keep a server's standard error in their logs.
fn log(text: &str) {
    _ = writeln!(io::stderr(), "cbcc lsp: {text}");
}

impl Server<'_> {
    fn ending(&self) -> Ending {
        if self.phase == Phase::ShutDown { Ending::Orderly } else { Ending::Abrupt }
    }

    fn notification(&mut self, note: Notification) -> io::Result<()> {
        use notification::{
            Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
            DidSaveTextDocument, Initialized,
        };

        match note.method.as_str() {
            _ if self.phase != Phase::Running => Ok(()),
            Initialized::METHOD => self.watch_files(),
            DidOpenTextDocument::METHOD => self.typed::<DidOpenTextDocument>(note, Self::opened),
            DidChangeTextDocument::METHOD => self.typed::<DidChangeTextDocument>(note, Self::changed),
            DidSaveTextDocument::METHOD => self.typed::<DidSaveTextDocument>(note, Self::saved),
            DidCloseTextDocument::METHOD => self.typed::<DidCloseTextDocument>(note, Self::closed),
            DidChangeWatchedFiles::METHOD => self.typed::<DidChangeWatchedFiles>(note, Self::changed_on_disk),
            Cancel::METHOD => self.typed::<Cancel>(note, |server, CancelParams { id }| match id {
                NumberOrString::Number(id) => server.cancel(&id.into()),
                NumberOrString::String(id) => server.cancel(&id.into()),
            }),
            _ => Ok(()),
        }
    }

    fn typed<N: notification::Notification>(
        &mut self,
        note: Notification,
        act: fn(&mut Self, N::Params) -> io::Result<()>,
    ) -> io::Result<()> {
        match serde_json::from_value(note.params) {
            Ok(params) => act(self, params),
            Err(error) => {
                log(&format!("ignored a malformed {}: {error}", N::METHOD));
                Ok(())
            }
        }
    }

    /// Asks to be told when an import changes outside the editor.
    fn watch_files(&mut self) -> io::Result<()> {
        if !self.editor_can("/workspace/didChangeWatchedFiles/dynamicRegistration") {
            return Ok(());
        }
        let registration = Registration {
            id: "imports".into(),
            method: notification::DidChangeWatchedFiles::METHOD.into(),
            register_options: Some(json!({ "watchers": [{ "globPattern": "**/*.cbc" }] })),
        };
        self.ask::<RegisterCapability>(RegistrationParams { registrations: vec![registration] })
    }

    fn editor_can(&self, capability: &str) -> bool {
        self.capabilities.pointer(capability) == Some(&Value::Bool(true))
    }

    /// Sends a request whose answer does not matter.
    fn ask<R: request::Request>(&mut self, params: R::Params) -> io::Result<()> {
        self.serial += 1;
        self.send(Request::new(RequestId::from(self.serial as i32), R::METHOD.into(), params))
    }

    fn send(&mut self, message: impl Into<Message>) -> io::Result<()> {
        message.into().write(&mut self.output)
    }
}
