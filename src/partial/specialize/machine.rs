//! The state of one attempt at specializing, and its smallest steps.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::{Known, Object, ObjectId, Origin};
use super::memo::Memo;
use crate::ast::{BinderId, Data, ExprId, Language, Symbol, Tree};
use crate::partial::residual::{Atom, Atoms, BlockId, Code, Name, Operation, Scope, Statement};
use crate::partial::standard::Treatment;
use crate::partial::times::Times;
use crate::source::Fault;

/// The steps that one attempt may take: so many, and some more for each datum of the input.
const BASE_STEPS: usize = 10_000_000;
const STEPS_PER_DATUM: usize = 20;
/// How many functions one expression may become: so many, and one more for each datum.
const BASE_VARIANTS: usize = 10_000;

pub(super) enum Stop {
    /// The block at hand goes no further: its last statement never returns, or this attempt is lost.
    Ended,
    OutOfSteps,
    TooDeep,
    TooManyVariants,
    Refused(Box<Fault>),
}

pub(super) type Step<T> = Result<T, Stop>;

/// Something that the binding times promised, and that turned out not to be known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Surprise {
    Expression(ExprId),
    Variable(BinderId),
    /// A variable that is read before the specializer has its value.
    Early(BinderId),
    /// A local function that is needed as a value, and so must be made where it is defined.
    Needed(ExprId),
}

/// What earlier attempts have shown, beyond binding times.
#[derive(Default)]
pub(super) struct Lessons {
    pub(super) needed: FxHashSet<ExprId>,
    /// The functions whose calls are memoised, since unfolding them did not end.
    pub(super) endless: FxHashSet<ExprId>,
}

/// The variables of one run of a function's body. None is bound twice, since only calls loop.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) variables: FxHashMap<BinderId, ObjectId>,
    /// The innermost function that has a name.
    pub(super) function: Option<Symbol>,
}

pub(super) struct Machine<'a> {
    pub(super) tree: &'a Tree,
    pub(super) times: &'a Times<'a>,
    pub(super) lessons: &'a Lessons,
    /// The source's data, and the residual program's.
    pub(super) data: Data,
    pub(super) code: Code,
    pub(super) block: BlockId,
    /// The block of a Scheme program's top level.
    pub(super) top_level: Option<BlockId>,
    pub(super) heap: PrimaryMap<ObjectId, (Object, Origin)>,
    pub(super) globals: SecondaryMap<BinderId, Option<ObjectId>>,
    pub(super) constants: FxHashMap<ExprId, Known>,
    /// The names of the constants and the top-level functions that the residual program needs.
    pub(super) lifted: FxHashMap<ObjectId, Name>,
    pub(super) free: FxHashMap<ExprId, Rc<[BinderId]>>,
    /// By a standard procedure's name and its number of operands.
    pub(super) treatments: FxHashMap<(Symbol, usize), Treatment>,
    pub(super) memo: Memo,
    pub(super) surprises: Vec<Surprise>,
    /// The static arguments that are lists, and the first dynamic variable that one of them is bound to.
    pub(super) arguments: Vec<Known>,
    pub(super) spoiler: Option<BinderId>,
    /// How often each abstraction has been unfolded in the function at hand.
    pub(super) unfolded: FxHashMap<ExprId, usize>,
    pub(super) depth: usize,
    pub(super) steps: usize,
    pub(super) budget: usize,
    pub(super) max_variants: usize,
}

impl<'a> Machine<'a> {
    pub(super) fn new(tree: &'a Tree, data: Data, times: &'a Times<'a>, lessons: &'a Lessons) -> Self {
        let (mut code, budget) = (Code::default(), BASE_STEPS + STEPS_PER_DATUM * data.size());
        let (block, (heap, globals, constants, lifted, free, treatments, memo, surprises, unfolded)) =
            (code.block(), Default::default());
        let top_level = (tree.language == Language::Scheme).then_some(block);
        Self {
            max_variants: BASE_VARIANTS + data.size(),
            tree,
            times,
            lessons,
            data,
            code,
            block,
            top_level,
            heap,
            globals,
            constants,
            lifted,
            free,
            treatments,
            memo,
            surprises,
            unfolded,
            arguments: Vec::new(),
            spoiler: None,
            depth: 0,
            steps: 0,
            budget,
        }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Step<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.budget { Err(Stop::OutOfSteps) } else { Ok(()) }
    }

    pub(super) fn refuse<T>(&self, expr: ExprId, message: &str) -> Step<T> {
        Err(Stop::Refused(Fault::new(self.tree.span(expr), message)))
    }

    pub(super) fn allocate(&mut self, object: Object) -> ObjectId {
        self.heap
            .push((object, if Some(self.block) == self.top_level { Origin::TopLevel } else { Origin::Local }))
    }

