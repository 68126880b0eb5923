//! A client of all that release 79e04fe added to the public API. A change that needs an edit here breaks a promise.

use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::time::Duration;

use flowgap::report::{self, Style};
use flowgap::*;

const RELAY: &str =
    "(define (drop x) #f)\n(define (up n) n)\n(define (down m) m)\n(drop up) (drop down)\n(map up (up 1))";

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/released/79e04fe").join(name)
}

fn load(input: Input) -> Result<Program, Error> {
    let mut options = Options::default();
    (options.all_exports, options.reflective, options.keep_going) = (false, false, false);
    (options.dialect, options.no_installed) = (None::<Dialect>, true);
    (options.models, options.excluded) = (Vec::<PathBuf>::new(), Vec::<PathBuf>::new());
    options.entries = Vec::<String>::new();
    Program::load(&[input], &options)
}

fn written(write: impl FnOnce(&Style, &mut dyn Write) -> Result<(), Error>) -> String {
    let mut bytes = Vec::new();
    write(&Style::default(), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn causes_places_and_witnesses_are_types() -> Result<(), Error> {
    fn shared<T: Send + Sync + UnwindSafe + RefUnwindSafe>(_: &T) {}
    let program = load(Input::text("p.scm", RELAY))?;
    let mut options = CompareOptions::default();
    (options.fall_back, options.progress) = (true, Some((|_| {}) as fn(&'static str)));
    let comparison = compare(&program, &options)?;
    shared(&comparison);
    let (stopped, warnings): (Option<&Error>, &[String]) = (comparison.stopped(), comparison.warnings());
    assert!(stopped.is_none() && warnings.is_empty());

    let causes: Vec<Cause<'_>> = comparison.causes();
    let Cause { points, adds, mended_by_bounded, mended_by_poly, is_covered, spoiled_calls, .. } = &causes[0];
    assert_eq!((*adds, *mended_by_bounded, *mended_by_poly, *is_covered), (2_u64, Some(2), Some(2), false));
    let MeetingPoint { name, place, description, .. } = &points[0];
    assert_eq!((*name, place.unwrap().line, description.contains("`drop`")), (Some("x"), 1, true));
    assert!(spoiled_calls[0].enclosing_function().is_none());

    let RankedPlace { kind, name, place, is_live, fast, precise, over_reported, .. } =
        comparison.places().next().unwrap();
    assert_eq!((kind, name, place.unwrap().line, is_live), (PointKind::Call, Some("up"), 5, true));
    assert_eq!([fast, precise, over_reported, comparison.places().len()], [2_usize, 1, 1, 4]);
    assert_ne!(PointKind::Variable, PointKind::Callback);

    let mut question = Question::new("up");
    question.targets = false;
    let explanation = explain(&program, &question)?;
    let (steps, merges): (Vec<WitnessStep<'_>>, Vec<WitnessMerge<'_>>) =
        (explanation.steps(), explanation.merges());
    let WitnessStep { place, text, is_backward, merge, .. } = &steps[0];
    assert_eq!((place.line, text.contains("down"), *is_backward, *merge), (3, true, false, None::<usize>));
    assert!(merges.iter().all(|WitnessMerge { between, steps, .. }| between.len() > steps.len()));
    assert!(explanation.warnings().is_empty());
    Ok(())
}

#[test]
fn sets_have_all_that_unknown_code_may_give() -> Result<(), Error> {
    let program = load(Input::path(stored("open/hooks.scm")))?;
    let (hook, solution) = (program.variable("hook")?, program.solve(Analysis::Inclusion)?);
    let names = |values: &mut dyn Iterator<Item = NamedValue<'_>>| {
        values.filter_map(|value| value.name().map(str::to_owned)).collect::<Vec<_>>()
    };
    assert_eq!(names(&mut hook.values(&solution)), ["start", "stop"]);
    let call = program.calls().find(|call| call.place().line == 7).unwrap();
    assert_eq!(names(&mut call.callees(&solution)), ["start", "stop"]);
    assert!(hook.values(&solution).all(|value| solution.contains(hook.id(), value.id())));
    assert_eq!(solution.values(hook.id()).len(), solution.values(hook.id()).count());
    let query = Query::with_fast_pass(program.constraints(), Analysis::Bounded)?;
    assert!(query.precise(hook.id())?.into_iter().eq(solution.values(hook.id())));
    let comparison = compare(&program, &CompareOptions::default())?;
    assert_eq!((comparison.variables().precise, comparison.calls().precise), (6, 8));

    let warnings: Vec<String> = program.load_warnings();
    assert_eq!(analyze(&program, &AnalyzeOptions::default())?.warnings(), warnings);
    assert!(written(|style, out| report::warning_list(&warnings, style, out)).contains("lookup"));
    assert!(written(|style, out| report::models(&program, style, out)).contains("lookup"));
    Ok(())
}

#[test]
fn callers_and_dead_functions_are_found() -> Result<(), Error> {
    let (program, mut options) = (load(Input::path(stored("open/hooks.scm")))?, CallsOptions::default());
    (options.analysis, options.against, options.limits) = (Analysis::Inclusion, None, Limits::default());
    (options.from, options.to, options.depth) = (None::<String>, Some("start".to_owned()), 1_usize);
    let found: Calls<'_> = calls(&program, &options)?;
    let Edge { caller, callee, place, is_implicit, is_extra, .. } = found.edges().next().unwrap();
    assert_eq!((callee.name(), place.unwrap().line, is_implicit, is_extra), (Some("start"), 7, false, false));
    assert!(caller.is_none() && found.is_called_by_unknown_code());
    assert_eq!((found.edges().count(), found.warnings().len()), (2, 1));
    assert!(written(|style, out| report::calls(&found, style, out)).contains("start"));

    let (program, mut options) = (load(Input::text("p.scm", "(define (idle)\n 1)"))?, DeadOptions::default());
    (options.analysis, options.limits) = (Analysis::BoundedReach, Limits::default());
    let found: Dead<'_> = dead(&program, &options)?;
    let first: DeadFunction<'_> = found.functions().next().unwrap();
    assert_eq!((first.function.name(), first.place.line, first.end.line), (Some("idle"), 1, 2));
    assert_eq!((first.lines(), found.functions().len(), found.warnings().len()), (2_u32, 1, 1));
    assert!(written(|style, out| report::dead(&found, style, out)).contains("idle"));
    Ok(())
}

#[test]
fn checks_and_partial_evaluation_have_their_own_warnings() -> Result<(), Error> {
    let (term, mut options) = (load(Input::path(stored("corpus/twice.lam")))?, CheckOptions::default());
    (options.analyses, options.original) = (vec![Analysis::InclusionPoly], false);
    let evidence = check(&term, &options, &mut Vec::new(), &mut Vec::new())?;
    let missed = |MissedEdge { place, callee, .. }: MissedEdge<'_>| (place.line, callee.id());
    assert_eq!((evidence.missed_edges().map(missed).len(), evidence.warnings().len()), (0, 0));
    assert!(binding_times(&term, &BindingTimeOptions::default())?.warnings().is_empty());
    assert!(specialize(&term, &SpecializeOptions::default())?.warnings().is_empty());
    let _ = [Dialect::Guile, Dialect::Chez, Dialect::R6rs, Dialect::R7rs];
    assert!([Family::Catalogue, Family::Tangle, Family::Lineage].iter().all(|one| Family::ALL.contains(one)));
    Ok(())
}

#[test]
fn a_corpus_has_typed_rows_and_changes() -> Result<(), Error> {
    let mut options = CorpusOptions::default();
    (options.runs, options.points) = (0, true);
    let results = corpus(&stored("corpus"), &options, &|_, _| {})?;
    results.check_analysed()?;
    assert!(results.failures().map(|(name, _): (&str, &str)| name).eq(["broken.scm"]));
    let row: CorpusRow<'_> =
        results.rows().find(|row| (row.program, row.analysis) == ("relay.scm", "equality")).unwrap();
    assert_eq!([row.calls, row.single_targets, row.flows, row.call_edges], [3_u64, 2, 7, 6]);
    assert_eq!((row.over_reported_flows, row.over_reported_edges), (2_u64, 2_u64));
    assert!(row.constraints > 0 && (row.time, row.bytes) == (None::<Duration>, None::<u64>));

    let changes = results.against(&Results::open(&stored("baseline.json"))?, None)?;
    assert!(!changes.has_regressions());
    let strict: Changes = results.strictly(Some(changes));
    let BaselineChange { program, kind, is_regression, analyses, summary, points, .. } =
        strict.iter().next().unwrap();
    assert_eq!((program, kind, is_regression, analyses.len()), ("broken.scm", "fails", true, 0));
    let place = |PointChange { key, place, summary, .. }: &PointChange<'_>| {
        (key.len(), place.map(|place| place.line), summary.len())
    };
    assert!(summary.contains("fails") && points.iter().map(place).next().is_none());
    Ok(())
}
