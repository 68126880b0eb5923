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
}

/// The values of each variable, and whether each region is alive.
pub(crate) fn solve(facts: &Facts, analysis: Analysis) -> (Vec<BTreeSet<usize>>, Vec<bool>) {
    let (method, reach) =
        analysis.name().strip_suffix("+reach").map_or((analysis.name(), false), |method| (method, true));
    let mut alive: Vec<_> =
        facts.regions.iter().enumerate().map(|(region, &body)| region == 0 || (body && !reach)).collect();
    let mut sets = vec![BTreeSet::new(); facts.variables];
    let mut class: Vec<_> = (0..facts.variables).collect();
    loop {
        let before = (sets.clone(), alive.clone(), class.clone());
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
        for (&[base, field, other, _], is_store) in accesses.filter(|(row, _)| live(row[3])) {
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
        for (from, to) in inclusions {
            sets[to] = &sets[to] | &sets[from];
            if method != "inclusion" {
                sets[from] = sets[to].clone();
                let (low, high) = (class[from].min(class[to]), class[from].max(class[to]));
                class.iter_mut().filter(|own| **own == high).for_each(|own| *own = low);
            }
        }
        if (&sets, &alive, &class) == (&before.0, &before.1, &before.2) {
            return (sets, alive);
        }
    }
}
