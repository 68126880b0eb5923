//! Henglein's analysis, and the conditional one, by unification.
//!
//! Invariant: each class has at most one cell for each field, and a cell's variables are one class as
//! soon as the analysis says they are. Joining two classes moves the cells of the one with fewer, so n rows
//! cost O(n α(n)) when values have few fields, and O(n log n) at worst. Nothing here recurses.

mod history;

use cranelift_entity::EntityRef;
use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::FxHashMap;

use self::history::{Change, History};
pub(crate) use self::history::{Snapshot, Union};
use super::analysis::Method;
use super::limits::{Watch, reserved, reserved_by_table};
use super::regions::{self, Waiting};
use super::{Analysis, SetId, Sets, Solution};
use crate::constraints::{Constraints, Field, Region, RowId, Rule, Value, Variable};
use crate::source::Error;

/// A class with more cells than this finds them by hashing.
const MAX_SCANNED: u32 = 8;
const NONE: u32 = u32::MAX;

pub(super) fn solve(
    constraints: &Constraints,
    analysis: Analysis,
    mut watch: Watch,
) -> Result<Solution, Error> {
    let mut unifier = Unifier::new(constraints, analysis);
    for row in constraints.rows.keys() {
        watch.tick(|| unifier.bytes())?;
        unifier.add(row);
    }
    Ok(unifier.solution())
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(u32);

/// The first cell of a class, or `NONE`.
#[derive(Clone, Copy, Debug)]
struct Cells(u32);

impl UnifyKey for Key {
    type Value = Cells;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Key(index)
    }

    fn tag() -> &'static str {
        "class"
    }
}

impl UnifyValue for Cells {
    type Error = NoError;

    /// The second survives. The solver moves the cells of the first itself.
    fn unify_values(_: &Self, second: &Self) -> Result<Self, NoError> {
        Ok(*second)
    }
}

/// A bag of ids that joins in constant time: nothing, one id, or the index of a pair of bags.
#[derive(Clone, Copy, PartialEq)]
struct Bag(u32);

impl Bag {
    const EMPTY: Bag = Bag(NONE);
    const PAIR: u32 = 1 << 31;
}

/// What a class knows about one field.
#[derive(Clone, Copy)]
struct Content {
    /// The variables of the field's slots, loads and stores. They are one class once the cell is active.
    variables: Bag,
    /// The regions that wait for a load or store.
    regions: Bag,
    has_slot: bool,
    is_used: bool,
}

#[derive(Clone, Copy)]
struct Cell {
    field: Field,
    next: u32,
    /// In a class's first cell, how many cells the class has.
    count: u32,
    content: Content,
}

pub(crate) struct Unifier<'a> {
    constraints: &'a Constraints,
    analysis: Analysis,
    is_conditional: bool,
    classes: InPlaceUnificationTable<Key>,
    cells: Vec<Cell>,
    /// The cells of large classes, by the class's first cell and the field.
    index: FxHashMap<(u32, Field), u32>,
    pairs: Vec<(Bag, Bag)>,
    alive: Vec<bool>,
    waiting: Waiting,
    equations: Vec<(u32, u32)>,
    woken: Vec<RowId>,
    history: History,
}

impl<'a> Unifier<'a> {
    pub(crate) fn new(constraints: &'a Constraints, analysis: Analysis) -> Self {
        let mut classes = InPlaceUnificationTable::new();
        classes.reserve(constraints.variable_count);
        for _ in 0..constraints.variable_count {
            classes.new_key(Cells(NONE));
        }
        Self {
            constraints,
            analysis,
            is_conditional: analysis.method() == Method::Conditional,
            classes,
            cells: Vec::new(),
            index: FxHashMap::default(),
            pairs: Vec::new(),
            alive: regions::alive_at_first(constraints, analysis),
            waiting: Waiting::new(constraints),
            equations: Vec::new(),
            woken: Vec::new(),
            history: History::default(),
        }
    }

    /// The variable that now stands for this one's class.
    pub(crate) fn class(&mut self, variable: Variable) -> Variable {
        Variable::from_u32(self.classes.find(Key(variable.as_u32())).0)
    }

