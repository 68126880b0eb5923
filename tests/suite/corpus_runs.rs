//! `corpus`: its reports, its parallelism, and baselines.

use serde_json::{Value as Json, json};

use crate::support::{Folder, valid_json};

pub(crate) const PROGRAM: &str = "(define (a) 1)\n(define (b) 2)\n(define (drop x) 0)\n(define (run f) (f))\n(drop a)\n(run a)\n(define y a)\n";
pub(crate) const RUN: &str = "corpus c --no-times --analyses equality";

pub(crate) fn saved(text: &str) -> Folder {
    let folder = Folder::with(&[("c/p.scm", text), ("c/t.lam", "(\\x. x) (\\y. y)")]);
    folder.text(&format!("{RUN} --save base.json"));
    folder
}

/// The exit status, and each change as its kind and its points.
pub(crate) fn changes(folder: &Folder, flags: &str) -> (i32, Vec<String>) {
    let outcome = folder.run(&format!("{flags} --baseline base.json --format json"));
    assert!(!outcome.out.is_empty(), "{}", outcome.err);
    let report = valid_json("corpus", &outcome.out);
    let point =
        |point: &Json| format!("; {} {}", point["point"].as_str().unwrap(), point["text"].as_str().unwrap());
    let change = |change: &Json| {
        format!(
            "{}{}",
            change["kind"].as_str().unwrap(),
            change["points"].as_array().unwrap().iter().map(point).collect::<String>()
        )
    };
    (outcome.code, report["changes"].as_array().unwrap().iter().map(change).collect())
}

fn after_edit(before: &str, after: &str) -> (i32, Vec<String>) {
    let folder = saved(before);
    folder.write("c/p.scm", after);
    changes(&folder, RUN)
}

#[test]
fn more_over_reporting_is_a_regression() {
    let (code, found) = after_edit(PROGRAM, &format!("{PROGRAM}(drop b)"));
    assert_eq!(code, 1);
    assert!(
        found[0].starts_with(
            "over-reported; call (f) in run has the new extras b; variable a in a has the new extras b"
        ),
        "{found:?}"
    );
}

#[test]
fn a_lost_single_target_is_a_regression_even_if_the_call_was_edited() {
    let edited =
        PROGRAM.replace("(run f) (f)", "(run f) (f 1)").replace("(a)", "(a y)").replace("(b)", "(b z)");
    for (text, key) in [(PROGRAM, "(f)"), (&edited, "(f _)")] {
        let (code, found) = after_edit(PROGRAM, &format!("{text}(run b)"));
        assert!(
            code == 1 && found.contains(&format!("single-target-lost; call {key} in run now invokes a, b")),
            "{found:?}"
        );
    }
}

#[test]
fn a_program_that_now_fails_is_a_regression() {
    assert_eq!(after_edit(PROGRAM, "(define"), (1, vec!["fails".to_owned()]));
    assert_eq!(after_edit("(define", "(define ("), (0, vec![]));
    assert_eq!(after_edit("(define", PROGRAM), (0, vec!["mended".to_owned()]));
}

/// A baseline for `PROGRAM`, as a flowgap that computed the sets of `other` would have saved it.
fn saved_by_another_version(other: &str) -> Folder {
    let source = |folder: &Folder| {
        serde_json::from_str::<Json>(&folder.read("base.json")).unwrap()["programs"]["p.scm"]["source"]
            .to_string()
    };
    let folder = saved(other);
    folder.write("base.json", folder.read("base.json").replace(&source(&folder), &source(&saved(PROGRAM))));
    folder.write("c/p.scm", format!(";; moved\n{PROGRAM}"));
    folder
}

#[test]
fn any_other_set_on_unchanged_source_is_a_regression_and_a_vanished_flow_is_louder() {
    let (code, found) = changes(&saved_by_another_version(&PROGRAM.replace("y a", "y 1")), RUN);
    assert!(
        code == 1 && found[0].starts_with("set-changed") && found[0].contains("variable y gained a"),
        "{found:?}"
    );
    let folder = saved_by_another_version(&PROGRAM.replace("y a", "y b"));
    assert!(changes(&folder, RUN).1[0].starts_with("flow-vanished"));
    let text = folder.run(&format!("{RUN} --baseline base.json")).out;
    assert!(
        text.contains("UNSOUND")
            && text.contains("c/p.scm:8:9  variable y\n    | (define y a)\n    |         ^ lost b"),
        "{text}"
    );
}

