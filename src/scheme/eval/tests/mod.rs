//! Runs ordinary Scheme in the machine, with a driver that stands in for the expander.

mod language;
mod limits;
mod syntax;
mod systems;

use super::print::{self, Style};
use super::{Failure, LIBRARY, Machine, Request, Task, Value};
use crate::ast::{BinderId, ExprId, Tree};
use crate::scheme::{Settings, expand};
use crate::source::{Input, Sources};

struct Driver {
    machine: Machine,
    tree: Tree,
    /// The program's own top-level forms. The tree has the library's too.
    forms: Vec<ExprId>,
}

impl Driver {
    fn new(program: &str) -> Driver {
        let mut sources = Sources::default();
        let files = LIBRARY.iter().copied().chain([("program.scm", program)]);
        let spans: Vec<_> =
            files.map(|(name, text)| sources.add(&Input::text(name, text)).unwrap()).collect();
        let tree = expand(&mut sources, &spans, &Settings::default())
            .unwrap_or_else(|fault| panic!("{}", sources.error(&fault)));
        let start = spans[LIBRARY.len()].start;
        let forms = tree.forms.iter().copied().filter(|&form| tree.span(form).start >= start).collect();
        Driver { machine: Machine::default(), tree, forms }
    }

    fn definition(&self, is_wanted: impl Fn(BinderId) -> bool) -> Option<(BinderId, ExprId)> {
        self.tree.forms.iter().filter_map(|&form| self.tree.definition(form)).find(|&(own, _)| is_wanted(own))
    }

    fn global(&mut self, binder: BinderId) -> Result<Value, Failure> {
        if let Some(value) = self.machine.global(binder) {
            return Ok(value);
        }
        let (_, value) = self.definition(|own| own == binder).expect("every variable is defined");
        let value = self.finish(Task::evaluate(value))?;
        self.machine.set_global(binder, value);
        Ok(value)
    }

    /// The one host procedure, `host`, returns its arguments as multiple values.
    fn finish(&mut self, mut task: Task) -> Result<Value, Failure> {
        loop {
            let answer = match self.machine.run(&mut task, &mut self.tree)? {
                Request::Done(value) => return Ok(value),
                Request::Global(binder) => self.global(binder)?,
                Request::Named(name) if self.tree.data.name(name) == "host" => Machine::host_procedure(name),
                Request::Named(name) => match self.definition(|own| self.tree.binders[own].name == name) {
                    Some((binder, _)) => self.global(binder)?,
                    None => return Err(Failure { message: format!("no {}", self.tree.data.name(name)) }),
                },
                Request::Host(_, arguments) => self.machine.heap.values(&arguments),
            };
            task.resume(answer);
        }
    }

    fn value(&mut self, form: usize) -> Value {
        self.finish(Task::evaluate(self.forms[form])).unwrap()
    }

    fn written(&mut self, value: Value) -> String {
        print::in_full(&mut self.machine.heap, &self.tree.data, value, Style::Write).unwrap()
    }

    /// Runs a form as one macro use, and gives its written value or its failure.
    fn outcome(&mut self, form: usize) -> String {
        let checkpoint = self.machine.begin();
        let outcome = match self.finish(Task::evaluate(self.forms[form])) {
            Ok(value) => self.written(value),
            Err(failure) => failure.message,
        };
        self.machine.end(checkpoint);
        outcome
    }
}

/// Runs the expressions in one machine, each as a use.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    let mut driver = Driver::new(&String::from_iter(cases.iter().map(|(text, _)| format!("{text}\n"))));
    assert_eq!(driver.forms.len(), cases.len());
    let outcomes =
        cases.iter().enumerate().map(|(form, &(text, expected))| (text, expected, driver.outcome(form)));
    let wrong: Vec<_> = outcomes.filter(|(_, expected, found)| found != expected).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

impl Machine {
    /// The name of a primitive or a host procedure.
    fn procedure_name(&self, value: Value, data: &crate::ast::Data) -> Option<String> {
        match value {
            Value::Primitive(primitive) => Some(primitive.name.to_owned()),
            Value::Host(name) => Some(data.name(name).to_owned()),
            _ => None,
        }
    }
}
