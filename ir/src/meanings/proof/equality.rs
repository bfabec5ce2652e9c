//! Shows that what a body gives is what its statement says.
//!
//! The two are often the same polynomial. If not, their difference may hold an unknown that is the only
//! number with some property, as a quotient is. Solving `difference = 0` for it gives the value that it
//! must have, and that value is tested for the property.

use super::operations::product;
use super::path::{Definition, Halt, Outcome, Path};
use super::polynomial::{Monomial, Polynomial, Unknown};

impl Path<'_> {
    /// Succeeds if `difference` is 0 throughout this case.
    pub fn establish_zero(&mut self, difference: &Polynomial) -> Outcome<()> {
        if difference.is_zero() {
            return Ok(());
        }
        for unknown in (0..self.unknowns.len()).rev() {
            let (factor, rest) = difference.split_off(Monomial::of(unknown));
            if let Some(value) = (-&rest).over(&factor)
                && self.identifies(unknown, &value)?
            {
                self.unknowns[unknown].1 = value;
                return Ok(());
            }
        }
        if self.proves_zero(difference) { Ok(()) } else { Err(Halt::Stuck) }
    }

    fn proves_zero(&mut self, value: &Polynomial) -> bool {
        self.proves(value) && self.proves(&-value)
    }

    fn identifies(&mut self, unknown: Unknown, value: &Polynomial) -> Outcome<bool> {
        Ok(match self.unknowns[unknown].0.clone() {
            Definition::Quotient(dividend, divisor) => {
                let remainder = &dividend - &product(&divisor, value)?;
                self.proves(&remainder) && self.proves(&(&divisor - &remainder - 1))
            }
            Definition::Root(square) => {
                let excess = &square - &product(value, value)?;
                self.proves(&excess) && self.proves(&(&(value + value) - &excess))
            }
            Definition::Gcd(x, y) => self.is_gcd(value, &x, &y)? || self.is_gcd(value, &y, &x)?,
            _ => false,
        })
    }

    /// Whether `value` is the greatest common divisor of `x` and `y`, by a step that keeps `y`.
    fn is_gcd(&mut self, value: &Polynomial, x: &Polynomial, y: &Polynomial) -> Outcome<bool> {
        if let &[(monomial, 1)] = value.terms()
            && let Some(Definition::Gcd(u, v)) = monomial.single().map(|unknown| &self.unknowns[unknown].0)
        {
            // Multiples of `y` make no difference, and nor does a factor 2 if `y` is odd.
            let is_odd = matches!(y.halves(), Some((_, 1)));
            let is_like_x = |other: &Polynomial| {
                (other - x).over(y).is_some() || is_odd && (&(other + other) - x).over(y).is_some()
            };
            return Ok(v == y && is_like_x(u) || u == y && is_like_x(v));
        }
        if !self.proves_zero(&(value - y)) {
            return Ok(false);
        }
        if self.proves_zero(&(x - y)) || self.proves_zero(x) {
            return Ok(true);
        }
        if !self.proves(&(y.clone() - 1)) {
            return Ok(false);
        }
        let remainder = self.remainder(x, y)?;
        Ok(self.proves_zero(&remainder))
    }
}
