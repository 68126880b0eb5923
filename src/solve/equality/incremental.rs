//! The equality analysis of constraints that keep coming.

use cranelift_entity::EntityRef;

use super::{NONE, Relations, Snapshot, Unifier, drain};
use crate::constraints::{
    Builder, Exposure, Field, Habits, Marks, Region, Row, RowId, Rule, UnknownCode, Value, Variable,
};
use crate::solve::Analysis;
use crate::source::Error;

/// A solver that is always up to date, for a tool that generates code as it goes.
///
/// It takes the rows of a [`Builder`] in any order, each at almost constant cost, and can take them back.
///
/// ```
/// use flowgap::{Analysis, Incremental, Region};
///
/// let mut solver = Incremental::new(Analysis::Equality)?;
/// let (function, a, b) = (solver.new_value(), solver.new_variable(), solver.new_variable());
/// solver.value(function, a, Region::ROOT);
/// solver.snapshot();
/// solver.copy(b, a, Region::ROOT);
/// assert_eq!(solver.values(b), [function]);
/// solver.roll_back()?;
/// assert_eq!(solver.values(b), []);
/// # Ok::<(), flowgap::Error>(())
/// ```
pub struct Incremental {
    unifier: Unifier<Growing>,
    has_reach: bool,
    field_count: usize,
    snapshots: Vec<Mark>,
}

#[derive(Default)]
struct Parts {
    slots: Vec<(Field, Variable)>,
    entries: Vec<(Field, Region)>,
    /// Its rows of `value`.
    rows: Vec<RowId>,
}

#[derive(Default)]
struct Growing {
    rows: Vec<Row>,
    values: Vec<Parts>,
    /// Each value that has got a further part under a snapshot, and how many of each it had before.
    changes: Vec<(Value, [usize; 3])>,
    unknown: Option<UnknownCode>,
    habits: Habits,
}

struct Mark {
    snapshot: Snapshot,
    /// How many rows, values, changes, fields and regions there were.
    counts: [usize; 5],
}

impl Relations for Growing {
    const MEMBERS: Option<Field> = Some(Field::SPARE);
    type Slots = Vec<(Field, Variable)>;
    type Entries = Vec<(Field, Region)>;

    fn row(&self, row: RowId) -> Row {
        self.rows[row.index()]
    }

    fn parts(&self, value: Value) -> (Self::Slots, Self::Entries) {
        let parts = &self.values[value.index()];
        (parts.slots.clone(), parts.entries.clone())
    }

    fn unknown(&self) -> Option<&UnknownCode> {
        self.unknown.as_ref()
    }

    fn habits(&self) -> &Habits {
        &self.habits
    }
}

impl Incremental {
    /// No rows yet. The analysis must be `Equality` or `Conditional`, with or without `+reach`.
    pub fn new(analysis: Analysis) -> Result<Self, Error> {
        if !analysis.unifies() {
            return Err(Error::new(format!(
                "{analysis} has no incremental solver: choose equality or conditional"
            )));
        }
        let unifier = Unifier::over(Growing::default(), &Builder::new().finish(), analysis);
        Ok(Self { unifier, has_reach: analysis.has_reach(), field_count: 0, snapshots: Vec::new() })
    }

    /// As [`Builder::new_variable`].
    pub fn new_variable(&mut self) -> Variable {
        Variable::from_u32(self.unifier.classes.add(NONE))
    }

    /// As [`Builder::new_value`].
    pub fn new_value(&mut self) -> Value {
        self.unifier.relations.values.push(Parts::default());
        Value::new(self.unifier.relations.values.len() - 1)
    }

    /// As [`Builder::new_field`].
    pub fn new_field(&mut self) -> Field {
        self.field_count += 1;
        Field::new(self.field_count - 1)
    }

    /// As [`Builder::new_region`].
    pub fn new_region(&mut self) -> Region {
        self.region(false)
    }

    /// As [`Builder::new_body`].
    pub fn new_body(&mut self) -> Region {
        self.region(!self.has_reach)
    }

