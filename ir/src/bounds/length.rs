//! Bounds on the length of results: the Bounding Lemma, with each exit counted once.
//!
//! A recursive result is at most `max(A, B + longest safe argument)`, for two unknowns of the group.
//! One pass over the bodies states each member's result in terms of them, and `solve` finds both.

use rustc_hash::FxHashMap;

use super::measure::Measures;
use super::polynomial::{Factor, Polynomial};
use super::{Analysis, Bound};
use crate::{Atom, Block, Facts, FuncId, Group, Op, Step, Var};

/// More alternatives than this, of one shape, are joined into one.
const MAX_ALTERNATIVES: usize = 4;

/// For each call site, a bound on the length of each argument.
pub(super) type Arguments = FxHashMap<(FuncId, Var), Vec<Polynomial>>;

/// The greatest of some terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Length(Vec<Term>);

/// `growth + base + nesting * B - credit`.
#[derive(Clone, Debug)]
struct Term {
    /// In the lengths of the normal parameters.
    growth: Polynomial,
    base: Base,
    nesting: u64,
    /// Bits that were shown to be there and were then dropped.
    credit: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Base {
    Nothing,
    /// The length of this safe parameter.
    Safe(usize),
    /// The unknown `A`.
    Recursive,
}

impl Term {
    fn new(growth: Polynomial, base: Base, nesting: u64) -> Self {
        Self { growth, base, nesting, credit: 0 }
    }

    fn grown(&self, growth: &Polynomial, nesting: u64) -> Self {
        let paid = growth.constant_term_up_to(self.credit);
        let growth = &self.growth + &growth.less(&Polynomial::constant(paid));
        Self {
            growth,
            base: self.base,
            nesting: self.nesting.saturating_add(nesting),
            credit: self.credit - paid,
        }
    }

    /// The term as a polynomial, where it has no unknown.
    fn whole(&self) -> Polynomial {
        match self.base {
            Base::Safe(param) => &self.growth + &Polynomial::sum_of_lengths([param]),
            Base::Nothing | Base::Recursive => self.growth.clone(),
        }
    }

    /// Whether `other` makes this term redundant. An exit never gives way to a step, since the
    /// recursion has to end in one.
    fn is_below(&self, other: &Self) -> bool {
        (self.nesting == 0) == (other.nesting == 0)
            && (self.base == other.base || self.base == Base::Nothing && other.base != Base::Recursive)
            && self.nesting <= other.nesting
            && self.credit >= other.credit
            && self.growth.is_below(&other.growth)
    }
}

impl Length {
    fn of(growth: Polynomial, base: Base) -> Self {
        Self(vec![Term::new(growth, base, 0)])
    }

    fn include(&mut self, mut term: Term) {
        if self.0.iter().any(|known| term.is_below(known)) {
            return;
        }
        let alike = |known: &Term, term: &Term| {
            known.base == term.base && (known.nesting == 0) == (term.nesting == 0)
        };
        self.0.retain(|known| !known.is_below(&term));
        if self.0.iter().filter(|known| alike(known, &term)).count() >= MAX_ALTERNATIVES {
            let shape = term.clone();
            for known in self.0.extract_if(.., |known| alike(known, &shape)) {
                term = Term::new(term.growth.join(&known.growth), term.base, term.nesting.max(known.nesting));
            }
        }
        self.0.push(term);
    }

    fn include_grown(&mut self, other: &Self, growth: &Polynomial, nesting: u64) {
        other.0.iter().for_each(|term| self.include(term.grown(growth, nesting)));
    }

    /// Includes a callee's term, at one `choice` for its normal arguments. `args` has them all.
    fn include_applied(&mut self, term: &Term, choice: &[Term], args: &[Self]) {
        let growth =
            term.growth.substitute(&choice.iter().map(|chosen| chosen.growth.clone()).collect::<Vec<_>>());
        // An argument's credit carries over if its length is a summand.
        let summands = choice
            .iter()
            .enumerate()
            .filter(|(param, _)| Polynomial::sum_of_lengths([*param]).is_below(&term.growth));
        let credit = summands.fold(0, |credit: u32, (_, chosen)| credit.saturating_add(chosen.credit));
        let bases = match term.base {
            Base::Safe(param) => args[param].0.clone(),
            base => vec![Term::new(Polynomial::default(), base, 0)],
        };
        for base in bases {
            self.include(
                Term { credit: base.credit.saturating_add(credit), ..base }.grown(&growth, term.nesting),
            );
        }
    }

