//! Whole programs, beside the same algorithms in Rust.

use cbcc_pipeline::Engine;
use cbcc_runtime::Number;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::Chosen;
use crate::arithmetic::odd;
use crate::common::subject::{Subject, ones, random};
use crate::peers::{self, Peer};
use crate::report::{duration, figure, median, race, row, table};

/// A job that is written twice, in `benches/programs/`.
pub struct Program {
    pub name: &'static str,
    entry: &'static str,
    /// A realistic size, and its unit.
    pub size: (u64, &'static str),
    arguments: fn(u64) -> Vec<Number>,
    peer: fn(&[Number]) -> Peer,
}

/// The endings of a program's files: with operators, sequences and tuples, and with bits and clocks.
pub const STYLES: [&str; 2] = [".cbc", ".bits.cbc"];

pub const PROSE: &[u8] = b"abcdefghijklmnopqrstuvwxyz    \t\n";

pub fn programs() -> [Program; 10] {
    let program = |name, entry, size, arguments, peer| Program { name, entry, size, arguments, peer };
    [
        program("adler32", "adler32", (100_000, "bytes"), any_bytes, peers::adler32),
        program("brackets", "balanced", (100_000, "bytes"), brackets, peers::brackets),
        program(
            "chacha20",
            "chacha20",
            (64, "blocks"),
            |blocks| vec![ones(blocks), random(512, 1)],
            peers::chacha20,
        ),
        program("crc32", "crc32", (20_000, "bytes"), any_bytes, peers::crc32),
        program("decimal", "decimal", (2048, "bits"), |bits| vec![random(bits, 1)], peers::decimal),
        program("edit_distance", "edit_distance", (500, "bytes"), two_words, peers::edit_distance),
        program("fib", "fib", (20_000, "steps"), |steps| vec![ones(steps)], peers::fib),
        program(
            "power",
            "power",
            (1024, "bits"),
            |bits| vec![odd(bits, 1), odd(bits, 2), odd(bits, 3)],
            peers::power,
        ),
        program("sort", "sort", (1000, "bytes"), any_bytes, peers::sort),
        program("wc", "words", (100_000, "bytes"), |bytes| vec![text(&letters(PROSE, bytes, 1))], peers::wc),
    ]
}

impl Program {
    pub fn subject(&self, style: &str, size: u64) -> Subject {
        Subject::new(&format!("benches/programs/{}{style}", self.name), self.entry, (self.arguments)(size))
    }

    /// What the peer says that `subject` gives.
    pub fn expected(&self, subject: &Subject) -> Number {
        (self.peer)(&subject.arguments)().to_number()
    }
}

pub fn print(is_chosen: Chosen<'_>) {
    let columns = ["program", "size", "Rust", "`.cbc` / Rust", "`.bits.cbc` / Rust", "built / jit, for each"];
    table("Programs", &columns);
    let mut logarithms = [Vec::new(), Vec::new()];
    for program in programs().iter().filter(|program| is_chosen(program.name)) {
        let (size, unit) = program.size;
        let (mut peer_time, mut ratios, mut built_ratios) = (f64::INFINITY, Vec::new(), Vec::new());
        for (style, logarithms) in STYLES.iter().zip(&mut logarithms) {
            let Some([peer, jit, built]) = measure(program, &program.subject(style, size)) else {
                ratios.push("too slow".into());
                logarithms.push(f64::INFINITY);
                continue;
            };
            peer_time = peer_time.min(peer);
            ratios.push(figure(jit / peer));
            built_ratios.push(format!("{:.2}", built / jit));
            logarithms.push((jit / peer).ln());
        }
        let start = vec![format!("`{}`", program.name), format!("{size} {unit}"), duration(peer_time)];
        row(&[start, ratios, vec![built_ratios.join(", ")]].concat());
    }
    let [plain, bits] = logarithms.map(|all| figure((all.iter().sum::<f64>() / all.len() as f64).exp()));
    row(&["geometric mean".into(), String::new(), String::new(), plain, bits, String::new()]);
}

/// The seconds that the peer, the JIT and a built executable take.
fn measure(program: &Program, subject: &Subject) -> Option<[f64; 3]> {
    let (peer, expected) = ((program.peer)(&subject.arguments), program.expected(subject));
    let (jit, built) = (subject.checked(Engine::Jit, &expected)?, subject.built(&expected));
    let peer = || drop(std::hint::black_box(peer()));
    race(&[&|| median(&peer), &|| median(&jit), &|| built().as_secs_f64()]).try_into().ok()
}

fn text(bytes: &[u8]) -> Number {
    Number::try_from_text(bytes).unwrap()
}

pub fn letters(alphabet: &[u8], count: u64, seed: u64) -> Vec<u8> {
    let mut rng = SmallRng::seed_from_u64(seed);
    (0..count).map(|_| alphabet[rng.random_range(0..alphabet.len())]).collect()
}

fn any_bytes(count: u64) -> Vec<Number> {
    vec![random(8 * count + 1, 1)]
}

fn two_words(count: u64) -> Vec<Number> {
    vec![text(&letters(&PROSE[..26], count, 1)), text(&letters(&PROSE[..26], count, 2))]
}

/// A balanced text, so that all of it is read.
fn brackets(count: u64) -> Vec<Number> {
    let (mut rng, mut bytes, mut closers) = (SmallRng::seed_from_u64(1), Vec::new(), Vec::new());
    while bytes.len() + closers.len() < count as usize {
        match rng.random_range(0..5) {
            kind @ 0..2 => {
                bytes.push(b"(["[kind]);
                closers.push(b")]"[kind]);
            }
            2..4 => bytes.push(closers.pop().unwrap_or(b'x')),
            _ => bytes.push(b'x'),
        }
    }
    bytes.extend(closers.iter().rev());
    vec![text(&bytes)]
}
