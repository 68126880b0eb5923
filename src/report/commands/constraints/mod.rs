//! The six relations, as text and as a facts folder.

mod horn;

use std::io::Write;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::ast::Language;
use crate::constraints::facts::{RELATIONS, ROOT_NAME, VERSION, VERSION_FILE};
use crate::constraints::{Field, Region, Rule, Value, Variable};
use crate::program::Program;
use crate::report::formats::text::Page;
use crate::report::words::names;
use crate::report::{Format, Style};
use crate::solve::Analysis;
use crate::source::{Error, Span, printable};

/// Writes the constraints that `analysis` solves, as `Text` or as `Horn` clauses.
pub fn constraints(
    program: &Program,
    analysis: Analysis,
    style: &Style,
    out: &mut dyn Write,
) -> Result<(), Error> {
    refuse_polymorphic(analysis)?;
    let mut page = Page { out, style };
    match style.format {
        Format::Text => {
            let cells = Cells::new(program, analysis);
            let mut rows: Vec<_> = cells.rows().collect();
            rows.sort_by_key(|&(span, ..)| (span.is_none(), span));
            for (span, relation, row) in rows {
                let place = span.map_or(String::new(), |span| program.sources.place(span).to_string());
                page.line(&format!("{place:<20} {relation}({})", row.join(", ")))?;
            }
        }
        Format::Horn => horn::write(program, analysis, &mut page)?,
        other => return Err(other.unsupported("constraints")),
    }
    Ok(page.timings(program.load_time, &[])?)
}

/// The files of a facts folder with the constraints that `analysis` solves: each one's name and content.
pub fn facts(program: &Program, analysis: Analysis) -> Result<Vec<(String, String)>, Error> {
    refuse_polymorphic(analysis)?;
    let mut contents = FxHashMap::<_, String>::default();
    for (_, relation, row) in Cells::new(program, analysis).rows() {
        contents.entry(relation).or_default().extend([row.join("\t").as_str(), "\n"]);
    }
    let files = RELATIONS
        .iter()
        .map(|(relation, _)| (format!("{relation}.facts"), contents.remove(relation).unwrap_or_default()));
    Ok(files.chain([(VERSION_FILE.to_owned(), format!("{VERSION}\n"))]).collect())
}

fn refuse_polymorphic(analysis: Analysis) -> Result<(), Error> {
    let reason = "also needs a table of schemes and their uses, which the six relations cannot hold";
    if analysis.is_polymorphic() { Err(Error::new(format!("{analysis} {reason}"))) } else { Ok(()) }
}

/// A different name for each id.
struct Cells<'a> {
    program: &'a Program,
    variables: PrimaryMap<Variable, String>,
    values: PrimaryMap<Value, String>,
    fields: PrimaryMap<Field, String>,
    regions: PrimaryMap<Region, String>,
}

/// Numbers the repeats of a name.
fn unique<Id: EntityRef>(names: impl Iterator<Item = String>) -> PrimaryMap<Id, String> {
    let mut uses = FxHashMap::<String, u32>::default();
    let distinguish = |name: String| {
        let stem = printable(&name).into_owned();
        let mut name = stem.clone();
        while uses.contains_key(&name) {
            let count = uses.entry(stem.clone()).and_modify(|count| *count += 1).or_default();
            name = format!("{stem}#{count}");
        }
        uses.insert(name.clone(), 1);
        name
    };
    names.map(distinguish).collect()
}

impl<'a> Cells<'a> {
    fn new(program: &'a Program, analysis: Analysis) -> Self {
        let (labels, constraints, data) = (&program.labels, &program.constraints, &program.tree.data);
        let placed = |name: &str, span: Option<Span>| {
            span.map_or(name.to_owned(), |span| format!("{name}@{}", names::short_place(program, span)))
        };
        let mut named = SecondaryMap::<Variable, Option<String>>::new();
        labels
            .variables
            .iter()
            .for_each(|own| named[own.variable] = Some(placed(data.name(own.name), own.span)));
        let variable =
            |variable: Variable| named[variable].take().unwrap_or_else(|| format!("t{}", variable.as_u32()));
        let values: PrimaryMap<Value, _> = unique(
            labels
                .values
                .keys()
                .map(|value| placed(names::kind_or_name(program, value), labels.values[value].span)),
        );

        let mut owners = SecondaryMap::<Region, Option<Value>>::new();
        labels.bodies.iter().for_each(|&(function, body)| owners[body] = Some(function));
        let region = |region: Region| match (owners[region], program.tree.language) {
            (_, Language::Facts) => data.name(labels.region_names[region]).to_owned(),
            _ if region == Region::ROOT => ROOT_NAME.to_owned(),
            (Some(function), _) => format!("body:{}", values[function]),
            (None, _) => format!("r{}", region.as_u32()),
        };
        let mut regions: PrimaryMap<Region, _> = unique(constraints.is_body.keys().map(region));
        for (region, _) in
            constraints.is_body.iter().filter(|&(_, &is_body)| is_body && !analysis.has_reach())
        {
            ROOT_NAME.clone_into(&mut regions[region]);
        }
        let fields = unique(labels.fields.values().map(|&label| names::field(program, label)));
        Self { program, variables: unique(constraints.variables().map(variable)), values, fields, regions }
    }

    /// Each row's place, relation and cells.
    fn rows(&self) -> impl Iterator<Item = (Option<Span>, &'static str, Vec<&str>)> {
        let Self { program, variables, values, fields, regions } = self;
        let (labels, constraints) = (&program.labels, &program.constraints);
        let rows = constraints.rows.iter().map(move |(id, row)| {
            let (relation, mut cells): (_, Vec<&str>) = match row.rule {
                Rule::Value { value, variable } => ("value", vec![&values[value], &variables[variable]]),
                Rule::Copy { from, to } => ("copy", vec![&variables[from], &variables[to]]),
                Rule::Load { base, field, to } => {
                    ("load", vec![&variables[base], &fields[field], &variables[to]])
                }
                Rule::Store { base, field, from } => {
                    ("store", vec![&variables[base], &fields[field], &variables[from]])
                }
            };
            cells.push(&regions[row.region]);
            (Some(program.tree.span(labels.origins[id].at)), relation, cells)
        });
        let of_value = move |relation, value: Value, field: Field, last| {
            (labels.values[value].span, relation, vec![&*values[value], &*fields[field], last])
        };
        let slots = constraints
            .slots
            .iter()
            .map(move |(value, field, slot)| of_value("slot", value, field, &*variables[slot]));
        let entries = constraints.entries.iter().filter(move |&(.., region)| regions[region] != ROOT_NAME);
        rows.chain(slots).chain(
            entries.map(move |(value, field, region)| of_value("entry", value, field, &*regions[region])),
        )
    }
}
