//! A programmer's questions about the call graph: who calls what, and what nothing calls.

mod chain;
mod dead;

use std::time::{Duration, Instant};

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

pub use self::dead::{Dead, DeadFunction, DeadOptions, dead};
use crate::ast::Language;
use crate::constraints::{Site, Value};
use crate::program::{Counted, NamedValue, Program, Reader, Source, Warnings};
use crate::solve::{Analysis, Limits, SetId, Solution};
use crate::source::{Error, Place, Span};

/// Which calls to find. With neither `from` nor `to`, that is all of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CallsOptions {
    /// The default is `Inclusion`.
    pub analysis: Analysis,
    /// A function, by its place or its name, whose calls are wanted. With `to`, a shortest chain starts here.
    pub from: Option<String>,
    /// A function whose callers are wanted. With `from`, a shortest chain ends here.
    pub to: Option<String>,
    /// How many steps to follow callers or callees. The default is 1.
    pub depth: usize,
    /// A second analysis. The calls are then those of the coarser one, and the edges that the finer lacks are marked.
    pub against: Option<Analysis>,
    /// When to stop a solver with an error.
    pub limits: Limits,
}

impl Default for CallsOptions {
    fn default() -> Self {
        Self {
            analysis: Analysis::Inclusion,
            from: None,
            to: None,
            depth: 1,
            against: None,
            limits: Limits::default(),
        }
    }
}

/// One call, and one procedure that it may invoke.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edge<'a> {
    /// The innermost function around the call, or none at the top level. In a chain it may be unknown code.
    pub caller: Option<NamedValue<'a>>,
    /// What it may invoke.
    pub callee: NamedValue<'a>,
    /// Where the call is. Unknown code's own calls have no place.
    pub place: Option<Place<'a>>,
    /// Whether nobody wrote it as a call: it enters a named `let`, or a macro has added it.
    pub is_implicit: bool,
    /// Whether only the coarser of two analyses has it.
    pub is_extra: bool,
    /// Whether the call gets the procedure only from unknown code, to which that has escaped.
    pub is_through_unknown_code: bool,
}

/// A call, and those of its targets that were asked about.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub(crate) caller: Option<Value>,
    pub(crate) at: Option<Span>,
    pub(crate) callees: SetId,
    /// Those of them that the finer analysis lacks.
    pub(crate) extra: SetId,
    /// Those of them that it gets only from unknown code.
    pub(crate) implied: SetId,
    /// How many targets it has in all.
    pub(crate) targets: usize,
    pub(crate) is_implicit: bool,
    /// Whether it is in an installed or excluded file, and so only leads to other calls.
    pub(crate) is_left_out: bool,
}

/// A part of the call graph: a function's callers or callees, a chain of calls, or the whole.
pub struct Calls<'a> {
    pub(crate) reader: Reader<'a>,
    /// Of two analyses, the coarser.
    pub(crate) analysis: Analysis,
    /// Each has all the copies that macros have made of the function.
    pub(crate) from: Option<Vec<Value>>,
    pub(crate) to: Option<Vec<Value>>,
    pub(crate) depth: usize,
    /// In own sets, and in whole ones.
    pub(crate) found: Vec<Found>,
    whole: Vec<Found>,
    /// How many further calls could reach `to` only through unknown code.
    pub(crate) through_unknown_code: usize,
    pub(crate) escapes: bool,
    pub(crate) time: Duration,
    warnings: Vec<String>,
}

