//! Records and objects as models see them: by a type that is a value, or by a slot's name.
//!
//! The program's own records get the fields for that only if some model asks, and in regions that only asking wakes.

use super::*;
use crate::ast::Datum;

#[derive(Default)]
pub(super) struct Reflected {
    types: Vec<Made<Variable>>,
    records: Vec<Made<(Value, Vec<Variable>)>>,
    /// The variables that are to hold the types with a uid, or with any.
    wanted_types: Vec<(Option<Symbol>, Variable)>,
    /// A token for each type that unknown code can get at.
    exposed_types: Option<Variable>,
}

/// Something of a record type's, and where it was made.
struct Made<T> {
    record: RecordId,
    what: T,
    origin: Origin,
    region: Region,
    scope: Scope,
}

impl Generator<'_> {
    fn made<T>(&self, record: RecordId, what: impl FnOnce() -> T) -> Option<Made<T>> {
        let models = &self.tree.models;
        (!models.of.is_empty() && !models.definitions.contains_key(&self.tree.records[record].binder)).then(
            || Made { record, what: what(), origin: self.origin, region: self.region, scope: self.scope },
        )
    }

    pub(super) fn note_record_type(&mut self, record: RecordId, descriptor: Variable) {
        self.reflected.types.extend(self.made(record, || descriptor));
    }

    pub(super) fn note_record(&mut self, record: RecordId, value: Value, fields: &[Variable]) {
        self.reflected.records.extend(self.made(record, || (value, fields.to_vec())));
    }

    fn is_asked(&self, what: Reflection) -> bool {
        self.fields.contains_key(&FieldLabel::Reflected(what))
    }

    /// Generates rows that count once a field of `value` is used. `work` gets that field's variable.
    fn when_asked(&mut self, value: Value, what: Reflection, work: impl FnOnce(&mut Self, Variable)) {
        if self.is_asked(what) {
            let label = FieldLabel::Reflected(what);
            let (slot, region) = (self.new_slot(value, label), self.entered_by(value, label));
            self.within(region, |this| work(this, slot));
        }
    }

    fn where_made<T>(&mut self, made: &Made<T>, work: impl FnOnce(&mut Self)) {
        self.origin = made.origin;
        self.in_scope(made.scope, |this| this.within(made.region, work));
    }

    pub(super) fn answer_reflection(&mut self) {
        let needs_types = [Reflection::Type, Reflection::Filled, Reflection::Instances, Reflection::Write]
            .map(|own| self.is_asked(own));
        let mut types = FxHashMap::<RecordId, Vec<Value>>::default();
        for made in
            std::mem::take(&mut self.reflected.types).into_iter().filter(|_| needs_types.contains(&true))
        {
            self.where_made(&made, |this| {
                let value = this.allocate(Kind::Internal, None, made.what);
                types.entry(made.record).or_default().push(value);
                this.new_slot(value, FieldLabel::Reflected(Reflection::Relay));
                let filling = this.new_slot(value, FieldLabel::Reflected(Reflection::Filling));
                this.when_asked(value, Reflection::Filled, |this, filled| {
                    this.new_record(made.record, filled)
                        .into_iter()
                        .for_each(|field| this.copy(filling, field));
                });
            });
        }
        let of = |record: RecordId| types.get(&record).into_iter().flatten().copied();
        let mut instances = FxHashMap::<RecordId, Vec<Value>>::default();
        for made in std::mem::take(&mut self.reflected.records) {
            let (value, fields) = (made.what.0, &made.what.1);
            instances.entry(made.record).or_default().push(value);
            self.where_made(&made, |this| {
                this.when_asked(value, Reflection::Read, |this, any| {
                    fields.iter().for_each(|&own| this.copy(own, any))
                });
                this.when_asked(value, Reflection::Write, |this, any| {
                    fields.iter().for_each(|&own| this.copy(any, own))
                });
                this.when_asked(value, Reflection::Type, |this, slot| {
                    of(made.record).for_each(|own| this.put(own, slot))
                });
            });
        }
        let wanted = std::mem::take(&mut self.reflected.wanted_types);
        for (id, record) in self.tree.records.iter() {
            for value in of(id) {
                self.when_asked(value, Reflection::Type, |this, slot| {
                    record.parent.into_iter().flat_map(of).for_each(|parent| this.put(parent, slot));
                });
                self.when_asked(value, Reflection::Instances, |this, slot| {
                    instances.get(&id).into_iter().flatten().for_each(|&own| this.put(own, slot));
                });
                // A field of one of Guile's types may be its printer.
                self.when_asked(value, Reflection::Write, |this, field| {
                    this.slot(value, FieldLabel::Reflected(Reflection::Read), field);
                    let [record, port, ignored] = [(); 3].map(|()| this.fresh());
                    instances.get(&id).into_iter().flatten().for_each(|&own| this.put(own, record));
                    this.atom(Kind::Port, port);
                    this.call(field, &[record, port], ignored);
                });
                self.give_instances_to_unknown(value, instances.get(&id).map_or(&[], Vec::as_slice));
                let has = |uid: Option<Symbol>| {
                    record.traits.uid.is_some_and(|own| uid.is_none_or(|uid| uid == own))
                };
                wanted.iter().filter(|&&(uid, _)| has(uid)).for_each(|&(_, holder)| self.put(value, holder));
            }
        }
    }

    /// A printer that is set for an unknown type gets the records of any type that unknown code can get at, even
    /// those that have not escaped. So they escape, once that has happened.
    fn give_instances_to_unknown(&mut self, type_value: Value, instances: &[Value]) {
        let Some(unknown) = self.unknown_value().filter(|_| self.is_asked(Reflection::Instances)) else {
            return;
        };
        let tokens = self.reflected.exposed_types.unwrap_or_else(|| {
            let (tokens, asked) =
                (self.fresh(), self.entered_by(unknown, FieldLabel::Reflected(Reflection::Instances)));
            self.within(asked, |this| this.loaded(tokens, FieldLabel::Handled));
            *self.reflected.exposed_types.insert(tokens)
        });
        let exposed = self.entered_by(type_value, FieldLabel::Runs);
        instances.iter().for_each(|&instance| self.entry(instance, FieldLabel::Runs, exposed));
        let token = self.within(exposed, |this| this.allocate(Kind::Internal, None, tokens));
        let both = self.entered_by(token, FieldLabel::Handled);
        self.within(both, |this| {
            let all = this.fresh();
            instances.iter().for_each(|&instance| this.put(instance, all));
            this.escape(all);
        });
    }

    /// The symbol or the keyword that an argument is, if the text shows it.
    fn literal_name(&self, argument: Variable) -> Option<Symbol> {
        match *self.copies.literals.get(&argument)? {
            Datum::Identifier(identifier) => Some(identifier.symbol),
            Datum::Token(keyword) => Some(keyword),
            _ => None,
        }
    }

    fn is_false(&self, argument: Variable) -> bool {
        self.copies.literals.get(&argument) == Some(&Datum::Boolean(false))
    }
}

