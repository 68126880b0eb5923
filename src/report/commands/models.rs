//! A file of models for the user to fill in.

use std::fmt::Write as _;
use std::io::Write;

use crate::ast::{AssumptionKind, Data, Datum, Identifier};
use crate::program::{Cost, Program};
use crate::report::Style;
use crate::report::formats::program::program_text;
use crate::report::words::names;
use crate::scheme;
use crate::source::{Error, Span, printable};

const HEADER: &str = "\
;; Models for --models, the costliest name first. As they stand they change nothing: each is unknown code.
;; Replace a body by what the procedure calls, keeps and returns. `#f` will do for one that does none of that.
";

/// Writes a definition for each name that the program uses and nothing defines, as text or JSON.
pub fn models(program: &Program, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let mut text = HEADER.to_owned();
    for cost in program.unknown_code() {
        let Some(assumption) = cost.assumption.map(|position| &program.tree.assumptions[position]) else {
            continue;
        };
        if assumption.kind == AssumptionKind::UndefinedName {
            let place = names::short_place(program, cost.span);
            let _ = writeln!(text, "\n;; {}, as at {}", cost.words(), printable(&place));
            text += &definition(&assumption.name, cost);
        }
    }
    program_text(program, &program.load_warnings(), &text, &[], "models", style, out)
}

fn definition(name: &str, cost: &Cost) -> String {
    let mut data = Data::default();
    let identifier = Identifier::plain(data.intern(name));
    let name = data.add(Datum::Identifier(identifier), Span::default());
    let name = scheme::written(&data, name, None);
    match Vec::from_iter(&cost.arities)[..] {
        [] => format!("(define {name} (unknown-code))\n"),
        [&count] if !cost.is_mentioned && count <= 26 => {
            let parameters: String = (b'a'..).take(count).flat_map(|letter| [' ', letter as char]).collect();
            format!("(define ({name}{parameters})\n  (unknown-code{parameters}))\n")
        }
        _ => format!("(define ({name} . arguments)\n  (apply unknown-code arguments))\n"),
    }
}
