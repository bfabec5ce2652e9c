//! What is checked of every random program.

use cbcc::BigUint;
use cbcc_backend::Interpreter;
use cbcc_frontend::{Condition, Module, views};
use cbcc_ir::{Optimisation, Optimisations};
use cbcc_pipeline::{Analysed, Complexity, Engine, Item, Notation};
use cbcc_runtime::{Limits, NO_ORACLES, Number};
use rand::Rng;
use rand::rngs::SmallRng;

use crate::support::{ENGINES, analyse, call_all, number};

/// A longer text is not read back, which would take longer than many other cases do.
const MAX_READ_BYTES: usize = 20_000;
const MAX_EXPANDED_RULES: usize = 10_000;

/// Arguments, and the results that are expected on them.
pub type Case = (Vec<BigUint>, Vec<BigUint>);

/// One definition of a program, and its cases.
pub struct Subject<'a> {
    pub source: &'a str,
    pub program: &'a Analysed,
    pub item: &'a Item,
    pub cases: &'a [Case],
}

pub fn some_optimisations(rng: &mut SmallRng) -> Optimisations {
    let mut enabled = Optimisations::ALL;
    for (_, optimisation) in Optimisation::NAMED {
        if rng.random() {
            enabled = enabled.without(optimisation);
        }
    }
    enabled
}

impl Subject<'_> {
    /// `partly` are the optimisations of a second run of `jit` and of `interp`.
    pub fn assert_everything(&self, partly: Optimisations) {
        for engine in ENGINES {
            self.assert_values(engine, Optimisations::ALL);
        }
        self.assert_values(Engine::Jit, partly);
        self.assert_values(Engine::Interp, partly);
        self.assert_bounds();
        self.assert_round_trips();
    }

    pub fn assert_values(&self, engine: Engine, enabled: Optimisations) {
        let Self { source, program, item, cases } = *self;
        let executable =
            program.compile(&[item], engine, enabled).unwrap_or_else(|error| panic!("{error}\n{source}"));
        for (arguments, expected) in cases {
            let results = call_all(&executable, arguments);
            assert_eq!(
                results, *expected,
                "{} on {arguments:x?}, {engine:?}, {enabled:?}\n{source}",
                item.name
            );
        }
    }

    pub fn assert_bounds(&self) {
        let Self { source, program, item, cases } = *self;
        let (verdict, cost, counter) = (program.verdict(item), program.cost(item), program.counter(item));
        let lowered = program.lower(&[item], Optimisations::ALL, false).unwrap();
        let optimised = Interpreter::new(lowered.program(), lowered.groups(), lowered.entries());
        assert_eq!(
            verdict.complexity == Complexity::Polynomial,
            verdict.size_degree.is_some() && verdict.time_degree.is_some(),
            "{verdict:?}\n{source}"
        );
        for (arguments, results) in cases {
            let lengths: Vec<BigUint> = arguments.iter().map(|argument| argument.bits().into()).collect();
            let numbers: Vec<Number> = arguments.iter().map(number).collect();
            let numbers: Vec<&Number> = numbers.iter().collect();
            let count =
                |counter: &Interpreter| counter.call(0, &numbers, Limits::NONE, NO_ORACLES).unwrap().1;
            let longest = results.iter().map(BigUint::bits).max().unwrap();
            for (bound, measured) in
                [(&cost.length, longest), (&cost.calls, count(&counter)), (&cost.calls, count(&optimised))]
            {
                let Some(Ok(most)) = bound.as_ref().map(|bound| bound.at(&lengths)) else { continue };
                assert!(
                    BigUint::from(measured) <= most,
                    "{} on {arguments:x?}: {measured} > {most}\n{verdict:#?}\n{source}",
                    item.name
                );
            }
        }
    }

    /// Each text form of the definition reads back with the same verdict and values.
    pub fn assert_round_trips(&self) {
        let Self { source, program, item, cases } = *self;
        let (module, id) = (program.proofs().unwrap(), item.definition.unwrap());
        let normal_form = views::cycle_nf(module, id).ok().filter(|text| text.len() < MAX_READ_BYTES);
        for text in normal_form.into_iter().chain([views::proof(module, id)]) {
            let (again, source) = (analyse(&text), &format!("{source}\n{text}"));
            let read = Subject { source, program: &again, item: again.find(None).unwrap(), cases };
            assert_eq!(read.item.name, item.name, "{source}");
            assert_eq!(read.conditions(again.proofs().unwrap()), self.conditions(module), "{source}");
            read.assert_values(Engine::Interp, Optimisations::ALL);
            read.assert_bounds();
        }
        let lowered = program.lower(&[item], Optimisations::ALL, true).unwrap();
        let text = cbcc_ir::text::print(lowered.program(), lowered.groups(), lowered.entries()[0], |_| None);
        let again =
            Analysed::parse(&text, Notation::Ir, &[]).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let (source, entry) = (&format!("{source}\n{text}"), again.find(None).unwrap());
        assert!(again.complexity(entry) <= program.complexity(item), "{source}");
        Subject { source, program: &again, item: entry, cases }
            .assert_values(Engine::Interp, Optimisations::NONE);
    }

    /// The expansion has the paper's rules alone, the same values, and each condition that the proof has.
    /// Gives whether it has no others, or `None` if it is past its limit.
    pub fn assert_expansion(&self) -> Option<bool> {
        let Self { source, program, item, cases } = *self;
        let (module, id) = (program.proofs().unwrap(), item.definition.unwrap());
        let expanded = module.in_paper_rules_within(id, MAX_EXPANDED_RULES).ok()?;
        let text = views::proof(&expanded, id);
        for rule in ["look[", "equal[", "drop[", "field[", "constant[", "numeral["] {
            assert!(!text.contains(rule), "{rule} is left\n{source}");
        }
        let (before, after) = (self.conditions(module), self.conditions(&expanded));
        assert!(
            before.iter().zip(after).all(|(&before, after)| after || !before),
            "{before:?}, {after:?}\n{source}"
        );
        for (arguments, expected) in cases {
            let numbers: Vec<Number> = arguments.iter().map(number).collect();
            let numbers: Vec<&Number> = numbers.iter().collect();
            let run =
                cbcc_frontend::evaluate(&expanded.checked, id.root(), &numbers, Limits::NONE, NO_ORACLES)
                    .unwrap();
            assert_eq!(
                run.results,
                expected.iter().map(number).collect::<Vec<_>>(),
                "on {arguments:x?}\n{source}"
            );
        }
        if text.len() < MAX_READ_BYTES {
            let (again, source) = (analyse(&text), &format!("{source}\n{text}"));
            let read = Subject { source, program: &again, item: again.find(None).unwrap(), cases };
            assert_eq!(read.conditions(again.proofs().unwrap()), after, "{source}");
        }
        Some(before == after)
    }

    /// Whether the definition is progressing, safe and left-leaning in `module`.
    pub fn conditions(&self, module: &Module) -> [bool; 3] {
        let verdict = module.checked.verdict(self.item.definition.unwrap().root());
        Condition::ALL.map(|condition| verdict.holds(condition))
    }
}
