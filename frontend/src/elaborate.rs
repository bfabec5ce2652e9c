//! Turns a program's text into one derivation, and has the kernel check it.

mod builder;
mod clocked;
mod equations;
mod expand;
mod proofs;
mod written_rules;

use std::sync::Arc;

use cbcc_ir::bounds::Expression;
use cbcc_ir::graph;
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use builder::{Builder, TooLarge};
pub(crate) use builder::{Cause, Landmark, Origin};
use equations::{Functions, OnBits};
pub(crate) use written_rules::rule_named;
pub use written_rules::rule_names;

use crate::definitions::{Body, Definitions, arity_in_words, width_in_words};
use crate::{
    Checked, Condition, DefId, Definition, Diagnostic, FileId, Form, Import, Loader, NodeId, Request, Rule,
    Sources, Test, capacity, imports, normalise_name, suggest,
};

/// A program that has passed the kernel, with the names and places that messages need.
#[derive(Debug)]
pub struct Module {
    /// The coderivations of all its definitions.
    pub checked: Checked,
    /// The root file's come first.
    pub definitions: PrimaryMap<DefId, Definition>,
    /// The root file's tests.
    pub tests: Vec<Test>,
    /// The oracles that are not bound, indexed as in [`Rule::Oracle`].
    pub oracles: Vec<DefId>,
    /// What names mean in the root file.
    pub scope: FxHashMap<String, DefId>,
    /// The root file's last `fn` or `proof`.
    pub last: Option<DefId>,
    /// The expression that was requested.
    pub expression: Option<DefId>,
    /// The file of the standard library, if it was read.
    pub(crate) std: Option<FileId>,
    /// Whether [`Module::in_paper_rules`] made it.
    pub(crate) is_expanded: bool,
    /// Whether [`Module::bitwise`] made it.
    is_bitwise: bool,
    on_bits: Arc<OnBits>,
    /// By node.
    pub(crate) origins: Vec<Origin>,
    pub(crate) landmarks: FxHashMap<NodeId, Landmark>,
}

impl Module {
    /// The indices of the unbound oracles that a definition's proof reaches.
    pub fn oracles_reached(&self, id: DefId) -> Vec<usize> {
        let reached = self.checked.derivation().reached_from([id.root()]);
        (0..self.oracles.len()).filter(|&oracle| reached[self.oracles[oracle].index()]).collect()
    }

    /// Whether [`Module::bitwise`] has another proof of this definition, as far as its budget allows.
    pub fn has_bitwise_proof(&self, id: DefId) -> bool {
        self.on_bits.concerns(id)
    }

    /// The same program, in which equations on bits have proofs that remember each bit that they test.
    ///
    /// It serves only the definitions that [have one](Module::has_bitwise_proof). Any that those do not reach is
    /// left undefined, as a loop that proves nothing, so that no later stage spends time on it.
    pub fn bitwise(&self) -> Self {
        let mut builder = self.builder();
        let mut abandoned = self.on_bits.prove(&self.definitions, &mut builder);
        abandoned.retain(|members| members.iter().any(|&id| self.is_outside_cnb(id)));
        if abandoned.is_empty() {
            return self.bitwise_with(builder);
        }
        // A large proof is slow to analyse, so it is kept only where it wins a condition.
        let usual = self.bitwise_with(builder.clone());
        if !self.on_bits.prove_large(&abandoned, &self.definitions, &mut builder) {
            return usual;
        }
        let large = self.bitwise_with(builder);
        let gains = |id: &DefId| large.checked.verdict(id.root()).gains_on(usual.checked.verdict(id.root()));
        if abandoned.into_iter().flatten().any(gains) { large } else { usual }
    }

    fn is_outside_cnb(&self, id: DefId) -> bool {
        let verdict = self.checked.verdict(id.root());
        !verdict.holds(Condition::Progressing) || !verdict.holds(Condition::Safe)
    }

