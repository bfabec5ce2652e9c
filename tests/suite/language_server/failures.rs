//! The server outlasts bad messages, odd texts, and checks that hang or die.

use std::io::BufReader;
use std::time::Duration;

use cbcc_lsp::Checker;
use rand::Rng;
use serde_json::{Value, json};

use super::client::{Client, at};
use super::{Editor, start, strings};
use crate::support::{Folder, example, for_seeds};

const URI: &str = "file:///a.cbc";
const TEXT: &str = "fn f(x) = x\nfn g(x) = f(x) +";
const NEVER: Duration = Duration::from_secs(3600);
const SOON: Duration = Duration::from_millis(50);

/// A server whose checks are made by a shell script.
fn with_checker(script: &str, patience: Duration, time_limit: Duration) -> Client {
    let checker =
        Checker { program: "sh".into(), arguments: vec!["-c".into(), script.into()], patience, time_limit };
    let ((requests, to_server), (from_server, mut responses)) =
        (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    std::thread::spawn(move || cbcc_lsp::serve(BufReader::new(requests), &mut responses, &checker));
    Client::over(to_server, from_server).initialised()
}

fn error_code(client: &mut Client, method: &str, params: Value) -> Value {
    let id = client.ask(method, params);
    client.response(id)["error"]["code"].take()
}

#[test]
fn a_check_that_hangs_holds_up_only_the_requests_that_need_it() {
    let mut client = with_checker("read task; read never", NEVER, NEVER);
    client.open(URI, TEXT);
    let hover = client.ask("textDocument/hover", at(URI, (0, 3)));
    let hints = client.ask("textDocument/inlayHint", at(URI, (0, 0)));
    assert_eq!(start(&client.request("textDocument/definition", at(URI, (1, 10)))), (0, 3));
    client.notify("$/cancelRequest", json!({ "id": hover }));
    assert_eq!(client.response(hover)["error"]["code"], -32800);
    client.change(URI, "");
    assert_eq!(client.response(hints)["error"]["code"], -32801);
    let hints = client.ask("textDocument/inlayHint", at(URI, (0, 0)));
    client.request("shutdown", Value::Null);
    assert_eq!(client.response(hints)["result"], json!([]));
}

#[test]
fn a_slow_check_is_not_waited_for_and_its_hints_come_later() {
    let folder = Folder::new();
    let (gate, cbcc) = (folder.path("gate"), env!("CARGO_BIN_EXE_cbcc"));
    folder.run("mkfifo gate").prints("");
    let mut client =
        with_checker(&format!("read go <'{}'; exec '{cbcc}' lsp --checker", gate.display()), SOON, NEVER);
    client.open(URI, TEXT);
    assert_eq!(client.diagnostics(URI, |_, _| true)[0]["code"], "syntax");
    let hover = client.request("textDocument/hover", at(URI, (0, 3))).to_string();
    assert!(hover.contains("fn f(x)") && hover.contains("still being worked out"), "{hover}");
    assert_eq!(client.request("textDocument/inlayHint", at(URI, (0, 0))), json!([]));
    std::fs::write(gate, "\n").unwrap();
    client.receive(|message| message["method"] == "workspace/inlayHint/refresh");
    assert_eq!(strings(&client.request("textDocument/inlayHint", at(URI, (0, 0))), "label").len(), 1);
}

#[test]
fn a_check_that_dies_or_takes_too_long_is_reported_and_the_server_goes_on() {
    for (script, time_limit, words) in [
        ("exit 101", NEVER, "ended early"),
        ("kill -KILL $$", NEVER, "ended early"),
        ("echo nonsense; read task; read never", NEVER, "ended early"),
        ("read task; read never", SOON, "stopped after 0.05 s"),
    ] {
        let mut client = with_checker(script, NEVER, time_limit);
        client.open(URI, "");
        for _ in 0..2 {
            let version = client.change(URI, TEXT);
            let found = client.diagnostics(URI, |_, of| *of == version);
            assert!(
                found[0]["code"] == "syntax" && found[1]["message"].to_string().contains(words),
                "{found:?}"
            );
            assert!(client.request("textDocument/hover", at(URI, (0, 3))).to_string().contains("no verdict"));
        }
    }
}

#[test]
fn the_check_of_an_old_text_is_stopped() {
    let folder = Folder::new();
    folder.run("mkfifo alive").prints("");
    // Only the first check opens the pipe. Its reader sees the end when that process has gone.
    let script = format!(
        "read task; case $task in *first*) exec 3>'{}';; esac; read never",
        folder.path("alive").display()
    );
    let mut client = with_checker(&script, NEVER, NEVER);
    client.open(URI, "# first");
    let alive = std::fs::File::open(folder.path("alive")).unwrap();
    client.change(URI, "# second");
    assert_eq!(std::io::read_to_string(alive).unwrap(), "");
}

#[test]
fn bad_messages_get_errors_and_the_session_ends_as_the_protocol_says() {
    let folder = Folder::new();
    let mut client = Client::start(&folder.path(""));
    assert_eq!(error_code(&mut client, "textDocument/hover", at(URI, (0, 0))), -32002);
    let capabilities = &client.request("initialize", json!({ "capabilities": [] }))["capabilities"];
    assert_eq!(capabilities["inlayHintProvider"], true);
    client.send("{ not JSON");
    client.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    client.change("file:///not-open.cbc", "");
    client.open(URI, TEXT);
    assert_eq!(error_code(&mut client, "textDocument/moniker", at(URI, (0, 0))), -32601);
    assert_eq!(
        error_code(&mut client, "textDocument/hover", json!({ "textDocument": { "uri": URI } })),
        -32602
    );
    assert_eq!(client.request("textDocument/hover", at("file:///not-open.cbc", (0, 0))), Value::Null);
    assert_eq!(client.request("textDocument/documentSymbol", at(URI, (0, 0)))[1]["location"]["uri"], URI);
    client.request("shutdown", Value::Null);
    assert_eq!(error_code(&mut client, "textDocument/hover", at(URI, (0, 0))), -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.process.as_mut().unwrap().wait().unwrap().code(), Some(0));
    folder.run("cbcc lsp").fails(1, "");
}

#[test]
fn an_import_of_a_pipe_or_of_itself_is_an_error() {
    let mut editor = Editor::new(&[]);
    editor.folder.run("mkfifo pipe.cbc").prints("");
    let uri = editor.open("a.cbc", "import \"pipe.cbc\"\nimport \"a.cbc\"\nfn f(x) = g(x)");
    assert_eq!(editor.request("definition", &uri, (2, 10)), Value::Null);
    assert_eq!(editor.codes(&uri, 2), ["import", "import"]);
}

#[test]
fn every_request_is_answered_at_any_place_in_any_text() {
    let mut client = with_checker("exit", NEVER, NEVER);
    client.open(URI, "");
    let read = |name| std::fs::read_to_string(example(name)).unwrap();
    let whole: Vec<char> = (read("paper_proofs.cbc") + &read("paper_equations.cbc")).chars().collect();
    for_seeds(60, |rng| {
        let mut text = String::new();
        for _ in 0..4 {
            text.extend(whole.iter().skip(rng.random_range(0..whole.len())).take(rng.random_range(0..200)));
            text += ["", "😀", "\r", "\"", "\nimport \"é", "\nimport std\n", "\0"][rng.random_range(0..7)];
        }
        client.change(URI, &text);
        for method in
            ["hover", "definition", "completion", "documentSymbol", "inlayHint", "formatting"].repeat(4)
        {
            let place = (rng.random_range(0..text.lines().count() + 2), rng.random_range(0..40));
            client.request(&format!("textDocument/{method}"), at(URI, place));
        }
    });
}
