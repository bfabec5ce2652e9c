//! Tells the kernel's witnesses in the user's terms: the loop call by call, and what on it is at fault.

use cbcc_ir::size_change::{self, Change, Thread, compose};

use crate::elaborate::{Cause, Origin};
use crate::kernel::{Cycle, rules};
use crate::library::Helper;
use crate::names::positional;
use crate::{Code, Condition, DefId, Diagnostic, Form, Module, NodeId, Rule, Sources, Status};

/// A longer loop is shown by its first calls.
const MAX_CALLS_SHOWN: usize = 8;

/// Why `condition` is not known to hold of a definition, or `None` if it is.
pub fn explain(module: &Module, sources: &Sources, id: DefId, condition: Condition) -> Option<Diagnostic> {
    let definition = &module.definitions[id];
    let name =
        if definition.form == Form::Test { "this test".into() } else { format!("`{}`", definition.name) };
    let cycle = match module.checked.verdict(id.root()).status(condition) {
        Status::Holds => return None,
        Status::Fails(witness) => module.checked.witness(witness),
        Status::Undecided(node) => {
            let message = format!(
                "progress of {name} is undecided: the size-change closure is past its limit of {} steps",
                size_change::BUDGET
            );
            let error = Diagnostic::error(Code::Undecided, definition.span, message)
                .label(module.origins[node.index()].span, "in this recursion");
            return Some(error.help(
                "a safe recursion needs no closure: pass only prefixes, each once, as normal arguments",
            ));
        }
    };
    let story = Story::new(module, sources, cycle);
    let mut diagnostic = match condition {
        Condition::Progressing => story.no_progress(&name),
        Condition::Safe | Condition::LeftLeaning => story.offence(&name, condition, cycle[0].0),
    };
    if !module.checked.together(id.root(), cycle[0].0) && story.owner() != id {
        let owner = &module.definitions[story.owner()].name;
        diagnostic = diagnostic.label(
            definition.span,
            format!("{name} is judged on all that it uses, and it reaches `{owner}`"),
        );
    }
    Some(story.with_loop(diagnostic))
}

struct Story<'a> {
    module: &'a Module,
    sources: &'a Sources,
    /// Turned to start at a node that the user has a name for, if it has one.
    cycle: Cycle,
}

impl<'a> Story<'a> {
    fn new(module: &'a Module, sources: &'a Sources, cycle: &Cycle) -> Self {
        let mut cycle = cycle.clone();
        let start = (0..cycle.len())
            .filter(|&step| module.landmarks.contains_key(&cycle[step].0))
            .min_by_key(|&step| cycle[step].0);
        cycle.rotate_left(start.unwrap_or(0));
        Self { module, sources, cycle }
    }

    fn owner(&self) -> DefId {
        let place = self.origin(self.cycle[0].0).span;
        let before = self.module.definitions.iter().filter(|(_, definition)| definition.span <= place);
        let nearest = || {
            before.max_by_key(|(_, definition)| definition.span).expect("a step lies in some definition").0
        };
        self.module.landmarks.get(&self.cycle[0].0).map_or_else(nearest, |landmark| landmark.owner)
    }

    fn origin(&self, node: NodeId) -> Origin {
        self.module.origins[node.index()]
    }

    /// Each call or name on the loop, and what it leads to.
    fn calls(&self) -> Vec<(Origin, &str)> {
        let call = |&(node, _): &(NodeId, usize)| {
            let origin = Some(self.origin(node))
                .filter(|origin| matches!(origin.cause, Cause::Call | Cause::Reference))?;
            Some((origin, self.name_of(self.module.checked.derivation().nodes[node].premises()[0])))
        };
        self.cycle.iter().filter_map(call).collect()
    }

    fn name_of(&self, node: NodeId) -> &str {
        match self.module.landmarks.get(&node) {
            Some(landmark) if landmark.is_global => &self.module.definitions[landmark.owner].name,
            Some(label) => &label.name,
            None => "srec",
        }
    }

