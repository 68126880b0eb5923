//! The rows and uses of each group of definitions, in the order they are solved in.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use crate::constraints::{Constraints, RowId, Schemes, Variable};
use crate::solve::nesting::Nesting;

/// An occurrence of a definition's variable.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) defined: Variable,
    pub(super) occurrence: Variable,
    /// The level of the definition's group.
    pub(super) level: u32,
}

/// Mutually recursive definitions, or with none the top level.
#[derive(Default)]
pub(super) struct Group {
    /// How many groups enclose its rows.
    pub(super) level: u32,
    pub(super) variables: SmallVec<[Variable; 2]>,
    pub(super) rows: Vec<RowId>,
    /// The uses, among its own rows, of groups that are solved before it.
    pub(super) instances: Vec<Use>,
    /// The uses of its own definitions, anywhere inside it.
    pub(super) recursive: Vec<Use>,
    /// How many other uses its definitions have.
    pub(super) use_count: usize,
}

pub(super) struct Groups {
    /// Each comes after those inside it and those that it uses. The top level is last.
    pub(super) in_order: Vec<Group>,
    /// Each variable's level.
    pub(super) levels: Vec<u32>,
    /// The variables of the outermost definitions that are too deep.
    pub(super) too_deep: Vec<Variable>,
}

pub(super) fn sort(constraints: &Constraints, schemes: &Schemes, alive: &[bool]) -> Groups {
    let nesting = Nesting::new(constraints, schemes);
    let mut groups: Vec<_> = (nesting.groups.iter())
        .map(|own| Group { level: own.level, variables: own.variables.clone(), ..Group::default() })
        .collect();
    let mut levels: Vec<_> =
        constraints.variables().map(|own| groups[nesting.group(schemes.variables[own])].level).collect();
    let mut uses = nesting.uses.iter().peekable();
    for (id, row) in constraints.rows.iter() {
        let user = nesting.group(schemes.rows[id]);
        let Some(own) = uses.next_if(|own| own.row == id) else {
            groups[user].rows.extend(alive[row.region.index()].then_some(id));
            continue;
        };
        let found = Use { defined: own.defined, occurrence: own.occurrence, level: groups[own.used].level };
        if own.is_recursive {
            groups[own.used].recursive.push(found);
            // A recursive use inside an inner function waits for the outer group, so the inner must not copy it.
            levels[own.occurrence.index()] = found.level;
        } else {
            groups[user].instances.push(found);
            groups[own.used].use_count += 1;
        }
    }
    groups.reverse();
    Groups { in_order: groups, levels, too_deep: nesting.too_deep }
}
