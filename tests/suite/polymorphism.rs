//! `equality+poly`, `equality+polyrec` and `inclusion+poly`.

use std::collections::BTreeSet;

use flowgap::Analysis;
use serde_json::json;

use crate::support::{Folder, Report, load_path, root, scheme, try_load};
use crate::terms::{Calculus, Flows, Label, Node, Term};

/// The term with each let-bound abstraction copied at each use, and kept once where it stands. A copy's
/// binders keep their names, which say whose copies they are.
fn expanded(term: &Term, label: Label, recursive: &mut Vec<Label>) -> String {
    let mut part = |label| expanded(term, label, recursive);
    let is_function = |value: Label| matches!(term.nodes[value], Node::Abstraction { .. });
    let uses_itself =
        |definition: Label, value: Label| term.text_of(value).contains(&format!("(x{definition})"));
    let text = match &term.nodes[label] {
        Node::Constant => "1".to_owned(),
        Node::Variable(name) => match name
            .strip_prefix('x')
            .and_then(|own| own.parse().ok())
            .map(|own: Label| (own, &term.nodes[own]))
        {
            Some((own, &Node::Let { value, .. })) if is_function(value) && !recursive.contains(&own) => {
                recursive.push(own);
                let copy = expanded(term, value, recursive);
                recursive.pop();
                if uses_itself(own, value) { format!("letrec {name} = {copy} in {name}") } else { copy }
            }
            _ => name.clone(),
        },
        &Node::Abstraction { body, is_recursive: false } => format!("\\x{label}. {}", part(body)),
        &Node::Abstraction { body, .. } => format!("fun f{label} x{label} => {}", part(body)),
        &Node::Application(operator, operand) => format!("{} {}", part(operator), part(operand)),
        &Node::If(_, then, otherwise) => format!("if true then {} else {}", part(then), part(otherwise)),
        &Node::Let { value, body } => {
            recursive.push(label);
            let value = expanded(term, value, recursive);
            recursive.pop();
            format!("letrec x{label} = {value} in {}", expanded(term, body, recursive))
        }
        &Node::Fork(only) => format!("fork {}", part(only)),
        Node::Channel => format!("channel {label}"),
        &Node::Send(channel, message) => format!("send {} {}", part(channel), part(message)),
        &Node::Receive(only) => format!("receive {}", part(only)),
        other => panic!("{other:?} is not in these calculi"),
    };
    format!("({text})")
}

#[test]
fn poly_is_the_equality_analysis_of_the_let_expansion() {
    assert_is_the_analysis_of_the_let_expansion(Analysis::EqualityPoly, Analysis::Equality, 500);
}

#[test]
fn inclusion_with_poly_is_the_inclusion_analysis_of_the_let_expansion() {
    assert_is_the_analysis_of_the_let_expansion(Analysis::InclusionPoly, Analysis::Inclusion, 2500);
}

fn assert_is_the_analysis_of_the_let_expansion(polymorphic: Analysis, plain: Analysis, seeds: u64) {
    let mut sharper = 0;
    for (calculus, seed) in [Calculus::Ml, Calculus::Concurrent]
        .into_iter()
        .flat_map(|calculus| (0..seeds).map(move |seed| (calculus, seed)))
    {
        let term = Term::random(calculus, seed);
        let text = expanded(&term, 0, &mut Vec::new());
        let (report, mut expected) = (Report::new(&try_load("t.lam", &text).unwrap(), plain), Flows::new());
        for variable in report.list("variables") {
            for value in report
                .members(variable)
                .filter(|value| value["kind"] == "closure" || value["kind"] == "channel")
            {
                // The first number in a function or a channel is its label.
                let column: usize =
                    value["at"].as_str().unwrap().rsplit(':').next().unwrap().parse().unwrap();
                let label = text[column..]
                    .split(|c: char| !c.is_ascii_digit())
                    .find(|digits| !digits.is_empty())
                    .unwrap();
                expected
                    .entry(variable["name"].as_str().unwrap().to_owned())
                    .or_default()
                    .insert(label.parse().unwrap());
            }
        }
        assert_eq!(term.flows(polymorphic), expected, "{}\n{text}", term.text);
        sharper += usize::from(expected != term.flows(plain));
    }
    assert!(sharper > 80, "only {sharper} terms gain from polymorphism");
}

#[test]
fn the_bundled_example_makes_each_step_strict() {
    let program = load_path(&root().join("bench-corpus/polymorphism.scm"));
    let sizes = [Analysis::Equality, Analysis::EqualityPoly, Analysis::EqualityPolyrec].map(|analysis| {
        let report = Report::new(&program, analysis);
        ["measure", "test"].map(|name| report.closures(name).len())
    });
    assert_eq!(sizes, [[2, 2], [1, 2], [1, 1]]);
}

