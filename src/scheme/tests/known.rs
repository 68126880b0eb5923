//! How much of what real packages use is known.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::ast::{Dialect, Expr};
use crate::scheme::dialects::tests::printed_by;
use crate::{Input, Options, Program};

/// References to what a file does not define.
#[derive(Debug, Default)]
struct References {
    known: usize,
    /// The unknown ones to a name that the system has, and the rest.
    of_the_system: usize,
    others: usize,
}

fn references(program: &Program, is_the_systems: impl Fn(&str) -> bool) -> References {
    let (tree, mut found) = (&program.tree, References::default());
    // A word in a macro that outside code may use need be no reference.
    let opaque = tree.expr_ids().filter(|&expr| matches!(tree.get(expr), Expr::Opaque { .. }));
    let words: FxHashSet<_> = opaque.flat_map(|expr| tree.children(expr)).collect();
    for expr in tree
        .expr_ids()
        .filter(|&expr| !words.contains(&expr) && !program.sources.is_installed(tree.span(expr)))
    {
        let file = program.sources.file_index(tree.span(expr));
        match tree.get(expr) {
            Expr::Undefined(_) if tree.models.of.contains_key(&expr) => found.known += 1,
            Expr::Undefined(name) if is_the_systems(tree.data.name(name)) => found.of_the_system += 1,
            Expr::Undefined(_) => found.others += 1,
            Expr::Standard(_) => found.known += 1,
            Expr::Variable(own)
                if tree.binders[own].is_global
                    && program.sources.file_index(tree.binders[own].span) != file =>
            {
                found.known += 1
            }
            _ => {}
        }
    }
    found
}

#[test]
#[ignore = "needs chez, guile and the outside corpus"]
fn almost_all_that_the_packages_use_of_their_systems_is_known() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("outside-corpus");
    let chez = printed_by(
        "chezscheme",
        "(for-each (lambda (name) (printf \"~a \" name)) (library-exports '(chezscheme)))",
    );
    let guile = crate::scheme::dialects::guile::has;
    for name in ["guile", "guile-json", "guile-library", "nanopass", "chez-srfi"] {
        let (folder, is_guile) = (corpus.join(name), name.starts_with("guile"));
        let dialect = Some(if is_guile { Dialect::Guile } else { Dialect::Chez });
        let options = Options { dialect, library_paths: vec![folder.clone()], ..Options::default() };
        let modules =
            Input::path(&folder).files(crate::scheme::EXTENSIONS).unwrap().into_iter().filter(|file| {
                let text =
                    String::from_utf8_lossy(&std::fs::read(file.as_path().unwrap()).unwrap()).into_owned();
                // Guile's own start-up ends in a `define-module`, but is no module that Guile can load.
                let is_module =
                    |line: &str| line.starts_with("(define-module ") || line.starts_with("(library ");
                text.lines().any(is_module) && !file.name().ends_with("boot-9.scm")
            });
        let program = Program::load(&Vec::from_iter(modules), &options).unwrap();
        let found = references(&program, |name| if is_guile { guile(name) } else { chez.contains(name) });
        println!("{name}: {found:?}");
        assert!(100 * (found.of_the_system + found.others) < found.known, "{name}: {found:?}");
    }
    for file in Input::path(corpus.join("stalin")).files(crate::scheme::EXTENSIONS).unwrap() {
        let program = Program::load(std::slice::from_ref(&file), &Options::default()).unwrap();
        let found = references(&program, |name| guile(name) || chez.contains(name));
        assert_eq!(found.of_the_system, 0, "{}", file.name());
    }
}
