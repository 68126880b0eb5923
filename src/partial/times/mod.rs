//! Binding times: which points a specializer can know, and which only the running program can.
//!
//! The cost is linear in the constraints and in the distinct parts of the solution's sets.

mod graph;
mod hubs;
mod nature;
mod reason;
mod rules;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use self::graph::Aspect::{self, Dynamic};
use self::graph::{Graph, Node, Why, because, node};
pub(super) use self::nature::Nature;
pub(crate) use self::reason::Reason;
use self::rules::Model;
use super::division::Division;
use crate::ast::{BinderId, Expr, ExprId, Language, Tree};
use crate::constraints::{self, Labels};
use crate::program::IrritantCall;
use crate::solve::{self, Analysis};
use crate::source::Error;

/// One step of the answer to why a point is dynamic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) reason: Reason,
    pub(crate) at: Option<ExprId>,
    /// The variable that the step is about, if the user wrote it.
    pub(crate) binder: Option<BinderId>,
    /// Whether it makes something dynamic, as opposed to needed at run time.
    pub(crate) is_forward: bool,
}

pub(crate) struct Times<'a> {
    tree: &'a Tree,
    labels: Labels,
    graph: Graph,
    models: FxHashMap<ExprId, Model>,
    /// The nodes of the data that is given for each static parameter of the entry.
    inputs: Vec<Vec<Node>>,
    pub(super) irritant_call: Option<IrritantCall>,
}

impl<'a> Times<'a> {
    pub(super) fn new(
        tree: &'a Tree,
        division: &Division,
        analysis: Analysis,
        is_bondorf: bool,
    ) -> Result<Self, Error> {
        let inputs: Vec<_> = division
            .entry
            .iter()
            .flat_map(|entry| {
                entry
                    .known
                    .iter()
                    .map(|&parameter| (entry.function, parameter, !entry.unchanging.contains(&parameter)))
            })
            .collect();
        let (constraints, labels) = constraints::generate_with_inputs(tree, &inputs);
        let mut solution = solve::solve(&constraints, analysis)?;
        solution.spell_out();
        let irritant_call = IrritantCall::find(tree, &constraints, &labels, &solution);
        let rules::Found { graph, models, inputs } =
            rules::constrain(tree, &constraints, &labels, solution, is_bondorf);
        let mut times = Self { tree, labels, graph, models, inputs, irritant_call };
        times.assume_the_division(division);
        times.assume_the_assignments();
        times.graph.solve();
        Ok(times)
    }

    fn assume_the_division(&mut self, division: &Division) {
        let (tree, mut results) = (self.tree, Vec::new());
        if let Some(entry) = &division.entry {
            for parameter in entry.unknown() {
                self.assume(parameter, Reason::Input);
                if let Some(variable) = self.labels.binders[parameter] {
                    self.graph.assume((node(variable), Aspect::Foreign), Why::SILENT);
                }
            }
            results.push(entry.clause.body);
        }
        if tree.language == Language::Calculus {
            tree.binders
                .iter()
                .filter(|(_, own)| own.is_global)
                .for_each(|(free, _)| self.assume(free, Reason::FreeVariable));
            results.extend(&tree.forms);
        }
        for result in results {
            self.graph.assume((self.node_of(result), Aspect::Lifted), because(Reason::Result, result));
            self.graph.assume((self.node_of(result), Aspect::Seen), Why::SILENT);
        }
        division.dynamic.iter().for_each(|&binder| self.assume(binder, Reason::Requested));
    }

    fn assume_the_assignments(&mut self) {
        let (tree, mut assigned) = (self.tree, EntitySet::new());
        for expr in tree.exprs() {
            match expr {
                Expr::Assign { binder, .. } | Expr::Redefined { binder, .. } => _ = assigned.insert(binder),
                Expr::Guard { binder, .. } => self.assume(binder, Reason::RunTimeOnly),
                _ => {}
            }
        }
        let sure = FxHashSet::from_iter(tree.definitions_in(&tree.forms));
        for (binder, own) in tree.binders.iter() {
            let may_be_undefined =
                own.is_global && tree.language == Language::Scheme && !sure.contains(&binder);
            if assigned.contains(binder) || own.writes > 1 || may_be_undefined {
                self.assume(binder, Reason::Assigned);
            }
        }
    }

