//! What the page's scripts read. Sets share their parts and witnesses their beginnings, which keeps the
//! page near the size of the program.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::ast::Language;
use crate::compare::{Comparison, Forest};
use crate::constraints::{self, Kind};
use crate::program::{self, Counted, Program, Reader, Source};
use crate::report::words::steps::{Narrator, Step as Told};
use crate::report::words::{causes, names, plan};
use crate::solve::{SetId, Sets};
use crate::source::{Error, Span};

/// A set of more values than this is made of parts.
const MAX_LISTED: usize = 4;

/// The file's position, the line and the column.
type Place = [u32; 3];
/// A value, and the last step of its way.
type Witness = Option<(u32, usize)>;

#[derive(Default, Serialize)]
pub(super) struct Data<'a> {
    fast: &'static str,
    precise: &'static str,
    scheme: bool,
    pub(super) over_reported: u64,
    /// What the names of the user's files start with, and so lack here.
    #[serde(skip)]
    pub(super) folder: &'a str,
    /// A file that is left out, and that no step is in, has no name and no text.
    files: Vec<File<'a>>,
    values: FxHashMap<u32, Value>,
    /// A set's values or, as negative numbers, the positions of its parts. The first is empty.
    sets: Vec<Vec<i64>>,
    #[serde(skip)]
    runs: FxHashMap<Vec<i64>, usize>,
    /// The most useful first.
    points: Vec<Point>,
    pub(super) causes: Vec<Cause>,
    /// Its first steps.
    pub(super) plan: Vec<PlanStep>,
    functions: Vec<u32>,
    /// The functions that escape in the precise answer, and how many calls may invoke unknown code.
    escaped: Vec<u32>,
    unknown_calls: u64,
    /// Each call's place, the function around it, and its targets in the precise answer.
    calls: Vec<(Place, Option<u32>, usize)>,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct File<'a> {
    name: &'a str,
    text: &'a str,
}

#[derive(Serialize)]
struct Value {
    name: String,
    at: Option<Place>,
}

#[derive(Serialize)]
struct Point {
    at: Option<Place>,
    title: String,
    /// The fast answer and the precise one.
    sets: [usize; 2],
    extra: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    dead: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    caller: Option<u32>,
    witness: Witness,
}

#[derive(Serialize)]
pub(super) struct Cause {
    pub(super) title: String,
    meetings: Vec<(Option<Place>, String)>,
    pub(super) adds: u64,
    remedies: Option<String>,
    /// Positions among the points.
    spoils: Vec<usize>,
    /// The variable that the witness leads to.
    example: String,
    witness: Witness,
}

#[derive(Serialize)]
pub(super) struct PlanStep {
    at: Option<Place>,
    pub(super) title: String,
    remaining: u64,
    /// Its position among the causes.
    alone: Option<usize>,
}

#[derive(Serialize)]
struct Step {
    at: Place,
    text: String,
    before: Option<usize>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    backward: bool,
    /// What the merge that it rests on joins, and the last step of that merge's chain.
    #[serde(skip_serializing_if = "Option::is_none")]
    merge: Option<(String, Option<usize>)>,
}

fn place(program: &Program, span: Span) -> Place {
    let place = program.sources.place(span);
    [program.sources.file_index(span) as u32, place.line, place.column]
}

pub(super) fn collect<'a>(comparison: &Comparison<'a>) -> Result<Data<'a>, Error> {
    let (reader, program) = (&comparison.reader, comparison.reader.program);
    let (narrator, ranked) = (Narrator::new(program, comparison.fast.analysis()), causes::ranked(comparison));
    let forest = Forest::new(comparison, &ranked)?;
    let mut data = Data {
        fast: comparison.fast.analysis().name(),
        precise: comparison.precise.analysis().name(),
        scheme: program.language() == Language::Scheme,
        over_reported: comparison.variables().own.over_reported,
        unknown_calls: comparison.calls().own.precise_unknown,
        folder: common_folder(program),
        sets: vec![Vec::new()],
        ..Data::default()
    };
    let positions = data.add_steps(program, &narrator, &forest);
    let witness =
        |end: Option<(constraints::Value, usize)>| end.map(|(value, link)| (value.as_u32(), positions[link]));

    let (mut numbers, mut ranks) = (FxHashMap::default(), FxHashMap::default());
    for &(index, is_live) in &comparison.ranked {
        let own = comparison.differences[index];
        let sets = [own.fast, own.precise].map(|set| data.set(program, &reader.sets, set, &mut numbers));
        let caller = program.site(own.point).and_then(|site| site.caller).map(|own| data.value(program, own));
        ranks.insert(own.point, data.points.len());
        data.points.push(Point {
            at: program.span(own.point).map(|span| place(program, span)),
            title: names::point(program, own.point),
            sets,
            extra: reader.sets.len(own.extra),
            dead: !is_live,
            caller,
            witness: witness(forest.ends[index]),
        });
    }
    for (cause, &end) in ranked.iter().zip(&forest.examples) {
        let meetings = cause.meetings.iter().map(|&meeting| narrator.meeting(meeting));
        let mut spoils = Vec::from_iter(cause.costs.iter().map(|call| ranks[call]));
        spoils.sort_unstable();
        data.causes.push(Cause {
            title: causes::title(&narrator, cause),
            meetings: meetings.map(|(_, span, what)| (span.map(|span| place(program, span)), what)).collect(),
            adds: cause.removes,
            remedies: causes::remedies(cause),
            spoils,
            example: names::point(program, program::Point::Variable(cause.example.0)),
            witness: witness(end),
        });
    }
    for step in comparison.causes.plan.iter().take(plan::LEADING) {
        let (_, span, title) = narrator.meeting(step.meeting);
        let at = span.filter(|&span| !program.sources.is_left_out(span)).map(|span| place(program, span));
        let alone = ranked
            .iter()
            .position(|cause| matches!(cause.meetings[..], [only] if only.variable == step.meeting.variable));
        data.plan.push(PlanStep { at, title, remaining: step.remaining, alone });
    }
    data.add_calls(comparison);
    data.add_files(program);
    Ok(data)
}

