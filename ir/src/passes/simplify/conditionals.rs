//! Rebuilds a conditional, with only the arms that can run and the results on which they differ.

use super::builder::{Builder, Computed};
use crate::analysis::ranges::Range;
use crate::{Atom, Block, Branch, Case, Op, Place, Primitive, Var, differences};

/// An old conditional, with a new operand.
#[derive(Clone, Copy)]
struct Test<'a> {
    on: Atom,
    zero: &'a Block,
    nonzero: &'a Block,
    odd: Option<&'a Block>,
}

impl Builder<'_> {
    pub fn case(&mut self, on: Atom, case: &Case, values: &mut [Atom]) -> Vec<Atom> {
        let mut test =
            self.direct(Test { on, zero: &case.zero, nonzero: &case.nonzero, odd: case.odd.as_ref() });
        let [zero, even, odd] =
            [Branch::Zero, Branch::Even, Branch::Odd].map(|branch| self.is_possible(test.on, branch));
        if !(even && odd) {
            test.nonzero = test.odd.take().filter(|_| odd).unwrap_or(test.nonzero);
        }
        if !even && !odd {
            return self.splice(test.zero, values);
        }
        if !zero && test.odd.is_none() {
            return self.splice(test.nonzero, values);
        }

        let (origin, first_inner, on) = (self.origin, Var(self.vars()), test.on);
        let mut ranges = Vec::new();
        let mut arm = |branch: Branch, arm: &Block| self.arm((on, branch), arm, values, &mut ranges);
        let unreachable = || Block { steps: Vec::new(), results: vec![Atom::ZERO; test.zero.results.len()] };
        let zero_arm = if zero { arm(Branch::Zero, test.zero) } else { unreachable() };
        let nonzero = arm(if test.odd.is_some() { Branch::Even } else { Branch::NonZero }, test.nonzero);
        let odd = test.odd.map(|odd| arm(Branch::Odd, odd)).filter(|odd| !same(&nonzero, odd));
        let case = Case { on, zero: zero_arm, nonzero, odd };
        self.origin = origin;
        if case.odd.is_none() && (!zero || covers_zero(&case) || same(&case.zero, &case.nonzero)) {
            return self.adopt(case.nonzero, first_inner, &ranges);
        }
        if self.gives_its_bit(&case) {
            return vec![on];
        }
        match self.as_flag(&case) {
            Some(flag) => vec![flag],
            None => self.push_case(case, first_inner, &ranges),
        }
    }

    /// Tests `x` itself in place of whether it is 0.
    fn direct<'c>(&self, mut test: Test<'c>) -> Test<'c> {
        while self.ranges.is_some() {
            let (no, yes) = (test.zero, test.odd.unwrap_or(test.nonzero));
            test = match self.made_by(test.on) {
                Some((Primitive::Equal, [on, Atom::ZERO, _])) => {
                    Test { on, zero: yes, nonzero: no, odd: None }
                }
                Some((Primitive::Less, [Atom::ZERO, on, _])) => {
                    Test { on, zero: no, nonzero: yes, odd: None }
                }
                _ => break,
            };
        }
        test
    }

    fn is_possible(&mut self, on: Atom, branch: Branch) -> bool {
        match self.outcome(on) {
            Some(Branch::NonZero) if branch == Branch::Zero => return false,
            Some(Branch::NonZero) | None => {}
            Some(known) => return known == branch,
        }
        if branch == Branch::Odd && self.ends_in_zero(on) {
            return false;
        }
        // There are no leading zeros, so an even number has another bit.
        if branch == Branch::Even && self.facts.is_a_bit(on) {
            return false;
        }
        // This test is what shows that a recursive call shortens the parameter.
        if branch == Branch::Zero && on.var().is_some_and(|var| var.index() < self.arity) {
            return true;
        }
        if let Some(number) = self.compared_value(on) {
            return branch.admits(number);
        }
        let Some((known, _)) = &mut self.ranges else { return true };
        let mark = known.mark();
        let is_possible = known.assume(on, branch).is_some();
        known.undo(mark);
        is_possible
    }

    /// Whether it ends in a 0 that was appended, so that it is even or else is 0.
    fn ends_in_zero(&self, atom: Atom) -> bool {
        let Atom::Place(Place { var, drop }) = atom else { return false };
        matches!(self.definition(var.into()), Some(Computed::Append(_, suffix)) if drop < suffix.len && suffix.bits >> drop & 1 == 0)
    }

    fn outcome(&self, atom: Atom) -> Option<Branch> {
        let Atom::Place(Place { var, drop }) = atom else { return self.facts.outcome(atom) };
        match self.definition(var.into()) {
            Some(&Computed::Append(base, suffix))
                if drop < suffix.len
                    && (suffix.bits >> drop != 0
                        || self.facts.outcome(base).is_some_and(|base| base != Branch::Zero)) =>
            {
                Some(Branch::of_bit(suffix.bits >> drop & 1 == 1))
            }
            Some(Computed::Const(number)) if number.bits() > drop.into() => {
                Some(Branch::of_bit(number.bit(drop.into())))
            }
            _ => self.facts.outcome(atom),
        }
    }

    /// Builds one arm, and widens `ranges` to hold its results.
    fn arm(
        &mut self,
        (on, branch): (Atom, Branch),
        arm: &Block,
        values: &mut [Atom],
        ranges: &mut Vec<Range>,
    ) -> Block {
        let outer = std::mem::take(&mut self.steps);
        self.facts.push(on, branch);
        let mark = self.ranges.as_mut().map(|(known, _)| {
            let mark = known.mark();
            known.assume(on, branch);
            mark
        });
        self.depth += 1;
        let results = self.splice(arm, values);
        self.depth -= 1;
        let own = results.iter().map(|&result| self.range(result));
        *ranges = if ranges.is_empty() {
            own.collect()
        } else {
            own.zip(&*ranges).map(|(own, old)| own.join(*old)).collect()
        };
        if let (Some((known, _)), Some(mark)) = (&mut self.ranges, mark) {
            known.undo(mark);
        }
        self.facts.pop();
        let steps = std::mem::replace(&mut self.steps, outer);
        self.forget(&steps);
        Block { steps, results }
    }

    /// Adds a rebuilt arm that turned out to be right for every outcome. Its ranges held only for its own.
    fn adopt(&mut self, arm: Block, first_inner: Var, ranges: &[Range]) -> Vec<Atom> {
        let end = self.vars();
        if let Some((known, _)) = &mut self.ranges {
            for var in (first_inner.0..end).map(Var) {
                let result = arm.results.iter().position(|&result| result == var.into());
                known.define(var, result.map_or(Range::ANY, |index| ranges[index]));
            }
            self.has_applied_law = true;
        }
        self.steps.extend(arm.steps);
        arm.results
    }

    /// Whether it tests a number of at most one bit, and gives that bit as a constant.
    fn gives_its_bit(&self, case: &Case) -> bool {
        let is_bit = self.facts.is_a_bit(case.on);
        is_bit && case.zero.results == [Atom::ZERO] && case.nonzero.results == [Atom::Const(1)]
    }

    /// A conditional that only says whether the result of a primitive is 0.
    fn as_flag(&mut self, case: &Case) -> Option<Atom> {
        self.made_by(case.on).filter(|_| self.ranges.is_some() && case.odd.is_none())?;
        match (&case.zero.results[..], &case.nonzero.results[..]) {
            ([Atom::Const(1)], [Atom::ZERO]) => {
                Some(self.primitive(Primitive::Equal, &[case.on, Atom::ZERO]))
            }
            ([Atom::ZERO], [Atom::Const(1)]) => Some(self.primitive(Primitive::Less, &[Atom::ZERO, case.on])),
            _ => None,
        }
    }

    fn push_case(&mut self, mut case: Case, first_inner: Var, ranges: &[Range]) -> Vec<Atom> {
        let shared = |(index, &result): (usize, &Atom)| {
            let is_outer = result.var().is_none_or(|var| var < first_inner);
            (is_outer && case.arms().all(|(_, arm)| arm.results[index] == result)).then_some(result)
        };
        let shared: Vec<Option<Atom>> = case.zero.results.iter().enumerate().map(shared).collect();
        for arm in case.arms_mut() {
            let mut shared = shared.iter();
            arm.results.retain(|_| shared.next() == Some(&None));
        }
        let width = case.zero.results.len();
        let mut vars = if width == 0 { Vec::new() } else { self.push_wide(Op::Case(Box::new(case)), width) };
        vars.reverse();
        let mut results = Vec::new();
        for (shared, &range) in shared.into_iter().zip(ranges) {
            let result =
                shared.or_else(|| vars.pop()).expect("there is a variable for each result that differs");
            if let (None, Some(var), Some((known, _))) = (shared, result.var(), &mut self.ranges) {
                known.define(var, range);
            }
            results.push(result);
        }
        results
    }
}

fn same(one: &Block, other: &Block) -> bool {
    differences(one, other).is_some_and(|found| found.is_empty())
}

/// Where 0 gives 0 and anything else a prefix of itself, the prefix covers both.
fn covers_zero(case: &Case) -> bool {
    let (Atom::Place(on), [Atom::Place(result)]) = (case.on, &case.nonzero.results[..]) else { return false };
    let is_plain = case.zero.steps.is_empty() && case.nonzero.steps.is_empty();
    is_plain && case.zero.results == [Atom::ZERO] && on.var == result.var && on.drop <= result.drop
}
