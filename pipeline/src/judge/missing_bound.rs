//! Tells why a definition has no better class: which value is at fault, where, and what is known of it.
//!
//! It speaks of the compact reading, which is the nearer to the text.

use cbcc_frontend::{Code, Diagnostic, FileId, Form, Span};
use cbcc_ir::bounds::{Bound, Change, Obstacle, Passed, Reason};
use cbcc_ir::{FuncId, Origin, Source};

use crate::analysed::{Analysed, Item};
use crate::verdict::Complexity;

/// An obstacle in words.
struct Fault {
    /// Completes "because".
    cause: String,
    notes: Vec<String>,
    help: Option<String>,
}

impl Analysed {
    /// Its complexity is worse than `wanted`.
    pub(super) fn explain_missing_bound(&self, item: &Item, wanted: Complexity) -> Diagnostic {
        let code = if wanted == Complexity::Polynomial { Code::NotPolynomial } else { Code::NotElementary };
        let headline = format!("{} is not proved {wanted}", self.subject(item));
        let Some(obstacle) = self.obstacle(item, wanted) else {
            return Diagnostic::error(code, item.span, headline);
        };
        let fault = self.fault(item, obstacle);
        let error = Diagnostic::error(
            code,
            self.place(item, obstacle),
            format!("{headline}, because {}", fault.cause),
        );
        self.with_route(Diagnostic { notes: fault.notes, help: fault.help, ..error }, item, obstacle)
    }

    /// It is total, and has no polynomial bound on its memory.
    pub(super) fn explain_missing_space(&self, item: &Item) -> Diagnostic {
        let why = self.explain_missing_bound(item, Complexity::Polynomial);
        let message = why.message.replacen("proved polynomial", "proved to run in polynomial space", 1);
        Diagnostic { code: Code::NotPolynomialSpace, message, ..why }.note("polynomial space needs every number on the way to be of polynomial length, and every chain of calls too")
    }

    /// The kernel sees only prefixes. Where a loop passes a computed value, the analysis of cost has more to say.
    pub(super) fn explain_divergence(&self, item: &Item, kernel: Diagnostic) -> Diagnostic {
        let Some(obstacle) = self.obstacle(item, Complexity::Total) else { return kernel };
        match &obstacle.reason {
            Reason::Budget => kernel.note(self.fault(item, obstacle).cause),
            Reason::NoDescent(passed) if self.computes_arguments(obstacle.function) && !passed.is_empty() => {
                let fault = self.fault(item, obstacle);
                let message = format!("{} may never end: {}", self.subject(item), fault.cause);
                let error = Diagnostic::error(kernel.code, self.place(item, obstacle), message);
                self.with_route(Diagnostic { notes: fault.notes, help: fault.help, ..error }, item, obstacle)
            }
            _ => kernel,
        }
    }

    fn computes_arguments(&self, function: FuncId) -> bool {
        self.groups().group_of(function).calls.iter().any(|call| {
            let normal = &call.args[..self.ir().functions[call.callee].normal];
            normal.iter().any(|source| matches!(source, Source::Computed | Source::Shifted(..)))
        })
    }

    /// Follows calls of functions that are themselves worse than `wanted`, as far as the user's own text goes.
    fn obstacle(&self, item: &Item, wanted: Complexity) -> Option<&Obstacle> {
        let costs = self.costs_in(self.compact(), item);
        let mut obstacle = costs.get(item.function)?.obstacle.as_ref()?;
        while let Reason::Calls { callee, .. } = obstacle.reason
            && let Some(cost) = costs.get(callee).filter(|cost| Complexity::from(cost.growth) > wanted)
            && let Some(inner) = cost
                .obstacle
                .as_ref()
                .filter(|inner| inner.origin.is_none_or(|origin| !self.is_in_std(origin)))
        {
            obstacle = inner;
        }
        Some(obstacle)
    }

    fn is_in_std(&self, origin: Origin) -> bool {
        self.sources().is_std(FileId(origin.file as usize))
    }

    fn place(&self, item: &Item, obstacle: &Obstacle) -> Span {
        match obstacle.origin {
            Some(Origin { file, start, end }) => Span { file: FileId(file as usize), start, end },
            None => self.items().get(obstacle.function.index()).unwrap_or(item).span,
        }
    }

    fn with_route(&self, error: Diagnostic, item: &Item, obstacle: &Obstacle) -> Diagnostic {
        let name = self.name_of(obstacle.function);
        if self.groups().together(item.function, obstacle.function) || name == item.name {
            return error;
        }
        error.label(
            item.span,
            format!("{} is judged on all that it uses, and it reaches `{name}`", self.subject(item)),
        )
    }

    fn subject(&self, item: &Item) -> String {
        let is_test = self
            .module()
            .zip(item.definition)
            .is_some_and(|(module, id)| module.definitions[id].form == Form::Test);
        if is_test { "this test".into() } else { format!("`{}`", item.name) }
    }

