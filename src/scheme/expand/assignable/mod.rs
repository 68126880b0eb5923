//! Which names in a macro's definition can become the target of an assignment, however the macro is used.
//!
//! A name is safe only if each of its occurrences is shown to be a plain expression. So whatever is not
//! understood here has all its names taken for targets.

mod forms;
mod names;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use super::scopes::{Environment, MacroId};
use crate::ast::{Identifier, Symbol};
use crate::scheme::dialects::r7rs::Keyword;

/// A definition is read again while it turns out to rebind its own operators, but no more often than this.
const MAX_READINGS: usize = 8;

/// The names that each macro's own definition may assign. `macros` has every macro that one of them names.
pub(super) fn targets(expander: &Expander<'_>, macros: &[MacroId]) -> FxHashMap<MacroId, FxHashSet<Symbol>> {
    // Macros may use one another in cycles, so each is taken to spare its operands until it is seen not to.
    let mut sparing: FxHashSet<_> = macros.iter().copied().collect();
    let (mut pending, mut targets) = (macros.to_vec(), FxHashMap::default());
    let mut users = FxHashMap::<MacroId, FxHashSet<MacroId>>::default();
    let mut is_pending = sparing.clone();
    while let Some(id) = pending.pop() {
        is_pending.remove(&id);
        let findings = read(expander, id, &sparing);
        for &used in &findings.trusted_macros {
            users.entry(used).or_default().insert(id);
        }
        if findings.assigns_operands && sparing.remove(&id) {
            pending.extend(users.remove(&id).into_iter().flatten().filter(|&user| is_pending.insert(user)));
        }
        targets.insert(id, findings.targets);
    }
    targets
}

fn read(expander: &Expander<'_>, id: MacroId, sparing: &FxHashSet<MacroId>) -> Findings {
    let subject = &expander.macros[id];
    let Some(definition) = subject.definition else {
        return Findings { assigns_operands: true, ..Findings::default() };
    };
    let mut reader = Reader {
        expander,
        home: subject.home,
        sparing,
        bound: FxHashMap::default(),
        findings: Findings::default(),
    };
    for _ in 0..MAX_READINGS {
        reader.findings.trusted_names.clear();
        reader.transformer(definition);
        if reader.findings.rebinds_unnamed {
            break;
        }
        if reader.findings.trusted_names.is_disjoint(&reader.findings.rebound) {
            let is_fixed = subject.replaces.is_none() && !subject.is_parameter;
            reader.findings.assigns_operands |= !is_fixed;
            return reader.findings;
        }
    }
    reader.give_up(definition);
    Findings { assigns_operands: true, ..reader.findings }
}

#[derive(Default)]
struct Findings {
    targets: FxHashSet<Symbol>,
    /// Whether a part of a use can be assigned or quoted, or be put into a form that the use does not show.
    assigns_operands: bool,
    /// The names that the expansion may define as macros.
    rebound: FxHashSet<Symbol>,
    /// Whether it may import or include bindings that it does not name.
    rebinds_unnamed: bool,
    /// The operators that were taken to assign nothing.
    trusted_names: FxHashSet<Symbol>,
    trusted_macros: FxHashSet<MacroId>,
}

/// What the definition itself binds a name to.
#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Variable,
    /// A pattern variable, which can stand for anything.
    Pattern,
    /// One after a dot. It can make a form of what the use has only as a list's tail.
    PatternTail,
}

/// What the head of a form makes of it.
#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Procedure,
    Keyword(Keyword),
    /// Syntax that assigns no operand, but may take its operands apart.
    Sparing,
    /// A form of procedural macros.
    SyntaxCase,
    WithSyntax,
    Syntax,
    Quasisyntax,
    IdentifierSyntax,
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// The expansion has this form as it stands.
    Expression,
    /// Another macro may take it apart, so any list in it may be a form.
    Operand,
    /// The transformer runs it. What it quotes may be put anywhere.
    Computation,
    /// The transformer returns its value.
    Result,
}

impl Place {
    /// The place of a part whose value is not that of the whole.
    fn inner(self) -> Self {
        if self == Self::Result { Self::Computation } else { self }
    }
}

struct Reader<'a> {
    expander: &'a Expander<'a>,
    home: Environment,
    /// The macros that assign none of their operands.
    sparing: &'a FxHashSet<MacroId>,
    bound: FxHashMap<Identifier, Vec<Bound>>,
    findings: Findings,
}
