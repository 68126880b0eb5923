//! Files with one name are told apart, and `--at` takes every place that a report prints.

use std::collections::BTreeSet;

use flowgap::{AnalyzeOptions, Input, Options, Program, Question};

use crate::support::{Folder, bundled_programs, load_path};

/// Forms whose calls, values or rows are placed at something that is no expression.
const DERIVED: &str = "(import (scheme base) (scheme eval) (absent))
(define-record-type point (make x) point? (x point-x))
(define-values (q . r) (values 1 2))
(define (f a . rest) `(1 ,a ,@rest #(,a)))
(define c '(1 (2 3) #(4)))
(let loop ((i 0)) (cond ((assq i c) => f) (else (loop (make 1)))))
(do ((i (list 1) (cdr i))) ((null? i) (register! f)))
(case (eval 'x) ((1) => f))
(let-values (((a . b) (values f f))) (guard (e (a => f)) (error \"x\" a b)))
(while (f 1) (set! owned 1))";

fn library(folder: &str) -> String {
    format!(
        "(define-library ({folder} util) (export f{folder}) (import (scheme base))
  (begin (define (helper) '{folder}) (define (f{folder}) (helper))))"
    )
}

/// The words of a report that end in `LINE:COLUMN`.
fn places_in(report: &str) -> BTreeSet<&str> {
    let words = report.split([' ', '\n', '"', ',', '\t']).map(|word| word.trim_end_matches([')', ':', '.']));
    let is_place = |word: &&str| {
        word.contains(':') && word.rsplit([':', '@']).take(2).all(|part| part.parse::<u32>().is_ok())
    };
    words.filter(is_place).collect()
}

/// Returns the places of the text report.
fn assert_places_are_taken(folder: &Folder, arguments: &str) -> BTreeSet<String> {
    let [text, graph] =
        ["--all", "--format dot"].map(|flag| folder.text(&format!("analyze {arguments} {flag}")));
    let graph = graph.replace(r"\\", r"\");
    for place in &places_in(&text) | &places_in(&graph) {
        folder.text(&format!("analyze {arguments} --at {place}"));
    }
    places_in(&text).into_iter().map(str::to_owned).collect()
}

#[test]
fn two_files_with_one_name_are_told_apart() {
    let folder = Folder::with(&[
        ("main.scm", "(import (scheme base) (x util) (y util))\n(fx)\n(fy)"),
        ("lib/x/util.sld", &library("x")),
        ("lib/y/util.sld", &library("y")),
    ]);
    let places = assert_places_are_taken(&folder, "main.scm -L lib");
    let graph = folder.text("analyze main.scm -L lib --format dot");
    for (own, other) in [("x", "y"), ("y", "x")] {
        let helper = format!("helper@{own}/util.sld:2:10");
        assert!(places.contains(&helper) && graph.contains(&helper), "{places:?}");
        let answer = folder.text(&format!("analyze main.scm -L lib --at {helper}"));
        assert!(answer.contains(&helper) && !answer.contains(&format!("{other}/util")), "{answer}");
    }
    folder.refuses("analyze main.scm -L lib --at util.sld:2:10", "say which file");
}

#[test]
fn a_name_is_as_short_as_the_other_files_allow() {
    let names = ["u.scm", "a/u.scm", "b/a/u.scm", "b/c/u.scm", "b/v@1.scm", "b/w\\x.scm", "b/\x1b.scm"];
    let folder = Folder::with(&names.map(|name| (name, "(lambda (x) x)")));
    let places = assert_places_are_taken(&folder, &names.join(" "));
    for short in ["u.scm", "a/u.scm", "b/a/u.scm", "c/u.scm", "v@1.scm", "w\\x.scm", "\\x1b;.scm"] {
        assert!(places.contains(&format!("lambda@{short}:1:1")), "{short}: {places:?}");
    }
}

#[test]
fn a_place_in_a_file_that_is_read_twice_means_every_reading() {
    let folder = Folder::with(&[
        ("once.scm", "(include \"part.scm\") (id car)"),
        ("twice.scm", "(let () (include \"part.scm\") (id car)) (let () (include \"./part.scm\") (id cdr))"),
        ("part.scm", "(define (id x) x)"),
    ]);
    for arguments in ["part.scm once.scm", "twice.scm"] {
        assert!(assert_places_are_taken(&folder, arguments).contains("part.scm:1:13"));
    }
    for place in ["x", "part.scm:1:13", "part.scm:1:16"] {
        let answer = folder.text(&format!("analyze twice.scm --at {place}"));
        assert!(answer.contains("car@") && answer.contains("cdr@"), "{answer}");
    }
}

#[test]
fn texts_in_memory_may_share_a_name() {
    let inputs = ["(define a 1)", "(define b 2)"].map(|text| Input::text("p.scm", text));
    let program = Program::load(&inputs, &Options::default()).unwrap();
    let found =
        program.variables().map(|own| program.variable(&own.place().unwrap().to_string()).unwrap().name());
    assert!(found.eq(["a", "b"]));
}

#[test]
fn a_part_of_a_form_answers_for_what_it_stands_for() {
    let folder = Folder::with(&[("p.scm", DERIVED), ("f/value.facts", "v\tx"), ("f/copy.facts", "x\ty")]);
    for (arguments, expected) in [
        ("p.scm --at 6:25", "call of `f`: f@4:1"),
        ("p.scm --at 5:1", "c: pair@5:11"),
        ("p.scm --at 4:36", "vector@4:36"),
        ("p.scm --at 7:40", "call of `register!`: whatever unknown code holds"),
        ("p.scm --at 1:37", "f@4:1"),
        ("f --at copy.facts:1:1", "y: v"),
    ] {
        let answer = folder.text(&format!("analyze {arguments}"));
        assert!(answer.contains(expected), "{arguments}: {answer}");
    }
}

#[test]
fn every_printed_place_can_be_asked_about() {
    let folder = Folder::with(&[("p.scm", DERIVED)]);
    let derived = folder.path("p.scm");
    for path in bundled_programs().into_iter().chain([derived.clone()]) {
        let name = path.file_name().unwrap().to_str().unwrap();
        folder.write(name, std::fs::read(&path).unwrap());
        let commands = ["analyze --all", "compare --all --values all", "constraints"];
        let mut printed = commands.map(|command| folder.text(&format!("{command} {name}"))).concat();
        printed += &folder.json(&format!("analyze {name}"))["unknown_code"].to_string();
        let (program, places) = (load_path(&path), places_in(&printed));
        assert!(!places.is_empty());
        for place in places {
            let mut options = AnalyzeOptions::default();
            options.at = Some(place.to_owned());
            flowgap::analyze(&program, &options).unwrap_or_else(|error| panic!("{place}: {error}"));
            if path == derived {
                flowgap::explain(&program, &Question::new(place)).unwrap();
            }
        }
    }
}
