//! The call graph of a solution.
//!
//! Edges come from the rows that enter regions, as `unreachable` does, and not from the calls that the user
//! wrote. So the entry of a named `let` is an edge, and a chain of edges leads from the top level to exactly
//! the functions that are reachable.

mod unknown;

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use self::unknown::UnknownNames;
use super::{Counted, Program, Reader, Source};
use crate::constraints::{Field, Kind, Region, Rule, Value, Variable};
use crate::solve::{SetId, Solution};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Node {
    TopLevel,
    /// A function of the program's, or another value that can be called.
    Procedure(Value),
    /// An undefined name, a missing library or a macro, by its position among the assumptions.
    UnknownName(usize),
    /// All unknown code together, which calls whatever has escaped.
    UnknownCode,
}

#[derive(Default)]
pub(crate) struct CallGraph {
    pub(crate) nodes: BTreeSet<Node>,
    /// Each caller and callee.
    pub(crate) edges: BTreeSet<(Node, Node)>,
}

impl CallGraph {
    /// `None` if it has more than `most` edges.
    pub(crate) fn new(program: &Program, solution: &Solution, most: usize) -> Option<Self> {
        let mut search = Search::new(program, solution);
        let mut graph = Self::default();
        // First what can run. A clause of a `case-lambda` that nothing enters adds no edge to its function.
        graph.grow(&mut search, Node::TopLevel, true, most)?;
        // Unknown code may run at any time, even if no call leads to it.
        if program.constraints.escaped().is_some() && !graph.nodes.contains(&Node::UnknownCode) {
            graph.edges.insert((Node::TopLevel, Node::UnknownCode));
            graph.grow(&mut search, Node::UnknownCode, true, most)?;
        }
        let functions = program.functions().into_iter().map(Node::Procedure);
        for node in functions.chain(search.names.nodes()) {
            graph.grow(&mut search, node, false, most)?;
        }
        Some(graph)
    }

    /// Adds a node, and all that it leads to.
    fn grow(&mut self, search: &mut Search<'_>, start: Node, only_entered: bool, most: usize) -> Option<()> {
        let mut pending = vec![start];
        while let Some(caller) = pending.pop() {
            if !self.nodes.insert(caller) {
                continue;
            }
            for callee in search.callees(caller, only_entered) {
                self.edges.insert((caller, callee));
                pending.push(callee);
            }
            if self.edges.len() > most {
                return None;
            }
        }
        Some(())
    }
}

impl Node {
    pub(crate) fn of(program: &Program, value: Value) -> Self {
        if program.labels.values[value].kind == Kind::Unknown {
            Self::UnknownCode
        } else {
            Self::Procedure(value)
        }
    }
}

/// A load or a store that may enter regions.
#[derive(Clone, Copy)]
struct Access {
    base: Variable,
    field: Field,
}

/// What one live region does.
#[derive(Clone, Default)]
struct Activity {
    accesses: Vec<Access>,
    /// What its calls invoke besides the program's functions. Those need have no region to enter.
    other_targets: SetId,
    names: Vec<Node>,
}

struct Search<'a> {
    reader: Reader<'a>,
    source: Source<'a>,
    entered: SecondaryMap<Region, bool>,
    activities: SecondaryMap<Region, Activity>,
    /// Unknown code's own calls. Their rows lie among those of the top level.
    unknown_accesses: Vec<Access>,
    /// For each field, the values whose entry for it may lead to a call.
    enterable: Vec<SetId>,
    names: UnknownNames<'a>,
}

impl<'a> Search<'a> {
    fn new(program: &'a Program, solution: &'a Solution) -> Self {
        let (mut reader, mut source) = (Reader::new(program, Counted::Callable), Source::own(solution));
        let mut search = Self {
            entered: reader.entered(&mut source, true),
            reader,
            source,
            activities: SecondaryMap::new(),
            unknown_accesses: Vec::new(),
            enterable: Vec::new(),
            names: UnknownNames::new(program),
        };
        search.find_accesses();
        search.find_enterable();
        search.find_other_targets();
        for (region, name) in search.names.uses() {
            search.activities[region].names.push(name);
        }
        search
    }

