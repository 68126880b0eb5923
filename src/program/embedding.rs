//! A program's variables, calls and values, for a tool that embeds the analyses. Nothing here allocates.

use super::{Located, Point, Program};
use crate::ast::BinderId;
use crate::constraints::{Named, Site, Targets, Value, Variable};
use crate::solve::Solution;
use crate::source::{Error, Place};

/// A variable that the user wrote.
#[derive(Clone, Copy, Debug)]
pub struct NamedVariable<'a> {
    program: &'a Program,
    named: Named,
}

/// A call that the user wrote, or the calls that a standard procedure makes at one place.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    program: &'a Program,
    site: &'a Site,
}

/// An abstract value: all that one place in the program makes.
#[derive(Clone, Copy, Debug)]
pub struct NamedValue<'a> {
    program: &'a Program,
    value: Value,
}

impl Program {
    /// The variables, in the order of the source.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = NamedVariable<'_>> {
        self.labels.variables.iter().map(|&named| NamedVariable { program: self, named })
    }

    /// The variable at `FILE:LINE:COLUMN`, or with a unique name. Of a macro's copies, it is the first.
    pub fn variable(&self, place: &str) -> Result<NamedVariable<'_>, Error> {
        let first = self.locate(place)?.named.first().copied();
        let index = first.ok_or_else(|| Error::new(format!("{place} is an expression, not a variable")))?;
        Ok(NamedVariable { program: self, named: self.labels.variables[index] })
    }

    /// The calls, without the direct ones of standard procedures, in the order of the source.
    pub fn calls(&self) -> impl ExactSizeIterator<Item = Call<'_>> {
        self.labels.calls.iter().map(|site| Call { program: self, site })
    }

    /// The places where a standard procedure such as `map` makes calls. They belong to the call graph too.
    pub fn callbacks(&self) -> impl ExactSizeIterator<Item = Call<'_>> {
        self.labels.callbacks.iter().map(|site| Call { program: self, site })
    }

    pub(crate) fn named_value(&self, value: Value) -> NamedValue<'_> {
        NamedValue { program: self, value }
    }

    pub(crate) fn call(&self, point: Point) -> Option<Call<'_>> {
        self.site(point).map(|site| Call { program: self, site })
    }

    pub(crate) fn binders_at(&self, located: &Located) -> Vec<BinderId> {
        located.named.iter().filter_map(|&index| self.labels.variables[index].binder).collect()
    }
}

impl<'a> NamedVariable<'a> {
    /// Its name.
    pub fn name(self) -> &'a str {
        self.program.tree.data.name(self.named.name)
    }

    /// Where it is bound. A variable of a facts folder has no place.
    pub fn place(self) -> Option<Place<'a>> {
        self.named.span.map(|span| self.program.sources.place(span))
    }

    /// Its variable in the program's constraints.
    pub fn id(self) -> Variable {
        self.named.variable
    }

    /// What it may hold, under a solution of the same program.
    pub fn values(self, solution: &Solution) -> impl Iterator<Item = NamedValue<'a>> {
        let is_shown = |own: &NamedValue<'_>| {
            own.program.labels.values[own.value].kind != crate::constraints::Kind::Internal
        };
        solution
            .values(self.id())
            .map(move |value| NamedValue { program: self.program, value })
            .filter(is_shown)
    }

    pub(crate) fn binder(self) -> Option<BinderId> {
        self.named.binder
    }
}

impl<'a> Call<'a> {
    /// Its first character.
    pub fn place(self) -> Place<'a> {
        self.program.sources.place(self.program.tree.span(self.site.at))
    }

    /// Its last character.
    pub fn end(self) -> Place<'a> {
        self.program.sources.last_place(self.program.tree.span(self.site.at))
    }

    /// The innermost function around it, a named `let` included. There is none at the top level.
    pub fn enclosing_function(self) -> Option<NamedValue<'a>> {
        self.site.caller.map(|value| self.program.named_value(value))
    }

    /// The procedures that reach it and take its arguments, each once, under a solution of the same program.
    ///
    /// ```
    /// use flowgap::{Analysis, Input, Options, Program};
    ///
    /// let text = "(define (twice f x) (f (f x))) (define (next n) (+ n 1)) (twice next 0)";
    /// let program = Program::load(&[Input::text("twice.scm", text)], &Options::default())?;
    /// let solution = program.solve(Analysis::Equality)?;
    /// let call = program.calls().next().unwrap();
    /// assert_eq!(call.place().to_string(), "twice.scm:1:21");
    /// assert!(call.callees(&solution).map(|callee| callee.name()).eq([Some("next")]));
    /// # Ok::<(), flowgap::Error>(())
    /// ```
    pub fn callees(self, solution: &Solution) -> impl Iterator<Item = NamedValue<'a>> {
        let (program, all) = (self.program, &self.site.targets);
        let invokes = move |targets: &Targets, value| {
            solution.is_alive(targets.region)
                && solution.contains(targets.operator, value)
                && program.labels.values[value].kind.is_callable()
                && program.constraints.slots.get(value, targets.result).next().is_some()
        };
        all.iter().enumerate().flat_map(move |(index, own)| {
            let is_new = move |&value: &Value| {
                invokes(own, value) && !all[..index].iter().any(|earlier| invokes(earlier, value))
            };
            solution.values(own.operator).filter(is_new).map(move |value| NamedValue { program, value })
        })
    }
}

impl<'a> NamedValue<'a> {
    /// What sort of value it is, as in the JSON reports: `closure`, `pair`, `unknown` and so on.
    pub fn kind(self) -> &'static str {
        self.program.labels.values[self.value].kind.name()
    }

    /// The variable that a function is defined as, or the name of a standard procedure or a record type.
    pub fn name(self) -> Option<&'a str> {
        self.program.labels.values[self.value].name.map(|name| self.program.tree.data.name(name))
    }

    /// Where it is made. An atom has no one place.
    pub fn place(self) -> Option<Place<'a>> {
        self.program.labels.values[self.value].span.map(|span| self.program.sources.place(span))
    }

    /// Its value in the program's constraints.
    pub fn id(self) -> Value {
        self.value
    }
}
