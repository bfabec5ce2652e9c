//! Finds the first thing that keeps a function from being polynomial, for the user to be told.

use cranelift_entity::EntityRef;

use super::formula::{Maximum, Measure, Names, Order, Size, Subject};
use super::obstacle::{Change, Obstacle, Passed, Reason};
use super::recurrence::{CallId, Event, Inflow, InstanceId, Part, Quantity, Recurrence};
use super::rules::{Course, Ledger};
use super::search::Attempt;
use crate::{Origin, Source};

pub(super) fn in_straight_code(ledger: &Ledger<'_>) -> Option<Obstacle> {
    costly_step(ledger, &|_, size| size.clone())
}

/// `terminates` says whether the group is known to end, by whatever means.
pub(super) fn in_recursion(Attempt { ledger, gave_up }: &Attempt<'_>, terminates: bool) -> Option<Obstacle> {
    let recurrence = ledger.recurrence();
    if *gave_up && ledger.depth().is_none() {
        return Some(at(recurrence, InstanceId::new(0), None, Reason::Budget));
    }
    let diverging_callee = || diverging_call(recurrence).filter(|_| !terminates);
    no_descent(ledger)
        .or_else(diverging_callee)
        .or_else(|| growth(ledger))
        .or_else(|| long_loop(ledger))
        .or_else(|| costly_step(ledger, &|instance, size| ledger.resolve_roughly(instance, size)))
        .or_else(|| branching(recurrence))
}

fn at(recurrence: &Recurrence<'_>, instance: InstanceId, origin: Option<Origin>, reason: Reason) -> Obstacle {
    Obstacle { function: recurrence.instances[instance].id, origin, reason }
}

fn no_descent(ledger: &Ledger<'_>) -> Option<Obstacle> {
    let recurrence = ledger.recurrence();
    let calls = ledger.open_regions().next()?;
    let changes = |id: CallId| {
        let callee = recurrence.instances[recurrence.calls[id].to].function;
        let passed = |param: usize| Passed {
            param: callee.params[param].clone(),
            change: change(recurrence, id, param),
        };
        (0..callee.normal).map(passed).collect::<Vec<Passed>>()
    };
    // The call to blame is one that the user wrote, and on which the least falls.
    let merit = |&id: &CallId| {
        let falling = changes(id).iter().filter(|passed| matches!(passed.change, Change::Falls(_))).count();
        (!recurrence.instances[recurrence.calls[id].to].function.defined, falling)
    };
    let id = calls.iter().copied().take(256).min_by_key(merit)?;
    Some(at(
        recurrence,
        recurrence.calls[id].from,
        recurrence.site(id).origin,
        Reason::NoDescent(changes(id)),
    ))
}

fn change(recurrence: &Recurrence<'_>, id: CallId, param: usize) -> Change {
    let (call, arg) = (&recurrence.calls[id], &recurrence.site(id).args[param]);
    let caller = &recurrence.instances[call.from];
    let name = |source: usize| caller.function.params[source].clone();
    if let Some(&(source, _)) = call.threads(param, Measure::Value).sources.iter().find(|(_, falls)| *falls) {
        return Change::Falls(name(source));
    }
    if call.threads(param, Measure::Length).is_zero && param < caller.function.normal {
        return Change::FallsUnlessZero(name(param));
    }
    let Some(&(source, _)) = call.threads(param, Measure::Length).sources.first() else {
        return Change::MayGrow(formula(recurrence, call.from, &arg.length));
    };
    let falls_from_one = |measure| {
        let own = Maximum::from(caller.param(source).by(measure));
        arg.by(measure).bounds().iter().any(|bound| bound.plus(&Maximum::constant(1)).is_below(&own, &|_| 1))
    };
    if Measure::BOTH.into_iter().any(falls_from_one) {
        Change::FallsUnlessZero(name(source))
    } else {
        Change::Stays(name(source))
    }
}

fn diverging_call(recurrence: &Recurrence<'_>) -> Option<Obstacle> {
    for (id, instance) in &recurrence.instances {
        if let Some(charge) = instance
            .body
            .charges
            .iter()
            .find(|charge| recurrence.context.summary(charge.callee).reach.may_diverge)
        {
            return Some(at(
                recurrence,
                id,
                charge.origin,
                Reason::Calls { callee: charge.callee, long_argument: None },
            ));
        }
    }
    None
}

/// A length that is not polynomial, though all that it is made from is, or is as bad only through it.
fn growth(ledger: &Ledger<'_>) -> Option<Obstacle> {
    let recurrence = ledger.recurrence();
    let is_bad = |quantity: Quantity| {
        let length = Quantity { measure: Measure::Length, ..quantity };
        !is_polynomial(&ledger.size(length))
    };
    let mut feeding = None;
    for quantity in recurrence
        .quantities()
        .into_iter()
        .filter(|&quantity| quantity.measure == Measure::Length && is_bad(quantity))
    {
        let param = match quantity.part {
            Part::Param(param) => {
                Some(recurrence.instances[quantity.instance].function.params[param].clone())
            }
            Part::Result(_) => None,
        };
        for inflow in recurrence.inflows(quantity) {
            let is_datum = |symbol| is_bad(recurrence.quantity(inflow.within, symbol));
            let is_tame = |bound: &Maximum| {
                let splits = bound.terms().iter().map(|term| term.split(&is_datum));
                splits.into_iter().all(|split| {
                    split.is_some_and(|(datum, _)| datum.is_none_or(|datum| datum.measure == Measure::Length))
                })
            };
            let (bounds, origin) = (inflow.extent.length.bounds(), origin_of(recurrence, &inflow));
            if !bounds.is_empty() && !bounds.iter().any(is_tame) {
                let bound = formula(recurrence, inflow.within, &inflow.extent.length);
                return Some(at(recurrence, inflow.within, origin, Reason::Grows { param, bound }));
            }
            let gains = |bound: &Maximum| {
                bound.terms().iter().any(|term| {
                    term.split(&is_datum)
                        .is_some_and(|(datum, rest)| datum.is_some() && !rest.sum().is_zero())
                })
            };
            if let Some(counter) = uncounted(ledger).filter(|_| feeding.is_none() && bounds.iter().all(gains))
            {
                feeding = Some(at(
                    recurrence,
                    inflow.within,
                    origin,
                    Reason::Feeds { param: param.clone(), counter },
                ));
            }
        }
    }
    feeding
}

