//! Witnesses and meeting points in the user's terms.

use std::cell::OnceCell;
use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::names;
use crate::ast::{Expr, ExprId, Language};
use crate::compare::{Link, Meeting, Mention, Merge, Reason};
use crate::constraints::{FieldLabel, Kind, Origin, RowId, Rule, Value, Variable};
use crate::program::{Point, Program, Roles};
use crate::solve::Analysis;
use crate::source::Span;

/// One step of a witness, as the user reads it.
#[derive(Clone, Debug)]
pub(in crate::report) struct Step {
    pub(in crate::report) span: Span,
    pub(in crate::report) text: String,
    pub(in crate::report) backward: bool,
    /// The row that it follows, or else the merge that it rests on.
    pub(in crate::report) row: Option<RowId>,
    pub(in crate::report) merge: Option<usize>,
    /// Whether it is only plumbing inside a model.
    pub(in crate::report) is_minor: bool,
    /// Whether it only goes between a variable and an occurrence of it.
    pub(in crate::report) is_silent: bool,
}

impl Step {
    /// Whether it is at the same place as another, and runs the same way.
    pub(in crate::report) fn repeats(&self, other: &Step) -> bool {
        self.span == other.span && self.backward == other.backward
    }
}

pub(in crate::report) struct Narrator<'a> {
    program: &'a Program,
    roles: Roles,
    /// Whether a use of a definition is an instantiation, and so worth a step.
    is_polymorphic: bool,
    /// The variable of the definition that each use is of.
    definitions: FxHashMap<Variable, Variable>,
    ways_into_libraries: OnceCell<Vec<(Span, Span)>>,
    /// Sorted by place, each with the position of the one around it.
    named_functions: OnceCell<Vec<(Span, Value, Option<usize>)>>,
}

impl<'a> Narrator<'a> {
    pub(in crate::report) fn new(program: &'a Program, analysis: Analysis) -> Self {
        let uses = program.constraints.schemes.iter().flat_map(|schemes| &schemes.uses);
        let definitions = uses
            .filter_map(|&row| match program.constraints.rows[row].rule {
                Rule::Copy { from, to } => Some((to, from)),
                _ => None,
            })
            .collect();
        Self {
            program,
            roles: Roles::new(program),
            is_polymorphic: analysis.is_polymorphic(),
            definitions,
            ways_into_libraries: OnceCell::new(),
            named_functions: OnceCell::new(),
        }
    }

    /// The steps of a chain, without plumbing that a neighbour at the same place speaks for.
    pub(in crate::report) fn steps(&self, links: &[Link], merge: impl Fn(usize) -> Merge) -> Vec<Step> {
        let mut steps: Vec<Step> = Vec::new();
        for step in links.iter().map(|&link| self.step(link, &merge)) {
            let step = self.at_users_call(step, steps.last());
            let follows_backward = steps.last().is_some_and(|last| last.backward);
            match steps.last_mut().filter(|last| step.repeats(last)) {
                _ if step.is_silent && (!step.backward || follows_backward) => {}
                Some(last) if last.is_minor => *last = step,
                Some(_) if step.is_minor => {}
                _ => steps.push(step),
            }
        }
        steps
    }

    pub(in crate::report) fn step(&self, link: Link, merge: impl Fn(usize) -> Merge) -> Step {
        let (row, (mut text, is_minor)) = match link.reason {
            Reason::Made(row) => (row, (self.made(row), false)),
            Reason::Copy(row) => (row, self.copy(row, link)),
            Reason::Access(row, value) => (row, self.access(row, value, link.backward)),
            Reason::Merge(index) => {
                let Merge { field, mentions: [first, second] } = merge(index);
                let (from, to) = if first.variable == link.from { (first, second) } else { (second, first) };
                let label = self.program.labels.fields[field];
                (
                    to.row,
                    (
                        format!("merged from {} to {}", self.mention(from, label), self.mention(to, label)),
                        false,
                    ),
                )
            }
        };
        let reached = self.definitions.get(&link.to).filter(|_| link.backward).unwrap_or(&link.to);
        let name = self.variable(*reached).filter(|name| !text.contains(name.as_str()));
        text.extend(name.map(|name| format!(", into {name}")));
        Step {
            span: self.place(row, link),
            text,
            backward: link.backward,
            row: link.row(),
            merge: link.merge(),
            is_minor,
            is_silent: self.is_use(row) && !self.is_polymorphic && link.merge().is_none(),
        }
    }

    /// A step inside installed code is shown where its chain left the user's own, and says where it really is.
    pub(in crate::report) fn at_users_call(&self, mut step: Step, before: Option<&Step>) -> Step {
        let is_installed = |step: &Step| self.program.sources.is_installed(step.span);
        if let Some(before) = before.filter(|before| is_installed(&step) && !is_installed(before)) {
            step.text += &format!(" (inside {})", names::short_place(self.program, step.span));
            step.span = before.span;
        }
        step
    }