    fn with_loop(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let calls = self.calls();
        let mut route = vec![self.name_of(self.cycle[0].0)];
        for (index, &(origin, target)) in calls.iter().take(MAX_CALLS_SHOWN).enumerate() {
            let verb = if origin.cause == Cause::Call { "calls" } else { "goes to" };
            let step = format!("`{}` {verb} `{target}`", route[index]);
            diagnostic = diagnostic.label(
                origin.span,
                if calls.len() == 1 {
                    format!("the loop: {step}")
                } else {
                    format!("step {} of the loop: {step}", index + 1)
                },
            );
            route.push(target);
        }
        if calls.len() > 1 {
            let more = calls
                .len()
                .checked_sub(MAX_CALLS_SHOWN + 1)
                .map_or(String::new(), |more| format!(" -> ... ({} more)", more + 1));
            diagnostic.notes.insert(0, format!("the loop is {}{more}", route.join(" -> ")));
        }
        diagnostic
    }

    fn no_progress(&self, name: &str) -> Diagnostic {
        let nodes = &self.module.checked.derivation().nodes;
        let start = self.cycle[0].0;
        let count = nodes[start].sequent.normal;
        let unchanged: Change = (0..count as u16).map(|from| Some(Thread { from, shorter: false })).collect();
        let change = self.cycle.iter().fold(unchanged, |so_far, &(node, premise)| {
            compose(&so_far, &rules::threads(nodes[node].rule, nodes[node].sequent, premise))
        });
        let dropped = self.dropped();
        let in_equations = self.module.definitions[self.owner()].form != Form::Proof;
        let params: Vec<String> = match self.module.landmarks.get(&start) {
            Some(landmark) if in_equations => {
                landmark.params.iter().map(|param| format!("`{param}`")).collect()
            }
            _ if count == 1 => vec!["the normal argument".into()],
            _ => positional("normal argument ", count).collect(),
        };
        let fate = |(position, thread): (usize, &Option<Thread>)| match *thread {
            None => format!("{} is lost: a new value takes its place", params[position]),
            Some(Thread { from, .. }) if usize::from(from) == position && dropped[position] => {
                format!("{} loses bits only if it has any, and may be 0", params[position])
            }
            Some(Thread { from, .. }) if usize::from(from) == position => {
                format!("{} stays the same", params[position])
            }
            Some(Thread { from, shorter: true }) => {
                format!("{} becomes a shorter {}", params[position], params[usize::from(from)])
            }
            Some(Thread { from, shorter: false }) => {
                format!("{} becomes the same as {}", params[position], params[usize::from(from)])
            }
        };
        let fates: Vec<String> = change.iter().enumerate().map(fate).collect();
        let span = self.calls().last().map_or(self.origin(start).span, |(origin, _)| origin.span);
        let message = format!(
            "{name} is not progressing: a loop can repeat with no normal argument getting shorter for good"
        );
        let help = match (in_equations, fates.is_empty()) {
            (true, true) => {
                "only a normal argument can drive a recursion: move the one that shrinks before the semicolon"
            }
            (true, false) if dropped.contains(&true) => {
                "`p(0)` is 0, so add a clause for 0 that makes no recursive call"
            }
            (true, false) => {
                "take a bit off a normal argument with a pattern such as `s[_](x)`, and pass on `x`; a new argument can serve as a clock"
            }
            (false, _) => "every loop needs a `cond_box` on a normal argument that then stays on the loop",
        };
        let fates = if fates.is_empty() {
            "the loop has no normal argument".into()
        } else {
            format!("once around the loop, {}", fates.join("; "))
        };
        Diagnostic::error(Code::NotProgressing, span, message).note(fates).help(help)
    }

