//! The instrumented copy. Each call names itself and its callee just before it jumps, and each function
//! reports that as it starts. No function is wrapped, so tail calls, continuations and `eq?` are as before.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::system::System;
use crate::ast::{Data, Datum, DatumId, Dialect, Expr, ExprId, Symbol};
use crate::check::Caller;
use crate::program::Program;
use crate::scheme;
use crate::source::Span;

/// Which arguments a standard procedure calls. This is not taken from the models, which it is to check.
fn called_positions(name: &str) -> &'static [usize] {
    match name {
        "apply"
        | "map"
        | "for-each"
        | "vector-map"
        | "vector-for-each"
        | "string-map"
        | "string-for-each"
        | "call/cc"
        | "call-with-current-continuation" => &[0],
        "call-with-port"
        | "call-with-input-file"
        | "call-with-output-file"
        | "with-input-from-file"
        | "with-output-to-file"
        | "make-parameter" => &[1],
        "member" | "assoc" => &[2],
        "call-with-values" | "with-exception-handler" => &[0, 1],
        "dynamic-wind" => &[0, 1, 2],
        _ => &[],
    }
}

pub(super) struct Instrumented {
    pub(super) text: String,
    /// What an R7RS system must import for the program.
    pub(super) imports: String,
    /// What the numbers in events stand for.
    pub(super) sites: Vec<Caller>,
    pub(super) functions: Vec<ExprId>,
}

struct Instrumenter<'a> {
    program: &'a Program,
    calls: FxHashSet<ExprId>,
    operators: FxHashSet<ExprId>,
    sites: Vec<Caller>,
    functions: Vec<ExprId>,
    /// The site of each standard procedure that is used as a value. All its mentions share one stand-in,
    /// so that they stay `eq?`.
    stand_ins: BTreeMap<Symbol, usize>,
    /// Those that installed code uses as values. What they call there is at no point, so they get no stand-in.
    unwatched: FxHashSet<Symbol>,
}

impl Instrumented {
    pub(super) fn new(program: &Program, system: &System, events: &Path) -> Self {
        let tree = &program.tree;
        let operators = tree.exprs().filter_map(|expr| {
            if let Expr::Application { operator, .. } = expr { Some(operator) } else { None }
        });
        let (calls, operators): (_, FxHashSet<_>) =
            (program.labels.calls.iter().map(|site| site.at).collect(), operators.collect());
        let unwatched = tree.expr_ids().filter_map(|expr| match tree.get(expr) {
            Expr::Standard(name)
                if !operators.contains(&expr) && program.sources.is_left_out(tree.span(expr)) =>
            {
                Some(name)
            }
            _ => None,
        });
        let mut probes = Instrumenter {
            program,
            unwatched: unwatched.collect(),
            calls,
            operators,
            sites: Vec::new(),
            functions: Vec::new(),
            stand_ins: BTreeMap::new(),
        };
        let unparsed = scheme::unparse_with(tree, system.is_chez(), &mut |data, expr, form| {
            probes.rewrite(data, expr, form)
        });

        let folder = super::string(&format!("{}/", events.display()));
        let mut text = system.header(&unparsed.imports, tree.foreign_imports.is_some());
        text +=
            &format!("(define flowgap~~folder {folder})\n(define flowgap~~sites {})\n", probes.sites.len());
        text += include_str!("runtime.scm");
        for (&name, site) in &probes.stand_ins {
            let name = tree.data.name(name);
            let positions = format!("{:?}", called_positions(name)).replace(['[', ']', ','], "");
            text +=
                &format!("(define flowgap~~as-{name} (flowgap~~standard {site} {name} '({positions})))\n");
        }
        text += &unparsed.forms;
        Self { text, imports: unparsed.imports, sites: probes.sites, functions: probes.functions }
    }
}

fn form(data: &mut Data, head: &str, operands: &[DatumId]) -> DatumId {
    let head = data.symbol(head, Span::default());
    data.list(&[&[head], operands].concat(), Span::default())
}

fn number(data: &mut Data, value: usize) -> DatumId {
    let digits = data.intern(&value.to_string());
    data.add(Datum::Number(digits), Span::default())
}

/// A default may make calls before the body starts, so it too says first that its function is entered.
fn with_defaults_after(data: &mut Data, entering: DatumId, formals: DatumId) -> DatumId {
    let (items, rest) = data.parts(formals);
    let mut items = data.items(items).to_vec();
    for item in &mut items {
        if let Some(mut parts) = data.elements(*item) {
            parts[1] = form(data, "begin", &[entering, parts[1]]);
            *item = data.list(&parts, Span::default());
        }
    }
    let tail = rest.unwrap_or_else(|| data.list(&[], Span::default()));
    data.dotted(&items, tail, Span::default())
}

