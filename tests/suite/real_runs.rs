//! `check`: the machines of the calculus, and real Scheme systems.

use std::time::Duration;

use flowgap::{Analysis, CheckOptions, Family, Input, Language, Program};
use serde_json::{Value as Json, json};

use crate::support::{
    Folder, Outcome, bundled_programs, load_path, root, scheme, stalin_programs, try_load, valid_json,
};
use crate::terms::{CALCULI, Calculus, Term};

/// Checks a program under every analysis, and against its original. Returns the number of edges seen, and what it printed.
fn assert_holds(program: &Program, seed: u64, steps: usize, about: &str) -> (usize, String) {
    let mut options = CheckOptions::default();
    (options.analyses, options.seed, options.steps, options.growth) =
        (Analysis::ALL.to_vec(), seed, steps, 300);
    options.with = Some("guile".to_owned());
    options.original = true;
    options.timeout = Duration::from_secs(60);
    let (mut output, mut errors) = (Vec::new(), Vec::new());
    let evidence = match flowgap::check(program, &options, &mut output, &mut errors) {
        Ok(evidence) => evidence,
        // A random term may run none of its calls.
        Err(error) if program.language() == Language::Calculus && error.message().starts_with("no call") => {
            return (0, String::new());
        }
        Err(error) => panic!("{about}\n{error}"),
    };
    let mut report = Vec::new();
    flowgap::report::evidence(&evidence, &Default::default(), &mut report).unwrap();
    let [report, output, errors] = [report, output, errors].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(evidence.holds() && errors.is_empty(), "{about}\n{report}{errors}");
    let is_compared = report.contains("The original printed the same, and finished too");
    assert!(is_compared || program.language() == Language::Calculus, "{about}\n{report}");
    (evidence.observed(), output)
}

#[test]
fn no_step_of_a_random_term_contradicts_an_analysis() {
    for calculus in CALCULI {
        // Alone, a random term with channels soon deadlocks. These two processes keep its free one busy.
        let text = |seed| match [0, 1000, 2000].map(|offset| Term::random(calculus, seed + offset).text) {
            [a, b, c] if calculus == Calculus::Concurrent => {
                format!(
                    "let free = channel () in fork (fun s u => send free {a}; s ()); fork (fun r w => receive free {b}; r ()); receive free {c}"
                )
            }
            [only, ..] => only,
        };
        let check = |seed| assert_holds(&try_load("t.lam", &text(seed)).unwrap(), seed, 40, &text(seed)).0;
        let observed: usize = (0..150).map(check).sum();
        assert!(observed > 40, "{calculus:?}: only {observed} edges");
    }
}

#[test]
fn the_bundled_terms_run_and_hold() {
    for path in bundled_programs().iter().filter(|path| path.extension().is_some_and(|end| end != "scm")) {
        assert!((0..3).all(|seed| assert_holds(&load_path(path), seed, 1500, &path.to_string_lossy()).0 > 0));
    }
}

#[test]
fn the_machines_trace_their_steps_and_keep_their_bounds() {
    let folder = Folder::with(&[
        ("capture.lam", "(\\x. \\y. x y) y"),
        ("loop.lam", "(\\x. x x) (\\x. x x)"),
        ("growing.lam", "(\\x. x x x) (\\x. x x x)"),
        ("talk.cml", "let c = channel () in fork (fn u => send c (fn x => x)); receive c 1; receive c"),
    ]);
    let runs = |arguments: &str| folder.json(&format!("check {arguments}"))["runs"].clone();
    assert_eq!(runs("capture.lam --trace")[1]["trace"], json!(["at capture.lam:1:1: \\y'1. y y'1"]));
    assert_eq!(
        [&runs("loop.lam --steps 7")[0]["steps"], &runs("loop.lam --steps 7")[1]["ending"]],
        [&json!(7), &json!("step-limit")]
    );
    assert_eq!(runs("growing.lam --growth 30")[1]["ending"], "size-limit");
    assert_eq!(runs("loop.lam --analysis inclusion+reach").as_array().unwrap().len(), 1);
    let talk = runs("talk.cml --trace");
    let rules: Vec<_> = talk[0]["trace"]
        .as_array()
        .unwrap()
        .iter()
        .map(|line| line.as_str().unwrap().split(['(', ')', ' ']).nth(3).unwrap())
        .collect();
    assert_eq!((rules, &talk[0]["ending"]), (vec!["chan", "let", "fork", "comm", "app"], &json!("stuck")));
}

