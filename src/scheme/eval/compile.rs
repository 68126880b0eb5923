//! The core tree to instructions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::{Function, Label, Op, Slot};
use super::globals::Global;
use super::value::Value;
use super::{Machine, Outcome};
use crate::ast::{
    AbstractionId, BinderId, Datum, DatumId, Expr, ExprId, Formals, RecordId, RecordStyle, Tree,
};
use crate::stack::deeper;

/// Returns where the code starts. It is entered as a function without arguments.
pub(super) fn compile(expr: ExprId, machine: &mut Machine, tree: &mut Tree) -> Outcome<Label> {
    let mut compiler = Compiler { machine, tree, locals: FxHashMap::default(), scope: Scope::default() };
    let start = compiler.here();
    compiler.expression(expr, Place { depth: 0, is_tail: true })?;
    Ok(start)
}

struct Compiler<'a> {
    machine: &'a mut Machine,
    tree: &'a mut Tree,
    /// The variables in scope. Any other is taken for a global.
    locals: FxHashMap<BinderId, Local>,
    scope: Scope,
}

#[derive(Clone, Copy)]
struct Local {
    level: u32,
    slot: Slot,
    has_cell: bool,
}

/// The function being compiled.
#[derive(Default)]
struct Scope {
    /// How many functions are around it.
    level: u32,
    captured: Vec<BinderId>,
    positions: FxHashMap<BinderId, u32>,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Place {
    /// How many values its function has on the stack.
    depth: Slot,
    is_tail: bool,
}

impl Place {
    /// For a part, when so many more values are on the stack.
    fn above(self, count: usize) -> Place {
        Place { depth: self.depth + count as Slot, is_tail: false }
    }

    /// For the body of a form that binds so many variables.
    fn inside(self, count: usize) -> Place {
        Place { is_tail: self.is_tail, ..self.above(count) }
    }
}

impl Compiler<'_> {
    fn here(&self) -> Label {
        self.machine.code.ops.len() as Label
    }

    fn emit(&mut self, op: Op) {
        self.machine.heap.budget.hold_for_ever(size_of::<Op>());
        self.machine.code.ops.push(op);
    }

    /// Compiles code, and puts a jump past it in front.
    fn skipping(
        &mut self,
        jump: impl Fn(Label) -> Op,
        work: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let at = self.here() as usize;
        self.emit(jump(0));
        work(self)?;
        self.machine.code.ops[at] = jump(self.here());
        Ok(())
    }

    fn expression(&mut self, expr: ExprId, place: Place) -> Outcome<()> {
        self.machine.heap.budget.spend(4)?;
        deeper(|| self.form(expr, place))
    }

    fn operands(&mut self, operands: &[ExprId], place: Place) -> Outcome<()> {
        operands.iter().enumerate().try_for_each(|(done, &own)| self.expression(own, place.above(done)))
    }

    fn form(&mut self, expr: ExprId, place: Place) -> Outcome<()> {
        let parts = self.tree.children(expr);
        match self.tree.get(expr) {
            Expr::If { test, then, otherwise } => return self.choice(test, then, otherwise, place),
            Expr::Sequence(_) if !parts.is_empty() => return self.sequence(&parts, place),
            Expr::Body(_) if !parts.is_empty() => return self.body(&parts, place),
            Expr::Let { body, .. } => return self.bindings(&parts[..parts.len() - 1], body, place),
            Expr::Application { operator, .. } => self.application(operator, &parts[1..], place)?,
            Expr::Constant(datum) => self.constant(datum)?,
            Expr::Unspecified | Expr::Sequence(_) | Expr::Body(_) => self.immediate(Value::Unspecified),
            Expr::Variable(binder) | Expr::Redefined { binder, .. } => self.variable(binder),
            Expr::Standard(name) | Expr::Undefined(name) => self.global(Global::Named(name)),
            Expr::Abstraction(abstraction) => self.abstraction(abstraction)?,
            Expr::OneOf { key, data } => {
                self.expression(key, place.above(0))?;
                self.emit(Op::OneOf(data));
            }
            Expr::Define { binder, value } | Expr::Assign { binder, value } => {
                self.expression(value, place.above(0))?;
                self.assign(binder);
                self.immediate(Value::Unspecified);
            }
            Expr::DefineRecord(record) => self.define_record(record),
            Expr::Delay { body, chained } => {
                self.lambda(None, body)?;
                self.immediate(Value::Boolean(chained));
                self.call_library("%delay", 2, place);
            }
            Expr::Parameterize { body, .. } => {
                self.lambda(None, body)?;
                self.operands(&parts[..parts.len() - 1], place.above(1))?;
                self.call_library("%parameterize", parts.len(), place);
            }
            Expr::Guard { binder, handler, body } => {
                self.lambda(None, body)?;
                self.lambda(Some(binder), handler)?;
                self.call_library("%guard", 2, place);
            }
            Expr::Reraise => self.immediate(Value::Reraise),
            Expr::Opaque { form, .. } => self.emit(Op::Fail(Some(form))),
            Expr::Object(_) | Expr::Select { .. } | Expr::Update { .. } => self.emit(Op::Fail(None)),
        }
        if place.is_tail {
            self.emit(Op::Return);
        }
        Ok(())
    }