/// The longest start of the names of all the user's files that ends in a `/`.
fn common_folder(program: &Program) -> &str {
    let first = program.sources.own_files().next().map_or("", |file| &file.name);
    let mut folders = first.rmatch_indices('/').map(|(end, _)| &first[..=end]);
    folders.find(|folder| program.sources.own_files().all(|file| file.name.starts_with(folder))).unwrap_or("")
}

impl<'a> Data<'a> {
    /// Returns each link's step. One that is only plumbing is the step before it.
    fn add_steps(&mut self, program: &Program, narrator: &Narrator<'_>, forest: &Forest) -> Vec<usize> {
        let (mut positions, mut told) = (Vec::<usize>::new(), Vec::<(Told, Option<usize>)>::new());
        for &(link, before) in &forest.links {
            let (step, before) =
                (narrator.step(link, |index| forest.merges[&index].0), before.map(|link| positions[link]));
            let step = narrator.at_users_call(step, before.map(|before| &told[before].0));
            let absorbing = before.filter(|&before| {
                (step.is_silent && (!step.backward || told[before].0.backward))
                    || (step.is_minor && step.repeats(&told[before].0))
            });
            positions.push(absorbing.unwrap_or(told.len()));
            told.extend(absorbing.is_none().then_some((step, before)));
        }
        for (Told { span, text, backward, merge, .. }, before) in told {
            let merge = merge
                .map(|index| forest.merges[&index])
                .map(|(merge, end)| (narrator.parties(merge), end.map(|link| positions[link])));
            self.steps.push(Step { at: place(program, span), text, before, backward, merge });
        }
        positions
    }

    fn add_calls(&mut self, comparison: &Comparison<'_>) {
        let program = comparison.reader.program;
        let (mut reader, mut source) =
            (Reader::new(program, Counted::Callable), Source::own(&comparison.precise));
        let mut numbers = FxHashMap::default();
        for (site, _, targets) in reader.sites(&mut source) {
            let span = program.tree.span(site.at);
            if !program.sources.is_left_out(span) {
                let caller = site.caller.map(|caller| self.value(program, caller));
                let set = self.set(program, &reader.sets, targets, &mut numbers);
                self.calls.push((place(program, span), caller, set));
            }
        }
        for function in program.functions() {
            let number = self.value(program, function);
            self.functions.extend(self.values[&number].at.map(|_| number));
            self.escaped.extend(comparison.precise.has_escaped(function).then_some(number));
        }
    }

    fn add_files(&mut self, program: &'a Program) {
        let of_causes = self.causes.iter().flat_map(|cause| &cause.meetings).filter_map(|&(at, _)| at);
        let shown =
            FxHashSet::from_iter(self.steps.iter().map(|step| step.at).chain(of_causes).map(|at| at[0]));
        for (index, file) in (0..).zip(program.sources.files()) {
            self.files.push(if program.sources.is_left_out(file.span()) && !shown.contains(&index) {
                File { name: "", text: "" }
            } else {
                File { name: file.name.strip_prefix(self.folder).unwrap_or(&file.name), text: &file.text }
            });
        }
    }

    fn value(&mut self, program: &Program, value: constraints::Value) -> u32 {
        self.values.entry(value.as_u32()).or_insert_with(|| {
            let label = program.labels.values[value];
            let name = if label.kind == Kind::Unknown {
                names::UNKNOWN
            } else {
                names::kind_or_name(program, value)
            };
            let span = label.span.filter(|&span| !program.sources.is_left_out(span));
            Value { name: names::abridged(name), at: span.map(|span| place(program, span)) }
        });
        value.as_u32()
    }

    /// The position of a set of neighbouring values.
    fn run(&mut self, values: &[i64]) -> usize {
        *self.runs.entry(values.to_vec()).or_insert_with_key(|values| {
            self.sets.push(values.clone());
            self.sets.len() - 1
        })
    }

    fn set(
        &mut self,
        program: &Program,
        sets: &Sets,
        set: SetId,
        numbers: &mut FxHashMap<SetId, usize>,
    ) -> usize {
        if let Some(&number) = numbers.get(&set).or(set.is_empty().then_some(&0)) {
            return number;
        }
        let parts = match sets.halves(set).filter(|_| sets.len(set) > MAX_LISTED) {
            Some((low, high)) => {
                [low, high].map(|half| -(self.set(program, sets, half, numbers) as i64)).to_vec()
            }
            None => {
                let values =
                    Vec::from_iter(sets.iter(set).map(|value| i64::from(self.value(program, value))));
                if values.len() > MAX_LISTED {
                    values.chunk_by(|a, b| a / 64 == b / 64).map(|run| -(self.run(run) as i64)).collect()
                } else {
                    values
                }
            }
        };
        self.sets.push(parts);
        numbers.insert(set, self.sets.len() - 1);
        self.sets.len() - 1
    }
}
