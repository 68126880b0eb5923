//! Runs macro transformers on the core tree, in a sandbox.
//!
//! A transformer reaches nothing outside the machine, and pays for every step and byte. The machine knows no
//! scopes or modules: whatever it lacks, it suspends the task and asks for.

mod access;
mod budget;
mod calls;
mod code;
mod compile;
pub(super) mod constants;
mod execute;
mod from_datum;
mod globals;
mod heap;
mod primitives;
mod print;
mod records;
mod run;
mod task;
#[cfg(test)]
mod tests;
mod to_datum;
mod value;

use rustc_hash::FxHashSet;

pub(crate) use self::heap::Checkpoint;
pub(crate) use self::task::Task;
pub(crate) use self::value::Value;

use self::code::Code;
use self::globals::{Global, Globals};
use self::heap::Heap;
use crate::ast::{BinderId, Data, DatumId, Identifier, Symbol, Tree};
use crate::source::Span;

macro_rules! library {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("library/", $name)))),*] };
}

/// The names and texts of the files that define every procedure that is no primitive.
pub(crate) const LIBRARY: &[(&str, &str)] = library!(
    "control.scm" "errors.scm" "lists.scm" "sequences.scm" "strings.scm" "ports.scm" "tables.scm"
    "records.scm" "systems.scm" "machine.scm"
);

/// The heap, the values of globals, and the budget.
#[derive(Default)]
pub(crate) struct Machine {
    /// Whether `symbol?` is true of an identifier, and `identifier?` of a symbol, as renaming transformers
    /// expect.
    pub(crate) symbols_are_identifiers: bool,
    heap: Heap,
    code: Code,
    globals: Globals,
    gensyms: FxHashSet<Symbol>,
}

/// Why a task cannot go on, in words such as "it opens a file (`open-input-file`)".
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) message: String,
}

/// Why a task has paused. All but `Done` are answered with [`Task::resume`].
#[derive(Debug)]
pub(crate) enum Request {
    Done(Value),
    /// A variable that the code does not bind, and that has no value yet.
    Global(BinderId),
    /// A name that the program does not define, and that is no primitive. It is asked for once.
    Named(Symbol),
    /// A call of a host procedure.
    Host(Symbol, Vec<Value>),
}

/// What interrupts a step.
#[derive(Debug)]
enum Stop {
    /// A primitive does not take these arguments. Its caller words the fault.
    Unfit,
    /// An error that the transformer's handlers may catch.
    Fault(String),
    /// A spent budget, a withheld operation, or an error that nothing caught.
    Fatal(String),
}

type Outcome<T = Value> = Result<T, Stop>;

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        let message = match stop {
            Stop::Unfit => "it fails".to_owned(),
            Stop::Fault(fault) => format!("it fails: {fault}"),
            Stop::Fatal(message) => message,
        };
        Self { message }
    }
}

impl Machine {
    pub(crate) fn run(&mut self, task: &mut Task, tree: &mut Tree) -> Result<Request, Failure> {
        Ok(run::Runner { machine: self, task, tree }.run()?)
    }

    /// Starts one use of a macro. Uses nest, and the outermost gets a new budget.
    pub(crate) fn begin(&mut self) -> Checkpoint {
        self.heap.begin()
    }

    /// Frees what the use allocated after it last stored a value in a global or an older object.
    pub(crate) fn end(&mut self, checkpoint: Checkpoint) {
        self.heap.end(checkpoint);
    }

    /// Makes the uses under way free nothing.
    pub(crate) fn keep(&mut self) {
        self.heap.keep();
    }

    pub(crate) fn set_global(&mut self, binder: BinderId, value: Value) {
        self.replace_global(binder, Some(value));
    }

    /// Returns what it held. `None` is for no value at all.
    pub(crate) fn replace_global(&mut self, binder: BinderId, value: Option<Value>) -> Option<Value> {
        let (old, global) = (self.global(binder), self.globals.id(Global::Variable(binder)));
        value.into_iter().for_each(|value| self.heap.retain(value));
        self.globals.values[global] = value.unwrap_or(Value::Unassigned);
        old
    }

    pub(crate) fn global(&self, binder: BinderId) -> Option<Value> {
        self.globals.get(Global::Variable(binder))
    }

    pub(crate) fn has_primitive(name: &str) -> bool {
        primitives::lookup(name).is_some()
    }

    /// A procedure whose calls become [`Request::Host`].
    pub(crate) fn host_procedure(name: Symbol) -> Value {
        Value::Host(name)
    }

    pub(crate) fn is_procedure(&self, value: Value) -> bool {
        value.is_procedure()
    }

    pub(crate) fn list(&mut self, items: &[Value]) -> Value {
        self.heap.list(items, Value::Null)
    }

    pub(crate) fn vector(&mut self, items: &[Value]) -> Value {
        Value::Vector(self.heap.store(items))
    }

    /// The elements of a proper list.
    pub(crate) fn elements(&mut self, list: Value, data: &mut Data) -> Option<Vec<Value>> {
        self.heap.elements(list, data).ok()
    }

    /// The start of what `display` would print, for a message.
    pub(crate) fn describe(&self, value: Value, data: &Data) -> String {
        print::abridged(&self.heap, data, value, print::Style::Display)
    }

    /// Identifiers, pairs and vectors become [`Value::Syntax`], and all else a plain value.
    pub(crate) fn syntax(&mut self, datum: DatumId, stamp: u32, data: &Data) -> Value {
        self.heap.syntax(datum, stamp, data)
    }

    /// New pairs and vectors that remember the data they came from. `leaf` makes each identifier.
    #[expect(clippy::wrong_self_convention, reason = "it is the counterpart of `to_datum`")]
    pub(crate) fn from_datum(
        &mut self,
        datum: DatumId,
        data: &Data,
        leaf: &dyn Fn(DatumId, Identifier) -> Value,
    ) -> Result<Value, Failure> {
        Ok(self.heap.copy_datum(datum, data, from_datum::Origins::Remembered, leaf)?)
    }

    /// `leaf` makes each symbol and syntax object. What came from no datum is added at `span`.
    #[expect(clippy::wrong_self_convention, reason = "it converts the value, not the machine")]
    pub(crate) fn to_datum(
        &mut self,
        value: Value,
        span: Span,
        data: &mut Data,
        leaf: &mut dyn FnMut(&mut Data, Value) -> DatumId,
    ) -> Result<DatumId, Failure> {
        Ok(to_datum::convert(&mut self.heap, value, span, data, leaf)?)
    }

    /// The value that a `Datum::Embedded` stands for.
    pub(crate) fn embedded(&self, number: u32) -> Value {
        self.heap.embedded(number)
    }
}
