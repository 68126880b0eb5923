//! The warnings that name what an analysis has approximated.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Cost, IrritantCall, Program};
use crate::ast::{Assumption, AssumptionKind};
use crate::solve::Solution;
use crate::source::{listing, printable};

/// How many sources of unknown code are shown with their costs.
const MAX_RANKED: usize = 8;

/// The warnings of one result, as its work goes on.
pub(crate) struct Warnings<'a> {
    program: &'a Program,
    own: BTreeSet<String>,
}

impl<'a> Warnings<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self { program, own: BTreeSet::new() }
    }

    pub(crate) fn add(&mut self, warning: &str) {
        let warning = printable(warning).into_owned();
        self.program.history.record(&warning);
        self.own.insert(warning);
    }

    pub(crate) fn add_solutions<'s>(&mut self, solutions: impl IntoIterator<Item = &'s Solution>) {
        let program = self.program;
        let mut calls = Vec::new();
        for solution in solutions {
            if let Some(warning) = about_budget(program, solution) {
                self.add(&warning);
            }
            calls.push(IrritantCall::find(&program.tree, &program.constraints, &program.labels, solution));
        }
        self.add_irritant_calls(calls);
    }

    /// Takes what each analysis found. None misses a flow, so one that finds no call clears the program,
    /// and the one whose first call comes last has cleared the most.
    pub(crate) fn add_irritant_calls(&mut self, calls: Vec<Option<IrritantCall>>) {
        if let Some(call) = calls.into_iter().collect::<Option<Vec<_>>>().into_iter().flatten().max() {
            self.add(&call.warning(&self.program.sources));
        }
    }

    /// The program's warnings from loading, and then these.
    pub(crate) fn finish(self) -> Vec<String> {
        self.program.load_warnings().into_iter().chain(self.own).collect()
    }
}

/// Leaves one assumption for each name, at its first use, sorted by kind and place.
pub(super) fn keep_first_uses(assumptions: &mut Vec<Assumption>) {
    let mut firsts = FxHashMap::default();
    for (position, own) in assumptions.iter().enumerate() {
        let first = firsts.entry((own.kind, own.name.as_str())).or_insert((own.span, position));
        *first = (*first).min((own.span, position));
    }
    let mut firsts: Vec<_> = firsts.into_iter().map(|((kind, _), first)| (kind, first)).collect();
    firsts.sort_unstable();
    *assumptions = firsts.into_iter().map(|(_, (_, position))| assumptions[position].clone()).collect();
}

pub(super) fn about_unknown_code(program: &Program) -> Option<String> {
    let assumptions = &program.tree.assumptions;
    if assumptions.is_empty() {
        return None;
    }
    let mut ranked: Vec<_> =
        program.unknown_code().iter().filter_map(|cost| Some(&assumptions[cost.assumption?])).collect();
    ranked.sort_by_key(|assumption| assumption.kind);
    let mut text =
        String::from("unknown code is assumed to call, change or return anything that it is given");
    for group in ranked.chunk_by(|first, second| first.kind == second.kind) {
        let heading = match group[0].kind {
            AssumptionKind::UndefinedName => "undefined names, assumed not to be macros",
            AssumptionKind::MissingLibrary => "libraries not found (see -L)",
            AssumptionKind::UnexpandedMacro => {
                "macros not expanded, which may read, and perhaps set, the variables they name"
            }
            AssumptionKind::Evaluation if program.options.reflective => {
                "evaluation, which may name any top-level variable"
            }
            AssumptionKind::Evaluation => "evaluation, assumed not to name the program's variables",
            AssumptionKind::Extended => "procedures of the system's that have methods added",
            AssumptionKind::Declaration => "library declarations that are not standard",
            AssumptionKind::ExtraArguments => "standard procedures with more arguments than they take",
        };
        text += &format!(
            "\n  {heading}: {}",
            listing(group.iter().map(|assumption| assumption.name.as_str()).collect())
        );
    }
    text += "\n  most escapes through:";
    for cost in program.unknown_code().iter().take(MAX_RANKED) {
        let name =
            cost.assumption.map_or("the exports".to_owned(), |own| format!("`{}`", assumptions[own].name));
        let line = format!("{name}: {}, as at {}", cost.words(), program.sources.place(cost.span));
        text += &format!("\n    {}", printable(&line));
    }
    if ranked[0].kind == AssumptionKind::UndefinedName {
        text += "\n  `flowgap models` prints definitions for the undefined names; fill them in, and pass them with --models";
    }
    Some(text)
}

impl Cost {
    /// `3 functions in 2 uses`
    pub(crate) fn words(&self) -> String {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let (escaping, uses) = (self.escaping, self.uses);
        format!("{escaping} function{} in {uses} use{}", plural(escaping), plural(uses))
    }
}

fn about_budget(program: &Program, solution: &Solution) -> Option<String> {
    let given_up = program
        .labels
        .variables
        .iter()
        .filter(|named| solution.monomorphic.binary_search(&named.variable).is_ok());
    let names = || listing(given_up.map(|named| program.tree.data.name(named.name)).collect());
    (!solution.monomorphic.is_empty()).then(|| {
        format!("{} passed its budget, and treats these monomorphically: {}", solution.analysis(), names())
    })
}