    fn find_accesses(&mut self) {
        let constraints = &self.reader.program.constraints;
        let has_entries: FxHashSet<_> = constraints.entries.iter().map(|(_, field, _)| field).collect();
        for row in constraints.rows.values() {
            let (Rule::Load { base, field, to: other } | Rule::Store { base, field, from: other }) = row.rule
            else {
                continue;
            };
            if !has_entries.contains(&field) {
                continue;
            }
            if self.reader.program.is_by_unknown_code(row.region, base, other) {
                self.unknown_accesses.push(Access { base, field });
            } else {
                self.activities[row.region].accesses.push(Access { base, field });
            }
        }
    }

    /// Leaves out idle plumbing, or each handler would visit each place that raises.
    fn find_enterable(&mut self) {
        let program = self.reader.program;
        let mut by_field = vec![Vec::new(); program.constraints.field_count];
        for (value, field, region) in program.constraints.entries.iter() {
            if program.is_call(value, field) || !self.activities[region].accesses.is_empty() {
                by_field[field.index()].push(value);
            }
        }
        self.enterable = by_field.iter().map(|values| self.reader.sets.collect(values)).collect();
    }

    fn find_other_targets(&mut self) {
        let program = self.reader.program;
        let functions = self.reader.sets.collect(&program.functions());
        for site in program.labels.calls.iter().chain(&program.labels.callbacks) {
            // The edge to the name says it better than one to unknown code.
            if site.model.is_none() && self.names.is_undefined_call(site.at) {
                continue;
            }
            for targets in &site.targets {
                let operators = self.reader.values(&mut self.source, targets.operator);
                let fitting = self.reader.holding(operators, targets.result);
                let others = self.reader.sets.difference(fitting, functions);
                let known = &mut self.activities[targets.region].other_targets;
                *known = self.reader.sets.union(*known, others);
            }
        }
    }

    /// What a node calls, itself or through the hidden functions that derived forms stand for.
    fn callees(&mut self, caller: Node, only_entered: bool) -> FxHashSet<Node> {
        let program = self.reader.program;
        let entries = &program.constraints.entries;
        let (mut regions, mut accesses) = match caller {
            Node::TopLevel => (vec![Region::ROOT], Vec::new()),
            Node::Procedure(value) => {
                let own = entries.of(value).iter().filter(|&&(field, _)| program.is_call(value, field));
                (own.map(|&(_, region)| region).collect(), Vec::new())
            }
            Node::UnknownName(_) => return FxHashSet::from_iter([Node::UnknownCode]),
            Node::UnknownCode => (Vec::new(), self.unknown_accesses.clone()),
        };
        let mut callees = FxHashSet::default();
        let (mut seen_regions, mut seen_sets) = (FxHashSet::default(), FxHashSet::default());
        loop {
            for region in regions.drain(..).filter(|&region| seen_regions.insert(region)) {
                if self.source.solution.is_alive(region) && (self.entered[region] || !only_entered) {
                    let activity = &self.activities[region];
                    accesses.extend(&activity.accesses);
                    callees.extend(&activity.names);
                    callees.extend(
                        self.reader.sets.iter(activity.other_targets).map(|own| Node::of(program, own)),
                    );
                }
            }
            let Some(Access { base, field }) = accesses.pop() else { return callees };
            let values = self.reader.import(&mut self.source, base);
            let met = self.reader.sets.intersection(values, self.enterable[field.index()]);
            if !seen_sets.insert((field, met)) {
                continue;
            }
            for value in self.reader.sets.iter(met) {
                if program.is_call(value, field) {
                    callees.insert(Node::of(program, value));
                } else {
                    regions.extend(entries.get(value, field));
                }
            }
        }
    }
}