    pub(super) fn object(&self, value: &Known) -> Option<&Object> {
        if let Known::Object(id) = value { Some(&self.heap[*id].0) } else { None }
    }

    pub(super) fn emit(
        &mut self,
        operation: Operation,
        operands: impl IntoIterator<Item = Atom>,
        blocks: Vec<BlockId>,
    ) -> Name {
        let name = self.code.name(None);
        self.code.blocks[self.block].statements.push(Statement {
            name,
            operation,
            operands: Atoms::from_iter(operands),
            blocks,
        });
        name
    }

    pub(super) fn compute(
        &mut self,
        operation: Operation,
        operands: impl IntoIterator<Item = Atom>,
        blocks: Vec<BlockId>,
    ) -> Known {
        Known::Code(Atom::Name(self.emit(operation, operands, blocks)))
    }

    pub(super) fn call_standard(&mut self, name: &str, operands: &[Atom]) -> Atom {
        let operator = Atom::Standard(self.data.intern(name));
        Atom::Name(self.emit(
            Operation::Call,
            [operator].into_iter().chain(operands.iter().copied()),
            Vec::new(),
        ))
    }

    /// Fills a block with what `work` leaves for run time, and with its result.
    pub(super) fn fill(
        &mut self,
        block: BlockId,
        work: impl FnOnce(&mut Self) -> Step<Known>,
    ) -> Step<BlockId> {
        let outer = std::mem::replace(&mut self.block, block);
        let result = work(self).and_then(|result| self.lift(&result));
        self.block = outer;
        let own = &mut self.code.blocks[block];
        own.result = match result {
            Err(Stop::Ended) => own.statements.last().map_or(Atom::Unspecified, |last| Atom::Name(last.name)),
            other => other?,
        };
        Ok(block)
    }

    pub(super) fn in_block(&mut self, work: impl FnOnce(&mut Self) -> Step<Known>) -> Step<BlockId> {
        let block = self.code.block();
        self.fill(block, work)
    }

    /// A new parameter of the block at hand.
    pub(super) fn parameter(&mut self, hint: Option<Symbol>) -> Known {
        let name = self.code.name(hint);
        self.code.blocks[self.block].parameters.push(name);
        Known::Code(Atom::Name(name))
    }

    pub(super) fn variable(&mut self, binder: BinderId, frame: &Frame) -> ObjectId {
        let own = self.tree.binders[binder];
        if let Some(&local) = frame.variables.get(&binder) {
            return local;
        }
        *self.globals[binder].get_or_insert_with(|| {
            let mut name = |scope| self.code.names.push((Some(own.name), scope));
            let object = match self.top_level {
                None => Object::Variable(Some(Known::Code(Atom::Name(name(Scope::Outside))))),
                Some(_) if self.times.is_cell(binder) => {
                    Object::Cell(name(if own.foreign { Scope::Outside } else { Scope::Global }))
                }
                Some(_) => Object::Variable(None),
            };
            self.heap.push((object, Origin::TopLevel))
        })
    }

    /// The value that a variable is to hold: lifted, if the variable is dynamic.
    pub(super) fn fit(&mut self, binder: BinderId, value: Known) -> Step<Known> {
        let (is_dynamic, own) = (self.times.is_dynamic_variable(binder), self.tree.binders[binder]);
        self.spoiler =
            self.spoiler.or((is_dynamic && own.written && self.arguments.contains(&value)).then_some(binder));
        let value = if is_dynamic { Known::Code(self.lift(&value)?) } else { value };
        self.surprises.extend((value.is_code() && !is_dynamic).then_some(Surprise::Variable(binder)));
        if let (Known::Code(Atom::Name(name)), true) = (&value, own.written && !self.times.is_cell(binder)) {
            self.code.names[*name].0.get_or_insert(own.name);
        }
        Ok(value)
    }

    /// Puts a variable in scope, with its value or before it has one.
    pub(super) fn bind(&mut self, binder: BinderId, value: Option<Known>, frame: &mut Frame) -> Step<()> {
        let object = match value.map(|value| self.fit(binder, value)).transpose()? {
            value if self.times.is_cell(binder) => {
                let first = self.lift(&value.unwrap_or(Known::Boolean(false)))?;
                let cell = self.emit(Operation::NewCell, [first], Vec::new());
                self.code.names[cell].0 = Some(self.tree.binders[binder].name);
                Object::Cell(cell)
            }
            value => Object::Variable(value),
        };
        // A variable that has its value can be copied, so calls from the top level share memoised functions.
        let is_settled = matches!(object, Object::Variable(Some(_)));
        let variable =
            if is_settled { self.heap.push((object, Origin::Local)) } else { self.allocate(object) };
        frame.variables.insert(binder, variable);
        Ok(())
    }
}