    /// For each normal argument at the end of the loop, whether its thread has passed a `drop`.
    fn dropped(&self) -> Vec<bool> {
        let nodes = &self.module.checked.derivation().nodes;
        let mut dropped = vec![false; nodes[self.cycle[0].0].sequent.arity()];
        for &(node, premise) in &self.cycle {
            if let Rule::Drop(prefix) = nodes[node].rule {
                dropped[prefix.position()] = true;
            }
            rules::carry(nodes[node].rule, nodes[node].sequent, premise, &mut dropped, false);
        }
        dropped.truncate(nodes[self.cycle[0].0].sequent.normal);
        dropped
    }

    /// The operator that a definition stands behind, if any.
    fn operator(&self, id: DefId) -> Option<&'static str> {
        let definition = &self.module.definitions[id];
        let helper = Helper::TABLE.iter().find(|(_, name, _)| *name == definition.name);
        helper.filter(|_| self.sources.is_std(definition.span.file)).map(|&(.., symbol)| symbol)
    }

    fn offence(&self, name: &str, condition: Condition, node: NodeId) -> Diagnostic {
        let Origin { span, cause } = self.origin(node);
        let (text, rule) = (self.sources.excerpt(span), self.module.checked.derivation().nodes[node].rule);
        let name_of = |id: DefId| &self.module.definitions[id].name;
        let (fault, help) = match cause {
            Cause::ResultInNormal(callee) if let Some(symbol) = self.operator(callee) => (
                format!("a recursive result is an operand of `{symbol}`, which is a normal position"),
                "keep the result safe: `import std` has forms that take it after the semicolon, as in `add_within(clock; a, b)`".into(),
            ),
            Cause::ResultInNormal(callee) => (
                format!("a recursive result is passed as a normal argument of `{}`", name_of(callee)),
                format!(
                    "keep the result safe: use a form of `{}` that takes it after the semicolon, and recurses on a normal clock that is at least as long; `import std` has such forms, as in `add_within(clock; a, b)`",
                    name_of(callee)
                ),
            ),
            Cause::ComputedNormal(callee) => (
                format!("the recursive call of `{}` gets `{text}` as a normal argument, and that is not a prefix of one of the caller's", name_of(callee)),
                "that costs nothing if the complexity is polynomial all the same; for a safe proof, let a clock argument drive the loop, and pass this after the semicolon".into(),
            ),
            Cause::Repeated(callee) if rule == Rule::ContrBox => (
                format!("the recursive call of `{}` gets two normal arguments from one of the caller's", name_of(callee)),
                "make the copy once, before the recursion starts, or pass one of the two as a safe argument".into(),
            ),
            Cause::Repeated(callee) => (
                format!("the recursive call of `{}` gets two safe arguments from one of the caller's", name_of(callee)),
                "make the copy once, before the recursion starts".into(),
            ),
            Cause::ComputedSafe(callee) => (
                format!("the recursive call of `{}` gets `{text}` as a safe argument, and that is not a prefix of one of the caller's", name_of(callee)),
                "build on the recursive result, as in `s1(f(x; y))`, and not on the argument, as in `f(x; s1(y))`".into(),
            ),
            Cause::EarlierCall => (
                "a second recursive call follows this one on the same path".into(),
                "make one call, and name its result with `let` if it is needed twice".into(),
            ),
            Cause::ComputedTest => (
                format!("the computed value `{text}` decides whether a recursive call is made"),
                "make the recursive call first, with `let`, and test afterwards".into(),
            ),
            Cause::Plumbing | Cause::Rule | Cause::Reference | Cause::Call => match rule {
                Rule::CutN(_) => ("a loop takes the right premise of this `cut_n`".into(), "put the recursion in the left premise, and what uses its result in the right".into()),
                Rule::CutBox(_) => ("this `cut_box` lies on a loop".into(), "use `cut_n`, so that the value stays safe, or cut before the loop starts".into()),
                _ => (format!("this `{rule}` lies on a loop"), "make the copy before the loop starts".into()),
            },
        };
        let (code, adjective) = if condition == Condition::Safe {
            (Code::NotSafe, "safe")
        } else {
            (Code::NotLeftLeaning, "left-leaning")
        };
        Diagnostic::error(code, span, format!("{name} is not {adjective}: {fault}")).help(help)
    }
}
