//! Residual code to a core tree, which the languages know how to print.

mod blocks;
mod names;
mod statements;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use self::blocks::Line;
use super::code::{Atom, BlockId, Code, FunctionId, Name, Operation, Scope, Statement};
use super::plan::Plan;
use crate::ast::{BinderId, Data, Expr, ExprId, Language, Record, Symbol, Tree};
use crate::source::Span;

/// Residual code has no place in any file.
const NOWHERE: Span = Span { start: 0, end: 0 };

/// The syntax that printing may use.
const KEYWORDS: &str = "and begin case case-lambda case-lambda* cond define-record-type delay delay-force else guard if \
    lambda lambda* let let* letrec letrec* or parameterize quote set! unless when";

struct Emitter<'a> {
    source: &'a Tree,
    code: &'a Code,
    plan: Plan,
    tree: Tree,
    binders: SecondaryMap<Name, Option<BinderId>>,
    functions: SecondaryMap<FunctionId, Option<BinderId>>,
    entry: Option<Symbol>,
    /// If the entry hides a procedure of the system's which is needed, another variable for that, and its value.
    hidden: Option<(BinderId, ExprId)>,
    /// The top-level names that may be used above their definitions.
    global: EntitySet<Name>,
    taken: FxHashSet<Symbol>,
    numbers: FxHashMap<Symbol, u32>,
}

/// `entry` is the name of a Scheme program's entry.
pub(in crate::partial) fn to_tree(source: &Tree, data: Data, code: &Code, entry: Option<Symbol>) -> Tree {
    let (mut tree, (binders, functions, numbers)) = (Tree::new(source.language), Default::default());
    tree.data = data;
    tree.foreign_imports = source.foreign_imports.clone();
    tree.imports_standard = source.imports_standard;
    tree.dialect = source.dialect;
    tree.has_own_names = true;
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
        entry,
        hidden: None,
        global: code.global_names(),
        taken,
        numbers,
    };
    emitter.tree.forms = match code.top_level.zip(entry) {
        Some((top_level, name)) => emitter.program(top_level, name),
        None => vec![emitter.term()],
    };
    emitter.tree
}

impl<'a> Emitter<'a> {
    fn program(&mut self, top_level: BlockId, name: Symbol) -> Vec<ExprId> {
        let code = self.code;
        let (outside, block) = (self.tree.binder(name, NOWHERE, true), &code.blocks[code.entry]);
        self.tree.binders[outside].foreign = true;
        // Such an entry gets its name last, once nothing needs the syntax any more.
        let is_keyword = KEYWORDS.split(' ').any(|own| own == self.tree.data.name(name));
        let entry = if is_keyword { self.fresh(Some(name), true) } else { outside };
        self.binders[code.entry_name] = Some(entry);
        // Record types come first, so they can keep their names.
        for statement in &code.blocks[top_level].statements {
            if let Operation::Record(_, names) = &statement.operation {
                names.iter().for_each(|&own| _ = self.global.remove(own));
            }
        }
        self.taken.insert(name);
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
        if let Some((alias, meaning)) = self.hidden {
            forms.insert(0, self.tree.define(alias, meaning));
        }
        if is_keyword {
            let value = self.add(Expr::Variable(entry));
            forms.push(self.tree.define(outside, value));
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
}
