//! Residual programs against their sources, in Chez Scheme.

use std::process::Command;

use fastrand::Rng;
use flowgap::Analysis;

use super::{arithmetic, example, header, interpreters, random, try_specialize};
use crate::support::{Folder, root};

/// A source and its residual program, with calls of both. An argument is `None` where it is dynamic.
fn trial(
    name: &str,
    source: &str,
    entry: &str,
    known: &[(&str, Option<&str>)],
    analysis: Analysis,
    inputs: &[Vec<String>],
) -> Result<String, String> {
    let given: Vec<_> = known.iter().filter_map(|&(parameter, value)| Some((parameter, value?))).collect();
    let residual = try_specialize(source, entry, &given, analysis)?;
    let call = |input: &Vec<String>| {
        let both = known.iter().zip(input);
        let whole =
            String::from_iter(both.clone().map(|((_, value), own)| format!(" '{}", value.unwrap_or(own))));
        let rest = String::from_iter(
            both.filter(|((_, value), _)| value.is_none()).map(|(_, own)| format!(" '{own}")),
        );
        format!("(({entry}{whole}) ({entry}{rest}))")
    };
    Ok(format!(
        "(\"{name}, {analysis}\" ({source}\n) ({residual}) {})\n",
        String::from_iter(inputs.iter().map(call))
    ))
}

/// Returns how many of the calls returned.
fn assert_agree(trials: &str) -> usize {
    let folder = Folder::with(&[("trials", trials)]);
    let script = root().join("tests/suite/specializer/compare.ss");
    let run =
        Command::new("chezscheme").arg("--script").arg(script).arg(folder.path("trials")).output().unwrap();
    let text = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
    text.parse().unwrap_or_else(|_| panic!("{text}"))
}

#[test]
#[ignore = "needs Chez Scheme"]
fn the_examples_give_their_sources_output() {
    let mut rng = Rng::with_seed(0);
    let numbers: Vec<_> = (-3..60).map(|number: i32| number.to_string()).collect();
    let mut text = |most| {
        format!(
            "{:?}",
            String::from_iter((0..rng.usize(..most)).map(|_| rng.choice(['a', 'a', 'b', 'λ']).unwrap()))
        )
    };
    let (patterns, texts) =
        (Vec::from_iter((0..30).map(|_| text(8))), Vec::from_iter((0..200).map(|_| text(40))));
    let strings = |all: &[&str]| Vec::from_iter(all.iter().map(|&own| own.to_owned()));
    let forms = strings(&[
        "((fix f n (if (< n 2) 1 (* n (f (- n 1))))) input)",
        "(let twice (lambda f (lambda x (f (f x)))) (((twice twice) (lambda y (+ y input))) 0))",
        "((if (< input 5) (lambda x (* x x)) (lambda x unbound)) 7)",
    ]);
    let collatz =
        "((n steps) (while (< 1 n) (print n) (if (= (% n 2) 0) ((set n (/ n 2))) ((set n (+ (* 3 n) 1))))
                   (set steps (+ steps 1))) (if (= steps 7) ((return (/ 1 0))) ((return steps))))";
    let mut trials = String::new();
    for (file, entry, parameters, known, values, inputs) in [
        ("power.scm", "power", ["x", "n"], 1, strings(&["0", "1", "13", "200"]), &numbers),
        (
            "power.scm",
            "power",
            ["x", "n"],
            0,
            strings(&["2", "123456789012345678901234567890"]),
            &numbers[3..].to_vec(),
        ),
        ("matcher.scm", "find", ["pattern", "text"], 0, patterns, &texts),
        ("evaluator.scm", "evaluate", ["form", "input"], 0, forms, &numbers),
        (
            "interpreter.scm",
            "run",
            ["program", "input"],
            0,
            strings(&[&example("primes.imp"), collatz]),
            &numbers,
        ),
    ] {
        let inputs: Vec<_> = inputs.iter().map(|input| vec![input.clone(); 2]).collect();
        for (value, analysis) in
            values.iter().flat_map(|value| [(value, Analysis::Equality), (value, Analysis::Bounded)])
        {
            let division =
                [0, 1].map(|position| (parameters[position], (position == known).then_some(value.as_str())));
            trials += &trial(file, &example(file), entry, &division, analysis, &inputs).unwrap();
        }
    }
    assert!(assert_agree(&trials) > 13_000);
}

