//! Taking expressions apart.

use smallvec::SmallVec;

use super::{BinderId, Expr, ExprId, Tree};

/// A link of the chain that the expander makes of a `guard`'s clauses.
pub(crate) struct GuardClause {
    /// The variable that holds the test's value in `then`.
    pub(crate) held: Option<BinderId>,
    pub(crate) test: ExprId,
    pub(crate) then: ExprId,
    pub(crate) rest: ExprId,
}

impl Tree {
    /// The expressions directly inside one, in the order of the text.
    pub(crate) fn children(&self, id: ExprId) -> SmallVec<[ExprId; 4]> {
        let mut children = SmallVec::new();
        self.add_children(id, &mut children);
        children
    }

    /// The same, at the end of a list.
    #[inline]
    pub(crate) fn add_children(&self, id: ExprId, list: &mut impl Extend<ExprId>) {
        let mut add = |exprs: &[ExprId]| list.extend(exprs.iter().copied());
        match self.get(id) {
            Expr::Constant(_)
            | Expr::Unspecified
            | Expr::Variable(_)
            | Expr::Standard(_)
            | Expr::Undefined(_)
            | Expr::DefineRecord(_)
            | Expr::Reraise => {}
            Expr::Redefined { earlier: only, .. }
            | Expr::OneOf { key: only, .. }
            | Expr::Define { value: only, .. }
            | Expr::Assign { value: only, .. }
            | Expr::Delay { body: only, .. }
            | Expr::Select { object: only, .. } => add(&[only]),
            Expr::Abstraction(abstraction) => {
                for clause in &self.abstractions[abstraction].clauses {
                    clause.formals.optional.iter().for_each(|own| add(&[own.default]));
                    add(&[clause.body]);
                }
            }
            Expr::Application { operator, operands, .. } => {
                add(&[operator]);
                add(self.list(operands));
            }
            Expr::If { test, then, otherwise } => add(&[test, then, otherwise]),
            Expr::Sequence(items)
            | Expr::Body(items)
            | Expr::Object(items)
            | Expr::Opaque { variables: items, .. } => add(self.list(items)),
            Expr::Let { definitions: first, body } | Expr::Parameterize { settings: first, body } => {
                add(self.list(first));
                add(&[body]);
            }
            Expr::Guard { handler: first, body: second, .. }
            | Expr::Update { object: first, method: second } => add(&[first, second]),
        }
    }

    /// The variables that an abstraction, a `Let` or a `Body` binds directly.
    pub(crate) fn bound_by(&self, id: ExprId) -> Vec<BinderId> {
        match self.get(id) {
            Expr::Abstraction(id) => {
                let abstraction = &self.abstractions[id];
                abstraction
                    .clauses
                    .iter()
                    .flat_map(|clause| clause.formals.binders())
                    .chain(abstraction.itself)
                    .collect()
            }
            Expr::Let { definitions: items, .. } | Expr::Body(items) => {
                self.list(items).iter().filter_map(|&item| Some(self.definition(item)?.0)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The items, with sequences opened up.
    pub(crate) fn flattened(&self, items: &[ExprId]) -> Vec<ExprId> {
        let (mut pending, mut flat): (Vec<_>, _) = (items.iter().rev().copied().collect(), Vec::new());
        while let Some(item) = pending.pop() {
            match self.get(item) {
                Expr::Sequence(inner) => pending.extend(self.list(inner).iter().rev()),
                _ => flat.push(item),
            }
        }
        flat
    }

    /// The variables that the items of a body or of the top level are sure to define.
    pub(crate) fn definitions_in(&self, items: &[ExprId]) -> Vec<BinderId> {
        let mut binders = Vec::new();
        for item in self.flattened(items) {
            match self.get(item) {
                Expr::Define { binder, .. } => binders.push(binder),
                Expr::DefineRecord(record) => binders.extend(self.records[record].binders()),
                _ => {}
            }
        }
        binders
    }

    pub(crate) fn guard_clause(&self, handler: ExprId) -> Option<GuardClause> {
        let (held, choice) = match self.get(handler) {
            Expr::Let { definitions, body } if let &[definition] = self.list(definitions) => {
                (self.definition(definition), body)
            }
            _ => (None, handler),
        };
        let Expr::If { test, then, otherwise: rest } = self.get(choice) else { return None };
        let Some((binder, value)) = held else { return Some(GuardClause { held: None, test, then, rest }) };
        let is_tested =
            !self.binders[binder].written && matches!(self.get(test), Expr::Variable(own) if own == binder);
        is_tested.then_some(GuardClause { held: Some(binder), test: value, then, rest })
    }
}
