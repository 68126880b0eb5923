//! Unknown code. One variable holds all that has escaped, and unknown code may call, read, change,
//! raise or return any of it.

use super::*;

#[derive(Clone, Copy)]
pub(super) struct Unknown {
    /// Stands for everything that unknown code makes.
    value: Value,
    escaped: Variable,
    /// A list of any number of escaped values.
    arguments: Variable,
    /// Its first use, which the shared rows are said to come from.
    origin: Origin,
}

impl Generator<'_> {
    fn unknown(&mut self) -> Unknown {
        if self.unknown.is_none() {
            let (value, escaped, arguments) = self.in_scope(None.into(), |this| {
                (this.new_value(Kind::Unknown, None, None), this.fresh(), this.fresh())
            });
            self.labels.escaped = Some(escaped);
            self.unknown =
                Some(Unknown { value, escaped, arguments, origin: Origin { model: None, ..self.origin } });
        }
        self.unknown.expect("it was just made")
    }

    /// `None` if the program has no unknown code.
    pub(super) fn unknown_value(&self) -> Option<Value> {
        self.unknown.map(|unknown| unknown.value)
    }

    pub(super) fn escaped(&mut self) -> Variable {
        self.unknown().escaped
    }

    pub(super) fn escape(&mut self, variable: Variable) {
        let escaped = self.escaped();
        self.copy(variable, escaped);
    }

    pub(super) fn put_unknown(&mut self, target: Variable) {
        let value = self.unknown().value;
        self.put(value, target);
    }

    /// Lets unknown code read and assign a variable.
    pub(super) fn share_with_unknown(&mut self, variable: Variable) {
        let escaped = self.escaped();
        self.copy(variable, escaped);
        self.copy(escaped, variable);
    }

    /// What unknown code does with escaped values.
    pub(super) fn connect_unknown_code(&mut self) {
        use FieldLabel::*;
        let Some(Unknown { value, escaped, arguments, origin }) = self.unknown else { return };
        self.origin = origin;
        self.put(value, escaped);
        let (elements, _) = self.new_list(Kind::Internal, arguments);
        self.copy(escaped, elements);
        self.call_listed(escaped, Listed::Spread, arguments, escaped);

        for label in self.labels.fields.values().copied().collect::<Vec<_>>() {
            if label.is_data() {
                self.load(escaped, label, escaped);
            }
            if matches!(label, Car | Cdr | Element | Record(..) | Slot(_)) {
                self.store(escaped, label, escaped);
            }
        }
        let returned = self.loaded(escaped, Values);
        self.elements(returned, escaped);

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
        self.loaded(escaped, Runs);
        self.within(catching, |this| {
            let exceptions = this.install_handler();
            this.copy(exceptions.raised, escaped);
            this.copy(escaped, exceptions.resumed);
        });
    }

    /// What the program's own loads and stores do to an unknown value.
    pub(super) fn give_unknown_every_field(&mut self) {
        let Some(Unknown { value, escaped, arguments, origin }) = self.unknown else { return };
        self.origin = origin;
        for label in self.labels.fields.values().copied().collect::<Vec<_>>() {
            match label {
                FieldLabel::Handled
                | FieldLabel::Runs
                | FieldLabel::Target
                | FieldLabel::Spreads(_)
                | FieldLabel::MayBeKeyword(_) => {}
                FieldLabel::Values => self.slot(value, label, arguments),
                FieldLabel::ArgumentList(_) => {
                    let list = self.new_slot(value, label);
                    self.elements(list, escaped);
                }
                _ => self.slot(value, label, escaped),
            }
        }
    }
}
