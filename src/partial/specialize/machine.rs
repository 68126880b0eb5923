//! The specializer's state, and its smallest steps.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::facts::Slot;
use super::heap::Heap;
use super::known::{Known, ObjectId};
use super::lessons::Lessons;
use super::liveness::Liveness;
use super::memo::Memo;
use super::remarks::{Need, Remark};
use super::shape::Shape;
use super::stack::Stack;
use super::survey::Survey;
use crate::ast::{BinderId, Data, DatumId, ExprId, RecordId, Symbol, Tree};
use crate::partial::residual::{Atom, BlockId, Code, Effect, FunctionId, Name, Operation, Statement};
use crate::partial::standard;
use crate::partial::times::Times;
use crate::source::Fault;

/// The steps that one attempt may take: so many, and some more for each datum of the program and its input.
const BASE_STEPS: usize = 10_000_000;
const STEPS_PER_DATUM: usize = 20;
/// The same for its statements and parameters.
const BASE_NAMES: usize = 200_000;
/// How many assigned top-level variables have their values followed.
const MAX_REMEMBERED: usize = 64;

pub(super) enum Stop {
    /// The trace goes no further, since its last statement never returns.
    Failed,
    /// Its last statement is a tail call of a memoised function.
    Left,
    OutOfSteps,
    /// Unfolding does not end. These abstractions keep being unfolded, the outermost first.
    Endless(Vec<ExprId>),
    /// Too many functions start at this expression.
    Crowded(ExprId),
    Refused(Box<Fault>),
}

pub(super) type Step<T> = Result<T, Stop>;

pub(super) enum Next {
    Evaluate(ExprId),
    Return(Known),
    Call { operator: Known, operands: Vec<Known>, at: ExprId },
}

/// A closure that has a name in the residual program, and whose `lambda` is still to be made.
pub(super) struct Unmade {
    pub(super) name: Name,
    pub(super) closure: ObjectId,
    pub(super) function: ExprId,
    pub(super) captured: Vec<Known>,
}

/// How often an abstraction has been unfolded lately, and how deep the stack was at least.
#[derive(Clone, Copy)]
pub(super) struct Unfolding {
    pub(super) count: usize,
    pub(super) depth: usize,
}

/// One path through the source, up to its next memoised call in tail position.
pub(super) struct Trace {
    pub(super) block: BlockId,
    pub(super) stack: Stack,
    pub(super) function: Option<FunctionId>,
    pub(super) is_top_level: bool,
    /// How many of the local objects are copies of the context's. They come first.
    pub(super) given: u32,
    pub(super) touched: Vec<Slot>,
    pub(super) returns: Shape,
    /// The static value of each of `Attempt::remembered`, or `Unset`.
    pub(super) remembered: Vec<Known>,
    /// While objects are being lifted, the closures among them.
    pub(super) unmade: Option<Vec<Unmade>>,
    /// How many local objects there were at the latest call that may capture a continuation, if there was one.
    pub(super) before_capture: Option<u32>,
    /// The latest statement whose result has been taken for one value.
    pub(super) last_taken: Option<Name>,
    pub(super) steps: usize,
    pub(super) unfolded: FxHashMap<ExprId, Unfolding>,
}

impl Trace {
    pub(super) fn new(block: BlockId, remembered: usize) -> Self {
        Self {
            block,
            stack: Stack::default(),
            function: None,
            is_top_level: false,
            given: 0,
            touched: Vec::new(),
            returns: Shape::Dynamic,
            remembered: vec![Known::Unset; remembered],
            unmade: None,
            before_capture: None,
            last_taken: None,
            steps: 0,
            unfolded: FxHashMap::default(),
        }
    }
}

/// What one attempt knows beyond its traces.
#[derive(Default)]
pub(super) struct Attempt {
    pub(super) memo: Memo,
    pub(super) globals: SecondaryMap<BinderId, Option<ObjectId>>,
    /// The top-level variables that functions assign.
    pub(super) remembered: Vec<BinderId>,
    /// The names of the constants and the top-level objects that the residual program needs.
    pub(super) names: FxHashMap<ObjectId, Name>,
    /// The names of the constants that the specializer cannot look into.
    pub(super) opaque: FxHashMap<DatumId, Name>,
    /// The record types whose instances can be static, each with the name of the type.
    pub(super) records: FxHashMap<RecordId, Name>,
    pub(super) remarks: Vec<(BlockId, Remark)>,
    /// How many parts the large values have that were copied as literals.
    pub(super) copied: usize,
    pub(super) steps: usize,
}

/// The constants and the static arguments, beyond their objects.
#[derive(Default)]
pub(super) struct Constants {
    pub(super) values: FxHashMap<(DatumId, Option<ExprId>), Option<Known>>,
    /// For each object, the object that holds it and its position there.
    pub(super) holders: Vec<Option<(u32, u32)>>,
    /// For each mention of one of the system's names, the first that is spelt in the same way.
    pub(super) mentions: FxHashMap<ExprId, ExprId>,
    pub(super) spellings: FxHashMap<(Symbol, bool, Vec<Option<String>>), ExprId>,
    /// One datum for each atom, so that equal literals are equal operands.
    pub(super) literals: FxHashMap<Known, DatumId>,
}