#[test]
fn harmless_edits_are_no_regressions() {
    let merging = format!("{PROGRAM}(drop b)");
    let reordered = [3, 2, 1, 0, 6, 5, 4].map(|line| PROGRAM.lines().nth(line).unwrap()).join("\n");
    assert_eq!(
        after_edit(&merging, &format!(";; note\n\n{}", merging.replace(' ', " #| gap |#\n"))),
        (0, vec![])
    );
    assert_eq!(after_edit(PROGRAM, &reordered), (0, vec![]));
    assert_eq!(after_edit(PROGRAM, &format!("{PROGRAM}(define (new g) (g)) (new b)")), (0, vec![]));
    assert_eq!(after_edit(&merging, PROGRAM), (0, vec!["improved".to_owned()]));
}

#[test]
fn a_baseline_does_not_depend_on_layout_place_or_time() {
    let (plain, moved) = (
        saved(PROGRAM),
        Folder::with(&[
            ("deep/er/p.scm", &format!("\n\n; note\n{PROGRAM}")),
            ("deep/er/t.lam", "# note\n(λx. x)  (λy. y)"),
        ]),
    );
    moved.text(&format!("corpus {} --analyses equality --save base.json", moved.path("deep/er").display()));
    assert_eq!(plain.read("base.json"), moved.read("base.json"));
}

#[test]
fn time_counts_only_with_a_tolerance() {
    let folder = saved(PROGRAM);
    folder.refuses("corpus c --baseline base.json --time-tolerance 10", "save the baseline with --timings");
    // Both sides are saved results with chosen times, so that nothing here depends on a clock.
    let mut results: Json = serde_json::from_str(&folder.read("base.json")).unwrap();
    for (file, seconds) in [("base.json", 1.0), ("now.json", 1.5)] {
        let rows = results["programs"].as_object_mut().unwrap().values_mut();
        rows.flat_map(|row| row["results"].as_object_mut().unwrap().values_mut())
            .for_each(|figures| figures["seconds"] = json!(seconds));
        folder.write(file, results.to_string());
    }
    assert_eq!(changes(&folder, "corpus --merge now.json"), (0, vec![]));
    assert_eq!(changes(&folder, "corpus --merge now.json --time-tolerance 60"), (0, vec![]));
    assert_eq!(
        changes(&folder, "corpus --merge now.json --time-tolerance 40"),
        (1, vec!["slower".to_owned(); 2])
    );
}

#[test]
fn a_damaged_or_newer_baseline_is_refused_and_left_alone() {
    let folder = saved(PROGRAM);
    let whole = folder.read("base.json");
    let newer = whole.replace("\"format_version\": 1", "\"format_version\": 2, \"programs\": 0");
    for (text, expected) in [
        (&whole[..whole.len() / 2], "damaged"),
        (&whole.replace("[\"a\"]", "[\"z\"]"), "does not add up"),
        ("", "damaged"),
        (&newer, "newer flowgap"),
    ] {
        folder.write("base.json", text);
        folder.refuses(&format!("{RUN} --baseline base.json --save base.json"), expected);
        assert_eq!(folder.read("base.json"), text);
    }
    folder.refuses(&format!("{RUN} --save base.json"), "newer flowgap");
}

fn mixed_folder() -> Folder {
    let folder = Folder::with(&[("c/m-broken.scm", "(define (f)")]);
    (0..12).for_each(|seed| {
        drop(folder.text(&format!("generate mixed 3 --seed {seed} -o c/{}.scm", (b'g' + seed) as char)))
    });
    folder
}

