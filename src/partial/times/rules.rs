//! The binding-time constraints: Palsberg's B(E) and B′(E), and their extension to data and effects.
//!
//! The paper equates the binding times at the two ends of a flow. Here a dynamic end makes the other
//! *lifted*, and a lifted point is dynamic only if a function reaches it. In the pure λ-calculus nothing can
//! be lifted, and the two agree.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::graph::Aspect::{self, Dynamic, Exposed, Foreign, Given, Lifted, Mutated, Seen, Surrendered};
use super::graph::{Graph, Node, Why, because, node};
use super::hubs::{Hubs, Passage};
use super::reason::Reason;
use crate::ast::{Expr, ExprId, Language, Tree};
use crate::constraints::{Constraints, FieldLabel, Instance, Kind, Labels, RowId, Rule, Value, Variable};
use crate::partial::standard::{self, Treatment};
use crate::solve::Solution;

/// The nodes of a call of a standard procedure, of a mention of one, or of a constant.
pub(super) struct Model {
    /// Whether the call stays in the residual program.
    pub(super) residual: Node,
    /// Whether what it makes must be made at run time.
    pub(super) allocating: Node,
    /// The pairs, vectors and strings that it makes.
    pub(super) made: Vec<Node>,
}

pub(super) struct Found {
    pub(super) graph: Graph,
    pub(super) models: FxHashMap<ExprId, Model>,
    /// The data that is given for each static parameter of the entry.
    pub(super) inputs: Vec<Vec<Node>>,
}

struct Rules<'a> {
    tree: &'a Tree,
    constraints: &'a Constraints,
    labels: &'a Labels,
    hubs: Hubs<'a>,
    models: FxHashMap<ExprId, Model>,
    inputs: Vec<Vec<Node>>,
    is_constant: SecondaryMap<Value, bool>,
}

pub(super) fn constrain(
    tree: &Tree,
    constraints: &Constraints,
    labels: &Labels,
    solution: Solution,
    is_bondorf: bool,
) -> Found {
    let (hubs, (models, inputs, is_constant)) =
        (Hubs::new(constraints, labels, solution), Default::default());
    let mut rules = Rules { tree, constraints, labels, hubs, models, inputs, is_constant };
    labels.instances.iter().flatten().for_each(|instance| rules.instance(instance));
    constraints.rows.keys().for_each(|row| rules.row(row));
    rules.values();
    for (expr, variable) in labels.expressions.iter().filter_map(|(expr, own)| Some((expr, own.as_ref()?.0)))
    {
        rules.expression(expr, node(variable), is_bondorf);
    }
    rules.hubs.finish_probes();
    if tree.language == Language::Calculus {
        rules.lift_only_constants();
    }
    Found { graph: rules.hubs.graph, models: rules.models, inputs: rules.inputs }
}

