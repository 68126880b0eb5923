//! The call graph in DOT, which must agree with `unreachable`.

use std::collections::{BTreeMap, BTreeSet};

use flowgap::report::{self, Format, Style};
use flowgap::{Analysis, AnalyzeOptions, Error, Family, Program};

use crate::support::{Folder, Report, bundled_programs, load_path, scheme, stalin_programs};

/// Each has a function that is entered, or is not, in a way that no written call shows.
const INDIRECT: &[&str] = &[
    "(define (g) 1) (define (f) (let loop () (g))) (define (dead) (let again () (again))) (f)",
    "(define (g) 1) (define (h) 2) (do ((i 0 (g))) (#t)) (define (dead) (do () ((h))))",
    "(define (g) 1) (let-values (((a b) (values g g))) (a)) (define-values (c) (lambda () 1)) (c)",
    "(define x 1) (define (g) 1) (define (h) 2) (fluid-let ((x (g))) (h))",
    "(define (g x) x) (define (h x) x) (cond (1 => g)) (case 1 ((1) => h))",
    "(define (g x) x) (define p (make-parameter 1 g)) (parameterize ((p 2)) (force (delay (p))))",
    "(define (g) 1) (define (h) 2) (define f (case-lambda (() (g)) ((x) (h)))) (f) (define (dead) (f 1))",
    "(define (g x) x) (define (h x y) x) (define m (car (list map))) (m g '(1)) (define (dead) (m h '(1) '(2)))",
    "(define (g x) x) (define m map) (m car '((1))) (define (dead) ((car (list m)) g '(1)))",
    "(define (g x) x) (define first car) (if 1 first g) (first '(1))",
    "(define (g . all) 1) (define (h a) a) (g 1 2 3 4 5 6 7) (apply h '(1))",
    "(define (g e) e) (with-exception-handler g (lambda () (guard (e (#f 1)) (raise 1))))",
    "(define (cb) 1) (define (dead) (register! cb))",
    "(define (cb) 1) (define (kept) 2) (while (cb) 1)",
    "(define-library (l) (export f) (import (scheme base)) (begin (define (f) (g)) (define (g) 1) (define (h) 2)))",
];

#[derive(Default)]
struct Graph {
    labels: BTreeMap<String, String>,
    /// The nodes that are drawn as plain boxes.
    functions: Vec<String>,
    solid: BTreeMap<String, Vec<String>>,
    dashed: BTreeMap<String, Vec<String>>,
}

impl Graph {
    fn parse(text: &str) -> Self {
        let mut graph = Self::default();
        for line in text.lines().map(str::trim) {
            if let Some((node, rest)) = line.split_once(" [label=\"") {
                let (label, look) = rest.rsplit_once('"').unwrap();
                graph.labels.insert(node.to_owned(), label.to_owned());
                graph.functions.extend((look == "];").then(|| node.to_owned()));
            } else if let Some((caller, rest)) = line.split_once(" -> ") {
                let edges = if rest.contains("dashed") { &mut graph.dashed } else { &mut graph.solid };
                let callee = rest.split([' ', ';']).next().unwrap();
                edges.entry(caller.to_owned()).or_default().push(callee.to_owned());
            }
        }
        graph
    }

    fn new(program: &Program, analysis: Analysis) -> Result<Self, Error> {
        let (mut options, mut style, mut bytes) = (AnalyzeOptions::default(), Style::default(), Vec::new());
        options.analysis = analysis;
        style.format = Format::Dot;
        report::analysis(&flowgap::analyze(program, &options)?, &style, &mut bytes)?;
        Ok(Self::parse(&String::from_utf8(bytes).unwrap()))
    }

    /// Each edge as `caller > callee`, without places.
    fn named(&self, edges: &BTreeMap<String, Vec<String>>) -> Vec<String> {
        let name = |node: &String| self.labels[node].split('@').next().unwrap();
        let pairs =
            edges.iter().flat_map(|(caller, callees)| callees.iter().map(move |callee| (caller, callee)));
        sorted(pairs.map(|(caller, callee)| format!("{} > {}", name(caller), name(callee))))
    }

    /// The labels of the functions that no solid edges lead to from the top level.
    fn unreachable(&self) -> impl Iterator<Item = &str> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec!["top"]);
        while let Some(node) = pending.pop() {
            if reached.insert(node) {
                pending.extend(self.solid.get(node).into_iter().flatten().map(String::as_str));
            }
        }
        self.functions
            .iter()
            .filter(move |node| !reached.contains(node.as_str()))
            .map(|node| &*self.labels[node])
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort();
    items
}