    fn choice(&mut self, test: ExprId, then: ExprId, otherwise: ExprId, place: Place) -> Outcome<()> {
        self.expression(test, place.above(0))?;
        let branch = self.here() as usize;
        self.emit(Op::JumpIfFalse(0));
        self.expression(then, place)?;
        self.skipping(Op::Jump, |this| {
            this.machine.code.ops[branch] = Op::JumpIfFalse(this.here());
            this.expression(otherwise, place)
        })
    }

    fn sequence(&mut self, items: &[ExprId], place: Place) -> Outcome<()> {
        for &item in &items[..items.len() - 1] {
            self.expression(item, place.above(0))?;
            self.emit(Op::Drop);
        }
        self.expression(items[items.len() - 1], place)
    }

    fn body(&mut self, items: &[ExprId], place: Place) -> Outcome<()> {
        let mut binders = self.tree.definitions_in(items);
        binders.retain(|&binder| !self.tree.binders[binder].is_global);
        for (slot, &binder) in (place.depth..).zip(&binders) {
            self.emit(Op::NewCell);
            self.locals.insert(binder, Local { level: self.scope.level, slot, has_cell: true });
        }
        self.sequence(items, place.inside(binders.len()))?;
        self.unbind(&binders, place);
        Ok(())
    }

    fn bindings(&mut self, definitions: &[ExprId], body: ExprId, place: Place) -> Outcome<()> {
        let (binders, values): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) =
            definitions.iter().filter_map(|&own| self.tree.definition(own)).unzip();
        self.operands(&values, place)?;
        (place.depth..).zip(&binders).for_each(|(slot, &binder)| self.bind(binder, slot, 1));
        self.expression(body, place.inside(binders.len()))?;
        self.unbind(&binders, place);
        Ok(())
    }

    /// Names a slot that has its value. Binding it accounts for so many of the variable's `writes`.
    fn bind(&mut self, binder: BinderId, slot: Slot, writes: u32) {
        let has_cell = self.tree.binders[binder].writes > writes;
        if has_cell {
            self.emit(Op::Enclose(slot));
        }
        self.locals.insert(binder, Local { level: self.scope.level, slot, has_cell });
    }

    fn unbind(&mut self, binders: &[BinderId], place: Place) {
        binders.iter().for_each(|binder| _ = self.locals.remove(binder));
        if !place.is_tail && !binders.is_empty() {
            self.emit(Op::Slide(binders.len() as u32));
        }
    }

    fn immediate(&mut self, value: Value) {
        self.machine.heap.budget.hold_for_ever(size_of::<Value>());
        self.emit(Op::Immediate(self.machine.code.immediates.len() as u32));
        self.machine.code.immediates.push(value);
    }

    fn constant(&mut self, datum: DatumId) -> Outcome<()> {
        let data = &self.tree.data;
        let is_large = data.head(datum).is_some()
            || matches!(data.get(datum), Datum::Vector(_) | Datum::Bytevector(_) | Datum::String(_));
        match (!is_large).then(|| self.machine.heap.constant(datum, data)).transpose()? {
            Some(value) if value.is_immediate() => self.immediate(value),
            _ => self.emit(Op::Constant(datum)),
        }
        Ok(())
    }

    fn global(&mut self, global: Global) {
        let global = self.machine.globals.id(global);
        self.emit(Op::Global(global));
    }

    /// What pushes a local variable's cell, or its value if it has none.
    fn holder(&mut self, binder: BinderId) -> Option<Op> {
        let local = *self.locals.get(&binder)?;
        let Scope { level, captured, positions } = &mut self.scope;
        Some(if local.level == *level {
            Op::Local(local.slot)
        } else {
            Op::Captured(*positions.entry(binder).or_insert_with(|| {
                captured.push(binder);
                captured.len() as u32 - 1
            }))
        })
    }

    fn variable(&mut self, binder: BinderId) {
        let Some(holder) = self.holder(binder) else { return self.global(Global::Variable(binder)) };
        self.emit(match holder {
            Op::Local(slot) if self.locals[&binder].has_cell => Op::OpenLocal(slot, binder),
            Op::Captured(position) if self.locals[&binder].has_cell => Op::OpenCaptured(position, binder),
            _ => holder,
        });
    }

    fn assign(&mut self, binder: BinderId) {
        let op = match self.holder(binder) {
            Some(holder) => {
                self.emit(holder);
                Op::SetCell
            }
            None => Op::SetGlobal(self.machine.globals.id(Global::Variable(binder))),
        };
        self.emit(op);
    }

    /// An operator that is a variable is read after the operands, and any other is evaluated before them.
    fn application(&mut self, operator: ExprId, operands: &[ExprId], place: Place) -> Outcome<()> {
        if matches!(self.tree.get(operator), Expr::Variable(_) | Expr::Standard(_) | Expr::Undefined(_)) {
            self.operands(operands, place)?;
            self.expression(operator, place.above(operands.len()))?;
            self.call(operands.len(), place);
            return Ok(());
        }
        self.expression(operator, place.above(0))?;
        self.operands(operands, place.above(1))?;
        self.emit(Op::Local(place.depth));
        self.call(operands.len(), place);
        self.emit(Op::Slide(1));
        Ok(())
    }

    fn call(&mut self, count: usize, place: Place) {
        let count = count as u32;
        if let Some(last) = self.machine.code.ops.last_mut()
            && let Op::Global(global) = *last
        {
            *last = Op::Operator(global, count);
        }
        self.emit(if place.is_tail { Op::TailCall(count) } else { Op::Call(count) });
    }

    fn call_library(&mut self, name: &str, count: usize, place: Place) {
        let name = self.tree.data.intern(name);
        self.global(Global::Named(name));
        self.call(count, place);
    }

    fn define_record(&mut self, id: RecordId) {
        match (self.tree.records[id].parent, self.tree.records[id].style) {
            (Some(parent), _) => self.variable(self.tree.records[parent].binder),
            (None, RecordStyle::Condition(standard)) => self.global(Global::Named(standard)),
            (None, _) => self.immediate(Value::FALSE),
        }
        self.emit(Op::DefineRecord(id));
        Vec::from_iter(self.tree.records[id].binders()).into_iter().rev().for_each(|own| self.assign(own));
        self.immediate(Value::Unspecified);
    }

    fn abstraction(&mut self, id: AbstractionId) -> Outcome<()> {
        let clauses = self.tree.abstractions[id].clauses.clone();
        self.closure(Some(id), clauses.iter().map(|own| (&own.formals, own.body)))
    }

    fn lambda(&mut self, parameter: Option<BinderId>, body: ExprId) -> Outcome<()> {
        self.closure(None, [(&Formals::new(Vec::from_iter(parameter), None), body)].into_iter())
    }

    fn closure<'f>(
        &mut self,
        abstraction: Option<AbstractionId>,
        clauses: impl Iterator<Item = (&'f Formals, ExprId)>,
    ) -> Outcome<()> {
        let inner = Scope { level: self.scope.level + 1, ..Scope::default() };
        let outer = std::mem::replace(&mut self.scope, inner);
        let mut function = Function { arity: None, starts: SmallVec::new(), abstraction };
        self.skipping(Op::Jump, |this| {
            for (formals, body) in clauses {
                let is_simple = function.starts.is_empty() && formals.is_plain() && formals.rest.is_none();
                function.arity = is_simple.then_some(formals.required.len());
                function.starts.push(this.here());
                this.clause(formals, body)?;
            }
            Ok(())
        })?;
        let captured = std::mem::replace(&mut self.scope, outer).captured;
        self.machine.heap.budget.spend(captured.len())?;
        for &binder in &captured {
            self.holder(binder).into_iter().for_each(|holder| self.emit(holder));
        }
        let function = self.machine.code.functions.push(function);
        self.emit(Op::Closure(function, captured.len() as u32));
        Ok(())
    }

    fn clause(&mut self, formals: &Formals, body: ExprId) -> Outcome<()> {
        let binders: SmallVec<[_; 8]> = formals.binders().collect();
        let place = Place { depth: binders.len() as Slot, is_tail: true };
        (0..).zip(&formals.required).for_each(|(slot, &binder)| self.bind(binder, slot, 0));
        if let Some(rest) = formals.rest {
            self.bind(rest, place.depth - 1, 0);
        }
        for (slot, optional) in (formals.required.len() as Slot..).zip(&formals.optional) {
            self.skipping(
                |end| Op::JumpIfGiven(slot, end),
                |this| {
                    this.expression(optional.default, place.above(0))?;
                    this.emit(Op::SetLocal(slot));
                    Ok(())
                },
            )?;
            self.bind(optional.binder, slot, 0);
        }
        self.expression(body, place)?;
        self.unbind(&binders, place);
        Ok(())
    }
}
