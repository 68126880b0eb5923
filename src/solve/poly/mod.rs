//! Henglein's polymorphic analyses: sections 4 (Damas–Milner) and 5 (Milner–Mycroft) of his paper.
//!
//! Groups of definitions are solved innermost and used first. A group's scheme is the classes at its level
//! that its variable leads to; nothing else of its body can tell one use from another. A use copies the
//! scheme. Values go down into copies, and a point's answer is then gathered up from all its copies.
//!
//! The cost is that of `equality` plus the sizes of the copies, which the budgets bound.

mod classes;
mod groups;
mod marks;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::classes::{Classes, Fields, Node};
use self::groups::{Group, Use};
use super::limits::{Watch, reserved};
use super::{Analysis, SetId, Sets, Solution, equality, marked};
use crate::constraints::{Constraints, Marks, Reading, Rule, Schemes, Uses, Value, Variable};
use crate::source::Error;

/// All copying together may take this many classes and fields: so many for each constraint, and some more.
const BUDGET_PER_CONSTRAINT: usize = 50;
const BASE_BUDGET: usize = 1_000_000;
/// One definition's copies, or one group's semi-unification, may take at most this share of the budget.
const SHARE: usize = 10;
/// Semi-unification folds a structure that a recursion keeps extending once it has copies this deep.
const MAX_GENERATION: u8 = 2;

pub(super) fn solve(
    constraints: &Constraints,
    schemes: &Schemes,
    analysis: Analysis,
    watch: &mut Watch,
) -> Result<Solution, Error> {
    let alive = equality::live_regions(constraints, watch)?;
    let mut solution = Solver::run(constraints, schemes, analysis, alive, watch)?;
    if analysis == Analysis::EqualityPolyrec && !solution.monomorphic.is_empty() {
        // It may have run out of budget where `+poly` does not. Both are sound, so what they share is.
        let (plain, mut copies) = (
            Solver::run(constraints, schemes, Analysis::EqualityPoly, solution.alive.clone(), watch)?,
            Vec::new(),
        );
        for (set, &other) in solution.set_of.iter_mut().zip(&plain.set_of) {
            let other = solution.sets.import(&plain.sets, other, &mut copies);
            *set = solution.sets.intersection(*set, other);
        }
    }
    Ok(solution)
}

/// A scheme's classes, the definition's own first, with their fields.
#[derive(Default)]
struct Scheme {
    classes: Vec<(Node, Fields<Target>)>,
    size: usize,
}

#[derive(Clone, Copy)]
enum Target {
    /// A position among the scheme's classes.
    Generic(u32),
    Shared(Node),
}

struct Solver<'a> {
    constraints: &'a Constraints,
    classes: Classes,
    schemes: FxHashMap<Variable, Scheme>,
    /// Each class of a scheme and a copy of it, in the order they were made.
    copies: Vec<(Node, Node)>,
    members: Vec<(Node, Value)>,
    /// The marks that rows give.
    marks: Vec<(Node, Marks)>,
    /// How many copyings by semi-unification lie behind a node.
    generations: FxHashMap<Node, u8>,
    budget: usize,
    share: usize,
    monomorphic: Vec<Variable>,
}

impl<'a> Solver<'a> {
    fn run(
        constraints: &'a Constraints,
        schemes: &Schemes,
        analysis: Analysis,
        alive: Vec<bool>,
        watch: &mut Watch,
    ) -> Result<Solution, Error> {
        let groups = groups::sort(constraints, schemes, &alive);
        let (budget, (schemes, copies, members, generations)) =
            (BASE_BUDGET + BUDGET_PER_CONSTRAINT * constraints.size(), Default::default());
        let classes = Classes::new(groups.levels);
        let mut solver = Self {
            constraints,
            marks: Vec::new(),
            classes,
            schemes,
            copies,
            members,
            generations,
            budget,
            share: budget / SHARE,
            monomorphic: groups.too_deep,
        };
        for group in &groups.in_order {
            for &row in &group.rows {
                watch.tick(|| solver.bytes())?;
                solver.apply(constraints.rows[row].rule);
            }
            group.instances.iter().for_each(|&own| solver.instantiate(own, group.level));
            if analysis != Analysis::EqualityPolyrec || !solver.semi_unify(group) {
                group
                    .recursive
                    .iter()
                    .for_each(|own| solver.classes.unify(own.defined.as_u32(), own.occurrence.as_u32()));
            }
            solver.generalise(group);
        }
        let (sets, set_of) = solver.answer(&groups.in_order, analysis);
        solver.monomorphic.sort_unstable();
        solver.monomorphic.dedup();
        let peak_bytes =
            solver.bytes() + sets.bytes() + 2 * size_of::<SetId>() * solver.classes.len() + reserved(&set_of);
        Ok(Solution {
            analysis,
            sets,
            set_of,
            alive,
            peak_bytes,
            class_of: Vec::new(),
            monomorphic: solver.monomorphic,
            unknown: constraints.unknown,
        })
    }

