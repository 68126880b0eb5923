//! The standard procedures on characters, strings and symbols.
//!
//! `scheme::Procedure` computes them. Here it is settled which calls to trust it with: where Scheme systems
//! may differ, as on the case of letters outside ASCII, the call is left to the system.

use std::borrow::Cow;
use std::rc::Rc;

use super::{Miss, Outcome, unfit};
use crate::partial::specialize::heap::Form;
use crate::partial::specialize::known::{Known, Number};
use crate::partial::specialize::machine::Machine;
use crate::partial::specialize::stack::Call;
use crate::scheme::{Constant, Procedure};

/// What an operand must be.
#[derive(Clone, Copy)]
enum Kind {
    Index,
    Character,
    AsciiCharacter,
    Text,
    AsciiText,
}

/// The operands of a procedure on characters or strings. The last kind stands for any that follow.
fn signature(name: &str, count: usize) -> Option<&'static [Kind]> {
    use Kind::*;
    Some(match (name, count) {
        ("char->integer", 1) | ("string" | "char=?" | "char<?" | "char>?" | "char<=?" | "char>=?", _) => {
            &[Character]
        }
        ("integer->char", 1) => &[Index],
        (
            "char-upcase" | "char-downcase" | "char-alphabetic?" | "char-numeric?" | "char-whitespace?"
            | "char-upper-case?" | "char-lower-case?",
            1,
        ) => &[AsciiCharacter],
        ("substring", 3) => &[Text, Index],
        ("string-upcase" | "string-downcase", 1) => &[AsciiText],
        ("make-string", 2) => &[Index, Character],
        ("string-copy" | "string->number", 1)
        | ("string-append" | "string=?" | "string<?" | "string>?" | "string<=?" | "string>=?", _) => &[Text],
        _ => return None,
    })
}

