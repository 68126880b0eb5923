//! What the table of real systems cannot show: failures, requests, and the library as a whole.

use rustc_hash::FxHashSet;

use super::{Driver, check};
use crate::ast::{Expr, Keys, Optional, RecordId, RecordProcedure};
use crate::scheme::eval::{Task, Value, primitives};

#[test]
fn failures_say_what_went_wrong() {
    check(&[
        ("(car 5)", "it fails: car of 5"),
        ("(vector-ref (vector 1) 1)", "it fails: vector-ref of #(1) and 1"),
        ("(map car '(\"a\"))", "it fails: car of \"a\""),
        ("(let () (define (f x) x) (f))", "it fails: `f` is given 0 arguments"),
        ("(5)", "it fails: 5 is called, and is no procedure"),
        ("(letrec* ((a b) (b 1)) a)", "it fails: `b` is used before its definition"),
        ("(error \"bad form:\" '(a \"b\") 2)", "it fails: bad form: (a \"b\") 2"),
        ("(error 'who \"bad\" 1)", "it fails: who: bad 1"),
        ("(raise 'up)", "it fails: it raises up"),
        ("(guard (e ((string? e) e)) (/ 1 0))", "it fails: / of 1 and 0"),
        ("(throw 'key 1)", "it fails: it throws (key 1)"),
        (
            "(with-exception-handler list (lambda () (raise 1)))",
            "it fails: a handler returns from \"it raises 1\"",
        ),
        ("(guard (e (#t (error-object-message e))) (car 5))", "\"car of 5\""),
        ("(let ((x (list 1))) (set-cdr! x x) (list (list? x) (guard (e (#t 'no)) (length x))))", "(#f no)"),
    ]);
}

#[test]
fn a_failure_leaves_no_dynamic_state() {
    check(&[
        ("(define p (make-parameter 1))", "#<unspecified>"),
        ("(parameterize ((p 2)) (exit))", "it ends the process (`exit`)"),
        ("(p)", "1"),
    ]);
}

#[test]
fn host_procedures_pause_the_task() {
    check(&[("(map host '(1 2))", "(1 2)"), ("(call-with-values (lambda () (host 1 2)) list)", "(1 2)")]);
    let mut driver = Driver::new("host car (lambda () 1) 5");
    let values = [0, 1, 2, 3].map(|form| driver.value(form));
    let names = values.map(|value| driver.machine.procedure_name(value, &driver.tree.data));
    assert_eq!(names, [Some("host".to_owned()), Some("car".to_owned()), None, None]);
    assert_eq!(values.map(|value| driver.machine.is_procedure(value)), [true, true, true, false]);
}

#[test]
fn fresh_names_are_repeatable_and_new() {
    check(&[(
        "(list (gensym) (gensym \"t\") 'g~0~ (gensym? (gensym)) (gensym? 'g))",
        "(g~1~ t~1~ g~0~ #t #f)",
    )]);
}

#[test]
fn optional_and_keyword_parameters_follow_guile() {
    let calls = [
        ("(f 1)", "(1 1 1)"),
        ("(f 1 2)", "(1 2 2)"),
        ("(f 1 #:c 3)", "(1 1 3)"),
        ("(f 1 2 #:c 3 #:c 4)", "(1 2 4)"),
        ("(f 1 2 3)", "it fails: `f` is given 3 arguments"),
        ("(f 1 #:d 3)", "it fails: `f` is given the unknown keyword #:d"),
        ("(f 1 #:c)", "it fails: `f` is given no value for #:c"),
        ("(g 1 2 #:d 5 6 #:c 3)", "(1 2 3 (#:d 5 6 #:c 3))"),
    ];
    let definitions = "(define (f a b c) (list a b c)) (define (g a b c . rest) (list a b c rest))";
    let mut driver = Driver::new(&format!("{definitions} {}", calls.map(|(call, _)| call).join(" ")));
    // `b` becomes optional and `c` a keyword parameter. Each defaults to the one before.
    for (form, keys) in [(0, Keys::Listed), (1, Keys::Any)] {
        let tree = &mut driver.tree;
        let (_, function) = tree.definition(driver.forms[form]).unwrap();
        let Expr::Abstraction(id) = tree.get(function) else { panic!("not a function") };
        let [a, b, c] = tree.abstractions[id].clauses[0].formals.required[..] else { panic!("not three") };
        let optional =
            [(b, None, a), (c, Some(tree.data.intern("#:c")), b)].map(|(binder, keyword, earlier)| {
                Optional { binder, keyword, default: tree.add(Expr::Variable(earlier), tree.span(function)) }
            });
        let formals = &mut tree.abstractions[id].clauses[0].formals;
        formals.required = vec![a];
        formals.optional = optional.to_vec();
        formals.keys = keys;
    }
    for (position, (call, expected)) in calls.into_iter().enumerate() {
        assert_eq!(driver.outcome(2 + position), expected, "{call}");
    }
}

