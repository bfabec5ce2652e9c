//! What the fuzz targets check of any text.

#[path = "../../tests/suite"]
pub mod suite {
    pub mod generate;
}

use std::time::Duration;

use cbcc::BigUint;
use cbcc_ir::Optimisations;
use cbcc_pipeline::{Analysed, Engine, Item, Notation, Requirement};
use cbcc_runtime::{Limits, NO_ORACLES, Number};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use suite::generate;

/// Reads `bytes` as a program. A bad one gets a message. A good one gets verdicts, and its engines agree.
pub fn read(bytes: &[u8], notation: Notation) {
    let program = match Analysed::parse(&String::from_utf8_lossy(bytes), notation, &[]) {
        Ok(program) => program,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    for item in program.items().iter().filter(|item| item.is_listed) {
        let verdict = program.verdict(item);
        assert!(
            verdict.system != cbcc_pipeline::System::Cb || program.shortfall(item, Requirement::Cb).is_none()
        );
        if let Err(error) = program.require(item, Requirement::Polynomial) {
            assert!(!error.to_string().is_empty());
        }
    }
    if let Ok(entry) = program.find(None) {
        let mut rng = SmallRng::seed_from_u64(0);
        let cases = [3, 9, 150].map(|most| generate::arguments(&mut rng, program.arity(entry), most));
        agreed_values(&program, entry, &cases);
    }
}

/// For each case, the one value of all the engines that finish in a moment. It is within its bound.
pub fn agreed_values(program: &Analysed, item: &Item, cases: &[Vec<BigUint>]) -> Vec<Option<Vec<BigUint>>> {
    let mut agreed = vec![None; cases.len()];
    for (engine, enabled) in [
        (Engine::Proof, Optimisations::ALL),
        (Engine::Interp, Optimisations::NONE),
        (Engine::Interp, Optimisations::ALL),
        (Engine::Jit, Optimisations::ALL),
    ] {
        let Ok(executable) = program.compile(&[item], engine, enabled) else { continue };
        for (arguments, agreed) in cases.iter().zip(&mut agreed) {
            let numbers: Vec<_> =
                arguments.iter().map(|big| Number::from_limbs(&big.to_u64_digits())).collect();
            let limits = Limits::starting_now(Some(Duration::from_millis(5)), 4 << 20);
            let Ok(outcome) = executable.call(0, &numbers.iter().collect::<Vec<_>>(), limits, NO_ORACLES)
            else {
                break;
            };
            let value: Vec<_> =
                outcome.results.iter().map(|result| BigUint::from_bytes_le(&result.to_le_bytes())).collect();
            let lengths: Vec<BigUint> = arguments.iter().map(|argument| argument.bits().into()).collect();
            if let Some(Ok(most)) = program.cost(item).length.as_ref().map(|bound| bound.at(&lengths)) {
                assert!(
                    value.iter().all(|part| BigUint::from(part.bits()) <= most),
                    "past its bound on {arguments:x?}"
                );
            }
            assert_eq!(outcome.leaked, 0, "{engine:?} leaks on {arguments:x?}");
            assert_eq!(*agreed.get_or_insert_with(|| value.clone()), value, "{engine:?} on {arguments:x?}");
        }
    }
    agreed
}
