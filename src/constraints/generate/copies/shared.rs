//! The definitions of models that all uses share, and the calls that those make.

use super::*;

impl Generator<'_> {
    /// The one variable of a definition that is not copied.
    pub(super) fn shared_variable(&mut self, binder: BinderId) -> Variable {
        if !self.copies.is_shared && self.copies.sharers.last().is_none_or(|site| site.at != self.origin.at) {
            let (at, model) = (self.origin.at, self.origin.model);
            self.copies.sharers.push(Site { at, caller: self.caller, model, targets: SmallVec::new() });
        }
        if let Some(&variable) = self.copies.shared.get(&binder) {
            return variable;
        }
        let variable = self.in_scope(None.into(), Self::fresh);
        self.copies.shared.insert(binder, variable);
        for &form in self.tree.models.definitions.get(&binder).into_iter().flatten() {
            self.shared_form(form);
        }
        variable
    }

    fn shared_form(&mut self, form: ExprId) {
        if !self.copies.shared_forms.insert(form) {
            return;
        }
        let copies = &mut self.copies;
        let outer = (copies.is_inside, copies.is_shared, std::mem::take(&mut copies.closures));
        copies.is_inside = true;
        copies.is_shared = true;
        self.in_scope(None.into(), |this| {
            this.within(Region::ROOT, |this| this.in_activation(|this| this.expression(form)))
        });
        (self.copies.is_inside, self.copies.is_shared, self.copies.closures) = outer;
    }

    /// Generates the forms of the user's models that define nothing, as part of the program's first form.
    pub(in crate::constraints::generate) fn run_effects_of_models(&mut self) {
        if let Some(&first) = self.tree.forms.first().filter(|_| self.copies.is_enabled) {
            self.origin.at = first;
            self.tree.models.effects.iter().for_each(|&form| self.shared_form(form));
        }
    }

    pub(in crate::constraints::generate) fn note_shared_callback(&mut self, targets: &[Targets]) {
        for &Targets { operator, result, region } in targets {
            let known = self.copies.shared_callees.iter().find(|&&(field, _)| field == result);
            let callees = known.map(|&(_, callees)| callees).unwrap_or_else(|| {
                let callees = self.in_scope(None.into(), Self::fresh);
                self.copies.shared_callees.push((result, callees));
                callees
            });
            self.within(region, |this| this.copy(operator, callees));
        }
    }

    pub(in crate::constraints::generate) fn finish_copies(&mut self) {
        if self.copies.shared_callees.is_empty() {
            return;
        }
        let positions: FxHashMap<_, usize> =
            self.labels.callbacks.iter().map(|site| site.at).zip(0..).collect();
        for mut site in std::mem::take(&mut self.copies.sharers) {
            let callees = self.copies.shared_callees.iter();
            site.targets.extend(callees.map(|&(result, operator)| Targets {
                operator,
                result,
                region: Region::ROOT,
            }));
            match positions.get(&site.at) {
                Some(&position) => self.labels.callbacks[position].targets.extend(site.targets),
                None => self.labels.callbacks.push(site),
            }
        }
    }
}
