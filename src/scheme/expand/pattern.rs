//! The patterns of `syntax-rules` and `syntax-case`: compiling them, and matching a form.

use rustc_hash::FxHashMap;

use super::Expander;
use super::scopes::{Environment, Meaning};
use crate::ast::{Data, Datum, DatumId, Forms, Identifier, Items};
use crate::scheme::dialects::r7rs::Keyword;
use crate::scheme::read::number;
use crate::source::{Fallible, Fault};
use crate::stack::deeper;

/// How deeply a pattern or a template may nest. Compiled ones are trees, which drop by recursion.
const MAX_DEPTH: usize = 2_000;

pub(crate) enum Pattern {
    Wildcard,
    Variable(usize),
    Literal(Identifier),
    Constant(DatumId),
    Sequence(Box<Sequence>),
}

/// `(before... repeated ... after... . tail)`, or a vector without the tail.
pub(crate) struct Sequence {
    is_vector: bool,
    before: Vec<Pattern>,
    /// The pattern before the ellipsis, and its variables.
    repeated: Option<(Pattern, std::ops::Range<usize>)>,
    after: Vec<Pattern>,
    tail: Option<Pattern>,
}

/// What a pattern variable matched.
#[derive(Clone)]
pub(crate) enum Match {
    One(DatumId),
    /// Each of these, without a node apiece: the common case of `x ...`.
    Run(Items),
    Many(Vec<Match>),
}

/// What the patterns and templates of one `syntax-rules` have in common.
pub(crate) struct Syntax<'a> {
    pub(crate) expander: &'a Expander<'a>,
    pub(crate) data: &'a Data,
    /// A custom ellipsis.
    pub(crate) ellipsis: Option<Identifier>,
    pub(crate) literals: &'a [Identifier],
}

impl Syntax<'_> {
    /// By binding, or by name if a top-level definition has taken that, as `_` often is.
    fn is_keyword(&self, datum: DatumId, keyword: Keyword, name: &str) -> bool {
        match self.expander.meaning(datum) {
            Some(Meaning::Variable(binder)) => {
                self.expander.tree.binders[binder].is_global && self.data.spelling(datum) == Some(name)
            }
            meaning => meaning == Some(Meaning::Keyword(keyword)),
        }
    }

    pub(crate) fn is_ellipsis(&self, datum: DatumId) -> bool {
        self.data.identifier(datum).is_some_and(|identifier| {
            let is_named = match self.ellipsis {
                Some(custom) => self.expander.scopes.key(identifier) == self.expander.scopes.key(custom),
                None => self.is_keyword(datum, Keyword::Ellipsis, "..."),
            };
            is_named && !self.literals.contains(&identifier)
        })
    }

    pub(crate) fn check_depth(&self, datum: DatumId, depth: usize) -> Fallible<()> {
        let message = match self.data.get(datum) {
            Datum::Cycle(_) => "code cannot be circular".to_owned(),
            _ if depth > MAX_DEPTH => format!("this macro is nested more than {MAX_DEPTH} levels deep"),
            _ => return Ok(()),
        };
        Err(Fault::fatal(self.data.span(datum), message))
    }
}

/// The variables of one rule's pattern.
#[derive(Default)]
pub(crate) struct Variables {
    pub(crate) numbers: FxHashMap<Identifier, usize>,
    /// For each variable, the ellipses that follow it, outermost first.
    pub(crate) ellipses: Vec<Vec<DatumId>>,
    enclosing: Vec<DatumId>,
}

impl Variables {
    /// Each variable and the ellipses that follow it.
    pub(crate) fn in_order(&self) -> Vec<(Identifier, Vec<DatumId>)> {
        let mut names: Vec<_> = self.numbers.iter().collect();
        names.sort_by_key(|&(_, &number)| number);
        names.into_iter().map(|(&name, &number)| (name, self.ellipses[number].clone())).collect()
    }

    pub(crate) fn compile(&mut self, syntax: &Syntax<'_>, datum: DatumId, depth: usize) -> Fallible<Pattern> {
        syntax.check_depth(datum, depth)?;
        let data = syntax.data;
        let fail = |message| Err(Fault::new(data.span(datum), message));
        match data.get(datum) {
            Datum::Identifier(identifier) if syntax.literals.contains(&identifier) => {
                Ok(Pattern::Literal(identifier))
            }
            _ if syntax.is_ellipsis(datum) => fail("an ellipsis must follow a pattern, once in each list"),
            _ if syntax.is_keyword(datum, Keyword::Underscore, "_") => Ok(Pattern::Wildcard),
            Datum::Identifier(identifier) => {
                if self.numbers.insert(identifier, self.ellipses.len()).is_some() {
                    return fail("this pattern variable appears twice");
                }
                self.ellipses.push(self.enclosing.clone());
                Ok(Pattern::Variable(self.ellipses.len() - 1))
            }
            Datum::Vector(items) => deeper(|| self.sequence(syntax, true, (items, None), depth + 1)),
            Datum::List(_) | Datum::Dotted(_) => {
                deeper(|| self.sequence(syntax, false, data.parts(datum), depth + 1))
            }
            _ => Ok(Pattern::Constant(datum)),
        }
    }

