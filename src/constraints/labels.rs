//! What the ids in a program's constraints stand for. Reports need this; solvers never see it.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

use super::{Field, Region, RowId, Value, Variable};
use crate::ast::{Assumption, BinderId, ExprId, RecordId, Symbol};
use crate::source::Span;

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident $name:literal,)*) => {
        /// What sort of thing an abstract value is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Kind { $($(#[$doc])* $kind,)* }

        impl Kind {
            /// The name that reports use.
            pub(crate) fn name(self) -> &'static str {
                match self { $(Kind::$kind => $name,)* }
            }
        }
    };
}

kinds! {
    /// A function of the program's own.
    Closure "closure",
    /// A standard procedure, mentioned as a value.
    Primitive "primitive",
    /// A captured continuation.
    Continuation "continuation",
    /// A parameter object.
    Parameter "parameter",
    /// A method of an object.
    Method "method",
    /// The channels that one place makes.
    Channel "channel",
    /// A value of a facts folder, which may stand for anything.
    Fact "value",
    /// The objects that one place makes.
    Object "object",
    /// Whatever unknown code makes.
    Unknown "unknown",
    /// The pairs that one place makes.
    Pair "pair",
    /// The vectors that one place makes.
    Vector "vector",
    /// The records that one place makes.
    Record "record",
    /// The promises that one place makes.
    Promise "promise",
    /// The error objects that one place makes.
    ErrorObject "error-object",
    /// Any boolean.
    Boolean "boolean",
    /// Any number.
    Number "number",
    /// Any character.
    Character "character",
    /// Any string.
    String "string",
    /// Any symbol.
    Symbol "symbol",
    /// The empty list.
    Null "null",
    /// Any bytevector.
    Bytevector "bytevector",
    /// Any port.
    Port "port",
    /// The end-of-file object.
    Eof "eof",
    /// The result of a form that is run for its effect.
    Unspecified "unspecified",
    /// Any value that has no parts and cannot be called.
    Atom "atom",
    /// Plumbing that no report shows, such as a list of arguments.
    Internal "internal",
}

impl Kind {
    /// Whether comparisons count it by default: it can be called, or is a channel.
    pub(crate) fn is_callable(self) -> bool {
        use Kind::*;
        matches!(self, Closure | Primitive | Continuation | Parameter | Method | Channel | Fact | Unknown)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ValueLabel {
    pub(crate) kind: Kind,
    pub(crate) name: Option<Symbol>,
    /// Where it is made. Atoms have no one place.
    pub(crate) span: Option<Span>,
}

/// How a call hands over arguments that are not in fields of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Listed {
    /// Their number is not known, as with `apply`.
    Spread,
    /// They are many, and the callee has a rest parameter.
    Long,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reflection {
    /// Any field of a record, to read and to write.
    Read,
    Write,
    /// A record's type, or a type's parent.
    Type,
    /// What a type is to fill a new record with, and that record.
    Filling,
    Filled,
    /// Gives back what is put there, so that a model can tell whether there is any type.
    Relay,
    /// All the records of a type.
    Instances,
}

/// In place of an arity: the call gives each further argument to its parameter by keyword.
pub(crate) const BY_KEYWORD: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FieldLabel {
    Argument {
        position: u32,
        arity: u32,
    },
    Result {
        arity: u32,
    },
    /// The argument that follows this token in a call by keyword.
    Keyword(Symbol),
    /// What such a call puts in a rest list.
    Rest,
    ArgumentList(Listed),
    ListedResult(Listed),
    Car,
    Cdr,
    Element,
    /// What a promise yields.
    Promised,
    /// The list inside a bundle of multiple values.
    Values,
    /// What `parameterize` gives to a parameter.
    Setting,
    Message,
    Irritants,
    /// The key and the arguments that Guile's `throw` was given.
    Thrown,
    Record(RecordId, u32),
    /// What the procedural layers of records use, where a model does not know the type.
    Reflected(Reflection),
    /// A slot of a GOOPS instance, by its name or its keyword. `None` is for any slot.
    Slot(Option<Symbol>),
    /// What a channel carries.
    Carried,
    Method(Symbol),
    /// A field of a facts folder.
    Named(Symbol),
    /// The value itself, if its kind is this one, or if it is not. Loading it filters a set.
    Itself {
        kind: Kind,
        is: bool,
    },
    /// Loaded where a handler is installed, to wake the rows that raise.
    Handled,
    /// Loaded by unknown code, to learn that it has code of the program's to run.
    Runs,
    /// Loaded when a rest list has this length, or came as a list, to wake the calls that spread it.
    Spreads(Option<u32>),
    /// Marks a value that stands in a call's targets and flows nowhere.
    Target,
    /// Loaded from the optional arguments of one call, to learn whether they may be keywords.
    MayBeKeyword(u32),
}

impl FieldLabel {
    /// How many labels have a `common_number`.
    pub(crate) const COMMON: usize = 64;

    /// A small number of its own, for the labels that most rows have.
    #[inline]
    pub(crate) fn common_number(self) -> Option<usize> {
        match self {
            Self::Car => Some(1),
            Self::Cdr => Some(2),
            Self::Element => Some(3),
            Self::Result { arity: arity @ ..8 } => Some(8 * arity as usize),
            Self::Argument { position, arity: arity @ ..8 } => Some((8 * arity + 1 + position) as usize),
            _ => None,
        }
    }

    /// Whether it is a part of a datum, which anyone who has that can read.
    pub(crate) fn is_data(self) -> bool {
        use FieldLabel::*;
        matches!(self, Car | Cdr | Element | Record(..) | Slot(_) | Promised | Message | Irritants | Thrown)
    }

    pub(crate) fn is_result(self) -> bool {
        matches!(self, Self::Result { .. } | Self::ListedResult(_))
    }

    /// Whether it holds an argument, as opposed to a list of them.
    pub(crate) fn is_argument(self) -> bool {
        matches!(self, Self::Argument { .. } | Self::Keyword(_) | Self::Rest)
    }
}

/// A variable that the user wrote.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Named {
    pub(crate) name: Symbol,
    pub(crate) span: Option<Span>,
    pub(crate) binder: Option<BinderId>,
    pub(crate) variable: Variable,
}

/// A call that the user wrote, or the calls that a standard procedure makes on its behalf.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) at: ExprId,
    /// The innermost function around it that the user wrote.
    pub(crate) caller: Option<Value>,
    /// For a callback, the standard procedure that makes it.
    pub(crate) model: Option<Symbol>,
    pub(crate) targets: SmallVec<[Targets; 1]>,
}

