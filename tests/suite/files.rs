//! Files as people save them.

use cbcc::Program;
use rand::Rng;

use crate::support::{Folder, files, for_seeds};

/// The same text in each encoding, and with each kind of line end and spacing.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let layouts = [
        text.into(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace(' ', "\t"),
        text.replace(' ', "\u{a0}"),
        text.trim_end().into(),
    ];
    let encoded = |text: String| {
        let (marked, latin) =
            (format!("\u{feff}{text}"), text.chars().map(|c| u8::try_from(c).unwrap()).collect());
        let wide =
            [u16::to_le_bytes, u16::to_be_bytes].map(|bytes| [utf16(&marked, bytes), utf16(&text, bytes)]);
        [vec![text.into_bytes(), marked.into_bytes(), latin], wide.concat()].concat()
    };
    layouts.into_iter().flat_map(encoded).collect()
}

#[test]
fn source_reads_alike_and_positions_stay_right() {
    let folder = Folder::new();
    for bytes in variants("# é\nfn größe(0) = 0\n\nfn größe(s[_](x)) = s1(größe(x))\n") {
        folder.write("f.cbc", &bytes);
        folder.run("cbcc run f.cbc -e größe 9 --engine interp").prints("15");
    }
    for bytes in variants("# é\n\nfn größe(x) = y\n") {
        folder.write("f.cbc", &bytes);
        let found = &folder.run("cbcc check f.cbc --json").json()["diagnostics"][0];
        assert_eq!((found["line"].as_u64(), found["column"].as_u64()), (Some(3), Some(15)), "{bytes:?}");
    }
}

#[test]
fn a_stray_byte_spoils_no_other_character_and_another_code_page_is_named() {
    let folder = Folder::new();
    folder.write("f.cbc", [b"# caf\xe9\n", "proof f : □N, N ⇒ N = weak_box(id)".as_bytes()].concat());
    folder.run("cbcc run f.cbc 1 2").prints("2");
    // A box in Shift JIS.
    folder.write("f.cbc", b"proof f : \x81\xa0N, N => N = weak_box(id)");
    folder.run("cbcc run f.cbc 1 2").fails(1, "save the file as UTF-8");
}

#[test]
fn arguments_and_batches_read_alike() {
    let folder = Folder::with(&[("f.cbc", "fn f(x, y) = cond(x, y, x, x)")]);
    for bytes in variants("\n 1234 \n\n").into_iter().chain(variants("1234\n")) {
        folder.write("n", &bytes);
        folder.run("cbcc run f.cbc @n 0 --engine interp").prints("1234");
    }
    for bytes in variants("0 7\n\n  0x10  3\n10 13\n") {
        folder.feed("cbcc run f.cbc --batch --engine interp", &bytes).prints("7\n16\n10");
    }
    for bytes in variants("0 7\n\nwrong 3\n") {
        assert!(
            folder.feed("cbcc run f.cbc --batch --engine interp", &bytes).err.contains("line 3:"),
            "{bytes:?}"
        );
    }
    folder.write("n", "12\n34\n");
    folder.run("cbcc run f.cbc @n 0").fails(2, "one numeral");
}

#[test]
fn names_compare_under_normalisation() {
    let folder =
        Folder::with(&[("f.cbc", "fn caf\u{e9}(e\u{301}) = \u{e9} fn main(x₁, x1) = cafe\u{301}(x₁)")]);
    folder.run("cbcc run f.cbc 5 6").prints("5");
    folder.run("cbcc run f.cbc -e cafe\u{301} 7").prints("7");
}

#[test]
fn text_from_a_paper_works_or_gets_a_hint() {
    let folder =
        Folder::with(&[("f.cbc", "fn f(s₀(x)) = s₁(x) fn f(x) = x proof g : □ N, ℕ ⇒ N = s₀(weak_box(id))")]);
    folder.run("cbcc run f.cbc -e f 6 && cbcc run f.cbc 0 4").prints("7\n8");
    let hints = [
        ("proof f : N ⊢ N = id", "`=>`"),
        ("proof f : N → N = id", "`=>`"),
        ("import “a.cbc”", "straight quotes"),
        ("fn f(x’) = 0", "straight apostrophe"),
        ("// note", "start with `#`"),
    ];
    for (source, hint) in hints {
        let error = Program::parse(source).unwrap_err();
        assert!(error.diagnostics()[0].help.as_ref().is_some_and(|help| help.contains(hint)), "{error}");
    }
}

#[test]
fn damaged_text_is_accepted_or_explained() {
    let read = |path| std::fs::read_to_string(path).unwrap().chars().collect::<Vec<char>>();
    let texts =
        [("cbc", Program::parse as fn(&str) -> _), ("cbir", Program::parse_ir)].map(|(extension, parse)| {
            (files("examples", extension).into_iter().map(read).collect::<Vec<_>>(), parse)
        });
    for_seeds(600, |rng| {
        let (texts, parse) = &texts[usize::from(rng.random_bool(0.3))];
        let mut text = texts[rng.random_range(0..texts.len())].clone();
        for _ in 0..rng.random_range(1..4) {
            let (at, from) = (rng.random_range(0..text.len() - 8), rng.random_range(0..text.len() - 8));
            let patch = text[from..from + rng.random_range(0..8)].to_vec();
            text.splice(at..at + rng.random_range(0..8), patch);
        }
        match parse(&text.iter().collect::<String>()) {
            Ok(program) => program.definitions().for_each(|definition| {
                assert_eq!(
                    definition.require(cbcc::Requirement::Cb).is_ok(),
                    definition.verdict().system == cbcc::System::Cb
                )
            }),
            Err(error) => assert!(
                error.diagnostics().iter().any(|diagnostic| diagnostic.severity == "error"),
                "{error}"
            ),
        }
    });
}
