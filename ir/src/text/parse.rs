//! Reads the text form, and verifies what it has read.

use std::ops::Range;

use super::bodies::{self, Surroundings};
use super::cursor::{self, Cursor, ParseError, error};
use super::declarations::Declarations;
use super::nesting;
use crate::verify::faults;
use crate::{FuncId, Groups, Kind, Program};

/// A verified program that was read from text.
#[derive(Debug)]
pub struct Parsed {
    /// The functions that can be called from outside come first, in the order written.
    pub program: Program,
    /// For each of those, where its name stands.
    pub spans: Vec<Range<usize>>,
    /// The functions whose recursion goes through inner groups, each with the kind that the whole has.
    /// In `program` such a recursion is one `general` group.
    pub enclosing: Vec<(FuncId, Kind)>,
}

/// Reads a program, or gives its faults in the order of the text.
pub fn parse(text: &str) -> Result<Parsed, Vec<ParseError>> {
    let tokens = cursor::tokens(text);
    let mut declared = Declarations::read(Cursor::new(text, &tokens));
    define(&mut declared);
    if declared.errors.is_empty() {
        declared.errors = nesting::misplaced_calls(&declared);
    }
    let mut kinds = Vec::new();
    if declared.errors.is_empty() {
        kinds = verified_kinds(&mut declared);
    }
    if declared.errors.is_empty() {
        match nesting::flatten(&declared, &kinds) {
            Ok((program, written, enclosing)) => {
                let spans =
                    written.into_iter().map(|id| declared.functions[id.index()].span.clone()).collect();
                return Ok(Parsed { program, spans, enclosing });
            }
            Err(errors) => declared.errors = errors,
        }
    }
    declared.errors.sort_by_key(|error| error.span.start);
    Err(declared.errors)
}

fn define(declared: &mut Declarations<'_>) {
    // A signature that did not parse leaves its name undefined, through no fault of those who use it.
    let has_all_names =
        declared.errors.len() == declared.functions.iter().filter(|function| function.body.is_none()).count();
    for id in declared.program.functions.keys() {
        let Some(cursor) = declared.functions[id.index()].body else { continue };
        // A call of an enclosing function has the guard of that function's group.
        let guard = |callee: FuncId| {
            let target = declared
                .around(id.index())
                .find(|&braces| declared.functions[callee.index()].braces == Some(braces));
            target.or(declared.functions[id.index()].braces).map(|braces| declared.braces[braces].kind)
        };
        let program = &declared.program;
        match bodies::read(
            cursor,
            Surroundings {
                program,
                targets: &declared.targets,
                function: &program.functions[id],
                guard: &guard,
            },
        ) {
            Ok((body, vars)) => {
                let function = &mut declared.program.functions[id];
                (function.body, function.vars) = (body, vars);
            }
            Err(error) if has_all_names || !error.message.starts_with("there is no function") => {
                declared.errors.push(error)
            }
            Err(_) => {}
        }
    }
}

/// Checks each group on its own, and gives the kind that each function has there.
fn verified_kinds(declared: &mut Declarations<'_>) -> Vec<Kind> {
    let apart = nesting::apart(declared);
    let at = |id: FuncId, message| error(declared.functions[id.index()].span.clone(), message);
    let (groups, found) = faults(&apart);
    let mut errors: Vec<ParseError> =
        found.into_iter().map(|fault| at(fault.function, fault.message)).collect();
    let mut kinds = Vec::new();
    if let Some(groups) = groups {
        let strays = strays(declared, &groups);
        if !strays.is_empty() {
            let message = |id: FuncId| {
                let name = &apart.functions[id].name;
                format!(
                    "`{name}` is recursive, so its whole cycle of calls must be in one `prefix`, `nested` or `general` group"
                )
            };
            errors.retain(|error| {
                strays.iter().all(|&id| {
                    groups
                        .group_of(id)
                        .members
                        .iter()
                        .all(|member| declared.functions[member.index()].span != error.span)
                })
            });
            errors.extend(strays.into_iter().map(|id| at(id, message(id))));
        }
        kinds = declared.program.functions.keys().map(|id| groups.group_of(id).kind).collect();
    }
    declared.errors = errors;
    kinds
}

/// For each recursion that is not within one pair of braces, a member that is outside them.
fn strays(declared: &Declarations<'_>, groups: &Groups) -> Vec<FuncId> {
    let braces = |id: FuncId| declared.functions[id.index()].braces;
    let recursive = groups.list.values().filter(|group| group.is_recursive());
    recursive
        .filter_map(|group| {
            group
                .members
                .iter()
                .copied()
                .find(|&id| braces(id).is_none() || braces(id) != braces(group.members[0]))
        })
        .collect()
}
