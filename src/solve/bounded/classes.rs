//! Rule 4: the classes of large nodes, and the hubs through which their loads and stores meet their slots.

use cranelift_entity::EntityRef;
use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{NONE, Node, Solver, State, Why};
use crate::constraints::{Constraints, Field, Marks, Region, RowId, Value};
use crate::solve::limits::{reserved, reserved_by_table};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(u32);

/// The cells of a class. The first names them all in the index.
#[derive(Clone, Copy, Debug)]
struct Table {
    first: u32,
    count: u32,
    /// The sinks that it flows into.
    marks: Marks,
    /// Its values, for when it gets a mark.
    members: Ring,
}

impl UnifyKey for Key {
    type Value = Table;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Key(index)
    }

    fn tag() -> &'static str {
        "large class"
    }
}

impl UnifyValue for Table {
    type Error = NoError;

    /// The second survives. The solver moves the cells of the first itself.
    fn unify_values(_: &Self, second: &Self) -> Result<Self, NoError> {
        Ok(*second)
    }
}

/// A ring of items, which joins another in one step.
type Ring = u32;

/// What a class knows about one field.
#[derive(Clone, Copy)]
struct Cell {
    field: Field,
    next: u32,
    /// For loads and for stores, once there is one.
    hubs: [Node; 2],
    /// Values, each with its slot.
    slots: Ring,
    /// The stores that wait for a slot.
    stores: Ring,
    /// The regions that wait for a load or a store.
    regions: Ring,
}

impl Cell {
    fn of(field: Field) -> Self {
        Cell { field, next: NONE, hubs: [NONE; 2], slots: NONE, stores: NONE, regions: NONE }
    }
}

/// A value that has come to a class.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) class: u32,
    pub(super) value: u32,
    /// Whether it has been to another.
    has_moved: bool,
}

pub(super) struct Classes {
    table: InPlaceUnificationTable<Key>,
    /// Those from `attended` on have not given their classes their slots yet.
    pub(super) members: Vec<Member>,
    attended: usize,
    /// The class that each value last came to, and the values that have given their slots to several.
    homes: Vec<u32>,
    attached: FxHashSet<(u32, u32)>,
    accesses: Vec<(u32, RowId)>,
    /// The cells of classes that have become part of others.
    orphans: Vec<(u32, u32)>,
    cells: Vec<Cell>,
    index: FxHashMap<(u32, Field), u32>,
    items: Vec<([u32; 2], Ring)>,
    /// The values whose classes have got marks.
    pub(super) marked: Vec<(u32, Marks)>,
}

impl Classes {
    pub(super) fn new(constraints: &Constraints) -> Self {
        let (table, members, attached, accesses, orphans, cells, index, items) = Default::default();
        let homes = vec![NONE; constraints.value_count];
        Self {
            table,
            members,
            attended: 0,
            homes,
            attached,
            accesses,
            orphans,
            cells,
            index,
            items,
            marked: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.table.len()
    }

    pub(super) fn bytes(&self) -> usize {
        let members = reserved(&self.members) + reserved(&self.homes) + 9 * self.attached.capacity();
        let cells = reserved(&self.cells) + reserved_by_table(&self.index) + reserved(&self.items);
        24 * self.len() + members + reserved(&self.accesses) + cells
    }

    pub(super) fn add(&mut self) -> u32 {
        self.table.new_key(Table { first: NONE, count: 0, marks: Marks::NONE, members: NONE }).0
    }

    #[inline]
    pub(super) fn find(&mut self, class: u32) -> u32 {
        self.table.inlined_probe_key_value(Key(class)).0.0
    }

    pub(super) fn join(&mut self, a: u32, b: u32) {
        let [a, b] = [a, b].map(|class| self.table.inlined_probe_key_value(Key(class)));
        if a.0 != b.0 {
            let ((small, moved), (large, kept)) = if a.1.count <= b.1.count { (a, b) } else { (b, a) };
            let marks = moved.marks | kept.marks;
            [moved, kept].into_iter().for_each(|part| self.mark_members(part, marks));
            let members = self.splice(moved.members, kept.members);
            self.table.union(small, large);
            self.table.union_value(large, Table { marks, members, ..kept });
            self.orphans.extend((moved.first != NONE).then_some((large.0, moved.first)));
        }
    }

    pub(super) fn marks(&mut self, class: u32) -> Marks {
        self.table.probe_value(Key(class)).marks
    }

    /// Notes that a class flows into a sink.
    pub(super) fn mark(&mut self, class: u32, mark: Marks) {
        let (root, table) = self.table.inlined_probe_key_value(Key(class));
        if !table.marks.has(mark) {
            self.mark_members(table, mark);
            self.table.union_value(root, Table { marks: table.marks | mark, ..table });
        }
    }

    fn mark_members(&mut self, table: Table, marks: Marks) {
        let new = marks - table.marks;
        let mut position = if new.is_empty() { NONE } else { table.members };
        while let Some(&([value, _], next)) = self.items.get(position as usize) {
            self.marked.push((value, new));
            position = if next == table.members { NONE } else { next };
        }
    }

    pub(super) fn add_members(&mut self, class: u32, values: &[u32]) {
        let (Key(class), mut table) = self.table.inlined_probe_key_value(Key(class));
        let before = table.members;
        for &value in values {
            let home = std::mem::replace(&mut self.homes[value as usize], class);
            if home != class && (home == NONE || self.find(home) != class) {
                self.members.push(Member { class, value, has_moved: home != NONE });
                self.marked.extend((!table.marks.is_empty()).then_some((value, table.marks)));
                let member = self.ring([value, NONE]);
                table.members = self.splice(table.members, member);
            }
        }
        if table.members != before {
            self.table.union_value(Key(class), table);
        }
    }

    pub(super) fn add_access(&mut self, class: u32, row: RowId) {
        self.accesses.push((class, row));
    }

    /// The position of a class's cell for a field. If it has none, `spare` or a new one becomes that.
    fn cell(&mut self, class: u32, field: Field, spare: Option<u32>) -> u32 {
        let (root, table @ Table { first, count, .. }) = self.table.inlined_probe_key_value(Key(class));
        let fresh = spare.unwrap_or(self.cells.len() as u32);
        let first = if first == NONE { fresh } else { first };
        let cell = *self.index.entry((first, field)).or_insert(fresh);
        if cell == fresh {
            self.cells.extend(spare.is_none().then(|| Cell::of(field)));
            if cell != first {
                self.cells[cell as usize].next =
                    std::mem::replace(&mut self.cells[first as usize].next, cell);
            }
            self.table.union_value(root, Table { first, count: count + 1, ..table });
        }
        cell
    }

    fn ring(&mut self, item: [u32; 2]) -> Ring {
        self.items.push((item, self.items.len() as Ring));
        self.items.len() as Ring - 1
    }

    fn splice(&mut self, a: Ring, b: Ring) -> Ring {
        if a != NONE && b != NONE {
            let after = self.items[a as usize].1;
            self.items[a as usize].1 = std::mem::replace(&mut self.items[b as usize].1, after);
        }
        a.min(b)
    }
}

impl Solver<'_> {
    /// Does one piece of the classes' work. Returns false if there is none.
    pub(super) fn attend_to_a_class(&mut self) -> bool {
        let classes = &mut self.classes;
        if let Some((class, first)) = classes.orphans.pop() {
            let Cell { field, next, .. } = classes.cells[first as usize];
            classes.orphans.extend((next != NONE).then_some((class, next)));
            let cell = classes.cell(class, field, Some(first));
            if cell != first {
                self.merge(cell, self.classes.cells[first as usize]);
            }
        } else if let Some((class, row)) = classes.accesses.pop() {
            self.attach_access(class, row);
        } else if let Some(&Member { class, value, has_moved }) = classes.members.get(classes.attended) {
            classes.attended += 1;
            let class = classes.find(class);
            if !has_moved || classes.attached.insert((class, value)) {
                self.attach_value(class, Value::from_u32(value));
            }
        } else {
            return false;
        }
        true
    }

