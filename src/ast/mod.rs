//! The core tree that every language becomes: arenas, `u32` ids and resolved variables.

mod arguments;
mod datum;
mod models;
mod parts;
mod records;
mod rewriting;

use cranelift_entity::{EntityList, EntitySet, ListPool, PrimaryMap};
use rustc_hash::FxHashMap;

pub(crate) use arguments::Misfit;
pub(crate) use datum::{Data, Datum, DatumId, Forms, Identifier, Items, Mark, Symbol, fold_case};
pub(crate) use models::Models;
pub(crate) use parts::GuardClause;
pub(crate) use records::{Record, RecordProcedure, RecordStyle, RecordTraits, RecordType};

use crate::id::id;
use crate::source::Span;

id!(pub(crate) ExprId);
id!(
    /// A variable of the program, as opposed to a variable of its constraints.
    pub(crate) BinderId
);
id!(pub(crate) AbstractionId);
id!(pub(crate) RecordId);

/// A longer text gets no more room in advance, since address space may be limited too.
const MAX_ROOM: usize = 8 << 20;

pub(crate) type Exprs = EntityList<ExprId>;

/// What a program is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// R7RS-small and its predecessors.
    #[default]
    Scheme,
    /// The λ-calculus with Concurrent ML and objects, in `.lam` and `.cml` files.
    Calculus,
    /// A folder with a file for each of the six relations.
    Facts,
}

/// Which Scheme a file is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// R7RS-small, with `define-library`.
    R7rs,
    /// R6RS, with `library`.
    R6rs,
    /// GNU Guile 3, with `define-module`.
    Guile,
    /// Chez Scheme, which extends R6RS.
    Chez,
}

impl Dialect {
    /// Whether it is R6RS, or Chez's extension of that.
    pub(crate) fn is_r6rs(dialect: Option<Self>) -> bool {
        matches!(dialect, Some(Self::R6rs | Self::Chez))
    }

