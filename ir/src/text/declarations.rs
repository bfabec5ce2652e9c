//! Reads every signature, and the groups that they stand in. Bodies come later, so that one may call
//! what follows it. After an error this skips to the next function, so that one run reports several.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::bodies::{self, Target};
use super::cursor::{Cursor, Parse, ParseError, error, limit};
use super::lex::Token;
use super::{MAX_NESTING, is_built_in};
use crate::{Atom, Block, Function, Kind, MAX_WIDTH, Oracle, Program};

const KINDS: [(&str, Kind); 3] =
    [("prefix", Kind::Prefix), ("nested", Kind::Nested), ("general", Kind::General)];

#[derive(Default)]
pub(super) struct Declarations<'t> {
    /// Its functions have their signatures, and no bodies yet.
    pub program: Program,
    pub targets: FxHashMap<String, Target>,
    /// By function.
    pub functions: Vec<Declared<'t>>,
    /// Each comes after the one that it stands in.
    pub braces: Vec<Braces>,
    pub errors: Vec<ParseError>,
}

pub(super) struct Declared<'t> {
    /// Where its name stands.
    pub span: Range<usize>,
    /// Where its body starts, unless that has a fault.
    pub body: Option<Cursor<'t>>,
    pub braces: Option<usize>,
}

/// A group as it is written.
#[derive(Clone, Copy)]
pub(super) struct Braces {
    pub kind: Kind,
    pub within: Option<usize>,
}

impl<'t> Declarations<'t> {
    pub fn read(mut cursor: Cursor<'t>) -> Self {
        let (mut all, mut open) = (Self::default(), Vec::new());
        while cursor.token() != Token::End {
            let (start, depth) = (cursor, open.len());
            if let Err(error) = all.item(&mut cursor, &mut open) {
                all.errors.push(error);
                cursor = start.ahead(1);
                skip_to_item(&mut cursor, depth > 0);
            }
        }
        if !open.is_empty() && all.errors.is_empty() {
            all.errors.push(cursor.expected("`fn` or `}`"));
        }
        all
    }

    /// The groups that a function stands in, from the inside out.
    pub fn around(&self, function: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.functions[function].braces, |&braces| self.braces[braces].within)
    }

    fn item(&mut self, cursor: &mut Cursor<'t>, open: &mut Vec<usize>) -> Parse<()> {
        let (span, within) = (cursor.span(), open.last().copied());
        if let Some((_, kind)) = KINDS.into_iter().find(|(word, _)| cursor.eat(word)) {
            cursor.expect("{")?;
            if open.len() == MAX_NESTING {
                return Err(limit(span, format!("this is past the nesting limit of {MAX_NESTING}")));
            }
            if within.is_some_and(|outer| kind.max(self.braces[outer].kind) == Kind::General) {
                self.errors
                    .push(error(span, "only `prefix` and `nested` groups stand inside each other".into()));
            }
            open.push(self.braces.len());
            self.braces.push(Braces { kind, within });
        } else if cursor.eat("fn") {
            self.function(cursor, within)?;
        } else if within.is_some() && cursor.eat("}") {
            open.pop();
        } else if within.is_none() && cursor.eat("oracle") {
            let Function { name, params, normal, .. } = self.signature(cursor)?;
            self.targets.insert(name.clone(), Target::Oracle(self.program.oracles.next_key()));
            self.program.oracles.push(Oracle { name, params, normal });
        } else {
            let wanted = if within.is_some() {
                "`fn` or `}`"
            } else {
                "`fn`, `oracle`, `prefix`, `nested` or `general`"
            };
            return Err(cursor.expected(wanted));
        }
        Ok(())
    }

    fn function(&mut self, cursor: &mut Cursor<'t>, braces: Option<usize>) -> Parse<()> {
        let span = cursor.span();
        let mut function = self.signature(cursor)?;
        function.claim = braces.map_or(Kind::Prefix, |braces| self.braces[braces].kind);
        function.defined = true;
        function.body = Block { steps: Vec::new(), results: vec![Atom::ZERO; width(cursor)?] };
        self.targets.insert(function.name.clone(), Target::Function(self.program.functions.next_key()));
        self.program.functions.push(function);
        let start = cursor.ahead(1);
        let skipped = cursor.expect("=").and_then(|()| bodies::skip(cursor));
        self.functions.push(Declared { span, body: skipped.is_ok().then_some(start), braces });
        skipped
    }

    fn signature(&self, cursor: &mut Cursor<'t>) -> Parse<Function> {
        let span = cursor.span();
        let name = cursor.name()?;
        if is_built_in(&name) || self.targets.contains_key(&name) {
            return Err(error(span, format!("`{name}` is already defined")));
        }
        let (marked, normal) = cursor.list(|cursor| Ok((cursor.eat("^"), cursor.name()?)))?;
        let (marks, params): (Vec<bool>, Vec<String>) = marked.into_iter().unzip();
        if let Some((_, twice)) =
            params.iter().enumerate().find(|(index, param)| params[..*index].contains(param))
        {
            return Err(error(span, format!("`{name}` has two parameters called `{twice}`")));
        }
        let leading = |marks: &[bool]| marks.iter().take_while(|&&is_marked| is_marked).count();
        let inherited = (leading(&marks[..normal]), leading(&marks[normal..]));
        if inherited.0 + inherited.1 != marks.iter().filter(|&&is_marked| is_marked).count() {
            return Err(error(
                span,
                "the parameters with `^` come first on their side of the semicolon".into(),
            ));
        }
        Ok(Function { inherited, ..Function::new(name, params, normal, Kind::Prefix) })
    }
}

/// The `k` of `: N^k`, or 1 if that is left out.
fn width(cursor: &mut Cursor<'_>) -> Parse<usize> {
    if !cursor.eat(":") {
        return Ok(1);
    }
    cursor.expect("N")?;
    cursor.expect("^")?;
    let span = cursor.span();
    let width = cursor.numeral()?.view().to_u64().filter(|width| (1..=MAX_WIDTH as u64).contains(width));
    width
        .map(|width| width as usize)
        .ok_or_else(|| error(span, format!("a function has 1 to {MAX_WIDTH} results")))
}

/// Goes on to the next function or group, or to the brace that closes the current group.
fn skip_to_item(cursor: &mut Cursor<'_>, is_in_braces: bool) {
    let mut depth = 0_usize;
    loop {
        let opens = KINDS.iter().any(|(word, _)| cursor.slice() == *word)
            && cursor.ahead(1).slice() == "{"
            && cursor.ahead(2).token() == Token::Fn;
        let is_oracle = cursor.slice() == "oracle" && cursor.ahead(1).token() == Token::Name;
        match cursor.slice() {
            _ if opens || is_oracle || matches!(cursor.token(), Token::Fn | Token::End) => return,
            "}" if depth == 0 && is_in_braces => return,
            "}" => depth = depth.saturating_sub(1),
            "{" => depth += 1,
            _ => {}
        }
        *cursor = cursor.ahead(1);
    }
}
