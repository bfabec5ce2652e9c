//! Why a definition that is total has no polynomial or elementary bound.

use cbcc_frontend::{Code, Condition, Diagnostic};
use cbcc_ir::{Group, Kind};

use crate::analysed::{Analysed, Item};
use crate::verdict::Complexity;

impl Analysed {
    /// Its complexity is worse than `wanted`.
    pub(super) fn explain_missing_bound(&self, item: &Item, wanted: Complexity) -> Diagnostic {
        let headline = format!("`{}` is not proved {wanted}", item.name);
        let is_at_fault = |group: &Group| {
            group.kind == Kind::General
                || wanted == Complexity::Polynomial && group.branching && !group.is_tabulated()
        };
        let Some((_, group)) = self.reached_group(item, |_, group| is_at_fault(group)) else {
            return Diagnostic::error(Code::NotPolynomial, item.span, headline);
        };
        let culprit = group.members.iter().find_map(|id| self.items().get(id.index())).unwrap_or(item);
        let (condition, note) = match group.kind {
            Kind::General => (Condition::Safe, "a recursion that is not safe has no bound on its cost"),
            _ => (
                Condition::LeftLeaning,
                "several recursive calls on a path are polynomial only if all their arguments are prefixes, so that a table can hold them",
            ),
        };
        let error = match self.explain(culprit, condition) {
            Some(why) => {
                let message = format!("{headline}, because {}", why.message);
                Diagnostic { code: Code::NotPolynomial, message, ..why }
            }
            None => Diagnostic::error(Code::NotPolynomial, culprit.span, headline),
        };
        error.note(note)
    }
}
