//! Memory stays flat in a host that compiles and drops many programs, or whose calls are stopped.
//! It is a binary of its own, so that no other test's memory is counted.

#![cfg(target_os = "linux")]

use cbcc::{Limits, Number, Program};

/// The process's mapped and resident memory, in pages.
fn pages() -> [u64; 2] {
    let status = std::fs::read_to_string("/proc/self/statm").unwrap();
    [0, 1].map(|field| status.split(' ').nth(field).unwrap().parse().unwrap())
}

#[test]
#[cfg_attr(emulated, ignore = "the memory that it would measure is the emulator's, which keeps all code")]
fn ten_thousand_programs_leave_nothing_behind() {
    let ex = Program::parse("fn ex(0; y) = s0(y)  fn ex(s[_](x); y) = ex(x; ex(x; y))")
        .unwrap()
        .main()
        .unwrap()
        .compile()
        .unwrap();
    let round = |index: u64| {
        let source = format!("fn main(0) = 0x1_0000_0000_0000_0000  fn main(_) = {index}");
        assert_eq!(
            Program::parse(&source).unwrap().main().unwrap().compile().unwrap().call(&[1_u8.into()]).unwrap(),
            Number::from(index)
        );
        assert!(
            ex.call_with(&[u64::MAX.into(), 1_u8.into()], Limits::default().max_memory(1 << 16)).is_err()
        );
    };
    (0..200).for_each(round);
    let before = pages();
    (0..10_000).for_each(round);
    // A leak of 100 bytes a round would be more than this.
    assert!(
        pages().into_iter().zip(before).all(|(after, before)| after < before + 240),
        "{before:?} became {:?}",
        pages()
    );
}
