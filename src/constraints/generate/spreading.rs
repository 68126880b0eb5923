//! `apply` and multiple values. Where the number of arguments is known they make an ordinary call.
//!
//! A function that hands its rest list to `apply` takes each arity's arguments in variables of their own.
//! The `apply` then has one ordinary call for each arity, in a region that a call of that arity wakes.

use super::arguments::{MAX_FIELDED, Variables};
use super::shapes::Length;
use super::*;

/// A rest list that goes on to `apply`.
#[derive(Clone)]
pub(super) struct Forwarded {
    /// A token for each live `apply` that spreads it.
    pub(super) spreaders: Variable,
    /// For each length, the variables of the elements.
    pub(super) by_length: Vec<Variables>,
    /// The list itself, where the function was called with a list.
    pub(super) listed: Variable,
}

impl Generator<'_> {
    /// Prepares a rest parameter that goes on to `apply`, which follows `least` required ones.
    pub(super) fn forward(&mut self, rest: BinderId, least: usize) -> Option<Forwarded> {
        // A specializer holds a rest list as data, whose elements share one binding time.
        if !self.shapes.is_forwarded(rest) || self.labels.instances.is_some() {
            return None;
        }
        let lengths = 0..(MAX_FIELDED + 1).saturating_sub(least);
        let by_length: Vec<Variables> =
            lengths.map(|length| (0..length).map(|_| self.fresh()).collect()).collect();
        let list = self.variable(rest);
        self.labels.rest_lists.extend(by_length.iter().flatten().map(|&element| (list, element)));
        let forwarded = Forwarded { spreaders: self.fresh(), by_length, listed: self.fresh() };
        self.forwarded.insert(rest, forwarded.clone());
        Some(forwarded)
    }

    /// Wakes the calls that spread a rest list of this length, or with `None` one that came as a list.
    pub(super) fn wake_spreaders(&mut self, forwarded: &Forwarded, length: Option<usize>) {
        self.loaded(forwarded.spreaders, FieldLabel::Spreads(length.map(|length| length as u32)));
    }

    pub(super) fn apply(&mut self, procedure: Variable, arguments: &Arguments, target: Variable) {
        let operands = arguments.from(1);
        if arguments.more.is_some() {
            // Which operand is the last is not known, so each may be passed whole or spread.
            let list = self.fresh();
            let (passed, _) = self.new_list(Kind::Internal, list);
            for operand in operands {
                self.copy(operand, passed);
                self.elements(operand, passed);
            }
            return self.spread_back(procedure, list, target);
        }
        let Some((&list, leading)) = operands.split_last() else {
            return self.call_back(procedure, &[], target);
        };
        let length = self.shapes.spread_length(self.current);
        let forwarded = length.and_then(|length| self.forwarded.get(&length.rest?)).cloned();
        let Some(Length { known, .. }) = length.filter(|length| length.rest.is_none() || forwarded.is_some())
        else {
            return self.spread_after(procedure, leading, list, target);
        };
        let fixed = [leading, &self.first_elements(list, known)].concat();
        let Some(forwarded) = forwarded else { return self.call_back(procedure, &fixed, target) };
        let token = self.allocate(Kind::Internal, None, forwarded.spreaders);
        for (length, elements) in (0..).zip(&forwarded.by_length) {
            let region = self.entered_by(token, FieldLabel::Spreads(Some(length)));
            self.within(region, |this| this.call_back(procedure, &[&fixed[..], elements].concat(), target));
        }
        let region = self.entered_by(token, FieldLabel::Spreads(None));
        self.within(region, |this| this.spread_after(procedure, &fixed, forwarded.listed, target));
    }

    fn spread_after(&mut self, procedure: Variable, leading: &[Variable], list: Variable, target: Variable) {
        let all = self.fresh();
        let end = self.new_pairs(Kind::Internal, leading, all);
        self.copy(list, end);
        self.spread_back(procedure, all, target);
    }

    fn first_elements(&mut self, list: Variable, count: usize) -> Variables {
        let elements: Variables = (0..count).map(|_| self.fresh()).collect();
        self.take_apart(list, &elements, None);
        elements
    }

    pub(super) fn consume(&mut self, produced: Variable, consumer: Variable, target: Variable) {
        let Some(counts) = self.shapes.produced_counts(self.current) else {
            let several = self.loaded(produced, FieldLabel::Values);
            self.call_back(consumer, &[produced], target);
            return self.spread_back(consumer, several, target);
        };

        for count in counts {
            let operands = if count == 1 {
                Variables::from_slice(&[produced])
            } else {
                let several = self.loaded(produced, FieldLabel::Values);
                self.first_elements(several, count)
            };
            self.call_back(consumer, &operands, target);
        }
    }

    /// Returns the arguments as multiple values. Where one value is wanted, Guile takes the first.
    pub(super) fn return_values(&mut self, arguments: &Arguments, target: Variable) {
        let list = match (arguments.list, &arguments.fixed[..]) {
            (None, &[single]) => return self.copy(single, target),
            (None, several) => {
                if let Some(&first) = several.first().filter(|_| !self.shapes.is_consumed(self.current)) {
                    self.copy(first, target);
                }
                self.argument_list(several, None)
            }
            (Some(list), _) => {
                self.load(list, FieldLabel::Car, target);
                list
            }
        };
        let bundle = self.allocate(Kind::Internal, None, target);
        self.slot(bundle, FieldLabel::Values, list);
    }
}
