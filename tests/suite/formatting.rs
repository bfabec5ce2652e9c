//! The formatter: its layout, and that it keeps meanings and comments.

mod command;
mod grammar;

use cbcc_formatter::{Refusal, WIDTH};
use cbcc_frontend::{FileId, syntax};
use cbcc_pipeline::{Requirement, System};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::generate::{equations, proofs};
use crate::support::{analyse, files, for_seeds, root};

#[track_caller]
fn format(text: &str) -> String {
    cbcc_formatter::format("", text).unwrap_or_else(|refusal| match refusal {
        Refusal::Syntax(_, errors) => panic!("{errors:?}\nin\n{text}"),
        Refusal::Misread => panic!("this would be misread:\n{text}"),
    })
}

fn parse(text: &str) -> syntax::Tree {
    syntax::parse(FileId::ROOT, text, &mut Vec::new())
}

fn tokens(text: &str) -> Vec<&str> {
    parse(text).tokens.iter().map(|token| &text[token.range()]).collect()
}

fn comments(text: &str) -> Vec<&str> {
    parse(text).comments.iter().map(|comment| text[comment.range()].trim_end()).collect()
}

/// All that the parser makes of a text, but for places.
fn shape(text: &str) -> String {
    let described = format!("{:?}", parse(text).items);
    described.split("Span {").map(|piece| piece.split_once('}').map_or(piece, |(_, rest)| rest)).collect()
}

/// The same tokens with random blanks between them. `chance` is that of comments or blank lines in a gap.
fn scatter(rng: &mut impl Rng, text: &str, chance: f64) -> String {
    let (tree, mut scattered) = (parse(text), String::new());
    for token in tree.tokens.iter().map(Some).chain([None]) {
        while rng.random_bool(chance) {
            scattered += [" ", "\n", "\n\n\n", "\n  "].choose(rng).unwrap();
            if rng.random_bool(0.8) {
                let words = ["", " fn f(x) = \"", " да, # нет \t", ": a b", &" long".repeat(30)];
                scattered += &format!("#{}{}\n", scattered.len(), words.choose(rng).unwrap());
            }
        }
        let word = token.map_or("", |token| &text[token.range()]);
        // At the start of a line, a variable of this name could start an item.
        let is_risky = word == "test" || word == "import";
        scattered += if is_risky { " " } else { [" ", "  ", "\n", "\t", "\u{a0}"].choose(rng).unwrap() };
        scattered += word;
    }
    scattered
}

/// Formats `text`, and checks all that holds of any text.
#[track_caller]
fn format_and_check(text: &str) -> String {
    let formatted = format(text);
    let context = format!("\n{text}\nbecame\n{formatted}");
    assert!(shape(&formatted) == shape(text), "the program changed{context}");
    assert_eq!(comments(&formatted), comments(text), "{context}");
    let [before, after] =
        [text, &formatted].map(|text| tokens(text).into_iter().filter(|&token| token != ","));
    assert!(before.eq(after), "a spelling changed{context}");
    let again = format(&formatted);
    assert!(again == formatted, "the second run changed it{context}\nand then\n{again}");
    assert!(formatted.lines().all(|line| line == line.trim_end()), "a line ends in a blank{context}");
    assert!(!formatted.contains("\n\n\n") && !formatted.starts_with('\n'), "a needless blank line{context}");
    formatted
}

