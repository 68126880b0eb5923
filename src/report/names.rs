//! What reports call values and points.

use crate::ast::{Expr, ExprId};
use crate::compare::Point;
use crate::constraints::{Kind, Value};
use crate::program::{Program, Reader};
use crate::solve::SetId;
use crate::source::Span;

/// A name is cut to this many characters.
const MAX_NAME: usize = 40;

fn abridged(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.to_owned(),
    }
}

/// `LINE:COLUMN`, with the file's own name if the program has several.
pub(super) fn short_place(program: &Program, span: Span) -> String {
    let place = program.sources.place(span);
    match program.sources.files() {
        [_] => format!("{}:{}", place.line, place.column),
        _ => format!(
            "{}:{}:{}",
            place.file.rsplit(['/', '\\']).next().unwrap_or_default(),
            place.line,
            place.column
        ),
    }
}

/// `compose@3:1`, `lambda@7:9`, `pair@8:2` or `number`.
pub(super) fn value(program: &Program, value: Value) -> String {
    let label = program.labels.values[value];
    let name = match label.name {
        Some(name) => abridged(program.tree.data.name(name)),
        None if label.kind == Kind::Closure => "lambda".to_owned(),
        None => label.kind.name().to_owned(),
    };
    label.span.map_or(name.clone(), |span| format!("{name}@{}", short_place(program, span)))
}

/// The members of a set, of which at most `most` are named.
pub(super) fn set(reader: &Reader<'_>, set: SetId, most: usize) -> String {
    let names: Vec<_> =
        reader.sets.iter(set).take(most).map(|member| value(reader.program, member)).collect();
    match reader.sets.len(set) - names.len() {
        _ if names.is_empty() => "nothing".to_owned(),
        0 => names.join(", "),
        more => format!("{} and {} more", names.join(", "), super::text::number(more as u64)),
    }
}

/// The name of the procedure that an expression calls or mentions, if it has one.
pub(super) fn operator(program: &Program, expr: ExprId) -> Option<String> {
    let tree = &program.tree;
    let operator = match tree.get(expr) {
        Expr::Application { operator, .. } => operator,
        _ => expr,
    };
    match tree.get(operator) {
        Expr::Variable(binder) | Expr::Redefined { binder, .. } => Some(abridged(tree.binder_name(binder))),
        Expr::Standard(name) | Expr::Undefined(name) => Some(abridged(tree.data.name(name))),
        // A named `let`.
        Expr::Body(items) => {
            tree.definition(tree.list(items)[0]).map(|(binder, _)| abridged(tree.binder_name(binder)))
        }
        _ => None,
    }
}

pub(super) fn span(program: &Program, point: Point) -> Option<Span> {
    match point {
        Point::Variable(index) => program.labels.variables[index].span,
        Point::Call(index) => Some(program.tree.span(program.labels.calls[index].at)),
        Point::Callback(index) => Some(program.tree.span(program.labels.callbacks[index].at)),
    }
}

/// ``variable `f` ``, ``call of `g` `` or ``callback of `map` ``.
pub(super) fn point(program: &Program, point: Point) -> String {
    let labels = &program.labels;
    let (noun, site) = match point {
        Point::Variable(index) => {
            return format!("variable `{}`", abridged(program.tree.data.name(labels.variables[index].name)));
        }
        Point::Call(index) => ("call", &labels.calls[index]),
        Point::Callback(index) => ("callback", &labels.callbacks[index]),
    };
    operator(program, site.at).map_or(noun.to_owned(), |name| format!("{noun} of `{name}`"))
}
