//! A term's conditional constraints as the papers write them: each application against each abstraction.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ast::{Abstraction, BinderId, Expr, ExprId, Language, Symbol, Tree};
use crate::program::Program;
use crate::report::formats::text::{Page, number};
use crate::report::words::names;
use crate::solve::Analysis;
use crate::source::Error;

/// How many pairs of a use and a candidate for it may be listed.
const MAX_PAIRS: usize = 100_000;

pub(super) fn write(program: &Program, analysis: Analysis, page: &mut Page<'_>) -> Result<(), Error> {
    if program.tree.language != Language::Calculus {
        return Err(Error::new("Horn clauses are for terms of the calculus; use --format text or facts"));
    }
    if !analysis.is_within(Analysis::Conditional) || analysis.is_bounded() || analysis.is_polymorphic() {
        return Err(Error::new(format!(
            "{analysis} has no conditional constraints; choose inclusion or conditional"
        )));
    }
    let listing = Listing::new(&program.tree, analysis);
    let pairs: usize = listing.nodes.iter().map(|&(expr, _)| listing.pair_count(expr)).sum();
    if pairs > MAX_PAIRS {
        let (pairs, limit) = (number(pairs as u64), number(MAX_PAIRS as u64));
        return Err(Error::new(format!(
            "this listing is quadratic: it has {pairs} pairs, and the limit is {limit}; use --format text"
        )));
    }
    for &(expr, body) in &listing.nodes {
        let clauses = listing.clauses(expr, body);
        if listing.labels[expr] != 0 {
            let span = program.tree.span(expr);
            page.line(&format!(
                "# {} at {}: {}",
                listing.name(expr),
                names::short_place(program, span),
                names::quotation(program, span)
            ))?;
        }
        clauses.iter().try_for_each(|clause| page.line(clause))?;
    }
    Ok(())
}

struct Listing<'a> {
    tree: &'a Tree,
    has_reach: bool,
    /// What joins two set variables.
    sign: &'static str,
    /// Each node in the order of the text, with the abstraction whose body it is in.
    nodes: Vec<(ExprId, Option<ExprId>)>,
    labels: SecondaryMap<ExprId, u32>,
    variables: SecondaryMap<BinderId, String>,
    abstractions: Vec<ExprId>,
    channels: Vec<ExprId>,
    methods: FxHashMap<Symbol, Vec<ExprId>>,
    method_names: BTreeSet<&'a str>,
}

impl<'a> Listing<'a> {
    fn new(tree: &'a Tree, analysis: Analysis) -> Self {
        let (nodes, labels, variables, abstractions, channels, methods, method_names) = Default::default();
        let sign = if analysis.is_within(Analysis::Inclusion) { "⊆" } else { "=" };
        let mut this = Self {
            tree,
            has_reach: analysis.has_reach(),
            sign,
            nodes,
            labels,
            variables,
            abstractions,
            channels,
            methods,
            method_names,
        };
        let mut uses = FxHashMap::<Symbol, u32>::default();
        for (binder, info) in tree.binders.iter() {
            let count = uses.entry(info.name).and_modify(|count| *count += 1).or_insert(1);
            this.variables[binder] = tree.binder_name(binder).to_owned()
                + &if *count > 1 { format!("#{count}") } else { String::new() };
        }
        let mut pending: Vec<_> = tree.forms.iter().map(|&form| (form, None)).collect();
        while let Some((expr, body)) = pending.pop() {
            this.nodes.push((expr, body));
            let inner = if let Expr::Abstraction(_) = tree.get(expr) { Some(expr) } else { body };
            pending.extend(tree.children(expr).into_iter().map(|child| (child, inner)));
        }
        // An application is numbered where its `@` would stand, after its operator.
        let position = |expr: ExprId| match tree.get(expr) {
            Expr::Application { operator, .. }
            | Expr::Select { object: operator, .. }
            | Expr::Update { object: operator, .. } => tree.span(operator).end,
            _ => tree.span(expr).start,
        };
        this.nodes.retain(|&(expr, _)| {
            !matches!(tree.get(expr), Expr::Variable(_) | Expr::Standard(_) | Expr::Define { .. })
        });
        this.nodes.sort_by_key(|&(expr, _)| position(expr));
        for (label, (expr, _)) in (1..).zip(this.nodes.clone()) {
            this.labels[expr] = label;
            match this.abstraction(expr) {
                Some(method) if method.is_method => {
                    this.methods.entry(tree.method_name(expr)).or_default().push(expr);
                    this.method_names.insert(tree.data.name(tree.method_name(expr)));
                }
                Some(_) => this.abstractions.push(expr),
                None if this.operation(expr) == Some("channel") => this.channels.push(expr),
                None => {}
            }
        }
        this
    }