#[test]
fn without_a_scheme_the_message_says_what_to_install() {
    let folder = Folder::with(&[("p.scm", "1"), ("macro.scm", "(define-macro (m) (system \"date\")) (m)")]);
    let outcome = Outcome::of(folder.command().args(["check", "p.scm"]).env("PATH", ""));
    assert!(
        outcome.code == 2 && outcome.err.contains("apt-get install chezscheme guile-3.0"),
        "{}",
        outcome.err
    );
    folder.refuses("check p.scm --with no-such-scheme", "cannot run no-such-scheme");
    folder.refuses("check macro.scm", "cannot make a faithful copy");
    assert!(folder.text("check --help").contains("only command that runs your program"));
}

/// The report, and what the program printed.
pub(crate) fn check(text: &str, arguments: &[&str], input: &str) -> (i32, Json, String) {
    let folder = Folder::with(&[("p.scm", text), ("data.txt", "from-file")]);
    let common = ["check", "p.scm", "--format", "json", "--program-output", "printed"];
    let outcome = Outcome::of(folder.command().args(common).args(arguments).write_stdin(input));
    assert!(outcome.code < 2, "{text}\n{}", outcome.err);
    (outcome.code, valid_json("check", &outcome.out), folder.read("printed"))
}

#[test]
#[ignore = "needs chez and guile"]
fn the_copy_keeps_the_programs_meaning() {
    let text = "(define (same x) x)
        (define (spin n) (if (= n 0) 'done (apply spin (list (- n 1)))))
        (define k #f) (define turns 0)
        (define (again) (same (call-with-current-continuation (lambda (c) (set! k c) 0))) (set! turns (+ turns 1)) (if (< turns 3) (k 0)) turns)
        (write (list (eq? same (same same)) (eq? map (same map)) (spin 200000) (again)
                     (call-with-values (lambda () ((same values) 1 2)) list) ((same map) same '(1))))
        (write (read)) (write (call-with-input-file \"data.txt\" read))";
    for system in ["chez", "guile", "guile --no-auto-compile -s {}"] {
        let (code, report, printed) =
            check(text, &["--with", system, "--timeout", "60", "--original"], "typed");
        assert_eq!((code, printed.as_str()), (0, "(#t #t done 3 (1 2) (1))typedfrom-file"), "{system}");
        assert_eq!(
            (&report["observed"], &report["missed"], &report["calls_reached"]),
            (&json!(11), &json!([]), &report["calls"]),
            "{system}"
        );
    }
}

#[test]
#[ignore = "needs chez"]
fn what_was_seen_is_kept_however_the_run_ends() {
    for (last, ending) in [
        ("(car 0)", "failed"),
        ("(exit 3)", "failed"),
        ("(exit)", "finished"),
        ("(let loop () (loop))", "timeout"),
    ] {
        let (code, report, _) = check(&format!("(define (f) 1) (f) {last} (f)"), &["--timeout", "2"], "");
        assert_eq!((code, &report["runs"][0]["ending"]), (0, &json!(ending)));
        assert_eq!(report["observed"], 1 + u64::from(ending == "timeout"));
    }
}

#[test]
#[ignore = "needs chez"]
fn no_child_process_is_left() {
    let (_, _, printed) = check("(system \"sleep 600 & echo $!\")", &[], "");
    let is_running = || {
        std::fs::read_to_string(format!("/proc/{}/stat", printed.trim()))
            .is_ok_and(|status| !status.contains(") Z "))
    };
    assert!(printed.trim().parse::<u32>().is_ok() && !is_running());
}

#[test]
#[ignore = "needs chez"]
fn a_broken_assumption_is_a_miss_and_fails_the_build() {
    let (code, report, _) = check(
        "(define (f g) (g))\n(define (h) 1)\n(eval '(f h) (interaction-environment))",
        &["--analysis", "equality"],
        "",
    );
    let callee = json!({"kind": "closure", "name": "h", "at": "p.scm:2:1"});
    assert_eq!(
        (code, &report["missed"]),
        (1, &json!([{"analysis": "equality", "at": "p.scm:1:15", "end": "p.scm:1:17", "callee": callee}]))
    );
}

#[test]
#[ignore = "needs chez and guile"]
fn the_bundled_programs_hold_and_print_what_the_originals_print() {
    for path in bundled_programs().iter().filter(|path| path.extension().is_some_and(|end| end == "scm")) {
        assert!(assert_holds(&load_path(path), 0, 0, &path.to_string_lossy()).0 > 10);
    }
}

#[test]
#[ignore = "needs guile"]
fn the_examples_hold_and_print_what_the_originals_print() {
    let primes = format!("(run '{} 20)", include_str!("../../examples/primes.imp"));
    for (name, call, expected) in [
        ("evaluator", "(evaluate '((lambda x (+ x 1)) input) 2)", "3"),
        ("interpreter", primes.as_str(), "8"),
        ("matcher", "(find \"aab\" \"aaab\")", "1"),
        ("power", "(power 2 5)", "32"),
    ] {
        let example = Input::path(root().join(format!("examples/{name}.scm")));
        let inputs = [example, Input::text("main.scm", format!("(write {call})"))];
        assert_eq!(
            assert_holds(&Program::load(&inputs, &Default::default()).unwrap(), 0, 0, name).1,
            expected
        );
    }
}

#[test]
#[ignore = "needs guile"]
fn the_flow_cases_hold_and_print_what_the_originals_print() {
    for (name, text) in crate::scheme_flows::cases().filter(|(name, _)| !name.starts_with('!')) {
        let folder = Folder::with(&[("p.scm", &format!("{text}(write (got))"))]);
        let outcome = folder.run("check p.scm --original --timeout 60 --program-output printed");
        if !outcome.err.contains("a macro that cannot be expanded") {
            assert_eq!(outcome.code, 0, "{name}\n{}{}", outcome.out, outcome.err);
            assert_eq!(folder.read("printed"), "hit", "{name}");
        }
    }
}

#[test]
#[ignore = "needs guile"]
fn the_traps_of_polymorphism_hold_in_real_runs() {
    for text in crate::polymorphism::TRAPS {
        assert_eq!(
            assert_holds(&scheme(&format!("(define (hit) 'hit) {text} (write (got))")), 0, 0, text).1,
            "hit"
        );
    }
}

/// `FLOWGAP_PROGRAMS` sets how many.
#[test]
#[ignore = "needs guile"]
fn generated_programs_hold_and_print_what_the_originals_print() {
    let count = std::env::var("FLOWGAP_PROGRAMS").map_or(48, |count| count.parse().unwrap());
    let mut observed = 0;
    for seed in 0..count {
        let mut text = Vec::new();
        flowgap::generate(Family::Mixed, 2 + seed as u32 % 7, seed, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        observed += assert_holds(&scheme(&text), 0, 0, &text).0 as u64;
    }
    println!("{observed} edges in {count} programs");
    assert!(observed > 15 * count);
}

#[test]
#[ignore = "needs chez and the outside corpus"]
fn the_stalin_programs_hold_and_print_what_the_originals_print() {
    let (folder, analyses) = (
        Folder::with(&[]),
        Analysis::ALL.iter().map(|analysis| analysis.name()).collect::<Vec<_>>().join(","),
    );
    for entry in std::fs::read_dir(root().join("outside-corpus/stalin-data")).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    let timeout = std::env::var("FLOWGAP_TIMEOUT").unwrap_or("3".to_owned());
    for path in stalin_programs() {
        let arguments = [
            "--with",
            "chez",
            "--original",
            "--timeout",
            &timeout,
            "--analysis",
            &analyses,
            "--format",
            "json",
            "--program-output",
            "printed",
        ];
        let outcome = Outcome::of(folder.command().arg("check").arg(&path).args(arguments));
        assert_eq!(outcome.code, 0, "{path:?}: {}{}", outcome.out, outcome.err);
        let report: Json = serde_json::from_str(&outcome.out).unwrap();
        println!(
            "{path:?} {} {} {}/{}",
            report["runs"][0]["ending"], report["observed"], report["calls_reached"], report["calls"]
        );
        assert!(
            report["original"]["agreement"] == "same" || outcome.err.contains("only up to there"),
            "{path:?}"
        );
    }
}
