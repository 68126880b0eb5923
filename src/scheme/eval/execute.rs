//! The inner loop. It runs instructions until it meets a call or a return that takes more than a jump.

use super::code::Op;
use super::heap::Heap;
use super::primitives::Call;
use super::run::Runner;
use super::task::{Activation, Frame, Next, Stack};
use super::value::Value;
use super::{Machine, Outcome, Stop, calls};
use crate::ast::{BinderId, Data, DatumId, Tree};

impl Runner<'_> {
    /// The function's values are the topmost operands.
    pub(super) fn execute(&mut self, activation: Activation) -> Outcome<Next> {
        let Machine { code, globals, heap, gensyms, symbols_are_identifiers } = self.machine;
        let (Stack { frames, operands }, tree) = (&mut self.task.stack, &mut *self.tree);
        let Activation { mut at, size, mut captured } = activation;
        let mut base = operands.len() - size as usize;
        let pop =
            |operands: &mut Vec<Value>| operands.pop().expect("compiled code keeps the stack in balance");
        let ops = &code.ops[..];
        loop {
            let op = ops[at as usize];
            at += 1;
            heap.budget.tick();
            // The function as it waits, without so many of the topmost operands.
            let waiting = |operands: &[Value], given: usize| {
                Frame::Code(Activation { at, size: (operands.len() - given - base) as u32, captured })
            };
            match op {
                Op::Immediate(position) => operands.push(code.immediates[position as usize]),
                Op::Constant(datum) => operands.push(heap.constant(datum, &tree.data)?),
                Op::Local(slot) => operands.push(operands[base + slot as usize]),
                Op::Captured(position) => operands.push(heap.get(captured.plus(position as usize))),
                Op::Operator(global, count)
                    if let Value::Primitive(primitive) = globals.values[global]
                        && let first = operands.len() - count as usize
                        && primitive.shortcut.take(&mut operands[first..], heap).is_some() =>
                {
                    at += 1;
                    // Most such calls are tests.
                    if let Op::JumpIfFalse(label) = ops[at as usize] {
                        at = if matches!(operands[first], Value::Boolean(false)) { label } else { at + 1 };
                        operands.truncate(first);
                    } else {
                        operands.truncate(first + 1);
                    }
                }
                Op::Operator(global, count)
                    if let Value::Primitive(primitive) = globals.values[global]
                        && primitive.computes(count as usize) =>
                {
                    let first = operands.len() - count as usize;
                    let mut call = Call {
                        heap,
                        data: &mut tree.data,
                        gensyms,
                        symbols_are_identifiers: *symbols_are_identifiers,
                        name: primitive.name,
                        arguments: &operands[first..],
                    };
                    let result = match primitive.compute(&mut call) {
                        Ok(result) => result,
                        Err(stop) => {
                            return Err(calls::worded(stop, call.name, call.arguments, call.heap, call.data));
                        }
                    };
                    operands.truncate(first);
                    operands.push(result);
                    heap.budget.spend(1)?;
                    at += 1;
                }
                Op::Global(global) | Op::Operator(global, _) => match globals.values[global] {
                    Value::Unassigned => {
                        frames.push(waiting(operands, 0));
                        return Ok(Next::Find(global));
                    }
                    value => operands.push(value),
                },
                Op::NewCell => operands.push(heap.cell(Value::Unassigned)),
                Op::Closure(function, count) => {
                    let first = operands.len() - count as usize;
                    let copies = heap.store(&operands[first..]).start();
                    operands.truncate(first);
                    operands.push(Value::Closure(function, copies));
                }
                Op::OpenLocal(slot, binder) => {
                    operands.push(open(operands[base + slot as usize], binder, heap, tree)?)
                }
                Op::OpenCaptured(position, binder) => {
                    operands.push(open(heap.get(captured.plus(position as usize)), binder, heap, tree)?)
                }
                Op::OneOf(choices) => {
                    let (key, choices) = (pop(operands), heap.constant(choices, &tree.data)?);
                    let mut choices = heap.elements(choices, &tree.data)?.into_iter();
                    operands.push(Value::Boolean(choices.any(|choice| heap.is_eqv(key, choice, &tree.data))));
                }
                Op::DefineRecord(record) => {
                    let parent = pop(operands);
                    operands.extend(heap.define_record(record, parent, tree)?);
                }
                Op::SetLocal(slot) => operands[base + slot as usize] = pop(operands),
                Op::SetGlobal(global) => {
                    globals.values[global] = pop(operands);
                    heap.retain(globals.values[global]);
                }
                Op::SetCell => heap.set(pop(operands).address(), pop(operands)),
                Op::Drop => _ = pop(operands),
                Op::Slide(count) => {
                    let value = pop(operands);
                    operands.truncate(operands.len() - count as usize);
                    operands.push(value);
                }
                Op::Enclose(slot) => {
                    operands[base + slot as usize] = heap.cell(operands[base + slot as usize])
                }
                Op::Jump(label) => at = label,
                Op::JumpIfFalse(label) => {
                    if matches!(operands.last(), Some(Value::Boolean(false))) {
                        at = label;
                    }
                    operands.truncate(operands.len() - 1);
                }
                Op::JumpIfGiven(slot, label) => {
                    if !matches!(operands[base + slot as usize], Value::Unassigned) {
                        at = label;
                    }
                }
                Op::Call(count) | Op::TailCall(count) => {
                    let (procedure, count) = (pop(operands), count as usize);
                    let first = operands.len() - count;
                    if let Op::Call(_) = op {
                        frames.push(waiting(operands, count));
                        base = first;
                        Stack::pay(frames, operands, &mut self.task.paid, &mut heap.budget);
                    } else {
                        (0..count).for_each(|offset| operands[base + offset] = operands[first + offset]);
                        operands.truncate(base + count);
                    }
                    heap.budget.spend(1)?;
                    match procedure {
                        Value::Closure(id, copies) if code.functions[id].arity == Some(count) => {
                            at = code.functions[id].starts[0];
                            captured = copies;
                        }
                        _ => return Ok(Next::Apply(procedure, count)),
                    }
                }
                Op::Return => {
                    let value = pop(operands);
                    operands.truncate(base);
                    let Some(&Frame::Code(caller)) = frames.last() else { return Ok(Next::Return(value)) };
                    frames.pop();
                    at = caller.at;
                    captured = caller.captured;
                    base -= caller.size as usize;
                    operands.push(value);
                }
                Op::Fail(form) => return Err(unexpanded(form, &tree.data)),
            }
        }
    }
}

#[inline(always)]
fn open(cell: Value, binder: BinderId, heap: &Heap, tree: &Tree) -> Outcome {
    if matches!(heap.get(cell.address()), Value::Unassigned) {
        return Err(too_early(tree.binder_name(binder)));
    }
    Ok(heap.get(cell.address()))
}

#[cold]
fn too_early(name: &str) -> Stop {
    Stop::Fault(format!("`{name}` is used before its definition"))
}

fn unexpanded(form: Option<DatumId>, data: &Data) -> Stop {
    let name = form.and_then(|form| data.head_spelling(form));
    let name = name.map(|name| format!(" (`{name}`)")).unwrap_or_default();
    Stop::Fatal(format!("it runs code that could not be expanded{name}"))
}
