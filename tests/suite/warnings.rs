//! Warnings belong to results, and the one about irritants comes only where it applies.

use flowgap::{Analysis, AnalyzeOptions, CompareOptions, Input, Question, SpecializeOptions, report};

use crate::support::{Folder, json_of, scheme};

const COMMANDS: &[&str] = &[
    "compare p.scm",
    "analyze p.scm",
    "analyze p.scm --analysis equality+polyrec",
    "analyze p.scm --at x",
    "analyze p.scm --at x --analysis inclusion+reach",
    "explain p.scm --at x",
    "bta p.scm --entry a --against equality",
    "specialize p.scm --entry a",
];

#[test]
fn every_command_warns_of_a_call_of_an_irritant() {
    for handler in [
        "(guard (e (#t ((car (error-object-irritants e)) 1))) (car a))",
        "(guard (e (#t ((car (apply error-object-irritants (list e))) 1))) (car a))",
    ] {
        let folder = Folder::with(&[("p.scm", &format!("(define (a x) 1)\n{handler}"))]);
        for command in COMMANDS {
            let warnings = folder.json(command)["warnings"].to_string();
            assert_eq!(
                warnings.matches("p.scm:2:15: this may call an irritant").count(),
                1,
                "{command}: {warnings}"
            );
            assert!(folder.run(command).err.contains("raise it yourself"), "{command}");
        }
    }
}

#[test]
fn no_command_warns_where_no_handler_calls_an_irritant() {
    for rest in [
        "(register! a) ((lookup) 0)",
        "(register! a) (guard (e (#t (log! e))) ((lookup) 0))",
        "(guard (e (#t (display (error-object-irritants e)))) (a 1))",
        "(register! a) ((lookup) 0) (define (unused) (error-object-irritants 0))",
    ] {
        let folder = Folder::with(&[("p.scm", &format!("(define (a x) 1) {rest}"))]);
        for command in COMMANDS {
            let outcome = folder.run(command);
            assert!(
                outcome.code == 0 && !outcome.err.contains("an irritant"),
                "{command} on {rest}: {}",
                outcome.err
            );
        }
    }
}

#[test]
#[ignore = "needs guile"]
fn a_run_is_warned_of_irritants_too() {
    let text = "(define (a) (guard (e (#f ((car (error-object-irritants e))))) 1)) (a)";
    let report = Folder::with(&[("p.scm", text)]).json("check p.scm");
    assert!(report["warnings"][0].as_str().unwrap().contains("an irritant"), "{report}");
}

#[test]
fn a_result_has_only_its_own_warnings() {
    let program = scheme("(define (f x) (mystery x))");
    let mut options = SpecializeOptions::default();
    options.entry = Some("f".into());
    options.static_arguments = vec![("x".into(), Input::text("x", "'1"))];
    let residual = flowgap::specialize(&program, &options).unwrap();
    let from_loading = program.load_warnings();
    assert!(from_loading.len() == 1 && residual.warnings().starts_with(&from_loading));
    assert!(residual.warnings().concat().contains("needs no quote"));

    let answer = flowgap::analyze(&program, &AnalyzeOptions::default()).unwrap();
    assert_eq!(answer.warnings(), from_loading);
    assert_eq!(flowgap::compare(&program, &CompareOptions::default()).unwrap().warnings(), from_loading);
    assert_eq!(flowgap::explain(&program, &Question::new("x")).unwrap().warnings(), from_loading);
    assert_eq!(flowgap::binding_times(&program, &Default::default()).unwrap().warnings(), from_loading);
    for written in [
        json_of(|style, out| report::analysis(&answer, style, out)),
        json_of(|style, out| report::expansion(&program, style, out)),
    ] {
        assert_eq!(written["warnings"], serde_json::json!(from_loading));
    }
    assert_eq!(program.warnings(), residual.warnings());
}

#[test]
fn the_program_still_has_the_warnings_of_all_work_so_far() {
    let program = scheme("(guard (e (#t ((car (error-object-irritants e))))) (car 0))");
    assert!(program.warnings().is_empty());
    program.solve(Analysis::Inclusion).unwrap();
    let mut written = Vec::new();
    report::warnings(&program, &Default::default(), &mut written).unwrap();
    assert!(
        String::from_utf8(written).unwrap().contains("an irritant") && program.load_warnings().is_empty()
    );
}