    fn attach_access(&mut self, class: u32, row: RowId) {
        let (field, other, is_store) = self.access(row);
        let cell = self.classes.cell(class, field, None);
        if self.classes.cells[cell as usize].hubs[usize::from(is_store)] == NONE {
            let mut with_hub = Cell::of(field);
            with_hub.hubs[usize::from(is_store)] = self.nodes.len() as Node;
            self.nodes.push(State::NEW);
            self.merge(cell, with_hub);
        }
        let Cell { hubs, slots, stores, .. } = self.classes.cells[cell as usize];
        if is_store && slots == NONE {
            let own = self.classes.ring([row.as_u32(), other]);
            self.classes.cells[cell as usize].stores = self.classes.splice(stores, own);
        } else {
            self.connect(hubs[usize::from(is_store)], other, is_store, Why::Access(row));
        }
    }

    fn attach_value(&mut self, class: u32, value: Value) {
        let constraints = self.constraints;
        for &(field, slot) in constraints.slots.of(value) {
            let cell = self.classes.cell(class, field, None);
            let slots = self.classes.ring([value.as_u32(), slot.as_u32()]);
            self.merge(cell, Cell { slots, ..Cell::of(field) });
        }
        for &(field, region) in constraints.entries.of(value) {
            if !self.alive[region.index()] {
                let cell = self.classes.cell(class, field, None);
                let regions = self.classes.ring([region.as_u32(), NONE]);
                self.merge(cell, Cell { regions, ..Cell::of(field) });
            }
        }
    }

    /// Adds to a cell, and makes the edges that neither part had.
    #[inline]
    fn merge(&mut self, position: u32, new: Cell) {
        let old = self.classes.cells[position as usize];
        let mut all = old;
        for (side, is_store) in [false, true].into_iter().enumerate() {
            let (hub, unconnected) = match (old.hubs[side], new.hubs[side]) {
                (NONE, NONE) => continue,
                (NONE, hub) => (hub, old.slots),
                (hub, NONE) => (hub, new.slots),
                (hub, other) => {
                    [false, true].into_iter().for_each(|back| self.connect(hub, other, back, Why::Joined));
                    (hub, NONE)
                }
            };
            all.hubs[side] = hub;
            self.each_in(unconnected, |this, [value, slot]| {
                this.connect(slot, hub, is_store, Why::Slot(Value::from_u32(value), old.field))
            });
        }
        all.slots = self.classes.splice(old.slots, new.slots);
        all.stores = self.classes.splice(old.stores, new.stores);
        all.regions = self.classes.splice(old.regions, new.regions);
        if all.slots != NONE {
            self.each_in(std::mem::replace(&mut all.stores, NONE), |this, [row, from]| {
                this.connect(all.hubs[1], from, true, Why::Access(RowId::from_u32(row)))
            });
        }
        if all.hubs != [NONE; 2] {
            let regions = std::mem::replace(&mut all.regions, NONE);
            self.each_in(regions, |this, [region, _]| this.wake(Region::from_u32(region)));
        }
        self.classes.cells[position as usize] = all;
    }

    #[inline]
    fn each_in(&mut self, ring: Ring, mut visit: impl FnMut(&mut Self, [u32; 2])) {
        let mut position = ring;
        while let Some(&(item, next)) = self.classes.items.get(position as usize) {
            visit(self, item);
            position = if next == ring { NONE } else { next };
        }
    }
}
