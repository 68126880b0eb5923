//! Exceptions. Any handler may get any raised object, but raising counts only once some handler is
//! installed; otherwise `error` would unify the irritants of all its calls.

use super::*;

#[derive(Clone, Copy)]
pub(super) struct Exceptions {
    /// A token for each place that raises.
    raisers: Variable,
    pub(super) raised: Variable,
    /// What handlers return to `raise-continuable`.
    pub(super) resumed: Variable,
}

impl Generator<'_> {
    fn exceptions(&mut self) -> Exceptions {
        if let Some(exceptions) = self.exceptions {
            return exceptions;
        }
        self.in_scope(None.into(), Self::first_exceptions)
    }

    fn first_exceptions(&mut self) -> Exceptions {
        let exceptions = Exceptions { raisers: self.fresh(), raised: self.fresh(), resumed: self.fresh() };
        self.exceptions = Some(exceptions);
        self.labels.raised = Some(exceptions.raised);
        // The errors that the system itself signals.
        self.within(Region::ROOT, |this| {
            this.when_handled(|this, Exceptions { raised, .. }| {
                let error = this.new_value(Kind::ErrorObject, None, None);
                this.put(error, raised);
                let (message, irritants) =
                    (this.new_slot(error, FieldLabel::Message), this.new_slot(error, FieldLabel::Irritants));
                this.atom(Kind::String, message);
                let irritant = this.new_proper_list(irritants);
                // Not the shared atom, so that a warning can tell where this one goes.
                let marker = this.new_value(Kind::Atom, None, None);
                this.put(marker, irritant);
                this.labels.system_irritant = Some(marker);
            });
        });
        exceptions
    }

    /// Generates rows that count when the current region is alive and some handler is installed.
    pub(super) fn when_handled(&mut self, work: impl FnOnce(&mut Self, Exceptions)) {
        let exceptions = self.exceptions();
        let token = self.allocate(Kind::Internal, None, exceptions.raisers);
        let region = self.entered_by(token, FieldLabel::Handled);
        self.within(region, |this| work(this, exceptions));
    }

    pub(super) fn install_handler(&mut self) -> Exceptions {
        let exceptions = self.exceptions();
        self.loaded(exceptions.raisers, FieldLabel::Handled);
        exceptions
    }
}
