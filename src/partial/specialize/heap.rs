//! What the specializer knows. Nothing that it holds ever changes, once a variable has its first value.

use std::rc::Rc;

use num_bigint::BigInt;

use crate::ast::{DatumId, ExprId, Symbol};
use crate::id::id;
use crate::partial::residual::{Atom, Name};

id!(pub(super) ObjectId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Known {
    /// A dynamic value: all that is known is where the residual program will have it.
    Code(Atom),
    Unspecified,
    Null,
    Boolean(bool),
    Integer(Rc<BigInt>),
    /// Any other number. It is passed around, but never computed with.
    Number(DatumId),
    Character(char),
    Symbol(Symbol),
    /// A standard procedure, and the expression that names it.
    Standard(Symbol, ExprId),
    Object(ObjectId),
}

impl Known {
    pub(super) fn integer(value: impl Into<BigInt>) -> Self {
        Known::Integer(Rc::new(value.into()))
    }

    pub(super) fn is_code(&self) -> bool {
        matches!(self, Known::Code(_))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Object {
    Pair(Known, Known),
    String(Rc<[char]>),
    /// Only constants are static vectors.
    Vector(Rc<[Known]>),
    /// An abstraction, and the variables that are free in it.
    Closure(ExprId, Rc<[ObjectId]>),
    /// A variable that is never assigned, once it has its value.
    Variable(Option<Known>),
    /// A variable that the residual program keeps.
    Cell(Name),
}

impl Object {
    /// A copy with each value inside replaced. A variable counts as a value, and a cell as its name.
    pub(super) fn map(&self, mut replace: impl FnMut(&Known) -> Known) -> Object {
        match self {
            Object::Pair(car, cdr) => Object::Pair(replace(car), replace(cdr)),
            Object::String(_) | Object::Vector(_) => self.clone(),
            Object::Closure(expr, captured) => {
                let variable = |&own: &ObjectId| {
                    if let Known::Object(new) = replace(&Known::Object(own)) { new } else { own }
                };
                Object::Closure(*expr, captured.iter().map(variable).collect())
            }
            Object::Variable(value) => Object::Variable(value.as_ref().map(replace)),
            Object::Cell(name) => {
                Object::Cell(if let Known::Code(Atom::Name(new)) = replace(&Known::Code(Atom::Name(*name))) {
                    new
                } else {
                    *name
                })
            }
        }
    }
}

/// Where an object comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// The code that is being specialized. It is copied into a memoised function.
    Local,
    /// The top level. There is only one of it, which every function can see.
    TopLevel,
    /// A constant or a static argument, with the object that holds it and its position there.
    Constant(Option<(ObjectId, u32)>),
}