    fn bytes(&self) -> usize {
        self.classes.bytes() + reserved(&self.copies) + reserved(&self.members)
    }

    fn apply(&mut self, rule: Rule) {
        match self.constraints.read(rule) {
            Reading::Ordinary => {}
            Reading::Mark(variable, marks) => return self.marks.push((variable.as_u32(), marks)),
            Reading::Implied => return,
        }
        match rule {
            Rule::Copy { from, to } => self.classes.unify(from.as_u32(), to.as_u32()),
            Rule::Load { base, field, to: other } | Rule::Store { base, field, from: other } => {
                let uses = Uses::access(matches!(rule, Rule::Store { .. }));
                self.classes.attach(base.as_u32(), field, uses, other.as_u32())
            }
            Rule::Value { value, variable } => {
                self.members.push((variable.as_u32(), value));
                self.constraints.slots.of(value).iter().for_each(|&(field, slot)| {
                    self.classes.attach(variable.as_u32(), field, Uses::SLOT, slot.as_u32())
                });
            }
        }
    }

    /// Makes the schemes of a finished group, or gives up on it if its copies would cost too much.
    fn generalise(&mut self, group: &Group) {
        if group.use_count == 0 {
            return;
        }
        let allowance = self.budget.min(self.share) / group.use_count.max(group.variables.len());
        let schemes: Option<Vec<_>> =
            group.variables.iter().map(|&variable| self.scheme(variable, group.level, allowance)).collect();
        match schemes {
            Some(schemes) => {
                self.budget -= schemes.iter().map(|scheme| scheme.size).max().unwrap_or(0) * group.use_count;
                self.schemes.extend(group.variables.iter().copied().zip(schemes));
            }
            None => {
                self.budget -= allowance;
                group
                    .variables
                    .iter()
                    .for_each(|variable| self.classes.lower(variable.as_u32(), group.level - 1));
                self.monomorphic.extend(&group.variables);
            }
        }
    }

    fn scheme(&mut self, variable: Variable, level: u32, allowance: usize) -> Option<Scheme> {
        let (root, mut scheme) = (self.classes.find(variable.as_u32()), Scheme::default());
        let mut found: Vec<Node> = Vec::from_iter((self.classes.level(root) >= level).then_some(root));
        let mut positions = FxHashMap::from_iter([(root, 0)]);
        while let Some(&class) = found.get(scheme.classes.len()) {
            let mut fields = SmallVec::new();
            for index in 0..self.classes.fields(class).len() {
                let (field, uses, target) = self.classes.fields(class)[index];
                let target = self.classes.find(target);
                let position =
                    || *positions.entry(target).or_insert_with(|| (found.len() as u32, found.push(target)).0);
                fields.push((
                    field,
                    uses,
                    (self.classes.level(target) >= level)
                        .then(position)
                        .map_or(Target::Shared(target), Target::Generic),
                ));
            }
            scheme.size = Some(scheme.size + 1 + fields.len()).filter(|&size| size <= allowance)?;
            scheme.classes.push((class, fields));
        }
        Some(scheme)
    }

    fn instantiate(&mut self, Use { defined, occurrence, .. }: Use, level: u32) {
        let (first, classes) = (
            self.classes.len() as Node,
            self.schemes.get(&defined).map_or(&[][..], |scheme| &scheme.classes),
        );
        for (class, fields) in classes {
            let node = |target| match target {
                Target::Generic(position) => first + position,
                Target::Shared(node) => node,
            };
            let fields = fields.iter().map(|&(field, uses, target)| (field, uses, node(target))).collect();
            self.copies.push((*class, self.classes.add(level, fields)));
        }
        self.classes.unify(if classes.is_empty() { defined.as_u32() } else { first }, occurrence.as_u32());
    }

    /// Makes each recursive use an instance of its definition. Returns false if that passes the budget.
    fn semi_unify(&mut self, group: &Group) -> bool {
        let (mut allowance, mut pairs) = (self.budget.min(self.share), Vec::new());
        let before = allowance;
        let is_solved = loop {
            let changes = self.classes.changes;
            pairs.clear();
            if !group
                .recursive
                .iter()
                .all(|&own| self.match_instance(own, &mut pairs, &mut allowance).is_some())
            {
                break false;
            }
            if changes == self.classes.changes {
                break true;
            }
        };
        self.budget -= before - allowance;
        if is_solved {
            self.copies.extend(pairs)
        } else {
            self.monomorphic.extend(&group.variables)
        }
        is_solved
    }

