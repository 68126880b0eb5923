//! Where two contexts of one class differ.

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Context, is_label};
use super::heap::Form;
use super::known::Known;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// One has a number, and the other a dynamic value.
    PartlyDynamic,
    /// Two numbers, of which one is computed, and neither has decided anything.
    Idle,
    /// Two literal numbers, of which neither has decided anything.
    Unused,
    /// Two numbers, of which one is computed.
    Counting,
    /// Fresh data of different shapes.
    Structure,
    /// Two of finitely many plain values, such as truth values.
    Finite,
    /// Names, or places in static data.
    Label,
}

impl Kind {
    pub(super) fn is_of_numbers(self) -> bool {
        matches!(self, Kind::PartlyDynamic | Kind::Idle | Kind::Unused | Kind::Counting)
    }
}

pub(super) struct Difference {
    /// A root, and then a part of each object on the way.
    pub(super) path: Vec<u32>,
    pub(super) kind: Kind,
}

/// A pair of values at one path.
struct Visit<'a> {
    old: &'a Known,
    new: &'a Known,
    holder: Option<usize>,
    index: u32,
}

pub(super) fn differences(old: &Context, new: &Context) -> Vec<Difference> {
    let root = |(index, (old, new))| Visit { old, new, holder: None, index };
    let mut visits = Vec::from_iter((0..).zip(old.roots.iter().zip(&new.roots)).map(root));
    let (mut seen, mut found, mut next) = (FxHashSet::default(), Vec::new(), 0);
    let (mut symbols, mut surplus) = (Vec::new(), FxHashMap::<_, i32>::default());
    while let Some(visit) = visits.get(next) {
        let objects = visit.old.local().zip(visit.new.local());
        let pair = objects.map(|(a, b)| (&old.objects[a as usize], &new.objects[b as usize]));
        match pair.filter(|(a, b)| a.form == b.form && a.parts.len() == b.parts.len()) {
            Some((a, b)) if seen.insert(visit.new.local()) => {
                let part = |(index, (old, new))| Visit { old, new, holder: Some(next), index };
                visits.extend((0..).zip(a.parts.iter().zip(&b.parts)).map(part));
            }
            Some(_) => {}
            None => found.extend(
                kind(visit.old, visit.new).map(|kind| Difference { path: path(&visits, next, new), kind }),
            ),
        }
        if let (Known::Symbol(old), Known::Symbol(new)) = (visits[next].old, visits[next].new) {
            *surplus.entry(old).or_default() += 1;
            *surplus.entry(new).or_default() -= 1;
            symbols.extend((old != new).then(|| found.len() - 1));
        }
        next += 1;
    }
    // The same symbols in another order are the names of a store. Others are values, as truth values are.
    if surplus.values().any(|&own| own != 0) {
        symbols.into_iter().for_each(|index| found[index].kind = Kind::Finite);
    }
    found
}

fn kind(old: &Known, new: &Known) -> Option<Kind> {
    Some(match (old, new) {
        (Known::Cell { .. }, _) | (_, Known::Cell { .. }) => return None,
        _ if old.local().or(new.local()).is_some() => Kind::Structure,
        _ if old == new => return None,
        _ if is_label(old) || is_label(new) => Kind::Label,
        (Known::Number(a), Known::Number(b)) => {
            match (a.is_literal && b.is_literal, a.is_tested.get() || b.is_tested.get()) {
                (true, true) => Kind::Finite,
                (true, false) => Kind::Unused,
                (false, true) => Kind::Counting,
                (false, false) => Kind::Idle,
            }
        }
        (Known::Number(_), Known::Code(_) | Known::Unset)
        | (Known::Code(_) | Known::Unset, Known::Number(_)) => Kind::PartlyDynamic,
        _ => Kind::Finite,
    })
}

/// Data that has grown differs at its far end, so the path stops sooner. In a chain of closures it stops at the
/// first of those, which spares the data that holds it. Otherwise it stops at the first object from the same place.
fn path(visits: &[Visit<'_>], last: usize, new: &Context) -> Vec<u32> {
    let mut way =
        Vec::from_iter(std::iter::successors(Some(&visits[last]), |own| Some(&visits[own.holder?])));
    way.reverse();
    let objects =
        Vec::from_iter(way.iter().map_while(|visit| Some(&new.objects[visit.new.local()? as usize])));
    let mut closures = FxHashMap::default();
    let link = objects.iter().enumerate().filter_map(|(position, object)| {
        let Form::Closure(function) = object.form else { return None };
        Some(*closures.entry(function).or_insert(position)).filter(|&first| first < position)
    });
    let is_structure = visits[last].old.local().or(visits[last].new.local()).is_some();
    let site = objects.get(way.len() - 1).map(|object| object.origin.site);
    let first_alike =
        objects.iter().position(|object| Some(object.origin.site) == site && object.form != Form::Variable);
    let end = link.min().filter(|_| is_structure).or(first_alike).unwrap_or(way.len() - 1);
    way[..=end].iter().map(|visit| visit.index).collect()
}
