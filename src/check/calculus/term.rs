//! A term whose nodes keep their labels, and one step of its reduction.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Scalar;
use crate::ast::{Abstraction, BinderId, Clause, Datum, Expr, ExprId, Formals, Language, Tree};
use crate::constraints::Variable;
use crate::program::Program;
use crate::stack::deeper;

/// A node's label is a variable of the first term's constraints. `origin` is the node it is a copy of.
#[derive(Clone, Copy)]
pub(super) struct Label {
    pub(super) variable: Variable,
    pub(super) origin: ExprId,
}

pub(super) struct Term {
    pub(super) tree: Tree,
    pub(super) root: ExprId,
    labels: SecondaryMap<ExprId, Option<Label>>,
    binders: SecondaryMap<BinderId, Option<Variable>>,
}

impl Term {
    pub(super) fn first(program: &Program, root: ExprId) -> Self {
        let mut labels = SecondaryMap::new();
        for (origin, known) in program.labels.expressions.iter() {
            let of_binder = if let Expr::Variable(binder) = program.tree.get(origin) {
                program.labels.binders[binder]
            } else {
                None
            };
            labels[origin] =
                known.map(|(variable, _)| Label { variable: of_binder.unwrap_or(variable), origin });
        }
        Self { tree: program.tree.clone(), root, labels, binders: program.labels.binders.clone() }
    }

    pub(super) fn label(&self, expr: ExprId) -> Label {
        self.labels[expr].expect("every term has a label")
    }

    pub(super) fn bound(&self, binder: BinderId) -> Variable {
        self.binders[binder].expect("every binder has a label")
    }

    /// The subterms, each before its parts.
    pub(super) fn nodes(&self) -> Vec<ExprId> {
        let (mut nodes, mut pending) = (Vec::new(), vec![self.root]);
        while let Some(node) = pending.pop() {
            nodes.extend(
                (!matches!(self.tree.get(node), Expr::Standard(_) | Expr::Define { .. })).then_some(node),
            );
            pending.extend(self.tree.children(node).into_iter().rev());
        }
        nodes
    }

    pub(super) fn abstraction(&self, expr: ExprId) -> Option<&Abstraction> {
        if let Expr::Abstraction(id) = self.tree.get(expr) { Some(&self.tree.abstractions[id]) } else { None }
    }

    /// A variable whose label is not its binder's, or that is outside its binder's scope.
    pub(super) fn ill_labelled(&self) -> Option<ExprId> {
        let (mut is_open, mut pending) = (SecondaryMap::<BinderId, bool>::new(), vec![(self.root, true)]);
        while let Some((node, is_entering)) = pending.pop() {
            let parts = self.tree.children(node);
            self.tree.bound_by(node).into_iter().for_each(|binder| is_open[binder] = is_entering);
            if let Expr::Variable(binder) = self.tree.get(node)
                && (self.bound(binder) != self.label(node).variable
                    || !(is_open[binder] || self.tree.binders[binder].is_global))
            {
                return Some(self.label(node).origin);
            }
            if is_entering && !parts.is_empty() {
                pending
                    .extend(std::iter::once((node, false)).chain(parts.into_iter().map(|part| (part, true))));
            }
        }
        None
    }

    fn scalar(&self, expr: ExprId) -> Option<Scalar> {
        Scalar::of(&self.tree, self.tree.get(expr))
    }

    fn method(&self, object: ExprId, name: crate::ast::Symbol) -> Option<ExprId> {
        let Expr::Object(methods) = self.tree.get(object) else { return None };
        self.tree.list(methods).iter().copied().find(|&method| self.tree.method_name(method) == name)
    }

    /// The abstraction or method that a redex invokes.
    pub(super) fn callee(&self, expr: ExprId) -> Option<ExprId> {
        match self.tree.get(expr) {
            Expr::Application { operator, .. } => self.abstraction(operator).map(|_| operator),
            Expr::Select { object, name } => self.method(object, name),
            _ => None,
        }
    }

    fn computed(&self, expr: ExprId) -> Option<Scalar> {
        let Expr::Application { operator, operands, .. } = self.tree.get(expr) else { return None };
        let Expr::Standard(name) = self.tree.get(operator) else { return None };
        let scalars: Vec<_> =
            self.tree.list(operands).iter().map_while(|&operand| self.scalar(operand)).collect();
        Scalar::apply(self.tree.data.name(name), &scalars)
    }

    pub(super) fn redexes(&self) -> Vec<ExprId> {
        let is_redex = |&node: &ExprId| match self.tree.get(node) {
            Expr::Let { .. } | Expr::Body(_) => true,
            Expr::Sequence(steps) => self.is_value(self.tree.list(steps)[0]),
            Expr::If { test, .. } => matches!(self.scalar(test), Some(Scalar::Boolean(_))),
            Expr::Update { object, method } => self.method(object, self.tree.method_name(method)).is_some(),
            _ => self.callee(node).is_some() || self.computed(node).is_some(),
        };
        self.nodes().into_iter().filter(is_redex).collect()
    }

