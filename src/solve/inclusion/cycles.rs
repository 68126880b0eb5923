//! Collapsing cycles, and ranking the rest so that edges lead forward. Only the nodes that large sets can
//! reach take part.

use union_find::{UnionBySize, UnionFind};

use super::graph::{Graph, NONE, Node, State};
use crate::solve::SetId;

impl Graph {
    #[inline(never)]
    pub(super) fn collapse_cycles(&mut self) {
        while self.large.take_from(0).is_some() {}
        let (members, ends) = self.strong_components();
        let starts = std::iter::once(0).chain(ends.iter().copied());
        let components = starts.zip(&ends).map(|(start, &end)| &members[start as usize..end as usize]);
        let mut order: Vec<_> = components
            .map(|component| if let [only] = component { *only } else { self.merge(component) })
            .collect();
        order.reverse();

        // `last_source` drops the edges that merging has made the same.
        let (mut last_source, mut size) = (vec![NONE; self.states.len()], order.len());
        for (rank, &node) in (0..).zip(&order) {
            let mut successors = std::mem::take(&mut self.states[node as usize].successors);
            last_source[node as usize] = node;
            successors.retain(|successor| {
                *successor = self.find(*successor);
                std::mem::replace(&mut last_source[*successor as usize], node) != node
            });
            size += successors.len();
            let state = &mut self.states[node as usize];
            state.successors = successors;
            state.rank = rank;
            if state.is_changed {
                self.large.insert(rank);
            }
        }
        // A search that found little is not worth repeating soon.
        let patience = if 50 * (members.len() - order.len()) > members.len() { 1 } else { 4 };
        self.credit = patience * size.max(self.states.len() / 8);
        self.by_rank = order;
        self.sweep = 0;
        self.has_new_edges = false;
    }

    fn merge(&mut self, component: &[Node]) -> Node {
        let classes = &mut self.components.0;
        while classes.size() < self.states.len() {
            classes.insert(UnionBySize::default());
        }
        for &member in &component[1..] {
            classes.union(component[0] as usize, member as usize);
        }
        let root = self.components.find(component[0]);
        let mut sets = vec![self.states[root as usize].set];
        for &member in component.iter().filter(|&&member| member != root) {
            let State { set, access, arrival, successors, .. } =
                std::mem::replace(&mut self.states[member as usize], State::NEW);
            self.states[member as usize].is_merged = true;
            self.join_rings(root, access);
            self.states[root as usize].successors.extend_from_slice(&successors);
            sets.push(set);
            self.take_arrivals(arrival, &mut sets);
        }
        let state = &mut self.states[root as usize];
        state.set = self.sets.union_of(&mut sets);
        state.visited_with = SetId::EMPTY;
        state.is_changed = true;
        root
    }

    /// Tarjan's algorithm, without recursion. Returns the members of all components, each component after
    /// those it has edges to, and where each ends.
    fn strong_components(&mut self) -> (Vec<Node>, Vec<u32>) {
        // 0 for a node not yet visited, `NONE` for a finished one, else its low link.
        let mut low = vec![0; self.states.len()];
        let (mut members, mut ends) =
            (Vec::with_capacity(self.by_rank.len()), Vec::with_capacity(self.by_rank.len()));
        let (mut open, mut path) = (Vec::new(), Vec::<(Node, u32, usize)>::new());
        for start in std::mem::take(&mut self.by_rank).into_iter().rev() {
            let mut entering = Some(start).filter(|&start| low[start as usize] == 0);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    low[node as usize] = open.len() as u32;
                    path.push((node, open.len() as u32, 0));
                }
                let Some((node, depth, next)) = path.last_mut() else { break };
                let successor = self.states[*node as usize].successors.get(*next).copied();
                match successor.map(|successor| self.find(successor)) {
                    Some(successor) if low[successor as usize] == 0 => entering = Some(successor),
                    Some(successor) => {
                        low[*node as usize] = low[*node as usize].min(low[successor as usize]);
                        *next += 1;
                    }
                    None => {
                        if low[*node as usize] == *depth {
                            members.extend(
                                open.drain(*depth as usize - 1..)
                                    .inspect(|&member| low[member as usize] = NONE),
                            );
                            ends.push(members.len() as u32);
                        }
                        path.pop();
                    }
                }
            }
        }
        (members, ends)
    }
}
