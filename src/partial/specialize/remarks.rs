//! Where static data was given up, and the warnings that say so.

use std::collections::BTreeSet;

use crate::ast::{BinderId, Expr, ExprId, Symbol, Tree};
use crate::partial::residual::Name;
use crate::program::{Program, Warnings};
use crate::source::Span;

/// How many places are named for each kind of remark.
const MAX_SHOWN: usize = 5;

/// Why a value must become code.
#[derive(Clone, Copy, Debug)]
pub(super) enum Need {
    /// It is an operand of this procedure, whose call is left for run time.
    Operand(Symbol),
    Passed,
    Result,
    Stored,
    Generalised,
    Requested(BinderId),
    /// A function that is called at an unknown time, or that is recursive, needs it.
    Shared,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Remark {
    /// A part of a static argument is in the residual program, as the constant with this name.
    Stays {
        input: u32,
        name: Name,
        at: ExprId,
        need: Need,
    },
    /// The program changes a static argument, and the residual program makes a part of its copy.
    Copied {
        input: u32,
        at: ExprId,
        need: Need,
    },
    Grows {
        binder: Option<BinderId>,
        at: ExprId,
    },
    Endless(ExprId),
    Cautious(ExprId),
}

/// `inputs` are the names of the static parameters.
pub(super) fn warn(program: &Program, remarks: &[Remark], inputs: &[&str], warnings: &mut Warnings<'_>) {
    let (mut stays, mut others) = (BTreeSet::new(), BTreeSet::new());
    let tree = &program.tree;
    let mut grown = BTreeSet::new();
    for &remark in remarks {
        match remark {
            Remark::Stays { input, at, need, .. } | Remark::Copied { input, at, need } => {
                let (span, why) = reason(tree, need, at);
                let input = inputs[input as usize];
                stays.insert((
                    span,
                    format!("a part of `{input}` stays in the residual program as data, since {why}"),
                ));
            }
            Remark::Grows { binder: Some(binder), .. } if tree.binders[binder].written => {
                _ = grown.insert(binder)
            }
            Remark::Grows { at, .. } => {
                _ = others.insert((tree.span(at), grows("a value that is used here")))
            }
            Remark::Endless(at) => {
                let text = format!(
                    "unfolding {} passed the budget, so its calls are left for run time",
                    function(tree, at)
                );
                others.insert((tree.span(at), text));
            }
            Remark::Cautious(at) => {
                let text = "specializing this passed the budget on code size, so static values are made dynamic here";
                others.insert((tree.span(at), text.to_owned()));
            }
        }
    }
    for function_expr in tree.expr_ids().filter(|&expr| matches!(tree.get(expr), Expr::Abstraction(_))) {
        for binder in tree.bound_by(function_expr).into_iter().filter(|own| grown.remove(own)) {
            let subject =
                format!("the parameter `{}` of {}", tree.binder_name(binder), function(tree, function_expr));
            others.insert((tree.binders[binder].span, grows(&subject)));
        }
    }
    for binder in grown {
        others.insert((
            tree.binders[binder].span,
            grows(&format!("the variable `{}`", tree.binder_name(binder))),
        ));
    }
    for (found, what) in [(stays, "static input stays as data"), (others, "static values are made dynamic")] {
        for (span, text) in found.iter().take(MAX_SHOWN) {
            warnings.add(&format!("{}: {text}", program.sources.place(*span)));
        }
        if found.len() > MAX_SHOWN {
            warnings.add(&format!("{what} at {} more places", found.len() - MAX_SHOWN));
        }
    }
}

fn grows(subject: &str) -> String {
    format!("{subject} grows under dynamic control, so what changes in it is made dynamic")
}

fn reason(tree: &Tree, need: Need, at: ExprId) -> (Span, String) {
    let text = match need {
        Need::Operand(name) => format!("this call of `{}` is left for run time", tree.data.name(name)),
        Need::Passed => "it is given to a procedure that is known only at run time".to_owned(),
        Need::Result => {
            "it is a result here: of the entry, or of a choice or a function that is dynamic".to_owned()
        }
        Need::Stored => "it is stored in a place that exists at run time".to_owned(),
        Need::Generalised => "it is in a value that keeps changing under dynamic control".to_owned(),
        Need::Shared => "it is in data that a residual function shares with its caller".to_owned(),
        Need::Requested(binder) => {
            return (tree.binders[binder].span, format!("`{}` is dynamic", tree.binder_name(binder)));
        }
    };
    (tree.span(at), text)
}

fn function(tree: &Tree, expr: ExprId) -> String {
    let name = tree.abstraction_at(expr).name;
    name.map_or("a function without a name".to_owned(), |name| format!("`{}`", tree.data.name(name)))
}
