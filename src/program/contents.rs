//! The program's functions in a variable, and in all the data that it leads to.
//!
//! Sets share their parts, and data has cycles. So this is a small system of inclusions between those parts.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Program;
use crate::constraints::{Builder, Region, Value, Variable};
use crate::solve::{self, Analysis, SetId, Sets, Solution};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Set(SetId),
    /// The first of 64 values, and a bit for each.
    Word(u32, u64),
}

pub(super) struct Contents<'a> {
    solution: &'a Solution,
    variables: FxHashMap<Part, Variable>,
    functions: Solution,
}

impl<'a> Contents<'a> {
    pub(super) fn new(
        program: &Program,
        solution: &'a Solution,
        asked: impl Iterator<Item = Variable>,
    ) -> Self {
        let (Program { constraints, labels, .. }, mut builder) = (program, Builder::new());
        let mut functions = SecondaryMap::<Value, Option<Value>>::new();
        program.functions().into_iter().for_each(|function| functions[function] = Some(builder.new_value()));

        let (mut variables, mut pending, mut inner) = (FxHashMap::default(), Vec::new(), Vec::new());
        let mut variable = |part, builder: &mut Builder, pending: &mut Vec<_>| {
            *variables.entry(part).or_insert_with(|| {
                pending.push((part, builder.new_variable()));
                pending[pending.len() - 1].1
            })
        };
        asked.for_each(|asked| _ = variable(Part::Set(solution.set(asked)), &mut builder, &mut pending));
        while let Some((part, whole)) = pending.pop() {
            match part {
                Part::Set(set) if let Some(halves) = solution.sets.halves(set) => {
                    inner.extend(<[_; 2]>::from(halves).map(Part::Set))
                }
                Part::Set(leaf) => {
                    inner.extend(solution.sets.words(leaf).map(|(first, bits)| Part::Word(first, bits)))
                }
                Part::Word(first, mut bits) => {
                    while bits != 0 {
                        let value = Value::from_u32(first + bits.trailing_zeros());
                        bits &= bits - 1;
                        functions[value]
                            .into_iter()
                            .for_each(|function| builder.value(function, whole, Region::ROOT));
                        let slots = constraints
                            .slots
                            .of(value)
                            .iter()
                            .filter(|_| Some(value) != constraints.unknown());
                        let data = slots.filter(|&&(field, _)| labels.fields[field].is_data());
                        inner.extend(data.map(|&(_, slot)| Part::Set(solution.set(slot))));
                    }
                }
            }
            inner.dedup();
            for part in inner.drain(..) {
                let from = variable(part, &mut builder, &mut pending);
                builder.copy(from, whole, Region::ROOT);
            }
        }
        let functions =
            solve::solve(&builder.finish(), Analysis::Inclusion).expect("it has no limits to stop at");
        Self { solution, variables, functions }
    }

    /// For a variable that was asked about.
    pub(super) fn functions_in(&self, variable: Variable) -> SetId {
        self.functions.set(self.variables[&Part::Set(self.solution.set(variable))])
    }

    pub(super) fn sets(&mut self) -> &mut Sets {
        &mut self.functions.sets
    }
}
