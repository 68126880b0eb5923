//! Makes dynamic what would give ever new contexts.
//!
//! A new context is compared with earlier ones of its class. Where they differ in a way that may go on, the
//! class gets a mark. Marks last, so the next attempt applies them from a loop's first turn.

use super::context::{Context, Work};
use super::differences::{Difference, Kind, differences};
use super::heap::{Form, Site};
use super::known::{Known, ObjectId};
use super::lessons::{Caution, Mark};
use super::machine::{Machine, Step};
use super::memo::{Lineage, Memo};
use super::remarks::{Need, Remark};
use super::stack::Task;
use crate::ast::BinderId;
use crate::partial::residual::FunctionId;

/// How often data may grow, and a tested number change, on one line of calls.
const MAX_GAINS: u32 = 12;
const MAX_COUNTS: u32 = 32;
/// How many contexts of a class may differ in numbers that decide nothing.
const MAX_IDLE: usize = 4;
/// How many may differ in several independent places, whose combinations multiply.
const MAX_COMBINATIONS: usize = 32;
/// How many may differ in anything, beyond one for each datum.
const MAX_MEMBERS: usize = 256;
/// How many earlier contexts a new one is compared with.
const MAX_COMPARED: usize = 16;

/// Holds a new context against earlier ones, and gives the differences that deserve a mark.
struct Comparer<'a> {
    memo: &'a Memo,
    context: &'a Context,
    comparisons: usize,
}

impl Comparer<'_> {
    fn with(&mut self, earlier: FunctionId) -> Vec<Difference> {
        self.comparisons += 1;
        differences(&self.memo.variants[earlier].context, self.context)
    }

    fn with_the_closest(&mut self, earlier: impl Iterator<Item = FunctionId>) -> Vec<Difference> {
        earlier.take(MAX_COMPARED).map(|own| self.with(own)).min_by_key(Vec::len).unwrap_or_default()
    }

    /// For a loop or a recursion. Also completes the new context's lineage.
    fn along_the_line(&mut self, ancestor: FunctionId, lineage: &mut Lineage) -> Vec<Difference> {
        let (variants, weight, mut found) = (&self.memo.variants, lineage.heaviest, self.with(ancestor));
        let has = |kind| found.iter().any(|own| own.kind == kind);
        // Contexts of one size that differ in structure may be at different places in fresh syntax.
        let is_same_place = weight != variants[ancestor].context.weight() || !has(Kind::Structure);
        let earlier = variants[ancestor].lineage;
        lineage.ancestor = Some(ancestor);
        lineage.heaviest = earlier.heaviest.max(weight);
        lineage.gains = earlier.gains + u32::from(weight > earlier.heaviest);
        lineage.counts = earlier.counts + u32::from(has(Kind::Counting) && is_same_place);
        found.retain(|own| match own.kind {
            Kind::PartlyDynamic | Kind::Idle => true,
            Kind::Counting => lineage.counts > MAX_COUNTS,
            _ => false,
        });
        if lineage.gains > MAX_GAINS {
            let line = std::iter::successors(Some(ancestor), |&own| variants[own].lineage.ancestor);
            let closest = self.with_the_closest(line).into_iter();
            found.extend(closest.filter(|own| matches!(own.kind, Kind::Structure | Kind::Counting)));
        }
        found
    }

    /// For the many ways to reach one place.
    fn among_members(&mut self, members: &[FunctionId], most: usize) -> Vec<Difference> {
        if members.len() >= most {
            return self.with_the_closest(members.iter().rev().copied());
        }
        let mut found = Vec::new();
        if members.len() >= MAX_IDLE {
            found = self.with(members[members.len() - 1]);
            found.retain(|own| matches!(own.kind, Kind::PartlyDynamic | Kind::Idle | Kind::Unused));
        }
        if members.len() >= MAX_COMBINATIONS && found.is_empty() {
            found = self.with(members[0]);
            let is_same_place = found.iter().all(|own| own.kind != Kind::Structure);
            let is_counting = found.iter().any(|own| own.kind.is_of_numbers());
            found.retain(|own| own.kind != Kind::Label);
            let are_combined = is_same_place && found.len() > 2;
            found.retain(|own| are_combined && (own.kind.is_of_numbers() || !is_counting));
        }
        found
    }
}

