//! The core tree back to one runnable Scheme program, with no macros or libraries of its own.

mod atoms;
mod derived;
mod dialect;
mod early;
mod imports;
mod r6rs_records;
mod records;
pub(super) mod write;

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::dialect::r6rs_name;
use crate::ast::*;
use crate::scheme::dialects::r7rs::{self, Standard};
use crate::source::Span;
use crate::stack::deeper;

pub(crate) fn unparse(tree: &Tree) -> String {
    runnable(tree, &mut |_, _, form| form)
}

/// With `cond` and `and` for the conditionals that have their shapes.
pub(crate) fn unparse_readably(tree: &Tree) -> String {
    let mut is_alternative = SecondaryMap::<ExprId, bool>::new();
    for expr in tree.exprs() {
        if let Expr::If { otherwise, .. } = expr {
            is_alternative[otherwise] = true;
        }
    }
    // A chain is rewritten once, from its top. The clauses of a `guard` never come here.
    runnable(tree, &mut |data, expr, form| match tree.get(expr) {
        Expr::If { .. } if !is_alternative[expr] => derived::conditional(data, form),
        _ => form,
    })
}

fn runnable<'a>(tree: &'a Tree, rewrite: &'a mut Rewrite<'a>) -> String {
    let Unparsed { imports, forms } = unparse_with(tree, tree.dialect == Some(Dialect::Chez), rewrite);
    if tree.foreign_imports.is_some() || tree.dialect == Some(Dialect::Guile) {
        imports + &forms
    } else {
        forms
    }
}

pub(crate) struct Unparsed {
    /// What a system needs first.
    pub(crate) imports: String,
    pub(crate) forms: String,
}

/// Given an expression and the form made of it, returns the form to print in its place.
pub(crate) type Rewrite<'a> = dyn FnMut(&mut Data, ExprId, DatumId) -> DatumId + 'a;

pub(crate) fn unparse_with<'a>(tree: &'a Tree, runs_in_chez: bool, rewrite: &'a mut Rewrite<'a>) -> Unparsed {
    let mut unparser = Unparser::new(tree, rewrite);
    if runs_in_chez {
        unparser.still_standard = tree.definitions_in(&tree.forms).into_iter().collect();
    }
    let (mut imports, mut forms) = (String::new(), String::new());
    for form in unparser.program() {
        write::pretty(&unparser.data, form, tree.dialect, &mut forms);
    }
    for header in unparser.imports() {
        write::pretty(&unparser.data, header, tree.dialect, &mut imports);
    }
    Unparsed { imports, forms }
}

struct Unparser<'a> {
    tree: &'a Tree,
    rewrite: &'a mut Rewrite<'a>,
    /// The tree's data, and the forms made here.
    data: Data,
    names: SecondaryMap<BinderId, Option<Symbol>>,
    /// The names that no further variable may take, and the order in which locals took theirs.
    taken: FxHashSet<Symbol>,
    trail: Vec<Symbol>,
    last_suffix: FxHashMap<Symbol, u32>,
    standard_names: BTreeSet<&'a str>,
    r6rs_names: BTreeSet<&'a str>,
    /// For each modelled library, its name and what the names in use are printed as.
    imported: BTreeMap<String, (DatumId, BTreeMap<&'a str, Symbol>)>,
    /// The undefined names that come from no such library.
    unimported: FxHashSet<Symbol>,
    has_lazy_promises: bool,
    used_early: FxHashSet<BinderId>,
    /// In Chez, the code above the definition of a standard name keeps the standard meaning.
    still_standard: FxHashSet<BinderId>,
}

impl<'a> Unparser<'a> {
    fn new(tree: &'a Tree, rewrite: &'a mut Rewrite<'a>) -> Self {
        let (names, taken, trail, last_suffix, standard_names, still_standard) = Default::default();
        let (data, used_early) = (tree.data.clone(), early::used_early(tree));
        Self {
            tree,
            rewrite,
            data,
            names,
            taken,
            trail,
            last_suffix,
            standard_names,
            r6rs_names: BTreeSet::new(),
            imported: BTreeMap::new(),
            unimported: tree
                .expr_ids()
                .filter_map(|expr| match tree.get(expr) {
                    Expr::Undefined(name) if !tree.models.libraries.contains_key(&expr) => Some(name),
                    _ => None,
                })
                .collect(),
            has_lazy_promises: dialect::needs_lazy_promises(tree),
            used_early,
            still_standard,
        }
    }

