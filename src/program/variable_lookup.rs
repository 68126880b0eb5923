//! What the variables of the constraints are to the user, looked up the other way round.

use cranelift_entity::SecondaryMap;

use super::Program;
use crate::constraints::{FieldLabel, Kind, Value, Variable};

pub(crate) struct Roles {
    named: SecondaryMap<Variable, Option<u32>>,
    owners: SecondaryMap<Variable, Option<(Value, FieldLabel)>>,
}

impl Roles {
    pub(crate) fn new(program: &Program) -> Self {
        let labels = &program.labels;
        let (mut named, mut owners) =
            (SecondaryMap::new(), SecondaryMap::<Variable, Option<(Value, FieldLabel)>>::new());
        (0..).zip(&labels.variables).for_each(|(index, own)| named[own.variable] = Some(index));
        labels.rest_lists.iter().for_each(|&(list, elements)| named[elements] = named[list]);
        for (value, field, slot) in
            program.constraints.slots.iter().filter(|&(value, ..)| labels.values[value].kind != Kind::Unknown)
        {
            // An identity's variable is its result too, and a rest list's elements are cars.
            if owners[slot].is_none_or(|(_, old)| !old.is_argument() && labels.fields[field].is_argument()) {
                owners[slot] = Some((value, labels.fields[field]));
            }
        }
        Self { named, owners }
    }

    /// The position among the named variables. A rest parameter names its elements too.
    pub(crate) fn named(&self, variable: Variable) -> Option<usize> {
        self.named[variable].map(|index| index as usize)
    }

    /// The value that has this variable as a field, and the field.
    pub(crate) fn owner(&self, variable: Variable) -> Option<(Value, FieldLabel)> {
        self.owners[variable]
    }

    /// The function of which this is a parameter.
    pub(crate) fn function(&self, variable: Variable) -> Option<Value> {
        self.owner(variable).filter(|(_, field)| field.is_argument()).map(|(function, _)| function)
    }

    /// Orders variables by how good a name they make: parameters, other named ones, and then the rest.
    pub(crate) fn rank(&self, variable: Variable) -> (bool, bool) {
        (self.named(variable).is_none(), self.named(variable).and(self.function(variable)).is_none())
    }
}