impl<'a> Calls<'a> {
    /// The edges: a chain in its order, and otherwise the nearest first and then in the order of the source.
    ///
    /// A call that may invoke unknown code has an edge to each procedure that has escaped.
    pub fn edges(&self) -> impl Iterator<Item = Edge<'a>> {
        self.edges_of(&self.whole)
    }

    /// The same from own sets, in which `unknown` stands for the procedures that have escaped.
    pub fn own_edges(&self) -> impl Iterator<Item = Edge<'a>> {
        self.edges_of(&self.found)
    }

    fn edges_of(&self, found: &[Found]) -> impl Iterator<Item = Edge<'a>> {
        let (program, sets) = (self.reader.program, &self.reader.sets);
        found.iter().filter(|own| !own.is_left_out).flat_map(move |own| {
            sets.iter(own.callees).map(move |callee| Edge {
                caller: own.caller.map(|caller| program.named_value(caller)),
                callee: program.named_value(callee),
                place: own.at.map(|span| program.sources.place(span)),
                is_implicit: own.is_implicit,
                is_extra: sets.contains(own.extra, callee),
                is_through_unknown_code: sets.contains(own.implied, callee),
            })
        })
    }

    /// How many calls are left out of the own edges, and of the whole ones.
    pub(crate) fn left_out(&self) -> [usize; 2] {
        [&self.found, &self.whole].map(|found| found.iter().filter(|call| call.is_left_out).count())
    }

    /// Whether unknown code, or outside code that uses the exports, may call the function whose callers these are.
    pub fn is_called_by_unknown_code(&self) -> bool {
        self.escapes
    }

    /// What the user should know before trusting these calls.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Finds a function's callers or callees, or a shortest chain of calls between two functions.
///
/// ```
/// use flowgap::{CallsOptions, Input, Options, Program};
///
/// let text = "(define (greet) 1) (define (run f) (f)) (run greet)";
/// let program = Program::load(&[Input::text("p.scm", text)], &Options::default())?;
/// let mut options = CallsOptions::default();
/// options.to = Some("greet".into());
/// let edge = flowgap::calls(&program, &options)?.edges().next().unwrap();
/// assert_eq!(edge.caller.unwrap().name(), Some("run"));
/// # Ok::<(), flowgap::Error>(())
/// ```
pub fn calls<'a>(program: &'a Program, options: &CallsOptions) -> Result<Calls<'a>, Error> {
    refuse_facts(program)?;
    let locate =
        |place: &Option<String>| place.as_deref().map(|own| program.locate_function(own)).transpose();
    let (started, from, to) = (Instant::now(), locate(&options.from)?, locate(&options.to)?);
    let (analysis, finer) = match options.against {
        Some(other) if options.analysis.is_within(other) => (other, Some(options.analysis)),
        other => (options.analysis, other),
    };
    let solve = |analysis| program.solve_within(analysis, &options.limits);
    let (solution, finer_solution) = (solve(analysis)?, finer.map(solve).transpose()?);
    let mut reader = Reader::new(program, Counted::Callable);
    let mut find = |source| {
        let mut finder = Finder::new(&mut reader, source, finer_solution.as_ref());
        match (&from, &to) {
            (Some(from), Some(to)) => finder.chain(from, to),
            (Some(from), None) => finder.callees(from, options.depth),
            (None, Some(to)) => finder.callers(to, options.depth),
            (None, None) => (0..finder.sites.len()).filter_map(|site| finder.edges(site, None)).collect(),
        }
    };
    let found = find(Source::own(&solution));
    let whole =
        if program.constraints.unknown.is_some() { find(Source::whole(&solution)) } else { found.clone() };
    let asked = reader.sets.collect(to.as_deref().filter(|_| from.is_none()).unwrap_or_default());
    let is_only_implied = |call: &&Found| {
        let reached = reader.sets.common(call.callees, asked);
        !call.is_left_out && reached > 0 && reader.sets.common(call.implied, asked) == reached
    };
    let through_unknown_code = whole.iter().filter(is_only_implied).count();
    let escapes = to.iter().flatten().any(|&function| solution.has_escaped(function));
    let mut warnings = Warnings::new(program);
    warnings.add_solutions(std::iter::once(&solution).chain(&finer_solution));
    Ok(Calls {
        reader,
        analysis,
        from,
        to,
        depth: options.depth,
        found,
        whole,
        through_unknown_code,
        escapes,
        time: started.elapsed(),
        warnings: warnings.finish(),
    })
}

fn refuse_facts(program: &Program) -> Result<(), Error> {
    match program.language() {
        Language::Facts => {
            Err(Error::new("a facts folder has no functions and no calls; give the source instead"))
        }
        _ => Ok(()),
    }
}

