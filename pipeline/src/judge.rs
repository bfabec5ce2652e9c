//! Verdicts, from the kernel's conditions and the IR's costs, and whether one meets a requirement.

mod conditions;
mod missing_bound;

use cbcc_frontend::{Condition, Diagnostic, Form};
use cbcc_ir::bounds::Growth;

use crate::analysed::{Analysed, Item};
use crate::error::Error;
use crate::verdict::{Complexity, Requirement, System, Verdict};

impl Analysed {
    /// The verdict on a definition and all that it reaches.
    pub fn verdict(&self, item: &Item) -> Verdict {
        let [progressing, safe, left_leaning] = Condition::ALL.map(|condition| self.holds(item, condition));
        let (safe, left_leaning) = (safe == Some(true), left_leaning == Some(true));
        let system = match (progressing, safe, left_leaning) {
            (Some(true), true, true) => System::Cb,
            (Some(true), true, false) => System::Cnb,
            (Some(true), false, _) => System::Progressing,
            _ => System::Regular,
        };
        let (cost, complexity) = (self.cost(item), self.complexity(item));
        let [length, calls] = [&cost.length, &cost.calls]
            .map(|bound| bound.as_ref().filter(|_| complexity <= Complexity::Elementary));
        let [size_degree, time_degree] =
            [length, calls].map(|bound| bound.filter(|_| complexity == Complexity::Polynomial)?.degree());
        let [length_bound, call_bound] =
            [length, calls].map(|bound| Some(bound?.formula(self.ir(), item.function)));
        let oracles = cost.oracles.iter().map(|&oracle| self.ir().oracles[oracle].name.clone()).collect();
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

    /// The class of its running time.
    pub fn complexity(&self, item: &Item) -> Complexity {
        match self.cost(item).growth {
            Growth::Polynomial => Complexity::Polynomial,
            Growth::Elementary => Complexity::Elementary,
            Growth::Total => Complexity::Total,
            Growth::Unbounded if self.holds(item, Condition::Progressing) == Some(true) => Complexity::Total,
            Growth::Unbounded => Complexity::Unknown,
        }
    }

    /// Why a definition does not meet `requirement`, or `None` if it does.
    pub fn shortfall(&self, item: &Item, requirement: Requirement) -> Option<Diagnostic> {
        let first_of = |count: usize| {
            Condition::ALL[..count].iter().find_map(|&condition| self.explain(item, condition))
        };
        let at_worst = |wanted: Complexity| {
            self.not_total(item).or_else(|| {
                (self.complexity(item) > wanted).then(|| self.explain_missing_bound(item, wanted))
            })
        };
        match requirement {
            Requirement::Total => self.not_total(item),
            Requirement::Cnb => first_of(2),
            Requirement::Cb => first_of(3),
            Requirement::Elementary => at_worst(Complexity::Elementary),
            Requirement::Polynomial => at_worst(Complexity::Polynomial),
        }
    }

    /// Fails unless a definition meets `requirement`.
    pub fn require(&self, item: &Item, requirement: Requirement) -> Result<(), Error> {
        match self.shortfall(item, requirement) {
            Some(shortfall) => Err(Error::rejected(self.sources(), &[shortfall])),
            None => Ok(()),
        }
    }

    /// Progress is asked first, because most runs then need no costs at all.
    fn not_total(&self, item: &Item) -> Option<Diagnostic> {
        if self.holds(item, Condition::Progressing) == Some(true) {
            return None;
        }
        // Whoever writes a proof claims that it is one, however else its function is shown to end.
        let is_proof = self
            .module()
            .zip(item.definition)
            .is_some_and(|(module, id)| module.definitions[id].form == Form::Proof);
        if !is_proof && self.complexity(item) != Complexity::Unknown {
            return None;
        }
        self.explain(item, Condition::Progressing)
    }
}
