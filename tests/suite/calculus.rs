//! The calculus: its syntax, the papers' examples, and the papers' other results.

use flowgap::Analysis;
use serde_json::json;

use crate::corpus::assert_the_ladder_holds;
use crate::support::{Folder, Outcome, Report, load_path, root, try_load};
use crate::terms::{CALCULI, Term};

fn printed(text: &str) -> String {
    try_load("t.lam", text).unwrap().expansion().unwrap().trim_end().to_owned()
}

#[test]
fn precedence_and_sugar() {
    for (text, expected) in [
        ("λx y. x y z # comment", "\\x. \\y. (x y) z"),
        ("fn x => a || b && c = d + e * f g.m; h", "\\x. (a || (b && (c = (d + (e * (f g.m)))))); h"),
        ("a - b - c", "(a - b) - c"),
        ("f \\x. x y", "f (\\x. x y)"),
        ("not f x && receive c y", "(not (f x)) && ((receive c) y)"),
        ("send c.m fn x => x", "send c.m (\\x. x)"),
        ("o.m.n := ς(s) s.m ()", "o.m.n := (s) s.m ()"),
        ("letrec f = g and g = fun h x => h in []", "letrec f = g and g = fun h x => h in []"),
    ] {
        assert_eq!(printed(text), expected);
    }
}

#[test]
fn errors_have_a_place_and_a_cause() {
    for (text, expected) in [
        ("", "1:1: expected a term, found the end"),
        ("(\\x. x\n\n", "1:7: expected `)`"),
        ("\\. x", "1:2: expected a name"),
        ("let x = 1 x", "1:12: expected `in`"),
        ("a ) b", "1:3: expected the end of the term"),
        ("λx. x ? y", "1:7: `?` has no meaning"),
        ("[m = (a) a, m = (b) b]", "1:13: the object has this method already"),
        ("letrec f = 1 and f = 2 in f", "1:18: this name is bound twice"),
        (&"(".repeat(1_000_000), "levels deep"),
    ] {
        let error = try_load("t.lam", text).unwrap_err().to_string();
        assert!(error.starts_with("t.lam:") && error.contains(expected), "{error}");
    }
}

#[test]
fn the_ladder_holds_and_printing_round_trips_on_random_terms() {
    for (calculus, seed) in CALCULI.into_iter().flat_map(|calculus| (0..80).map(move |seed| (calculus, seed)))
    {
        let term = Term::random(calculus, seed);
        assert_the_ladder_holds(&term.program());
        let once = printed(&term.text);
        assert_eq!(printed(&once), once);
        assert_eq!(
            try_load("t.lam", &once).unwrap().constraints().size(),
            term.program().constraints().size()
        );
    }
}

#[test]
fn deep_terms_work() {
    for text in [
        "\\x. ".repeat(50_000) + "x",
        "f".to_owned() + &" x".repeat(50_000),
        "let x = x in ".repeat(50_000) + "x",
    ] {
        let program = try_load("t.lam", &text).unwrap();
        assert!(
            flowgap::compare(&program, &Default::default()).is_ok()
                && program.expansion().unwrap().len() >= text.len()
        );
    }
}

#[test]
fn the_tautology_checker_has_hengleins_answer() {
    let path = root().join("bench-corpus/tautology.lam");
    for analysis in [Analysis::Inclusion, Analysis::Equality] {
        let report = Report::new(&load_path(&path), analysis);
        let closures = report.values_of("f").filter(|value| value["kind"] == "closure");
        let places: Vec<_> =
            closures.map(|value| value["at"].as_str().unwrap().split_once(".lam:").unwrap().1).collect();
        assert_eq!(places, ["4:9", "4:17", "5:9"]);
    }
    let folder = Folder::with(&[("t.lam", &std::fs::read_to_string(path).unwrap())]);
    let mut names: Vec<_> = folder.json("compare t.lam")["places"]
        .as_array()
        .unwrap()
        .iter()
        .map(|place| place["name"].to_string())
        .collect();
    names.sort();
    assert_eq!(names.concat(), r#""g""h""x""y""z""#);
    let classes = folder.json("analyze t.lam --classes")["classes"].clone();
    let names = |class: usize| {
        classes[class]["variables"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["name"].as_str().unwrap())
            .collect::<String>()
    };
    assert_eq!([names(0), names(1), names(2)], ["taut", "fgxyhz", "n"]);
    folder.refuses("analyze t.lam --classes --analysis inclusion", "makes no classes");
}

#[test]
fn channels_and_idle_functions_are_reported() {
    let text = "let c = channel () in let sent = \\a. a in let inner = \\b. b in let outer = \\d. inner d in send c sent; (receive c) 1";
    let report = Report::new(&try_load("t.lam", text).unwrap(), Analysis::Inclusion);
    let names = |key| {
        report
            .list(key)
            .iter()
            .map(|value| &report.list("values")[value.as_u64().unwrap() as usize]["name"])
            .collect::<Vec<_>>()
    };
    assert_eq!(names("never_applied"), ["outer"]);
    assert_eq!(names("unreachable"), ["inner", "outer"]);
    assert_eq!(
        report.members(&report.list("channels")[0]).map(|value| &value["name"]).collect::<Vec<_>>(),
        ["sent"]
    );
}

#[test]
fn a_place_picks_one_point() {
    let folder = Folder::with(&[
        ("t.lam", "let k = \\a b. a in k (\\c. c) (\\c. c)"),
        ("p.scm", "(define (f) f)\n(when 1 (or #f (f)))"),
    ]);
    let at = |arguments: &str| {
        let report = Report(folder.json(&format!("analyze {arguments} --values callable")));
        report
            .members(&report.0["point"])
            .map(|value| value["at"].as_str().unwrap()[6..].to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(at("t.lam --at t.lam:1:20"), ["1:23"]);
    assert_eq!(at("t.lam --at t.lam:1:20-1:28"), ["1:12"]);
    assert_eq!(at("t.lam --at 1:20-1:20"), ["1:9"]);
    assert_eq!(at("t.lam --at b"), ["1:31"]);
    assert_eq!(at("p.scm --at ./p.scm:2:9"), ["1:1"]);
    folder.refuses("analyze t.lam --at c", "not unique, so give its place: t.lam:1:24, t.lam:1:32");
    assert_eq!(at("t.lam --at t.lam:1:4"), at("t.lam --at t.lam:1:2"));
    folder.refuses("analyze t.lam --at t.lam:1:4-1:5", "no variable or expression starts here");
    folder.refuses("analyze t.lam --at t.lam:9:1", "has no line 9");
    folder.refuses("analyze t.lam --at u.lam:1:1", "no file u.lam");
    folder.refuses("analyze t.lam --at nobody", "no variable is called `nobody`");
    folder.refuses("analyze t.lam p.scm", "different languages");
}

#[test]
fn a_term_comes_from_a_flag_or_from_standard_input() {
    let folder = Folder::with(&[]);
    assert_eq!(
        folder.json("analyze -e (\\x.x)(\\y.y)")["calls"],
        json!([{"at": "<term>:1:1", "end": "<term>:1:12", "set": 2}])
    );
    assert_eq!(
        Outcome::of(folder.command().args(["expand", "-", "--lang", "lam"]).write_stdin("fn x => x")).out,
        "\\x. x\n"
    );
}

#[test]
fn a_huge_or_foreign_horn_listing_is_refused() {
    let folder = Folder::with(&[("t.lam", &"(\\x. x) ".repeat(400)), ("p.scm", "1")]);
    folder.refuses("constraints t.lam --format horn", "quadratic");
    folder.refuses("constraints p.scm --format horn", "for terms of the calculus");
}
