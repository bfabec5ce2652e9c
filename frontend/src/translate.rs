//! The Translation Lemma: a checked coderivation as simultaneous recursions.
//!
//! Each definition and each shared subproof becomes a function of its sequent's arguments, so every
//! cycle passes through a call. In between, `body` runs the rules on a context of operands: structural
//! rules only move those about, and leave nothing behind. Each function claims the kind that the
//! kernel's verdict on its component promises, for the IR's verifier to establish again.

mod body;
mod functions;

use cbcc_ir::text::is_built_in;
use cbcc_ir::{Oracle, Program};

use crate::{DefId, Module};
use functions::Functions;

/// The IR of every definition. The first functions are the definitions, in order.
pub fn translate(module: &Module) -> Program {
    let mut functions = Functions::new(module);

    // The root file's names are claimed first, so that they are kept exactly.
    let mut order: Vec<DefId> = module.definitions.keys().collect();
    order.sort_by_key(|id| module.scope.get(&module.definitions[*id].name) != Some(id));
    let mut names = vec![String::new(); order.len()];
    for id in order {
        let name = &module.definitions[id].name;
        names[id.index()] =
            functions.claim_name(&if is_built_in(name) { format!("{name}.proof") } else { name.clone() });
    }
    for &id in &module.oracles {
        let definition = &module.definitions[id];
        let name = names[id.index()].clone();
        names[id.index()] = functions.claim_name(&format!("{name}.call"));
        let oracle = Oracle { name, params: definition.params.clone(), normal: definition.sequent.normal };
        functions.program.oracles.push(oracle);
    }
    for ((id, definition), name) in module.definitions.iter().zip(names) {
        let function = functions.declare(id.root(), name, definition.params.clone());
        functions.program.functions[function].defined = true;
    }
    while let Some((node, id)) = functions.pending.pop() {
        body::define(&mut functions, id, node);
    }
    functions.program
}
