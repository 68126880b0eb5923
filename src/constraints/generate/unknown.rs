//! Unknown code. It may call, read, change, raise or return any value that has escaped.

use super::*;
use crate::constraints::UnknownCode;

impl Generator<'_> {
    fn unknown(&mut self) -> UnknownCode {
        self.builder.unknown.unwrap_or_else(|| {
            self.first_unknown = Origin { model: None, ..self.origin };
            let unknown = self.in_scope(None.into(), |this| UnknownCode {
                value: this.new_value(Kind::Unknown, None, None),
                others: this.new_value(Kind::Internal, None, None),
                escaped: this.fresh(),
                spread: this.fresh(),
            });
            *self.builder.unknown.insert(unknown)
        })
    }

    /// `None` if the program has no unknown code.
    pub(super) fn unknown_value(&self) -> Option<Value> {
        self.builder.unknown.map(|unknown| unknown.value)
    }

    /// Gives a variable whatever unknown code holds.
    pub(super) fn receive_unknown(&mut self, target: Variable) {
        let escaped = self.unknown().escaped;
        self.copy(escaped, target);
    }

    pub(super) fn escape(&mut self, variable: Variable) {
        let escaped = self.unknown().escaped;
        self.copy(variable, escaped);
    }

    /// Gives a variable `unknown` alone, for a procedure that is known to be none of the program's.
    pub(super) fn put_unknown(&mut self, target: Variable) {
        let value = self.unknown().value;
        self.put(value, target);
    }

    /// Lets unknown code read and assign a variable.
    pub(super) fn share_with_unknown(&mut self, variable: Variable) {
        self.escape(variable);
        self.receive_unknown(variable);
    }

    /// What unknown code does with escaped values.
    pub(super) fn connect_unknown_code(&mut self) {
        use FieldLabel::*;
        let Some(unknown @ UnknownCode { escaped, spread, .. }) = self.builder.unknown else { return };
        self.origin = self.first_unknown;
        unknown.rules().for_each(|rule| _ = self.row(rule));
        // Every part of `unknown` is `unknown`, so it serves as its own list of arguments.
        self.call_listed(escaped, Listed::Spread, escaped, escaped);
        self.load(escaped, Values, spread);
        self.load(spread, Cdr, spread);
        self.load(spread, Car, escaped);

        for label in self.labels.fields.values().copied().collect::<Vec<_>>() {
            if label.is_data() {
                self.load(escaped, label, escaped);
            }
            if matches!(label, Car | Cdr | Element | Record(..) | Slot(_)) {
                self.store(escaped, label, escaped);
            }
        }

        self.when_handled(|this, exceptions| {
            this.copy(escaped, exceptions.raised);
            this.copy(exceptions.resumed, escaped);
        });
        // Its own handlers matter only once it has some of the program's code to run under them.
        let catching = self.builder.new_region();
        for code in self.labels.values.keys() {
            if matches!(
                self.labels.values[code].kind,
                Kind::Closure | Kind::Primitive | Kind::Promise | Kind::Parameter
            ) {
                self.entry(code, Runs, catching);
            }
        }
        self.load(escaped, Runs, escaped);
        self.within(catching, |this| {
            let exceptions = this.install_handler();
            this.copy(exceptions.raised, escaped);
            this.copy(escaped, exceptions.resumed);
        });
    }

    /// What the program's own loads and stores do to an unknown value.
    pub(super) fn give_unknown_every_field(&mut self) {
        let Some(UnknownCode { value, escaped, spread, .. }) = self.builder.unknown else { return };
        self.origin = self.first_unknown;
        for label in self.labels.fields.values().copied().collect::<Vec<_>>() {
            match label {
                FieldLabel::Handled
                | FieldLabel::Runs
                | FieldLabel::Target
                | FieldLabel::Spreads(_)
                | FieldLabel::MayBeKeyword(_) => {}
                FieldLabel::ArgumentList(_) => self.slot(value, label, spread),
                _ => self.slot(value, label, escaped),
            }
        }
    }
}
