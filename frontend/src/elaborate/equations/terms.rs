//! A function's body with its patterns and variables gone.
//!
//! Every value is a constant, or a prefix of a *root*: a parameter, a result of a *local* that names a
//! computed value, or a field of one of those. Equal terms are one term, so branches that do the same
//! thing share a subproof. Each term records what it [needs](Need) of the roots that are free in it.

use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::needs::{self, Need, Sort};
use crate::elaborate::builder::{Cause, Origin};
use crate::numbers::{length, low};
use crate::{DefId, Sequent, Span, capacity};

pub(super) type TermId = usize;
/// Parameters come first. Any other root comes after all that it is made from.
pub(super) type Root = usize;
/// Names one of the copies of functions that a second try makes.
pub(super) type InstanceId = usize;

/// A function as terms.
pub(super) struct Body {
    pub id: DefId,
    pub terms: Terms,
    /// The term for the whole of it.
    pub top: TermId,
    /// That of the function.
    pub sequent: Sequent,
    /// The parameters that are passed: all, unless it is an instance.
    pub params: Vec<Root>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Const(Arc<BigUint>),
    /// A root less so many bits.
    Place(Root, usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Term {
    /// A number, or a tuple.
    Atoms(Vec<Atom>),
    Succ(bool, TermId),
    Call(Call),
    /// Says where the local with this first result may be computed.
    Let(Root, TermId),
    /// Goes on to one of `arms`, by a test of `root` less `depth` bits. With a `constant`, which is not 0,
    /// they are for another number and for that one. Otherwise they are for 0, even and odd.
    Test {
        root: Root,
        depth: usize,
        constant: Option<Arc<BigUint>>,
        arms: Vec<TermId>,
        span: Span,
    },
    /// No argument leads here.
    Impossible,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub callee: DefId,
    /// The copy of the callee that it goes to, if any. That may have fewer arguments.
    pub instance: Option<InstanceId>,
    pub args: Vec<Argument>,
    /// Whether the callee is in the caller's group.
    pub recursive: bool,
    pub span: Span,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Argument {
    pub value: Atom,
    /// That of its position.
    pub sort: Sort,
    /// In a recursive call, whether it is known to be strictly shorter than the normal parameter that it
    /// is a prefix of. For a constant, whether it is a prefix of something that the caller has.
    pub descends: bool,
    pub span: Span,
}

/// Where a root comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Parameter,
    Local(Local),
    Field(Field),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Local {
    pub definition: TermId,
    pub results: Range<Root>,
    pub span: Span,
}

/// The last `width` bits of a root less `depth` bits. That root is not a field.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Field {
    pub of: Root,
    pub depth: usize,
    pub width: usize,
}

#[derive(Default)]
pub(super) struct Terms {
    sources: Vec<Source>,
    locals: FxHashMap<(TermId, Span), Root>,
    fields: FxHashMap<Field, Root>,
    entries: Vec<Entry>,
    numbers: FxHashMap<Term, TermId>,
}

struct Entry {
    term: Term,
    /// Where it first stands.
    span: Span,
    recursive: bool,
    /// Sorted by root.
    needs: Vec<Need>,
}

impl Body {
    /// The calls that it may make.
    pub fn calls(&self) -> Vec<&Call> {
        let (mut calls, mut seen, mut pending) = (Vec::new(), vec![false; self.top + 1], vec![self.top]);
        while let Some(id) = pending.pop() {
            match self.terms.term(id) {
                _ if std::mem::replace(&mut seen[id], true) => {}
                Term::Call(call) => calls.push(call),
                term => pending.extend(self.terms.parts(term)),
            }
        }
        calls
    }
}

impl Term {
    /// The arm that a test for 0, even or odd takes on `number`.
    pub fn outcome(number: &BigUint) -> usize {
        length(number).min(1) + usize::from(number.bit(0))
    }
}

impl Atom {
    pub fn constant(number: impl Into<BigUint>) -> Self {
        Self::Const(Arc::new(number.into()))
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Const(number) if number.bits() == 0)
    }

    pub fn root(&self) -> Option<Root> {
        if let Self::Place(root, _) = *self { Some(root) } else { None }
    }

    /// The same less `drop` bits, unless that is deeper than the limit.
    pub fn prefix(&self, drop: usize) -> Option<Self> {
        match *self {
            _ if drop == 0 => Some(self.clone()),
            Self::Const(ref number) => Some(Self::constant(&**number >> drop)),
            Self::Place(root, depth) => {
                (depth + drop <= capacity::DEPTH_BITS).then_some(Self::Place(root, depth + drop))
            }
        }
    }
}

impl Argument {
    /// Why a cut computes it for a recursive call of `callee`.
    pub fn computed(&self, callee: DefId) -> Origin {
        let cause = match self.sort {
            Sort::Normal => Cause::ComputedNormal(callee),
            Sort::Safe => Cause::ComputedSafe(callee),
        };
        Origin { span: self.span, cause }
    }
}

impl Terms {
    pub fn new(arity: usize) -> Self {
        Self { sources: vec![Source::Parameter; arity], ..Self::default() }
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.entries[id].term
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The first of its atoms, if it has nothing to compute.
    pub fn as_atom(&self, id: TermId) -> Option<Atom> {
        if let Term::Atoms(atoms) = self.term(id) { atoms.first().cloned() } else { None }
    }

    pub fn span(&self, id: TermId) -> Span {
        self.entries[id].span
    }

    /// Whether it makes a recursive call, not counting the locals that were defined outside it.
    pub fn is_recursive(&self, id: TermId) -> bool {
        self.entries[id].recursive
    }

    pub fn needs(&self, id: TermId) -> &[Need] {
        &self.entries[id].needs
    }

    pub fn source(&self, root: Root) -> &Source {
        &self.sources[root]
    }

    /// The local that `root` is a result of.
    pub fn local(&self, root: Root) -> &Local {
        match self.source(root) {
            Source::Local(local) => local,
            Source::Parameter | Source::Field(_) => unreachable!("only a local has to be computed"),
        }
    }

    pub fn field(&self, root: Root) -> Option<Field> {
        if let Source::Field(field) = self.source(root) { Some(*field) } else { None }
    }

    /// The first result of the local for the expression at `span`.
    pub fn name_local(&mut self, definition: TermId, width: usize, span: Span) -> Root {
        *self.locals.entry((definition, span)).or_insert_with(|| {
            let first = self.sources.len();
            self.sources.resize(
                first + width,
                Source::Local(Local { definition, results: first..first + width, span }),
            );
            first
        })
    }

    /// The last `width` bits of `atom`.
    pub fn last_bits(&mut self, atom: &Atom, width: usize) -> Atom {
        let field = match *atom {
            Atom::Const(ref number) => return Atom::constant(low(number, width)),
            Atom::Place(root, depth) => match self.field(root) {
                Some(outer) => Field {
                    of: outer.of,
                    depth: outer.depth + depth,
                    width: width.min(outer.width.saturating_sub(depth)),
                },
                None => Field { of: root, depth, width },
            },
        };
        if field.width == 0 {
            return Atom::constant(0_u8);
        }
        let root = self.fields.entry(field).or_insert_with(|| {
            self.sources.push(Source::Field(field));
            self.sources.len() - 1
        });
        Atom::Place(*root, 0)
    }

    pub fn intern(&mut self, term: Term, span: Span) -> TermId {
        match &term {
            Term::Let(first, body) if needs::of_local(self, self.local(*first), *body).is_none() => {
                return *body;
            }
            Term::Test { arms, .. } => {
                let mut possible = arms.iter().filter(|&&arm| *self.term(arm) != Term::Impossible);
                let only = *possible.next().unwrap_or(&arms[0]);
                if possible.all(|&arm| arm == only) {
                    return only;
                }
            }
            _ => {}
        }
        if let Some(&id) = self.numbers.get(&term) {
            return id;
        }
        let recursive = matches!(term, Term::Call(Call { recursive: true, .. }))
            || self.parts(&term).iter().any(|&part| self.is_recursive(part));
        let needs = needs::of_term(self, &term, recursive);
        self.numbers.insert(term.clone(), self.entries.len());
        self.entries.push(Entry { term, span, recursive, needs });
        self.entries.len() - 1
    }

    /// The terms directly inside `term`.
    fn parts(&self, term: &Term) -> Vec<TermId> {
        match term {
            Term::Atoms(_) | Term::Call(_) | Term::Impossible => Vec::new(),
            Term::Succ(_, operand) => vec![*operand],
            Term::Let(first, body) => vec![self.local(*first).definition, *body],
            Term::Test { arms, .. } => arms.clone(),
        }
    }

    /// The roots behind the terms in `body` that different sequences of tests lead to.
    /// The even and the odd case of a test count as one, since they leave the same behind.
    pub fn roots_of_shared_terms(&self, body: TermId) -> FxHashSet<Root> {
        // Each sequence has a number. A shared term starts a sequence of its own.
        let mut sequences = FxHashMap::default();
        let mut routes: Vec<Vec<usize>> = vec![Vec::new(); body + 1];
        routes[body].push(usize::MAX);
        let mut pending = Vec::new();
        // A term comes after its parts, so all routes to it are known when it is reached.
        for (id, entry) in self.entries[..=body].iter().enumerate().rev() {
            let Some(&(mut route)) = routes[id].first() else { continue };
            if routes[id].iter().any(|&other| other != route) {
                route = usize::MAX - 1 - id;
                if !matches!(&entry.term, Term::Atoms(atoms) if atoms.len() == 1) {
                    pending.extend(entry.needs.iter().map(|need| need.root));
                }
            }
            for (position, part) in self.parts(&entry.term).into_iter().enumerate() {
                let fresh = sequences.len();
                routes[part].push(match entry.term {
                    Term::Test { root, depth, .. } => {
                        *sequences.entry((route, root, depth, position > 0)).or_insert(fresh)
                    }
                    _ => route,
                });
            }
        }
        let mut roots = FxHashSet::default();
        while let Some(root) = pending.pop() {
            if roots.insert(root) {
                pending.extend(needs::of_source(self, Need::of(root, 0)).iter().map(|need| need.root));
            }
        }
        roots
    }
}
