//! Turns a program's text into one derivation, and has the kernel check it.

mod builder;
mod equations;
mod proofs;

use cbcc_ir::graph;
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use builder::{Builder, TooLarge};
pub(crate) use builder::{Cause, Landmark, Origin};
pub(crate) use proofs::rule_named;

use crate::definitions::{Body, Definitions, arity_in_words};
use crate::{
    Checked, DefId, Definition, Diagnostic, FileId, Form, Import, Loader, NodeId, Rule, Sources, Test,
    imports, kernel, normalise_name, suggest,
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
    /// By node.
    pub(crate) origins: Vec<Origin>,
    pub(crate) landmarks: FxHashMap<NodeId, Landmark>,
}

impl Module {
    /// The indices of the unbound oracles that a definition's proof reaches.
    pub fn oracles_reached(&self, id: DefId) -> Vec<usize> {
        let nodes = &self.checked.derivation().nodes;
        let (mut seen, mut pending) = (rustc_hash::FxHashSet::from_iter([id.root()]), vec![id.root()]);
        while let Some(node) = pending.pop() {
            pending.extend(nodes[node].premises().iter().filter(|&&premise| seen.insert(premise)));
        }
        (0..self.oracles.len()).filter(|&oracle| seen.contains(&self.oracles[oracle].root())).collect()
    }
}

/// A wrong request to bind an oracle.
#[derive(Debug)]
pub struct BindError(pub String);

/// Reads, elaborates and checks a program. Each of `bindings` makes an oracle stand for a definition.
///
/// There is a module unless `diagnostics` has gained an error.
pub fn load(
    root: Import,
    loader: Loader<'_>,
    bindings: &[(String, String)],
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<Module>, BindError> {
    let files = imports::read(root, loader, sources, diagnostics);
    let definitions = Definitions::gather(&files, sources, diagnostics);
    let bound = if diagnostics.iter().any(Diagnostic::is_error) {
        FxHashMap::default()
    } else {
        bind(&definitions, bindings)?
    };
    let mut builder = Builder::new(&definitions.list);
    let oracles = elaborate(&definitions, &bound, &mut builder, diagnostics).unwrap_or_else(|too_large| {
        diagnostics.push(too_large.into());
        Vec::new()
    });
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    diagnostics.dedup();
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Ok(None);
    }
    let Builder { derivation, origins, landmarks } = builder;
    let checked = kernel::check(derivation).expect("the elaborator builds only correct steps");
    let scope = definitions.scopes[FileId::ROOT.0].iter().filter(|(_, meanings)| meanings.len() == 1);
    let scope = scope.map(|(name, meanings)| (name.clone(), meanings[0])).collect();
    let Definitions { list, tests, last, .. } = definitions;
    Ok(Some(Module { checked, definitions: list, tests, oracles, scope, last, origins, landmarks }))
}

/// Fills in every root, and returns the unbound oracles.
fn elaborate(
    definitions: &Definitions<'_>,
    bound: &FxHashMap<DefId, DefId>,
    builder: &mut Builder,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Vec<DefId>, TooLarge> {
    let (mut oracles, mut references) = (Vec::new(), Vec::new());
    let mut functions = FxHashMap::default();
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
                functions.insert(id, function);
                callees
            }
        };
        references.extend(used.into_iter().map(|used: DefId| (id.index(), used.index())));
    }
    diagnostics.extend(proofs::empty_loops(definitions));
    if !diagnostics.iter().any(Diagnostic::is_error) {
        let group_of = graph::component_of(&graph::components(definitions.list.len(), references));
        equations::elaborate(&definitions.list, &functions, &group_of, builder)?;
    }
    Ok(oracles)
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
        if bound.insert(from, to).is_some() {
            return Err(BindError(format!("the oracle `{oracle}` is bound twice")));
        }
    }
    Ok(bound)
}
