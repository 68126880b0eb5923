//! Programs for the tests of witnesses and causes.

use std::path::Path;

use fastrand::Rng;

use crate::{Input, Options, Program};

fn load(input: Input) -> Program {
    Program::load(&[input], &Options::default()).unwrap()
}

fn folder(name: &str) -> impl Iterator<Item = Program> + use<> {
    let folder = Input::path(Path::new(env!("CARGO_MANIFEST_DIR")).join(name));
    folder.files(&["scm", "lam", "cml"]).unwrap().into_iter().map(load)
}

pub(super) fn bundled() -> impl Iterator<Item = Program> {
    folder("bench-corpus")
}

pub(super) fn outside() -> impl Iterator<Item = Program> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("outside-corpus");
    let larger =
        ["jacal", "artanis/artanis"].into_iter().map(move |name| load(Input::path(corpus.join(name))));
    folder("outside-corpus/stalin").chain(larger)
}

/// Seeded programs with shared helpers, and with sets that are large for `bounded`.
pub(super) fn crowded() -> impl Iterator<Item = Program> {
    (0..80).map(|seed| {
        let mut text = Vec::new();
        crate::generate(crate::Family::Mixed, 6, seed, &mut text).unwrap();
        // Tables that are too large to keep apart meet small ones, and some of each go to unknown code.
        let mut rng = Rng::with_seed(seed);
        for table in 0..5 {
            let wrap =
                rng.choice(["(lambda (x) x)", "(lambda (x) (x x))", "(cons (lambda (x) x) '())"]).unwrap();
            let size = rng.choice([1, 2, 35]).unwrap();
            let entries = format!("{wrap} ").repeat(size);
            text.extend(format!("(define t{table} (vector-ref (vector {entries}) 0))\n").bytes());
        }
        for line in 0..6 {
            let shape = rng.choice([
                "(if (read) A B)",
                "(if (read) A B)",
                "(A B)",
                "((car A) B)",
                "(outside A)",
                "(if (read) A (outside))",
            ]);
            let [a, b] = [(); 2].map(|()| match rng.usize(..5 + line) {
                table @ ..5 => format!("t{table}"),
                earlier => format!("u{}", earlier - 5),
            });
            text.extend(
                format!("(define u{line} {})\n", shape.unwrap().replace('A', &a).replace('B', &b)).bytes(),
            );
        }
        load(Input::text("p.scm", text))
    })
}

/// Seeded programs that need not run: each `_` of a shape becomes a further expression.
pub(super) fn random() -> impl Iterator<Item = Program> {
    const SHAPES: &[&str] = &[
        "(_ _)",
        "(_ _)",
        "(_ _ _)",
        "(if c _ _)",
        "(lambda (a) _)",
        "(lambda (a b) _)",
        "(lambda a _)",
        "(let ((b _)) _)",
        "(cons _ _)",
        "(car _)",
        "(set-car! _ _)",
        "(apply _ _)",
        "(map _ _)",
        "(set! c _)",
        "(call/cc _)",
        "(outside _)",
        "(values _ _)",
        "(call-with-values (lambda () _) _)",
    ];
    fn expression(rng: &mut Rng, depth: u32) -> String {
        if depth == 0 || rng.usize(..4) == 0 {
            rng.choice(["a", "a", "b", "c", "f0", "f1", "f2", "f3", "f4", "f5"]).unwrap().to_owned()
        } else {
            rng.choice(SHAPES)
                .unwrap()
                .chars()
                .map(|c| if c == '_' { expression(rng, depth - 1) } else { c.into() })
                .collect()
        }
    }
    (0..300).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let functions = (0..6).map(|index| format!("(define (f{index} a) {})\n", expression(&mut rng, 2)));
        load(Input::text(
            "p.scm",
            format!("(define b 0) (define c 0)\n{}(f0 f1) (f2 f3)", functions.collect::<String>()),
        ))
    })
}