    /// One pass over the instance constraint `defined ↦ occurrence`.
    fn match_instance(
        &mut self,
        Use { defined, occurrence, level }: Use,
        pairs: &mut Vec<(Node, Node)>,
        allowance: &mut usize,
    ) -> Option<()> {
        let (mut images, mut pending) =
            (FxHashMap::<Node, Node>::default(), vec![(defined.as_u32(), occurrence.as_u32())]);
        while let Some((general, special)) = pending.pop() {
            *allowance = allowance.checked_sub(1)?;
            let class = self.classes.find(general);
            // α ↦ β, α is captured  ⇒  α = β;    α ↦ β, α ↦ γ  ⇒  β = γ
            if let Some(same) =
                (self.classes.level(class) < level).then_some(class).or(images.get(&class).copied())
            {
                self.classes.unify(same, special);
                continue;
            }
            images.insert(class, special);
            pairs.push((class, special));
            // α ↦ β, α.field = α'  ⇒  β.field = β', α' ↦ β'
            for (field, uses, part) in SmallVec::<[_; 4]>::from_slice(self.classes.fields(class)) {
                let (image, generation) =
                    (self.classes.find(special), self.generations.get(&part).copied().unwrap_or(0));
                match self.classes.field(image, field) {
                    Some(target) => {
                        self.classes.attach(image, field, uses, target);
                        pending.push((part, target));
                    }
                    None if generation >= MAX_GENERATION => self.classes.unify(class, image),
                    None => {
                        let own = self.classes.add(level, SmallVec::new());
                        self.generations.insert(own, generation + 1);
                        self.classes.attach(image, field, uses, own);
                        pending.push((part, own));
                    }
                }
            }
        }
        Some(())
    }

    fn answer(&mut self, groups: &[Group], analysis: Analysis) -> (Sets, Vec<SetId>) {
        let (mut sets, classes) = (Sets::new(self.constraints.value_count), &mut self.classes);
        let mut own = vec![SetId::EMPTY; classes.len()];
        let mut members: Vec<_> =
            self.members.iter().map(|&(node, value)| (classes.find(node), value)).collect();
        members.sort_unstable();
        for class in members.chunk_by(|a, b| a.0 == b.0) {
            own[class[0].0 as usize] =
                sets.collect(&class.iter().map(|&(_, value)| value).collect::<SmallVec<[_; 4]>>());
        }
        let mut copies: Vec<_> = self
            .copies
            .iter()
            .map(|&(class, copy)| (classes.find(class) as usize, classes.find(copy) as usize))
            .collect();
        // Without semi-unification the copies are in order, and one pass is enough.
        let spread = |sets: &mut Sets, held: &mut [SetId], edges: &[(usize, usize)]| loop {
            let mut has_grown = false;
            for &(from, to) in edges {
                let grown = sets.union(held[to], held[from]);
                has_grown |= std::mem::replace(&mut held[to], grown) != grown;
            }
            if !has_grown || analysis == Analysis::EqualityPoly {
                break;
            }
        };
        spread(&mut sets, &mut own, &copies);
        let given = self.constraints.unknown.map(|unknown| {
            let marks =
                marks::spread(classes, &self.constraints.habits, std::mem::take(&mut self.marks), &copies);
            unknown.sinks().into_iter().zip(marked::add_unknown(
                unknown,
                &mut sets,
                own.iter_mut().zip(marks),
            ))
        });
        let mut gathered = own.clone();
        copies.reverse();
        copies.iter_mut().for_each(|(class, copy)| std::mem::swap(class, copy));
        spread(&mut sets, &mut gathered, &copies);

        let mut set_of: Vec<_> = self
            .constraints
            .variables()
            .map(|variable| gathered[classes.find(variable.as_u32()) as usize])
            .collect();
        // The copies of a function that is not recursive have no variable of their own.
        for group in groups.iter().filter(|group| group.recursive.is_empty()) {
            for variable in &group.variables {
                let class = classes.find(variable.as_u32());
                if classes.level(class) >= group.level {
                    set_of[variable.index()] = own[class as usize];
                }
            }
        }
        given.into_iter().flatten().for_each(|((sink, _), set)| set_of[sink.index()] = set);
        (sets, set_of)
    }
}