    /// A helper has the name of the definition that it is part of, and then a dot.
    fn name_of(&self, function: FuncId) -> &str {
        let name = &self.ir().functions[function].name;
        self.items()
            .get(function.index())
            .map_or_else(|| name.split('.').next().unwrap_or(name), |item| &item.name)
    }

    fn fault(&self, item: &Item, obstacle: &Obstacle) -> Fault {
        let fault = |cause: String, note: Option<String>, help: &str| Fault {
            cause,
            notes: Vec::from_iter(note),
            help: Some(help.into()),
        };
        let value = |param: &Option<String>| {
            param.as_ref().map_or(format!("the result of `{}`", self.name_of(obstacle.function)), |param| {
                format!("`{param}`")
            })
        };
        match &obstacle.reason {
            Reason::NoDescent(passed) => no_descent(passed),
            Reason::ByValue { param, rises: false } => fault(
                format!("`{param}` falls in value but not in length"),
                Some(format!("so the loop may go round 2^|{param}| times")),
                &format!("take a bit off `{param}` each time, as `{param} / 2` does, or call it on a count that is polynomial, such as `length(x)` or `n % 1000`"),
            ),
            Reason::ByValue { param, rises: true } => fault(
                format!("`{param}` counts up to a limit that may be exponential"),
                Some("a number `n` can be as large as 2^|n|".into()),
                "count up to something polynomial, such as `length(x)` or `n % 1000`",
            ),
            Reason::Grows { param, bound } => fault(
                format!("{} may grow too fast", value(param)),
                bound.as_ref().map(|bound| format!("one round can make it {bound} bits long, and the next round starts from that")),
                "cut it down in each round, as `% m` and `& mask` do, or let its length count only once",
            ),
            Reason::Feeds { param, counter } => fault(
                format!("{} grows in a loop whose length depends on it", value(param)),
                Some(format!("that loop runs on `{counter}`, so each time it starts again it can be longer by all that it added")),
                &format!("start `{counter}` from an argument that the recursion does not lengthen"),
            ),
            Reason::Branches { param } => fault(
                format!("a path makes several recursive calls, and this one gets {} that is not a prefix", param.as_ref().map_or("an argument".into(), |param| format!("a `{param}`"))),
                Some("several calls on a path are polynomial only if all their arguments are prefixes, so that a table can hold them".into()),
                "pass only prefixes, such as a pattern's variable or `x >> k`, or make one call that gives all the results as a tuple",
            ),
            Reason::Calls { callee, long_argument: Some((param, bound)) } => fault(
                format!("`{}` gets an argument that may be exponentially long", self.name_of(*callee)),
                Some(format!("its `{param}` can have {bound} bits")),
                "cut the argument down first, as `% m` and `& mask` do",
            ),
            Reason::Calls { callee, long_argument: None } => {
                let formula = |bound: &Bound| bound.formula(self.ir(), *callee);
                let length = self.costs_in(self.compact(), item).get(*callee).and_then(|cost| cost.length.as_ref()).filter(|length| length.degree().is_none());
                let signature = cbcc_ir::text::signature(&self.ir().functions[*callee]);
                fault(
                    "this costs too much on the arguments that it can get".into(),
                    length.map(|length| format!("it is `{signature}`, whose result can have {} bits", formula(length))),
                    "keep a count of bits or of rounds polynomial, as `k % 64` and `length(x)` are",
                )
            }
            Reason::Leaps => fault("this number may be exponentially long".into(), None, "shift by a count that is polynomial, such as `@length(x)`"),
            Reason::Budget => fault("the search for a bound ran out of budget".into(), None, "split the recursion into smaller ones that do not call each other back"),
        }
    }
}

fn no_descent(passed: &[Passed]) -> Fault {
    let mut notes = Vec::new();
    let mut help = "make one argument smaller on every way round: test that it is not 0, and then take a bit off, divide by 2 or more, or subtract 1 or more".to_string();
    for Passed { param, change } in passed {
        notes.push(match change {
            Change::Falls(from) if from == param => {
                format!("`{param}` falls here, but another call of the loop can raise it")
            }
            Change::Falls(from) => format!("`{param}` gets less than `{from}`"),
            Change::FallsUnlessZero(from) => {
                help = format!("add a clause or a test for `{from}` being 0, that makes no recursive call");
                format!("`{param}` gets less than `{from}` unless that is 0, which no test has ruled out")
            }
            Change::Stays(from) if from == param => format!("`{param}` may stay the same"),
            Change::Stays(from) => format!("`{param}` may get all of `{from}`"),
            Change::MayGrow(Some(bound)) => format!("`{param}` may grow: it can have {bound} bits"),
            Change::MayGrow(None) => format!("`{param}` may grow"),
        });
    }
    Fault { cause: "no argument is shown to fall each time round this loop".into(), notes, help: Some(help) }
}
