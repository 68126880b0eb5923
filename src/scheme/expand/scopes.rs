//! What identifiers mean. Hygiene is by renaming: a macro marks the identifiers it introduces, and a
//! marked identifier that nothing binds means what it meant where the macro was defined.
//!
//! Expansion is depth first, so the open scopes form a stack, and a macro's scope is always on it.
//! A lookup therefore costs one probe for each mark, however deep the nesting.

use lasso::Key;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ast::{BinderId, Identifier, Mark, Symbol};
use crate::id::id;
use crate::scheme::dialects::r7rs::Keyword;

id!(pub(crate) MacroId);
id!(
    /// The program's top level, or a library's.
    pub(crate) ModuleId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Variable(BinderId),
    Keyword(Keyword),
    Macro(MacroId),
}

/// A module's top level and the outermost `depth` open scopes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Environment {
    pub(crate) module: ModuleId,
    depth: u32,
}

pub(crate) enum Lookup {
    Bound(Meaning),
    /// Only a later top-level form binds it.
    Later(Symbol, Meaning),
    Free(Symbol, ModuleId),
}

/// Meanings in order of their depth or, at top level, of the time of the form that gave them.
type History = SmallVec<[(u32, Meaning); 1]>;

/// The local meanings of each identifier. Most have no mark, and are found without hashing.
#[derive(Default)]
struct Locals {
    plain: Vec<History>,
    marked: FxHashMap<Identifier, History>,
}

impl Locals {
    fn get(&self, identifier: Identifier) -> Option<&History> {
        match identifier.mark {
            Mark::NONE => self.plain.get(identifier.symbol.into_usize()),
            _ => self.marked.get(&identifier),
        }
    }

    fn entry(&mut self, identifier: Identifier) -> &mut History {
        let index = identifier.symbol.into_usize();
        if identifier.mark != Mark::NONE {
            return self.marked.entry(identifier).or_default();
        }
        self.plain.resize_with(self.plain.len().max(index + 1), History::new);
        &mut self.plain[index]
    }
}

pub(crate) struct Scopes {
    pub(crate) module: ModuleId,
    /// The number of the top-level form being expanded.
    pub(crate) time: u32,
    top: FxHashMap<(ModuleId, Identifier), History>,
    local: Locals,
    /// The local bindings in order, with their depths, for undoing them.
    trail: Vec<(u32, Identifier)>,
    depth: u32,
    /// For each mark, the one it covers and where that is to be looked up.
    marks: Vec<(Mark, Environment)>,
}

impl Scopes {
    pub(crate) fn new(module: ModuleId) -> Self {
        let (top, local) = Default::default();
        Self { module, time: 0, top, local, trail: Vec::new(), depth: 0, marks: Vec::new() }
    }

    pub(crate) fn here(&self) -> Environment {
        Environment { module: self.module, depth: self.depth }
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.top.len() + self.local.marked.len()) * 2 * size_of::<(Identifier, History)>()
            + size_of_val(&self.marks[..])
    }

    pub(crate) fn is_top_level(&self) -> bool {
        self.depth == 0
    }

    pub(crate) fn open(&mut self) {
        self.depth += 1;
    }

    /// Closes every scope that was opened inside `outer`.
    pub(crate) fn return_to(&mut self, outer: Environment) {
        self.depth = outer.depth;
        while let Some((_, identifier)) = self.trail.pop_if(|(depth, _)| *depth > outer.depth) {
            self.local.entry(identifier).pop();
        }
    }

    pub(crate) fn new_mark(&mut self, covered: Mark, environment: Environment) -> Mark {
        self.marks.push((covered, environment));
        Mark(self.marks.len() as u32)
    }

    /// Binds in the innermost scope; at top level, from the current form on.
    pub(crate) fn bind(&mut self, identifier: Identifier, meaning: Meaning) {
        if self.is_top_level() {
            let history = self.top.entry((self.module, identifier)).or_default();
            history.insert(history.partition_point(|&(time, _)| time <= self.time), (self.time, meaning));
        } else {
            self.local.entry(identifier).push((self.depth, meaning));
            self.trail.push((self.depth, identifier));
        }
    }

    /// Makes `meaning` the only one that a top-level identifier ever has.
    pub(crate) fn bind_throughout(&mut self, module: ModuleId, identifier: Identifier, meaning: Meaning) {
        self.top.insert((module, identifier), History::from_buf([(0, meaning)]));
    }

    /// Gives a top-level identifier the meaning that it has before any form binds it.
    pub(crate) fn bind_at_start(&mut self, module: ModuleId, identifier: Identifier, meaning: Meaning) {
        self.top.entry((module, identifier)).or_default().insert(0, (0, meaning));
    }

    /// The latest meaning that the innermost scope itself gives to `identifier`.
    pub(crate) fn bound_here(&self, identifier: Identifier) -> Option<Meaning> {
        let latest = match self.is_top_level() {
            true => self.top.get(&(self.module, identifier))?.last(),
            false => self.local.get(identifier)?.last().filter(|(depth, _)| *depth == self.depth),
        };
        latest.map(|&(_, meaning)| meaning)
    }

    pub(crate) fn lookup(&self, mut identifier: Identifier, mut environment: Environment) -> Lookup {
        let up_to = |history: &History, limit| {
            history[..history.partition_point(|&(key, _)| key <= limit)].last().map(|&(_, meaning)| meaning)
        };
        loop {
            if let Some(meaning) =
                self.local.get(identifier).and_then(|history| up_to(history, environment.depth))
            {
                return Lookup::Bound(meaning);
            }
            if let Some(history) = self.top.get(&(environment.module, identifier)) {
                // A function that runs later sees a variable, if the name ever is one.
                let later = || {
                    history
                        .iter()
                        .find(|(_, meaning)| matches!(meaning, Meaning::Variable(_)))
                        .unwrap_or(&history[0])
                        .1
                };
                return up_to(history, self.time)
                    .map_or_else(|| Lookup::Later(identifier.symbol, later()), Lookup::Bound);
            }
            if identifier.mark == Mark::NONE {
                return Lookup::Free(identifier.symbol, environment.module);
            }
            (identifier.mark, environment) = self.marks[identifier.mark.0 as usize - 1];
        }
    }
}
