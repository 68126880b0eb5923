//! Call by value with processes and channels: table 1 of Gasser, Nielson and Nielson, with objects too.
//!
//! The paper's evaluation context is each process's stack of frames. Every value that an expression
//! yields, a variable is bound to, or a channel carries must be in each solution.

use fastrand::Rng;
use smallvec::SmallVec;

use super::Scalar;
use crate::ast::{BinderId, Expr, ExprId, Symbol};
use crate::check::{Caller, CheckOptions, Ending, Run, Violation};
use crate::constraints::{FieldLabel, Value, Variable};
use crate::program::Program;
use crate::solve::Solution;
use crate::source::Span;

/// A position among the machine's bindings, each of which links to the one before.
type Environment = Option<usize>;

#[derive(Clone, Copy, PartialEq)]
enum Item {
    Scalar(Scalar),
    /// What a free variable holds, or an operator makes of the wrong things. A test of it goes either way.
    Opaque,
    Closure(ExprId, Environment),
    /// The place that made it, and a number of its own.
    Channel(ExprId, usize),
    Object(ExprId, usize),
}

struct Frame {
    expr: ExprId,
    environment: Environment,
    /// The values of the parts so far.
    done: SmallVec<[Item; 2]>,
    /// Whether it only waits for its own result, from a body or a branch.
    is_tail: bool,
}

#[derive(Default)]
struct Process {
    frames: Vec<Frame>,
    is_blocked: bool,
}

struct Machine<'a> {
    program: &'a Program,
    solutions: &'a [Solution],
    run: Run,
    is_traced: bool,
    rng: Rng,
    steps: usize,
    processes: Vec<Process>,
    bindings: Vec<(BinderId, Item, Environment)>,
    objects: Vec<Vec<(Symbol, Item)>>,
    channels: usize,
}

pub(super) fn run(program: &Program, solutions: &[Solution], options: &CheckOptions) -> Run {
    let (run, rng, (processes, bindings, objects)) =
        (Run::new("call by value", true), Rng::with_seed(options.seed), Default::default());
    let mut machine = Machine {
        program,
        solutions,
        run,
        is_traced: options.trace,
        rng,
        steps: 0,
        processes,
        bindings,
        objects,
        channels: 0,
    };
    for &form in &program.tree.forms {
        let main = machine.processes.len();
        machine.processes.push(Process::default());
        machine.push(main, form, None);
        while machine.steps < options.steps {
            let is_ready = |&index: &usize| {
                !machine.processes[index].is_blocked && !machine.processes[index].frames.is_empty()
            };
            let ready: Vec<_> = (0..machine.processes.len()).filter(is_ready).collect();
            let Some(process) = machine.rng.choice(ready) else { break };
            let before = machine.steps;
            while machine.steps == before
                && !machine.processes[process].is_blocked
                && !machine.processes[process].frames.is_empty()
            {
                machine.advance(process);
            }
        }
        if !machine.processes[main].frames.is_empty() {
            machine.run.ending =
                if machine.steps < options.steps { Ending::Stuck } else { Ending::StepLimit };
        }
    }
    Run { steps: Some(machine.steps), ..machine.run }
}