    fn abstraction(&self, expr: ExprId) -> Option<&'a Abstraction> {
        if let Expr::Abstraction(id) = self.tree.get(expr) { Some(&self.tree.abstractions[id]) } else { None }
    }

    /// `@` for an application, or the name of an operator or a channel operation.
    fn operation(&self, expr: ExprId) -> Option<&'a str> {
        let Expr::Application { operator, .. } = self.tree.get(expr) else { return None };
        Some(if let Expr::Standard(name) = self.tree.get(operator) { self.tree.data.name(name) } else { "@" })
    }

    fn name(&self, expr: ExprId) -> String {
        let stem = match (self.tree.get(expr), self.abstraction(expr)) {
            (Expr::Variable(binder), _) => return format!("ν {}", self.variables[binder]),
            (_, Some(abstraction)) => {
                if abstraction.is_method {
                    "ς"
                } else {
                    "λ"
                }
            }
            _ if self.operation(expr) == Some("@") => "@",
            _ => "e",
        };
        format!("{stem}{}", self.labels[expr])
    }

    fn set(&self, expr: ExprId) -> String {
        format!("⟦{}⟧", self.name(expr))
    }

    fn bound(&self, binder: BinderId) -> String {
        format!("⟦ν {}⟧", self.variables[binder])
    }

    /// The abstractions, channels or methods that a node is matched against.
    fn candidates(&self, expr: ExprId) -> &[ExprId] {
        match (self.tree.get(expr), self.operation(expr)) {
            (Expr::Select { name, .. }, _) => self.methods.get(&name).map_or(&[], Vec::as_slice),
            (_, Some("@")) => &self.abstractions,
            (_, Some("fork")) if self.has_reach => &self.abstractions,
            (_, Some("send" | "receive")) => &self.channels,
            _ => &[],
        }
    }

    fn pair_count(&self, expr: ExprId) -> usize {
        if let Expr::Update { .. } = self.tree.get(expr) {
            self.method_names.len()
        } else {
            self.candidates(expr).len()
        }
    }

    fn clauses(&self, expr: ExprId, body: Option<ExprId>) -> Vec<String> {
        let (tree, sign, own) = (self.tree, self.sign, self.set(expr));
        let flow = |from: &str, to: &str| format!("{from} {sign} {to}");
        let member = |value: ExprId, set: &str| format!("{{{}}} ⊆ {set}", self.labels[value]);
        let guarded = |body: Option<ExprId>, clause: String| match body.filter(|_| self.has_reach) {
            Some(body) => format!("{{on}} ⊆ R({}) ⇒ {clause}", self.labels[body]),
            None => clause,
        };
        let has_method =
            |&method: &ExprId| member(method, &format!("{own}.{}", tree.data.name(tree.method_name(method))));
        let parts = tree.children(expr);
        let mut clauses: Vec<String> = match (tree.get(expr), self.operation(expr)) {
            (Expr::Abstraction(id), _) if !tree.abstractions[id].is_method => vec![member(expr, &own)],
            (_, Some("channel")) => vec![member(expr, &own)],
            (_, Some("send")) => vec![flow(&self.set(parts[2]), &own)],
            (Expr::If { .. }, _) => parts[1..].iter().map(|&branch| flow(&self.set(branch), &own)).collect(),
            (Expr::Sequence(_) | Expr::Let { .. } | Expr::Body(_), _) => {
                let definitions = parts.iter().filter_map(|&part| tree.definition(part));
                let bindings = definitions.map(|(binder, value)| flow(&self.set(value), &self.bound(binder)));
                bindings.chain(parts.last().map(|&last| flow(&self.set(last), &own))).collect()
            }
            (Expr::Object(_), _) => parts.iter().map(has_method).collect(),
            (Expr::Update { object, method }, _) => {
                let others = self
                    .method_names
                    .iter()
                    .filter(|&&name| name != tree.data.name(tree.method_name(method)));
                others
                    .map(|name| flow(&format!("{}.{name}", self.set(object)), &format!("{own}.{name}")))
                    .chain([has_method(&method)])
                    .collect()
            }
            _ => Vec::new(),
        };
        for &candidate in self.candidates(expr) {
            let carried = format!("κ({})", self.labels[candidate]);
            let clause = self.abstraction(candidate).map(|abstraction| &abstraction.clauses[0]);
            let call = |operand: ExprId| {
                clause
                    .into_iter()
                    .flat_map(|clause| {
                        [
                            flow(&self.set(operand), &self.bound(clause.formals.required[0])),
                            flow(&self.set(clause.body), &own),
                        ]
                    })
                    .collect()
            };
            let (holder, mut consequences): (_, Vec<_>) = match (tree.get(expr), self.operation(expr)) {
                (Expr::Select { object, name }, _) => {
                    (format!("{}.{}", self.set(object), tree.data.name(name)), call(object))
                }
                (_, Some("@")) => (self.set(parts[0]), call(parts[1])),
                (_, Some("send")) => (self.set(parts[1]), vec![flow(&self.set(parts[2]), &carried)]),
                (_, Some("receive")) => (self.set(parts[1]), vec![flow(&carried, &own)]),
                _ => (self.set(parts[1]), Vec::new()),
            };
            consequences.extend(
                (self.has_reach && clause.is_some())
                    .then(|| format!("{{on}} ⊆ R({})", self.labels[candidate])),
            );
            clauses.extend(
                consequences
                    .iter()
                    .map(|consequence| format!("{} ⇒ {consequence}", member(candidate, &holder))),
            );
        }
        let itself = self.abstraction(expr).and_then(|abstraction| abstraction.itself);
        let itself = itself.map(|binder| guarded(Some(expr), member(expr, &self.bound(binder))));
        clauses.into_iter().map(|clause| guarded(body, clause)).chain(itself).collect()
    }
}
