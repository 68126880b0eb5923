//! Reading a facts folder: one tab-separated file for each relation.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::*;
use crate::ast::{Expr, Language, Symbol, Tree};
use crate::source::{Error, Fallible, Fault, Input, Sources, Span};

/// Each relation's name and columns. A `region` may be left out.
pub(crate) const RELATIONS: [(&str, &[&str]); 6] = [
    ("value", &["value", "variable", "region"]),
    ("slot", &["value", "field", "variable"]),
    ("copy", &["from", "to", "region"]),
    ("load", &["base", "field", "to", "region"]),
    ("store", &["base", "field", "from", "region"]),
    ("entry", &["value", "field", "region"]),
];
pub(crate) const ROOT_NAME: &str = "root";
/// The file that holds the format's version. A folder without it has version 1.
pub(crate) const VERSION_FILE: &str = "version";
pub(crate) const VERSION: u32 = 1;

pub(crate) fn is_folder(path: &Path) -> bool {
    path.join("value.facts").is_file()
}

/// Reads the folders as one system. The tree only holds the names, and a node for each row's place.
pub(crate) fn read(folders: &[&Path], sources: &mut Sources) -> Result<(Tree, Constraints, Labels), Error> {
    let (values, variables, fields, regions, labels) = Default::default();
    let mut reader = Reader {
        tree: Tree::new(Language::Facts),
        builder: Builder::new(),
        labels,
        values,
        variables,
        fields,
        regions,
    };
    let root = reader.tree.data.intern(ROOT_NAME);
    reader.regions.insert(root, Region::ROOT);
    reader.labels.region_names.push(root);
    for folder in folders {
        check_version(folder)?;
        reader.note_strangers(folder)?;
        for (relation, columns) in RELATIONS {
            let path = folder.join(format!("{relation}.facts"));
            if path.exists() {
                let file = sources.add(&Input::path(path))?;
                reader
                    .file(relation, columns, sources.text(file), file.start)
                    .map_err(|fault| sources.error(&fault))?;
            }
        }
    }
    let constraints = reader.builder.finish();
    let mut has_entry: Vec<_> = constraints.is_body.keys().map(|region| region == Region::ROOT).collect();
    constraints.entries.iter().for_each(|(.., region)| has_entry[region.as_u32() as usize] = true);
    if let Some(region) = has_entry.iter().position(|&entered| !entered) {
        let name = reader.tree.data.name(reader.labels.region_names[Region::from_u32(region as u32)]);
        reader.tree.notes.push(format!("the region `{name}` has no entry, so its rows never count"));
    }
    let data = &reader.tree.data;
    let names = reader
        .variables
        .keys()
        .chain(reader.values.keys())
        .chain(reader.fields.keys())
        .map(|&name| data.name(name));
    if let Some(name) = names.filter(|name| name.trim() != *name && data.knows(name.trim())).min() {
        reader
            .tree
            .notes
            .push(format!("`{name}` and `{}` are two names, since spaces count in a cell", name.trim()));
    }
    Ok((reader.tree, constraints, reader.labels))
}

fn check_version(folder: &Path) -> Result<(), Error> {
    let path = folder.join(VERSION_FILE);
    match std::fs::read_to_string(&path).map(|text| text.trim_start_matches('\u{FEFF}').trim().parse()) {
        Err(_) | Ok(Ok(VERSION)) => Ok(()),
        Ok(_) => {
            Err(Error::new(format!("{}: this flowgap reads facts of version {VERSION} only", path.display())))
        }
    }
}

struct Reader {
    tree: Tree,
    builder: Builder,
    labels: Labels,
    values: FxHashMap<Symbol, Value>,
    variables: FxHashMap<Symbol, Variable>,
    fields: FxHashMap<Symbol, Field>,
    regions: FxHashMap<Symbol, Region>,
}

