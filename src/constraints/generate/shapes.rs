//! What the text alone shows about how many values an expression returns, and how long a list is.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::models::Returns;
use super::{Definitions, table};
use crate::ast::{AbstractionId, BinderId, Datum, Expr, ExprId, Tree};

/// A longer list is spread like one of unknown length, and a longer chain of variables is not followed.
const MAX_LENGTH: usize = 32;
/// How many expressions are looked at to count the values of one producer.
const MAX_VISITS: usize = 2_000;

/// So many elements, and then the rest list of a function, if any.
#[derive(Clone, Copy)]
pub(super) struct Length {
    pub(super) known: usize,
    pub(super) rest: Option<BinderId>,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    all: u32,
    /// As the end of the list that `apply` spreads.
    spread: u32,
    /// By a standard procedure that neither keeps nor changes the list's pairs.
    read: u32,
}

pub(super) struct Shapes<'a> {
    tree: &'a Tree,
    /// The value of each variable that has only one.
    values: SecondaryMap<BinderId, Option<ExprId>>,
    uses: SecondaryMap<BinderId, Uses>,
    is_rest: SecondaryMap<BinderId, bool>,
    /// The calls of `values` that return straight to a `call-with-values`.
    consumed: FxHashSet<ExprId>,
}

impl<'a> Shapes<'a> {
    pub(super) fn new(tree: &'a Tree, definitions: &Definitions) -> Self {
        let (values, uses, is_rest, consumed) = Default::default();
        let mut shapes = Self { tree, values, uses, is_rest, consumed };
        if !tree.data.knows("apply") && !tree.data.knows("call-with-values") {
            return shapes;
        }
        shapes.values.resize(tree.binders.len());
        shapes.uses.resize(tree.binders.len());
        for &(binder, value) in definitions.iter().filter(|&&(binder, _)| tree.binders[binder].writes == 1) {
            shapes.values[binder] = Some(value);
        }
        for id in tree.all_expr_ids() {
            match tree.get(id) {
                Expr::Variable(binder) | Expr::Redefined { binder, .. } => shapes.uses[binder].all += 1,
                Expr::Application { .. } => shapes.count_uses(id),
                _ => {}
            }
        }
        let formals = tree.abstractions.values().flat_map(|own| &own.clauses).map(|clause| &clause.formals);
        for rest in formals.filter(|own| own.is_plain()).filter_map(|own| own.rest) {
            shapes.is_rest[rest] = tree.binders[rest].writes == 0;
        }
        shapes
    }

    /// The name and the operands of a direct call of a standard procedure.
    fn standard_call(&self, expr: ExprId) -> Option<(&'a str, &'a [ExprId])> {
        let Expr::Application { operator, operands, .. } = self.tree.get(expr) else { return None };
        let Expr::Standard(name) = self.tree.get(operator) else { return None };
        Some((self.tree.data.name(name), self.tree.list(operands)))
    }

    fn count_uses(&mut self, call: ExprId) {
        match self.standard_call(call) {
            Some(("apply", &[_, .., mut list])) => {
                while let Some(("cons", &[_, tail])) = self.standard_call(list) {
                    list = tail;
                }
                if let Expr::Variable(binder) = self.tree.get(list) {
                    self.uses[binder].spread += 1;
                }
            }
            Some((
                "null?" | "pair?" | "element-of" | "length" | "car" | "cadr" | "caddr" | "list-ref"
                | "reverse" | "display" | "write",
                &[list, ..],
            )) => {
                if let Expr::Variable(binder) = self.tree.get(list) {
                    self.uses[binder].read += 1;
                }
            }
            Some(("call-with-values", &[producer, _])) => self.note_consumed(producer),
            _ => {}
        }
    }

    fn note_consumed(&mut self, producer: ExprId) {
        let Expr::Abstraction(function) = self.tree.get(producer) else { return };
        let mut pending = Vec::from_iter(self.tree.abstractions[function].clauses.iter().map(|own| own.body));
        while let Some(tail) = pending.pop() {
            match self.inner_tails(tail) {
                Some(inner) => pending.extend(inner),
                None if matches!(self.standard_call(tail), Some(("values", _))) => {
                    _ = self.consumed.insert(tail)
                }
                None => {}
            }
        }
    }

    pub(super) fn is_consumed(&self, call: ExprId) -> bool {
        self.consumed.contains(&call)
    }

