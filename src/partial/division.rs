//! What the user says is known: the entry, and its static parameters.

use crate::ast::{BinderId, Clause, Expr, ExprId, Language};
use crate::program::Program;
use crate::source::{Error, Fault};

pub(super) struct Entry {
    pub(super) binder: BinderId,
    pub(super) function: ExprId,
    pub(super) clause: Clause,
    /// In the order that the user gave them.
    pub(super) known: Vec<BinderId>,
    /// Those of them that are given a value which nothing can change, such as a number.
    pub(super) unchanging: Vec<BinderId>,
}

impl Entry {
    pub(super) fn unknown(&self) -> impl Iterator<Item = BinderId> {
        self.clause.formals.binders().filter(|parameter| !self.known.contains(parameter))
    }
}

pub(super) struct Division {
    pub(super) entry: Option<Entry>,
    /// The variables that the user wants dynamic.
    pub(super) dynamic: Vec<BinderId>,
}

impl Division {
    pub(super) fn new(
        program: &Program,
        entry: Option<&str>,
        known: &[&str],
        dynamic: &[String],
    ) -> Result<Self, Error> {
        let entry = match (program.language(), entry) {
            (Language::Facts, _) => {
                return Err(Error::new("a facts folder has no source to give binding times to"));
            }
            (Language::Calculus, _) if entry.is_some() || !known.is_empty() => {
                return Err(Error::new(
                    "a term has no entry: its free variables are dynamic, and all else may be static",
                ));
            }
            (_, None) if !known.is_empty() => {
                return Err(Error::new("static parameters need an entry that has them"));
            }
            (_, name) => name.map(|name| find_entry(program, name, known)).transpose()?,
        };
        let mut binders = Vec::new();
        for place in dynamic {
            let found = program.binders_at(&program.locate(place)?);
            if found.is_empty() {
                return Err(Error::new(format!(
                    "only a variable can be made dynamic, and {place} is an expression"
                )));
            }
            binders.extend(found);
        }
        Ok(Self { entry, dynamic: binders })
    }
}

fn find_entry(program: &Program, name: &str, known: &[&str]) -> Result<Entry, Error> {
    let tree = &program.tree;
    let mut definitions = tree.flattened(&tree.forms).into_iter().filter_map(|form| tree.definition(form));
    let (binder, function) = definitions
        .rfind(|&(binder, _)| tree.is_spelt(tree.binders[binder].name, name))
        .ok_or_else(|| Error::new(format!("the program has no top-level definition of `{name}`")))?;
    let refuse = |message: String| program.sources.error(&Fault::new(tree.binders[binder].span, message));
    let clause = match tree.get(function) {
        _ if tree.binders[binder].writes > 1 => {
            return Err(refuse(format!("`{name}` is assigned or defined again, so it cannot be the entry")));
        }
        Expr::Abstraction(id)
            if let [clause] = &tree.abstractions[id].clauses[..]
                && clause.formals.is_plain() =>
        {
            clause.clone()
        }
        _ => {
            return Err(refuse(format!(
                "the entry must be defined as one plain `lambda`: define a function that calls `{name}`"
            )));
        }
    };
    let mut entry = Entry { binder, function, clause, known: Vec::new(), unchanging: Vec::new() };
    for &wanted in known {
        let formals = &entry.clause.formals;
        let Some(parameter) = formals.binders().find(|&own| tree.is_spelt(tree.binders[own].name, wanted))
        else {
            let names: Vec<_> = formals.binders().map(|own| tree.binder_name(own)).collect();
            return Err(refuse(format!(
                "`{name}` has no parameter `{wanted}`; it has ({})",
                names.join(" ")
            )));
        };
        if entry.known.contains(&parameter) {
            return Err(Error::new(format!("the static parameter `{wanted}` is given twice")));
        }
        entry.known.push(parameter);
    }
    Ok(entry)
}