    fn region(&mut self, is_alive: bool) -> Region {
        self.unifier.alive.push(is_alive);
        self.unifier.waiting.resize(self.unifier.alive.len());
        Region::new(self.unifier.alive.len() - 1)
    }

    /// As [`Builder::value`].
    pub fn value(&mut self, value: Value, variable: Variable, region: Region) {
        let row = RowId::new(self.unifier.relations.rows.len());
        self.parts(value).rows.push(row);
        self.row(Rule::Value { value, variable }, region);
    }

    /// As [`Builder::slot`].
    pub fn slot(&mut self, value: Value, field: Field, variable: Variable) {
        self.parts(value).slots.push((field, variable));
        self.catch_up(value, &[(field, variable)], &[]);
    }

    /// As [`Builder::copy`].
    pub fn copy(&mut self, from: Variable, to: Variable, region: Region) {
        self.row(Rule::Copy { from, to }, region);
    }

    /// As [`Builder::load`].
    pub fn load(&mut self, base: Variable, field: Field, to: Variable, region: Region) {
        self.row(Rule::Load { base, field, to }, region);
    }

    /// As [`Builder::store`].
    pub fn store(&mut self, base: Variable, field: Field, from: Variable, region: Region) {
        self.row(Rule::Store { base, field, from }, region);
    }

    /// As [`Builder::entry`].
    pub fn entry(&mut self, value: Value, field: Field, region: Region) {
        self.parts(value).entries.push((field, region));
        self.catch_up(value, &[], &[(field, region)]);
    }

    /// As [`Builder::new_exposed_field`].
    pub fn new_exposed_field(&mut self, exposure: Exposure) -> Field {
        let (field, unknown) = (self.new_field(), self.unknown_code());
        let habits = &mut self.unifier.relations.habits;
        habits.learn_slot(&unknown, field, unknown.escaped);
        exposure.rules(field, unknown.escaped).for_each(|rule| habits.learn(&unknown, rule));
        field
    }

    /// As [`Builder::escape`].
    pub fn escape(&mut self, variable: Variable, region: Region) {
        let escaped = self.unknown_code().escaped;
        self.copy(variable, escaped, region);
    }

    /// As [`Builder::receive_unknown`].
    pub fn receive_unknown(&mut self, variable: Variable, region: Region) {
        let escaped = self.unknown_code().escaped;
        self.copy(escaped, variable, region);
    }

    fn unknown_code(&mut self) -> UnknownCode {
        self.unifier.relations.unknown.unwrap_or_else(|| {
            let ([value, others], [escaped, spread]) =
                ([(); 2].map(|()| self.new_value()), [(); 2].map(|()| self.new_variable()));
            *self.unifier.relations.unknown.insert(UnknownCode { value, others, escaped, spread })
        })
    }

    fn row(&mut self, rule: Rule, region: Region) {
        self.unifier.relations.rows.push(Row { rule, region });
        self.unifier.add(RowId::new(self.unifier.relations.rows.len() - 1));
    }

    fn parts(&mut self, value: Value) -> &mut Parts {
        let Growing { values, changes, .. } = &mut self.unifier.relations;
        let parts = &mut values[value.index()];
        changes.extend(
            self.snapshots
                .last()
                .map(|_| (value, [parts.slots.len(), parts.entries.len(), parts.rows.len()])),
        );
        parts
    }

    /// Gives a value's new parts to the classes that hold it already.
    fn catch_up(&mut self, value: Value, slots: &[(Field, Variable)], entries: &[(Field, Region)]) {
        for row in self.unifier.relations.values[value.index()].rows.clone() {
            if let Row { rule: Rule::Value { variable, .. }, region } = self.unifier.relations.row(row)
                && self.unifier.is_alive(region)
            {
                self.unifier.attach_value(variable, slots, entries);
            }
        }
        self.unifier.settle();
    }