    /// The parts whose values an expression returns as its own.
    fn inner_tails(&self, expr: ExprId) -> Option<SmallVec<[ExprId; 2]>> {
        Some(match self.tree.get(expr) {
            Expr::If { then, otherwise, .. } => smallvec![then, otherwise],
            Expr::Sequence(items) | Expr::Body(items) => smallvec![*self.tree.list(items).last()?],
            Expr::Let { body, .. } | Expr::Parameterize { body, .. } => smallvec![body],
            _ => return None,
        })
    }

    /// Whether nothing can change the pairs of the list in a variable.
    fn is_private(&self, binder: BinderId) -> bool {
        let Uses { all, spread, read } = self.uses[binder];
        spread > 0 && all == spread + read
    }

    /// Whether a rest parameter is handed on to `apply`, and stays as the call made it.
    pub(super) fn is_forwarded(&self, rest: BinderId) -> bool {
        self.is_rest[rest] && self.is_private(rest)
    }

    pub(super) fn is_read(&self, binder: BinderId) -> bool {
        self.uses[binder].read > 0
    }

    /// The length of the list that a direct call of `apply` spreads.
    pub(super) fn spread_length(&self, call: ExprId) -> Option<Length> {
        let Some(("apply", &[_, .., mut list])) = self.standard_call(call) else { return None };
        let mut known = 0;
        for _ in 0..MAX_LENGTH {
            let last = match (self.tree.get(list), self.standard_call(list)) {
                (_, Some(("cons", &[_, tail]))) => {
                    known += 1;
                    list = tail;
                    continue;
                }
                (Expr::Variable(binder), _) if self.is_forwarded(binder) => {
                    return Some(Length { known, rest: Some(binder) });
                }
                (Expr::Variable(binder), _) if self.is_private(binder) => {
                    list = self.values[binder]?;
                    continue;
                }
                (_, Some(("list", elements))) => elements.len(),
                (Expr::Constant(datum), _) if let Datum::List(items) = self.tree.data.get(datum) => {
                    items.len()
                }
                _ => return None,
            };
            return (last <= MAX_LENGTH).then_some(Length { known: known + last, rest: None });
        }
        None
    }

    /// The numbers of values that the producer in a direct call of `call-with-values` may return.
    pub(super) fn produced_counts(&self, call: ExprId) -> Option<SmallVec<[usize; 2]>> {
        let Some(("call-with-values", &[producer, _])) = self.standard_call(call) else { return None };
        let (mut counts, mut pending, mut entered) = (SmallVec::new(), Vec::new(), FxHashSet::default());
        let mut enter = |function: AbstractionId, pending: &mut Vec<ExprId>| {
            if entered.insert(function) {
                pending.extend(self.tree.abstractions[function].clauses.iter().map(|clause| clause.body));
            }
        };
        enter(self.function(producer)?, &mut pending);
        for _ in 0..MAX_VISITS {
            let Some(tail) = pending.pop() else {
                counts.sort_unstable();
                counts.dedup();
                return Some(counts);
            };
            match self.tree.get(tail) {
                Expr::Constant(_)
                | Expr::Variable(_)
                | Expr::Standard(_)
                | Expr::Undefined(_)
                | Expr::Redefined { .. }
                | Expr::Abstraction(_)
                | Expr::OneOf { .. }
                | Expr::Delay { .. } => counts.push(1),
                Expr::Application { operator, .. } => match self.standard_call(tail) {
                    None => enter(self.function(operator)?, &mut pending),
                    Some(("call-with-values", &[_, consumer])) => {
                        enter(self.function(consumer)?, &mut pending)
                    }
                    Some((name, operands)) => match table::model(name).returns(operands.len()) {
                        Returns::Never => {}
                        Returns::Exactly(count) => counts.push(count),
                        Returns::Unknown => return None,
                    },
                },
                _ => pending.extend(self.inner_tails(tail)?),
            }
        }
        None
    }

    /// The one function that an expression yields.
    fn function(&self, mut expr: ExprId) -> Option<AbstractionId> {
        for _ in 0..MAX_LENGTH {
            expr = match self.tree.get(expr) {
                Expr::Abstraction(function) => return Some(function),
                Expr::Variable(binder) => self.values[binder]?,
                // A named `let`.
                Expr::Body(items) => *self.tree.list(items).last()?,
                _ => return None,
            };
        }
        None
    }
}
