//! Which functions a solution applies, and which bodies it can reach from the top level.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Program, Reader, Source};
use crate::constraints::{Field, FieldLabel, Kind, Region, Rule, Value, Variable};
use crate::solve::SetId;

impl Program {
    /// The functions and methods that the user wrote, in increasing order.
    pub(crate) fn functions(&self) -> Vec<Value> {
        let mut functions: Vec<_> = self.labels.bodies.iter().map(|&(function, _)| function).collect();
        functions.retain(|&function| self.labels.values[function].kind != Kind::Internal);
        functions.sort_unstable();
        functions.dedup();
        functions
    }

    /// Whether a load or a store is unknown code's own. Those rows lie among the top level's.
    pub(crate) fn is_by_unknown_code(&self, region: Region, base: Variable, other: Variable) -> bool {
        region == Region::ROOT && base == other && self.constraints.escaped() == Some(base)
    }

    /// Whether entering a value by this field calls something that the user can see. A call has a result.
    pub(crate) fn is_call(&self, value: Value, field: Field) -> bool {
        self.labels.values[value].kind.is_callable()
            && self.constraints.slots.get(value, field).next().is_some()
    }
}

impl Reader<'_> {
    /// The regions that live loads and stores enter. If `from_root`, a row counts only once its own
    /// region has been entered, even where the analysis takes every body to be alive.
    pub(crate) fn entered(&mut self, source: &mut Source<'_>, from_root: bool) -> SecondaryMap<Region, bool> {
        self.enter(source, from_root, SetId::EMPTY)
    }

    /// The regions that are reached from the top level, or by any call of one of the `called` values.
    pub(crate) fn entered_from(
        &mut self,
        source: &mut Source<'_>,
        called: SetId,
    ) -> SecondaryMap<Region, bool> {
        self.enter(source, true, called)
    }

    fn enter(
        &mut self,
        source: &mut Source<'_>,
        from_root: bool,
        called: SetId,
    ) -> SecondaryMap<Region, bool> {
        let constraints = &self.program.constraints;
        let mut unentered = self.sets.holders(&constraints.entries, constraints.field_count);
        let mut accesses = SecondaryMap::<Region, Vec<_>>::new();
        for row in constraints.rows.values().filter(|row| source.solution.is_alive(row.region)) {
            if let Rule::Load { base, field, .. } | Rule::Store { base, field, .. } = row.rule
                && !unentered[field.index()].is_empty()
            {
                accesses[if from_root { row.region } else { Region::ROOT }].push((base, field));
            }
        }
        let mut entered = SecondaryMap::new();
        let mut pending = Vec::new();
        let of_called = self.sets.iter(called).flat_map(|value| constraints.entries.of(value));
        for region in of_called.map(|&(_, region)| region).chain([Region::ROOT]) {
            entered[region] = true;
            pending.append(&mut accesses[region]);
        }
        while let Some((base, field)) = pending.pop() {
            let values = self.import(source, base);
            let met = self.sets.intersection(values, unentered[field.index()]);
            unentered[field.index()] = self.sets.difference(unentered[field.index()], met);
            for region in self.sets.iter(met).flat_map(|value| constraints.entries.get(value, field)) {
                entered[region] = true;
                pending.append(&mut accesses[region]);
            }
        }
        entered
    }

    /// The user's functions and methods of whose bodies none is `entered`.
    pub(crate) fn idle(&mut self, entered: &SecondaryMap<Region, bool>) -> SetId {
        let mut is_run = SecondaryMap::<Value, bool>::new();
        for &(function, body) in &self.program.labels.bodies {
            is_run[function] |= entered[body];
        }
        let mut idle = self.program.functions();
        let is_left_out = |function: Value| {
            self.program.labels.values[function]
                .span
                .is_some_and(|span| self.program.sources.is_left_out(span))
        };
        idle.retain(|&function| !is_run[function] && !is_left_out(function));
        self.sets.collect(&idle)
    }

    /// Each channel, and the variable of what it carries.
    pub(crate) fn channels(&self) -> Vec<(Value, Variable)> {
        self.program
            .labels
            .values
            .keys()
            .filter_map(|value| Some((value, self.program.slot(value, FieldLabel::Carried)?)))
            .collect()
    }
}
