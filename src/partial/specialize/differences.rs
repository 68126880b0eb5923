//! Where two contexts of one class differ.

use rustc_hash::FxHashSet;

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
        next += 1;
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

/// A list that has grown differs at its far end. The path stops sooner, at the first object from the same place.
fn path(visits: &[Visit<'_>], last: usize, new: &Context) -> Vec<u32> {
    let mut way =
        Vec::from_iter(std::iter::successors(Some(&visits[last]), |own| Some(&visits[own.holder?])));
    way.reverse();
    let site = |visit: &Visit<'_>| {
        let object = &new.objects[visit.new.local()? as usize];
        (object.form != Form::Variable).then_some(object.origin.site)
    };
    let own = site(&visits[last]);
    let end = own.and_then(|_| way.iter().position(|&visit| site(visit) == own)).unwrap_or(way.len() - 1);
    way[..=end].iter().map(|visit| visit.index).collect()
}
