//! Residual programs against their sources, in real Scheme systems.

use std::process::Command;

use fastrand::Rng;
use flowgap::{Analysis, Family};

use super::{example, random, try_specialize};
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
            values.iter().flat_map(|value| [(value, Analysis::Equality), (value, Analysis::Inclusion)])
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
    let count = std::env::var("FLOWGAP_TEST_PROGRAMS").map_or(300, |count| count.parse().unwrap());
    let (mut trials, mut refused) = (Vec::new(), 0);
    for (seed, analysis) in
        (0..count).zip([Analysis::Equality, Analysis::Inclusion, Analysis::Conditional].into_iter().cycle())
    {
        let mut rng = Rng::with_seed(seed);
        let values = random::arguments(&mut rng);
        let known: Vec<_> = ["n", "a", "b", "l"]
            .into_iter()
            .zip(&values)
            .map(|(name, value)| (name, rng.bool().then_some(value.as_str())))
            .collect();
        let inputs: Vec<_> = (0..8).map(|_| random::arguments(&mut rng).to_vec()).collect();
        match trial(&format!("seed {seed}"), &random::program(seed), "main", &known, analysis, &inputs) {
            Ok(text) => trials.push(text),
            Err(message) => {
                assert!(message.contains("grows without bound"), "seed {seed}: {message}");
                refused += 1;
            }
        }
    }
    assert!(10 * refused < count, "{refused} programs were refused");
    // Chez slows down with each environment that it has made, so it gets a few trials at a time.
    let returned: usize = trials.chunks(10).map(|batch| assert_agree(&batch.concat())).sum();
    assert!(returned as u64 > 5 * count);
}

#[test]
#[ignore = "needs Guile"]
fn programs_with_all_of_r7rs_print_the_same_when_specialized() {
    let folder = Folder::with(&[]);
    let output = |text: &str| {
        folder.write("p.scm", text);
        let run = Command::new("guile-3.0")
            .args(["--no-auto-compile", "--r7rs", "-s"])
            .arg(folder.path("p.scm"))
            .output()
            .unwrap();
        (run.status.code(), String::from_utf8_lossy(&run.stdout).into_owned())
    };
    for seed in 0..100 {
        let mut text = Vec::new();
        flowgap::generate(Family::Mixed, 4, seed, &mut text).unwrap();
        let source = String::from_utf8(text).unwrap();
        let residual =
            try_specialize(source.strip_suffix("(main)\n").unwrap(), "main", &[], Analysis::Equality)
                .unwrap();
        assert_eq!(output(&(residual + "(main)")), output(&source), "seed {seed}");
    }
}
