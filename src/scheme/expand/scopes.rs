//! What identifiers mean. Hygiene is by renaming: a macro marks the identifiers it introduces, and a
//! marked identifier that nothing binds means what it meant where the macro was defined.
//!
//! Expansion is depth first, so the open scopes form a stack, and a macro's scope is always on it.
//! A lookup therefore costs one probe for each mark, however deep the nesting.

use std::collections::hash_map::Entry;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    Variable(BinderId),
    Keyword(Keyword),
    Macro(MacroId),
    /// A local module of Chez.
    Module(ModuleId),
}

/// A module's top level and the outermost `depth` open scopes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Environment {
    pub(crate) module: ModuleId,
    depth: u32,
}

impl Environment {
    pub(crate) fn top(module: ModuleId) -> Self {
        Self { module, depth: 0 }
    }
}

/// The marks that one use of a macro has given out.
#[derive(Clone)]
pub(crate) struct Renaming {
    /// The number of a procedural macro's use, or 0.
    pub(crate) stamp: u32,
    is_scope: bool,
    marks: SmallVec<[Mark; 2]>,
}

impl Renaming {
    pub(crate) fn new(stamp: u32) -> Self {
        Self { stamp, is_scope: false, marks: SmallVec::new() }
    }

    /// For a body whose definitions are kept from the code around it, though no macro has made it.
    pub(crate) fn of_scope() -> Self {
        Self { is_scope: true, ..Self::new(0) }
    }
}

#[derive(Clone, Copy)]
struct Marking {
    /// The mark that this one covers, and where that is to be looked up.
    covered: Mark,
    home: Environment,
    /// The first mark that the same use gave to the same names, from whatever home. They bind one another.
    twin: Mark,
    stamp: u32,
    is_scope: bool,
    /// Whether anything has bound an identifier with this mark, in a scope or at top level. Few marks are.
    binds_locally: bool,
    binds_at_top: bool,
}

/// Where expansion was before it entered another module.
pub(crate) struct Outside {
    module: ModuleId,
    time: u32,
    floor: u32,
}

pub(crate) enum Lookup {
    Bound(Meaning),
    /// Only a later top-level form binds it.
    Later(Symbol, ModuleId, Meaning),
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

    /// Undoes the latest binding. Dropping what is empty keeps the table small enough for the cache.
    fn pop(&mut self, identifier: Identifier) {
        if identifier.mark == Mark::NONE {
            self.plain[identifier.symbol.into_usize()].pop();
        } else if let Entry::Occupied(mut history) = self.marked.entry(identifier) {
            history.get_mut().pop();
            if history.get().is_empty() {
                history.remove();
            }
        }
    }
}

pub(crate) struct Scopes {
    pub(crate) module: ModuleId,
    /// The number of the top-level form being expanded.
    pub(crate) time: u32,
    top: FxHashMap<(ModuleId, Identifier), History>,
    top_level_changes: u64,
    local: Locals,
    /// The local bindings in order, with their depths, for undoing them.
    trail: Vec<(u32, Identifier)>,
    depth: u32,
    /// The scopes up to this depth belong to a module whose expansion waits for the one at hand.
    floor: u32,
    marks: Vec<Marking>,
}

impl Scopes {
    pub(crate) fn new(module: ModuleId) -> Self {
        let (top, local) = Default::default();
        Self {
            module,
            time: 0,
            top,
            top_level_changes: 0,
            local,
            trail: Vec::new(),
            depth: 0,
            floor: 0,
            marks: Vec::new(),
        }
    }

