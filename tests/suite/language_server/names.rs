//! Go to definition, completion and symbols.

use serde_json::{Value, json};

use super::{Editor, place, position, start, strings};
use crate::support::open;

#[test]
fn a_variable_leads_to_the_place_that_binds_it() {
    let text = "\
fn f(x @ s[i](rest), f) =
  let (x, y) = g(x, f) in
  let y = y + i in
  case y { rest ++ [c:4] => rest * c, _ => rest - x } + f(y, 0)
proof a : N => N = cut_n(b, weak_n(id)) where b = f
fn half(n, m) = let k = n in k + (m
";
    let mut editor = Editor::new(&[]);
    let uri = editor.open("a.cbc", text);
    for (used, bound) in [
        ("g(‸x", "x @"),
        ("x, ‸f) in", "f) ="),
        ("(‸x, y)", "(‸x, y)"),
        ("y + i", "y) = g"),
        ("+ ‸i", "i]"),
        ("case ‸y", "y = y"),
        ("rest * c", "rest ++"),
        ("* ‸c", "c:4"),
        ("rest - x", "rest),"),
        ("- ‸x", "(‸x, y)"),
        ("f(y, 0)", "f(x @"),
        ("b, weak", "b = f"),
        ("b = ‸f", "f(x @"),
        ("k + (", "k = n"),
        ("+ (‸m", "m) ="),
    ] {
        assert_eq!(
            start(&editor.request("definition", &uri, place(text, used))),
            place(text, bound),
            "{used}"
        );
    }
    for nothing in ["g(x", "weak_n", "case", "0)", "s[i]"] {
        assert_eq!(editor.request("definition", &uri, place(text, nothing)), Value::Null, "{nothing}");
    }
}

#[test]
fn a_function_leads_to_the_definition_that_the_compiler_means() {
    let names = ["own", "near", "far", "succ", "pred", "count", "add"];
    let calls: String = names.iter().map(|name| format!("test {name}() = 0\n")).collect();
    let head = "import std\nimport \"near.cbc\"\nfn own(x) = x\n";
    let mut editor = Editor::new(&[
        ("main.cbc", head),
        ("near.cbc", "\u{feff}fn near(x) = x\r\nimport \"far.cbc\"\r\nfn own(x) = x\r\nfn succ(x) = x"),
        ("far.cbc", "fn far(x) = x\nfn near(x) = x\nfn pred(x) = x\nfn count(x) = x"),
    ]);
    let program = open(editor.folder.path("main.cbc"));
    let uri = editor.open("main.cbc", &format!("{head}{calls}test _carry() = 0"));
    for (line, name) in names.into_iter().enumerate() {
        let found = editor.request("definition", &uri, (line + 3, 5));
        let span = program.find(Some(name)).unwrap().span;
        let (file, meant) = (program.sources().file(span.file), program.sources().position(span));
        assert_eq!(start(&found), (meant.line - 1, meant.column - 1), "{name}");
        let path = found["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
        let text = std::fs::read_to_string(path).unwrap();
        assert_eq!(text.trim_start_matches('\u{feff}').replace('\r', ""), file.text, "{name}");
    }
    assert_eq!(editor.request("definition", &uri, (names.len() + 3, 5)), Value::Null);
    assert_eq!(editor.request("definition", &uri, (1, 9))["uri"], editor.uri("near.cbc"));
}

#[test]
fn std_opens_as_a_read_only_file_with_no_errors_even_with_no_home() {
    // With a file in its place, the home folder cannot be written.
    for files in [&[][..], &[("home", "")]] {
        let mut editor = Editor::new(files);
        let uri = editor.open("a.cbc", "import std");
        let std = editor.request("definition", &uri, (0, 8))["uri"].as_str().unwrap().to_string();
        let path = std::path::Path::new(std.strip_prefix("file://").unwrap());
        assert_eq!(std.starts_with(&editor.uri("home/.cache/cbcc")), files.is_empty());
        assert!(path.metadata().unwrap().permissions().readonly());
        if files.is_empty() {
            let text = std::fs::read_to_string(path).unwrap();
            editor.client.open(&std, &text);
            assert!(editor.hover(&std, place(&text, "fn ‸pow_mod(")).contains("polynomial"));
            let published = editor.client.unread.iter().filter(|message| message["params"]["uri"] == std);
            let found: Vec<&Value> = published.map(|message| &message["params"]["diagnostics"]).collect();
            assert_eq!(found, [&json!([])]);
        } else {
            editor.client.notify("exit", Value::Null);
            editor.client.process.as_mut().unwrap().wait().unwrap();
            assert!(!path.exists());
        }
    }
}

#[test]
fn completion_offers_what_is_in_scope_the_nearest_first() {
    let mut editor =
        Editor::new(&[("lib.cbc", "# Twice x.\nfn double(x) = s0(x)"), ("sub/c.cbc", ""), ("x.txt", "")]);
    let text = "\
import std
import \"lib.cbc\"
fn f(first, _) = let second = first in case second { s0(third) => th, _ => \"a b\" }  # note
proof a : N => N = lab where label = id
fn g(rest ++ [c]) = let total = g(rest) in tot +
import \"sub/
";
    let uri = editor.open("a.cbc", text);
    let mut offered = |needle| editor.request("completion", &uri, place(text, needle));
    let all = offered("=> th‸");
    let labels = strings(&all, "label");
    assert_eq!(labels[..6], ["third", "second", "first", "f", "a", "g"]);
    assert!(strings(&all, "sortText").is_sorted());
    for (word, is_offered) in
        [("gcd", true), ("cond", true), ("let", true), ("_carry", false), ("cut_n", false)]
    {
        assert_eq!(labels.iter().filter(|label| *label == word).count(), usize::from(is_offered), "{word}");
    }
    let double = all.as_array().unwrap().iter().find(|item| item["label"] == "double").unwrap();
    assert_eq!([&double["detail"], &double["documentation"]], ["fn double(x)", "Twice x."]);

    assert_eq!(strings(&offered("= ‸first in"), "label")[..2], ["first", "f"]);
    assert_eq!(strings(&offered("in tot‸"), "label")[..4], ["total", "c", "rest", "f"]);
    assert_eq!(strings(&offered("= lab‸"), "label")[..2], ["label", "id"]);
    assert_eq!(strings(&offered("import ‸std"), "label"), ["std"]);
    assert_eq!(strings(&offered("\"li‸b"), "label"), ["lib.cbc", "sub/"]);
    assert_eq!(strings(&offered("sub/‸"), "label"), ["c.cbc"]);
    assert_eq!([offered("# no‸"), offered("\"a‸ b")], [json!([]), json!([])]);
}

#[test]
fn symbols_are_the_definitions_broken_or_not() {
    let text =
        "fn f(0; y) = y\nfn f(s0(x); y) = 1\noracle o(x)\nfn g(x) = (\nproof a : []N => N = b where b = a\n";
    let mut editor = Editor::new(&[]);
    let uri = editor.open("a.cbc", text);
    let symbols = editor.request("documentSymbol", &uri, (0, 0));
    assert_eq!(strings(&symbols, "name"), ["f", "o", "g", "a"]);
    assert_eq!(strings(&symbols, "detail"), ["fn f(x; y)", "oracle o(x)", "fn g", "proof a : []N => N"]);
    assert_eq!(position(&symbols[0]["range"]["end"]), place(text, "= 1‸"));
    assert_eq!(strings(&symbols[3]["children"], "name"), ["b"]);
}
