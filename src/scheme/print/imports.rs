//! The one `import` that stands for those of all the program's libraries.

use std::collections::{BTreeMap, BTreeSet};

use super::Unparser;
use crate::ast::{DatumId, Expr};
use crate::scheme::dialects::r7rs;

impl Unparser<'_> {
    pub(super) fn imports(&mut self) -> DatumId {
        let tree = self.tree;
        // Where two libraries export one name Guile takes the later, which must be the standard's.
        let mut sets = tree.foreign_imports.clone().unwrap_or_default();
        // A program that imports only `(rnrs)`, say, has its standard names from there.
        if tree.imports_standard || sets.is_empty() {
            let mut used = by_library(self.standard_names.iter().copied());
            used.entry("base").or_default();
            let undefined = tree.exprs().filter_map(|expr| match expr {
                Expr::Undefined(name) => Some(tree.data.name(name)),
                _ => None,
            });
            let undefined: BTreeSet<_> = undefined.collect();
            let foreign = by_library(undefined.difference(&self.standard_names).copied());
            for (library, names) in used {
                let name = self.symbol(library);
                let whole = self.form("scheme", &[name]);
                sets.push(match foreign.get(library) {
                    // The rest of it would replace `assoc`, `map` and others with their older selves.
                    _ if library == "r5rs" => self.narrowed("only", whole, &names),
                    Some(foreign) => self.narrowed("except", whole, foreign),
                    None => whole,
                });
            }
        }
        self.form("import", &sets)
    }

    fn narrowed(&mut self, how: &'static str, library: DatumId, names: &[&str]) -> DatumId {
        let mut parts = vec![library];
        parts.extend(names.iter().map(|name| self.symbol(name)));
        self.form(how, &parts)
    }
}

fn by_library<'a>(names: impl Iterator<Item = &'a str>) -> BTreeMap<&'static str, Vec<&'a str>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for name in names {
        if let Some(library) = r7rs::library_of(name) {
            groups.entry(library).or_default().push(name);
        }
    }
    groups
}