    /// Whether it is R7RS, or a file that shows no dialect.
    pub(crate) fn is_standard(dialect: Option<Self>) -> bool {
        matches!(dialect, None | Some(Self::R7rs))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Expr {
    Constant(DatumId),
    Unspecified,
    Variable(BinderId),
    /// A standard procedure, by its name in the standard.
    Standard(Symbol),
    /// A name that the program does not define. It is unknown code, unless it has [`Models`].
    Undefined(Symbol),
    /// A top-level variable that may be read before its definition replaces the `earlier` meaning.
    Redefined {
        binder: BinderId,
        earlier: ExprId,
    },
    Abstraction(AbstractionId),
    /// `written` is false for the calls that derived forms stand for.
    Application {
        operator: ExprId,
        operands: Exprs,
        written: bool,
    },
    If {
        test: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// Whether `key` is `eqv?` to an element of the list `data`.
    OneOf {
        key: ExprId,
        data: DatumId,
    },
    Sequence(Exprs),
    /// Gives a variable its first value.
    Define {
        binder: BinderId,
        value: ExprId,
    },
    Assign {
        binder: BinderId,
        value: ExprId,
    },
    /// `Define`s whose variables are in scope in the body only.
    Let {
        definitions: Exprs,
        body: ExprId,
    },
    /// A sequence whose definitions are in scope throughout it, as in `letrec*`.
    Body(Exprs),
    DefineRecord(RecordId),
    /// A promise. If `chained`, the body yields another promise, which is forced in its place.
    Delay {
        body: ExprId,
        chained: bool,
    },
    /// `settings` alternates parameters and their values.
    Parameterize {
        settings: Exprs,
        body: ExprId,
    },
    /// `handler` is a chain of tests on the raised object, which may end in `Reraise`.
    Guard {
        binder: BinderId,
        handler: ExprId,
        body: ExprId,
    },
    Reraise,
    /// Its methods are abstractions over the receiver.
    Object(Exprs),
    Select {
        object: ExprId,
        name: Symbol,
    },
    Update {
        object: ExprId,
        method: ExprId,
    },
    /// Code that could not be expanded. It may read the `variables`, and assign those in `assigned_mentions`.
    Opaque {
        form: DatumId,
        variables: Exprs,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Binder {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    /// False for the temporaries of derived forms.
    pub(crate) written: bool,
    /// A procedural macro, an installed library or an excluded file made it, so it is no point of any report.
    pub(crate) is_added: bool,
    /// How many definitions and assignments it has.
    pub(crate) writes: u32,
    /// A top-level variable that the program defines or assigns, or a term's free variable.
    pub(crate) is_global: bool,
    /// Unknown code owns it: the program assigns it, but never defines it.
    pub(crate) foreign: bool,
}

impl Binder {
    /// Whether reports speak of it.
    pub(crate) fn is_reported(&self) -> bool {
        self.written && !self.is_added
    }
}

/// A function, with one clause for each way to call it. The first that fits is taken.
#[derive(Clone, Debug)]
pub(crate) struct Abstraction {
    pub(crate) name: Option<Symbol>,
    pub(crate) written: bool,
    pub(crate) is_method: bool,
    /// The variable by which its body can call it, as in `fun f x => e`.
    pub(crate) itself: Option<BinderId>,
    pub(crate) clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub(crate) formals: Formals,
    pub(crate) body: ExprId,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Formals {
    pub(crate) required: Vec<BinderId>,
    /// Those that are given by position, and then those that are given by keyword.
    pub(crate) optional: Vec<Optional>,
    pub(crate) keys: Keys,
    pub(crate) rest: Option<BinderId>,
}

/// A parameter of Guile's `lambda*` that a call may leave out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Optional {
    pub(crate) binder: BinderId,
    /// The token that names it in a call, such as `#:size`.
    pub(crate) keyword: Option<Symbol>,
    /// The parameters before it are in scope here.
    pub(crate) default: ExprId,
}

/// Which keyword arguments a function takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Keys {
    #[default]
    None,
    Listed,
    Any,
}

impl Formals {
    pub(crate) fn new(required: Vec<BinderId>, rest: Option<BinderId>) -> Self {
        Self { required, rest, ..Self::default() }
    }

    /// Whether a `lambda` can have them.
    pub(crate) fn is_plain(&self) -> bool {
        self.optional.is_empty() && self.keys == Keys::None
    }

    /// How many parameters are given by position. They come first among the binders.
    pub(crate) fn positional_count(&self) -> usize {
        self.required.len() + self.optional.iter().take_while(|own| own.keyword.is_none()).count()
    }

    /// Whether some call with so many arguments fits.
    pub(crate) fn may_take(&self, count: usize) -> bool {
        let is_unlimited = self.rest.is_some() || self.keys != Keys::None;
        count >= self.required.len() && (is_unlimited || count <= self.positional_count())
    }

    pub(crate) fn binders(&self) -> impl Iterator<Item = BinderId> {
        self.required.iter().copied().chain(self.optional.iter().map(|own| own.binder)).chain(self.rest)
    }
}

/// Something that the analysis cannot see into, and so treats as unknown code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Assumption {
    pub(crate) kind: AssumptionKind,
    pub(crate) name: String,
    /// Its first use.
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum AssumptionKind {
    UndefinedName,
    MissingLibrary,
    UnexpandedMacro,
    /// `eval`, or a `load` whose file is not known.
    Evaluation,
    /// A standard procedure that is given more arguments than its model takes.
    ExtraArguments,
    /// One of the system's procedures, to which the program adds a method.
    Extended,
    /// A library declaration that is not standard.
    Declaration,
}

#[derive(Clone, Default)]
pub(crate) struct Tree {
    pub(crate) language: Language,
    /// The Scheme that the program is for, if it shows that or the user has said so.
    pub(crate) dialect: Option<Dialect>,
    pub(crate) data: Data,
    exprs: PrimaryMap<ExprId, (Expr, Span)>,
    lists: ListPool<ExprId>,
    pub(crate) binders: PrimaryMap<BinderId, Binder>,
    pub(crate) abstractions: PrimaryMap<AbstractionId, Abstraction>,
    pub(crate) records: PrimaryMap<RecordId, Record>,
    /// The variables that name record types, and those that name the accessor of a field.
    pub(crate) record_types: FxHashMap<BinderId, RecordType>,
    pub(crate) record_accessors: FxHashMap<BinderId, (RecordId, usize)>,
    /// The Scheme files that were given, without those that another includes or loads.
    pub(crate) inputs: Vec<Span>,
    /// The folders that the names of the inputs' modules start from.
    pub(crate) roots: Vec<std::path::PathBuf>,
    /// The top-level forms, in the order they run.
    pub(crate) forms: Vec<ExprId>,
    /// What code outside the program can use. These expressions are never run.
    pub(crate) exports: Vec<ExprId>,
    /// The variables of each `Opaque` that it may assign.
    pub(crate) assigned_mentions: EntitySet<ExprId>,
    /// The top-level variables that transformers have needed, and the definition of each macro.
    pub(crate) used_by_macros: Vec<BinderId>,
    pub(crate) macro_definitions: Vec<DatumId>,
    /// The import sets that named no library we have, if the program imports at all.
    pub(crate) foreign_imports: Option<Vec<DatumId>>,
    /// The name in each import of a built-in library beyond R7RS.
    pub(crate) system_libraries: Vec<DatumId>,
    /// The code by which the dialect's own system finds a `Standard` or an `Undefined`, where its name is not
    /// enough: `(@ (ice-9 rdelim) read-line)`, say.
    pub(crate) spellings: FxHashMap<ExprId, DatumId>,
    /// Whether it imports any library that we have.
    pub(crate) imports_standard: bool,
    /// The expressions that the user wrote, by the text that each stands for.
    pub(crate) occurrences: Vec<(Span, ExprId)>,
    pub(crate) assumptions: Vec<Assumption>,
    /// The first `load` inside another form. Its file's forms come after all others.
    pub(crate) nested_load: Option<Span>,
    /// Whether no top-level name that is used above its definition can be one of the system's.
    pub(crate) has_own_names: bool,
    /// Whether identifiers were read in lower case.
    pub(crate) is_folded: bool,
    pub(crate) models: Models,
    /// Further warnings.
    pub(crate) notes: Vec<String>,
}

impl Tree {
    pub(crate) fn new(language: Language) -> Self {
        Self { language, ..Self::default() }
    }

    /// For a Scheme text of so many bytes. Room that is not used costs no memory, but growing copies all.
    pub(crate) fn with_room(bytes: usize) -> Self {
        let (mut tree, bytes) = (Self::default(), bytes.min(MAX_ROOM));
        tree.data.reserve(bytes / 2);
        tree.exprs.reserve(bytes / 6);
        tree.occurrences.reserve(bytes / 8);
        tree.binders.reserve(bytes / 24);
        tree
    }

    pub(crate) fn add(&mut self, expr: Expr, span: Span) -> ExprId {
        match expr {
            Expr::Define { binder, value } => {
                let Binder { name, written, .. } = self.binders[binder];
                self.binders[binder].writes += 1;
                if let (Expr::Abstraction(abstraction), true) = (self.get(value), written) {
                    self.abstractions[abstraction].name = Some(name);
                }
            }
            Expr::Assign { binder, .. } => self.binders[binder].writes += 1,
            _ => {}
        }
        self.exprs.push((expr, span))
    }

    /// About how much memory it holds, with the side tables that a front end keeps for each part.
    pub(crate) fn bytes(&self) -> usize {
        self.data.bytes() + 64 * self.exprs.len() + 128 * self.binders.len()
    }

    pub(crate) fn replace(&mut self, id: ExprId, expr: Expr) {
        self.exprs[id].0 = expr;
    }

    pub(crate) fn get(&self, id: ExprId) -> Expr {
        self.exprs[id].0
    }

    pub(crate) fn span(&self, id: ExprId) -> Span {
        self.exprs[id].1
    }

    /// Every expression of the program, in no useful order.
    pub(crate) fn exprs(&self) -> impl Iterator<Item = Expr> {
        self.expr_ids().map(|expr| self.get(expr))
    }

    pub(crate) fn expr_ids(&self) -> impl Iterator<Item = ExprId> {
        self.all_expr_ids().filter(|&expr| !self.models.exprs.contains(expr))
    }

    /// Those of the models too.
    pub(crate) fn all_expr_ids(&self) -> impl ExactSizeIterator<Item = ExprId> + use<> {
        self.exprs.keys()
    }

    /// The fields of a record type and its ancestors, the eldest's first, each by its type and position.
    pub(crate) fn all_fields(&self, record: RecordId) -> Vec<(RecordId, usize)> {
        let lineage: Vec<_> = std::iter::successors(Some(record), |&own| self.records[own].parent).collect();
        let fields =
            |&own: &RecordId| (0..self.records[own].fields.len()).map(move |position| (own, position));
        lineage.iter().rev().flat_map(fields).collect()
    }

    /// For an expression that is known to be an abstraction.
    pub(crate) fn abstraction_at(&self, expr: ExprId) -> &Abstraction {
        let Expr::Abstraction(id) = self.get(expr) else { unreachable!("this is an abstraction") };
        &self.abstractions[id]
    }

    pub(crate) fn method_name(&self, method: ExprId) -> Symbol {
        self.abstraction_at(method).name.expect("a method has a name")
    }

    /// The variable and the value of a `Define`.
    pub(crate) fn definition(&self, id: ExprId) -> Option<(BinderId, ExprId)> {
        match self.get(id) {
            Expr::Define { binder, value } => Some((binder, value)),
            _ => None,
        }
    }

    pub(crate) fn store(&mut self, exprs: &[ExprId]) -> Exprs {
        EntityList::from_slice(exprs, &mut self.lists)
    }

    pub(crate) fn list(&self, exprs: Exprs) -> &[ExprId] {
        exprs.as_slice(&self.lists)
    }

    pub(crate) fn binder(&mut self, name: Symbol, span: Span, written: bool) -> BinderId {
        self.binders.push(Binder {
            name,
            span,
            written,
            is_added: false,
            writes: 0,
            is_global: false,
            foreign: false,
        })
    }

    /// Whether a name of the program's is the one that the user means, who may spell it as a folded file does.
    pub(crate) fn is_spelt(&self, name: Symbol, given: &str) -> bool {
        let own = self.data.name(name);
        own == given || (self.is_folded && own == fold_case(given))
    }

    pub(crate) fn binder_name(&self, binder: BinderId) -> &str {
        self.data.name(self.binders[binder].name)
    }

    pub(crate) fn abstraction(&mut self, clauses: Vec<Clause>, span: Span, written: bool) -> ExprId {
        let abstraction = self.abstractions.push(Abstraction {
            name: None,
            written,
            is_method: false,
            itself: None,
            clauses,
        });
        self.add(Expr::Abstraction(abstraction), span)
    }

    pub(crate) fn application(
        &mut self,
        operator: ExprId,
        operands: &[ExprId],
        span: Span,
        written: bool,
    ) -> ExprId {
        let operands = self.store(operands);
        self.add(Expr::Application { operator, operands, written }, span)
    }

    pub(crate) fn sequence(&mut self, exprs: &[ExprId], span: Span) -> ExprId {
        match exprs {
            [] => self.add(Expr::Unspecified, span),
            [only] => *only,
            _ => {
                let exprs = self.store(exprs);
                self.add(Expr::Sequence(exprs), span)
            }
        }
    }

    pub(crate) fn body(&mut self, items: &[ExprId], span: Span) -> ExprId {
        let items = self.store(items);
        self.add(Expr::Body(items), span)
    }

    pub(crate) fn define(&mut self, binder: BinderId, value: ExprId) -> ExprId {
        self.add(Expr::Define { binder, value }, self.binders[binder].span)
    }

    pub(crate) fn let_in(&mut self, bindings: &[(BinderId, ExprId)], body: ExprId, span: Span) -> ExprId {
        let definitions: Vec<_> =
            bindings.iter().map(|&(binder, value)| self.define(binder, value)).collect();
        let definitions = self.store(&definitions);
        self.add(Expr::Let { definitions, body }, span)
    }
}