    pub(crate) fn here(&self) -> Environment {
        Environment { module: self.module, depth: if self.is_top_level() { 0 } else { self.depth } }
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.top.len() + self.local.marked.len()) * 2 * size_of::<(Identifier, History)>()
            + size_of_val(&self.marks[..])
    }

    pub(crate) fn top_level_changes(&self) -> u64 {
        self.top_level_changes
    }

    pub(crate) fn is_top_level(&self) -> bool {
        self.depth == self.floor
    }

    pub(crate) fn open(&mut self) {
        self.depth += 1;
    }

    /// Closes every scope that was opened inside `outer`.
    pub(crate) fn return_to(&mut self, outer: Environment) {
        self.depth = outer.depth.max(self.floor);
        while let Some((_, identifier)) = self.trail.pop_if(|(depth, _)| *depth > self.depth) {
            self.local.pop(identifier);
        }
    }

    /// Goes to the top level of a module, and hides the scopes that are open.
    pub(crate) fn enter(&mut self, module: ModuleId, time: u32) -> Outside {
        let outside = Outside { module: self.module, time: self.time, floor: self.floor };
        self.module = module;
        self.time = time;
        self.floor = self.depth;
        outside
    }

    pub(crate) fn leave(&mut self, Outside { module, time, floor }: Outside) {
        self.module = module;
        self.time = time;
        self.floor = floor;
    }

    pub(crate) fn new_mark(&mut self, covered: Mark, home: Environment) -> Mark {
        let mark = Mark(self.marks.len() as u32 + 1);
        self.marks.push(Marking {
            covered,
            home,
            twin: mark,
            stamp: 0,
            is_scope: false,
            binds_locally: false,
            binds_at_top: false,
        });
        mark
    }

    fn marking(&self, mark: Mark) -> Option<Marking> {
        (mark != Mark::NONE).then(|| self.marks[mark.0 as usize - 1])
    }

    fn twin(&self, mark: Mark) -> Mark {
        self.marking(mark).map_or(mark, |own| own.twin)
    }

    /// What a macro takes from inside a local module and from outside it binds alike, `across_scopes`.
    fn are_alike(&self, first: Mark, second: Mark, across_scopes: bool) -> bool {
        let [first, second] = [first, second].map(|mut mark| {
            while let Some(own) = self.marking(mark).filter(|own| own.is_scope && across_scopes) {
                mark = own.covered;
            }
            self.twin(mark)
        });
        first == second
    }

    /// What two identifiers share if a binding of one captures the other.
    pub(crate) fn key(&self, identifier: Identifier) -> Identifier {
        Identifier { mark: self.twin(identifier.mark), ..identifier }
    }

    /// The mark that a use gives to what it introduces from `home`.
    #[inline]
    pub(crate) fn rename(&mut self, renaming: &mut Renaming, covered: Mark, home: Environment) -> Mark {
        match renaming.marks.first() {
            Some(&mark)
                if self.marking(mark).is_some_and(|own| own.covered == covered && own.home == home) =>
            {
                mark
            }
            _ => self.rename_further(renaming, covered, home),
        }
    }

    fn rename_further(&mut self, renaming: &mut Renaming, covered: Mark, home: Environment) -> Mark {
        let mut twin = None;
        for (mark, own) in renaming.marks.iter().filter_map(|&mark| Some((mark, self.marking(mark)?))) {
            if own.covered == covered && own.home == home {
                return mark;
            }
            twin = twin.or(self.are_alike(own.covered, covered, !renaming.is_scope).then_some(own.twin));
        }
        let mark = Mark(self.marks.len() as u32 + 1);
        self.marks.push(Marking {
            covered,
            home,
            twin: twin.unwrap_or(mark),
            stamp: renaming.stamp,
            is_scope: renaming.is_scope,
            binds_locally: false,
            binds_at_top: false,
        });
        renaming.marks.push(mark);
        mark
    }

    /// The mark for syntax that a transformer has kept from the use with this stamp, which stood at `site`.
    pub(crate) fn carried_over(
        &mut self,
        mark: Mark,
        stamp: u32,
        site: Environment,
        now: Environment,
        renaming: &mut Renaming,
    ) -> Mark {
        match self.marking(mark) {
            Some(own) if own.stamp == stamp => self.rename(renaming, own.covered, own.home),
            _ if site.module == now.module => mark,
            _ => self.rename(renaming, mark, Environment::top(site.module)),
        }
    }

    /// Where an identifier was first written.
    pub(crate) fn home_of(&self, identifier: Identifier, site: Environment) -> Environment {
        std::iter::successors(self.marking(identifier.mark), |own| self.marking(own.covered))
            .last()
            .map_or(site, |own| own.home)
    }

    /// Binds in the innermost scope; at top level, from the current form on.
    pub(crate) fn bind(&mut self, identifier: Identifier, meaning: Meaning) {
        let (identifier, is_top_level) = (self.key(identifier), self.is_top_level());
        if let Some(index) = (identifier.mark.0 as usize).checked_sub(1) {
            self.marks[index].binds_at_top |= is_top_level;
            self.marks[index].binds_locally |= !is_top_level;
        }
        if is_top_level {
            self.top_level_changes += 1;
            let history = self.top.entry((self.module, identifier)).or_default();
            history.insert(history.partition_point(|&(time, _)| time <= self.time), (self.time, meaning));
        } else {
            self.local.entry(identifier).push((self.depth, meaning));
            self.trail.push((self.depth, identifier));
        }
    }

    /// The latest meaning that a module's own top level gives to an identifier.
    pub(crate) fn defined_in(&self, module: ModuleId, identifier: Identifier) -> Option<Meaning> {
        self.top.get(&(module, self.key(identifier)))?.last().map(|&(_, meaning)| meaning)
    }

    /// This looks through the names of all modules.
    pub(crate) fn names_defined_in(&self, module: ModuleId) -> impl Iterator<Item = Symbol> {
        let own = self.top.keys().filter(move |(own, name)| *own == module && name.mark == Mark::NONE);
        own.map(|(_, name)| name.symbol)
    }

    /// The latest meaning that the innermost scope itself gives to `identifier`.
    pub(crate) fn bound_here(&self, identifier: Identifier) -> Option<Meaning> {
        if self.is_top_level() {
            return self.defined_in(self.module, identifier);
        }
        let latest = self.local.get(self.key(identifier))?.last().filter(|(depth, _)| *depth == self.depth);
        latest.map(|&(_, meaning)| meaning)
    }

    pub(crate) fn lookup(&self, identifier: Identifier, environment: Environment) -> Lookup {
        self.lookup_at(identifier, environment, self.time)
    }

    /// What an identifier means at the top level of a module, by its end or so far.
    pub(crate) fn latest(&self, identifier: Identifier, module: ModuleId) -> Lookup {
        self.lookup_at(identifier, Environment::top(module), u32::MAX)
    }

    fn lookup_at(&self, mut identifier: Identifier, mut environment: Environment, time: u32) -> Lookup {
        let up_to = |history: &History, limit| match history.last() {
            Some(&(key, _)) if key > limit => {
                history[..history.partition_point(|&(key, _)| key <= limit)].last().copied()
            }
            latest => latest.copied(),
        };
        loop {
            let marking = self.marking(identifier.mark);
            let key = Identifier { mark: marking.map_or(Mark::NONE, |own| own.twin), ..identifier };
            let twin = self.marking(key.mark);
            if environment.depth > self.floor
                && twin.is_none_or(|own| own.binds_locally)
                && let Some((depth, meaning)) =
                    self.local.get(key).and_then(|history| up_to(history, environment.depth))
                && depth > self.floor
            {
                return Lookup::Bound(meaning);
            }
            if twin.is_none_or(|own| own.binds_at_top)
                && let Some(history) = self.top.get(&(environment.module, key))
            {
                // A function that runs later sees a variable, if the name ever is one.
                let variable = || history.iter().find(|(_, meaning)| matches!(meaning, Meaning::Variable(_)));
                return match up_to(history, if environment.module == self.module { time } else { u32::MAX }) {
                    Some((_, meaning)) => Lookup::Bound(meaning),
                    None if marking.is_some() => Lookup::Bound(history[0].1),
                    None => Lookup::Later(
                        identifier.symbol,
                        environment.module,
                        variable().unwrap_or(&history[0]).1,
                    ),
                };
            }
            let Some(Marking { covered, home, .. }) = marking else {
                return Lookup::Free(identifier.symbol, environment.module);
            };
            identifier.mark = covered;
            environment = home;
        }
    }
}
