//! Building constraints row by row.

use cranelift_entity::{EntityRef, PrimaryMap};

use super::{
    ByValue, Constraints, Exposure, Field, Habits, Region, Row, RowId, Rule, UnknownCode, Value, Variable,
};

/// Collects rows of the six relations, for a front end of your own.
///
/// Ids are numbered from 0 in the order they are made, and belong to the builder that made them.
///
/// ```
/// use flowgap::{Analysis, Builder, Region};
///
/// // (λx. x) applied to one value
/// let mut builder = Builder::new();
/// let (argument, result) = (builder.new_field(), builder.new_field());
/// let (identity, datum) = (builder.new_value(), builder.new_value());
/// let [function, x, operand, answer] = [(); 4].map(|()| builder.new_variable());
/// builder.value(identity, function, Region::ROOT);
/// builder.slot(identity, argument, x);
/// builder.slot(identity, result, x);
/// builder.value(datum, operand, Region::ROOT);
/// builder.store(function, argument, operand, Region::ROOT);
/// builder.load(function, result, answer, Region::ROOT);
///
/// let solution = flowgap::solve(&builder.finish(), Analysis::Inclusion)?;
/// assert_eq!(solution.values(answer).collect::<Vec<_>>(), [datum]);
/// # Ok::<(), flowgap::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Builder {
    pub(super) variable_count: usize,
    value_count: usize,
    field_count: usize,
    is_body: PrimaryMap<Region, bool>,
    rows: PrimaryMap<RowId, Row>,
    slots: Vec<(Value, Field, Variable)>,
    entries: Vec<(Value, Field, Region)>,
    pub(crate) unknown: Option<UnknownCode>,
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

fn next<Id: EntityRef>(count: &mut usize) -> Id {
    *count += 1;
    Id::new(*count - 1)
}

impl Builder {
    /// No rows, and only the root region.
    pub fn new() -> Self {
        let (rows, slots, entries) = Default::default();
        Self {
            variable_count: 0,
            value_count: 0,
            field_count: 0,
            is_body: [false].into_iter().collect(),
            rows,
            slots,
            entries,
            unknown: None,
        }
    }

    pub(crate) fn with_room(rows: usize) -> Self {
        Self { rows: PrimaryMap::with_capacity(rows), slots: Vec::with_capacity(rows / 4), ..Self::new() }
    }

    /// A new variable.
    pub fn new_variable(&mut self) -> Variable {
        next(&mut self.variable_count)
    }

    /// A new abstract value.
    pub fn new_value(&mut self) -> Value {
        next(&mut self.value_count)
    }

    /// A new field.
    pub fn new_field(&mut self) -> Field {
        next(&mut self.field_count)
    }

    /// A new region, dead until an [`entry`](Self::entry) wakes it.
    pub fn new_region(&mut self) -> Region {
        self.is_body.push(false)
    }

    /// A new region for a function's body: like any other under `+reach`, and otherwise always alive.
    pub fn new_body(&mut self) -> Region {
        self.is_body.push(true)
    }

    /// `value` is in `variable`.
    pub fn value(&mut self, value: Value, variable: Variable, region: Region) {
        self.row(Rule::Value { value, variable }, region);
    }

    /// `variable` is that field of `value`.
    pub fn slot(&mut self, value: Value, field: Field, variable: Variable) {
        self.slots.push((value, field, variable));
    }

    /// `from ⊆ to`.
    pub fn copy(&mut self, from: Variable, to: Variable, region: Region) {
        self.row(Rule::Copy { from, to }, region);
    }

    /// `v.field ⊆ to`, for each `v` in `base` that has the field.
    pub fn load(&mut self, base: Variable, field: Field, to: Variable, region: Region) {
        self.row(Rule::Load { base, field, to }, region);
    }

    /// `from ⊆ v.field`, for each `v` in `base` that has the field.
    pub fn store(&mut self, base: Variable, field: Field, from: Variable, region: Region) {
        self.row(Rule::Store { base, field, from }, region);
    }

