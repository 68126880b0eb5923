//! A client of the whole public API of release a470048. A change that needs an edit here breaks a promise.

use std::error::Error as StandardError;
use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use flowgap::report::{self, Format, Style};
use flowgap::*;

const RELAY: &str =
    "(define (drop x) #f)\n(define (up n) n)\n(define (down m) m)\n(drop up) (drop down)\n(map up (up 1))";
const POWER: &str = "(define (power n x) (if (= n 0) 1 (* x (power (- n 1) x))))";

fn load(name: &str, text: &str) -> Result<Program, Error> {
    let mut options = Options::default();
    options.language = None::<Language>;
    options.library_paths = Vec::<PathBuf>::new();
    options.features = Vec::<String>::new();
    (options.open, options.fold_case) = (false, false);
    Program::load(&[Input::text(name, text)], &options)
}

fn written(write: impl FnOnce(&Style, &mut dyn Write) -> Result<(), Error>) -> String {
    let (mut style, mut bytes) = (Style::default(), Vec::new());
    (style.format, style.all, style.timings, style.color) = (Format::Text, true, false, false);
    write(&style, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.time, limits.memory) = (Some(Duration::from_secs(600)), Some(1_usize << 30));
    limits
}

#[test]
fn a_program_is_read_solved_and_looked_into() -> Result<(), Box<dyn StandardError + Send + Sync>> {
    fn shared<T: Send + Sync + UnwindSafe + RefUnwindSafe + std::fmt::Debug>(_: &T) {}
    fn copied<T: Copy + Default + std::fmt::Debug>() -> T {
        T::default()
    }
    let _ = (copied::<CompareOptions>(), copied::<Limits>(), copied::<Style>(), copied::<Tally>());
    let program = load("p.scm", RELAY)?;
    let solution: Solution = program.solve_within("equality".parse()?, &limits())?;
    shared(&(&program, &solution, program.constraints()));
    assert_eq!((program.language(), program.files().count()), (Language::Scheme, 0));
    assert_eq!((solution.analysis(), program.warnings()), (Analysis::Equality, Vec::<String>::new()));
    assert!(Analysis::ALL.iter().all(|analysis| analysis.name() == analysis.to_string()));
    assert!(Analysis::InclusionReach.is_within(Analysis::Conditional));
    assert!(program.expansion()?.contains("(drop up)"));

    let x: NamedVariable<'_> = program.variable("x")?;
    let Place { file, line, column, .. } = x.place().unwrap();
    assert_eq!((x.name(), file, line, column, program.variables().len()), ("x", "p.scm", 1, 15, 6));
    let up: NamedValue<'_> = x.values(&solution).next().unwrap();
    assert_eq!((up.kind(), up.name(), up.place().unwrap().line), ("closure", Some("up"), 2));
    assert!(solution.contains(x.id(), up.id()) && solution.values(x.id()).len() == 2);
    assert_eq!(solution.class(x.id()), solution.class(program.variable("up")?.id()));
    let call: Call<'_> = program.calls().last().unwrap();
    assert_eq!((call.place().column, call.end().column, call.callees(&solution).count()), (9, 14, 2));
    assert_eq!(program.callbacks().len(), 1);

    let query = Query::new(program.constraints(), Analysis::Inclusion)?;
    assert_eq!(query.fast().values(program.variable("up")?.id()).len(), 2);
    assert_eq!(query.precise(program.variable("up")?.id())?, [up.id()]);
    assert!(written(|style, out| report::expansion(&program, style, out)).contains("(drop up)"));
    assert!(
        written(|style, out| report::constraints(&program, Analysis::Inclusion, style, out))
            .contains("load(")
    );
    assert_eq!(report::facts(&program, Analysis::Inclusion)?.len(), 7);

    let unknown = load("p.scm", "(mystery)")?;
    assert!(written(|style, out| report::warnings(&unknown, style, out)).contains("mystery"));
    let error: Error = load("p.scm", "(").unwrap_err();
    assert!(
        !error.is_limit() && error.place().is_some() && error.clone().to_string().contains(error.message())
    );
    assert!(written(|style, out| report::error(&error, style, out)).contains("p.scm:1:1"));
    Ok(())
}

