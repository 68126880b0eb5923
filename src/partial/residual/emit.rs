//! Residual code to a core tree, which the languages know how to print.
//!
//! A result that is used once goes back into the statement that follows it. Scheme does not say in which
//! order operands are evaluated, so an operand that has an effect is the only one of its form with work to do.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Atom, BlockId, Code, Effect, FunctionId, Name, Naming, Operation, Scope, Statement};
use super::plan::Plan;
use crate::ast::{
    BinderId, Clause, Data, Datum, Expr, ExprId, Formals, Language, Optional, Record, RecordId, Symbol, Tree,
};
use crate::source::Span;
use crate::stack::deeper;

/// Residual code has no place in any file.
const NOWHERE: Span = Span { start: 0, end: 0 };

/// How many lines a result may move down, to where it is used.
const MAX_MOVE: usize = 8;

/// What evaluating an expression may do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Work {
    Nothing,
    /// It changes nothing, but may fail, or read what others change.
    Reading,
    Anything,
    /// It binds a name, and must stay where it is.
    Binding,
}

/// A statement as an expression, before it is settled whether its name must be bound.
#[derive(Clone, Copy)]
struct Line<'a> {
    statement: &'a Statement,
    value: ExprId,
    work: Work,
}

struct Emitter<'a> {
    source: &'a Tree,
    code: &'a Code,
    plan: Plan,
    tree: Tree,
    binders: SecondaryMap<Name, Option<BinderId>>,
    functions: SecondaryMap<FunctionId, Option<BinderId>>,
    /// The entry's name and, if that hides a standard procedure which is needed, another name for that.
    hidden: Option<(Symbol, Option<BinderId>)>,
    taken: FxHashSet<Symbol>,
    numbers: FxHashMap<Symbol, u32>,
}

/// `entry` is the name of a Scheme program's entry.
pub(in crate::partial) fn to_tree(source: &Tree, data: Data, code: &Code, entry: Option<Symbol>) -> Tree {
    let (mut tree, (binders, functions, numbers)) = (Tree::new(source.language), Default::default());
    (tree.data, tree.foreign_imports, tree.imports_standard) =
        (data, source.foreign_imports.clone(), source.imports_standard);
    let plan = Plan::new(code);
    let taken =
        code.names.values().filter(|own| own.scope == Scope::Outside).filter_map(|own| own.hint).collect();
    let mut emitter = Emitter {
        source,
        code,
        plan,
        tree,
        binders,
        functions,
        hidden: entry.map(|name| (name, None)),
        taken,
        numbers,
    };
    emitter.tree.forms = match code.top_level.zip(entry) {
        Some((top_level, name)) => emitter.program(top_level, name),
        None => vec![emitter.term()],
    };
    keep_dialect(source, &mut emitter.tree);
    emitter.tree
}

/// The specializer knows the system's procedures only by name, so each name has one spelling.
fn keep_dialect(source: &Tree, residual: &mut Tree) {
    let name = |tree: &Tree, expr| match tree.get(expr) {
        Expr::Standard(name) | Expr::Undefined(name) => Some(name),
        _ => None,
    };
    let carried_over = |table: &FxHashMap<ExprId, crate::ast::DatumId>, residual: &Tree| {
        let by_name: FxHashMap<_, _> =
            table.iter().filter_map(|(&expr, &code)| Some((name(source, expr)?, code))).collect();
        residual.expr_ids().filter_map(|expr| Some((expr, *by_name.get(&name(residual, expr)?)?))).collect()
    };
    residual.spellings = carried_over(&source.spellings, residual);
    residual.models.libraries = carried_over(&source.models.libraries, residual);
    residual.dialect = source.dialect;
}

