//! `corpus` as a gate: it never passes when nothing was checked, and it says what its verdict rests on.

use serde_json::{Value as Json, json};

use crate::corpus_runs::{PROGRAM, RUN, changes, saved};
use crate::support::{Folder, root, valid_json};

const OTHER: &str = "(define (other z) z) (other other)";

fn rename(folder: &Folder, old: &str, new: &str) {
    folder.write(new, folder.read(old));
    std::fs::remove_file(folder.path(old)).unwrap();
}

/// The exit status and the kinds of the changes, as in `1 fails new`.
fn verdict(folder: &Folder, flags: &str) -> String {
    let (code, found) = changes(folder, format!("{RUN} {flags}").trim_end());
    found
        .iter()
        .fold(code.to_string(), |line, change| format!("{line} {}", change.split(';').next().unwrap()))
}

#[test]
fn comparing_nothing_is_an_error_and_keeps_the_baseline() {
    let folder = saved(PROGRAM);
    let baseline = folder.read("base.json");
    folder.write("d/other.scm", OTHER);
    folder.text("corpus d --no-times --save other.json");
    for run in ["corpus d --no-times", "corpus d --no-times --strict", "corpus --merge other.json"] {
        folder.refuses(&format!("{run} --baseline base.json --save base.json"), "nothing was compared");
    }
    assert_eq!(folder.read("base.json"), baseline);

    let folder = saved("(define");
    folder.write("d/p.scm", PROGRAM);
    folder.refuses("corpus d --no-times --baseline base.json", "has only failures");
}

#[test]
fn a_corpus_in_which_no_program_works_is_an_error() {
    let folder = saved(PROGRAM);
    let baseline = folder.read("base.json");
    folder.write("c/p.scm", "(define");
    assert_eq!(folder.run(RUN).code, 0);
    folder.write("c/t.lam", "(");
    for flags in ["--save base.json", "--baseline base.json", "--strict", "--shard 1/1"] {
        folder.refuses(&format!("{RUN} {flags}"), "every program failed, starting with p.scm");
    }
    assert!(folder.run(RUN).out.contains("t.lam failed"));
    assert_eq!(folder.read("base.json"), baseline);
    folder.write("c/corpus.toml", "exclude = ['p.scm', 't.lam']");
    folder.refuses(RUN, "has no programs");
}

#[test]
fn a_shard_may_be_empty_but_the_whole_may_not() {
    let folder = saved(PROGRAM);
    let shards = |flags: &str| -> Vec<_> {
        (1..=5).map(|own| folder.run(&format!("{RUN} --shard {own}/5 --save {own}.json{flags}"))).collect()
    };
    let merge = "corpus --merge 1.json 2.json 3.json 4.json 5.json";
    let outcomes = shards(" --strict --baseline base.json");
    assert!(outcomes.iter().all(|outcome| outcome.code == 0));
    let idle =
        outcomes.iter().position(|own| own.out.starts_with("This shard has nothing to compare")).unwrap();
    assert!(folder.text(&format!("{merge} --baseline base.json")).contains("Compared 2 programs."));

    // The part that another shard saved is no baseline for this one.
    let busy = outcomes.iter().position(|own| own.out.starts_with("No regressions")).unwrap();
    for (shard, part) in [(idle + 1, busy + 1), (busy + 1, idle + 1)] {
        folder.refuses(&format!("{RUN} --shard {shard}/5 --baseline {part}.json"), "nothing was compared");
    }

    for name in ["p.scm", "t.lam", "u.scm", "v.scm", "w.scm"] {
        folder.write(&format!("c/{name}"), "(");
    }
    assert!(shards("").iter().all(|outcome| outcome.code == 0));
    folder.refuses(merge, "every program failed");

    std::fs::remove_dir_all(folder.path("c")).unwrap();
    folder.write("c/other.scm", OTHER);
    assert!(shards(" --baseline base.json").iter().any(|own| own.err.contains("nothing was compared")));
}

