//! The imports that stand for those of all the program's libraries.

use std::collections::{BTreeMap, BTreeSet};

use super::{Unparser, write};
use crate::ast::{Datum, DatumId, Dialect, Expr, ExprId, Symbol};
use crate::scheme::dialects::{guile, r7rs};
use crate::source::Span;

impl Unparser<'_> {
    pub(super) fn imports(&mut self) -> Vec<DatumId> {
        let mut sets = self.tree.foreign_imports.clone().unwrap_or_default();
        sets.extend(self.modelled_imports());
        match self.tree.dialect {
            Some(Dialect::Guile) => {
                // This form shows the dialect too, so it is there even if it is empty.
                let lacking = self.lacking_in_guile();
                let own = self.form("use-modules", &lacking);
                return (!sets.is_empty())
                    .then(|| self.form("import", &sets))
                    .into_iter()
                    .chain([own])
                    .collect();
            }
            Some(Dialect::R6rs | Dialect::Chez) => _ = sets.splice(..0, self.system_libraries()),
            _ => return vec![self.standard_imports(sets)],
        }
        Vec::from_iter((!sets.is_empty()).then(|| self.form("import", &sets)))
    }

    /// The name for something of a modelled library. It is changed if anything else in the program may have it.
    pub(super) fn imported_name(&mut self, expr: ExprId, name: Symbol) -> Option<Symbol> {
        let (tree, &library) = (self.tree, self.tree.models.libraries.get(&expr)?);
        if matches!(tree.get(expr), Expr::Standard(_)) && !self.is_r6rs() {
            return None;
        }
        let (text, written) = (tree.data.name(name), write::abridged(&tree.data, library));
        let is_taken = self.is_r6rs()
            || r7rs::lookup(text).is_some()
            || self.unimported.contains(&name)
            || self
                .imported
                .iter()
                .any(|(other, (_, names))| *other != written && names.get(text) == Some(&name));
        let suffix = written.replace(['(', ')', ':'], "").replace(' ', "-");
        let (_, names) = self.imported.entry(written).or_insert((library, BTreeMap::new()));
        let local = *names
            .entry(text)
            .or_insert_with(|| if is_taken { self.data.intern(&format!("{text}~{suffix}")) } else { name });
        Some(local)
    }

    fn modelled_imports(&mut self) -> Vec<DatumId> {
        let (tree, imported) = (self.tree, std::mem::take(&mut self.imported));
        let set = |(library, names): (DatumId, BTreeMap<&str, Symbol>)| {
            let mut parts = vec![self.narrowed("only", library, &Vec::from_iter(names.keys().copied()))];
            for (name, local) in
                names.into_iter().filter(|&(name, local)| tree.data.find(name) != Some(local))
            {
                let pair = [self.symbol(name), self.named(local)];
                parts.push(self.list(&pair));
            }
            if parts.len() == 1 { parts[0] } else { self.form("rename", &parts) }
        };
        imported.into_values().map(set).collect()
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
            let (select, names) = (
                self.data.intern("#:select"),
                Vec::from_iter(names.iter().map(|name: &&str| self.symbol(name))),
            );
            let parts =
                [self.list(&parts), self.data.add(Datum::Token(select), Span::default()), self.list(&names)];
            self.list(&parts)
        };
        lacking.into_iter().map(set).collect()
    }

    /// Chez's own library has all that those of R6RS have, and some of it under the same names.
    fn system_libraries(&mut self) -> Vec<DatumId> {
        let (data, all) = (&self.tree.data, &self.tree.system_libraries);
        if self.tree.dialect == Some(Dialect::Chez)
            || all.iter().any(|&own| data.head_spelling(own) != Some("rnrs"))
        {
            return vec![self.form("chezscheme", &[])];
        }
        let words =
            |&own: &DatumId| data.items(data.parts(own).0).get(1).and_then(|&word| data.spelling(word));
        let apart = all
            .iter()
            .filter_map(words)
            .filter(|word| matches!(*word, "eval" | "mutable-pairs" | "mutable-strings" | "r5rs"));
        let mut libraries = vec![self.form("rnrs", &[])];
        for word in BTreeSet::from_iter(apart) {
            let word = self.symbol(word);
            libraries.push(self.form("rnrs", &[word]));
        }
        libraries
    }

    /// Where two libraries export one name Guile takes the later, which must be the standard's.
    fn standard_imports(&mut self, mut sets: Vec<DatumId>) -> DatumId {
        let tree = self.tree;
        // A program that imports only libraries that we lack has its standard names from there.
        if tree.imports_standard || tree.foreign_imports.as_ref().is_none_or(Vec::is_empty) {
            let mut used = by_library(self.standard_names.iter().copied());
            used.entry("base").or_default();
            let undefined = self.unimported.iter().map(|&name| tree.data.name(name));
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
