//! Names for points, values and sets that survive moved lines and comments.
//!
//! Baselines store these, so changing how one is made needs a new version of the format.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::Xxh3;

use super::stored::{Member, SetKey, set_key};
use crate::ast::{Expr, ExprId, Language};
use crate::constraints::{Kind, Value};
use crate::program::{Options, Point, Program, Reader};
use crate::solve::SetId;
use crate::source::Span;
use crate::{calculus, scheme};

/// How many enclosing functions, and how many operands of a call, a key names.
const PATH_LENGTH: usize = 3;
const OPERANDS: usize = 6;
/// A larger set is stored as two parts, which similar sets share.
const MAX_FLAT: usize = 16;

pub(super) const VARIABLE: &str = "variable ";
pub(super) const CALL: &str = "call ";

/// A hash of the options and the text, without comments and layout.
pub(super) fn fingerprint(program: &Program, options: &Options) -> String {
    let mut hash = Xxh3::new();
    hash.update(
        format!("{} {} {}\n", options.open, options.fold_case, options.features.join(" ")).as_bytes(),
    );
    if let Some(dialect) = options.dialect {
        hash.update(format!("{dialect:?}\n").as_bytes());
    }
    // Only those that are set count, so that a baseline from before they existed keeps its hash.
    for (name, is_set) in [("all-exports", options.all_exports), ("reflective", options.reflective)] {
        if is_set {
            hash.update(name.as_bytes());
        }
    }
    for file in program.sources.files().iter().filter(|file| !file.is_installed || file.identity.is_some()) {
        let bare = match program.language() {
            Language::Scheme => scheme::without_layout(&program.sources, file.span()),
            Language::Calculus => calculus::without_layout(&file.text),
            Language::Facts => None,
        };
        hash.update(bare.as_ref().unwrap_or(&file.text).as_bytes());
        hash.update(&[0]);
    }
    format!("{:016x}", hash.digest())
}

/// Makes a key of each description: the named functions around it, and a number if it is not the first.
fn qualify(program: &Program, described: Vec<(String, Option<Span>)>) -> Vec<String> {
    let named =
        program.labels.values.values().filter(|label| matches!(label.kind, Kind::Closure | Kind::Method));
    let mut functions: Vec<_> =
        named.filter_map(|label| Some((label.span?, program.tree.data.name(label.name?)))).collect();
    functions.sort_by_key(|&(span, _)| (span.start, std::cmp::Reverse(span.end)));
    functions.dedup();
    let mut order: Vec<_> = (0..described.len()).collect();
    order.sort_by_key(|&index| described[index].1);

    let (mut ahead, mut open) = (functions.into_iter().peekable(), Vec::<(Span, &str)>::new());
    let (mut keys, mut uses) = (vec![String::new(); described.len()], FxHashMap::<String, u32>::default());
    for index in order {
        let (description, start) = (&described[index].0, described[index].1.map_or(0, |span| span.start));
        while let Some(function) = ahead.next_if(|(span, _)| span.start < start) {
            while open.pop_if(|(span, _)| span.end <= function.0.start).is_some() {}
            open.push(function);
        }
        while open.pop_if(|(span, _)| span.end <= start).is_some() {}
        let path: Vec<_> =
            open[open.len().saturating_sub(PATH_LENGTH)..].iter().map(|&(_, name)| name).collect();
        let key = if path.is_empty() {
            description.clone()
        } else {
            format!("{description} in {}", path.join("/"))
        };
        let count = uses.entry(key.clone()).and_modify(|count| *count += 1).or_insert(1);
        keys[index] = if *count == 1 { key } else { format!("{key} #{count}") };
    }
    keys
}

/// `x`, `(f)` for a call of `f`, or `_`.
fn outline(program: &Program, expr: ExprId, is_outermost: bool) -> String {
    let tree = &program.tree;
    match tree.get(expr) {
        Expr::Variable(binder) | Expr::Redefined { binder, .. } => tree.binder_name(binder).to_owned(),
        Expr::Standard(name) | Expr::Undefined(name) => tree.data.name(name).to_owned(),
        Expr::Select { object, name } if is_outermost => {
            format!("(.{} {})", tree.data.name(name), outline(program, object, false))
        }
        Expr::Application { .. } if is_outermost => {
            let parts: Vec<_> = tree
                .children(expr)
                .into_iter()
                .take(1 + OPERANDS)
                .map(|part| outline(program, part, false))
                .collect();
            format!("({})", parts.join(" "))
        }
        Expr::Application { operator, .. } if !matches!(tree.get(operator), Expr::Application { .. }) => {
            format!("({})", outline(program, operator, false))
        }
        _ => "_".to_owned(),
    }
}

/// The key of each point, such as `call (f x _) in outer/inner`.
pub(super) fn points(program: &Program) -> Vec<String> {
    let describe = |point| match (point, program.site(point).map(|site| outline(program, site.at, true))) {
        (Point::Variable(index), _) => {
            format!("{VARIABLE}{}", program.tree.data.name(program.labels.variables[index].name))
        }
        (Point::Call(_), shape) => format!("{CALL}{}", shape.unwrap_or_default()),
        (Point::Callback(_), shape) => format!("callback {}", shape.unwrap_or_default()),
    };
    qualify(program, program.points().map(|point| (describe(point), program.span(point))).collect())
}

/// What stays of a call's key when its operands are edited: its operator and its function.
pub(super) fn rough(key: &str) -> (&str, &str) {
    let unnumbered = key.rsplit_once(" #").map_or(key, |(before, _)| before);
    let operator = unnumbered.trim_start_matches(CALL).split([' ', ')']).next().unwrap_or_default();
    (operator, unnumbered.rsplit_once(") in ").map_or("", |(_, path)| path))
}

pub(super) struct SetTable<'a> {
    reader: &'a Reader<'a>,
    values: SecondaryMap<Value, String>,
    known: FxHashMap<SetId, SetKey>,
    stored: BTreeMap<SetKey, Vec<Member>>,
}

impl<'a> SetTable<'a> {
    pub(super) fn new(reader: &'a Reader<'a>) -> Self {
        let program = reader.program;
        let describe = |value: Value| {
            let label = program.labels.values[value];
            let description = match (label.kind, label.name.map(|name| program.tree.data.name(name))) {
                (Kind::Primitive, Some(name)) => format!("(primitive {name})"),
                (_, Some(name)) => name.to_owned(),
                (Kind::Closure, None) => "(lambda)".to_owned(),
                (kind, None) => format!("({})", kind.name()),
            };
            (description, label.span)
        };
        let mut values = SecondaryMap::new();
        let keys = qualify(program, reader.sets.iter(reader.counted).map(describe).collect());
        reader.sets.iter(reader.counted).zip(keys).for_each(|(value, key)| values[value] = key);
        Self { reader, values, known: FxHashMap::default(), stored: BTreeMap::new() }
    }

    pub(super) fn id(&mut self, set: SetId) -> SetKey {
        if let Some(&key) = self.known.get(&set) {
            return key;
        }
        let sets = &self.reader.sets;
        let mut members: Vec<_> = match sets.halves(set).filter(|_| sets.len(set) > MAX_FLAT) {
            Some((low, high)) => vec![Member::Part(self.id(low)), Member::Part(self.id(high))],
            None => sets.iter(set).map(|value| Member::Value(self.values[value].clone())).collect(),
        };
        members.sort();
        let key = set_key(&members);
        self.known.insert(set, key);
        self.stored.insert(key, members);
        key
    }

    pub(super) fn finish(self) -> BTreeMap<SetKey, Vec<Member>> {
        self.stored
    }
}