impl Machine<'_> {
    pub(super) fn text(&self, value: &Known) -> Outcome<Rc<[char]>> {
        let Some((_, Form::Text(text))) = self.heap.object(value) else { return Err(unfit(value)) };
        Ok(Rc::clone(text))
    }

    fn new_text(&mut self, text: impl IntoIterator<Item = char>, call: Call) -> Outcome<Known> {
        Ok(self.allocate(Form::Text(text.into_iter().collect()), [], self.origin(call))?)
    }

    pub(super) fn on_atoms(&mut self, name: &str, operands: &[Known], call: Call) -> Outcome<Known> {
        if operands.iter().any(Known::is_code) {
            return Err(Miss::Unknown);
        }
        if let [only] = operands
            && let Some(truth) = self.has_kind(name, only)?
        {
            return Ok(Known::Boolean(truth));
        }
        match (name, operands) {
            ("&&", [Known::Boolean(a), Known::Boolean(b)]) => Ok(Known::Boolean(*a && *b)),
            ("||", [Known::Boolean(a), Known::Boolean(b)]) => Ok(Known::Boolean(*a || *b)),
            ("boolean=?", [Known::Boolean(_), Known::Boolean(_)])
            | ("symbol=?", [Known::Symbol(_), Known::Symbol(_)]) => {
                Ok(Known::Boolean(operands[0] == operands[1]))
            }
            ("string-length", [text]) => Ok(self.length_of(text, self.text(text)?.len())),
            ("string-ref", [text, index]) => {
                let characters = self.text(text)?;
                Ok(Known::Character(characters[self.position(text, characters.len(), index)?]))
            }
            ("list->string", [list]) => {
                self.elements(list).and_then(|items| self.on_text("string", &items, call))
            }
            ("symbol->string", [Known::Symbol(symbol)]) => {
                self.new_text(Vec::from_iter(self.data.name(*symbol).chars()), call)
            }
            ("string->symbol", [text]) => {
                let text = self.text(text)?;
                self.spend(text.len() / 4)?;
                Ok(Known::Symbol(self.data.intern(&String::from_iter(&*text))))
            }
            ("number->string", [Known::Number(number)]) if number.value.as_integer().is_some() => {
                self.spend(number.value.steps_to_write())?;
                self.on_constants(name, operands, call)?.ok_or(Miss::Unknown)
            }
            _ if name.contains("string") || name.contains("char") => self.on_text(name, operands, call),
            _ => self.on_numbers(name, operands),
        }
    }

    fn has_kind(&self, name: &str, value: &Known) -> Outcome<Option<bool>> {
        let form = self.heap.object(value).map(|(_, form)| form);
        Ok(Some(match name {
            "not" if self.survey.is_term && !matches!(value, Known::Boolean(_)) => return Err(Miss::Unknown),
            "not" => *value == Known::Boolean(false),
            "null?" => *value == Known::Null,
            "boolean?" => matches!(value, Known::Boolean(_)),
            "symbol?" => matches!(value, Known::Symbol(_)),
            "char?" => matches!(value, Known::Character(_)),
            "pair?" => form == Some(&Form::Pair),
            "string?" => matches!(form, Some(Form::Text(_))),
            "vector?" => form == Some(&Form::Vector),
            "procedure?" => {
                matches!(value, Known::Standard(..))
                    || matches!(form, Some(Form::Closure(_) | Form::RecordProcedure { .. }))
            }
            "number?" | "complex?" | "real?" | "rational?" => value.number().is_some(),
            "integer?" | "exact-integer?" if value.number().is_none() => false,
            _ => return Ok(None),
        }))
    }

    fn check(&self, value: &Known, kind: Kind) -> Outcome<()> {
        let is_portable = match (kind, value) {
            (Kind::Index, _) => self.index(value).map(|_| true)?,
            (Kind::Character, Known::Character(_)) => true,
            (Kind::AsciiCharacter, Known::Character(c)) => c.is_ascii(),
            (Kind::Character | Kind::AsciiCharacter, _) => return Err(unfit(value)),
            (Kind::Text, _) => self.text(value).map(|_| true)?,
            (Kind::AsciiText, _) => self.text(value)?.iter().all(char::is_ascii),
        };
        if is_portable { Ok(()) } else { Err(Miss::Unknown) }
    }

    fn on_text(&mut self, name: &str, operands: &[Known], call: Call) -> Outcome<Known> {
        let kinds = signature(name, operands.len()).ok_or(Miss::Unknown)?;
        if name == "make-string" {
            self.spend(self.index(&operands[0])? / 4)?;
        }
        for (position, operand) in operands.iter().enumerate() {
            self.check(operand, kinds[position.min(kinds.len() - 1)])?;
        }
        if matches!(kinds, [Kind::Text]) {
            let steps = operands.iter().map(|text| Ok(self.text(text)?.len() / 4)).sum::<Outcome<_>>()?;
            self.spend(steps)?;
        }
        let is_comparison = name.ends_with('?') && name.contains(['<', '=', '>']);
        if is_comparison && operands.len() < 2 {
            return Err(Miss::Unknown);
        }
        match (name, self.on_constants(name, operands, call)?) {
            // Systems have numerals of their own, but none is made of letters alone.
            ("string->number", Some(Known::Boolean(false)))
                if !self.text(&operands[0])?.iter().all(char::is_ascii_alphabetic) =>
            {
                Err(Miss::Unknown)
            }
            (_, Some(result)) => Ok(result),
            ("substring", None) => Err(Miss::Fails),
            (_, None) => Err(Miss::Unknown),
        }
    }

    /// `None` if the call is an error.
    fn on_constants(&mut self, name: &str, operands: &[Known], call: Call) -> Outcome<Option<Known>> {
        let constant = |value: &Known| match (value, self.heap.object(value)) {
            (Known::Number(number), _) => Constant::Number(number.value.clone()),
            (Known::Character(c), _) => Constant::Character(*c),
            (_, Some((_, Form::Text(text)))) => Constant::Text(Cow::Borrowed(text)),
            _ => Constant::Other,
        };
        let procedure = Procedure::named(name).ok_or(Miss::Unknown)?;
        let Some(result) = procedure.apply(&Vec::from_iter(operands.iter().map(constant))) else {
            return Ok(None);
        };
        Ok(Some(match result {
            Constant::Boolean(truth) => Known::Boolean(truth),
            Constant::Number(number) if number.as_integer().is_some() => Number::computed(number).into(),
            Constant::Character(c) => Known::Character(c),
            Constant::Text(text) => self.new_text(text.iter().copied(), call)?,
            Constant::Number(_) | Constant::Other => return Err(Miss::Unknown),
        }))
    }
}
