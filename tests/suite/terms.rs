//! Seeded random terms of the calculus, with their own labels and their own printer.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use flowgap::{Analysis, Program};

use crate::support::{Report, try_load};

/// A node's position in `Term::nodes`.
pub(crate) type Label = usize;

pub(crate) const METHODS: [&str; 3] = ["m", "n", "p"];

/// A variable is named after the label of its binder: `x7`, and `f7` for a `fun` itself.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    Constant,
    Variable(String),
    Abstraction { body: Label, is_recursive: bool },
    Application(Label, Label),
    If(Label, Label, Label),
    Let { value: Label, body: Label },
    Fork(Label),
    Channel,
    Send(Label, Label),
    Receive(Label),
    Method { name: &'static str, body: Label },
    Object(Vec<Label>),
    Select(Label, &'static str),
    Update(Label, Label),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Calculus {
    Pure,
    Ml,
    Concurrent,
    Objects,
    Mixed,
}

pub(crate) const CALCULI: [Calculus; 5] =
    [Calculus::Pure, Calculus::Ml, Calculus::Concurrent, Calculus::Objects, Calculus::Mixed];

/// The whole term has label 0.
pub(crate) struct Term {
    pub(crate) nodes: Vec<Node>,
    pub(crate) text: String,
    /// Where each node's text starts and ends, as columns.
    columns: Vec<(usize, usize)>,
}

/// For each variable, the labels of the abstractions and channels that it may hold.
pub(crate) type Flows = BTreeMap<String, BTreeSet<Label>>;

impl Term {
    pub(crate) fn random(calculus: Calculus, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let size = rng.usize(4..45);
        let mut maker = Maker {
            term: Term { nodes: Vec::new(), text: String::new(), columns: Vec::new() },
            calculus,
            rng,
            scope: Vec::new(),
        };
        maker.term(size);
        maker.term
    }

    pub(crate) fn program(&self) -> Program {
        try_load("t.lam", &self.text).unwrap_or_else(|error| panic!("{error}\nin {}", self.text))
    }

    pub(crate) fn text_of(&self, label: Label) -> &str {
        &self.text[self.columns[label].0 - 1..self.columns[label].1]
    }

    /// The label of the value or selection at a place of a report.
    pub(crate) fn label_at(&self, entry: &serde_json::Value) -> Label {
        let column = |key: &str| {
            entry[key].as_str().map(|place| place.rsplit(':').next().unwrap().parse::<usize>().unwrap())
        };
        let is_there = |&(start, end): &(usize, usize)| {
            Some(start) == column("at") && column("end").is_none_or(|last| last == end)
        };
        self.columns.iter().position(is_there).unwrap()
    }

    /// The product's answer, without the variables that hold nothing.
    pub(crate) fn flows(&self, analysis: Analysis) -> Flows {
        let report = Report::new(&self.program(), analysis);
        let flows = report.list("variables").iter().map(|variable| {
            let counted = report
                .members(variable)
                .filter(|value| value["kind"] == "closure" || value["kind"] == "channel");
            (
                variable["name"].as_str().unwrap().to_owned(),
                counted.map(|value| self.label_at(value)).collect::<BTreeSet<_>>(),
            )
        });
        flows.filter(|(_, labels)| !labels.is_empty()).collect()
    }
}

struct Maker {
    term: Term,
    calculus: Calculus,
    rng: Rng,
    scope: Vec<String>,
}

impl Maker {
    fn put(&mut self, text: &str) {
        self.term.text += text;
    }

    fn node(&mut self, make: impl FnOnce(&mut Self, Label) -> Node) -> Label {
        let (label, outer) = (self.term.nodes.len(), self.scope.len());
        self.term.nodes.push(Node::Constant);
        self.term.columns.push((self.term.text.len() + 1, 0));
        self.term.nodes[label] = make(self, label);
        self.term.columns[label].1 = self.term.text.len();
        self.scope.truncate(outer);
        label
    }

    /// Prints `before`, then makes a term.
    fn after(&mut self, before: &str, size: usize) -> Label {
        self.put(before);
        self.term(size)
    }

    fn method(&mut self, name: &'static str, sign: &str, size: usize) -> Label {
        self.node(|this, label| {
            this.scope.push(format!("x{label}"));
            Node::Method { name, body: this.after(&format!("{name} {sign} (x{label}) "), size) }
        })
    }

    fn term(&mut self, size: usize) -> Label {
        let shapes = match self.calculus {
            Calculus::Pure => "aa@@@",
            Calculus::Ml => "aaa@@@illr",
            Calculus::Concurrent => "aaf@@illkCCssvv",
            Calculus::Objects => "oo...u",
            Calculus::Mixed => "aaaf@@@illrkCsvoo..u",
        };
        let shape = match size {
            0 | 1 if self.calculus == Calculus::Objects && self.scope.is_empty() => b'o',
            0 | 1 if self.scope.is_empty() => b'a',
            0 | 1
                if self.calculus != Calculus::Pure
                    && self.calculus != Calculus::Objects
                    && self.rng.usize(..8) == 0 =>
            {
                b'1'
            }
            0 | 1 => b'x',
            _ => self.rng.choice(shapes.bytes()).unwrap(),
        };
        self.put("(");
        let label = self.node(|this, label| this.shape(shape, label, size.saturating_sub(1)));
        self.put(")");
        label
    }

    fn shape(&mut self, shape: u8, label: Label, size: usize) -> Node {
        let left = self.rng.usize(..=size);
        let (right, own, name) = (size - left, format!("x{label}"), self.rng.choice(METHODS).unwrap());
        match shape {
            b'1' => {
                let constant = self.rng.choice(["true", "false", "1"]).unwrap();
                self.put(constant);
                Node::Constant
            }
            b'x' => {
                let name = if self.rng.usize(..20) == 0 {
                    "free".to_owned()
                } else {
                    self.rng.choice(&self.scope).unwrap().clone()
                };
                self.put(&name);
                Node::Variable(name)
            }
            b'a' | b'f' => {
                let header =
                    if shape == b'a' { format!("\\{own}. ") } else { format!("fun f{label} {own} => ") };
                self.scope.extend([own].into_iter().chain((shape == b'f').then(|| format!("f{label}"))));
                Node::Abstraction { body: self.after(&header, size), is_recursive: shape == b'f' }
            }
            b'@' => Node::Application(self.term(left), self.after(" ", right)),
            b'i' => {
                let test = self.node(|this, _| {
                    let test = this.rng.choice(["if true", "if false"]).unwrap();
                    this.put(test);
                    Node::Constant
                });
                Node::If(test, self.after(" then ", left), self.after(" else ", right))
            }
            b'l' | b'r' | b'C' => {
                self.put(&format!("{} {own} = ", if shape == b'r' { "letrec" } else { "let" }));
                self.scope.extend((shape == b'r').then(|| own.clone()));
                let value = match shape {
                    b'C' => self.node(|this, _| {
                        this.put("channel ()");
                        Node::Channel
                    }),
                    _ if shape == b'r' || self.rng.bool() => {
                        self.node(|this, label| this.shape(b'a', label, left / 2))
                    }
                    _ => self.term(left / 2),
                };
                self.scope.push(own);
                Node::Let { value, body: self.after(" in ", size - left / 2) }
            }
            b'k' => Node::Fork(self.after("fork ", size)),
            b's' => Node::Send(self.after("send ", 1), self.after(" ", size)),
            b'v' => Node::Receive(self.after("receive ", left / 4)),
            b'o' => {
                let mut methods = Vec::new();
                for (index, name) in METHODS.into_iter().enumerate().take(self.rng.usize(2..=3)) {
                    self.put(if index == 0 { "[" } else { ", " });
                    methods.push(self.method(name, "=", size / 2));
                }
                self.put("]");
                Node::Object(methods)
            }
            b'.' => {
                let object = self.term(size);
                self.put(&format!(".{name}"));
                Node::Select(object, name)
            }
            _ => {
                let object = self.term(left);
                self.put(".");
                Node::Update(object, self.method(name, ":=", right))
            }
        }
    }
}
