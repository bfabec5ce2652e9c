//! The programs' algorithms in plain Rust, with a library where numbers are long.
//!
//! Each peer takes the program's arguments, puts them in the form that suits it, and gives the work to time.

use std::hint::black_box;

use cbcc_runtime::Number;

use crate::common::integer::Integer;

pub type Peer = Box<dyn Fn() -> Answer>;

/// A result, in the form that the peer has it in.
pub enum Answer {
    Word(u64),
    /// The bytes after the leading 1.
    Text(Vec<u8>),
    /// Least significant first.
    Bytes(Vec<u8>),
    Long(Integer),
}

impl Answer {
    pub fn to_number(&self) -> Number {
        match self {
            Self::Word(word) => Number::from(*word),
            Self::Text(bytes) => Number::try_from_text(bytes).unwrap(),
            Self::Bytes(bytes) => Number::from_le_bytes(bytes),
            Self::Long(integer) => integer.to_number(),
        }
    }
}

fn bytes_of(text: &Number) -> Vec<u8> {
    let mut bytes = Vec::new();
    text.view().text().expect("a text").write_to(&mut bytes).unwrap();
    bytes
}

fn on_text(arguments: &[Number], run: fn(&[u8]) -> Answer) -> Peer {
    let text = bytes_of(&arguments[0]);
    Box::new(move || run(black_box(&text)))
}

pub fn adler32(arguments: &[Number]) -> Peer {
    on_text(arguments, |text| {
        let (mut a, mut b) = (1_u32, 0);
        for &byte in text {
            a = (a + u32::from(byte)) % 65521;
            b = (b + a) % 65521;
        }
        Answer::Word((b << 16 | a).into())
    })
}

pub fn brackets(arguments: &[Number]) -> Peer {
    on_text(arguments, |text| {
        let mut open = Vec::with_capacity(text.len());
        for &byte in text {
            let opener = match byte {
                b'(' | b'[' => {
                    open.push(byte);
                    continue;
                }
                b')' => b'(',
                b']' => b'[',
                _ => continue,
            };
            if open.pop() != Some(opener) {
                return Answer::Word(0);
            }
        }
        Answer::Word(open.is_empty().into())
    })
}

pub fn chacha20(arguments: &[Number]) -> Peer {
    #[inline(always)]
    fn quarter(x: &mut [u32; 16], [a, b, c, d]: [usize; 4]) {
        for (sum, added, mixed, turn) in [(a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)] {
            x[sum] = x[sum].wrapping_add(x[added]);
            x[mixed] = (x[mixed] ^ x[sum]).rotate_left(turn);
        }
    }

    let blocks = arguments[0].bits() as usize;
    let first: [u32; 16] =
        std::array::from_fn(|index| arguments[1].view().prefix(32 * index as u64).low_word() as u32);
    Box::new(move || {
        let (mut state, mut stream) = (black_box(first), Vec::with_capacity(64 * blocks));
        for _ in 0..blocks {
            let mut x = state;
            for _ in 0..10 {
                quarter(&mut x, [0, 4, 8, 12]);
                quarter(&mut x, [1, 5, 9, 13]);
                quarter(&mut x, [2, 6, 10, 14]);
                quarter(&mut x, [3, 7, 11, 15]);
                quarter(&mut x, [0, 5, 10, 15]);
                quarter(&mut x, [1, 6, 11, 12]);
                quarter(&mut x, [2, 7, 8, 13]);
                quarter(&mut x, [3, 4, 9, 14]);
            }
            let block: [[u8; 4]; 16] =
                std::array::from_fn(|index| x[index].wrapping_add(state[index]).to_le_bytes());
            stream.extend_from_slice(block.as_flattened());
            state[12] = state[12].wrapping_add(1);
        }
        Answer::Bytes(stream)
    })
}

pub fn crc32(arguments: &[Number]) -> Peer {
    on_text(arguments, |text| {
        let mut register = u32::MAX;
        for &byte in text {
            for place in (0..8).rev() {
                let differs = (register >> 31 ^ u32::from(byte) >> place) & 1;
                register = register << 1 ^ differs.wrapping_neg() & 0x04c1_1db7;
            }
        }
        Answer::Word((!register).into())
    })
}

pub fn decimal(arguments: &[Number]) -> Peer {
    let number = Integer::from(&arguments[0]);
    Box::new(move || {
        let (mut rest, mut digits) = (number.shifted(0), Vec::with_capacity(number.bits() as usize / 3 + 1));
        while digits.is_empty() || !rest.is_zero() {
            digits.push(b'0' + rest.divide_by_word(10) as u8);
        }
        digits.reverse();
        Answer::Text(digits)
    })
}

pub fn edit_distance(arguments: &[Number]) -> Peer {
    let (x, y) = (bytes_of(&arguments[0]), bytes_of(&arguments[1]));
    Box::new(move || {
        let mut row: Vec<u32> = (1..=y.len() as u32).collect();
        let mut left = y.len() as u32;
        for (index, &c) in black_box(&x).iter().enumerate() {
            let mut diagonal = index as u32;
            left = diagonal + 1;
            for (cell, &d) in row.iter_mut().zip(&y) {
                left = if c == d { diagonal } else { 1 + diagonal.min(*cell).min(left) };
                diagonal = std::mem::replace(cell, left);
            }
        }
        Answer::Word(left.into())
    })
}

pub fn fib(arguments: &[Number]) -> Peer {
    let steps = arguments[0].bits();
    Box::new(move || {
        let (mut a, mut b) = (Integer::word(0), Integer::word(1));
        for _ in 0..steps {
            a.add_assign(&b);
            std::mem::swap(&mut a, &mut b);
        }
        Answer::Long(a)
    })
}

pub fn power(arguments: &[Number]) -> Peer {
    let (base, exponent, modulus) =
        (Integer::from(&arguments[0]), arguments[1].clone(), Integer::from(&arguments[2]));
    Box::new(move || {
        let mut result = Integer::word(1);
        for place in (0..exponent.bits()).rev() {
            result.square_assign();
            result.remainder_assign(&modulus);
            if exponent.view().bit(place) == Some(true) {
                result.multiply_assign(&base);
                result.remainder_assign(&modulus);
            }
        }
        Answer::Long(result)
    })
}

pub fn sort(arguments: &[Number]) -> Peer {
    on_text(arguments, |text| {
        let mut sorted = text.to_vec();
        for (mut place, &byte) in text.iter().enumerate() {
            while place > 0 && sorted[place - 1] > byte {
                sorted[place] = sorted[place - 1];
                place -= 1;
            }
            sorted[place] = byte;
        }
        Answer::Text(sorted)
    })
}

pub fn wc(arguments: &[Number]) -> Peer {
    on_text(arguments, |text| Answer::Word(words(text)))
}

pub fn words(text: &[u8]) -> u64 {
    let (mut count, mut in_word) = (0, false);
    for &byte in text {
        if matches!(byte, b' ' | b'\t'..=b'\r') {
            in_word = false;
        } else {
            (count, in_word) = (count + u64::from(!in_word), true);
        }
    }
    count
}