    fn is_value(&self, expr: ExprId) -> bool {
        matches!(
            self.tree.get(expr),
            Expr::Variable(_)
                | Expr::Constant(_)
                | Expr::Unspecified
                | Expr::Abstraction(_)
                | Expr::Object(_)
        )
    }

    /// The term after one step, unless it would have more than `limit` nodes.
    pub(super) fn reduce(&self, redex: ExprId, limit: usize) -> Option<Term> {
        let mut tree = Tree::new(Language::Calculus);
        tree.data = self.tree.data.clone();
        let new = Term { tree, root: self.root, labels: SecondaryMap::new(), binders: SecondaryMap::new() };
        let mut copier =
            Copier { old: self, new, redex: Some(redex), meanings: FxHashMap::default(), room: limit };
        copier.new.root = copier.copy(self.root)?;
        Some(copier.new)
    }
}

/// What a variable of the old term becomes.
#[derive(Clone, Copy)]
enum Meaning {
    Renamed(BinderId),
    Term(ExprId),
    /// A `fun` inside its own body, where it has the label of its name.
    Itself(ExprId),
    /// `letrec … in f`, for one of the names of this `letrec`.
    Unfolded(ExprId),
}

struct Copier<'a> {
    old: &'a Term,
    new: Term,
    redex: Option<ExprId>,
    meanings: FxHashMap<BinderId, Meaning>,
    room: usize,
}