    fn sequence(
        &mut self,
        syntax: &Syntax<'_>,
        is_vector: bool,
        (items, tail): (Items, Option<DatumId>),
        depth: usize,
    ) -> Fallible<Pattern> {
        let items = syntax.data.items(items);
        let mut compile_all = |items: &[DatumId]| {
            items.iter().map(|&item| self.compile(syntax, item, depth)).collect::<Fallible<Vec<_>>>()
        };
        let ellipsis = items.iter().position(|&item| syntax.is_ellipsis(item)).filter(|&at| at > 0);
        let before = compile_all(&items[..ellipsis.map_or(items.len(), |at| at - 1)])?;
        let after = compile_all(&items[ellipsis.map_or(items.len(), |at| at + 1)..])?;
        let mut repeated = None;
        if let Some(at) = ellipsis {
            let first = self.ellipses.len();
            self.enclosing.push(items[at]);
            repeated = Some((self.compile(syntax, items[at - 1], depth)?, first..self.ellipses.len()));
            self.enclosing.pop();
        }
        let tail = tail.map(|tail| self.compile(syntax, tail, depth)).transpose()?;
        Ok(Pattern::Sequence(Box::new(Sequence { is_vector, before, repeated, after, tail })))
    }
}

impl Expander<'_> {
    /// Matches `form` against a pattern of a macro defined in `home`.
    #[inline]
    pub(crate) fn matches(
        &mut self,
        pattern: &Pattern,
        form: DatumId,
        home: Environment,
        found: &mut [Match],
    ) -> bool {
        self.budget.steps = self.budget.steps.saturating_sub(1);
        match pattern {
            Pattern::Wildcard => true,
            Pattern::Variable(number) => {
                found[*number] = Match::One(form);
                true
            }
            Pattern::Literal(literal) => self.matches_literal(*literal, form, home),
            Pattern::Constant(constant) => self.same_constant(*constant, form),
            Pattern::Sequence(sequence) => deeper(|| self.matches_sequence(sequence, form, home, found)),
        }
    }

    fn matches_literal(&self, literal: Identifier, form: DatumId, home: Environment) -> bool {
        let identifier = self.tree.data.identifier(form);
        identifier.is_some_and(|own| self.binding(own, self.scopes.here()) == self.binding(literal, home))
    }

    fn same_constant(&self, left: DatumId, right: DatumId) -> bool {
        let data = &self.tree.data;
        match (data.get(left), data.get(right)) {
            (Datum::Number(left), Datum::Number(right)) => number::is_same(data.name(left), data.name(right)),
            (Datum::Bytevector(left), Datum::Bytevector(right)) => {
                let mut pairs = data.items(left).iter().zip(data.items(right));
                left.len() == right.len() && pairs.all(|(&left, &right)| self.same_constant(left, right))
            }
            (left, right) => left == right,
        }
    }

    fn matches_sequence(
        &mut self,
        pattern: &Sequence,
        form: DatumId,
        home: Environment,
        found: &mut [Match],
    ) -> bool {
        let (items, tail) = match (pattern.is_vector, self.tree.data.get(form)) {
            (true, Datum::Vector(items)) => (items, None),
            (true, _) => return false,
            (false, _) => self.tree.data.parts(form),
        };
        let fixed = pattern.before.len() + pattern.after.len();
        let used = if pattern.repeated.is_some() { items.len() } else { fixed };
        if items.len() < fixed || (pattern.tail.is_none() && (tail.is_some() || used < items.len())) {
            return false;
        }
        let middle = pattern.before.len()..used - pattern.after.len();
        let positions = (0..middle.start).chain(middle.end..used);
        for (element, position) in pattern.before.iter().chain(&pattern.after).zip(positions) {
            if !self.matches(element, self.tree.data.items(items)[position], home, found) {
                return false;
            }
        }
        match &pattern.repeated {
            None => {}
            Some((Pattern::Variable(number), _)) => found[*number] = Match::Run(items.slice(middle)),
            Some((repeated, variables)) => {
                let mut columns = vec![Vec::new(); variables.len()];
                for item in Forms::from_slice(self.tree.data.items(items.slice(middle))) {
                    if self.budget.steps == 0 || !self.matches(repeated, item, home, found) {
                        return false;
                    }
                    for (column, one) in columns.iter_mut().zip(&mut found[variables.clone()]) {
                        column.push(std::mem::replace(one, Match::One(item)));
                    }
                }
                for (slot, column) in found[variables.clone()].iter_mut().zip(columns) {
                    *slot = Match::Many(column);
                }
            }
        }
        pattern.tail.as_ref().is_none_or(|tail| {
            let rest = self.tree.data.tail(form, used);
            self.matches(tail, rest, home, found)
        })
    }
}