    /// One polynomial above all the terms. Only for a value that depends on nothing safe.
    fn joined(&self) -> Polynomial {
        self.0.iter().fold(Polynomial::default(), |joined, term| joined.join(&term.growth))
    }

    /// One polynomial above all the terms. Inside a recursion, nothing is claimed of a safe value.
    fn in_params(&self, is_recursive: bool) -> Polynomial {
        if is_recursive && self.0.iter().any(|term| term.base != Base::Nothing || term.nesting > 0) {
            return Polynomial::of(Factor::Huge(None));
        }
        self.0.iter().fold(Polynomial::default(), |joined, term| joined.join(&term.whole()))
    }

    /// The bound that a finished function's terms stand for.
    pub fn bound(&self) -> Bound {
        let mut plain = Self::default();
        self.0.iter().for_each(|term| plain.include(Term::new(term.growth.clone(), term.base, 0)));
        Bound { alternatives: plain.0.iter().map(Term::whole).collect(), degree: plain.joined().degree() }
    }
}

impl Analysis<'_> {
    /// Fills in `lengths` for the members of `group`.
    pub(super) fn bound_lengths(&mut self, group: &Group, measures: &Measures<'_>) -> Arguments {
        let mut arguments = Arguments::default();
        for &id in &measures.order {
            let function = &self.program.functions[id];
            let mut vars = vec![Length::default(); function.vars as usize];
            for (param, length) in vars[..function.arity()].iter_mut().enumerate() {
                *length = if param < function.normal {
                    Length::of(Polynomial::sum_of_lengths([param]), Base::Nothing)
                } else {
                    Length::of(Polynomial::default(), Base::Safe(param))
                };
            }
            let mut body = Body {
                analysis: self,
                measures,
                id,
                vars,
                facts: Facts::default(),
                arguments: &mut arguments,
            };
            self.lengths[id.index()] = body.block(&function.body);
        }
        if group.is_recursive() {
            let (unrelated, added) = self.solve(group, measures);
            for &id in &group.members {
                let mut length = Length::default();
                unrelated.iter().for_each(|bound| {
                    length.include(Term::new(measures.in_params(id, bound), Base::Nothing, 0))
                });
                for (param, bound) in
                    self.lengthening(id).flat_map(|param| added.iter().map(move |bound| (param, bound)))
                {
                    length.include(Term::new(measures.in_params(id, bound), Base::Safe(param), 0));
                }
                self.lengths[id.index()] = length;
            }
        }
        arguments
    }

    /// The alternatives for `A` and for `B`, in the totals of classes.
    fn solve(&self, group: &Group, measures: &Measures<'_>) -> (Vec<Polynomial>, Vec<Polynomial>) {
        let mut all = Length::default();
        // Kept apart, because a term with a safe base says nothing about `A`.
        let mut safe = Length::default();
        for (&id, term) in
            group.members.iter().flat_map(|id| self.lengths[id.index()].0.iter().map(move |term| (id, term)))
        {
            let growth = measures.in_classes(id, &term.growth);
            match term.base {
                Base::Safe(_) => safe.include(Term::new(growth, Base::Nothing, term.nesting)),
                base => all.include(Term::new(growth, base, term.nesting)),
            }
        }
        let (steps, exits): (Vec<Term>, Vec<Term>) = safe.0.into_iter().partition(|term| term.nesting > 0);
        let nesting = steps.iter().map(|term| term.nesting).max().unwrap_or(0);
        let step = Length(steps).joined();
        let mut exits: Vec<Polynomial> = exits.into_iter().map(|term| term.growth).collect();
        exits.extend(exits.is_empty().then(Polynomial::default));
        let added = if nesting <= 1 {
            measures.chain(&step, &exits)
        } else {
            let each = exits.iter().fold(Polynomial::default(), |joined, exit| joined.join(exit));
            vec![&Polynomial::exponential(nesting, &measures.depths[0]) * &(&each + &step)]
        };

        let most_added = added.iter().fold(Polynomial::default(), |joined, bound| joined.join(bound));
        let total = |term: &Term| &term.growth + &(&Polynomial::count(term.nesting) * &most_added);
        let (steps, exits): (Vec<&Term>, Vec<&Term>) =
            all.0.iter().partition(|term| term.base == Base::Recursive);
        let step = steps.into_iter().fold(Polynomial::default(), |joined, term| joined.join(&total(term)));
        (measures.chain(&step, &exits.into_iter().map(total).collect::<Vec<_>>()), added)
    }

