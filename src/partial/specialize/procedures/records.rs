//! Record types. Those of the top level have static instances; one that a function defines is new at each call.

use crate::ast::{RecordId, RecordProcedure, RecordStyle, Tree};
use crate::partial::residual::{Atom, Effect, Name, Operation};
use crate::partial::specialize::heap::{Form, Origin, Site};
use crate::partial::specialize::known::{Known, ObjectId};
use crate::partial::specialize::machine::{Machine, Step, Stop};
use crate::partial::specialize::remarks::Need;
use crate::partial::times::Nature;

impl Machine<'_> {
    pub(in crate::partial::specialize) fn define_record(&mut self, record: RecordId) -> Step<Known> {
        let (tree, own) = (self.tree, &self.tree.records[record]);
        let parent = own.parent.map(|parent| self.read(tree.records[parent].binder)).transpose()?;
        let has_static_parent =
            own.parent.is_none_or(|id| self.attempt.records.get(&id).copied().map(Known::named) == parent);
        let is_static = self.trace.is_top_level
            && has_static_parent
            && !matches!(own.style, RecordStyle::Condition(_))
            && !self.attempt.records.contains_key(&record)
            && own.traits.uid.is_none_or(|uid| {
                tree.records.values().filter(|other| other.traits.uid == Some(uid)).count() == 1
            });
        let names =
            Vec::from_iter(own.binders().map(|binder| self.code.name(Some(tree.binders[binder].name))));
        let parent = self.lift_all(parent.as_slice())?;
        self.emit(Operation::Record(record, names.clone()), &parent);
        if is_static {
            self.attempt.records.insert(record, names[0]);
        }
        self.write(own.binder, Known::named(names[0]), true)?;
        for ((position, &(binder, _)), &name) in (0..).zip(&own.procedures).zip(&names[1..]) {
            let origin = Origin { site: Site::Expr(self.at), nature: Nature::Fixed };
            let value = if is_static {
                self.allocate(Form::RecordProcedure { record, position, name }, [], origin)?
            } else {
                Known::named(name)
            };
            self.write(binder, value, true)?;
        }
        Ok(Known::Unspecified)
    }

    /// The positions of the fields that have modifiers, the ancestors' among them.
    pub(in crate::partial::specialize) fn changeable_fields(&self, record: RecordId) -> Vec<usize> {
        let has_modifier = |&(owner, field): &(RecordId, usize)| {
            self.tree.records[owner]
                .procedures
                .iter()
                .any(|(_, own)| *own == RecordProcedure::Modifier(field))
        };
        self.tree
            .all_fields(record)
            .iter()
            .enumerate()
            .filter(|(_, own)| has_modifier(own))
            .map(|(at, _)| at)
            .collect()
    }

    pub(in crate::partial::specialize) fn constructor_operands(
        &self,
        record: RecordId,
        constructor: u32,
        fields: &[Atom],
    ) -> Vec<Atom> {
        match &self.tree.records[record].procedures[constructor as usize].1 {
            RecordProcedure::Constructor(positions) => positions.iter().map(|&at| fields[at]).collect(),
            _ => unreachable!("a constructor made the record"),
        }
    }

    pub(in crate::partial::specialize) fn record_procedure(
        &mut self,
        record: RecordId,
        position: u32,
        name: Name,
        operands: &[Known],
    ) -> Step<Known> {
        let (tree, (binder, procedure)) =
            (self.tree, &self.tree.records[record].procedures[position as usize]);
        let instance = operands.first().and_then(|first| self.instance(first, record));
        let is_known = operands.first().is_some_and(|first| !first.is_code());
        let fails = match (procedure, operands, instance) {
            (RecordProcedure::Constructor(positions), ..) if positions.len() != operands.len() => true,
            // What a field holds that the constructor leaves out is up to the system.
            (RecordProcedure::Constructor(positions), ..)
                if positions.len() < tree.all_fields(record).len() =>
            {
                false
            }
            (RecordProcedure::Constructor(positions), ..) => {
                let mut fields = operands.to_vec();
                positions.iter().zip(operands).for_each(|(&at, operand)| fields[at] = operand.clone());
                let nature = match self.changeable_fields(record)[..] {
                    _ if self.survey.reflects_on_records => Nature::Exposed,
                    [] => Nature::Fixed,
                    _ => Nature::Mutated,
                };
                let origin = Origin { site: Site::Expr(self.at), nature };
                return self.allocate(Form::Record { record, constructor: position, name }, fields, origin);
            }
            (RecordProcedure::Predicate, [_], _) if is_known => {
                return Ok(Known::Boolean(instance.is_some()));
            }
            (&RecordProcedure::Accessor(field), [_], Some(id)) => {
                return Ok(self.part(id, offset(tree, record) + field));
            }
            (&RecordProcedure::Modifier(field), [_, value], Some(id)) => {
                return self
                    .set_part(id, offset(tree, record) + field, value.clone())
                    .map(|()| Known::Unspecified);
            }
            _ => is_known,
        };
        self.need = Need::Operand(tree.binders[*binder].name);
        let atoms = self.lift_all(operands)?;
        let effect = if let RecordProcedure::Modifier(_) = procedure { Effect::Any } else { Effect::MayFail };
        let result = self.emit_call(Atom::Name(name), &atoms, effect);
        if fails { Err(Stop::Failed) } else { Ok(Known::named(result)) }
    }

    /// The object that a value is, if it is of this type or of one that descends from it.
    fn instance(&self, value: &Known, wanted: RecordId) -> Option<ObjectId> {
        let (id, &Form::Record { record, .. }) = self.heap.object(value)? else { return None };
        let mut lineage = std::iter::successors(Some(record), |&own| self.tree.records[own].parent);
        lineage.any(|own| own == wanted).then_some(id)
    }
}

/// How many fields a type's ancestors have.
fn offset(tree: &Tree, record: RecordId) -> usize {
    tree.records[record].parent.map_or(0, |parent| tree.all_fields(parent).len())
}
