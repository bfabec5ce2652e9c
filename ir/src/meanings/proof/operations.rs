//! The primitives on polynomials.
//!
//! Each operation takes natural numbers, unfolds its recurrence as far as their coefficients show their
//! last bits, and names what is left by an unknown. So `and(2x + 1, 2y + 1)` is `2·and(x, y) + 1`, and a
//! step of a recursion gets the same normal form as the reference that it follows.

use num_integer::Integer;

use super::path::{Definition, Halt, Outcome, Path};
use super::polynomial::{Monomial, Polynomial};
use crate::Primitive;

/// Division by a constant up to this splits a parameter into its residues, so that case tables are followed.
const MAX_RESIDUES: i128 = 64;
/// The highest power of two that is a coefficient, and the highest power of an unknown that is written out.
const MAX_SHIFT: i128 = 96;
const MAX_REPEATS: i128 = 4;

pub(super) fn product(left: &Polynomial, right: &Polynomial) -> Outcome<Polynomial> {
    left.times(right).ok_or(Halt::Stuck)
}

/// `2·half + bit`.
fn doubled(half: &Polynomial, bit: i128) -> Outcome<Polynomial> {
    Ok(product(half, &Polynomial::constant(2))? + bit)
}

/// A negative constant could be halved for ever.
fn halves(value: &Polynomial) -> Option<(Polynomial, i128)> {
    value.halves().filter(|_| !value.is_plainly_negative())
}

fn in_order(one: &Polynomial, other: &Polynomial) -> (Polynomial, Polynomial) {
    (one.min(other).clone(), one.max(other).clone())
}

