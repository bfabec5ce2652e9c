// A host that takes a function from a user, accepts it only if it is proved polynomial, and runs it
// natively on several threads.
//
// `cargo run --example host -- 'import std fn main(x) = mul(x, x)'`

use std::process::ExitCode;
use std::time::Duration;

use cbcc::{Error, Limits, Number, Program, Requirement};

fn main() -> ExitCode {
    let submitted = std::env::args().nth(1).unwrap_or_else(|| "import std fn main(x) = mul(x, x)".into());
    match accept_and_run(&submitted) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn accept_and_run(submitted: &str) -> Result<(), Error> {
    let program = Program::parse(submitted)?;
    let main = program.main()?;
    main.require(Requirement::Polynomial)?;
    println!("accepted, with at most {} recursive calls", main.verdict().call_bound.unwrap_or_default());

    // A polynomial can still be large, so each call has limits too.
    let (function, limits) =
        (&main.compile()?, Limits::default().timeout(Duration::from_secs(1)).max_memory(16 << 20));
    std::thread::scope(|scope| {
        let calls = [12, u128::MAX]
            .map(|input| (input, scope.spawn(move || function.call_with(&[Number::from(input)], limits))));
        calls.into_iter().try_for_each(|(input, call)| {
            call.join().expect("calls do not panic").map(|result| println!("{input} gives {result}"))
        })
    })
}