    fn is_use(&self, row: RowId) -> bool {
        self.program
            .constraints
            .schemes
            .as_ref()
            .is_some_and(|schemes| schemes.uses.binary_search(&row).is_ok())
    }

    fn origin(&self, row: RowId) -> Origin {
        self.program.labels.origins[row]
    }

    fn place(&self, row: RowId, link: Link) -> Span {
        let tree = &self.program.tree;
        match (self.program.constraints.rows[row].rule, tree.get(self.origin(row).at)) {
            (Rule::Value { value, .. }, _) if let Some(span) = self.program.labels.values[value].span => span,
            (_, Expr::Define { binder, .. }) if !link.backward && tree.binders[binder].written => {
                tree.binders[binder].span
            }
            _ => tree.span(self.origin(row).at),
        }
    }

    fn variable(&self, variable: Variable) -> Option<String> {
        names::own_name(self.program, Point::Variable(self.roles.named(variable)?))
            .map(|name| format!("`{name}`"))
    }

    /// `` `compose` ``, `the lambda at 7:9` or `unknown code`.
    pub(in crate::report) fn value(&self, value: Value) -> String {
        let label = self.program.labels.values[value];
        let place = label.span.map(|span| names::short_place(self.program, span));
        match (label.kind, label.name, place) {
            (Kind::Unknown, ..) => "unknown code".to_owned(),
            (Kind::Record, _, Some(place)) => format!("the record made at {place}"),
            (_, Some(_), _) => format!("`{}`", names::abridged(names::kind_or_name(self.program, value))),
            (Kind::Closure, None, Some(place)) => format!("the lambda at {place}"),
            (Kind::Internal, None, Some(place)) => format!("the form at {place}"),
            (kind, None, Some(place)) => format!("the {} made at {place}", kind.name()),
            (kind, None, None) => format!("a value of kind {}", kind.name()),
        }
    }

    /// `argument 2 of` and the like, to stand before an owner.
    fn part(&self, label: FieldLabel) -> String {
        match label {
            FieldLabel::Argument { position, .. } => format!("argument {} of", position + 1),
            FieldLabel::Result { .. } | FieldLabel::ListedResult(_) => "the result of".to_owned(),
            FieldLabel::Keyword(token) => {
                format!("argument `{}` of", names::abridged(self.program.tree.data.name(token)))
            }
            FieldLabel::ArgumentList(_) | FieldLabel::Rest => "the arguments of".to_owned(),
            FieldLabel::Element => "an element of".to_owned(),
            FieldLabel::Promised | FieldLabel::Carried | FieldLabel::Setting | FieldLabel::Itself { .. } => {
                "the content of".to_owned()
            }
            FieldLabel::Record(record, position)
                if let record = &self.program.tree.records[record]
                    && self.program.tree.models.definitions.contains_key(&record.binder) =>
            {
                format!(
                    "the {} of",
                    names::abridged(self.program.tree.data.name(record.fields[position as usize]))
                )
            }
            FieldLabel::Record(..) | FieldLabel::Named(_) => {
                format!("field `{}` of", names::abridged(&names::field(self.program, label)))
            }
            FieldLabel::Slot(Some(name)) => {
                format!("slot `{}` of", names::abridged(self.program.tree.data.name(name)))
            }
            FieldLabel::Slot(None) => "a slot of".to_owned(),
            FieldLabel::Reflected(_) => "a part of".to_owned(),
            FieldLabel::Thrown => "what is thrown as".to_owned(),
            FieldLabel::Method(name) => {
                format!("method `{}` of", names::abridged(self.program.tree.data.name(name)))
            }
            _ => format!("the {} of", names::field(self.program, label)),
        }
    }

    fn part_of(&self, label: FieldLabel, owner: Value) -> String {
        match (label, self.program.labels.values[owner].kind) {
            (FieldLabel::Argument { .. }, Kind::Method) => format!("the receiver of {}", self.value(owner)),
            (FieldLabel::Car | FieldLabel::Cdr | FieldLabel::Values, Kind::Internal) => {
                format!("the arguments of {}", self.value(owner))
            }
            _ => format!("{} {}", self.part(label), self.value(owner)),
        }
    }

    fn mention(&self, mention: Mention, label: FieldLabel) -> String {
        match mention.value {
            Some(owner) => self.part_of(label, owner),
            None => format!("{} {}", self.part(label), self.subject(mention)),
        }
    }

    /// The value of a slot, or whatever an access is applied to.
    fn subject(&self, mention: Mention) -> String {
        let place = || names::short_place(self.program, self.program.tree.span(self.origin(mention.row).at));
        mention.value.map_or_else(|| format!("what is used at {}", place()), |value| self.value(value))
    }