    fn program(&mut self) -> Vec<DatumId> {
        let tree = self.tree;
        self.reserve_system_names();
        // A variable that replaces a name of the system's goes on under that name.
        let mut earlier_meanings = Vec::new();
        for expr in tree.exprs() {
            match expr {
                Expr::Standard(name) | Expr::Undefined(name) => drop(self.taken.insert(name)),
                Expr::Redefined { binder, earlier } => earlier_meanings.push((binder, earlier)),
                _ => {}
            }
        }
        for (binder, _) in tree.binders.iter().filter(|(_, binder)| binder.foreign) {
            self.names[binder] = Some(tree.binders[binder].name);
            self.taken.insert(tree.binders[binder].name);
        }
        let defined = self.tree.definitions_in(&tree.forms);
        defined.iter().for_each(|&binder| self.declare(binder));
        let mut forms = self.early_definitions();

        // Variables that are read before their definition, or are defined under a test, start out here.
        let unconditional = tree.binders.keys().filter(|&binder| tree.binders[binder].is_global);
        let mut started = FxHashSet::default();
        let mut imported = Vec::new();
        for (binder, earlier) in earlier_meanings.into_iter().filter(|&(binder, _)| started.insert(binder)) {
            self.declare(binder);
            match tree.get(earlier) {
                Expr::Variable(other) => imported.push((other, binder)),
                _ => forms.push(self.define(binder, earlier)),
            }
        }
        for binder in unconditional.filter(|&binder| self.names[binder].is_none()).collect::<Vec<_>>() {
            self.declare(binder);
            let parts = [self.variable(binder), self.data.add(Datum::Boolean(false), Span::default())];
            forms.push(self.form("define", &parts));
        }
        for &form in &tree.forms {
            self.top_level(form, &mut forms);
            for binder in self.tree.definitions_in(&[form]) {
                for &(_, copy) in imported.iter().filter(|&&(original, _)| original == binder) {
                    let parts = [self.variable(copy), self.variable(binder)];
                    forms.push(self.form("define", &parts));
                }
            }
        }
        forms
    }

    fn top_level(&mut self, form: ExprId, forms: &mut Vec<DatumId>) {
        for item in self.tree.flattened(&[form]) {
            for binder in self.tree.definitions_in(&[item]) {
                self.still_standard.remove(&binder);
            }
            forms.push(self.definition(item).unwrap_or_else(|| self.expr(item)));
        }
    }

    /// Gives a variable its own name if that hides nothing, and otherwise a numbered one.
    fn declare(&mut self, binder: BinderId) {
        if self.names[binder].is_some() {
            return;
        }
        let Binder { name: own, is_global, .. } = self.tree.binders[binder];
        let is_reserved = match r7rs::lookup(self.data.name(own)) {
            Some(Standard::Keyword(_)) => true,
            Some(Standard::Procedure) => is_global || self.data.name(own) == "memv",
            None => self.used_early.contains(&binder) && early::is_system_syntax(self.data.name(own)),
        };
        let mut name = own;
        while (name == own && is_reserved) || !self.taken.insert(name) {
            let suffix = self.last_suffix.entry(own).or_default();
            *suffix += 1;
            name = self.data.intern(&format!("{}~{suffix}", self.data.name(own)));
        }
        self.names[binder] = Some(name);
        self.trail.push(name);
    }

    fn scoped<T>(
        &mut self,
        binders: impl IntoIterator<Item = BinderId>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.trail.len();
        binders.into_iter().for_each(|binder| self.declare(binder));
        let result = work(self);
        for name in self.trail.drain(outer..) {
            self.taken.remove(&name);
        }
        result
    }

    fn symbol(&mut self, name: &str) -> DatumId {
        self.data.symbol(name, Span::default())
    }

    fn token(&mut self, text: &str) -> DatumId {
        let text = self.data.intern(text);
        self.data.add(Datum::Token(text), Span::default())
    }

    fn named(&mut self, name: Symbol) -> DatumId {
        self.data.add(Datum::Identifier(Identifier::plain(name)), Span::default())
    }

    fn variable(&mut self, binder: BinderId) -> DatumId {
        self.named(self.names[binder].unwrap_or(self.tree.binders[binder].name))
    }

    fn list(&mut self, items: &[DatumId]) -> DatumId {
        self.data.list(items, Span::default())
    }

    fn form(&mut self, head: &'a str, operands: &[DatumId]) -> DatumId {
        let head = self.keyword(head);
        self.list(&[&[head], operands].concat())
    }

    fn exprs(&mut self, exprs: &[ExprId]) -> Vec<DatumId> {
        exprs.iter().map(|&expr| self.expr(expr)).collect()
    }

    fn expr(&mut self, expr: ExprId) -> DatumId {
        let form = deeper(|| self.expr_here(expr));
        (self.rewrite)(&mut self.data, expr, form)
    }

