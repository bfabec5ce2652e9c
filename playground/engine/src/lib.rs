//! The playground's engine: it answers questions about a program, in JSON.
//!
//! This crate is internal to `cbcc` and is not public API.
//!
//! `playground/src/engine/protocol.ts` has the same types for the page. Nothing here looks at a clock,
//! since WebAssembly has none: the page ends a worker that takes too long.

mod check;
mod evaluate;
#[cfg(target_family = "wasm")]
mod host;
mod problems;
mod program;
mod testing;
mod view;

use cbcc_pipeline::{Analysed, Error};
use serde::{Deserialize, Serialize};

use evaluate::Call;
use program::Program;
use view::View;

#[derive(Deserialize)]
struct Request {
    program: Program,
    question: Question,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Question {
    Check {},
    Library {},
    View(View),
    Run(Call),
    Measure(Call),
    Clocks(Call),
    Test(usize),
}

/// Why a question has no answer, in words for the user.
#[derive(Serialize)]
struct Refusal(String);

/// Keeps the last program, about which most questions are.
#[derive(Default)]
pub struct Engine {
    last: Option<(Program, Result<Analysed, Error>)>,
}

impl Engine {
    /// Gives `{"Ok": answer}` or `{"Err": reason}`.
    pub fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        let Request { program, question } = match serde_json::from_slice(request) {
            Ok(request) => request,
            Err(error) => return reply::<()>(Err(Refusal(format!("the request is malformed: {error}")))),
        };
        self.last.take_if(|(last, _)| *last != program);
        let (program, loaded) = self.last.get_or_insert_with(|| {
            let loaded = program.load();
            (program, loaded)
        });
        match (question, &*loaded) {
            (Question::Check {}, Ok(analysed)) => reply(Ok(check::verdicts(analysed))),
            (Question::Check {}, Err(error)) => reply(check::rejection(program, error)),
            (Question::Library {}, _) => reply(check::library()),
            (_, Err(error)) => reply::<()>(Err(Refusal(error.to_string()))),
            (Question::View(view), Ok(analysed)) => reply(view.of(analysed)),
            (Question::Run(call), Ok(analysed)) => reply(call.run(analysed)),
            (Question::Measure(call), Ok(analysed)) => reply(call.measure(analysed)),
            (Question::Clocks(call), Ok(analysed)) => reply(call.short_clocks(analysed)),
            (Question::Test(index), Ok(analysed)) => reply(testing::test(analysed, index)),
        }
    }
}

fn reply<T: Serialize>(answer: Result<T, Refusal>) -> Vec<u8> {
    serde_json::to_vec(&answer).expect("an answer is plain data")
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error.reports().first() {
            Some(report) => Self(report.diagnostic.message.clone()),
            None => Self(error.to_string()),
        }
    }
}
