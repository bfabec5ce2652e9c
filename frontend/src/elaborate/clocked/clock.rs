//! Proofs of numbers whose length is at least a given expression in the lengths of the arguments.
//!
//! Three loops do all the work. `concat(x; y)` adds lengths and `smash(x, z)` multiplies them, both in `CB`.
//! `ex(x; y)` adds `2^|x|` bits, in `CNB`.

use cbcc_ir::bounds::Expression;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::elaborate::builder::{Build, Builder, Landmark, Origin, TooLarge, exchanges};
use crate::{DefId, NodeId, Rule, Sequent, Span, deeper};

/// A longer constant is a product of numerals that are this long.
const MAX_NUMERAL_BITS: usize = 64;
/// A bound that takes more operations than this gets no clock.
const MAX_OPERATIONS: u64 = 4096;

/// The definition that new steps belong to, and its place.
type Owner = (DefId, Span);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Loop {
    Concat,
    Smash,
    Ex,
}

/// A length, with every operation on two operands.
#[derive(Clone)]
enum Length {
    Constant(usize),
    Argument(usize),
    /// `ex` adds its second operand to the power of 2.
    Apply(Loop, Box<[Length; 2]>),
}

/// The loops that have been proved so far.
#[derive(Default)]
pub(super) struct Clocks(FxHashMap<Loop, NodeId>);

impl Length {
    fn of(expression: &Expression) -> Self {
        match expression {
            Expression::Constant(number) => Self::constant(number),
            Expression::Length(position) => Self::Argument(*position),
            Expression::Sum(terms) => terms.iter().map(Self::of).fold(Self::Constant(0), Self::plus),
            Expression::Product(factors) => {
                let mut product = Self::Constant(1);
                for (factor, power) in factors {
                    product =
                        std::iter::repeat_n(Self::of(factor), *power as usize).fold(product, Self::times);
                }
                product
            }
            Expression::Exponential(base, exponent) => {
                let scale = Self::Constant(base.next_power_of_two().ilog2() as usize);
                Self::Apply(Loop::Ex, [scale.times(Self::of(exponent)), Self::Constant(0)].into())
            }
        }
    }

    /// At least `number`.
    fn constant(number: &BigUint) -> Self {
        let (mut rest, mut length) = (number.clone(), Self::Constant(1));
        while rest > MAX_NUMERAL_BITS.into() {
            rest = (rest + (MAX_NUMERAL_BITS - 1)) / MAX_NUMERAL_BITS;
            length = length.times(Self::Constant(MAX_NUMERAL_BITS));
        }
        length.times(Self::Constant(usize::try_from(rest).expect("it is small")))
    }

    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(0), only) | (only, Self::Constant(0)) => only,
            (Self::Constant(a), Self::Constant(b)) if a + b <= MAX_NUMERAL_BITS => Self::Constant(a + b),
            (a, b) => Self::Apply(Loop::Concat, [b, a].into()),
        }
    }

    fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(1), only) | (only, Self::Constant(1)) => only,
            (Self::Constant(a), Self::Constant(b)) if a * b <= MAX_NUMERAL_BITS => Self::Constant(a * b),
            (a, b) => Self::Apply(Loop::Smash, [a, b].into()),
        }
    }
}

/// About how many operations `expression` takes, once its powers are written out.
fn size(expression: &Expression) -> u64 {
    match expression {
        Expression::Constant(number) => 1 + number.bits(),
        Expression::Length(_) => 1,
        Expression::Sum(terms) => terms.iter().map(size).fold(1, u64::saturating_add),
        Expression::Product(factors) => factors
            .iter()
            .map(|(factor, power)| size(factor).saturating_mul(*power))
            .fold(1, u64::saturating_add),
        Expression::Exponential(_, exponent) => size(exponent).saturating_add(2),
    }
}

impl Clocks {
    /// Proves `hole`, which has normal arguments alone, by a number of at least `length` bits.
    pub fn prove(
        &mut self,
        builder: &mut Builder,
        hole: NodeId,
        length: &Expression,
        owner: Owner,
    ) -> Build<()> {
        if size(length) > MAX_OPERATIONS {
            return Err(TooLarge::Rules(owner.1));
        }
        self.length(builder, hole, &Length::of(length), owner)
    }

    fn length(&mut self, builder: &mut Builder, hole: NodeId, length: &Length, owner: Owner) -> Build<()> {
        let (span, count) = (owner.1, builder.sequent(hole).normal);
        let (operation, [first, second]) = match length {
            Length::Constant(bits) => {
                return builder.constant(hole, &((BigUint::from(1_u8) << bits) - 1_u8), span);
            }
            Length::Argument(wanted) => {
                let rules =
                    (0..count).map(|position| if position == *wanted { Rule::BoxL } else { Rule::WeakBox });
                let leaf = builder.chain(hole, rules, span)?;
                builder.fill(leaf, Rule::Id, &[], Origin::at(span));
                return Ok(());
            }
            Length::Apply(operation, operands) => (*operation, &**operands),
        };
        let mut at = hole;
        for (operand, unwanted) in [(second, None), (first, Some(Rule::WeakBox))] {
            let [left, right] = builder.apply(at, Rule::CutBox(1), Origin::at(span))?;
            let left = builder.chain(left, unwanted.into_iter().chain([Rule::BoxR]), span)?;
            deeper(|| self.length(builder, left, operand, owner))?;
            at = right;
        }
        for _ in 0..count {
            at = builder.chain(
                at,
                exchanges(builder.sequent(at), 2).into_iter().chain([Rule::WeakBox]),
                span,
            )?;
        }
        if operation != Loop::Smash {
            at = builder.chain(at, [Rule::SwapBox(0), Rule::BoxL], span)?;
        }
        let target = self.root(builder, operation, owner)?;
        builder.fill(at, Rule::Link, &[target], Origin::at(span));
        Ok(())
    }

    fn root(&mut self, builder: &mut Builder, operation: Loop, owner @ (id, span): Owner) -> Build<NodeId> {
        if let Some(&root) = self.0.get(&operation) {
            return Ok(root);
        }
        let (name, sequent) = match operation {
            Loop::Concat => ("concat", Sequent::of(1, 1)),
            Loop::Smash => ("smash", Sequent::of(2, 0)),
            Loop::Ex => ("ex", Sequent::of(1, 1)),
        };
        let (root, origin) = (builder.hole(sequent, span)?, Origin::at(span));
        let params = vec!["x".into(), "y".into()];
        builder.landmarks.insert(root, Landmark { name: name.into(), owner: id, params, is_global: true });
        self.0.insert(operation, root);

        let [zero, shorter] = builder.split(root, Rule::CondBox, span)?;
        if operation == Loop::Concat {
            builder.fill(zero, Rule::Id, &[], origin);
            builder.fill(shorter, Rule::Succ(true), &[root], origin);
            return Ok(root);
        }
        let [again, mut rest] = builder.apply(shorter, Rule::CutN(1), origin)?;
        builder.fill(again, Rule::Link, &[root], origin);
        let next = if operation == Loop::Smash {
            builder.dead_end(zero, span)?;
            rest = builder.chain(rest, [Rule::WeakBox], span)?;
            self.root(builder, Loop::Concat, owner)?
        } else {
            let leaf = builder.chain(zero, [Rule::Succ(true)], span)?;
            builder.fill(leaf, Rule::Id, &[], origin);
            rest = builder.chain(rest, [Rule::SwapN(0), Rule::WeakN], span)?;
            root
        };
        builder.fill(rest, Rule::Link, &[next], origin);
        Ok(root)
    }
}
