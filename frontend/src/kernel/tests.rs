//! The kernel on derivations that no elaborator has touched.

use cbcc_runtime::Number;

use super::{Condition, IncorrectStep, check};
use crate::{Derivation, Node, NodeId, Prefix, Rule, Sequent};

/// `"BBN>N"` is `[]N, []N, N => N`, and `"N>BB"` is `N => ([]N, []N)`.
fn sequent(text: &str) -> Sequent {
    let (left, right) = text.split_once('>').unwrap();
    let (normal, safe) = (left.matches('B').count(), left.matches('N').count());
    Sequent { normal, safe, boxed: right.starts_with('B'), width: right.len() }
}

fn derivation(steps: &[(Rule, &str, &[usize])]) -> Derivation {
    let mut derivation = Derivation {
        numerals: vec![Number::ZERO, 5.into()],
        oracles: vec![sequent("BN>N")],
        ..Derivation::default()
    };
    for &(rule, conclusion, premises) in steps {
        let premises: Vec<NodeId> = premises.iter().map(|&premise| NodeId::at(premise)).collect();
        derivation.nodes.push(Node::new(rule, sequent(conclusion), &premises));
    }
    derivation
}

/// Whether the kernel accepts one step. Each premise is a loop of `dis`, which is correct at any sequent.
fn accepts(rule: Rule, conclusion: &str, premises: &[&str]) -> bool {
    let ids: Vec<usize> = (1..=premises.len()).collect();
    let mut steps = vec![(rule, conclusion, &ids[..])];
    steps.extend(premises.iter().zip(ids.chunks(1)).map(|(&premise, own)| (Rule::Dis, premise, own)));
    match check(derivation(&steps)) {
        Ok(_) => true,
        Err(IncorrectStep(node)) => {
            assert_eq!(node, NodeId::at(0));
            false
        }
    }
}

const SECOND: Prefix = Prefix { argument: 1, depth: 3 };

/// Each rule at a conclusion where it applies, with its premises as the manual gives them.
const CORRECT: &[(Rule, &str, &[&str])] = &[
    (Rule::Id, "N>N", &[]),
    (Rule::Id, "NNN>NNN", &[]),
    (Rule::Zero, ">N", &[]),
    (Rule::Numeral(1), ">N", &[]),
    (Rule::Oracle(0), "BN>N", &[]),
    (Rule::Succ(true), "BN>B", &["BN>B"]),
    (Rule::CutN(1), "BN>B", &["BN>N", "BNN>B"]),
    (Rule::CutN(2), "BN>NNN", &["BN>NN", "BNNN>NNN"]),
    (Rule::CutBox(1), "BN>N", &["BN>B", "BBN>N"]),
    (Rule::CutBox(3), "N>NN", &["N>BBB", "BBBN>NN"]),
    (Rule::WeakN, "BN>NN", &["B>NN"]),
    (Rule::WeakBox, "BN>B", &["N>B"]),
    (Rule::SwapN(1), "NNN>N", &["NNN>N"]),
    (Rule::SwapBox(0), "BB>N", &["BB>N"]),
    (Rule::BoxL, "BN>N", &["NN>N"]),
    (Rule::BoxR, "B>BB", &["B>NN"]),
    (Rule::CondN, "BN>NN", &["B>NN", "BN>NN", "BN>NN"]),
    (Rule::CondBox, "BN>N", &["N>N", "BN>N", "BN>N"]),
    (Rule::ContrN, "BN>N", &["BNN>N"]),
    (Rule::ContrBox, "BN>N", &["BBN>N"]),
    (Rule::Dis, "BN>N", &["BN>N"]),
    (Rule::Link, "BN>B", &["BN>B"]),
    (Rule::Look(SECOND), "BN>N", &["BN>N", "BN>N", "BN>N"]),
    (Rule::Equal(SECOND, 1), "BB>NN", &["BB>NN", "BB>NN"]),
    (Rule::Drop(SECOND), "BN>N", &["BN>N"]),
    (Rule::Field(SECOND, 8), "BN>N", &["BBN>N"]),
    (Rule::Constant(1), "N>N", &["BN>N"]),
];

#[test]
fn each_rule_has_exactly_its_premises() {
    for &(rule, conclusion, premises) in CORRECT {
        assert!(accepts(rule, conclusion, premises), "{rule}");
        for (position, premise) in premises.iter().enumerate() {
            let (left, right) = premise.split_once('>').unwrap();
            let other_type = if right.starts_with('B') { "N" } else { "B" }.repeat(right.len());
            let one_more = &right[..1];
            for wrong in [
                format!("B{premise}"),
                format!("{left}N>{right}"),
                format!("{left}>{other_type}"),
                format!("{premise}{one_more}"),
            ] {
                let mut spoilt = premises.to_vec();
                spoilt[position] = &wrong;
                assert!(!accepts(rule, conclusion, &spoilt), "{rule} with {wrong}");
            }
        }
    }
}