/// The values in `operator` that have the field `result`, as long as `region` is alive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Targets {
    pub(crate) operator: Variable,
    pub(crate) result: Field,
    pub(crate) region: Region,
}

/// The expression that a row comes from, and the procedure whose model it is part of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub(crate) at: ExprId,
    pub(crate) model: Option<Symbol>,
}

/// One use of a standard procedure's model, or with no `name` one constant.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) name: Option<Symbol>,
    /// The call, or the mention as a value.
    pub(crate) at: ExprId,
    pub(crate) region: Region,
    pub(crate) operands: SmallVec<[Variable; 4]>,
    pub(crate) result: Variable,
    pub(crate) rows: std::ops::Range<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Labels {
    pub(crate) values: PrimaryMap<Value, ValueLabel>,
    pub(crate) fields: PrimaryMap<Field, FieldLabel>,
    pub(crate) origins: PrimaryMap<RowId, Origin>,
    /// These three are in the order of the source.
    pub(crate) variables: Vec<Named>,
    pub(crate) calls: Vec<Site>,
    pub(crate) callbacks: Vec<Site>,
    /// The calls and callbacks that are no points: those that nobody wrote, and those in files that are left out.
    pub(crate) implicit_calls: Vec<Site>,
    pub(crate) left_out_calls: Vec<Site>,
    /// For each function, the innermost one around it that the user wrote.
    pub(crate) enclosing: SecondaryMap<Value, Option<Value>>,
    /// Each expression's variable, and the region it stands in.
    pub(crate) expressions: SecondaryMap<ExprId, Option<(Variable, Region)>>,
    pub(crate) binders: SecondaryMap<BinderId, Option<Variable>>,
    /// For each top-level form, how many variables there were at its end.
    pub(crate) form_ends: Vec<u32>,
    /// The region that each variable is bound in.
    pub(crate) homes: SecondaryMap<BinderId, Option<Region>>,
    /// The first value that each expression makes.
    pub(crate) made: SecondaryMap<ExprId, Option<Value>>,
    /// Each function, with the region of each of its bodies.
    pub(crate) bodies: Vec<(Value, Region)>,
    /// Each rest parameter's variable, and that of its elements.
    pub(crate) rest_lists: Vec<(Variable, Variable)>,
    /// Only a facts folder names its regions.
    pub(crate) region_names: PrimaryMap<Region, Symbol>,
    /// All that is raised, which any handler may get.
    pub(crate) raised: Option<Variable>,
    /// Marks where the irritants of the system's own errors go, since their values are not modelled.
    pub(crate) system_irritant: Option<Value>,
    /// The unknown code that only the models can see, and the mentions of procedures that lead to it.
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) unknown_uses: EntitySet<ExprId>,
    /// The models that there was no budget to copy.
    pub(crate) shared_models: Vec<Symbol>,
    /// Kept only on request.
    pub(crate) instances: Option<Vec<Instance>>,
}
