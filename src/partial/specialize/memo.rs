//! Memoisation. An expression gets one residual function for each static context that it is met in, so a
//! loop under dynamic control ends once its static data repeats.
//!
//! A context is all that the expression's free variables lead to, renumbered and with a hole for each
//! dynamic value. The holes are the function's parameters.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::heap::{Known, Object, ObjectId, Origin};
use super::machine::{Frame, Machine, Step, Stop};
use crate::ast::{BinderId, ExprId, Symbol};
use crate::partial::residual::{Atom, FunctionId, Name, Operation};

/// In a context, ids from here on are positions among its own objects.
const OWN: usize = 1 << 31;
/// How many of the latest contexts are compared, to see what grows.
const COMPARED: usize = 32;

#[derive(PartialEq, Eq, Hash)]
struct Context {
    expr: ExprId,
    variables: Vec<ObjectId>,
    objects: Vec<Object>,
}

struct Variant {
    context: Rc<Context>,
    /// The function in which it was first called.
    parent: Option<FunctionId>,
    /// What to call each parameter.
    hints: Vec<Option<Symbol>>,
}

#[derive(Default)]
pub(super) struct Memo {
    functions: FxHashMap<Rc<Context>, FunctionId>,
    variants: PrimaryMap<FunctionId, Variant>,
    counts: FxHashMap<ExprId, usize>,
    pending: VecDeque<FunctionId>,
    current: Option<FunctionId>,
    /// The steps taken before the function at hand.
    pub(super) steps_before: usize,
    /// The conditional that the function at hand starts with.
    pub(super) starting: Option<ExprId>,
}

impl Machine<'_> {
    /// Leaves a call of the function that computes an expression in this context.
    #[inline(never)]
    pub(super) fn memoised(&mut self, expr: ExprId, frame: &Frame) -> Step<Known> {
        let free = self.free_variables(expr)?;
        let roots: Vec<_> = free.iter().map(|&binder| self.variable(binder, frame)).collect();
        let (context, arguments, size) = self.context(expr, &roots);
        self.spend(size)?;
        let function = match self.memo.functions.get(&context) {
            Some(&known) => known,
            None => {
                let named = |(owner, atom): &(usize, Atom)| {
                    let of_variable = context
                        .variables
                        .iter()
                        .take(COMPARED)
                        .position(|own| own.index() == OWN + owner)
                        .map(|index| self.tree.binders[free[index]].name);
                    of_variable.or(if let Atom::Name(name) = atom { self.code.names[*name].0 } else { None })
                };
                let (hints, context, body) =
                    (arguments.iter().map(named).collect(), Rc::new(context), self.code.block());
                let inherited = self.memo.current.and_then(|current| self.code.functions[current].1);
                let function = self.code.functions.push((body, frame.function.or(inherited)));
                self.memo.functions.insert(Rc::clone(&context), function);
                self.memo.variants.push(Variant { context, parent: self.memo.current, hints });
                self.memo.pending.push_back(function);
                let count = self.memo.counts.entry(expr).or_default();
                *count += 1;
                if *count > self.max_variants {
                    self.memo.current = Some(function);
                    return Err(Stop::TooManyVariants);
                }
                function
            }
        };
        Ok(self.compute(Operation::Jump(function), arguments.into_iter().map(|(_, atom)| atom), Vec::new()))
    }

    /// Also returns what fills each hole, with the position of the object that has it, and the context's size.
    fn context(&self, expr: ExprId, roots: &[ObjectId]) -> (Context, Vec<(usize, Atom)>, usize) {
        let (mut found, mut positions) = (Vec::new(), FxHashMap::default());
        let mut renumber = |id: ObjectId, found: &mut Vec<_>| match self.heap[id].1 {
            Origin::Local => *positions.entry(id).or_insert_with(|| {
                found.push(id);
                ObjectId::new(OWN + found.len() - 1)
            }),
            _ => id,
        };
        let variables = roots.iter().map(|&root| renumber(root, &mut found)).collect();
        let (mut objects, mut arguments, mut size) = (Vec::new(), Vec::new(), roots.len());
        while let Some(&id) = found.get(objects.len()) {
            let (object, position) = (&self.heap[id].0, objects.len());
            size += weight(object);
            objects.push(object.map(|value| match *value {
                Known::Object(inner) => Known::Object(renumber(inner, &mut found)),
                Known::Code(atom) => {
                    arguments.push((position, atom));
                    Known::Code(Atom::Name(Name::new(0)))
                }
                _ => value.clone(),
            }));
        }
        (Context { expr, variables, objects }, arguments, size)
    }

    /// Specializes each memoised function that has been called, and those that they call.
    pub(super) fn finish_functions(&mut self) -> Step<()> {
        while let Some(function) = self.memo.pending.pop_front() {
            (self.memo.current, self.memo.steps_before) = (Some(function), self.steps);
            self.unfolded = FxHashMap::default();
            let (body, name) = self.code.functions[function];
            self.fill(body, |this| {
                let (context, first) = (Rc::clone(&this.memo.variants[function].context), this.heap.len());
                let relocate =
                    |id: ObjectId| id.index().checked_sub(OWN).map_or(id, |own| ObjectId::new(first + own));
                let mut hints = std::mem::take(&mut this.memo.variants[function].hints).into_iter();
                for object in &context.objects {
                    let copy = object.map(|value| match *value {
                        Known::Object(inner) => Known::Object(relocate(inner)),
                        Known::Code(_) => this.parameter(hints.next().flatten()),
                        _ => value.clone(),
                    });
                    this.allocate(copy);
                }
                let variables = this
                    .free_variables(context.expr)?
                    .iter()
                    .copied()
                    .zip(context.variables.iter().copied().map(relocate))
                    .collect();
                this.memo.starting = Some(context.expr);
                this.evaluate(context.expr, &mut Frame { variables, function: name })
            })?;
        }
        Ok(())
    }

    /// The variable that differs most among the latest variants of the expression that repeats most.
    pub(super) fn growing_variable(&self) -> Option<BinderId> {
        let variants = &self.memo.variants;
        let chain: Vec<_> = std::iter::successors(self.memo.current, |&own| variants[own].parent)
            .map(|own| &variants[own].context)
            .collect();
        let expr = chain
            .iter()
            .map(|context| context.expr)
            .max_by_key(|expr| self.memo.counts[expr])
            .filter(|expr| self.memo.counts[expr] > 2)?;
        let mut latest: Vec<_> =
            chain.into_iter().filter(|context| context.expr == expr).take(COMPARED).collect();
        if latest.len() < 3 {
            latest = variants
                .values()
                .rev()
                .map(|variant| &variant.context)
                .filter(|context| context.expr == expr)
                .take(COMPARED)
                .collect();
        }
        self.most_changed(expr, &latest)
    }

    /// The free variable that differs most among contexts of one expression. A closure that differs only in
    /// what it has captured is not to blame, so the search goes on inside it.
    fn most_changed(&self, mut expr: ExprId, latest: &[&Rc<Context>]) -> Option<BinderId> {
        let (mut culprit, mut seen) = (None, FxHashSet::default());
        let mut variables: Vec<&[ObjectId]> = latest.iter().map(|context| &context.variables[..]).collect();
        loop {
            let change = |index: usize| {
                let shapes: Vec<_> =
                    latest.iter().zip(&variables).map(|(context, own)| context.shape(own[index])).collect();
                (FxHashSet::from_iter(&shapes).len(), shapes[0].1)
            };
            let unseen = self.free[&expr].iter().enumerate().filter(|(_, binder)| !seen.contains(*binder));
            let changes = unseen.map(|(index, &binder)| (change(index), binder, index));
            let Some((_, binder, index)) = changes.filter(|((distinct, _), ..)| *distinct > 1).max() else {
                return culprit;
            };
            let closures = latest.iter().zip(&variables).map(|(context, own)| context.closure_in(own[index]));
            match closures.collect::<Option<Vec<_>>>().filter(|all| all.iter().all(|own| own.0 == all[0].0)) {
                Some(all) => (expr, variables) = (all[0].0, all.iter().map(|own| own.1).collect()),
                None => return Some(binder),
            }
            seen.insert(binder);
            culprit = Some(binder);
        }
    }
}

