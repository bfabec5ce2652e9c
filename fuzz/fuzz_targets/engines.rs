//! The bytes steer the test suite's generators, so every input is a valid program.
//! With `CBCC_SHOW=1` that program is printed.

#![no_main]

use cbcc_fuzz::agreed_values;
use cbcc_fuzz::suite::generate::{self, automata, equations::equations, notation, proofs, tangles};
use cbcc_pipeline::{Analysed, Notation, System};
use rand::rngs::SmallRng;
use rand::{Rng, RngCore, SeedableRng};

/// Each byte makes one choice. A seeded generator makes the rest.
struct Choices<'a> {
    bytes: std::slice::Iter<'a, u8>,
    rest: SmallRng,
}

impl RngCore for Choices<'_> {
    fn next_u64(&mut self) -> u64 {
        self.bytes.next().map_or_else(|| self.rest.next_u64(), |&byte| u64::from_le_bytes([byte; 8]))
    }

    fn next_u32(&mut self) -> u32 {
        self.next_u64() as u32
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        bytes.fill_with(|| self.next_u64() as u8);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let rng = &mut Choices { bytes: bytes.iter(), rest: SmallRng::seed_from_u64(bytes.len() as u64) };
    let promises = [System::Cb, System::Cnb, System::Progressing, System::Regular];
    let kind = rng.random_range(0..15);
    let meaning = match promises.get(kind) {
        Some(&promise) => Some(equations(rng, promise)),
        None if kind >= 12 => Some(tangles::tangle(rng)),
        None => (kind >= 8).then(|| notation::notation(rng)),
    };
    let source = match (&meaning, kind) {
        (Some(equations), _) => equations.to_string(),
        (None, 4) => proofs::proof(rng, proofs::Rules::Paper).to_string(),
        (None, 7) => proofs::proof(rng, proofs::Rules::DerivedToo).to_string(),
        (None, 5) => automata::transducer(rng),
        (None, _) => automata::fold(rng),
    };
    if std::env::var_os("CBCC_SHOW").is_some() {
        println!("{source}");
    }
    let program = Analysed::parse(&source, Notation::Source, &[]).expect(&source);
    let entry = program.items().iter().rposition(|item| item.is_listed).expect(&source);
    let item = &program.items()[entry];
    let mut cases =
        Vec::from([3, 6, 9, 70, 150, 700].map(|most| generate::arguments(rng, program.arity(item), most)));
    cases.extend((0..4).map(|_| notation::arguments(rng, program.arity(item))));
    for (arguments, value) in cases.iter().zip(agreed_values(&program, item, &cases)) {
        if let Some((value, expected)) =
            value.zip(meaning.as_ref().and_then(|own| own.values(entry, arguments)))
        {
            assert_eq!(value, expected, "on {arguments:x?}\n{source}");
        }
    }
});
