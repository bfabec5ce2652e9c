//! Each kernel's algorithm in careful Rust: on packed words, one bit a step, with no branch on a bit
//! where one can be avoided.

use std::hint::black_box;
use std::rc::Rc;

use cbcc_runtime::Number;

use super::subject::Work;

/// The least significant word comes first.
#[derive(Clone, Default)]
struct Bits {
    words: Vec<u64>,
    len: usize,
}

type Run = fn(&[Bits]) -> Bits;

/// Collects bits from the low end.
struct Writer {
    done: Bits,
    word: u64,
}

/// The program's own algorithm, on strings of bits.
pub fn work(kernel: &str, arguments: &[Number], expected: &Number) -> Work<'static> {
    let run: Run = match kernel {
        "add" => |x| add(&x[0], &x[1]),
        "xor" => |x| xor(&x[0], &x[1]),
        "append" => |x| append(&x[0], &x[1], |position| position),
        "reverse_onto" => |x| append(&x[0], &x[1], |position| x[0].len - 1 - position),
        "compare" => |x| compare(&x[0], &x[1]),
        "mod5" => |x| mod5(&x[0]),
        "mul" => |x| mul(&x[0], &x[1]),
        "ex" => |x| ex(x[0].len, &x[1]),
        "lcs" => |x| Rc::unwrap_or_clone(lcs::<Rc<Bits>>(&x[0], &x[1])),
        "ack" => |x| ack(x[0].len, x[1].clone()),
        other => panic!("no kernel {other}"),
    };
    checked(kernel, run, arguments, expected)
}

/// For the kernels that count in unary, the same with machine integers for the counts.
pub fn work_on_integers(kernel: &str, arguments: &[Number], expected: &Number) -> Option<Work<'static>> {
    let run: Run = match kernel {
        "lcs" => |x| unary(lcs(&x[0], &x[1])),
        "ack" => |x| unary(ack(x[0].len, x[1].len as u32)),
        _ => return None,
    };
    Some(checked(kernel, run, arguments, expected))
}

fn checked(kernel: &str, run: Run, arguments: &[Number], expected: &Number) -> Work<'static> {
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
        (0..64).fold(0, |word, position| word | step(x >> position & 1, y >> position & 1) << position)
    };
    Bits { words: (0..len.div_ceil(64)).map(word).collect(), len }
}

fn add(x: &Bits, y: &Bits) -> Bits {
    let mut carry = 0;
    zip(x, y, x.len.max(y.len) + 1, |x, y| {
        let sum = x ^ y ^ carry;
        carry = x & y | carry & (x | y);
        sum
    })
}

fn xor(x: &Bits, y: &Bits) -> Bits {
    // The hidden mask keeps this one bit a step, which the optimiser would otherwise undo.
    let mask = black_box(1);
    zip(x, y, x.len.max(y.len), |x, y| (x ^ y) & mask)
}

fn append(x: &Bits, y: &Bits, source: impl Fn(usize) -> usize) -> Bits {
    let mut writer = Writer::new(x.len + y.len);
    for position in 0..x.len {
        writer.push(x.bit(source(position)));
    }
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
            Some(less) => {
                zeros(less, writer);
                zeros(less, writer);
            }
            None => writer.push(0),
        }
    }
    let mut writer = Writer::new((1 << depth) + y.len);
    zeros(depth, &mut writer);
    for position in 0..y.len {
        writer.push(y.bit(position));
    }
    writer.finish()
}

/// A number in unary.
trait Tally: Clone + Default {
    fn count(&self) -> usize;
    fn more(self) -> Self;
    fn fewer(self) -> Self;
}

impl Tally for u32 {
    fn count(&self) -> usize {
        *self as usize
    }

    fn more(self) -> Self {
        self + 1
    }

    fn fewer(self) -> Self {
        self - 1
    }
}

/// All its bits are 1, so their order does not matter.
impl Tally for Bits {
    fn count(&self) -> usize {
        self.len
    }

    fn more(mut self) -> Self {
        self.words.resize(self.len / 64 + 1, 0);
        self.words[self.len / 64] |= 1 << (self.len % 64);
        Self { len: self.len + 1, ..self }
    }

    fn fewer(self) -> Self {
        Self { len: self.len - 1, ..self }
    }
}

impl Tally for Rc<Bits> {
    fn count(&self) -> usize {
        self.len
    }

    fn more(self) -> Self {
        Rc::unwrap_or_clone(self).more().into()
    }

    fn fewer(self) -> Self {
        Rc::unwrap_or_clone(self).fewer().into()
    }
}

/// The longer of two results is found from their lengths, where the program walks them.
fn lcs<T: Tally>(x: &Bits, y: &Bits) -> T {
    fn on_prefixes<T: Tally>(
        x: &Bits,
        y: &Bits,
        (left, right): (usize, usize),
        table: &mut [Option<T>],
    ) -> T {
        let cell = left * (y.len + 1) + right;
        if let Some(known) = &table[cell] {
            return known.clone();
        }
        let result = if left == 0 || right == 0 {
            T::default()
        } else if x.bit(x.len - left) == y.bit(y.len - right) {
            on_prefixes(x, y, (left - 1, right - 1), table).more()
        } else {
            let (one, other) =
                (on_prefixes(x, y, (left - 1, right), table), on_prefixes(x, y, (left, right - 1), table));
            if one.count() > other.count() { one } else { other }
        };
        table[cell].insert(result).clone()
    }
    on_prefixes(x, y, (x.len, y.len), &mut vec![None; (x.len + 1) * (y.len + 1)])
}

fn ack<T: Tally>(x: usize, y: T) -> T {
    match (x, y.count()) {
        (0, _) => y.more(),
        (_, 0) => ack(x - 1, y.more()),
        _ => ack(x - 1, ack(x, y.fewer())),
    }
}

fn unary(count: u32) -> Bits {
    let mut writer = Writer::new(count as usize);
    for _ in 0..count {
        writer.push(1);
    }
    writer.finish()
}
