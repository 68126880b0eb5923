//! From finished classes to their sets.

use cranelift_entity::EntityRef;

use super::Unifier;
use crate::constraints::{Constraints, Rule, Value, Variable};
use crate::solve::limits::reserved;
use crate::solve::{Analysis, SetId, Sets, Solution, marked};

impl Unifier<&Constraints> {
    pub(super) fn solution(mut self, analysis: Analysis) -> Solution {
        let constraints = self.relations;
        let class_of: Vec<_> = constraints.variables().map(|variable| self.class(variable)).collect();
        let (mut sets, mut set_of) =
            (Sets::new(constraints.value_count), vec![SetId::EMPTY; constraints.variable_count]);
        // Most classes have one value, which needs no sorting. These are the further ones.
        let mut members: Vec<(Variable, Value)> = Vec::new();
        for row in constraints.rows.values() {
            if let (Rule::Value { value, variable }, true) = (row.rule, self.alive[row.region.index()]) {
                let class = class_of[variable.index()];
                match &mut set_of[class.index()] {
                    first @ &mut SetId::EMPTY => *first = sets.singleton(value),
                    first if !sets.contains(*first, value) => members.push((class, value)),
                    _ => {}
                }
            }
        }
        members.sort_unstable_by_key(|&(class, value)| {
            u64::from(class.as_u32()) << 32 | u64::from(value.as_u32())
        });
        let mut values = Vec::new();
        for class in members.chunk_by(|a, b| a.0 == b.0) {
            values.clear();
            values.extend(class.iter().map(|&(_, value)| value));
            let (further, set) = (sets.collect(&values), &mut set_of[class[0].0.index()]);
            *set = sets.union(*set, further);
        }
        if let Some(unknown) = constraints.unknown {
            let roots = set_of
                .iter_mut()
                .zip(constraints.variables())
                .filter(|&(_, root)| class_of[root.index()] == root);
            let given =
                marked::add_unknown(unknown, &mut sets, roots.map(|(set, root)| (set, self.marks(root))));
            unknown.sinks().into_iter().zip(given).for_each(|((sink, _), set)| set_of[sink.index()] = set);
        }
        for (variable, class) in class_of.iter().enumerate() {
            set_of[variable] = set_of[class.index()];
        }
        let peak_bytes =
            self.bytes() + reserved(&members) + sets.bytes() + reserved(&set_of) + reserved(&class_of);
        Solution {
            analysis,
            peak_bytes,
            sets,
            set_of,
            alive: self.alive,
            class_of,
            monomorphic: Vec::new(),
            unknown: constraints.unknown,
        }
    }
}
