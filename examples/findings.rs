//! Prints a program's top cause of over-reporting, and its dead functions.
//!
//! `cargo run --example findings -- bench-corpus/pipeline.scm`

use flowgap::{CompareOptions, DeadOptions, Error, Input, Options, Program};

fn findings(inputs: &[Input]) -> Result<Vec<String>, Error> {
    let program = Program::load(inputs, &Options::default())?;
    let mut lines = Vec::new();

    let comparison = flowgap::compare(&program, &CompareOptions::default())?;
    if let Some(cause) = comparison.causes().first() {
        lines.push(format!("top cause: {} adds {} flows", cause.points[0].description, cause.adds));
    }
    for dead in flowgap::dead(&program, &DeadOptions::default())?.functions() {
        lines.push(format!("dead: {} at {}", dead.function.name().unwrap_or("a lambda"), dead.place));
    }
    Ok(lines)
}

fn main() -> Result<(), Error> {
    let inputs = Vec::from_iter(std::env::args().skip(1).map(Input::path));
    findings(&inputs)?.iter().for_each(|line| println!("{line}"));
    Ok(())
}

#[test]
fn it_finds_the_shared_helper_and_the_function_that_nothing_calls() {
    let text = "(define (note x) #f) (define (up) 1) (define (down) 2)\n(note up) (note down) (up)";
    assert_eq!(
        findings(&[Input::text("p.scm", text)]).unwrap(),
        ["top cause: parameter `x` of `note` adds 2 flows", "dead: down at p.scm:1:38"]
    );
}
