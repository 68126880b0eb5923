//! Slips that people make are named, and cost them no file.

use crate::support::{Folder, Outcome};

const PROGRAM: &str = "(define (f x) x)\n(f f)\n";

#[test]
fn no_output_replaces_an_input() {
    let files = [
        ("c/p.scm", PROGRAM),
        ("c/corpus.toml", "version = 1"),
        ("main.scm", "(include \"c/p.scm\")"),
        ("x", "1"),
    ];
    let folder = Folder::with(&files);
    folder.text("corpus c --no-times --save saved");
    for command in [
        "compare c/p.scm -o ./c/p.scm",
        "expand main.scm -o c/p.scm",
        "check c/p.scm --program-output c/p.scm",
        "specialize c/p.scm --entry f --static-file x=x -o x",
        "corpus c --save c/p.scm",
        "corpus c -o c/corpus.toml",
        "corpus c --baseline saved -o saved",
    ] {
        folder.refuses(command, "so it is not overwritten");
    }
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}

#[test]
fn likely_slips_get_a_warning() {
    let folder = Folder::with(&[("p.scm", PROGRAM)]);
    for (arguments, expected) in [
        (&["compare", "-e", "(define (f x) x)"][..], "--lang scheme"),
        (&["compare", "p.scm", "-o", "p.html"], "--format"),
        (&["expand", "p.scm", "-L", "absent"], "absent does not exist"),
        (&["specialize", "p.scm", "--entry", "f", "--static", "x='3"], "needs no quote"),
    ] {
        let outcome = Outcome::of(folder.command().args(arguments));
        assert!(outcome.code == 0 && outcome.err.contains(expected), "{arguments:?}: {}", outcome.err);
    }
}

#[test]
fn errors_say_what_to_change() {
    let folder = Folder::with(&[
        ("p.scm", PROGRAM),
        ("a/corpus.toml", "[program]\nname = 'p'"),
        ("b/corpus.toml", "exclude = ['*.scm']"),
    ]);
    folder.refuses("analyze p.scm --at p.scm:200", "has no line 200");
    folder.refuses("compare p.scm -o absent/report", "its folder does not exist");
    folder.refuses("corpus a", "write `[[program]]`");
    folder.refuses("corpus b", "not patterns");
}

#[test]
fn a_name_as_reports_write_it_is_a_place() {
    let folder = Folder::with(&[("p.scm", PROGRAM)]);
    assert_eq!(folder.text("analyze p.scm --at x@1:12"), folder.text("analyze p.scm --at x"));
}

#[test]
fn a_baseline_of_other_programs_is_not_called_a_pass() {
    let folder = Folder::with(&[("a/p.scm", PROGRAM), ("b/q.scm", "(define (g) 1)")]);
    folder.text("corpus a --no-times --save saved");
    folder.refuses("corpus b --no-times --baseline saved", "nothing was compared");
}