    fn bitwise_with(&self, mut builder: Builder) -> Self {
        let served = self.definitions.keys().filter(|&id| self.has_bitwise_proof(id));
        let reached = builder.derivation.reached_from(served.map(DefId::root));
        for (id, definition) in self.definitions.iter().filter(|(id, _)| !reached[id.index()]) {
            builder.fill(id.root(), Rule::Dis, &[id.root()], Origin::at(definition.span));
        }
        Self { is_bitwise: true, ..self.with(builder) }
    }

    /// Whether [`Module::bitwise`] made it.
    pub fn is_bitwise(&self) -> bool {
        self.is_bitwise
    }

    /// The same program, with the paper's rules alone in all that `entry` reaches.
    pub fn in_paper_rules(&self, entry: DefId) -> Result<Self, TooManyRules> {
        self.in_paper_rules_within(entry, capacity::EXPANDED_RULES)
    }

    /// As [`Module::in_paper_rules`], if that takes no more than about `limit` further rule applications.
    pub fn in_paper_rules_within(&self, entry: DefId, limit: usize) -> Result<Self, TooManyRules> {
        let mut builder = self.builder();
        expand::expand(&self.checked, &mut builder, entry.root(), limit).map_err(|_| TooManyRules(limit))?;
        Ok(Self { is_expanded: true, ..self.with(builder) })
    }

    /// The same program, in which each of `entries` has a clocked proof.
    ///
    /// Each comes with a bound on its recursive calls, and reaches no oracle that has a normal argument.
    pub fn clocked(&self, entries: &[(DefId, &Expression)]) -> Result<Self, TooManyRules> {
        let mut builder = self.builder();
        clocked::add_clocks(&self.checked, &mut builder, entries)
            .map_err(|_| TooManyRules(capacity::RULES))?;
        Ok(self.with(builder))
    }

    fn builder(&self) -> Builder {
        Builder::resume(self.checked.derivation().clone(), self.origins.clone(), self.landmarks.clone())
    }

    /// The same definitions with the proofs in `builder`.
    fn with(&self, mut builder: Builder) -> Self {
        builder.keep_reached(self.definitions.len());
        Self {
            checked: builder.check(),
            definitions: self.definitions.clone(),
            tests: self.tests.clone(),
            oracles: self.oracles.clone(),
            scope: self.scope.clone(),
            on_bits: self.on_bits.clone(),
            origins: builder.origins,
            landmarks: builder.landmarks,
            ..*self
        }
    }
}

/// A form of a proof would have more rule applications than this.
#[derive(Clone, Copy, Debug)]
pub struct TooManyRules(pub usize);

/// A wrong request to bind an oracle.
#[derive(Debug)]
pub struct BindError(pub String);

