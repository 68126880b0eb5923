//! What in a program shows that Chez would not give it the meaning that R7RS does.

use rustc_hash::FxHashSet;

use crate::ast::{Datum, DatumId, Expr, ExprId, RecordStyle, Tree};
use crate::program::Program;
use crate::scheme;

/// What Chez has beyond R5RS, with a meaning near enough for the old programs that use it.
const ALSO_IN_CHEZ: &[&str] = &[
    "error",
    "call/cc",
    "exit",
    "file-exists?",
    "delete-file",
    "flush-output-port",
    "make-list",
    "list-copy",
    "exact",
    "inexact",
];

/// The procedures that R7RS gave optional arguments, each with the most that it takes in Chez.
const SHORTER_IN_CHEZ: &[(&str, usize)] = &[
    ("assoc", 2),
    ("member", 2),
    ("string->list", 1),
    ("string-copy", 1),
    ("string-fill!", 2),
    ("vector->list", 1),
    ("vector-fill!", 2),
];

/// Syntax that Chez lacks, and that leaves no trace in the tree.
const EXPANDED_AWAY: &[&str] = &["cond-expand", "define-library", "include-ci"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    /// An older system will do.
    Nothing,
    /// The program may rely on R7RS, depending on its data.
    PerhapsR7rs,
    R7rs,
}

pub(super) fn of(program: &Program) -> Need {
    let tree = &program.tree;
    let is_awkward = |binder| scheme::needs_escapes(tree.binder_name(binder));
    if tree.foreign_imports.is_some() || tree.binders.keys().any(is_awkward) {
        return Need::R7rs;
    }
    let operators = tree.exprs().filter_map(|expr| match expr {
        Expr::Application { operator, .. } => Some(operator),
        _ => None,
    });
    let operators: FxHashSet<_> = operators.collect();
    let mut need = Need::Nothing;
    if EXPANDED_AWAY.iter().any(|keyword| tree.data.knows(keyword)) {
        need = Need::PerhapsR7rs;
    }
    for expr in tree.expr_ids() {
        need = need.max(of_expression(program, expr, operators.contains(&expr)));
    }
    if need == Need::PerhapsR7rs && may_need_chez(tree) { Need::Nothing } else { need }
}

fn of_expression(program: &Program, expr: ExprId, is_operator: bool) -> Need {
    let tree = &program.tree;
    match tree.get(expr) {
        Expr::Standard(name) => match tree.data.name(name) {
            name if !scheme::is_in_r5rs(name) && !ALSO_IN_CHEZ.contains(&name) => Need::R7rs,
            name if !is_operator && most_in_chez(name).is_some() => Need::PerhapsR7rs,
            _ => Need::Nothing,
        },
        Expr::Application { operator, operands, .. } => match tree.get(operator) {
            Expr::Standard(name) => of_call(tree, tree.data.name(name), tree.list(operands)),
            _ => Need::Nothing,
        },
        Expr::Constant(datum) | Expr::OneOf { data: datum, .. }
            if tree.data.walk(datum).any(|part| is_unreadable_in_chez(program, part)) =>
        {
            Need::R7rs
        }
        Expr::Abstraction(id) if tree.abstractions[id].clauses.iter().any(|own| !own.formals.is_plain()) => {
            Need::R7rs
        }
        Expr::DefineRecord(record) if tree.records[record].style != RecordStyle::Srfi9 => Need::Nothing,
        Expr::DefineRecord(_) | Expr::Guard { .. } | Expr::Delay { chained: true, .. } => Need::R7rs,
        _ => Need::Nothing,
    }
}

fn of_call(tree: &Tree, name: &str, operands: &[ExprId]) -> Need {
    let constant = |expr| match tree.get(expr) {
        Expr::Constant(datum) => Some(tree.data.get(datum)),
        _ => None,
    };
    let is_string = |expr| matches!(constant(expr), Some(Datum::String(_)));
    match (name, operands) {
        _ if most_in_chez(name).is_some_and(|most| operands.len() > most) => Need::R7rs,
        // Chez refuses lists of unequal lengths.
        ("map" | "for-each", [_, first, others @ ..]) if !others.is_empty() => {
            let length = evident_length(tree, *first);
            let are_equal = length.is_some() && others.iter().all(|&own| evident_length(tree, own) == length);
            if are_equal { Need::Nothing } else { Need::PerhapsR7rs }
        }
        // Chez takes the name of the culprit first, and then the message.
        ("error", &[first, ref rest @ ..])
            if is_string(first) && !rest.first().is_some_and(|&second| is_string(second)) =>
        {
            Need::PerhapsR7rs
        }
        // To Chez this is a failure.
        ("exit", &[status]) if constant(status) == Some(Datum::Boolean(true)) => Need::PerhapsR7rs,
        _ => Need::Nothing,
    }
}

fn most_in_chez(name: &str) -> Option<usize> {
    SHORTER_IN_CHEZ.iter().find(|&&(own, _)| own == name).map(|&(_, most)| most)
}

fn evident_length(tree: &Tree, list: ExprId) -> Option<usize> {
    match tree.get(list) {
        Expr::Constant(datum) if let Datum::List(items) = tree.data.get(datum) => Some(items.len()),
        Expr::Application { operator, operands, .. } if let Expr::Standard(name) = tree.get(operator) => {
            (tree.data.name(name) == "list").then(|| tree.list(operands).len())
        }
        _ => None,
    }
}

fn is_unreadable_in_chez(program: &Program, datum: DatumId) -> bool {
    let data = &program.tree.data;
    let written = || program.sources.text(data.span(datum));
    match data.get(datum) {
        Datum::Bytevector(_) => !written().starts_with("#v"),
        Datum::Identifier(identifier) => scheme::needs_escapes(data.name(identifier.symbol)),
        Datum::Character(_) => matches!(written(), "#\\null" | "#\\escape"),
        Datum::Token(text) => data.name(text).starts_with("#:"),
        _ => false,
    }
}

/// An undefined name may be one of Chez's own, and Guile reads neither datum labels nor `#!eof`.
fn may_need_chez(tree: &Tree) -> bool {
    let is_token = |part| matches!(tree.data.get(part), Datum::Token(_));
    !tree.data.labelled.is_empty()
        || tree.exprs().any(|expr| match expr {
            Expr::Undefined(_) => true,
            Expr::Constant(datum) => tree.data.walk(datum).any(is_token),
            _ => false,
        })
}
