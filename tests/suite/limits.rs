//! Large input works, absurd input is refused, and a limit or a failed write ends cleanly.

use std::process::{Command, Stdio};

use crate::support::{Folder, Outcome, valid_json};

/// Runs flowgap from a shell, after `setup`.
fn run_after(folder: &Folder, setup: &str, arguments: &str) -> Outcome {
    let mut command = assert_cmd::Command::new("sh");
    command.args(["-c", &format!("{setup}; exec \"$0\" {arguments}"), env!("CARGO_BIN_EXE_flowgap")]);
    Outcome::of(command.current_dir(folder.path("")))
}

fn run_in_4_gb(folder: &Folder, arguments: &str) -> Outcome {
    run_after(folder, "ulimit -v 4000000", arguments)
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// Each has a function `main` with a parameter `input`.
fn large_programs() -> Vec<(&'static str, String)> {
    let main = |body: String| format!("(define (id x) x)\n(define (main input) {body})\n(main id)\n");
    let nested = |open: &str, inner: &str, close: &str| {
        format!("{}{inner}{}", open.repeat(50_000), close.repeat(50_000))
    };
    let arguments = numbered(20_000, |n| format!(" a{n}"));
    vec![
        ("calls.scm", main(nested("(id ", "input", ")"))),
        ("lambdas.scm", main(nested("(lambda (y) ", "input", ")"))),
        ("tests.scm", main(nested("(if input 1 ", "input", ")"))),
        ("data.scm", main(format!("(id '{})", nested("(", "x", ")")))),
        (
            "bindings.scm",
            main(format!(
                "(let* ((v0 input){}) v50000)",
                numbered(50_000, |n| format!("(v{} (id v{n}))", n + 1))
            )),
        ),
        ("list.scm", main(format!("(cons input '({}))", numbered(1_000_000, |n| format!("{n} "))))),
        ("arguments.scm", main(format!("((lambda ({arguments}) a0){})", " input".repeat(20_000)))),
        ("circle.scm", main("(cons input (cdr '#0=(a #1=#(b #1#) . #0#)))".to_owned())),
        ("calls.lam", format!("let id = \\x. x in let input = id in {}", nested("id (", "input", ")"))),
        ("lambdas.lam", format!("\\input. {}", nested("\\y. ", "input", ""))),
    ]
}

fn assert_works(name: &str, text: &str, commands: &[&str]) {
    let folder = Folder::with(&[(&format!("c/{name}"), text)]);
    for command in commands {
        let entry = if name.ends_with(".scm") { "--entry main" } else { "" };
        let arguments = command.replace("FILE", &format!("c/{name}")).replace("ENTRY", entry);
        let outcome = run_in_4_gb(&folder, &arguments);
        // A system may need longer than `check` allows just to compile so much.
        let is_cut_short = outcome.code == 2
            && outcome.err.contains("nothing was checked")
            && outcome.err.contains("limit; try");
        assert!(outcome.code == 0 || is_cut_short, "{arguments}: {}", outcome.err);
        assert!(
            outcome.out.len() < 100_000 + 400 * text.len(),
            "{arguments} writes {} bytes",
            outcome.out.len()
        );
    }
}

#[test]
fn large_programs_work() {
    for (name, text) in large_programs() {
        assert_works(name, &text, &["compare FILE", "bta FILE ENTRY", "specialize FILE ENTRY"]);
    }
}

#[test]
#[ignore = "needs Chez Scheme"]
fn large_programs_work_through_every_other_command() {
    let commands = [
        "analyze FILE",
        "analyze FILE --format json --analysis equality+polyrec",
        "analyze FILE --at input",
        "compare FILE --format html",
        "explain FILE --at input",
        "expand FILE",
        "constraints FILE",
        "constraints FILE --format facts -o facts",
        "compare facts",
        "corpus c --no-times --save baseline.json",
        "check FILE --timeout 2 --steps 20",
    ];
    large_programs().iter().for_each(|(name, text)| assert_works(name, text, &commands));
}

#[test]
fn absurd_input_gets_a_located_error() {
    let rule = |template: &str| format!("(define-syntax m (syntax-rules () ((_ x ...) {template})))\n(m 1)");
    let library = |own: &str, other: &str| format!("(define-library ({own}) (import ({other})))");
    let folder = Folder::with(&[("other.scm", "(include \"include.scm\")"), ("b.sld", &library("b", "a"))]);
    for (name, text, expected) in [
        ("open.scm", "(".repeat(5_000_000), "levels deep"),
        ("open.lam", "(".repeat(5_000_000), "levels deep"),
        ("loop.scm", rule("(m x ...)"), "does not end"),
        ("deep.scm", rule("(list (m x ...))"), "does not end"),
        ("wide.scm", rule("(m x ... x ...)"), "grows too large"),
        ("tree.scm", rule("(m (x x) ...)"), "does not end"),
        ("circle.scm", "#0=(list #0#)".to_owned(), "circular"),
        ("tail.scm", "(begin . #0=(1 . #0#))".to_owned(), "bad syntax"),
        ("include.scm", "(include \"other.scm\")".to_owned(), "including itself"),
        ("a.sld", library("a", "b"), "importing itself"),
        ("binary.scm", "\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>".to_owned(), "binary file"),
    ] {
        folder.write(name, text);
        let Outcome { code, out, err } = run_in_4_gb(&folder, &format!("compare {name}"));
        let is_located = err.contains(":1:") || err.contains(":2:");
        assert!(code == 2 && out.is_empty() && err.contains(expected) && is_located, "{name}: {code}, {err}");
    }
}

#[test]
fn a_stopped_precise_pass_leaves_the_fast_answer() {
    let folder = Folder::with(&[]);
    folder.text("generate cubic 30 -o p.scm");
    let whole = folder.json("compare p.scm --timeout 100 --max-memory 1G");
    for (limit, reason) in [("--timeout 0.000000001", "time limit"), ("--max-memory 1K", "memory limit")] {
        let outcome = folder.run(&format!("compare p.scm {limit} --format json"));
        let report = valid_json("compare", &outcome.out);
        assert!(outcome.code == 2 && outcome.err.contains(reason) && report["complete"] == false);
        assert!(["variables", "calls"].iter().all(|key| report[key]["fast"] == whole[key]["fast"]));
        assert_eq!(
            report["answer"]["sets"],
            folder.json("analyze p.scm --analysis equality --values callable")["sets"]
        );
        for format in ["text", "html", "dot", "sarif"] {
            assert!(
                folder
                    .run(&format!("compare p.scm {limit} --format {format}"))
                    .out
                    .contains("Compared with bounded instead")
            );
        }
        let mut instead = folder.json("compare p.scm --precise bounded");
        assert_eq!(report["instead"]["variables"], instead["variables"].take());
        assert!(folder.run(&format!("compare p.scm {limit} --fast bounded")).out.contains("Fast pass only"));
        folder.refuses(&format!("analyze p.scm {limit}"), reason);
        folder.refuses(&format!("corpus . --no-times {limit}"), reason);
    }
    folder.refuses("compare p.scm --max-memory much", "such as 500M");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowgap"));
    let mut child = command
        .args(["generate", "sparse", "5000"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_failed_write_is_an_error_and_keeps_the_old_file() {
    let folder = Folder::with(&[("old", "kept"), ("facts/copy.facts", "kept")]);
    folder.text("generate sparse 200 -o p.scm");
    for arguments in
        ["expand p.scm -o old", "corpus . --no-times --save old", "constraints p.scm --format facts -o facts"]
    {
        let outcome = run_after(&folder, "ulimit -f 1", arguments);
        assert!(outcome.code == 2 && outcome.err.contains("cannot write"), "{arguments}: {}", outcome.err);
        assert_eq!([folder.read("old"), folder.read("facts/copy.facts")], ["kept"; 2]);
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
    if std::path::Path::new("/dev/full").exists() {
        assert_eq!(run_after(&folder, "true", "compare p.scm >/dev/full").code, 2);
    }
}

#[test]
fn control_characters_never_come_out_raw() {
    let odd = "\x1b[2J\x07\u{9b}1m\x7f\u{202e}";
    let text = format!(
        "(define (|f{odd}| x) \"{odd}\") (define (main |s{odd}| d) (|f{odd}| main) (|f{odd}| |f{odd}|) (|u{odd}| '|{odd}| #\\\x1b)) ; {odd}"
    );
    let name = "c/p\x1b.scm";
    let folder = Folder::with(&[
        (name, &text),
        ("bad.scm", &format!("{text}\n(let {odd})")),
        ("f/value.facts", &format!("{odd}\tx{odd}")),
    ]);
    let commands = [
        "compare --all",
        "analyze",
        "expand",
        "explain --at x",
        "bta --entry main",
        "specialize --entry main",
    ];
    let mut all: Vec<_> = commands
        .iter()
        .flat_map(|command| ["text", "json"].map(|format| format!("{command} {name} --format {format}")))
        .collect();
    all.extend(["html", "dot", "sarif"].map(|format| format!("compare {name} --format {format}")));
    all.extend(
        ["text", "json", "csv", "markdown"].map(|format| format!("corpus c --no-times --format {format}")),
    );
    all.extend(["constraints c", "constraints f", "analyze f", "analyze bad.scm"].map(str::to_owned));
    for arguments in all {
        let Outcome { code, out, err } = folder.run(&arguments);
        let raw = (out + &err).chars().find(|&c| (c.is_control() && c != '\n') || c == '\u{202e}');
        assert_eq!((raw, code), (None, 2 * i32::from(arguments.contains("bad"))), "{arguments:?}: {err}");
    }
}

#[test]
fn causes_can_be_skipped_and_are_marked_when_the_time_runs_out() {
    let folder = Folder::with(&[("p.scm", include_str!("../../bench-corpus/pipeline.scm"))]);
    let [whole, skipped] = ["", " --no-causes"].map(|flag| folder.json(&format!("compare p.scm{flag}")));
    assert!(whole["causes_complete"] == true && whole["causes"][0].is_object());
    assert!(skipped["causes"][0].is_null() && skipped["variables"] == whole["variables"]);
    let outcome = folder.run("compare p.scm --timeout 0.000000001");
    assert!(outcome.code == 2 && outcome.out.contains("causes may be missing"), "{}", outcome.out);
}

#[test]
#[cfg(unix)]
fn the_time_limit_ends_a_stage_that_cannot_stop_itself() {
    // Standard input stays open, so reading never ends.
    let children = ["compare", "bta", "specialize"].map(|command| {
        let mut run = Command::new(env!("CARGO_BIN_EXE_flowgap"));
        run.args([command, "-", "--timeout", "0.01"])
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    });
    for mut child in children {
        let (_open, output) = (child.stdin.take(), child.wait_with_output().unwrap());
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(
            (output.status.code(), &*message),
            (Some(2), "error: stopped at the time limit, while reading\n")
        );
    }
}
