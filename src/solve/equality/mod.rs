//! Henglein's analysis, and the conditional one, by unification.
//!
//! Invariant: each class has at most one cell for each field, and a cell's variables are one class as
//! soon as the analysis says they are. Joining two classes moves the cells of the one with fewer, so n rows
//! cost O(n α(n)) when values have few fields, and O(n log n) at worst. Nothing here recurses.

mod forest;
mod history;
mod incremental;
mod marks;
mod relations;
mod solution;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use self::forest::{Class, Forest};
use self::history::{Change, History};
pub(crate) use self::history::{Event, Snapshot};
pub use self::incremental::Incremental;
use self::relations::Relations;
use super::analysis::Method;
use super::limits::{Watch, reserved, reserved_by_table};
use super::regions::{self, Waiting};
use super::{Analysis, Solution};
use crate::constraints::{Constraints, Field, Marks, Reading, Region, RowId, Rule, Uses, Variable};
use crate::source::Error;

/// A class with more cells than this finds them by hashing.
const MAX_SCANNED: u32 = 32;
const NONE: u32 = u32::MAX;

pub(super) fn solve(
    constraints: &Constraints,
    analysis: Analysis,
    watch: &mut Watch,
) -> Result<Solution, Error> {
    Ok(unify_all(constraints, analysis, watch)?.solution(analysis))
}

/// Which regions are alive under `equality`.
pub(super) fn live_regions(constraints: &Constraints, watch: &mut Watch) -> Result<Vec<bool>, Error> {
    let alive = regions::alive_at_first(constraints, Analysis::Equality);
    Ok(if alive.contains(&false) { unify_all(constraints, Analysis::Equality, watch)?.alive } else { alive })
}

fn unify_all<'a>(
    constraints: &'a Constraints,
    analysis: Analysis,
    watch: &mut Watch,
) -> Result<Unifier<&'a Constraints>, Error> {
    let mut unifier = Unifier::new(constraints, analysis);
    unifier.add_all(|_| true, |unifier| watch.tick(|| unifier.bytes()))?;
    Ok(unifier)
}

/// A bag of ids that joins in constant time: nothing, one id, or the index of a pair of bags.
#[derive(Clone, Copy, PartialEq)]
struct Bag(u32);

impl Bag {
    const EMPTY: Bag = Bag(NONE);
    const PAIR: u32 = 1 << 31;
}

/// What a class knows about one field.
#[derive(Clone, Copy, PartialEq)]
struct Content {
    /// The variables of the field's slots, loads and stores. They are one class once the cell is active.
    variables: Bag,
    /// The regions that wait for a load or store. In the field `Relations::MEMBERS`, the class's values.
    regions: Bag,
    uses: Uses,
    /// Those that all its variables have been given.
    marks: Marks,
}

#[derive(Clone, Copy)]
struct Cell {
    field: Field,
    next: u32,
    /// In a class's first cell, how many cells the class has.
    count: u32,
    /// In a class's first cell, whether its cells are in the index.
    is_indexed: bool,
    content: Content,
}

impl Content {
    const BLANK: Content =
        Content { variables: Bag::EMPTY, regions: Bag::EMPTY, uses: Uses::NONE, marks: Marks::NONE };

    fn slot(variable: Variable) -> Self {
        Content { variables: Bag(variable.as_u32()), uses: Uses::SLOT, ..Self::BLANK }
    }
}

pub(crate) struct Unifier<R> {
    relations: R,
    is_conditional: bool,
    classes: Forest,
    cells: Vec<Cell>,
    /// The cells of large classes, by the class's first cell and the field.
    index: FxHashMap<(u32, Field), u32>,
    pairs: Vec<(Bag, Bag)>,
    alive: Vec<bool>,
    waiting: Waiting,
    equations: Vec<(u32, u32)>,
    /// The variables whose classes are to get marks.
    marking: Vec<(u32, Marks)>,
    woken: Vec<RowId>,
    history: History,
}

impl<'a> Unifier<&'a Constraints> {
    pub(crate) fn new(constraints: &'a Constraints, analysis: Analysis) -> Self {
        Self::over(constraints, constraints, analysis)
    }

