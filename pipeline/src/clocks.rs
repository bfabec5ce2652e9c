//! Finds the calls of `std`'s clocked forms that go wrong because their clock is too short.
//!
//! `add_within(32; 1000, 1000)` is 80, since only the clock's length counts and 32 has six bits. To catch
//! that, the program is translated again with a probe after each such call ([`probes`]), and that copy is
//! run beside the real one. A probe fires only when an operand is longer than the clock. It then asks the
//! unclocked form, here `add`, and notes the call if the two differ. It passes the clocked value on, so
//! the copy makes the same calls as the program does.

mod probes;

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock};

use cbcc_frontend::{Code, Diagnostic, Span};
use cbcc_ir::{FuncId, Optimisations, passes};
use cbcc_runtime::{Limits, NO_ORACLES, Number, Stop};
use probes::{Firing, Site};

use crate::analysed::{Analysed, Item};
use crate::error::Error;
use crate::executable::{Engine, Executable};
use crate::loading::Notation;
use crate::lowered::Lowered;

/// A value with more bits is described by its length.
const MAX_SHOWN_BITS: u64 = 64;

/// A copy of some entries that watches their clocks.
pub struct ClockCheck {
    executable: Executable,
    engine: Engine,
    /// The oracle of the first site. The program's own come before it.
    first_probe: usize,
    sites: Vec<Site>,
    /// By name, each compiled when a probe first needs it.
    unclocked: BTreeMap<String, OnceLock<Option<Executable>>>,
    /// For each call that has gone wrong, its warning until that is taken.
    found: Mutex<BTreeMap<Span, Option<Diagnostic>>>,
}

impl Analysed {
    /// `None` if `entries` reach no call of a clocked form from outside `std`.
    pub fn clock_check(&self, entries: &[&Item], engine: Engine) -> Result<Option<ClockCheck>, Error> {
        let code = if let [_] = entries { self.best_code(entries)[0] } else { self.compact() };
        let Some(module) = &code.module else { return Ok(None) };
        let entries: Vec<FuncId> = entries.iter().map(|entry| entry.function).collect();
        let Some((mut program, sites)) = probes::translate(module, self.sources(), &entries) else {
            return Ok(None);
        };
        let first_probe = program.oracles.len() - sites.len();
        passes::normalise(&mut program)?;
        let executable =
            Executable::new(&Lowered::new(&program, &entries, Optimisations::ALL, |_| false)?, engine)?;
        let unclocked = sites.iter().map(|site| (site.unclocked.clone(), OnceLock::new())).collect();
        Ok(Some(ClockCheck { executable, engine, first_probe, sites, unclocked, found: Mutex::default() }))
    }
}

impl ClockCheck {
    /// Evaluates the entry with this index, which must use no oracle.
    pub fn watch(&self, entry: usize, arguments: &[&Number], limits: Limits) -> Result<(), Stop> {
        let answer = |oracle: usize, operands: Vec<Number>| {
            let site = &self.sites[oracle.checked_sub(self.first_probe).ok_or(Stop::Oracle)?];
            let firing = Firing::of(operands);
            self.compare(site, &firing, &limits)?;
            Ok(firing.result)
        };
        self.executable.call(entry, arguments, limits.clone(), &answer).map(drop)
    }

    /// The warnings since the last time. Each place in the source gets only one, ever.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        let mut found = self.found.lock().expect("nothing panics under the lock");
        found.values_mut().filter_map(Option::take).collect()
    }

    fn compare(&self, site: &Site, firing: &Firing, limits: &Limits) -> Result<(), Stop> {
        let mut found = self.found.lock().expect("nothing panics under the lock");
        if found.contains_key(&site.span) {
            return Ok(());
        }
        let compiled = self.unclocked[&site.unclocked].get_or_init(|| self.compile_unclocked(site).ok()?);
        let Some(unclocked) = compiled else { return Ok(()) };
        let operands: Vec<&Number> = firing.operands.iter().collect();
        let expected = unclocked.call(0, &operands, limits.clone(), NO_ORACLES)?.results.swap_remove(0);
        if expected != firing.result {
            found.insert(site.span, Some(warning(site, firing, &expected)));
        }
        Ok(())
    }

    /// It comes from a `std` of its own, since the program may hide the name or leave the function out.
    fn compile_unclocked(&self, site: &Site) -> Result<Option<Executable>, Error> {
        let std = Analysed::parse("import std", Notation::Source, &[])?;
        let item = std.find(Some(&site.unclocked))?;
        if std.arity(item) != site.operands {
            return Ok(None);
        }
        let lowered = std.lower(&[item], Optimisations::ALL, false)?;
        Executable::new(&lowered, self.engine).map(Some)
    }
}

fn warning(site: &Site, firing: &Firing, expected: &Number) -> Diagnostic {
    let name = &site.unclocked;
    let message = format!(
        "the clock is too short: `{name}_within` gave {}, where `{name}` gives {}",
        shown(&firing.result),
        shown(expected)
    );
    let has = format!("has {}", bits(firing.clock_bits));
    let clock = match firing.clock {
        Some(clock) => format!("the clock was {clock}, which {has}"),
        None => format!("the clock {has}"),
    };
    let longest = firing.operands.iter().max_by_key(|operand| operand.bits()).expect("one is too long");
    let operand = match longest.bits() {
        length @ ..=MAX_SHOWN_BITS => format!("the operand {longest} has {length}"),
        length => format!("an operand has {length}"),
    };
    Diagnostic::warning(Code::ShortClock, site.span, message)
        .label(site.span, format!("{clock}, but {operand}"))
        .note("only a clock's length counts, and it must be at least that of each operand")
        .help(format!("pass a longer clock, or call `{name}`, which needs none"))
}

fn shown(number: &Number) -> String {
    if number.bits() <= MAX_SHOWN_BITS {
        number.to_string()
    } else {
        format!("a number of {}", bits(number.bits()))
    }
}

fn bits(count: u64) -> String {
    format!("{count} bit{}", if count == 1 { "" } else { "s" })
}
