//! Puts a probe after each call of a clocked form. `let r = add_within(w; a, b)` becomes
//!
//! ```text
//! let clocked = add_within(w; a, b) in
//! let n = @length(w) in
//! let r = case @shift_right(a, n) {
//!   zero => case @shift_right(b, n) { zero => clocked, nonzero => probe(...) },
//!   nonzero => probe(...),
//! }
//! ```
//!
//! The probe is an oracle that gives `clocked` back. So no pass can drop it while `r` is used, and no
//! argument of a recursive call changes, which keeps every table.

use cbcc_frontend::{FileId, Module, Sources, Span};
use cbcc_ir::{Atom, Block, Case, FuncId, Kind, Op, Oracle, OracleId, Primitive, Program, Step, Var};
use cbcc_runtime::Number;

const ENDING: &str = "_within";
/// The probe is told so many of the clock's bits, since a copy of all of them could cost more than the call.
const CLOCK_BITS_KEPT: u64 = 32;
/// The probe's operands before those of the call: the clocked result, the clock's length, and its end.
const EXTRA_OPERANDS: usize = 3;

/// A call of a clocked form. Each has an oracle of its own.
pub(super) struct Site {
    pub span: Span,
    /// `add`, for `add_within`.
    pub unclocked: String,
    /// The number of its arguments after the clock.
    pub operands: usize,
}

/// What a probe is told.
pub(super) struct Firing {
    pub result: Number,
    pub clock_bits: u64,
    /// The clock itself, if it is short.
    pub clock: Option<u64>,
    pub operands: Vec<Number>,
}

impl Firing {
    pub fn of(mut told: Vec<Number>) -> Self {
        let operands = told.split_off(EXTRA_OPERANDS);
        let (clock_bits, end) = (told[1].view().low_word(), told[2].view().low_word());
        let clock = (clock_bits <= CLOCK_BITS_KEPT).then_some(end);
        Self { result: told.swap_remove(0), clock_bits, clock, operands }
    }
}

/// The IR with its probes, which are its last oracles. `None` if `entries` reach no site.
pub(super) fn translate(
    module: &Module,
    sources: &Sources,
    entries: &[FuncId],
) -> Option<(Program, Vec<Site>)> {
    // Most programs never write such a name, and then nothing is translated.
    let mut own_files: Vec<FileId> =
        module.definitions.values().map(|definition| definition.span.file).collect();
    own_files.retain(|&file| !sources.is_std(file));
    own_files.dedup();
    if !own_files.iter().any(|&file| sources.file(file).text.contains(ENDING)) {
        return None;
    }
    let clocked = module.definitions.values().map(|definition| {
        let is_public_std = sources.is_std(definition.span.file) && !definition.name.starts_with('_');
        definition.name.strip_suffix(ENDING).filter(|_| is_public_std)
    });
    let mut program = cbcc_frontend::translate(module);
    let first_probe = program.oracles.len();
    let mut prober = Prober { sources, clocked: clocked.collect(), first_probe, sites: Vec::new(), vars: 0 };

    let mut seen = vec![false; program.functions.len()];
    let mut pending = entries.to_vec();
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut seen[id.index()], true) {
            continue;
        }
        let function = &mut program.functions[id];
        pending.extend(function.body.callees());
        prober.vars = function.vars;
        prober.block(&mut function.body);
        function.vars = prober.vars;
    }
    for (index, site) in prober.sites.iter().enumerate() {
        let params = (0..EXTRA_OPERANDS + site.operands).map(|param| format!("y{param}")).collect();
        program.oracles.push(Oracle { name: format!("probe.{index}"), params, normal: 0 });
    }
    // No verdict is given on this copy, so it claims nothing.
    for function in program.functions.values_mut() {
        function.claim = Kind::General;
    }
    (!prober.sites.is_empty()).then_some((program, prober.sites))
}

struct Prober<'a> {
    sources: &'a Sources,
    /// By function, the name of its unclocked form if it is a clocked one.
    clocked: Vec<Option<&'a str>>,
    first_probe: usize,
    sites: Vec<Site>,
    /// The next free variable of the function at hand.
    vars: u32,
}

impl Prober<'_> {
    fn block(&mut self, block: &mut Block) {
        for mut step in std::mem::take(&mut block.steps) {
            if let Op::Case(case) = &mut step.op {
                for arm in case.arms_mut() {
                    self.block(arm);
                }
            }
            match self.site(&step) {
                Some(site) => self.probe(step, site, &mut block.steps),
                None => block.steps.push(step),
            }
        }
    }

    fn site(&self, step: &Step) -> Option<Site> {
        let Op::Call(callee, arguments) = &step.op else { return None };
        let unclocked = (*self.clocked.get(callee.index())?)?;
        let origin = step.origin?;
        let span = Span { file: FileId(origin.file as usize), start: origin.start, end: origin.end };
        let applies = !self.sources.is_std(span.file) && step.width == 1 && arguments.len() > 1;
        applies.then(|| Site { span, unclocked: unclocked.into(), operands: arguments.len() - 1 })
    }

    fn probe(&mut self, call: Step, site: Site, steps: &mut Vec<Step>) {
        let oracle = OracleId::from_u32((self.first_probe + self.sites.len()) as u32);
        self.sites.push(site);
        let (clock, operands) = (call.op.operands()[0], call.op.operands()[1..].to_vec());
        let clocked = self.push(steps, call.op);
        let length = self.push(steps, Op::Primitive(Primitive::Length, vec![clock]));

        // From the innermost test outwards.
        let mut tests = Block::of(clocked);
        for &operand in operands.iter().rev() {
            let mut fire = Vec::new();
            let end = self
                .push(&mut fire, Op::Primitive(Primitive::Low, vec![clock, Atom::Const(CLOCK_BITS_KEPT)]));
            let told = [&[clocked, length, end], &operands[..]].concat();
            let answer = self.push(&mut fire, Op::Oracle(oracle, told));
            let nonzero = Block { steps: fire, results: vec![answer] };

            let mut outer = Vec::new();
            let on = self.push(&mut outer, Op::Primitive(Primitive::ShiftRight, vec![operand, length]));
            let value =
                self.push(&mut outer, Op::Case(Box::new(Case { on, zero: tests, nonzero, odd: None })));
            tests = Block { steps: outer, results: vec![value] };
        }
        tests.steps.last_mut().expect("there is an operand").var = call.var;
        steps.append(&mut tests.steps);
    }

    fn push(&mut self, steps: &mut Vec<Step>, op: Op) -> Atom {
        let var = Var(self.vars);
        self.vars += 1;
        steps.push(Step::new(var, op));
        var.into()
    }
}
