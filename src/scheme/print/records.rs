//! Record types. Guile makes macros of their procedures, which cannot be assigned or used early. Where
//! that matters, the type gets procedures with other names, and the program's names are variables.

use rustc_hash::FxHashSet;

use super::Unparser;
use crate::ast::{BinderId, DatumId, RecordId, RecordProcedure};

impl Unparser<'_> {
    pub(super) fn record_definition(&mut self, record: RecordId) -> DatumId {
        if self.is_procedural(&self.tree.records[record]) {
            return self.procedural_record(record, "define");
        }
        let needs_variable =
            |binder: &BinderId| self.used_early.contains(binder) || self.tree.binders[*binder].writes > 1;
        let procedures = self.tree.records[record].procedures.iter().map(|&(binder, _)| binder);
        let variables: Vec<_> = procedures.filter(needs_variable).collect();
        match self.record_forms(record, &variables, "define")[..] {
            [only] => only,
            ref forms => self.form("begin", forms),
        }
    }

    /// Under a test nothing can be defined, so the variables, which exist already, are assigned.
    pub(super) fn record_assignment(&mut self, record: RecordId) -> DatumId {
        if self.is_procedural(&self.tree.records[record]) {
            return self.procedural_record(record, "set!");
        }
        let variables: Vec<_> = self.tree.records[record].binders().collect();
        let mut parts = vec![self.list(&[])];
        parts.extend(self.record_forms(record, &variables, "set!"));
        self.form("let", &parts)
    }

    /// The type's definition, and a form with the `keyword` for each of the `variables`.
    fn record_forms(
        &mut self,
        record: RecordId,
        variables: &[BinderId],
        keyword: &'static str,
    ) -> Vec<DatumId> {
        let mut forms = vec![self.record_type(record, variables)];
        for &binder in variables {
            let parts = [self.variable(binder), self.derived_name(binder, "itself")];
            forms.push(self.form(keyword, &parts));
        }
        forms
    }

    fn derived_name(&mut self, binder: BinderId, role: &str) -> DatumId {
        let own = self.variable(binder);
        let name = format!("{}~~{role}", self.data.spelling(own).unwrap_or_default());
        self.symbol(&name)
    }

    fn record_type(&mut self, record: RecordId, variables: &[BinderId]) -> DatumId {
        let record = &self.tree.records[record];
        let name_of = |this: &mut Self, binder| {
            if variables.contains(&binder) {
                this.derived_name(binder, "itself")
            } else {
                this.variable(binder)
            }
        };
        // R7RS wants a name for everything, even for what the program left out.
        let unused = |this: &mut Self, role: &str| this.derived_name(record.binder, role);
        let mut field_names = FxHashSet::default();
        let mut specifications: Vec<Vec<DatumId>> = Vec::new();
        for (position, &field) in record.fields.iter().enumerate() {
            let name = if field_names.insert(field) {
                self.named(field)
            } else {
                unused(self, &position.to_string())
            };
            specifications.push(vec![name, unused(self, &format!("get{position}"))]);
        }
        let (mut constructor, mut predicate) = (vec![unused(self, "make")], unused(self, "is"));
        for (binder, procedure) in &record.procedures {
            let name = name_of(self, *binder);
            match procedure {
                RecordProcedure::Constructor(positions) => {
                    constructor = std::iter::once(name)
                        .chain(positions.iter().map(|&at| specifications[at][0]))
                        .collect();
                }
                RecordProcedure::Predicate => predicate = name,
                RecordProcedure::Accessor(position) => specifications[*position][1] = name,
                RecordProcedure::Modifier(position) => specifications[*position].push(name),
            }
        }
        let mut parts = vec![name_of(self, record.binder), self.list(&constructor), predicate];
        parts.extend(specifications.iter().map(|specification| self.list(specification)));
        self.form("define-record-type", &parts)
    }
}
