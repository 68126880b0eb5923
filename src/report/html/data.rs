//! What `comparison.js` reads. Sets share their parts and witnesses their beginnings, which keeps the
//! page near the size of the program.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::compare::{Comparison, Forest};
use crate::program::{Program, Reader};
use crate::report::names;
use crate::report::steps::{Narrator, Step as Told};
use crate::solve::SetId;
use crate::source::{Error, Span};

/// A set of more values than this is made of parts.
const MAX_LISTED: usize = 4;

/// The file's position, the line and the column.
type Place = [u32; 3];

#[derive(Serialize)]
pub(super) struct Data<'a> {
    fast: &'static str,
    precise: &'static str,
    /// An installed file that no step is in has no name and no text.
    files: Vec<File<'a>>,
    values: FxHashMap<u32, Value>,
    /// A set's values or, as negative numbers, the positions of its parts. The first is empty.
    sets: Vec<Vec<i64>>,
    #[serde(skip)]
    runs: FxHashMap<Vec<i64>, usize>,
    /// In the order of the source.
    points: Vec<Point>,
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
    /// An extra value, and the last step of its witness.
    witness: Option<(u32, usize)>,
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

pub(super) fn place(program: &Program, span: Span) -> Place {
    let place = program.sources.place(span);
    [program.sources.file_index(span) as u32, place.line, place.column]
}

pub(super) fn collect<'a>(comparison: &Comparison<'a>, narrator: &Narrator<'_>) -> Result<Data<'a>, Error> {
    let (reader, program, forest) = (&comparison.reader, comparison.reader.program, Forest::new(comparison)?);
    let mut data = Data {
        fast: comparison.fast.analysis().name(),
        precise: comparison.precise.analysis().name(),
        files: program
            .sources
            .files()
            .iter()
            .map(|file| File { name: &file.name, text: &file.text })
            .collect(),
        values: FxHashMap::default(),
        sets: vec![Vec::new()],
        runs: FxHashMap::default(),
        points: Vec::new(),
        steps: Vec::new(),
    };

    // Each link's step. One that is only plumbing is the step before it.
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
        data.steps.push(Step { at: place(program, span), text, before, backward, merge });
    }

    let mut numbers = FxHashMap::from_iter([(SetId::EMPTY, 0)]);
    for (difference, end) in comparison.differences.iter().zip(&forest.ends) {
        let sets = [difference.fast, difference.precise].map(|set| data.set(reader, set, &mut numbers));
        let (at, title) = (
            program.span(difference.point).map(|span| place(program, span)),
            names::point(program, difference.point),
        );
        data.points.push(Point {
            at,
            title,
            sets,
            witness: end.map(|(value, link)| (value.as_u32(), positions[link])),
        });
    }
    data.points.sort_by_key(|point| point.at);
    let shown: FxHashSet<_> = data.steps.iter().map(|step| step.at[0] as usize).collect();
    for (index, file) in program.sources.files().iter().enumerate() {
        if file.is_installed && !shown.contains(&index) {
            data.files[index] = File { name: "", text: "" };
        }
    }
    Ok(data)
}

impl Data<'_> {
    /// The position of a set of neighbouring values.
    fn run(&mut self, values: &[i64]) -> usize {
        *self.runs.entry(values.to_vec()).or_insert_with_key(|values| {
            self.sets.push(values.clone());
            self.sets.len() - 1
        })
    }

    fn set(&mut self, reader: &Reader<'_>, set: SetId, numbers: &mut FxHashMap<SetId, usize>) -> usize {
        if let Some(&number) = numbers.get(&set) {
            return number;
        }
        let program = reader.program;
        let parts = match reader.sets.halves(set).filter(|_| reader.sets.len(set) > MAX_LISTED) {
            Some((low, high)) => [low, high].map(|half| -(self.set(reader, half, numbers) as i64)).to_vec(),
            None => {
                for value in reader.sets.iter(set) {
                    let own_span =
                        program.labels.values[value].span.filter(|&span| !program.sources.is_installed(span));
                    let at = || own_span.map(|span| place(program, span));
                    self.values
                        .entry(value.as_u32())
                        .or_insert_with(|| Value { name: names::value(program, value), at: at() });
                }
                let values = Vec::from_iter(reader.sets.iter(set).map(|value| i64::from(value.as_u32())));
                match values.len() > MAX_LISTED {
                    true => {
                        values.chunk_by(|a, b| a / 64 == b / 64).map(|run| -(self.run(run) as i64)).collect()
                    }
                    false => values,
                }
            }
        };
        self.sets.push(parts);
        numbers.insert(set, self.sets.len() - 1);
        self.sets.len() - 1
    }
}
