//! Binding times, against the predicate of "Comparing Flow-based Binding-time Analyses" and on Scheme.

use std::collections::{BTreeMap, BTreeSet};

use flowgap::{Analysis, BindingTimeOptions, Rules, report};
use serde_json::{Value as Json, json};

use crate::support::{Folder, json_of, root};
use crate::terms::{Calculus, Label, Node, Term};

/// The labels of the abstractions and applications that are underlined.
type Annotation = BTreeSet<Label>;

/// An element of the paper's domain D(W). `None` is Dyn, which is comparable with itself only.
type Element = Option<BTreeSet<Label>>;

/// Whether WA(W), of the paper's section 5.2, is solvable.
///
/// The two sides of each `≤` are both Dyn or both sets. So the least solution spreads Dyn both ways, and fails
/// when that reaches a meta-variable that must be a set.
fn is_well_annotated(term: &Term, underlined: &Annotation) -> bool {
    let var = |label: Label| {
        if let Node::Variable(name) = &term.nodes[label] { name.clone() } else { label.to_string() }
    };
    let (mut dynamic, mut sets) = (vec![var(0), "free".to_owned()], Vec::new());
    let mut solution = BTreeMap::<String, Element>::new();
    for (label, node) in term.nodes.iter().enumerate() {
        match (node, underlined.contains(&label)) {
            (&Node::Abstraction { body, .. }, true) => {
                dynamic.extend([var(label), format!("x{label}"), var(body)])
            }
            (&Node::Application(operator, operand), true) => {
                dynamic.extend([operator, operand, label].map(var))
            }
            (Node::Abstraction { .. }, false) => {
                solution.insert(var(label), Some([label].into()));
                sets.push(var(label));
            }
            (&Node::Application(operator, _), false) => sets.push(var(operator)),
            _ => {}
        }
    }
    solution.extend(dynamic.into_iter().map(|name| (name, None)));
    loop {
        let before = solution.clone();
        let get = |name: &String| before.get(name).cloned().unwrap_or(Some(BTreeSet::new()));
        for (label, node) in term.nodes.iter().enumerate().filter(|(label, _)| !underlined.contains(label)) {
            let &Node::Application(operator, operand) = node else { continue };
            for callee in get(&var(operator)).into_iter().flatten() {
                let Node::Abstraction { body, .. } = term.nodes[callee] else { unreachable!() };
                for (low, high) in [(var(operand), format!("x{callee}")), (var(body), var(label))] {
                    match (get(&low), solution.entry(high.clone()).or_insert(Some(BTreeSet::new()))) {
                        (Some(smaller), Some(larger)) => larger.extend(smaller),
                        _ => solution.extend([(low, None), (high, None)]),
                    }
                }
            }
        }
        if solution == before {
            return sets.iter().all(|name| get(name).is_some());
        }
    }
}

fn annotate(term: &Term, rules: Rules, analysis: Analysis) -> Annotation {
    let (program, mut options) = (term.program(), BindingTimeOptions::default());
    (options.rules, options.analysis) = (rules, analysis);
    let times = flowgap::binding_times(&program, &options).unwrap();
    let report = json_of(|style, out| report::binding_times(&times, style, out));
    report["operations"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|own| own["time"] == "dynamic")
        .map(|own| term.label_at(own))
        .collect()
}

#[test]
fn every_annotation_is_well_annotated_and_that_of_inclusion_is_the_least() {
    let (mut coarser, mut bondorf, mut tried) = (0, 0, 0);
    for seed in 0..1500 {
        let term = Term::random(Calculus::Pure, seed);
        let [own, theirs] = [Rules::PalsbergSchwartzbach, Rules::Bondorf].map(|rules| {
            let ladder = [Analysis::Inclusion, Analysis::Conditional, Analysis::Equality]
                .map(|analysis| annotate(&term, rules, analysis));
            assert!(
                ladder.iter().all(|annotation| is_well_annotated(&term, annotation)),
                "{rules:?}: {}",
                term.text
            );
            assert!(ladder.is_sorted_by(|finer, coarser| finer.is_subset(coarser)), "{}", term.text);
            ladder
        });
        assert!(own[0].is_subset(&theirs[0]));
        (coarser, bondorf) =
            (coarser + usize::from(own[0] != own[2]), bondorf + usize::from(own[0] != theirs[0]));
        // A least annotation exists, so a smaller one would be among these.
        let least = Vec::from_iter(&own[0]);
        for kept in (0..(1 << least.len().min(7)) - 1).filter(|_| least.len() <= 7) {
            let smaller = least
                .iter()
                .enumerate()
                .filter(|(bit, _)| kept >> bit & 1 == 1)
                .map(|(_, label)| **label)
                .collect();
            assert!(!is_well_annotated(&term, &smaller), "{smaller:?} is enough for {}", term.text);
            tried += 1;
        }
    }
    assert!(
        coarser > 5 && bondorf > 100 && tried > 5_000,
        "the samples are too thin: {coarser}, {bondorf}, {tried}"
    );
}

