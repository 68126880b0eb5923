//! A program's constraints as plain numbers, for the peers.

use std::collections::HashMap;

use flowgap::{Analysis, Builder, Constraints, Field, Program, Region, Value, Variable};

/// Region 0 is the root.
#[derive(Default)]
pub(crate) struct Rows {
    /// How many values, variables, fields and regions there are.
    pub(crate) counts: [usize; 4],
    pub(crate) value: Vec<(u32, u32, u32)>,
    pub(crate) slot: Vec<(u32, u32, u32)>,
    pub(crate) copy: Vec<(u32, u32, u32)>,
    pub(crate) load: Vec<(u32, u32, u32, u32)>,
    pub(crate) store: Vec<(u32, u32, u32, u32)>,
    pub(crate) entry: Vec<(u32, u32, u32)>,
}

impl Rows {
    pub(crate) fn of(program: &Program) -> Self {
        let (mut rows, files) =
            (Self::default(), flowgap::report::facts(program, Analysis::Inclusion).unwrap());
        let mut names: [HashMap<&str, u32>; 4] = Default::default();
        names[3].insert("root", 0);
        for (file, content) in &files {
            let sorts: &[usize] = match file.as_str() {
                "value.facts" => &[0, 1, 3],
                "slot.facts" => &[0, 2, 1],
                "copy.facts" => &[1, 1, 3],
                "load.facts" | "store.facts" => &[1, 2, 1, 3],
                "entry.facts" => &[0, 2, 3],
                _ => continue,
            };
            for line in content.lines() {
                let number = |(cell, &sort): (_, &usize)| {
                    let next = names[sort].len() as u32;
                    *names[sort].entry(cell).or_insert(next)
                };
                match (file.as_str(), &line.split('\t').zip(sorts).map(number).collect::<Vec<_>>()[..]) {
                    ("value.facts", &[a, b, c]) => rows.value.push((a, b, c)),
                    ("slot.facts", &[a, b, c]) => rows.slot.push((a, b, c)),
                    ("copy.facts", &[a, b, c]) => rows.copy.push((a, b, c)),
                    ("entry.facts", &[a, b, c]) => rows.entry.push((a, b, c)),
                    ("load.facts", &[a, b, c, d]) => rows.load.push((a, b, c, d)),
                    (_, cells) => rows.store.push((cells[0], cells[1], cells[2], cells[3])),
                }
            }
        }
        Self { counts: names.map(|sort| sort.len()), ..rows }
    }

    /// The same rows with the same numbers, for our solvers.
    pub(crate) fn constraints(&self) -> Constraints {
        let (mut builder, [values, variables, fields, regions]) = (Builder::new(), self.counts);
        let v: Vec<Value> = (0..values).map(|_| builder.new_value()).collect();
        let x: Vec<Variable> = (0..variables).map(|_| builder.new_variable()).collect();
        let f: Vec<Field> = (0..fields).map(|_| builder.new_field()).collect();
        let r: Vec<Region> =
            std::iter::once(Region::ROOT).chain((1..regions).map(|_| builder.new_region())).collect();
        let (v, x, f, r) = (|i| v[i as usize], |i| x[i as usize], |i| f[i as usize], |i| r[i as usize]);
        self.value.iter().for_each(|&(a, b, c)| builder.value(v(a), x(b), r(c)));
        self.slot.iter().for_each(|&(a, b, c)| builder.slot(v(a), f(b), x(c)));
        self.copy.iter().for_each(|&(a, b, c)| builder.copy(x(a), x(b), r(c)));
        self.load.iter().for_each(|&(a, b, c, d)| builder.load(x(a), f(b), x(c), r(d)));
        self.store.iter().for_each(|&(a, b, c, d)| builder.store(x(a), f(b), x(c), r(d)));
        self.entry.iter().for_each(|&(a, b, c)| builder.entry(v(a), f(b), r(c)));
        builder.finish()
    }
}
