//! Bad Scheme gets a located error, and large Scheme gets an answer.

use flowgap::CompareOptions;

use crate::support::{scheme, try_load};

#[test]
fn errors_have_a_place_and_a_cause() {
    for (text, expected) in [
        ("(define (f x)\n  (g x)", "1:1: this is never closed"),
        ("(a))", "1:4: this `)` closes nothing"),
        ("(a]", "1:3: expected `)`"),
        ("λ \"abc", "1:3: this `\"` is never closed"),
        ("#| #| |#", "1:1: this comment is never closed"),
        ("(a . b c)", "1:1: exactly one datum"),
        ("( . a)", "1:3: a dot belongs"),
        ("(a ')", "1:5: expected a datum"),
        ("#;", "1:1: the file ends"),
        ("#\\nonsense", "1:1: unknown character name"),
        ("\"\\xD800;\"", "1:2: no character has this code"),
        ("#u8(1 256)", "1:7: a bytevector holds"),
        ("#q", "1:1: this `#` syntax is not standard"),
        ("#!a\u{90}", "1:1: this token holds a control character"),
        ("'#1#", "1:2: this label is not defined"),
        ("'#1=#1#", "1:2: this label names nothing"),
        ("#0=(list #0#)", "1:10: code cannot be circular"),
        ("#0=(begin #0#)", "1:11: code cannot be circular"),
        ("(if)", "1:1: bad syntax: expected (if"),
        ("(let ((x)) x)", "1:7: bad syntax: expected a binding"),
        ("(lambda (x x) x)", "1:12: `x` is bound twice"),
        ("(lambda (1) 1)", "1:10: bad syntax: expected a name"),
        ("(lambda (x))", "1:1: this form needs a body"),
        ("(lambda () (car (define x 1)))", "1:17: a definition cannot stand"),
        ("(set! if 1)", "1:7: `if` is syntax"),
        ("(car . 1)", "1:1: bad syntax"),
        ("(cond (else 1) (2))", "1:16: no clause may follow"),
        (",x", "1:1: an unquote belongs"),
        ("(define-record-type t (make y) t? (x get))", "1:29: the record has no such field"),
        ("(define-syntax m (syntax-rules () ((_ a) a))) (m)", "1:47: no rule of the macro `m`"),
        ("(define-syntax m (syntax-rules () ((_ a ...) a)))", "1:46: this variable needs"),
        ("(define-syntax m (syntax-rules () ((_ a) (a ...))))", "1:45: no pattern variable repeats"),
        (
            "(define-syntax m (syntax-rules () ((_ (a ...) (b ...)) '((a b) ...)))) (m (1) ())",
            "lengths differ",
        ),
        ("(syntax-error \"no good:\" (a . b))", "1:1: no good: (a . b)"),
        ("(import (only (scheme base) nope))", "1:29: the library does not export `nope`"),
        ("(define-library (a) (import (a)))", "1:29: the library (a) ends up importing itself"),
        ("(include \"no-such-file\")", "1:10: cannot find this file"),
        ("(a\0)", "1:3: a zero byte"),
    ] {
        let error = try_load("p.scm", text).expect_err(text).to_string();
        assert!(error.starts_with("p.scm:") && error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn absurd_programs_are_refused() {
    let with_macro =
        |template: &str| format!("(define-syntax m (syntax-rules () ((_ x ...) {template}))) (m 1)");
    for text in ["(".repeat(3_000_000), with_macro("(list (m x ...))"), with_macro("(m x ... x ...)")] {
        let error = try_load("p.scm", &text).unwrap_err();
        assert!(
            error.place().is_some()
                && ["levels deep", "grows too large"].iter().any(|part| error.message().contains(part)),
            "{error}"
        );
    }
}

#[test]
fn deep_and_wide_programs_work() {
    let numbered = |count: usize, item: fn(usize) -> String| (0..count).map(item).collect::<String>();
    for text in [
        format!("{}1{}", "((lambda (x) ".repeat(25_000), ") 1)".repeat(25_000)),
        format!("`{},car{}", "(".repeat(50_000), ")".repeat(50_000)),
        format!("(let* ((x0 car) {}) x0)", numbered(50_000, |i| format!("(x{} x{i})", i + 1))),
        format!("(define (f . all) all) (f {})", "car ".repeat(20_000)),
        format!("'({})", "1 ".repeat(1_000_000)),
    ] {
        let program = scheme(&text);
        let comparison = flowgap::compare(&program, &CompareOptions::default()).unwrap();
        assert_eq!(comparison.variables().only_precise, 0);
        assert!(program.expansion().unwrap().len() < 100 * text.len());
    }
}

#[test]
fn damaged_programs_never_panic() {
    let texts: Vec<_> = crate::scheme_flows::cases().map(|(_, text)| text).collect();
    let pieces = [
        "(", ")", "()", " . ", "'", "`", ",", ",@", " ... ", "#", "\"", "|", " else ", "#0=", "#0#",
        " define ", "#(",
    ];
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..4000 {
        let mut text = rng.choice(&texts).unwrap().split_once("'miss)").unwrap().1.to_owned();
        let start = text.floor_char_boundary(rng.usize(..text.len()));
        let end = text[start..].find([' ', '(', ')']).map_or(start, |length| start + length);
        text.replace_range(start..end, rng.choice(pieces).unwrap());
        match try_load("p.scm", &text) {
            Ok(program) => {
                accepted += usize::from(
                    !program.expansion().unwrap().is_empty()
                        && flowgap::compare(&program, &CompareOptions::default()).is_ok(),
                )
            }
            Err(error) => assert!(error.place().is_some(), "{text}: {error}"),
        }
    }
    assert!(accepted > 500);
}