impl Reader {
    /// A misspelt file would otherwise be taken for an empty relation.
    fn note_strangers(&mut self, folder: &Path) -> Result<(), Error> {
        for file in Input::path(folder).files(&["facts"])? {
            let Some(path) = file.as_path().filter(|path| path.parent() == Some(folder)) else { continue };
            if !RELATIONS.iter().any(|(relation, _)| path.ends_with(format!("{relation}.facts"))) {
                self.tree
                    .notes
                    .push(format!("{} is none of the six relations, and is ignored", path.display()));
            }
        }
        Ok(())
    }

    fn file(&mut self, relation: &str, columns: &[&str], text: &str, mut start: u32) -> Fallible<()> {
        let least = columns.len() - usize::from(columns.ends_with(&["region"]));
        let (mut cells, first) = (Vec::new(), start);
        for line in text.split('\n') {
            let span = Span { start, end: start + line.len() as u32 };
            start = span.end + 1;
            let line = line.trim_matches('\x0c');
            if line.trim().is_empty()
                || (span.start == first && line.starts_with("#!") && !line.contains('\t'))
            {
                continue;
            }
            // Spreadsheets pad short rows with tabs.
            let line = line.trim_end_matches('\t');
            cells.clear();
            cells.extend(line.split('\t').map(|cell| self.tree.data.intern(cell)));
            if !(least..=columns.len()).contains(&cells.len()) {
                let (wanted, found) = (columns.join(", "), cells.len());
                return Err(Fault::fatal(
                    span,
                    format!("a row of `{relation}` has tabs between its cells ({wanted}); this has {found}"),
                ));
            }
            if let Some(empty) = line.split('\t').position(str::is_empty) {
                return Err(Fault::fatal(
                    span,
                    format!("the cell `{}` of this row is empty", columns[empty]),
                ));
            }
            self.row(relation, &cells, span);
        }
        Ok(())
    }

    fn row(&mut self, relation: &str, cells: &[Symbol], span: Span) {
        let (rule, width) = match relation {
            "slot" => {
                let (value, field, variable) =
                    (self.value(cells[0]), self.field(cells[1]), self.variable(cells[2]));
                return self.builder.slot(value, field, variable);
            }
            "entry" => {
                let (value, field, region) =
                    (self.value(cells[0]), self.field(cells[1]), self.region(cells.get(2)));
                return self.builder.entry(value, field, region);
            }
            "value" => (Rule::Value { value: self.value(cells[0]), variable: self.variable(cells[1]) }, 2),
            "copy" => (Rule::Copy { from: self.variable(cells[0]), to: self.variable(cells[1]) }, 2),
            _ => {
                let (base, field, other) =
                    (self.variable(cells[0]), self.field(cells[1]), self.variable(cells[2]));
                (
                    if relation == "load" {
                        Rule::Load { base, field, to: other }
                    } else {
                        Rule::Store { base, field, from: other }
                    },
                    3,
                )
            }
        };
        let region = self.region(cells.get(width));
        self.builder.row(rule, region);
        self.labels.origins.push(Origin { at: self.tree.add(Expr::Unspecified, span), model: None });
    }

    fn value(&mut self, name: Symbol) -> Value {
        *self.values.entry(name).or_insert_with(|| {
            self.labels.values.push(ValueLabel { kind: Kind::Fact, name: Some(name), span: None });
            self.builder.new_value()
        })
    }

    fn variable(&mut self, name: Symbol) -> Variable {
        *self.variables.entry(name).or_insert_with(|| {
            let variable = self.builder.new_variable();
            self.labels.variables.push(Named { name, span: None, binder: None, variable });
            variable
        })
    }

    fn field(&mut self, name: Symbol) -> Field {
        *self.fields.entry(name).or_insert_with(|| {
            self.labels.fields.push(FieldLabel::Named(name));
            self.builder.new_field()
        })
    }

    fn region(&mut self, name: Option<&Symbol>) -> Region {
        name.map_or(Region::ROOT, |&name| {
            *self.regions.entry(name).or_insert_with(|| {
                self.labels.region_names.push(name);
                self.builder.new_region()
            })
        })
    }
}
