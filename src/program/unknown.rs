//! What each piece of unknown code costs: how many of the program's functions it is given.
//!
//! In the program's own solution everything that escapes is one set. So this solves once more, without the rows of
//! unknown code, and counts what is in each name's operands or in the data that they hold.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use crate::ast::{Expr, ExprId};
use crate::constraints::{FieldLabel, Kind, Rule, Variable};
use crate::solve::{self, Analysis, SetId, Solution};
use crate::source::Span;

/// One source of unknown code.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cost {
    /// Its position among the assumptions. `None` is for outside code, which uses the exports.
    pub(crate) assumption: Option<usize>,
    /// The use through which most escapes, or else the first.
    pub(crate) span: Span,
    pub(crate) uses: u64,
    pub(crate) escaping: u64,
    /// How many arguments its calls have, and whether it is used in any other way.
    pub(crate) arities: BTreeSet<usize>,
    pub(crate) is_mentioned: bool,
}

/// The places where one source is given values.
type Handovers = Vec<(Span, Variable)>;

impl Program {
    /// The costliest first.
    pub(crate) fn unknown_code(&self) -> &[Cost] {
        self.costs.get_or_init(|| {
            let mut sources = self.find_sources();
            if !self.tree.assumptions.is_empty() && sources.iter().any(|(_, handovers)| !handovers.is_empty())
            {
                let mut counter = Counter::new(self);
                sources.iter_mut().for_each(|(cost, handovers)| counter.measure(cost, handovers));
            }
            let mut costs: Vec<_> = sources.into_iter().map(|(cost, _)| cost).collect();
            costs.sort_by_key(|cost| (Reverse((cost.escaping, cost.uses)), cost.span));
            costs
        })
    }

    /// The position among the assumptions of the unknown code that an expression names.
    pub(super) fn assumption_named(&self, expr: ExprId, positions: &FxHashMap<&str, usize>) -> Option<usize> {
        let tree = &self.tree;
        let position = |name: &str| positions.get(name).copied();
        let is_known = || !self.labels.unknown_uses.contains(expr);
        match tree.get(expr) {
            Expr::Undefined(_) if tree.models.of.contains_key(&expr) && is_known() => None,
            Expr::Standard(name) if is_known() && !matches!(tree.data.name(name), "eval" | "load") => None,
            Expr::Undefined(name) | Expr::Standard(name) => position(tree.data.name(name)),
            Expr::Redefined { earlier, .. } => self.assumption_named(earlier, positions),
            Expr::Variable(binder) | Expr::Assign { binder, .. } if tree.binders[binder].foreign => {
                position(tree.binder_name(binder))
            }
            Expr::Opaque { form, .. } => {
                position(tree.data.head_spelling(form).or(tree.data.spelling(form))?)
            }
            _ => None,
        }
    }

    /// A name has one position, even if it is used both as a variable and as a macro.
    pub(super) fn assumption_positions(&self) -> FxHashMap<&str, usize> {
        self.tree
            .assumptions
            .iter()
            .enumerate()
            .rev()
            .map(|(position, own)| (own.name.as_str(), position))
            .collect()
    }

