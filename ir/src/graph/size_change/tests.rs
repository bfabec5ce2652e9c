//! The check against the textbook closure, on random graphs and on the classic cases.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::{Change, Descent, Edge, Thread, check, compose};

type Graph = Vec<(usize, usize, Change)>;

fn same(from: u16) -> Option<Thread> {
    Some(Thread { from, shorter: false })
}

fn less(from: u16) -> Option<Thread> {
    Some(Thread { from, shorter: true })
}

fn decide(count: usize, graph: &Graph) -> Descent {
    check(count, graph.iter().cloned().map(|(from, to, change)| Edge { from, to, change }).collect())
}

/// Every idempotent loop of the closure has an argument that is shorter than itself.
fn holds_by_closure(graph: &Graph) -> bool {
    let (mut closure, mut next) = (graph.clone(), 0);
    while let Some((from, middle, first)) = closure.get(next).cloned() {
        for (_, to, second) in graph.iter().filter(|(start, ..)| *start == middle) {
            let longer = (from, *to, compose(&first, second));
            if !closure.contains(&longer) {
                closure.push(longer);
            }
        }
        next += 1;
    }
    let mut loops =
        closure.iter().filter(|(from, to, change)| from == to && compose(change, change) == *change);
    loops.all(|(.., change)| (0..change.len()).any(|argument| change[argument] == less(argument as u16)))
}

#[test]
fn the_classic_cases_get_their_answers() {
    let one = |changes: &[Change]| decide(1, &changes.iter().map(|change| (0, 0, change.clone())).collect());
    // Ackermann's function, and a loop that swaps its arguments.
    assert_eq!(one(&[vec![less(0), None], vec![same(0), less(1)]]), Descent::Holds);
    assert_eq!(one(&[vec![less(1), same(0)]]), Descent::Holds);
    // Each call shrinks what the other renews, and a call that shrinks only a copy.
    assert!(matches!(one(&[vec![less(0), None], vec![None, less(1)]]), Descent::Fails(_)));
    assert_eq!(one(&[vec![same(0), less(0)]]), Descent::Fails(vec![0]));
}

#[test]
fn it_agrees_with_the_closure_and_its_witnesses_are_real() {
    let mut answers = [0; 2];
    for seed in 0..3000 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let (count, arity) = (rng.random_range(1..=4), rng.random_range(1..=3));
        let mut graph = Graph::new();
        for _ in 0..rng.random_range(1..=5) {
            let thread = |_| {
                rng.random_bool(0.85)
                    .then(|| Thread { from: rng.random_range(0..arity), shorter: rng.random() })
            };
            let change = (0..arity).map(thread).collect();
            graph.push((rng.random_range(0..count), rng.random_range(0..count), change));
        }
        let answer = decide(count, &graph);
        assert_eq!(answer == Descent::Holds, holds_by_closure(&graph), "seed {seed}");
        answers[usize::from(answer == Descent::Holds)] += 1;
        if let Descent::Fails(walk) = answer {
            let is_closed =
                (0..walk.len()).all(|step| graph[walk[step]].1 == graph[walk[(step + 1) % walk.len()]].0);
            let around = walk[1..]
                .iter()
                .fold(graph[walk[0]].2.clone(), |so_far, &edge| compose(&so_far, &graph[edge].2));
            assert!(is_closed && !holds_by_closure(&vec![(0, 0, around)]), "seed {seed}");
        }
    }
    assert!(answers.iter().all(|&count| count > 300), "{answers:?}");
}