    /// `region` comes alive when a live load or store of `field` meets `value`.
    pub fn entry(&mut self, value: Value, field: Field, region: Region) {
        self.entries.push((value, field, region));
    }

    /// A new field that unknown code uses too. It does not touch those from [`new_field`](Self::new_field).
    ///
    /// The first use of this, [`escape`](Self::escape) or [`receive_unknown`](Self::receive_unknown) makes two
    /// values and two variables of unknown code's own.
    ///
    /// ```
    /// use flowgap::{Analysis, Builder, Exposure, Region};
    ///
    /// // An exported function, which unknown code may call with anything that it has.
    /// let mut builder = Builder::new();
    /// let argument = builder.new_exposed_field(Exposure::Written);
    /// let (function, name, x) = (builder.new_value(), builder.new_variable(), builder.new_variable());
    /// builder.value(function, name, Region::ROOT);
    /// builder.slot(function, argument, x);
    /// builder.escape(name, Region::ROOT);
    ///
    /// let constraints = builder.finish();
    /// let solution = flowgap::solve(&constraints, Analysis::Equality)?;
    /// assert!(solution.own_values(x).eq(constraints.unknown()));
    /// assert!(solution.has_escaped(function) && solution.contains(x, function));
    /// # Ok::<(), flowgap::Error>(())
    /// ```
    pub fn new_exposed_field(&mut self, exposure: Exposure) -> Field {
        let (field, UnknownCode { value, escaped, .. }) = (self.new_field(), self.unknown_code());
        self.slot(value, field, escaped);
        exposure.rules(field, escaped).for_each(|rule| _ = self.row(rule, Region::ROOT));
        field
    }

    /// The values of `variable` escape to unknown code.
    pub fn escape(&mut self, variable: Variable, region: Region) {
        let escaped = self.unknown_code().escaped;
        self.copy(variable, escaped, region);
    }

    /// Unknown code writes `variable`. Its own set gets `unknown`, and its whole set all that has escaped.
    pub fn receive_unknown(&mut self, variable: Variable, region: Region) {
        let escaped = self.unknown_code().escaped;
        self.copy(escaped, variable, region);
    }

    fn unknown_code(&mut self) -> UnknownCode {
        self.unknown.unwrap_or_else(|| {
            let ([value, others], [escaped, spread]) =
                ([(); 2].map(|()| self.new_value()), [(); 2].map(|()| self.new_variable()));
            let unknown = *self.unknown.insert(UnknownCode { value, others, escaped, spread });
            unknown.rules().for_each(|rule| _ = self.row(rule, Region::ROOT));
            unknown
        })
    }

    pub(crate) fn row(&mut self, rule: Rule, region: Region) -> RowId {
        self.rows.push(Row { rule, region })
    }

    /// The constraints, indexed for solving.
    pub fn finish(self) -> Constraints {
        let Self { variable_count, value_count, field_count, is_body, rows, slots, entries, unknown } = self;
        let (slots, entries) = (ByValue::new(value_count, slots), ByValue::new(value_count, entries));
        let mut habits = Habits::default();
        if let Some(unknown) = &unknown {
            rows.values().for_each(|row| habits.learn(unknown, row.rule));
            slots.of(unknown.value).iter().for_each(|&(field, slot)| habits.learn_slot(unknown, field, slot));
            entries.of(unknown.value).iter().for_each(|&(field, region)| habits.learn_entry(field, region));
        }
        Constraints {
            variable_count,
            value_count,
            field_count,
            is_body,
            rows,
            slots,
            entries,
            schemes: None,
            is_callable: None,
            unknown,
            habits,
        }
    }

    /// For rows whose ids were made elsewhere: they have the fields and regions of `other`.
    pub(crate) fn finish_like(
        self,
        other: &Constraints,
        variable_count: usize,
        value_count: usize,
    ) -> Constraints {
        Self {
            variable_count,
            value_count,
            field_count: other.field_count,
            is_body: other.is_body.clone(),
            ..self
        }
        .finish()
    }
}
