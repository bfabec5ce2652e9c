//! One reading of a program: its proofs, the IR that they translate to, and the costs of that IR.

use std::sync::{Arc, OnceLock};

use cbcc_frontend::Module;
use cbcc_ir::bounds::Costs;
use cbcc_ir::{FuncId, Groups, Program, passes};

use crate::error::Error;

/// The definitions are its first functions, in order, and no pass moves or drops them.
pub(crate) struct Reading {
    /// A `.cbir` file has none.
    pub module: Option<Arc<Module>>,
    /// Normalised.
    pub ir: Program,
    pub groups: Groups,
    /// Those of the definitions in focus.
    shared_costs: OnceLock<Costs>,
    /// By definition, for one out of focus that is asked about.
    single_costs: Vec<OnceLock<Costs>>,
}

impl Reading {
    pub fn new(module: Option<Module>, mut ir: Program, definitions: usize) -> Result<Self, Error> {
        let is_bitwise = module.as_ref().is_some_and(Module::is_bitwise);
        let groups =
            if is_bitwise { passes::normalise_bitwise(&mut ir)? } else { passes::normalise(&mut ir)? };
        let single_costs = std::iter::repeat_with(OnceLock::new).take(definitions).collect();
        Ok(Self { module: module.map(Arc::new), ir, groups, shared_costs: OnceLock::new(), single_costs })
    }

    /// The costs of a definition and of all that it calls. Those in `focus`, which is sorted, are worked out together.
    pub fn costs(&self, function: FuncId, focus: &[FuncId]) -> &Costs {
        if focus.binary_search(&function).is_ok() {
            return self.shared_costs.get_or_init(|| self.costs_of(focus));
        }
        self.single_costs[function.index()].get_or_init(|| self.costs_of(&[function]))
    }

    fn costs_of(&self, roots: &[FuncId]) -> Costs {
        Costs::of(&self.ir, &self.groups, roots)
    }

    pub fn forget_focus(&mut self) {
        self.shared_costs.take();
    }
}
