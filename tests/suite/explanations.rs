//! `explain`, and the causes of `compare`, as a user meets them.

use serde_json::{Value as Json, json};

use crate::support::Folder;

const PROGRAM: &str = "(define (drop x) 0)
(define (a p) p)
(define (b q) q)
(define (c) 3)
(drop a) (drop b)
(define kept (car (cons (b c) 0)))
(a 1)";

fn explain(text: &str, arguments: &str) -> Json {
    Folder::with(&[("p.scm", text)]).json(&format!("explain p.scm {arguments}"))
}

fn told(steps: &Json) -> Vec<String> {
    let tell = |step: &Json| {
        format!(
            "{}{} {}",
            if step["backward"] == true { "!" } else { "" },
            &step["at"].as_str().unwrap()[6..],
            step["text"].as_str().unwrap()
        )
    };
    steps.as_array().unwrap().iter().map(tell).collect()
}

#[test]
fn a_true_flow_has_only_forward_steps() {
    let report = explain(PROGRAM, "--at kept --value p.scm:4:1");
    assert_eq!(report["verdict"], "both");
    let expected = [
        "4:1 `c` is made",
        "4:10 bound to `c`",
        "6:25 passed as argument 1 of `b`, into `q`",
        "6:25 returned as the result of `b`",
        "6:19 stored in the car of the pair made at 6:19",
        "6:14 taken from the car of the pair made at 6:19",
        "6:9 bound to `kept`",
    ];
    assert_eq!(told(&report["steps"]), expected);
}

#[test]
fn an_over_report_leads_to_the_merge_it_rests_on() {
    let report = explain(PROGRAM, "--at p");
    assert_eq!((&report["verdict"], &report["value"]["name"]), (&json!("fast-only"), &json!("c")));
    assert_eq!(
        told(&report["steps"])[3],
        "!2:1 merged from argument 1 of `b` to argument 1 of `a`, into `p`"
    );
    let merge = &report["merges"][report["steps"][3]["merge"].as_u64().unwrap() as usize];
    assert!(
        told(&merge["steps"]).contains(&"!5:10 back out of argument 1 of `drop`, into `b`".to_owned()),
        "{merge}"
    );
}

#[test]
fn a_call_is_explained_by_its_targets_or_by_its_result() {
    let summary = |arguments| {
        let report = explain(PROGRAM, arguments);
        format!("{} {}", report["about"].as_str().unwrap(), report["verdict"].as_str().unwrap())
    };
    assert_eq!(summary("--at 7:1 --value b"), "targets fast-only");
    assert_eq!(summary("--at 7:1 --value 2:10"), "targets both");
    assert_eq!(summary("--at 7:1 --value c@4:1"), "values fast-only");
    assert_eq!(summary("--at 7:1 --value a --result"), "values neither");
    assert_eq!(summary("--at p --value c --fast inclusion --precise equality"), "values precise-only");
    Folder::with(&[("p.scm", PROGRAM)]).refuses("explain p.scm --at p --value 7:2", "there is no value here");
}

#[test]
fn an_empty_set_has_a_reason() {
    for (text, arguments, reason, at) in [
        ("(define (f x) x)", "--at x", "never-called", "1:1"),
        ("(define (f x) (let ((y x)) y))", "--at y", "never-called", "1:1"),
        ("(define (f x) x) (f 1 2)", "--at x", "arity", "1:18"),
        ("(define (f x) x) (f 1 2)", "--at 1:18", "arity", "1:18"),
        ("(define (f) (f))", "--at 1:13 --precise inclusion+reach", "unreachable", "1:1"),
        ("(define (f) (define y f) y)", "--at y --precise inclusion+reach", "unreachable", "1:1"),
        ("(define y (car car))", "--at y", "no-such-field", "1:11"),
    ] {
        let report = explain(text, arguments);
        assert_eq!(
            (&report["empty"]["reason"], &report["empty"]["at"]),
            (&json!(reason), &json!(format!("p.scm:{at}"))),
            "{text}"
        );
    }
}

#[test]
fn facts_have_witnesses_and_causes() {
    let folder = Folder::with(&[("f/value.facts", "v\ta\nw\tb\n"), ("f/copy.facts", "a\tc\nb\tc\n")]);
    let steps = folder.json("explain f --at b --value v")["steps"].clone();
    assert_eq!(
        steps.as_array().unwrap().iter().map(|step| step["backward"] == true).collect::<Vec<_>>(),
        [false, false, true]
    );
    let cause = &folder.json("compare f")["causes"][0];
    assert_eq!((&cause["name"], &cause["at"], &cause["removes"]), (&json!("c"), &Json::Null, &json!(2)));
}

#[test]
fn a_cause_shows_what_it_removes_and_costs() {
    let report = Folder::with(&[("p.scm", PROGRAM)]).json("compare p.scm");
    let what = "parameter `x` of `drop`";
    let expected = json!([{"at": "p.scm:1:15", "name": "x", "what": what, "removes": 3, "removed_by_bounded": 3, "removed_by_poly": 3, "single_targets_lost": ["p.scm:6:25", "p.scm:7:1"], "covered": false}]);
    assert_eq!(report["causes"], expected);
    let tautology =
        Folder::with(&[("t.lam", include_str!("../../bench-corpus/tautology.lam"))]).json("compare t.lam");
    assert_eq!(
        (&tautology["causes"][0]["name"], &tautology["causes"][0]["removes"]),
        (&json!("f"), &json!(13))
    );
}

#[test]
fn a_bridge_is_reported_once_under_its_parameter() {
    let side = |name: &str| (0..30).map(|index| format!("(define {name}{index} {name})")).collect::<String>();
    let text = format!(
        "(define (a) 1) (define (b) 2) (define (c) 3) {} {} (define (f x) 0) (f a) (f (if 1 (if 1 b 0) c))",
        side("a"),
        side("b")
    );
    let report = Folder::with(&[("p.scm", &text)]).json("compare p.scm");
    assert_eq!(report["causes"].as_array().unwrap().iter().filter(|cause| cause["name"] == "x").count(), 1);
    let text = format!(
        "(define (a) 1) (define (b) 2) {} {} (define (f x) 0) (f a) (f (if 1 (if 1 b 0) #t))",
        side("a"),
        side("b")
    );
    let report = Folder::with(&[("p.scm", &text)]).json("compare p.scm");
    assert_eq!(
        report["causes"].as_array().unwrap().iter().map(|cause| &cause["name"]).collect::<Vec<_>>(),
        ["x"]
    );
}

#[test]
fn merges_that_back_one_another_up_are_a_group() {
    let folder = Folder::with(&[(
        "p.scm",
        "(define (a) 1) (define (b) 2) (define (f x) 0) (define (g y) 0) (f a) (f b) (g a) (g b)",
    )]);
    let report = folder.json("compare p.scm");
    let names: Vec<_> =
        report["groups"][0]["points"].as_array().unwrap().iter().map(|point| &point["name"]).collect();
    assert_eq!(
        (&report["causes"], &report["groups"][0]["removes"], names),
        (&json!([]), &json!(2), vec![&json!("x"), &json!("y")])
    );
    assert!(folder.text("compare p.scm").contains("These 2 places hold 100% of the gap."));
    assert!(folder.text("compare p.scm --all").contains("No single point helps among 2 meeting points"));
}