    fn find_sources(&self) -> Vec<(Cost, Handovers)> {
        let (tree, labels, positions) = (&self.tree, &self.labels, self.assumption_positions());
        let variable = |expr: ExprId| match tree.get(expr) {
            Expr::Variable(binder) | Expr::Redefined { binder, .. } => labels.binders[binder],
            _ => labels.expressions[expr].map(|(variable, _)| variable),
        };
        let new = |assumption, span| (Cost { assumption, span, ..Cost::default() }, Handovers::new());
        let mut sources: Vec<_> = tree
            .assumptions
            .iter()
            .enumerate()
            .map(|(position, own)| new(Some(position), own.span))
            .collect();
        for expr in tree.expr_ids().take_while(|_| !positions.is_empty()) {
            let parts = tree.children(expr);
            let (named, given) = match tree.get(expr) {
                Expr::Application { operator, .. } => (operator, &parts[1..]),
                _ => (expr, &parts[..]),
            };
            let Some(position) = self.assumption_named(named, &positions) else { continue };
            let (cost, handovers) = &mut sources[position];
            if named == expr {
                cost.uses += u64::from(!matches!(tree.get(expr), Expr::Redefined { .. }));
                cost.is_mentioned |= labels.expressions[expr].is_some();
            } else {
                cost.arities.insert(given.len());
            }
            handovers.extend(given.iter().filter_map(|&own| Some((tree.span(expr), variable(own)?))));
        }
        sources.iter_mut().for_each(|(cost, _)| cost.uses = cost.uses.max(1));
        if let Some(&first) = tree.exports.first() {
            let (mut cost, mut handovers) = new(None, tree.span(first));
            cost.uses = tree.exports.len() as u64;
            for export in &tree.exports {
                let given = match tree.get(*export) {
                    Expr::Opaque { variables, .. } => tree.list(variables),
                    _ => std::slice::from_ref(export),
                };
                handovers.extend(given.iter().filter_map(|&own| Some((tree.span(*export), variable(own)?))));
            }
            sources.push((cost, handovers));
        }
        sources
    }
}

struct Counter<'a> {
    program: &'a Program,
    solution: Solution,
    functions: SetId,
    /// The sets in the fields of each set's data.
    parts: FxHashMap<SetId, Vec<SetId>>,
    reached: FxHashMap<SetId, SetId>,
}

impl<'a> Counter<'a> {
    fn new(program: &'a Program) -> Self {
        let (constraints, labels) = (&program.constraints, &program.labels);
        let is_known = |rule: Rule| match rule {
            Rule::Value { value, .. } => labels.values[value].kind != Kind::Unknown,
            Rule::Copy { from, to } => ![Some(from), Some(to)].contains(&labels.escaped),
            Rule::Load { base, to: other, .. } | Rule::Store { base, from: other, .. } => {
                ![Some(base), Some(other)].contains(&labels.escaped)
            }
        };
        let rows: Vec<_> =
            constraints.rows.iter().filter(|(_, row)| is_known(row.rule)).map(|(id, _)| id).collect();
        let mut solution = solve::solve(&constraints.with_rows(&rows), Analysis::Bounded)
            .expect("it has no limits to stop at");
        let functions = solution.sets.collect(&program.functions());
        Self { program, solution, functions, parts: FxHashMap::default(), reached: FxHashMap::default() }
    }

    fn measure(&mut self, cost: &mut Cost, handovers: &Handovers) {
        let (mut all, mut most) = (SetId::EMPTY, 0);
        for &(span, variable) in handovers {
            let functions = self.functions_in(self.solution.set(variable));
            all = self.solution.sets.union(all, functions);
            let count = self.solution.sets.len(functions);
            if count > most && !self.program.sources.is_installed(span) {
                most = count;
                cost.span = span;
            }
        }
        cost.escaping = self.solution.sets.len(all) as u64;
    }

    /// The functions in a set, and in all the data that it leads to.
    fn functions_in(&mut self, start: SetId) -> SetId {
        if let Some(&known) = self.reached.get(&start) {
            return known;
        }
        let (mut pending, mut seen, mut found) = (vec![start], FxHashSet::default(), SetId::EMPTY);
        while let Some(set) = pending.pop() {
            let own = self.reached.get(&set).copied().unwrap_or_else(|| {
                pending.extend(self.parts_of(set).iter().filter(|&&part| seen.insert(part)));
                self.solution.sets.intersection(set, self.functions)
            });
            found = self.solution.sets.union(found, own);
        }
        self.reached.insert(start, found);
        found
    }

    fn parts_of(&mut self, set: SetId) -> &[SetId] {
        let (program, solution) = (self.program, &self.solution);
        self.parts.entry(set).or_insert_with(|| {
            let slots = solution.sets.iter(set).flat_map(|value| program.constraints.slots.of(value));
            let is_data = |&&(field, _): &&(_, _)| FieldLabel::is_data(program.labels.fields[field]);
            let parts: FxHashSet<_> = slots.filter(is_data).map(|&(_, slot)| solution.set(slot)).collect();
            parts.into_iter().collect()
        })
    }
}