    pub(crate) fn is_alive(&self, region: Region) -> bool {
        self.alive[region.index()]
    }

    /// Adds a row and all its consequences.
    pub(crate) fn add(&mut self, row: RowId) {
        let region = self.constraints.rows[row].region;
        if !self.alive[region.index()] {
            self.history.record(|| Change::Waited(region));
            return self.waiting.add(region, row);
        }
        let mut next = Some(row);
        while let Some(row) = next {
            self.apply(self.constraints.rows[row].rule);
            while let Some((a, b)) = self.equations.pop() {
                self.unify(a, b);
            }
            next = self.woken.pop();
        }
    }

    fn apply(&mut self, rule: Rule) {
        let blank = Content { variables: Bag::EMPTY, regions: Bag::EMPTY, has_slot: false, is_used: false };
        match rule {
            Rule::Copy { from, to } => self.unify(from.as_u32(), to.as_u32()),
            Rule::Load { base, field, to: other } | Rule::Store { base, field, from: other } => {
                self.attach(base, field, Content { variables: Bag(other.as_u32()), is_used: true, ..blank });
            }
            Rule::Value { value, variable } => {
                for &(field, slot) in self.constraints.slots.of(value) {
                    self.attach(
                        variable,
                        field,
                        Content { variables: Bag(slot.as_u32()), has_slot: true, ..blank },
                    );
                }
                for &(field, region) in self.constraints.entries.of(value) {
                    if !self.alive[region.index()] {
                        self.attach(variable, field, Content { regions: Bag(region.as_u32()), ..blank });
                    }
                }
            }
        }
    }

    fn attach(&mut self, variable: Variable, field: Field, content: Content) {
        let (root, Cells(first)) = self.classes.inlined_probe_key_value(Key(variable.as_u32()));
        if let Some(cell) = self.find_cell(first, field) {
            return self.merge(cell, content);
        }
        let cell = self.cells.len() as u32;
        self.cells.push(Cell { field, next: NONE, count: 1, content });
        match first {
            NONE => self.classes.union_value(root, Cells(cell)),
            _ => self.link(first, cell),
        }
    }

    /// Henglein's second rule: an equation makes two classes one.
    fn unify(&mut self, a: u32, b: u32) {
        let (a, b) =
            (self.classes.inlined_probe_key_value(Key(a)), self.classes.inlined_probe_key_value(Key(b)));
        if a.0 == b.0 {
            return;
        }
        let count = |Cells(first)| self.cells.get(first as usize).map_or(0, |cell| cell.count);
        let ((small, Cells(mut moved)), (large, Cells(first))) =
            if count(a.1) <= count(b.1) { (a, b) } else { (b, a) };
        self.classes.union(small, large);
        if self.history.is_kept() {
            let parts = [small, large].map(|key| Variable::from_u32(key.0));
            let root = self.class(parts[0]);
            self.history.unions.push(Union { parts, root });
        }
        while let Some(&Cell { field, next, content, .. }) = self.cells.get(moved as usize) {
            match self.find_cell(first, field) {
                Some(cell) => self.merge(cell, content),
                None => self.link(first, moved),
            }
            moved = next;
        }
    }

    /// Henglein's first rule: what a class says twice about one field is made equal.
    fn merge(&mut self, cell: u32, new: Content) {
        let old = self.cells[cell as usize].content;
        let (has_slot, is_used) = (old.has_slot || new.has_slot, old.is_used || new.is_used);
        let variables = match !self.is_conditional || (has_slot && is_used) {
            true => {
                let mut kept = NONE;
                for bag in [old.variables, new.variables] {
                    drain(&self.pairs, bag, |variable| match kept {
                        NONE => kept = variable,
                        _ => self.equations.push((kept, variable)),
                    });
                }
                Bag(kept)
            }
            false => self.join(old.variables, new.variables),
        };
        let mut regions = self.join(old.regions, new.regions);
        if is_used {
            drain(&self.pairs, std::mem::replace(&mut regions, Bag::EMPTY), |region| {
                if !std::mem::replace(&mut self.alive[region as usize], true) {
                    self.history.record(|| Change::Woke(Region::from_u32(region)));
                    self.woken.extend(self.waiting.rows(Region::from_u32(region)));
                }
            });
        }
        self.cell_mut(cell).content = Content { variables, regions, has_slot, is_used };
    }

