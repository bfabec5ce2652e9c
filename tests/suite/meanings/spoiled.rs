//! No meaning is granted wrongly to a program that is nearly right.

use cbcc::BigUint;
use cbcc_ir::meanings::Meanings;
use cbcc_ir::{Atom, FuncId, Groups, Kind, Op, Program, Step, Var};
use cbcc_pipeline::{Analysed, Notation};
use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;

use super::reference::evaluate;
use super::{SPELLINGS, meaning};
use crate::generate;
use crate::support::{analyse, for_seeds};

/// Compares the meaning of `id`, if it has one, with its code. Returns whether it has.
fn holds(program: &Program, meanings: &Meanings, id: FuncId, rng: &mut SmallRng) -> bool {
    let function = &program.functions[id];
    let Some(meaning) = meanings.guarded(program, id, id) else { return false };
    let mut both = program.clone();
    let stated = both.functions.push(meaning);
    for round in 0..150 {
        let args = generate::arguments(rng, function.arity(), [2, 3, 4, 6, 9][round % 5]);
        let (actual, stated) = (evaluate(&both, id, &args), evaluate(&both, stated, &args));
        // A meaning also says that the function ends, and on such small arguments it then does so soon.
        if actual.is_some() || args.iter().all(|arg| arg.bits() <= 2) {
            assert_eq!(stated, actual, "`{}` on {args:?}", function.name);
        }
    }
    true
}

fn spoil(step: &mut Step, arity: usize, rng: &mut SmallRng) {
    match &mut step.op {
        Op::Append(_, suffix) if rng.random() => suffix.bits ^= 1,
        Op::Call(_, args) if args.len() > 1 && rng.random() => {
            let at = rng.random_range(1..args.len());
            args.swap(at - 1, at);
        }
        Op::Case(case) if rng.random_bool(0.8) => {
            if rng.random_bool(0.3) {
                std::mem::swap(case.odd.as_mut().unwrap_or(&mut case.zero), &mut case.nonzero);
            } else {
                let mut arms: Vec<_> = case.arms_mut().collect();
                let arm = rng.random_range(0..arms.len());
                spoil_atom(&mut arms[arm].results[0], arity, rng);
            }
        }
        op => {
            let operands = op.operands_mut();
            if !operands.is_empty() {
                spoil_atom(&mut operands[rng.random_range(0..operands.len())], arity, rng);
            }
        }
    }
}

fn spoil_atom(atom: &mut Atom, arity: usize, rng: &mut SmallRng) {
    *atom = match (*atom, rng.random_range(0..4)) {
        (Atom::Const(number), 0 | 1) => Atom::Const(number ^ 1),
        (Atom::Place(place), 0) if place.drop > 0 => place.var.into(),
        (Atom::Place(_), 0 | 1) => atom.prefix(1),
        (_, 2) => Atom::Const(rng.random_range(0..2)),
        _ => Var(rng.random_range(0..arity as u32)).into(),
    };
}

/// Samples would turn most spoilt programs away before any proof. Here the proof gets the statements of the
/// program as it was, and has to find the fault itself.
#[test]
fn the_proof_refuses_each_statement_that_a_spoilt_step_makes_false() {
    for source in SPELLINGS {
        spoil_steps(source);
    }
}

fn spoil_steps(source: &str) {
    let analysed = analyse(source);
    let (program, original) = (analysed.ir(), Meanings::of(analysed.ir(), analysed.groups()));
    let targets: Vec<FuncId> =
        program.functions.keys().filter(|&id| original.guarded(program, id, id).is_some()).collect();
    let (mut kept, mut refused) = (0, 0);
    for_seeds(300, |rng| {
        let (id, mut spoilt) = (*targets.choose(rng).unwrap(), program.clone());
        let function = &mut spoilt.functions[id];
        let (arity, chosen, mut seen) = (function.arity(), rng.random_range(0..function.body.size()), 0);
        function.claim = Kind::General;
        function.body.visit_mut(&mut |step| {
            if seen == chosen {
                spoil(step, arity, rng);
            }
            seen += 1;
        });
        let groups = Groups::of(&spoilt);
        if original.still_hold(&spoilt, groups.group_of(id)) {
            kept += 1;
            for &member in &groups.group_of(id).members {
                holds(&spoilt, &original, member, rng);
            }
        } else {
            refused += 1;
        }
    });
    assert!(kept + refused == 1 || kept > 0 && refused > kept, "{kept} kept, {refused} refused");
}

