//! Objects that exist only while specializing. Each enters the residual program when code first needs it.

use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use smallvec::SmallVec;

use super::known::{Known, ObjectId};
use crate::ast::{BinderId, ExprId, RecordId};
use crate::partial::residual::Name;
use crate::partial::times::Nature;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Pair,
    Vector,
    Text(Rc<[char]>),
    /// Its parts are the variables that are free in the abstraction.
    Closure(ExprId),
    /// Its parts are all its fields. `constructor` is a position among the type's procedures.
    Record {
        record: RecordId,
        constructor: u32,
        name: Name,
    },
    RecordProcedure {
        record: RecordId,
        position: u32,
        name: Name,
    },
    /// Several results.
    Values,
    /// A variable that may be assigned, or that has no value yet.
    Variable,
    /// It stands for its one part: a variable for its value, or an object for its name in the residual program.
    Forward,
}

/// What made an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Expr(ExprId),
    Variable(BinderId),
    /// The rest list of an abstraction.
    Rest(ExprId),
    /// A static argument, by its position.
    Input(u32),
    /// The copy of one that each call of the entry gets, if the program changes it.
    Copy(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub(super) site: Site,
    pub(super) nature: Nature,
}

pub(super) type Parts = SmallVec<[Known; 2]>;

#[derive(Clone, Debug)]
pub(super) struct Object {
    pub(super) form: Form,
    pub(super) parts: Parts,
    pub(super) origin: Origin,
}

impl Object {
    pub(super) fn may_change(&self) -> bool {
        self.origin.nature >= Nature::Mutated
    }

    pub(super) fn forward_to(&mut self, value: Known) {
        self.form = Form::Forward;
        self.parts = Parts::from_iter([value]);
    }

    /// About the words of memory that it takes.
    pub(super) fn weight(&self) -> usize {
        let text = if let Form::Text(text) = &self.form { text.len() / 2 } else { 0 };
        let digits = self.parts.iter().filter_map(Known::number).map(|number| number.value.words() - 1);
        1 + text + self.parts.len() / 2 + digits.sum::<usize>()
    }

    /// The site is left out, so that equal data from different places shares its code.
    fn key(&self) -> (&Form, &[Known], Nature) {
        (&self.form, &self.parts, self.origin.nature)
    }
}

impl PartialEq for Object {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Object {}

impl Hash for Object {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.key().hash(hasher);
    }
}

#[derive(Default)]
pub(super) struct Heap {
    /// These last from one attempt to the next.
    pub(super) constants: Vec<Object>,
    pub(super) top_level: Vec<Object>,
    /// Those of the trace at hand.
    pub(super) local: Vec<Object>,
}

impl Heap {
    /// What a value stands for now.
    pub(super) fn resolve<'a>(&'a self, mut value: &'a Known) -> &'a Known {
        while let Known::Object(id) = *value
            && self[id].form == Form::Forward
        {
            value = &self[id].parts[0];
        }
        value
    }

    pub(super) fn object(&self, value: &Known) -> Option<(ObjectId, &Form)> {
        if let Known::Object(id) = *self.resolve(value) { Some((id, &self[id].form)) } else { None }
    }

    /// The object that a value is, if it has this form.
    pub(super) fn having(&self, form: &Form, value: &Known) -> Option<ObjectId> {
        self.object(value).filter(|&(_, own)| own == form).map(|(id, _)| id)
    }

    pub(super) fn add_local(&mut self, object: Object) -> ObjectId {
        self.local.push(object);
        ObjectId::Local(self.local.len() as u32 - 1)
    }

    pub(super) fn add_to_top_level(&mut self, object: Object) -> ObjectId {
        self.top_level.push(object);
        ObjectId::TopLevel(self.top_level.len() as u32 - 1)
    }
}

impl Index<ObjectId> for Heap {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        match id {
            ObjectId::Constant(index) => &self.constants[index as usize],
            ObjectId::TopLevel(index) => &self.top_level[index as usize],
            ObjectId::Local(index) => &self.local[index as usize],
        }
    }
}

impl IndexMut<ObjectId> for Heap {
    fn index_mut(&mut self, id: ObjectId) -> &mut Object {
        match id {
            ObjectId::Constant(index) => &mut self.constants[index as usize],
            ObjectId::TopLevel(index) => &mut self.top_level[index as usize],
            ObjectId::Local(index) => &mut self.local[index as usize],
        }
    }
}
