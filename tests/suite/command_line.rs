//! The command line's contract.

use serde_json::json;

use crate::support::{Folder, Outcome, schema_error, valid_json};

const MERGING: &str = "(define (drop x) 0)\n(define (a) 1)\n(define (b) 2)\n(drop a) (drop b) (a)\n";

#[test]
fn compare_counts_flows_at_variables_and_calls() {
    let report = Folder::with(&[("p.scm", MERGING)]).json("compare p.scm");
    assert_eq!(
        [&report["format_version"], &report["fast"], &report["precise"]],
        [&json!(1), &json!("equality"), &json!("inclusion")]
    );
    assert_eq!(
        report["variables"],
        json!({"points": 4, "exact": 2, "fast": 7, "precise": 5, "over_reported": 2, "only_precise": 0,
            "own": {"fast": 7, "precise": 5, "over_reported": 2}, "through_unknown_code": 0, "with_unknown": 0})
    );
    assert_eq!(report["calls"]["over_reported"], 1);
    assert_eq!(report["calls"]["single_target"], json!({"fast": 2, "precise": 3}));
    assert!(report.get("seconds").is_none());
}

#[test]
fn flags_choose_values_analyses_and_times() {
    let folder = Folder::with(&[("p.scm", "(define a (list 1)) (define b (list 2)) (if a a b)")]);
    assert_eq!(folder.json("compare p.scm")["variables"]["over_reported"], 0);
    assert_eq!(folder.json("compare p.scm --values all")["variables"]["over_reported"], 2);
    assert_eq!(
        folder.json("compare p.scm --values all --fast inclusion --precise equality")["variables"]["only_precise"],
        2
    );
    assert!(folder.json("analyze p.scm --timings")["seconds"]["solve"].is_f64());
    folder.refuses("analyze p.scm --analysis magic", "possible values");
    folder.refuses("analyze absent.scm", "cannot read absent.scm");
}

#[test]
fn the_text_fits_a_screen_unless_all_is_asked_for() {
    let folder = Folder::with(&[("p.scm", include_str!("../../bench-corpus/church.scm"))]);
    let (short, long) = (folder.text("compare p.scm"), folder.text("compare p.scm --all"));
    assert!(short.lines().count() <= 40 && long.lines().count() > 40);
    assert_eq!(
        Outcome::of(folder.command().args(["compare", "p.scm", "--all"]).env("RAYON_NUM_THREADS", "1")).out,
        long
    );
}

#[test]
fn a_syntax_error_shows_an_excerpt() {
    let outcome =
        Folder::with(&[("p.scm", "(define x 1)\n\t(let ((é)) \"\x1b[2J\")\n")]).run("compare p.scm");
    assert_eq!((outcome.code, outcome.out.as_str()), (2, ""));
    let expected = "error: bad syntax: expected a binding (NAME VALUE)\n  p.scm:2:8\n    | (let ((é)) \"\\x1b;[2J\")\n    |       ^^^\n";
    assert_eq!(outcome.err, expected);
}

#[test]
fn standard_input_is_read_and_a_file_is_written() {
    let folder = Folder::with(&[("out.scm", "old")]);
    let outcome =
        Outcome::of(folder.command().args(["expand", "-", "-o", "out.scm"]).write_stdin("(when a b)"));
    assert_eq!((outcome.code, outcome.out.as_str(), folder.read("out.scm").as_str()), (0, "", "(if a b)\n"));
    assert!(outcome.err.starts_with("warning: "));
}

#[test]
fn colour_gives_way_to_no_color() {
    let folder = Folder::with(&[("p.scm", &format!("{MERGING} undefined"))]);
    let coloured = |no_color: &str| {
        let outcome = Outcome::of(
            folder
                .command()
                .args(["compare", "p.scm"])
                .envs([("CLICOLOR_FORCE", "1"), ("NO_COLOR", no_color)]),
        );
        [outcome.out, outcome.err].map(|text| text.contains('\x1b'))
    };
    assert_eq!([coloured(""), coloured("1")], [[true; 2], [false; 2]]);
}

#[test]
fn every_command_has_an_example_and_is_completed() {
    let folder = Folder::with(&[]);
    let help = folder.text("--help");
    let listed = help.lines().skip_while(|&line| line != "Commands:").take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    let scripts = ["bash", "zsh", "fish"].map(|shell| folder.text(&format!("completions {shell}")));
    assert_eq!(commands.len(), 14);
    for command in commands {
        let own = folder.text(&format!("{command} --help"));
        assert!(
            own.split_once("Example")
                .is_some_and(|(_, example)| example.contains(&format!("flowgap {command} ")))
        );
        assert!(scripts.iter().all(|script| script.contains(command)));
    }
}

/// `Folder::json` holds every report of every test to its schema.
#[test]
fn the_schemas_take_the_reports_and_refuse_damaged_ones() {
    let folder = Folder::with(&[("p.scm", MERGING)]);
    for arguments in [
        "expand p.scm",
        "specialize p.scm --entry a",
        "analyze p.scm --classes --timings",
        "compare p.scm",
        "corpus . --save saved.json",
    ] {
        let (mut report, command) = (folder.json(arguments), arguments.split(' ').next().unwrap());
        report["format_version"] = json!("one");
        assert!(
            schema_error(command, &report).is_some()
                && schema_error(command, &json!({"format_version": 1})).is_some()
        );
    }
    valid_json("baseline", &folder.read("saved.json"));
}