impl Path<'_> {
    pub fn apply(&mut self, primitive: Primitive, operands: &[Polynomial]) -> Outcome<Polynomial> {
        let zero = Polynomial::default();
        let (x, y) = (&operands[0], operands.get(1).unwrap_or(&zero));
        let value = match primitive {
            Primitive::Add => x + y,
            Primitive::Subtract if self.test(x - y)? => x - y,
            Primitive::Multiply => product(x, y)?,
            Primitive::Divide if self.is_positive(y)? => self.quotient(x, y)?,
            Primitive::Remainder if self.is_positive(y)? => self.remainder(x, y)?,
            Primitive::Subtract | Primitive::Divide | Primitive::Remainder => Polynomial::default(),
            Primitive::And => self.and(x, y)?,
            Primitive::Or => &(x + y) - &self.and(x, y)?,
            Primitive::Xor => &(x + y) - &doubled(&self.and(x, y)?, 0)?,
            Primitive::ShiftLeft => product(x, &self.two_to(y)?)?,
            Primitive::ShiftRight => {
                let divisor = self.two_to(y)?;
                self.quotient(x, &divisor)?
            }
            Primitive::Low => self.low(x, y)?,
            Primitive::Join => &product(x, &self.two_to(&operands[2])?)? + &self.low(y, &operands[2])?,
            Primitive::Less => Polynomial::constant(self.test(y - x - 1)?.into()),
            Primitive::Equal => Polynomial::constant((self.test(y - x)? && self.test(x - y)?).into()),
            Primitive::Length => self.length(x)?,
            Primitive::CountOnes => self.count_ones(x)?,
            Primitive::Gcd => self.gcd(x, y)?,
            Primitive::Root => self.root(x)?,
        };
        if value.is_small() { Ok(value) } else { Err(Halt::Stuck) }
    }

    pub fn is_positive(&mut self, value: &Polynomial) -> Outcome<bool> {
        self.test(value.clone() - 1)
    }

    /// The divisor is not 0.
    pub fn remainder(&mut self, value: &Polynomial, divisor: &Polynomial) -> Outcome<Polynomial> {
        Ok(value - &product(divisor, &self.quotient(value, divisor)?)?)
    }

    /// The divisor is not 0.
    pub fn quotient(&mut self, value: &Polynomial, divisor: &Polynomial) -> Outcome<Polynomial> {
        if let Some(modulus) = divisor.as_constant() {
            return self.quotient_by_constant(value, modulus);
        }
        if let Some(exact) = value.over(divisor) {
            return Ok(exact);
        }
        if let (Some((half, _)), Some((half_divisor, 0))) = (halves(value), halves(divisor)) {
            return self.quotient(&half, &half_divisor);
        }
        if self.shows(&(divisor - value - 1)) {
            return Ok(Polynomial::default());
        }
        self.named_quotient(value, divisor)
    }

    fn quotient_by_constant(&mut self, value: &Polynomial, modulus: i128) -> Outcome<Polynomial> {
        if modulus < 1 {
            return Err(Halt::Stuck);
        }
        let (whole, rest) = value.split_by(modulus);
        let Some(&(monomial, coefficient)) = rest.varying().first() else { return Ok(whole) };
        let residues = modulus / coefficient.gcd(&modulus);
        let is_few = residues == 2 || residues <= MAX_RESIDUES && rest.varying().len() == 1;
        if let Some(unknown) = self.splittable(monomial)
            && is_few
            && rest.varying().iter().all(|term| self.splittable(term.0).is_some())
        {
            return Err(Halt::SplitResidues(unknown, residues));
        }
        Ok(&whole + &self.named_quotient(&rest, &Polynomial::constant(modulus))?)
    }

    fn named_quotient(&mut self, value: &Polynomial, divisor: &Polynomial) -> Outcome<Polynomial> {
        let (quotient, is_new) = self.define(Definition::Quotient(value.clone(), divisor.clone()))?;
        if is_new {
            let remainder = value - &product(divisor, &quotient)?;
            self.note(divisor - &remainder - 1);
            self.note(remainder);
        }
        Ok(quotient)
    }

    fn low(&mut self, value: &Polynomial, count: &Polynomial) -> Outcome<Polynomial> {
        let modulus = self.two_to(count)?;
        match self.exponent(&(value.clone() + 1)).filter(|_| value.as_constant().is_none()) {
            Some(ones) if self.test(count - &ones)? => Ok(value.clone()),
            Some(_) => Ok(modulus - 1),
            None => self.remainder(value, &modulus),
        }
    }

    pub fn two_to(&mut self, exponent: &Polynomial) -> Outcome<Polynomial> {
        if let Some((_, power)) = self.powers.iter().find(|(known, _)| known == exponent) {
            return Ok(power.clone());
        }
        let is_plain = exponent.is_plainly_at_least(0)
            && exponent.offset() <= MAX_SHIFT
            && exponent.varying().iter().all(|term| term.1 <= MAX_REPEATS);
        let mut power;
        if is_plain {
            power = Polynomial::constant(1 << exponent.offset());
            for &(monomial, repeats) in exponent.varying() {
                let factor = self.named_power(Polynomial::term(monomial, 1))?;
                for _ in 0..repeats {
                    power = product(&power, &factor)?;
                }
            }
        } else {
            power = self.named_power(exponent.clone())?;
        }
        self.powers.push((exponent.clone(), power.clone()));
        Ok(power)
    }

    fn named_power(&mut self, exponent: Polynomial) -> Outcome<Polynomial> {
        let (power, is_new) = self.define(Definition::TwoTo(exponent.clone()))?;
        if is_new {
            self.note(&power - &exponent - 1);
        }
        Ok(power)
    }

    /// The `e` for which `value` is written as `2^e`.
    fn exponent(&self, value: &Polynomial) -> Option<Polynomial> {
        let &[(monomial, coefficient)] = value.terms() else { return None };
        if coefficient < 1 || coefficient.count_ones() != 1 {
            return None;
        }
        let mut sum = Polynomial::constant(coefficient.trailing_zeros().into());
        for factor in monomial.factors() {
            let Definition::TwoTo(exponent) = &self.unknowns[factor].0 else { return None };
            sum = &sum + exponent;
        }
        Some(sum)
    }

    pub fn length(&mut self, value: &Polynomial) -> Outcome<Polynomial> {
        if let Some(constant) = value.as_constant() {
            return Ok(Polynomial::constant((i128::BITS - constant.leading_zeros()).into()));
        }
        if let Some((_, length)) = self.lengths.iter().find(|(known, _)| known == value) {
            return Ok(length.clone());
        }
        let length = match self.unfolded_length(value)? {
            Some(length) => length,
            None if value.is_plainly_at_least(1) => self.define(Definition::Logarithm(value.clone()))?.0 + 1,
            None => self.define(Definition::Length(value.clone()))?.0,
        };
        // A number is below two to its length, and at least half of that unless it is 0.
        let power = self.two_to(&length)?;
        self.note(&power - value - 1);
        self.note(&doubled(value, (!value.is_plainly_at_least(1)).into())? - &power);
        self.lengths.push((value.clone(), length.clone()));
        Ok(length)
    }

    fn unfolded_length(&mut self, value: &Polynomial) -> Outcome<Option<Polynomial>> {
        if let Some(ones) = self.exponent(&(value.clone() + 1)) {
            return Ok(Some(ones));
        }
        if let Some((half, bit)) = halves(value) {
            let is_zero = bit == 0 && !self.is_positive(&half)?;
            return Ok(Some(if is_zero { Polynomial::default() } else { self.length(&half)? + 1 }));
        }
        // `high·2^e + low`, where `low` is below `2^e`, is the one followed by the other.
        let mut factors = value.terms().iter().rev().flat_map(|term| term.0.factors());
        let Some(factor) = factors.find(|&factor| matches!(self.unknowns[factor].0, Definition::TwoTo(_)))
        else {
            return Ok(None);
        };
        let (high, low) = value.split_off(Monomial::of(factor));
        let scale = 1 << high.terms().iter().map(|term| term.1.trailing_zeros()).min().unwrap_or(0);
        let (high, power) = (high.split_by(scale).0, Polynomial::term(Monomial::of(factor), scale));
        let Some(shift) = self.exponent(&power) else { return Ok(None) };
        if !(self.shows(&low) && self.shows(&(&power - &low - 1))) {
            return Ok(None);
        }
        Ok(Some(if self.is_positive(&high)? { &self.length(&high)? + &shift } else { self.length(&low)? }))
    }

    fn and(&mut self, x: &Polynomial, y: &Polynomial) -> Outcome<Polynomial> {
        for (value, mask) in [(x, y), (y, x)] {
            if mask.is_zero() || value == mask {
                return Ok(mask.clone());
            }
            if mask.as_constant().is_some() && self.exponent(&(mask.clone() + 1)).is_some() {
                return self.remainder(value, &(mask.clone() + 1));
            }
        }
        if let (Some((x, i)), Some((y, j))) = (halves(x), halves(y)) {
            return doubled(&self.and(&x, &y)?, i & j);
        }
        let (first, second) = in_order(x, y);
        let (both, is_new) = self.define(Definition::And(first, second))?;
        if is_new {
            self.note(x - &both);
            self.note(y - &both);
        }
        Ok(both)
    }

    fn count_ones(&mut self, value: &Polynomial) -> Outcome<Polynomial> {
        if value.is_zero() {
            return Ok(Polynomial::default());
        }
        if let Some((half, bit)) = halves(value) {
            return Ok(self.count_ones(&half)? + bit);
        }
        let length = self.length(value)?;
        let (count, _) = self.define(Definition::CountOnes(value.clone()))?;
        self.note(&length - &count);
        Ok(count)
    }

    fn gcd(&mut self, x: &Polynomial, y: &Polynomial) -> Outcome<Polynomial> {
        if x.is_zero() || y.is_zero() {
            return Ok(x + y);
        }
        match (halves(x), halves(y)) {
            (Some((x, 0)), Some((y, 0))) => doubled(&self.gcd(&x, &y)?, 0),
            (Some((x, 0)), Some(_)) => self.gcd(&x, y),
            (Some(_), Some((y, 0))) => self.gcd(x, &y),
            _ => {
                let (first, second) = in_order(x, y);
                Ok(self.define(Definition::Gcd(first, second))?.0)
            }
        }
    }

    fn root(&mut self, value: &Polynomial) -> Outcome<Polynomial> {
        if let Some(root) = value.as_constant().and_then(i128::checked_isqrt) {
            return Ok(Polynomial::constant(root));
        }
        let (root, is_new) = self.define(Definition::Root(value.clone()))?;
        if is_new {
            let excess = value - &product(&root, &root)?;
            self.note(&doubled(&root, 0)? - &excess);
            self.note(excess);
        }
        Ok(root)
    }

    pub fn power(&mut self, base: &Polynomial, exponent: &Polynomial) -> Outcome<Polynomial> {
        if exponent.is_zero() {
            return Ok(Polynomial::constant(1));
        }
        let Some((half, bit)) = halves(exponent) else {
            return Ok(self.define(Definition::Power(base.clone(), exponent.clone()))?.0);
        };
        let root = self.power(base, &half)?;
        let square = product(&root, &root)?;
        if bit == 1 { product(&square, base) } else { Ok(square) }
    }
}
