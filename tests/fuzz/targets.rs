//! What `scripts/fuzz` runs: any input must give an error, or a program that every report can be made of.

#![no_main]

use std::io::sink;
use std::sync::LazyLock;

use flowgap::report::{self, Style};
use flowgap::{Dialect, Input, Options, Program};

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_TARGET").expect("run scripts/fuzz"));

const RELATIONS: [&str; 6] = ["value", "slot", "copy", "load", "store", "entry"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match TARGET.as_str() {
    "reader" => read(bytes),
    "expander" => examine(Input::text("p.scm", bytes), Some("q.scm")),
    "evaluator" => transform(bytes),
    "lam" => examine(Input::text("t.lam", bytes), Some("u.lam")),
    _ => {
        let folder = tempfile::tempdir().unwrap();
        for (relation, rows) in RELATIONS.iter().zip(bytes.split(|&byte| byte == b'%')) {
            std::fs::write(folder.path().join(format!("{relation}.facts")), rows).unwrap();
        }
        examine(Input::path(folder.path()), None)
    }
});

fn load(input: Input) -> Option<Program> {
    load_as(input, None)
}

fn load_as(input: Input, dialect: Option<Dialect>) -> Option<Program> {
    let mut options = Options::default();
    options.dialect = dialect;
    options.no_installed = true;
    let program = Program::load(&[input], &options);
    program.inspect_err(|error| report::error(error, &Style::default(), &mut sink()).unwrap()).ok()
}

/// The bytes are the body of a transformer, whose result is quoted so that the time goes to the evaluator.
fn transform(bytes: &[u8]) {
    let text =
        [b"(use-modules) (define-syntax m (lambda (form) #`'#,(let ()\n", bytes, b"\n))) (m a (b . 1) #(c))"]
            .concat();
    if let Some(program) = load(Input::text("p.scm", text)) {
        program.expansion().unwrap();
    }
}

/// Quoted data print as text that reads as the same data.
fn read(bytes: &[u8]) {
    let Some(program) = load(Input::text("p.scm", [b"'(", bytes, b"\n)"].concat())) else { return };
    let text = program.expansion().unwrap();
    // A tail that is shared through a label is printed as a copy.
    let is_data = !text.contains("#0=") && program.constraints().variables().count() < 5;
    if is_data && text.starts_with('\'') && program.warnings().is_empty() {
        // A directive such as `#!r6rs` chooses how the data are printed, and is not printed itself.
        let dialects = [None, Some(Dialect::R6rs), Some(Dialect::Chez), Some(Dialect::Guile)];
        let count = if bytes.windows(2).any(|pair| pair == b"#!") { dialects.len() } else { 1 };
        let reads_back = |&dialect| {
            load_as(Input::text("q.scm", text.clone()), dialect)
                .is_some_and(|own| own.expansion().unwrap() == text)
        };
        assert!(dialects[..count].iter().any(reads_back), "{text}");
    }
}

fn examine(input: Input, name_of_copy: Option<&str>) {
    let (Some(program), style) = (load(input), Style::default()) else { return };
    report::comparison(&flowgap::compare(&program, &Default::default()).unwrap(), &style, &mut sink())
        .unwrap();
    report::analysis(&flowgap::analyze(&program, &Default::default()).unwrap(), &style, &mut sink()).unwrap();
    let Some(name) = name_of_copy else { return };
    report::binding_times(
        &flowgap::binding_times(&program, &Default::default()).unwrap(),
        &style,
        &mut sink(),
    )
    .unwrap();
    // Code that was not expanded is printed as it stands, and need not read back.
    let text = program.expansion().unwrap();
    assert!(!program.warnings().is_empty() || load(Input::text(name, text.clone())).is_some(), "{text}");
}