/// `(%types-with-uid UID)`: the program's own definitions of a type that is not made anew.
pub(super) fn types_with_uid(generator: &mut Generator<'_>, arguments: &Arguments, target: Variable) {
    if !generator.is_false(arguments.fixed[0]) {
        let holder = generator.in_scope(None.into(), Generator::fresh);
        generator.reflected.wanted_types.push((generator.literal_name(arguments.fixed[0]), holder));
        generator.copy(holder, target);
    }
}

/// `(%part NAME KEYWORD)`: an object with one slot, which has both names.
pub(super) fn part(generator: &mut Generator<'_>, arguments: &Arguments, target: Variable) {
    let (value, content) = (generator.allocate(Kind::Record, None, target), generator.fresh());
    let names: Vec<_> =
        arguments.fixed.iter().map(|&own| generator.literal_name(own)).chain([None]).collect();
    names.into_iter().for_each(|name| generator.slot(value, FieldLabel::Slot(name), content));
}

/// `(%slot OBJECT NAME)`
pub(super) fn slot(generator: &mut Generator<'_>, arguments: &Arguments, target: Variable) {
    generator.load(arguments.fixed[0], FieldLabel::Slot(generator.literal_name(arguments.fixed[1])), target);
}

/// `(%set-slot! OBJECT NAME VALUE)`
pub(super) fn set_slot(generator: &mut Generator<'_>, arguments: &Arguments, _: Variable) {
    let name = generator.literal_name(arguments.fixed[1]);
    generator.store(arguments.fixed[0], FieldLabel::Slot(name), arguments.fixed[2]);
}

/// `(%fill-slots! OBJECT KEYWORD VALUE...)`
pub(super) fn fill_slots(generator: &mut Generator<'_>, arguments: &Arguments, _: Variable) {
    let (object, further) = (arguments.fixed[0], arguments.from(1));
    if arguments.list.is_some() {
        return further.into_iter().for_each(|any| generator.store(object, FieldLabel::Slot(None), any));
    }
    for pair in further.chunks_exact(2) {
        generator.store(object, FieldLabel::Slot(generator.literal_name(pair[0])), pair[1]);
    }
}
