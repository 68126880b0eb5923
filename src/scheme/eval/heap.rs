//! The arenas that objects live in.
//!
//! Nothing is collected. The end of a macro use cuts the arenas back to the floor, which starts where the use
//! did and rises whenever something below it comes to refer to the heap. Allocating never fails: it is
//! charged to the budget, which the next step checks. Code that allocates much at once asks the budget first.

use cranelift_entity::EntityRef;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::task::Stack;
use super::value::{Address, NumberId, Run, StackId, Value};
use crate::ast::{Data, DatumId, Symbol};
use crate::scheme::read::number::Real;

pub(super) const CELL: usize = size_of::<Value>();
/// About what an entry of a hash table takes, with its share of the empty ones.
pub(super) const ENTRY: usize = 48;

const ARENA_STEP: usize = 48 << 20;

#[derive(Default)]
pub(super) struct Heap {
    pub(super) budget: Budget,
    cells: Vec<Value>,
    characters: Vec<char>,
    numbers: Vec<Real>,
    stacks: Vec<Stack>,
    /// The datum that each list or vector was copied from, by rising address.
    origins: Vec<(Address, DatumId)>,
    constants: FxHashMap<DatumId, Value>,
    constants_in_order: Vec<DatumId>,
    embedded: Vec<Value>,
    /// The cdr of each list of syntax, so that walking it again adds no data.
    pub(super) tails: FxHashMap<DatumId, DatumId>,
    floor: Level,
    /// The lowest cell that has raised the floor in this use.
    lowest_written: Option<usize>,
    open_uses: usize,
    /// How many of the open uses, from the outermost, must free nothing.
    kept_uses: usize,
}

/// How full the arenas are.
#[derive(Clone, Copy, Default)]
struct Level {
    cells: usize,
    characters: usize,
    numbers: usize,
    stacks: usize,
    origins: usize,
    constants: usize,
    bytes: usize,
}

/// What the enclosing use needs back when a use ends.
#[must_use]
pub(crate) struct Checkpoint {
    floor: Level,
    lowest_written: Option<usize>,
    open_uses: usize,
}

/// Growing copies, so a small arena grows by much. Near the limit that would take several times the budget.
fn make_room<T>(arena: &mut Vec<T>, more: usize) {
    if arena.capacity() - arena.len() < more {
        let step = (15 * arena.len()).min(ARENA_STEP / size_of::<T>()).max(arena.len() / 2);
        arena.reserve_exact(more + step + 1024);
    }
}

impl Heap {
    pub(super) fn begin(&mut self) -> Checkpoint {
        if self.open_uses == 0 {
            self.budget.refill();
        }
        let checkpoint =
            Checkpoint { floor: self.floor, lowest_written: self.lowest_written, open_uses: self.open_uses };
        self.open_uses += 1;
        self.floor = self.level();
        self.lowest_written = None;
        checkpoint
    }

    pub(super) fn end(&mut self, outer: Checkpoint) {
        if self.kept_uses <= outer.open_uses {
            self.cut_to(self.floor);
        }
        self.open_uses = outer.open_uses;
        self.kept_uses = self.kept_uses.min(outer.open_uses);
        let lowest_written = self.lowest_written;
        self.floor = outer.floor;
        self.lowest_written = outer.lowest_written;
        if let Some(cell) = lowest_written.filter(|&cell| cell <= outer.floor.cells) {
            self.raise_floor(cell);
        }
    }

    pub(super) fn keep(&mut self) {
        self.kept_uses = self.open_uses;
    }

    /// Lets a value outlast every open use.
    pub(super) fn retain(&mut self, value: Value) {
        if !value.is_immediate() {
            self.raise_floor(0);
        }
    }

    fn raise_floor(&mut self, written: usize) {
        self.floor = self.level();
        self.lowest_written = Some(self.lowest_written.map_or(written, |lowest| lowest.min(written)));
    }

    fn level(&self) -> Level {
        Level {
            cells: self.cells.len(),
            characters: self.characters.len(),
            numbers: self.numbers.len(),
            stacks: self.stacks.len(),
            origins: self.origins.len(),
            constants: self.constants_in_order.len(),
            bytes: self.budget.held,
        }
    }

    fn cut_to(&mut self, level: Level) {
        self.cells.truncate(level.cells);
        self.characters.truncate(level.characters);
        self.numbers.truncate(level.numbers);
        self.stacks.truncate(level.stacks);
        self.origins.truncate(level.origins);
        for datum in self.constants_in_order.drain(level.constants..) {
            self.constants.remove(&datum);
        }
        if self.budget.held - level.bytes > 16 << 20 {
            self.cells.shrink_to_fit();
            self.characters.shrink_to_fit();
        }
        self.budget.held = level.bytes;
    }

    #[inline]
    pub(super) fn get(&self, address: Address) -> Value {
        self.cells[address.index()]
    }

