//! The core tree to constraints. This file has the generator's state and its smallest steps.

mod arguments;
mod constants;
mod copies;
mod exceptions;
mod expressions;
mod keywords;
mod models;
mod objects;
mod procedures;
mod records;
mod reflection;
mod shapes;
mod spreading;
mod table;
mod unknown;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use self::arguments::Arguments;
use super::labels::*;
use super::{Builder, Constraints, Field, Region, RowId, Rule, Schemes, Scope, Value, Variable};
use crate::ast::{BinderId, ExprId, Formals, RecordId, Symbol, Tree};
use crate::source::Span;

/// The variable and the value of each `Define`.
type Definitions = [(BinderId, ExprId)];

pub(crate) fn generate(tree: &Tree) -> (Constraints, Labels) {
    generate_all(tree, &[], Labels::default())
}

/// Also lists the instances of models. Each of the `inputs` is a function, its parameter, and whether that
/// may be any datum or only one that nothing can change. Those are the first instances.
pub(crate) fn generate_with_inputs(
    tree: &Tree,
    inputs: &[(ExprId, BinderId, bool)],
) -> (Constraints, Labels) {
    generate_all(tree, inputs, Labels { instances: Some(Vec::new()), ..Labels::default() })
}

fn generate_all(
    tree: &Tree,
    inputs: &[(ExprId, BinderId, bool)],
    mut labels: Labels,
) -> (Constraints, Labels) {
    let size = tree.all_expr_ids().len();
    labels.origins.reserve(2 * size);
    labels.expressions.resize(size);
    labels.made.resize(size);
    labels.binders.resize(tree.binders.len());
    let definitions: Vec<_> = tree.all_expr_ids().filter_map(|expr| tree.definition(expr)).collect();
    // To binding times, what is only modelled is unknown code.
    let has_models = labels.instances.is_none();
    let mut generator = Generator {
        tree,
        builder: Builder::with_room(2 * size),
        labels,
        region: Region::ROOT,
        origin: Origin { at: ExprId::new(0), model: None },
        current: ExprId::new(0),
        standard: None,
        copies: copies::Copies::new(size, has_models),
        reflected: reflection::Reflected::default(),
        caller: None,
        scope: None.into(),
        schemes: Schemes::default(),
        value_scopes: SecondaryMap::new(),
        is_function: expressions::fixed_functions(tree, &definitions),
        fields: FxHashMap::default(),
        common_fields: [None; _],
        atoms: [None; _],
        models: FxHashMap::default(),
        kept: FxHashMap::default(),
        known: expressions::known_procedures(tree, &definitions, has_models),
        keyed_functions: keywords::keyed_functions(tree, &definitions),
        keyword_tests: Vec::new(),
        records_by_uid: records::by_uid(tree),
        selected_names: objects::selected_names(tree),
        shapes: shapes::Shapes::new(tree, &definitions),
        forwarded: FxHashMap::default(),
        functions: Vec::new(),
        has_listed_calls: [false; 2],
        exceptions: None,
        first_unknown: Origin { at: ExprId::new(0), model: None },
    };
    for &(function, parameter, is_any) in inputs {
        generator.origin.at = function;
        let (datum, parameter) = (generator.fresh(), generator.variable(parameter));
        generator.instance(None, &Arguments::exactly(&[]), datum, |this| {
            if is_any { this.any_datum(datum) } else { this.atom(Kind::Number, datum) }
        });
        generator.copy(datum, parameter);
    }
    generator.run_effects_of_models();
    for &form in &tree.forms {
        generator.expression(form);
        generator.labels.form_ends.push(generator.builder.variable_count as u32);
    }
    for &export in &tree.exports {
        let exported = generator.expression(export);
        generator.origin.at = export;
        generator.escape(exported);
    }
    generator.finish()
}

struct Generator<'a> {
    tree: &'a Tree,
    builder: Builder,
    labels: Labels,
    /// Where new rows go, and what they come from.
    region: Region,
    origin: Origin,
    /// The expression and the standard procedure at hand. Inside a model, the `origin` stays the user's call.
    current: ExprId,
    standard: Option<Symbol>,
    copies: copies::Copies,
    reflected: reflection::Reflected,
    caller: Option<Value>,
    scope: Scope,
    schemes: Schemes,
    value_scopes: SecondaryMap<Value, Scope>,
    is_function: SecondaryMap<BinderId, bool>,
    fields: FxHashMap<FieldLabel, Field>,
    /// Those that are found without hashing.
    common_fields: [Option<Field>; FieldLabel::COMMON],
    atoms: [Option<Value>; Kind::Internal as usize],
    models: FxHashMap<Symbol, &'static table::Model>,
    /// The one result of each standard procedure that has a `Kept` model.
    kept: FxHashMap<Option<Symbol>, Variable>,
    known: FxHashMap<BinderId, expressions::Known<'a>>,
    keyed_functions: FxHashMap<BinderId, &'a Formals>,
    /// The region that each `MayBeKeyword` field wakes.
    keyword_tests: Vec<Region>,
    records_by_uid: FxHashMap<Symbol, RecordId>,
    selected_names: std::collections::BTreeSet<Symbol>,
    shapes: shapes::Shapes<'a>,
    forwarded: FxHashMap<BinderId, spreading::Forwarded>,
    functions: Vec<procedures::Function>,
    /// Whether any call passes a list, for each sort of `Listed`.
    has_listed_calls: [bool; 2],
    exceptions: Option<exceptions::Exceptions>,
    /// The first use of unknown code, which its own rows are said to come from.
    first_unknown: Origin,
}

