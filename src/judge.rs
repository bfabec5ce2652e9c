//! Verdicts, from the kernel's conditions and the IR's bounds, and the reasons when one falls short.

use cbcc_frontend::{Code, Condition, Diagnostic, Status};
use cbcc_ir::bounds::Growth;
use cbcc_ir::size_change::Descent;
use cbcc_ir::{FuncId, Group, GroupId, Kind, Op, OracleId};

use crate::pipeline::{Analysed, Item};
use crate::{Complexity, Error, Requirement, System, Verdict};

/// For each condition, a reached group of a `.cbir` file that breaks it, and how.
pub(crate) type IrFlaws = [Option<(GroupId, Code)>; 3];

impl Analysed {
    /// The verdict on a definition and all that it reaches.
    pub fn verdict(&self, item: &Item) -> Verdict {
        let [progressing, safe, left_leaning] = Condition::ALL.map(|condition| self.holds(item, condition));
        let (safe, left_leaning, cost) = (safe == Some(true), left_leaning == Some(true), self.cost(item));
        let (system, complexity) = match (progressing, safe, left_leaning) {
            (Some(true), true, true) => (System::Cb, Complexity::Total),
            (Some(true), true, false) => (System::Cnb, Complexity::Total),
            (Some(true), false, _) => (System::Progressing, Complexity::Total),
            _ => (System::Regular, Complexity::Unknown),
        };
        let complexity = match cost.growth {
            Growth::Polynomial if system != System::Regular => Complexity::Polynomial,
            Growth::Elementary if system != System::Regular => Complexity::Elementary,
            _ => complexity,
        };
        let [length, calls] = [&cost.length, &cost.calls]
            .map(|bound| bound.as_ref().filter(|_| complexity <= Complexity::Elementary));
        let [size_degree, time_degree] =
            [length, calls].map(|bound| bound.filter(|_| complexity == Complexity::Polynomial)?.degree());
        let [length_bound, call_bound] =
            [length, calls].map(|bound| Some(bound?.formula(&self.ir, item.function)));
        let oracles = cost.oracles.iter().map(|&oracle| self.ir.oracles[oracle].name.clone()).collect();
        Verdict {
            progressing,
            safe,
            left_leaning,
            system,
            complexity,
            size_degree,
            time_degree,
            length_bound,
            call_bound,
            oracles,
        }
    }

    /// Why a definition does not meet `requirement`, or `None` if it does.
    pub fn shortfall(&self, item: &Item, requirement: Requirement) -> Option<Diagnostic> {
        let first_of = |count: usize| {
            Condition::ALL[..count].iter().find_map(|&condition| self.explain(item, condition))
        };
        match requirement {
            Requirement::Total => first_of(1),
            Requirement::Cnb => first_of(2),
            Requirement::Cb => first_of(3),
            Requirement::Polynomial => first_of(1).or_else(|| self.not_polynomial(item)),
        }
    }

    /// Fails unless a definition meets `requirement`.
    pub fn require(&self, item: &Item, requirement: Requirement) -> Result<(), Error> {
        self.shortfall(item, requirement)
            .map_or(Ok(()), |shortfall| Err(Error::rejected(&self.sources, &[shortfall])))
    }

    /// Fails if a definition reaches an oracle that `is_bound` does not accept, given its index.
    pub fn require_oracles(&self, item: &Item, is_bound: impl Fn(usize) -> bool) -> Result<(), Error> {
        let mut reached = Vec::new();
        match self.module.as_ref().zip(item.definition) {
            _ if self.ir.oracles.is_empty() => {}
            // The proof may call one whose answer the IR has no use for.
            Some((module, id)) => {
                reached = module
                    .oracles_reached(id)
                    .into_iter()
                    .map(|oracle| OracleId::from_u32(oracle as u32))
                    .collect()
            }
            None => self.ir.reachable(&[item.function]).0.functions.values().for_each(|function| {
                function.body.visit(&mut |step| {
                    reached.extend(if let Op::Oracle(oracle, _) = step.op { Some(oracle) } else { None })
                });
            }),
        }
        let Some(oracle) = reached.into_iter().find(|&oracle| !is_bound(oracle.index())) else {
            return Ok(());
        };
        let name = &self.ir.oracles[oracle].name;
        let error = Diagnostic::error(
            Code::UnboundOracle,
            item.span,
            format!("`{}` uses the oracle `{name}`, which is not bound", item.name),
        );
        Err(Error::rejected(
            &self.sources,
            &[error.help(format!("bind it to a definition with `--oracle {name}=NAME`"))],
        ))
    }

