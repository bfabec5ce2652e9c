//! Each kernel's algorithm in careful Rust: on packed words, one bit a step, with no branch on a bit
//! where one can be avoided. `lcs` and `ack` keep their unary numbers as machine integers.

use std::hint::black_box;

use cbcc_runtime::Number;

use super::Work;

/// The least significant word comes first.
#[derive(Clone, Default)]
struct Bits {
    words: Vec<u64>,
    len: usize,
}

/// Collects bits from the low end.
struct Writer {
    done: Bits,
    word: u64,
}

pub fn work(kernel: &str, arguments: &[Number], expected: &Number) -> Work<'static> {
    let run: fn(&[Bits]) -> Bits = match kernel {
        "add" => |x| add(&x[0], &x[1]),
        "xor" => |x| xor(&x[0], &x[1]),
        "append" => |x| append(&x[0], &x[1], |position| position),
        "reverse_onto" => |x| append(&x[0], &x[1], |position| x[0].len - 1 - position),
        "compare" => |x| compare(&x[0], &x[1]),
        "mod5" => |x| mod5(&x[0]),
        "mul" => |x| mul(&x[0], &x[1]),
        "ex" => |x| ex(x[0].len, &x[1]),
        "lcs" => {
            |x| unary(lcs(&x[0], &x[1], (x[0].len, x[1].len), &mut vec![0; (x[0].len + 1) * (x[1].len + 1)]))
        }
        "ack" => |x| unary(ack(x[0].len as u32, x[1].len as u32)),
        other => panic!("no kernel {other}"),
    };
    let arguments: Vec<Bits> = arguments
        .iter()
        .map(|number| Bits { words: number.view().limbs().collect(), len: number.bits() as usize })
        .collect();
    assert!(Number::from_limbs(&run(&arguments).words) == *expected, "the Rust version is wrong on {kernel}");
    Box::new(move || drop(black_box(run(black_box(&arguments)))))
}

impl Bits {
    fn bit(&self, position: usize) -> u64 {
        self.words[position / 64] >> (position % 64) & 1
    }

    fn word(&self, index: usize) -> u64 {
        self.words.get(index).copied().unwrap_or(0)
    }
}

impl Writer {
    fn new(bits: usize) -> Self {
        Self { done: Bits { words: Vec::with_capacity(bits / 64 + 1), len: 0 }, word: 0 }
    }

    fn push(&mut self, bit: u64) {
        self.word |= bit << (self.done.len % 64);
        self.done.len += 1;
        if self.done.len.is_multiple_of(64) {
            self.done.words.push(std::mem::take(&mut self.word));
        }
    }

    fn finish(mut self) -> Bits {
        self.done.words.push(self.word);
        self.done
    }
}

/// Applies `step` to each pair of bits, the lowest first, and collects what it gives.
fn zip(x: &Bits, y: &Bits, len: usize, mut step: impl FnMut(u64, u64) -> u64) -> Bits {
    let word = |index| {
        let (x, y) = (x.word(index), y.word(index));
        // The barrier keeps this one bit a step, which the optimiser would otherwise undo.
        (0..black_box(64))
            .fold(0, |word, position| word | step(x >> position & 1, y >> position & 1) << position)
    };
    Bits { words: (0..len.div_ceil(64)).map(word).collect(), len }
}

fn add(x: &Bits, y: &Bits) -> Bits {
    let mut carry = 0;
    zip(x, y, x.len.max(y.len) + 1, |x, y| {
        let sum = x + y + carry;
        carry = sum >> 1;
        sum & 1
    })
}

fn xor(x: &Bits, y: &Bits) -> Bits {
    zip(x, y, x.len.max(y.len), |x, y| x ^ y)
}

fn append(x: &Bits, y: &Bits, source: impl Fn(usize) -> usize) -> Bits {
    let mut writer = Writer::new(x.len + y.len);
    (0..x.len).for_each(|position| writer.push(x.bit(source(position))));
    // The program returns y as it is, so here too it goes a word at a time.
    writer.done.words.extend_from_slice(&y.words);
    assert!(x.len.is_multiple_of(64), "the kernels' lengths are whole words");
    writer.finish()
}

fn compare(x: &Bits, y: &Bits) -> Bits {
    let mut state = 0;
    for index in 0..x.words.len().max(y.words.len()) {
        let (x, y) = (x.word(index), y.word(index));
        for position in 0..black_box(64) {
            let (x, y) = (x >> position & 1, y >> position & 1);
            state = std::hint::select_unpredictable(x == y, state, 1 + x);
        }
    }
    Bits { words: vec![state], len: 2 }
}

fn mod5(x: &Bits) -> Bits {
    let step = |state: u64, bit: u64| {
        let doubled = 2 * state + bit;
        doubled.min(doubled.wrapping_sub(5))
    };
    let state = x
        .words
        .iter()
        .rfold(0, |state, word| (0..64).rfold(state, |state, position| step(state, word >> position & 1)));
    Bits { words: vec![state], len: 3 }
}

/// As in the program, an addition runs only as far as y, and the rest of the sum is kept as it is.
fn mul(x: &Bits, y: &Bits) -> Bits {
    let mut product = vec![0_u64; (x.len + y.len) / 64 + 2];
    for shift in (0..x.len).filter(|&position| x.bit(position) == 1) {
        let (mut carry, mut position) = (0, 0);
        while position < y.len || carry != 0 {
            let (index, first) = ((shift + position) / 64, (shift + position) % 64);
            let addend = y.word(position / 64) >> (position % 64)
                | y.word(position / 64 + 1) << 1 << (63 - position % 64);
            let (before, mut after) = (product[index], product[index] & ((1 << first) - 1));
            for bit in first..64 {
                let sum = (before >> bit & 1) + (addend >> (bit - first) & 1) + carry;
                (carry, after) = (sum >> 1, after | (sum & 1) << bit);
            }
            product[index] = after;
            position += 64 - first;
        }
    }
    Bits { len: 64 * product.len(), words: product }
}

fn ex(depth: usize, y: &Bits) -> Bits {
    fn zeros(depth: usize, writer: &mut Writer) {
        match depth.checked_sub(1) {
            Some(less) => (0..2).for_each(|_| zeros(less, writer)),
            None => writer.push(0),
        }
    }
    let mut writer = Writer::new((1 << depth) + y.len);
    zeros(depth, &mut writer);
    (0..y.len).for_each(|position| writer.push(y.bit(position)));
    writer.finish()
}

/// On prefixes of these lengths. A cell holds the result plus one.
fn lcs(x: &Bits, y: &Bits, (left, right): (usize, usize), table: &mut [u32]) -> u32 {
    let cell = left * (y.len + 1) + right;
    if table[cell] == 0 {
        table[cell] = 1 + match () {
            () if left == 0 || right == 0 => 0,
            () if x.bit(x.len - left) == y.bit(y.len - right) => 1 + lcs(x, y, (left - 1, right - 1), table),
            () => lcs(x, y, (left - 1, right), table).max(lcs(x, y, (left, right - 1), table)),
        };
    }
    table[cell] - 1
}

fn ack(x: u32, y: u32) -> u32 {
    match (x, y) {
        (0, _) => y + 1,
        (_, 0) => ack(x - 1, 1),
        _ => ack(x - 1, ack(x, y - 1)),
    }
}

fn unary(count: u32) -> Bits {
    let mut writer = Writer::new(count as usize);
    (0..count).for_each(|_| writer.push(1));
    writer.finish()
}