    fn expr_here(&mut self, expr: ExprId) -> DatumId {
        let tree = self.tree;
        let (head, operands) = match tree.get(expr) {
            Expr::Constant(datum) => match self.data.get(datum) {
                Datum::Boolean(_) | Datum::Number(_) | Datum::Character(_) | Datum::String(_) => {
                    return datum;
                }
                _ => ("quote", vec![datum]),
            },
            Expr::Unspecified | Expr::Reraise => {
                ("if", vec![self.data.add(Datum::Boolean(false), Span::default()); 2])
            }
            Expr::Redefined { binder, earlier }
                if self.still_standard.contains(&binder)
                    && matches!(tree.get(earlier), Expr::Standard(_)) =>
            {
                return self.expr(earlier);
            }
            Expr::Variable(binder) | Expr::Redefined { binder, .. } => return self.variable(binder),
            Expr::Standard(name) | Expr::Undefined(name) => return self.system_name(expr, name),
            Expr::Abstraction(abstraction) => match &tree.abstractions[abstraction].clauses[..] {
                [clause] => {
                    (if clause.formals.is_plain() { "lambda" } else { "lambda*" }, self.clause(clause))
                }
                clauses => {
                    let is_plain = clauses.iter().all(|clause| clause.formals.is_plain());
                    let clauses: Vec<_> = clauses.iter().map(|clause| self.clause(clause)).collect();
                    (
                        if is_plain { "case-lambda" } else { "case-lambda*" },
                        clauses.iter().map(|parts| self.list(parts)).collect(),
                    )
                }
            },
            Expr::Application { operator, operands, .. } => {
                let parts = [vec![self.expr(operator)], self.exprs(tree.list(operands))].concat();
                return self.list(&parts);
            }
            Expr::If { test, then, otherwise } => match tree.get(otherwise) {
                Expr::Unspecified => ("if", self.exprs(&[test, then])),
                _ => ("if", self.exprs(&[test, then, otherwise])),
            },
            Expr::OneOf { key, data } => ("memv", vec![self.expr(key), self.form("quote", &[data])]),
            Expr::Sequence(items) => ("begin", self.exprs(&tree.flattened(tree.list(items)))),
            Expr::Define { binder, value } | Expr::Assign { binder, value } => {
                ("set!", vec![self.variable(binder), self.expr(value)])
            }
            Expr::Let { definitions, body } => self.let_form(tree.list(definitions), body),
            Expr::Body(_) => ("let", [vec![self.list(&[])], self.body(expr)].concat()),
            Expr::DefineRecord(record) => return self.record_assignment(record),
            Expr::Delay { body, chained: true } if self.is_r6rs() => {
                let promise = self.expr(body);
                ("delay", vec![self.form("force", &[promise])])
            }
            Expr::Delay { body, chained } => {
                (if chained { "delay-force" } else { "delay" }, vec![self.expr(body)])
            }
            Expr::Parameterize { settings, body } => {
                let settings: Vec<_> =
                    self.exprs(tree.list(settings)).chunks(2).map(|pair| self.list(pair)).collect();
                ("parameterize", [vec![self.list(&settings)], self.body(body)].concat())
            }
            Expr::Guard { binder, handler, body } => {
                let header = self.scoped([binder], |this| {
                    [vec![this.variable(binder)], this.guard_clauses(handler)].concat()
                });
                ("guard", [vec![self.list(&header)], self.body(body)].concat())
            }
            Expr::Opaque { form, .. } => return form,
            Expr::Object(_) | Expr::Select { .. } | Expr::Update { .. } => {
                unreachable!("Scheme has no objects")
            }
        };
        self.form(head, &operands)
    }

    /// Nested `let`s of one variable each are one `let*`.
    fn let_form(&mut self, mut definitions: &'a [ExprId], mut body: ExprId) -> (&'static str, Vec<DatumId>) {
        let tree = self.tree;
        self.scoped([], |this| {
            let (mut head, mut pairs) = ("let", Vec::new());
            loop {
                // A name that a value uses is taken, so no variable here can hide it.
                let bindings = definitions.iter().filter_map(|&definition| tree.definition(definition));
                for (binder, value) in
                    bindings.map(|(binder, value)| (binder, this.expr(value))).collect::<Vec<_>>()
                {
                    this.declare(binder);
                    let name = this.variable(binder);
                    pairs.push(this.list(&[name, value]));
                }
                match tree.get(body) {
                    Expr::Let { definitions: next, body: inner }
                        if definitions.len() == 1 && tree.list(next).len() == 1 =>
                    {
                        head = "let*";
                        definitions = tree.list(next);
                        body = inner;
                    }
                    _ => return (head, [vec![this.list(&pairs)], this.body(body)].concat()),
                }
            }
        })
    }

