//! What each piece of unknown code costs: how many of the program's functions it is given.
//!
//! A mark does not say by which way a value escaped. So this counts what is in each name's operands, or in the data that
//! they hold, under `bounded`.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Program;
use super::contents::Contents;
use crate::ast::{Expr, ExprId};
use crate::constraints::Variable;
use crate::solve::{self, Analysis, Solution};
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
        self.unknown_code_under(None)
    }

    /// The same. A `known` solution spares solving, if it is the one that is needed.
    pub(crate) fn unknown_code_under(&self, known: Option<&Solution>) -> &[Cost] {
        self.costs.get_or_init(|| {
            let mut sources = self.find_sources();
            if !self.tree.assumptions.is_empty() && sources.iter().any(|(_, handovers)| !handovers.is_empty())
            {
                let solve = || {
                    solve::solve(&self.constraints, Analysis::Bounded).expect("it has no limits to stop at")
                };
                let solution = known
                    .filter(|known| known.analysis() == Analysis::Bounded)
                    .map_or_else(|| Cow::Owned(solve()), Cow::Borrowed);
                let given =
                    sources.iter().flat_map(|(_, handovers)| handovers).map(|&(_, variable)| variable);
                let mut contents = Contents::new(self, &solution, given);
                sources.iter_mut().for_each(|(cost, handovers)| self.measure(cost, handovers, &mut contents));
            }
            let mut costs: Vec<_> = sources.into_iter().map(|(cost, _)| cost).collect();
            costs.sort_by_key(|cost| (Reverse((cost.escaping, cost.uses)), cost.span));
            costs
        })
    }

    fn measure(&self, cost: &mut Cost, handovers: &Handovers, contents: &mut Contents<'_>) {
        let (mut all, mut most) = (Vec::new(), 0);
        for &(span, variable) in handovers {
            let functions = contents.functions_in(variable);
            all.push(functions);
            if contents.sets().len(functions) > most && !self.sources.is_installed(span) {
                most = contents.sets().len(functions);
                cost.span = span;
            }
        }
        let all = contents.sets().union_of(&mut all);
        cost.escaping = contents.sets().len(all) as u64;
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