impl<'a> Emitter<'a> {
    fn program(&mut self, top_level: BlockId, name: Symbol) -> Vec<ExprId> {
        let code = self.code;
        let (entry, block) = (self.tree.binder(name, NOWHERE, true), &code.blocks[code.entry]);
        self.tree.binders[entry].foreign = true;
        // An entry that only hands its parameters to a function can be that function.
        let same = match &block.statements[..] {
            [Statement { operation: Operation::Jump(function), operands, name, .. }]
                if !block.signature.has_rest && block.result == Atom::Name(*name) =>
            {
                let parameters = block.parameters.iter().map(|&own| Atom::Name(own));
                operands.iter().copied().eq(parameters).then_some(*function)
            }
            _ => None,
        };
        same.into_iter().for_each(|function| self.functions[function] = Some(entry));
        let own = self.lambda(&[same.map_or(code.entry, |function| code.functions[function].body)]);
        let mut forms = vec![self.tree.define(entry, own)];
        forms.extend(self.definitions(same));
        for Line { statement, value, .. } in [code.prelude, top_level].map(|own| self.lines(own)).concat() {
            let binder = (self.plan.uses[statement.name] > 0).then(|| self.binder(statement.name));
            forms.push(binder.map_or(value, |binder| self.tree.define(binder, value)));
        }
        // Guile makes macros of a record's procedures, so those must come before their uses.
        let mut types = FxHashSet::default();
        let comes_first = |&form: &ExprId| {
            let Expr::DefineRecord(record) = self.tree.get(form) else { return false };
            let Record { parent, binder, .. } = self.tree.records[record];
            parent.is_none_or(|own| types.contains(&self.tree.records[own].binder)) && types.insert(binder)
        };
        let (mut forms, others): (Vec<_>, Vec<_>) = forms.into_iter().partition(comes_first);
        forms.extend(others);
        if let Some((name, Some(alias))) = self.hidden {
            let standard = self.add(Expr::Standard(name));
            forms.insert(0, self.tree.define(alias, standard));
        }
        forms
    }

    fn term(&mut self) -> ExprId {
        let (term, mut items) = (self.block(self.code.entry), self.definitions(None));
        items.push(term);
        if items.len() == 1 { term } else { self.tree.body(&items, NOWHERE) }
    }

    fn definitions(&mut self, except: Option<FunctionId>) -> Vec<ExprId> {
        let kept = Vec::from_iter(self.plan.functions.iter().copied().filter(|&own| Some(own) != except));
        let define = |function| {
            let (binder, value) =
                (self.function(function), self.lambda(&[self.code.functions[function].body]));
            self.tree.define(binder, value)
        };
        kept.into_iter().map(define).collect()
    }

    fn is_term(&self) -> bool {
        self.source.language == Language::Calculus
    }

    fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, NOWHERE)
    }

    /// A new variable. Scheme's printer keeps names apart itself, so only functions are numbered there.
    fn fresh(&mut self, hint: Option<Symbol>, is_function: bool) -> BinderId {
        let stem = hint.unwrap_or_else(|| self.tree.data.intern(if is_function { "f" } else { "t" }));
        let (mut name, joint) = (stem, if self.is_term() { "" } else { "-" });
        while (is_function && name == stem) || ((is_function || self.is_term()) && !self.taken.insert(name)) {
            let number = self.numbers.entry(stem).or_default();
            *number += 1;
            name = self.tree.data.intern(&format!("{}{joint}{number}", self.tree.data.name(stem)));
        }
        self.tree.binder(name, NOWHERE, true)
    }

    fn binder(&mut self, name: Name) -> BinderId {
        let Naming { hint, scope } = self.code.names[name];
        let binder = self.binders[name].unwrap_or_else(|| match (hint, scope) {
            (Some(own), Scope::Outside) => self.tree.binder(own, NOWHERE, true),
            _ => self.fresh(hint, false),
        });
        self.tree.binders[binder].is_global = scope == Scope::Global;
        self.tree.binders[binder].foreign = scope == Scope::Outside;
        *self.binders[name].insert(binder)
    }

    fn function(&mut self, function: FunctionId) -> BinderId {
        let binder =
            self.functions[function].unwrap_or_else(|| self.fresh(self.code.functions[function].hint, true));
        *self.functions[function].insert(binder)
    }

    fn atom(&mut self, atom: Atom) -> ExprId {
        let expr = match self.plan.resolve(atom) {
            Atom::Name(name) => Expr::Variable(self.binder(name)),
            Atom::Literal(datum) => Expr::Constant(datum),
            Atom::Unspecified => Expr::Unspecified,
            Atom::Standard(name) => match self.hidden.filter(|&(entry, _)| entry == name) {
                Some((_, alias)) => {
                    let alias = alias.unwrap_or_else(|| self.fresh(Some(name), true));
                    self.hidden = Some((name, Some(alias)));
                    Expr::Variable(alias)
                }
                None => Expr::Standard(name),
            },
            Atom::Undefined(name) => Expr::Undefined(name),
        };
        self.add(expr)
    }

    fn call_standard(&mut self, name: &str, operands: &[ExprId]) -> ExprId {
        let name = self.tree.data.intern(name);
        let operator = self.atom(Atom::Standard(name));
        self.tree.application(operator, operands, NOWHERE, true)
    }

    /// The operands as expressions, with the latest lines taken into them where that keeps the order.
    fn operands(&mut self, operands: &[Atom], lines: &mut Vec<Line<'a>>) -> (Vec<ExprId>, Work) {
        let (mut exprs, mut most) = (Vec::new(), Work::Nothing);
        for &operand in operands.iter().rev() {
            let line = self.movable_line(operand, lines, most).map(|position| lines.remove(position));
            most = line.map_or(most, |line| most.max(line.work));
            exprs.push(line.map_or_else(|| self.atom(operand), |line| line.value));
        }
        exprs.reverse();
        (exprs, most)
    }

    /// The line that computes an operand, if it can move past the later lines and join work of this kind.
    fn movable_line(&self, operand: Atom, lines: &[Line<'a>], beside: Work) -> Option<usize> {
        let name = self.plan.resolve(operand).name().filter(|&name| self.plan.uses[name] == 1)?;
        let back = lines.iter().rev().take(MAX_MOVE).position(|line| line.statement.name == name)?;
        let (line, later) = lines[lines.len() - 1 - back..].split_first()?;
        let commutes =
            |other: Work| line.work.min(other) == Work::Nothing || line.work.max(other) == Work::Reading;
        let can_move =
            line.work != Work::Binding && commutes(beside) && later.iter().all(|own| commutes(own.work));
        can_move.then_some(lines.len() - 1 - back)
    }

    fn lines(&mut self, block: BlockId) -> Vec<Line<'a>> {
        let (code, mut lines) = (self.code, Vec::new());
        for statement in &code.blocks[block].statements {
            if self.plan.constants[statement.name].is_some() {
                continue;
            }
            let (mut value, mut work) = deeper(|| self.statement(statement, &mut lines));
            if code.names[statement.name].scope == Scope::Recursive {
                let binder = self.binder(statement.name);
                value = self.tree.define(binder, value);
                work = Work::Binding;
            }
            lines.push(Line { statement, value, work });
        }
        lines
    }

    fn block(&mut self, block: BlockId) -> ExprId {
        let mut lines = self.lines(block);
        let mut rest = self.operands(&[self.code.blocks[block].result], &mut lines).0[0];
        let is_definition =
            |tree: &Tree, value| matches!(tree.get(value), Expr::Define { .. } | Expr::DefineRecord(_));
        while let Some(Line { statement, value, .. }) = lines.pop() {
            rest = if is_definition(&self.tree, value) {
                let other = lines.iter().rposition(|line| !is_definition(&self.tree, line.value));
                let earlier = lines.drain(other.map_or(0, |other| other + 1)..).map(|line| line.value);
                self.tree.body(&Vec::from_iter(earlier.chain([value, rest])), NOWHERE)
            } else if let Operation::Receive(names) = &statement.operation {
                let parameters = names.iter().map(|&name| self.binder(name)).collect();
                let parts = [self.plain_lambda(Vec::new(), value), self.plain_lambda(parameters, rest)];
                self.call_standard("call-with-values", &parts)
            } else if self.plan.uses[statement.name] == 0 {
                match (&statement.operation, self.tree.get(rest)) {
                    (Operation::Write, Expr::Unspecified) => value,
                    _ => self.tree.sequence(&[value, rest], NOWHERE),
                }
            } else {
                let binder = self.binder(statement.name);
                self.tree.let_in(&[(binder, value)], rest, NOWHERE)
            };
        }
        rest
    }

    fn plain_lambda(&mut self, parameters: Vec<BinderId>, body: ExprId) -> ExprId {
        self.tree.abstraction(vec![Clause { formals: Formals::new(parameters, None), body }], NOWHERE, true)
    }

    fn lambda(&mut self, mut blocks: &[BlockId]) -> ExprId {
        let (code, mut clauses) = (self.code, Vec::new());
        while let Some((&block, later)) = blocks.split_first() {
            let signature = &code.blocks[block].signature;
            let mut required =
                Vec::from_iter(code.blocks[block].parameters.iter().map(|&own| self.binder(own)));
            let rest = required.pop_if(|_| signature.has_rest);
            let binders = required.split_off(required.len() - signature.optional.len());
            let optional = (binders.into_iter().zip(&signature.optional).zip(later))
                .map(|((binder, &keyword), &default)| Optional {
                    binder,
                    keyword,
                    default: self.block(default),
                })
                .collect();
            let formals = Formals { required, optional, keys: signature.keys, rest };
            clauses.push(Clause { formals, body: self.block(block) });
            blocks = &later[signature.optional.len()..];
        }
        if !self.is_term() {
            return self.tree.abstraction(clauses, NOWHERE, true);
        }
        // The calculus has functions of one parameter only.
        let Clause { formals: Formals { required: mut parameters, .. }, body } = clauses.remove(0);
        if parameters.is_empty() {
            parameters.push(self.fresh(None, false));
        }
        parameters.into_iter().rfold(body, |body, parameter| self.plain_lambda(vec![parameter], body))
    }

    fn jump(&mut self, function: FunctionId, mut operands: Vec<ExprId>) -> ExprId {
        let binder = self.function(function);
        let operator = self.add(Expr::Variable(binder));
        if !self.is_term() {
            return self.tree.application(operator, &operands, NOWHERE, true);
        }
        if operands.is_empty() {
            operands.push(self.add(Expr::Unspecified));
        }
        operands
            .into_iter()
            .fold(operator, |operator, operand| self.tree.application(operator, &[operand], NOWHERE, true))
    }

    fn statement(&mut self, statement: &Statement, lines: &mut Vec<Line<'a>>) -> (ExprId, Work) {
        let Statement { name, operation, operands, blocks, .. } = statement;
        if let Operation::Record(record, names) = operation {
            return (self.record(*record, names, operands.first().copied()), Work::Binding);
        }
        let (parts, of_operands) = self.operands(operands, lines);
        let work = of_operands.max(match self.plan.effect(self.code, statement) {
            Effect::None
                if *operation != Operation::Read
                    && !matches!(statement.standard(&self.tree.data), Some("car" | "cdr")) =>
            {
                Work::Nothing
            }
            Effect::None | Effect::MayFail => Work::Reading,
            Effect::Any => Work::Anything,
        });
        let expr = match *operation {
            Operation::Value => parts[0],
            Operation::Receive(_) => return (self.block(blocks[0]), Work::Binding),
            Operation::Call => self.tree.application(parts[0], &parts[1..], NOWHERE, true),
            Operation::Jump(function) => self.jump(function, parts),
            Operation::Lambda => self.lambda(blocks),
            Operation::NewCell if self.plan.passed.contains(*name) => {
                return (self.call_standard("vector", &parts), Work::Binding);
            }
            Operation::NewCell => return (parts[0], Work::Binding),
            Operation::Read | Operation::Write | Operation::Define => {
                self.access(operation, operands[0], &parts)
            }
            Operation::OneOf(data) => {
                let (name, data) = match self.tree.data.elements(data).as_deref() {
                    Some(&[only]) => ("eqv?", only),
                    _ => ("memv", data),
                };
                let data = self.atom(Atom::Literal(data));
                self.call_standard(name, &[parts[0], data])
            }
            _ => {
                let form = self.form(operation, parts, blocks);
                self.add(form)
            }
        };
        (expr, work)
    }

    /// For the operations that are forms of the core tree.
    fn form(&mut self, operation: &Operation, parts: Vec<ExprId>, blocks: &[BlockId]) -> Expr {
        match *operation {
            Operation::If => {
                Expr::If { test: parts[0], then: self.block(blocks[0]), otherwise: self.block(blocks[1]) }
            }
            Operation::Delay { chained } => Expr::Delay { body: self.block(blocks[0]), chained },
            Operation::Parameterize => {
                Expr::Parameterize { settings: self.tree.store(&parts), body: self.block(blocks[0]) }
            }
            Operation::Guard(raised) => Expr::Guard {
                binder: self.binder(raised),
                body: self.block(blocks[0]),
                handler: self.handler(&blocks[1..]),
            },
            Operation::Object(ref names) => {
                let methods: Vec<_> =
                    names.iter().zip(parts).map(|(&name, function)| self.method(name, function)).collect();
                Expr::Object(self.tree.store(&methods))
            }
            Operation::Select(name) => Expr::Select { object: parts[0], name },
            Operation::Update(name) => Expr::Update { object: parts[0], method: self.method(name, parts[1]) },
            _ => unreachable!("this operation is no form"),
        }
    }

    fn record(&mut self, record: RecordId, names: &[Name], parent: Option<Atom>) -> ExprId {
        let (source, names) = (self.source, Vec::from_iter(names.iter().map(|&own| self.binder(own))));
        let record = &source.records[record];
        // Printing needs only the parent's variable, and the fields of each ancestor.
        let variable = parent.and_then(Atom::name).map_or(names[0], |name| self.binder(name));
        let ancestors =
            Vec::from_iter(std::iter::successors(record.parent, |&own| source.records[own].parent));
        let parent = ancestors.into_iter().rfold(None, |parent, own| {
            let own =
                Record { binder: variable, parent, procedures: Vec::new(), ..source.records[own].clone() };
            Some(self.tree.records.push(own))
        });
        let procedures = record.procedures.iter().map(|(_, procedure)| procedure.clone());
        let procedures = names[1..].iter().copied().zip(procedures).collect();
        let record =
            self.tree.records.push(Record { binder: names[0], parent, procedures, ..record.clone() });
        self.add(Expr::DefineRecord(record))
    }

    fn access(&mut self, operation: &Operation, cell: Atom, parts: &[ExprId]) -> ExprId {
        let cell = cell.name().expect("a cell is a name");
        match (self.plan.passed.contains(cell), parts.get(1), self.binder(cell)) {
            (true, value, _) => {
                let zero = Datum::Number(self.tree.data.intern("0"));
                let zero = Atom::Literal(self.tree.data.add(zero, NOWHERE));
                let operands = [&[parts[0], self.atom(zero)], &parts[1..]].concat();
                self.call_standard(if value.is_some() { "vector-set!" } else { "vector-ref" }, &operands)
            }
            (false, None, _) => parts[0],
            (false, Some(&value), binder) if *operation == Operation::Define => {
                self.tree.define(binder, value)
            }
            (false, Some(&value), binder) => self.add(Expr::Assign { binder, value }),
        }
    }

    fn handler(&mut self, blocks: &[BlockId]) -> ExprId {
        let (clauses, last) = blocks.as_chunks::<2>();
        let last = if let [last] = *last { self.block(last) } else { self.add(Expr::Reraise) };
        clauses.iter().rfold(last, |otherwise, &[test, result]| {
            let (test, then) = (self.block(test), self.block(result));
            let Some(&held) = self.code.blocks[result].parameters.first() else {
                return self.add(Expr::If { test, then, otherwise });
            };
            let held = self.binder(held);
            self.tree.binders[held].written = false;
            let value = self.add(Expr::Variable(held));
            let choice = self.add(Expr::If { test: value, then, otherwise });
            self.tree.let_in(&[(held, test)], choice, NOWHERE)
        })
    }

    /// Each method is a function that was made for this one use, just before.
    fn method(&mut self, name: Symbol, function: ExprId) -> ExprId {
        let Expr::Abstraction(id) = self.tree.get(function) else {
            unreachable!("a method is made in place")
        };
        (self.tree.abstractions[id].is_method, self.tree.abstractions[id].name) = (true, Some(name));
        function
    }
}
