//! What a term asks of the roots that are free in it.
//!
//! This decides where each local is computed, and so which cuts lie on a cycle. A local that a recursive
//! call waits for is *early*, and is computed at its `Let`. Any other waits until no recursive call is left.
//! In `let n = len(y) in append(n; f(x, y))`, the call does not wait for `n`, so the `cut_box` for `n`
//! comes after it, off the cycle, and the proof stays safe.

use super::terms::{Atom, Local, Root, Source, Term, TermId, Terms};
use crate::elaborate::builder::{Cause, Origin};
use crate::{DefId, Span};

/// The kind of an argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Sort {
    Normal,
    Safe,
}

/// What a term asks of one root.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub root: Root,
    /// The fewest bits that any use drops.
    pub shallowest: usize,
    /// A normal position that it reaches, and whose that is.
    pub normal: Option<(Span, DefId)>,
    /// If a recursive call waits for it, the sort that it needs by then, and why.
    pub early: Option<(Sort, Origin)>,
}

impl Sort {
    pub fn of(is_normal: bool) -> Self {
        if is_normal { Self::Normal } else { Self::Safe }
    }
}

impl Need {
    pub fn of(root: Root, depth: usize) -> Self {
        Self { root, shallowest: depth, normal: None, early: None }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            root: self.root,
            shallowest: self.shallowest.min(other.shallowest),
            normal: self.normal.or(other.normal),
            early: self.early.into_iter().chain(other.early).min_by_key(|&(sort, _)| sort),
        }
    }

    /// The sort that will do for all uses.
    pub fn sort(self) -> Sort {
        Sort::of(self.normal.is_some())
    }
}

/// The needs of a term whose parts have theirs, sorted by root.
pub(super) fn of_term(terms: &Terms, term: &Term, recursive: bool) -> Vec<Need> {
    let mut needs = Vec::new();
    match term {
        Term::Impossible => {}
        Term::Atoms(atoms) => needs.extend(atoms.iter().filter_map(of_atom)),
        Term::Succ(_, operand) => needs.extend(terms.needs(*operand)),
        Term::Call(call) => {
            for argument in &call.args {
                let normal = (argument.sort == Sort::Normal).then_some((argument.span, call.callee));
                let early = recursive.then(|| (argument.sort, argument.computed(call.callee)));
                needs.extend(of_atom(&argument.value).map(|need| Need { normal, early, ..need }));
            }
        }
        Term::Let(first, body) => {
            let local = terms.local(*first);
            needs.extend(terms.needs(*body).iter().filter(|need| !stems_from(terms, need.root, local)));
            needs
                .extend(of_local(terms, local, *body).map(|need| of_source(terms, need)).unwrap_or_default());
        }
        Term::Test { root, depth, arms, span, .. } => {
            let early = recursive.then_some((Sort::Safe, Origin { span: *span, cause: Cause::ComputedTest }));
            needs.push(Need { early, ..Need::of(*root, *depth) });
            needs.extend(arms.iter().flat_map(|&arm| terms.needs(arm)));
        }
    }
    needs.sort_by_key(|need| need.root);
    let merged = needs.chunk_by(|one, other| one.root == other.root);
    merged.filter_map(|same| same.iter().copied().reduce(Need::and)).collect()
}

/// What `body` asks of the results of `local` together, if anything.
pub(super) fn of_local(terms: &Terms, local: &Local, body: TermId) -> Option<Need> {
    let own = terms.needs(body).iter().filter(|need| stems_from(terms, need.root, local));
    let direct =
        |&need: &Need| if terms.field(need.root).is_some() { of_source(terms, need)[0] } else { need };
    own.map(direct).reduce(Need::and)
}

/// What making a root asks of others, where it is wanted as `need` says.
pub(super) fn of_source(terms: &Terms, need: Need) -> Vec<Need> {
    let definition = match terms.source(need.root) {
        Source::Parameter => return Vec::new(),
        // A field is normal whatever it is taken from.
        Source::Field(field) => {
            let early = need.early.map(|(_, origin)| (Sort::Safe, origin));
            return vec![Need { early, ..Need::of(field.of, field.depth) }];
        }
        Source::Local(local) => local.definition,
    };
    let inherit = |inner: &Need| {
        let early = match need.early {
            // It is computed at its `Let` in any case, and only its own calls wait for anything.
            _ if terms.is_recursive(definition) => {
                inner.early.map(|(sort, origin)| (sort.min(need.sort()), origin))
            }
            // A `cut_box` for a part of a safe value stays inside that value's cut, off the cycle.
            Some((Sort::Safe, _)) if inner.normal.is_some() && terms.field(inner.root).is_none() => None,
            early => early,
        };
        Need { normal: inner.normal.or(need.normal), early, ..*inner }
    };
    terms.needs(definition).iter().map(inherit).collect()
}

fn of_atom(atom: &Atom) -> Option<Need> {
    if let Atom::Place(root, depth) = *atom { Some(Need::of(root, depth)) } else { None }
}

/// Whether `root` is a result of `local`, or a field of one.
fn stems_from(terms: &Terms, root: Root, local: &Local) -> bool {
    local.results.contains(&terms.field(root).map_or(root, |field| field.of))
}
