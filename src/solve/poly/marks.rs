//! Unknown code. Marks join no classes, so they are spread only when all the classes and their copies are known.

use super::classes::{Classes, Node};
use crate::constraints::{Habits, Marks};

/// The marks of each class, from those that rows give. They pass to fields by their habits, and down into `copies`.
pub(super) fn spread(
    classes: &mut Classes,
    habits: &Habits,
    mut pending: Vec<(Node, Marks)>,
    copies: &[(usize, usize)],
) -> Vec<Marks> {
    // The copies of each class, as a linked list.
    let mut latest = vec![u32::MAX; classes.len()];
    let earlier =
        (0..).zip(copies).map(|(position, &(class, _))| std::mem::replace(&mut latest[class], position));
    let earlier = Vec::from_iter(earlier);

    let mut all = vec![Marks::NONE; classes.len()];
    while let Some((node, more)) = pending.pop() {
        let class = classes.find(node);
        let marks = all[class as usize] | more;
        if std::mem::replace(&mut all[class as usize], marks) == marks {
            continue;
        }
        let fields = classes.fields(class).iter();
        let due = fields.map(|&(field, uses, target)| (target, habits.of(field).marks(marks, uses)));
        pending.extend(due.filter(|(_, marks)| !marks.is_empty()));
        let mut position = latest[class as usize] as usize;
        while let Some(&(_, copy)) = copies.get(position) {
            pending.push((copy as Node, marks));
            position = earlier[position] as usize;
        }
    }
    all
}
