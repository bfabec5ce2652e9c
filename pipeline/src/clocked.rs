//! Clocked proofs: for what the analysis of cost has bounded, a coderivation in `CB` or `CNB`.

use std::sync::Arc;

use cbcc_frontend::views::TooLarge;
use cbcc_frontend::{DefId, Module};
use cbcc_ir::bounds::Expression;

use crate::analysed::{Analysed, Item};
use crate::error::{Error, ErrorKind};
use crate::verdict::{Complexity, System};

/// A definition, and the bound on its recursive calls.
type Bounded<'a> = (DefId, &'a Expression);

impl Analysed {
    /// The program with a proof of `item` that is in `CB` or `CNB`. One that is there already stays as it is.
    pub fn clocked(&self, item: &Item) -> Result<Arc<Module>, Error> {
        let module = self.module_to_clock(item)?;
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
        let Some(compact) = self.module() else { return vec![None; items.len()] };
        let mut clocks = Vec::new();
        for item in items {
            let module = self.module_to_clock(item).unwrap_or(compact);
            clocks.push((module, self.clock_for(module, item)));
        }
        // They share all but their roots, so they are made together unless one of them is too large.
        let in_compact = clocks.iter().filter(|(module, _)| Arc::ptr_eq(module, compact));
        let entries: Vec<Bounded<'_>> = in_compact.filter_map(|(_, clock)| *clock.as_ref().ok()?).collect();
        let together = if entries.is_empty() { None } else { compact.clocked(&entries).ok() };
        let mut systems = Vec::new();
        for (item, (module, clock)) in items.iter().zip(clocks) {
            systems.push(match (clock, together.as_ref().filter(|_| Arc::ptr_eq(module, compact))) {
                (Err(_), _) => None,
                (Ok(None), _) => item.definition.and_then(|id| system_in(module, id)),
                (Ok(Some((id, _))), Some(clocked)) => system_in(clocked, id),
                (Ok(Some(entry)), None) => {
                    module.clocked(&[entry]).ok().and_then(|clocked| system_in(&clocked, entry.0))
                }
            });
        }
        systems
    }

    /// The module with its best proof, if that needs no clock. Otherwise the one whose calls its cost counts.
    fn module_to_clock(&self, item: &Item) -> Result<&Arc<Module>, Error> {
        let best = self.proof_of(item)?;
        if item.definition.is_some_and(|id| system_in(best, id).is_some()) {
            return Ok(best);
        }
        Ok(self.judged_code(item).module.as_ref().unwrap_or(best))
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
    Some(System::of_proof(module, id)).filter(|&system| system <= System::Cnb)
}
