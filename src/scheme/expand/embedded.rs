//! Record descriptors that a macro has made while it ran, and put into the program. Nanopass does that.

use super::Expander;
use super::running::Stop;
use super::transformers::Bare;
use crate::ast::{DatumId, Dialect, Mark, Record};
use crate::scheme::eval::{Task, Value};
use crate::scheme::expand::Environment;
use crate::source::Fallible;

impl Expander<'_> {
    /// Code that makes the same value at run time, if there is any.
    pub(super) fn code_for(&mut self, value: Value, form: DatumId) -> Fallible<Option<DatumId>> {
        let Some(r6rs) = self.base_of(Some(Dialect::R6rs))? else { return Ok(None) };
        let (home, name) = (Environment::top(r6rs), self.tree.data.intern("%as-code"));
        let mark = self.scopes.new_mark(Mark::NONE, home);
        let code = self.as_use(form, home, |this| {
            let procedure = this.named_value(name)?;
            let code = this.run(Task::apply(procedure, vec![value]))?;
            (code != Value::Boolean(false)).then(|| this.syntax_of(code, Bare::Marked(mark))).transpose()
        });
        match code {
            Ok(code) => Ok(code),
            Err(Stop::Fault(fault)) => Err(fault),
            Err(Stop::Failed(_)) => Ok(None),
        }
    }

    /// `(%declared-type NAME)` is the descriptor of the one type so named that some module defines.
    pub(crate) fn declared_type(&mut self, form: DatumId) -> Fallible<DatumId> {
        const SHAPE: &str = "(%declared-type NAME)";
        let [_, name] = self.elements(form, SHAPE)?[..] else { return self.malformed(form, SHAPE) };
        let name = self.identifier(name)?.symbol;
        let is_named = |record: &&Record| self.tree.binders[record.binder].name == name;
        let mut named = self.tree.records.values().filter(is_named);
        let only = named.next().filter(|first| {
            named.all(|other| other.traits.uid.is_some() && other.traits.uid == first.traits.uid)
        });
        let Some(global) = only.and_then(|record| self.globals.table[record.binder]) else {
            return self.fail(form, "a macro has put a record type into the program that has no name there");
        };
        let descriptor = self.tree.data.intern("record-type-descriptor");
        let r6rs = self.base_of(Some(Dialect::R6rs))?.unwrap_or(self.common);
        let parts =
            [self.identifier_in(r6rs, descriptor, form), self.identifier_in(global.module, name, form)];
        Ok(self.code("(%0 %1)", &parts, form))
    }
}