impl Machine<'_> {
    fn push(&mut self, process: usize, expr: ExprId, environment: Environment) {
        self.processes[process].frames.push(Frame {
            expr,
            environment,
            done: SmallVec::new(),
            is_tail: false,
        });
    }

    fn top(&mut self, process: usize) -> &mut Frame {
        self.processes[process].frames.last_mut().expect("only a process with frames runs")
    }

    /// Counts one use of a rule of the table.
    fn step(&mut self, process: usize, rule: &str, expr: ExprId) {
        self.steps += 1;
        if self.is_traced {
            let span = self.program.tree.span(expr);
            let text: String = self.program.sources.text(span).chars().take(200).collect();
            let text: String =
                text.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(60).collect();
            self.run
                .trace
                .push(format!("process {process}: ({rule}) at {}: {text}", self.program.sources.place(span)));
        }
    }

    fn value(&self, item: Item) -> Option<Value> {
        let (Item::Closure(maker, _) | Item::Channel(maker, _) | Item::Object(maker, _)) = item else {
            return None;
        };
        self.program.value_made_by(maker)
    }

    fn require(&mut self, item: Item, variable: Option<Variable>, at: Span, what: &'static str) {
        let Some(value) = self.value(item) else { return };
        let lacking = self
            .solutions
            .iter()
            .filter(|solution| !variable.is_some_and(|variable| solution.contains(variable, value)));
        for solution in lacking {
            Violation { analysis: Some(solution.analysis()), step: self.steps, at, what }
                .add_to(&mut self.run);
        }
    }

    fn bind(&mut self, binder: BinderId, item: Item, outer: Environment) -> Environment {
        let (variable, at) = (self.program.labels.binders[binder], self.program.tree.binders[binder].span);
        self.require(item, variable, at, "this variable is bound to a value that its set lacks");
        self.bindings.push((binder, item, outer));
        Some(self.bindings.len() - 1)
    }

    fn find(&self, binder: BinderId, environment: Environment) -> Option<usize> {
        std::iter::successors(environment, |&index| self.bindings[index].2)
            .find(|&index| self.bindings[index].0 == binder)
    }

    /// Ends the top frame with a value, and each frame below that only waited for it.
    fn yield_up(&mut self, process: usize, item: Item) {
        while let Some(Frame { expr, .. }) = self.processes[process].frames.pop() {
            let variable = self.program.labels.expressions[expr].map(|(variable, _)| variable);
            self.require(
                item,
                variable,
                self.program.tree.span(expr),
                "this expression yields a value that its set lacks",
            );
            if let Some(waiting) = self.processes[process].frames.last_mut().filter(|frame| !frame.is_tail) {
                return waiting.done.push(item);
            }
        }
    }

    fn continue_with(&mut self, process: usize, expr: ExprId, environment: Environment) {
        self.top(process).is_tail = true;
        self.push(process, expr, environment);
    }

    /// The body and its environment, if `function` is one.
    fn enter(&mut self, caller: Caller, function: Item, argument: Item) -> Option<(ExprId, Environment)> {
        let tree = &self.program.tree;
        let Item::Closure(expr, mut environment) = function else { return None };
        let Expr::Abstraction(id) = tree.get(expr) else { return None };
        self.run.edges.extend(self.value(function).map(|callee| (caller, callee)));
        if let Some(itself) = tree.abstractions[id].itself {
            environment = self.bind(itself, function, environment);
        }
        let clause = &tree.abstractions[id].clauses[0];
        Some((clause.body, self.bind(clause.formals.required[0], argument, environment)))
    }

    fn call(&mut self, process: usize, expr: ExprId, function: Item, argument: Item, rule: &str) {
        self.run.reached.insert(expr);
        self.step(process, rule, expr);
        match self.enter(Caller::Call(expr), function, argument) {
            Some((body, environment)) => self.continue_with(process, body, environment),
            None => self.yield_up(process, Item::Opaque),
        }
    }

    /// Does the next thing that the top frame of a process needs.
    fn advance(&mut self, process: usize) {
        let tree = &self.program.tree;
        let Frame { expr, environment, ref done, .. } = *self.top(process);
        let (count, last, first) = (done.len(), done.last().copied(), done.first().copied());
        let closure = |method| (tree.method_name(method), Item::Closure(method, environment));
        let item = match (tree.get(expr), first) {
            (Expr::Variable(binder), _) => {
                self.find(binder, environment).map_or(Item::Opaque, |index| self.bindings[index].1)
            }
            (Expr::Abstraction(_), _) => Item::Closure(expr, environment),
            (Expr::Object(methods), _) => {
                self.object(expr, tree.list(methods).iter().copied().map(closure).collect())
            }
            (
                Expr::If { test: part, .. }
                | Expr::Select { object: part, .. }
                | Expr::Update { object: part, .. },
                None,
            ) => return self.push(process, part, environment),
            (Expr::If { then, otherwise, .. }, Some(test)) => {
                let truth =
                    if let Item::Scalar(Scalar::Boolean(truth)) = test { truth } else { self.rng.bool() };
                self.step(process, if truth { "ifT" } else { "ifF" }, expr);
                return self.continue_with(process, if truth { then } else { otherwise }, environment);
            }
            (Expr::Select { name, .. }, Some(receiver)) => {
                let method = self
                    .methods(receiver)
                    .iter()
                    .find(|(own, _)| *own == name)
                    .map_or(Item::Opaque, |&(_, method)| method);
                return self.call(process, expr, method, receiver, "select");
            }
            (Expr::Update { method, .. }, Some(receiver)) => {
                self.step(process, "update", expr);
                let others = self
                    .methods(receiver)
                    .iter()
                    .copied()
                    .filter(|&(name, _)| name != tree.method_name(method));
                self.object(expr, others.chain([closure(method)]).collect())
            }
            (Expr::Sequence(steps), _) if count + 1 < tree.list(steps).len() => {
                return self.push(process, tree.list(steps)[count], environment);
            }
            (Expr::Sequence(steps), _) => {
                return self.continue_with(process, tree.list(steps)[count], environment);
            }
            (Expr::Let { definitions, body }, _) => {
                return self.definitions(process, tree.list(definitions), body, false);
            }
            (Expr::Body(items), _) if let [definitions @ .., body] = tree.list(items) => {
                return self.definitions(process, definitions, *body, true);
            }
            (Expr::Application { operator, operands, .. }, _) => {
                match (tree.get(operator), first.zip(last).filter(|_| count == 2)) {
                    (Expr::Standard(name), _) => {
                        return self.operation(process, tree.data.name(name), tree.list(operands));
                    }
                    (_, Some((function, argument))) => {
                        return self.call(process, expr, function, argument, "app");
                    }
                    _ => {
                        return self.push(
                            process,
                            if count == 0 { operator } else { tree.list(operands)[0] },
                            environment,
                        );
                    }
                }
            }
            (constant, _) => Scalar::of(tree, constant).map_or(Item::Opaque, Item::Scalar),
        };
        self.yield_up(process, item);
    }

    fn object(&mut self, expr: ExprId, methods: Vec<(Symbol, Item)>) -> Item {
        self.objects.push(methods);
        Item::Object(expr, self.objects.len() - 1)
    }

    fn methods(&self, item: Item) -> &[(Symbol, Item)] {
        if let Item::Object(_, index) = item { &self.objects[index] } else { &[] }
    }

    fn definitions(&mut self, process: usize, definitions: &[ExprId], body: ExprId, is_recursive: bool) {
        let definition = |index: usize| self.program.tree.definition(*definitions.get(index)?);
        let Frame { expr, mut environment, ref done, .. } =
            *self.processes[process].frames.last().expect("it runs");
        let (count, last) = (done.len(), done.last().copied());
        let (finished, next) = (count.checked_sub(1).and_then(definition).zip(last), definition(count));
        if is_recursive && count == 0 {
            let binders: Vec<_> = (0..definitions.len()).filter_map(definition).collect();
            environment = binders
                .into_iter()
                .fold(environment, |outer, (binder, _)| self.bind(binder, Item::Opaque, outer));
        }
        if let Some(((binder, _), item)) = finished {
            let placeholder = self.find(binder, environment).filter(|_| is_recursive);
            let extended = self.bind(binder, item, environment);
            match placeholder {
                Some(index) => self.bindings[index].1 = item,
                None => environment = extended,
            }
            self.step(process, "let", expr);
        }
        self.top(process).environment = environment;
        match next {
            Some((_, value)) => self.push(process, value, environment),
            None => self.continue_with(process, body, environment),
        }
    }

    /// An operator, or an operation on channels.
    fn operation(&mut self, process: usize, name: &str, operands: &[ExprId]) {
        let Frame { expr, environment, ref done, .. } = *self.top(process);
        let done = done.clone();
        let scalars =
            done.iter().map(|&item| if let Item::Scalar(scalar) = item { Some(scalar) } else { None });
        let computed = scalars.collect::<Option<Vec<_>>>().and_then(|scalars| Scalar::apply(name, &scalars));
        if let (Some(&operand), None) = (operands.get(done.len()), computed) {
            return self.push(process, operand, environment);
        }
        let (rule, item) = match name {
            "send" | "receive" => return self.communicate(process, done[0]),
            "channel" => {
                self.channels += 1;
                ("chan", Item::Channel(expr, self.channels))
            }
            "fork" => {
                if let Some((body, environment)) =
                    self.enter(Caller::Callback(vec![expr]), done[0], Item::Scalar(Scalar::Unit))
                {
                    self.processes.push(Process::default());
                    self.push(self.processes.len() - 1, body, environment);
                }
                ("fork", Item::Scalar(Scalar::Unit))
            }
            _ => ("op", computed.map_or(Item::Opaque, Item::Scalar)),
        };
        self.step(process, rule, expr);
        self.yield_up(process, item);
    }

    /// Meets a blocked process that does the opposite on the channel, or blocks. A sender has two values.
    fn communicate(&mut self, process: usize, channel: Item) {
        let own = self.top(process).done.clone();
        let is_partner = |&index: &usize| {
            let other = &self.processes[index];
            other.is_blocked
                && other
                    .frames
                    .last()
                    .is_some_and(|frame| frame.done[0] == channel && frame.done.len() != own.len())
        };
        let partners: Vec<_> = (0..self.processes.len()).filter(is_partner).collect();
        let (Item::Channel(maker, _), Some(partner)) = (channel, self.rng.choice(partners)) else {
            self.processes[process].is_blocked = true;
            return;
        };
        let sender = if own.len() == 2 { process } else { partner };
        let (expr, message) = (self.top(sender).expr, self.top(sender).done[1]);
        let carried =
            self.program.value_made_by(maker).and_then(|value| self.program.slot(value, FieldLabel::Carried));
        self.require(
            message,
            carried,
            self.program.tree.span(maker),
            "this channel carries a value that its set lacks",
        );
        self.step(sender, &format!("comm with {}", process + partner - sender), expr);
        self.processes[partner].is_blocked = false;
        [process, partner].into_iter().for_each(|side| self.yield_up(side, message));
    }
}
