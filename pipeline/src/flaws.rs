//! The counterparts of the kernel's three conditions, for a `.cbir` file, which has no proofs.

use cbcc_frontend::{Code, Condition};
use cbcc_ir::size_change::Descent;
use cbcc_ir::{Atom, FuncId, Group, GroupId, Groups, Kind, Op, Primitive, Program};

use crate::verdict::Algebra;

/// A group that breaks a condition, and how.
pub(crate) type Flaw = (GroupId, Code);

/// For each group and each condition, a flaw among the groups that it reaches.
pub(crate) struct Flaws {
    flaws: Vec<[Option<Flaw>; 3]>,
    /// By group, the worst kind that it reaches.
    kinds: Vec<Kind>,
}

impl Flaws {
    /// `enclosing` gives the kinds that the reader has verified for groups with others inside them.
    pub fn of(program: &Program, groups: &Groups, enclosing: &[(FuncId, Kind)]) -> Self {
        let mut flaws: Vec<[Option<Flaw>; 3]> = Vec::new();
        let mut kinds: Vec<Kind> = Vec::new();
        for (id, group) in &groups.list {
            let written =
                enclosing.iter().find(|(function, _)| groups.id_of(*function) == id).map(|&(_, kind)| kind);
            let progress = match cbcc_ir::descent(program, group) {
                _ if written.is_some() => None,
                Descent::Holds => None,
                Descent::Fails(_) => Some(Code::NotProgressing),
                Descent::Undecided => Some(Code::Undecided),
            };
            let mut kind = written.unwrap_or(group.kind);
            if shifts_by_a_number(program, group) {
                kind = kind.max(Kind::Nested);
            }
            let safety = (kind == Kind::General).then_some(Code::NotSafe);
            let leaning = (group.branching || written.is_some() || kind == Kind::Nested)
                .then_some(Code::NotLeftLeaning);
            let mut found = [progress, safety, leaning].map(|code| Some((id, code?)));
            for callee in group.members.iter().flat_map(|&member| program.functions[member].body.callees()) {
                // A group comes after all that it calls, so only its own members are missing.
                let Some(inherited) = flaws.get(groups.id_of(callee).index()) else { continue };
                kind = kind.max(kinds[groups.id_of(callee).index()]);
                for (own, inherited) in found.iter_mut().zip(inherited) {
                    *own = own.or(*inherited);
                }
            }
            flaws.push(found);
            kinds.push(kind);
        }
        Self { flaws, kinds }
    }

    pub fn algebra(&self, group: GroupId) -> Option<Algebra> {
        match self.kinds[group.index()] {
            Kind::Prefix => Some(Algebra::Prefix),
            Kind::Nested => Some(Algebra::Nested),
            Kind::General => None,
        }
    }

    pub fn against(&self, group: GroupId, condition: Condition) -> Option<Flaw> {
        self.flaws[group.index()][condition as usize]
    }
}

/// Such a shift is exponential in the length of its count, so it takes nested recursion to define.
pub(crate) fn shifts_by_a_number(program: &Program, group: &Group) -> bool {
    let mut found = false;
    for &id in &group.members {
        program.functions[id].body.visit(&mut |step| {
            if let Op::Primitive(Primitive::ShiftLeft | Primitive::Join, operands) = &step.op {
                found |= !matches!(operands.last(), Some(Atom::Const(_)));
            }
        });
    }
    found
}