#[test]
fn strictly_a_program_may_not_fail_be_new_or_be_missing() {
    let both = |folder: &Folder| ["", "--strict"].map(|flags| verdict(folder, flags));
    let folder = saved(PROGRAM);
    assert_eq!(both(&folder), ["0", "0"]);
    folder.write("c/other.scm", OTHER);
    assert_eq!(both(&folder), ["0 new", "1 new"]);
    assert_eq!(folder.run(&format!("{RUN} --strict")).code, 0);

    let folder = saved(PROGRAM);
    folder.write("c/p.scm", "(define");
    assert_eq!(both(&folder), ["1 fails", "1 fails"]);
    std::fs::remove_file(folder.path("c/p.scm")).unwrap();
    assert_eq!(both(&folder), ["0 missing", "1 missing"]);

    let folder = saved("(define");
    assert_eq!(both(&folder), ["0", "1 fails"]);
    let alone = folder.run(&format!("{RUN} --strict"));
    assert!(alone.code == 1 && alone.out.contains("regression: p.scm: fails"), "{}", alone.out);
}

#[test]
fn moved_programs_are_still_held_to_the_baseline() {
    let folder = saved(PROGRAM);
    rename(&folder, "c/p.scm", "c/down/q.scm");
    rename(&folder, "c/t.lam", "c/down/t.lam");
    assert_eq!(verdict(&folder, "--strict"), "0 renamed renamed");
    assert!(folder.text(&format!("{RUN} --baseline base.json")).contains("note: down/q.scm: was p.scm"));

    folder.write("c/down/q.scm", format!("{PROGRAM}(drop b)"));
    assert_eq!(verdict(&folder, ""), "1 over-reported single-target-lost renamed renamed");
    let in_shard = |own| folder.run(&format!("{RUN} --shard {own}/7 --baseline base.json")).code;
    assert!((1..=7).any(|own| in_shard(own) == 1));

    rename(&folder, "c/down/q.scm", "c/down/p.scm");
    folder.write("c/down/p.scm", "(define");
    assert_eq!(verdict(&folder, ""), "1 fails renamed renamed");
    folder.write("c/down/p.scm", OTHER);
    assert_eq!(verdict(&folder, ""), "0 new renamed missing");
}

#[test]
fn a_copy_is_new_and_a_doubtful_likeness_is_not_followed() {
    let folder = saved(PROGRAM);
    folder.write("c/a.scm", PROGRAM);
    assert_eq!(verdict(&folder, ""), "0 new");
    rename(&folder, "c/p.scm", "c/z/p.scm");
    assert!(folder.text(&format!("{RUN} --baseline base.json")).contains("z/p.scm: was p.scm"));
    for name in ["c/a.scm", "c/z/p.scm"] {
        folder.write(name, format!("{PROGRAM}(drop b)"));
    }
    assert_eq!(verdict(&folder, ""), "0 new missing new");
}

#[test]
fn the_verdict_comes_first_with_the_source_of_each_point() {
    let folder = saved(PROGRAM);
    let line = "(define (run f) (f)) ; ``` <img>";
    folder.write("c/p.scm", PROGRAM.replace("(define (run f) (f))", line) + "(run b)");
    let report = |format: &str| {
        let outcome = folder.run(&format!("{RUN} --baseline base.json --format {format}"));
        assert_eq!(outcome.code, 1);
        outcome
    };
    let excerpt = format!(
        "  c/p.scm:4:17  call (f) in run\n    | {line}\n    |                 ^^^ now invokes a, b\n"
    );
    for text in [report("text").out, report("csv").err] {
        assert!(
            text.starts_with("2 regressions against the baseline\n") && text.contains(&excerpt),
            "{text}"
        );
    }
    let text = report("markdown").out;
    assert!(
        text.starts_with("### 2 regressions") && text.contains(&format!("  ````\n{excerpt}  ````\n")),
        "{text}"
    );
    let page = report("html").out;
    assert!(page.contains("<mark>(f)</mark>) ; ``` &lt;img&gt;") && !page.contains("<img"));
    assert!(page.find("2 regressions").unwrap() < page.find("<table").unwrap());
    let json = valid_json("corpus", &report("json").out);
    assert_eq!([&json["verdict"]["regressions"], &json["verdict"]["compared"]], [2, 2]);
    assert_eq!(json["changes"][0]["points"][0]["excerpt"], line);
}

