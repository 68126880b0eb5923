//! The reader and the writer, held to each other and to Guile and Chez.

use std::process::Command;

use super::*;
use crate::ast::Dialect::{Chez, Guile, R6rs, R7rs};
use crate::scheme::print::write;
use crate::source::Input;

/// Texts, and how they are written after reading.
const IN_GUILE: &[(&str, &str)] = &[
    (r"a|b a\b a'b {a}", r"#{a|b}# #{a\x5c;b}# #{a'b}# #{{a\x7d;}#"),
    (r"#{a b}# #{a\x41;\}#}# #{}# #{1}# '.", r"#{a b}# #{aA\x7d;#}# #{}# #{1}# '#{.}#"),
    ("#:a #: b #:#{c}# #:#{d e}# #nil", "#:a #:b #:c #:#{d e}# #nil"),
    ("\"\\x41;\\u0041\\U000041\\0\\v\\\n  b\"", r#""A;AA\u0000\u000b  b""#),
    ("#!note (\n!# a #! b !# ( . c)", "a c"),
    ("#f32(1 ; one\n 2) #u8(1) #vu8(1) #*101 #*", "#f32(1 2) #u8(1) #vu8(1) #*101 #*"),
    ("#2((a \"b\")) #1(a) #0(a) #2u8@1:1@0:1((1))", "#2((a \"b\")) #(a) #0(a) #2u8@1:1@0:1((1))"),
    ("#\\nul #\\esc #\\101 #\\\u{300}\u{25cc} #\\(", r"#\x0 #\x1b #\A #\x300 #\("),
    ("#,(a) #'b", "(unsyntax (a)) (syntax b)"),
];

const IN_CHEZ: &[(&str, &str)] = &[
    (r"a|b c|d |a\| a\x7c;b a'b {c}", r"|ab cd| a\x5c; a\x7c;b a 'b |{| c |}|"),
    (r"#%car #3%car #{a  b1} f#'x", "($primitive car) ($primitive 3 car) #{a b1} f (syntax x)"),
    ("#3(a b) #2vu8(1) #vfx(1 2) #&(a \"b\") #!bwp", "#(a b b) #vu8(1 1) #vfx(1 2) #&(a \"b\") #!bwp"),
    ("#36rZZ #i#3r-12 #x1.8 1.5|53 1|53", "1295 #i-5 #x1.8 1.5 #i1"),
    (r#""\x41;\101\v\x2028;" #\nel #\ls"#, r#""AA\xb;\x2028;" #\x85 #\x2028"#),
];

fn try_read(text: &str, dialect: Option<Dialect>) -> Result<(Text, String), String> {
    let (mut sources, mut data) = (Sources::default(), Data::default());
    let file = sources.add(&Input::text("p.scm", text)).unwrap();
    let manner = Manner { fold_case: false, dialect };
    let read = read(&sources, file, manner, &mut data).map_err(|fault| sources.error(&fault).to_string())?;
    let forms: Vec<_> = read.forms.iter().map(|&form| write::in_dialect(&data, form, read.dialect)).collect();
    Ok((read, forms.join(" ")))
}

fn rewritten(text: &str, dialect: Option<Dialect>) -> String {
    try_read(text, dialect).unwrap_or_else(|error| panic!("{text}: {error}")).1
}

#[test]
fn each_dialect_has_its_own_syntax() {
    for (dialect, cases) in [(Guile, IN_GUILE), (Chez, IN_CHEZ)] {
        for (text, expected) in cases {
            assert_eq!(rewritten(text, Some(dialect)), *expected);
            assert_eq!(rewritten(expected, Some(dialect)), *expected);
        }
    }
    assert_eq!(
        rewritten("#~(a #$b #$@c #+d #+@e)", None),
        "(gexp (a (ungexp b) (ungexp-splicing c) (ungexp-native d) (ungexp-native-splicing e)))"
    );
    let styles = ":a (read-set! keywords 'prefix) :a a: (read-set! keywords 'postfix) :a a: :";
    assert_eq!(
        rewritten(styles, Some(Guile)),
        styles.replace("x) :a a: (", "x) #:a a: (").replace("a: :", "#:a :")
    );
}

#[test]
fn a_file_shows_its_dialect() {
    for (text, shown) in [
        ("(define-module (a))", Some(Guile)),
        ("(f) (use-modules (a))", Some(Guile)),
        ("(define* (f) 1)", Some(Guile)),
        ("#!/bin/sh\nexec guile -s $0\n!#\n1", Some(Guile)),
        ("(import (only (ice-9 match) match))", Some(Guile)),
        ("(define-module (a)) (import (rnrs))", Some(Guile)),
        ("#!r6rs", Some(R6rs)),
        ("(library (a) (export) (import (ice-9 match)))", Some(R6rs)),
        ("(import (guile) (for (rnrs base) run))", Some(R6rs)),
        ("#!r6rs (library (a) (export) (import (rnrs) (only (chezscheme) box)))", Some(Chez)),
        ("(import (scheme))", Some(Chez)),
        ("#!chezscheme (import (rnrs))", Some(Chez)),
        ("(import (ice-9 match) (scheme base))", Some(R7rs)),
        ("(define-library (a))", Some(R7rs)),
        ("(define-module a (export b))", None),
        ("(define-macro (define* . x) 1) (define* (f) 1)", None),
        ("'(use-modules (a)) #;(library (a)) (f (import (rnrs)))", None),
    ] {
        for told in [None, Some(Guile), Some(Chez)] {
            let (read, _) = try_read(text, told).unwrap();
            assert_eq!(read.dialect, shown.or(told), "{text}");
        }
    }
}

#[test]
fn unknown_syntax_takes_the_next_datum() {
    let (read, text) = try_read("(#?x #r\"a\" #?= (f) #;#.b `#&,c)", None).unwrap();
    assert_eq!(text, "((|#?| x) (|#r| \"a\") (|#?=| (f)) (quasiquote (|#&| (unquote c))))");
    assert_eq!(Vec::from_iter(read.unknown_syntax.iter().map(|span| span.start)), [1, 5, 11, 26]);
    for text in ["(#q)", "#q", "# a", "#xZ 1", "#lang racket", "#{a"] {
        assert!(try_read(text, None).is_err(), "{text}");
    }
}

#[test]
fn a_short_text_cannot_stand_for_a_huge_constant() {
    for text in ["#99999999999999999999(a)", "#999(#999(#999(a)))", &format!("{}a", "#&".repeat(9_999))] {
        assert!(try_read(text, Some(Chez)).err().unwrap().contains("too large"));
    }
}

/// Asserts that a system reads the same data from both texts of each pair.
fn assert_read_alike(dialect: Dialect, pairs: &[(String, String)]) {
    let folder = tempfile::tempdir().unwrap();
    let (system, flag, open) = match dialect {
        Guile => ("guile", "--no-auto-compile", "(open-input-file file #:encoding \"UTF-8\")"),
        _ => ("chezscheme", "--script", "(open-input-file file)"),
    };
    let mut script = format!(
        "(define (data file)
           (let ((port {open}))
             (do ((datum (read port) (read port)) (all '() (cons datum all)))
                 ((eof-object? datum) (close-port port) all))))"
    );
    for (index, (first, second)) in pairs.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{index}a")), first).unwrap();
        std::fs::write(folder.path().join(format!("{index}b")), second).unwrap();
        script +=
            &format!("(if (not (equal? (data \"{index}a\") (data \"{index}b\"))) (display \"{index} \"))");
    }
    std::fs::write(folder.path().join("p.scm"), script).unwrap();
    let output = Command::new(system).args([flag, "p.scm"]).current_dir(folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let differing = String::from_utf8(output.stdout).unwrap();
    let start = |index: &str| pairs[index.parse::<usize>().unwrap()].0.chars().take(200).collect::<String>();
    assert_eq!(Vec::from_iter(differing.split_whitespace().map(start)), [""; 0]);
}

#[test]
#[ignore = "needs chez and guile"]
fn the_systems_read_the_cases_as_we_do() {
    for (dialect, cases) in [(Guile, IN_GUILE), (Chez, IN_CHEZ)] {
        assert_read_alike(dialect, &Vec::from_iter(cases.iter().map(|&(a, b)| (a.to_owned(), b.to_owned()))));
    }
}

#[test]
#[ignore = "needs chez, guile and the outside corpus"]
fn the_systems_read_real_code_as_we_do() {
    let corpus = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("outside-corpus");
    for (dialect, packages) in
        [(Guile, "guile gnucash guile-json guile-library"), (Chez, "chez-srfi nanopass")]
    {
        let folders = packages.split(' ').map(|package| Input::path(corpus.join(package)));
        let mut pairs = Vec::new();
        for file in folders.flat_map(|folder| folder.files(crate::scheme::EXTENSIONS).unwrap()) {
            let text = String::from_utf8_lossy(&std::fs::read(file.name()).unwrap()).into_owned();
            let (read, ours) =
                try_read(&text, Some(dialect)).unwrap_or_else(|error| panic!("{file:?}: {error}"));
            // A file for another system is not this one's to judge, and `read` obeys no `read-set!`.
            if (read.dialect == Some(Guile)) == (dialect == Guile) && !text.contains("(read-set! keywords") {
                pairs.push((format!("; {}\n{text}", file.name()), ours));
            }
        }
        assert!(pairs.len() > 300);
        assert_read_alike(dialect, &pairs);
    }
}
