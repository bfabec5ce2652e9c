//! Hover and hints.

use rand::Rng;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use super::{Editor, place, position, strings};
use crate::support::{analyse, example, for_seeds};

const PROGRAM: &str = "\
import std
oracle step(x; y)

# y followed by the bits of x.
fn join(0; y)       = y
fn join(s[i](x); y) = s[i](join(x; y))
#: join system=CB

fn ex(0; y)       = s0(y)
fn ex(s[_](x); y) = ex(x; ex(x; y))
fn spin(x)        = spin(x)
fn ask(x)         = step(x; succ(x))
";

#[test]
fn hover_gives_the_signature_the_verdict_and_the_comment() {
    let mut editor = Editor::new(&[]);
    let uri = editor.open("a.cbc", PROGRAM);
    let mut hover = |needle| editor.hover(&uri, place(PROGRAM, needle));
    let expected = "\
```cbc
fn join(x; y)
```

**polynomial**: its time is bounded by a polynomial in the lengths of its arguments

- result length: at most `|x| + |y|`
- recursive calls: at most `|x|`
- system: `CB` (progressing, safe, left-leaning)

y followed by the bits of x.";
    assert_eq!([hover("join(0"), hover("join(x; y))")], [expected; 2]);
    for (needle, words) in [
        ("ex(0", "**elementary**"),
        ("spin", "not progressing"),
        ("ask", "relative to the oracle `step`"),
        ("step(x; s", "oracle step(x; y)"),
        ("succ", "**polynomial**"),
        ("succ", "From `std`"),
        ("s0(y)", "`2x`"),
    ] {
        let text = hover(needle);
        assert!(text.contains(words), "{needle}: {text}");
    }
    assert_eq!([hover("followed"), hover("fn ex")], ["", ""]);
}

#[test]
fn a_hint_stands_at_the_end_of_each_definition_s_first_line() {
    let mut editor = Editor::new(&[]);
    let uri = editor.open("a.cbc", PROGRAM);
    editor.hover(&uri, place(PROGRAM, "spin"));
    let hints = editor.request("inlayHint", &uri, (0, 0));
    let places: Vec<_> = hints.as_array().unwrap().iter().map(|hint| position(&hint["position"])).collect();
    assert_eq!(places, ["= y‸", "s0(y)‸", "= spin(x)‸", "succ(x))‸"].map(|needle| place(PROGRAM, needle)));
    let labels = strings(&hints, "label");
    assert_eq!([&labels[0], &labels[2]], ["polynomial, length ≤ |x| + |y|, calls ≤ |x|, CB", "unknown"]);
    assert!(labels[1].starts_with("elementary") && labels[3].starts_with("polynomial relative to step"));
}

/// The names that have a hint, each with its hint in full.
fn judged(editor: &mut Editor, uri: &str, text: &str) -> Vec<(String, Value)> {
    let first = editor.request("documentSymbol", uri, (0, 0));
    editor.hover(uri, position(&first[0]["selectionRange"]["start"]));
    let hints = editor.request("inlayHint", uri, (0, 0));
    let named = |hint: &Value| {
        let line = text.lines().nth(position(&hint["position"]).0).unwrap();
        (
            line.split([' ', '(']).filter(|word| !word.is_empty()).nth(1).unwrap().into(),
            hint["tooltip"].clone(),
        )
    };
    hints.as_array().unwrap().iter().map(named).collect()
}

#[test]
fn a_broken_file_has_verdicts_on_just_what_the_errors_do_not_reach() {
    let mut editor = Editor::new(&[("lib.cbc", "fn bad(x) = (\nfn fine(x) = x\nfn pred(x) = y")]);
    let cases = [
        ("fn f(x) = x +\nfn g(x) = f(x)\nfn h(x) = g(x)\ntest h(1) = 1", &[][..]),
        ("fn f(0) = 0\nfn g(f) = f\nfn f(x) = (", &["g"]),
        ("fn f(x) = y\nfn g(0) = 0\nfn h(; x) = k(x)\nfn k(x) = x\nproof a : N => N = zero", &["k"]),
        ("fn f(x) = x ) + f(x)\nfn g(x) = x", &["g"]),
        ("f(0) = f(0)\nfn f(x) = x\nfn g(x) = x", &["g"]),
        ("import std\nfn succ(x) = succ(x\nfn g(x) = succ(x)\nfn h(x) = add(x, x)", &["h"]),
        ("import std\nimport \"missing.cbc\"\nfn g(x) = succ(x)\nfn h(x) = x + 1", &["h"]),
        ("import std\nimport \"lib.cbc\"\nfn f(x) = bad(x)\nfn g(x) = fine(x)\nfn h(x) = pred(x)", &["g"]),
        ("fn f(x) = (\nfn g(x) = x\ntest g(1, 2) = 1\ntest (", &["g"]),
    ];
    for (number, (text, expected)) in cases.into_iter().enumerate() {
        let uri = editor.open(&format!("{number}.cbc"), text);
        let names: Vec<String> = judged(&mut editor, &uri, text).into_iter().map(|(name, _)| name).collect();
        assert_eq!(names, expected, "{text}");
    }
    assert!(editor.hover(&editor.uri("5.cbc"), (2, 10)).contains("no verdict"));
    assert!(editor.hover(&editor.uri("7.cbc"), (4, 10)).contains("no verdict"));

    let uri = editor.open("loop.cbc", "fn f(x) = (\nfn g(x) = g(x)");
    assert_eq!(editor.codes(&uri, 2), ["syntax", "not-progressing"]);
}

#[test]
fn a_slip_anywhere_changes_no_verdict_that_is_still_shown() {
    let mut editor = Editor::new(&[]);
    let text = std::fs::read_to_string(example("paper_equations.cbc")).unwrap();
    let uri = editor.open("a.cbc", &text);
    let whole = judged(&mut editor, &uri, &text);
    assert_eq!(whole.len(), analyse(&text).items().iter().filter(|item| item.is_listed).count());
    let (mut shown, mut hidden) = (0, 0);
    for_seeds(25, |rng| {
        let mut spoilt = text.clone();
        let offset = text.floor_char_boundary(rng.random_range(0..text.len()));
        // A slip in a clause's first words makes it text of no function, or of another.
        let line = &text[text[..offset].rfind('\n').map_or(0, |end| end + 1)..offset];
        if line.starts_with(' ') || line.contains('(') {
            spoilt.insert_str(offset, [" $ ", "((", " }"][rng.random_range(0..3)]);
        }
        editor.client.change(&uri, &spoilt);
        let left = judged(&mut editor, &uri, &spoilt);
        assert!(left.iter().all(|verdict| whole.contains(verdict)), "{left:?}\n{spoilt}");
        (shown, hidden) = (shown + left.len(), hidden + whole.len() - left.len());
    });
    assert!(shown > hidden);
}

#[test]
fn after_a_change_the_verdicts_are_those_of_a_fresh_check() {
    let choices: [&[&str]; 6] = [
        &["import \"lib.cbc\"", "import \"other.cbc\"", "import std"],
        &["fn a(x) = x", "fn a(y) = s0(y)", "fn a(x) = a(x)", "fn a(x) = c(x)", "fn a(x) = ("],
        &["fn b(x) = s1(a(x))", "fn b(x) = succ(x)", "proof b : []N => N = s0(a)"],
        &["fn c(0) = 0", "fn c(0) = 0xffff"],
        &["fn c(s[_](x)) = s0(c(x))", "fn c(s[_](x)) = b(x)"],
        &["fn succ(x) = 7", "fn d(x) = succ(x)", "oracle succ(x)"],
    ];
    let libraries = [
        "fn succ(x) = x",
        "fn succ(x) = far(x)\nfn far(x) = s0(s0(x))",
        "fn succ(x) = far(x)\nfn far(x) = 1",
    ];
    let mut editor = Editor::new(&[("other.cbc", "fn succ(x) = s1(s1(s1(x)))")]);
    let (library, uri) = (editor.open("lib.cbc", libraries[0]), editor.open("a.cbc", ""));
    let mut lines = choices.map(|choice| choice[0]);
    for_seeds(60, |rng| {
        match rng.random_range(0..=lines.len()) {
            line if line < lines.len() => lines[line] = choices[line].choose(rng).unwrap(),
            _ => _ = editor.client.change(&library, libraries.choose(rng).unwrap()),
        }
        let text = lines.join("\n");
        editor.client.change(&uri, &text);
        let fresh = editor.open("fresh.cbc", &text);
        assert_eq!(judged(&mut editor, &uri, &text), judged(&mut editor, &fresh, &text), "{text}");
        let on_succ = place(&text, "succ");
        assert_eq!(editor.hover(&uri, on_succ), editor.hover(&fresh, on_succ), "{text}");
        editor.client.notify("textDocument/didClose", json!({ "textDocument": { "uri": fresh } }));
    });

    for _ in 0..2 {
        let version = editor.client.change(&uri, "fn spin(x) = spin(x)");
        assert_eq!(editor.client.diagnostics(&uri, |found, of| *of == version && !found.is_empty()).len(), 1);
        assert!(editor.hover(&uri, (0, 3)).contains("unknown"));
    }
}
