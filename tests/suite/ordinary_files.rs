//! Files as people have them: in any encoding and layout, and in older or other dialects.

use serde_json::json;

use crate::support::{Folder, Report};

/// The same text as different editors save it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        format!("\u{FEFF}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
        utf16(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
        utf16(text, u16::to_le_bytes),
    ]
}

#[test]
fn each_kind_of_file_gives_the_same_report_however_it_is_saved() {
    let folder = Folder::with(&[("c/my file.scm", "(define (f) f)")]);
    for (name, text, command) in [
        ("p.scm", "\n(define (café x) x)\n(café café) ; é\n", "analyze p.scm"),
        ("t.lam", "\nlet café = \\x. x in\ncafé café # é\n", "analyze t.lam"),
        ("f/value.facts", "\ncafé\tx\nv\ty\n", "analyze f"),
        ("c/corpus.toml", "\n[[program]]\nname = 'café'\nfiles = ['my file.scm']\n", "corpus c --no-times"),
    ] {
        folder.write(name, text);
        let (expected, mut forms) = (folder.json(command), as_saved(text));
        assert!(expected.to_string().contains("café"));
        forms.extend([format!("\x0c{text}"), format!("#!/usr/bin/env run{text}")].map(Vec::from));
        forms.push(text.replace(' ', "\t").replace("y\tf", "y f").into());
        forms.extend(name.ends_with(".scm").then(|| [text.as_bytes(), b"; \xe9"].concat()));
        for (index, bytes) in forms.into_iter().enumerate() {
            folder.write(name, bytes);
            assert_eq!(folder.json(command), expected, "{name}, form {index}");
        }
    }
}

#[test]
fn names_may_be_in_any_script_and_columns_count_characters() {
    let folder = Folder::with(&[("мой проект/t.lam", "let 恒等 = λы. ы in 恒等")]);
    let run = |path: &str| {
        let output = folder.command().args(["analyze", path, "--format", "json"]).output().unwrap();
        Report(serde_json::from_slice(&output.stdout).unwrap()).list("variables").last().unwrap()["at"]
            .clone()
    };
    assert_eq!(run("мой проект"), "мой проект/t.lam:1:11");
    for extension in ["scm", "ss", "sch", "sc", "sld", "sls", "SCM"] {
        folder.write(&format!("in {extension}/p.{extension}"), "(define (𝑓恒等 ы) ы)");
        assert_eq!(run(&format!("in {extension}")), json!(format!("in {extension}/p.{extension}:1:14")));
    }
}

#[test]
fn old_scheme_is_folded_with_a_note_and_a_stray_capital_gets_a_hint() {
    let folder = Folder::with(&[
        ("old.scm", "(DEFINE (Hit X) x)\n(DEFINE GOT (CAR (LIST HIT)))"),
        ("mixed.scm", "(define (hit Arg) arg) (define got (CAR (list Hit)))"),
        (
            "own.scm",
            "(define-syntax DEFINE (syntax-rules () ((_ a b) (define a b)))) (DEFINE A 1) (DEFINE a A)",
        ),
    ]);
    let (old, forced) =
        (Report(folder.json("analyze old.scm")), Report(folder.json("analyze mixed.scm --fold-case")));
    assert!([&old, &forced].iter().all(|report| report.closures("got") == ["hit"].into()));
    assert!(
        old.list("warnings")[0].to_string().contains("old.scm:1:1: `(DEFINE`")
            && forced.list("warnings").is_empty()
    );
    assert!(folder.text("specialize old.scm --entry HIT --static X=Ab").contains("(define (hit) 'ab)"));
    let hints = folder.run("analyze mixed.scm").err;
    assert_eq!(hints.matches("only because of its case: --fold-case").count(), 3, "{hints}");
    assert_eq!(
        folder.run("expand own.scm").err + &folder.text("expand own.scm"),
        "(define A 1)\n(define a A)\n"
    );
}

#[test]
fn optional_rest_and_keyword_parameters_get_their_arguments() {
    let prelude = "(define (hit) 1) (define (miss) (list #!eof #!default #:key #\\rubout #\\altmode #\\nul))";
    for text in [
        "((lambda (a #!optional got) a) miss hit)",
        "((lambda (a #!optional (got hit)) a) miss)",
        "(define (f a #!optional (b 1) #!rest r) (define got (car r)) got) (f miss 2 hit)",
        "(define (f #!optional a . r) (let ((got (car r))) got)) (f 1 hit)",
        "(define (f a #!key got) got) (f miss #:got hit)",
    ] {
        let report = Report(Folder::with(&[("p.scm", &format!("{prelude} {text}"))]).json("analyze p.scm"));
        assert_eq!((report.closures("got"), report.list("warnings").len()), (["hit"].into(), 0), "{text}");
    }
}

#[test]
fn another_dialect_is_named() {
    let folder = Folder::with(&[]);
    for (text, code, expected) in [
        ("#lang racket\n(define (f) 1)", 2, "`#lang` starts a Racket module"),
        ("(define-module a (export f))", 2, "a Gauche module"),
        ("(module m racket (define (f) 1))", 0, "a module of Racket"),
    ] {
        folder.write("p.scm", text);
        let outcome = folder.run("compare p.scm");
        assert!(outcome.code == code && outcome.err.contains(expected), "{text}: {}", outcome.err);
    }
    folder.write("p.scm", "(define (library x) x) (library (list 1))");
    assert_eq!(folder.run("compare p.scm").err, "");
}

#[test]
fn records_and_comments_of_other_systems_are_read() {
    let folder = Folder::with(&[
        (
            "p.scm",
            "#!\n(comment\n!# (define (hit) #\\soh) (define-record-type tag :type (make a) (a get)) (define got (get (make hit)))",
        ),
        ("r6rs.scm", "(define-record-type point (fields x y))"),
        ("f/value.facts", "v\tx \nw\tx"),
    ]);
    assert_eq!(Report(folder.json("analyze p.scm")).closures("got"), ["hit"].into());
    assert_eq!(Report(folder.json("analyze r6rs.scm")).closures("point-y"), ["point-y"].into());
    assert!(folder.run("analyze f").err.contains("`x ` and `x` are two names"));
}
