//! What earlier attempts have shown.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::heap::Site;
use crate::ast::{BinderId, ExprId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lesson {
    /// What this place makes must be made in the residual program, at once.
    Eager(Site),
    /// What it makes at the top level needs a name there, since functions use it as a value.
    Named(Site),
    /// What it makes at the top level is changed by functions.
    Changed(Site),
    /// Unfolding this abstraction does not end, so its calls are memoised.
    Endless(ExprId),
    /// A continuation may enter this top-level form again, so it must stay one form.
    Reentered(ExprId),
}

/// How much static data is given up, where keeping it made too much code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Caution {
    #[default]
    None,
    /// The result of a dynamic conditional is dynamic.
    Results,
    /// So is all that its branches use. For the whole program, it also means that no call is unfolded.
    Everything,
}

impl Caution {
    pub(super) fn more(self) -> Option<Self> {
        match self {
            Caution::None => Some(Caution::Results),
            Caution::Results => Some(Caution::Everything),
            Caution::Everything => None,
        }
    }
}

/// A place in the contexts of one class, whose value is to be made dynamic.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Mark {
    /// A root, and then a part of each object on the way.
    pub(super) path: Vec<u32>,
    pub(super) is_for_numbers: bool,
    /// False if the value is dynamic in one of the contexts anyway, so that little is lost.
    pub(super) is_growth: bool,
}

/// What is known about contexts. A [`Lesson`] changes those, and so outdates all of this.
#[derive(Default)]
pub(super) struct Experience {
    /// By a context's key.
    pub(super) facts: FxHashMap<u64, Facts>,
    /// By class.
    pub(super) marks: FxHashMap<u64, Vec<Mark>>,
    /// The keys of conditionals whose stack grew without end when it was taken into their branches.
    pub(super) uncarried: FxHashSet<u64>,
}

impl Experience {
    /// Returns whether any is new.
    pub(super) fn add_marks(&mut self, class: u64, marks: &[Mark]) -> bool {
        let mut is_new = false;
        for mark in marks {
            let known = self.marks.entry(class).or_default();
            if !known.contains(mark) {
                // The shortest come first, since they may cover the others.
                known.insert(known.partition_point(|own| own.path.len() <= mark.path.len()), mark.clone());
                is_new = true;
            }
        }
        is_new
    }
}

#[derive(Default)]
pub(super) struct Lessons {
    learnt: FxHashSet<Lesson>,
    pub(super) experience: Experience,
    pub(super) caution: Caution,
    pub(super) cautions: FxHashMap<ExprId, Caution>,
    /// Those of the attempt at hand. If there is one, its code is wrong.
    pub(super) new: Vec<Lesson>,
    /// Whether it has gained experience with which the next attempt will make less code.
    pub(super) can_improve: bool,
}

impl Lessons {
    pub(super) fn has(&self, lesson: Lesson) -> bool {
        self.learnt.contains(&lesson)
    }

    /// Takes in the lessons of an attempt, and returns whether any was unknown.
    pub(super) fn take_in(&mut self) -> bool {
        let known = self.learnt.len();
        self.learnt.extend(self.new.drain(..));
        self.experience = Experience::default();
        self.learnt.len() > known
    }

    pub(super) fn caution_at(&self, expr: ExprId) -> Caution {
        self.cautions.get(&expr).copied().unwrap_or_default().max(self.caution)
    }

    /// The variables that functions assign, in order.
    pub(super) fn changed_variables(&self) -> Vec<BinderId> {
        let variable = |lesson: &Lesson| match *lesson {
            Lesson::Changed(Site::Variable(binder)) => Some(binder),
            _ => None,
        };
        let mut binders = Vec::from_iter(self.learnt.iter().filter_map(variable));
        binders.sort_unstable();
        binders
    }
}