    #[inline]
    fn cell_mut(&mut self, cell: u32) -> &mut Cell {
        self.history.record(|| Change::Cell(cell, self.cells[cell as usize]));
        &mut self.cells[cell as usize]
    }

    fn join(&mut self, a: Bag, b: Bag) -> Bag {
        if a == Bag::EMPTY || b == Bag::EMPTY {
            return Bag(a.0.min(b.0));
        }
        self.pairs.push((a, b));
        Bag(Bag::PAIR | (self.pairs.len() as u32 - 1))
    }

    fn find_cell(&self, first: u32, field: Field) -> Option<u32> {
        if self.cells.get(first as usize)?.count > MAX_SCANNED {
            return self.index.get(&(first, field)).copied();
        }
        chain(&self.cells, first).find(|&cell| self.cells[cell as usize].field == field)
    }

    /// Adds a cell to the class whose first cell is `first`.
    fn link(&mut self, first: u32, cell: u32) {
        let head = self.cell_mut(first);
        head.count += 1;
        let (count, next) = (head.count, std::mem::replace(&mut head.next, cell));
        self.cell_mut(cell).next = next;
        let (start, newly_indexed) = match count.cmp(&(MAX_SCANNED + 1)) {
            std::cmp::Ordering::Less => return,
            std::cmp::Ordering::Equal => (first, count),
            std::cmp::Ordering::Greater => (cell, 1),
        };
        for cell in chain(&self.cells, start).take(newly_indexed as usize) {
            let field = self.cells[cell as usize].field;
            self.index.insert((first, field), cell);
            self.history.record(|| Change::Indexed(first, field));
        }
    }

    fn bytes(&self) -> usize {
        // `ena` keeps a parent, a rank and a value for each key.
        12 * self.classes.len()
            + reserved(&self.cells)
            + reserved_by_table(&self.index)
            + reserved(&self.pairs)
            + self.waiting.bytes()
    }

    fn solution(mut self) -> Solution {
        let constraints = self.constraints;
        let mut members: Vec<(u32, Value)> = Vec::new();
        for row in constraints.rows.values().filter(|row| self.alive[row.region.index()]) {
            if let Rule::Value { value, variable } = row.rule {
                members.push((self.classes.find(Key(variable.as_u32())).0, value));
            }
        }
        members.sort_unstable();
        members.dedup();
        let mut sets = Sets::new(constraints.value_count);
        let mut set_of = vec![SetId::EMPTY; constraints.variable_count];
        let mut values = Vec::new();
        for class in members.chunk_by(|a, b| a.0 == b.0) {
            values.clear();
            values.extend(class.iter().map(|&(_, value)| value));
            set_of[class[0].0 as usize] = sets.collect(&values);
        }
        let class_of: Vec<_> = constraints.variables().map(|variable| self.class(variable)).collect();
        for (variable, class) in class_of.iter().enumerate() {
            set_of[variable] = set_of[class.index()];
        }
        let peak_bytes =
            self.bytes() + reserved(&members) + sets.bytes() + reserved(&set_of) + reserved(&class_of);
        Solution { analysis: self.analysis, peak_bytes, sets, set_of, alive: self.alive, class_of }
    }
}

fn chain(cells: &[Cell], first: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(first), |&cell| Some(cells[cell as usize].next).filter(|&next| next != NONE))
}

#[inline]
fn drain(pairs: &[(Bag, Bag)], bag: Bag, mut visit: impl FnMut(u32)) {
    let (mut next, mut pending) = (Some(bag).filter(|&bag| bag != Bag::EMPTY), Vec::new());
    while let Some(Bag(id)) = next {
        if id & Bag::PAIR == 0 {
            visit(id);
        } else {
            pending.extend(<[Bag; 2]>::from(pairs[(id & !Bag::PAIR) as usize]));
        }
        next = pending.pop();
    }
}
