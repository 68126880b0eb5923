//! Sorting definitions into strongly connected groups, and the groups into the order they are solved in.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::constraints::{Constraints, DefinitionId, RowId, Rule, Schemes, Variable};

/// A definition inside more than this many others is not generalised.
const MAX_DEPTH: u32 = 32;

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
    pub(super) variables: Vec<Variable>,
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
    let definitions = &schemes.definitions;
    // A definition that is too deep counts as part of the one around it.
    let (mut depth, mut kept, mut too_deep) = (
        SecondaryMap::<DefinitionId, u32>::new(),
        SecondaryMap::<DefinitionId, Option<DefinitionId>>::new(),
        Vec::new(),
    );
    for (id, definition) in definitions.iter() {
        let (parent, own) =
            (definition.parent.expand(), 1 + definition.parent.expand().map_or(0, |parent| depth[parent]));
        (depth[id], kept[id]) =
            (own, if own <= MAX_DEPTH { Some(id) } else { parent.and_then(|parent| kept[parent]) });
        too_deep.extend((own == MAX_DEPTH + 1).then_some(definition.variable));
    }
    let scope = |own: crate::constraints::Scope| own.expand().and_then(|own| kept[own]);

    // Each use, its definition, and the definition around it that is a sibling of that one, if any.
    let uses = schemes.uses.iter().filter_map(|&row| {
        let Rule::Copy { from, to } = constraints.rows[row].rule else { return None };
        let used = schemes.variables[from]
            .expand()
            .filter(|&used| kept[used] == Some(used) && definitions[used].variable == from)?;
        let mut around =
            std::iter::successors(scope(schemes.rows[row]), |&inner| definitions[inner].parent.expand());
        Some((
            row,
            Use { defined: from, occurrence: to, level: depth[used] },
            used,
            around.find(|&outer| depth[outer] == depth[used]),
        ))
    });
    let uses: Vec<_> = uses.collect();
    let mut graph = DiGraph::<(), ()>::with_capacity(definitions.len(), uses.len());
    (0..definitions.len()).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(uses.iter().filter_map(|&(_, _, used, user)| {
        Some((NodeIndex::new(user?.index()), NodeIndex::new(used.index())))
    }));

    // The components come with the used ones first. Group 0 is the top level.
    let (mut groups, mut group_of) = (vec![Group::default()], SecondaryMap::<DefinitionId, usize>::new());
    let components = petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(|nodes| nodes.into_iter().map(|node| DefinitionId::new(node.index())).collect::<Vec<_>>());
    let mut firsts = Vec::new();
    for members in components.filter(|members| kept[members[0]] == Some(members[0])) {
        members.iter().for_each(|&member| group_of[member] = groups.len());
        groups.push(Group {
            level: depth[members[0]],
            variables: members.iter().map(|&member| definitions[member].variable).collect(),
            ..Group::default()
        });
        firsts.push(members[0]);
    }
    let group = |own| scope(own).map_or(0, |own| group_of[own]);
    let mut uses = uses.into_iter().peekable();
    for (id, row) in constraints.rows.iter() {
        match uses.next_if(|&(own, ..)| own == id) {
            Some((_, own, used, Some(user))) if group_of[user] == group_of[used] => {
                groups[group_of[used]].recursive.push(own)
            }
            Some((_, own, used, _)) => {
                groups[group(schemes.rows[id])].instances.push(own);
                groups[group_of[used]].use_count += 1;
            }
            None if alive[row.region.index()] => groups[group(schemes.rows[id])].rows.push(id),
            None => {}
        }
    }
    let mut levels: Vec<_> =
        constraints.variables().map(|variable| groups[group(schemes.variables[variable])].level).collect();
    // A recursive use inside an inner function waits for the outer group, so the inner must not copy it.
    groups.iter().flat_map(|own| &own.recursive).for_each(|own| levels[own.occurrence.index()] = own.level);

    let mut inner = vec![Vec::new(); groups.len()];
    (1..).zip(firsts).for_each(|(own, first)| inner[group(definitions[first].parent)].push(own));
    let (mut order, mut pending) = (Vec::new(), vec![0]);
    while let Some(own) = pending.pop() {
        order.push(own);
        pending.extend(&inner[own]);
    }
    Groups {
        in_order: order.into_iter().rev().map(|own| std::mem::take(&mut groups[own])).collect(),
        levels,
        too_deep,
    }
}
