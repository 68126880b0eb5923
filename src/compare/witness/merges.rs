//! The merges of fields that only unification makes, in an order in which each rests on earlier ones.
//!
//! This replays Henglein's first rule. All true inclusions are taken as equations first, so that whatever
//! still joins two classes is a false merge.

use std::collections::VecDeque;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

use crate::constraints::{Access, Constraints, Field, Reading, Row, RowId, Rule, Uses, Value, Variable};
use crate::solve::{Analysis, Solution};

/// Something that names a field of the values in `base`: a load, a store, or a slot of a value made there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mention {
    pub(crate) row: RowId,
    pub(crate) base: Variable,
    /// The slot, or what is loaded or stored.
    pub(crate) variable: Variable,
    /// Whose slot it is.
    pub(crate) value: Option<Value>,
}

/// Two mentions of one field whose bases are in one class, so that their variables are too.
///
/// If one is unknown code's, the other's base only has a mark, and values go from the first variable to the second.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Merge {
    pub(crate) field: Field,
    pub(crate) mentions: [Mention; 2],
}

/// The first mention of each field by one class.
type Table = SmallVec<[(Field, Mention); 2]>;

/// The live slots and accesses of the program's own, each with its field and how it uses that. Slots come first, since
/// two functions that share a parameter are the easiest to understand.
pub(super) fn mentions<'a>(
    constraints: &'a Constraints,
    solution: &'a Solution,
) -> impl Iterator<Item = (Field, Uses, Mention)> + Clone + 'a {
    let is_own = |row: &Row| solution.is_alive(row.region) && constraints.read(row.rule) == Reading::Ordinary;
    let live = (0..constraints.rows.len()).map(RowId::new).filter(move |&row| is_own(&constraints.rows[row]));
    let made = live.clone().filter_map(|row| match constraints.rows[row].rule {
        Rule::Value { value, variable } => Some((row, variable, value)),
        _ => None,
    });
    let slots = made.flat_map(|(row, base, value)| {
        let mention = move |&(field, variable)| {
            (field, Uses::SLOT, Mention { row, base, variable, value: Some(value) })
        };
        constraints.slots.of(value).iter().map(mention)
    });
    slots.chain(live.filter_map(|row| {
        let Access { base, field, other, is_store } = constraints.rows[row].rule.access()?;
        Some((field, Uses::access(is_store), Mention { row, base, variable: other, value: None }))
    }))
}

/// How each class uses each field, under `conditional`. Under `equality` that does not matter.
pub(super) fn conditional_cells(constraints: &Constraints, solution: &Solution) -> Option<Cells> {
    solution.analysis().is_within(Analysis::Conditional).then(|| {
        let mut cells = Cells::default();
        for (field, uses, mention) in mentions(constraints, solution) {
            let all = cells.entry((solution.class(mention.base), field)).or_default();
            *all = all.and(uses);
        }
        cells
    })
}

pub(super) type Cells = FxHashMap<(Option<Variable>, Field), Uses>;

pub(super) struct Merger<'a> {
    constraints: &'a Constraints,
    classes: QuickUnionUf<UnionBySize>,
    tables: FxHashMap<usize, Table>,
    /// First in, first out, so that a merge rests on as few others as possible.
    pending: VecDeque<Merge>,
}

impl<'a> Merger<'a> {
    pub(super) fn new(constraints: &'a Constraints, node_count: usize) -> Self {
        let (tables, pending) = Default::default();
        Self { constraints, classes: QuickUnionUf::new(node_count), tables, pending }
    }

    /// Takes two nodes to be equal for a true reason.
    pub(super) fn assume(&mut self, a: u32, b: u32) {
        self.classes.union(a as usize, b as usize);
    }

    fn class(&mut self, variable: Variable) -> usize {
        self.classes.find(variable.index())
    }

    pub(super) fn run(mut self, solution: &Solution, cells: Option<&Cells>) -> Vec<Merge> {
        // Under `conditional` a field is shared only where a slot and an access meet.
        let is_shared = |&(field, _, mention): &(Field, Uses, Mention)| {
            let uses = cells.map(|cells| cells[&(solution.class(mention.base), field)]);
            uses.is_none_or(|uses| uses.has(Uses::SLOT) && uses.has(Uses::ACCESS))
        };
        for (field, _, mention) in mentions(self.constraints, solution).filter(is_shared) {
            let class = self.class(mention.base);
            self.note(class, field, mention);
        }

        let mut merges = Vec::new();
        while let Some(merge) = self.pending.pop_front() {
            let [a, b] = merge.mentions.map(|mention| self.class(mention.variable));
            if !self.classes.union(a, b) {
                continue;
            }
            merges.push(merge);
            let mut tables = [a, b].map(|class| self.tables.remove(&class).unwrap_or_default());
            tables.sort_by_key(SmallVec::len);
            let ([small, large], class) = (tables, self.classes.find(a));
            self.tables.insert(class, large);
            small.into_iter().for_each(|(field, mention)| self.note(class, field, mention));
        }
        merges
    }

    fn note(&mut self, class: usize, field: Field, mention: Mention) {
        let table = self.tables.entry(class).or_default();
        let first = match table.binary_search_by_key(&field, |&(field, _)| field) {
            Ok(position) => table[position].1,
            Err(position) => return table.insert(position, (field, mention)),
        };
        if self.class(first.variable) != self.class(mention.variable) {
            self.pending.push_back(Merge { field, mentions: [first, mention] });
        }
    }
}