    /// The value `unknown`, once there is any unknown code.
    pub fn unknown(&self) -> Option<Value> {
        self.unifier.relations.unknown.map(|unknown| unknown.value)
    }

    /// As [`Solution::has_escaped`](crate::Solution::has_escaped).
    pub fn has_escaped(&mut self, value: Value) -> bool {
        let count = self.unifier.relations.values[value.index()].rows.len();
        self.unknown() == Some(value)
            || (0..count).any(|position| {
                let row =
                    self.unifier.relations.row(self.unifier.relations.values[value.index()].rows[position]);
                matches!(row.rule, Rule::Value { variable, .. }
                    if self.is_alive(row.region) && self.unifier.marks(variable).has(Marks::ESCAPES))
            })
    }

    /// The whole set of a variable, in increasing order. Where unknown code writes it, this looks at every value.
    pub fn values(&mut self, variable: Variable) -> Vec<Value> {
        let own = self.own_values(variable);
        if !self.unifier.marks(variable).has(Marks::OTHERS) {
            return own;
        }
        let all = (0..self.unifier.relations.values.len()).map(Value::new);
        all.filter(|&value| own.binary_search(&value).is_ok() || self.has_escaped(value)).collect()
    }

    /// The own set of a variable, in increasing order.
    pub fn own_values(&mut self, variable: Variable) -> Vec<Value> {
        let (first, mut values) = (self.unifier.classes.find(variable.as_u32()).first, Vec::new());
        if let Some(cell) = self.unifier.find_cell(first, Field::SPARE) {
            drain(&self.unifier.pairs, self.unifier.cells[cell as usize].content.regions, |value| {
                values.push(Value::from_u32(value))
            });
        }
        values.extend(self.unknown().filter(|_| self.unifier.marks(variable).has(Marks::UNKNOWN)));
        values.sort_unstable();
        values.dedup();
        values
    }

    /// The variable that stands for this one's class, until more rows come.
    pub fn class(&mut self, variable: Variable) -> Variable {
        self.unifier.class(variable)
    }

    /// Whether the rows of a region count.
    pub fn is_alive(&self, region: Region) -> bool {
        self.unifier.is_alive(region)
    }

    /// Opens a snapshot of the present state. Snapshots nest.
    pub fn snapshot(&mut self) {
        let Growing { rows, values, changes, .. } = &self.unifier.relations;
        let counts = [rows.len(), values.len(), changes.len(), self.field_count, self.unifier.alive.len()];
        self.snapshots.push(Mark { snapshot: self.unifier.snapshot(), counts });
    }

    fn latest(&mut self) -> Result<Mark, Error> {
        self.snapshots.pop().ok_or_else(|| Error::new("no snapshot is open"))
    }

    /// Goes back to the latest open snapshot, and closes it. The ids made since then are free to be made again.
    pub fn roll_back(&mut self) -> Result<(), Error> {
        let Mark { snapshot, counts: [rows, values, changes, fields, regions] } = self.latest()?;
        self.unifier.roll_back(snapshot);
        self.unifier.alive.truncate(regions);
        self.unifier.waiting.resize(regions);
        let growing = &mut self.unifier.relations;
        for (value, [slots, entries, rows]) in growing.changes.drain(changes..).rev() {
            let parts = &mut growing.values[value.index()];
            parts.slots.truncate(slots);
            parts.entries.truncate(entries);
            parts.rows.truncate(rows);
        }
        growing.rows.truncate(rows);
        growing.values.truncate(values);
        growing.unknown = growing.unknown.filter(|unknown| unknown.value.index() < values);
        growing.habits.truncate(fields);
        self.field_count = fields;
        Ok(())
    }

    /// Closes the latest open snapshot, and keeps what has come since. An outer snapshot can still take it back.
    pub fn commit(&mut self) -> Result<(), Error> {
        let Mark { snapshot, .. } = self.latest()?;
        self.unifier.commit(snapshot);
        if self.snapshots.is_empty() {
            self.unifier.relations.changes.clear();
        }
        Ok(())
    }
}
