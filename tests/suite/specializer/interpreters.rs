//! Interpreters lose their dispatch and their lookups.

use std::collections::HashMap;

use flowgap::Analysis;

use super::{example, header, try_specialize};
use crate::support::{Folder, scheme};

/// Each one's name and text.
pub(super) fn programs() -> Vec<(String, String)> {
    let files = std::fs::read_dir(header::folder()).unwrap().map(|entry| entry.unwrap().path());
    let all = Vec::from_iter(
        files.map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap())),
    );
    assert!(all.len() > 20);
    all
}

pub(super) fn residual(source: &str, analysis: Option<Analysis>) -> String {
    let (program, mut options) = (scheme(source), header::options(source));
    options.analysis = analysis.unwrap_or(options.analysis);
    flowgap::specialize(&program, &options).unwrap().text().to_owned()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(['(', ')', ' ', '\n', '\'']).filter(|word| !word.is_empty())
}

#[test]
fn nothing_is_left_of_the_static_input_and_the_default_is_as_good_as_inclusion() {
    for (name, source) in programs() {
        let text = residual(&source, None);
        let gone = Vec::from_iter(header::values(&source, "gone").flat_map(words));
        assert!(!gone.is_empty() && !words(&text).any(|word| gone.contains(&word)), "{name}: {text}");
        assert_eq!(text, residual(&source, Some(Analysis::Inclusion)), "{name}");
    }
}

#[test]
fn the_examples_keep_only_arithmetic() {
    let form = "(let twice (lambda f (lambda x (f (f x)))) ((twice (fix f n (if (< n 2) 1 (* n (f (- n 1)))))) input))";
    for (file, entry, known) in [
        ("interpreter.scm", "run", ("program", &*example("primes.imp"))),
        ("evaluator.scm", "evaluate", ("form", form)),
        ("matcher.scm", "find", ("pattern", "\"abaabab\"")),
        ("power.scm", "power", ("n", "13")),
    ] {
        let [residual, precise] = [Analysis::Bounded, Analysis::Inclusion]
            .map(|own| try_specialize(&example(file), entry, &[known], own).unwrap());
        let program = scheme(&residual);
        let is_known = |word: &str| {
            words("define lambda cond else let let* if and + - * < = remainder").any(|own| own == word)
                || (file == "matcher.scm"
                    && words("string-length string-ref char=? #f #\\a #\\b").any(|own| own == word))
                || word.parse::<u8>().is_ok()
                || program.variables().any(|variable| variable.name() == word)
        };
        assert!(words(&residual).all(is_known) && residual == precise, "{residual}");
    }
}

#[test]
fn direct_style_and_a_mutable_store_cost_no_more_than_continuations() {
    for name in ["while-cps.scm", "while-direct.scm", "while-mutable.scm"] {
        let text = residual(&std::fs::read_to_string(header::folder().join(name)).unwrap(), None);
        assert!(
            text.len() < 300 && !words(&text).any(|word| ["cons", "car", "cdr", "values"].contains(&word)),
            "{text}"
        );
    }
}

/// The functions that one function leads to, with every variable numbered in the order of its first use.
fn without_names(program: &str, first: &str) -> Vec<String> {
    let text =
        Folder::with(&[("p.scm", program)]).text("expand p.scm").replace('(', " ( ").replace(')', " ) ");
    let definitions = text.split("( define  ( ").skip(1).map(|own| own.split_once(' ').unwrap());
    let definitions = HashMap::<_, _>::from_iter(definitions);
    let (mut functions, mut result) = (vec![first], Vec::new());
    while let Some(function) = functions.get(result.len()) {
        let tokens = Vec::from_iter(definitions[function].split_whitespace());
        let parameters = Vec::from_iter(tokens.iter().copied().take_while(|&own| own != ")"));
        let rename = |token| {
            if definitions.contains_key(token) && !functions.contains(&token) {
                functions.push(token);
            }
            let position = |names: &[&str]| names.iter().position(|&own| own == token);
            let parameter = position(&parameters).map(|own| format!("x{own}"));
            parameter.or(position(&functions).map(|own| format!("f{own}"))).unwrap_or(token.to_owned())
        };
        result.push(Vec::from_iter(tokens.into_iter().map(rename)).join(" "));
    }
    result
}

#[test]
fn the_self_interpreter_gives_a_program_back() {
    let interpreter = std::fs::read_to_string(header::folder().join("self-interpreter.scm")).unwrap();
    for program in [
        "(define (f n) (if (< n 2) n (+ (f (- n 1)) (f (- n 2)))))",
        "(define (f m n) (if (eq? m 0) (+ n 1) (if (eq? n 0) (f (- m 1) 1) (f (- m 1) (f m (- n 1))))))",
        "(define (f l) (if (null? l) '() (join (f (cdr l)) (flat (car l) '()))))
         (define (join a b) (if (null? a) b (cons (car a) (join (cdr a) b))))
         (define (flat x rest) (if (pair? x) (flat (car x) (flat (cdr x) rest)) (cons x rest)))",
    ] {
        let known = [("program", &*format!("({program})"))];
        let residual = try_specialize(&interpreter, "run", &known, Analysis::Bounded).unwrap();
        // The entry only takes the list of arguments apart.
        let (entry, _) = residual.split_once("\n(define").unwrap();
        let first = words(entry).find(|word| word.starts_with("ev-")).unwrap();
        assert_eq!(without_names(&residual, first), without_names(program, "f"), "{residual}");
    }
}
