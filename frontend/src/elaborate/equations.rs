//! Elaborates `fn` items to coderivations, in three stages.
//!
//! 1. `resolve` checks names, arities, widths and the use of safe arguments, and makes a `body`. On the
//!    way, patterns become `rows`, and `matching` turns those into graphs of tests.
//! 2. `unfold` runs a body symbolically, to `terms` in which every prefix and field is explicit.
//! 3. `prove` turns terms into rules, in an order that keeps a good recursion's cycles clean.
//!
//! Each function has one proof, about the size of its text. Derived rules make that possible: they test
//! and shorten an argument where it stands, so that the proof need remember none of its bits. Where that
//! proof falls short, `refine` tries again with more of them.
//!
//! Equations that are written with bits alone can also have a `bitwise` proof, which remembers them all.

mod bitwise;
mod body;
mod calls;
mod context;
mod cuts;
mod matching;
mod needs;
mod prove;
mod refine;
mod resolve;
mod rows;
mod terms;
mod unfold;

pub(super) use bitwise::OnBits;
use body::Function;
pub(super) use resolve::resolve;
use rustc_hash::FxHashMap;

use super::builder::{Build, Builder};
use crate::definitions::Definitions;
use crate::{Checked, DefId};
use terms::Body;

/// Each function as terms.
type Bodies = FxHashMap<DefId, Body>;

/// The functions of a program, resolved.
pub(super) struct Functions<'a> {
    pub definitions: &'a Definitions<'a>,
    pub resolved: FxHashMap<DefId, Function>,
    /// By definition, the number of its recursive group.
    pub group_of: Vec<usize>,
}

impl Functions<'_> {
    /// Fills in the root of each function, and has the kernel check the whole derivation.
    pub fn elaborate(&self, builder: &mut Builder) -> Build<Checked> {
        let mut bodies = Bodies::default();
        for id in self.definitions.list.keys().filter(|id| self.resolved.contains_key(id)) {
            let mut body = unfold::unfold(self, id)?;
            prove::prove(builder, id.root(), &mut body, &FxHashMap::default())?;
            bodies.insert(id, body);
        }
        Ok(refine::check(self, &bodies, builder))
    }

    fn together(&self, one: DefId, other: DefId) -> bool {
        self.group_of[one.index()] == self.group_of[other.index()]
    }
}
