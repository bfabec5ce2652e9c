//! Clocked proofs: for what the analysis of cost has bounded, a coderivation in `CB` or `CNB`.

use std::sync::Arc;

use cbcc_frontend::views::TooLarge;
use cbcc_frontend::{Condition, DefId, Module};
use cbcc_ir::bounds::Expression;

use crate::analysed::{Analysed, Item};
use crate::error::{Error, ErrorKind};
use crate::verdict::{Complexity, System};

/// A definition, and the bound on its recursive calls.
type Bounded<'a> = (DefId, &'a Expression);

impl Analysed {
    /// The program with a proof of `item` that is in `CB` or `CNB`. One that is there already stays as it is.
    pub fn clocked(&self, item: &Item) -> Result<Arc<Module>, Error> {
        let module = self.proofs()?;
        let refusal =
            |kind, why: String| Error::new(kind, format!("`{}` has no clocked proof: {why}", item.name));
        let Some(entry) = self.clock_for(module, item).map_err(|why| refusal(ErrorKind::Rejected, why))?
        else {
            return Ok(module.clone());
        };
        module.clocked(&[entry]).map(Arc::new).map_err(|TooLarge(_)| {
            refusal(ErrorKind::Limit, "the clock or the proof is past the limit on its size".into())
        })
    }

    /// For each of `items`, the kernel's verdict on its clocked proof, if it has one.
    pub fn clocked_systems(&self, items: &[&Item]) -> Vec<Option<System>> {
        let Some(module) = self.module() else { return vec![None; items.len()] };
        let clocks: Vec<_> = items.iter().map(|item| self.clock_for(module, item)).collect();
        let entries: Vec<Bounded<'_>> = clocks.iter().flatten().flatten().copied().collect();
        // They share all but their roots, so they are made together unless one of them is too large.
        let together = if entries.is_empty() { None } else { module.clocked(&entries).ok() };
        let system =
            |(item, clock): (&&Item, Result<Option<Bounded<'_>>, String>)| match (clock.ok()?, &together) {
                (None, _) => system_in(module, item.definition?),
                (Some((id, _)), Some(clocked)) => system_in(clocked, id),
                (Some(entry), None) => system_in(&module.clocked(&[entry]).ok()?, entry.0),
            };
        items.iter().zip(clocks).map(system).collect()
    }

    /// The bound that the clock of `item` is made from, `None` if it needs no clock, or why it can have none.
    fn clock_for(&self, module: &Module, item: &Item) -> Result<Option<Bounded<'_>>, String> {
        let id = item.definition.expect("an item of a module has a definition");
        if system_in(module, id).is_some() {
            return Ok(None);
        }
        if self.complexity(item) > Complexity::Elementary {
            return Err("no bound on its cost is proved; `check --require elementary` says why".into());
        }
        let reached = if module.oracles.is_empty() { Vec::new() } else { module.oracles_reached(id) };
        let mut oracles = reached.into_iter().map(|oracle| &module.definitions[module.oracles[oracle]]);
        if let Some(oracle) = oracles.find(|oracle| oracle.sequent.normal > 0) {
            return Err(format!(
                "the oracle `{}` has a normal argument, and a clock leaves only safe values",
                oracle.name
            ));
        }
        match &self.cost(item).calls_by_normal {
            Some(calls) => Ok(Some((id, calls))),
            None => Err(
                "the bound on its calls depends on a safe argument or an oracle, which a clock cannot read"
                    .into(),
            ),
        }
    }
}

/// The system of a definition, if it is `CB` or `CNB`.
fn system_in(module: &Module, id: DefId) -> Option<System> {
    match Condition::ALL.map(|condition| module.checked.verdict(id.root()).holds(condition)) {
        [true, true, true] => Some(System::Cb),
        [true, true, false] => Some(System::Cnb),
        _ => None,
    }
}
