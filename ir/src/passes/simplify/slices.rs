//! Laws of shifts and fields. A field of a number that was joined from words is read from those words,
//! so a record that is packed and unpacked again is never built.

use super::builder::{Builder, Computed};
use crate::Atom::{self, Const};
use crate::Primitive::{Add, Join, Low, Multiply, Or, ShiftLeft, Xor};
use crate::{Op, Place, Suffix, Var};

/// A value up to this length is a machine integer, so using it for longer keeps no string alive.
const SHORT: u64 = 128;
/// The longest field that is appended in its parts.
const MAX_SPREAD: u32 = 2048;
/// Constant shifts up to this become prefixes, whose counts must not overflow.
const MAX_DROP: u32 = 1 << 20;

/// `high·2^count + low mod 2^count`.
#[derive(Clone, Copy)]
pub(super) struct Joined {
    pub high: Atom,
    pub low: Atom,
    pub count: u32,
}

fn small(count: Atom) -> Option<u32> {
    match count {
        Const(count) => u32::try_from(count).ok().filter(|&count| count <= MAX_DROP),
        Atom::Place(_) => None,
    }
}

impl Builder<'_> {
    pub fn joined(&self, var: Var) -> Option<Joined> {
        match *self.definition(var.into())? {
            Computed::Append(high, suffix) => {
                Some(Joined { high, low: Const(suffix.bits), count: suffix.len })
            }
            _ if self.ranges.is_none() => None,
            Computed::Primitive(ShiftLeft, [high, count, _]) => {
                Some(Joined { high, low: Const(0), count: small(count)? })
            }
            Computed::Primitive(Join, [high, low, count]) => Some(Joined { high, low, count: small(count)? }),
            _ => None,
        }
    }

    /// As [`Builder::joined`], if `atom` is a whole variable.
    pub fn whole_joined(&self, atom: Atom) -> Option<Joined> {
        let Atom::Place(Place { var, drop: 0 }) = atom else { return None };
        self.joined(var)
    }

    pub fn shifted_right(&mut self, x: Atom, count: Atom) -> Option<Atom> {
        let gone = if let Atom::Place(place) = x { place.drop } else { 0 };
        let count = small(count).filter(|_| gone <= MAX_DROP)?;
        Some(self.prefix(x, count))
    }

    pub fn low(&mut self, x: Atom, count: Atom) -> Option<Atom> {
        if self.fits(x, count) {
            return Some(x);
        }
        if let Some(count) = small(count) {
            let (source, fewer) = self.source_of_field(x, count);
            if (source, fewer) != (x, count) {
                return Some(self.primitive(Low, &[source, Const(fewer.into())]));
            }
            if u64::from(count) <= SHORT {
                return None;
            }
        }
        // The last bits of these come from the last bits of their operands, which may be far longer.
        let Some((operation @ (Add | Multiply | Or | Xor), [one, other, _])) = self.made_by(x) else {
            return None;
        };
        let most = self.range(count).least_count().max(SHORT);
        let cut = [one, other].map(|operand| {
            let is_cut = self.bits(operand) <= most || self.field_of(operand, count).is_some();
            if is_cut { operand } else { self.push(Op::Primitive(Low, vec![operand, count])) }
        });
        if cut == [one, other] {
            return None;
        }
        let narrow = self.push(Op::Primitive(operation, cut.to_vec()));
        Some(self.push(Op::Primitive(Low, vec![narrow, count])))
    }

    /// Whether `value` has at most `count` bits.
    fn fits(&self, value: Atom, count: Atom) -> bool {
        self.bits(value) <= self.range(count).least_count().min(u64::MAX - 1)
            || self.field_of(value, count).is_some()
    }

    /// The value that `field` is the last `count` bits of.
    fn field_of(&self, field: Atom, count: Atom) -> Option<Atom> {
        match self.made_by(field)? {
            (Low, [whole, own, _]) if own == count => Some(whole),
            _ => None,
        }
    }

    /// An earlier value, and a count of its last bits, that give the same field.
    fn source_of_field(&mut self, mut x: Atom, mut count: u32) -> (Atom, u32) {
        while let Atom::Place(Place { var, drop }) = x {
            if let Some(joined) = self.joined(var)
                && drop.saturating_add(count) <= joined.count
            {
                x = self.prefix(joined.low, drop);
            } else if let Some((Low, [whole, kept, _])) = self.made_by(var.into())
                && let Some(kept) = small(kept)
                && (self.bits(whole) <= SHORT || whole.var().and_then(|whole| self.joined(whole)).is_some())
            {
                (x, count) = (self.prefix(whole, drop), count.min(kept.saturating_sub(drop)));
            } else {
                break;
            }
        }
        (x, count)
    }

    /// `shifted + field`, where the field fits into zeros that a shift has made.
    pub fn filled(&mut self, shifted: Atom, field: Atom) -> Option<Atom> {
        let (high, count) = match (self.whole_joined(shifted), self.made_by(shifted)) {
            (Some(Joined { high, low: Const(0), count }), _) => (high, Const(count.into())),
            (_, Some((ShiftLeft, [high, count, _]))) => (high, count),
            _ => return None,
        };
        // The code generator finds a rotation only in the form that it has.
        let is_rotation = high.var().is_some() && high.var() == field.var();
        (self.fits(field, count) && !is_rotation).then(|| self.primitive(Join, &[high, field, count]))
    }

    pub fn join(&mut self, high: Atom, low: Atom, count: Atom) -> Option<Atom> {
        match (high, low, count) {
            (_, _, Const(0)) => return Some(high),
            (Const(0), ..) => return Some(self.primitive(Low, &[low, count])),
            (_, Const(0), _) => return Some(self.primitive(ShiftLeft, &[high, count])),
            _ => {}
        }
        let count = small(count)?;
        if let Const(bits) = low
            && count <= Suffix::MAX
        {
            return Some(self.append(high, Suffix { bits: bits & ((1 << count) - 1), len: count }));
        }
        // Putting back the field that was taken off gives the whole.
        let whole = self.field_of(low, Const(count.into())).unwrap_or(low);
        if matches!(whole, Atom::Place(place) if place.drop <= MAX_DROP) && whole.prefix(count) == high {
            return Some(whole);
        }
        if whole != low && self.bits(whole) <= SHORT {
            return Some(self.primitive(Join, &[high, whole, Const(count.into())]));
        }
        self.spread(high, low, count)
    }

    /// Appends the parts of a long field in turn, so that it is not built first.
    fn spread(&mut self, high: Atom, mut field: Atom, mut count: u32) -> Option<Atom> {
        let mut parts = Vec::new();
        while let Some(joined) = self.whole_joined(field)
            && self.bits(field) > SHORT
            && (joined.count..=MAX_SPREAD).contains(&count)
        {
            parts.push((joined.low, joined.count));
            (field, count) = (joined.high, count - joined.count);
        }
        if parts.is_empty() {
            return None;
        }
        let mut whole = self.primitive(Join, &[high, field, Const(count.into())]);
        for (part, count) in parts.into_iter().rev() {
            whole = self.push(Op::Primitive(Join, vec![whole, part, Const(count.into())]));
        }
        Some(whole)
    }
}
