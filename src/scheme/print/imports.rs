//! The imports that stand for those of all the program's libraries.

use std::collections::{BTreeMap, BTreeSet};

use super::Unparser;
use crate::ast::{DatumId, Dialect, Expr};
use crate::scheme::dialects::{guile, r7rs};

impl Unparser<'_> {
    pub(super) fn imports(&mut self) -> Vec<DatumId> {
        let mut sets = self.tree.foreign_imports.clone().unwrap_or_default();
        match self.tree.dialect {
            Some(Dialect::Guile) => sets.extend(self.lacking_in_guile()),
            Some(Dialect::R6rs | Dialect::Chez) => {}
            _ => return vec![self.standard_imports(sets)],
        }
        Vec::from_iter((!sets.is_empty()).then(|| self.form("import", &sets)))
    }

    /// The standard names in use that Guile has only in a module.
    fn lacking_in_guile(&mut self) -> Vec<DatumId> {
        let lacking = by_library(
            self.standard_names
                .iter()
                .copied()
                .filter(|&name| !guile::has(name) && !matches!(name, "else" | "=>")),
        );
        let set = |(library, names): (_, Vec<_>)| {
            let parts = [self.symbol("scheme"), self.symbol(library)];
            let whole = self.list(&parts);
            self.narrowed("only", whole, &names)
        };
        lacking.into_iter().map(set).collect()
    }

    /// Where two libraries export one name Guile takes the later, which must be the standard's.
    fn standard_imports(&mut self, mut sets: Vec<DatumId>) -> DatumId {
        let tree = self.tree;
        // A program that imports only libraries that we lack has its standard names from there.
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
        if !self.r6rs_names.is_empty() {
            let (library, names) = (self.form("rnrs", &[]), Vec::from_iter(self.r6rs_names.iter().copied()));
            sets.push(self.narrowed("only", library, &names));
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