#[test]
fn the_two_rule_sets_give_the_two_annotations_of_the_paper() {
    let folder = Folder::with(&[("t.lam", r"(\x. x x) y")]);
    assert_eq!(folder.json("bta t.lam")["program"], "(\\x. x _@ x) y\n");
    assert_eq!(folder.json("bta t.lam --rules bondorf")["program"], "(_\\x. x _@ x) _@ y\n");
    folder.refuses("bta t.lam --analysis inclusion+reach", "bodies that are never called");
}

/// The names of the dynamic variables, when `main` is the entry and its `s` is static.
fn dynamic(text: &str, flags: &str) -> String {
    let report = Folder::with(&[("p.scm", text)]).json(&format!("bta p.scm --entry main --static s{flags}"));
    let variables = report["variables"].as_array().unwrap().iter();
    Vec::from_iter(variables.filter(|own| own["time"] == "dynamic").map(|own| own["name"].as_str().unwrap()))
        .join(" ")
}

#[test]
fn scheme_has_lifting_partly_static_pairs_and_effects() {
    for (body, expected) in [
        ("(let ((k 1)) (+ (if d k d) (let ((j (+ k s))) j)))", "d"),
        ("(let* ((p (cons s d)) (a (car p)) (b (cdr p))) (+ a b))", "d b"),
        ("(let ((a s)) (set! a 2) a)", "d a"),
        ("(let* ((p (cons s s)) (a (car p))) (set-cdr! p 1) a)", "d p a"),
        ("(let ((a (read)) (b (unknown 1))) s)", "d a b"),
        ("(let ((f (lambda (a) a)) (g (lambda (b) b))) (d f) (g s))", "d f a"),
    ] {
        for analysis in ["inclusion", "equality"] {
            assert_eq!(
                dynamic(&format!("(define (main s d) {body})"), &format!(" --analysis {analysis}")),
                expected,
                "{body}"
            );
        }
    }
}

const MERGING: &str = "(define (ignore f) 0)
(define (up a) (+ a 1))
(define (down b) (- b 1))
(define (main s d) (ignore up) (ignore down) (* (up s) (down d)))";

#[test]
fn against_shows_what_the_fast_pass_costs_and_why_gives_the_chain() {
    assert_eq!([dynamic(MERGING, ""), dynamic(MERGING, " --analysis equality")], ["b d", "a b d"]);
    let folder = Folder::with(&[("p.scm", MERGING)]);
    let column =
        |list: &Json, key: &str| Json::from_iter(list.as_array().unwrap().iter().map(|own| own[key].clone()));
    for pair in ["--against equality", "--against inclusion", "--analysis equality --against inclusion"] {
        let cost = folder.json(&format!("bta p.scm --entry main --static s {pair}"))["against"].clone();
        assert_eq!(
            (&cost["coarser"], column(&cost["points"], "at")),
            (&json!("equality"), json!(["p.scm:2:13", "p.scm:2:16"]))
        );
    }
    let why = |name: &str| {
        column(&folder.json(&format!("bta p.scm --entry main --static s --why {name}"))["why"], "at")
    };
    assert_eq!([why("b"), why("a")], [json!(["p.scm:4:17", "p.scm:3:15"]), json!([])]);
    folder.refuses("bta p.scm --entry main --static x", "it has (s d)");
    folder.refuses("bta p.scm --entry absent", "no top-level definition of `absent`");
}

#[test]
fn a_corpus_counts_the_extra_dynamic_points_of_programs_with_an_entry() {
    let manifest = "[[program]]\nname = 'p'\nfiles = ['p.scm']\nentry = 'main'\nstatic = ['s']\n";
    let folder = Folder::with(&[("c/p.scm", MERGING), ("c/q.scm", MERGING), ("c/corpus.toml", manifest)]);
    let command = "corpus c --no-times --analyses equality,equality+reach";
    let report = folder.json(command);
    let figures = |list: &Json| {
        Json::from_iter(
            list.as_array().unwrap().iter().map(|own| json!([own["analysis"], own["extra_dynamic"]])),
        )
    };
    let expected = json!([["inclusion", 0], ["equality+reach", null], ["equality", 2]]);
    assert_eq!(
        [figures(&report["programs"][0]["results"]), figures(&report["totals"])],
        [expected.clone(), expected]
    );
    assert!(report["programs"][1]["results"][1].get("extra_dynamic").is_none());
    assert!(
        folder.text(command).contains("Extra dynamic")
            && folder.text(&format!("{command} --format csv")).contains(",2,,,,0,0,")
    );
    folder.write("c/corpus.toml", manifest.replace("entry = 'main'", ""));
    folder.refuses(command, "need an `entry`");
    let examples = flowgap::corpus(&root().join("examples"), &Default::default(), &|_, _| {}).unwrap();
    let report = json_of(|style, out| report::corpus(&examples, None, style, out));
    assert!(
        report["programs"]
            .as_array()
            .unwrap()
            .iter()
            .all(|own| own["results"].to_string().contains("\"extra_dynamic\":0"))
    );
}
