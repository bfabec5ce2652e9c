//! An editor's end of the protocol. The benchmark of the server uses it too.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a server that hangs comes near this.
const TIME_LIMIT: Duration = Duration::from_secs(120);

pub struct Client {
    input: Box<dyn Write>,
    output: Receiver<Value>,
    /// What the server has sent, and nobody has asked for yet.
    pub unread: Vec<Value>,
    pub process: Option<Child>,
    serial: i64,
}

impl Client {
    /// Starts `cbcc lsp`, with `home` as its home folder.
    pub fn start(home: &Path) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cbcc"));
        command.args(["lsp", "--stdio"]).env("HOME", home).env_remove("XDG_CACHE_HOME");
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut client = Self::over(process.stdin.take().unwrap(), process.stdout.take().unwrap());
        client.process = Some(process);
        client
    }

    pub fn over(input: impl Write + 'static, output: impl Read + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            while let Some(message) = read_message(&mut output) {
                _ = sender.send(message);
            }
        });
        Self { input: Box::new(input), output: receiver, unread: Vec::new(), process: None, serial: 0 }
    }

    pub fn initialised(mut self) -> Self {
        let capabilities = json!({
            "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } },
            "workspace": {
                "inlayHint": { "refreshSupport": true },
                "didChangeWatchedFiles": { "dynamicRegistration": true },
            },
        });
        self.request("initialize", json!({ "capabilities": capabilities }));
        self.notify("initialized", json!({}));
        self
    }

    pub fn send(&mut self, body: &str) {
        self.input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Sends a request, and gives its id.
    pub fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.serial += 1;
        self.send(
            &json!({ "jsonrpc": "2.0", "id": self.serial, "method": method, "params": params }).to_string(),
        );
        self.serial
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.receive(|message| message["id"] == id && message["method"].is_null())
    }

    /// The result of a request that succeeds.
    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let mut response = self.response(id);
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    /// The first message that `is_wanted`.
    #[track_caller]
    pub fn receive(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index);
            }
            let Ok(message) = self.output.recv_timeout(TIME_LIMIT) else {
                panic!("only {:#?} came", self.unread)
            };
            self.unread.push(message);
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let document = json!({ "uri": uri, "languageId": "cbc", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Gives the new version.
    pub fn change(&mut self, uri: &str, text: &str) -> i64 {
        self.serial += 1;
        let document = json!({ "uri": uri, "version": self.serial });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.serial
    }

    /// The next diagnostics of a file that `are_wanted`, given them and their version.
    #[track_caller]
    pub fn diagnostics(&mut self, uri: &str, are_wanted: impl Fn(&[Value], &Value) -> bool) -> Vec<Value> {
        let message = self.receive(|message| {
            let params = &message["params"];
            params["uri"] == uri && are_wanted(params["diagnostics"].as_array().unwrap(), &params["version"])
        });
        self.unread.retain(|earlier| earlier["params"]["uri"] != uri);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if let Some(process) = &mut self.process {
            _ = process.kill();
            _ = process.wait();
        }
    }
}

/// The parameters of a request about a place. They do for a request about a whole file too.
pub fn at(uri: &str, (line, character): (usize, usize)) -> Value {
    json!({
        "textDocument": { "uri": uri },
        "position": { "line": line, "character": character },
        "range": { "start": { "line": 0, "character": 0 }, "end": { "line": 1_000_000, "character": 0 } },
        "options": { "tabSize": 8, "insertSpaces": false },
    })
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let header = output.lines().next()?.ok()?;
    let mut body =
        vec![0; header.strip_prefix("Content-Length: ").unwrap().parse::<usize>().unwrap() + "\r\n".len()];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}