    /// `` `f` and `g` ``: the two things whose being in one class causes a merge.
    pub(in crate::report) fn parties(&self, Merge { mentions: [first, second], .. }: Merge) -> String {
        format!("{} and {}", self.subject(first), self.subject(second))
    }

    fn made(&self, row: RowId) -> String {
        match self.program.constraints.rows[row].rule {
            Rule::Value { value, .. } if self.program.labels.values[value].kind == Kind::Unknown => {
                "unknown code makes a value".to_owned()
            }
            Rule::Value { value, .. } if self.program.labels.values[value].name.is_none() => {
                format!("this {} is made", names::kind_or_name(self.program, value))
            }
            Rule::Value { value, .. } => format!("{} is made", self.value(value)),
            _ => String::new(),
        }
    }

    fn access(&self, row: RowId, owner: Value, backward: bool) -> (String, bool) {
        let rule = self.program.constraints.rows[row].rule;
        let (Rule::Load { field, .. } | Rule::Store { field, .. }) = rule else {
            return (String::new(), true);
        };
        let label = self.program.labels.fields[field];
        let is_call = label.is_argument()
            || matches!(
                label,
                FieldLabel::ArgumentList(_) | FieldLabel::Result { .. } | FieldLabel::ListedResult(_)
            );
        let is_unknown = self.program.labels.values[owner].kind == Kind::Unknown;
        if is_unknown && !is_call && !backward && matches!(rule, Rule::Load { .. }) {
            // Its fields are all one, and its arguments come in a list, so the field's name would mislead.
            return ("comes from unknown code".to_owned(), false);
        }
        let verb = match (matches!(rule, Rule::Store { .. }), is_call, backward) {
            (true, true, false) => "passed as",
            (true, false, false) if label == FieldLabel::Carried => "sent as",
            (true, false, false) => "stored in",
            (false, true, false) => "returned as",
            (false, false, false) => "taken from",
            (true, _, true) => "back out of",
            (false, _, true) => "back into",
        };
        let is_walk = matches!(rule, Rule::Load { base, to, .. } if base == to && label == FieldLabel::Cdr);
        (format!("{verb} {}", self.part_of(label, owner)), is_walk)
    }

    fn copy(&self, row: RowId, link: Link) -> (String, bool) {
        let (program, origin) = (self.program, self.origin(row));
        let (source, target) = if link.backward { (link.to, link.from) } else { (link.from, link.to) };
        let pick = |forward: &str, backward: &str, what: &str| {
            format!("{} {what}", if link.backward { backward } else { forward })
        };
        let is_field = |&(_, label): &(Value, FieldLabel)| {
            !label.is_argument() && !matches!(label, FieldLabel::Result { .. } | FieldLabel::ListedResult(_))
        };
        let text = match (program.tree.get(origin.at), self.variable(target)) {
            _ if program.tree.language == Language::Facts => {
                pick("copied from", "back along the copy to", &self.variable(link.from).unwrap_or_default())
            }
            _ if self.is_use(row) && self.is_polymorphic => pick(
                "instantiated at this use of",
                "back from this instance of",
                &self.variable(source).unwrap_or_default(),
            ),
            _ if self.is_use(row) => pick("used as", "back to", &self.variable(source).unwrap_or_default()),
            _ if program.constraints.escaped() == Some(target)
                && program.tree.exports.contains(&origin.at) =>
            {
                pick("exported to", "back out of", "outside code")
            }
            _ if program.constraints.is_sink(target) => pick("escapes to", "back out of", "unknown code"),
            _ if program.constraints.escaped() == Some(source) => {
                pick("comes from", "back into", "unknown code")
            }
            (Expr::Define { .. }, Some(name)) => pick("bound to", "back out of the definition of", &name),
            (Expr::Assign { .. }, Some(name)) => pick("assigned to", "back out of this assignment to", &name),
            (Expr::Abstraction(_), Some(name)) if self.is_optional(origin.at, target) => {
                pick("may become", "back out of", &format!("the optional parameter {name}"))
            }
            (Expr::Guard { .. }, Some(name)) => pick("caught as", "back from what is caught as", &name),
            _ if let Some((owner, label)) = self.roles.owner(target).filter(is_field) => {
                pick("stored in", "back out of", &self.part_of(label, owner))
            }
            (Expr::If { .. } | Expr::Guard { .. }, _) => {
                pick("becomes the value of", "back into another branch of", "this form")
            }
            _ => {
                let what = origin.model.map_or("this form".to_owned(), |name| {
                    format!("`{}`", names::abridged(program.tree.data.name(name)))
                });
                return (pick("passes through", "back through", &what), true);
            }
        };
        (text, false)
    }