impl Copier<'_> {
    fn with<T>(&mut self, meanings: &[(BinderId, Meaning)], work: impl FnOnce(&mut Self) -> T) -> T {
        let hidden: Vec<_> = meanings
            .iter()
            .map(|&(binder, meaning)| (binder, self.meanings.insert(binder, meaning)))
            .collect();
        let result = work(self);
        self.meanings.extend(hidden.into_iter().filter_map(|(binder, meaning)| Some((binder, meaning?))));
        result
    }

    fn fresh(&mut self, binder: BinderId) -> BinderId {
        let fresh = self.new.tree.binders.push(self.old.tree.binders[binder]);
        self.new.binders[fresh] = self.old.binders[binder];
        fresh
    }

    fn add(&mut self, expr: Expr, label: Label) -> Option<ExprId> {
        self.room = self.room.checked_sub(1)?;
        let node = self.new.tree.add(expr, Default::default());
        self.new.labels[node] = Some(label);
        Some(node)
    }

    fn copy_all(&mut self, exprs: &[ExprId]) -> Option<crate::ast::Exprs> {
        let copies = exprs.iter().map(|&expr| self.copy(expr)).collect::<Option<Vec<_>>>()?;
        Some(self.new.tree.store(&copies))
    }

    fn copy(&mut self, expr: ExprId) -> Option<ExprId> {
        deeper(|| {
            if self.redex.take_if(|redex| *redex == expr).is_some() {
                self.contract(expr)
            } else {
                self.copy_node(expr)
            }
        })
    }

    fn copy_node(&mut self, expr: ExprId) -> Option<ExprId> {
        let tree = &self.old.tree;
        let copy = match tree.get(expr) {
            operator @ Expr::Standard(_) => return Some(self.new.tree.add(operator, Default::default())),
            Expr::Variable(binder) => return self.variable(binder, self.old.label(expr)),
            Expr::Abstraction(id) => {
                let Abstraction { itself, ref clauses, .. } = tree.abstractions[id];
                let old: Vec<_> = clauses[0].formals.binders().chain(itself).collect();
                let new: Vec<_> = old.iter().map(|&binder| self.fresh(binder)).collect();
                let meanings: Vec<_> =
                    old.into_iter().zip(new.iter().copied().map(Meaning::Renamed)).collect();
                let body = self.with(&meanings, |this| this.copy(clauses[0].body))?;
                let clauses = vec![Clause { formals: Formals::new(vec![new[0]], None), body }];
                Expr::Abstraction(self.new.tree.abstractions.push(Abstraction {
                    itself: new.get(1).copied(),
                    clauses,
                    ..tree.abstractions[id]
                }))
            }
            Expr::Let { .. } | Expr::Body(_) => {
                let body = tree.children(expr).pop()?;
                self.definitions(expr, |this| this.copy(body))?
            }
            Expr::Application { operator, operands, written } => Expr::Application {
                operator: self.copy(operator)?,
                operands: self.copy_all(tree.list(operands))?,
                written,
            },
            Expr::If { test, then, otherwise } => {
                Expr::If { test: self.copy(test)?, then: self.copy(then)?, otherwise: self.copy(otherwise)? }
            }
            Expr::Sequence(steps) => Expr::Sequence(self.copy_all(tree.list(steps))?),
            Expr::Object(methods) => Expr::Object(self.copy_all(tree.list(methods))?),
            Expr::Select { object, name } => Expr::Select { object: self.copy(object)?, name },
            Expr::Update { object, method } => {
                Expr::Update { object: self.copy(object)?, method: self.copy(method)? }
            }
            constant => constant,
        };
        self.add(copy, self.old.label(expr))
    }

    /// A copy of a `let` or `letrec` with the given body.
    fn definitions(&mut self, whole: ExprId, body: impl FnOnce(&mut Self) -> Option<ExprId>) -> Option<Expr> {
        let tree = &self.old.tree;
        let old: Vec<_> = tree.children(whole).into_iter().filter_map(|part| tree.definition(part)).collect();
        let new: Vec<_> = old.iter().map(|&(binder, _)| self.fresh(binder)).collect();
        let meanings: Vec<_> =
            old.iter().zip(&new).map(|(&(binder, _), &fresh)| (binder, Meaning::Renamed(fresh))).collect();
        self.with(&meanings, |this| {
            let mut items = Vec::new();
            for (&(_, value), &binder) in old.iter().zip(&new) {
                let value = this.copy(value)?;
                items.push(this.new.tree.define(binder, value));
            }
            let body = body(this)?;
            Some(match tree.get(whole) {
                Expr::Let { .. } => Expr::Let { definitions: this.new.tree.store(&items), body },
                _ => Expr::Body(this.new.tree.store(&[items, vec![body]].concat())),
            })
        })
    }

    fn variable(&mut self, binder: BinderId, label: Label) -> Option<ExprId> {
        match self.meanings.get(&binder).copied() {
            Some(Meaning::Renamed(fresh)) => self.add(Expr::Variable(fresh), label),
            Some(Meaning::Term(term)) => self.copy(term),
            Some(Meaning::Itself(function)) => {
                let copy = self.copy(function)?;
                self.new.labels[copy] = Some(Label { variable: label.variable, ..self.old.label(function) });
                Some(copy)
            }
            Some(Meaning::Unfolded(whole)) => {
                let unfolded = self.definitions(whole, |this| this.variable(binder, label))?;
                self.add(unfolded, label)
            }
            None => {
                let free = self.fresh(binder);
                self.meanings.insert(binder, Meaning::Renamed(free));
                self.add(Expr::Variable(free), label)
            }
        }
    }

    fn contract(&mut self, redex: ExprId) -> Option<ExprId> {
        let (old, tree) = (self.old, &self.old.tree);
        let parts = tree.children(redex);
        let (&last, label) = (parts.last()?, old.label(redex));
        if let Some(callee) = old.callee(redex) {
            let Abstraction { itself, clauses, .. } = old.abstraction(callee)?;
            let meanings: Vec<_> = itself
                .map(|name| (name, Meaning::Itself(callee)))
                .into_iter()
                .chain([(clauses[0].formals.required[0], Meaning::Term(last))])
                .collect();
            return self.with(&meanings, |this| this.copy(clauses[0].body));
        }
        let definitions = parts.iter().filter_map(|&part| tree.definition(part));
        let contracted = match tree.get(redex) {
            Expr::Let { .. } => {
                return self.with(
                    &definitions.map(|(binder, value)| (binder, Meaning::Term(value))).collect::<Vec<_>>(),
                    |this| this.copy(last),
                );
            }
            Expr::Body(_) => {
                // `letrec f = e in f` unfolds to `e`, or no step would ever expose it.
                let is_result = |&(binder, _): &(BinderId, _)| matches!(tree.get(last), Expr::Variable(own) if own == binder);
                let body = definitions.clone().find(is_result).map_or(last, |(_, value)| value);
                return self.with(
                    &definitions.map(|(binder, _)| (binder, Meaning::Unfolded(redex))).collect::<Vec<_>>(),
                    |this| this.copy(body),
                );
            }
            Expr::If { test, then, otherwise } => {
                return self.copy(if old.scalar(test) == Some(Scalar::Boolean(true)) {
                    then
                } else {
                    otherwise
                });
            }
            Expr::Sequence(_) if parts.len() == 2 => return self.copy(last),
            Expr::Sequence(_) => Expr::Sequence(self.copy_all(&parts[1..])?),
            Expr::Update { object, method } => {
                let replace =
                    |own| if tree.method_name(own) == tree.method_name(method) { method } else { own };
                Expr::Object(
                    self.copy_all(&tree.children(object).into_iter().map(replace).collect::<Vec<_>>())?,
                )
            }
            _ => {
                let data = &mut self.new.tree.data;
                let datum = match old.computed(redex)? {
                    Scalar::Number(number) => Datum::Number(data.intern(&number.to_string())),
                    other => Datum::Boolean(other == Scalar::Boolean(true)),
                };
                Expr::Constant(data.add(datum, Default::default()))
            }
        };
        self.add(contracted, label)
    }
}
