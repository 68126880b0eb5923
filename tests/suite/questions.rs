//! `calls`, `dead` and `--exclude`, and `explain` at a call.

use std::collections::BTreeSet;

use flowgap::{Analysis, CallsOptions, DeadOptions, Dialect, Input, Options, Place, Program};
use serde_json::{Value as Json, json};

use crate::support::{Folder, Report, bundled_programs, load_path, root, stalin_programs};

const PROGRAM: &str = "(define (leaf) 1)
(define (run f) (f))
(define (walk l)
  (let loop ((l l))
    (unless (null? l) (run leaf) (loop (cdr l)))))
(define (orphan)
  (define (inner) (leaf))
  (inner))
(define (main) (for-each walk '((1))))
(main)
";

/// Each edge as `caller > callee at LINE:COLUMN`.
fn edges(json: &Json) -> Vec<String> {
    let name = |own: &Json| own["name"].as_str().or(own["kind"].as_str()).unwrap_or("-").to_owned();
    let edge = |own: &Json| {
        let at = own["at"].as_str().and_then(|at| at.split_once(':')).map_or("-", |(_, place)| place);
        format!("{} > {} at {at}", name(&own["caller"]), name(&own["callee"]))
    };
    json["edges"].as_array().unwrap().iter().map(edge).collect()
}

fn dead(folder: &Folder, arguments: &str) -> Vec<String> {
    let json = folder.json(&format!("dead {arguments}"));
    let names = json["functions"].as_array().unwrap().iter();
    names.map(|own| own["name"].as_str().unwrap_or("-").to_owned()).collect()
}

#[test]
fn calls_gives_callers_callees_and_chains() {
    let folder = Folder::with(&[("p.scm", PROGRAM)]);
    let found = |arguments: &str| edges(&folder.json(&format!("calls p.scm {arguments}")));
    assert_eq!(found("--to leaf"), ["run > leaf at 2:17", "inner > leaf at 7:19"]);
    assert_eq!(found("--to main"), ["- > main at 10:1"]);
    assert_eq!(found("--to walk"), ["main > walk at 9:16"]);
    assert_eq!(
        found("--to run --depth 2"),
        ["loop > run at 5:23", "walk > loop at 4:3", "loop > loop at 5:34"]
    );
    assert_eq!(found("--from loop"), ["loop > run at 5:23", "loop > loop at 5:34"]);
    assert_eq!(
        found("--from main --to leaf"),
        ["main > walk at 9:16", "walk > loop at 4:3", "loop > run at 5:23", "run > leaf at 2:17"]
    );
    assert_eq!(found("--from loop --to loop"), ["loop > loop at 5:34"]);
    assert!(found("--from leaf --to main").is_empty());
    assert_eq!(
        folder.json("calls p.scm --from run")["edges"],
        json!([{"caller": {"name": "run", "at": "p.scm:2:1"}, "callee": {"name": "leaf", "at": "p.scm:1:1"}, "at": "p.scm:2:17"}])
    );
    assert_eq!(folder.json("calls p.scm --from walk")["edges"][0]["implicit"], true);
    assert_eq!(
        folder.text("calls p.scm --to leaf --depth 2"),
        "leaf@1:1 may be invoked by 2 calls
  p.scm:2:17  in run@2:1
    p.scm:5:23  in loop@4:3
  p.scm:7:19  in inner@7:3
    p.scm:8:3  in orphan@6:1
"
    );
}

#[test]
fn a_chain_leads_through_hidden_functions_and_unknown_code() {
    let text = "(define (goal) 1)
(define (by-loop) (do ((i 0)) (#t) (force (delay (goal)))))
(define (by-apply) (apply goal '()))
(define (by-outside) (outside goal))
(define (by-handler) (guard (e (#t (goal))) (raise 1)))";
    let folder = Folder::with(&[("p.scm", text)]);
    let chain = |from: &str| edges(&folder.json(&format!("calls p.scm --from {from} --to goal")));
    assert_eq!(chain("by-loop"), ["by-loop > goal at 2:50"]);
    assert_eq!(chain("by-apply"), ["by-apply > goal at 3:20"]);
    assert_eq!(chain("by-outside"), ["by-outside > unknown at 4:22", "unknown > goal at -"]);
    assert_eq!(chain("by-handler"), ["by-handler > goal at 5:36"]);
    assert!(folder.text("calls p.scm --to goal").ends_with("Unknown or outside code may call it too.\n"));
}

#[test]
fn a_chain_is_as_short_as_the_levels_of_callees_say() {
    let mut chains = 0;
    for program in bundled_programs().iter().map(|path| load_path(path)) {
        let ask = |from: Option<Place<'_>>, to: Option<Place<'_>>, depth| {
            let mut options = CallsOptions::default();
            (options.from, options.to) = (from.map(|own| own.to_string()), to.map(|own| own.to_string()));
            options.depth = depth;
            Vec::from_iter(flowgap::calls(&program, &options).unwrap().edges())
        };
        let callers = BTreeSet::from_iter(ask(None, None, 1).iter().filter_map(|edge| edge.caller?.place()));
        for from in callers.into_iter().step_by(7).map(Some) {
            let within = ask(from, None, 3);
            let goal = within
                .iter()
                .rfind(|edge| edge.callee.place().is_some())
                .and_then(|edge| edge.callee.place());
            let chain = goal.map(|_| ask(from, goal, 1)).unwrap_or_default();
            let is_linked = chain.windows(2).all(|pair| pair[1].caller.unwrap().id() == pair[0].callee.id());
            assert!(
                is_linked && chain.len() <= 3 && chain.last().and_then(|last| last.callee.place()) == goal,
                "{from:?}"
            );
            chains += usize::from(chain.len() > 1);
        }
    }
    assert!(chains > 10, "{chains}");
}

#[test]
fn calls_marks_what_only_the_coarser_analysis_has() {
    let text = "(define (drop x) 0) (define (a) 1) (define (b) 2) (drop a) (drop b)\n(define (main) (a))";
    let folder = Folder::with(&[("m/p.scm", text), ("n/q.scm", "(define (start) (main))")]);
    for analyses in ["--against equality", "--analysis equality --against inclusion"] {
        let json = folder.json(&format!("calls m n --from main {analyses}"));
        assert_eq!(edges(&json), ["main > a at 2:16", "main > b at 2:16"]);
        assert_eq!([&json["edges"][0]["extra"], &json["edges"][1]["extra"]], [&Json::Null, &json!(true)]);
    }
    let graph = folder.text("calls m n --from start --depth 2 --against equality --format dot");
    let count = |part| graph.matches(part).count();
    assert_eq!((count("subgraph cluster"), count("->"), count("dashed"), count("drop")), (2, 3, 1, 0));
}

#[test]
fn dead_lists_the_outermost_functions() {
    let folder = Folder::with(&[("p.scm", PROGRAM)]);
    assert_eq!(
        folder.json("dead p.scm")["functions"],
        json!([{"name": "orphan", "at": "p.scm:6:1", "end": "p.scm:8:10", "lines": 3}])
    );
    assert_eq!(folder.run("dead p.scm --deny").code, 1);
    assert_eq!(folder.text("dead p.scm --deny --entry orphan"), "No function is dead.\n");
    folder.text("constraints p.scm --format facts -o facts");
    ["dead facts", "calls facts"].iter().for_each(|command| folder.refuses(command, "has no functions"));
    folder.refuses("dead p.scm --entry inner", "no top-level definition is called `inner`");
    let log: Json = serde_json::from_str(&folder.text("dead p.scm --format sarif")).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["ruleId"], log["runs"][0]["tool"]["driver"]["rules"][0]["id"]);
    assert_eq!(result["locations"][0]["physicalLocation"]["region"]["endLine"], 8);
}

#[test]
fn what_an_entry_returns_or_a_library_exports_is_alive() {
    let library = "(define-library (l) (export shown) (import (scheme base))
      (begin (define (shown) (used)) (define (used) 1) (define (unused) 2)))";
    let folder = Folder::with(&[
        ("p.scm", "(define (make) (lambda () (helper))) (define (helper) 1)"),
        ("l.sld", library),
    ]);
    assert_eq!(dead(&folder, "p.scm"), ["make", "helper"]);
    assert!(folder.run("dead p.scm").err.contains("--entry, or pass --open"));
    assert!(dead(&folder, "p.scm --entry make").is_empty());
    assert_eq!(dead(&folder, "l.sld"), ["unused"]);
    folder.write("user.scm", "(import (l))");
    assert_eq!(dead(&folder, "l.sld user.scm"), ["shown", "used", "unused"]);
    assert_eq!(dead(&folder, "l.sld user.scm --all-exports"), ["unused"]);
}

/// Each script prints `ran` in Guile.
fn scripts() -> impl Iterator<Item = Folder> {
    ["start", "'(@ (tool) start)'", "\"(tool)\""].into_iter().map(|entry| {
        let module = if entry == "start" { "" } else { "(define-module (tool) #:export (start main))" };
        let name = if entry.contains("start") { "start" } else { "main" };
        let header = format!("#!/bin/sh\nexec guile --no-auto-compile -e {entry} -s \"$0\"\n!#\n{module}");
        Folder::with(&[(
            "p.scm",
            &format!("{header} (define ({name} args) (display 'ran)) (define (spare) 1)"),
        )])
    })
}

#[test]
fn the_entry_in_a_scripts_header_is_alive() {
    scripts().for_each(|folder| assert_eq!(dead(&folder, "p.scm"), ["spare"]));
}

#[test]
#[ignore = "needs guile"]
fn guile_calls_the_entry_in_a_scripts_header() {
    for folder in scripts() {
        assert_eq!(
            std::process::Command::new("sh").arg(folder.path("p.scm")).output().unwrap().stdout,
            b"ran"
        );
    }
}

#[test]
fn what_only_macros_use_is_not_dead() {
    let text = "(define (deep x) x) (define (helper x) (deep x))
(define (listed x) x) (define table (list listed))
(define (for-unused x) x) (define (really-dead) 1)
(define-syntax m (lambda (s) (helper ((car table) 1))))
(define-syntax unused (lambda (s) (for-unused 1)))
(define-syntax twice (syntax-rules () ((_ name) (define (name) (map (lambda (x) x) '(1))))))
(twice run) (twice not-run) (run) (m)";
    assert_eq!(dead(&Folder::with(&[("p.scm", text)]), "p.scm --dialect guile"), ["really-dead", "not-run"]);
}

#[test]
fn excluded_files_are_analysed_but_not_reported() {
    let vendored = "(define (drop x) 0) (define (call f) (f)) (define (spare) (map call (list spare)))";
    let own = "(define (a) 1) (define (b) 2) (drop a) (drop b) (call a) (a)";
    let folder = Folder::with(&[("vendor/v.scm", vendored), ("p.scm", own)]);
    let program = "vendor p.scm --exclude vendor";
    assert_eq!(dead(&folder, program), ["b"]);
    let callers = folder.json(&format!("calls {program} --to a"));
    assert_eq!((edges(&callers), &callers["left_out"]), (vec!["- > a at 1:58".to_owned()], &json!(1)));
    assert_eq!(
        edges(&folder.json(&format!("calls {program} --to a --depth 2"))),
        ["- > a at 1:58", "- > call at 1:49"]
    );
    assert!(
        folder
            .text(&format!("calls {program} --to a --depth 2"))
            .contains("(left out)  in call@v.scm:1:21, among 2 targets\n    p.scm:1:49")
    );
    assert!(folder.text(&format!("compare {program} --format dot")).contains("call@v.scm"));
    folder.refuses(&format!("explain {program} --at v.scm:1:15"), "is in an excluded file");
    for (command, lists) in
        [("analyze", &["variables", "calls", "callbacks"][..]), ("compare", &["places", "causes"])]
    {
        let json = folder.json(&format!("{command} {program}"));
        let places = Vec::from_iter(
            lists.iter().flat_map(|&list| json[list].as_array().unwrap()).map(|own| &own["at"]),
        );
        assert!(
            places.len() > 2 && places.iter().all(|at| at.as_str().is_none_or(|at| at.starts_with("p.scm"))),
            "{places:?}"
        );
    }
    assert!(!folder.text(&format!("analyze {program} --format dot")).contains("spare"));
    assert!(folder.run("analyze p.scm --exclude vendor").err.contains("excluding vendor leaves out no file"));
}

#[test]
fn explain_keeps_to_a_calls_targets_and_says_where_they_come_together() {
    let text = "(define (drop x) 0) (define (u) 0) (define (v) 0) (drop u) (drop v)
(define table '())
(define (register! handler) (set! table (cons handler table)))
(define (a) u) (define (b) u) (define (c) u) (define (d) u)
(register! a) (register! b) (register! c) (register! d)
((car table))";
    let folder = Folder::with(&[("p.scm", text)]);
    let json = folder.json("explain p.scm --at 6:1");
    assert_eq!(json["about"], "targets");
    assert_eq!(
        json["together"],
        json!({"at": "p.scm:3:20", "what": "parameter `handler` of `register!`", "targets": 4})
    );
    let shown = folder.text("explain p.scm --at 6:1");
    assert!(shown.contains("inclusion: 4 targets: ") && shown.contains("which --result explains"), "{shown}");
    assert!(folder.text("explain p.scm --at 6:1 --value u").contains("the result of this call"));
    assert_eq!(folder.json("explain p.scm --at 6:1 --value u --targets")["verdict"], "neither");
    folder.refuses("explain p.scm --at table --targets", "is no call");
}

#[test]
fn a_place_may_be_inside_a_form_or_a_whole_line() {
    let folder = Folder::with(&[("p.scm", &format!("{PROGRAM}\n; the end"))]);
    let meant = |place: &str| folder.json(&format!("analyze p.scm --at {place}"))["point"]["at"].clone();
    assert_eq!(meant("p.scm:2:11"), "p.scm:2:10");
    assert_eq!(meant("p.scm:5:27"), "p.scm:5:23");
    assert_eq!(meant("p.scm:5:30"), "p.scm:5:28");
    assert_eq!(meant("p.scm:10"), "p.scm:10:1");
    folder.refuses(
        "analyze p.scm --at p.scm:2",
        "choose from p.scm:2:10 (`run`), p.scm:2:14 (`f`), p.scm:2:17",
    );
    folder.refuses("analyze p.scm --at p.scm:12:3", "the nearest: p.scm:10:1, ");
    folder.refuses("calls p.scm --to orpan", "the nearest: `orphan`");
    for place in ["p.scm:2", "p.scm:2:19", "p.scm:2:11"] {
        assert_eq!(edges(&folder.json(&format!("calls p.scm --to {place}"))), ["loop > run at 5:23"]);
    }
}

#[test]
fn the_worst_places_are_live_calls_and_differ() {
    let text = "(define (drop x) 0) (define (a) 1) (define (b) 2) (define (c) 3) (drop a) (drop b) (drop c)
(define (never f) (f) (drop f))
(a) (a) (a)
(b)";
    let program = crate::support::scheme(text);
    let comparison = flowgap::compare(&program, &Default::default()).unwrap();
    let places = Vec::from_iter(comparison.places());
    assert_eq!([0, 1].map(|rank| places[rank].place.unwrap().to_string()), ["p.scm:3:1", "p.scm:4:1"]);
    assert!(places.is_sorted_by_key(|own| !own.is_live) && !places[places.len() - 1].is_live);

    let cause = &comparison.causes()[0];
    assert_eq!((cause.points[0].name, cause.spoiled_calls.len()), (Some("x"), 4));
    assert!(cause.spoiled_calls[0].enclosing_function().is_none());
    let steps = flowgap::explain(&program, &flowgap::Question::new("4:1")).unwrap().steps();
    assert!(steps[0].text == "`a` is made" && steps.iter().any(|step| step.is_backward));
}

#[test]
fn corpus_rows_and_changes_are_typed() {
    let folder = Folder::with(&[
        ("p.scm", "(define (drop x) 0) (define (a) 1) (define (b) 2) (drop a) (drop b) (a)"),
        ("bad.scm", "("),
    ]);
    let mut options = flowgap::CorpusOptions::default();
    (options.analyses, options.runs) = (vec![Analysis::Equality], 0);
    let run = || flowgap::corpus(&folder.path(""), &options, &|_, _| {}).unwrap();
    let before = run();
    let rows = Vec::from_iter(
        before.rows().map(|row| (row.program, row.analysis, row.call_edges, row.over_reported_edges)),
    );
    assert_eq!(rows, [("p.scm", "equality", 4, 1), ("p.scm", "inclusion", 3, 0)]);
    assert!(before.failures().map(|(name, _)| name).eq(["bad.scm"]));

    folder.write("p.scm", "(");
    let changes = run().against(&before, None).unwrap();
    assert!(changes.iter().map(|change| (change.program, change.is_regression)).eq([("p.scm", true)]));
}

/// `calls` has just `analyze`'s edges besides the implicit ones, and `dead` covers just what that finds unreachable.
fn agree_with_analyze(program: &Program) {
    let report = Report::new(program, Analysis::Inclusion);
    let sites = report.list("calls").iter().chain(report.list("callbacks"));
    let expected: usize = sites.map(|site| report.members(site).count()).sum();
    let (solution, calls) = (
        program.solve(Analysis::Inclusion).unwrap(),
        flowgap::calls(program, &CallsOptions::default()).unwrap(),
    );
    let of_points = program.calls().chain(program.callbacks()).flat_map(|call| {
        let (place, caller) = (call.place(), call.enclosing_function().map(|own| own.id()));
        call.callees(&solution).map(move |callee| (Some(place), caller, callee.id()))
    });
    let found = calls
        .edges()
        .filter(|edge| !edge.is_implicit)
        .map(|edge| (edge.place, edge.caller.map(|own| own.id()), edge.callee.id()));
    // Large programs have millions of edges, so the two sides are compared by a sum of hashes.
    let hasher = std::hash::RandomState::new();
    let digest = |(count, sum): (usize, u64), edge| {
        (count + 1, sum.wrapping_add(std::hash::BuildHasher::hash_one(&hasher, edge)))
    };
    let found = found.fold((0, 0), digest);
    assert_eq!((found, found.0), (of_points.fold((0, 0), digest), expected), "{program:?}");

    let place =
        |own: &Json| report.list("values")[own.as_u64().unwrap() as usize]["at"].as_str().unwrap().to_owned();
    let unreachable = BTreeSet::from_iter(report.list("unreachable").iter().map(place));
    let dead = flowgap::dead(program, &DeadOptions::default()).unwrap();
    assert!(dead.functions().all(|own| unreachable.contains(&own.place.to_string())), "{program:?}");
    let has_macros = program.files().any(|file| {
        let text = String::from_utf8_lossy(&std::fs::read(file).unwrap()).to_lowercase();
        ["define-syntax", "define-macro", "defmacro", "let-syntax"]
            .iter()
            .any(|keyword| text.contains(keyword))
    });
    for at in unreachable.iter().filter(|_| !has_macros) {
        let mut parts = at.rsplitn(3, ':');
        let (column, line, file) = (
            parts.next().unwrap().parse().unwrap(),
            parts.next().unwrap().parse().unwrap(),
            parts.next().unwrap(),
        );
        let is_inside = |own: flowgap::DeadFunction<'_>| {
            own.place.file == file
                && ((own.place.line, own.place.column)..=(own.end.line, own.end.column))
                    .contains(&(line, column))
        };
        assert!(dead.functions().any(is_inside), "{at}");
    }
}

#[test]
fn calls_and_dead_agree_with_analyze() {
    bundled_programs().iter().for_each(|path| agree_with_analyze(&load_path(path)));
}

#[test]
#[ignore = "needs the outside corpus"]
fn calls_and_dead_agree_with_analyze_on_outside_programs() {
    let corpus = root().join("outside-corpus");
    stalin_programs()
        .iter()
        .chain([&corpus.join("jacal")])
        .for_each(|path| agree_with_analyze(&load_path(path)));
    let guile = ["guile", "gnucash", "guile-json", "guile-library"].map(|name| (name, Dialect::Guile));
    for (name, dialect) in
        guile.into_iter().chain(["chez-srfi", "nanopass"].map(|name| (name, Dialect::Chez)))
    {
        let mut options = Options::default();
        (options.dialect, options.library_paths) = (Some(dialect), vec![corpus.join(name)]);
        agree_with_analyze(&Program::load(&[Input::path(corpus.join(name))], &options).unwrap());
    }
}
