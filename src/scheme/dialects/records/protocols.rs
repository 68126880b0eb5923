//! Protocols. A type that has one, or whose parent has, gets a hidden variable: its *maker*. Given a procedure that
//! takes all the fields, that returns the constructor. So a child can give it a procedure of its own.

use super::clauses::Definition;
use super::forms::Marker;
use crate::ast::{BinderId, DatumId, Forms, RecordId, RecordType};
use crate::scheme::expand::Expander;
use crate::source::Fallible;

impl Expander<'_> {
    /// `None` if the constructor just takes the fields.
    pub(super) fn protocol_forms(
        &mut self,
        definition: &Definition,
        parent: Option<RecordId>,
    ) -> Fallible<Option<Forms>> {
        let (form, parent_maker) = (definition.form, parent.and_then(|parent| self.maker_of(parent)));
        let (inherited, own) = (self.inherited_fields(parent, form)?, definition.fields.len());
        let protocol = match (definition.protocol, parent_maker) {
            (Some(protocol), _) => protocol,
            (None, Some(_)) => {
                let next = self.fresh_identifier("parent", form);
                let constructor = self.uncurried(next, inherited, own, form);
                self.added_lambda(&[next], constructor, form)
            }
            (None, None) => return Ok(None),
        };
        let made = if parent.is_some() {
            self.child_maker(protocol, parent_maker, inherited, own, form)?
        } else {
            protocol
        };

        let (plain, maker) = (self.fresh_identifier("allocate", form), self.fresh_identifier("maker", form));
        let (marker, constructor) =
            (self.marker(Marker::Protocol, form), self.added_call(maker, &[plain], form));
        Ok(Some(Forms::from_slice(&[
            self.core_form("define-record-type", &[marker, form, plain, maker], form),
            self.core_form("define", &[maker, made], form),
            self.core_form("define", &[definition.constructor, constructor], form),
        ])))
    }

    fn maker_of(&self, record: RecordId) -> Option<BinderId> {
        match self.tree.record_types.get(&self.tree.records[record].binder)? {
            RecordType::Native { maker, .. } => *maker,
            RecordType::Procedural { .. } => None,
        }
    }

    /// ```scheme
    /// ((lambda (protocol)
    ///    (lambda (finish)
    ///      (protocol
    ///       (lambda arguments
    ///         (lambda (OWN...)
    ///           (apply (PARENT-MAKER (lambda (INHERITED...) (finish INHERITED... OWN...))) arguments))))))
    ///  PROTOCOL)
    /// ```
    ///
    /// If the parent has no maker, the `arguments` are the inherited fields themselves.
    fn child_maker(
        &mut self,
        protocol: DatumId,
        parent_maker: Option<BinderId>,
        inherited: usize,
        own: usize,
        form: DatumId,
    ) -> Fallible<DatumId> {
        let [held, finish, arguments] =
            ["protocol", "finish", "arguments"].map(|name| self.fresh_identifier(name, form));
        let fields = self.field_variables(inherited + own, form);
        let (inherited, own) = fields.split_at(inherited);
        let finished = self.added_call(finish, &fields, form);
        let next = if let Some(parent_maker) = parent_maker {
            let (parent_maker, finish) =
                (self.variable_form(parent_maker, form)?, self.added_lambda(inherited, finished, form));
            let constructor = self.added_call(parent_maker, &[finish], form);
            let applied = self.core_form("apply", &[constructor, arguments], form);
            let last = self.added_lambda(own, applied, form);
            self.core_form("lambda", &[arguments, last], form)
        } else {
            let last = self.added_lambda(own, finished, form);
            self.added_lambda(inherited, last, form)
        };
        let constructor = self.added_call(held, &[next], form);
        let maker = self.added_lambda(&[finish], constructor, form);
        let scope = self.added_lambda(&[held], maker, form);
        Ok(self.added_call(scope, &[protocol], form))
    }

    /// `(lambda (INHERITED... OWN...) ((next INHERITED...) OWN...))`
    pub(super) fn uncurried(
        &mut self,
        next: DatumId,
        inherited: usize,
        own: usize,
        form: DatumId,
    ) -> DatumId {
        let fields = self.field_variables(inherited + own, form);
        let last = self.added_call(next, &fields[..inherited], form);
        let finished = self.added_call(last, &fields[inherited..], form);
        self.added_lambda(&fields, finished, form)
    }
}
