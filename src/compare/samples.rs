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
    let jacal = Input::path(Path::new(env!("CARGO_MANIFEST_DIR")).join("outside-corpus/jacal"));
    folder("outside-corpus/stalin").chain(std::iter::once_with(|| load(jacal)))
}

/// Seeded programs with shared helpers, and with sets that are large for `bounded`.
pub(super) fn crowded() -> impl Iterator<Item = Program> {
    (0..80).map(|seed| {
        let mut text = Vec::new();
        crate::generate(crate::Family::Mixed, 6, seed, &mut text).unwrap();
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
    (0..200).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let functions = (0..6).map(|index| format!("(define (f{index} a) {})\n", expression(&mut rng, 2)));
        load(Input::text(
            "p.scm",
            format!("(define b 0) (define c 0)\n{}(f0 f1) (f2 f3)", functions.collect::<String>()),
        ))
    })
}
