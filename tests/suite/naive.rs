//! The definitions of the analyses, as slow fixed points over plain sets.

use std::collections::BTreeSet;

use flowgap::Analysis;

/// Rows of the six relations, over small numbers. Region 0 is the root.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    pub(crate) variables: usize,
    /// Whether each region is a body.
    pub(crate) regions: Vec<bool>,
    /// `[value, variable, region]`
    pub(crate) values: Vec<[usize; 3]>,
    /// `[value, field, variable]`
    pub(crate) slots: Vec<[usize; 3]>,
    /// `[from, to, region]`
    pub(crate) copies: Vec<[usize; 3]>,
    /// `[base, field, to, region]`
    pub(crate) loads: Vec<[usize; 4]>,
    /// `[base, field, from, region]`
    pub(crate) stores: Vec<[usize; 4]>,
    /// `[value, field, region]`
    pub(crate) entries: Vec<[usize; 3]>,
    /// For the first fields, whether unknown code reads each, and whether it writes it.
    pub(crate) exposed: Vec<[bool; 2]>,
    /// `[variable, region]`, for those that escape and for those that unknown code writes.
    pub(crate) escapes: Vec<[usize; 2]>,
    pub(crate) receives: Vec<[usize; 2]>,
}

/// The value `unknown`.
pub(crate) const UNKNOWN: usize = usize::MAX;

#[derive(Debug, PartialEq)]
pub(crate) struct Answer {
    pub(crate) own: Vec<BTreeSet<usize>>,
    pub(crate) whole: Vec<BTreeSet<usize>>,
    pub(crate) escaped: BTreeSet<usize>,
    pub(crate) alive: Vec<bool>,
}

pub(crate) fn solve(facts: &Facts, analysis: Analysis) -> Answer {
    let (method, reach) =
        analysis.name().strip_suffix("+reach").map_or((analysis.name(), false), |method| (method, true));
    let mut alive: Vec<_> =
        facts.regions.iter().enumerate().map(|(region, &body)| region == 0 || (body && !reach)).collect();
    let mut sets = vec![BTreeSet::new(); facts.variables];
    let mut class: Vec<_> = (0..facts.variables).collect();
    // The variables whose values escape.
    let mut escaping = BTreeSet::new();
    loop {
        let before = (sets.clone(), alive.clone(), class.clone(), escaping.clone());
        let live = |region: usize| before.1[region];
        let mut inclusions: Vec<_> =
            facts.copies.iter().filter(|row| live(row[2])).map(|&[from, to, _]| (from, to)).collect();
        for &[value, variable, _] in facts.values.iter().filter(|row| live(row[2])) {
            sets[variable].insert(value);
        }
        let accesses =
            facts.loads.iter().map(|row| (row, false)).chain(facts.stores.iter().map(|row| (row, true)));
        // Everything that names a field of some variable's values: (that variable, the field, its partner).
        let mut mentions = Vec::new();
        let accesses = Vec::from_iter(accesses.filter(|(row, _)| live(row[3])));
        escaping.extend(facts.escapes.iter().filter(|row| live(row[1])).map(|row| row[0]));
        let mut written = Vec::from_iter(facts.receives.iter().filter(|row| live(row[1])).map(|row| row[0]));
        let escaped = BTreeSet::from_iter(escaping.iter().flat_map(|&variable| &sets[variable]).copied());
        for &[_, field, slot] in facts.slots.iter().filter(|row| escaped.contains(&row[0])) {
            let [reads, writes] = facts.exposed.get(field).copied().unwrap_or_default();
            escaping.extend(reads.then_some(slot));
            written.extend(writes.then_some(slot));
        }
        for row in
            facts.entries.iter().filter(|row| escaped.contains(&row[0]) && row[1] < facts.exposed.len())
        {
            alive[row[2]] = true;
        }
        for &(&[base, field, other, _], is_store) in &accesses {
            // A class's loads and stores of one field all count as each.
            let is_alike =
                |row: &[usize; 4]| method != "inclusion" && row[1] == field && class[row[0]] == class[base];
            let alike = accesses.iter().filter(|(row, _)| is_alike(row)).map(|(row, _)| row[2]);
            for other in
                alike.chain([other]).filter(|_| field < facts.exposed.len() && sets[base].contains(&UNKNOWN))
            {
                if is_store { _ = escaping.insert(other) } else { written.push(other) }
            }
            mentions.push((base, field, other));
            for &[_, _, slot] in
                facts.slots.iter().filter(|row| row[1] == field && sets[base].contains(&row[0]))
            {
                inclusions.push(if is_store { (other, slot) } else { (slot, other) });
            }
            for &[_, _, region] in
                facts.entries.iter().filter(|row| row[1] == field && sets[base].contains(&row[0]))
            {
                alive[region] = true;
            }
        }
        if method == "equality" {
            for &[value, variable, _] in facts.values.iter().filter(|row| live(row[2])) {
                mentions.extend(
                    facts
                        .slots
                        .iter()
                        .filter(|row| row[0] == value)
                        .map(|&[_, field, slot]| (variable, field, slot)),
                );
            }
            for a in &mentions {
                inclusions.extend(
                    mentions.iter().filter(|b| class[a.0] == class[b.0] && a.1 == b.1).map(|b| (a.2, b.2)),
                );
            }
        }
        written.into_iter().for_each(|variable| _ = sets[variable].insert(UNKNOWN));
        for (from, to) in inclusions {
            sets[to] = &sets[to] | &sets[from];
            if method != "inclusion" {
                sets[from] = sets[to].clone();
                let (low, high) = (class[from].min(class[to]), class[from].max(class[to]));
                class.iter_mut().filter(|own| **own == high).for_each(|own| *own = low);
            }
        }
        if (&sets, &alive, &class, &escaping) == (&before.0, &before.1, &before.2, &before.3) {
            let whole = sets
                .iter()
                .map(|set| if set.contains(&UNKNOWN) { set | &escaped } else { set.clone() })
                .collect();
            return Answer {
                own: sets,
                whole,
                escaped: escaped.into_iter().filter(|&value| value != UNKNOWN).collect(),
                alive,
            };
        }
    }
}