    #[inline]
    pub(super) fn set(&mut self, address: Address, value: Value) {
        self.cells[address.index()] = value;
        if address.index() < self.floor.cells && !value.is_immediate() {
            self.raise_floor(address.index());
        }
    }

    pub(super) fn cells(&self, run: Run) -> &[Value] {
        &self.cells[run.range()]
    }

    #[inline]
    pub(super) fn filled(&mut self, count: usize, filler: Value) -> Run {
        let run = self.allocate(count);
        self.cells.resize(run.range().end, filler);
        run
    }

    #[inline]
    pub(super) fn store(&mut self, items: &[Value]) -> Run {
        let run = self.allocate(items.len());
        self.cells.extend_from_slice(items);
        run
    }

    /// Pays for the cells that are about to be added.
    #[inline]
    fn allocate(&mut self, count: usize) -> Run {
        make_room(&mut self.cells, count);
        self.budget.held += count * CELL;
        self.budget.charge(count / 4);
        Run::new(self.cells.len()..self.cells.len() + count)
    }

    #[inline]
    pub(super) fn cell(&mut self, value: Value) -> Value {
        Value::Cell(self.store(&[value]).start())
    }

    #[inline]
    pub(super) fn cons(&mut self, car: Value, cdr: Value) -> Value {
        Value::Pair(self.store(&[car, cdr]).start())
    }

    pub(super) fn list(&mut self, items: &[Value], tail: Value) -> Value {
        items.iter().rfold(tail, |cdr, &car| self.cons(car, cdr))
    }

    pub(super) fn values(&mut self, items: &[Value]) -> Value {
        if let [only] = items { *only } else { Value::Values(self.store(items)) }
    }

    pub(super) fn text(&self, run: Run) -> &[char] {
        &self.characters[run.range()]
    }

    pub(super) fn text_mut(&mut self, run: Run) -> &mut [char] {
        &mut self.characters[run.range()]
    }

    pub(super) fn string(&mut self, text: &str) -> Value {
        self.string_of(text.chars(), text.len())
    }

    /// A string of at most `most` characters.
    pub(super) fn string_of(&mut self, characters: impl Iterator<Item = char>, most: usize) -> Value {
        let start = self.characters.len();
        make_room(&mut self.characters, most);
        self.characters.extend(characters);
        let run = Run::new(start..self.characters.len());
        self.budget.held += run.len() * size_of::<char>();
        self.budget.charge(run.len() / 8);
        Value::String(run)
    }

    pub(super) fn intern(&mut self, name: &str, data: &mut Data) -> Symbol {
        self.budget.charge(2 + name.len() / 8);
        if !data.knows(name) {
            self.budget.charge(16);
            self.budget.hold_for_ever(name.len() + ENTRY);
        }
        data.intern(name)
    }

    pub(super) fn exact(&self, number: NumberId) -> &Real {
        &self.numbers[number.index()]
    }

    pub(super) fn number(&mut self, number: Real) -> Value {
        match &number {
            Real::Inexact(inexact) => Value::Inexact(*inexact),
            Real::Exact(_) if let Some(small) = number.as_integer().and_then(ToPrimitive::to_i64) => {
                Value::Integer(small)
            }
            Real::Exact(_) => {
                self.budget.held += size_of::<Real>() + 8 * number.words() + 32;
                self.numbers.push(number);
                Value::Exact(NumberId::new(self.numbers.len() - 1))
            }
        }
    }

    pub(super) fn stack(&self, stack: StackId) -> &Stack {
        &self.stacks[stack.index()]
    }

    pub(super) fn save_stack(&mut self, stack: Stack) -> StackId {
        self.budget.held += size_of::<Stack>() + stack.bytes();
        self.budget.charge(stack.steps_to_copy());
        self.stacks.push(stack);
        StackId::new(self.stacks.len() - 1)
    }

    pub(super) fn origin(&self, address: Address) -> Option<DatumId> {
        let position = self.origins.binary_search_by_key(&address, |&(own, _)| own).ok()?;
        Some(self.origins[position].1)
    }

    /// The address must be in the newest object.
    pub(super) fn set_origin(&mut self, address: Address, datum: DatumId) {
        self.budget.held += size_of::<(Address, DatumId)>();
        self.origins.push((address, datum));
    }

    pub(super) fn known_constant(&self, datum: DatumId) -> Option<Value> {
        self.constants.get(&datum).copied()
    }

    /// It is forgotten when its value is freed, since nothing can then tell the next copy from this one.
    pub(super) fn set_constant(&mut self, datum: DatumId, value: Value) {
        self.budget.held += ENTRY;
        self.constants.insert(datum, value);
        self.constants_in_order.push(datum);
    }

    pub(super) fn embed(&mut self, value: Value) -> u32 {
        self.retain(value);
        self.budget.hold_for_ever(CELL);
        self.embedded.push(value);
        self.embedded.len() as u32 - 1
    }

    pub(super) fn embedded(&self, number: u32) -> Value {
        self.embedded.get(number as usize).copied().unwrap_or(Value::Unspecified)
    }
}
