//! The procedures that are written in Rust: those that call nothing back.
//!
//! Each is a row of a table, under one or more names. Names that start with `%` are for the library.

mod constant;
mod lists;
mod objects;
mod shortcuts;
mod strings;
mod symbols;
mod vectors;
mod withheld;

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use self::shortcuts::Shortcut;
use super::constants::Procedure;
use super::heap::{CELL, Heap};
use super::value::{Run, Value};
use super::{Outcome, Stop};
use crate::ast::{Data, Symbol};

/// As many arguments as you like.
const ANY: usize = usize::MAX;

type Compute = fn(&mut Call) -> Outcome;
/// Names, how many arguments they take, and what they do.
type Row = (&'static str, RangeInclusive<usize>, Compute);

pub(crate) struct Primitive {
    pub(super) name: &'static str,
    pub(super) arity: RangeInclusive<usize>,
    pub(super) action: Action,
    pub(super) shortcut: Shortcut,
}

impl Primitive {
    /// Whether a call with so many arguments only has a value to work out.
    #[inline]
    pub(super) fn computes(&self, count: usize) -> bool {
        matches!(self.action, Action::Compute(_) | Action::OnConstants(_))
            && (*self.arity.start()..=*self.arity.end()).contains(&count)
    }

    #[inline]
    pub(super) fn compute(&self, call: &mut Call) -> Outcome {
        match &self.action {
            Action::Compute(compute) => compute(call),
            Action::OnConstants(procedure) => constant::apply(*procedure, call),
            Action::Control(_) | Action::Withheld(_) => Err(Stop::Unfit),
        }
    }
}

impl PartialEq for Primitive {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl std::fmt::Debug for Primitive {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.name)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Compute(Compute),
    OnConstants(Procedure),
    Control(Control),
    /// What it would do, which no transformer may.
    Withheld(&'static str),
}

/// A primitive that works on the task.
#[derive(Clone, Copy)]
pub(super) enum Control {
    Apply,
    /// `call/cc`, without running winders.
    Capture,
    /// Calls a thunk above a delimiter.
    Delimit,
    /// Returns to a delimiter, and calls a procedure there on the continuation up to it.
    Cut,
    Dynamic,
    SetDynamic,
}

const CONTROLS: &[(&str, Control)] = &[
    ("apply", Control::Apply),
    ("%capture", Control::Capture),
    ("%delimit", Control::Delimit),
    ("%cut", Control::Cut),
    ("%dynamic", Control::Dynamic),
    ("%set-dynamic!", Control::SetDynamic),
];

static PRIMITIVES: LazyLock<Vec<Primitive>> = LazyLock::new(|| {
    let mut all = Vec::new();
    let mut add = |names: &'static str, arity: &RangeInclusive<usize>, action| {
        for name in names.split_whitespace() {
            all.push(Primitive { name, arity: arity.clone(), action, shortcut: Shortcut::named(name) });
        }
    };
    for (names, arity, compute) in
        [lists::ROWS, objects::ROWS, strings::ROWS, symbols::ROWS, vectors::ROWS].into_iter().flatten()
    {
        add(names, arity, Action::Compute(*compute));
    }
    for procedure in Procedure::all() {
        add(procedure.name, &(0..=ANY), Action::OnConstants(procedure));
    }
    for &(name, control) in CONTROLS {
        add(name, &(0..=ANY), Action::Control(control));
    }
    for &(deed, names) in withheld::DEEDS {
        add(names, &(0..=ANY), Action::Withheld(deed));
    }
    all
});

pub(super) fn lookup(name: &str) -> Option<&'static Primitive> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Primitive>> =
        LazyLock::new(|| PRIMITIVES.iter().map(|primitive| (primitive.name, primitive)).collect());
    BY_NAME.get(name).copied()
}

#[cfg(test)]
pub(super) fn all() -> impl Iterator<Item = &'static Primitive> {
    PRIMITIVES.iter()
}

/// A call of a primitive, with as many arguments as its row allows.
pub(super) struct Call<'a> {
    pub(super) heap: &'a mut Heap,
    pub(super) data: &'a mut Data,
    pub(super) gensyms: &'a mut FxHashSet<Symbol>,
    pub(super) symbols_are_identifiers: bool,
    pub(super) name: &'static str,
    pub(super) arguments: &'a [Value],
}

fn truth(truth: bool) -> Outcome {
    Ok(Value::Boolean(truth))
}

impl Call<'_> {
    fn at(&self, position: usize) -> Value {
        self.arguments[position]
    }

    fn at_or(&self, position: usize, default: Value) -> Value {
        self.arguments.get(position).copied().unwrap_or(default)
    }

    fn index(&self, position: usize) -> Outcome<usize> {
        match self.at(position) {
            Value::Integer(number) => usize::try_from(number).map_err(|_| Stop::Unfit),
            _ => Err(Stop::Unfit),
        }
    }

    /// The optional start and end, from `position` on, of a part of something so long.
    fn range(&self, position: usize, length: usize) -> Outcome<Range<usize>> {
        let bound = |position, default| {
            if position < self.arguments.len() { self.index(position) } else { Ok(default) }
        };
        let (start, end) = (bound(position, 0)?, bound(position + 1, length)?);
        if start <= end && end <= length { Ok(start..end) } else { Err(Stop::Unfit) }
    }

    fn elements(&mut self, position: usize) -> Outcome<Vec<Value>> {
        self.heap.elements(self.at(position), self.data)
    }

    fn string(&self, position: usize) -> Outcome<Run> {
        if let Value::String(run) = self.at(position) { Ok(run) } else { Err(Stop::Unfit) }
    }

    fn text(&mut self, position: usize) -> Outcome<String> {
        let run = self.string(position)?;
        self.heap.budget.spend(run.len() / 4)?;
        Ok(String::from_iter(self.heap.text(run)))
    }

    fn afford_cells(&mut self, count: usize) -> Outcome<()> {
        self.heap.budget.afford(count.saturating_mul(CELL))
    }

    fn new_list(&mut self, items: &[Value], tail: Value) -> Outcome {
        self.afford_cells(2 * items.len())?;
        self.heap.budget.spend(items.len())?;
        Ok(self.heap.list(items, tail))
    }

    fn new_cells(&mut self, items: &[Value]) -> Outcome<Run> {
        self.afford_cells(items.len())?;
        Ok(self.heap.store(items))
    }

    fn new_string(&mut self, text: &str) -> Outcome {
        self.heap.budget.afford(text.len() * size_of::<char>())?;
        Ok(self.heap.string(text))
    }
}
