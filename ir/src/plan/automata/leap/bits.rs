//! What is known of the values in one step of a climb.

use std::ops::BitXor;

/// A bit that is an exclusive or of bits of the state, bits of the field, and perhaps 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Form(u128);

impl Form {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1 << 127);
    /// The most bits of a field. A state has at most 64.
    pub const FIELD_BITS: u64 = 63;

    pub fn state_bit(index: u64) -> Self {
        Self(1 << index)
    }

    pub fn field_bit(index: u64) -> Self {
        Self(1 << (64 + index))
    }

    pub fn of(bit: bool) -> Self {
        if bit { Self::ONE } else { Self::ZERO }
    }

    /// Its value, if that is always the same.
    pub fn constant(self) -> Option<bool> {
        (self.0 << 1 == 0).then_some(self == Self::ONE)
    }

    pub fn at(self, state: u64, field: u64) -> bool {
        (self.0 & (Self::ONE.0 | u128::from(field) << 64 | u128::from(state))).count_ones() % 2 == 1
    }

    /// The same bit where `zero`, which is not constant, is 0. It no longer mentions the first variable of that.
    pub fn given(self, zero: Self) -> Self {
        if self.0 >> zero.0.trailing_zeros() & 1 == 1 { self ^ zero } else { self }
    }

    /// The conjunction, if it is a form.
    pub fn and(self, other: Self) -> Option<Self> {
        match (self.constant(), other.constant(), (self ^ other).constant()) {
            (Some(false), ..) | (_, Some(false), _) => Some(Self::ZERO),
            (Some(true), ..) => Some(other),
            (_, Some(true), _) | (.., Some(false)) => Some(self),
            (.., Some(true)) => Some(Self::ZERO),
            _ => None,
        }
    }
}

impl BitXor for Form {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Known(u128),
    /// From the last bit up. The top one is not always 0.
    Bits(Vec<Form>),
    /// The input less so many bits. It is long, and only its field can be read.
    Input(u64),
    /// The result with this position from the level below, plus a number.
    Counter(usize, u128),
    /// It can be passed on, and no more.
    Opaque,
}

impl Value {
    pub fn of_forms(mut forms: Vec<Form>) -> Self {
        while forms.last() == Some(&Form::ZERO) {
            forms.pop();
        }
        let mut number = 0;
        for (index, form) in forms.iter().enumerate() {
            match form.constant() {
                Some(bit) if index < 128 => number |= u128::from(bit) << index,
                _ => return Self::Bits(forms),
            }
        }
        Self::Known(number)
    }

    pub fn known(&self) -> Option<u128> {
        if let Self::Known(number) = *self { Some(number) } else { None }
    }

    /// Its bits, if all are known as forms.
    pub fn forms(&self) -> Option<Vec<Form>> {
        match self {
            Self::Known(number) => Some(
                (0..128 - number.leading_zeros()).map(|index| Form::of(number >> index & 1 == 1)).collect(),
            ),
            Self::Bits(forms) => Some(forms.clone()),
            _ => None,
        }
    }

    /// It without its last `drop` bits.
    pub fn prefix(&self, drop: u32) -> Self {
        match self {
            _ if drop == 0 => self.clone(),
            Self::Known(number) => Self::Known(number.unbounded_shr(drop)),
            Self::Bits(forms) => Self::of_forms(forms.iter().skip(drop as usize).copied().collect()),
            Self::Input(dropped) => Self::Input(dropped + u64::from(drop)),
            Self::Counter(..) | Self::Opaque => Self::Opaque,
        }
    }

    /// The value that is `if_clear` where `bit` is 0 and `if_set` where it is 1, if their bits differ only by
    /// constants. Each is given for its own case, and neither mentions the first variable of `bit`.
    pub fn chosen_by(bit: Form, if_clear: &Self, if_set: &Self) -> Option<Self> {
        if if_clear == if_set {
            return Some(if_clear.clone());
        }
        let (mut forms, others) = (if_clear.forms()?, if_set.forms()?);
        forms.resize(forms.len().max(others.len()), Form::ZERO);
        for (index, form) in forms.iter_mut().enumerate() {
            if (*form ^ bit_at(&others, index)).constant()? {
                *form = *form ^ bit;
            }
        }
        Some(Self::of_forms(forms))
    }
}

pub(super) fn bit_at(forms: &[Form], index: usize) -> Form {
    forms.get(index).copied().unwrap_or(Form::ZERO)
}

/// Why a run cannot go on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stuck {
    /// It could if this bit were known.
    On(Form),
    Hopeless,
}
