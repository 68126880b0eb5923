//! The figures of one program.

use std::time::{Duration, Instant};

use super::CorpusOptions;
use super::keys::{self, SetTable};
use super::manifest::Entry;
use super::stored::{Counts, Figures, Row};
use crate::partial::{self, BindingTimeOptions};
use crate::program::{Counted, Point, Program, Reader, Source};
use crate::solve::{Analysis, Limits, SetId};
use crate::source::Error;

/// Timing stops after three runs once they have taken this long.
const ENOUGH: Duration = Duration::from_secs(2);

pub(super) fn row(entry: &Entry, analyses: &[Analysis], options: &CorpusOptions) -> Result<Row, Error> {
    let started = Instant::now();
    let program = Program::load(&entry.inputs, &entry.options)?;
    let mut reader = Reader::new(&program, Counted::Callable);
    let applies = |analysis: Analysis| !analysis.is_polymorphic() || program.constraints.schemes.is_some();
    let (mut answers, mut own_answers) = (Vec::new(), Vec::new());
    for &analysis in analyses {
        let limits = Limits {
            time: Some(options.timeout.saturating_sub(started.elapsed())),
            memory: options.max_memory,
        };
        // Facts get no figures for a polymorphic analysis, but each analysis needs a column of sets.
        let solution =
            program.solve_within(if applies(analysis) { analysis } else { Analysis::Equality }, &limits)?;
        for (mut source, all) in
            [(Source::whole(&solution), &mut answers), (Source::own(&solution), &mut own_answers)]
        {
            all.push(Vec::from_iter(program.points().map(|point| reader.read(&mut source, point))));
        }
    }

    let mut row = Row {
        size: program.constraints.size() as u64,
        calls: program.labels.calls.len() as u64,
        unknown_names: Some(program.tree.assumptions.len() as u64),
        ..Row::default()
    };
    let reference = analyses
        .iter()
        .position(|&analysis| analysis == Analysis::Inclusion)
        .map_or(&[][..], |index| &answers[index]);
    for (index, &analysis) in analyses.iter().enumerate().filter(|&(_, &analysis)| applies(analysis)) {
        let [whole, own] = [&answers[index], &own_answers[index]].map(|sets| count(&reader, sets, reference));
        let calls = || {
            program
                .points()
                .zip(&own_answers[index])
                .filter(|(point, _)| !matches!(point, Point::Variable(_)))
        };
        let is_single =
            |&(point, &set): &(Point, &SetId)| matches!(point, Point::Call(_)) && reader.is_single(set);
        let figures = Figures {
            flows: whole.flows,
            call_edges: whole.call_edges,
            single_target: calls().filter(is_single).count() as u64,
            over_reported: whole.over_reported,
            over_reported_edges: whole.over_reported_edges,
            own: Some(own),
            unknown_calls: Some(calls().filter(|&(_, &set)| reader.has_unknown(set)).count() as u64),
            extra_dynamic: extra_dynamic(&program, entry, analysis)?,
            ..Figures::default()
        };
        row.results.insert(analysis.name().to_owned(), figures);
    }
    if options.points {
        row.source = keys::fingerprint(&program, &entry.options);
        let (mut table, points) = (SetTable::new(&reader), keys::points(&program));
        for (index, (point, key)) in program.points().zip(points).enumerate() {
            let sets: Vec<SetId> = answers.iter().map(|sets| sets[index]).collect();
            let distinct = if sets.iter().all(|&set| set == sets[0]) { &sets[..1] } else { &sets[..] };
            row.excerpts.extend(program.span(point).map(|span| (key.clone(), program.sources.excerpt(span))));
            row.points.insert(key, distinct.iter().map(|&set| table.id(set)).collect());
        }
        row.sets = table.finish();
    }
    Ok(row)
}

/// Counts the sets at all the points.
fn count(reader: &Reader<'_>, sets: &[SetId], reference: &[SetId]) -> Counts {
    let mut counts = Counts::default();
    for ((point, &set), &precise) in reader.program.points().zip(sets).zip(reference) {
        let (all, over) = match point {
            Point::Variable(_) => (&mut counts.flows, &mut counts.over_reported),
            _ => (&mut counts.call_edges, &mut counts.over_reported_edges),
        };
        *all += reader.sets.len(set) as u64;
        *over += (reader.sets.len(set) - reader.sets.common(set, precise)) as u64;
    }
    counts
}

fn extra_dynamic(program: &Program, entry: &Entry, analysis: Analysis) -> Result<Option<u64>, Error> {
    let Some((function, known)) =
        entry.division.clone().filter(|_| partial::check_analysis(analysis).is_ok())
    else {
        return Ok(None);
    };
    let options = BindingTimeOptions {
        analysis,
        against: Some(Analysis::Inclusion),
        entry: Some(function),
        static_parameters: known,
        ..BindingTimeOptions::default()
    };
    Ok(partial::binding_times(program, &options)?.only_coarser().map(|count| count as u64))
}

/// Adds the median time and the memory of each analysis.
pub(super) fn timed(entry: &Entry, mut row: Row, options: &CorpusOptions) -> Result<Row, Error> {
    let program = Program::load(&entry.inputs, &entry.options)?;
    for (name, figures) in &mut row.results {
        let (analysis, mut times) = (name.parse()?, Vec::new());
        while times.len() < options.runs && (times.len() < 3 || times.iter().sum::<Duration>() < ENOUGH) {
            let started = Instant::now();
            let solution = program.solve(analysis)?;
            times.push(started.elapsed());
            figures.bytes = Some(solution.peak_bytes as u64);
        }
        times.sort_unstable();
        figures.seconds = Some((times[(times.len() - 1) / 2] + times[times.len() / 2]).as_secs_f64() / 2.0);
    }
    Ok(row)
}
