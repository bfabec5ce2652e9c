//! Whether each of the three conditions holds, and why not: from the kernel, or for `.cbir` from the IR.

use std::sync::Arc;

use cbcc_frontend::{Code, Condition, Diagnostic, Status};
use cbcc_ir::Kind;

use crate::analysed::{Analysed, Item};
use crate::flaws::{Flaw, shifts_by_a_number};

impl Analysed {
    /// `None` if the check ran out of budget.
    pub(super) fn holds(&self, item: &Item, condition: Condition) -> Option<bool> {
        match self.best_proof(item) {
            Some((module, id)) => match module.checked.verdict(id.root()).status(condition) {
                Status::Undecided(_) => None,
                status => Some(status == Status::Holds),
            },
            None => match self.flaw(item, condition) {
                Some((_, Code::Undecided)) => None,
                flaw => Some(flaw.is_none()),
            },
        }
    }

    /// `None` if the condition holds.
    pub(super) fn explain(&self, item: &Item, condition: Condition) -> Option<Diagnostic> {
        if let Some(((module, id), compact)) = self.best_proof(item).zip(self.module()) {
            let best = cbcc_frontend::explain(module, self.sources(), id, condition)?;
            if Arc::ptr_eq(module, compact) {
                return Some(best);
            }
            // A compact proof is nearer to the text, so it tells the fault better.
            return cbcc_frontend::explain(compact, self.sources(), id, condition).or(Some(best));
        }
        let (group, code) = self.flaw(item, condition)?;
        let group = &self.groups().list[group];
        let (culprit, reason) = match (code, &group.flaw) {
            (Code::Undecided, _) => (group.members[0], "the size-change closure is past its limit"),
            (Code::NotProgressing, _) => {
                (group.members[0], "its calls do not pass the size-change principle")
            }
            (Code::NotLeftLeaning, _) if group.kind == Kind::General => {
                (group.members[0], "an inner recursion calls an enclosing one")
            }
            (_, Some((culprit, reason))) => (*culprit, reason.as_str()),
            (_, None) if shifts_by_a_number(self.ir(), group) => {
                (group.members[0], "a number is shifted left by a computed count")
            }
            (_, None) => (group.members[0], "a path makes more than one recursive call"),
        };
        let message = format!(
            "`{}` is {}: in `{}`, {reason}",
            item.name,
            code.name().replacen('-', " ", 1),
            self.ir().functions[culprit].name
        );
        Some(Diagnostic::error(code, self.items().get(culprit.index()).unwrap_or(item).span, message))
    }

    fn flaw(&self, item: &Item, condition: Condition) -> Option<Flaw> {
        self.flaws().against(self.groups().id_of(item.function), condition)
    }
}
