//! The sandbox: budgets, withheld procedures, and freeing the heap.

use super::{Driver, Request, Task, check};

/// Runs each form with a small budget of steps, so that the test is quick.
fn outcomes(program: &str) -> Vec<String> {
    let mut driver = Driver::new(program);
    driver.machine.heap.budget.waste(20);
    (0..driver.forms.len()).map(|form| driver.outcome(form)).collect()
}

#[test]
fn nothing_outside_can_be_reached_or_the_attempt_caught() {
    check(&[
        ("(guard (e (#t 'caught)) (open-input-file \"x\"))", "it opens a file (`open-input-file`)"),
        ("(catch #t (lambda () (system \"true\")) list)", "it runs another program (`system`)"),
        ("(getenv \"HOME\")", "it uses the environment (`getenv`)"),
        ("(current-time)", "it uses the clock (`current-time`)"),
        ("(eval-string 1)", "it evaluates code (`eval-string`)"),
        ("(random 5)", "it asks for a random number (`random`)"),
        ("(read-line)", "it reads the standard input (`%read-standard-input`)"),
        ("(if #f (exit) (begin (display \"dropped\") (procedure? exit)))", "#t"),
    ]);
}

#[test]
fn endless_work_runs_out_of_steps() {
    let all = outcomes(
        "(let loop () (loop))
         (let loop () (guard (e (#t (loop))) (loop)))
         (let deeper () (+ 1 (deeper)))
         (let ((k (call/cc values))) (k k))
         (memq 0 (circular-list 1))
         (equal? (circular-list 1) (circular-list 1))
         (object->string (circular-list 1))
         (syntax->datum (circular-list 1))
         (let loop ((n 3)) (loop (* n n)))
         (let loop ((n 2/3)) (loop (* n n)))
         (let loop ((s \"ab\")) (loop (string-append s s)))
         (format #f \"~{x~}\" '(1))",
    );
    for outcome in all {
        assert!(outcome.starts_with("it takes more than "), "{outcome}");
    }
}

#[test]
fn each_use_that_runs_out_leaves_the_next_less() {
    let all = outcomes("(let loop () (loop)) (let loop () (loop)) (+ 1 2)");
    let message = |steps| format!("it takes more than {steps} steps, all that earlier macro uses left it");
    assert_eq!(all, [message(500_000), message(453_514), "3".to_owned()]);
}

#[test]
fn large_objects_are_refused_before_they_are_made() {
    let cases = [
        "(make-vector 1000000000000 0)",
        "(guard (e (#t 1)) (make-string 100000000 #\\a))",
        "(make-list 9223372036854775807 0)",
        "(make-bytevector 100000000)",
        "(expt 7 (expt 10 30))",
        "(ash 1 100000000000)",
        "(apply string-append (make-list 1000 (make-string 100000 #\\a)))",
    ];
    check(&cases.map(|case| (case, "it needs more than 256 MiB")));
}

#[test]
fn the_stack_counts_as_memory_and_all_uses_share_a_total() {
    let mut driver = Driver::new("(let deeper () (+ 1 (deeper))) (+ 1 2)");
    driver.machine.heap.budget.hold_for_ever(1023 << 20);
    assert_eq!(driver.outcome(0), "it needs more than 1 MiB, all that earlier macro uses left it");
    assert_eq!(driver.outcome(1), "3");
}

#[test]
fn only_calls_in_tail_position_take_no_stack() {
    let paid = |program: &str| {
        let mut driver = Driver::new(program);
        driver.value(0);
        let mut task = Task::evaluate(driver.forms[0]);
        assert!(matches!(driver.machine.run(&mut task, &mut driver.tree), Ok(Request::Done(_))));
        task.paid
    };
    assert!(
        paid("(let loop ((n 9999)) (cond ((= n 0) n) (else (and #t (apply loop (list (- n 1)))))))") < 500
    );
    assert!(paid("(let deeper ((n 9999)) (if (= n 0) n (+ 1 (deeper (- n 1)))))") > 100_000);
}

#[test]
fn a_use_frees_all_that_nothing_older_refers_to() {
    let mut driver = Driver::new(
        "(define kept (list 0))
         (vector-length (make-vector 9999 '(a constant)))
         (let () (set-car! kept (list 1 \"two\")) (vector-length (make-vector 9999 0)))
         (list (make-list 9 'x) kept)",
    );
    let held = |driver: &Driver| driver.machine.heap.budget.held;
    driver.outcome(0);
    let before = held(&driver);
    assert_eq!((driver.outcome(1).as_str(), held(&driver)), ("9999", before));
    driver.outcome(2);
    assert!((before + 1..before + 1000).contains(&held(&driver)));
    assert_eq!(driver.outcome(3), "((x x x x x x x x x) ((1 \"two\")))");
}

#[test]
fn an_inner_use_keeps_for_the_outer_one_too() {
    let mut driver =
        Driver::new("(define kept (list 0)) (set-car! kept (list 1)) (list 2) (make-list 9 0) kept");
    driver.outcome(0);
    let outer = driver.machine.begin();
    driver.outcome(1);
    driver.machine.end(outer);

    let outer = driver.machine.begin();
    let inner = driver.machine.begin();
    driver.machine.keep();
    let value = driver.value(2);
    driver.machine.end(inner);
    driver.machine.end(outer);

    driver.outcome(3);
    assert_eq!([driver.outcome(4), driver.written(value)], ["((1))", "(2)"]);
}
