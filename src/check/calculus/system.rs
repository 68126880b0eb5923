//! The constraints of a labelled term, as Wand and Williamson state them, and whether a solution solves
//! them. They are written from the papers, not with the generator whose answer they are to check.

use rustc_hash::FxHashSet;

use super::term::Term;
use crate::ast::{Expr, ExprId, Symbol};
use crate::constraints::{FieldLabel, Variable};
use crate::program::Program;
use crate::solve::{Analysis, Solution};

/// An application, or with a `name` a selection: `{l} ⊆ base ⇒ argument ⊆ l's variable, l's body ⊆ result`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Use {
    pub(super) base: Variable,
    pub(super) name: Option<Symbol>,
    pub(super) argument: Variable,
    pub(super) result: Variable,
    origin: ExprId,
}

/// An abstraction, or with a `name` a method.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Function {
    pub(super) origin: ExprId,
    pub(super) name: Option<Symbol>,
    pub(super) parameter: Variable,
    pub(super) body: Variable,
}

/// The last part of each tuple is the node of the first term to blame.
#[derive(Default)]
pub(super) struct System {
    /// The abstraction or object that the node makes is in the variable, or with a name among its methods.
    pub(super) members: Vec<(Variable, Option<Symbol>, ExprId)>,
    pub(super) inclusions: Vec<(Variable, Variable, ExprId)>,
    /// The second has the methods of the first, but for the one of that name.
    pub(super) updates: Vec<(Variable, Variable, Symbol, ExprId)>,
    pub(super) uses: Vec<Use>,
    pub(super) functions: Vec<Function>,
}

impl System {
    pub(super) fn of(term: &Term) -> Self {
        let (mut system, tree) = (Self::default(), &term.tree);
        let variable = |expr| term.label(expr).variable;
        for node in term.nodes() {
            let (own, origin, parts) = (variable(node), term.label(node).origin, tree.children(node));
            let has = |&method: &ExprId| (own, Some(tree.method_name(method)), term.label(method).origin);
            let flows = |&from: &ExprId| {
                tree.definition(from).map_or_else(
                    || (variable(from), own, origin),
                    |(binder, value)| (variable(value), term.bound(binder), origin),
                )
            };
            match tree.get(node) {
                Expr::Abstraction(id) => {
                    let (function, clause) = (&tree.abstractions[id], &tree.abstractions[id].clauses[0]);
                    let name = function.name.filter(|_| function.is_method);
                    system.functions.push(Function {
                        origin,
                        name,
                        parameter: term.bound(clause.formals.required[0]),
                        body: variable(clause.body),
                    });
                    let holders = name
                        .is_none()
                        .then_some(own)
                        .into_iter()
                        .chain(function.itself.map(|binder| term.bound(binder)));
                    system.members.extend(holders.map(|holder| (holder, None, origin)));
                }
                Expr::Application { operator, .. } if !matches!(tree.get(operator), Expr::Standard(_)) => {
                    system.uses.push(Use {
                        base: variable(operator),
                        name: None,
                        argument: variable(parts[1]),
                        result: own,
                        origin,
                    });
                }
                Expr::Select { object, name } => system.uses.push(Use {
                    base: variable(object),
                    name: Some(name),
                    argument: variable(object),
                    result: own,
                    origin,
                }),
                Expr::Object(_) => system.members.extend(parts.iter().map(has)),
                Expr::Update { object, method } => {
                    system.members.push(has(&method));
                    system.updates.push((variable(object), own, tree.method_name(method), origin));
                }
                Expr::If { .. } => system.inclusions.extend(parts[1..].iter().map(flows)),
                Expr::Sequence(_) => system.inclusions.extend(parts.last().map(flows)),
                Expr::Let { .. } | Expr::Body(_) => system.inclusions.extend(parts.iter().map(flows)),
                _ => {}
            }
        }
        system
    }
}

/// Holds one solution to the systems of a term's reducts. What it has verified it does not verify again.
pub(super) struct Judge<'a> {
    program: &'a Program,
    solution: &'a Solution,
    /// The method names that are ever selected. No other can be observed, and updates drop them.
    names: FxHashSet<Symbol>,
    members: FxHashSet<(Variable, Option<Symbol>, ExprId)>,
    inclusions: FxHashSet<(Variable, Variable)>,
    updates: FxHashSet<(Variable, Variable, Symbol, ExprId)>,
    uses: FxHashSet<Use>,
    functions: FxHashSet<Function>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(program: &'a Program, solution: &'a Solution) -> Self {
        let names = program
            .tree
            .exprs()
            .filter_map(|expr| if let Expr::Select { name, .. } = expr { Some(name) } else { None })
            .collect();
        let (members, inclusions, updates, uses, functions) = Default::default();
        Self { program, solution, names, members, inclusions, updates, uses, functions }
    }

    pub(super) fn analysis(&self) -> Analysis {
        self.solution.analysis()
    }

    /// The variables whose union is `Φ(label)`, or with a name `Φ(label, name)`.
    fn cache(&self, label: Variable, name: Option<Symbol>) -> impl Iterator<Item = Variable> {
        let slots = name.into_iter().flat_map(move |name| {
            self.solution
                .values(label)
                .filter_map(move |object| self.program.slot(object, FieldLabel::Method(name)))
        });
        name.is_none().then_some(label).into_iter().chain(slots)
    }

    fn has(&self, label: Variable, name: Option<Symbol>, maker: ExprId) -> bool {
        self.program
            .value_made_by(maker)
            .is_some_and(|value| self.cache(label, name).any(|holder| self.solution.contains(holder, value)))
    }

    fn is_within(&self, from: Variable, to: Variable, name: Option<Symbol>) -> bool {
        let mut values = self.cache(from, name).flat_map(|holder| self.solution.values(holder));
        values.all(|value| self.cache(to, name).any(|holder| self.solution.contains(holder, value)))
    }

    fn includes(&mut self, from: Variable, to: Variable) -> bool {
        !self.inclusions.insert((from, to)) || self.is_within(from, to, None)
    }

    /// The origin of some constraint that the solution breaks.
    pub(super) fn broken(&mut self, system: &System) -> Option<ExprId> {
        for &member @ (label, name, maker) in &system.members {
            if self.members.insert(member)
                && name.is_none_or(|name| self.names.contains(&name))
                && !self.has(label, name, maker)
            {
                return Some(maker);
            }
        }
        for &update @ (from, to, replaced, origin) in &system.updates {
            if self.updates.insert(update)
                && !self.names.iter().all(|&name| name == replaced || self.is_within(from, to, Some(name)))
            {
                return Some(origin);
            }
        }
        let mut required = system.inclusions.clone();
        let new_functions: Vec<_> =
            system.functions.iter().copied().filter(|&function| self.functions.insert(function)).collect();
        let new_uses: Vec<_> = system.uses.iter().copied().filter(|&used| self.uses.insert(used)).collect();
        let pairs =
            new_uses.iter().flat_map(|used| self.functions.iter().map(move |function| (used, function)));
        for (used, function) in pairs.chain(
            new_functions.iter().flat_map(|function| self.uses.iter().map(move |used| (used, function))),
        ) {
            if used.name == function.name && self.has(used.base, used.name, function.origin) {
                required.extend([
                    (used.argument, function.parameter, used.origin),
                    (function.body, used.result, used.origin),
                ]);
            }
        }
        required
            .into_iter()
            .filter(|&(from, to, _)| !self.includes(from, to))
            .map(|(.., origin)| origin)
            .min()
    }
}