    /// Gives the `wanted` rows to a new unifier, in the quickest order. `tick` may stop it.
    pub(crate) fn add_all<Stop>(
        &mut self,
        wanted: impl Fn(RowId) -> bool,
        mut tick: impl FnMut(&Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        // Copies come first, while classes have no cells to move. Then most values find their class empty.
        let (constraints, mut values, mut rest) = (self.relations, Vec::new(), Vec::new());
        for (id, row) in constraints.rows.iter().filter(|&(id, _)| wanted(id)) {
            match row.rule {
                Rule::Copy { from, to }
                    if self.is_alive(row.region) && constraints.read(row.rule) == Reading::Ordinary =>
                {
                    let [a, b] = [from, to].map(|end| self.classes.find(end.as_u32()));
                    if a.root != b.root {
                        self.classes.join(a, b);
                    }
                }
                Rule::Value { .. } => values.push(id),
                _ => rest.push(id),
            }
        }
        for row in values.into_iter().chain(rest) {
            tick(self)?;
            self.add(row);
        }
        Ok(())
    }
}

impl<R: Relations> Unifier<R> {
    /// It starts with the variables and the regions of `constraints`.
    fn over(relations: R, constraints: &Constraints, analysis: Analysis) -> Self {
        Self {
            relations,
            is_conditional: analysis.method() == Method::Conditional,
            classes: Forest::new(constraints.variable_count, NONE),
            cells: Vec::with_capacity(constraints.slots.len()),
            index: FxHashMap::default(),
            pairs: Vec::new(),
            alive: regions::alive_at_first(constraints, analysis),
            waiting: Waiting::new(constraints),
            equations: Vec::new(),
            marking: Vec::new(),
            woken: Vec::new(),
            history: History::default(),
        }
    }

    /// The variable that now stands for this one's class.
    #[inline]
    pub(crate) fn class(&mut self, variable: Variable) -> Variable {
        Variable::from_u32(self.classes.find(variable.as_u32()).root)
    }

    pub(crate) fn is_alive(&self, region: Region) -> bool {
        self.alive[region.index()]
    }

    /// Adds a row and all its consequences.
    #[inline]
    pub(crate) fn add(&mut self, row: RowId) {
        self.start(row);
        self.settle();
    }

    /// Adds a row, and leaves its consequences to `step`.
    #[inline]
    pub(crate) fn start(&mut self, row: RowId) {
        let region = self.relations.row(row).region;
        if self.alive[region.index()] {
            self.apply(self.relations.row(row).rule);
        } else {
            self.history.record(|| Change::Waited(region));
            self.waiting.add(region, row);
        }
    }

    /// Does one piece of the work that is left. Returns false if there is none.
    #[inline]
    pub(crate) fn step(&mut self) -> bool {
        if let Some((a, b)) = self.equations.pop() {
            self.unify(a, b);
        } else if let Some((variable, marks)) = self.marking.pop() {
            self.mark(variable, marks);
        } else if let Some(row) = self.woken.pop() {
            let rule = self.relations.row(row).rule;
            if let Rule::Value { .. } = rule {
                self.history.announce(Event::Made(row));
            }
            self.apply(rule);
        } else {
            return false;
        }
        true
    }

    #[inline]
    fn settle(&mut self) {
        while self.step() {}
    }

    #[inline]
    fn apply(&mut self, rule: Rule) {
        match self.relations.unknown().map_or(Reading::Ordinary, |unknown| unknown.read(rule)) {
            Reading::Ordinary => {}
            Reading::Mark(variable, marks) => return self.mark(variable.as_u32(), marks),
            Reading::Implied => return,
        }
        match rule {
            Rule::Copy { from, to } => self.unify(from.as_u32(), to.as_u32()),
            Rule::Load { base, field, to: other } | Rule::Store { base, field, from: other } => {
                let (class, uses) =
                    (self.classes.find(base.as_u32()), Uses::access(matches!(rule, Rule::Store { .. })));
                self.attach(class, field, Content { variables: Bag(other.as_u32()), uses, ..Content::BLANK });
            }
            Rule::Value { value, variable } => {
                let (slots, entries) = self.relations.parts(value);
                if !slots.is_empty() || !entries.is_empty() {
                    self.attach_value(variable, &slots, &entries);
                }
                if let Some(members) = R::MEMBERS {
                    let class = self.classes.find(variable.as_u32());
                    self.attach(class, members, Content { regions: Bag(value.as_u32()), ..Content::BLANK });
                }
            }
        }
    }

    fn attach_value(&mut self, variable: Variable, slots: &[(Field, Variable)], entries: &[(Field, Region)]) {
        let mut class = self.classes.find(variable.as_u32());
        let is_bare = class.first == NONE && class.marks.is_empty();
        let is_fresh = is_bare && !slots.is_empty() && slots.is_sorted_by(|a, b| a.0 < b.0);
        if is_fresh {
            // No search is needed: the cells are the slots, in a row.
            let (first, count) = (self.cells.len() as u32, slots.len() as u32);
            let cell = |(next, &(field, slot))| Cell {
                field,
                next,
                count,
                is_indexed: false,
                content: Content::slot(slot),
            };
            self.cells.extend((first + 1..first + count).chain([NONE]).zip(slots).map(cell));
            self.classes.set_first(class.root, first);
            class.first = first;
        } else {
            slots
                .iter()
                .for_each(|&(field, slot)| class.first = self.attach(class, field, Content::slot(slot)));
        }
        for &(field, region) in entries {
            if !self.alive[region.index()] {
                let content = Content { regions: Bag(region.as_u32()), ..Content::BLANK };
                match slots.binary_search_by_key(&field, |&(field, _)| field).ok().filter(|_| is_fresh) {
                    Some(position) => self.merge(class.first + position as u32, content),
                    None => class.first = self.attach(class, field, content),
                }
            }
        }
    }

