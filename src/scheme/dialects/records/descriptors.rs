//! `record-type-descriptor` and `record-constructor-descriptor`.

use super::forms::Marker;
use crate::ast::{BinderId, Datum, DatumId, Dialect, Expr, ExprId, RecordId, RecordType};
use crate::scheme::expand::Expander;
use crate::source::Fallible;

const DESCRIBE: &str = "make-record-constructor-descriptor";

impl Expander<'_> {
    pub(crate) fn record_type_descriptor(&mut self, form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(record-type-descriptor NAME)";
        let [_, name] = self.elements(form, SHAPE)?[..] else { return self.malformed(form, SHAPE) };
        self.identifier(name)?;
        // Guile's types are variables, as ours are. Chez's are syntax.
        if self.known_variable(name).is_some() || self.tree.dialect == Some(Dialect::Guile) {
            return self.expression(name);
        }
        self.foreign_descriptor("record-type-descriptor", name, form)
    }

    pub(crate) fn record_constructor_descriptor(&mut self, form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(record-constructor-descriptor NAME)";
        let name = match self.elements(form, SHAPE)?[..] {
            [_, name] => name,
            [_, marker, number]
                if self.is_marker(marker, Marker::Variable)
                    && let Datum::Number(digits) = self.tree.data.get(number)
                    && let Ok(index) = self.tree.data.name(digits).parse() =>
            {
                return Ok(self.add(Expr::Variable(BinderId::from_u32(index)), form));
            }
            _ => return self.malformed(form, SHAPE),
        };
        let described = match self.record_type(name) {
            Some(RecordType::Procedural { descriptor }) => self.variable_form(descriptor, form)?,
            Some(RecordType::Native { record, maker }) => self.native_descriptor(record, maker, form)?,
            None => return self.foreign_descriptor("record-constructor-descriptor", name, form),
        };
        self.expression(described)
    }

    /// The maker has the ancestors' protocols in it, so their descriptors need none.
    fn native_descriptor(
        &mut self,
        record: RecordId,
        maker: Option<BinderId>,
        form: DatumId,
    ) -> Fallible<DatumId> {
        let (parent, absent) =
            (self.tree.records[record].parent, self.added_datum(Datum::Boolean(false), form));
        let inherited = self.inherited_fields(parent, form)?;
        let mut protocol = maker.map_or(Ok(absent), |maker| self.variable_form(maker, form))?;
        if maker.is_some() && parent.is_some() {
            let next = self.fresh_identifier("parent", form);
            let finish = self.uncurried(next, inherited, self.tree.records[record].fields.len(), form);
            let constructor = self.added_call(protocol, &[finish], form);
            protocol = self.added_lambda(&[next], constructor, form);
        }
        let lineage =
            Vec::from_iter(std::iter::successors(Some(record), |&own| self.tree.records[own].parent));
        lineage.into_iter().try_rfold(absent, |of_parent, own| {
            let described = self.variable_form(self.tree.records[own].binder, form)?;
            self.procedural_call(
                DESCRIBE,
                &[described, of_parent, if own == record { protocol } else { absent }],
                form,
            )
        })
    }

    /// A type of the system's, which is printed as the system's own form.
    fn foreign_descriptor(&mut self, keyword: &str, name: DatumId, form: DatumId) -> Fallible<ExprId> {
        let (expr, span) = (self.reference(name)?, self.span(form));
        let head = crate::scheme::print::r6rs_name(&mut self.tree.data, keyword, self.tree.dialect);
        let spelling = self.tree.data.list(&[head, name], span);
        self.tree.spellings.insert(expr, spelling);
        Ok(expr)
    }
}
