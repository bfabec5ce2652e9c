//! `cbcc lsp`, through the protocol.

mod client;
mod failures;
mod names;
mod neovim;
mod verdicts;

use client::{Client, at};
use serde_json::{Value, json};

use crate::support::Folder;

/// A server, and a folder of files for it.
struct Editor {
    client: Client,
    folder: Folder,
}

impl Editor {
    fn new(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        Self { client: Client::start(&folder.path("home")).initialised(), folder }
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path("").canonicalize().unwrap().display())
    }

    /// Gives the file's URI.
    fn open(&mut self, name: &str, text: &str) -> String {
        let uri = self.uri(name);
        self.client.open(&uri, text);
        uri
    }

    fn request(&mut self, method: &str, uri: &str, place: (usize, usize)) -> Value {
        self.client.request(&format!("textDocument/{method}"), at(uri, place))
    }

    /// Asks again for as long as a busy machine has not finished the check.
    fn hover(&mut self, uri: &str, place: (usize, usize)) -> String {
        loop {
            let hover = self.request("hover", uri, place);
            let text = hover["contents"]["value"].as_str().unwrap_or_default();
            if !text.contains("still being worked out") {
                return text.into();
            }
        }
    }

    /// The codes of the next diagnostics that are so many.
    fn codes(&mut self, uri: &str, count: usize) -> Vec<String> {
        strings(&self.client.diagnostics(uri, |found, _| found.len() == count).into(), "code")
    }
}

/// The line and the UTF-16 column at which `needle` starts in `text`, or at which its `‸` stands.
fn place(text: &str, needle: &str) -> (usize, usize) {
    let offset = text.find(&needle.replace('‸', "")).unwrap() + needle.find('‸').unwrap_or(0);
    let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
    (before.matches('\n').count(), before.rsplit('\n').next().unwrap().encode_utf16().count())
}

fn position(position: &Value) -> (usize, usize) {
    let [line, column] = ["line", "character"].map(|field| position[field].as_u64().unwrap() as usize);
    (line, column)
}

fn start(located: &Value) -> (usize, usize) {
    position(&located["range"]["start"])
}

fn strings(list: &Value, field: &str) -> Vec<String> {
    list.as_array().unwrap().iter().map(|each| each[field].as_str().unwrap().into()).collect()
}

/// `text` after some edits, which are in order.
fn edited(text: &str, edits: &Value) -> String {
    let mut units: Vec<u16> = text.encode_utf16().collect();
    let lengths: Vec<usize> = text.split_inclusive('\n').map(|line| line.encode_utf16().count()).collect();
    for edit in edits.as_array().unwrap().iter().rev() {
        let offset = |end: &str| {
            let (line, column) = position(&edit["range"][end]);
            lengths[..line].iter().sum::<usize>() + column
        };
        units.splice(offset("start")..offset("end"), edit["newText"].as_str().unwrap().encode_utf16());
    }
    String::from_utf16(&units).unwrap()
}

#[test]
fn errors_come_and_go_as_the_text_changes() {
    let mut editor = Editor::new(&[("a.cbc", "what is on disk does not matter")]);
    let text = "fn double(x) = s0(x)\nfn f(x) = doubel(x)\n";
    let uri = editor.open("a.cbc", text);
    let found = editor.client.diagnostics(&uri, |found, _| !found.is_empty());
    assert_eq!((start(&found[0]), position(&found[0]["range"]["end"])), ((1, 10), (1, 16)));
    assert_eq!(found[0]["message"], "`doubel` is not defined\nhelp: did you mean `double`?");
    assert_eq!((&found[0]["code"], &found[0]["severity"]), (&json!("unknown-name"), &json!(1)));

    let version = editor.client.change(&uri, "fn f(x) = f(x)\nproof a : => N = zero where b = zero");
    let found = editor.client.diagnostics(&uri, |found, of| found.len() == 2 && *of == version);
    assert_eq!(strings(&found.into(), "code"), ["unused-label", "not-progressing"]);

    let range = json!({ "start": { "line": 0, "character": 10 }, "end": { "line": 1, "character": 99 } });
    let document = json!({ "uri": uri, "version": 100 });
    let change = json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": "x" }] });
    editor.client.notify("textDocument/didChange", change);
    assert!(editor.hover(&uri, (0, 3)).contains("polynomial"));
    editor.client.diagnostics(&uri, |found, of| found.is_empty() && *of == 100);

    editor.client.change(&uri, "fn");
    assert_eq!(editor.codes(&uri, 1), ["syntax"]);
    editor.client.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri } }));
    editor.codes(&uri, 0);
}

