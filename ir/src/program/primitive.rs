//! Operations on whole numbers. No proof has them as rules: a function is replaced by one only where
//! it has been proved to compute it.

use num_bigint::BigUint;

/// An operation that the engines carry out a word at a time. A count `k` may be of any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Primitive {
    /// `x + y`
    Add,
    /// `x - y`, and 0 if `y` is greater.
    Subtract,
    /// `x·y`
    Multiply,
    /// `x / y` rounded down, and 0 if `y` is 0.
    Divide,
    /// `x mod y`, and 0 if `y` is 0.
    Remainder,
    /// Bit by bit.
    And,
    /// Bit by bit.
    Or,
    /// Bit by bit.
    Xor,
    /// `(x, k)`: `x·2^k`.
    ShiftLeft,
    /// `(x, k)`: `x` without its last `k` bits, in the same storage as `x`.
    ShiftRight,
    /// `(x, k)`: `x mod 2^k`.
    Low,
    /// `(x, y, k)`: `x·2^k + y mod 2^k`, which is `x` followed by a field.
    Join,
    /// 1 if `x < y`, else 0.
    Less,
    /// 1 if `x = y`, else 0.
    Equal,
    /// `|x|`
    Length,
    /// How many bits of `x` are 1.
    CountOnes,
    /// The greatest common divisor.
    Gcd,
    /// The square root, rounded down.
    Root,
}

impl Primitive {
    /// Each primitive, with the name that follows `@` in the text form.
    pub const NAMED: [(&str, Self); 18] = [
        ("add", Self::Add),
        ("subtract", Self::Subtract),
        ("multiply", Self::Multiply),
        ("divide", Self::Divide),
        ("remainder", Self::Remainder),
        ("and", Self::And),
        ("or", Self::Or),
        ("xor", Self::Xor),
        ("shift_left", Self::ShiftLeft),
        ("shift_right", Self::ShiftRight),
        ("low", Self::Low),
        ("join", Self::Join),
        ("less", Self::Less),
        ("equal", Self::Equal),
        ("length", Self::Length),
        ("count_ones", Self::CountOnes),
        ("gcd", Self::Gcd),
        ("root", Self::Root),
    ];

    /// The largest left shift that [`Primitive::apply`] works out.
    pub const MAX_APPLIED_SHIFT: u64 = 1 << 24;

    /// Its name in the text form.
    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    /// The number of its operands.
    pub fn arity(self) -> usize {
        match self {
            Self::Length | Self::CountOnes | Self::Root => 1,
            Self::Join => 3,
            _ => 2,
        }
    }

    /// Its value, which every engine must agree with. `None` if a number that is not 0 is shifted left
    /// by more than [`Primitive::MAX_APPLIED_SHIFT`].
    pub fn apply(self, operands: &[BigUint]) -> Option<BigUint> {
        let (x, last) = (&operands[0], &operands[self.arity() - 1]);
        let count = u64::try_from(last).unwrap_or(u64::MAX);
        Some(match self {
            Self::Add => x + last,
            Self::Subtract if x < last => BigUint::ZERO,
            Self::Subtract => x - last,
            Self::Multiply => x * last,
            Self::Divide | Self::Remainder if count == 0 => BigUint::ZERO,
            Self::Divide => x / last,
            Self::Remainder => x % last,
            Self::And => x & last,
            Self::Or => x | last,
            Self::Xor => x ^ last,
            Self::ShiftLeft => shifted_left(x, count)?,
            Self::ShiftRight => x >> count.min(x.bits()),
            Self::Low => low(x, count),
            Self::Join => shifted_left(x, count)? + low(&operands[1], count),
            Self::Less => u8::from(x < last).into(),
            Self::Equal => u8::from(x == last).into(),
            Self::Length => x.bits().into(),
            Self::CountOnes => x.count_ones().into(),
            Self::Gcd => gcd(x.clone(), last.clone()),
            Self::Root => x.sqrt(),
        })
    }
}

fn shifted_left(number: &BigUint, count: u64) -> Option<BigUint> {
    if number.bits() == 0 {
        return Some(BigUint::ZERO);
    }
    (count <= Primitive::MAX_APPLIED_SHIFT).then(|| number << count)
}

fn low(number: &BigUint, count: u64) -> BigUint {
    let count = count.min(number.bits());
    number - (number >> count << count)
}

fn gcd(mut x: BigUint, mut y: BigUint) -> BigUint {
    while y.bits() > 0 {
        let remainder = &x % &y;
        (x, y) = (y, remainder);
    }
    x
}