#[test]
fn results_are_the_same_for_any_jobs_or_sharding() {
    let folder = mixed_folder();
    let report = folder.text("corpus c --no-times --jobs 1 --save one.json");
    assert!(
        report.contains("m-broken.scm failed: m-broken.scm:1:1: this is never closed")
            && report.contains("over 12 programs"),
        "{report}"
    );
    assert_eq!(folder.text("corpus c --no-times --jobs 4 --save four.json"), report);
    for shard in 1..=3 {
        let own = folder
            .text(&format!("corpus c --no-times --shard {shard}/3 --save {shard}.json --baseline one.json"));
        assert!(own.len() < report.len() && own.starts_with("No regressions against the baseline\n"));
    }
    assert_eq!(folder.text("corpus --merge 3.json 1.json 2.json --save merged.json"), report);
    assert!(
        folder.read("one.json") == folder.read("four.json")
            && folder.read("one.json") == folder.read("merged.json")
    );
    folder.refuses("corpus --merge 1.json 2.json", "shard 3/3 is not among");
    folder.refuses("corpus --merge one.json four.json", "is in two");
    folder.refuses("corpus c --shard 0/3", "from 1 to N");
}

#[test]
fn a_program_past_its_time_limit_becomes_a_row() {
    let outcome = saved(PROGRAM).run("corpus c --timeout 0.000000001 --format json");
    let report = valid_json("corpus", &outcome.out);
    assert_eq!(report["programs"][0]["error"], "inclusion+reach was stopped at the time limit");
}

#[test]
fn a_manifest_groups_files_and_gives_options() {
    let manifest = "exclude = [\"old\"]\n[[program]]\nname = \"app\"\nfiles = [\"app/b.scm\", \"./app/a.scm\"]\nlibrary_paths = [\"lib\"]\nopen = true\n";
    let folder = Folder::with(&[
        ("c/corpus.toml", manifest),
        ("c/app/b.scm", "(import (scheme base) (mine))"),
        ("c/app/a.scm", "(define (f g) (g) (h))"),
        ("c/lib/mine.sld", "(define-library (mine) (export h) (begin (define (h) 1)))"),
        ("c/old/x.scm", "("),
        ("c/alone.lam", "x"),
    ]);
    let programs = folder.json(RUN)["programs"].clone();
    assert_eq!(
        programs.as_array().unwrap().iter().map(|program| &program["name"]).collect::<Vec<_>>(),
        ["alone.lam", "app"]
    );
    assert_eq!(
        (
            &programs[1]["calls"],
            &programs[1]["results"][0]["single_target"],
            &programs[1]["results"][0]["call_edges"]
        ),
        (&json!(2), &json!(1), &json!(2))
    );
    for (text, expected) in [
        ("[[program]]\nname = \"a\"\nfile = []", "corpus.toml:3:1"),
        ("version = 2\nnovelty = 1", "version 1 only"),
        (&manifest.replace("app\"", "alone.lam\""), "has this name"),
    ] {
        folder.write("c/corpus.toml", text);
        folder.refuses(RUN, expected);
    }
}

#[test]
fn totals_are_geometric_means() {
    let merging = |count: usize| {
        (0..count).map(|index| format!("(define (f{index}) 1) (if 1 f{index} f0)")).collect::<String>()
    };
    let totals =
        Folder::with(&[("c/two.scm", &merging(2)), ("c/eight.scm", &merging(8))]).json(RUN)["totals"].clone();
    assert!((totals[1]["flows"].as_f64().unwrap() - 4.0).abs() < 1e-9, "{totals}");
}

#[test]
fn names_stay_text_in_every_format() {
    let folder = Folder::with(&[("c/=1+1,\"x\".scm", PROGRAM), ("c/a|`b`<i>@c.scm", PROGRAM)]);
    assert!(folder.text(&format!("{RUN} --format csv")).contains("\n\"'=1+1,\"\"x\"\".scm\",inclusion,"));
    assert!(
        folder.text(&format!("{RUN} --format markdown")).contains("| `` a\\|`b`<i>@c.scm `` | equality |")
    );
    assert!(folder.text("corpus c --runs 1 --format html").contains("a|`b`&lt;i&gt;@c.scm"));
}

#[test]
#[ignore = "needs chromium, and `npm install`"]
fn the_page_sorts_in_a_browser() {
    let folder = Folder::with(&[
        ("c/<img src=x onerror=alert(1)>.scm", "1"),
        ("c/large.scm", &PROGRAM.repeat(100)),
        ("c/p.scm", PROGRAM),
    ]);
    folder.text("corpus c --format html -o page.html");
    crate::reports::drive("corpus.js", &folder.path("page.html"));
}
