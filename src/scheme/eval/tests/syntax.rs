//! Data into values, and back.

use super::{Driver, Failure, Task, Value};
use crate::ast::{Data, Datum, DatumId, Expr, Identifier};
use crate::source::Span;

const USE: Span = Span { start: 1, end: 2 };

fn symbol(datum: DatumId, identifier: Identifier) -> Value {
    Value::Symbol(identifier.symbol, Some(datum))
}

impl Driver {
    fn quoted(&self, form: usize) -> DatumId {
        let Expr::Constant(datum) = self.tree.get(self.forms[form]) else { panic!("not a constant") };
        datum
    }

    fn call(&mut self, form: usize, argument: Value) -> Value {
        let procedure = self.value(form);
        self.finish(Task::apply(procedure, vec![argument])).unwrap()
    }

    fn datum(&mut self, value: Value) -> Result<DatumId, Failure> {
        let mut leaf = |data: &mut Data, value| match value {
            Value::Syntax(datum, _) | Value::Symbol(_, Some(datum)) => datum,
            Value::Symbol(name, None) => data.add(Datum::Identifier(Identifier::plain(name)), USE),
            _ => panic!("not a leaf"),
        };
        self.machine.to_datum(value, USE, &mut self.tree.data, &mut leaf)
    }
}

#[test]
fn syntax_passes_for_pairs_and_vectors() {
    let mut driver = Driver::new(
        "'(a #(b 2) \"s\" a . c)
         (lambda (x)
           (list (pair? x) (list? x) (identifier? (car x)) (symbol? (car x)) (eq? (car x) (cadddr x))
                 (eq? (cdr x) (cdr x)) (vector-map identifier? (cadr x)) (string? (caddr x))
                 (symbol->string (cddddr x)) (equal? x (list-copy x)) (cons 0 x)
                 (equal? (syntax->datum (cons 0 x)) '(0 a #(b 2) \"s\" a . c))))
         (lambda (x) (symbol? (car x)))",
    );
    let syntax = driver.machine.syntax(driver.quoted(0), 7, &driver.tree.data);
    let result = driver.call(1, syntax);
    assert_eq!(
        driver.written(result),
        "(#t #f #t #f #t #t #(#t #f) #t \"c\" #t (0 a #(b 2) \"s\" a . c) #t)"
    );
    driver.machine.symbols_are_identifiers = true;
    assert_eq!(driver.call(2, syntax), Value::Boolean(true));
}

#[test]
fn what_the_user_wrote_keeps_its_place() {
    let mut driver = Driver::new("'(m (f 1.50 \"s\")) (lambda (form) `(begin ,(cadr form) (new) ,car))");
    let form = driver.quoted(0);
    let plain = driver.machine.from_datum(form, &driver.tree.data, &symbol).unwrap();
    let result = driver.call(1, plain);
    let result = driver.datum(result).unwrap();

    let data = &driver.tree.data;
    let original = data.elements(form).unwrap()[1];
    let [_, copy, new, procedure] = data.elements(result).unwrap()[..] else { panic!("not four parts") };
    assert_eq!((data.span(copy), data.added.contains(copy)), (data.span(original), false));
    assert_eq!(data.elements(copy).unwrap()[2], data.elements(original).unwrap()[2]);
    assert_eq!((data.span(new), data.added.contains(new)), (USE, true));
    let Datum::Embedded(number) = data.get(procedure) else { panic!("not embedded") };
    assert_eq!(driver.machine.procedure_name(driver.machine.embedded(number), data).unwrap(), "car");
}

#[test]
fn a_list_of_syntax_is_spliced_as_a_tail() {
    let mut driver = Driver::new("'(a b c) (lambda (x) (cons 0 (cdr x)))");
    let syntax = driver.machine.syntax(driver.quoted(0), 0, &driver.tree.data);
    let result = driver.call(1, syntax);
    let result = driver.datum(result).unwrap();
    assert_eq!(driver.tree.data.elements(result).map(|items| items.len()), Some(3));
}

#[test]
fn deep_values_convert_and_endless_ones_add_no_data() {
    let mut driver = Driver::new(
        "(do ((n 0 (+ n 1)) (x '() (list x))) ((= n 100000) x))
         (circular-list 1)
         (do ((n 0 (+ n 1)) (x '() (cons x x))) ((= n 100) x))
         '#0=(a . #0#)",
    );
    let deep = driver.value(0);
    let datum = driver.datum(deep).unwrap();
    let again = driver.machine.from_datum(datum, &driver.tree.data, &symbol).unwrap();
    assert!(driver.machine.heap.is_equal(deep, again, &mut driver.tree.data).unwrap());
    assert!(driver.machine.describe(deep, &driver.tree.data).ends_with("(((…"));

    driver.machine.heap.budget.waste(10);
    for form in 1..4 {
        let checkpoint = driver.machine.begin();
        let (value, size) = (driver.value(form), driver.tree.data.size());
        assert!(driver.datum(value).unwrap_err().message.starts_with("it takes more than"));
        assert_eq!(driver.tree.data.size(), size);
        driver.machine.end(checkpoint);
    }
}
