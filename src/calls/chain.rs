//! A shortest chain of calls. It follows the rows that enter regions, so it also leads through the hidden functions
//! that derived forms and macros make, which cost nothing.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::ast::ExprId;
use crate::constraints::{Field, FieldLabel, Kind, Region, Rule, Value, Variable};
use crate::program::{Reader, Source};
use crate::solve::SetId;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) caller: Value,
    /// `None` for a call that unknown code makes.
    pub(super) at: Option<ExprId>,
    pub(super) callee: Value,
}

/// A load or a store that may call something, or enter one of its regions.
type Access = (ExprId, Variable, Field);

/// Empty if no chain leads from one of the functions `from` to one of those in `to`.
pub(super) fn shortest(
    reader: &mut Reader<'_>,
    source: &mut Source<'_>,
    from: &[Value],
    to: &FxHashSet<Value>,
) -> Vec<Link> {
    let (program, solution) = (reader.program, source.solution);
    let (constraints, labels) = (&program.constraints, &program.labels);
    // For each field, the values that no access has met by it yet. Not all that can be called have a region.
    let mut unmet = reader.sets.holders(&constraints.entries, constraints.field_count);
    for (field, _) in
        labels.fields.iter().filter(|(_, label)| label.is_result() || **label == FieldLabel::Target)
    {
        let callable = reader.holding(reader.counted, field);
        unmet[field.index()] = reader.sets.union(unmet[field.index()], callable);
    }
    let (mut accesses, mut of_unknown_code) = (SecondaryMap::<Region, Vec<Access>>::new(), Vec::new());
    for (id, row) in constraints.rows.iter().filter(|(_, row)| solution.is_alive(row.region)) {
        if let Rule::Load { base, field, to: other } | Rule::Store { base, field, from: other } = row.rule
            && unmet[field.index()] != SetId::EMPTY
        {
            let is_unknown = program.is_by_unknown_code(row.region, base, other);
            if is_unknown { &mut of_unknown_code } else { &mut accesses[row.region] }.push((
                labels.origins[id].at,
                base,
                field,
            ));
        }
    }
    // A direct call of a record's procedure or a standard one has no row, but it has that target.
    let has_body = labels.bodies.iter().any(|(function, _)| to.contains(function));
    for (site, _) in program.all_sites().filter(|_| !has_body) {
        for own in site.targets.iter().filter(|own| solution.is_alive(own.region)) {
            accesses[own.region].push((site.at, own.operator, own.result));
        }
    }

    // Each access to try, with the function that it runs in, and the position of the link that leads there.
    let (mut pending, mut links) = (VecDeque::new(), Vec::<(Link, Option<usize>)>::new());
    for &function in from {
        for &(_, region) in
            constraints.entries.of(function).iter().filter(|own| program.is_call(function, own.0))
        {
            pending
                .extend(std::mem::take(&mut accesses[region]).into_iter().map(|own| (own, function, None)));
        }
    }
    while let Some(((at, base, field), caller, before)) = pending.pop_front() {
        let values = reader.import(source, base);
        let met = reader.sets.intersection(values, unmet[field.index()]);
        unmet[field.index()] = reader.sets.difference(unmet[field.index()], met);
        for callee in reader.sets.iter(met) {
            let regions = constraints.entries.get(callee, field);
            let mut inside = Vec::from_iter(regions.flat_map(|region| std::mem::take(&mut accesses[region])));
            if !program.is_call(callee, field) {
                inside.into_iter().rev().for_each(|own| pending.push_front((own, caller, before)));
                continue;
            }
            let is_unknown = |value: Value| labels.values[value].kind == Kind::Unknown;
            let at = (!is_unknown(caller)).then_some(at);
            links.push((Link { caller, at, callee }, before));
            if to.contains(&callee) {
                let positions = std::iter::successors(Some(links.len() - 1), |&own| links[own].1);
                let mut chain = Vec::from_iter(positions.map(|own| links[own].0));
                chain.reverse();
                return chain;
            }
            if is_unknown(callee) {
                inside.append(&mut of_unknown_code);
            }
            pending.extend(inside.into_iter().map(|own| (own, callee, Some(links.len() - 1))));
        }
    }
    Vec::new()
}