/// Each leaves `hit` in `got`, through something that its copies must share.
pub(crate) const TRAPS: &[&str] = &[
    "(define cell (list 0)) (define (put! x) (set-car! cell x)) (define (get) (car cell)) (put! hit) (define got (get))",
    "(define swap (let ((old 0)) (lambda (new) (let ((was old)) (set! old new) was)))) (swap hit) (define got (swap 1))",
    "(define (make) (let ((held 0)) (define (set x) (set! held x)) (define (get) held) (set hit) (get))) (define got (make))",
    "(define k #f) (define (mark x) (call/cc (lambda (c) (set! k c) x))) (define (jump y) (k y))
     (define got (let ((first (mark 0))) (if (procedure? first) first (jump hit))))",
    "(define (same x) 0) (set! same (lambda (x) x)) (define got (same hit))",
    "(define (throw x) (raise x)) (define (try thunk) (guard (e (#t e)) (thunk))) (define got (try (lambda () (throw hit))))",
    "(define (rotate a b c n) (if (= n 0) a (rotate b c a (- n 1)))) (define got (rotate 0 1 hit 2))",
    "(define (wrap x n) (if (= n 0) x (list (wrap x (- n 1))))) (define got (caar (caar (caar (wrap hit 6)))))",
    "(define (even x y n) (define (inner z) (odd z x (- n 1))) (if (= n 0) x (inner y))) (define (odd p q n) (even p q n)) (define got (even 0 hit 3))",
];

#[test]
fn what_copies_must_share_stays_shared() {
    for analysis in [Analysis::EqualityPoly, Analysis::EqualityPolyrec, Analysis::InclusionPoly] {
        for text in TRAPS {
            assert!(
                Report::new(&scheme(&format!("(define (hit) 1) {text}")), analysis)
                    .closures("got")
                    .contains("hit"),
                "{analysis}: {text}"
            );
        }
        let channel = "let c = channel () in let put = \\x. send c x in let get = \\u. receive c in let hit = \\h. h in fork (\\v. put hit); let got = get () in got";
        assert_eq!(
            Report::new(&try_load("t.lam", channel).unwrap(), analysis).closures("got"),
            BTreeSet::from(["hit"])
        );
    }
}

#[test]
fn past_the_budget_a_definition_is_monomorphic_and_the_warning_says_so() {
    let doubling: String =
        (1..40).map(|level| format!("(define (f{level} x) (f{0} (f{0} x)))", level - 1)).collect();
    let folder = Folder::with(&[(
        "p.scm",
        &format!(
            "(define (f0 x) (cons x x)) {doubling} (define (hit) 1) (define got (car (f0 hit))) (f39 hit)"
        ),
    )]);
    for analysis in ["equality+poly", "equality+polyrec", "inclusion+poly"] {
        let outcome = folder.run(&format!("analyze p.scm --analysis {analysis} --format json --at got"));
        let report = Report(serde_json::from_str(&outcome.out).unwrap());
        assert!(
            outcome.err.contains("monomorphically")
                && report.0["warnings"].to_string().contains("monomorphically"),
            "{}",
            outcome.err
        );
        assert!(report.closures("got").contains("hit"));
    }
}

#[test]
fn comparisons_witnesses_and_causes_know_of_polymorphism() {
    let folder = Folder::with(&[
        (
            "p.scm",
            "(define (id x) x) (define (a) 1) (define (b) 2) (define p (id a)) (define q (id b)) (define (c) 3) (define r (cons c c)) (define s (if 1 r (cons a a))) (define t (car r))",
        ),
        ("f/value.facts", "v\tx"),
    ]);
    let report = folder.json("compare p.scm --fast equality+poly");
    assert_eq!(
        [&report["variables"]["over_reported"], &report["variables"]["only_precise"]],
        [&json!(1), &json!(2)]
    );
    let steps = folder.json("explain p.scm --fast equality+poly --at t")["steps"].to_string();
    assert!(
        steps.contains("instantiated at this use of `a`") && steps.contains("\"backward\":true"),
        "{steps}"
    );
    let causes = folder.json("compare p.scm")["causes"].clone();
    let of_x = causes.as_array().unwrap().iter().find(|cause| cause["name"] == "x").unwrap();
    assert!(
        of_x["removed_by_poly"].as_u64() > Some(0)
            && folder.text("compare p.scm").contains("+poly would mend"),
        "{causes}"
    );
    folder.refuses("analyze f --analysis equality+poly", "needs to know the program's definitions");
    folder.refuses("constraints p.scm --analysis equality+polyrec", "table of schemes");
}

#[test]
fn under_its_budget_inclusion_copies_the_small_helpers_and_blames_them() {
    let doubling: String =
        (1..40).map(|level| format!("(define (f{level} x) (f{0} (f{0} x)))", level - 1)).collect();
    let text = format!(
        "(define (id x) x) (define (f0 x) x) {doubling} (f39 0)
         (define (a) 1) (define (b) 2) (define p (id a)) (define q (id b)) (p)"
    );
    let folder = Folder::with(&[("p.scm", &text)]);
    let report = folder.json("compare p.scm --fast inclusion --precise inclusion+poly");
    let cause = &report["causes"][0];
    assert_eq!(
        [&cause["what"], &cause["removes"], &cause["single_targets_lost"]],
        [&json!("parameter `x` of `id`"), &json!(2), &json!(["p.scm:2:76"])]
    );
    assert!(report["warnings"].to_string().contains("monomorphically"));
    let witness = folder.json("explain p.scm --fast inclusion --precise inclusion+poly --at p --value b");
    assert!(
        witness["verdict"] == "fast-only" && witness["steps"].to_string().contains("of `id`"),
        "{witness}"
    );
}