    /// The formals, then the body.
    fn clause(&mut self, Clause { formals, body }: &Clause) -> Vec<DatumId> {
        self.scoped(formals.binders(), |this| {
            let mut items: Vec<_> = formals.required.iter().map(|&binder| this.variable(binder)).collect();
            items.extend(this.optional_formals(formals));
            let tail = match formals.rest {
                Some(rest) => this.variable(rest),
                None => this.list(&[]),
            };
            [vec![this.data.dotted(&items, tail, Span::default())], this.body(*body)].concat()
        })
    }

    /// What a `lambda*` has between the required parameters and the rest.
    fn optional_formals(&mut self, formals: &Formals) -> Vec<DatumId> {
        let (positional, keyed) =
            formals.optional.split_at(formals.positional_count() - formals.required.len());
        let mut items = Vec::new();
        if !positional.is_empty() {
            items.push(self.token("#:optional"));
            items.extend(positional.iter().map(|optional| self.optional(optional)));
        }
        if formals.keys != Keys::None {
            items.push(self.token("#:key"));
            items.extend(keyed.iter().map(|optional| self.optional(optional)));
        }
        if formals.keys == Keys::Any {
            items.push(self.token("#:allow-other-keys"));
        }
        items
    }

    /// The keyword is always written out, since the variable may have been renamed.
    fn optional(&mut self, optional: &Optional) -> DatumId {
        let mut parts = vec![self.variable(optional.binder), self.expr(optional.default)];
        parts.extend(optional.keyword.map(|token| self.data.add(Datum::Token(token), Span::default())));
        self.list(&parts)
    }

    /// An expression as the forms of a body, in which no definition follows an expression.
    fn body(&mut self, body: ExprId) -> Vec<DatumId> {
        let Expr::Body(items) = self.tree.get(body) else { return self.exprs(&self.tree.flattened(&[body])) };
        let items = self.tree.flattened(self.tree.list(items));
        let is_definition =
            |item: &ExprId| matches!(self.tree.get(*item), Expr::Define { .. } | Expr::DefineRecord(_));
        let (definitions, rest) =
            items.split_at(items.iter().rposition(is_definition).map_or(0, |last| last + 1));
        self.scoped(self.tree.definitions_in(definitions), |this| {
            let (mut forms, mut defined) = (Vec::new(), FxHashSet::default());
            for &item in definitions {
                let is_repeated =
                    this.tree.definition(item).is_some_and(|(binder, _)| !defined.insert(binder));
                let definition = if is_repeated { None } else { this.definition(item) };
                forms.push(definition.unwrap_or_else(|| {
                    let effect = [this.expr(item), this.data.add(Datum::Boolean(false), Span::default())];
                    let parts =
                        [this.symbol(&format!("effect~~{}", forms.len())), this.form("begin", &effect)];
                    this.form("define", &parts)
                }));
            }
            forms.extend(this.exprs(rest));
            if rest.is_empty() {
                forms.push(this.data.add(Datum::Boolean(false), Span::default()));
            }
            forms
        })
    }

    fn definition(&mut self, item: ExprId) -> Option<DatumId> {
        match self.tree.get(item) {
            Expr::Define { binder, value } => Some(self.define(binder, value)),
            Expr::DefineRecord(record) => Some(self.record_definition(record)),
            _ => None,
        }
    }

    fn define(&mut self, binder: BinderId, value: ExprId) -> DatumId {
        let (name, printed) = (self.variable(binder), self.expr(value));
        let is_function = matches!(self.tree.get(value), Expr::Abstraction(_))
            && self.data.head_spelling(printed) == Some("lambda");
        match self.data.elements(printed).filter(|_| is_function) {
            Some(parts) => {
                let header = self.data.dotted(&[name], parts[1], Span::default());
                self.form("define", &[&[header], &parts[2..]].concat())
            }
            None => self.form("define", &[name, printed]),
        }
    }

    /// The chain that the expander made of a `guard`'s clauses, as clauses again.
    fn guard_clauses(&mut self, mut handler: ExprId) -> Vec<DatumId> {
        let tree = self.tree;
        let mut clauses = Vec::new();
        loop {
            let Some(GuardClause { held, test, then, rest }) = tree.guard_clause(handler) else {
                if !matches!(tree.get(handler), Expr::Reraise) {
                    let last = self.expr(handler);
                    clauses.push(self.form("else", &[last]));
                } else if clauses.is_empty() {
                    let never = self.data.add(Datum::Boolean(false), Span::default());
                    clauses.push(self.list(&[never]));
                }
                return clauses;
            };
            handler = rest;
            let parts = match held {
                None => self.exprs(&[test, then]),
                Some(binder) => {
                    let receiver =
                        self.clause(&Clause { formals: Formals::new(vec![binder], None), body: then });
                    vec![self.expr(test), self.symbol("=>"), self.form("lambda", &receiver)]
                }
            };
            clauses.push(self.list(&parts));
        }
    }
}