    /// The safe parameters of `function` whose bits can become part of its result.
    fn lengthening(&self, function: FuncId) -> impl Iterator<Item = usize> {
        let (normal, lengthens) =
            (self.program.functions[function].normal, &self.lengthens[function.index()]);
        (normal..lengthens.len()).filter(|&param| lengthens[param])
    }
}

struct Body<'a> {
    analysis: &'a Analysis<'a>,
    measures: &'a Measures<'a>,
    id: FuncId,
    vars: Vec<Length>,
    facts: Facts,
    arguments: &'a mut Arguments,
}

impl Body<'_> {
    fn block(&mut self, block: &Block) -> Length {
        for step in &block.steps {
            let length = self.step(step);
            for var in step.vars() {
                self.vars[var.index()] = length.clone();
            }
        }
        if let [only] = block.results[..] {
            return self.atom(only);
        }
        let mut longest = Length::default();
        for &result in &block.results {
            longest.include_grown(&self.atom(result), &Polynomial::default(), 0);
        }
        longest
    }

    fn step(&mut self, Step { var, op, .. }: &Step) -> Length {
        let program = self.analysis.program;
        let args: Vec<Length> = op.operands().iter().map(|&atom| self.atom(atom)).collect();
        let mut length = Length::default();
        match *op {
            Op::Const(ref number) => length = Length::of(Polynomial::constant(number.bits()), Base::Nothing),
            Op::Append(_, suffix) => length.include_grown(&args[0], &Polynomial::constant(suffix.len), 0),
            Op::Primitive(_, ref operands) => {
                if let Atom::Const(count) = operands[1] {
                    length = Length::of(Polynomial::constant(count), Base::Nothing)
                }
            }
            Op::Oracle(oracle, _) => {
                let constant = Polynomial::of(Factor::Oracle(oracle));
                length = Length::of(constant.clone(), Base::Nothing);
                args[program.oracles[oracle].normal..]
                    .iter()
                    .for_each(|arg| length.include_grown(arg, &constant, 0));
            }
            Op::Case(ref case) => {
                for (outcome, arm) in case.arms() {
                    self.facts.push(case.on, outcome);
                    length.include_grown(&self.block(arm), &Polynomial::default(), 0);
                    self.facts.pop();
                }
            }
            Op::Call(callee, _) | Op::Guarded { callee, .. } if self.measures.shortens(self.id, *var) => {
                length = Length::of(Polynomial::default(), Base::Recursive);
                let guarded = matches!(op, Op::Guarded { safe_too: true, .. });
                for param in self.analysis.lengthening(if guarded { self.id } else { callee }) {
                    length.include_grown(
                        if guarded { &self.vars[param] } else { &args[param] },
                        &Polynomial::default(),
                        1,
                    );
                }
            }
            Op::Call(callee, _) | Op::Guarded { callee, .. } => {
                let normal = &args[..program.functions[callee].normal];
                let is_recursive = self.analysis.groups.group_of(self.id).is_recursive();
                self.arguments
                    .insert((self.id, *var), args.iter().map(|arg| arg.in_params(is_recursive)).collect());
                for choice in choices(normal) {
                    let terms = &self.analysis.lengths[callee.index()].0;
                    terms.iter().for_each(|term| length.include_applied(term, &choice, &args));
                }
            }
        }
        if matches!(op, Op::Guarded { .. }) {
            length.include(Term::new(Polynomial::default(), Base::Nothing, 0));
        }
        length
    }

    fn atom(&self, atom: Atom) -> Length {
        match atom {
            Atom::Const(number) => {
                Length::of(Polynomial::constant(64 - number.leading_zeros()), Base::Nothing)
            }
            Atom::Place(place) => {
                let mut length = self.vars[place.var.index()].clone();
                let dropped = place.drop.min(self.facts.min_len(place.var));
                length.0.iter_mut().for_each(|term| term.credit = term.credit.saturating_add(dropped));
                length
            }
        }
    }
}

/// The ways to pick one term for each argument. A monotone bound is greatest at one of them.
fn choices(arguments: &[Length]) -> Vec<Vec<Term>> {
    arguments.iter().fold(vec![Vec::new()], |choices, argument| {
        let options = match argument.0.len() * choices.len() {
            1..=MAX_ALTERNATIVES => argument.0.clone(),
            _ => vec![Term::new(argument.joined(), Base::Nothing, 0)],
        };
        let extended =
            |choice: &Vec<Term>, option: &Term| [choice.as_slice(), std::slice::from_ref(option)].concat();
        choices.iter().flat_map(|choice| options.iter().map(|option| extended(choice, option))).collect()
    })
}
