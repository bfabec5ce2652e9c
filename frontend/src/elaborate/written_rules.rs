//! How rules are written in proofs, and why one does not fit where it stands.

use super::builder::Builder;
use crate::kernel::rules::{self, Misfit};
use crate::names::{counted, plain};
use crate::numbers::to_big;
use crate::syntax::{Name, Numeral, Step};
use crate::{Code, Diagnostic, NodeId, Prefix, Rule, Sequent, capacity};

/// `srec` is short for a `cond_box` with more on top.
const RESERVED: [(&str, Rule); 18] = [
    ("id", Rule::Id),
    ("zero", Rule::Zero),
    ("s0", Rule::Succ(false)),
    ("s1", Rule::Succ(true)),
    ("cut_n", Rule::CutN(1)),
    ("cut_box", Rule::CutBox(1)),
    ("weak_n", Rule::WeakN),
    ("weak_box", Rule::WeakBox),
    ("swap_n", Rule::SwapN(0)),
    ("swap_box", Rule::SwapBox(0)),
    ("box_l", Rule::BoxL),
    ("box_r", Rule::BoxR),
    ("cond_n", Rule::CondN),
    ("cond_box", Rule::CondBox),
    ("srec", Rule::CondBox),
    ("contr_n", Rule::ContrN),
    ("contr_box", Rule::ContrBox),
    ("dis", Rule::Dis),
];

const FIRST: Prefix = Prefix { argument: 0, depth: 0 };

/// These are rules only where they are applied, so a label or a definition may have their names.
const DERIVED: [(&str, Rule); 6] = [
    ("look", Rule::Look(FIRST)),
    ("equal", Rule::Equal(FIRST, 0)),
    ("drop", Rule::Drop(FIRST)),
    ("field", Rule::Field(FIRST, 0)),
    ("constant", Rule::Constant(0)),
    ("numeral", Rule::Numeral(0)),
];

/// The rule that `name` always stands for inside proofs.
pub(crate) fn rule_named(name: &str) -> Option<Rule> {
    let plain = plain(name);
    let name = if matches!(plain.as_str(), "s0" | "s1") { &plain } else { name };
    RESERVED.iter().find(|(known, _)| *known == name).map(|&(_, rule)| rule)
}

/// The rule that `step` applies, without its indices. `None` if it is a name.
pub(super) fn of_step(step: &Step) -> Option<Rule> {
    let is_applied = step.premises.is_some() || !step.indices.is_empty();
    let derived = DERIVED.iter().find(|(name, _)| is_applied && *name == step.name.text);
    derived.map(|&(_, rule)| rule).or_else(|| rule_named(&step.name.text))
}

/// The name of every rule.
pub fn rule_names() -> impl Iterator<Item = &'static str> {
    RESERVED.iter().chain(&DERIVED).map(|&(name, _)| name)
}

/// The rule with its indices, if the step is well formed and the rule applies at `node`.
pub(super) fn fitted(
    rule: Rule,
    step: &Step,
    node: NodeId,
    builder: &mut Builder,
) -> Result<Rule, Box<Diagnostic>> {
    let Name { text: name, span } = &step.name;
    let error =
        |fault: String| Box::new(Diagnostic::error(Code::RuleMisfit, *span, format!("`{name}` {fault}")));
    let rule = indexed(rule, &step.indices, builder).ok_or_else(|| error(indices_wanted(rule, name)))?;
    let (given, wanted) = (step.premises.as_ref().map_or(0, Vec::len), rule.premise_count());
    if given != wanted && (given, wanted) != (2, 3) {
        let wanted = if wanted == 3 { "2 or 3 premises".into() } else { counted(wanted, "premise") };
        return Err(error(format!("takes {wanted}, but has {given}")));
    }
    let sequent = builder.sequent(node);
    let Err(misfit) = rules::applies(rule, sequent) else { return Ok(rule) };
    let (need, help) = in_words(misfit, sequent);
    let mut error = error(format!("{need}, but the sequent here is `{sequent}`"));
    error.help = help.map(String::from);
    Err(error)
}

