//! From the finished graph to sets. Atoms change nothing in the graph, so they are spread only now.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::small::{Held, Pool};
use super::sorts::{DATA, Mask, SORTS, Sorts};
use super::{ACCESS, Edge, NONE, Solver, State};
use crate::constraints::{Marks, UnknownCode, Value, Variable};
use crate::solve::limits::{reserved, reserved_by_table};
use crate::solve::{Analysis, SetId, Sets, Solution};

/// All that a node's set depends on.
type Summary = ([Held; SORTS], Mask, Marks);

struct SetMaker {
    sets: Sets,
    pool: Pool,
    sorts: Sorts,
    unknown: Option<UnknownCode>,
    of_class: Vec<SetId>,
    known: FxHashMap<Summary, SetId>,
}

impl SetMaker {
    #[inline]
    fn set(&mut self, summary: Summary) -> SetId {
        let (held, atoms, marks) = summary;
        let mut filled = held.into_iter().filter(|&held| held != Held::NOTHING);
        match (filled.next(), filled.next(), atoms, marks) {
            (None, _, 0, Marks::NONE) => SetId::EMPTY,
            (Some(held), None, 0, Marks::NONE) if let Some(value) = held.only() => {
                self.sets.singleton(Value::from_u32(value))
            }
            _ => self.known.get(&summary).copied().unwrap_or_else(|| self.new_set(summary)),
        }
    }

    fn new_set(&mut self, summary @ (held, atoms, marks): Summary) -> SetId {
        let small =
            (held.map(|held| if held.class().is_some() { Held::NOTHING } else { held }), atoms, marks);
        let large =
            (held.map(|held| if held.class().is_some() { held } else { Held::NOTHING }), 0, Marks::NONE);
        let set = if summary == small {
            let counted =
                held.iter().flat_map(|held| self.pool.members(held)).map(|&value| Value::from_u32(value));
            let unknown = self.unknown.iter().flat_map(|unknown| unknown.values(marks));
            let mut values: SmallVec<[_; 64]> =
                self.sorts.atoms(atoms).chain(counted).chain(unknown).collect();
            values.sort_unstable();
            self.sets.collect(&values)
        } else if summary == large {
            let classes = held.into_iter().filter_map(Held::class);
            classes.fold(SetId::EMPTY, |all, class| self.sets.union(all, self.of_class[class as usize]))
        } else {
            // Each part is mostly the same in other sets too.
            let [small, large] = [small, large].map(|part| self.set(part));
            self.sets.union(large, small)
        };
        self.known.insert(summary, set);
        set
    }
}

impl Solver<'_> {
    /// Returns the atoms of each class of data. What reaches such a class stays in it, or goes to a sink.
    fn spread_atoms(&mut self) -> Vec<Mask> {
        let (nodes, mut behind, mut of_class) = (&mut self.nodes, Vec::new(), vec![0; self.classes.len()]);
        for sweep in 0..nodes.len() {
            let mut next = Some(sweep).filter(|&node| nodes[node].atoms != 0);
            while let Some(node) = next {
                let State { held, atoms, mut edges, .. } = nodes[node];
                if let Some(class) = held[usize::from(DATA)].class() {
                    of_class[self.classes.find(class) as usize] |= atoms;
                    edges = NONE;
                }
                while let Some(&Edge { target, next }) = self.edges.get(edges as usize) {
                    if target < ACCESS && atoms & !nodes[target as usize].atoms != 0 {
                        nodes[target as usize].atoms |= atoms;
                        behind.extend(Some(target as usize).filter(|&target| target < sweep));
                    }
                    edges = next;
                }
                next = behind.pop();
            }
        }
        of_class
    }

    pub(super) fn solution(mut self, analysis: Analysis) -> Solution {
        let atoms_of_class = self.spread_atoms();
        let (constraints, solving_bytes) = (self.constraints, self.bytes());
        let Solver { mut nodes, pool, sorts, mut classes, alive, edges, given, .. } = self;
        drop(edges);
        let mut sets = Sets::new(constraints.value_count);

        let mut members: Vec<_> = std::mem::take(&mut classes.members)
            .into_iter()
            .map(|member| u64::from(classes.find(member.class)) << 32 | u64::from(member.value))
            .collect();
        members.sort_unstable();
        let (mut of_class, mut values) = (vec![SetId::EMPTY; classes.len()], Vec::new());
        for class in members.chunk_by(|a, b| a >> 32 == b >> 32) {
            values.clear();
            values.extend(class.iter().map(|&member| Value::from_u32(member as u32)));
            let class = (class[0] >> 32) as usize;
            values.extend(sorts.atoms(atoms_of_class[class]));
            values.sort();
            of_class[class] = sets.collect(&values);
            for (sink, _) in constraints
                .unknown
                .iter()
                .flat_map(UnknownCode::sinks)
                .filter(|&(_, mark)| classes.marks(class as u32).has(mark))
            {
                nodes[sink.index()].atoms |= atoms_of_class[class];
            }
        }

        let mut maker = SetMaker {
            sets,
            pool,
            sorts,
            unknown: constraints.unknown,
            of_class,
            known: FxHashMap::default(),
        };
        let (mut firsts, mut class_of) = (FxHashMap::default(), Vec::from_iter(constraints.variables()));
        let set = |(state, variable): (&State, &mut Variable)| {
            let held =
                state.held.map(|held| held.class().map_or(held, |class| Held::large(classes.find(class))));
            let atoms = if held[usize::from(DATA)].class().is_some() { 0 } else { state.atoms };
            let set = maker.set((held, atoms, state.marks));
            if held.iter().any(|held| held.class().is_some()) {
                *variable = *firsts.entry((held.map(Held::class), set)).or_insert(*variable);
            }
            set
        };
        let mut set_of = Vec::from_iter(nodes.iter().zip(&mut class_of).map(set));
        let SetMaker { mut sets, known, .. } = maker;
        for (sink, mark) in constraints.unknown.iter().flat_map(UnknownCode::sinks) {
            let marked =
                Vec::from_iter((0..given.len()).filter(|&value| given[value].has(mark)).map(Value::new));
            let marked = sets.collect(&marked);
            set_of[sink.index()] = sets.union(set_of[sink.index()], marked);
        }
        let peak_bytes = solving_bytes + sets.bytes() + reserved_by_table(&known) + reserved(&set_of);
        Solution {
            analysis,
            sets,
            set_of,
            alive,
            peak_bytes,
            class_of,
            monomorphic: Vec::new(),
            unknown: constraints.unknown,
        }
    }
}
