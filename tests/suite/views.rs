//! The text forms and pictures of proofs. Their round trips on random programs are in `properties`.

use crate::generate::large;
use crate::support::{Folder, run};

const AWKWARD: &str = "fn id(0; y) = y  fn id(s[_](x); y) = s1(zero(x; y))  fn zero(x; y) = id(x; y)  fn main(x) = x  fn α_б'(x) = id(main(x); 0)";

#[test]
fn names_that_are_reserved_in_proofs_survive() {
    let folder = Folder::with(&[("f.cbc", AWKWARD)]);
    for kind in ["proof", "cycle-nf"] {
        folder
            .run(&format!(
                "cbcc emit {kind} f.cbc -e id -o p.cbc && cbcc run p.cbc 5 1 && cbcc run p.cbc -e id 5 1"
            ))
            .prints("15\n15");
        folder.run(&format!("cbcc emit {kind} f.cbc -e \"α_б'\" -o p.cbc && cbcc run p.cbc 5")).prints("7");
    }
}

#[test]
fn an_emitted_proof_stands_alone() {
    let folder = Folder::with(&[(
        "f.cbc",
        &format!("import std oracle a(x) fn main(x) = add(a(x), {}) fn same(x) = x", large::numeral(20_000)),
    )]);
    let expected = folder.run("cbcc run f.cbc 9 --oracle a=same").out;
    for kind in ["proof", "cycle-nf"] {
        let text = folder.run(&format!("cbcc emit {kind} f.cbc")).out;
        assert!(
            text.contains("oracle a(x)")
                && !text.contains("fn ")
                && !text.contains("import")
                && text.lines().all(|line| line.chars().count() <= 100)
        );
        folder.write("p.cbc", text + "fn same(x) = x");
        folder.run("cbcc run p.cbc 9 --oracle a=same").prints(expected.trim());
    }
}

#[test]
fn the_normal_form_merges_equal_subproofs_and_marks_companions() {
    let folder =
        Folder::with(&[("f.cbc", "proof f : []N => N = cond_box(zero, s1(cond_box(zero, s1(f), s1(f))))")]);
    assert!(
        folder
            .run("cbcc emit cycle-nf f.cbc")
            .out
            .ends_with("proof f : []N => N = dis(cond_box(zero, s1(f)))\n")
    );
}

#[test]
fn a_view_that_is_too_large_is_refused_and_leaves_no_file() {
    let folder =
        Folder::with(&[("chain.cbc", &large::chain(200)), ("ring.cbc", &large::ring(3000)), ("old", "kept")]);
    folder.run("cbcc emit cycle-nf chain.cbc -o new").fails(3, "past the limit");
    folder.run("cbcc emit svg ring.cbc -o old").fails(3, "past the limit");
    folder.run("cbcc emit proof chain.cbc -o chain.cbc").fails(2, "source file");
    folder.run("cbcc emit proof chain.cbc -o nowhere/p.cbc").fails(2, "cannot write");
    folder.run("ls -A; cat old").prints("chain.cbc\nold\nring.cbc\nkept");
}

#[test]
fn pictures_fold_structural_rules_and_highlight_a_broken_loop() {
    let picture = |options: &str| run(&format!("cbcc emit svg $EXAMPLES/paper_proofs.cbc {options}")).out;
    assert!(!picture("-e ex").contains("weak_n") && picture("-e ex --structural").contains("weak_n"));
    assert!(
        picture("-e ex").contains("not left-leaning")
            && picture("-e ack").contains("not safe")
            && !picture("-e concat").contains("D7191C")
    );
    assert_eq!(picture("-e concat").matches("class=\"back\"").count(), 4);
}

/// `.ci/run` installs these tools. Elsewhere a missing one is passed over.
fn is_installed(tool: &str) -> bool {
    let is_there = run(&format!("command -v {tool}")).status == 0;
    assert!(is_there || std::env::var_os("CI").is_none(), "`{tool}` is missing");
    is_there
}

#[test]
fn the_typeset_proof_names_its_rules() {
    if is_installed("pdflatex") && is_installed("pdftotext") {
        let typeset = "pdflatex -interaction=batchmode ex.tex >log && pdftotext ex.pdf -";
        let text =
            run(&format!("cbcc emit latex $EXAMPLES/paper_proofs.cbc -e ex -o ex.tex && {typeset}")).out;
        assert!(["id", "s0", "cond"].iter().all(|rule| text.contains(rule)), "{text}");
    }
}

#[test]
fn other_programs_accept_the_pictures() {
    let folder = Folder::with(&[("f.cbc", AWKWARD), ("chain.cbc", &large::chain(200))]);
    let readers = [
        ("svg", "xmllint --noout"),
        ("dot", "dot -Tcanon"),
        ("latex", "pdflatex -halt-on-error -interaction=batchmode"),
    ];
    for (kind, reader) in readers {
        if !is_installed(reader.split(' ').next().unwrap()) {
            continue;
        }
        for program in [
            "f.cbc -e \"α_б'\"",
            "chain.cbc",
            "$EXAMPLES/arithmetic.cbc -e mul --structural",
            "$EXAMPLES/paper_equations.cbc -e ack",
            "$EXAMPLES/oracle.cbc",
        ] {
            let ran =
                folder.run(&format!("cbcc emit {kind} {program} -o picture.tex && {reader} picture.tex"));
            assert_eq!(ran.status, 0, "{kind} of {program}: {ran:?}");
        }
    }
}