#[test]
#[ignore = "needs Chez Scheme"]
fn random_programs_with_random_divisions_give_their_sources_output() {
    let setting = |name, default| std::env::var(name).map_or(default, |own| own.parse::<u64>().unwrap());
    let (first, count) = (setting("FLOWGAP_TEST_SEED", 0), setting("FLOWGAP_TEST_PROGRAMS", 300));
    let mut trials = Vec::new();
    let analyses = [Analysis::Bounded, Analysis::Equality, Analysis::Inclusion, Analysis::Conditional];
    for seed in first..first + count {
        let (mut rng, analysis) = (Rng::with_seed(seed), analyses[seed as usize % analyses.len()]);
        let values = random::arguments(&mut rng);
        let known: Vec<_> = ["n", "a", "b", "l"]
            .into_iter()
            .zip(&values)
            .map(|(name, value)| (name, rng.bool().then_some(value.as_str())))
            .collect();
        let inputs: Vec<_> = (0..8).map(|_| random::arguments(&mut rng).to_vec()).collect();
        let trial = trial(&format!("seed {seed}"), &random::program(seed), "main", &known, analysis, &inputs);
        trials.push(trial.unwrap_or_else(|message| panic!("seed {seed}: {message}")));
    }
    // Chez slows down with each environment that it has made, so it gets a few trials at a time.
    let returned: usize = trials.chunks(10).map(|batch| assert_agree(&batch.concat())).sum();
    assert!(returned as u64 > 5 * count);
}

#[test]
#[ignore = "needs Chez Scheme"]
fn the_interpreters_give_their_sources_output() {
    for (name, source) in interpreters::programs() {
        let entry = header::values(&source, "entry").next().unwrap();
        let (_, parameters) = source.split_once(&format!("(define ({entry} ")).unwrap();
        let (mut dynamic, mut arguments) = (String::new(), String::new());
        for parameter in parameters.split_once(')').unwrap().0.split(' ') {
            let known = header::static_arguments(&source).find(|&(own, _)| own == parameter);
            arguments += &known.map_or(format!(" {parameter}"), |(_, value)| format!(" '{value}"));
            dynamic.extend(known.is_none().then(|| format!(" {parameter}")));
        }
        let both = |call| {
            format!("((apply (lambda ({dynamic}) ({entry}{arguments})) '{call}) (apply {entry} '{call}))")
        };
        let calls = Vec::from_iter(header::values(&source, "call").map(both));
        let residual = interpreters::residual(&source, None);
        assert_eq!(
            assert_agree(&format!("({name:?} ({source}\n) ({residual}) {})", calls.concat())),
            calls.len()
        );
    }
}

#[test]
#[ignore = "needs Chez Scheme"]
fn static_arithmetic_is_that_of_chez() {
    for source in arithmetic() {
        assert_eq!(
            assert_agree(&trial("arithmetic", &source, "main", &[], Analysis::Bounded, &[vec![]]).unwrap()),
            1
        );
    }
}

#[test]
#[ignore = "needs Chez Scheme"]
fn records_with_parents_and_protocols_are_specialized() {
    let source = "(import (rnrs))
        (define-record-type shape (fields (mutable name)))
        (define-record-type circle (parent shape) (fields r) (protocol (lambda (n) (lambda (r) ((n 'circle) r)))))
        (define-record-type square (parent shape) (fields s))
        (define (area s) (if (circle? s) (* 3 (circle-r s) (circle-r s)) (* (square-s s) (square-s s))))
        (define (main kinds sizes)
          (let ((all (map (lambda (k v) (if (eq? k 'c) (make-circle v) (make-square 'square v))) kinds sizes)))
            (shape-name-set! (car all) 'first)
            (let ((areas (map (lambda (s) (list (shape-name s) (area s))) all)))
              (cons (shape-name (list-ref (cdr all) (car sizes))) areas))))";
    let residual = try_specialize(source, "main", &[("kinds", "(s c)")], Analysis::Bounded).unwrap();
    assert!(!residual.contains("square"), "{residual}");
    assert_eq!(run_program(&format!("{residual} (write (main '(0 2)))")), "(circle (first 0) (circle 12))");
}

fn run_program(text: &str) -> String {
    let folder = Folder::with(&[("p.sps", text)]);
    let run = Command::new("chezscheme").arg("--program").arg(folder.path("p.sps")).output().unwrap();
    String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned()
}

#[test]
#[ignore = "needs Chez Scheme"]
fn a_program_with_state_stays_a_top_level_program() {
    let source = "(import (chezscheme)) (define n 0) (define text (make-string 2 #\\a))
        (define (main x) (set! n (+ n 1)) (string-copy! x 0 text 0 2) (list n (string-ref text 0)))";
    let residual = try_specialize(source, "main", &[], Analysis::Bounded).unwrap();
    assert_eq!(run_program(&format!("{residual} (main \"pp\") (display (main \"qq\"))")), "(2 q)");
}