#[test]
fn the_layout_is_as_its_sample_shows() {
    let sample = std::fs::read_to_string(root().join("tests/suite/formatting/layout.cbc")).unwrap();
    // Each item goes on one line, unless it has comments or blank lines.
    let mut squashed = String::new();
    for line in sample.lines() {
        let goes_on = line.starts_with([' ', ')', ']', '}']) && !line.trim_start().starts_with('#');
        if goes_on && squashed.lines().last().is_some_and(|last| !last.is_empty() && !last.contains('#')) {
            squashed.pop();
            squashed.push(' ');
        }
        squashed += &(line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
    }
    assert!(squashed.lines().count() + 30 < sample.lines().count());
    let formatted = format_and_check(&squashed);
    assert!(formatted == sample, "{}", similar::TextDiff::from_lines(&sample, &formatted).unified_diff());
}

#[test]
fn comments_between_any_tokens_are_kept_and_settle_at_once() {
    for_seeds(400, |rng| {
        let (program, chance) = (grammar::program(rng), *[0.01, 0.05, 0.5].choose(rng).unwrap());
        format_and_check(&scatter(rng, &program, chance));
    });
}

#[test]
fn one_comment_in_each_gap_in_turn() {
    for_seeds(6, |rng| {
        let program = grammar::program(rng);
        for token in parse(&program).tokens.iter().take(150) {
            let (before, after) = program.split_at(token.start as usize);
            for comment in [" # c\n", "\n\n# c\n\n"] {
                format_and_check(&[before, comment, after].concat());
            }
        }
    });
}

#[test]
fn the_layout_does_not_depend_on_the_old_one_and_fits_the_page() {
    for_seeds(300, |rng| {
        let program = grammar::program(rng);
        let formatted = format_and_check(&program);
        assert_eq!(format(&scatter(rng, &program, 0.0)), formatted);
        // Nothing breaks between closing parentheses of a proof, or after words such as `if` and `case`.
        for line in formatted.lines().filter(|line| line.chars().count() > WIDTH) {
            let part: String = line.chars().take(WIDTH).collect();
            assert!(!part.contains(", "), "this could have been broken:\n{line}\nin\n{formatted}");
        }
    });
}

#[test]
fn random_programs_keep_their_code_and_verdicts() {
    let meaning = |text: &str| {
        let program = analyse(text);
        let broken_condition = |item| program.shortfall(item, Requirement::Cb).map(|why| why.code);
        let verdicts: Vec<_> = program.items().iter().map(broken_condition).collect();
        let entry = program.find(None).unwrap().function;
        (cbcc_ir::text::print(program.ir(), program.groups(), entry, |_| None), verdicts)
    };
    for_seeds(30, |rng| {
        for source in [
            equations::equations(rng, System::Cnb).to_string(),
            proofs::proof(rng, proofs::Rules::DerivedToo).to_string(),
            crate::generate::notation::notation(rng).to_string(),
        ] {
            let formatted = format_and_check(&scatter(rng, &source, 0.05));
            assert_eq!(meaning(&formatted), meaning(&source), "{formatted}");
        }
    });
}

#[test]
fn the_project_s_own_programs_are_kept_wherever_comments_go() {
    let paths = ["examples", "frontend/std", "tests/programs"].map(|folder| files(folder, "cbc")).concat();
    for_seeds(1, |rng| {
        for path in &paths {
            let text = std::fs::read_to_string(path).unwrap();
            format_and_check(&text);
            format_and_check(&scatter(rng, &text, 0.1));
        }
    });
}

#[test]
fn words_that_are_keywords_only_in_places_keep_their_meaning() {
    let cases = [
        ("fn if(x) = x fn f(a) = if(a,) + 1", "fn if(x) = x\nfn f(a)  = if(a,) + 1\n"),
        (
            "fn f(test) = let a = 1 in let b = 2 in test\ntest f(1) = 1",
            "fn f(test) =\n  let a = 1 in\n  let b = 2 in test\ntest f(1) = 1\n",
        ),
        ("proof a : => N = test where test = zero", "proof a : => N = test\n  where test = zero\n"),
    ];
    for (text, expected) in cases {
        assert_eq!(format_and_check(text), expected);
    }
    assert!(matches!(cbcc_formatter::format("", "fn ' ( ' ) = 0"), Err(Refusal::Misread)));
}

#[test]
fn files_with_little_in_them() {
    for (text, expected) in [("", ""), (" \n\n", ""), ("\n\n#a  ", "#a\n"), ("import std", "import std\n")] {
        assert_eq!(format(text), expected);
    }
}

#[test]
fn deep_and_long_expressions_give_a_text_in_proportion() {
    let nested = |open: &str, close: &str| format!("{}x{}", open.repeat(4000), close.repeat(4000));
    let bodies =
        [nested("s0(", ")"), nested("f(1, ", ")"), nested("if x then ", " else 0"), nested("", " + x * x")];
    let proof = format!("proof a : N => N = {}", nested("s0(", ")"));
    for text in bodies.map(|body| format!("fn f(x) = {body}")).into_iter().chain([proof]) {
        let formatted = format(&text);
        assert!(formatted.len() < 40 * text.len() && format(&formatted) == formatted, "{text:.40}");
    }
}
