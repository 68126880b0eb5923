//! Calling each kind of procedure.

use super::primitives::{Action, Call, Control, Primitive};
use super::print::{self, Style};
use super::run::Runner;
use super::task::{Frame, Next};
use super::value::{Environment, StackId, Value};
use super::{Machine, Outcome, Stop};
use crate::ast::{AbstractionId, Data, Formals, Keys, Symbol};

/// How many of a failed call's arguments its message shows.
const SHOWN_ARGUMENTS: usize = 4;

impl Runner<'_> {
    /// It may overwrite the arguments.
    pub(super) fn apply(&mut self, procedure: Value, arguments: &mut Vec<Value>) -> Outcome<Next> {
        let Machine { variables, heap, .. } = self.machine;
        match (procedure, &arguments[..]) {
            (Value::Closure(abstraction, environment), _) => self.enter(abstraction, environment, arguments),
            (Value::Primitive(primitive), _) => {
                let primitive = primitive.get();
                self.primitive(primitive, arguments)
                    .map_err(|stop| self.worded(stop, primitive.name, arguments))
            }
            (Value::RecordProcedure { record, position, kind }, _) => {
                let binder = self.tree.records[record].procedures[position as usize].0;
                let result = self.record_procedure(record, position as usize, kind, arguments);
                result
                    .map(Next::Return)
                    .map_err(|stop| self.worded(stop, self.tree.binder_name(binder), arguments))
            }
            (Value::Host(name), _) => {
                self.task.stack.operands.extend_from_slice(arguments);
                Ok(Next::AskHost(name, arguments.len()))
            }
            (Value::Thunk(body, environment), []) => Ok(Next::Evaluate(body, environment)),
            (Value::Clauses { binder, handler, environment }, [_]) => {
                Ok(Next::Evaluate(handler, variables.bind([binder], arguments, environment, heap)))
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
            _ => Err(Stop::Fault(format!("{} is called, and is no procedure", self.shown(procedure)))),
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

    fn shown(&self, value: Value) -> String {
        print::abridged(&self.machine.heap, &self.tree.data, value, Style::Write)
    }

    /// Says which call was unfit, as in "car of 5".
    #[cold]
    fn worded(&self, stop: Stop, name: &str, arguments: &[Value]) -> Stop {
        let Stop::Unfit = stop else { return stop };
        let mut shown: Vec<_> = arguments.iter().take(SHOWN_ARGUMENTS).map(|&own| self.shown(own)).collect();
        shown.extend((arguments.len() > SHOWN_ARGUMENTS).then(|| "more".to_owned()));
        let shown = if shown.is_empty() { "nothing".to_owned() } else { shown.join(" and ") };
        Stop::Fault(format!("{} of {shown}", name.trim_start_matches('%')))
    }

    pub(super) fn primitive(&mut self, primitive: &Primitive, arguments: &[Value]) -> Outcome<Next> {
        if !primitive.arity.contains(&arguments.len()) {
            return Err(Stop::Unfit);
        }
        let Machine { heap, gensyms, symbols_are_identifiers, .. } = self.machine;
        let (data, name, symbols_are_identifiers) =
            (&mut self.tree.data, primitive.name, *symbols_are_identifiers);
        let mut call = Call { heap, data, gensyms, symbols_are_identifiers, name, arguments };
        match primitive.action {
            Action::Compute(compute) => compute(&mut call).map(Next::Return),
            Action::OnConstants(procedure) => procedure.apply(&mut call).map(Next::Return),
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

    pub(super) fn closure(&mut self, abstraction: AbstractionId, outer: Environment) -> Value {
        let Some(itself) = self.tree.abstractions[abstraction].itself else {
            return Value::Closure(abstraction, outer);
        };
        let environment =
            self.machine.variables.bind([itself], &[Value::Unassigned], outer, &mut self.machine.heap);
        self.assign(itself, Value::Closure(abstraction, environment), environment);
        Value::Closure(abstraction, environment)
    }

    fn enter(&mut self, id: AbstractionId, outer: Environment, arguments: &mut Vec<Value>) -> Outcome<Next> {
        let Machine { variables, heap, .. } = self.machine;
        let (abstraction, data) = (&self.tree.abstractions[id], &self.tree.data);
        let name =
            || abstraction.name.map_or("a procedure".to_owned(), |name| format!("`{}`", data.name(name)));
        heap.budget.charge(abstraction.clauses.len() / 2);
        let Some(position) = abstraction.clauses.iter().position(|own| fits(&own.formals, arguments, data))
        else {
            let plural = if arguments.len() == 1 { "" } else { "s" };
            return Err(Stop::Fault(format!("{} is given {} argument{plural}", name(), arguments.len())));
        };
        let formals = &abstraction.clauses[position].formals;
        let given = positional(formals, arguments, data);
        let rest = formals.rest.map(|_| heap.list(&arguments[given..], Value::Null));
        if formals.optional.is_empty() && formals.keys == Keys::None {
            arguments.truncate(given);
        } else {
            let others = arguments.split_off(given);
            arguments.resize(formals.required.len() + formals.optional.len(), Value::Unassigned);
            heap.budget.spend(others.len() * formals.optional.len() / 8)?;
            bind_keywords(formals, &others, &mut arguments[formals.required.len()..], data)
                .map_err(|fault| Stop::Fault(format!("{} is given {fault}", name())))?;
        }
        arguments.extend(rest);
        let environment = variables.bind(formals.binders(), arguments, outer, heap);
        Ok(self.defaults(id, position as u32, 0, environment))
    }

    /// Evaluates the next default that the call needs, from the optional parameter `first` on, or else the
    /// body.
    #[inline]
    pub(super) fn defaults(
        &mut self,
        abstraction: AbstractionId,
        clause: u32,
        first: u32,
        environment: Environment,
    ) -> Next {
        let Machine { variables, heap, .. } = self.machine;
        let own = &self.tree.abstractions[abstraction].clauses[clause as usize];
        for (position, optional) in (first..).zip(&own.formals.optional[first as usize..]) {
            if variables.get(optional.binder, environment, heap) == Some(Value::Unassigned) {
                self.task.stack.frames.push(Frame::Default { abstraction, clause, position, environment });
                return Next::Evaluate(optional.default, environment);
            }
        }
        Next::Evaluate(own.body, environment)
    }
}

pub(super) fn keyword(value: Value, data: &Data) -> Option<Symbol> {
    match value {
        Value::Token(token) if !data.name(token).starts_with("#!") => Some(token),
        _ => None,
    }
}

/// How many of the arguments are bound by position. Where keywords are taken, the first of them ends those.
#[inline]
fn positional(formals: &Formals, arguments: &[Value], data: &Data) -> usize {
    let slots = formals.optional.iter().filter(|own| own.keyword.is_none());
    let offered = arguments[formals.required.len()..].iter();
    let offered = offered.take_while(|&&own| formals.keys == Keys::None || keyword(own, data).is_none());
    formals.required.len() + slots.zip(offered).count()
}

#[inline]
fn fits(formals: &Formals, arguments: &[Value], data: &Data) -> bool {
    if arguments.len() <= formals.required.len() {
        return arguments.len() == formals.required.len();
    }
    let takes = |&extra: &Value| formals.keys != Keys::None && keyword(extra, data).is_some();
    formals.rest.is_some() || arguments.get(positional(formals, arguments, data)).is_none_or(takes)
}

/// Of two values for one keyword the last counts. With a rest list, other arguments may come between.
fn bind_keywords(
    formals: &Formals,
    arguments: &[Value],
    slots: &mut [Value],
    data: &Data,
) -> Result<(), String> {
    if formals.keys == Keys::None {
        return Ok(());
    }
    let mut arguments = arguments.iter().copied();
    while let Some(argument) = arguments.next() {
        let Some(key) = keyword(argument, data) else {
            if formals.rest.is_some() {
                continue;
            }
            return Err("a value where a keyword belongs".to_owned());
        };
        match (formals.optional.iter().position(|own| own.keyword == Some(key)), arguments.next()) {
            (Some(position), Some(value)) => slots[position] = value,
            (Some(_), None) => return Err(format!("no value for {}", data.name(key))),
            (None, _) if formals.keys == Keys::Any => {}
            (None, _) => return Err(format!("the unknown keyword {}", data.name(key))),
        }
    }
    Ok(())
}
