//! The body of one instance, with its patterns and variables gone.
//!
//! Every value is a constant, or a prefix of a *root*: a parameter, or a local that names a computed
//! value. Equal terms are one term, so branches that do the same thing share a subproof.

use rustc_hash::FxHashMap;

pub(super) use crate::elaborate::equations::terms::{Atom, Root, TermId};
use crate::{DefId, Span};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Atom(Atom),
    Succ(bool, TermId),
    Call(Call),
    /// Says where a local may first be computed.
    Let(Root, TermId),
    /// Goes on to the term for 0, even or odd.
    Test {
        root: Root,
        depth: usize,
        arms: [TermId; 3],
        span: Span,
    },
    /// No argument leads here.
    Impossible,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub callee: DefId,
    pub args: Vec<Argument>,
    /// How many of them are normal.
    pub normal: usize,
    /// Whether the callee is in the caller's group.
    pub recursive: bool,
    pub span: Span,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Argument {
    pub value: Atom,
    /// For a constant, whether it is a prefix of one of the caller's arguments.
    pub descended: bool,
    pub span: Span,
}

/// What a term asks of one root.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub root: Root,
    /// The fewest and the most bits that any use drops.
    pub shallowest: usize,
    pub deepest: usize,
    /// The most bits dropped by a test.
    pub tested: Option<usize>,
    /// The fewest bits dropped where it is a recursive call's argument of its own kind.
    pub passed: usize,
    /// A normal position that it reaches, and whose that is.
    pub normal: Option<(Span, DefId)>,
}

pub(super) struct Terms {
    /// For each parameter, whether it is normal.
    params: Vec<bool>,
    /// For each local, its definition and where that stands.
    locals: Vec<(TermId, Span)>,
    local_numbers: FxHashMap<(TermId, Span), Root>,
    terms: Vec<Entry>,
    numbers: FxHashMap<Term, TermId>,
}

struct Entry {
    term: Term,
    recursive: bool,
    /// Sorted by root.
    needs: Vec<Need>,
}

impl Need {
    pub fn of(root: Root, depth: usize) -> Self {
        Self { root, shallowest: depth, deepest: depth, tested: None, passed: usize::MAX, normal: None }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            root: self.root,
            shallowest: self.shallowest.min(other.shallowest),
            deepest: self.deepest.max(other.deepest),
            tested: self.tested.max(other.tested),
            passed: self.passed.min(other.passed),
            normal: self.normal.or(other.normal),
        }
    }
}

impl Terms {
    pub fn new(normal: usize, arity: usize) -> Self {
        let params = (0..arity).map(|param| param < normal).collect();
        Self {
            params,
            locals: Vec::new(),
            local_numbers: FxHashMap::default(),
            terms: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id].term
    }

    /// Whether it makes a recursive call, not counting the locals that were defined outside it.
    pub fn is_recursive(&self, id: TermId) -> bool {
        self.terms[id].recursive
    }

    pub fn needs(&self, id: TermId) -> &[Need] {
        &self.terms[id].needs
    }

    pub fn need(&self, id: TermId, root: Root) -> Option<Need> {
        let needs = self.needs(id);
        needs.binary_search_by_key(&root, |need| need.root).ok().map(|index| needs[index])
    }

    /// The definition of a local and its place, or `None` for a parameter.
    pub fn definition(&self, root: Root) -> Option<(TermId, Span)> {
        Some(self.locals[root.checked_sub(self.params.len())?])
    }

    /// What computing a local asks of other roots, where it is wanted as `need` says.
    pub fn needs_of_definition(&self, need: Need) -> impl Iterator<Item = Need> {
        let needs = self.definition(need.root).map_or(&[][..], |(definition, _)| self.needs(definition));
        needs.iter().map(move |inner| Need { normal: inner.normal.or(need.normal), ..*inner })
    }

    /// The local for the expression at `span`.
    pub fn local(&mut self, definition: TermId, span: Span) -> Root {
        *self.local_numbers.entry((definition, span)).or_insert_with(|| {
            self.locals.push((definition, span));
            self.params.len() + self.locals.len() - 1
        })
    }

    pub fn intern(&mut self, term: Term) -> TermId {
        match term {
            Term::Let(local, body) if self.need(body, local).is_none() => return body,
            Term::Test { arms: [zero, even, odd], .. } if zero == even && even == odd => return zero,
            _ => {}
        }
        if let Some(&id) = self.numbers.get(&term) {
            return id;
        }
        let (recursive, mut needs) = self.summarise(&term);
        needs.sort_by_key(|need| need.root);
        needs.dedup_by(|later, kept| {
            let is_same = later.root == kept.root;
            if is_same {
                *kept = kept.and(*later);
            }
            is_same
        });
        self.numbers.insert(term.clone(), self.terms.len());
        self.terms.push(Entry { term, recursive, needs });
        self.terms.len() - 1
    }

    fn needs_of_arguments(&self, call: &Call) -> Vec<Need> {
        let mut needs = Vec::new();
        for (position, argument) in call.args.iter().enumerate() {
            let Atom::Place(root, depth) = argument.value else { continue };
            let (mut need, is_normal) = (Need::of(root, depth), position < call.normal);
            if call.recursive && self.params.get(root) == Some(&is_normal) {
                need.passed = depth;
            }
            need.normal = is_normal.then_some((argument.span, call.callee));
            needs.push(need);
        }
        needs
    }

    /// Whether it is recursive, and its needs in any order.
    fn summarise(&self, term: &Term) -> (bool, Vec<Need>) {
        match *term {
            Term::Atom(Atom::Place(root, depth)) => (false, vec![Need::of(root, depth)]),
            Term::Atom(Atom::Const(_)) | Term::Impossible => (false, Vec::new()),
            Term::Succ(_, operand) => (self.is_recursive(operand), self.needs(operand).to_vec()),
            Term::Call(ref call) => (call.recursive, self.needs_of_arguments(call)),
            Term::Let(local, body) => {
                let (own, others): (Vec<Need>, Vec<Need>) =
                    self.needs(body).iter().partition(|need| need.root == local);
                let computes_recursively =
                    self.definition(local).is_some_and(|(definition, _)| self.is_recursive(definition));
                (
                    computes_recursively || self.is_recursive(body),
                    others.into_iter().chain(self.needs_of_definition(own[0])).collect(),
                )
            }
            Term::Test { root, depth, arms: [zero, even, odd], .. } => {
                // Where the test finds 0 the root is one of a few constants, and is passed as such.
                let at_zero = self.needs(zero).iter().map(|&need| Need {
                    passed: if need.root == root { usize::MAX } else { need.passed },
                    ..need
                });
                let test = Need { tested: Some(depth), ..Need::of(root, depth) };
                let needs =
                    at_zero.chain([test]).chain(self.needs(even).iter().chain(self.needs(odd)).copied());
                ([zero, even, odd].iter().any(|&arm| self.is_recursive(arm)), needs.collect())
            }
        }
    }
}