    fn is_optional(&self, function: ExprId, parameter: Variable) -> bool {
        let (tree, labels) = (&self.program.tree, &self.program.labels);
        let Expr::Abstraction(id) = tree.get(function) else { return false };
        let mut optionals = tree.abstractions[id].clauses.iter().flat_map(|clause| &clause.formals.optional);
        optionals.any(|optional| labels.binders[optional.binder] == Some(parameter))
    }

    /// A meeting point's name, if it has one, its place, and what it is.
    pub(in crate::report) fn meeting(&self, meeting: Meeting) -> (Option<&'a str>, Option<Span>, String) {
        let (name, span, what) = self.meeting_as_written(meeting);
        let Some(inside) = span.filter(|&span| self.program.sources.is_left_out(span)) else {
            return (name, span, what);
        };
        let ways = self.ways_into_libraries.get_or_init(|| self.program.ways_into_libraries());
        match ways.iter().find(|(text, _)| text.start <= inside.start && inside.end <= text.end) {
            Some(&(_, way_in)) => {
                let is_installed = self.program.sources.is_installed(inside);
                let code = if is_installed { "an installed library" } else { "an excluded file" };
                (name, Some(way_in), format!("{what}, in {code} that this uses"))
            }
            None if self.program.sources.is_installed(inside) => (name, span, what),
            None => (
                name,
                None,
                format!("{what}, in an excluded file, at {}", names::short_place(self.program, inside)),
            ),
        }
    }

    fn meeting_as_written(&self, meeting: Meeting) -> (Option<&'a str>, Option<Span>, String) {
        let (program, variable) = (self.program, meeting.variable);
        if let (Some(index), Some(name)) = (self.roles.named(variable), self.variable(variable)) {
            let named = program.labels.variables[index];
            let function = self.roles.function(variable);
            let is_anonymous = function.is_none_or(|function| program.labels.values[function].name.is_none());
            let what = match function {
                Some(function) if named.variable == variable => {
                    format!("parameter {name} of {}", self.value(function))
                }
                Some(function) => format!("rest parameter {name} of {}", self.value(function)),
                None => format!("variable {name}"),
            };
            return (
                Some(program.tree.data.name(named.name)),
                named.span,
                what + &self.within(named.span.filter(|_| is_anonymous)),
            );
        }
        let origin = self.origin(meeting.row);
        let (span, operator) =
            (program.tree.span(origin.at), names::operator(program, origin.at).map(names::abridged));
        if program.labels.raised == Some(variable) {
            return (None, Some(span), "all that is raised, here and elsewhere".to_owned());
        }
        let (span, what) = match (self.roles.owner(variable), program.tree.get(origin.at), operator) {
            (Some((owner, label @ FieldLabel::Result { .. })), ..) => (span, self.part_of(label, owner)),
            (Some((owner, label)), ..) => {
                (program.labels.values[owner].span.unwrap_or(span), self.part_of(label, owner))
            }
            (_, Expr::If { .. }, _) => (span, "the branches of this form".to_owned()),
            (_, _, Some(name)) => (span, format!("this use of `{name}`")),
            _ => (span, "this expression".to_owned()),
        };
        let within =
            Some(self.within(Some(span))).filter(|_| !what.ends_with('`') || what.starts_with("this"));
        (None, Some(span), what + &within.unwrap_or_default())
    }

    /// ``, in `f` ``: the innermost named function around a place, if there is one.
    fn within(&self, place: Option<Span>) -> String {
        let Some(place) = place else { return String::new() };
        let functions = self.named_functions.get_or_init(|| named_functions(self.program));
        let latest = functions.partition_point(|(span, ..)| span.start < place.start).checked_sub(1);
        let mut around =
            std::iter::successors(latest, |&inner| functions[inner].2).map(|position| functions[position]);
        let innermost = around.find(|(span, ..)| place.end <= span.end);
        innermost.map_or(String::new(), |(_, function, _)| format!(", in {}", self.value(function)))
    }
}

fn named_functions(program: &Program) -> Vec<(Span, Value, Option<usize>)> {
    let named =
        program.labels.values.iter().filter(|(_, label)| label.kind == Kind::Closure && label.name.is_some());
    let mut functions = Vec::from_iter(named.filter_map(|(value, label)| Some((label.span?, value, None))));
    functions.sort_unstable_by_key(|&(span, value, _)| (span.start, Reverse(span.end), value));
    // Of a macro's copies of one text, the last stands for all.
    functions.dedup_by(|next, kept| next.0 == kept.0 && (kept.1 = next.1, true).1);
    let mut open = Vec::<usize>::new();
    for position in 0..functions.len() {
        while open.pop_if(|outer| functions[*outer].0.end < functions[position].0.end).is_some() {}
        functions[position].2 = open.last().copied();
        open.push(position);
    }
    functions
}