/// As [`load_with`], where nothing is requested but `bindings`.
pub fn load(
    root: Import,
    loader: Loader<'_>,
    bindings: &[(String, String)],
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<Module>, BindError> {
    load_with(root, loader, &Request { bindings, ..Request::default() }, sources, diagnostics)
}

/// Reads, elaborates and checks a program.
///
/// There is a module unless `diagnostics` has gained an error.
pub fn load_with(
    root: Import,
    loader: Loader<'_>,
    request: &Request<'_>,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<Module>, BindError> {
    let files = imports::read(root, loader, request, sources, diagnostics);
    let definitions = Definitions::gather(&files, sources, diagnostics);
    let bound = if diagnostics.iter().any(Diagnostic::is_error) {
        FxHashMap::default()
    } else {
        bind(&definitions, request.bindings)?
    };
    let mut builder = Builder::new(&definitions.list);
    let elaborated =
        elaborate(&definitions, files.std, &bound, &mut builder, diagnostics).unwrap_or_else(|too_large| {
            diagnostics.push(too_large.into());
            None
        });
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    diagnostics.dedup();
    let Some(Elaborated { checked, oracles, on_bits }) = elaborated else { return Ok(None) };
    let Builder { origins, landmarks, .. } = builder;
    let scope = definitions.scopes[FileId::ROOT.0].iter().filter(|(_, meanings)| meanings.len() == 1);
    let scope = scope.map(|(name, meanings)| (name.clone(), meanings[0])).collect();
    let Definitions { list, tests, last, expression, .. } = definitions;
    Ok(Some(Module {
        checked,
        definitions: list,
        tests,
        oracles,
        scope,
        last,
        expression,
        std: files.std,
        is_expanded: false,
        is_bitwise: false,
        on_bits: Arc::new(on_bits),
        origins,
        landmarks,
    }))
}

struct Elaborated {
    checked: Checked,
    /// Those that are not bound.
    oracles: Vec<DefId>,
    on_bits: OnBits,
}

/// Proves all definitions, unless `diagnostics` has an error.
fn elaborate(
    definitions: &Definitions<'_>,
    std: Option<FileId>,
    bound: &FxHashMap<DefId, DefId>,
    builder: &mut Builder,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<Elaborated>, TooLarge> {
    let (mut oracles, mut references) = (Vec::new(), Vec::new());
    let mut resolved = FxHashMap::default();
    for (id, body) in &definitions.bodies {
        let definition = &definitions.list[id];
        let used = match (body, bound.get(&id)) {
            (Body::Broken, _) => Vec::new(),
            (Body::Proof(proof), _) => proofs::elaborate(id, proof, definitions, builder, diagnostics)?,
            (Body::Oracle, None) => {
                builder.fill(id.root(), Rule::Oracle(oracles.len() as u32), &[], Origin::at(definition.span));
                builder.derivation.oracles.push(definition.sequent);
                oracles.push(id);
                Vec::new()
            }
            (_, target) => {
                let function = equations::resolve(id, definitions, target.copied(), diagnostics);
                let callees = function.callees.clone();
                resolved.insert(id, function);
                callees
            }
        };
        references.extend(used.into_iter().map(|used: DefId| (id.index(), used.index())));
    }
    diagnostics.extend(proofs::empty_loops(definitions));
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Ok(None);
    }
    let group_of =
        graph::component_of(&graph::components(definitions.list.len(), references.iter().copied()));
    let functions = Functions { definitions, resolved, group_of };
    let checked = functions.elaborate(builder)?;
    Ok(Some(Elaborated { checked, oracles, on_bits: OnBits::gather(functions, std, &references) }))
}

fn bind(
    definitions: &Definitions<'_>,
    bindings: &[(String, String)],
) -> Result<FxHashMap<DefId, DefId>, BindError> {
    let scope = &definitions.scopes[FileId::ROOT.0];
    let find = |name: &str, what: &str, accept: &dyn Fn(DefId) -> bool| match scope
        .get(&normalise_name(name))
        .map(Vec::as_slice)
    {
        Some(&[id]) if accept(id) => Ok(id),
        _ => {
            let candidates =
                scope.iter().filter(|(_, meanings)| accept(meanings[0])).map(|(name, _)| name.as_str());
            let hint =
                suggest(name, candidates).map_or(String::new(), |other| format!("; did you mean `{other}`?"));
            Err(BindError(format!("there is no {what} `{name}`{hint}")))
        }
    };
    let mut bound = FxHashMap::default();
    for (oracle, target) in bindings {
        let from = find(oracle, "oracle", &|id| definitions.list[id].form == Form::Oracle)?;
        let to = find(target, "definition", &|_| true)?;
        let [wanted, given] = [from, to].map(|id| definitions.list[id].sequent);
        if (wanted.normal, wanted.safe) != (given.normal, given.safe) {
            let (wanted, given) = (arity_in_words(wanted), arity_in_words(given));
            return Err(BindError(format!(
                "the oracle `{oracle}` takes {wanted}, but `{target}` takes {given}"
            )));
        }
        if given.width > 1 {
            let given = width_in_words(given.width);
            return Err(BindError(format!(
                "the oracle `{oracle}` gives a number, but `{target}` gives {given}"
            )));
        }
        if bound.insert(from, to).is_some() {
            return Err(BindError(format!("the oracle `{oracle}` is bound twice")));
        }
    }
    Ok(bound)
}