    /// Adds to a field of a class. Returns the class's first cell afterwards.
    #[inline]
    fn attach(&mut self, Class { root, first, marks }: Class, field: Field, content: Content) -> u32 {
        if let Some(cell) = self.find_cell(first, field) {
            self.merge(cell, content);
            self.expose(cell, marks);
            return first;
        }
        let cell = self.cells.len() as u32;
        self.cells.push(Cell { field, next: NONE, count: 1, is_indexed: false, content });
        self.expose(cell, marks);
        if first == NONE {
            self.classes.set_first(root, cell);
            return cell;
        }
        self.link(first, cell);
        first
    }

    /// Henglein's second rule: an equation makes two classes one.
    fn unify(&mut self, a: u32, b: u32) {
        let (a, b) = (self.classes.find(a), self.classes.find(b));
        if a.root == b.root {
            return;
        }
        let count = |class: Class| self.cells.get(class.first as usize).map_or(0, |cell| cell.count);
        let (small, large) = if count(a) <= count(b) { (a, b) } else { (b, a) };
        let root = Variable::from_u32(self.classes.join(small, large));
        let parts = [small, large].map(|class| Variable::from_u32(class.root));
        self.history.announce(Event::Union { parts, root });
        let (mut moved, first, marks) = (small.first, large.first, a.marks | b.marks);
        if marks != large.marks {
            self.expose_all(first, marks);
        }
        while let Some(&Cell { field, next, content, .. }) = self.cells.get(moved as usize) {
            let cell = self.find_cell(first, field);
            match cell {
                Some(cell) => self.merge(cell, content),
                None => self.link(first, moved),
            }
            self.expose(cell.unwrap_or(moved), marks);
            moved = next;
        }
    }

    /// Henglein's first rule: what a class says twice about one field is made equal.
    #[inline]
    fn merge(&mut self, cell: u32, new: Content) {
        let old = self.cells[cell as usize].content;
        let (uses, marks) = (old.uses.and(new.uses), old.marks | new.marks);
        let variables = if !self.is_conditional || (uses.has(Uses::SLOT) && uses.has(Uses::ACCESS)) {
            let mut kept = NONE;
            for bag in [old.variables, new.variables] {
                drain(&self.pairs, bag, |variable| match kept {
                    NONE => kept = variable,
                    _ => self.equations.push((kept, variable)),
                });
            }
            Bag(kept)
        } else {
            [old, new].into_iter().for_each(|part| self.mark_each(part.variables, marks - part.marks));
            self.join(old.variables, new.variables)
        };
        let mut regions = self.join(old.regions, new.regions);
        if uses.has(Uses::ACCESS) {
            self.wake_all(std::mem::replace(&mut regions, Bag::EMPTY));
        }
        // Most merges change nothing, and then need no place in the history.
        let content = Content { variables, regions, uses, marks };
        if content != old {
            self.cell_mut(cell).content = content;
        }
    }

    #[inline]
    fn wake_all(&mut self, regions: Bag) {
        drain(&self.pairs, regions, |region| {
            if !self.alive[region as usize] {
                self.alive[region as usize] = true;
                self.history.record(|| Change::Woke(Region::from_u32(region)));
                self.woken.extend(self.waiting.rows(Region::from_u32(region)));
            }
        });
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

    #[inline]
    fn find_cell(&mut self, first: u32, field: Field) -> Option<u32> {
        let Cell { count, is_indexed, .. } = *self.cells.get(first as usize)?;
        if count <= MAX_SCANNED {
            return chain(&self.cells, first).find(|&cell| self.cells[cell as usize].field == field);
        }
        if !is_indexed {
            self.cell_mut(first).is_indexed = true;
            self.add_to_index(first, first, count);
        }
        self.index.get(&(first, field)).copied()
    }

    fn add_to_index(&mut self, first: u32, start: u32, count: u32) {
        for cell in chain(&self.cells, start).take(count as usize) {
            let field = self.cells[cell as usize].field;
            self.index.insert((first, field), cell);
            self.history.record(|| Change::Indexed(first, field));
        }
    }

    /// Adds a cell to the class whose first cell is `first`.
    #[inline]
    fn link(&mut self, first: u32, cell: u32) {
        let head = self.cell_mut(first);
        head.count += 1;
        let (is_indexed, next) = (head.is_indexed, std::mem::replace(&mut head.next, cell));
        self.cell_mut(cell).next = next;
        if is_indexed {
            self.add_to_index(first, cell, 1);
        }
    }

    fn bytes(&self) -> usize {
        self.classes.bytes()
            + reserved(&self.cells)
            + reserved_by_table(&self.index)
            + reserved(&self.pairs)
            + self.waiting.bytes()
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