#[test]
fn a_rule_is_refused_where_it_does_not_apply() {
    let incorrect: &[(Rule, &str, &[&str])] = &[
        (Rule::Id, "B>N", &[]),
        (Rule::Id, "BN>N", &[]),
        (Rule::Id, "N>B", &[]),
        (Rule::Id, "NN>N", &[]),
        (Rule::Id, "N>NN", &[]),
        (Rule::Id, ">", &[]),
        (Rule::Zero, "N>N", &[]),
        (Rule::Zero, ">B", &[]),
        (Rule::Zero, ">NN", &[]),
        (Rule::Numeral(1), "B>N", &[]),
        (Rule::Numeral(2), ">N", &[]),
        (Rule::Oracle(0), "NN>N", &[]),
        (Rule::Oracle(0), "BN>B", &[]),
        (Rule::Oracle(1), "BN>N", &[]),
        (Rule::Succ(false), "N>NN", &["N>NN"]),
        (Rule::WeakN, "B>N", &[">N"]),
        (Rule::WeakBox, "N>N", &[">N"]),
        (Rule::SwapN(0), "BN>N", &["BN>N"]),
        (Rule::SwapBox(1), "BBN>N", &["BBN>N"]),
        (Rule::BoxL, "N>N", &["N>N"]),
        (Rule::BoxR, "B>N", &["B>N"]),
        (Rule::BoxR, "BN>B", &["BN>N"]),
        (Rule::CondN, "N>B", &[">B", "N>B", "N>B"]),
        (Rule::CondN, "B>N", &[">N", "B>N", "B>N"]),
        (Rule::CondBox, "B>B", &[">B", "B>B", "B>B"]),
        (Rule::CondBox, "N>N", &[">N", "N>N", "N>N"]),
        (Rule::ContrN, "B>N", &["BN>N"]),
        (Rule::ContrBox, "N>N", &["BN>N"]),
        (Rule::Look(SECOND), "B>N", &["B>N", "B>N", "B>N"]),
        (Rule::Look(SECOND), "BN>B", &["BN>B", "BN>B", "BN>B"]),
        (Rule::Equal(SECOND, 2), "BN>N", &["BN>N", "BN>N"]),
        (Rule::Equal(SECOND, 1), "BN>B", &["BN>B", "BN>B"]),
        (Rule::Drop(SECOND), "N>N", &["N>N"]),
        // A boxed result would then depend on a safe argument.
        (Rule::Field(SECOND, 8), "BN>B", &["BBN>B"]),
        (Rule::Constant(2), ">N", &["B>N"]),
    ];
    for &(rule, conclusion, premises) in incorrect {
        assert!(!accepts(rule, conclusion, premises), "{rule} at {conclusion}");
    }
}

#[test]
fn a_premise_must_exist_and_have_a_result() {
    assert_eq!(check(derivation(&[(Rule::Dis, "N>N", &[1])])).err(), Some(IncorrectStep(NodeId::at(0))));
    assert!(check(derivation(&[(Rule::CutN(0), "N>N", &[1, 0]), (Rule::Dis, "N>", &[1])])).is_err());
}

fn conditions(steps: &[(Rule, &str, &[usize])]) -> [bool; 3] {
    let verdict = check(derivation(steps)).unwrap().verdict(NodeId::at(0));
    Condition::ALL.map(|condition| verdict.holds(condition))
}

#[test]
fn only_a_bit_that_comes_off_an_old_argument_is_progress() {
    let first = Prefix::new(0, 1);
    let zero = (Rule::Zero, ">N", &[][..]);
    assert_eq!(conditions(&[(Rule::CondBox, "B>N", &[1, 0, 0]), zero]), [true; 3]);
    assert_eq!(conditions(&[(Rule::Drop(first), "B>N", &[0])]), [false, true, true]);
    assert_eq!(conditions(&[(Rule::Look(first), "B>N", &[0, 0, 0])]), [false, true, true]);
    // The loop goes through the case for 0, and makes the argument anew.
    assert_eq!(
        conditions(&[(Rule::CondBox, "B>N", &[1, 0, 0]), (Rule::Constant(0), ">N", &[0])]),
        [false, true, true]
    );
    for (rule, holds) in
        [(Rule::Constant(0), true), (Rule::Constant(1), false), (Rule::Field(first, 8), false)]
    {
        // Each round takes a bit off a new argument, and throws that away.
        let steps = [
            (rule, "B>N", &[1][..]),
            (Rule::CondBox, "BB>N", &[3, 2, 2]),
            (Rule::WeakBox, "BB>N", &[0]),
            (Rule::WeakBox, "B>N", &[4]),
            zero,
        ];
        assert_eq!(conditions(&steps), [holds, true, true], "{rule}");
    }
}

#[test]
fn a_tuple_starts_a_thread_for_each_component() {
    // The loop keeps the last of its three normal arguments, which is the old one, or the second.
    for (swap, holds) in [(Rule::Dis, true), (Rule::SwapBox(0), false)] {
        let steps = [
            (Rule::CondBox, "B>N", &[1, 2, 2][..]),
            (Rule::Zero, ">N", &[]),
            (Rule::CutBox(2), "B>N", &[6, 3]),
            (Rule::WeakBox, "BBB>N", &[4]),
            (swap, "BB>N", &[5]),
            (Rule::WeakBox, "BB>N", &[0]),
            (Rule::BoxR, "B>BB", &[7]),
            (Rule::BoxL, "B>NN", &[8]),
            (Rule::ContrN, "N>NN", &[9]),
            (Rule::Id, "NN>NN", &[]),
        ];
        assert_eq!(conditions(&steps), [holds, false, true]);
    }
}
