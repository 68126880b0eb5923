//! A compiler with a syntax tree of its own asks which calls have one target, and so can be inlined.
//!
//! Run it with `cargo run --example inline`.

use flowgap::{Analysis, Builder, Error, Field, Region, Variable};

enum Expr {
    Number,
    Name(&'static str),
    Function { name: &'static str, parameter: &'static str, body: Box<Expr> },
    Call { text: &'static str, callee: Box<Expr>, argument: Box<Expr> },
    Block { definitions: Vec<(&'static str, Expr)>, result: Box<Expr> },
}

struct Lowering {
    builder: Builder,
    argument: Field,
    result: Field,
    scope: Vec<(&'static str, Variable)>,
    /// The builder numbers its values from 0, so a value is an index here.
    functions: Vec<&'static str>,
    calls: Vec<(&'static str, Variable)>,
}

impl Lowering {
    /// Adds the rows of an expression, and returns the variable that holds its values.
    fn lower(&mut self, expr: &Expr) -> Variable {
        let (own, outer) = (self.builder.new_variable(), self.scope.len());
        let values = match expr {
            Expr::Number => own,
            Expr::Name(name) => self.scope.iter().rfind(|(bound, _)| bound == name).expect("a bound name").1,
            Expr::Function { name, parameter, body } => {
                let (function, input) = (self.builder.new_value(), self.builder.new_variable());
                self.functions.push(name);
                self.scope.push((parameter, input));
                let output = self.lower(body);
                self.builder.value(function, own, Region::ROOT);
                self.builder.slot(function, self.argument, input);
                self.builder.slot(function, self.result, output);
                own
            }
            Expr::Call { text, callee, argument } => {
                let (callee, argument) = (self.lower(callee), self.lower(argument));
                self.builder.store(callee, self.argument, argument, Region::ROOT);
                self.builder.load(callee, self.result, own, Region::ROOT);
                self.calls.push((text, callee));
                own
            }
            Expr::Block { definitions, result } => {
                for (name, value) in definitions {
                    let values = self.lower(value);
                    self.scope.push((name, values));
                }
                self.lower(result)
            }
        };
        self.scope.truncate(outer);
        values
    }
}

/// Each call that has a single target, as `call → function`.
fn inlinable(program: &Expr, analysis: Analysis) -> Result<Vec<String>, Error> {
    let mut builder = Builder::new();
    let (argument, result) = (builder.new_field(), builder.new_field());
    let mut lowering =
        Lowering { builder, argument, result, scope: Vec::new(), functions: Vec::new(), calls: Vec::new() };
    lowering.lower(program);
    let solution = flowgap::solve(&lowering.builder.finish(), analysis)?;
    let single = |&(text, callee): &(&str, Variable)| {
        let mut targets = solution.values(callee);
        let only = targets.next().filter(|_| targets.next().is_none())?;
        Some(format!("{text} → {}", lowering.functions[only.as_u32() as usize]))
    };
    Ok(lowering.calls.iter().filter_map(single).collect())
}

/// ```text
/// fn double(n) = 0    fn square(n) = 0    fn apply(f) = f(0)
/// let a = apply(double)    let b = apply(square)    square(0)
/// ```
fn program() -> Expr {
    use Expr::*;
    let function = |name, parameter, body| (name, Function { name, parameter, body: Box::new(body) });
    let call =
        |text, callee, argument| Call { text, callee: Box::new(Name(callee)), argument: Box::new(argument) };
    let definitions = vec![
        function("double", "n", Number),
        function("square", "n", Number),
        function("apply", "f", call("f(0)", "f", Number)),
        ("a", call("apply(double)", "apply", Name("double"))),
        ("b", call("apply(square)", "apply", Name("square"))),
    ];
    Block { definitions, result: Box::new(call("square(0)", "square", Number)) }
}

fn main() -> Result<(), Error> {
    for analysis in [Analysis::Equality, Analysis::Inclusion] {
        println!("{analysis} can inline: {}", inlinable(&program(), analysis)?.join(", "));
    }
    Ok(())
}

#[test]
fn only_inclusion_keeps_square_apart_from_double() {
    let both = ["apply(double) → apply", "apply(square) → apply"];
    assert_eq!(inlinable(&program(), Analysis::Equality).unwrap(), both);
    assert_eq!(inlinable(&program(), Analysis::Inclusion).unwrap(), [both[0], both[1], "square(0) → square"]);
}