#[test]
fn answers_are_compared_explained_and_checked() -> Result<(), Error> {
    let program = load("p.scm", RELAY)?;
    let mut options = CompareOptions::default();
    (options.fast, options.precise, options.counted) =
        (Analysis::Equality, Analysis::Inclusion, Counted::Callable);
    (options.causes, options.limits) = (true, limits());
    let comparison: Comparison<'_> = compare(&program, &options)?;
    let Tally {
        points, exact, fast, precise, over_reported, only_precise, fast_single, precise_single, ..
    } = comparison.calls();
    assert_eq!(
        [points, exact, fast, precise, over_reported, only_precise, fast_single, precise_single],
        [3_u64, 2, 4, 3, 1, 0, 2, 3]
    );
    assert_eq!((comparison.variables().over_reported, comparison.callbacks().points), (2, 1));
    assert_eq!(
        (comparison.fast().analysis(), comparison.precise().analysis()),
        (options.fast, options.precise)
    );
    assert!(written(|style, out| report::comparison(&comparison, style, out)).contains("`drop`"));

    let mut question = Question::new("up");
    (question.value, question.result, question.comparison) = (Some("down".to_owned()), false, options);
    let explanation: Explanation<'_> = explain(&program, &question)?;
    match explanation.verdict() {
        Verdict::FastOnly => {}
        Verdict::Both | Verdict::PreciseOnly | Verdict::Neither => panic!("{} is over-reported", question.at),
    }
    assert!(written(|style, out| report::explanation(&explanation, style, out)).contains("down"));

    let mut options = AnalyzeOptions::default();
    (options.analysis, options.counted, options.at) =
        (Analysis::Equality, Counted::All, Some("x".to_owned()));
    (options.classes, options.limits) = (true, limits());
    let answer: Answer<'_> = analyze(&program, &options)?;
    assert!(written(|style, out| report::analysis(&answer, style, out)).contains("up@2:1"));
    let stop = Error::from(std::io::Error::other("stopped"));
    assert!(
        written(|style, out| report::fast_only(&answer, Analysis::Inclusion, &stop, style, out))
            .contains("stopped")
    );

    let term = load("t.lam", "(\\f. f 1) (\\x. x)")?;
    let mut options = CheckOptions::default();
    (options.analyses, options.with, options.timeout) =
        (vec![Analysis::Inclusion], None::<String>, Duration::from_secs(60));
    (options.seed, options.steps, options.growth, options.trace) = (1_u64, 100_usize, 100_usize, false);
    options.interrupt = Arc::new(AtomicBool::new(false));
    let evidence: Evidence<'_> = check(&term, &options, &mut Vec::new(), &mut Vec::new())?;
    assert_eq!((evidence.holds(), evidence.observed()), (true, 2_usize));
    assert!(written(|style, out| report::evidence(&evidence, style, out)).contains("Missed"));
    Ok(())
}

#[test]
fn binding_times_are_found_and_used() -> Result<(), Error> {
    let program = load("p.scm", POWER)?;
    let mut options = BindingTimeOptions::default();
    (options.rules, options.analysis, options.entry) =
        (Rules::PalsbergSchwartzbach, Analysis::Inclusion, Some("power".to_owned()));
    (options.static_parameters, options.dynamic) = (vec!["n".to_owned()], Vec::<String>::new());
    (options.against, options.why) = (Some(Analysis::Equality), None::<String>);
    let times: BindingTimes<'_> = binding_times(&program, &options)?;
    assert!(times.is_dynamic(program.variable("x")?) && !times.is_dynamic(program.variable("n")?));
    assert_eq!((times.only_coarser(), Rules::Bondorf.name()), (Some(0_usize), "bondorf"));
    assert!(times.two_level().contains("power"));
    assert!(written(|style, out| report::binding_times(&times, style, out)).contains("equality"));

    let mut options = SpecializeOptions::default();
    (options.rules, options.analysis, options.entry) =
        (Rules::default(), Analysis::Inclusion, Some("power".to_owned()));
    (options.static_arguments, options.dynamic) =
        (vec![("n".to_owned(), Input::text("n", "2"))], Vec::<String>::new());
    let residual: Residual<'_> = specialize(&program, &options)?;
    assert!(!residual.text().contains("(if"));
    assert_eq!(written(|style, out| report::residual(&residual, style, out)), residual.text());
    Ok(())
}