impl Rules<'_> {
    fn node_of_value(&self, value: Value) -> Node {
        Node::new(self.constraints.variable_count + value.index())
    }

    fn node_of(&self, expr: ExprId) -> Option<Node> {
        self.labels.expressions[expr].map(|(variable, _)| node(variable))
    }

    fn row(&mut self, id: RowId) {
        let (row, at) = (self.constraints.rows[id], self.labels.origins[id].at);
        let (base, field, other, passage) = match row.rule {
            _ if !self.hubs.solution.is_alive(row.region) => return,
            Rule::Copy { from, to } if self.is_tested_atom(from, at) => {
                return self.hubs.graph.flow_forward(node(from), node(to), Some(at));
            }
            Rule::Copy { from, to } => return self.hubs.graph.flow(node(from), node(to), Some(at)),
            // One atom stands for all of its kind, and a standard procedure can be named anywhere.
            Rule::Value { value, variable } => match self.labels.values[value] {
                label
                    if label.kind == Kind::Primitive
                        || (label.span.is_none() && label.kind != Kind::Unknown) =>
                {
                    return;
                }
                _ => return self.hubs.graph.flow(self.node_of_value(value), node(variable), Some(at)),
            },
            Rule::Load { base, field, to } => (base, field, to, Passage::Load),
            Rule::Store { base, field, from } => match self.labels.fields[field] {
                FieldLabel::Argument { .. }
                | FieldLabel::ArgumentList(_)
                | FieldLabel::Keyword(_)
                | FieldLabel::Rest => (base, field, from, Passage::Argument),
                _ => (base, field, from, Passage::Mutation),
            },
        };
        let (is_dynamic, other) = ((node(base), Dynamic), node(other));
        let beyond = if passage == Passage::Load { Foreign } else { Given };
        self.hubs.graph.imply((node(base), Foreign), (other, beyond), Why::SILENT);
        match passage {
            // var(E₁) = Dyn  ⇒  var(E₂) = ⟦@⟧ = Dyn
            Passage::Load => {
                self.hubs.graph.imply(is_dynamic, (other, Dynamic), because(Reason::Operator, at))
            }
            Passage::Argument => {
                self.hubs.graph.imply(is_dynamic, (other, Exposed), because(Reason::Passed, at))
            }
            Passage::Mutation if Some(base) == self.constraints.escaped() => {}
            Passage::Mutation => {
                self.hubs.graph.assume((node(base), Mutated), because(Reason::Mutated, at));
                self.hubs.graph.assume((other, Exposed), because(Reason::Stored, at));
            }
        }
        // {l} ⊆ var(E₁)  ⇒  var(E₂) = ⟦ν l⟧, and the body's is ⟦@⟧
        if let Some(hub) =
            (Some(base) != self.constraints.escaped()).then(|| self.hubs.hub(base, field, passage)).flatten()
        {
            self.hubs.pass(other, hub, passage, Some(at));
        }
    }

    /// Whether a conditional yields a variable as `(if (number? e) e …)` does. What is needed of such a
    /// result says nothing about the variable's other values, which in an interpreter are the syntax.
    fn is_tested_atom(&self, variable: Variable, conditional: ExprId) -> bool {
        let tree = self.tree;
        let Expr::If { mut test, then, otherwise } = tree.get(conditional) else { return false };
        let yields = |expr| self.node_of(expr) == Some(node(variable));
        let is_read = |expr| matches!(tree.get(expr), Expr::Variable(_)) && yields(expr);
        let is_atom_test = |test| match tree.get(test) {
            Expr::Application { operator, operands, .. } if let Expr::Standard(name) = tree.get(operator) => {
                standard::admits_only_atoms(tree.data.name(name))
                    && matches!(tree.list(operands), &[only] if is_read(only))
            }
            _ => false,
        };
        if !is_read(then) || yields(otherwise) {
            return false;
        }
        // An `or` has the shape of a guard's clause.
        while let Some(clause) =
            tree.guard_clause(test).filter(|clause| clause.held.is_some() && is_atom_test(clause.test))
        {
            test = clause.rest;
        }
        is_atom_test(test)
    }

    fn values(&mut self) {
        let mut is_function = SecondaryMap::<Value, bool>::new();
        self.labels.bodies.iter().for_each(|&(function, _)| is_function[function] = true);
        let mut places = SecondaryMap::<Value, Option<ExprId>>::new();
        for (id, row) in self.constraints.rows.iter() {
            if let Rule::Value { value, .. } = row.rule {
                places[value].get_or_insert(self.labels.origins[id].at);
            }
        }
        for (value, label) in self.labels.values.iter() {
            let (own, why) = (self.node_of_value(value), |reason| Why { reason, at: places[value] });
            match label.kind {
                _ if is_function[value] => self.function(value, why),
                Kind::Primitive => {}
                Kind::Unknown => {
                    self.hubs.graph.assume((own, Dynamic), why(Reason::UnknownCode));
                    self.hubs.graph.assume((own, Foreign), Why::SILENT);
                }
                Kind::Pair | Kind::Internal => self.data(value, why),
                Kind::Vector if self.is_constant[value] => self.data(value, why),
                _ => {
                    self.hubs.graph.assume((own, Dynamic), why(Reason::RunTimeOnly));
                    self.data(value, why);
                }
            }
        }
        if let Some(escaped) = self.constraints.escaped() {
            let unknown = self.labels.values.iter().find(|(_, label)| label.kind == Kind::Unknown);
            self.hubs.graph.assume(
                (node(escaped), Surrendered),
                Why { reason: Reason::UnknownCode, at: unknown.and_then(|(value, _)| places[value]) },
            );
        }
    }

    /// ⟦λ l⟧ = Dyn  ⇒  ⟦ν l⟧ = var(body) = Dyn
    fn function(&mut self, value: Value, why: impl Fn(Reason) -> Why) {
        let own = self.node_of_value(value);
        self.hubs.graph.imply((own, Lifted), (own, Dynamic), why(Reason::Function));
        let Some(Expr::Abstraction(id)) = why(Reason::Function).at.map(|at| self.tree.get(at)) else {
            return;
        };
        for clause in &self.tree.abstractions[id].clauses {
            for parameter in clause.formals.binders().filter_map(|binder| self.labels.binders[binder]) {
                self.hubs.graph.imply((own, Dynamic), (node(parameter), Dynamic), why(Reason::Parameter));
                self.hubs.graph.imply((own, Seen), (node(parameter), Foreign), Why::SILENT);
            }
            if let Some(body) = self.node_of(clause.body) {
                self.hubs.graph.imply(
                    (own, Dynamic),
                    (body, Exposed),
                    because(Reason::Returned, clause.body),
                );
                for aspect in [Given, Seen] {
                    self.hubs.graph.imply((own, aspect), (body, aspect), Why::SILENT);
                }
            }
        }
    }

    fn data(&mut self, value: Value, why: impl Fn(Reason) -> Why) {
        let (own, is_pair) = (self.node_of_value(value), self.labels.values[value].kind == Kind::Pair);
        self.hubs.graph.imply((own, Mutated), (own, Dynamic), why(Reason::Data));
        if is_pair && !self.is_constant[value] {
            self.hubs.graph.imply((own, Exposed), (own, Dynamic), why(Reason::Data));
        }
        for &(field, slot) in self.constraints.slots.of(value) {
            use FieldLabel::*;
            if matches!(self.labels.fields[field], Argument { .. } | ArgumentList(_) | Itself { .. }) {
                continue;
            }
            self.hubs.graph.imply((own, Given), (node(slot), Foreign), Why::SILENT);
            for aspect in [Lifted, Exposed, Surrendered, Given, Seen] {
                self.hubs.graph.imply((own, aspect), (node(slot), aspect), why(Reason::Part));
            }
            // Left static, a list that is built under dynamic control would grow for ever.
            if is_pair {
                self.hubs.graph.imply_by_both(
                    [(own, Lifted), (node(slot), Dynamic)],
                    (own, Dynamic),
                    why(Reason::Pair),
                );
            }
        }
    }

    fn instance(&mut self, instance: &Instance) {
        let Instance { name, at, region, ref operands, result, .. } = *instance;
        if !self.hubs.solution.is_alive(region) {
            return;
        }
        // The static arguments share a place, but each has its own binding time.
        if let Expr::Abstraction(_) = self.tree.get(at) {
            let allocating = self.hubs.graph.node();
            let made = self.allocations(instance, allocating);
            return self.inputs.push(made);
        }
        let new = || Model {
            residual: self.hubs.graph.node(),
            allocating: self.hubs.graph.node(),
            made: Vec::new(),
        };
        let Model { residual, allocating, .. } = *self.models.entry(at).or_insert_with(new);
        let made = self.allocations(instance, allocating);
        self.models.entry(at).and_modify(|model| model.made.extend(made));
        let Some(name) = name.map(|name| self.tree.data.name(name)) else { return };
        let is_residual = (residual, Dynamic);
        if !standard::never_returns(name) {
            self.hubs.graph.imply(is_residual, (node(result), Dynamic), Why::SILENT);
        }
        if let Some(&compared) = operands.first().filter(|_| standard::sees_identity(name)) {
            self.hubs.graph.assume((node(compared), Seen), Why::SILENT);
        }
        for (position, &operand) in operands.iter().enumerate() {
            let (need, reason) = if position == 0 && standard::sees_identity(name) {
                (Exposed, Reason::Compared)
            } else {
                (Lifted, Reason::Beside)
            };
            self.hubs.graph.imply(is_residual, (node(operand), need), because(reason, at));
        }
        match standard::treatment(name, operands.len()) {
            Treatment::Structural => {}
            Treatment::Residual => self.hubs.graph.assume(is_residual, because(Reason::RunTimeOnly, at)),
            Treatment::Pure(looks) => {
                for (position, &operand) in operands.iter().enumerate() {
                    if let Some(depth) = looks.depth(position, operands.len()) {
                        self.hubs.look(operand, depth, residual, because(Reason::Operand, at));
                    }
                }
            }
        }
        for &position in standard::changed_text(name, operands.len(), self.tree.dialect) {
            let Some(&changed) = operands.get(position) else { continue };
            self.hubs.graph.assume((node(changed), Mutated), because(Reason::Mutated, at));
        }
    }

    /// If anything that a model or a constant makes is dynamic, then so is all of its result.
    /// Returns the nodes of what it makes.
    fn allocations(&mut self, instance: &Instance, allocating: Node) -> Vec<Node> {
        let (is_constant, why) = (instance.name.is_none(), because(Reason::Data, instance.at));
        let (mut latest, mut made) = (None, Vec::new());
        self.hubs.graph.imply((allocating, Dynamic), (node(instance.result), Dynamic), Why::SILENT);
        for row in instance.rows.clone() {
            let Rule::Value { value, variable } = self.constraints.rows[RowId::new(row)].rule else {
                continue;
            };
            self.is_constant[value] |= is_constant;
            match self.labels.values[value].kind {
                Kind::Pair | Kind::Vector if latest.replace(value) != Some(value) => {
                    self.hubs.graph.imply(
                        (self.node_of_value(value), Dynamic),
                        (allocating, Dynamic),
                        Why::SILENT,
                    );
                    made.push(self.node_of_value(value));
                }
                Kind::String | Kind::Bytevector | Kind::Atom => {
                    made.push(node(variable));
                    let is_fresh = !is_constant && self.labels.values[value].kind == Kind::String;
                    for aspect in [Mutated].into_iter().chain(is_fresh.then_some(Exposed)) {
                        self.hubs.graph.imply((node(variable), aspect), (allocating, Dynamic), why);
                    }
                }
                _ => {}
            }
        }
        made
    }

    fn expression(&mut self, expr: ExprId, own: Node, is_bondorf: bool) {
        let tree = self.tree;
        let mut need = |part, aspect: Aspect, reason| {
            if let Some((variable, _)) = self.labels.expressions[part] {
                self.hubs.graph.assume((node(variable), aspect), because(reason, expr));
            }
        };
        match tree.get(expr) {
            Expr::Guard { .. } => need(expr, Dynamic, Reason::RunTimeOnly),
            Expr::Parameterize { settings: parts, .. } => {
                need(expr, Dynamic, Reason::RunTimeOnly);
                tree.list(parts).iter().for_each(|&part| need(part, Lifted, Reason::Beside));
            }
            Expr::Select { object, .. } | Expr::Update { object, .. } => {
                need(expr, Dynamic, Reason::RunTimeOnly);
                need(object, Lifted, Reason::Beside);
            }
            Expr::Application { operator, operands, .. }
                if matches!(tree.get(operator), Expr::Undefined(_)) =>
            {
                tree.list(operands)
                    .iter()
                    .for_each(|&operand| need(operand, Surrendered, Reason::UnknownCode));
            }
            Expr::Application { operator, operands, .. } => {
                let Some(operator) = self.node_of(operator) else { return };
                // A direct call of a record's procedure has no rows of a call.
                self.hubs.graph.imply((operator, Dynamic), (own, Dynamic), because(Reason::Operator, expr));
                for operand in
                    tree.list(operands).iter().filter_map(|&operand| self.labels.expressions[operand])
                {
                    self.hubs.graph.imply(
                        (operator, Dynamic),
                        (node(operand.0), Exposed),
                        because(Reason::Passed, expr),
                    );
                    // var(E₂) = Dyn  ⇒  var(E₁) = Dyn
                    if is_bondorf {
                        self.hubs.graph.imply(
                            (node(operand.0), Dynamic),
                            (operator, Dynamic),
                            because(Reason::Bondorf, expr),
                        );
                    }
                }
            }
            Expr::If { test, .. } | Expr::OneOf { key: test, .. } => {
                self.node_of(test).into_iter().for_each(|test| {
                    self.hubs.graph.imply((test, Dynamic), (own, Dynamic), because(Reason::Test, expr))
                });
            }
            _ => {}
        }
    }

    fn lift_only_constants(&mut self) {
        let is_constant = |value: &Value| self.labels.values[*value].span.is_none();
        let constants =
            self.hubs.solution.sets.collect(&Vec::from_iter(self.labels.values.keys().filter(is_constant)));
        for variable in self.constraints.variables() {
            let held = self.hubs.solution.set(variable);
            if self.hubs.solution.sets.intersection(held, constants).is_empty() {
                self.hubs.graph.imply((node(variable), Lifted), (node(variable), Dynamic), Why::SILENT);
            }
        }
    }
}
