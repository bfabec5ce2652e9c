//! Finds the calls whose results matter. The IR drops the others, such as one that only feeds an argument
//! which its callee ignores.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::elaborate::equations::terms::{Atom, Body, Call, Root, Source, Term, TermId};

/// A part of a body that a result depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Term(TermId),
    Root(Root),
}

/// Each such call, with the position of its body. `target` is the same for its callee, if that is there.
pub(super) fn needed_calls<'a>(
    bodies: &[&'a Body],
    target: &dyn Fn(&Call) -> Option<usize>,
) -> Vec<(usize, &'a Call)> {
    let mut pending: Vec<(usize, Part)> =
        bodies.iter().map(|body| Part::Term(body.top)).enumerate().collect();
    let (mut needed, mut calls) = (FxHashSet::default(), Vec::new());
    // What is passed for each parameter that is not needed so far.
    let mut waiting: FxHashMap<(usize, Part), Vec<(usize, Part)>> = FxHashMap::default();
    while let Some((body, part)) = pending.pop() {
        if !needed.insert((body, part)) {
            continue;
        }
        let terms = &bodies[body].terms;
        let of_atom = |atom: &Atom| Some((body, Part::Root(atom.root()?)));
        match part {
            Part::Root(root) => match terms.source(root) {
                Source::Parameter => pending.extend(waiting.remove(&(body, part)).unwrap_or_default()),
                Source::Local(local) => pending.push((body, Part::Term(local.definition))),
                Source::Field(field) => pending.push((body, Part::Root(field.of))),
            },
            Part::Term(id) => match terms.term(id) {
                Term::Impossible => {}
                Term::Atoms(atoms) => pending.extend(atoms.iter().filter_map(of_atom)),
                Term::Succ(_, inner) | Term::Let(_, inner) => pending.push((body, Part::Term(*inner))),
                Term::Test { root, arms, .. } => {
                    pending.push((body, Part::Root(*root)));
                    pending.extend(arms.iter().map(|&arm| (body, Part::Term(arm))));
                }
                Term::Call(call) => {
                    calls.push((body, call));
                    for (position, argument) in call.args.iter().enumerate() {
                        let param =
                            target(call).map(|callee| (callee, Part::Root(bodies[callee].params[position])));
                        match param.filter(|param| !needed.contains(param)) {
                            Some(param) => waiting.entry(param).or_default().extend(of_atom(&argument.value)),
                            None => pending.extend(of_atom(&argument.value)),
                        }
                    }
                }
            },
        }
    }
    calls
}
