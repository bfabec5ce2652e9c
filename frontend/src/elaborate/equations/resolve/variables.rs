//! The variables of one function, and which of them are in scope.

use rustc_hash::FxHashMap;

use super::Resolver;
use crate::syntax::{Name, word_hint};
use crate::{Code, Definition, Diagnostic, Span, suggest};

/// The variable for the safe argument that a value depends on, and a place where it is mentioned.
pub(super) type Dependence = Option<(usize, Span)>;

struct Variable {
    name: Name,
    is_bit: bool,
    is_used: bool,
    dependence: Dependence,
}

#[derive(Default)]
pub(super) struct Variables {
    all: Vec<Variable>,
    /// The variables in scope with each name, innermost last, and all of them in the order bound.
    named: FxHashMap<String, Vec<usize>>,
    bound: Vec<usize>,
}

impl Variables {
    /// A variable for each parameter. None is in scope: patterns name them.
    pub fn of_parameters(definition: &Definition) -> Self {
        let span = definition.span;
        let parameter = |(index, text): (usize, &String)| Variable {
            name: Name { text: text.clone(), span },
            is_bit: false,
            is_used: true,
            dependence: (index >= definition.sequent.normal).then_some((index, span)),
        };
        Self { all: definition.params.iter().enumerate().map(parameter).collect(), ..Self::default() }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn name(&self, variable: usize) -> &Name {
        &self.all[variable].name
    }

    pub fn is_bit(&self, variable: usize) -> bool {
        self.all[variable].is_bit
    }

    pub fn is_used(&self, variable: usize) -> bool {
        self.all[variable].is_used
    }

    /// What a variable depends on, where it is mentioned at `mention`.
    pub fn dependence(&self, variable: usize, mention: Span) -> Dependence {
        self.all[variable].dependence.map(|(source, _)| (source, mention))
    }

    /// A point to return to with [`Self::unbind`].
    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    pub fn unbind(&mut self, mark: usize) {
        for variable in self.bound.drain(mark..) {
            self.named.get_mut(&self.all[variable].name.text).and_then(Vec::pop);
        }
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.named.get(name)?.last().copied()
    }
}

impl Resolver<'_> {
    /// The variable that `name` means. An error has been reported if there is none.
    pub(super) fn variable(&mut self, name: &Name) -> Option<usize> {
        let variables = &mut self.variables;
        if let Some(variable) = variables.find(&name.text) {
            variables.all[variable].is_used = true;
            return Some(variable);
        }
        let error = Diagnostic::error(
            Code::UnknownName,
            name.span,
            format!("there is no variable `{}` here", name.text),
        );
        let visible =
            variables.bound.iter().rev().take(100).map(|&variable| variables.name(variable).text.as_str());
        let function = self.definitions.scopes[name.span.file.0].get(&name.text).map(|meanings| meanings[0]);
        self.diagnostics.push(if let Some(function) = function {
            error.help(format!(
                "to call the function, write `{}`",
                self.definitions.list[function].signature()
            ))
        } else if let Some(hint) = quoted_hint(&name.text).or(word_hint(&name.text).map(String::from)) {
            error.help(hint)
        } else {
            error.suggesting(suggest(&name.text, visible))
        });
        None
    }

    /// Binds a variable, which must differ from those bound since `mark`.
    pub(super) fn bind(&mut self, name: &Name, is_bit: bool, dependence: Dependence, mark: usize) -> usize {
        let variables = &mut self.variables;
        if let Some(first) = variables.find(&name.text).filter(|_| name.text != "_")
            && variables.bound.get(mark).is_some_and(|&earliest| first >= earliest)
        {
            let message = format!("`{}` appears twice in these patterns", name.text);
            let error = Diagnostic::error(Code::DuplicateName, name.span, message)
                .label(variables.name(first).span, "first here")
                .help("give each its own name, and compare them with `==`");
            self.diagnostics.push(error);
        }
        if let Some(hint) = quoted_hint(&name.text) {
            let message = format!("`{}` is a variable, so it matches every number", name.text);
            self.diagnostics.push(Diagnostic::warning(Code::Syntax, name.span, message).help(hint));
        }
        let variable = variables.all.len();
        variables.all.push(Variable { name: name.clone(), is_bit, is_used: false, dependence });
        variables.named.entry(name.text.clone()).or_default().push(variable);
        variables.bound.push(variable);
        variable
    }
}

/// Advice on a name such as `'abc'`, which was probably meant as a text.
fn quoted_hint(name: &str) -> Option<String> {
    let inner = name.strip_prefix('\'')?.strip_suffix('\'').filter(|inner| !inner.contains('\''))?;
    Some(format!("a text stands in double quotes: \"{inner}\""))
}