impl Instrumenter<'_> {
    fn rewrite(&mut self, data: &mut Data, expr: ExprId, printed: DatumId) -> DatumId {
        let tree = &self.program.tree;
        match tree.get(expr) {
            Expr::Application { operator, written: true, .. } => {
                self.application(data, expr, operator, printed)
            }
            Expr::Abstraction(id) if tree.abstractions[id].written => self.function(data, expr, printed),
            Expr::Standard(name)
                if !self.operators.contains(&expr)
                    && !self.unwatched.contains(&name)
                    && !tree.spellings.contains_key(&expr)
                    && !called_positions(tree.data.name(name)).is_empty() =>
            {
                if !self.stand_ins.contains_key(&name) {
                    let callbacks =
                        self.program.labels.callbacks.iter().filter(|site| site.model == Some(name));
                    let indirect = callbacks.map(|site| site.at).filter(|&at| {
                        !matches!(
                            tree.children(at).first().map(|&first| tree.get(first)),
                            Some(Expr::Standard(_))
                        )
                    });
                    let site = self.site(Caller::Callback(std::iter::once(expr).chain(indirect).collect()));
                    self.stand_ins.insert(name, site);
                }
                data.symbol(&format!("flowgap~~as-{}", tree.data.name(name)), Span::default())
            }
            _ => printed,
        }
    }

    fn site(&mut self, caller: Caller) -> usize {
        self.sites.push(caller);
        self.sites.len() - 1
    }

    fn application(&mut self, data: &mut Data, expr: ExprId, operator: ExprId, printed: DatumId) -> DatumId {
        let (tree, mut parts) = (&self.program.tree, data.elements(printed).unwrap_or_default());
        if let Expr::Standard(name) = tree.get(operator) {
            let positions = called_positions(tree.data.name(name));
            let site = if positions.is_empty() { 0 } else { self.site(Caller::Callback(vec![expr])) };
            for (_, callback) in
                parts[1..].iter_mut().enumerate().filter(|(position, _)| positions.contains(position))
            {
                let site = number(data, site);
                *callback = form(data, "flowgap~~via", &[site, *callback]);
            }
        }
        if !self.calls.contains(&expr) {
            return data.list(&parts, Span::default());
        }
        let site = self.site(Caller::Call(expr));
        let site = number(data, site);
        // An undefined name may be a macro such as `time`, which is no value and wants its operands in place.
        if matches!(tree.get(operator), Expr::Undefined(_)) && Dialect::is_standard(tree.dialect) {
            let nothing = data.add(Datum::Boolean(false), Span::default());
            let steps =
                [form(data, "flowgap~~calling", &[site, nothing]), data.list(&parts, Span::default())];
            return form(data, "begin", &steps);
        }
        // Whatever may make calls of its own is evaluated before this call names itself.
        let mut bindings = Vec::new();
        for (index, part) in parts.iter_mut().enumerate() {
            if data.head(*part).is_some() {
                let name = data.symbol(&format!("flowgap~~{index}"), Span::default());
                bindings.push(data.list(&[name, std::mem::replace(part, name)], Span::default()));
            }
        }
        let steps = [
            data.list(&bindings, Span::default()),
            form(data, "flowgap~~calling", &[site, parts[0]]),
            data.list(&parts, Span::default()),
        ];
        form(data, "let", &steps)
    }

    fn function(&mut self, data: &mut Data, expr: ExprId, printed: DatumId) -> DatumId {
        let (own, itself) =
            (number(data, self.functions.len()), data.symbol("flowgap~~self", Span::default()));
        self.functions.push(expr);
        let (entering, nothing) =
            (form(data, "flowgap~~entering", &[own, itself]), data.list(&[], Span::default()));
        let clause = |data: &mut Data, parts: &[DatumId]| {
            let formals = with_defaults_after(data, entering, parts[0]);
            [formals, entering, form(data, "let", &[&[nothing], &parts[1..]].concat())]
        };
        let mut parts = data.elements(printed).unwrap_or_default().to_vec();
        if matches!(data.spelling(parts[0]), Some("lambda" | "lambda*")) {
            parts = [&parts[..1], &clause(data, &parts[1..])].concat();
        } else {
            for old in &mut parts[1..] {
                let new = clause(data, &data.elements(*old).unwrap_or_default());
                *old = data.list(&new, Span::default());
            }
        }
        let function = data.list(&parts, Span::default());
        let binding = data.list(&[itself, function], Span::default());
        let bindings = data.list(&[binding], Span::default());
        form(data, "letrec", &[bindings, itself])
    }
}