fn indexed(rule: Rule, indices: &[Numeral], builder: &mut Builder) -> Option<Rule> {
    let within = |numeral: &Numeral, most: usize| Some(numeral.saturated()).filter(|&value| value <= most);
    let position = |numeral: &Numeral, most: usize| numeral.saturated().min(most).checked_sub(1);
    let prefix = |argument, depth| {
        Some(Prefix::new(position(argument, u16::MAX.into())?, within(depth, capacity::DEPTH_BITS)?))
    };
    let width =
        |numeral| within(numeral, capacity::TUPLE).filter(|&width| width > 0).map(|width| width as u8);
    Some(match (rule, indices) {
        (Rule::SwapN(_), [index]) => Rule::SwapN(position(index, u32::MAX as usize)? as u32),
        (Rule::SwapBox(_), [index]) => Rule::SwapBox(position(index, u32::MAX as usize)? as u32),
        (Rule::CutN(_), [results]) => Rule::CutN(width(results)?),
        (Rule::CutBox(_), [results]) => Rule::CutBox(width(results)?),
        (Rule::Numeral(_), [number]) => Rule::Numeral(builder.numeral(&to_big(&number.value))),
        (Rule::Constant(_), [number]) => Rule::Constant(builder.numeral(&to_big(&number.value))),
        (Rule::Look(_), [argument, depth]) => Rule::Look(prefix(argument, depth)?),
        (Rule::Drop(_), [argument, depth]) => Rule::Drop(prefix(argument, depth)?),
        (Rule::Equal(..), [argument, depth, number]) => {
            Rule::Equal(prefix(argument, depth)?, builder.numeral(&to_big(&number.value)))
        }
        (Rule::Field(..), [argument, depth, bits]) => {
            Rule::Field(prefix(argument, depth)?, within(bits, capacity::DEPTH_BITS)? as u32)
        }
        (Rule::SwapN(_) | Rule::SwapBox(_) | Rule::Numeral(_), _) => return None,
        (_, []) if !rule.is_derived() => rule,
        _ => return None,
    })
}

fn indices_wanted(rule: Rule, name: &str) -> String {
    let prefix = "needs an argument's position counted from 1, a depth of at most 2^30";
    match rule {
        Rule::SwapN(_) | Rule::SwapBox(_) => format!("needs a position counted from 1, as in `{name}[1]`"),
        Rule::CutN(_) | Rule::CutBox(_) => {
            format!("may give from 1 to {} results, as in `{name}[2]`", capacity::TUPLE)
        }
        Rule::Numeral(_) | Rule::Constant(_) => format!("needs its value, as in `{name}[42]`"),
        Rule::Look(_) | Rule::Drop(_) => format!("{prefix}, and nothing else, as in `{name}[1, 8]`"),
        Rule::Equal(..) => format!("{prefix}, and a numeral, as in `equal[1, 0, 42]`"),
        Rule::Field(..) => format!("{prefix}, and a width, as in `field[1, 0, 8]`"),
        _ => "takes no position".into(),
    }
}

/// What a rule needs, and how to get there from `sequent`.
fn in_words(misfit: Misfit, sequent: Sequent) -> (String, Option<&'static str>) {
    match misfit {
        Misfit::Exactly(exact) if sequent.boxed => {
            (format!("applies only at `{exact}`"), Some("`box_r` turns the result type into `N`"))
        }
        Misfit::Exactly(exact) => (
            format!("applies only at `{exact}`"),
            Some("`weak_n` and `weak_box` drop arguments, and `box_l` makes a normal one safe"),
        ),
        Misfit::PlainResult => {
            ("needs the result type `N`".into(), Some("apply `box_r` first, once no safe arguments are left"))
        }
        Misfit::BoxedResult => ("needs the result type `[]N`".into(), None),
        Misfit::OneResult => (
            "gives one result".into(),
            Some("compute each component with `cut_n`, and give them all with `id`"),
        ),
        Misfit::Normal(count) => (format!("needs {}", counted(count, "normal argument")), None),
        Misfit::Safe(count) => (format!("needs {}", counted(count, "safe argument")), None),
        Misfit::Arguments(count) => (format!("needs {}", counted(count, "argument")), None),
        Misfit::NoSafe => (
            "allows no safe arguments".into(),
            Some("a boxed result cannot depend on them, so drop them first with `weak_n`"),
        ),
    }
}