fn origin_of(recurrence: &Recurrence<'_>, inflow: &Inflow<'_>) -> Option<Origin> {
    let call = if let Event::Call(call) = inflow.event { recurrence.site(call).origin } else { None };
    inflow.extent.origin.or(call)
}

/// A parameter that drives a loop whose length is not known.
fn uncounted(ledger: &Ledger<'_>) -> Option<String> {
    let (ranking, ..) = ledger.rankings().find(|(.., count)| count.is_none())?;
    let &(instance, param) = ranking.params.first()?;
    Some(ledger.recurrence().instances[instance].function.params[param].clone())
}

/// A loop that is counted by a value.
fn long_loop(ledger: &Ledger<'_>) -> Option<Obstacle> {
    let recurrence = ledger.recurrence();
    let mut long =
        ledger.rankings().filter(|(.., count)| count.is_none_or(|count| count.order() == Order::Exponential));
    let (ranking, strict, _) = long.find(|(ranking, ..)| ranking.course != Course::Falls(Measure::Length))?;
    let from = recurrence.calls[strict[0]].from;
    let param = recurrence.instances[from].function.params[ranking.params_of(from).next()?].clone();
    Some(at(
        recurrence,
        from,
        recurrence.site(strict[0]).origin,
        Reason::ByValue { param, rises: ranking.course == Course::Rises },
    ))
}

/// A call of another group, or a primitive, that is not polynomial at the arguments that it gets.
fn costly_step(ledger: &Ledger<'_>, resolve: &dyn Fn(InstanceId, &Size) -> Size) -> Option<Obstacle> {
    let recurrence = ledger.recurrence();
    if let Some(obstacle) = diverging_call(recurrence) {
        return Some(obstacle);
    }
    for (id, instance) in &recurrence.instances {
        for (position, charge) in instance.body.charges.iter().enumerate() {
            let summary = recurrence.context.summary(charge.callee);
            let calls = resolve(id, &ledger.charged_locally(id, position, |summary| &summary.calls));
            let longest = resolve(id, &ledger.charged_locally(id, position, |summary| &summary.longest));
            if is_polynomial(&calls) && (is_polynomial(&longest) || !summary.reach.leaps) {
                continue;
            }
            // Where the callee is cheap, the argument has grown in this recursion, which is then to blame.
            let long = charge
                .args
                .iter()
                .position(|arg| !is_polynomial(&arg.length))
                .filter(|_| summary.is_polynomial());
            if long.is_none() && summary.is_polynomial() && recurrence.group.branching {
                continue;
            }
            let params = &recurrence.context.program.functions[charge.callee].params;
            let long_argument = long.and_then(|param| {
                Some((params[param].clone(), formula(recurrence, id, &charge.args[param].length)?))
            });
            return Some(at(
                recurrence,
                id,
                charge.origin,
                Reason::Calls { callee: charge.callee, long_argument },
            ));
        }
        let mut made =
            instance.body.made.iter().filter(|_| instance.body.reach.leaps && !recurrence.group.branching);
        if let Some(extent) = made.find(|extent| !is_polynomial(&resolve(id, &extent.length))) {
            return Some(at(recurrence, id, extent.origin, Reason::Leaps));
        }
    }
    None
}

fn branching(recurrence: &Recurrence<'_>) -> Option<Obstacle> {
    let program = recurrence.context.program;
    let mut computed = recurrence.group.calls.iter().filter(|call| call.args.contains(&Source::Computed));
    let call =
        computed.clone().find(|call| program.functions[call.callee].defined).or_else(|| computed.next())?;
    let param = call.args.iter().position(|&source| source == Source::Computed);
    let mut origin = None;
    program.functions[call.caller].body.visit(&mut |step| {
        if step.var == call.site {
            origin = step.origin;
        }
    });
    let param = param.map(|param| program.functions[call.callee].params[param].clone());
    Some(Obstacle { function: call.caller, origin, reason: Reason::Branches { param } })
}

fn is_polynomial(size: &Size) -> bool {
    size.order().is_some_and(|order| order < Order::Exponential)
}

/// A size in the symbols of an instance's body, in the user's names.
fn formula(recurrence: &Recurrence<'_>, within: InstanceId, size: &Size) -> Option<String> {
    let instance = &recurrence.instances[within];
    let of_subject = |subject| match subject {
        Subject::Normal(param) | Subject::Safe(param) => instance.function.params[param as usize].clone(),
        Subject::Result { site, component } => {
            let callee = recurrence.instances[recurrence.calls[CallId::new(site as usize)].to].function;
            let component = if callee.width() > 1 { format!(".{}", component + 1) } else { String::new() };
            format!("{}(..){component}", callee.name.split('.').next().unwrap_or_default())
        }
    };
    Some(Names { program: recurrence.context.program, of_subject: &of_subject }.maximum(size.best()?))
}
