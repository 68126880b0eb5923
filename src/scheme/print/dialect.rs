//! What differs in a program that is printed for plain Guile or for Chez, with no R7RS libraries imported.

use super::Unparser;
use crate::ast::{Data, Datum, DatumId, Dialect, Expr, ExprId, Symbol, Tree};
use crate::source::Span;

/// `(@ (MODULE...) NAME)`, with the parts of the module's name between spaces.
pub(super) fn guile_name(data: &mut Data, module: &str, name: &str) -> DatumId {
    let nowhere = Span::default();
    let module: Vec<_> = module.split(' ').map(|part| data.symbol(part, nowhere)).collect();
    let parts = [data.symbol("@", nowhere), data.list(&module, nowhere), data.symbol(name, nowhere)];
    data.list(&parts, nowhere)
}

/// The names of R6RS's procedural records, which no variable may hide.
const RECORD_NAMES: &str = "make-record-type-descriptor make-record-constructor-descriptor record-constructor \
    record-predicate record-accessor record-mutator record-type-descriptor condition-predicate condition-accessor";

/// The code for one of R6RS's names.
pub(crate) fn r6rs_name(data: &mut Data, name: &str, dialect: Option<Dialect>) -> DatumId {
    match dialect {
        Some(Dialect::Guile) => guile_name(data, "rnrs", name),
        _ => data.symbol(name, Span::default()),
    }
}

/// Guile has two kinds of promises, which do not mix. Only those of its libraries can be chained.
pub(super) fn needs_lazy_promises(tree: &Tree) -> bool {
    let is_from_a_library = |expr| {
        let parts = tree.spellings.get(&expr).into_iter().flat_map(|&spelling| tree.data.walk(spelling));
        parts.filter_map(|part| tree.data.spelling(part)).any(|part| matches!(part, "lazy" | "srfi-45"))
    };
    tree.expr_ids().any(|expr| match tree.get(expr) {
        Expr::Delay { chained, .. } => chained,
        Expr::Standard(_) | Expr::Undefined(_) => is_from_a_library(expr),
        _ => false,
    })
}

impl<'a> Unparser<'a> {
    pub(super) fn is_for_guile(&self) -> bool {
        self.tree.dialect == Some(Dialect::Guile)
    }

    pub(super) fn is_r6rs(&self) -> bool {
        Dialect::is_r6rs(self.tree.dialect)
    }

    /// Keeps variables from the names that printing itself brings in.
    pub(super) fn reserve_system_names(&mut self) {
        let tree = self.tree;
        let mut names = vec!["lambda*", "case-lambda*"];
        if self.is_for_guile() {
            names.push("@");
        } else if tree.records.values().any(|record| self.is_procedural(record)) {
            names.extend(RECORD_NAMES.split(' '));
            names.extend(
                tree.records.values().filter_map(|record| Some(tree.data.name(record.style.condition()?))),
            );
        }
        if self.is_r6rs() && self.has_lazy_promises {
            names.push("force");
        }
        if !tree.spellings.is_empty() {
            names.extend(["@", "@@", "list", "syntax", "syntax-case"]);
        }
        self.taken.extend(names.into_iter().map(|name| self.data.intern(name)));
    }

    /// The code for a keyword of R7RS.
    pub(super) fn keyword(&mut self, name: &'a str) -> DatumId {
        if self.is_for_guile() && self.has_lazy_promises && matches!(name, "delay" | "delay-force") {
            // `@` finds a macro only under the name that its own module gives it.
            return guile_name(&mut self.data, "srfi srfi-45", if name == "delay" { name } else { "lazy" });
        }
        self.standard_names.insert(name);
        self.symbol(name)
    }

    /// The code for a `Standard` or an `Undefined`.
    pub(super) fn system_name(&mut self, expr: ExprId, name: Symbol) -> DatumId {
        let (tree, is_standard) = (self.tree, matches!(self.tree.get(expr), Expr::Standard(_)));
        let is_lazy = is_standard && self.is_for_guile() && self.has_lazy_promises;
        match (tree.spellings.get(&expr), tree.data.name(name)) {
            (_, text @ ("force" | "promise?")) if is_lazy => guile_name(&mut self.data, "srfi srfi-45", text),
            (Some(&spelling), _) => spelling,
            _ if let Some(local) = self.imported_name(expr, name) => self.named(local),
            (None, text) => {
                self.standard_names.extend(is_standard.then_some(text));
                self.named(name)
            }
        }
    }

    /// First definitions for the variables that are used above their own. Until it is defined, such a
    /// name might be taken for one of Chez's procedures, or for a macro of a library that we lack.
    pub(super) fn early_definitions(&mut self) -> Vec<DatumId> {
        let has_libraries = self.tree.foreign_imports.as_ref().is_some_and(|sets| !sets.is_empty());
        let is_at_risk =
            (self.is_r6rs() && !self.tree.has_own_names) || (self.is_for_guile() && has_libraries);
        if !is_at_risk {
            return Vec::new();
        }
        let mut early = Vec::from_iter(self.used_early.iter().copied());
        early.sort_unstable();
        let absent = self.data.add(Datum::Boolean(false), Span::default());
        let definition = |binder| {
            let name = self.variable(binder);
            self.form("define", &[name, absent])
        };
        early.into_iter().map(definition).collect()
    }
}
