//! Calls as text: a tree of callers or callees, or a numbered chain.

use std::io;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::calls::{Calls, Found};
use crate::constraints::{Kind, Value};
use crate::report::formats::text::{Page, count, number};
use crate::report::words::names;

/// How many calls, and how many targets of each, fit on one screen.
const LINES: usize = 18;
const NAMED: usize = 3;
/// Deeper levels are not indented further.
const MAX_INDENT: usize = 30;

pub(super) fn write(calls: &Calls<'_>, page: &mut Page<'_>) -> io::Result<()> {
    let name = |functions: &[Value]| name(calls, Some(functions[0]));
    let mut tree = Tree::new(calls, page.style.all);
    let mut roots = match (&calls.from, &calls.to) {
        (Some(from), Some(to)) if calls.found.is_empty() => {
            return page.line(&format!("No chain of calls leads from {} to {}.", name(from), name(to)));
        }
        (Some(from), Some(to)) => {
            page.line(&format!("A shortest chain from {} to {}:", name(from), name(to)))?;
            return calls.found.iter().zip(1..).try_for_each(|(own, step)| {
                page.line(&format!("  {step}. {}", tree.sentence(own, true, true)))
            });
        }
        (Some(functions), None) | (None, Some(functions)) => tree.below(functions),
        (None, None) => Vec::from_iter(&calls.found),
    };
    roots.retain(|own| tree.is_shown(own));
    let (listed, left_out) = (roots.iter().filter(|own| !own.is_left_out).count(), calls.left_out()[0]);
    let mut number_of_calls = if listed == 0 { "no call".to_owned() } else { count(listed as u64, "call") };
    if left_out > 0 {
        number_of_calls += " in the files that are reported";
    }
    page.line(&match (&calls.from, &calls.to) {
        (Some(from), _) => format!("{} has {number_of_calls}", name(from)),
        (_, Some(to)) => format!("{} may be invoked by {number_of_calls}", name(to)),
        _ => format!("The program has {number_of_calls}"),
    })?;
    let shown = tree.write(roots, page)?;
    if calls.found.len() - left_out > shown && !page.style.all {
        page.line(&format!("--all lists {} more.", number((calls.found.len() - left_out - shown) as u64)))?;
    }
    if left_out > 0 {
        page.line(&format!("Left out, in installed or excluded files: {}.", count(left_out as u64, "call")))?;
    }
    if calls.escapes {
        page.line("Unknown or outside code may call it too.")?;
    }
    if calls.through_unknown_code > 0 {
        let calls = count(calls.through_unknown_code as u64, if listed == 0 { "call" } else { "more call" });
        page.line(&format!("{calls} could reach it only through unknown code."))?;
    }
    Ok(())
}

fn name(calls: &Calls<'_>, function: Option<Value>) -> String {
    let program = calls.reader.program;
    match function {
        None => "the top level".to_owned(),
        Some(value) if program.labels.values[value].kind == Kind::Unknown => "unknown code".to_owned(),
        Some(value) => names::value(program, value),
    }
}

struct Tree<'c, 'a> {
    calls: &'c Calls<'a>,
    is_whole: bool,
    by_caller: FxHashMap<Value, Vec<&'c Found>>,
    /// Among callers, those that hang nowhere yet.
    loose: Vec<&'c Found>,
    /// The functions whose callers or callees have been listed.
    opened: FxHashSet<Value>,
}

impl<'c, 'a> Tree<'c, 'a> {
    fn new(calls: &'c Calls<'a>, is_whole: bool) -> Self {
        let mut by_caller = FxHashMap::<_, Vec<_>>::default();
        calls.found.iter().for_each(|own| {
            own.caller.into_iter().for_each(|caller| by_caller.entry(caller).or_default().push(own))
        });
        Self { calls, is_whole, by_caller, loose: Vec::from_iter(&calls.found), opened: FxHashSet::default() }
    }

    /// A call that is left out is shown, without its place, only as the way to others.
    fn is_shown(&self, own: &Found) -> bool {
        !own.is_left_out || (self.calls.depth > 1 && (self.calls.from.is_some() || self.calls.to.is_some()))
    }

