//! The functions that nothing can call.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{BinderId, Symbol};
use crate::constraints::Value;
use crate::program::{Counted, NamedValue, Program, Reader, Source, Warnings};
use crate::solve::{Analysis, Limits, SetId};
use crate::source::{Error, Place, Span};

/// Data that share their parts can be far larger than their text.
const MAX_PARTS: usize = 1_000_000;

/// How to find dead functions. [`Options::entries`](crate::Options::entries) names further ones that are in use.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DeadOptions {
    /// The default is `Inclusion`.
    pub analysis: Analysis,
    /// When to stop the solver with an error.
    pub limits: Limits,
}

impl Default for DeadOptions {
    fn default() -> Self {
        Self { analysis: Analysis::Inclusion, limits: Limits::default() }
    }
}

/// A function that no chain of calls reaches.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DeadFunction<'a> {
    /// The function, which has its name.
    pub function: NamedValue<'a>,
    /// Its first character.
    pub place: Place<'a>,
    /// Its last character.
    pub end: Place<'a>,
}

impl DeadFunction<'_> {
    /// How many lines it takes.
    pub fn lines(&self) -> u32 {
        self.end.line - self.place.line + 1
    }
}

/// The dead functions of a program.
pub struct Dead<'a> {
    pub(crate) program: &'a Program,
    pub(crate) analysis: Analysis,
    pub(crate) outermost: Vec<(Span, Value)>,
    pub(crate) time: Duration,
    warnings: Vec<String>,
}

impl<'a> Dead<'a> {
    /// Those that are not inside another, in the order of the source.
    pub fn functions(&self) -> impl ExactSizeIterator<Item = DeadFunction<'a>> {
        let program = self.program;
        self.outermost.iter().map(move |&(span, function)| DeadFunction {
            function: program.named_value(function),
            place: program.sources.place(span),
            end: program.sources.last_place(span),
        })
    }

    /// What the user should know before trusting this list.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Finds the functions that no chain of calls reaches from the top level, from outside code or from a macro.
pub fn dead<'a>(program: &'a Program, options: &DeadOptions) -> Result<Dead<'a>, Error> {
    super::refuse_facts(program)?;
    let (started, solution) = (Instant::now(), program.solve_within(options.analysis, &options.limits)?);
    let (mut reader, mut source) = (Reader::new(program, Counted::Callable), Source::own(&solution));
    let in_macros = held_by_macros(&mut reader, &mut source);
    let entered = reader.entered_from(&mut source, in_macros);
    let idle = reader.idle(&entered);

    // A macro may make several functions of one text, which is dead only if all of that name are.
    let (labels, is_idle) = (&program.labels, |function| reader.sets.contains(idle, function));
    let mut texts = BTreeMap::<_, Vec<Value>>::new();
    for function in program.functions() {
        let span = labels.values[function].span.filter(|&span| !program.sources.is_left_out(span));
        span.into_iter()
            .for_each(|span| texts.entry((span, labels.values[function].name)).or_default().push(function));
    }
    let count = texts.len();
    texts.retain(|_, copies| copies.iter().all(|&copy| is_idle(copy)));
    let mut warnings = Warnings::new(program);
    warnings.add_solutions([&solution]);
    if 10 * texts.len() >= 8 * count.max(1) && program.tree.exports.is_empty() {
        warnings.add("nearly every function is dead; if other code calls into this, name what it calls with --entry, or pass --open");
    }
    let is_outermost = |&copy: &Value| labels.enclosing[copy].is_none_or(|outer| !is_idle(outer));
    let outermost = texts
        .into_iter()
        .filter_map(|((span, _), copies)| Some((span, copies.into_iter().find(is_outermost)?)));
    Ok(Dead {
        program,
        analysis: options.analysis,
        outermost: outermost.collect(),
        time: started.elapsed(),
        warnings: warnings.finish(),
    })
}

/// The top-level variables that the user's macros may name: the one in the macro's file, or else each with that name.
fn named_by_macros(Program { tree, sources, .. }: &Program) -> Vec<BinderId> {
    let mut globals = FxHashMap::<Symbol, Vec<(usize, BinderId)>>::default();
    for (binder, own) in tree.binders.iter().filter(|(_, own)| own.is_global) {
        globals.entry(own.name).or_default().push((sources.file_index(own.span), binder));
    }
    // A macro that defines macros may have many definitions with one text.
    let (mut seen, mut names) = (FxHashSet::default(), FxHashSet::default());
    for &definition in &tree.macro_definitions {
        let span = tree.data.span(definition);
        if !sources.is_installed(span) && seen.insert(span) {
            let identifiers =
                tree.data.walk(definition).take(MAX_PARTS).filter_map(|part| tree.data.identifier(part));
            names.extend(identifiers.map(|own| (own.symbol, sources.file_index(span))));
        }
    }
    let meant = names.into_iter().filter_map(|(name, file)| Some((globals.get(&name)?, file))).flat_map(
        |(all, file)| {
            let is_beside = all.iter().any(|&(own, _)| own == file);
            all.iter().filter(move |&&(own, _)| own == file || !is_beside).map(|&(_, binder)| binder)
        },
    );
    meant.chain(tree.used_by_macros.iter().copied()).collect()
}

/// The values of the variables that macros name, and all that can be had from those by reading or calling.
fn held_by_macros(reader: &mut Reader<'_>, source: &mut Source<'_>) -> SetId {
    let Program { labels, constraints, .. } = reader.program;
    let mut pending =
        Vec::from_iter(named_by_macros(reader.program).into_iter().filter_map(|own| labels.binders[own]));
    let mut held = SetId::EMPTY;
    while let Some(variable) = pending.pop() {
        let values = reader.import(source, variable);
        let new = reader.sets.difference(values, held);
        held = reader.sets.union(held, new);
        let slots = reader.sets.iter(new).flat_map(|value| constraints.slots.of(value));
        let outward =
            slots.filter(|&&(field, _)| labels.fields[field].is_data() || labels.fields[field].is_result());
        pending.extend(outward.map(|&(_, slot)| slot));
    }
    held
}
