//! What reports call values and points.

use crate::ast::{Expr, ExprId};
use crate::constraints::{BY_KEYWORD, FieldLabel, Kind, Listed, Value};
use crate::program::{Point, Program, Reader};
use crate::report::formats::text::listing;
use crate::solve::SetId;
use crate::source::Span;

/// A name is cut to this many characters.
const MAX_NAME: usize = 40;
/// The value `unknown`, as a member of a set.
pub(in crate::report) const UNKNOWN: &str = "whatever unknown code holds";

pub(in crate::report) fn abridged(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.to_owned(),
    }
}

/// `LINE:COLUMN`, with enough of the file's path to tell it from any others.
pub(in crate::report) fn short_place(program: &Program, span: Span) -> String {
    let place = program.sources.place(span);
    if program.sources.is_installed(span) || program.sources.own_files().nth(1).is_some() {
        format!("{}:{}:{}", program.sources.short_name(span), place.line, place.column)
    } else {
        format!("{}:{}", place.line, place.column)
    }
}

/// The start of a span's text on one line, in quotes.
pub(in crate::report) fn quotation(program: &Program, span: Span) -> String {
    let text = program.sources.text(span);
    let start = &text[..text.floor_char_boundary(8 * MAX_NAME)];
    format!("`{}`", abridged(&start.split_whitespace().collect::<Vec<_>>().join(" ")))
}

pub(in crate::report) fn kind_or_name(program: &Program, value: Value) -> &str {
    let label = program.labels.values[value];
    match label.name {
        Some(name) => program.tree.data.name(name),
        None if label.kind == Kind::Closure => "lambda",
        None => label.kind.name(),
    }
}

/// `compose@3:1`, `lambda@7:9`, `pair@8:2` or `number`.
pub(in crate::report) fn value(program: &Program, value: Value) -> String {
    let name = abridged(kind_or_name(program, value));
    program.labels.values[value]
        .span
        .map_or(name.clone(), |span| format!("{name}@{}", short_place(program, span)))
}

/// The members of an own set, of which at most `most` are named.
pub(in crate::report) fn set(reader: &Reader<'_>, set: SetId, most: usize) -> String {
    match (reader.has_unknown(set), reader.sets.len(set)) {
        (false, _) => known_values(reader, set, most),
        (true, 1) => UNKNOWN.to_owned(),
        (true, count) => {
            let comma = if count > 2 { "," } else { "" };
            format!("{}{comma} and {UNKNOWN}", known_values(reader, set, most))
        }
    }
}

/// The members of a set but for `unknown`.
pub(in crate::report) fn known_values(reader: &Reader<'_>, set: SetId, most: usize) -> String {
    let known = reader.sets.iter(set).filter(|&member| Some(member) != reader.program.constraints.unknown());
    let count = reader.sets.len(set) - usize::from(reader.has_unknown(set));
    listing(known.map(|member| value(reader.program, member)), count, most)
}

/// The name of the procedure or method that an expression calls or mentions, if it has one.
pub(in crate::report) fn operator(program: &Program, expr: ExprId) -> Option<&str> {
    let tree = &program.tree;
    let operator = match tree.get(expr) {
        Expr::Application { operator, .. } => operator,
        Expr::Select { name, .. } => return Some(tree.data.name(name)),
        _ => expr,
    };
    match tree.get(operator) {
        Expr::Variable(binder) | Expr::Redefined { binder, .. } => Some(tree.binder_name(binder)),
        Expr::Standard(name) | Expr::Undefined(name) => Some(tree.data.name(name)),
        // A named `let`.
        Expr::Body(items) => {
            tree.definition(*tree.list(items).first()?).map(|(binder, _)| tree.binder_name(binder))
        }
        _ => None,
    }
}

/// A variable's name, or the name by which a call finds its procedure.
pub(in crate::report) fn full_name(program: &Program, point: Point) -> Option<&str> {
    match point {
        Point::Variable(index) => Some(program.tree.data.name(program.labels.variables[index].name)),
        _ => operator(program, program.site(point)?.at),
    }
}

pub(in crate::report) fn own_name(program: &Program, point: Point) -> Option<String> {
    full_name(program, point).map(abridged)
}

/// ``variable `f` ``, ``call of `g` `` or ``callback of `map` ``.
pub(in crate::report) fn point(program: &Program, point: Point) -> String {
    let noun = match (point, program.site(point).map(|site| program.tree.get(site.at))) {
        (Point::Variable(_), _) => "variable",
        (_, Some(Expr::Select { .. })) => "selection of",
        (Point::Call(_), _) => "call of",
        (Point::Callback(_), _) => "callback of",
    };
    own_name(program, point)
        .map_or(noun.trim_end_matches(" of").to_owned(), |name| format!("{noun} `{name}`"))
}

/// A field's name in listings of the relations.
pub(in crate::report) fn field(program: &Program, label: FieldLabel) -> String {
    let (tree, listed) = (&program.tree, |listed| if listed == Listed::Spread { "any" } else { "many" });
    match label {
        FieldLabel::Argument { position, arity: BY_KEYWORD } => format!("arg{}/keys", position + 1),
        FieldLabel::Result { arity: BY_KEYWORD } => "result/keys".to_owned(),
        FieldLabel::Keyword(token) => format!("arg{}", tree.data.name(token)),
        FieldLabel::MayBeKeyword(test) => format!("keyword?/{test}"),
        FieldLabel::Argument { position, arity } => format!("arg{}/{arity}", position + 1),
        FieldLabel::Result { arity } => format!("result/{arity}"),
        FieldLabel::ArgumentList(sort) => format!("args/{}", listed(sort)),
        FieldLabel::ListedResult(sort) => format!("result/{}", listed(sort)),
        FieldLabel::Record(record, position) => {
            let record = &tree.records[record];
            format!(
                "{}.{}",
                tree.binder_name(record.binder),
                tree.data.name(record.fields[position as usize])
            )
        }
        FieldLabel::Method(name) => format!(".{}", tree.data.name(name)),
        FieldLabel::Reflected(what) => format!("reflect/{what:?}").to_lowercase(),
        FieldLabel::Slot(name) => format!("slot/{}", name.map_or("any", |name| tree.data.name(name))),
        FieldLabel::Named(name) => tree.data.name(name).to_owned(),
        FieldLabel::Itself { kind, is } => format!("{}-{}", if is { "if" } else { "unless" }, kind.name()),
        FieldLabel::Spreads(length) => {
            length.map_or("spreads/any".to_owned(), |length| format!("spreads/{length}"))
        }
        plain => format!("{plain:?}").to_lowercase(),
    }
}