#[test]
fn a_program_with_one_token_changed_gets_only_true_meanings() {
    const SWAPS: [&[&str]; 9] = [
        &["s0(", "s1(", "p("],
        &["= 0", "= 1", "= 2"],
        &["=> 0", "=> 1", "=> 2"],
        &["(x, y)", "(y, x)", "(x, x)", "(y, y)"],
        &["add(", "or(", "sub(", "xor("],
        &[" + ", " - ", " * ", " | "],
        &[" < ", " <= ", " > ", " >= ", " == "],
        &[" / ", " % ", " >> "],
        &[" 1", " 2", " 3", " 4"],
    ];
    let paragraphs: Vec<&str> = SPELLINGS
        .iter()
        .flat_map(|source| source.split("\n\n"))
        .filter(|paragraph| paragraph.starts_with("fn"))
        .collect();
    let mut granted = 0;
    for_seeds(60, |rng| {
        let paragraph = paragraphs.choose(rng).unwrap();
        let mut places = Vec::new();
        for tokens in SWAPS {
            for token in tokens {
                places
                    .extend(paragraph.match_indices(token).map(|(at, token)| (at..at + token.len(), tokens)));
            }
        }
        let Some((place, tokens)) = places.choose(rng).cloned() else { return };
        let mut spoilt = paragraph.to_string();
        spoilt.replace_range(place, tokens.choose(rng).unwrap());
        let Ok(analysed) = Analysed::parse(&format!("import std\n{spoilt}"), Notation::Source, &[]) else {
            return;
        };
        let own: Vec<FuncId> =
            analysed.items().iter().filter(|item| item.is_listed).map(|item| item.function).collect();
        let meanings = Meanings::reached_from(analysed.ir(), analysed.groups(), &own);
        granted += own.iter().filter(|&&id| holds(analysed.ir(), &meanings, id, rng)).count();
    });
    assert!(granted > 0);
}

#[test]
fn a_fault_that_no_sample_meets_is_found_by_the_proof() {
    let sum = "fn f(0, y) = y  fn f(x, 0) = x  fn f(s0(x), s[i](y)) = s[i](f(x, y))
        fn f(s1(x), s0(y)) = s1(f(x, y))  fn f(s1(x), s1(y)) = s0(succ(f(x, y)))";
    let product = "fn f(0, y) = 0  fn f(s0(x), y) = s0(f(x, y))  fn f(s1(x), y) = add(y, s0(f(x, y)))";
    for (clauses, rare) in [
        (sum, "fn f(0xdead_beef, y) = y"),
        (sum, "fn f(x, 0x1_0000_0000_0000_0001) = x"),
        (product, "fn f(0x1234_5678_9abc, y) = y"),
        // This one gives no wrong value, but never ends.
        (product, "fn f(x, y @ 0xffff_ffff) = f(x, y)"),
    ] {
        assert!(meaning(&analyse(&format!("import std {clauses}")), "f").is_some());
        assert_eq!(meaning(&analyse(&format!("import std {rare} {clauses}")), "f"), None, "{rare}");
    }
}

#[test]
fn a_recursion_that_need_not_end_gets_no_exact_meaning() {
    // Each satisfies the equation of a reference wherever it ends.
    for source in [
        "fn f(x, y) = case less(x, y) { 0 => f(sub(x, y), y), _ => x }",
        "fn f(a, b) = case compare(a, b) { 0 => a, 1 => f(a, sub(b, a)), _ => f(sub(a, b), b) }",
    ] {
        let analysed = analyse(&format!("import std {source}"));
        let id = analysed.find(Some("f")).unwrap().function;
        let meanings = Meanings::reached_from(analysed.ir(), analysed.groups(), &[id]);
        assert!(meanings.exact(id).is_none(), "{source}");
        let mut both = analysed.ir().clone();
        let guarded = both.functions.push(meanings.guarded(analysed.ir(), id, id).expect(source));
        assert_eq!(evaluate(&both, guarded, &[5_u8.into(), BigUint::ZERO]), None, "{source}");
    }
}