    fn assume(&mut self, binder: BinderId, reason: Reason) {
        if let Some(variable) = self.labels.binders[binder] {
            self.graph.assume((node(variable), Dynamic), Why { reason, at: None });
        }
    }

    fn node_of(&self, expr: ExprId) -> Node {
        node(self.labels.expressions[expr].expect("each expression that can run has a variable").0)
    }

    pub(crate) fn is_dynamic(&self, expr: ExprId) -> bool {
        self.labels.expressions[expr].is_some_and(|(variable, _)| self.graph.holds((node(variable), Dynamic)))
    }

    pub(crate) fn is_dynamic_variable(&self, binder: BinderId) -> bool {
        self.labels.binders[binder].is_some_and(|variable| self.graph.holds((node(variable), Dynamic)))
    }

    /// The node that says whether an operation is underlined, if the expression is an operation.
    fn underlining(&self, expr: ExprId) -> Option<Node> {
        self.labels.expressions[expr]?;
        let model = self.models.get(&expr);
        Some(self.node_of(match self.tree.get(expr) {
            Expr::Application { operator, operands, .. } => {
                match (self.tree.get(operator), self.tree.list(operands), model) {
                    (Expr::Standard(name), &[pair], _)
                        if super::standard::path(self.tree.data.name(name)).is_some() =>
                    {
                        pair
                    }
                    (.., Some(model)) if self.graph.holds((model.allocating, Dynamic)) => {
                        return Some(model.allocating);
                    }
                    (.., Some(model)) => return Some(model.residual),
                    _ if self.labels.expressions[operator].is_some() => operator,
                    _ => expr,
                }
            }
            Expr::If { test, .. } | Expr::OneOf { key: test, .. } => test,
            Expr::Assign { binder, .. } => return self.labels.binders[binder].map(node),
            Expr::Abstraction(_)
            | Expr::Delay { .. }
            | Expr::Guard { .. }
            | Expr::Parameterize { .. }
            | Expr::Object(_)
            | Expr::Select { .. }
            | Expr::Update { .. } => expr,
            _ => return None,
        }))
    }

    /// Whether an operation stays in the residual program. `None` for an expression that is no operation.
    pub(crate) fn is_underlined(&self, expr: ExprId) -> Option<bool> {
        self.underlining(expr).map(|node| self.graph.holds((node, Dynamic)))
    }

    /// The steps from a first cause to a variable. There are none if it is static.
    pub(crate) fn why_variable(&self, binder: BinderId) -> Vec<Step> {
        self.labels.binders[binder].map_or(Vec::new(), |variable| self.why(node(variable)))
    }

    pub(crate) fn why_expression(&self, expr: ExprId) -> Vec<Step> {
        let underlined = self.underlining(expr).filter(|&node| self.graph.holds((node, Dynamic)));
        underlined
            .or(self.labels.expressions[expr].map(|(variable, _)| node(variable)))
            .map_or(Vec::new(), |node| self.why(node))
    }

    fn binders_by_node(&self) -> FxHashMap<Node, BinderId> {
        let written =
            self.labels.binders.iter().filter(|&(binder, _)| self.tree.binders[binder].is_reported());
        written.filter_map(|(binder, variable)| Some((node((*variable)?), binder))).collect()
    }

    fn why(&self, node: Node) -> Vec<Step> {
        let binders = self.binders_by_node();
        let step = |((node, aspect), Why { reason, at })| Step {
            reason,
            at,
            binder: binders.get(&node).copied(),
            is_forward: aspect == Dynamic,
        };
        let is_told = |step: &Step| {
            step.reason != Reason::Plumbing
                && (step.binder.is_some() || (step.reason != Reason::Flows && step.at.is_some()))
        };
        let mut steps: Vec<_> = self.graph.history((node, Dynamic)).map(step).filter(is_told).collect();
        steps.reverse();
        steps.dedup_by_key(|step| (step.reason, step.at, step.binder));
        steps
    }
}
