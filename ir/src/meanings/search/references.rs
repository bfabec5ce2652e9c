//! The operations that a function is compared with. To teach the compiler another, add it here: the
//! proof decides whether a function is that one.

use std::sync::LazyLock;

use crate::Primitive::{
    And, CountOnes, Divide, Gcd, Join, Low, Or, Remainder, Root, ShiftLeft, ShiftRight, Xor,
};
use crate::meanings::term::Term::{Const, Param};
use crate::meanings::term::{Bound, Term};

/// An operation on the first `operands` parameters.
pub(super) struct Reference {
    pub operands: usize,
    pub term: Term,
    /// Outside this, programs that compute the operation differ from each other.
    pub domain: Vec<Bound>,
}

/// Of two that fit a function, the earlier is tried.
pub(super) static REFERENCES: LazyLock<Vec<Reference>> = LazyLock::new(|| {
    let mut list = List::default();
    list.sums();
    list.bit_operations();
    list.strings();
    list.counts();
    list.products();
    list.quotients();
    list.0
});

/// The operations that have `constant` for an operand.
pub(super) fn with_constant(constant: u64) -> Vec<Reference> {
    let (mut list, m) = (List::default(), || Const(constant));
    list.add(1, Term::of(Remainder, [a(), m()]));
    list.add(1, Term::of(Divide, [a(), m()]));
    list.add(2, Term::of(Remainder, [a() * b(), m()]));
    list.add(2, a() * m() + b());
    list.0
}

fn a() -> Term {
    Param(0)
}

fn b() -> Term {
    Param(1)
}

fn c() -> Term {
    Param(2)
}

fn d() -> Term {
    Param(3)
}

fn two_to(count: Term) -> Term {
    Term::of(ShiftLeft, [Const(1), count])
}

fn ones(count: Term) -> Term {
    two_to(count) - Const(1)
}

/// As many last bits of `value` as `clock` has.
fn cut(value: Term, clock: Term) -> Term {
    Term::of(Low, [value, clock.length()])
}

fn nonzero(value: Term) -> Bound {
    Const(0).below(value)
}

/// `a + 1`, except that a carry which outlasts the clock `b` becomes the highest bit.
fn successor_until_clock_ends() -> Term {
    let whole = || a() + Const(1);
    // The lesser of the two, written so that ranges show it to be at most the successor.
    let lost = whole() - (whole() - two_to(b().length()));
    a().length().at_most(b().length()).choose(whole(), nonzero(cut(whole(), b())).choose(whole(), lost))
}

#[derive(Default)]
struct List(Vec<Reference>);

impl List {
    fn add(&mut self, operands: usize, term: Term) {
        self.add_where(operands, term, Vec::new());
    }

    fn add_where(&mut self, operands: usize, term: Term, domain: Vec<Bound>) {
        self.0.push(Reference { operands, term, domain });
    }

    fn sums(&mut self) {
        let is_bit = |carry: Term| carry.at_most(Const(1));
        self.add_where(1, a() - Const(1), vec![nonzero(a())]);
        for carry in [|| Const(0), || Const(1)] {
            self.add(2, a() + b() + carry());
            self.add_where(2, a() - b() - carry(), vec![(b() + carry()).at_most(a())]);
            self.add(3, cut(a() + b() + carry(), c()));
            self.add(3, cut(a(), c()) + cut(b(), c()) + carry());
            self.add(3, cut(a() + two_to(c().length()) - cut(b(), c()) - carry(), c()));
        }
        self.add(2, cut(a() + Const(1), b()));
        self.add(2, successor_until_clock_ends());
        self.add(2, cut(a(), b()) + Const(1));
        self.add_where(2, a() + b(), vec![is_bit(b())]);
        self.add_where(2, a() - b(), vec![is_bit(b()), b().at_most(a())]);
        self.add_where(3, a() + b() + c(), vec![is_bit(c())]);
        self.add_where(3, a() - b() - c(), vec![is_bit(c()), (b() + c()).at_most(a())]);
        self.add_where(4, cut(a() + b() + d(), c()), vec![is_bit(d())]);
        self.add_where(4, cut(a(), c()) + cut(b(), c()) + d(), vec![is_bit(d())]);
    }