/// Gives the newest id its scope. Growing the table one at a time is slow.
#[inline]
fn set<Id: EntityRef>(scopes: &mut SecondaryMap<Id, Scope>, id: Id, scope: Scope) {
    if scopes.get(id).is_none() {
        scopes.resize(id.index() + 256);
    }
    scopes[id] = scope;
}

impl Generator<'_> {
    fn finish(mut self) -> (Constraints, Labels) {
        // Each of these adds rows only for the fields that the program, and the steps before, use.
        self.finish_copies();
        self.answer_reflection();
        self.connect_unknown_code();
        self.in_scope(self.scope, Self::accept_argument_lists);
        self.answer_keyword_tests();
        self.fill_filters();
        self.give_unknown_every_field();
        let (tree, mut labels) = (self.tree, self.labels);
        labels.variables.sort_by_cached_key(|named| named.span);
        labels.calls.sort_by_cached_key(|site| tree.span(site.at));
        labels.callbacks.sort_by_key(|site| tree.span(site.at));
        let is_callable = Some(labels.values.values().map(|label| label.kind.is_callable()).collect());
        (Constraints { schemes: Some(self.schemes), is_callable, ..self.builder.finish() }, labels)
    }

    fn fresh(&mut self) -> Variable {
        let variable = self.builder.new_variable();
        set(&mut self.schemes.variables, variable, self.scope);
        variable
    }

    fn in_scope<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    /// The variable of a binder, at the place that binds it. An earlier use may have made it elsewhere.
    fn bind(&mut self, binder: BinderId) -> Variable {
        let variable = self.variable(binder);
        self.schemes.variables[variable] = self.scope;
        self.labels.homes[binder] = Some(self.region);
        variable
    }

    fn variable(&mut self, binder: BinderId) -> Variable {
        if let Some(variable) = self.variable_of_model(binder) {
            return variable;
        }
        if let Some(variable) = self.labels.binders[binder] {
            return variable;
        }
        let (variable, info) = (self.builder.new_variable(), self.tree.binders[binder]);
        self.labels.binders[binder] = Some(variable);
        if info.is_reported() {
            self.labels.variables.push(Named {
                name: info.name,
                span: Some(info.span),
                binder: Some(binder),
                variable,
            });
        }
        if info.foreign {
            self.within(Region::ROOT, |this| this.share_with_unknown(variable));
        }
        variable
    }

    #[inline]
    fn field(&mut self, label: FieldLabel) -> Field {
        label
            .common_number()
            .and_then(|number| self.common_fields[number])
            .unwrap_or_else(|| self.find_field(label))
    }

    fn find_field(&mut self, label: FieldLabel) -> Field {
        let field = *self.fields.entry(label).or_insert_with(|| {
            self.labels.fields.push(label);
            self.builder.new_field()
        });
        if let Some(number) = label.common_number() {
            self.common_fields[number] = Some(field);
        }
        field
    }

    fn within<T>(&mut self, region: Region, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.region, region);
        let result = work(self);
        self.region = outer;
        result
    }

    /// Generates the rows of a standard procedure's model, or with no `name` those of a constant.
    #[inline]
    fn instance(
        &mut self,
        name: Option<Symbol>,
        arguments: &Arguments,
        result: Variable,
        work: impl FnOnce(&mut Self),
    ) {
        let first = self.labels.origins.len();
        work(self);
        if let Some(instances) = &mut self.labels.instances {
            let (operands, rows) = (arguments.from(0), first..self.labels.origins.len());
            instances.push(Instance {
                name,
                at: self.origin.at,
                region: self.region,
                operands,
                result,
                rows,
            });
        }
    }

    fn new_value(&mut self, kind: Kind, name: Option<Symbol>, span: Option<Span>) -> Value {
        self.labels.values.push(ValueLabel { kind, name, span });
        let value = self.builder.new_value();
        set(&mut self.value_scopes, value, self.scope);
        value
    }

    /// Makes a value at the current expression, and puts it in `target`.
    fn allocate(&mut self, kind: Kind, name: Option<Symbol>, target: Variable) -> Value {
        let value = self.new_value(kind, name, Some(self.tree.span(self.origin.at)));
        self.labels.made[self.origin.at].get_or_insert(value);
        self.put(value, target);
        value
    }

    fn atom(&mut self, kind: Kind, target: Variable) {
        let value = self.atoms[kind as usize].unwrap_or_else(|| self.new_value(kind, None, None));
        self.atoms[kind as usize] = Some(value);
        self.put(value, target);
    }

    fn row(&mut self, rule: Rule) -> RowId {
        let row = self.builder.row(rule, self.region);
        set(&mut self.schemes.rows, row, self.scope);
        self.labels.origins.push(self.origin)
    }

    fn put(&mut self, value: Value, variable: Variable) {
        self.row(Rule::Value { value, variable });
    }

    fn copy(&mut self, from: Variable, to: Variable) {
        self.row(Rule::Copy { from, to });
    }

    fn load(&mut self, base: Variable, field: FieldLabel, to: Variable) {
        let field = self.field(field);
        self.row(Rule::Load { base, field, to });
    }

    fn loaded(&mut self, base: Variable, field: FieldLabel) -> Variable {
        let to = self.fresh();
        self.load(base, field, to);
        to
    }

    fn store(&mut self, base: Variable, field: FieldLabel, from: Variable) {
        let field = self.field(field);
        self.row(Rule::Store { base, field, from });
    }

    fn slot(&mut self, value: Value, field: FieldLabel, variable: Variable) {
        let field = self.field(field);
        self.builder.slot(value, field, variable);
    }

    /// Gives `value` a field with a variable of its own. Reusing the variable of what is put there
    /// would let a later store flow back into it.
    fn new_slot(&mut self, value: Value, field: FieldLabel) -> Variable {
        let variable = self.fresh();
        self.slot(value, field, variable);
        variable
    }

    fn entry(&mut self, value: Value, field: FieldLabel, region: Region) {
        let field = self.field(field);
        self.builder.entry(value, field, region);
    }

    /// A new region that comes alive when `field` of `value` is used.
    fn entered_by(&mut self, value: Value, field: FieldLabel) -> Region {
        let region = self.builder.new_region();
        self.entry(value, field, region);
        region
    }

    /// Puts a list of any length in `target`. Returns the variables of its cars and its cdrs.
    fn new_list(&mut self, kind: Kind, target: Variable) -> (Variable, Variable) {
        let pair = self.allocate(kind, None, target);
        let (cars, cdrs) = (self.new_slot(pair, FieldLabel::Car), self.new_slot(pair, FieldLabel::Cdr));
        self.put(pair, cdrs);
        (cars, cdrs)
    }

    /// Like `new_list`, for a list that the program sees. Returns the variable of its elements.
    fn new_proper_list(&mut self, target: Variable) -> Variable {
        let (cars, cdrs) = self.new_list(Kind::Pair, target);
        self.atom(Kind::Null, target);
        self.atom(Kind::Null, cdrs);
        cars
    }

    /// Puts a pair for each element in `target`. Returns the variable for what follows the last.
    fn new_pairs(&mut self, kind: Kind, elements: &[Variable], target: Variable) -> Variable {
        elements.iter().fold(target, |holder, &element| {
            let pair = self.allocate(kind, None, holder);
            let car = self.new_slot(pair, FieldLabel::Car);
            self.copy(element, car);
            self.new_slot(pair, FieldLabel::Cdr)
        })
    }

    /// The list and everything that `cdr` leads to from it.
    fn tails(&mut self, list: Variable) -> Variable {
        let tails = self.fresh();
        self.copy(list, tails);
        self.load(tails, FieldLabel::Cdr, tails);
        tails
    }

    fn elements(&mut self, list: Variable, target: Variable) {
        let tails = self.tails(list);
        self.load(tails, FieldLabel::Car, target);
    }

    /// Gives values the `Itself` fields that the program loads. Atoms are shared, so a slot of theirs
    /// would join unrelated classes; the models that filter add an atom to their result instead.
    fn fill_filters(&mut self) {
        for label in self.labels.fields.values().copied().collect::<Vec<_>>() {
            let FieldLabel::Itself { kind, is } = label else { continue };
            for value in self.labels.values.keys() {
                let own = self.labels.values[value];
                if own.span.is_some() && own.kind != Kind::Internal && (own.kind == kind) == is {
                    self.in_scope(self.value_scopes[value], |this| {
                        let itself = this.new_slot(value, label);
                        this.put(value, itself);
                    });
                }
            }
        }
    }
}