    /// The first group that a definition reaches and `test` accepts, with its index.
    pub fn reached_group(
        &self,
        item: &Item,
        test: impl Fn(GroupId, &Group) -> bool,
    ) -> Option<(GroupId, &Group)> {
        let mut seen = std::collections::HashSet::new();
        let mut pending = vec![self.groups.id_of(item.function)];
        while let Some(index) = pending.pop() {
            let group = &self.groups.list[index];
            if !seen.insert(index) {
                continue;
            }
            if test(index, group) {
                return Some((index, group));
            }
            pending.extend(
                group
                    .members
                    .iter()
                    .flat_map(|&id| self.ir.functions[id].body.callees())
                    .map(|callee| self.groups.id_of(callee)),
            );
        }
        None
    }

    /// `None` if the check ran out of budget.
    fn holds(&self, item: &Item, condition: Condition) -> Option<bool> {
        match self.module.as_ref().zip(item.definition) {
            Some((module, id)) => match module.checked.verdict(id.root()).status(condition) {
                Status::Undecided(_) => None,
                status => Some(status == Status::Holds),
            },
            None => match self.ir_flaw(item, condition) {
                Some((_, Code::Undecided)) => None,
                flaw => Some(flaw.is_none()),
            },
        }
    }

    fn explain(&self, item: &Item, condition: Condition) -> Option<Diagnostic> {
        if let Some((module, id)) = self.module.as_ref().zip(item.definition) {
            return cbcc_frontend::explain(module, &self.sources, id, condition);
        }
        let (group, code) = self.ir_flaw(item, condition)?;
        let group = &self.groups.list[group];
        let (culprit, reason) = match (code, &group.flaw) {
            (Code::Undecided, _) => (group.members[0], "the size-change closure is past its limit"),
            (Code::NotProgressing, _) => {
                (group.members[0], "its calls do not pass the size-change principle")
            }
            (_, Some((culprit, reason))) => (*culprit, reason.as_str()),
            (_, None) => (group.members[0], "a path makes more than one recursive call"),
        };
        let message = format!(
            "`{}` is {}: in `{}`, {reason}",
            item.name,
            code.name().replacen('-', " ", 1),
            self.ir.functions[culprit].name
        );
        Some(Diagnostic::error(code, self.item_of(culprit).unwrap_or(item).span, message))
    }

    /// In a `.cbir` file, the group that keeps a definition from having the counterpart of `condition`.
    fn ir_flaw(&self, item: &Item, condition: Condition) -> Option<(GroupId, Code)> {
        let flaws = self.ir_flaws.get_or_init(|| {
            let mut flaws: Vec<IrFlaws> = Vec::new();
            for (index, group) in &self.groups.list {
                let progress = match cbcc_ir::descent(&self.ir, group) {
                    Descent::Holds => None,
                    Descent::Fails(_) => Some(Code::NotProgressing),
                    Descent::Undecided => Some(Code::Undecided),
                };
                let own = [
                    progress,
                    (group.kind == Kind::General).then_some(Code::NotSafe),
                    (group.branching || group.kind == Kind::Nested).then_some(Code::NotLeftLeaning),
                ];
                let callees = group.members.iter().flat_map(|&id| self.ir.functions[id].body.callees());
                let inherited = callees.filter_map(|callee| flaws.get(self.groups.id_of(callee).index()));
                flaws.push(inherited.fold(own.map(|code| Some((index, code?))), |mine, theirs| {
                    std::array::from_fn(|at| mine[at].or(theirs[at]))
                }));
            }
            flaws
        });
        flaws[self.groups.id_of(item.function).index()][condition as usize]
    }

    fn not_polynomial(&self, item: &Item) -> Option<Diagnostic> {
        if self.cost(item).growth == Growth::Polynomial {
            return None;
        }
        let (_, group) = self.reached_group(item, |_, group| {
            group.kind == Kind::General || group.branching && !group.is_tabulated()
        })?;
        let culprit = group.members.iter().find_map(|&id| self.item_of(id)).unwrap_or(item);
        let (condition, note) = match group.kind {
            Kind::General => (Condition::Safe, "a recursion that is not safe has no bound on its cost"),
            _ => (
                Condition::LeftLeaning,
                "several recursive calls on a path are polynomial only if all their arguments are prefixes, so that a table can hold them",
            ),
        };
        let mut error = self
            .explain(culprit, condition)
            .unwrap_or_else(|| Diagnostic::error(Code::NotPolynomial, culprit.span, ""));
        (error.code, error.message) = (
            Code::NotPolynomial,
            format!("`{}` is not proved polynomial, because {}", item.name, error.message),
        );
        Some(error.note(note))
    }

    fn item_of(&self, function: FuncId) -> Option<&Item> {
        self.items.get(function.index())
    }
}