#[test]
fn columns_are_right_in_any_script_with_any_line_end_and_mark() {
    let mut editor = Editor::new(&[]);
    let lines = [
        "fn 𝑓(длина) = \"😀\" ++ длина ++ 未知(1)",
        "",
        "fn e\u{301}(𝑥) = 𝑥 # 😀",
        "fn g(x) = \"𝑓\" ++ é(x)",
    ];
    for (number, (mark, end)) in
        [("", "\n"), ("", "\r\n"), ("\u{feff}", "\r\n"), ("\u{feff}", "\r")].iter().enumerate()
    {
        let text = format!("{mark}{}", lines.join(end));
        let uri = editor.open(&format!("%D1%84%20{number}.cbc"), &text);
        let found = editor.client.diagnostics(&uri, |found, _| !found.is_empty());
        assert_eq!(start(&found[0]), place(&text, "未知"));
        assert_eq!(position(&found[0]["range"]["end"]), place(&text, "未知‸"));
        for (used, defined) in
            [("++ ‸длина", "длина"), ("длина‸ ++", "длина"), ("= ‸𝑥", "𝑥"), ("é(x)", "e\u{301}")]
        {
            assert_eq!(start(&editor.request("definition", &uri, place(&text, used))), place(&text, defined));
        }
        assert!(editor.hover(&uri, place(&text, "é(x)")).contains("polynomial"));
        assert_eq!(
            position(&editor.request("inlayHint", &uri, (0, 0))[0]["position"]),
            place(&text, "# 😀‸")
        );
    }
}

#[test]
fn formatting_edits_only_the_lines_that_change() {
    let mut editor = Editor::new(&[]);
    let text = "\u{feff}fn 𝑓(0)=1\r\nfn 𝑓(rest) = 2\r\n\r\n\r\n\r\ntest 𝑓(0) = 1\r\ntest 𝑓(1)=\r\n2";
    let uri = editor.open("a.cbc", text);
    let edits = editor.request("formatting", &uri, (0, 0));
    let expected = "\u{feff}fn 𝑓(0)    = 1\r\nfn 𝑓(rest) = 2\r\n\r\ntest 𝑓(0) = 1\r\ntest 𝑓(1) = 2\r\n";
    assert_eq!(edited(text, &edits), expected);
    assert!(strings(&edits, "newText").iter().all(|new| !new.contains("rest")), "{edits}");
    editor.client.change(&uri, expected);
    assert_eq!(editor.request("formatting", &uri, (0, 0)), json!([]));
    editor.client.change(&uri, "fn  f(x)=(");
    assert_eq!(editor.request("formatting", &uri, (0, 0)), Value::Null);
}

#[test]
fn an_import_is_read_as_the_editor_has_it() {
    let mut editor = Editor::new(&[("lib/b.cbc", "fn old(x) = x"), ("lib/a.cbc", "import \"../lib/b.cbc\"")]);
    let main = editor.open("main.cbc", "# main\nimport \"lib/a.cbc\"\nfn f(x) = new(x)");
    assert_eq!(editor.codes(&main, 1), ["unknown-name"]);

    let library = editor.open("lib/b.cbc", "\nfn new(x) = x");
    editor.codes(&main, 0);
    let found = editor.request("definition", &main, (2, 10));
    assert_eq!((&found["uri"], start(&found)), (&json!(library), (1, 3)));

    editor.client.change(&library, "\nfn new(x) = y");
    let found = editor.client.diagnostics(&main, |found, _| !found.is_empty());
    assert!(found[0]["message"].as_str().unwrap().starts_with("in b.cbc:2: "), "{found:?}");
    let there = &found[0]["relatedInformation"][0]["location"];
    assert_eq!((start(&found[0]), &there["uri"], start(there)), ((1, 0), &json!(library), (1, 12)));

    editor.client.notify("textDocument/didClose", json!({ "textDocument": { "uri": library } }));
    editor.client.diagnostics(&main, |found, _| found.len() == 1 && start(&found[0]) == (2, 10));

    editor.client.receive(|message| message["method"] == "client/registerCapability");
    editor.folder.write("lib/b.cbc", "fn new(x) = x");
    editor
        .client
        .notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": library, "type": 2 }] }));
    editor.codes(&main, 0);
}

#[test]
fn files_that_have_never_been_saved() {
    let mut editor = Editor::new(&[]);
    let main = editor.open("main.cbc", "import \"new/../new/[b].cbc\"\nfn f(x) = g(x)");
    assert_eq!(editor.codes(&main, 1), ["import"]);
    editor.open("new/[b].cbc", "fn g(x) = x");
    editor.codes(&main, 0);

    editor.client.open("untitled:Untitled-1", "import std\nimport \"Cargo.toml\"\nfn f(x) = x + 1");
    let found = editor.client.diagnostics("untitled:Untitled-1", |found, _| !found.is_empty());
    assert!(found[0]["message"].as_str().unwrap().contains("can import only `std`"), "{found:?}");
    assert!(editor.hover("untitled:Untitled-1", (2, 3)).contains("polynomial"));
}