/// About the words of memory that an object takes.
fn weight(object: &Object) -> usize {
    let mut weight = if let Object::String(text) = object { 1 + text.len() / 2 } else { 1 };
    object.map(|value| {
        weight += if let Known::Integer(number) = value { number.bits() as usize / 64 } else { 0 };
        value.clone()
    });
    weight
}

impl Context {
    /// The abstraction and the captured variables of the closure that a variable holds.
    fn closure_in(&self, variable: ObjectId) -> Option<(ExprId, &[ObjectId])> {
        let own = |id: ObjectId| self.objects.get(id.index().checked_sub(OWN)?);
        let Object::Variable(Some(Known::Object(value))) = own(variable)? else { return None };
        if let Object::Closure(expr, captured) = own(*value)? { Some((*expr, captured)) } else { None }
    }

    /// A hash and the size of what a variable leads to.
    fn shape(&self, variable: ObjectId) -> (u64, usize) {
        let (mut hasher, mut size) = (FxHasher::default(), 0);
        let (mut pending, mut seen) = (vec![variable], FxHashSet::default());
        while let Some(id) = pending.pop() {
            match id.index().checked_sub(OWN) {
                Some(own) if seen.insert(own) => {
                    size += weight(&self.objects[own]);
                    let hollow = self.objects[own].map(|value| match *value {
                        Known::Object(inner) => (pending.push(inner), Known::Object(ObjectId::new(0))).1,
                        _ => value.clone(),
                    });
                    hollow.hash(&mut hasher);
                }
                Some(_) => {}
                None => id.hash(&mut hasher),
            }
        }
        (hasher.finish(), size)
    }
}