#[test]
fn another_version_or_other_analyses_get_a_remark() {
    let (folder, version) = (saved(PROGRAM), env!("CARGO_PKG_VERSION"));
    let remarks =
        |run: &str| folder.json(&format!("{run} --baseline base.json"))["verdict"]["remarks"].clone();
    assert_eq!(remarks(RUN), json!(["Compared 2 programs."]));
    assert_eq!(remarks(&format!("{RUN},conditional"))[1], "The baseline has no figures for conditional.");

    let mut baseline = valid_json("baseline", &folder.read("base.json"));
    assert_eq!(baseline["flowgap_version"], version);
    baseline["flowgap_version"] = json!("0.0.1");
    folder.write("base.json", baseline.to_string());
    let remark = format!("The baseline is from flowgap 0.0.1, and these results are from flowgap {version}.");
    for format in ["text", "json", "markdown", "html", "csv"] {
        let outcome = folder.run(&format!("{RUN} --baseline base.json --format {format}"));
        assert!(outcome.code == 0 && (outcome.out + &outcome.err).contains(&remark), "{format}");
    }
    baseline.as_object_mut().unwrap().remove("flowgap_version");
    folder.write("base.json", baseline.to_string());
    assert!(remarks(RUN)[1].as_str().unwrap().contains("an unrecorded version"));
}

/// The unknown names and calls in the first row of a text report that starts so.
fn unknown_cells(report: &str, start: &str) -> String {
    let row = report.lines().find(|line| line.starts_with(start)).unwrap();
    let later_columns = usize::from(report.contains("Extra dynamic"));
    let cells: Vec<_> = row.split_whitespace().rev().skip(later_columns).collect();
    format!("{} {}", cells[1], cells[0])
}

#[test]
fn each_row_and_total_counts_unknown_code() {
    let folder = saved(PROGRAM);
    folder.write("c/p.scm", format!("{PROGRAM}(left) (left) (right)"));
    assert_eq!(verdict(&folder, ""), "0 unknown-code");
    folder.write("c/q.scm", "(left)");
    let text = folder.text(RUN);
    for (start, cells) in [("p.scm", "2 3"), ("t.lam", "0 0"), ("equality", "3 4")] {
        assert_eq!(unknown_cells(&text, start), cells);
    }

    let json = folder.json(RUN);
    let (program, total) = (&json["programs"][0], &json["totals"][1]);
    assert_eq!([&program["unknown_names"], &program["results"][1]["unknown_calls"]], [2, 3]);
    assert_eq!([&total["unknown_names"], &total["unknown_calls"]], [3, 4]);
    for (format, parts) in [
        ("csv", ["bytes,error,unknown_names,unknown_calls,own_", ",,2,3,"]),
        ("markdown", ["| 2 | 3 |\n", "| 3 | 4 |\n"]),
        ("html", [" 2 3\">", "<td>3</td><td>4</td></tr>"]),
    ] {
        let report = folder.text(&format!("{RUN} --format {format}"));
        assert!(parts.iter().all(|part| report.contains(part)), "{report}");
    }
}

#[test]
fn unknown_code_that_was_never_recorded_is_not_zero() {
    let old = std::fs::read_to_string(root().join("tests/suite/released/a470048/baseline.json")).unwrap();
    let analyses = valid_json("baseline", &old)["analyses"].as_array().unwrap().clone();
    let analyses: Vec<_> = analyses.iter().filter_map(Json::as_str).collect();
    let folder = Folder::with(&[("old.json", &old), ("c/fresh.scm", "(left)")]);
    folder.text(&format!("corpus c --no-times --analyses {} --save new.json", analyses.join(",")));

    let merge = "corpus --merge new.json old.json";
    let text = folder.text(merge);
    for (start, cells) in [("fresh.scm", "1 1"), ("relay.scm", "- -"), ("inclusion ", "- -")] {
        assert_eq!(unknown_cells(&text, start), cells);
    }
    let json = folder.json(merge);
    assert!(json.get("flowgap_version").is_none() && !json["totals"].to_string().contains("unknown"));
    let sheet = folder.text(&format!("{merge} --format csv"));
    assert!(sheet.lines().find(|line| line.starts_with("relay.scm")).unwrap().ends_with(",,"));
}
