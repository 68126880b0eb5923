//! Unknown code. A class's marks pass to its cells' variables by the habits of their fields, and join nothing.

use super::{Bag, Cell, Event, NONE, Relations, Unifier, drain};
use crate::constraints::{Marks, Uses, Variable};

impl<R: Relations> Unifier<R> {
    pub(crate) fn marks(&mut self, variable: Variable) -> Marks {
        self.classes.find(variable.as_u32()).marks
    }

    pub(super) fn mark(&mut self, variable: u32, marks: Marks) {
        let class = self.classes.find(variable);
        let new = marks - class.marks;
        if !new.is_empty() {
            self.classes.add_marks(class.root, new);
            if new.has(Marks::UNKNOWN) {
                self.history.announce(Event::Unknown(Variable::from_u32(class.root)));
            }
            self.expose_all(class.first, class.marks | new);
        }
    }

    #[inline]
    pub(super) fn mark_each(&mut self, variables: Bag, marks: Marks) {
        if !marks.is_empty() {
            drain(&self.pairs, variables, |variable| self.marking.push((variable, marks)));
        }
    }

    pub(super) fn expose_all(&mut self, mut cell: u32, marks: Marks) {
        while cell != NONE {
            self.expose(cell, marks);
            cell = self.cells[cell as usize].next;
        }
    }

    /// Does to a cell what unknown code does, if its class has these marks.
    #[inline]
    pub(super) fn expose(&mut self, cell: u32, marks: Marks) {
        if !marks.is_empty() {
            self.expose_marked(cell, marks);
        }
    }

    fn expose_marked(&mut self, cell: u32, marks: Marks) {
        let Cell { field, content, .. } = self.cells[cell as usize];
        let habit = self.relations.habits().of(field);
        let due = habit.marks(marks, content.uses) - content.marks;
        if !due.is_empty() {
            self.mark_each(content.variables, due);
            self.cell_mut(cell).content.marks |= due;
        }
        if content.regions != Bag::EMPTY && habit.meets(marks) {
            self.wake_all(content.regions);
            self.cell_mut(cell).content.regions = Bag::EMPTY;
        }
        if marks.has(Marks::UNKNOWN)
            && content.uses.has(Uses::ACCESS)
            && let Some(region) = habit.entry.expand()
        {
            self.wake_all(Bag(region.as_u32()));
        }
    }
}
