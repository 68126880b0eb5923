//! Which argument goes to which parameter, for whatever runs the core tree.
//!
//! Each method takes a function that gives an argument's token, if that argument is a keyword.

use super::{Formals, Keys, Symbol};

/// Why keyword arguments do not fit.
pub(crate) enum Misfit {
    NoKeyword,
    NoValue(Symbol),
    Unknown(Symbol),
}

impl Formals {
    /// How many of the arguments are bound by position. Where keywords are taken, the first of them ends those.
    #[inline]
    pub(crate) fn positional<T>(&self, arguments: &[T], keyword: impl Fn(&T) -> Option<Symbol>) -> usize {
        let slots = self.optional.iter().filter(|own| own.keyword.is_none());
        let offered = arguments[self.required.len()..].iter();
        let offered = offered.take_while(|own| self.keys == Keys::None || keyword(own).is_none());
        self.required.len() + slots.zip(offered).count()
    }

    #[inline]
    pub(crate) fn fits<T>(&self, arguments: &[T], keyword: impl Fn(&T) -> Option<Symbol>) -> bool {
        if arguments.len() <= self.required.len() {
            return arguments.len() == self.required.len();
        }
        let takes = |extra| self.keys != Keys::None && keyword(extra).is_some();
        self.rest.is_some() || arguments.get(self.positional(arguments, &keyword)).is_none_or(takes)
    }

    /// Fills the slots of the optional parameters from the arguments after the positional ones. Of two values
    /// for one keyword the last counts. With a rest list, other arguments may come between.
    pub(crate) fn bind_keywords<T: Clone>(
        &self,
        arguments: &[T],
        slots: &mut [T],
        keyword: impl Fn(&T) -> Option<Symbol>,
    ) -> Result<(), Misfit> {
        if self.keys == Keys::None {
            return Ok(());
        }
        let mut arguments = arguments.iter();
        while let Some(argument) = arguments.next() {
            let Some(key) = keyword(argument) else {
                if self.rest.is_some() {
                    continue;
                }
                return Err(Misfit::NoKeyword);
            };
            match (self.optional.iter().position(|own| own.keyword == Some(key)), arguments.next()) {
                (Some(position), Some(value)) => slots[position] = value.clone(),
                (Some(_), None) => return Err(Misfit::NoValue(key)),
                (None, _) if self.keys == Keys::Any => {}
                (None, _) => return Err(Misfit::Unknown(key)),
            }
        }
        Ok(())
    }
}