fn line_and_column(place: &str) -> Vec<&str> {
    place.rsplit([':', '@']).take(2).collect()
}

/// Returns how many functions are unreachable, over all analyses.
fn assert_agreement(program: &Program, name: &str) -> usize {
    let agreed = |&analysis: &Analysis| {
        let (graph, report) = (Graph::new(program, analysis).unwrap(), Report::new(program, analysis));
        let values = report
            .list("unreachable")
            .iter()
            .map(|own| &report.list("values")[own.as_u64().unwrap() as usize]);
        let listed = sorted(values.map(|value| line_and_column(value["at"].as_str().unwrap())));
        assert_eq!(sorted(graph.unreachable().map(line_and_column)), listed, "{analysis} on {name}");
        listed.len()
    };
    Analysis::ALL.iter().map(agreed).sum()
}

fn edges(text: &str) -> Vec<String> {
    let graph = Graph::new(&scheme(text), Analysis::Inclusion).unwrap();
    graph.named(&graph.solid)
}

#[test]
fn a_derived_form_enters_its_functions() {
    assert_eq!(
        edges("(define (g) 1) (define (f) (let loop () (g))) (f)"),
        ["f > loop", "loop > g", "top level > f"]
    );
    assert_eq!(
        edges("(define (g) 1) (define (f) (do () ((g)) (let-values (((a) (let inner () 1))) (map f '()))))"),
        ["f > g", "f > inner"]
    );
}

#[test]
fn unknown_code_has_a_node_for_each_name_and_calls_what_escapes() {
    assert_eq!(
        edges("(define (helper) 1) (define (cb x) (helper)) (register! cb)"),
        ["cb > helper", "register! > unknown code", "top level > register!", "unknown code > cb"]
    );
    let all = edges(
        "(import (scheme base) (scheme eval) (absent))
         (define (f) (left) (list right) (eval 1) (while 1)) (define (g h) (h)) (f) (g (left))",
    );
    for name in ["left", "right", "eval", "while"] {
        assert!(
            all.contains(&format!("f > {name}")) && all.contains(&format!("{name} > unknown code")),
            "{all:?}"
        );
    }
    assert!(
        ["top level > (absent)", "g > unknown code"].iter().all(|edge| all.iter().any(|own| own == edge)),
        "{all:?}"
    );
}

#[test]
fn procedures_without_a_body_are_callees_too() {
    let text =
        "(define-record-type t (make) t?) (define (g x) x) (define (use m) (m g (list (make)))) (use map)";
    assert_eq!(edges(text), ["map > g", "top level > use", "use > make", "use > map"]);
}

#[test]
fn a_comparison_dashes_only_the_extra_edges_and_a_place_shows_only_its_own() {
    let folder = Folder::with(&[("p.scm", "(define (a) 1) (define (b) 2) (if 1 a b)\n(let loop () (a))")]);
    let graph = Graph::parse(&folder.text("compare p.scm --format dot"));
    assert_eq!(graph.named(&graph.solid), ["loop > a", "top level > loop"]);
    assert_eq!(graph.named(&graph.dashed), ["loop > b"]);
    assert!(graph.unreachable().eq(["b@1:16"]));
    let graph = Graph::parse(&folder.text("analyze p.scm --at 2:14 --format dot"));
    assert_eq!(graph.named(&graph.solid), ["loop > a"]);
}

#[test]
fn the_graph_agrees_with_unreachable() {
    let mut unreachable: usize = INDIRECT.iter().map(|text| assert_agreement(&scheme(text), text)).sum();
    for path in bundled_programs() {
        unreachable += assert_agreement(&load_path(&path), &path.to_string_lossy());
    }
    let seeded = (0..20).map(|seed| (Family::Mixed, seed));
    for (family, seed) in Family::ALL.iter().map(|&family| (family, 0)).chain(seeded) {
        let mut text = Vec::new();
        flowgap::generate(family, 6, seed, &mut text).unwrap();
        let name = format!("{} {seed}", family.name());
        unreachable += assert_agreement(&scheme(&String::from_utf8(text).unwrap()), &name);
    }
    assert!(unreachable > 0);
}

#[test]
#[ignore = "needs the outside corpus"]
fn the_graph_agrees_with_unreachable_on_outside_programs() {
    let programs = stalin_programs();
    let agreed = programs.iter().map(|path| assert_agreement(&load_path(path), &path.to_string_lossy()));
    assert!(agreed.sum::<usize>() > 0);
}
