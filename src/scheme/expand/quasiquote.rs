//! Quasiquotation. The parts with nothing unquoted stay constants.

use super::Expander;
use super::scopes::Meaning;
use crate::ast::{Datum, DatumId, ExprId, Forms};
use crate::scheme::dialects::r7rs::Keyword;
use crate::source::Fallible;

enum Element {
    Constant,
    Computed(ExprId),
    Spliced(ExprId),
}

impl Expander<'_> {
    pub(crate) fn quasiquote(&mut self, template: DatumId) -> Fallible<ExprId> {
        self.computed(template, 0)?.map_or_else(|| self.constant(template), Ok)
    }

    /// The keyword and operand of `(unquote x)` and its relatives.
    fn quasi_form(&self, elements: &[DatumId]) -> Option<(Keyword, DatumId)> {
        let &[head, operand] = elements else { return None };
        match self.meaning(head)? {
            Meaning::Keyword(
                keyword @ (Keyword::Quasiquote | Keyword::Unquote | Keyword::UnquoteSplicing),
            ) => Some((keyword, operand)),
            _ => None,
        }
    }

    /// The code that builds a template, or `None` if it is constant. `level` counts inner quasiquotes.
    fn computed(&mut self, template: DatumId, level: u32) -> Fallible<Option<ExprId>> {
        self.nested(template, |this| match this.tree.data.get(template) {
            Datum::List(items) => match this.quasi_form(this.tree.data.items(items)) {
                Some((Keyword::Unquote, operand)) if level == 0 => this.expression(operand).map(Some),
                Some((Keyword::UnquoteSplicing, _)) if level == 0 => {
                    this.fail(template, "`,@` belongs inside a list")
                }
                Some((Keyword::Quasiquote, _)) => this.computed_list(template, level + 1, true),
                Some(_) => this.computed_list(template, level - 1, true),
                None => this.computed_list(template, level, true),
            },
            Datum::Dotted(_) => this.computed_list(template, level, true),
            Datum::Vector(items) => {
                let list = this.tree.data.add(Datum::List(items), this.span(template));
                let list = this.computed_list(list, level, false)?;
                Ok(list.map(|list| this.call_standard("list->vector", &[list], template)))
            }
            _ => Ok(None),
        })
    }

    fn computed_list(&mut self, list: DatumId, level: u32, may_have_tail: bool) -> Fallible<Option<ExprId>> {
        let (items, dotted_tail) = self.tree.data.parts(list);
        let mut items = Forms::from_slice(self.tree.data.items(items));
        // `(a . ,b)` reads as `(a unquote b)`.
        let unquoted_tail = may_have_tail
            && dotted_tail.is_none()
            && items.len() > 2
            && self.quasi_form(&items[items.len() - 2..]).is_some();
        items.truncate(items.len() - if unquoted_tail { 2 } else { 0 });
        let elements = items.iter().map(|&item| self.element(item, level)).collect::<Fallible<Vec<_>>>()?;
        let tail = self.tree.data.tail(list, items.len());
        let mut built =
            if unquoted_tail || dotted_tail.is_some() { self.computed(tail, level)? } else { None };

        for (index, element) in elements.into_iter().enumerate().rev() {
            let ends_list =
                built.is_none() && index + 1 == items.len() && dotted_tail.is_none() && !unquoted_tail;
            let (procedure, first) = match element {
                Element::Constant if built.is_none() => continue,
                Element::Constant => ("cons", self.constant(items[index])?),
                Element::Computed(value) => ("cons", value),
                Element::Spliced(value) if ends_list => {
                    built = Some(value);
                    continue;
                }
                Element::Spliced(value) => ("append", value),
            };
            let rest = match built {
                Some(rest) => rest,
                None => {
                    let rest = self.tree.data.tail(list, index + 1);
                    self.constant(rest)?
                }
            };
            built = Some(self.call_standard(procedure, &[first, rest], list));
        }
        Ok(built)
    }

    fn element(&mut self, item: DatumId, level: u32) -> Fallible<Element> {
        let form = match self.tree.data.get(item) {
            Datum::List(items) if level == 0 => self.quasi_form(self.tree.data.items(items)),
            _ => None,
        };
        match form {
            Some((Keyword::UnquoteSplicing, operand)) => self.expression(operand).map(Element::Spliced),
            _ => Ok(self.computed(item, level)?.map_or(Element::Constant, Element::Computed)),
        }
    }
}