/// The rows of `((lambda (x) x) v)`, for a builder or an incremental solver. Gives `v` and the call's result.
macro_rules! identity_call {
    ($rows:ident) => {{
        let [function, given]: [Value; 2] = [$rows.new_value(), $rows.new_value()];
        let [argument, result]: [Field; 2] = [$rows.new_field(), $rows.new_field()];
        let [operator, operand, x, returned, out]: [Variable; 5] = [(); 5].map(|()| $rows.new_variable());
        let (body, _unused): (Region, Region) = ($rows.new_body(), $rows.new_region());
        $rows.value(function, operator, Region::ROOT);
        $rows.value(given, operand, Region::ROOT);
        $rows.slot(function, argument, x);
        $rows.slot(function, result, returned);
        $rows.entry(function, result, body);
        $rows.copy(x, returned, body);
        $rows.store(operator, argument, operand, Region::ROOT);
        $rows.load(operator, result, out, Region::ROOT);
        (given, out, body)
    }};
}

#[test]
fn rows_of_ones_own_are_solved() -> Result<(), Error> {
    let mut builder = Builder::new();
    let (given, out, body) = identity_call!(builder);
    let constraints: Constraints = builder.finish();
    assert_eq!((constraints.size(), constraints.variables().len()), (8, 5));
    assert!(solve(&constraints, Analysis::ConditionalReach)?.is_alive(body));
    assert!(solve_within(&constraints, Analysis::Inclusion, &limits())?.values(out).eq([given]));

    let mut solver = Incremental::new(Analysis::EqualityReach)?;
    solver.snapshot();
    solver.roll_back()?;
    solver.snapshot();
    let (given, out, body) = identity_call!(solver);
    solver.commit()?;
    let class = solver.class(out);
    assert!(solver.values(class) == [given] && solver.is_alive(body));
    Ok(())
}

#[test]
fn a_corpus_is_run_and_held_to_a_baseline() -> Result<(), Error> {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/released/a470048");
    let mut options = CorpusOptions::default();
    (options.analyses, options.jobs, options.shard) =
        (vec![Analysis::EqualityPoly], 1_usize, None::<(u32, u32)>);
    (options.timeout, options.max_memory) = (Duration::from_secs(600), None::<usize>);
    (options.runs, options.points) = (0_usize, true);
    let results = Results::merge(vec![corpus(&stored.join("corpus"), &options, &|_: usize, _: usize| {})?])?;
    Results::check_replaceable(&stored.join("baseline.json"))?;
    let changes: Changes = results.against(&Results::open(&stored.join("baseline.json"))?, None::<f64>)?;
    assert!(!changes.has_regressions());
    assert!(written(|style, out| report::changes(&changes, style, out)).contains("No regressions"));
    assert!(written(|style, out| report::corpus(&results, Some(&changes), style, out)).contains("relay.scm"));
    assert!(written(|_, out| results.save(false, out)).contains("format_version"));
    assert_eq!(
        Program::load(&[Input::path(stored.join("facts"))], &Options::default())?.language(),
        Language::Facts
    );
    Ok(())
}

#[test]
fn programs_are_generated() -> Result<(), Error> {
    use Family::*;
    let _ =
        [Format::Json, Format::Horn, Format::Html, Format::Dot, Format::Sarif, Format::Csv, Format::Markdown];
    for family in [Cubic, Sparse, Chain, Cycle, Nesting, FanIn, FanOut, Mixed] {
        assert!(Family::ALL.contains(&family));
        load(family.name(), &written(|_, out| generate(family, 3_u32, 1_u64, out)))?;
    }
    Ok(())
}
