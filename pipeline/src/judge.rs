//! Verdicts, from the kernel's conditions and the IR's costs, and whether one meets a requirement.

mod conditions;
mod missing_bound;

use cbcc_frontend::{Condition, Diagnostic, Form};

use crate::analysed::{Analysed, Item};
use crate::error::Error;
use crate::verdict::{Algebra, Complexity, Requirement, System, Verdict};

impl Analysed {
    /// The verdict on a definition and all that it reaches.
    pub fn verdict(&self, item: &Item) -> Verdict {
        let [progressing, safe, left_leaning] = Condition::ALL.map(|condition| self.holds(item, condition));
        let (safe, left_leaning, system) =
            (safe == Some(true), left_leaning == Some(true), self.system(item));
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
            polynomial_space: self.has_polynomial_space(item),
            space_bound: cost.space.as_ref().map(|space| space.formula(self.ir(), item.function)),
            algebra: self.algebra(item),
            oracles,
        }
    }

    fn has_polynomial_space(&self, item: &Item) -> bool {
        self.cost(item).space.is_some() || self.complexity(item) == Complexity::Polynomial
    }

    fn algebra(&self, item: &Item) -> Option<Algebra> {
        let group = self.groups().id_of(item.function);
        self.module().is_none().then(|| self.flaws().algebra(group))?
    }

    /// The class of its running time: the better of what its system guarantees and what the analysis proves.
    pub fn complexity(&self, item: &Item) -> Complexity {
        let proof_of_code = self.judged_code(item).module.as_ref().zip(item.definition);
        let system =
            proof_of_code.map_or_else(|| self.system(item), |(module, id)| System::of_proof(module, id));
        system.guarantee().min(self.cost(item).growth.into())
    }

    fn system(&self, item: &Item) -> System {
        System::of(Condition::ALL.map(|condition| self.holds(item, condition) == Some(true)))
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
            Requirement::PolynomialSpace => self
                .not_total(item)
                .or_else(|| (!self.has_polynomial_space(item)).then(|| self.explain_missing_space(item))),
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

    /// Progress is asked first, and of the compact proof first, because that needs no costs and no second reading.
    fn not_total(&self, item: &Item) -> Option<Diagnostic> {
        let compact = self.module().zip(item.definition);
        let is_progressing =
            compact.is_some_and(|(module, id)| System::of_proof(module, id) != System::Regular);
        if is_progressing || self.holds(item, Condition::Progressing) == Some(true) {
            return None;
        }
        // Whoever writes a proof claims that it is one, however else its function is shown to end.
        let is_proof = self
            .module()
            .zip(item.definition)
            .is_some_and(|(module, id)| module.definitions[id].form == Form::Proof);
        if is_proof {
            return self.explain(item, Condition::Progressing);
        }
        if self.complexity(item) != Complexity::Unknown {
            return None;
        }
        Some(self.explain_divergence(item, self.explain(item, Condition::Progressing)?))
    }
}
