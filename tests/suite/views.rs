//! The text forms and pictures of proofs. Their round trips on random programs are in `properties`.

use cbcc_frontend::views::{self, Style};

use crate::generate::large;
use crate::support::{Folder, analyse, run};

const AWKWARD: &str = "fn id(0; y) = y  fn id(s[_](x); y) = s1(zero(x; y))  fn zero(x; y) = id(x; y)  fn main(x) = x  fn α_б'Γłę(x) = id(main(x); 0)";

#[test]
fn names_that_are_reserved_in_proofs_survive() {
    let folder = Folder::with(&[("f.cbc", AWKWARD)]);
    for kind in ["proof", "cycle-nf"] {
        folder
            .run(&format!(
                "cbcc emit {kind} f.cbc -e id -o p.cbc && cbcc run p.cbc 5 1 && cbcc run p.cbc -e id 5 1"
            ))
            .prints("15\n15");
        folder
            .run(&format!("cbcc emit {kind} f.cbc -e \"α_б'Γłę\" -o p.cbc && cbcc run p.cbc 5"))
            .prints("7");
    }
}

#[test]
fn an_instance_does_not_take_the_name_of_a_definition() {
    let source = "fn f_x0(y) = s1(y)
        fn f(0, 0) = 0  fn f(0, s[_](y)) = s0(f(0, y))  fn f(s[_](x), y) = cond(f(0, y), f_x0(y), f(x, y), 1)";
    let folder = Folder::with(&[("f.cbc", source)]);
    folder.run("cbcc emit proof f.cbc -o p.cbc && cbcc run p.cbc -e f_x0 2").prints("5");
    folder.run("cbcc run p.cbc -e f_x0_1 2").prints("0");
}

#[test]
fn an_emitted_proof_stands_alone() {
    let folder = Folder::with(&[(
        "f.cbc",
        &format!("import std oracle a(x) fn main(x) = add(a(x), {}) fn same(x) = x", large::numeral(20_000)),
    )]);
    let expected = folder.run("cbcc run f.cbc 9 --oracle a=same").out;
    for kind in ["proof", "cycle-nf"] {
        let text = folder.run(&format!("cbcc emit {kind} f.cbc --paper")).out;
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

#[test]
fn pictures_mark_what_the_paper_marks() {
    let picture = |options: &str| run(&format!("cbcc emit svg $EXAMPLES/{options}")).out;
    let (ex, ack) = (picture("paper_proofs.cbc -e ex"), picture("paper_equations.cbc -e ack"));
    assert!(ex.contains("i = 0, 1") && ex.contains("class=\"principal\""));
    assert!(ex.contains("cut_n.") && !ex.contains("contr_n") && !ex.contains("shaded"));
    assert!(ack.contains("ack: x kept, y shorter") && ack.contains("shaded") && !ack.contains("contr_box"));
}

#[test]
fn a_called_definition_folds_to_its_name() {
    let folder = Folder::with(&[("f.cbc", "fn half(x) = cond(x, 0, 1, 2)  fn f(x, y) = half(x) * y")]);
    let picture = |options: &str| folder.run(&format!("cbcc emit svg f.cbc {options}")).out;
    let (usual, folded, drawn) = (picture(""), picture("--calls fold"), picture("--calls draw"));
    assert!(usual.contains(">(*)<") && usual.contains("half(x)") && !usual.contains("mul"));
    assert!(folded.contains(">half<") && !folded.contains("cond") && drawn.contains("mul(x, y)"));
}

#[test]
fn a_linked_picture_gives_each_inference_its_place() {
    let program = analyse("fn f(x) = s1(f(x))");
    let (module, id) = (program.proofs().unwrap(), program.items()[0].definition.unwrap());
    let picture = views::svg(module, id, Style { linked: true, ..Style::default() }).unwrap();
    assert!(picture.contains(r#"<g data-source="0 10 18" class="offends">"#), "{picture}");
    assert_eq!(picture.matches("<g ").count(), picture.matches("</g>").count());
}

#[test]
fn the_normal_form_names_arguments_and_lists_buds() {
    let text = run("cbcc emit cycle-nf $EXAMPLES/paper_equations.cbc -e ex").out;
    assert!(text.contains("# ex(x; y), with 2 buds at 2.1, 2.2\n"), "{text}");
}

#[test]
fn a_proof_does_not_grow_with_the_widths_in_it() {
    let size = |width: usize| {
        let source = "fn f(r ++ [c:#]; y) = (f(r; y >> #) << #) ++ [c:#]  fn f(_; y) = y";
        let program = analyse(&source.replace('#', &width.to_string()));
        program.proofs().unwrap().checked.derivation().nodes.len()
    };
    assert_eq!(size(64), size(1_000_000));
}

/// The text of a picture, once pdflatex has set it.
fn typeset(folder: &Folder, program: &str) -> String {
    let commands = "pdflatex -halt-on-error -interaction=batchmode p.tex >log && pdftotext p.pdf -";
    let ran = folder.run(&format!("cbcc emit latex {program} -o p.tex && {commands}"));
    assert_eq!(ran.status, 0, "{program}: {ran:?}");
    ran.out
}

#[test]
#[ignore = "it needs pdflatex and pdftotext"]
fn the_typeset_proof_names_its_rules_and_spells_its_names() {
    let folder = Folder::with(&[("f.cbc", AWKWARD)]);
    let text = typeset(&folder, "$EXAMPLES/paper_proofs.cbc -e ex");
    assert!(["id", "s0", "cond"].iter().all(|rule| text.contains(rule)), "{text}");
    let text = typeset(&folder, "f.cbc -e \"α_б'Γłę\"");
    assert!(text.contains('Γ') && !text.contains("U+"), "{text}");
}

#[test]
#[ignore = "it needs xmllint, Graphviz and pdflatex"]
fn other_programs_accept_the_pictures() {
    let operators = "fn f(r ++ [c]) = let (a, b) = f(r) in (a % c ^ b, a < b | c & a)  fn f(_) = (1, 0)";
    let folder = Folder::with(&[("f.cbc", AWKWARD), ("chain.cbc", &large::chain(200)), ("g.cbc", operators)]);
    let readers = [
        ("svg", "xmllint --noout"),
        ("dot", "dot -Tcanon"),
        ("latex", "pdflatex -halt-on-error -interaction=batchmode"),
    ];
    for (kind, reader) in readers {
        for program in [
            "f.cbc -e \"α_б'Γłę\"",
            "chain.cbc",
            "g.cbc",
            "g.cbc --clocked",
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
