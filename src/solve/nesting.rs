//! Definitions, sorted into groups of mutually recursive ones. Both kinds of polymorphism copy a group as a whole.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::SmallVec;

use crate::constraints::{Constraints, DefinitionId, RowId, Rule, Schemes, Scope, Variable};

/// A definition inside more than this many others counts as part of the one around it.
pub(super) const MAX_DEPTH: u32 = 32;

/// An occurrence of a definition's variable.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) row: RowId,
    pub(super) defined: Variable,
    pub(super) occurrence: Variable,
    /// The definition's group.
    pub(super) used: usize,
    /// Whether it is anywhere inside that group.
    pub(super) is_recursive: bool,
}

#[derive(Default)]
pub(super) struct Group {
    pub(super) parent: usize,
    /// How many groups enclose its rows.
    pub(super) level: u32,
    pub(super) variables: SmallVec<[Variable; 2]>,
}

pub(super) struct Nesting {
    /// The top level is first. Each group is followed by those inside it, and comes after those that use it.
    pub(super) groups: Vec<Group>,
    group_of: SecondaryMap<DefinitionId, u32>,
    /// In the order of their rows.
    pub(super) uses: Vec<Use>,
    /// The variables of the outermost definitions that are too deep.
    pub(super) too_deep: Vec<Variable>,
}

impl Nesting {
    #[inline]
    pub(super) fn group(&self, scope: Scope) -> usize {
        scope.expand().map_or(0, |definition| self.group_of[definition] as usize)
    }

    pub(super) fn new(constraints: &Constraints, schemes: &Schemes) -> Self {
        let definitions = &schemes.definitions;
        let mut depth = SecondaryMap::<DefinitionId, u32>::with_capacity(definitions.len());
        let mut kept = SecondaryMap::<DefinitionId, Option<DefinitionId>>::with_capacity(definitions.len());
        let mut too_deep = Vec::new();
        for (id, definition) in definitions.iter() {
            let parent = definition.parent.expand();
            depth[id] = 1 + parent.map_or(0, |parent| depth[parent]);
            kept[id] = if depth[id] <= MAX_DEPTH { Some(id) } else { parent.and_then(|parent| kept[parent]) };
            too_deep.extend((depth[id] == MAX_DEPTH + 1).then_some(definition.variable));
        }

        // Each use, its definition, and the definition around it that is as deep as that one, if any.
        let uses = schemes.uses.iter().filter_map(|&row| {
            let Rule::Copy { from, to } = constraints.rows[row].rule else { return None };
            let used = schemes.variables[from]
                .expand()
                .filter(|&used| kept[used] == Some(used) && definitions[used].variable == from)?;
            let innermost = schemes.rows[row].expand().and_then(|own| kept[own]);
            let mut around = std::iter::successors(innermost, |&inner| definitions[inner].parent.expand());
            Some((row, from, to, used, around.find(|&outer| depth[outer] == depth[used])))
        });
        let uses: Vec<_> = uses.collect();
        let mut graph = DiGraph::<(), ()>::with_capacity(definitions.len(), uses.len());
        (0..definitions.len()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(uses.iter().filter_map(|&(.., used, user)| {
            Some((NodeIndex::new(user?.index()), NodeIndex::new(used.index())))
        }));

        // The components come with the used ones first. Number 0 is the top level.
        let mut components = petgraph::algo::kosaraju_scc(&graph);
        let id = |node: &NodeIndex| DefinitionId::new(node.index());
        components.retain(|members| kept[id(&members[0])] == Some(id(&members[0])));
        components.insert(0, Vec::new());
        let mut group_of = SecondaryMap::<DefinitionId, u32>::with_capacity(definitions.len());
        for (number, members) in (0..).zip(&components) {
            members.iter().for_each(|member| group_of[id(member)] = number);
        }
        let mut inner = vec![SmallVec::<[usize; 2]>::new(); components.len()];
        for (number, members) in components.iter().enumerate().skip(1) {
            let parent = definitions[id(&members[0])].parent.expand();
            inner[parent.map_or(0, |parent| group_of[parent] as usize)].push(number);
        }
        let (mut groups, mut pending) = (Vec::with_capacity(components.len()), vec![(0, 0)]);
        while let Some((number, parent)) = pending.pop() {
            let members = components[number].iter().map(id);
            members.clone().for_each(|member| group_of[member] = groups.len() as u32);
            pending.extend(inner[number].iter().map(|&own| (own, groups.len())));
            let level = members.clone().next().map_or(0, |first| depth[first]);
            groups.push(Group {
                parent,
                level,
                variables: members.map(|own| definitions[own].variable).collect(),
            });
        }
        definitions.keys().for_each(|own| group_of[own] = kept[own].map_or(0, |kept| group_of[kept]));

        let uses = uses.into_iter().map(|(row, defined, occurrence, used, user)| Use {
            row,
            defined,
            occurrence,
            used: group_of[used] as usize,
            is_recursive: user.is_some_and(|user| group_of[user] == group_of[used]),
        });
        Self { groups, uses: uses.collect(), group_of, too_deep }
    }
}