    fn bit_operations(&mut self) {
        let and_not = a() - Term::of(And, [a(), b()]);
        for whole in
            [And, Or, Xor].map(|operation| Term::of(operation, [a(), b()])).into_iter().chain([and_not])
        {
            self.add(2, whole.clone());
            self.add(3, cut(whole.clone(), c()));
            // Where one operand ends before the clock does, the rest of the other is kept.
            let ends_first = a().length().min(b().length()).below(c().length());
            self.add(3, ends_first.choose(whole.clone(), cut(whole, c())));
        }
        self.add(1, ones(a().length()) - a());
        self.add(2, ones(b().length()) - cut(a(), b()));
    }

    fn strings(&mut self) {
        // A count is given by a length or by a number.
        for count in [Term::length, |count| count] {
            self.add(1, two_to(count(a())));
            self.add(1, ones(count(a())));
            for operation in [ShiftLeft, ShiftRight, Low] {
                self.add(2, Term::of(operation, [a(), count(b())]));
            }
            self.add(2, Term::of(ShiftLeft, [a() + Const(1), count(b())]) - Const(1));
            self.add(2, Term::of(Low, [Term::of(ShiftRight, [a(), count(b())]), Const(1)]));
            self.add(3, Term::of(Join, [a(), b(), count(c())]));
        }
        self.add(2, Term::of(Join, [a(), b(), b().length()]));
        self.add(2, Term::of(Join, [a(), b(), b().length() - Const(1)]));
        let capped = b().length().at_most(c().length()).choose(b().length(), c().length());
        self.add(3, Term::of(Join, [a(), b(), capped]));
        self.add(2, ones(a().min(b().length())));
        self.add(3, Term::of(ShiftLeft, [a(), b().min(c().length())]));
        self.add(2, two_to(a().length() * b().length()));
        self.add(2, ones(a().length() * b().length()));
        self.add(3, Term::of(ShiftLeft, [c(), a().length() * b().length()]));
    }

    fn counts(&mut self) {
        for count in [a().length(), Term::of(CountOnes, [a()])] {
            self.add(1, count.clone());
            self.add(1, Term::of(Low, [count.clone(), Const(1)]));
            self.add(2, count + b());
        }
        self.add(1, a().length() - Const(1));
        // The fields of a sequence, and the digits of a number.
        for width in [2, 4, 8, 16, 32] {
            self.add(1, Term::of(Divide, [a().length() - Const(1), Const(width)]));
            self.add(1, Term::of(Divide, [a().length() + Const(width - 1), Const(width)]));
        }
        self.add(1, a().length() - Term::of(CountOnes, [a()]));
    }

    fn products(&mut self) {
        self.add(1, a() * a());
        self.add(2, a() * b());
        self.add(2, a().length() * b());
        self.add(3, a() * b() + c());
        self.add(3, cut(a() * b(), c()));
        self.add_where(3, Term::of(Remainder, [a() * b(), c()]), vec![a().below(c()), b().below(c())]);
        self.add_where(
            3,
            Term::PowerMod(Box::new([a(), b(), c()])),
            vec![a().below(c()), Const(1).below(c())],
        );
    }

    fn quotients(&mut self) {
        let (quotient, remainder) = (|| Term::of(Divide, [a(), b()]), || Term::of(Remainder, [a(), b()]));
        self.add_where(2, quotient(), vec![nonzero(b())]);
        self.add_where(2, remainder(), vec![nonzero(b())]);
        // What long division gives where the divisor is 0.
        self.add(2, nonzero(b()).choose(quotient(), ones(a().length())));
        self.add(2, nonzero(b()).choose(remainder(), a()));
        self.add_where(3, quotient() + c(), vec![nonzero(b())]);
        self.add_where(2, Term::of(Gcd, [a(), b()]), vec![nonzero(a()), nonzero(b())]);
        self.add(1, Term::of(Root, [a()]));
        self.add(1, a() - Term::of(Root, [a()]) * Term::of(Root, [a()]));
    }
}
