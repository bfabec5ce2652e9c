//! The second stage: the optimised IR of some entries, and nothing that they do not reach.

use std::borrow::Cow;
use std::collections::HashSet;

use cbcc_ir::{FuncId, Groups, Optimisations, Program, passes};

use crate::analysed::{Analysed, Item};
use crate::error::Error;

/// Optimised IR, which has been verified.
pub struct Lowered {
    program: Program,
    groups: Groups,
    entries: Vec<FuncId>,
    enabled: Optimisations,
}

impl Analysed {
    /// Optimises `entries`. With `keep_names`, a definition that is not `std`'s stays even once all
    /// its calls are inlined.
    pub fn lower(
        &self,
        entries: &[&Item],
        enabled: Optimisations,
        keep_names: bool,
    ) -> Result<Lowered, Error> {
        let (ir, entries) = self.ir_to_run(entries);
        let is_kept = |id: FuncId| {
            let item = self.items().get(id.index());
            keep_names && item.is_some_and(|item| !self.sources().is_std(item.span.file))
        };
        Lowered::new(&ir, &entries, enabled, is_kept)
    }

    /// A program that has the best code of each of `entries`, and their functions in it.
    fn ir_to_run(&self, entries: &[&Item]) -> (Cow<'_, Program>, Vec<FuncId>) {
        let readings = self.best_code(entries);
        let first = readings.first().copied().unwrap_or(self.compact());
        let (mut ir, mut start) = (Cow::Borrowed(&first.ir), None);
        let mut functions = Vec::new();
        for (item, reading) in entries.iter().zip(readings) {
            let start = if std::ptr::eq(reading, first) {
                0
            } else {
                *start.get_or_insert_with(|| ir.to_mut().append(&reading.ir))
            };
            functions.push(FuncId::from_u32(start + item.function.as_u32()));
        }
        (ir, functions)
    }
}

impl Lowered {
    pub(crate) fn new(
        normalised: &Program,
        entries: &[FuncId],
        enabled: Optimisations,
        is_kept: impl Fn(FuncId) -> bool,
    ) -> Result<Self, Error> {
        let (mut program, mut roots) = normalised.reachable(entries);
        // Ids change in a part of a program, and names do not.
        let kept: HashSet<&str> = normalised
            .functions
            .iter()
            .filter(|&(id, _)| is_kept(id))
            .map(|(_, function)| function.name.as_str())
            .collect();
        for (id, function) in program.functions.iter_mut() {
            function.defined &= kept.contains(function.name.as_str());
            if function.defined {
                roots.push(id);
            }
        }
        for &root in &roots {
            program.functions[root].defined = true;
        }
        passes::optimise(&mut program, enabled)?;
        let (program, mut roots) = program.reachable(&roots);
        roots.truncate(entries.len());
        Ok(Self { groups: Groups::of(&program), program, entries: roots, enabled })
    }

    /// The functions.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Their groups.
    pub fn groups(&self) -> &Groups {
        &self.groups
    }

    /// The entries, in the order asked for.
    pub fn entries(&self) -> &[FuncId] {
        &self.entries
    }

    /// The optimisations that it was made with, and that its code should be.
    pub fn enabled(&self) -> Optimisations {
        self.enabled
    }
}