impl Machine<'_> {
    /// Returns `None` if the class has got new marks, which may change the context.
    pub(super) fn look_for_growth(&mut self, context: &Context, class: u64) -> Step<Option<Lineage>> {
        let (memo, weight) = (&self.attempt.memo, context.weight());
        let mut lineage = Lineage { class, heaviest: weight, ..Lineage::default() };
        let Some(members) = memo.classes.get(&class) else { return Ok(Some(lineage)) };
        let mut walked = 0;
        let mut line = self.line().take_while(|&own| own >= members[0]).inspect(|_| walked += 1);
        let ancestor = line.find(|&own| memo.variants[own].lineage.class == class);
        drop(line);
        let mut comparer = Comparer { memo, context, comparisons: 0 };
        let mut found =
            ancestor.map_or(Vec::new(), |ancestor| comparer.along_the_line(ancestor, &mut lineage));
        found.extend(comparer.among_members(members, MAX_MEMBERS + self.size));
        self.spend(walked / 16 + comparer.comparisons * weight / 2)?;
        Ok((!self.add_marks(context, class, &found)).then_some(lineage))
    }

    /// The function at hand, and those that led to it.
    fn line(&self) -> impl Iterator<Item = FunctionId> {
        std::iter::successors(self.trace.function, |&own| self.attempt.memo.variants[own].parent)
    }

    /// Returns whether any is new.
    fn add_marks(&mut self, context: &Context, class: u64, found: &[Difference]) -> bool {
        let mark = |Difference { path, kind }: &Difference| Mark {
            path: path.clone(),
            is_for_numbers: kind.is_of_numbers(),
            is_growth: !matches!(kind, Kind::PartlyDynamic | Kind::Unused),
        };
        let marks = Vec::from_iter(found.iter().map(mark));
        if !self.lessons.experience.add_marks(class, &marks) {
            return false;
        }
        self.lessons.can_improve = true;
        // The first turns of a loop may be in other classes, since their data has fewer kinds of things in it.
        let is_marked = |own: &Difference| marks.iter().any(|mark| own.path.starts_with(&mark.path));
        let variants = self.line().take(MAX_MEMBERS).map(|own| &self.attempt.memo.variants[own]);
        let alike = variants.filter(|own| own.lineage.class != class && own.context.frames == context.frames);
        let covered = alike.filter(|own| differences(&own.context, context).iter().all(is_marked));
        if marks.iter().any(|mark| !mark.is_for_numbers) {
            for class in Vec::from_iter(covered.map(|own| own.lineage.class)) {
                self.lessons.experience.add_marks(class, &marks);
            }
        }
        true
    }

    /// Returns whether anything was made dynamic.
    pub(super) fn apply_marks(&mut self, work: &mut Work, class: u64) -> Step<bool> {
        let mut has_changed = false;
        for mark in self.lessons.experience.marks.get(&class).cloned().unwrap_or_default() {
            self.spend(mark.path.len() / 8)?;
            has_changed |= self.apply_mark(work, &mark)?;
        }
        Ok(has_changed)
    }

    fn apply_mark(&mut self, work: &mut Work, mark: &Mark) -> Step<bool> {
        let root = mark.path[0] as usize;
        let Some(mut value) = work.roots.get(root).map(|own| self.heap.resolve(own)) else {
            return Ok(false);
        };
        let (mut holder, mut binder) = (None, self.variable_of(work, root));
        for &index in &mark.path[1..] {
            let Some(id) = value.local().map(ObjectId::Local) else { return Ok(false) };
            let Some(part) = self.heap[id].parts.get(index as usize) else { return Ok(false) };
            // A closure that differs only in what it has captured is not to blame.
            match (&self.heap[id].form, self.heap[id].origin.site) {
                (&Form::Closure(function), _) => binder = Some(self.liveness.free(function)[index as usize]),
                (_, Site::Variable(own)) => binder = Some(own),
                _ => {}
            }
            holder = Some((id, index as usize));
            value = self.heap.resolve(part);
        }
        let value = value.clone();
        let is_number = value.number().is_some_and(|number| !number.is_position());
        if !self.can_be_made_dynamic(&value) || (mark.is_for_numbers && !is_number) {
            return Ok(false);
        }
        if mark.is_growth {
            self.remark(Remark::Grows { binder, at: work.expr() });
        }
        self.at = work.expr();
        match holder {
            None => self.make_root_dynamic(work, root)?,
            Some((id, index)) => {
                self.need = Need::Generalised;
                let atom = self.lift(&value)?;
                if self.heap[id].parts.get(index).is_some_and(|part| *self.heap.resolve(part) == value) {
                    self.heap[id].parts[index] = Known::Code(atom);
                }
            }
        }
        Ok(true)
    }

    fn variable_of(&self, work: &Work, root: usize) -> Option<BinderId> {
        let position = root.checked_sub(1 + self.trace.remembered.len());
        work.binders[root].or_else(|| {
            let Task::Enter { function, clause, bound } = work.frames[0].task else { return None };
            let formals = &self.tree.abstraction_at(function).clauses[clause as usize].formals;
            formals.binders().nth(bound as usize + position?)
        })
    }

    fn can_be_made_dynamic(&self, value: &Known) -> bool {
        !matches!(value, Known::Code(_) | Known::Cell { .. } | Known::Unset)
            && !matches!(self.heap.object(value), Some((_, Form::Variable | Form::Values)))
    }

    fn make_root_dynamic(&mut self, work: &mut Work, root: usize) -> Step<()> {
        self.need = Need::Generalised;
        let is_remembered = (1..=self.trace.remembered.len()).contains(&root);
        work.roots[root] =
            if is_remembered { Known::Unset } else { Known::Code(self.lift(&work.roots[root])?) };
        Ok(())
    }

    pub(super) fn heed_caution(&mut self, work: &mut Work) -> Step<()> {
        let (at, caution) = (work.expr(), self.lessons.caution_at(work.expr()));
        if self.lessons.cautions.contains_key(&at) {
            self.remark(Remark::Cautious(at));
        }
        if caution < Caution::Everything {
            return Ok(());
        }
        self.at = at;
        for root in 0..work.roots.len() {
            match self.heap.object(&work.roots[root]) {
                Some((id @ ObjectId::Local(_), Form::Variable)) => self.protect(id)?,
                _ if self.can_be_made_dynamic(self.heap.resolve(&work.roots[root])) => {
                    self.make_root_dynamic(work, root)?
                }
                _ => {}
            }
        }
        Ok(())
    }
}
