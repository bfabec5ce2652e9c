//! The counterparts of the kernel's three conditions, for a `.cbir` file, which has no proofs.

use cbcc_frontend::{Code, Condition};
use cbcc_ir::size_change::Descent;
use cbcc_ir::{GroupId, Groups, Kind, Program};

/// A group that breaks a condition, and how.
pub(crate) type Flaw = (GroupId, Code);

/// For each group and each condition, a flaw among the groups that it reaches.
pub(crate) struct Flaws(Vec<[Option<Flaw>; 3]>);

impl Flaws {
    pub fn of(program: &Program, groups: &Groups) -> Self {
        let mut flaws: Vec<[Option<Flaw>; 3]> = Vec::new();
        for (id, group) in &groups.list {
            let progress = match cbcc_ir::descent(program, group) {
                Descent::Holds => None,
                Descent::Fails(_) => Some(Code::NotProgressing),
                Descent::Undecided => Some(Code::Undecided),
            };
            let safety = (group.kind == Kind::General).then_some(Code::NotSafe);
            let leaning = (group.branching || group.kind == Kind::Nested).then_some(Code::NotLeftLeaning);
            let mut found = [progress, safety, leaning].map(|code| Some((id, code?)));
            for callee in group.members.iter().flat_map(|&member| program.functions[member].body.callees()) {
                // A group comes after all that it calls, so only its own members are missing.
                let Some(inherited) = flaws.get(groups.id_of(callee).index()) else { continue };
                for (own, inherited) in found.iter_mut().zip(inherited) {
                    *own = own.or(*inherited);
                }
            }
            flaws.push(found);
        }
        Self(flaws)
    }

    pub fn against(&self, group: GroupId, condition: Condition) -> Option<Flaw> {
        self.0[group.index()][condition as usize]
    }
}