#[test]
fn records_inherit_from_their_parents() {
    let mut driver = Driver::new(
        "(let ()
           (define-record-type point (make-point x) point? (x x))
           (define-record-type spot (make-spot hue) spot? (hue hue set-hue!))
           (define it (make-spot 1 'red))
           (set-hue! it 'blue)
           (list (x it) (hue it) (point? it) (spot? (make-point 1)) (record-type-fields spot)))",
    );
    let [point, spot] = [0, 1].map(RecordId::from_u32);
    driver.tree.records[spot].parent = Some(point);
    let fields = (0..driver.tree.all_fields(spot).len()).collect();
    let mut procedures = driver.tree.records[spot].procedures.iter_mut().map(|(_, procedure)| procedure);
    *procedures.find(|own| matches!(own, RecordProcedure::Constructor(_))).unwrap() =
        RecordProcedure::Constructor(fields);
    assert_eq!(driver.outcome(0), "(1 blue #t #f (x hue))");
}

#[test]
fn the_library_defines_each_name_once_and_all_that_it_uses() {
    let mut driver = Driver::new("");
    let mut names = FxHashSet::default();
    for primitive in primitives::all() {
        assert!(names.insert(primitive.name.to_owned()), "{} is two primitives", primitive.name);
    }
    for form in driver.tree.forms.clone() {
        let (binder, _) = driver.tree.definition(form).expect("only definitions");
        let name = driver.tree.binder_name(binder).to_owned();
        assert!(driver.global(binder).is_ok(), "{name} has no value");
        assert!(names.insert(name.clone()), "{name} is defined twice");
    }
    for expr in driver.tree.exprs() {
        if let Expr::Standard(name) | Expr::Undefined(name) = expr {
            assert!(
                names.contains(driver.tree.data.name(name)),
                "{} is missing",
                driver.tree.data.name(name)
            );
        }
    }
}

fn odd_arguments() -> (Driver, Vec<Value>) {
    let mut driver = Driver::new(
        "(list 0 -1 3 -9223372036854775808 9223372036854775807 (expt 10 30) -1/3 -0.5 +nan.0 +inf.0
               \"\" \"#é\" #\\ß
               'a '() '(1 . 2) (list 1) (vector) (vector 2) (bytevector 1) (make-fluid) &who car)",
    );
    let samples = driver.value(0);
    let samples = driver.machine.elements(samples, &mut driver.tree.data).unwrap();
    (driver, samples)
}

#[test]
fn each_shortcut_gives_what_its_primitive_does() {
    let (mut driver, samples) = odd_arguments();
    let pairs = samples.iter().flat_map(|&first| samples.iter().map(move |&second| vec![first, second]));
    let mut taken = 0;
    for arguments in pairs.chain(samples.iter().map(|&only| vec![only])) {
        for primitive in primitives::all() {
            let mut operands = arguments.clone();
            if primitive.shortcut.take(&mut operands, &mut driver.machine.heap).is_some() {
                let result =
                    driver.finish(Task::apply(Value::Primitive(primitive), arguments.clone())).unwrap();
                assert_eq!(
                    driver.written(operands[0]),
                    driver.written(result),
                    "{primitive:?} {arguments:?}"
                );
                taken += 1;
            }
        }
    }
    assert!(taken > 700, "only {taken} calls took a shortcut");
}

#[test]
fn closures_share_what_changes_and_continuations_keep_it() {
    check(&[
        ("(let* ((n 0) (up (lambda () (set! n (+ n 1)) n))) (up) (up) n)", "2"),
        (
            "(map (lambda (f) (f)) (do ((i 0 (+ i 1)) (all '() (cons (lambda () i) all))) ((= i 3) all)))",
            "(2 1 0)",
        ),
        ("((((lambda (a) (lambda (b) (lambda (c) (set! a c) (list a b)))) 1) 2) 3)", "(3 2)"),
        (
            "(let ((n 0) (k #f)) (call/cc (lambda (own) (set! k own))) (set! n (+ n 1)) (if (< n 3) (k 0) n))",
            "3",
        ),
        ("(list 1 (let ((a 2) (b 3)) (guard (e (#t (+ a b))) (list 4 (car a)))) 6)", "(1 5 6)"),
        (
            "(let () (define (f) later) (define early (f)) (define later 1) early)",
            "it fails: `later` is used before its definition",
        ),
    ]);
}

#[test]
fn no_primitive_panics_on_odd_arguments() {
    let (mut driver, samples) = odd_arguments();
    let mut random = fastrand::Rng::with_seed(1);
    let mut results = 0;
    for primitive in primitives::all() {
        let procedure = Value::Primitive(primitives::lookup(primitive.name).unwrap());
        for round in 0..120 {
            let arguments =
                (0..[1, 2, 2, 2, 3, 0][round % 6]).map(|_| samples[random.usize(..samples.len())]);
            let checkpoint = driver.machine.begin();
            results += usize::from(driver.finish(Task::apply(procedure, arguments.collect())).is_ok());
            driver.machine.end(checkpoint);
        }
    }
    assert!(results > 3000, "only {results} calls were fit");
}
