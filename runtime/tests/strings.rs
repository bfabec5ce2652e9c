//! Strings and numerals against `num-bigint`, at lengths around every word boundary.

use cbcc_runtime::{
    Format, Heap, Limits, Meter, Number, NumeralError, Stop, TextBuilder, Value, match_prefixes,
};
use num_bigint::BigUint;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

fn random(rng: &mut SmallRng, bits: u64) -> BigUint {
    let bytes: Vec<u8> = (0..bits / 8 + 1).map(|_| rng.random()).collect();
    let power = BigUint::from(1_u8) << bits;
    ((BigUint::from_bytes_le(&bytes) % &power) | power) >> 1
}

fn number(big: &BigUint) -> Number {
    Number::from_le_bytes(&big.to_bytes_le())
}

#[test]
fn numerals_agree_with_a_big_number_library() {
    let rng = &mut SmallRng::seed_from_u64(1);
    for bits in (0..200).chain([619, 620, 621, 1240, 4095, 4096, 20_000, 100_001]) {
        let ten = BigUint::from(10_u8).pow(bits as u32 / 3);
        for big in [random(rng, bits), (BigUint::from(1_u8) << bits) - 1_u8, &ten - 1_u8, ten] {
            let ours = number(&big);
            assert_eq!(ours.bits(), big.bits());
            let texts = [
                (Format::Dec, big.to_string()),
                (Format::Hex, format!("{big:#x}")),
                (Format::Bin, format!("{big:#b}")),
            ];
            for (format, text) in texts {
                assert_eq!(ours.to_text(format), text);
                assert_eq!(text.parse(), Ok(ours.clone()));
            }
        }
    }
}

#[test]
fn numerals_take_underscores_and_leading_zeros() {
    for text in ["1_0", "10_", "0010", "0x_a", "0_xA", "0b10_10"] {
        assert_eq!(text.parse(), Ok(Number::from(10)), "{text}");
    }
    assert_eq!("0x".parse::<Number>(), Err(NumeralError::Empty));
    assert_eq!("_1".parse::<Number>(), Err(NumeralError::Digit('_', 10)));
    assert_eq!("0b12".parse::<Number>(), Err(NumeralError::Digit('2', 2)));
}

#[test]
fn values_that_share_buffers_never_disturb_each_other() {
    let rng = &mut SmallRng::seed_from_u64(2);
    let start = random(rng, 130);
    let frozen = number(&start);
    let heap = Heap::new(Limits::NONE);
    let mut pool = vec![(Value::borrowing(&frozen), start); 6];
    for _ in 0..40_000 {
        let (from, to) = (rng.random_range(0..6), rng.random_range(0..6));
        let (value, model) = &mut pool[to];
        match rng.random_range(0..10) {
            0..5 => {
                let count = if rng.random() { 1 } else { rng.random_range(0..=64) };
                let bits =
                    [0, u64::MAX, rng.random()][rng.random_range(0..3)].checked_shr(64 - count).unwrap_or(0);
                value.append(&heap, bits, count.into()).unwrap();
                *model = (&*model << count) + bits;
            }
            5..8 => {
                let drop = rng.random_range(0..70);
                *value = std::mem::take(value).into_prefix(drop);
                *model >>= drop;
            }
            _ => pool[to] = pool[from].clone(),
        }
        for (value, model) in &pool {
            assert_eq!(value.view().bits(), model.bits());
            assert!(value.view().limbs().eq(model.iter_u64_digits()));
        }
    }
    for (value, model) in pool {
        assert_eq!(value.into_number(&heap), Ok(number(&model)));
    }
    assert_eq!(heap.live_buffers(), 0);
}

#[test]
fn a_string_stops_at_the_memory_limit_and_not_long_before() {
    let heap = Heap::new(Limits { memory: 100_000, ..Limits::NONE });
    let mut value = Value::ZERO;
    let stop = std::iter::repeat_with(|| value.append(&heap, 1, 1)).find_map(Result::err);
    assert_eq!(stop, Some(Stop::Memory));
    // The buffers that it has outgrown, of 16 to 1024 bytes, are kept for reuse and still count.
    let (bytes, outgrown) = (value.view().bits() / 8, 2032);
    assert!((98_750..100_000).contains(&(bytes + outgrown)), "{bytes}");
}

#[test]
fn a_guard_finds_the_permutation() {
    let matched = |arguments: [u64; 2], parameters: [u64; 2], normal| {
        let (arguments, parameters) = (arguments.map(Number::from), parameters.map(Number::from));
        match_prefixes(
            &Meter::new(Limits::NONE),
            &arguments.each_ref().map(Number::view),
            &parameters.each_ref().map(Number::view),
            normal,
        )
        .unwrap()
    };
    assert_eq!(matched([0b1, 0b110], [0b110, 0b10], 2), Some(vec![1, 0]));
    assert_eq!(matched([0b10, 0b110], [0b110, 0b10], 2), None);
    assert_eq!(matched([0b11, 0b11], [0b1100, 0b10], 2), None);
    assert_eq!(matched([0b1, 0b10], [0b11, 0b10], 1), Some(vec![0, 1]));
    assert_eq!(matched([0b1, 0b11], [0b11, 0b10], 1), None);
}

#[test]
fn bytes_in_either_order_make_the_same_number() {
    let rng = &mut SmallRng::seed_from_u64(3);
    for bits in 0..300 {
        let big = random(rng, bits);
        let mut bytes = big.to_bytes_le();
        bytes.resize(bytes.len() + bits as usize % 11, 0);
        let ours = Number::try_from_le_bytes(&bytes).unwrap();
        assert!(ours.view().limbs().eq(big.iter_u64_digits()));
        let mut written = vec![0xaa; bytes.len()];
        ours.view().write_le_bytes(&mut written);
        assert_eq!(written, bytes);
        bytes.reverse();
        assert_eq!(Number::try_from_be_bytes(&bytes), Ok(ours));
    }
}

#[test]
fn a_text_is_a_one_and_then_its_bytes_however_they_arrive() {
    let rng = &mut SmallRng::seed_from_u64(4);
    for len in (0..100).chain([16_383, 16_384, 16_392, 16_400, 100_001]) {
        let bytes: Vec<u8> = (0..len).map(|_| if rng.random() { rng.random() } else { 0 }).collect();
        let expected = number(&BigUint::from_bytes_be(&[&[1], &bytes[..]].concat()));
        assert_eq!(Number::try_from_text(&bytes).as_ref(), Ok(&expected));

        let mut builder = TextBuilder::with_capacity(rng.random_range(0..=2 * len)).unwrap();
        let mut rest = &bytes[..];
        while !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(rng.random_range(0..30).min(rest.len()));
            builder.push(piece).unwrap();
        }
        assert_eq!(builder.finish(), expected);

        // A prefix has stale bits after it.
        let longer = expected.followed_by(&[true; 5]);
        let (text, mut written) = (longer.view().prefix(5).text().unwrap(), Vec::new());
        text.write_to(&mut written).unwrap();
        assert_eq!((text.len(), written), (len, bytes));
        assert!(longer.view().text().is_none());
    }
    assert!(Number::ZERO.view().text().is_none());
    assert_eq!(TextBuilder::with_capacity(u64::MAX).err(), Some(Stop::SystemMemory));
}
