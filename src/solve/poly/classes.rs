//! Classes with levels, as in an ML type checker.
//!
//! Invariant: no field of a class leads to a class of a higher level. When a group is finished, the classes
//! still at its level are out of reach of everything that it captures, and so may be copied.

use smallvec::SmallVec;

use crate::constraints::{Field, Uses};
use crate::solve::limits::reserved;

/// A variable, or a copy of one. The variables come first.
pub(super) type Node = u32;

/// The fields of a class, sorted, each with what it leads to.
pub(super) type Fields<Target> = SmallVec<[(Field, Uses, Target); 2]>;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(Node);

impl ena::unify::UnifyKey for Key {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Key(index)
    }

    fn tag() -> &'static str {
        "polymorphic class"
    }
}

pub(super) struct Classes {
    table: ena::unify::InPlaceUnificationTable<Key>,
    /// These two hold for the node that stands for a class.
    levels: Vec<u32>,
    fields: Vec<Fields<Node>>,
    equations: Vec<(Node, Node)>,
    lowering: Vec<Node>,
    /// How many times a class has been joined, lowered or given a field.
    pub(super) changes: usize,
}

impl Classes {
    pub(super) fn new(levels: Vec<u32>) -> Self {
        let mut table = ena::unify::InPlaceUnificationTable::new();
        table.reserve(2 * levels.len());
        levels.iter().for_each(|_| _ = table.new_key(()));
        Self {
            table,
            fields: vec![SmallVec::new(); levels.len()],
            levels,
            equations: Vec::new(),
            lowering: Vec::new(),
            changes: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.levels.len()
    }

    pub(super) fn bytes(&self) -> usize {
        8 * self.len() + reserved(&self.levels) + reserved(&self.fields)
    }

    /// A new class, whose `fields` are sorted and lead to no higher level.
    pub(super) fn add(&mut self, level: u32, fields: Fields<Node>) -> Node {
        self.levels.push(level);
        self.fields.push(fields);
        self.table.new_key(()).0
    }

    #[inline]
    pub(super) fn find(&mut self, node: Node) -> Node {
        self.table.inlined_probe_key_value(Key(node)).0.0
    }

    pub(super) fn level(&self, class: Node) -> u32 {
        self.levels[class as usize]
    }

    pub(super) fn fields(&self, class: Node) -> &[(Field, Uses, Node)] {
        &self.fields[class as usize]
    }

    pub(super) fn field(&self, class: Node, field: Field) -> Option<Node> {
        let fields = self.fields(class);
        fields.binary_search_by_key(&field, |&(field, ..)| field).ok().map(|position| fields[position].2)
    }

    /// Makes `target` the field of `base`'s class.
    pub(super) fn attach(&mut self, base: Node, field: Field, uses: Uses, target: Node) {
        let class = self.find(base);
        self.insert(class, field, uses, target);
        self.settle();
    }

    pub(super) fn unify(&mut self, a: Node, b: Node) {
        self.equations.push((a, b));
        self.settle();
    }

    /// Lowers a class, and all that its fields lead to, to at most `level`.
    pub(super) fn lower(&mut self, node: Node, level: u32) {
        let mut next = Some(node);
        while let Some(class) = next.map(|node| self.find(node) as usize) {
            if self.levels[class] > level {
                self.levels[class] = level;
                self.changes += 1;
                self.lowering.extend(self.fields[class].iter().map(|&(.., target)| target));
            }
            next = self.lowering.pop();
        }
    }

    fn insert(&mut self, class: Node, field: Field, uses: Uses, target: Node) {
        let fields = &mut self.fields[class as usize];
        match fields.binary_search_by_key(&field, |&(field, ..)| field) {
            Ok(position) => {
                let (_, known, other) = &mut fields[position];
                self.changes += usize::from(known.and(uses) != *known);
                *known = known.and(uses);
                self.equations.push((*other, target));
            }
            Err(position) => {
                fields.insert(position, (field, uses, target));
                self.changes += 1;
                self.lower(target, self.level(class));
            }
        }
    }

    fn settle(&mut self) {
        while let Some((a, b)) = self.equations.pop() {
            let (a, b) = (self.find(a), self.find(b));
            if a == b {
                continue;
            }
            let (level, higher) =
                (self.level(a).min(self.level(b)), if self.level(a) > self.level(b) { a } else { b });
            self.lower(higher, level);
            self.table.union(Key(a), Key(b));
            self.changes += 1;
            let mut both = [a, b].map(|class| std::mem::take(&mut self.fields[class as usize]));
            both.sort_by_key(SmallVec::len);
            let ([fewer, more], class) = (both, self.find(a));
            self.fields[class as usize] = more;
            fewer.into_iter().for_each(|(field, uses, target)| self.insert(class, field, uses, target));
        }
    }
}