    /// The calls that hang below some functions, unless they hang elsewhere.
    fn below(&mut self, functions: &[Value]) -> Vec<&'c Found> {
        let new = Vec::from_iter(functions.iter().copied().filter(|&own| self.opened.insert(own)));
        if self.calls.to.is_none() || new.is_empty() {
            return new.iter().filter_map(|own| self.by_caller.get(own)).flatten().copied().collect();
        }
        let sets = &self.calls.reader.sets;
        let invokes = |own: &mut &Found| new.iter().any(|&function| sets.contains(own.callees, function));
        let mut found = Vec::from_iter(self.loose.extract_if(.., invokes));
        // A call that may invoke anything says little.
        found.sort_by_key(|own| (!own.extra.is_empty(), own.targets, own.is_left_out));
        found
    }

    /// Returns how many calls it has shown. Levels are opened in turn, so each function hangs as high as it can.
    fn write(&mut self, roots: Vec<&'c Found>, page: &mut Page<'_>) -> io::Result<usize> {
        let (most, is_upward) = (if self.is_whole { usize::MAX } else { LINES }, self.calls.to.is_some());
        let is_rooted = is_upward || self.calls.from.is_some();
        let first = if self.calls.depth > 1 && is_rooted { most / 2 } else { most };
        // Each call, its level, and the positions of those below it.
        let mut nodes = Vec::from_iter(roots.into_iter().take(first).map(|own| (own, 1, 0..0)));
        let (mut pending, mut next) =
            (Vec::from_iter((0..nodes.len()).rev().map(|index| (index, !is_rooted))), 0);
        while let Some(&(own, level, _)) =
            nodes.get(next).filter(|node| is_rooted && node.1 < self.calls.depth)
        {
            let callees = self.calls.reader.sets.iter(own.callees);
            let onward = if is_upward {
                Vec::from_iter(own.caller)
            } else {
                callees.take(if self.is_whole { usize::MAX } else { NAMED }).collect()
            };
            let (start, room) =
                (nodes.len(), if self.is_whole { most } else { (most - nodes.len()).min(NAMED) });
            nodes.extend(self.below(&onward).into_iter().take(room).map(|own| (own, level + 1, 0..0)));
            nodes[next].2 = start..nodes.len();
            next += 1;
        }
        while let Some((index, is_ambiguous)) = pending.pop() {
            let (own, level, below) = nodes[index].clone();
            let sentence = self.sentence(own, is_upward || is_ambiguous, !is_upward);
            page.line(&format!("{}{sentence}", "  ".repeat(level.min(MAX_INDENT))))?;
            pending.extend(below.rev().map(|index| (index, self.calls.reader.sets.len(own.callees) > 1)));
        }
        Ok(nodes.iter().filter(|node| !node.0.is_left_out).count())
    }

    fn sentence(&self, own: &Found, names_caller: bool, names_callees: bool) -> String {
        let (calls, sets) = (self.calls, &self.calls.reader.sets);
        let place = own.at.map(|span| format!("{}  ", calls.reader.program.sources.place(span)));
        let mut text = if own.is_left_out { "(left out)  ".to_owned() } else { place.unwrap_or_default() };
        let callees = match sets.only(own.callees) {
            Some(callee) => name(calls, Some(callee)),
            None => names::set(&calls.reader, own.callees, if self.is_whole { usize::MAX } else { NAMED }),
        };
        text += &match (names_caller, names_callees) {
            (true, true) => format!("{} calls {callees}", name(calls, own.caller)),
            (true, false) if own.caller.is_none() => "at the top level".to_owned(),
            (true, false) => format!("in {}", name(calls, own.caller)),
            (false, _) => format!("calls {callees}"),
        };
        if own.targets > sets.len(own.callees) {
            text += &format!(", among {}", count(own.targets as u64, "target"));
        }
        match sets.len(own.extra) {
            0 => text,
            _ if own.extra == own.callees => format!("{text}; only under {}", calls.analysis),
            _ => format!(
                "{text}; only under {}: {}",
                calls.analysis,
                names::set(&calls.reader, own.extra, NAMED)
            ),
        }
    }
}
