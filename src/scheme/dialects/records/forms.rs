//! Making the forms that record definitions stand for. Each is placed at the `form` that it comes from.

use crate::ast::{BinderId, Datum, DatumId, Dialect, Forms};
use crate::scheme::dialects::{Builtin, guile, r6rs};
use crate::scheme::expand::Expander;
use crate::source::Fallible;

/// What follows a keyword in a form that only this module can make, since no text reads as these tokens.
#[derive(Clone, Copy)]
pub(super) enum Marker {
    /// `(define-record-type MARKER DEFINITION)`
    Condition,
    /// `(define-record-type MARKER DEFINITION CONSTRUCTOR MAKER)`
    Protocol,
    /// `(record-constructor-descriptor MARKER NUMBER)`
    Variable,
}

impl Marker {
    fn text(self) -> &'static str {
        match self {
            Marker::Condition => "#<condition>",
            Marker::Protocol => "#<protocol>",
            Marker::Variable => "#<variable>",
        }
    }
}

impl Expander<'_> {
    pub(super) fn marker(&mut self, marker: Marker, form: DatumId) -> DatumId {
        let text = self.tree.data.intern(marker.text());
        self.added_datum(Datum::Token(text), form)
    }

    pub(super) fn is_marker(&self, datum: DatumId, marker: Marker) -> bool {
        matches!(self.tree.data.get(datum), Datum::Token(text) if self.tree.data.name(text) == marker.text())
    }

    pub(super) fn added_datum(&mut self, datum: Datum, form: DatumId) -> DatumId {
        self.tree.data.add_at_use(datum, self.span(form))
    }

    pub(super) fn added_list(&mut self, items: &[DatumId], form: DatumId) -> DatumId {
        let items = self.tree.data.store(items);
        self.added_datum(Datum::List(items), form)
    }

    pub(super) fn added_number(&mut self, number: usize, form: DatumId) -> DatumId {
        let digits = self.tree.data.intern(&number.to_string());
        self.added_datum(Datum::Number(digits), form)
    }

    pub(super) fn added_call(&mut self, operator: DatumId, operands: &[DatumId], form: DatumId) -> DatumId {
        self.added_list(&[&[operator], operands].concat(), form)
    }

    pub(super) fn core_form(&mut self, name: &str, operands: &[DatumId], form: DatumId) -> DatumId {
        let head = self.core(name, form);
        self.added_call(head, operands, form)
    }

    /// A form that starts with one of a built-in module's names.
    pub(crate) fn builtin_form(
        &mut self,
        builtin: &'static Builtin,
        name: &str,
        operands: &[DatumId],
        form: DatumId,
    ) -> Fallible<DatumId> {
        let (module, name) = (self.builtin(builtin)?, self.tree.data.intern(name));
        let head = self.identifier_in(module, name, form);
        Ok(self.added_call(head, operands, form))
    }

    /// A call of R6RS's procedural layer. Guile has other procedures by some of those names.
    pub(super) fn procedural_call(
        &mut self,
        name: &str,
        operands: &[DatumId],
        form: DatumId,
    ) -> Fallible<DatumId> {
        if self.tree.dialect != Some(Dialect::Guile) {
            return self.builtin_form(&r6rs::R6RS, name, operands, form);
        }
        let qualified = [self.code("(rnrs)", &[], form), self.core(name, form)];
        let operator = self.builtin_form(&guile::GUILE, "@", &qualified, form)?;
        Ok(self.added_call(operator, operands, form))
    }

    pub(super) fn added_lambda(&mut self, parameters: &[DatumId], body: DatumId, form: DatumId) -> DatumId {
        let formals = self.added_list(parameters, form);
        self.core_form("lambda", &[formals, body], form)
    }

    pub(super) fn field_variables(&mut self, count: usize, form: DatumId) -> Forms {
        (0..count).map(|_| self.fresh_identifier("field", form)).collect()
    }

    /// A form that means a variable, which may have no name here since it is another module's.
    pub(super) fn variable_form(&mut self, binder: BinderId, form: DatumId) -> Fallible<DatumId> {
        let operands =
            [self.marker(Marker::Variable, form), self.added_number(binder.as_u32() as usize, form)];
        self.builtin_form(&r6rs::R6RS, "record-constructor-descriptor", &operands, form)
    }
}
