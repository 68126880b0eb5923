//! Calling each kind of procedure.

use super::heap::Heap;
use super::primitives::{Action, Call, Control, Primitive};
use super::print::{self, Style};
use super::run::Runner;
use super::task::{Activation, Frame, Next};
use super::value::FunctionId;
use super::value::{Address, StackId, Value};
use super::{Machine, Outcome, Stop};
use crate::ast::{Data, Misfit, Symbol};

/// How many of a failed call's arguments its message shows.
const SHOWN_ARGUMENTS: usize = 4;

impl Runner<'_> {
    /// It may overwrite the arguments.
    pub(super) fn apply(&mut self, procedure: Value, arguments: &mut Vec<Value>) -> Outcome<Next> {
        let heap = &mut self.machine.heap;
        match (procedure, &arguments[..]) {
            (Value::Closure(function, captured), _) => self.enter(function, captured, arguments),
            (Value::Primitive(primitive), _) => self
                .primitive(primitive, arguments)
                .map_err(|stop| worded(stop, primitive.name, arguments, &self.machine.heap, &self.tree.data)),
            (Value::RecordProcedure { record, position, kind }, _) => {
                let binder = self.tree.records[record].procedures[position as usize].0;
                let result = self.record_procedure(record, position as usize, kind, arguments);
                let name = self.tree.binder_name(binder);
                result
                    .map(Next::Return)
                    .map_err(|stop| worded(stop, name, arguments, &self.machine.heap, &self.tree.data))
            }
            (Value::Host(name), _) => {
                self.task.stack.operands.extend_from_slice(arguments);
                Ok(Next::AskHost(name, arguments.len()))
            }
            (Value::Entity(cells), _) => {
                let inner = heap.get(cells);
                Ok(self.tail_call(inner, arguments))
            }
            (Value::Continuation(stack), _) => {
                self.task.stack.frames.clear();
                self.task.stack.operands.clear();
                Ok(self.reinstate(stack, arguments))
            }
            (Value::Composable(stack), _) => Ok(self.reinstate(stack, arguments)),
            _ => {
                let shown = print::abridged(heap, &self.tree.data, procedure, Style::Write);
                Err(Stop::Fault(format!("{shown} is called, and is no procedure")))
            }
        }
    }

    fn tail_call(&mut self, procedure: Value, arguments: &[Value]) -> Next {
        self.machine.heap.budget.charge(arguments.len() / 4);
        self.task.stack.operands.extend_from_slice(arguments);
        Next::Apply(procedure, arguments.len())
    }

    fn reinstate(&mut self, stack: StackId, results: &[Value]) -> Next {
        let heap = &mut self.machine.heap;
        self.task.stack.extend(heap.stack(stack));
        heap.budget.charge(heap.stack(stack).steps_to_copy());
        Next::Return(heap.values(results))
    }

    fn primitive(&mut self, primitive: &Primitive, arguments: &[Value]) -> Outcome<Next> {
        if !primitive.arity.contains(&arguments.len()) {
            return Err(Stop::Unfit);
        }
        let Machine { heap, gensyms, symbols_are_identifiers, .. } = self.machine;
        let (data, name, symbols_are_identifiers) =
            (&mut self.tree.data, primitive.name, *symbols_are_identifiers);
        let mut call = Call { heap, data, gensyms, symbols_are_identifiers, name, arguments };
        match primitive.action {
            Action::Compute(_) | Action::OnConstants(_) => primitive.compute(&mut call).map(Next::Return),
            Action::Control(control) => self.control(control, arguments),
            Action::Withheld(deed) => Err(Stop::Fatal(format!("it {deed} (`{name}`)"))),
        }
    }

    fn control(&mut self, control: Control, arguments: &[Value]) -> Outcome<Next> {
        let heap = &mut self.machine.heap;
        Ok(match (control, arguments) {
            (Control::Apply, &[procedure, ref leading @ .., list]) => {
                let spread = [leading, &heap.elements(list, &self.tree.data)?].concat();
                self.tail_call(procedure, &spread)
            }
            (Control::Capture, &[receiver]) => {
                heap.budget.afford(self.task.stack.bytes())?;
                let stack = heap.save_stack(self.task.stack.clone());
                self.tail_call(receiver, &[Value::Continuation(stack)])
            }
            (Control::Delimit, &[Value::Pair(delimiter), thunk]) => {
                self.push(Frame::Delimiter(delimiter));
                Next::Apply(thunk, 0)
            }
            (Control::Cut, &[Value::Pair(delimiter), receiver]) => {
                let Some(top) = self.task.stack.cut(delimiter) else {
                    heap.budget.charge(self.task.stack.steps_to_copy());
                    return Err(Stop::Unfit);
                };
                let stack = heap.save_stack(top);
                self.tail_call(receiver, &[Value::Composable(stack)])
            }
            (Control::Dynamic, []) => Next::Return(self.task.dynamic),
            (Control::SetDynamic, &[dynamic]) => {
                self.task.dynamic = dynamic;
                Next::Return(Value::Unspecified)
            }
            _ => return Err(Stop::Unfit),
        })
    }

    /// Gives each parameter of the clause that fits a value, or `Unassigned` if it needs its default.
    fn enter(&mut self, id: FunctionId, captured: Address, arguments: &mut Vec<Value>) -> Outcome<Next> {
        let Machine { code, heap, .. } = self.machine;
        let (function, data) = (&code.functions[id], &self.tree.data);
        let abstraction = function.abstraction.map(|own| &self.tree.abstractions[own]);
        let fault = |fault: String| {
            let name = abstraction.and_then(|own| own.name).map(|name| format!("`{}`", data.name(name)));
            Stop::Fault(format!("{} is given {fault}", name.as_deref().unwrap_or("a procedure")))
        };
        let mut position = 0;
        if function.arity != Some(arguments.len()) {
            let clauses = abstraction.map_or(&[][..], |own| &own.clauses);
            let keyword = |&own: &Value| keyword(own, data);
            heap.budget.charge(clauses.len() / 2);
            let Some(fitting) = clauses.iter().position(|own| own.formals.fits(arguments, keyword)) else {
                let plural = if arguments.len() == 1 { "" } else { "s" };
                return Err(fault(format!("{} argument{plural}", arguments.len())));
            };
            position = fitting;
            let formals = &clauses[position].formals;
            let given = formals.positional(arguments, keyword);
            let rest = formals.rest.map(|_| heap.list(&arguments[given..], Value::Null));
            if formals.is_plain() {
                arguments.truncate(given);
            } else {
                let others = arguments.split_off(given);
                arguments.resize(formals.required.len() + formals.optional.len(), Value::Unassigned);
                heap.budget.spend(others.len() * formals.optional.len() / 8)?;
                formals
                    .bind_keywords(&others, &mut arguments[formals.required.len()..], keyword)
                    .map_err(|misfit| fault(misfit_words(&misfit, data)))?;
            }
            arguments.extend(rest);
        }
        self.task.stack.operands.extend_from_slice(arguments);
        Ok(Next::Execute(Activation {
            at: function.starts[position],
            size: arguments.len() as u32,
            captured,
        }))
    }
}

