//! Why a set is empty: the nearest place upstream where values fail to start.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::constraints::{FieldLabel, Region, RowId, Rule, Value, Variable};
use crate::program::{Program, Roles};
use crate::solve::Solution;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Emptiness {
    /// It stands in the body of this function, which is never entered.
    Unreachable(Option<Value>),
    NeverCalled(Value),
    /// The function reaches this call, which has another number of arguments.
    WrongArity(Value, RowId),
    /// Values reach this load, but none has its field.
    NoSuchField(RowId),
    /// It holds only values that the report does not count.
    OnlyData,
    /// A named variable that nothing ever feeds.
    NeverFed(usize),
    /// It only waits for code that never returns.
    NoSource,
}

/// Why the variables hold nothing that counts.
pub(super) fn find(program: &Program, solution: &Solution, holders: &[(Variable, Region)]) -> Emptiness {
    let (constraints, roles) = (&program.constraints, Roles::new(program));
    let unreachable = |region| {
        Emptiness::Unreachable(
            program.labels.bodies.iter().find(|&&(_, body)| body == region).map(|&(function, _)| function),
        )
    };
    if let Some(&(_, region)) =
        holders.first().filter(|_| holders.iter().all(|&(_, region)| !solution.is_alive(region)))
    {
        return unreachable(region);
    }
    if holders.iter().any(|&(holder, region)| solution.is_alive(region) && solution.values(holder).len() > 0)
    {
        return Emptiness::OnlyData;
    }
    let mut feeds = SecondaryMap::<Variable, Vec<RowId>>::new();
    let mut accesses = Vec::new();
    for (id, row) in constraints.rows.iter() {
        if let Rule::Value { variable: to, .. } | Rule::Copy { to, .. } | Rule::Load { to, .. } = row.rule {
            feeds[to].push(id);
        }
        if let (Rule::Load { base, field, .. } | Rule::Store { base, field, .. }, true) =
            (row.rule, solution.is_alive(row.region))
        {
            accesses.push((id, base, program.labels.fields[field]));
        }
    }
    let mut pending: VecDeque<_> = holders.iter().map(|&(holder, _)| holder).collect();
    let (mut seen, mut fallback) = (FxHashSet::default(), Emptiness::NoSource);
    // Each parameter costs a pass over the accesses, so the search stays near its start.
    let mut parameters_left = 200;
    while let Some(variable) = pending.pop_front().filter(|_| parameters_left > 0) {
        if !seen.insert(variable) {
            continue;
        }
        if let Some((owner, own_field)) =
            roles.owner(variable).filter(|(_, field)| !matches!(field, FieldLabel::Result { .. }))
        {
            parameters_left -= 1;
            let met: Vec<_> =
                accesses.iter().filter(|&&(_, base, _)| solution.contains(base, owner)).collect();
            let mut calls = met.iter().filter(|(.., field)| {
                matches!(field, FieldLabel::Result { .. } | FieldLabel::ListedResult(_))
            });
            // An optional parameter, or one before it, is the slot of several arities.
            let is_own = |field| {
                let mut slots = constraints.slots.of(owner).iter();
                slots.any(|&(own, slot)| slot == variable && program.labels.fields[own] == field)
            };
            let fits = |field| match (own_field, field) {
                (FieldLabel::Argument { position, .. }, FieldLabel::Result { arity }) => {
                    is_own(FieldLabel::Argument { position, arity })
                }
                _ => true,
            };
            if own_field.is_argument() && !calls.clone().any(|&&(.., field)| fits(field)) {
                return calls.next().map_or(Emptiness::NeverCalled(owner), |&&(call, ..)| {
                    Emptiness::WrongArity(owner, call)
                });
            }
            for &&(row, _, field) in &met {
                if let (Rule::Store { from, .. }, true) = (constraints.rows[row].rule, is_own(field)) {
                    pending.push_back(from);
                }
            }
        } else if let (Some(named), true) = (roles.named(variable), feeds[variable].is_empty()) {
            return Emptiness::NeverFed(named);
        }
        for &id in &feeds[variable] {
            let row = constraints.rows[id];
            match row.rule {
                _ if !solution.is_alive(row.region) => {
                    if constraints.is_body[row.region] {
                        fallback = unreachable(row.region);
                    }
                }
                Rule::Copy { from, .. } => pending.push_back(from),
                Rule::Load { base, .. } if solution.values(base).len() == 0 => pending.push_back(base),
                Rule::Load { base, field, .. } => {
                    let before = pending.len();
                    pending
                        .extend(solution.values(base).flat_map(|value| constraints.slots.get(value, field)));
                    if pending.len() == before {
                        return Emptiness::NoSuchField(id);
                    }
                }
                Rule::Value { .. } | Rule::Store { .. } => {}
            }
        }
    }
    fallback
}
