//! What a name means, worked out from syntax alone, so that errors elsewhere do not hide it.

mod variables;

use std::rc::Rc;

use cbcc_frontend::syntax::{Expr, ExprKind, Head, Item, ItemKind, Label, Step};
use cbcc_frontend::{Span, normalise_name, rule_names, std_yields};
use rustc_hash::{FxHashMap, FxHashSet};
pub use variables::variables;

use crate::file::{Definition, File, is_name};
use crate::workspace::{Workspace, is_std};

/// Each function that is built in, how it is called, and what it gives.
pub const BUILT_INS: [(&str, &str, &str); 4] = [
    ("s0", "s0(x)", "`2x`. As a pattern, it matches an even number that is not 0."),
    ("s1", "s1(x)", "`2x + 1`. As a pattern, it matches an odd number."),
    ("p", "p(x)", "`x / 2`, rounded down."),
    ("cond", "cond(x, if_zero, if_even, if_odd)", "One of the three, by the last bit of `x`."),
];

pub enum Meaning {
    /// A variable or a label, and where it is bound.
    Local(Span),
    /// A definition, if one has this name.
    Global(String),
    /// One of [`BUILT_INS`].
    BuiltIn(usize),
    /// The file with this path, or `std`.
    Import(Option<String>),
}

/// The definitions that one file can name.
pub struct Scope(Vec<Vec<Rc<File>>>);

impl Scope {
    pub fn of(workspace: &Workspace, file: &Rc<File>) -> Self {
        Self(workspace.layers(file))
    }

    /// The nearest file wins. `std` yields to one that is as near, and its newer parts to all.
    pub fn find(&self, name: &str) -> Option<Definition<'_>> {
        let mut last_resort = None;
        for layer in &self.0 {
            let found = layer.iter().filter_map(|file| file.definition(name));
            match found.min_by_key(|definition| is_std(definition.file)) {
                Some(definition) if !is_std(definition.file) => return Some(definition),
                Some(_) if name.starts_with('_') => {}
                Some(definition) if std_yields(definition.name().span) => last_resort = Some(definition),
                Some(definition) => return Some(definition),
                None => {}
            }
        }
        last_resort
    }

    /// Each definition that is not hidden, the nearest first.
    pub fn all(&self) -> impl Iterator<Item = Definition<'_>> {
        let definitions = self.0.iter().flatten().flat_map(|file| file.definitions());
        definitions.filter(|each| {
            self.find(&each.name().text).is_some_and(|found| std::ptr::eq(found.file, each.file))
        })
    }
}

/// The word that `offset` is in or just after, and what it means.
pub fn meaning_at(file: &File, offset: usize) -> Option<(Span, Meaning)> {
    let item = file.item_at(offset)?;
    if let ItemKind::Import(path) = &item.kind {
        return (offset <= item.span.end as usize).then(|| (item.span, Meaning::Import(path.clone())));
    }
    let tokens = file.tokens_of(item);
    let touches = |token: &Span| (token.start as usize..=token.end as usize).contains(&offset);
    let index = tokens.iter().position(|token| touches(token) && is_name(file.spelling(*token)))?;
    let (span, name) = (tokens[index], normalise_name(file.spelling(tokens[index])));
    let is_applied = tokens.get(index + 1).is_some_and(|&next| file.spelling(next) == "(");
    let meaning = if index == 0 {
        return None;
    } else if item.name().is_some_and(|own| own.span == span) {
        Meaning::Global(name)
    } else if file.first_word(item) == "proof" {
        in_proof(item, name)?
    } else if is_applied {
        BUILT_INS
            .iter()
            .position(|&(built_in, ..)| built_in == name)
            .map_or(Meaning::Global(name), Meaning::BuiltIn)
    } else {
        let variables = variables(file, item, span.start as usize);
        Meaning::Local(variables.iter().rfind(|variable| variable.text == name)?.span)
    };
    Some((span, meaning))
}

fn in_proof(item: &Item, name: String) -> Option<Meaning> {
    if rule_names().any(|rule| rule == name) {
        return None;
    }
    let label = labels(item).iter().find(|label| label.name.text == name);
    Some(label.map_or(Meaning::Global(name), |label| Meaning::Local(label.name.span)))
}

/// Those after a proof's `where`.
pub fn labels(item: &Item) -> &[Label] {
    match &item.kind {
        ItemKind::Proof(proof) => &proof.parts[1..],
        _ => &[],
    }
}

/// The names of the definitions that an item refers to.
pub fn uses(item: &Item) -> Vec<&str> {
    let (mut exprs, mut steps): (Vec<&Expr>, Vec<&Step>) = match &item.kind {
        ItemKind::Clause(clause) => (vec![&clause.body], Vec::new()),
        ItemKind::Test(left, right) => (vec![left, right], Vec::new()),
        ItemKind::Proof(proof) => (Vec::new(), proof.parts.iter().map(|part| &part.step).collect()),
        ItemKind::Oracle(..) | ItemKind::Import(_) | ItemKind::Broken(_) => return Vec::new(),
    };
    let mut names = Vec::new();
    while let Some(expr) = exprs.pop() {
        if let ExprKind::Apply(Head::Function(name), _) = &expr.kind {
            names.push(name.text.as_str());
        }
        exprs.extend(expr.children());
    }
    let own: FxHashSet<&str> = labels(item)
        .iter()
        .map(|label| label.name.text.as_str())
        .chain(rule_names().map(|rule| rule as &str))
        .collect();
    while let Some(step) = steps.pop() {
        if !own.contains(step.name.text.as_str()) {
            names.push(&step.name.text);
        }
        steps.extend(step.premises.iter().flatten());
    }
    names
}

/// Adds to `names` those of the definitions that reach one of them. Two files' definitions of a name count as one.
pub fn add_users(names: &mut FxHashSet<String>, files: &[Rc<File>]) {
    let mut users: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    for item in files.iter().flat_map(|file| &file.tree().items) {
        let Some(user) = item.name() else { continue };
        for used in uses(item) {
            users.entry(used).or_default().push(&user.text);
        }
    }
    let mut pending: Vec<&str> = users.keys().copied().filter(|&used| names.contains(used)).collect();
    while let Some(name) = pending.pop() {
        names.insert(name.into());
        pending.extend(users.remove(name).unwrap_or_default());
    }
}