/// Says which call was unfit, as in "car of 5".
#[cold]
pub(super) fn worded(stop: Stop, name: &str, arguments: &[Value], heap: &Heap, data: &Data) -> Stop {
    let Stop::Unfit = stop else { return stop };
    let shown =
        arguments.iter().take(SHOWN_ARGUMENTS).map(|&own| print::abridged(heap, data, own, Style::Write));
    let mut shown: Vec<_> = shown.collect();
    shown.extend((arguments.len() > SHOWN_ARGUMENTS).then(|| "more".to_owned()));
    let shown = if shown.is_empty() { "nothing".to_owned() } else { shown.join(" and ") };
    Stop::Fault(format!("{} of {shown}", name.trim_start_matches('%')))
}

pub(super) fn keyword(value: Value, data: &Data) -> Option<Symbol> {
    match value {
        Value::Token(token) if !data.name(token).starts_with("#!") => Some(token),
        _ => None,
    }
}

fn misfit_words(misfit: &Misfit, data: &Data) -> String {
    match *misfit {
        Misfit::NoKeyword => "a value where a keyword belongs".to_owned(),
        Misfit::NoValue(key) => format!("no value for {}", data.name(key)),
        Misfit::Unknown(key) => format!("the unknown keyword {}", data.name(key)),
    }
}