struct Finder<'a, 's> {
    reader: &'s mut Reader<'a>,
    source: Source<'s>,
    own: Source<'s>,
    finer: Option<Source<'s>>,
    /// In the order of the source, each with whether it is implicit and with its targets.
    sites: Vec<(&'a Site, bool, SetId)>,
}

impl<'a, 's> Finder<'a, 's> {
    fn new(reader: &'s mut Reader<'a>, mut source: Source<'s>, finer: Option<&'s Solution>) -> Self {
        let (sites, own) = (reader.sites(&mut source), Source::own(source.solution));
        Self { reader, source, own, finer: finer.map(Source::whole), sites }
    }

    /// A site's edges, or only those to the `wanted` functions if it has any.
    fn edges(&mut self, index: usize, wanted: Option<SetId>) -> Option<Found> {
        let (site, is_implicit, targets) = self.sites[index];
        let callees = wanted.map_or(targets, |wanted| self.reader.sets.intersection(targets, wanted));
        if callees.is_empty() {
            return None;
        }
        let kept = self.finer.as_mut().map_or(callees, |finer| self.reader.targets(finer, site));
        let own = self.reader.targets(&mut self.own, site);
        let Reader { program, sets, .. } = &mut self.reader;
        let span = program.tree.span(site.at);
        let (extra, targets) = (sets.difference(callees, kept), sets.len(targets));
        let (implied, is_left_out) = (sets.difference(callees, own), program.sources.is_left_out(span));
        Some(Found {
            caller: site.caller,
            at: Some(span),
            callees,
            extra,
            implied,
            targets,
            is_implicit,
            is_left_out,
        })
    }

    /// Goes on from some functions, level by level. `step` gives the calls for a level, and the functions they lead to.
    fn follow(
        &mut self,
        start: &[Value],
        depth: usize,
        step: impl Fn(&mut Self, SetId) -> (Vec<Found>, SetId),
    ) -> Vec<Found> {
        let mut level = self.reader.sets.collect(start);
        let (mut seen, mut found) = (level, Vec::new());
        for _ in 0..depth {
            let (more, next) = step(self, level);
            found.extend(more);
            level = self.reader.sets.difference(next, seen);
            seen = self.reader.sets.union(seen, level);
            if level.is_empty() {
                break;
            }
        }
        found
    }

    fn callers(&mut self, functions: &[Value], depth: usize) -> Vec<Found> {
        self.follow(functions, depth, |this, level| {
            let found =
                Vec::from_iter((0..this.sites.len()).filter_map(|site| this.edges(site, Some(level))));
            let callers = std::collections::BTreeSet::from_iter(found.iter().filter_map(|own| own.caller));
            (found, this.reader.sets.collect(&Vec::from_iter(callers)))
        })
    }

    fn callees(&mut self, functions: &[Value], depth: usize) -> Vec<Found> {
        let mut inside = SecondaryMap::<Value, Vec<usize>>::new();
        for (index, (site, ..)) in self.sites.iter().enumerate() {
            site.caller.into_iter().for_each(|caller| inside[caller].push(index));
        }
        self.follow(functions, depth, |this, level| {
            let mut sites =
                Vec::from_iter(this.reader.sets.iter(level).flat_map(|own| &inside[own]).copied());
            sites.sort_unstable();
            let found = Vec::from_iter(sites.into_iter().filter_map(|site| this.edges(site, None)));
            let next = this.reader.sets.union_of(&mut found.iter().map(|own| own.callees).collect());
            (found, next)
        })
    }

    fn chain(&mut self, from: &[Value], to: &[Value]) -> Vec<Found> {
        let links = chain::shortest(self.reader, &mut self.source, from, &FxHashSet::from_iter(to.to_vec()));
        let found = |chain::Link { caller, at, callee }| {
            let callees = self.reader.sets.singleton(callee);
            let fits = |&(site, _, targets): &(&Site, bool, SetId)| {
                Some(site.at) == at && self.reader.sets.contains(targets, callee)
            };
            let own = self.sites.iter().position(fits).and_then(|site| self.edges(site, Some(callees)));
            let at = at.map(|at| self.reader.program.tree.span(at));
            let unlisted = Found {
                caller: None,
                at,
                callees,
                extra: SetId::EMPTY,
                implied: SetId::EMPTY,
                targets: 1,
                is_implicit: true,
                is_left_out: false,
            };
            Found { caller: Some(caller), is_left_out: false, ..own.unwrap_or(unlisted) }
        };
        links.into_iter().map(found).collect()
    }
}