pub(super) struct Machine<'a> {
    pub(super) tree: &'a Tree,
    pub(super) times: &'a Times<'a>,
    pub(super) survey: Survey,
    pub(super) liveness: Liveness<'a>,
    /// The source's data, and the residual program's.
    pub(super) data: Data,
    pub(super) constants: Constants,
    pub(super) lessons: Lessons,
    /// How many data the program and its static arguments have, or how many expressions if those are more.
    pub(super) size: usize,
    /// Whether to hope that a recursive function returns one shape, before any of its results is known.
    pub(super) is_hopeful: bool,
    pub(super) heap: Heap,
    pub(super) code: Code,
    pub(super) attempt: Attempt,
    pub(super) trace: Box<Trace>,
    /// The expression at hand, and why it would lift a value.
    pub(super) at: ExprId,
    pub(super) need: Need,
}

impl<'a> Machine<'a> {
    pub(super) fn new(tree: &'a Tree, data: Data, times: &'a Times<'a>, survey: Survey) -> Self {
        let code = Code::new(tree.language, survey.has_continuations);
        Self {
            tree,
            times,
            survey,
            liveness: Liveness::new(tree),
            size: data.size().max(tree.expr_ids().count()),
            data,
            constants: Constants::default(),
            lessons: Lessons::default(),
            is_hopeful: true,
            heap: Heap::default(),
            trace: Box::new(Trace::new(code.entry, 0)),
            code,
            attempt: Attempt::default(),
            at: ExprId::from_u32(0),
            need: Need::Result,
        }
    }

    pub(super) fn start_attempt(&mut self) {
        let mut remembered = self.lessons.changed_variables();
        remembered.retain(|&binder| self.tree.binders[binder].is_global);
        remembered.truncate(MAX_REMEMBERED);
        self.attempt = Attempt { remembered, ..Attempt::default() };
        self.code = Code::new(self.tree.language, self.survey.has_continuations);
        self.heap.top_level.clear();
        self.lessons.can_improve = false;
    }

    pub(super) fn budget(&self) -> usize {
        BASE_STEPS + STEPS_PER_DATUM * self.size
    }

    pub(super) fn spend(&mut self, steps: usize) -> Step<()> {
        let most_names = BASE_NAMES + STEPS_PER_DATUM * self.size;
        let steps = steps.saturating_add(std::mem::take(&mut self.liveness.steps));
        self.attempt.steps = self.attempt.steps.saturating_add(steps);
        self.trace.steps = self.trace.steps.saturating_add(steps);
        if self.attempt.steps <= self.budget() && self.code.names.len() <= most_names {
            Ok(())
        } else if self.trace.steps > self.attempt.steps / 8 {
            Err(self.blame_unfolding())
        } else {
            Err(Stop::OutOfSteps)
        }
    }

    pub(super) fn blame_unfolding(&self) -> Stop {
        let mut repeated = Vec::from_iter(self.trace.unfolded.iter().filter(|(_, own)| own.count > 2));
        repeated.sort_unstable_by_key(|&(&expr, own)| (own.depth, std::cmp::Reverse(own.count), expr));
        if repeated.is_empty() {
            return Stop::OutOfSteps;
        }
        Stop::Endless(repeated.into_iter().map(|(&expr, _)| expr).collect())
    }

    pub(super) fn refuse<T>(&self, expr: ExprId, message: &str) -> Step<T> {
        Err(Stop::Refused(Fault::new(self.tree.span(expr), message)))
    }

    pub(super) fn remark(&mut self, remark: Remark) {
        self.attempt.remarks.push((self.trace.block, remark));
    }

    pub(super) fn append(&mut self, statement: Statement) -> Name {
        let name = statement.name;
        self.code.blocks[self.trace.block].statements.push(statement);
        name
    }

    pub(super) fn emit(&mut self, operation: Operation, operands: &[Atom]) -> Name {
        self.emit_with(operation, operands, Vec::new())
    }

    pub(super) fn emit_with(
        &mut self,
        operation: Operation,
        operands: &[Atom],
        blocks: Vec<BlockId>,
    ) -> Name {
        let statement = Statement::new(self.code.name(None), operation, operands);
        self.append(Statement { blocks, ..statement })
    }

    pub(super) fn emit_call(&mut self, operator: Atom, operands: &[Atom], effect: Effect) -> Name {
        let statement =
            Statement::new(self.code.name(None), Operation::Call, &[&[operator], operands].concat());
        self.append(Statement { effect, ..statement })
    }

    pub(super) fn call_standard(&mut self, name: &str, operands: &[Atom]) -> Atom {
        let operator = Atom::Standard(self.data.intern(name));
        Atom::Name(self.emit_call(operator, operands, standard::effect(name, operands.len())))
    }

    /// Has `work` leave its statements in another block.
    pub(super) fn in_block<T>(&mut self, block: BlockId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.trace.block, block);
        let result = work(self);
        self.trace.block = outer;
        result
    }

    pub(super) fn parameter(&mut self, block: BlockId, binder: Option<BinderId>) -> Known {
        let name = self.code.name(binder.map(|binder| self.tree.binders[binder].name));
        self.code.blocks[block].parameters.push(name);
        Known::named(name)
    }
}
